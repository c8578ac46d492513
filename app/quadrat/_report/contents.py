"""The tables of an export, which the CSV files and the workbook share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from quadrat._core import Progress
from quadrat._exchange import Cell
from quadrat._report.columns import MAIN_TABLE, TABLES
from quadrat._report.options import ReportOptions
from quadrat._report.photo_rows import PhotoRows
from quadrat._survey import EstimateTable, History, Project, SiteDiversity, change_tables

Record = Mapping[str, Cell]

_HISTORY_STEPS = 200
_NOISE = 1e-10
_MODEL_DECIMALS = 8


@dataclass(frozen=True)
class TableContent:
    """A table's headings and its rows, which may be read only once."""

    header: Sequence[str]
    rows: Iterable[Sequence[Cell]]


def gather_tables(project: Project, options: ReportOptions, progress: Progress) -> dict[str, TableContent]:
    """Every table that this survey has, by its name in `TABLES`. Refit the learner first."""
    estimates, by = project.estimates, options.field(project)
    leading = estimates.table(options.measure, options.period)
    periods: Sequence[str | None] = project.sites.periods or [None]
    measures = [measure.name for measure in estimates.measures()]
    found: dict[str, list[EstimateTable]] = {"measures": [], "sites": [], "differences": [], "changes": []}
    for done, measure in enumerate(measures):
        progress(done, len(measures))
        for period in periods:
            found["measures"].append(estimates.table(measure, period))
            if period == leading.period or not options.compares_periods(project):
                sites, differences = options.tables(project, measure, period)
                found["sites"] += sites
                found["differences"] += differences
        found["changes"] += (table for step in change_tables(project, measure) for table in step)
    records: dict[str, Iterable[Record]] = {
        name: _estimate_records(project, tables, by) for name, tables in found.items() if tables
    }
    # Groups are left out, so that a column of cover sums to 100.
    records[MAIN_TABLE] = (each for each in _estimate_records(project, [leading], by) if not each["is_group"])
    if project.sites.structure.replicate:
        records["transects"] = _transect_records(project, found["measures"])
    if by or project.sites.structure:
        field = None if options.compares_periods(project) else by
        indices = [d for period in periods for d in estimates.diversity(period, field) if field or not d.site]
        records["diversity"] = _diversity_records(indices, field, leading.level)
    history = estimates.history(options.measure, _HISTORY_STEPS, options.period)
    records["history"] = _history_records(history, leading)
    contents = {name: _content(name, records[name]) for name in TABLES if name in records}
    photos = PhotoRows(project)
    return contents | {
        "photos": TableContent(photos.columns, photos.photos()),
        "values": TableContent(TABLES["values"].columns, photos.values(by, progress)),
    }


def _content(name: str, records: Iterable[Record]) -> TableContent:
    columns = TABLES[name].columns
    return TableContent(columns, ([_without_noise(each[column]) for column in columns] for each in records))


def _without_noise(cell: Cell) -> Cell:
    """What is left of a zero after rounding errors would read as a finding."""
    return 0.0 if isinstance(cell, float) and abs(cell) < _NOISE else cell


def _estimate_records(project: Project, tables: Iterable[EstimateTable], by: str | None) -> Iterator[Record]:
    groups = {each.name: name for name, members in project.classes.groups.items() for each in members}
    for table in tables:
        shared: Record = {
            "by": by,
            "site": table.site,
            "minus_site": table.minus_site,
            "year": table.period,
            "minus_year": table.minus_period,
            "measure": table.measure.name,
            "unit": table.measure.unit,
            "level": table.level,
            "annotated": table.annotated,
            "photos": table.photos,
            "too_few_photos": table.too_few_photos,
            "too_early": table.too_early,
            "exact": table.exact,
            "method": project.settings.method,
            "unusable_filled_in": table.filled_in,
            "countable_share": table.countable_share,
            "scope": table.scope,
            "replicates": table.replicates,
            "comparisons": table.comparisons,
            "paired": table.paired or None,
            "unequal_effort": table.unequal_effort,
            "marked_unit": table.marked_unit,
            "sampling_unit": table.noun,
        }
        for result in table.results:
            yield {
                **shared,
                **vars(result),
                "class": result.name,
                "group": None if result.is_group else groups.get(result.name),
                "model_only": result.model_only and round(result.model_only, _MODEL_DECIMALS),
            }


def _transect_records(project: Project, wholes: Iterable[EstimateTable]) -> Iterator[Record]:
    for whole in wholes:
        shared = {"year": whole.period, "measure": whole.measure.name, "unit": whole.measure.unit}
        for transect in project.estimates.by_transect(whole.measure.name, whole.period):
            for result, value in zip(whole.results, transect.values, strict=True):
                yield {
                    **shared,
                    **vars(transect),
                    "class": result.name,
                    "is_group": result.is_group,
                    "estimate": value,
                }


def _diversity_records(found: Iterable[SiteDiversity], by: str | None, level: float) -> Iterator[Record]:
    for each in found:
        for name, index in (("shannon", each.shannon), ("simpson", each.simpson)):
            place = {"by": by, "site": each.site, "year": each.period}
            yield {**place, "index": name, **vars(index), "level": level, "scope": each.scope}


def _history_records(history: History, table: EstimateTable) -> Iterator[Record]:
    shared = {"measure": table.measure.name, "unit": table.measure.unit, "year": table.period}
    for step, annotated in enumerate(history.annotated.tolist()):
        figures = (each[step].tolist() for each in (history.estimate, history.low, history.high))
        for result, estimate, low, high in zip(table.results, *figures, strict=True):
            yield {
                **shared,
                "level": table.level,
                "annotated": annotated,
                "points": None if history.points is None else int(history.points[step]),
                "class": result.name,
                "is_group": result.is_group,
                "estimate": estimate,
                "low": low,
                "high": high,
            }
