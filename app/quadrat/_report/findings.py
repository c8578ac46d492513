"""The figures of a PDF report, worked out once."""

from dataclasses import dataclass

from quadrat._core import Progress
from quadrat._report.class_order import ClassOrder
from quadrat._report.cutting import Wording, wording_of
from quadrat._report.methods_paragraph import counted_annotations
from quadrat._report.options import ReportOptions, refit_learner
from quadrat._report.phrases import has_estimates
from quadrat._survey import (
    CheckResult,
    EstimateTable,
    FinishedAnnotation,
    History,
    Project,
    SiteDiversity,
    change_tables,
)


@dataclass(frozen=True)
class Findings:
    """Everything that a PDF report shows. Where there are years, it is of the leading one unless it says."""

    project: Project
    table: EstimateTable
    order: ClassOrder
    other_measures: list[EstimateTable]
    by: str | None
    sites: list[EstimateTable]
    differences: list[EstimateTable]
    diversity: list[SiteDiversity]
    years: list[EstimateTable]
    changes: list[list[EstimateTable]]
    """For each pair of years: overall, and then by site."""
    history: History
    counted: list[FinishedAnnotation]
    """Of all the years."""
    learner_note: str
    """Why the learner is not up to date, if it is not."""
    checks: list[CheckResult]
    worded: Wording

    @property
    def has_estimates(self) -> bool:
        return has_estimates(self.table)


def gather_findings(project: Project, options: ReportOptions, progress: Progress) -> Findings:
    stale = refit_learner(project, progress)
    estimates = project.estimates
    table = estimates.table(options.measure, options.period)
    measure, period, by = table.measure.name, table.period, options.field(project)
    sites, differences = options.tables(project, measure, period)
    changes = change_tables(project, measure)
    if options.compares_periods(project):
        # The years have a section of their own.
        changes = [estimates.changes(earlier, later, measure) for later, earlier in options.pairs] or changes
        by, sites, differences = None, [], []
    return Findings(
        project=project,
        table=table,
        order=ClassOrder(project, [table]),
        other_measures=[estimates.table(m.name, period) for m in estimates.measures() if m != table.measure],
        by=by,
        sites=sites,
        differences=differences,
        diversity=estimates.diversity(period, by) if by else [],
        years=estimates.by_period(measure) if len(project.sites.periods) > 1 else [],
        changes=changes,
        history=estimates.history(measure, period=period),
        counted=counted_annotations(project),
        learner_note=stale,
        checks=project.rechecks.results(),
        worded=wording_of(project),
    )
