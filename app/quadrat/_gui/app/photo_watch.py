"""Noticing photos that were moved, added, removed or edited, and asking what to do about them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from quadrat._core import Progress, is_file, photo_count, resolved
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, check_box
from quadrat._gui.widgets.dialog import Dialog
from quadrat._gui.widgets.file_choosers import choose_folder
from quadrat._gui.widgets.messages import ask, breakable, explain, inform, run_dialog
from quadrat._gui.widgets.progress_dialog import attempt
from quadrat._gui.widgets.tasks import BackgroundTask, start_task
from quadrat._gui.widgets.text import label
from quadrat._survey import PhotoChanges, Unit

_REGROUPED = "Sites come from the subfolders, so their estimates will change. Every annotation is kept."
_LONGEST_NAME = 24


class PhotoFolderWatcher(QObject):
    """Compares the photo folder with the survey, and applies the changes that the user accepts."""

    changed = Signal()
    year_added = Signal()

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.problem = ""
        """Why the photos cannot be found."""
        self.pending_changes = ""
        """Changes that wait for the user's word."""
        self._session = session
        self._parent = parent
        self._task: BackgroundTask | None = None

    def rescan_in_background(self) -> None:
        """Rescan without a dialog. Photos that have only moved are followed without asking."""
        project = self._session.project
        self._task = start_task(
            self,
            lambda progress: project.rescanner.find(progress=progress),
            partial(self._take, project.units.all),
            lambda error: self._report(problem=explain(error)),
        )

    def rescan(self) -> None:
        self._rescan_folder(None)

    def relink(self) -> None:
        if folder := choose_folder(self._parent, f"Choose the folder that now holds the {self._files}"):
            self._rescan_folder(folder)

    def add_year(self) -> None:
        """Take in another year's folder, which may be inside the survey's photo folder or beside it."""
        own = self._session.project.units.folder
        chosen = choose_folder(self._parent, "Choose the folder of the new year's photos", own.parent)
        if chosen is None:
            return
        single = self._session.project.settings.only_file
        if single and resolved(chosen).is_relative_to(resolved(own)) and is_file(own / single):
            how = f"Move {single} into a folder for its year, beside the new year's. Then choose that one."
            inform(self._parent, "This survey is of a single file", how)
        elif resolved(chosen).is_relative_to(resolved(own)):
            self._rescan_folder(own if single else None, as_chosen=bool(single))
        elif resolved(chosen).parent == resolved(own).parent:
            self._rescan_folder(own.parent, as_chosen=True)
        else:
            where = f"Move or copy “{chosen.name}” into {breakable(str(own))}, and then choose it there."
            inform(self._parent, "A survey's photos are kept in one folder", where)

    def dismiss(self) -> None:
        self._report()

    @property
    def _files(self) -> str:
        return f"{self._session.project.units.file_noun}s"

    def _take(self, compared_with: tuple[Unit, ...], changes: PhotoChanges) -> None:
        project = self._session.project
        if compared_with is not project.units.all:
            self.rescan_in_background()  # applying these changes would undo what was edited meanwhile
        elif changes.needs_consent:
            self._report(pending_changes=" ".join(changes.sentences()))
        else:
            self._report()
            if changes.moved or changes.touched or set(changes.left_out) != set(project.units.left_out):
                self._apply(changes, recheck_edited=True)

    def _rescan_folder(self, folder: Path | None, *, as_chosen: bool = False) -> None:
        if self._task:
            self._task.cancel()
        if not self._session.flush():
            return
        with self._session.predicting.held():
            found = self._find(folder)
            if found and found[0].likely_folder and not as_chosen and (folder or found[0].merges_sites):
                meant = self._ask_which_folder(found[0], found[0].likely_folder)
                if meant != found[0].folder:
                    found = self._find(meant) if meant else None
            if found is None:
                return
            changes, behind = found
            recheck = self._ask(changes, behind) if changes.needs_consent else True
            if recheck is not None and self._apply(changes, recheck_edited=recheck):
                self._report()
                self._session.reload_photos()
                if not changes.sentences():
                    self._session.announced.emit(f"All the {self._files} are there, unchanged.")

    def _find(self, folder: Path | None) -> tuple[PhotoChanges, dict[bool, int]] | None:
        """The changes, and the photos to catch up with and without checking the edited ones again."""
        rescanner = self._session.project.rescanner

        def find(progress: Progress) -> tuple[PhotoChanges, dict[bool, int]]:
            changes = rescanner.find(folder, progress)
            ways = (True, False) if changes.alter_survey else ()
            return changes, {way: rescanner.to_catch_up(changes, recheck_edited=way) for way in ways}

        return attempt(self._parent, "Looking at the photos…", find)

    def _ask_which_folder(self, changes: PhotoChanges, likely: Path) -> Path | None:
        """Offer the folder in which the photos have their old paths. None if the user cancels."""
        use, keep = f"Use “{_short_name(likely)}”", f"Use “{_short_name(changes.folder)}” anyway"
        harm = " ".join(replace(changes, moved=()).sentences())
        text = f"{likely} holds the photos, arranged as they were."
        if harm:
            text += f"\n\nWith {changes.folder} the survey would change. {harm}"
        where = "further down" if likely.is_relative_to(changes.folder) else "further up"
        choice = ask(self._parent, f"The survey's photo folder is {where}", text, use, keep)
        return {use: likely, keep: changes.folder}.get(choice or "")

    def _ask(self, changes: PhotoChanges, behind: dict[bool, int]) -> bool | None:
        """Whether to check edited photos again, or None to leave the survey as it is."""
        noun = self._session.project.queue.step_noun
        recheck = check_box("Let me check my annotations of the edited photos", True)
        cost = Notice(_catch_up(behind[True], noun) if behind else _REGROUPED)
        recheck.toggled.connect(lambda checked: cost.say(_catch_up(behind[checked], noun)))
        if changes.keeps_earlier_figures and changes.new_periods:
            cost.say("The new photos come up next, and Quadrat starts from what it has already learned.")
        parts: list[QWidget] = [label(sentence, wrap=True) for sentence in changes.sentences()]
        finished = self._session.project.annotations.finished
        parts += [recheck, cost] if any(photo.id in finished for photo in changes.edited) else [cost]
        dialog = Dialog(self._parent, f"The {self._files} have changed", *parts, accept="Update the survey")
        return recheck.isChecked() if run_dialog(dialog) else None

    def _apply(self, changes: PhotoChanges, *, recheck_edited: bool) -> bool:
        rescanner = self._session.project.rescanner

        def apply(_: Progress) -> None:
            rescanner.apply(changes, recheck_edited=recheck_edited)
            if changes.new_periods:
                self._session.project.configure(working_site="", working_period="")

        with self._session.predicting.held():
            applied = self._session.edit_slowly("Updating the photos…", apply)
        if applied and changes.sentences():
            self._session.announced.emit(" ".join(changes.sentences()))
        if applied and changes.new_periods:
            self.year_added.emit()
        return applied

    def _report(self, problem: str = "", pending_changes: str = "") -> None:
        self.problem, self.pending_changes = problem, pending_changes
        self.changed.emit()


def _short_name(folder: Path) -> str:
    name = folder.name or str(folder)
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _catch_up(behind: int, noun: str) -> str:
    if not behind:
        return "Every annotation is kept, and the estimates go on using them."
    return (
        "Every annotation is kept and stays marked. The new photos take their places in the random order, so "
        f"some of your work waits its turn. Annotate about {photo_count(behind, f'more {noun}')}, and the "
        "estimates rest on as much as they do now."
    )
