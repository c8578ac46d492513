"""What a commit changed, and the values in memory that follow the file through its transactions."""

import itertools
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")

_NOT_OPTIONS = frozenset({"current_photo", "postponed", "drawn"})
_DESIGN = frozenset(
    {"method", "predictor", "seed", "generation", "strata", "replicate", "period", "quadrat", "allocation"}
)
_revisions = itertools.count()


@dataclass(frozen=True)
class Change:
    """What one commit changed or, joined with `|`, several."""

    settings: frozenset[str] = frozenset()
    """The names of those that have a new value."""
    units: frozenset[int] = frozenset()
    annotations: frozenset[int] = frozenset()
    drafts: frozenset[int] = frozenset()
    """The units that gained or lost one."""
    predictions: frozenset[int] = frozenset()
    population: bool = False
    """Units joined or left the survey."""
    left_out: bool = False
    fields: bool = False
    classes: bool = False
    rechecks: bool = False
    class_map: bool = False
    """A predictor's classes stand for other classes of the survey."""
    location: bool = False
    """The project carries on in another file."""

    def __or__(self, other: "Change") -> "Change":
        return Change(**{f.name: getattr(self, f.name) | getattr(other, f.name) for f in fields(self)})

    @property
    def affects_classes(self) -> bool:
        return self.classes or self.class_map or "predictor" in self.settings

    @property
    def affects_photos(self) -> bool:
        """Whether the list of photos changed, or their quadrats, scales or metadata."""
        return bool(
            self.units
            or self.left_out
            or self.fields
            or self.settings & {"region", "height_cm", "scaled_side"}
        )

    @property
    def affects_design(self) -> bool:
        return bool(self.settings & _DESIGN)

    @property
    def affects_settings(self) -> bool:
        """Whether a setting changed that is more than the scientist's place in the queue."""
        return self.location or bool(self.settings - _NOT_OPTIONS)

    @property
    def affects_annotations(self) -> bool:
        return self.population or bool(self.annotations)

    @property
    def affects_drafts(self) -> bool:
        return bool(self.drafts) or "postponed" in self.settings

    @property
    def affects_queue(self) -> bool:
        refocused = bool(self.settings & {"working_site", "working_period"})
        return self.affects_classes or self.affects_photos or self.affects_design or refocused


class Transaction:
    """An open transaction: the values that it has written, and a note of what they change."""

    def __init__(self) -> None:
        self.thread = threading.get_ident()
        self.written: dict[Stored[Any], tuple[Any, int]] = {}
        self._members: defaultdict[str, set[object]] = defaultdict(set)
        self._flags: set[str] = set()

    @property
    def change(self) -> Change:
        """What it has changed so far or, once its block has ended, what it committed."""
        found: dict[str, Any] = {name: frozenset(members) for name, members in self._members.items()}
        found.update(dict.fromkeys(self._flags, True))
        return Change(**found)

    def note(self, **changed: bool | Iterable[object]) -> None:
        """Add to the fields of `change`, by their names."""
        for name, value in changed.items():
            if value is True:
                self._flags.add(name)
            elif value is not False:
                self._members[name].update(value)

    def publish(self) -> None:
        """Show every thread what was written. Call it once that is on the disk."""
        for stored, state in self.written.items():
            stored.committed = state


class Stored(Generic[Value]):
    """A table's contents in memory.

    The thread that is in a transaction reads what it has written, and the others what was last committed.
    A committed value is never changed in place, so it can be kept as a snapshot.
    """

    def __init__(self, own_transaction: Callable[[], Transaction | None], value: Value) -> None:
        self._own_transaction = own_transaction
        self.committed = value, next(_revisions)

    @property
    def value(self) -> Value:
        return self._state()[0]

    @property
    def revision(self) -> int:
        """A number that is different after each write, even one that is then rolled back."""
        return self._state()[1]

    def set(self, value: Value) -> None:
        self._open().written[self] = value, next(_revisions)

    def edit(self, copy: Callable[[Value], Value]) -> Value:
        """The transaction's own copy, to change in place. It is made once, however many rows are written."""
        value = self.value if self in self._open().written else copy(self.value)
        self.set(value)
        return value

    def _state(self) -> tuple[Value, int]:
        transaction = self._own_transaction()
        return transaction.written.get(self, self.committed) if transaction else self.committed

    def _open(self) -> Transaction:
        transaction = self._own_transaction()
        assert transaction is not None, "a table is written only inside a transaction"
        return transaction
