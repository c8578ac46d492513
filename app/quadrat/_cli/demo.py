"""The command that opens the practice survey: demo."""

import argparse
from pathlib import Path

from quadrat._cli.terminal import (
    positive_whole,
    progress_bar,
    tell,
)
from quadrat._cli.window import open_window
from quadrat._core import photo_count
from quadrat._survey import (
    Project,
    predict,
)


def add_demo_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="FOLDER",
        help="where it is kept (with your preferences, if not given)",
    )
    parser.add_argument("--no-window", action="store_true", help="only make it, and print the project's path")
    parser.add_argument(
        "--annotate", type=positive_whole, metavar="N", help="annotate the next N photos from the truth"
    )


def run_demo(arguments: argparse.Namespace) -> int:
    from quadrat._practice import annotate_from_truth, practice_project  # slow to import

    with progress_bar("Making the practice survey") as progress:
        path = practice_project(progress, arguments.folder)
    if arguments.no_window or arguments.annotate:
        with Project.open(path) as project:
            with progress_bar("Predicting") as progress:
                predict(project, progress)
            if arguments.annotate:
                count = annotate_from_truth(project, arguments.annotate)
                tell([f"Annotated {photo_count(count)} from the truth."])
    print(path, flush=True)
    return 0 if arguments.no_window else open_window(path)
