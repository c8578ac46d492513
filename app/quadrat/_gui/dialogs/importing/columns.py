"""The step in which the user sees a table's first rows, and says what each column is."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from quadrat._core import MAX_POINTS_PER_PHOTO, Progress, QuadratError, quoted
from quadrat._exchange import (
    METADATA_ROLES,
    ROLE_TITLES,
    UNITS,
    PhotoIndex,
    Purpose,
    Request,
    Role,
    TableLayout,
    column_key,
    read_metadata,
    table_layout,
    table_path,
)
from quadrat._gui.dialogs.importing.questions import problem_text, read_with_answers
from quadrat._gui.widgets.basic import Notice, button, column, configure_table, holding, row
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.dialog import Dialog
from quadrat._gui.widgets.file_choosers import TABLES, choose_file
from quadrat._gui.widgets.icons import icon
from quadrat._gui.widgets.messages import inform, run_dialog
from quadrat._gui.widgets.number_fields import IntegerField
from quadrat._gui.widgets.progress_dialog import run_with_progress
from quadrat._gui.widgets.text import label, tooltip

_ROWS_SHOWN = 4
_ROW_HEIGHT = 32
_NOT_SAID = -1
_TITLES = {Role.CLASS: "Figures of a class", Role.LABEL: "Names of classes", Role.FOLDER: "Photo's folder"}


class ColumnsPage(QWidget):
    """A line for each column of a table: its heading, the choice of its role, and its first cells."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.answers: dict[str, str] = {}
        self.is_settled = False
        self._request: Request | None = None
        self._purpose: Purpose = "annotations"
        self._layout: TableLayout | None = None
        self._heading = label(role="heading", wrap=True)
        self._problem = Notice(kind="warning")
        self._remembered = Notice("", "info", button("Forget them", on_click=self._forget))
        self._table = QTableWidget(0, 2 + _ROWS_SHOWN)
        configure_table(self._table, _ROW_HEIGHT)
        self._table.setAccessibleName("Columns")
        self._table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self._table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self._table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        header = self._table.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setSectionsClickable(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for position in (0, 1):
            header.setSectionResizeMode(position, QHeaderView.ResizeMode.Interactive)
            header.resizeSection(position, 190)
        self._roles: list[Choices[Role | None]] = []
        self._sheet = Choices[str](tip="Sheet", letters=16)
        self._sheet.changed.connect(self._choose_sheet)
        units = {unit: meaning.capitalize() for unit, meaning in UNITS.items()}
        self._unit = Choices({"": "Whatever the figures show", **units}, "Unit of cover", letters=24)
        self._unit.changed.connect(lambda: self._answer("unit", self._unit.value))
        self._points = IntegerField(minimum=_NOT_SAID, maximum=MAX_POINTS_PER_PHOTO)
        self._points.setKeyboardTracking(False)
        self._points.setSpecialValueText("Not said")
        self._points.setAccessibleName("Random points a photo")
        self._points.setToolTip(tooltip("How many points each photo's cover rests on. With 0 it is exact."))
        self._points.valueChanged.connect(self._set_points)
        self._cover = holding(
            row(label("Cover is in"), self._unit, 12, label("Random points a photo"), self._points, None)
        )
        top = row(self._heading, self._sheet, grow=self._heading)
        self.setLayout(
            column(top, self._problem, self._remembered, self._table, self._cover, grow=self._table)
        )

    def open(self, request: Request, purpose: Purpose) -> None:
        """Show a table, or raise the reason why it cannot be read."""
        self._request, self._purpose, self.answers, self._layout = request, purpose, {}, None
        self._propose()

    def refresh(self) -> None:
        try:
            self._propose()
        except Exception as error:
            self._problem.say(problem_text(error))

    def _propose(self) -> None:
        assert self._request is not None
        request = replace(self._request, answers=dict(self.answers))
        layout = run_with_progress(self, "Reading the table…", lambda _: table_layout(request, self._purpose))
        earlier, self._layout = self._layout, layout
        if earlier is None or earlier.table.header != layout.table.header:
            self._fill(layout)
        self._show(layout)
        self.changed.emit()

    def _fill(self, layout: TableLayout) -> None:
        rows = layout.first_rows[:_ROWS_SHOWN]
        self._table.setRowCount(0)
        self._table.setColumnCount(2 + len(rows))
        self._table.setRowCount(len(layout.names))
        self._table.setHorizontalHeaderLabels(["Column", "Holds", *(f"Row {each.number}" for each in rows)])
        self._roles = []
        for n, heading in enumerate(layout.table.header.cells):
            texts = {0: heading or "(no heading)", **{2 + k: each.cells[n] for k, each in enumerate(rows)}}
            for position, text in texts.items():
                item = QTableWidgetItem(text)
                item.setToolTip(tooltip(text))
                self._table.setItem(n, position, item)
            choice = Choices[Role | None]()
            choice.setAccessibleName(layout.names[n])
            choice.changed.connect(partial(self._choose_role, n))
            self._roles.append(choice)
            self._table.setCellWidget(n, 1, holding(column(choice, margins=(0, 2, 8, 2))))
        if layout.doubts:
            self._table.scrollTo(self._table.model().index(min(layout.doubts), 0))

    def _show(self, layout: TableLayout) -> None:
        roles = METADATA_ROLES if layout.purpose == "metadata" else tuple(ROLE_TITLES)
        titles: Mapping[Role | None, str] = {
            role: _TITLES.get(role, ROLE_TITLES[role].capitalize()) for role in roles
        }
        for choice, role in zip(self._roles, layout.roles, strict=True):
            choice.offer(titles if role else {None: "Choose…", **titles})
            choice.select(role)
            if role is None:
                choice.setItemIcon(0, icon("mdi6.alert-outline", "warning"))
        self._heading.setText(f"A row for each {layout.shape}. Is each column read rightly?")
        self._sheet.offer({title: f"Sheet: {title}" for title in sorted(layout.table.sheets)})
        self._sheet.select(next(iter(layout.table.sheets), ""))
        self._sheet.setVisible(len(layout.table.sheets) > 1)
        answers, has_figures = layout.request.answers, layout.shape != "point or animal"
        self._cover.setVisible(
            layout.purpose != "metadata" and layout.request.task == "cover" and has_figures
        )
        self._unit.select(answers.get("unit", ""))
        with QSignalBlocker(self._points):
            self._points.setValue(int(answers.get("points") or _NOT_SAID))
        self._remembered.say(layout.remembered_sentence)
        problem = " ".join(f"{quoted(layout.names[n])} {why}." for n, why in list(layout.doubts.items())[:4])
        if problem:
            problem += " Choose what it holds." if len(layout.doubts) == 1 else " Choose what each holds."
        try:
            layout.check()
        except QuadratError as error:
            problem = problem or problem_text(error)
        self._problem.say(problem)
        self.is_settled = not problem

    def _choose_role(self, position: int) -> None:
        if self._layout and (role := self._roles[position].value):
            self._answer(column_key(self._layout.names[position]), role)

    def _set_points(self, count: int) -> None:
        self._answer("points", "" if count == _NOT_SAID else str(count))

    def _choose_sheet(self) -> None:
        self.answers, self._layout = {}, None
        self._answer("sheet", self._sheet.value)

    def _answer(self, key: str, answer: str) -> None:
        # The latest answer goes last, and so wins a role that only one column can have.
        self.answers.pop(key, None)
        self.answers[key] = str(answer)
        # The list that was chosen from may be rebuilt, which must wait until its signal is over.
        QTimer.singleShot(0, self, self.refresh)

    def _forget(self) -> None:
        if self._layout:
            self.answers.update(dict.fromkeys(self._layout.remembered, ""))
            self.refresh()


class ColumnsDialog(Dialog):
    """The step on its own, for a table of metadata or predictions. It closes once the table can be read."""

    def __init__(
        self, parent: QWidget | None, request: Request, read: Callable[[Mapping[str, str]], object]
    ) -> None:
        super().__init__(parent, f"The columns of {request.path.name}", accept="Use the table")
        self.page, self._read = ColumnsPage(), read
        self._problem = Notice(kind="danger")
        self.body.addWidget(self._problem)
        self.body.addWidget(self.page, 1)
        self.page.changed.connect(lambda: self.accept_button.setEnabled(self.page.is_settled))
        self.page.changed.connect(lambda: self._problem.say(""))
        self.resize(860, 560)

    def accept(self) -> None:
        answers = self.page.answers
        try:
            read_with_answers(self, "Reading the table…", answers, lambda _: self._read(answers))
        except Exception as error:
            self._problem.say(problem_text(error))
        else:
            super().accept()


def ask_how_to_read(
    parent: QWidget | None, request: Request, purpose: Purpose, read: Callable[[Mapping[str, str]], object]
) -> dict[str, str] | None:
    """The answers with which `read` succeeds, or None if the user gave up or was told of a fault."""
    answers: dict[str, str] = {}

    def find(progress: Progress) -> Request | None:
        path = request.path if purpose == "metadata" else table_path(request)
        return replace(request, path=path) if path else None

    try:
        if (table := run_with_progress(parent, "Reading the file…", find)) is None:
            read_with_answers(parent, "Reading the file…", answers, lambda _: read(answers))
            return answers
        dialog = ColumnsDialog(parent, table, read)
        dialog.page.open(table, purpose)
    except Exception as error:
        if problem := problem_text(error):
            inform(parent, f"{request.path.name} cannot be read", problem, "danger")
        return None
    return dialog.page.answers if run_dialog(dialog) else None


def choose_metadata(
    parent: QWidget, index: PhotoIndex, layouts: Mapping[str, Mapping[str, str]] | None = None
) -> tuple[Path, dict[str, str]] | None:
    """Have the user choose a table of metadata and check its columns. Gives the file and the answers."""
    if (path := choose_file(parent, "Choose a table with a row for each photo", TABLES)) is None:
        return None
    request, read = (
        Request(path, "count", index, layouts=layouts or {}),
        partial(read_metadata, path, index, layouts=layouts),
    )
    answers = ask_how_to_read(parent, request, "metadata", read)
    return None if answers is None else (path, answers)
