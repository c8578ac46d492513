"""The survey's classes."""

import re
from collections.abc import Sequence

from quadrat._annotation import (
    ClassSpec,
    SurveyClass,
    default_colour,
    find_class_fault,
    name_key,
)
from quadrat._core import MAX_CLASS_NAME_LENGTH, MAX_CLASSES, Memo, QuadratError
from quadrat._exchange import REMAINDER
from quadrat._store import ProjectFile

_COLOUR = re.compile(r"#[0-9a-fA-F]{6}")


class Classes:
    """The class list, and the owner of its table. `ClassEditor` changes it together with what uses it."""

    def __init__(self, file: ProjectFile) -> None:
        self._file = file
        self._ids: Memo[frozenset[int]] = Memo()

    @property
    def all(self) -> tuple[SurveyClass, ...]:
        return self._file.classes.all

    @property
    def ids(self) -> frozenset[int]:
        classes = self.all
        return self._ids.get([classes], lambda: frozenset(each.id for each in classes))

    @property
    def countable(self) -> tuple[SurveyClass, ...]:
        """The classes that get an estimate. Every per-class array has its columns in this order."""
        return tuple(each for each in self.all if each.countable)

    @property
    def remainder(self) -> SurveyClass | None:
        """A cover survey's “everything else”: the countable class for seabed that has no other class."""
        settings = self._file.settings.current
        if settings.task != "cover":
            return None
        renamed = (each for each in self.countable if each.id == settings.remainder_id)
        by_name = (each for each in self.countable if name_key(each.name) == REMAINDER.name)
        return next(renamed, None) or next(by_name, None)

    @property
    def catch_alls(self) -> tuple[SurveyClass, ...]:
        """The classes for whatever is left, such as “water or other”, which never lead a map or a chart."""
        remainder = self.remainder
        return tuple(
            each
            for each in self.countable
            if each == remainder or name_key(each.name).rpartition(" ")[2] in ("other", "background")
        )

    @property
    def is_lone(self) -> bool:
        """Whether a cover survey has one countable class, so that unpainted area can only be other seabed."""
        return self._file.settings.current.task == "cover" and len(self.countable) == 1

    @property
    def groups(self) -> dict[str, tuple[SurveyClass, ...]]:
        """Each group's classes, by its name; that is “X (all)” where X is a class's name too."""
        taken = {name_key(each.name) for each in self.countable}
        members: dict[str, list[SurveyClass]] = {}
        for each in self.countable:
            if each.group:
                members.setdefault(name_key(each.group), []).append(each)
        return {
            f"{classes[0].group} (all)" if key in taken else classes[0].group: tuple(classes)
            for key, classes in members.items()
        }

    @property
    def successors(self) -> dict[int, int]:
        """For each class that was merged, the class that it is part of now; for a removed one, `NO_CLASS`."""
        ids = self._file.settings.current.class_successors
        return dict(zip(ids[::2], ids[1::2], strict=True))

    def current_id(self, class_id: float) -> int:
        """Today's id for one that was recorded earlier."""
        return self.successors.get(int(class_id), int(class_id))

    def note_successor(self, class_id: int, new_id: int) -> None:
        moved = {old: new_id if now == class_id else now for old, now in self.successors.items()}
        pairs = (*moved.items(), (class_id, new_id))
        self._file.settings.update(class_successors=tuple(each for pair in pairs for each in pair))

    def get(self, class_id: int) -> SurveyClass:
        return next(each for each in self.all if each.id == class_id)

    def named(self, name: str) -> SurveyClass | None:
        """The class of that name or, failing that, of that code. Case doesn't matter."""
        key = name_key(name)
        by_name = (each for each in self.all if name_key(each.name) == key)
        by_code = (each for each in self.all if each.code and name_key(each.code) == key)
        return next(by_name, None) or next(by_code, None)

    def append(self, specs: Sequence[ClassSpec]) -> tuple[SurveyClass, ...]:
        """Give new classes their ids and colours, and put them at the end of the list."""
        with self._file.database.transaction():
            last_id = self._file.settings.current.last_class_id
            added = tuple(
                SurveyClass(
                    i, s.name.strip(), s.colour or default_colour(i - 1), s.countable, s.code, s.group
                )
                for i, s in enumerate(specs, last_id + 1)
            )
            self.save([*self.all, *added])
            self._file.settings.update(last_class_id=last_id + len(added))
        return added

    def save(self, classes: Sequence[SurveyClass]) -> None:
        """Check a whole list, and make it the survey's."""
        _validate(classes)
        if self.countable and not any(each.countable for each in classes):
            raise QuadratError("A survey needs at least one class that is included in the estimates.")
        self._file.classes.replace(classes)


def _validate(classes: Sequence[SurveyClass]) -> None:
    if fault := find_class_fault(classes):
        faulty = classes[fault.position]
        messages = {
            "count": f"A survey can have at most {MAX_CLASSES:,} classes; this would make {len(classes):,}.",
            "length": f"A class needs a name of 1 to {MAX_CLASS_NAME_LENGTH} characters.",
            "name": f"There is already a class called {faulty.name}. To join the two, merge them.",
            "code": f"Two classes have the code {faulty.code}.",
        }
        raise QuadratError(messages[fault.kind])
    for each in classes:
        if not _COLOUR.fullmatch(each.colour):
            raise QuadratError(f"The colour of {each.name}, “{each.colour}”, is not of the form #1da2d8.")
