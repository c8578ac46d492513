"""Which classes the ten number keys stand for, so that they never clash with the classes' codes."""

from collections import Counter
from collections.abc import Mapping, Sequence

from quadrat._annotation.classes import SurveyClass
from quadrat._annotation.records import NO_CLASS

NUMBER_KEYS = "1234567890"
KEY_COUNT = len(NUMBER_KEYS)

_USES_FOR_IDLE_KEY = 2
_USES_TO_PROPOSE = 10
_LEAD_TO_PROPOSE = 2
"""A class must be this many times as common as the one it would replace, or the two would keep changing."""


def begins_a_code(digit: str, classes: Sequence[SurveyClass]) -> bool:
    return any(each.code.startswith(digit) for each in classes)


def _keys_of_codes(classes: Sequence[SurveyClass]) -> dict[int, int]:
    """The places of the keys whose digits begin codes, and the class of each.

    A digit that is one class's whole code, and begins no other, is that class's key. Any other has no class,
    since it would answer before the rest of the code was typed.
    """
    taken = {}
    for place, digit in enumerate(NUMBER_KEYS):
        if coded := [each for each in classes if each.code.startswith(digit)]:
            taken[place] = coded[0].id if [each.code for each in coded] == [digit] else NO_CLASS
    return taken


class NumberKeys:
    """The class on each number key. A key that has been in use changes only through `give`."""

    def __init__(self, class_ids: Sequence[int], uses: Mapping[int, int]) -> None:
        self.class_ids = [*class_ids, *[NO_CLASS] * KEY_COUNT][:KEY_COUNT]
        self.uses = Counter(uses)
        """How many points have been given each class."""
        self._offered: Sequence[int] = ()
        self._free: Sequence[int] = range(KEY_COUNT)
        """The places of the keys that begin no code."""

    def offer(self, classes: Sequence[SurveyClass]) -> None:
        """Take the survey's classes. If all fit they keep their order; otherwise the most used fill gaps."""
        taken = _keys_of_codes(classes)
        self._free = [place for place in range(KEY_COUNT) if place not in taken]
        self._offered = [each.id for each in classes if each.id not in taken.values()]
        crowded = len(self._offered) > len(self._free)
        self.class_ids = [
            taken.get(place, each if crowded and each in self._offered else NO_CLASS)
            for place, each in enumerate(self.class_ids)
        ]
        gaps = [place for place in self._free if not self.class_ids[place]]
        for place, class_id in zip(gaps, self._without_key() if crowded else self._offered, strict=False):
            self.give(place, class_id)

    def rename(self, class_id: int, new_id: int) -> None:
        self.class_ids = [new_id if each == class_id else each for each in self.class_ids]

    def give(self, place: int, class_id: int) -> None:
        self.class_ids[place] = class_id

    def note_use(self, class_id: int) -> None:
        """Count an answer. A class that keeps being typed takes the last key that has never been needed."""
        self.uses[class_id] += 1
        idle = [place for place in self._free if not self.uses[self.class_ids[place]]]
        if idle and self.uses[class_id] >= _USES_FOR_IDLE_KEY and class_id in self._without_key():
            self.give(idle[-1], class_id)

    def proposal(self, declined: Mapping[int, int]) -> tuple[int, int] | None:
        """A key, and a class that needs it far more. `declined` gives a class's uses when it was refused."""
        if not self._free:
            return None
        place = min(reversed(self._free), key=lambda each: self.uses[self.class_ids[each]])
        for class_id in self._without_key():
            if self.uses[class_id] < _USES_TO_PROPOSE:
                break
            to_beat = max(self.uses[self.class_ids[place]], declined.get(class_id, 0))
            if self.uses[class_id] >= _LEAD_TO_PROPOSE * to_beat:
                return place, class_id
        return None

    def _without_key(self) -> list[int]:
        return sorted((i for i in self._offered if i not in self.class_ids), key=lambda i: -self.uses[i])
