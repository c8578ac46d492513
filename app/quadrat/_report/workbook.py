"""A survey's tables as one Excel workbook, with a sheet that explains them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from quadrat._core import Progress, no_progress, replacing, reworded
from quadrat._exchange import Cell
from quadrat._report.columns import PLACE_COLUMNS, TABLES, meaning_of
from quadrat._report.contents import TableContent, gather_tables
from quadrat._report.cutting import cutting_sentence
from quadrat._report.methods_paragraph import SYNTHETIC
from quadrat._report.options import WHOLE_SURVEY, ReportOptions, check_destination, refit_learner
from quadrat._report.phrases import date_text
from quadrat._survey import Project, estimate_notices
from quadrat._version import __version__

MOST_ROWS = 1_048_575
"""Excel's limit, less the header."""

_NAMES_STAY = "Where a sheet or a column is called “photo” or “photos”, it is of {}s."
_WIDTHS = {"photo": 40, "class": 26, "site": 18, "minus_site": 18, "group": 16, "finished_at": 26, "note": 30}
_FIGURES = ("estimate", "low", "high", "standard_error", "model_only", "adjusted_low", "adjusted_high")


def write_workbook(
    project: Project, path: Path, options: ReportOptions = WHOLE_SURVEY, progress: Progress = no_progress
) -> list[str]:
    """Write the workbook, whole or not at all. Returns a note for each table that did not fit."""
    from openpyxl import Workbook

    check_destination(project, path)
    stale = refit_learner(project, progress)
    contents = gather_tables(project, options, progress)
    book, cut = Workbook(write_only=True), []
    book.properties.title, book.properties.creator = project.title, f"Quadrat {__version__}"
    try:
        with replacing(path) as scratch:
            about = book.create_sheet("about")
            for name, content in contents.items():
                if not _fill(book.create_sheet(name), content):
                    cut.append(
                        f"The sheet “{name}” stops at Excel's limit of {MOST_ROWS:,} rows. "
                        "The CSV export has all of them."
                    )
            notices = estimate_notices(project, project.estimates.table(options.measure, options.period))
            _explain(about, project, contents, [*filter(None, [stale]), *notices, *cut])
            book.save(scratch)
    finally:
        # After a failure, each sheet still holds its temporary file open.
        for sheet in (each for each in book.worksheets if not each.closed):
            with suppress(OSError):
                sheet.close()
    return cut


def _fill(sheet: Any, content: TableContent) -> bool:
    """Write a table, and return whether all of it fitted."""
    from openpyxl.utils import get_column_letter

    for place, column in enumerate(content.header, 1):
        sheet.column_dimensions[get_column_letter(place)].width = _WIDTHS.get(
            column, max(11, len(column) + 5)
        )
    sheet.freeze_panes = "A2"
    sheet.append(_styled(sheet, content.header, bold=True))
    rows, count = iter(content.rows), 1
    figures = [place for place, column in enumerate(content.header) if column in _FIGURES]
    for row in islice(rows, MOST_ROWS):
        cells = [_cell(sheet, value) for value in row]
        for place in figures:
            cells[place] = _rounded_for_show(sheet, cells[place])
        sheet.append(cells)
        count += 1
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(content.header))}{count}"
    return next(rows, None) is None


def _explain(
    sheet: Any, project: Project, contents: Mapping[str, TableContent], notes: Sequence[str]
) -> None:
    for letter, width in (("A", 22), ("B", 100), ("C", 50)):
        sheet.column_dimensions[letter].width = width
    noun = project.units.noun
    facts = [
        ("Survey", project.title),
        ("Written", f"{date_text(date.today())}, by Quadrat {__version__}"),
        *(
            [("Sampling units", f"{cut} {_NAMES_STAY.format(noun)}")]
            if (cut := cutting_sentence(project))
            else []
        ),
        ("Empty cells", "An empty cell is a value that does not exist, and never a zero."),
        *(("Note", note) for note in ([SYNTHETIC] if project.settings.practice else []) + list(notes)),
    ]
    parts: list[tuple[Sequence[str], Iterable[Sequence[str]]]] = [
        (("About this workbook",), facts),
        (("Sheet", "One row is"), [(name, reworded(TABLES[name].row_is, noun)) for name in contents]),
        (("Column", "Meaning", "Sheets"), _column_meanings(contents, noun)),
    ]
    for heading, rows in parts:
        sheet.append(_styled(sheet, heading, bold=True))
        for row in rows:
            sheet.append(_styled(sheet, row, wrapped=True))
        sheet.append([])


def _column_meanings(names: Iterable[str], noun: str) -> Iterator[tuple[str, str, str]]:
    sheets = defaultdict(list)
    for name in names:
        for column in (
            *TABLES[name].columns,
            *(PLACE_COLUMNS if name == "photos" and noun != "photo" else ()),
        ):
            sheets[column, meaning_of(name, column, noun)].append(name)
    return ((column, meaning, ", ".join(found)) for (column, meaning), found in sheets.items())


def _cell(sheet: Any, value: Cell) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, str) and (value.startswith(("=", "#")) or not value.isprintable()):
        return _styled(sheet, [value])[0]
    return value


def _rounded_for_show(sheet: Any, value: Any) -> Any:
    """A figure with few decimals on view, and all of them kept."""
    from openpyxl.cell import WriteOnlyCell

    if not isinstance(value, float) or not value:
        return value
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = "0." + "0" * max(2, 1 - math.floor(math.log10(abs(value))))
    return cell


def _styled(sheet: Any, texts: Iterable[str], *, bold: bool = False, wrapped: bool = False) -> list[Any]:
    """Cells that stay text, though they may look like formulas or errors."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    cells = []
    for text in texts:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text).encode(errors="replace").decode())
        cell.data_type = "s"
        if bold:
            cell.font = Font(name="Calibri", size=11, bold=True)
        if wrapped:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        cells.append(cell)
    return cells
