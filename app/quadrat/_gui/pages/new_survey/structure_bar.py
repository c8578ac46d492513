"""The line that says which sites, transects and years a new survey's photos were found to have."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from quadrat._core import Progress, some_names
from quadrat._gui.dialogs.structure import StructureDialog, structure_caution
from quadrat._gui.widgets.basic import Notice, button, row
from quadrat._gui.widgets.messages import explain, run_dialog
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._stats import DEFAULT_METHOD, METHODS
from quadrat._survey import PhotoFields, Structure, StructureSummary

_Found = tuple[PhotoFields, Structure, StructureSummary]


class StructureBar(QWidget):
    """What was found, and the button that corrects it. It is hidden for photos that have no structure."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.allocation = "size"
        self.ready = False
        """Whether the photos have been looked at, so that the user has seen what the survey would use."""
        self._fields: PhotoFields | None = None
        self._chosen = Structure()
        self._summary: StructureSummary | None = None
        self._corrected = False
        self._method = DEFAULT_METHOD
        self._task = LatestTask(self, self._fail)
        self._correct = button("Correct…", on_click=self._ask)
        self.notice = Notice("", "info", self._correct)
        if layout := self.notice.layout():
            layout.setContentsMargins(10, 4, 6, 4)
        self.setLayout(row(self.notice, margins=(20, 0, 20, 10)))
        self.hide()

    @property
    def structure(self) -> Structure:
        """What was found or chosen, less what the method cannot use."""
        if METHODS[self._method].supports_sites:
            return self._chosen
        return replace(self._chosen, strata="", replicate="")

    @property
    def periods(self) -> int:
        return max(1, len(self._summary.periods)) if self._summary else 1

    def look(self, read_fields: Callable[[Progress], PhotoFields]) -> None:
        def find(progress: Progress) -> _Found:
            fields = read_fields(progress)
            structure = fields.propose()
            return fields, structure, fields.summary(structure)

        self.ready = False
        self._task.request(find, self._take)
        self.changed.emit()

    def follow_method(self, method: str) -> None:
        self._method = method
        self._describe()

    def _take(self, found: _Found) -> None:
        self._fields, self._chosen, self._summary = found
        self.ready, self._corrected = True, False
        self._describe()
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self.ready, self._summary, self._chosen = True, None, Structure()
        self.notice.say(f"The survey will start without sites or years. {explain(error)}", "warning")
        self._correct.hide()
        self.show()
        self.changed.emit()

    def _ask(self) -> None:
        assert self._fields is not None
        dialog = StructureDialog(self, self._fields, self._chosen, self.allocation)
        if run_dialog(dialog):
            self._chosen, self.allocation, self._corrected = dialog.structure, dialog.allocation.value, True
            self._summary = self._fields.summary(self._chosen)
            self._describe()

    def _describe(self) -> None:
        if (summary := self._summary) is None:
            return
        self.setVisible(bool(self._chosen) or self._corrected)
        self._correct.show()
        if not self._chosen:
            self.notice.say("All the photos are taken as one site, in one year.")
            return
        found = f"{summary.sentence}." if self._corrected else f"Found {summary.sentence}."
        if self.structure != self._chosen:
            method = METHODS[self._method].title
            self.notice.say(
                f"{found} {method} cannot use sites or transects. Choose Auto to keep them.", "warning"
            )
            return
        sites = f"The sites are {some_names(summary.sites)}." if summary.sites else ""
        words = (found, sites, structure_caution(self._chosen, summary))
        self.notice.say(" ".join(filter(None, words)), "warning" if summary.unassigned else "info")
