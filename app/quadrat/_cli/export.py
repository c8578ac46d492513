"""The command export, which writes tables, a report, a figure, annotations or the learned model."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

from quadrat._cli.terminal import add_project, progress_bar, tell, tell_of_revision
from quadrat._core import Progress, QuadratError
from quadrat._exchange import EXPORT_FORMATS
from quadrat._media import is_photo_name
from quadrat._report import (
    CHART_KINDS,
    ReportOptions,
    check_destination,
    usual_field,
    write_figure,
    write_tables,
    write_workbook,
)
from quadrat._survey import (
    MEASURES,
    Project,
    estimate_notices,
    export_annotations,
    survey_notices,
    write_geojson,
)

Writer = Callable[[Project, argparse.Namespace, Progress], Sequence[str]]
"""Writes one kind of export, and returns what the user should be told."""

_NO_SITES = "none"


def add_export_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument(
        "out",
        type=Path,
        metavar="OUT",
        help=".csv or .xlsx for tables, .pdf for a report, .svg or .png for a figure, "
        ".onnx for what was learned, .geojson for a mosaic's tiles and annotations",
    )
    parser.add_argument(
        "--format",
        choices=EXPORT_FORMATS,
        type=str.lower,
        metavar="F",
        help=f"write the annotations instead, as one of: {', '.join(EXPORT_FORMATS)}",
    )
    parser.add_argument(
        "--by", metavar="COLUMN", help=f"compare by this column, or {_NO_SITES} (site, if there are a few)"
    )
    parser.add_argument(
        "--difference", nargs=2, action="append", default=[], metavar=("A", "B"), help="A minus B"
    )
    parser.add_argument(
        "--measure", choices=MEASURES, help="the one that leads: cover or total, if not given"
    )
    parser.add_argument(
        "--period", "--year", metavar="NAME", help="the year that leads; the latest, if not given"
    )
    parser.add_argument("--chart", choices=CHART_KINDS, help="which figure: estimates, if not given")
    parser.add_argument(
        "--class",
        dest="class_name",
        metavar="NAME",
        help="the class or group of the figure of sites or years",
    )


def run_export(arguments: argparse.Namespace) -> None:
    writer = _annotations if arguments.format else _BY_SUFFIX.get(arguments.out.suffix.lower())
    if writer is None:
        raise QuadratError(
            f"Cannot tell what to write to {arguments.out}. End its name in {', '.join(_BY_SUFFIX)}, or give "
            f"--format for annotations: {', '.join(EXPORT_FORMATS)}."
        )
    _check_flags(arguments, writer)
    with Project.open(arguments.project, read_only=True) as project, progress_bar("Exporting") as progress:
        tell_of_revision(project)
        notes = writer(project, arguments, progress)
    tell(notes)


def _check_flags(arguments: argparse.Namespace, writer: Writer) -> None:
    """Refuse a flag that this kind of export would ignore."""
    chart = arguments.chart or CHART_KINDS[0]
    if writer in (_model, _map, _annotations) and any(
        (arguments.by, arguments.difference, arguments.measure, arguments.period)
    ):
        raise QuadratError(
            "--by, --difference, --measure and --period are only for the estimates, in tables, a report or "
            "a figure."
        )
    if writer is not _figure and (arguments.chart or arguments.class_name):
        raise QuadratError("--chart and --class are only for a figure, in a .svg or .png.")
    unused = {
        "--difference": arguments.difference,
        "--class": arguments.class_name and chart not in ("sites", "years"),
        "--by": arguments.by and chart not in ("sites", "composition"),
        "--period": arguments.period and chart == "years",
    }
    if writer is _figure and (flags := [flag for flag, given in unused.items() if given]):
        raise QuadratError(
            f"The figure of {chart} has no use for {flags[0]}. --chart chooses another figure."
        )


def _tables(project: Project, arguments: argparse.Namespace, progress: Progress) -> list[str]:
    first, *beside = write_tables(project, arguments.out, _report_options(project, arguments), progress)
    return [
        f"Wrote {first}, and beside it {', '.join(path.name for path in beside)}.",
        *_notices(project, arguments),
    ]


def _workbook(project: Project, arguments: argparse.Namespace, progress: Progress) -> list[str]:
    notes = write_workbook(project, arguments.out, _report_options(project, arguments), progress)
    return [f"Wrote {arguments.out}.", *notes, *_notices(project, arguments)]


def _figure(project: Project, arguments: argparse.Namespace, progress: Progress) -> list[str]:
    options, kind = _report_options(project, arguments), arguments.chart or CHART_KINDS[0]
    caption = write_figure(project, arguments.out, options, progress, kind, arguments.class_name)
    return [f"Wrote {arguments.out}. A caption for it: {caption}", *_notices(project, arguments)]


def _report(project: Project, arguments: argparse.Namespace, progress: Progress) -> list[str]:
    try:
        from quadrat._report import write_pdf
    except ImportError as error:
        raise QuadratError(
            f"Cannot write {arguments.out}, because Qt does not load: {error}. On Linux, install the system "
            "libraries that docs/reference/install.md lists. A .csv needs none of them."
        ) from error
    write_pdf(project, arguments.out, _report_options(project, arguments), progress)
    return [f"Wrote {arguments.out}.", *_notices(project, arguments)]


def _model(project: Project, arguments: argparse.Namespace, progress: Progress) -> list[str]:
    check_destination(project, arguments.out)
    card = project.learning.save_model(arguments.out, progress)
    return [f"Wrote {arguments.out}. Keep its card, {card.name}, beside it."]


def _map(project: Project, arguments: argparse.Namespace, progress: Progress) -> list[str]:
    check_destination(project, arguments.out)
    project.learning.refit(progress)
    return write_geojson(project, arguments.out, progress)


def _annotations(project: Project, arguments: argparse.Namespace, progress: Progress) -> Sequence[str]:
    if EXPORT_FORMATS[arguments.format].suffix or is_photo_name(arguments.out.name):
        check_destination(project, arguments.out)
    return export_annotations(project, arguments.out, arguments.format, progress)


def _report_options(project: Project, arguments: argparse.Namespace) -> ReportOptions:
    by = usual_field(project) if arguments.by is None else arguments.by
    return ReportOptions(
        None if by == _NO_SITES else by, arguments.difference, arguments.measure, arguments.period
    )


def _notices(project: Project, arguments: argparse.Namespace) -> list[str]:
    table = project.estimates.table(period=arguments.period)
    return [*estimate_notices(project, table), *survey_notices(project)]


_BY_SUFFIX: dict[str, Writer] = {
    ".csv": _tables,
    ".xlsx": _workbook,
    ".pdf": _report,
    ".svg": _figure,
    ".png": _figure,
    ".onnx": _model,
    ".geojson": _map,
}
