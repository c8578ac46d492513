"""Getting from a path to an open project or a new survey, whatever stands in the way."""

import importlib
import os
import shutil
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from PySide6.QtWidgets import QWidget

from quadrat._core import (
    DamagedProjectError,
    Progress,
    ProjectInUseError,
    QuadratError,
    collector_paused,
    is_file,
    is_folder,
    path_exists,
    resolved,
)
from quadrat._gui.widgets.file_choosers import PROJECTS, choose_file, choose_folder
from quadrat._gui.widgets.messages import ask, inform, show_error
from quadrat._gui.widgets.preferences import forget_project, project_of, recent_projects
from quadrat._gui.widgets.progress_dialog import attempt, run_with_progress
from quadrat._gui.widgets.tasks import start_task

if TYPE_CHECKING:
    from quadrat._media import Scan
    from quadrat._survey import Backup, Project

_RESTORE = "Restore a backup…"

_loading = threading.Lock()


class Screens(Protocol):
    """The main window, as far as opening a project needs it."""

    @property
    def project(self) -> "Project | None": ...

    def show_welcome(self) -> bool: ...

    def show_new_survey(self, folder: Path, scan: "Scan") -> None: ...

    def show_project(self, project: "Project") -> None: ...


class ProjectOpener:
    """Opens projects and photo folders, and offers a remedy when one cannot be opened."""

    def __init__(self, window: QWidget, screens: Screens) -> None:
        self._window = window
        self._screens = screens

    def warm_up(self) -> None:
        """Load the slow modules while the user reads the welcome screen."""
        start_task(self._window, lambda _: load_pages())

    def choose_folder(self) -> None:
        if folder := choose_folder(self._window, "Choose a folder of photos"):
            self.open_folder(folder)

    def choose_source(self) -> None:
        filters = "Mosaics and videos (*.tif *.tiff *.mp4 *.m4v *.mov *.jpg *.jpeg *.png);;All files (*)"
        if path := choose_file(self._window, "Choose a mosaic or a video", filters):
            self.open_folder(path)

    def choose_project(self) -> None:
        if path := choose_file(self._window, "Open a project", f"{PROJECTS};;All files (*)"):
            self.open_project(path)

    def open_path(self, path: Path) -> None:
        from quadrat._media import is_photo_name, is_video_name, why_unsupported

        is_media = is_photo_name(path.name) or is_video_name(path.name) or why_unsupported(path.name)
        (self.open_folder if is_media or is_folder(path) else self.open_project)(path.absolute())

    def open_dropped(self, paths: Sequence[Path]) -> None:
        """Open what was dropped on the window.

        Several files or folders, or one photo, stand for the folder that holds them.
        """
        if len(paths) == 1 and not _is_plain_photo(paths[0]):
            self.open_path(paths[0])
        elif paths:
            self.open_folder(Path(os.path.commonpath([path.parent for path in paths])))

    def open_folder(self, folder: Path) -> None:
        """Begin a survey of a folder, or of a single file."""

        def scan(progress: Progress) -> "Scan":
            load_pages()
            from quadrat._survey import scan_folder

            return scan_folder(folder, progress)

        what = "folder" if is_folder(folder) else "file"
        if existing := project_of(folder) or _project_in(folder):
            text = f"There is already a project for it: {existing}."
            choice = ask(self._window, f"This {what} has a survey", text, "Open it", "Start another")
            if choice != "Start another":
                return self.open_project(existing) if choice else None
        try:
            found = run_with_progress(self._window, "Looking for photos…", scan)
        except Exception as error:
            return show_error(self._window, error, f"That {what} cannot be surveyed")
        return self._screens.show_new_survey(folder, found)

    def open_project(self, path: Path) -> None:
        if self._is_open(path):
            return
        try:
            with collector_paused():
                project, faults = run_with_progress(
                    self._window, f"Opening {path.name}…", lambda _: _load(path), cancellable=False
                )
        except ProjectInUseError as error:
            if ask(self._window, "The project is in use", str(error), "Try again", kind="warning"):
                self.open_project(path)
        except QuadratError as error:
            self._offer_recovery(path, error)
        else:
            self._screens.show_project(project)
            if faults and self._is_open(path):
                self._offer_recovery(path, DamagedProjectError(f"Part of {path} is damaged: {faults[0]}"))

    def open_practice(self) -> None:
        def prepare(progress: Progress) -> Path:
            load_pages()
            from quadrat._gui.dialogs.settings.fields import POINTS_PER_ROUND
            from quadrat._practice import practice_project

            return practice_project(progress, points_per_round=POINTS_PER_ROUND)

        if path := attempt(self._window, "Making the practice survey…", prepare):
            self.open_project(path)

    def restore(self, path: Path) -> None:
        from quadrat._gui.dialogs.backups import choose_backup

        if (backup := choose_backup(self._window, path)) is None:
            return
        with tempfile.TemporaryDirectory() as folder:
            # Closing the project takes a backup, which may push out the very one that was chosen.
            copy = Path(folder, backup.path.name)
            if not attempt(self._window, "Reading the backup…", lambda _: shutil.copyfile(backup.path, copy)):
                return
            if self._is_open(path) and not self._screens.show_welcome():
                return
            self._restore_backup(replace(backup, path=copy), path)

    def _restore_backup(self, backup: "Backup", path: Path) -> None:
        from quadrat._survey import restore_backup

        try:
            kept = run_with_progress(
                self._window, "Restoring…", lambda _: restore_backup(backup, path), cancellable=False
            )
        except QuadratError as error:
            return show_error(self._window, error, "The backup could not be restored")
        self.open_project(path)
        if kept:
            inform(
                self._window, "The backup is restored", f"The file as it was is kept as {kept}.", "success"
            )
        return None

    def _offer_recovery(self, path: Path, error: QuadratError) -> None:
        from quadrat._survey import list_backups

        damaged, missing = isinstance(error, DamagedProjectError), not path_exists(path)
        forget = "Remove from the list"
        restorable = (damaged or missing) and attempt(
            self._window, "Looking for backups…", lambda _: is_folder(path.parent) and any(list_backups(path))
        )
        choices = [_RESTORE] if restorable else []
        choices += [forget] if missing and path in recent_projects() else []
        heading = "The project is damaged" if damaged and choices else "The project cannot be opened"
        if not choices:
            return show_error(self._window, error, heading)
        choice = ask(self._window, heading, str(error), *choices, kind="danger")
        if choice == forget:
            forget_project(path)
        return self.restore(path) if choice == _RESTORE else None

    def _is_open(self, path: Path) -> bool:
        project = self._screens.project
        return project is not None and resolved(project.path) == resolved(path)


