"""The PDF report."""

from pathlib import Path

from quadrat._core import Progress, no_progress, replacing
from quadrat._report.findings import gather_findings
from quadrat._report.layout.drawing import ensure_application
from quadrat._report.layout.pages import paginate, render
from quadrat._report.options import WHOLE_SURVEY, ReportOptions, check_destination
from quadrat._report.sections import checking, estimates, examples, maps, record, sites, summary, years
from quadrat._survey import Project

_SECTIONS = (
    summary.opening,
    estimates.by_class,
    sites.sites,
    sites.differences,
    years.years,
    years.changes,
    estimates.other_measures,
    maps.maps,
    estimates.history,
    examples.examples,
    summary.limits,
    checking.checking,
    summary.methods,
    record.record,
    record.changes,
    record.remarks,
)


def write_pdf(
    project: Project, path: Path, options: ReportOptions = WHOLE_SURVEY, progress: Progress = no_progress
) -> None:
    """Write the PDF report, whole or not at all. It needs no display, nor the main thread."""
    check_destination(project, path)
    findings = gather_findings(project, options, progress)
    ensure_application()
    pages = paginate(block for section in _SECTIONS for block in section(findings))
    footer = f"Synthetic practice data · {project.title}" if project.settings.practice else project.title
    document = render(pages, project.title, footer, progress)
    with replacing(path) as scratch:
        scratch.write_bytes(document)
