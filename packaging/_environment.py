"""The private environment in which the app and its checks run. Standard library only."""

import hashlib
import itertools
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

_STAMP = "quadrat-installed.txt"
_NEWEST_PYTHON = (3, 14)


class SetupError(Exception):
    """The message says what failed and what to do."""


@dataclass(frozen=True)
class Environment:
    """It holds the dependencies only, and finds the source by a relative path.

    So it still works, with no network, after the checkout has been edited, moved or renamed.
    """

    root: Path = ROOT
    name: str = ".venv-quadrat"

    @property
    def folder(self) -> Path:
        return self.root / self.name

    @property
    def python(self) -> Path:
        return _python_in(self.folder)

    def installed(self) -> set[str]:
        """A digest for each set of requirements that it holds. Empty if it is absent or broken."""
        try:
            return set((_site_packages(self.folder) / _STAMP).read_text(encoding="utf-8").split())
        except (OSError, subprocess.CalledProcessError):
            return set()

    def ensure(self, extras: Sequence[str] = ()) -> bool:
        """Install the app's requirements and those of `extras`, unless that is done. Says whether it did."""
        requirements = self._requirements(extras)
        pins = (self.root / "packaging" / "constraints.txt").read_text(encoding="utf-8")
        wanted = {hashlib.sha256("\n".join([pins, *each]).encode()).hexdigest() for each in requirements}
        if wanted <= self.installed():
            return False
        try:
            with _locked(self.root / f"{self.name}.lock"):
                if not wanted <= self.installed():
                    self._install([name for each in requirements for name in each], wanted)
        except (OSError, sqlite3.Error) as error:
            raise SetupError(
                f"Could not set up {self.folder}: {error}. Close Quadrat if it is open, and check that the "
                "folder can be written to and the disk has 2 GB free."
            ) from error
        return True

    def run(self, *arguments: str, cwd: Path | None = None) -> int:
        """Run its Python to the end. Ctrl+C is left to that process, which may have work to save."""
        # -P keeps the current folder off the import path: a user's numpy.py must not replace numpy.
        with subprocess.Popen([self.python, "-P", *arguments], cwd=cwd, env=variables()) as process:
            before = signal.signal(signal.SIGINT, signal.SIG_IGN)
            try:
                return process.wait()
            finally:
                signal.signal(signal.SIGINT, before)

    def _requirements(self, extras: Sequence[str]) -> list[list[str]]:
        project = tomllib.loads((self.root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        return [project["dependencies"], *(project["optional-dependencies"][extra] for extra in extras)]

    def _install(self, requirements: list[str], digests: set[str]) -> None:
        # Built aside and then moved in, so that a failed or interrupted install spoils nothing.
        fresh, old = (self.root / f"{self.name}.{suffix}" for suffix in ("new", "old"))
        tell(f"Installing what Quadrat needs into {self.folder}. This needs the network, once.")
        if subprocess.call([sys.executable, "-I", "-m", "venv", "--clear", fresh], stdout=sys.stderr):
            raise SetupError(
                f"Could not make a Python environment in {fresh}. On Debian and Ubuntu, run "
                "`sudo apt-get install python3-venv` first."
            )
        pip = ["-P", "-m", "pip", "install", "--disable-pip-version-check", "--only-binary", ":all:"]
        command = [str(_python_in(fresh)), *pip, "-c", "packaging/constraints.txt", *requirements]
        if subprocess.call(command, cwd=self.root, env=variables(), stdout=sys.stderr):
            raise SetupError(f"The install failed: see pip's message above. {_advice()}")
        packages = _site_packages(fresh)
        source = os.path.relpath(self.root.resolve() / "app", packages.resolve())
        (packages / "quadrat.pth").write_text(f"{source}\n", encoding="ascii")
        (packages / _STAMP).write_text("\n".join(sorted(digests)), encoding="utf-8")
        shutil.rmtree(old, ignore_errors=True)
        if self.folder.exists():
            self.folder.rename(old)
        fresh.rename(self.folder)
        shutil.rmtree(old, ignore_errors=True)


def variables() -> dict[str, str]:
    """This process's variables, less those that would let another Python's packages in."""
    kept = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONHOME")}
    return kept | {"ORT_DISABLE_TELEMETRY": "1", "PIP_USER": "0"}


def tell(message: str) -> None:
    """Standard output is kept for the app's own results."""
    print(message, file=sys.stderr, flush=True)


def _advice() -> str:
    if sys.version_info[:2] > _NEWEST_PYTHON:
        return "The pinned packages are made for Python 3.11 to {}.{}: try one of those.".format(
            *_NEWEST_PYTHON
        )
    return (
        "Check the network and the free disk space, and run this again. "
        "docs/reference/install.md lists what is needed."
    )


def _python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def _site_packages(folder: Path) -> Path:
    # Asking its own Python also finds out an environment whose base Python was removed or upgraded.
    code = "import sys, sysconfig; sys.stdout.buffer.write(sysconfig.get_path('purelib').encode())"
    answer = subprocess.run([_python_in(folder), "-I", "-c", code], capture_output=True, check=True)
    return Path(answer.stdout.decode())


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    # SQLite has the standard library's only lock that is portable and ends with its process.
    with closing(sqlite3.connect(path, timeout=1, isolation_level=None)) as connection:
        for attempt in itertools.count():
            try:
                connection.execute("BEGIN EXCLUSIVE")
                break
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                if attempt == 0:
                    tell("Waiting for another install of Quadrat to finish.")
        yield