def load_pages() -> None:
    """Import the slow modules, on a worker.

    One at a time: two threads that import the same libraries can trip each other.
    """
    with _loading:
        for name in ("quadrat._gui.pages.new_survey.page", "quadrat._gui.app.workspace", "scipy.special"):
            importlib.import_module(name)


def _is_plain_photo(path: Path) -> bool:
    """Whether it is a picture that would make no survey on its own."""
    from quadrat._media import find_photos, is_photo_name
    from quadrat._survey import calls_for_tiles

    if not (is_photo_name(path.name) and is_file(path)):
        return False
    with suppress(QuadratError):
        scan = find_photos(path.parent, only=path.name)
        return bool(scan.photos) and not calls_for_tiles(scan)
    return True


def _project_in(folder: Path) -> Path | None:
    """The project in a folder that was last used, if there is one."""
    try:
        found = [path for path in folder.glob("*.quadrat") if is_file(path) and not path.name.startswith(".")]
        return max(found, key=lambda path: path.stat().st_mtime, default=None)
    except OSError:
        return None  # the scan will say what is wrong with the folder


def _load(path: Path) -> tuple["Project", list[str]]:
    """Open a project, and return it with any faults that its first backup showed up.

    It also does here, off the main thread, what the first edit and the first photo would have to wait for.
    """
    load_pages()
    from quadrat._core import one_blas_thread
    from quadrat._survey import Project

    project = Project.open(path)
    try:
        with one_blas_thread(), suppress(QuadratError):  # the estimates page will say what is wrong
            _ = project.sites.fields, project.estimates.table()
        return project, [] if project.back_up() else project.faults()
    except BaseException:
        project.close()
        raise
