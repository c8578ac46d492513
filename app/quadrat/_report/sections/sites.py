"""Estimates and diversity by site, and the differences between sites."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from quadrat._core import QuadratError, some_names
from quadrat._report import style
from quadrat._report.charts.of_survey import (
    composition_chart,
    differences_chart,
    scope_caption,
    sites_chart,
    transects_behind,
)
from quadrat._report.findings import Findings
from quadrat._report.layout.figures import chart_blocks, subheading
from quadrat._report.layout.pages import Block, caption, heading, paragraph
from quadrat._report.layout.tables import TableCell, TableColumn, TableRow, table
from quadrat._report.options import field_word
from quadrat._report.phrases import has_estimates, in_period, level_text
from quadrat._report.sections.comparison import MOST_ROWS, PHOTOS_MARK, compared, footnote
from quadrat._report.sections.differences import comparison_blocks, shown_blocks
from quadrat._survey import EstimateTable, IndexEstimate, SiteDiversity, advice_sentences, figure

_PANELS_A_ROW = 3
_FEW_SITES = 8


def sites(findings: Findings) -> list[Block]:
    if not (findings.sites and findings.by):
        return []
    whole, word = findings.table, field_word(findings.project, findings.by)
    blocks = heading(f"{whole.measure.title} by {word}{in_period(whole)}")
    if whole.measure.is_total:
        blocks += caption(f"A total grows with the number of {whole.noun}s, so compare like with like.")
    rows = [(str(each.site), each) for each in findings.sites]
    blocks += effort_table(word, rows, [each for each in findings.diversity if each.site], _areas(findings))
    if advice := _advice(findings):
        blocks += paragraph(findings.worded(" ".join(advice)))
    if not ((estimated := [row for row in rows if has_estimates(row[1])]) and findings.order.shown):
        return blocks
    tables = [each for _, each in estimated]
    intervals = "" if whole.exact else f", with their {level_text(whole.level)} intervals"
    return [
        *blocks,
        *subheading(f"The figures at each {word}{intervals}"),
        *caption(scope_caption(tables, PHOTOS_MARK)),
        *compared(findings.order, estimated, " there"),
        *(_charts(findings, tables, word) if len(tables) > 1 else []),
    ]


def differences(findings: Findings) -> list[Block]:
    if not findings.by:
        return []
    titled = [(f"{_unbroken(t.site)} minus {_unbroken(t.minus_site)}", t) for t in findings.differences]
    if not (findings.order.shown and any(map(has_estimates, findings.differences))):
        return []
    word, few = field_word(findings.project, findings.by), len(titled) <= _PANELS_A_ROW
    return [
        *heading(f"Differences by {word}{in_period(findings.table)}"),
        *comparison_blocks(findings.order, titled, "difference", "sites" if word == "site" else "places"),
        *shown_blocks(titled, "difference"),
        *(chart_blocks(differences_chart(findings.order, findings.differences)) if few else []),
    ]


def _areas(findings: Findings) -> dict[str, float]:
    """Each site's area in m², in a survey of mosaics."""
    project, by, areas = findings.project, findings.by, defaultdict[str, float](float)
    if by and project.units.georeferenced:
        of_years = by == project.sites.structure.period
        for tile in project.units.all if of_years else project.queue.stratum(findings.table.period).units:
            areas[project.sites.value(by, tile)] += project.units.area_m2(tile) or 0
    return areas if all(each.site in areas for each in findings.sites) else {}


def _unbroken(name: str | None) -> str:
    """So that a narrow heading breaks at "minus", and not within a site's name."""
    return str(name).replace(" ", "\u00a0")


