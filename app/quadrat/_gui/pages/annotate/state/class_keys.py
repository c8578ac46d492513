"""The number keys of a survey in rounds, which this computer remembers and which never change unannounced."""

import re
from collections import Counter
from collections.abc import Sequence

from quadrat._annotation import NO_CLASS, NUMBER_KEYS, NumberKeys, SurveyClass
from quadrat._core import some_names
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.preferences import key_about, remember, remembered
from quadrat._survey import CANT_TELL_CLASS, Project

_MOST_ANNOUNCED = 3


def keyed_classes(session: Session) -> tuple[int, ...]:
    """The id of the class on each number key, for pages that only follow the keys."""
    project = session.project
    saved = _saved_keys(project) if project.rounds.active else []
    return keys_for(
        [each for each in project.classes.all if not saved or each.name != CANT_TELL_CLASS.name], saved
    )


def keys_for(classes: Sequence[SurveyClass], saved: Sequence[int] = ()) -> tuple[int, ...]:
    """The id of the class on each number key, or `NO_CLASS`."""
    keys = NumberKeys(saved, {})
    keys.offer(classes)
    return tuple(keys.class_ids)


def _topic(project: Project) -> str:
    return key_about(project.settings.project_id, "number keys")


def _saved_keys(project: Project) -> list[int]:
    saved = list(map(int, re.findall(r"-?\d+", remembered(_topic(project)))))
    return [NO_CLASS if each in saved[:place] else each for place, each in enumerate(saved)]


class ClassKeys:
    """Keeps the most used classes on the number keys."""

    def __init__(self, session: Session) -> None:
        self._session, project = session, session.project
        uses = Counter[int]()
        for each in project.annotations.finished.values():
            for class_id, share in each.measured.by_class.items():
                uses[class_id] += round(share * each.measured.points)
        self._keys = NumberKeys(_saved_keys(project), uses)
        self._names: dict[int, str] = {}
        self._declined: dict[int, int] = {}
        self.class_ids: tuple[int, ...] = ()
        """By key. `NO_CLASS` is a key with no class."""

    def offer(self, classes: Sequence[SurveyClass]) -> None:
        self._names = {each.id: each.name for each in classes}
        self._keys.offer(classes)
        self._publish()

    def rename(self, class_id: int, new_id: int) -> None:
        """A class that was only on offer has joined the survey, and keeps its key."""
        self._keys.rename(class_id, new_id)
        self.class_ids = tuple(self._keys.class_ids) if self.class_ids else ()

    def note_use(self, class_id: int) -> None:
        self._keys.note_use(class_id)
        self._publish()

    def proposal(self) -> tuple[int, int] | None:
        """The place of a key, and the class that had better have it."""
        return self._keys.proposal(self._declined)

    def accept(self, place: int, class_id: int) -> None:
        self._keys.give(place, class_id)
        self._publish()

    def decline(self, class_id: int) -> None:
        self._declined[class_id] = self._keys.uses[class_id]

    def _publish(self) -> None:
        before, self.class_ids = self.class_ids, tuple(self._keys.class_ids)
        if before == self.class_ids:
            return
        remember(_topic(self._session.project), " ".join(map(str, self.class_ids)))
        changes = [
            f"{key} is now {self._names[new]}"
            for key, old, new in zip(NUMBER_KEYS, before, self.class_ids, strict=False)
            if old and new and old != new
        ]
        if changes:
            self._session.announced.emit(f"Key {some_names(changes, _MOST_ANNOUNCED)}.")
