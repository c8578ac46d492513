"""Choosing a file or folder of annotations, seeing what it would do, and importing it."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QStackedWidget, QWidget

from quadrat._core import Progress, photo_count
from quadrat._exchange import table_path
from quadrat._gui.dialogs.importing.columns import ColumnsPage
from quadrat._gui.dialogs.importing.preview import PreviewPage
from quadrat._gui.dialogs.importing.questions import problem_text, read_with_answers
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import EmptyState, Notice, button, row
from quadrat._gui.widgets.dialog import Dialog
from quadrat._gui.widgets.file_choosers import choose_file, choose_folder
from quadrat._gui.widgets.messages import run_dialog
from quadrat._gui.widgets.number_fields import IntegerField
from quadrat._gui.widgets.progress_dialog import run_with_progress
from quadrat._gui.widgets.text import ElidedLabel, label, tooltip
from quadrat._survey import ImportPlan, Target, apply_import, import_request, plan_import

_FILES = "Annotations (*.csv *.tsv *.txt *.xlsx *.json *.xml *.cpc *.png);;All files (*)"
_WHAT_FITS = {
    "cover": "A folder of masks, CPCe, labelme or YOLO files; or one file of CoralNet points, COCO outlines, "
    "or any table of cover or points.",
    "count": "A folder of YOLO or labelme files; or one file of COCO boxes, or any table of counts.",
}


def import_annotations(parent: QWidget | None, session: Session) -> None:
    if not session.flush():
        return
    dialog = ImportDialog(parent, session)
    if run_dialog(dialog) and (plan := dialog.plan):
        work = partial(apply_import, session.project, plan)
        if session.edit_slowly("Importing the annotations…", work):
            session.announced.emit(f"Imported {photo_count(len(plan.taken), plan.noun)}.")


class ImportDialog(Dialog):
    """The dialog that plans an import and shows the plan. Its caller applies it.

    A table goes through the page of its columns first.
    """

    def __init__(self, parent: QWidget | None, session: Session) -> None:
        super().__init__(parent, "Import annotations", accept="Import")
        self.plan: ImportPlan | None = None
        self._project = session.project
        self._source: Path | None = None
        self._is_table = False
        self._answers: dict[str, str] = {}
        self._choices: dict[str, Target] = {}
        self._where = ElidedLabel("Nothing is chosen yet.", "muted")
        self._problem = Notice(kind="danger")
        what_fits = (
            f"{_WHAT_FITS[self._project.settings.task]} Nothing changes until you have seen the outcome."
        )
        self._start = EmptyState(
            "mdi6.tray-arrow-down", "Choose your annotations, or drop them here", what_fits
        )
        self._columns = ColumnsPage()
        self._columns.changed.connect(lambda: self._problem.say(""))
        self._columns.changed.connect(self._show)
        self._preview = PreviewPage(self._project)
        self._preview.changed.connect(self._show)
        self._preview.unfinished.clicked.connect(self._replan)
        self._preview.classes.chosen.connect(self._map)
        self._pages = QStackedWidget()
        for page in (self._start, self._columns, self._preview):
            self._pages.addWidget(page)
        folder = button("Choose a folder…", "mdi6.folder-outline", self._choose_folder)
        file = button("Choose a file…", "mdi6.file-outline", self._choose_file)
        self._back = button("Columns", "mdi6.arrow-left", self._back_to_columns, tip="Go back to the columns")
        self.body.addLayout(row(folder, file, self._where, self._back, grow=self._where))
        self.body.addWidget(self._problem)
        self.body.addWidget(self._pages, 1)
        self.footer.insertLayout(0, self._queue_row())
        self.accept_button.installEventFilter(self)
        folder.setFocus()
        self.setAcceptDrops(True)
        self.resize(940, 640)
        self._show()

    def accept(self) -> None:
        if self.plan is None:
            self._make_plan()
        else:
            super().accept()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The second half of a double click on Next would import before the preview has been seen.
        is_double = watched is self.accept_button and event.type() == QEvent.Type.MouseButtonDblClick
        return is_double or super().eventFilter(watched, event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        if len(urls) == 1 and urls[0].isLocalFile():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        # The program that the file was dragged from is held up until this returns.
        QTimer.singleShot(0, self, partial(self._open, Path(event.mimeData().urls()[0].toLocalFile())))

    def _queue_row(self) -> QHBoxLayout:
        units = f"{self._project.units.noun}s"
        self._from_queue = QCheckBox("Take only the next")
        self._from_queue.setToolTip(
            tooltip(f"For {units} that Quadrat offered and you annotated in another program.")
        )
        self._count = IntegerField(minimum=1, maximum=len(self._project.units.all), value=10)
        self._count.setAccessibleName(f"Number of {units}")
        self._count.setKeyboardTracking(False)
        self._count.setEnabled(False)
        self._from_queue.toggled.connect(self._count.setEnabled)
        self._from_queue.toggled.connect(lambda: self._replan())
        self._count.valueChanged.connect(lambda: self._replan())
        return row(self._from_queue, self._count, label(f"{units} in Quadrat's random order"))

    def _choose_folder(self) -> None:
        self._open(choose_folder(self, "Choose a folder of annotations"))

    def _choose_file(self) -> None:
        self._open(choose_file(self, "Choose a file of annotations", _FILES))

    def _open(self, source: Path | None) -> None:
        if source is None:
            return
        self._source, self._choices, self._answers, self.plan, self._is_table = source, {}, {}, None, False
        self._where.setText(str(source))
        for box in (self._preview.overwrite, self._preview.skip_empty, self._preview.unfinished):
            box.setChecked(False)
        request = import_request(self._project, source)
        try:
            if table := run_with_progress(self, "Reading the file…", lambda _: table_path(request)):
                self._columns.open(replace(request, path=table), "annotations")
                self._is_table = True
            else:
                self._make_plan()
        except Exception as error:
            self._problem.say(problem_text(error))
        self._show()
        self.accept_button.setFocus()

    def _back_to_columns(self) -> None:
        self.plan = None
        # The answers to questions are asked for again, since they may be why the user came back.
        self._answers = {}
        self._columns.refresh()

    def _replan(self) -> None:
        """Plan again after a change of options, unless the user is still at the columns."""
        if self._source and (self.plan or not self._is_table):
            self._make_plan()

    def _make_plan(self) -> None:
        project, source = self._project, self._source
        count = self._count.value() if self._from_queue.isChecked() else None
        given = dict(self._columns.answers) if self._is_table else {}
        if self._preview.unfinished.isChecked():
            given["unfinished"] = "keep"

        def work(progress: Progress) -> ImportPlan:
            assert source is not None
            answers = given | self._answers
            return plan_import(project, source, next_count=count, answers=answers, progress=progress)

        self.plan, problem = None, ""
        try:
            self.plan = read_with_answers(self, "Checking the annotations…", self._answers, work)
        except Exception as error:
            problem = problem_text(error)
        self._problem.say(problem)
        self._preview.overwrite.setChecked(False)
        if self.plan:
            for name in self._choices.keys() & {each.name for each in self.plan.classes}:
                self.plan = self.plan.mapped(name, self._choices[name])
            self._preview.classes.show_classes(self.plan.classes)
        self._show()

    def _map(self, name: str, target: Target) -> None:
        self._choices[name] = target
        self.plan = self.plan and self.plan.mapped(name, target)
        self._show()

    def _show(self) -> None:
        self._back.setVisible(self._is_table and self.plan is not None)
        if self.plan is None:
            self._pages.setCurrentWidget(self._columns if self._is_table else self._start)
            self.accept_button.setText("Next" if self._is_table else "Import")
            self.accept_button.setEnabled(self._is_table and self._columns.is_settled)
            return
        preview = self._preview
        self.plan = replace(
            self.plan, overwrite=preview.overwrite.isChecked(), skip_empty=preview.skip_empty.isChecked()
        )
        count = len(self.plan.taken)
        self._pages.setCurrentWidget(preview)
        preview.show_plan(self.plan)
        self.accept_button.setEnabled(count > 0 and not self.plan.unnamed)
        self.accept_button.setText(f"Import {photo_count(count, self.plan.noun)}" if count else "Import")
