"""What it takes to reach the scientist's goal, for the survey and for each site."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import name_key
from quadrat._stats import Estimates, PointEffort, PointPlan, plan_points
from quadrat._store import Settings
from quadrat._survey.estimation.inputs import EstimateInputs
from quadrat._survey.estimation.results import Forecast, SiteForecast
from quadrat._survey.estimation.stratified import StratifiedFigures
from quadrat._survey.estimation.unstratified import UnstratifiedFigures
from quadrat._survey.sampling.queue import UnitQueue


def goal_results(inputs: EstimateInputs[Any], settings: Settings) -> NDArray[np.bool_]:
    """Which results the goal is for. No names means all classes."""
    wanted = set(map(name_key, settings.goal_names))
    return np.array([name_key(h.name) in wanted if wanted else not h.is_group for h in inputs.headings])


def survey_forecast(
    figures: StratifiedFigures | UnstratifiedFigures, settings: Settings, queue: UnitQueue
) -> Forecast:
    """Without its minutes. The settings must have a goal."""
    inputs = figures.inputs
    if settings.points_per_round:
        found = _in_points(figures, settings)
    elif isinstance(figures, UnstratifiedFigures):
        found = _unstratified(figures, settings, queue)
    elif settings.goal_per_site:
        found = _of_every_site(figures, settings)
    else:
        found = _stratified(figures, settings, queue)
    late = np.flatnonzero(goal_results(inputs, settings) & inputs.not_looked_for.any(axis=0))
    if len(late):
        return Forecast(False, None, None, None, None, found.limiting, inputs.headings[late[0]].name)
    return found


def site_forecasts(figures: StratifiedFigures, settings: Settings) -> list[SiteForecast]:
    assert settings.goal_half_width is not None
    rows, headings = figures.analysis.sites, figures.inputs.headings
    chosen = goal_results(figures.inputs, settings)
    late = rows.photos.groups.sum(figures.inputs.not_looked_for[:, chosen]).sum(axis=1) > 0
    if settings.points_per_round:
        return [
            SiteForecast(
                site=site,
                reached=plan.reached and not is_late,
                more_photos=None,
                more_transects=plan.more_transects,
                limiting=None if plan.limiting is None else headings[plan.limiting].name,
                more_points=None if is_late else plan.more,
            )
            for site, plan, is_late in zip(
                figures.sites.sites, _site_plans(figures, settings), late, strict=True
            )
        ]
    plans = figures.plans(rows, chosen, settings.goal_half_width, relative=settings.goal_relative)
    return [
        SiteForecast(
            site=site,
            reached=bool(plans.reached[row] and not late[row]),
            more_photos=None
            if plans.drawn[row] < 0 or late[row]
            else int(plans.drawn[row] - rows.photos.drawn[row]),
            more_transects=None
            if plans.transects[row] < 0
            else int(plans.transects[row] - rows.replicates[row]),
            limiting=None if plans.limiting[row] < 0 else headings[plans.limiting[row]].name,
        )
        for row, site in enumerate(figures.sites.sites)
    ]


def _in_points(figures: StratifiedFigures | UnstratifiedFigures, settings: Settings) -> Forecast:
    """The survey's plan, or the sum of its sites'. A site that needs more transects adds those instead."""
    inputs, waiting = figures.inputs, Forecast(False, None, None, None, None, None)
    if isinstance(figures, StratifiedFigures) and settings.goal_per_site:
        plans = _site_plans(figures, settings)
    elif isinstance(figures, StratifiedFigures) and figures.analysis.fit.needed.any():
        # Until every site has an estimate the interval is of another kind, and its width settles nothing.
        return waiting
    else:
        plans = [_point_plan(figures.after(inputs.sample), inputs, settings, None)]
    if any(plan.limiting is None for plan in plans):
        return waiting
    reached, more = all(plan.reached for plan in plans), sum(plan.more or 0 for plan in plans)
    furthest = max(plans, key=lambda plan: (not plan.reached, plan.more or 0))
    return replace(
        waiting,
        reached=reached,
        limiting=inputs.headings[furthest.limiting or 0].name,
        shortfall=furthest.shortfall,
        more_points=more if more or reached else None,
        total_points=int(inputs.answers[:, 0].sum()) + more if more or reached else None,
        more_transects=sum(plan.more_transects or 0 for plan in plans) or None,
    )


def _site_plans(figures: StratifiedFigures, settings: Settings) -> list[PointPlan]:
    found = figures.analysis.sites.estimates(settings.level)
    return [
        _point_plan(now, figures.inputs, settings, figures.sites.site == row) for row, now in enumerate(found)
    ]


def _point_plan(
    now: Estimates, inputs: EstimateInputs[Any], settings: Settings, site: NDArray[np.bool_] | None
) -> PointPlan:
    assert settings.goal_half_width is not None and inputs.sample.open_ended is not None
    inside = np.ones(len(inputs.stratum.units), bool) if site is None else site
    visited = inside[inputs.rows]
    effort = PointEffort(
        photos=int(inside.sum()),
        visited=int(visited.sum()),
        points=int(inputs.answers[visited & inputs.sample.open_ended, 0].sum()),
        per_round=settings.points_per_round,
        closed=int((visited & ~inputs.sample.open_ended).sum()),
    )
    return plan_points(
        now,
        effort,
        goal_results(inputs, settings),
        settings.goal_half_width,
        relative=settings.goal_relative,
        level=settings.level,
        is_site=site is not None,
    )


def _unstratified(figures: UnstratifiedFigures, settings: Settings, queue: UnitQueue) -> Forecast:
    assert settings.goal_half_width is not None
    inputs, chosen = figures.inputs, goal_results(figures.inputs, settings)
    if settings.goal_relative and not settings.goal_names:
        # No interval is narrow relative to nothing, so one unseen class would ask for every photo.
        chosen &= inputs.quantity.gather(inputs.sample.values).any(axis=0)
    found = figures.plan(chosen, settings.goal_half_width, relative=settings.goal_relative)
    return Forecast(
        reached=found.reached,
        more_photos=None if found.total is None else queue.unfinished_within(found.total, inputs.stratum),
        more_minutes=None,
        total_photos=found.total,
        random_sampling_photos=found.uniform_total,
        limiting=None if found.limiting is None else inputs.headings[found.limiting].name,
        shortfall=found.shortfall,
    )


def _stratified(figures: StratifiedFigures, settings: Settings, queue: UnitQueue) -> Forecast:
    assert settings.goal_half_width is not None
    inputs, rows, fit = figures.inputs, figures.analysis.survey, figures.analysis.fit
    plans = figures.plans(
        rows, goal_results(inputs, settings), settings.goal_half_width, relative=settings.goal_relative
    )
    # Until every site has an estimate the interval is of another kind, and its width settles nothing.
    first_round = int(fit.needed.sum())
    reached = bool(plans.reached[0]) and not first_round
    total = more = None
    if reached:
        total, more = len(inputs.rows), 0
    elif plans.drawn[0] >= 0:
        places = inputs.population.queue.known + int(plans.drawn[0])
        more = max(queue.unfinished_within(places, inputs.stratum), first_round, 1)
        total = len(inputs.rows) + more
    return Forecast(
        reached=reached,
        more_photos=more,
        more_minutes=None,
        total_photos=total,
        random_sampling_photos=None,
        limiting=None if plans.limiting[0] < 0 else inputs.headings[plans.limiting[0]].name,
        shortfall=None if reached or plans.limiting[0] < 0 else plans.shortfalls[0] or "photos",
        more_transects=None if plans.transects[0] < 0 else int(plans.transects[0] - rows.replicates[0]),
    )


def _of_every_site(figures: StratifiedFigures, settings: Settings) -> Forecast:
    """The sum over the sites. Those that only more transects can bring to the goal add those instead."""
    sites = site_forecasts(figures, settings)
    short = [each for each in sites if not each.reached]
    waiting = Forecast(False, None, None, None, None, None)
    if any(each.limiting is None for each in short):
        return waiting
    more = sum(each.more_photos or 0 for each in short)
    furthest = max(short or sites, key=lambda each: each.more_photos or 0)
    return replace(
        waiting,
        reached=not short,
        more_photos=more if more or not short else None,
        total_photos=len(figures.inputs.rows) + more if more or not short else None,
        limiting=furthest.limiting,
        shortfall="width" if short else None,
        more_transects=sum(each.more_transects or 0 for each in short) or None,
    )
