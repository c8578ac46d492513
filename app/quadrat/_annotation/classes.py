"""Classes: their records, what makes a list of them valid, and finding one from a few letters."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from quadrat._core import MAX_CLASS_NAME_LENGTH, MAX_CLASSES

Task = Literal["cover", "count"]

# Found by a search for the largest CIELAB distances under normal, protan, deutan and tritan vision.
_COLOURS = (
    "603cba", "a8184e", "decc2a", "2a8496", "cc843c", "60decc", "ba72de", "bade84", "ba1818", "60ba96",
    "723c96", "de3c4e", "de84de", "96ba18", "962a72", "84dea8", "9660de", "187218", "de72ba", "96cc84",
)  # fmt: skip


@dataclass(frozen=True)
class ClassSpec:
    """A class that no survey has adopted yet."""

    name: str
    colour: str | None = None
    countable: bool = True
    code: str = ""
    group: str = ""


@dataclass(frozen=True)
class SurveyClass:
    """A class of a survey, with its permanent id."""

    id: int
    name: str
    colour: str
    countable: bool = True
    code: str = ""
    """A short name to type when labelling points."""
    group: str = ""
    """Classes with the same group name also get a joint estimate."""


def name_key(name: str) -> str:
    """What two spellings of one name share: case, spacing and Unicode form don't matter."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


@dataclass(frozen=True)
class ClassFault:
    """What makes a list of classes invalid. Each caller words it for its own source."""

    kind: Literal["count", "length", "name", "code"]
    """Too many classes, a name that is empty or too long, or a name or a code that is used twice."""
    position: int
    earlier: int = 0
    """Where a repeated name or code was first used."""


def find_class_fault(classes: Sequence[ClassSpec | SurveyClass]) -> ClassFault | None:
    """The first fault in a list of classes, or None if it is valid."""
    if len(classes) > MAX_CLASSES:
        return ClassFault("count", MAX_CLASSES)
    names: dict[str, int] = {}
    codes: dict[str, int] = {}
    for position, each in enumerate(classes):
        if not 0 < len(each.name.strip()) <= MAX_CLASS_NAME_LENGTH:
            return ClassFault("length", position)
        if (earlier := names.setdefault(name_key(each.name), position)) != position:
            return ClassFault("name", position, earlier)
        if each.code and (earlier := codes.setdefault(name_key(each.code), position)) != position:
            return ClassFault("code", position, earlier)
    return None


def default_colour(position: int) -> str:
    """A colour that can be told from its neighbours', also with colour blindness, and that no other has."""
    turn, place = divmod(position, len(_COLOURS))
    # Each turn of the list is a shade lighter, since a mask in colour needs one for each class.
    lighter = (turn % 4, turn // 4 % 4, turn // 16 % 4)
    bands = zip(bytes.fromhex(_COLOURS[place]), lighter, strict=True)
    return "#" + bytes(band + 2 * steps for band, steps in bands).hex()


def search_classes(classes: Sequence[SurveyClass], typed: str) -> list[SurveyClass]:
    """The matches, best first and otherwise in the survey's order."""
    text = _plain(typed)
    if not text:
        return list(classes)
    ranks = {each.id: _rank(each, text) for each in classes}
    return sorted((each for each in classes if any(ranks[each.id])), key=lambda c: ranks[c.id].index(True))


def _rank(candidate: SurveyClass, text: str) -> list[bool]:
    name, code = _plain(candidate.name), _plain(candidate.code)
    words = name.replace("_", " ").replace("-", " ").split()
    return [
        code == text,
        name == text,
        code.startswith(text),
        name.startswith(text),
        all(any(word.startswith(part) for word in words) for part in text.split()),
        "".join(word[0] for word in words).startswith(text),
        text in name,
        text in _plain(candidate.group),
    ]


def _plain(text: str) -> str:
    """Without accents, which are slow to type."""
    return "".join(c for c in unicodedata.normalize("NFD", name_key(text)) if not unicodedata.combining(c))
