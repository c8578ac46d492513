"""Counts, lists of names and quotations, as they stand in a sentence."""

import re
from collections.abc import Iterable


def point_count(count: int) -> str:
    return "1 point" if count == 1 else f"{count:,} points"


def photo_count(count: int, noun: str = "photo") -> str:
    """Such as "3 photos". In a survey of tiles or frames, those are the `noun`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def reworded(text: str, noun: str, names: Iterable[str] = ()) -> str:
    """Text about photos, made to speak of tiles or frames. Paths, quotations and `names` stay as they are."""
    if noun == "photo":
        return text
    kept = sorted((re.escape(name) for name in names if "photo" in name.lower()), key=len, reverse=True)
    pattern = "|".join([*kept, "“[^”]*”", r"(?<![\w/\\.])(?P<word>[Pp]hoto)(?=s?(?![\w/\\]|[.-]\w))"])

    def swap(found: re.Match[str]) -> str:
        return {"photo": noun, "Photo": noun.capitalize()}.get(found["word"], found[0])

    return re.sub(pattern, swap, text)


def some_names(names: Iterable[str], most: int = 3) -> str:
    listed = list(names)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def quoted(text: object) -> str:
    """A user's text as it stands in a one-line message."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text)[:400])
    return f"“{line if len(line) <= 100 else line[:45] + '…' + line[-54:]}”"
