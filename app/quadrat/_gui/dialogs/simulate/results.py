"""A finished simulation: its figure, and its tables by method and by class."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QTabWidget

from quadrat._gui.widgets.basic import column, configure_table, holding, row
from quadrat._gui.widgets.chart_view import ChartView
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.text import label
from quadrat._report import simulation_chart
from quadrat._stats import METHODS
from quadrat._survey import (
    CLASS_HEADINGS,
    SUMMARY_HEADINGS,
    SimulationStudy,
    class_cells,
    summary_cells,
    summary_headings,
)

_MEANINGS = (
    "Error is the mean distance from the truth, as a share of it. Coverage is how often the interval held "
    "the truth."
)


class SimulationResultTabs(QTabWidget):
    """The figure and the two tables, each on a tab."""

    def __init__(self) -> None:
        super().__init__()
        self.study: SimulationStudy | None = None
        self.figure = ChartView()
        self.figure.setMinimumSize(480, 300)
        self.figure.setAccessibleName("Charts of error and coverage. The other tabs have the figures.")
        self.by_method, self.by_class = _table(SUMMARY_HEADINGS), _table(CLASS_HEADINGS)
        self.method: Choices[str] = Choices(tip="The method whose classes are shown", letters=22)
        self.method.changed.connect(self._show_classes)
        self.addTab(self.figure, "Charts")
        self.addTab(
            holding(column(self.by_method, label(_MEANINGS, "caption", True), margins=8)), "By method"
        )
        self.addTab(holding(column(row(self.method, None), self.by_class, margins=8)), "By class")

    def show_study(self, study: SimulationStudy) -> None:
        self.study = study
        self.figure.show_chart(simulation_chart(study))
        self.by_method.setHorizontalHeaderLabels(summary_headings(study))
        _fill(self.by_method, [summary_cells(*each) for each in study.runs()])
        self.method.offer({name: METHODS[name].title for name in study.experiment.methods})
        self._show_classes()

    def _show_classes(self) -> None:
        if study := self.study:
            _fill(
                self.by_class, class_cells(study, study.curves[self.method.value][study.experiment.labels[0]])
            )


def _alignment(place: int) -> Qt.AlignmentFlag:
    return Qt.AlignmentFlag.AlignVCenter | (
        Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft
    )


def _cell(text: str, place: int) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setTextAlignment(_alignment(place))
    return item


def _table(headings: Sequence[str]) -> QTableWidget:
    table = QTableWidget(0, len(headings))
    configure_table(table)
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    for place, heading in enumerate(headings):
        table.setHorizontalHeaderItem(place, _cell(heading, place))
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Interactive)
    table.setColumnWidth(0, 190)
    return table


def _fill(table: QTableWidget, rows: Sequence[Sequence[str]]) -> None:
    table.setRowCount(len(rows))
    for number, cells in enumerate(rows):
        for place, text in enumerate(cells):
            table.setItem(number, place, _cell(text, place))
