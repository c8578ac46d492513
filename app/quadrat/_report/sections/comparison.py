"""The cells of the report's tables of estimates, and several such tables set against each other."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from quadrat._core import reworded
from quadrat._report import style
from quadrat._report.class_order import ClassOrder
from quadrat._report.layout.pages import Block, paragraph
from quadrat._report.layout.tables import GUTTER, TableCell, TableColumn, fitted, table
from quadrat._report.phrases import level_text, shown_name
from quadrat._report.style import WIDTH
from quadrat._stats import FEW_SIGHTINGS
from quadrat._survey import (
    LATE_MARK,
    LATE_MEANING,
    ClassEstimate,
    EstimateTable,
    decimals_for,
    estimate_figure,
    figure,
    interval,
)

Titled = tuple[str, EstimateTable]
Filled = tuple[TableColumn, list[TableCell]]

PHOTOS_MARK = "§"
_ROUGH_MARK = "†"
_FEW_MARK = "°"
"""Not the window's asterisk, which a reviewer would take for significance."""
MOST_ROWS = 40
"""Of sites or comparisons. A longer table is for a spreadsheet."""
_MOST_CLASS_ROWS = 14
_MOST_COLUMNS = 6
_WIDEST_NAME = 150.0
_NARROWEST_FIGURES, _WIDEST_FIGURES = 48.0, 110.0
_ROOM_FOR_MARK = 4.0
_WIDEST_GAP = 70.0


def compared(order: ClassOrder, titled: Sequence[Titled], where: str = "") -> list[Block]:
    """Several tables as one, of the largest classes: a column for each if they are few, or else a row."""
    if not (titled and order.shown):
        return []
    kept, notes = _with_marks(titled[:MOST_ROWS])
    places = order.largest(_MOST_CLASS_ROWS)
    filled = _by_class(order, places, kept) if len(kept) <= _MOST_COLUMNS else None
    if filled is None:
        places, filled = _by_table(order, kept)
    notes += marks_notes((each.results[k] for _, each in kept for k in places), kept[0][1].noun, where)
    if len(places) < len(order.shown) or len(kept) < len(titled):
        rows = f" and the first {len(kept):,} of {len(titled):,} rows" if len(kept) < len(titled) else ""
        notes.append(f"This table has only the largest classes{rows}. The exported tables have all.")
    columns, contents = zip(*filled, strict=True)
    return table(columns, list(zip(*contents, strict=True)), footnote(notes))


def _by_class(order: ClassOrder, places: Sequence[int], titled: Sequence[Titled]) -> list[Filled] | None:
    """A row for each class, with intervals beside or else under their estimates. None if neither fits."""
    names = [name_cell(order, titled[0][1], k) for k in places]
    first = (TableColumn("Class", fitted("Class", names, _WIDEST_NAME, 80)), names)
    stacked = [[_stacked(each.results[k], each) for k in places] for _, each in titled]
    exact = all(each.exact for _, each in titled)
    beside = [first]
    for (title, each), cells in zip(titled, stacked, strict=True):
        beside.append(_column(title, [replace(cell, below="") for cell in cells]))
        if not exact:
            ranges = [TableCell(cell.below, style.CELL_MUTED) for cell in cells]
            beside.append(_column(f"{level_text(each.level)} interval", ranges))
    under = [
        first,
        *(_column(title, cells, wraps=True) for (title, _), cells in zip(titled, stacked, strict=True)),
    ]
    return next((_spread(each, len(titled)) for each in (beside, under) if _room_after(each) >= 0), None)


def _by_table(order: ClassOrder, titled: Sequence[Titled]) -> tuple[list[int], list[Filled]]:
    """A row for each table, with as many classes as fit."""
    names = [TableCell(title) for title, _ in titled]
    filled, places = [(TableColumn("", fitted("", names, _WIDEST_NAME, 60)), names)], []
    for k in order.by_interest()[:_MOST_COLUMNS]:
        cells = [_stacked(each.results[k], each) for _, each in titled]
        column = _column(shown_name(titled[0][1].results[k]), cells, wraps=True)
        if _room_after([*filled, column]) >= 0:
            filled.append(column)
            places.append(k)
    return places, _spread(filled, len(places))


