"""The `quadrat` command: a subcommand, or the window."""

import argparse
import errno
import importlib
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, NoReturn

from quadrat._core import QuadratError, log_unexpected, os_reason
from quadrat._version import __version__


class Subcommand(NamedTuple):
    """A subcommand. Its module has `add_NAME_arguments(parser)` and `run_NAME(arguments)`."""

    module: str
    summary: str


COMMANDS = {
    "new": Subcommand("new", "make a project from a folder of photos"),
    "predict": Subcommand("surveying", "run the model on the photos; it resumes where it stopped"),
    "next": Subcommand("surveying", "list the next photos to annotate"),
    "import": Subcommand("importing", "bring in annotations"),
    "estimate": Subcommand("surveying", "print the estimates and their intervals"),
    "export": Subcommand("export", "write CSV, a PDF report, annotations or the learned model"),
    "simulate": Subcommand("simulate", "replay the methods on data whose truth is known"),
    "set": Subcommand("settings", "change the method, the model, the metadata or a setting"),
    "rescan": Subcommand("upkeep", "follow photos that were moved, added, removed or edited"),
    "check": Subcommand("upkeep", "check the project file and its photos"),
    "restore": Subcommand("upkeep", "list a project's backups, or go back to one"),
    "models": Subcommand("models", "list the bundled models, or describe an ONNX file"),
    "demo": Subcommand("demo", "open the practice survey"),
}

BAD_INPUT = 2
UNEXPECTED = 1
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    """An argument parser whose errors take one line."""

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    _prepare_streams()
    warnings = logging.StreamHandler()
    warnings.setLevel(logging.WARNING)
    logging.getLogger("quadrat").addHandler(warnings)
    try:
        return _run_command(words[0], words[1:]) if words and words[0] in COMMANDS else _run_window(words)
    except QuadratError as error:
        return _fail(str(error), BAD_INPUT)
    except OSError as error:
        if _is_closed_pipe(error):
            # The reader, `head` for one, has had enough. Python would complain when it flushes on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        return _fail(f"{error.filename or 'A file'}: {os_reason(error)}.", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("Stopped. What was finished is saved.", INTERRUPTED)
    except Exception as error:
        return _fail(log_unexpected(error), UNEXPECTED)
    finally:
        logging.getLogger("quadrat").removeHandler(warnings)


def _run_command(name: str, words: list[str]) -> int:
    # Only the module that is asked for is imported, which keeps each command quick to start.
    module = importlib.import_module(f"quadrat._cli.{COMMANDS[name].module}")
    parser = _Parser(prog=f"quadrat {name}", description=COMMANDS[name].summary, allow_abbrev=False)
    getattr(module, f"add_{name}_arguments")(parser)
    return getattr(module, f"run_{name}")(parser.parse_args(words)) or 0


def _run_window(words: list[str]) -> int:
    listing = "\n".join(f"  {name:<10}{command.summary}" for name, command in COMMANDS.items())
    parser = _Parser(
        prog="quadrat",
        usage="quadrat [PROJECT | FOLDER]\n       quadrat COMMAND ...",
        description="Cover and counts from survey photos, with honest confidence intervals.",
        epilog=f"commands:\n{listing}\n\n`quadrat COMMAND --help` says more.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "path", nargs="?", type=Path, metavar="PROJECT | FOLDER", help="open it in the window"
    )
    parser.add_argument("--version", action="version", version=f"quadrat {__version__}")
    arguments, extra = parser.parse_known_args(words)
    if arguments.path and not arguments.path.exists():
        parser.error(f"{arguments.path} is no command, project or folder")
    if extra:
        parser.error(f"unrecognised arguments: {' '.join(extra)}")
    from quadrat._cli.window import open_window

    return open_window(arguments.path)


def _prepare_streams() -> None:
    # A pipe on Windows would otherwise get the local code page, which cannot hold every photo's name.
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="utf-8", errors="backslashreplace")


def _is_closed_pipe(error: OSError) -> bool:
    as_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return as_on_windows or isinstance(error, BrokenPipeError)


def _fail(message: str, status: int) -> int:
    print(f"quadrat: {' '.join(message.splitlines())}", file=sys.stderr)
    return status
