"""The estimates as JSON. Other programs rely on every key here."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import combinations, pairwise
from typing import Any

from quadrat._stats import STATISTICS_VERSION
from quadrat._survey.estimation.results import ClassEstimate, EstimateTable, SiteDiversity
from quadrat._survey.notices import estimate_notices, figure_notes
from quadrat._survey.project import Project
from quadrat._survey.units.fields import NO_VALUE

_MOST_SITES_IN_PAIRS = 6


def site_tables(
    project: Project,
    field: str,
    measure: str | None,
    pairs: Sequence[Sequence[str]] = (),
    period: str | None = None,
) -> tuple[list[EstimateTable], list[EstimateTable]]:
    """A table for each site, and the differences: those asked for, or else every pair of a few sites."""
    sites = project.estimates.by_site(field, measure, period)
    if not pairs and sites and sites[0].site == sites[0].period:
        return sites, [
            replace(found[0], site=found[0].period, minus_site=found[0].minus_period)
            for found in change_tables(project, measure)
        ]
    if not pairs and len(sites) <= _MOST_SITES_IN_PAIRS:
        pairs = list(combinations([str(table.site) for table in sites], 2))
    return sites, [
        project.estimates.difference(field, first, second, measure, period) for first, second in pairs
    ]


def change_tables(project: Project, measure: str | None) -> list[list[EstimateTable]]:
    """The changes from each year to the next, and from the first to the last: overall, and then by site."""
    periods = [name for name in project.sites.periods if name != NO_VALUE]
    steps = [*pairwise(periods), *([(periods[0], periods[-1])] if len(periods) > 2 else [])]
    return [
        found for earlier, later in steps if (found := project.estimates.changes(earlier, later, measure))
    ]


def estimate_json(
    project: Project,
    measure: str | None = None,
    by: str | None = None,
    pairs: Sequence[Sequence[str]] = (),
    period: str | None = None,
) -> dict[str, Any]:
    table, progress, forecast = (
        project.estimates.table(measure, period),
        project.queue.progress(),
        project.estimates.forecast(period),
    )
    gap = project.rounds.progress().waiting_for if project.rounds.active else None
    waiting_for = gap.unit if gap else progress.waiting_for
    found = {
        "photos": table.photos,
        "annotated": table.annotated,
        "sampling_unit": project.units.noun,
        "cutting": _cutting(project, table.period),
        "method": project.settings.method,
        "unit": table.measure.unit,
        "task": project.settings.task,
        "measure": table.measure.name,
        "level": table.level,
        "seed": project.settings.seed,
        "points_per_round": project.settings.points_per_round or None,
        "annotated_ahead": progress.ahead
        if project.sites.structure
        else progress.annotated - table.annotated,
        "waiting_for": waiting_for and waiting_for.name,
        "statistics_version": STATISTICS_VERSION,
        "notices": [
            *filter(None, [project.revision.notice]),
            *estimate_notices(project, table),
            *figure_notes(table),
        ],
        **_figures(table),
        "plan": forecast
        and {
            "reached": forecast.reached,
            "more_photos": forecast.more_photos,
            "more_minutes": forecast.more_minutes,
            "total_photos": forecast.total_photos,
            "more_points": forecast.more_points,
            "total_points": forecast.total_points,
            "random_sampling_photos": forecast.random_sampling_photos,
            "limiting_class": forecast.limiting,
            "shortfall": forecast.shortfall,
            "late_class": forecast.late,
            "more_transects": forecast.more_transects,
            "sites": [
                {
                    "name": each.site,
                    "reached": each.reached,
                    "more_photos": each.more_photos,
                    "more_points": each.more_points,
                    "more_transects": each.more_transects,
                    "limiting_class": each.limiting,
                }
                for each in project.estimates.site_forecasts(period)
            ],
        },
        "diversity": _diversity(project.estimates.diversity(period)[0]),
    }
    if project.sites.structure:
        found |= _of_structure(project, measure, period)
    if not (by := by or project.sites.strata_field):
        return found
    sites, differences = site_tables(project, by, measure, pairs, period)
    diversity = {each.site: _diversity(each) for each in project.estimates.diversity(period, by)}
    return found | {
        "by": project.sites.field_named(by),
        "groups": [
            {"name": each.site, **_figures(each), "diversity": diversity[each.site]} for each in sites
        ],
        "differences": [
            {"name": each.site, "minus": each.minus_site, **_comparison(each)} for each in differences
        ],
    }


def _cutting(project: Project, period: str | None) -> dict[str, Any] | None:
    units, cutting = project.units, project.units.cutting
    if not cutting:
        return None
    own = project.queue.stratum(period).units
    return {
        **asdict(cutting),
        "files": len({unit.path for unit in own}),
        "area_m2": sum(units.area_m2(unit) or 0.0 for unit in own) if units.georeferenced else None,
    }


def _of_structure(project: Project, measure: str | None, period: str | None) -> dict[str, Any]:
    estimates, structure = project.estimates, project.sites.structure
    names = [each.name for each in estimates.table(measure, period).results]

    def sites(year: str | None) -> list[dict[str, Any]]:
        tables = estimates.by_site(structure.strata, measure, year) if structure.strata else []
        diversity = {each.site: _diversity(each) for each in estimates.diversity(year)}
        return [{"name": each.site, **_figures(each), "diversity": diversity[each.site]} for each in tables]

    return {
        "structure": {role: field or None for role, field in vars(structure).items()},
        "transects": [
            {
                "site": each.site,
                "name": each.transect,
                "photos": each.photos,
                "annotated": each.annotated,
                "estimates": dict(zip(names, each.values, strict=True)),
            }
            for each in estimates.by_transect(measure, period)
        ],
        "transect_advice": [
            {
                "site": each.site,
                "class": each.name,
                "transects": each.transects,
                "transects_to_halve": each.transects_to_halve,
            }
            for each in estimates.transect_advice(measure, period)
        ],
        "periods": [
            {
                "name": each.period,
                **_figures(each),
                "diversity": _diversity(estimates.diversity(each.period)[0]),
                "groups": sites(each.period),
            }
            for each in estimates.by_period(measure)
        ],
        "changes": [
            {
                "name": overall.period,
                "minus": overall.minus_period,
                **_comparison(overall),
                "groups": [{"name": each.site, **_comparison(each)} for each in by_site],
            }
            for overall, *by_site in change_tables(project, measure)
        ],
    }


def _diversity(found: SiteDiversity) -> dict[str, Any]:
    return {"shannon": asdict(found.shannon), "simpson": asdict(found.simpson)}


def _comparison(table: EstimateTable) -> dict[str, Any]:
    return _figures(table) | {
        "paired": table.paired or None,
        "comparisons": table.comparisons,
        "unequal_effort": table.unequal_effort,
    }


def _figures(table: EstimateTable) -> dict[str, Any]:
    return {
        "photos": table.photos,
        "annotated": table.annotated,
        "marked_photos": table.marked_photos,
        "marked_unit": table.marked_unit,
        "points": table.points,
        "cant_tell": table.cant_tell,
        "photos_needed": table.needed,
        "too_few_photos": table.too_few_photos,
        "too_early": table.too_early,
        "exact": table.exact,
        "scope": table.scope,
        "replicates": table.replicates,
        "period": table.period,
        "unusable_filled_in": table.filled_in,
        "countable_share": table.countable_share,
        "classes": [_result(each, table) for each in table.results if not each.is_group],
        "class_groups": [_result(each, table) for each in table.results if each.is_group],
    }


def _result(result: ClassEstimate, table: EstimateTable) -> dict[str, Any]:
    found = {
        "name": result.name,
        "estimate": result.estimate,
        "low": result.low,
        "high": result.high,
        "model_only": result.model_only,
        "standard_error": result.standard_error,
        "sightings": result.sightings,
        "few_sightings": result.few_sightings,
        "not_looked_for": result.not_looked_for,
        "group": result.group or None,
        "marked": result.marked,
        "marked_in": result.marked_in,
        "unbounded": result.unbounded
        and dict(zip(("estimate", "low", "high"), result.unbounded, strict=True)),
    }
    if table.minus_site or table.minus_period:
        return found | {
            "significant": result.significant,
            "adjusted_low": result.adjusted_low,
            "adjusted_high": result.adjusted_high,
        }
    return found | {
        "annotation_share": result.annotation_share,
        "at_least": result.at_least,
        "at_most": result.at_most,
    }
