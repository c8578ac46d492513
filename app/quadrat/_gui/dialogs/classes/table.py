"""A table in which classes are edited in place."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QCoreApplication,
    QEvent,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QColorDialog,
    QHeaderView,
    QTableView,
)

from quadrat._annotation import SurveyClass, name_key
from quadrat._gui.widgets.basic import NO_INDEX, Index, configure_table
from quadrat._gui.widgets.icons import swatch
from quadrat._gui.widgets.text import tooltip

Role = Qt.ItemDataRole

_COLUMNS = {
    "colour": ("", "Click to choose the colour", 32),
    "name": ("Class", "Double-click to rename", 0),
    "code": ("Code", "A few letters to type when you label points", 56),
    "group": ("Group", "Classes with the same group, such as Live coral, also get a joint estimate", 84),
    "countable": (
        "Included",
        "Untick water, shadow or tape: they get no estimate and are left out of cover",
        78,
    ),
}
_FIELDS = list(_COLUMNS)


class _ClassTableModel(QAbstractTableModel):
    """Qt's model of the classes, a row for each."""

    edited = Signal(object)

    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.classes: Sequence[SurveyClass] = ()

    def rowCount(self, parent: Index = NO_INDEX) -> int:
        return len(self.classes)

    def columnCount(self, parent: Index = NO_INDEX) -> int:
        return len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        title, tip, _ = _COLUMNS[_FIELDS[section]]
        return {Role.DisplayRole: title, Role.ToolTipRole: tooltip(tip)}.get(Role(role))

    def flags(self, index: Index) -> Qt.ItemFlag:
        extra = {"colour": Qt.ItemFlag.NoItemFlags, "countable": Qt.ItemFlag.ItemIsUserCheckable}
        return super().flags(index) | extra.get(_FIELDS[index.column()], Qt.ItemFlag.ItemIsEditable)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        shown, field = self.classes[index.row()], _FIELDS[index.column()]
        if role == Role.ToolTipRole:
            return tooltip(f"{shown.name}\n{_COLUMNS[field][1]}")
        if field == "colour":
            return swatch(shown.colour) if role == Role.DecorationRole else None
        if field == "countable":
            state = Qt.CheckState.Checked if shown.countable else Qt.CheckState.Unchecked
            return state if role == Role.CheckStateRole else None
        return getattr(shown, field) if role in (Role.DisplayRole, Role.EditRole) else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        old, field = self.classes[index.row()], _FIELDS[index.column()]
        value = Qt.CheckState(value) == Qt.CheckState.Checked if field == "countable" else value.strip()
        if value != getattr(old, field) and (value or field != "name"):
            self.edited.emit(replace(old, **{field: value}))
        return True


class ClassEditorTable(QTableView):
    """An editable table of classes.

    It changes nothing itself: its owner takes an edit, or not, and then calls `show_classes`.
    """

    edited = Signal(object)
    selection_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._model = _ClassTableModel(self)
        self.setModel(self._model)
        configure_table(self)
        self.setAccessibleName("Classes")
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        triggers = QTableView.EditTrigger
        self.setEditTriggers(
            triggers.DoubleClicked
            | triggers.SelectedClicked
            | triggers.EditKeyPressed
            | triggers.AnyKeyPressed
        )
        for place, (_, _, width) in enumerate(_COLUMNS.values()):
            self.setColumnWidth(place, width)
        self.horizontalHeader().setSectionResizeMode(_FIELDS.index("name"), QHeaderView.ResizeMode.Stretch)
        # Queued, so that the editor has closed before its owner asks a question or refills the table.
        self._model.edited.connect(self.edited, Qt.ConnectionType.QueuedConnection)
        self.selectionModel().selectionChanged.connect(self.selection_changed)
        self.clicked.connect(self._choose_colour)

    @property
    def selected(self) -> SurveyClass | None:
        rows = self.selectionModel().selectedRows()
        return self._model.classes[rows[0].row()] if rows else None

    def show_classes(self, classes: Sequence[SurveyClass]) -> None:
        model, selected = self._model, self.selected
        if [each.id for each in classes] == [each.id for each in model.classes]:
            model.classes = classes
            self.viewport().update()  # a reset would close the editor that Tab has just opened
            return
        model.beginResetModel()
        model.classes = classes
        model.endResetModel()
        if selected:
            self.select(selected.id)
        self.selection_changed.emit()

    def select(self, class_id: int) -> None:
        for place, each in enumerate(self._model.classes):
            if each.id == class_id:
                self.setCurrentIndex(self._model.index(place, _FIELDS.index("name")))

    def rename(self, class_id: int) -> None:
        self.select(class_id)
        self.setFocus()
        self.edit(self.currentIndex())

    def finish_editing(self) -> None:
        """Take in a name that is still being typed. Buttons here don't take the focus, which would do it."""
        if self.state() == QTableView.State.EditingState and (
            editor := self.indexWidget(self.currentIndex())
        ):
            self.commitData(editor)
            self.closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint)
        QCoreApplication.sendPostedEvents(self, QEvent.Type.MetaCall)

    def _choose_colour(self, index: Index) -> None:
        if _FIELDS[index.column()] == "colour":
            old = self._model.classes[index.row()]
            colour = QColorDialog.getColor(QColor(old.colour), self, "The class's colour")
            if colour.isValid():
                self.edited.emit(replace(old, colour=colour.name()))


def unused_name(classes: Sequence[SurveyClass]) -> str:
    taken = {name_key(each.name) for each in classes}
    names = ("New class", *(f"New class {number}" for number in range(2, len(classes) + 2)))
    return next(name for name in names if name_key(name) not in taken)
