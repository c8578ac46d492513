"""The inputs of a simulation: the data to replay, the methods and the options."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QRadioButton, QSpinBox, QWidget

from quadrat._gui.widgets.basic import button, check_box, column, holding, row
from quadrat._gui.widgets.dialog import form
from quadrat._gui.widgets.file_choosers import TABLES, choose_file
from quadrat._gui.widgets.messages import explain
from quadrat._gui.widgets.number_fields import IntegerField
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import ElidedLabel, label, tooltip
from quadrat._stats import METHODS
from quadrat._survey import (
    Experiment,
    KnownData,
    Project,
    data_from_project,
    data_from_tables,
    obstacle_to_replay,
    spread_of_class_counts,
)

_TABLE_TIP = "A row for each photo and a column for each class."
_TICKED_AT_FIRST = ("auto", "uniform", "difference", "subset")
_MOST_TRIALS = 10_000
_MOST_SEED = 2**31 - 1


class SourceChooser(QWidget):
    """The choice of what to replay: the open survey, or two tables."""

    changed = Signal()
    """`data` is new, or gone."""

    def __init__(self, project: Project | None) -> None:
        super().__init__()
        self.data: KnownData | None = None
        self.problem = ""
        self.paths: dict[str, Path] = {}
        self._project = project
        self._reading = LatestTask(self, self._failed)
        self._survey, tables = QRadioButton("This survey"), QRadioButton("Two tables")
        self._cover = check_box(
            "Estimate percent cover", False, "Each class's share of all, and not its total."
        )
        self._tables = holding(
            column(self._chooser("Truth"), self._chooser("Predictions"), self._cover, spacing=6)
        )
        self._status = label(role="caption", wrap=True)
        self.setLayout(column(row(self._survey, tables, None), self._tables, self._status, spacing=6))

        obstacle = obstacle_to_replay(project) if project else "Open a fully annotated survey first."
        self._survey.setEnabled(obstacle is None)
        self._survey.setToolTip(tooltip(obstacle or "Its annotations are taken as the truth."))
        (tables if obstacle else self._survey).setChecked(True)
        self._survey.toggled.connect(self._read)
        self._cover.toggled.connect(self._read)
        self._read()

    def _chooser(self, part: str) -> QWidget:
        name = ElidedLabel("None chosen")
        choose = button(f"{part}…", "mdi6.table", partial(self._choose, part, name), tip=_TABLE_TIP)
        choose.setMinimumWidth(128)
        return holding(row(choose, name, grow=name))

    def _choose(self, part: str, name: ElidedLabel) -> None:
        if path := choose_file(self, f"Choose the table of {part.lower()}", TABLES):
            self.paths[part] = path
            name.setText(path.name)
            self._read()

    def _reader(self) -> Callable[[], KnownData] | None:
        if self._project and self._survey.isChecked():
            return partial(data_from_project, self._project)
        if len(self.paths) < 2:
            return None
        truth, predicted = self.paths["Truth"], self.paths["Predictions"]
        return partial(data_from_tables, truth, predicted, cover=self._cover.isChecked())

    def _read(self) -> None:
        self._tables.setVisible(not self._survey.isChecked())
        self._reading.drop()
        if reader := self._reader():
            self._reading.request(lambda _: reader(), self._arrived)
        self._show(None, "Reading…" if reader else _TABLE_TIP)

    def _arrived(self, data: KnownData) -> None:
        self._show(data, f"{data.photos:,} photos and {len(data.classes):,} classes.")

    def _failed(self, error: Exception) -> None:
        self._show(None, "", explain(error))

    def _show(self, data: KnownData | None, status: str, problem: str = "") -> None:
        self.data, self.problem = data, problem
        self._status.setText(status)
        self.changed.emit()


class SimulationOptionsForm(QWidget):
    """The choice of methods, sample size, trials and seed."""

    changed = Signal()

    def __init__(self, level: float) -> None:
        super().__init__()
        self._level = level
        self.methods = {
            name: check_box(method.title, name in _TICKED_AT_FIRST, method.summary)
            for name, method in METHODS.items()
        }
        for box in self.methods.values():
            box.toggled.connect(self.changed)
        self.labels = _spin_box(
            1, 1, 1, "How many photos each survey annotates, for the tables and each class."
        )
        self.trials = _spin_box(
            200, 10, _MOST_TRIALS, "How many surveys to replay. More give smoother curves."
        )
        self.seed = _spin_box(0, 0, _MOST_SEED, "The same number (the random seed) gives the same results.")
        self.plain = check_box("Textbook intervals", False, "To see how often they miss for rare classes.")
        self.class_counts = check_box(
            "Vary the number of classes", False, "Also survey fewer classes, picked at random."
        )
        heading = row(label("Methods", "heading"), None, button("All", on_click=self._tick_all, role="quiet"))
        fields = form(
            ("Photos annotated", self.labels), ("Trials", self.trials), ("Shuffle number", self.seed)
        )
        self.setLayout(
            column(heading, *self.methods.values(), 6, fields, 4, self.plain, self.class_counts, spacing=4)
        )

    @property
    def ticked(self) -> tuple[str, ...]:
        return tuple(name for name, box in self.methods.items() if box.isChecked())

    def suit(self, data: KnownData) -> None:
        """Fit the sample size to the data. One that was chosen for data of the same size is kept."""
        if self.labels.maximum() != data.photos:
            self.labels.setMaximum(data.photos)
            self.labels.setValue(data.usual_labels)

    def experiment(self, data: KnownData) -> Experiment:
        return Experiment(
            labels=(self.labels.value(),),
            methods=self.ticked,
            trials=self.trials.value(),
            seed=self.seed.value(),
            level=self._level,
            plain=self.plain.isChecked(),
            class_counts=spread_of_class_counts(len(data.classes)) if self.class_counts.isChecked() else (),
            curve=True,
        )

    def _tick_all(self) -> None:
        for box in self.methods.values():
            box.setChecked(True)


def _spin_box(value: int, least: int, most: int, tip: str) -> QSpinBox:
    box = IntegerField(minimum=least, maximum=most, value=value)
    box.setToolTip(tooltip(tip))
    return box
