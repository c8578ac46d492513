"""Where the survey stands, gathered off the main thread for every page to show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from quadrat._survey import (
    EstimateTable,
    Forecast,
    PointProgress,
    Project,
    QueueProgress,
    SiteProgress,
    estimate_warnings,
    next_steps,
)

_WAITING = "The estimates come once the model has seen every {}. You can annotate meanwhile."


@dataclass(frozen=True)
class SurveyStatus:
    """The estimates, the queue's progress and the forecast at one moment."""

    table: EstimateTable
    """In the survey's usual measure."""
    queue_progress: QueueProgress
    steps: tuple[str, ...]
    """What comes next, which is no cause for worry."""
    warnings: tuple[str, ...]
    forecast: Forecast | None
    sites: Mapping[str, Sequence[SiteProgress]]
    """By year, which is "" in a survey without years. It is empty unless the survey is drawn by site."""
    working_site: EstimateTable | None
    """The estimates of the one site that the user has chosen to work on."""
    points: PointProgress | None
    """None unless the survey has points in rounds."""

    @property
    def notices(self) -> tuple[str, ...]:
        return *self.steps, *self.warnings


def survey_status(project: Project, *, forecast: bool = True) -> SurveyStatus:
    """Where the survey stands now. Without the `forecast` it is ready sooner."""
    table = project.estimates.table()
    steps = next_steps(project, table)
    if table.needed and not project.predictions.complete:
        steps[0] = _WAITING.format(
            table.noun
        )  # in place of a count, which would fall behind the progress bar's
    strata, working = project.sites.structure.strata, project.settings.working_site
    years = project.sites.periods or ("",)
    return SurveyStatus(
        table=table,
        queue_progress=project.queue.progress(),
        steps=tuple(steps),
        warnings=tuple(estimate_warnings(project, table)),
        forecast=project.estimates.forecast() if forecast else None,
        sites={year: project.queue.site_progress(year or None) for year in years} if strata else {},
        working_site=project.estimates.of_site(working) if strata and working else None,
        points=project.rounds.progress() if project.rounds.active else None,
    )
