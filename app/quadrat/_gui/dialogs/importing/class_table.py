"""The file's classes, each with the choice of where it goes."""

from collections import Counter
from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from quadrat._annotation import ClassSpec, SurveyClass, name_key
from quadrat._gui.widgets.basic import column, holding
from quadrat._gui.widgets.choices import DropDown
from quadrat._gui.widgets.icons import icon, swatch
from quadrat._gui.widgets.text import tooltip
from quadrat._survey import ImportPlan, PlannedClass, Target, outcome_text

_ADD, _LEAVE_OUT, _FIRST_CLASS = range(3)
_ROW_HEIGHT = 38


class ClassMappingTable(QTableWidget):
    """A row for each of the file's classes, with the choice of where it goes."""

    chosen = Signal(str, object)
    """The file's name for a class, and its new `Target`."""

    def __init__(self, classes: Sequence[SurveyClass]) -> None:
        super().__init__(0, 4)
        self._shown: list[int] = []
        self._classes = classes
        # One list serves every row, since a file and a survey may each have hundreds of classes.
        self._targets = QStandardItemModel(self)
        self._targets.appendRow(QStandardItem(icon("mdi6.plus", "accent"), "New class"))
        self._targets.appendRow(QStandardItem(icon("mdi6.cancel", "muted"), "Leave out"))
        for each in classes:
            self._targets.appendRow(QStandardItem(swatch(each.colour), each.name))
        self.setAccessibleName("Classes")
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setMinimumHeight(4 * _ROW_HEIGHT)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setSectionsClickable(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for position in (2, 3):
            header.setSectionResizeMode(position, QHeaderView.ResizeMode.ResizeToContents)

    def show_classes(self, planned: Sequence[PlannedClass]) -> None:
        """List the classes. Those that the survey lacks come first, as the ones to decide about."""
        self.setRowCount(0)
        self.setRowCount(len(planned))
        ordered = sorted(planned, key=lambda each: isinstance(each.target, SurveyClass))
        self._shown = [each.file_id for each in ordered]
        for row, each in enumerate(ordered):
            name = QTableWidgetItem(each.name)
            name.setToolTip(tooltip(each.name))
            self.setItem(row, 0, name)
            self.setCellWidget(row, 1, holding(column(self._choice(each), margins=(0, 3, 6, 3))))

    def show_outcome(self, plan: ImportPlan, colours: Mapping[int, str]) -> None:
        """Give each row the figures of the class that it goes to. `colours` is by the file's class id."""
        units = f"{plan.noun.capitalize()}s"
        self.setHorizontalHeaderLabels(["In the file", "In this survey", plan.outcome_title, units])
        outcomes = {name_key(each.name): each for each in plan.outcome}
        keys = {each.file_id: name_key(each.target.name) for each in plan.classes if each.target}
        sharing = Counter(keys.values())
        for row, file_id in enumerate(self._shown):
            texts = ["", ""]
            if key := keys.get(file_id):
                joint = " in all" if sharing[key] > 1 else ""
                texts = [outcome_text(plan, outcomes[key]) + joint, f"{outcomes[key].photos:,}"]
            if name := self.item(row, 0):
                name.setIcon(swatch(colours[file_id]) if key else icon("mdi6.cancel", "muted"))
            for position, text in enumerate(texts, 2):
                self.setItem(row, position, QTableWidgetItem(text))

    def _choice(self, planned: PlannedClass) -> QComboBox:
        choice = DropDown()
        choice.setAccessibleName(planned.name)
        choice.setModel(self._targets)
        if isinstance(planned.target, SurveyClass):
            choice.setCurrentIndex(_FIRST_CLASS + self._classes.index(planned.target))
        else:
            choice.setCurrentIndex(_ADD if planned.target else _LEAVE_OUT)
        choice.currentIndexChanged.connect(
            lambda n: self.chosen.emit(planned.name, self._target(n, planned.spec))
        )
        return choice

    def _target(self, position: int, spec: ClassSpec) -> Target:
        return self._classes[position - _FIRST_CLASS] if position >= _FIRST_CLASS else (spec, None)[position]
