"""Choosing where predictions come from: a bundled model, the user's own, a file, or nowhere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Literal

from PySide6.QtCore import Signal

from quadrat._annotation import Task
from quadrat._exchange import PhotoIndex, Request, read_predictions
from quadrat._gui.dialogs.importing.columns import ask_how_to_read
from quadrat._gui.widgets.choices import DropDown
from quadrat._gui.widgets.file_choosers import choose_file, choose_folder
from quadrat._gui.widgets.icons import icon
from quadrat._gui.widgets.messages import show_error
from quadrat._gui.widgets.progress_dialog import run_with_progress
from quadrat._inference import bundled_cards, card_beside, load_model
from quadrat._survey import NO_MODEL


@dataclass(frozen=True)
class ModelChoice:
    """A source of predictions, as the list offers it."""

    kind: Literal["bundled", "own", "file", "none", "present"]
    """`present` is whatever an open survey has now."""
    title: str
    source: str = ""
    """A bundled model's name, or a path."""
    summary: str = ""
    answers: Mapping[str, str] = field(default_factory=dict)
    """How a file of predictions is to be read."""


WITHOUT_MODEL = ModelChoice(
    "none",
    "No model",
    NO_MODEL,
    "For any classes in any habitat. You start from blank, and Quadrat learns from you as you go.",
)
_PREDICTION_FILES = "Predictions (*.csv *.tsv *.txt *.xlsx *.json);;All files (*)"


class ModelChooser(DropDown):
    """A drop-down list of models, whose last entries browse for a file."""

    changed = Signal()

    def __init__(self, sample_photos: Sequence[Path], survey: Request) -> None:
        """`survey` is what the reader of a file is told, but for the file and the task."""
        super().__init__()
        self._survey = survey
        self.setAccessibleName("Model")
        self.choice = WITHOUT_MODEL
        self._photos = list(sample_photos)
        self._task: Task = "cover"
        self._choices: list[ModelChoice] = []
        self._browsers = {
            "Your own ONNX model…": self._browse_models,
            "Predictions from a file…": self._browse_files,
            "Predictions from a folder…": self._browse_folders,
        }
        self.activated.connect(self._pick)

    def offer(self, task: Task, present: ModelChoice | None = None) -> None:
        """List the models for a task, and choose `present` or else the usual one."""
        self._task = task
        bundled = [ModelChoice("bundled", c.title, c.name, c.summary) for c in bundled_cards(task)]
        others = [each for each in (*bundled, WITHOUT_MODEL) if not present or each.source != present.source]
        self._choices = [present, *others] if present else others
        self._choose(WITHOUT_MODEL if self.choice is WITHOUT_MODEL and self.count() else self._choices[0])

    def set_up_again(self) -> None:
        if self._set_up(Path(self.choice.source)):
            self.changed.emit()

    def _choose(self, choice: ModelChoice) -> None:
        self.choice = choice
        if choice not in self._choices:
            self._choices.append(choice)
        self.clear()
        self.addItems([each.title for each in self._choices])
        for title in self._browsers:
            self.addItem(icon("mdi6.folder-open-outline", "muted"), title)
        self.setCurrentIndex(self._choices.index(choice))
        self.changed.emit()

    def _pick(self, place: int) -> None:
        picked = (
            self._choices[place] if place < len(self._choices) else self._browsers[self.itemText(place)]()
        )
        if picked and (picked != self.choice or place >= len(self._choices)):
            self._choose(picked)
        else:
            self.setCurrentIndex(self._choices.index(self.choice))

    def _browse_models(self) -> ModelChoice | None:
        if (path := choose_file(self, "Choose a model", "ONNX models (*.onnx)")) is None:
            return None
        task = self._task
        try:
            # What a file says of itself is partly guessed, so without a card the user gets to check it.
            known = run_with_progress(
                self, f"Reading {path.name}…", lambda _: card_beside(path) and load_model(path, task=task)
            )
        except Exception as error:
            show_error(self, error, "That model cannot be used")
            return None
        if not (known or self._set_up(path)):
            return None
        return ModelChoice("own", path.name, str(path))

    def _browse_files(self) -> ModelChoice | None:
        path = choose_file(self, "Choose a file of predictions", _PREDICTION_FILES)
        return self._from_elsewhere(path)

    def _browse_folders(self) -> ModelChoice | None:
        path = choose_folder(self, "Choose a folder of predicted masks or boxes")
        return self._from_elsewhere(path)

    def match_names_to(self, index: PhotoIndex) -> None:
        """Give the units that a file of predictions will be matched to."""
        self._survey = replace(self._survey, index=index)

    def _set_up(self, path: Path) -> bool:
        from quadrat._gui.dialogs.model_setup.dialog import set_up_model

        return set_up_model(self, path, self._task, self._photos)

    def _from_elsewhere(self, path: Path | None) -> ModelChoice | None:
        if path is None:
            return None
        request = replace(self._survey, path=path, task=self._task, predictions=True)
        read = partial(
            read_predictions,
            path,
            request.index,
            request.task,
            classes=request.classes,
            layouts=request.layouts,
        )
        if (answers := ask_how_to_read(self, request, "predictions", read)) is None:
            return None
        summary = "Predictions made elsewhere. No model is run here."
        return ModelChoice("file", path.name, str(path), summary, answers)
