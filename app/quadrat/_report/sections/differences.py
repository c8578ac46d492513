"""Differences between sites and changes between years, and which of them the survey shows."""

from collections.abc import Sequence

from quadrat._core import reworded
from quadrat._report import style
from quadrat._report.class_order import ClassOrder
from quadrat._report.layout.figures import subheading
from quadrat._report.layout.pages import Block, caption
from quadrat._report.layout.tables import TableCell, TableColumn, table
from quadrat._report.phrases import has_estimates, level_text, shown_name
from quadrat._report.sections.comparison import (
    PHOTOS_MARK,
    Titled,
    compared,
    figure_text,
    footnote,
)
from quadrat._survey import ClassEstimate, EstimateTable, decimals_for, figure

_MOST_LISTED = 15


def comparison_blocks(order: ClassOrder, titled: Sequence[Titled], what: str, places: str) -> list[Block]:
    """The table of some comparisons, under what they do and do not show. `what` is difference or change."""
    titled = [each for each in titled if has_estimates(each[1])]
    tables = [each for _, each in titled]
    first = tables[0]
    unit = ", in percentage points" if first.measure.name == "cover" else ""
    intervals = (
        "" if all(t.exact for t in tables) else f", with the {level_text(first.level)} interval of each"
    )
    sentences = [f"The first minus the second{unit}{intervals}.", *_reading(tables, what, places)]
    return [
        *caption(reworded(" ".join(sentences), first.noun)),
        *compared(order, titled, " in one of the two"),
    ]


def _reading(tables: Sequence[EstimateTable], what: str, places: str) -> list[str]:
    sentences = []
    if replicated := [each for each in tables if each.scope == "sites"]:
        counts = sorted({each.comparisons for each in replicated})
        allowed = f"{counts[0]:,}" + (f" to {counts[-1]:,}" if len(counts) > 1 else "")
        allowance = f" after allowing for {allowed} comparisons" if counts[-1] > 1 else ""
        paired = sum(bool(each.paired) for each in replicated)
        pairing = (
            "" if not paired else ", paired" if paired == len(replicated) else ", paired where they recur"
        )
        sentences.append(f"Transects are the replicates{pairing}.")
        if len(replicated) < len(tables):
            sentences.append(f"A {what} marked {PHOTOS_MARK} has none, and is between these photos only.")
        if any(result.significant for each in replicated for result in each.results):
            sentences.append(f"Bold marks a {what} that is clear of zero{allowance}.")
        else:
            sentences.append(
                f"None with replicates is clear of zero{allowance}, which does not show that the {places} "
                "are alike."
            )
        if allowance:
            sentences.append("The intervals in this table make no such allowance.")
    else:
        pairs = "permanent quadrats" if tables[0].noun == "photo" else "photos that recur"
        paired_quadrats = f", with {pairs} paired" if all(each.paired for each in tables) else ""
        sentences.append(
            f"Each {what} is between these photos{paired_quadrats}. Even one whose interval is clear of zero "
            f"does not show that the {places} themselves differ: that takes two or more transects in each, "
            "as replicates."
        )
    if any(each.unequal_effort for each in tables):
        sentences.append(
            "These totals are over different numbers of photos: compare means or densities instead."
        )
    return sentences


def shown_blocks(titled: Sequence[Titled], what: str) -> list[Block]:
    """Those of the comparisons that hold, for any class, with the intervals that they hold by."""
    found = [(title, each, result) for title, each in titled for result in each.results if result.significant]
    if not found:
        return []
    found.sort(key=lambda row: -abs(row[2].estimate or 0))
    level = level_text(found[0][1].level)
    columns = [
        TableColumn("Comparison", 150),
        TableColumn("Class", 105),
        TableColumn(what.capitalize(), 50, "right"),
        TableColumn(f"{level} interval, allowing for all comparisons", 95, "right"),
        TableColumn("Transects or pairs", 47, "right"),
    ]
    rows = [
        [
            TableCell(title),
            TableCell(shown_name(result)),
            *_figures(result),
            TableCell(f"{each.replicates:,}"),
        ]
        for title, each, result in found[:_MOST_LISTED]
    ]
    more = len(found) - len(rows)
    note = [f"These are the largest. The exported tables have {more:,} more."] if more else []
    return [*subheading(f"{what.capitalize()}s that the survey shows"), *table(columns, rows, footnote(note))]


def _figures(result: ClassEstimate) -> list[TableCell]:
    """The estimate and its adjusted interval, with enough decimals that neither end prints as zero."""
    ends = [result.adjusted_low or 0.0, result.adjusted_high or 0.0]
    decimals = next((n for n in range(decimals_for(result), 6) if all(round(end, n) for end in ends)), 6)
    return [
        TableCell(figure_text(result.estimate, result), style.CELL_BOLD),
        TableCell(" to ".join(figure(end, decimals) for end in ends)),
    ]
