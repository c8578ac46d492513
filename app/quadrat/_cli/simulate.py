"""The command simulate, which replays the methods on data whose truth is known."""

import argparse
from pathlib import Path

from quadrat._cli.terminal import positive_whole, print_columns, print_json, progress_bar, tell
from quadrat._core import QuadratError
from quadrat._stats import DEFAULT_METHOD, METHODS
from quadrat._survey import (
    CLASS_HEADINGS,
    PLOT_SUFFIXES,
    SUFFIX,
    Experiment,
    KnownData,
    Project,
    SimulationStudy,
    class_cells,
    data_from_project,
    data_from_tables,
    run_study,
    study_json,
    study_notes,
    summary_cells,
    summary_headings,
    write_study_table,
)


def add_simulate_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("truth", type=Path, metavar="TRUTH.csv | PROJECT", help="true values, or a fully annotated project")
    add(
        "predicted",
        type=Path,
        nargs="?",
        metavar="PREDICTED.csv",
        help="a model's values for the same photos",
    )
    add("--method", type=_methods, action="extend", metavar="M[,M]", help=f"all, or {', '.join(METHODS)}")
    add(
        "--labels",
        type=_wholes,
        action="extend",
        metavar="N[,N]",
        help="photos to annotate; a tenth if not given",
    )
    add(
        "--trials",
        type=positive_whole,
        default=1000,
        metavar="R",
        help="surveys to replay; 1000 if not given",
    )
    add("--seed", type=int, default=0, metavar="N", help="0 if not given")
    add("--level", type=float, default=0.95, help="of the intervals; 0.95 if not given")
    add("--cover", action="store_true", help="estimate the tables' percent cover, and not their totals")
    add("--plain", action="store_true", help="use the textbook interval")
    add("--class-counts", type=_wholes, default=[], metavar="K[,K]", help="survey K classes picked at random")
    add("--json", action="store_true", help="print JSON")
    add("--csv", type=Path, metavar="FILE", help="write every class's figures")
    add("--plot", type=Path, metavar="FILE", help="draw error and coverage, as .png, .pdf or .svg")


def _wholes(text: str) -> list[int]:
    return [positive_whole(part.strip()) for part in text.split(",")]


def _methods(text: str) -> list[str]:
    names = list(METHODS) if text == "all" else [part.strip() for part in text.split(",")]
    if unknown := [name for name in names if name not in METHODS]:
        raise argparse.ArgumentTypeError(f"“{unknown[0]}” is none of: all, {', '.join(METHODS)}")
    return names


def run_simulate(arguments: argparse.Namespace) -> None:
    _check_outputs(arguments)
    data = _read(arguments)
    experiment = Experiment(
        labels=tuple(dict.fromkeys(arguments.labels or [data.usual_labels])),
        methods=tuple(dict.fromkeys(arguments.method or [DEFAULT_METHOD])),
        trials=arguments.trials,
        seed=arguments.seed,
        level=arguments.level,
        plain=arguments.plain,
        class_counts=tuple(set(arguments.class_counts)),
        curve=arguments.plot is not None,
    )
    with progress_bar("Simulating", "trial") as progress:
        study = run_study(data, experiment, progress)
    if arguments.json:
        print_json(study_json(study))
    else:
        _print_tables(study)
    tell(study_notes(study))
    if arguments.csv:
        write_study_table(study, arguments.csv)
    if arguments.plot:
        from quadrat._report import write_plot

        write_plot(study, arguments.plot)


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse outputs that cannot be written before the trials, which can take minutes."""
    inputs = [path.resolve() for path in (arguments.truth, arguments.predicted) if path]
    for path, suffixes in ((arguments.plot, PLOT_SUFFIXES), (arguments.csv, (".csv",))):
        if path is None:
            continue
        if path.suffix.lower() not in suffixes:
            raise QuadratError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
        if not path.absolute().parent.is_dir():
            raise QuadratError(f"Cannot write {path}: there is no folder {path.absolute().parent}.")
        if path.resolve() in inputs:
            raise QuadratError(f"{path} is what is being replayed. Choose another name for the results.")


def _read(arguments: argparse.Namespace) -> KnownData:
    if arguments.predicted:
        return data_from_tables(arguments.truth, arguments.predicted, cover=arguments.cover)
    if arguments.truth.suffix.lower() != SUFFIX:
        raise QuadratError(f"{arguments.truth} is no project, so a table of predictions must follow it.")
    with Project.open(arguments.truth, read_only=True) as project:
        return data_from_project(project)


def _print_tables(study: SimulationStudy) -> None:
    runs = study.runs()
    print_columns([summary_headings(study), *(summary_cells(*each) for each in runs)])
    if len(runs) == 1:
        print()
        print_columns([CLASS_HEADINGS, *class_cells(study, runs[0][1])])