def _column(title: str, cells: list[TableCell], *, wraps: bool = False) -> Filled:
    measured = max(re.split("[ _]", title), key=len) if wraps else title
    return TableColumn(
        title, fitted(measured, cells, _WIDEST_FIGURES, _NARROWEST_FIGURES) + 3, "right"
    ), cells


def _spread(filled: Sequence[Filled], tables: int) -> list[Filled]:
    """The columns with spare room between the tables, so that an interval stays by its estimate."""
    each, columns = _room_after(filled) / tables, list(filled)
    for place in range(1, len(columns), (len(columns) - 1) // tables):
        column, contents = columns[place]
        columns[place] = (replace(column, width=column.width + min(each, _WIDEST_GAP)), contents)
    return columns


def _room_after(filled: Sequence[Filled]) -> float:
    return WIDTH + GUTTER - _ROOM_FOR_MARK - sum(column.width + GUTTER for column, _ in filled)


def _stacked(result: ClassEstimate, within: EstimateTable) -> TableCell:
    ranged = result.low is not None and not within.exact
    is_difference = within.minus_site or within.minus_period
    return TableCell(
        figure_text(result.estimate, result) if is_difference else estimate_figure(result),
        style.CELL_BOLD if result.significant else style.CELL,
        below=interval(result) if ranged else "exact" if within.exact else "",
        mark=mark_of(result),
    )


def name_cell(order: ClassOrder, within: EstimateTable, place: int) -> TableCell:
    """A class beside its colour, and indented if it is in a group. A group has no colour of its own."""
    result = within.results[place]
    if result.is_group:
        return TableCell(result.name, style.CELL_GROUP)
    return TableCell(result.name, swatch=result.colour, indented=place in order.group_of)


def figure_text(value: float | None, result: ClassEstimate) -> str:
    return figure(value, decimals_for(result))


def mark_of(result: ClassEstimate) -> str:
    if result.not_looked_for:
        return LATE_MARK
    return _FEW_MARK if result.few_sightings and result.estimate is not None else ""


def marks_notes(results: Iterable[ClassEstimate], noun: str, where: str = "") -> list[str]:
    meanings = {
        _FEW_MARK: f"Few sightings: seen in fewer than {FEW_SIGHTINGS} annotated {noun}s{where}, so the "
        "estimate and its interval are rough.",
        LATE_MARK: reworded(f"{LATE_MEANING}.", noun),
    }
    used = set(map(mark_of, results))
    return [f"{mark} {meaning}" for mark, meaning in meanings.items() if mark in used]


def footnote(sentences: Sequence[str]) -> list[Block]:
    return paragraph(" ".join(sentences), style.NOTE, gap=4) if sentences else []


def _with_marks(titled: Sequence[Titled]) -> tuple[list[Titled], list[str]]:
    """The titles with their marks of doubt, and what those mean."""
    noun = titled[0][1].noun
    mixed = len({each.scope for _, each in titled}) > 1

    def marks(each: EstimateTable) -> str:
        rough = _ROUGH_MARK if each.too_few_photos else ""
        return rough + (PHOTOS_MARK if mixed and each.scope == "photos" else "")

    meanings = {
        PHOTOS_MARK: f"No replicates, so it is about its {noun}s alone.",
        _ROUGH_MARK: f"Too few annotated {noun}s to rely on.",
    }
    used = "".join(marks(each) for _, each in titled)
    return (
        [(f"{title}\u00a0{marks(each)}" if marks(each) else title, each) for title, each in titled],
        [f"{mark} {meaning}" for mark, meaning in meanings.items() if mark in used],
    )
