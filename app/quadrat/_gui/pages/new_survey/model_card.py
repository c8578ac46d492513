"""The choice of model, with what it makes of three of the user's photos."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from quadrat._annotation import Boxes, ClassSpec, Mask, Prediction, Task
from quadrat._core import Progress
from quadrat._exchange import PhotoIndex, Request, read_predictions
from quadrat._gui.dialogs.model_setup.preview import show_enlarged
from quadrat._gui.dialogs.settings.model_chooser import ModelChoice, ModelChooser
from quadrat._gui.widgets.basic import Card, Notice, button, column, row
from quadrat._gui.widgets.messages import breakable, explain
from quadrat._gui.widgets.pictures import paint_picture, picture
from quadrat._gui.widgets.tasks import BackgroundTask, start_task
from quadrat._gui.widgets.text import label, tooltip
from quadrat._gui.widgets.theme import colours
from quadrat._inference import load_model
from quadrat._media import PhotoFile, Rgb, read
from quadrat._stats import LARGE_SURVEY
from quadrat._survey import NO_MODEL, Cutting, Unit, index_of, pass_seconds

_LONGEST_CAUTION = 420
_PREVIEW_SIDE = 720
_SAMPLE_PHOTOS = 3

_Shown = TypeVar("_Shown", PhotoFile, Unit)


@dataclass(frozen=True)
class ModelTrial:
    """A model, or a file of predictions, loaded to be tried before there is a project."""

    classes: tuple[ClassSpec, ...] = ()
    summary: str = ""
    caution: str = ""
    threshold: float = 0.0
    predict: Callable[[Unit], Prediction | None] = lambda unit: None

    def shapes(self, unit: Unit) -> Mask | Boxes | None:
        """A unit's predicted shapes, in the model's own classes, the first of which is 1."""
        prediction = self.predict(unit)
        shapes = prediction.shapes if prediction else None
        if isinstance(shapes, Boxes):
            return Boxes(tuple(b for b in shapes.boxes if b.score is None or b.score >= self.threshold))
        return shapes


def _sample_of(photos: Sequence[_Shown]) -> list[_Shown]:
    """The photos, tiles or frames to preview.

    They are from the middles of equal parts of the list, since the first frame of a dive is often the slate.
    """
    count = min(_SAMPLE_PHOTOS, len(photos))
    return [photos[(2 * part + 1) * len(photos) // (2 * count)] for part in range(count)]


def _prepare_trial(choice: ModelChoice, task: Task, folder: Path, index: PhotoIndex) -> ModelTrial:
    if choice.kind == "none":
        return ModelTrial(summary=choice.summary)
    if choice.kind == "file":
        found = read_predictions(Path(choice.source), index, task, answers=choice.answers)
        notes = " ".join(found.notes)
        return ModelTrial(
            found.classes, choice.summary, notes, found.threshold or 0, lambda u: found.by_photo.get(u.name)
        )
    model = load_model(choice.source, task=task)

    def predict(unit: Unit) -> Prediction:
        pixels = _read(folder, unit, model.long_side_needed(unit.width, unit.height))
        return model.predict(pixels, mask_side=_PREVIEW_SIDE)

    card = model.card
    return ModelTrial(card.classes, card.summary, card.caution, card.threshold, predict)


class PredictionPreview(QWidget):
    """One of the user's photos with the model's prediction on it."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(100, 70)
        self.shapes: Mask | Boxes | None = None
        self._rgb: Rgb | None = None
        self._colours: Mapping[int, str] = {}
        self._bare = self._marked = QImage()
        self._note = ""

    def show_photo(self, rgb: Rgb) -> None:
        self._rgb, self._bare = rgb, picture(rgb)
        self._redraw()

    def show_shapes(self, shapes: Mask | Boxes | None, note: str = "") -> None:
        self.shapes, self._note = shapes, note
        self.setCursor(Qt.CursorShape.PointingHandCursor if shapes else Qt.CursorShape.ArrowCursor)
        self._redraw()

    def show_colours(self, by_class: Mapping[int, str]) -> None:
        if by_class != self._colours:
            self._colours = by_class
            self._redraw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.shapes:
            show_enlarged(self, "Preview", self._bare, self._marked)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            area = QRectF(self.rect())
            paint_picture(painter, area, self._marked, crop=True)
            if self._note:
                width = min(area.width(), self.fontMetrics().horizontalAdvance(self._note) + 20)
                pill = QRectF(area.center().x() - width / 2, area.center().y() - 12, width, 24)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colours().surface))
                painter.drawRoundedRect(pill, 12, 12)
                painter.setPen(QColor(colours().muted))
                painter.drawText(pill, Qt.AlignmentFlag.AlignCenter, self._note)

    def _redraw(self) -> None:
        if self._rgb is not None:
            self._marked = picture(self._rgb, self.shapes, self._colours) if self.shapes else self._bare
        self.update()