def effort_table(
    word: str,
    titled: Sequence[tuple[str, EstimateTable]],
    diversity: Sequence[SiteDiversity],
    areas: Mapping[str, float] | None = None,
) -> list[Block]:
    """For each site or year: its photos, its replicates or its area in m², and its diversity."""
    replicated = any(each.replicates for _, each in titled)
    diverse = sum(not each.is_group for each in titled[0][1].results) > 1
    units = f"{titled[0][1].noun}s"
    columns = [TableColumn(units.capitalize(), 40, "right"), TableColumn("Annotated", 48, "right")]
    if replicated:
        columns.append(TableColumn("Transects as replicates", 52, "right"))
    elif areas:
        columns.append(TableColumn("Area (m²)", 52, "right"))
    if diverse:
        columns += [TableColumn("Shannon's H", 90, "right"), TableColumn("Simpson's index", 90, "right")]
    columns.insert(0, TableColumn(word[:1].upper() + word[1:], 118 if replicated or areas else 170))
    rows: list[TableRow] = []
    for (name, each), indices in list(zip(titled, diversity, strict=True))[:MOST_ROWS]:
        cells = [TableCell(name), TableCell(f"{each.photos:,}"), TableCell(f"{each.annotated:,}")]
        if replicated:
            cells.append(TableCell(f"{each.replicates:,}" if each.scope == "sites" else "none"))
        elif areas:
            cells.append(TableCell(figure(areas[name], 0 if areas[name] >= 100 else 2)))
        if diverse:
            cells += [_index_cell(index, each) for index in (indices.shannon, indices.simpson)]
        rows.append(cells)
    notes = []
    if diverse:
        about = (
            f"about the sites where there are replicates, and else about the {units}"
            if replicated
            else f"about these {units}"
        )
        intervals = f" In brackets is the {level_text(titled[0][1].level)} interval, which is {about}."
        notes.append(
            "Shannon's H is in natural logarithms, and Simpson's index is 1 – Σp². Both are of all the "
            f"included classes.{'' if all(each.exact for _, each in titled) else intervals}"
        )
    if more := len(titled) - len(rows):
        notes.append(f"The exported tables have the other {more:,}.")
    return table(columns, rows, footnote(notes))


def _advice(findings: Findings) -> list[str]:
    """Where more transects would help, and how many."""
    project, whole = findings.project, findings.table
    if not (project.sites.structure.replicate and findings.by == project.sites.strata_field):
        return []
    sentences = advice_sentences(project.estimates.transect_advice(whole.measure.name, whole.period))
    transects = Counter(each.site for each in project.estimates.by_transect(whole.measure.name, whole.period))
    if lone := [str(site) for site, count in transects.items() if count == 1]:
        sentences.append(
            f"There is only one transect at {some_names(lone)}. However many photos are annotated, it takes "
            "a second, and better three or more, to say anything of a site as a whole."
        )
        if whole.scope == "sites":
            sentences.append(
                "The interval of all the sites assumes that transects differ there as elsewhere."
            )
    return sentences


def _index_cell(index: IndexEstimate, within: EstimateTable) -> TableCell:
    if index.estimate is None:
        return TableCell(
            "no estimate yet" if not has_estimates(within) else figure(None, 2), style.CELL_MUTED
        )
    if within.exact or index.low is None:
        return TableCell(figure(index.estimate, 2))
    return TableCell(f"{figure(index.estimate, 2)} ({figure(index.low, 2)} to {figure(index.high, 2)})")


def _charts(findings: Findings, tables: Sequence[EstimateTable], word: str) -> list[Block]:
    project, whole, blocks = findings.project, findings.table, []
    if sum(not whole.results[k].is_group for k in findings.order.shown) > 1:
        with suppress(QuadratError):  # Nothing has been found at any site.
            blocks += chart_blocks(composition_chart(project, whole.measure.name, whole.period, findings.by))
    places = findings.order.by_interest()[: _PANELS_A_ROW * (2 if len(tables) <= _FEW_SITES else 1)]
    chart = sites_chart(tables, places, transects_behind(project, findings.by, tables))
    which = "The largest classes" if len(places) < len(findings.order.shown) else "Each class"
    return [*blocks, *chart_blocks(replace(chart, title=f"{which} at each {word}"))]
