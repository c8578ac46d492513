"""What the commands share: results go to standard output, and all else to standard error."""

import argparse
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from quadrat._core import DamagedProjectError, ModelError, Progress

if TYPE_CHECKING:
    from quadrat._survey import Project

if TYPE_CHECKING:
    from quadrat._survey import Project


def add_project(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=Path, metavar="PROJECT", help="the .quadrat file")


def positive_whole(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"“{text}” is not a whole number above zero")
    return int(text)


def tell(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        print(sentence, file=sys.stderr)


def tell_of_revision(project: "Project") -> None:
    """Say that this release gives the project other figures. Only a writing command can note that it has."""
    if notice := project.revision.notice:
        again = " This is repeated until you see it in the window, or a command changes the project."
        tell([notice + again if project.read_only else notice])
        project.revision.acknowledge()


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_columns(rows: Sequence[Sequence[str]]) -> None:
    """Print a table, with the first column to the left, and the figures to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        print("  ".join([first.ljust(widths[0]), *cells]).rstrip())


@contextmanager
def progress_bar(description: str, unit: str = "step") -> Iterator[Progress]:
    """A progress bar that appears once the job has taken a second, and is sparing in a log."""
    interval = 0.2 if sys.stderr.isatty() else 10
    with tqdm(desc=description, unit=unit, delay=1, mininterval=interval, leave=False) as bar:

        def report(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report


def keep_learned(project: "Project") -> None:
    """Refit the learner after a change, since the commands that give figures cannot write to the project."""
    # The change itself is saved, and whatever gives figures will say what is wrong.
    with suppress(ModelError, DamagedProjectError), progress_bar("Learning") as progress:
        project.learning.refit(progress)