class ModelChoiceCard(Card):
    """The list of models, above previews of the one chosen."""

    changed = Signal()
    """`trial` has come, or gone."""
    timed = Signal(dict)
    """With the seconds that the pass would take, by backbone; or with none, while they are unknown."""

    def __init__(self, folder: Path, photos: Sequence[PhotoFile], whole: Sequence[PhotoFile]) -> None:
        """`whole` are those of the files that can be read as photos."""
        super().__init__("Model")
        self.trial: ModelTrial | None = None
        self._folder = folder
        self._index = PhotoIndex(photos, folder)
        self._survey_task: Task = "cover"
        self._task: BackgroundTask | None = None
        self._units: Sequence[Unit] = ()
        self._periods, self._is_timed = 1, False
        self._frames = [PredictionPreview() for _ in range(_SAMPLE_PHOTOS)]
        self._previews: dict[Unit, PredictionPreview] = {}
        self._reading: list[BackgroundTask] = []
        self.chooser = ModelChooser(
            [folder / photo.path for photo in _sample_of(whole)],
            Request(folder, "cover", self._index),
        )
        self._set_up = button(
            "Set up…", on_click=self.chooser.set_up_again, tip="Check how the model is read"
        )
        self._summary = label(role="muted", wrap=True)
        self._caution = label(role="caption", wrap=True)
        self._failure = Notice(kind="danger")
        first, *others = self._frames
        pictures = column(spacing=6)
        pictures.addWidget(first, 2)
        pictures.addLayout(row(*others, spacing=6), 1)
        self.body.addLayout(row(self.chooser, self._set_up, grow=self.chooser))
        self.body.addWidget(self._summary)
        self.body.addWidget(self._failure)
        self.body.addLayout(pictures, 1)
        self.body.addWidget(self._caution)
        self.chooser.changed.connect(self._try_choice)

    def show_units(self, units: Sequence[Unit], cutting: Cutting) -> None:
        """Preview a few of the photos, tiles or frames that the survey would have."""
        if units is self._units:
            return
        for task in self._reading:
            task.cancel()
        self._units = units
        self._index = index_of(units, self._folder, cutting)
        self.chooser.match_names_to(self._index)
        sample = _sample_of([each for each in units if not each.outline] or units)
        self._previews = dict(zip(sample, self._frames, strict=False))
        self._reading = [self._load(*each) for each in self._previews.items()]
        for place, preview in enumerate(self._frames):
            preview.setVisible(place < len(sample))
        if self.chooser.choice.kind == "file":
            self._try_choice()
        elif self.trial:
            self.stop()
            self._predict(self.trial, sample if self.trial.classes else [])

    def _load(self, unit: Unit, preview: PredictionPreview) -> BackgroundTask:
        preview.setToolTip(tooltip(unit.name))
        preview.show_shapes(None, "" if self.chooser.choice.kind == "none" else "Looking…")
        folder, fail = self._folder, partial(_show_failure, preview)
        return start_task(self, lambda _: _read(folder, unit, _PREVIEW_SIDE), preview.show_photo, fail)

    def offer(self, task: Task) -> None:
        self._survey_task = task
        self.chooser.offer(task)

    def show_colours(self, by_model_class: Mapping[int, str]) -> None:
        for preview in self._frames:
            preview.show_colours(by_model_class)

    def stop(self) -> None:
        if self._task:
            self._task.cancel()

    def _try_choice(self) -> None:
        self.stop()
        choice, task = self.chooser.choice, self._survey_task
        self.trial = None
        self.timed.emit({})
        self._set_up.setVisible(choice.kind == "own")
        self._describe(choice.summary, "")
        self._failure.say("")
        for preview in self._previews.values():
            preview.show_shapes(None, "" if choice.kind == "none" else "Looking…")
        self._task = start_task(
            self, lambda _: _prepare_trial(choice, task, self._folder, self._index), self._take, self._fail
        )
        self.changed.emit()

    def _describe(self, summary: str, caution: str) -> None:
        self._summary.setText(summary)
        self._summary.setVisible(bool(summary))
        self._caution.setText(
            f"{caution[:_LONGEST_CAUTION]}…" if len(caution) > _LONGEST_CAUTION else caution
        )
        self._caution.setVisible(bool(caution))

    def _take(self, trial: ModelTrial) -> None:
        self.trial = trial
        self._describe(trial.summary, trial.caution)
        self.changed.emit()
        self._predict(trial, list(self._previews) if trial.classes else [])

    def _fail(self, error: Exception) -> None:
        self._failure.say(breakable(explain(error)))
        for preview in self._previews.values():
            preview.show_shapes(None)

    def _predict(self, trial: ModelTrial, waiting: list[Unit]) -> None:
        self._is_timed = not waiting
        if not waiting:
            self._time_pass()
            return
        preview = self._previews[waiting[0]]

        def show(shapes: Mask | Boxes | None) -> None:
            if shapes is None:
                preview.show_shapes(None, "No outlines")
            else:
                preview.show_shapes(shapes, "Nothing found" if shapes == Boxes() else "")
            self._predict(trial, waiting[1:])

        def fail(error: Exception) -> None:
            _show_failure(preview, error)
            self._predict(trial, waiting[1:])

        self._task = start_task(self, lambda _: trial.shapes(waiting[0]), show, fail)

    def allow_for_periods(self, count: int) -> None:
        """Each year has a first phase of its own, so a large survey's time depends on their number."""
        changed, self._periods = count != self._periods, count
        if changed and self._is_timed and len(self._units) > LARGE_SURVEY:
            self._time_pass()

    def _time_pass(self) -> None:
        """It comes after the previews, which would slow it down. They also show any failure."""
        choice, task, folder, units = self.chooser.choice, self._survey_task, self._folder, self._units
        model = NO_MODEL if choice.kind == "file" else choice.source

        def measure(progress: Progress) -> dict[str, float]:
            return pass_seconds(folder, units, task, model, progress, periods=self._periods)

        if units:
            self._task = start_task(self, measure, self.timed.emit, lambda _: self.timed.emit({}))


def _read(folder: Path, unit: Unit, side: int | None) -> Rgb:
    return read(folder, unit.file, unit.place, [side])[side]


def _show_failure(preview: PredictionPreview, error: Exception) -> None:
    preview.show_shapes(None, "No preview")
    preview.setToolTip(tooltip(explain(error)))
