"""The whole survey's estimates: the main figure and table, the other measures, and how they settled."""

import math
from collections.abc import Callable

from quadrat._core import some_names
from quadrat._report import style
from quadrat._report.charts.bands import BandChart, BandPanel
from quadrat._report.charts.of_survey import estimates_chart
from quadrat._report.findings import Findings
from quadrat._report.layout.figures import chart_blocks
from quadrat._report.layout.pages import Block, caption, heading, paragraph
from quadrat._report.layout.tables import GUTTER, TableCell, TableColumn, fitted, table
from quadrat._report.phrases import in_period, level_text, shown_name
from quadrat._report.sections.comparison import (
    compared,
    figure_text,
    footnote,
    mark_of,
    marks_notes,
    name_cell,
)
from quadrat._report.style import WIDTH
from quadrat._survey import estimate_figure, figure, interval, marked_figure, marked_meaning, marked_title

_WIDEST_FIGURES, _NARROWEST_FIGURES = 95.0, 48.0
_MOST_CLASSES_DRAWN = 22
_MOST_UNSEEN_NAMED = 120
_FEWEST_STEPS = 3
_MOST_PANELS = 8


def by_class(findings: Findings) -> list[Block]:
    project, whole, shown = findings.project, findings.table, findings.order.shown
    blocks = heading(f"{whole.measure.title} by class{in_period(whole)}")
    if findings.has_estimates and any(whole.results[k].sightings for k in shown):
        chart = estimates_chart(project, whole.measure.name, whole.period, _MOST_CLASSES_DRAWN)
        blocks += chart_blocks(chart, titled=False)
    if shown:
        columns, contents = [], [[name_cell(findings.order, whole, k) for k in shown]]
        for title, make in _figure_columns(findings).items():
            contents.append([make(k) for k in shown])
            width = fitted(title, contents[-1], _WIDEST_FIGURES, _NARROWEST_FIGURES)
            columns.append(TableColumn(title, width + 3, "right"))
        columns.insert(0, TableColumn("Class", WIDTH - sum(column.width + GUTTER for column in columns)))
        notes = footnote(marks_notes((whole.results[k] for k in shown), whole.noun))
        blocks += [
            *caption(findings.worded(_how_to_read(findings))),
            *table(columns, list(zip(*contents, strict=True)), notes),
        ]
    return [*blocks, *_unseen(findings)]


def other_measures(findings: Findings) -> list[Block]:
    if not (findings.other_measures and findings.has_estimates and findings.order.shown):
        return []
    return [
        *heading(f"Other measures{in_period(findings.table)}"),
        *compared(findings.order, [(each.measure.title, each) for each in findings.other_measures]),
    ]


def history(findings: Findings) -> list[Block]:
    past, whole, panels = findings.history, findings.table, []
    for k in findings.order.by_interest():
        result = whole.results[k]
        estimate, low, high = (
            tuple(value if math.isfinite(value) else None for value in each[:, k].tolist())
            for each in (past.estimate, past.low, past.high)
        )
        if (
            sum(value is not None for value in high) >= _FEWEST_STEPS
            and result.sightings
            and not result.not_looked_for
        ):
            panels.append(BandPanel(shown_name(result), estimate, low, high, model_only=result.model_only))
    if not panels:
        return []
    which = "The largest classes" if len(panels) > _MOST_PANELS else "The classes that were seen"
    axis = f"{whole.noun}s annotated" if past.points is None else "points answered"
    chart = BandChart(
        title=f"How the estimates settled{in_period(whole)}",
        caption=f"{which}, against the number of {axis}. Each panel has its own scale, which may "
        "cut off the earliest intervals.",
        axis_label=whole.measure.title,
        key=f"Estimate and {level_text(whole.level)} interval",
        steps=tuple(past.steps.tolist()),
        panels=tuple(panels[:_MOST_PANELS]),
        steps_are=axis.capitalize(),
    )
    return [*heading(chart.title), *chart_blocks(chart, titled=False)]


def _figure_columns(findings: Findings) -> dict[str, Callable[[int], TableCell]]:
    whole, results = findings.table, findings.table.results
    columns: dict[str, Callable[[int], TableCell]] = {
        "Value" if whole.exact else "Estimate": lambda k: TableCell(
            estimate_figure(results[k]), mark=mark_of(results[k])
        )
    }
    if not whole.exact:
        columns[f"{level_text(whole.level)} interval"] = lambda k: TableCell(interval(results[k]))
    if _has_model_values(findings):
        columns["Model only"] = lambda k: TableCell(
            figure_text(results[k].model_only, results[k]), style.CELL_MUTED
        )
    columns["Seen in"] = lambda k: TableCell(f"{results[k].marked_in:,}", style.CELL_MUTED)
    if whole.marked_photos:
        columns[marked_title(whole)] = lambda k: TableCell(marked_figure(results[k], whole), style.CELL_MUTED)
    return columns


def _has_model_values(findings: Findings) -> bool:
    return any(result.model_only is not None for result in findings.table.results)


def _how_to_read(findings: Findings) -> str:
    sentences = []
    if findings.order.group_of:
        sentences.append("A group is the sum of the classes under it.")
    if _has_model_values(findings):
        sentences.append("“Model only” is what the model says uncorrected, for comparison.")
    sentences.append("“Seen in” is the number of annotated photos that hold the class.")
    if findings.table.marked_photos:
        sentences.append(marked_meaning(findings.table))
    return " ".join(sentences)


def _unseen(findings: Findings) -> list[Block]:
    """The classes that have no row, in one sentence."""
    whole = findings.table
    if not (unseen := [whole.results[k] for k in findings.order.unseen]):
        return []
    names = some_names((each.name for each in unseen), _MOST_UNSEEN_NAMED)
    if not whole.marked_photos:
        return paragraph(f"No {whole.noun} is annotated yet, so there is no figure for {names}.", style.NOTE)
    sentence = f"Not seen in any annotated {whole.noun} ({len(unseen):,}): {names}."
    if not whole.exact and (limits := [each.high for each in unseen if each.high]):
        highest = figure(max(limits), max(0, 1 - math.floor(math.log10(max(limits)))))
        which = "Its interval reaches" if len(unseen) == 1 else "None of their intervals reaches above"
        sentence += f" {which} {highest}{whole.measure.symbol}."
    return paragraph(sentence, style.NOTE)
