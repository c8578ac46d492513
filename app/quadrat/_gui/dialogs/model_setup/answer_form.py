"""The questions that a model leaves open, and the settings that any model has."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QPlainTextEdit, QSizePolicy, QSpinBox, QWidget

from quadrat._annotation import ClassSpec
from quadrat._core import MAX_MODEL_SIDE, QuadratError
from quadrat._exchange import read_numbered_classes
from quadrat._gui.widgets.basic import button, column, holding, row
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.dialog import form
from quadrat._gui.widgets.file_choosers import TABLES, choose_file
from quadrat._gui.widgets.messages import show_error
from quadrat._gui.widgets.number_fields import DecimalField, IntegerField
from quadrat._gui.widgets.text import label, tooltip
from quadrat._inference import QUESTION_TEXTS, Answers, ModelInspection, Tiles, completed, model_classes

_SCALES = {
    "whole": "Whole, shrunk to the model's size",
    "tiles": "In tiles, at the photo's own scale",
    "scaled": "In tiles, with the short side at",
}


class AnswerForm(QWidget):
    """A field for each open question, and for tiling and the score threshold."""

    changed = Signal()

    def __init__(self, answers: Answers) -> None:
        super().__init__()
        self.answers = answers
        asked = {key: text for key, text in QUESTION_TEXTS.items() if key != "classes"}
        self.choices: dict[str, Choices[Any]] = {key: Choices(letters=26) for key in asked if key != "size"}
        self.sides = [_pixels(name) for name in ("Input width", "Input height")]
        self.scale = Choices(_SCALES, "Tiles take longer, and keep small things visible in large photos")
        self.short_side = _pixels("Short side")
        self.threshold = DecimalField(minimum=0.01, maximum=0.99, singleStep=0.05)
        self.threshold.setToolTip(tooltip("A box is counted when the model is at least this sure"))
        size = holding(row(self.sides[0], label("×"), self.sides[1], None))
        self._fields: dict[str, QWidget] = {**self.choices, "size": size}
        self._form = form(
            *((text, self._fields[key]) for key, text in asked.items()),
            ("Look at each photo", row(self.scale, self.short_side, grow=self.scale)),
            ("Count from a score of", self.threshold),
        )
        self.setLayout(self._form)
        for field in (*self._fields.values(), self.threshold):
            self._form.setRowVisible(field, False)
        self._show_tiles(answers.tiles)
        for key, choices in self.choices.items():
            choices.changed.connect(lambda key=key: self.answer(**{key: self.choices[key].value}))
        for side in self.sides:
            side.valueChanged.connect(
                lambda: self.answer(size=(self.sides[0].value(), self.sides[1].value()))
            )
        self.threshold.valueChanged.connect(lambda value: self.answer(threshold=round(value, 2)))
        self.scale.changed.connect(self._answer_tiles)
        self.short_side.valueChanged.connect(self._answer_tiles)

    def answer(self, **given: Any) -> None:
        self.answers = self.answers.updated(**given)
        self.changed.emit()

    def show_inspection(self, inspection: ModelInspection, counts: bool) -> None:
        """Every open question shows its answer, or else the guess that the card was made with."""
        asked, given = {each.key: each for each in inspection.questions}, inspection.card.preprocessing
        for key, field in self._fields.items():
            self._form.setRowVisible(field, key in asked)
            if key in asked and key in self.choices:
                answer = getattr(self.answers, key)
                value = asked[key].choices[0].value if answer is None else answer
                titles = {choice.value: choice.label for choice in asked[key].choices}
                self.choices[key].offer(titles | {value: titles.get(value, "As its card says")})
                self.choices[key].select(value)
        for side, value in zip(self.sides, self.answers.size or (given.width, given.height), strict=True):
            _show_value(side, value)
        self._form.setRowVisible(self.threshold, counts)
        _show_value(self.threshold, inspection.card.threshold)

    def _show_tiles(self, tiles: Tiles | None) -> None:
        self.scale.select("whole" if tiles is None else "scaled" if tiles.short_side else "tiles")
        self.short_side.setValue((tiles and tiles.short_side) or 1024)
        self.short_side.setVisible(self.scale.value == "scaled")

    def _answer_tiles(self) -> None:
        scale = self.scale.value
        self.short_side.setVisible(scale == "scaled")
        tiles = replace(
            self.answers.tiles or Tiles(), short_side=self.short_side.value() if scale == "scaled" else None
        )
        self.answer(tiles=None if scale == "whole" else tiles)


def _show_value(box: QSpinBox | QDoubleSpinBox, value: Any) -> None:
    """Set a value only if it differs: setting it again would rewrite what the user is typing."""
    if box.value() != value:
        with QSignalBlocker(box):
            box.setValue(value)


def _pixels(name: str) -> QSpinBox:
    box = IntegerField(minimum=32, maximum=MAX_MODEL_SIDE, singleStep=32, suffix=" px")
    box.setAccessibleName(name)
    return box


class ClassNamesEditor(QWidget):
    """A model's class names, typed or taken from a file."""

    changed = Signal()
    first_class_stated = Signal(int)

    def __init__(self, classes: tuple[ClassSpec, ...]) -> None:
        super().__init__()
        self._known: dict[str, ClassSpec] = {}
        self._expected: int | None = None
        self.editor = QPlainTextEdit(placeholderText="One name a line, in the model's own order")
        self.editor.setAccessibleName("Class names")
        self.editor.setTabChangesFocus(True)
        self.editor.setMinimumHeight(90)
        self.editor.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self._tally = label(role="muted")
        self._fill(classes)
        self.editor.textChanged.connect(self._count)
        self.editor.textChanged.connect(self.changed)
        from_file = button("From a file…", "mdi6.file-table-outline", self._choose)
        heading = row(label("What are its classes called?"), None, self._tally)
        self.setLayout(column(heading, self.editor, row(from_file, None), spacing=6, grow=self.editor))

    @property
    def classes(self) -> tuple[ClassSpec, ...] | None:
        """The classes as named. A blank line is an unnamed one. Those from a file keep their colours."""
        names = [line.strip() for line in self.editor.toPlainText().strip().splitlines()]
        return tuple(self._known.get(name, ClassSpec(name)) for name in names) or None

    def expect(self, count: int | None) -> None:
        self._expected = count
        self._count()

    def _count(self) -> None:
        named = len(self.classes or ())
        self._tally.setText(f"{named} of {self._expected} named" if self._expected else f"{named} named")

    def _fill(self, classes: tuple[ClassSpec, ...]) -> None:
        self._known = {spec.name: spec for spec in classes}
        self.editor.setPlainText("\n".join(spec.name for spec in classes))

    def _choose(self) -> None:
        if path := choose_file(self, "The model's classes", TABLES):
            try:
                classes, first = model_classes(read_numbered_classes(path))
            except QuadratError as error:
                show_error(self, error)
                return
            self._fill(completed(classes, 0, first or 0))
            if first is not None:
                self.first_class_stated.emit(first)
