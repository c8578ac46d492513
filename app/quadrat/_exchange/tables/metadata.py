"""Tables that say where and when each photo was taken."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from quadrat._annotation import name_key
from quadrat._core import QuadratError, quoted
from quadrat._exchange.matching import PhotoIndex
from quadrat._exchange.questions import ColumnError
from quadrat._exchange.records import Request, TableReading
from quadrat._exchange.tables.headings import Role, words_of
from quadrat._exchange.tables.layout import table_layout
from quadrat._exchange.tables.photo_rows import ListedPhoto, RowReader
from quadrat._exchange.tables.rows import Row

_HEIGHT = "Height (cm)"
_CENTIMETRES = {"cm": 1.0, "mm": 0.1, "m": 100.0}


@dataclass(frozen=True)
class Metadata:
    """What a table says about each of a survey's photos."""

    columns: dict[str, dict[str, str]]
    """Column, then the unit's name, then text. Blank cells and blank columns are absent."""
    notes: tuple[str, ...]
    table: TableReading


def read_metadata(
    path: Path,
    index: PhotoIndex,
    answers: Mapping[str, str] | None = None,
    layouts: Mapping[str, Mapping[str, str]] | None = None,
) -> Metadata:
    """Read a table with a row for each photo. `answers` and `layouts` are as in `Request`."""
    layout = table_layout(
        Request(path, "count", index, answers=answers or {}, layouts=layouts or {}), "metadata"
    )
    layout.check()
    rows = RowReader(layout)

    def refuse_contradiction(photo: ListedPhoto, row: Row) -> None:
        for column, earlier in photo.metadata.items() if row.number != photo.row else ():
            if name_key(row.cells[column]) not in ("", name_key(earlier)):
                cause = f"this photo is a duplicate of row {photo.row}"
                raise ColumnError(
                    layout.table.error(row, f"{cause}, with another {quoted(layout.names[column])}"),
                    f"Keep one of the rows, or add {layout.flag(column, Role.NOTHING)}.",
                )

    rows.read(refuse_contradiction)
    names = [photo.name for photo in rows.photos.values()]
    matches = index.match_all(names, path)
    if not matches.photos:
        raise QuadratError(" ".join([f"{path} names none of the survey's photos.", *matches.notes]))
    index.refuse_other_tiles(matches.unmatched, path)
    units = {names[n]: index.unit_names(photo) for n, photo in matches.photos.items()}
    # A row for one tile or frame outranks the row for its whole file.
    units = dict(sorted(units.items(), key=lambda item: -len(item[1])))
    columns = metadata_by_path(rows.metadata(), units)
    if not columns:
        raise QuadratError(f"{path} has nothing beside the photos' names. Add a column such as “site”.")
    notes = [*rows.notes(), *matches.notes]
    if absent := sum(len(index.unit_names(photo)) for photo in index.photos) - len(
        set().union(*units.values())
    ):
        notes.append(f"{path.name} has no row for {absent:,} of the {index.noun}s.")
    if _HEIGHT not in columns and (unused := [name for name in columns if "height" in words_of(name)]):
        notes.append(
            f"{quoted(unused[0])} sets no scale. For that, the heading is “{_HEIGHT}”: the seabed from a "
            "photo's top edge to its bottom."
        )
    if layout.remembered:
        notes.append(layout.remembered_sentence)
    return Metadata(columns, tuple(notes), layout.reading())


def metadata_by_path(
    columns: Mapping[str, Mapping[str, str]], units: Mapping[str, Sequence[str]]
) -> dict[str, dict[str, str]]:
    """Columns by the table's names for the photos, as columns by the names of their `units`."""
    found = {}
    for heading, by_name in columns.items():
        if cells := {unit: by_name[name] for name in units if name in by_name for unit in units[name]}:
            if words_of(heading) in ("height cm", "height in cm", "image height cm", "photo height cm"):
                found[_HEIGHT] = {path: _in_centimetres(text) for path, text in cells.items()}
            else:
                found[heading] = _spelled_alike(cells)
    return found


def _in_centimetres(text: str) -> str:
    """A height without its unit. What is no height stays as it is, for the survey to refuse."""
    plain = unicodedata.normalize("NFKC", text)
    if found := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?([cm]?m)\.?", plain.casefold()):
        return f"{float(found[1].replace(',', '.')) * _CENTIMETRES[found[2]]:g}"
    return plain


def _spelled_alike(cells: dict[str, str]) -> dict[str, str]:
    """“North Reef” and “north reef” are one site, under the spelling that comes first."""
    spellings: dict[str, str] = {}
    return {
        path: spellings.setdefault(name_key(text), " ".join(text.split())) for path, text in cells.items()
    }
