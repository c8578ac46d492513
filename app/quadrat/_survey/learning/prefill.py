"""What is already on a photo when the scientist opens it, and saving what makes it as a model."""

import logging
import statistics
import threading
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import Boxes, ClassSpec, Mask, Prediction
from quadrat._core import (
    Memo,
    ModelError,
    PhotoError,
    Progress,
    QuadratError,
    no_progress,
    one_blas_thread,
    real_path,
    resolved,
    some_names,
)
from quadrat._inference import card_path
from quadrat._learner import (
    MOST_EXAMPLES,
    Backbone,
    CellSample,
    CountExample,
    Detector,
    Segmenter,
    cover_sample,
    grid_for,
)
from quadrat._media import fitted_size, read
from quadrat._store import FinishedAnnotation, Predictor, ProjectFile, Unit
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.learning.training import TrainingUnit, UnitFeatures, training_unit
from quadrat._survey.prediction.margins import without_margin
from quadrat._survey.prediction.predictions import Predictions, in_survey_classes
from quadrat._survey.units.catalogue import Units

if TYPE_CHECKING:
    from quadrat._inference import Model

_MASK_SIDE = 1024

_log = logging.getLogger(__name__)

Example = CellSample | CountExample
FEWEST_EXAMPLES = 2
# A photo is waiting for its pre-fill, so a long backlog is worked off over several.
_NEW_EXAMPLES_AT_ONCE = 40
_WITH_POSITIONS = ("mask", "points", "boxes", "nothing")


@dataclass(frozen=True, eq=False)
class Prefill:
    """The shapes that a photo opens with, in the survey's class ids, over the whole photo."""

    shapes: Mask | Boxes
    """Boxes include those under the threshold, for the confidence slider."""
    threshold: float = 0.0
    probabilities: NDArray[np.float32] | None = None
    """For suggestions at points: a plane of any size for each of `class_ids`."""
    class_ids: tuple[int, ...] = ()
    capped: bool = False
    learned: bool = False
    """The learner made it, and not the model alone."""


class Prefills:
    """The source of a project's pre-fills: the model's prediction, corrected by what has been learned."""

    def __init__(
        self, file: ProjectFile, units: Units, predictions: Predictions, trainer: "PrefillTrainer"
    ) -> None:
        self._file = file
        self._units = units
        self._predictions = predictions
        self._trainer = trainer
        self._model: Memo[Model | None] = Memo()
        self._loading = threading.Lock()

    def for_photo(self, unit: Unit) -> Prefill | None:
        """A unit's pre-fill, whatever the setting. It runs networks, so keep it off the main thread."""
        predictor = self._predictions.predictor
        predicted = (
            (self._from_model(unit, predictor) or self._from_sketch(unit, predictor)) if predictor else None
        )
        if self._file.settings.current.learn and (
            learned := self._learned(unit, predictor if predicted else None, predicted)
        ):
            return learned
        return _unlearned(predicted, predictor) if predicted and predictor else None

    @one_blas_thread()
    def _learned(
        self, unit: Unit, predictor: Predictor | None, predicted: Prediction | None
    ) -> Prefill | None:
        try:
            cache = self._trainer.features.cache
            learned = self._trainer.current(predictor)
            if learned is None:
                return None
            cells = self._trainer.features.cells(unit)
        except (ModelError, PhotoError):
            _log.info("No learned pre-fill for %s", unit.name, exc_info=True)
            return None
        if self._trainer.features.cache is not cache:  # The backbone was changed meanwhile.
            return None
        capped = bool(predicted and predicted.capped)
        if not isinstance(learned, Segmenter):
            boxes = predicted.shapes if predicted and isinstance(predicted.shapes, Boxes) else None
            return Prefill(learned.detect(cells, boxes), learned.threshold, capped=capped, learned=True)
        mask, probabilities = learned.segment(
            cells, fitted_size(unit.width, unit.height, _MASK_SIDE), predicted
        )
        columns = [column for column, class_id in enumerate(learned.class_ids) if class_id]
        class_ids = tuple(learned.class_ids[column] for column in columns)
        return Prefill(mask, 0, probabilities[columns] if columns else None, class_ids, capped, learned=True)

    def _from_model(self, unit: Unit, predictor: Predictor) -> Prediction | None:
        with self._loading:
            model = self._model.get([predictor.id], lambda: self._open(predictor))
        if model is None:
            return None
        seen = self._units.seen_by_model(unit)
        side = model.long_side_needed(*seen.size(unit.file))
        pixels = read(self._units.folder, unit.file, seen, [side])[side]
        try:
            prediction = model.predict(pixels, mask_side=_MASK_SIDE, probabilities=True)
        except ModelError:
            _log.info("No pre-fill for %s", unit.name, exc_info=True)
            return None
        return (
            without_margin(prediction, seen, unit.place, model.card.threshold) if prediction.shapes else None
        )

    def _from_sketch(self, unit: Unit, predictor: Predictor) -> Prediction | None:
        shapes = self._predictions.raw_sketch(predictor, unit.id)
        return Prediction(np.zeros(len(predictor.class_ids), np.float32), shapes) if shapes else None

    def _open(self, predictor: Predictor) -> "Model | None":
        if predictor.kind != "model":
            return None
        try:
            return self._predictions.open_model(predictor, threads=1)
        except ModelError as error:
            _log.warning("%s Until then, photos are pre-filled from coarse stored outlines.", error)
            return None


def _unlearned(prediction: Prediction, predictor: Predictor) -> Prefill:
    assert prediction.shapes is not None
    class_ids = tuple(sorted(set(predictor.class_ids) - {0}))
    probabilities = None
    if prediction.probabilities is not None and class_ids:
        belongs = np.equal.outer(class_ids, predictor.class_ids).astype(np.float32)
        probabilities = np.tensordot(belongs, prediction.probabilities, axes=1)
    shapes = in_survey_classes(prediction.shapes, predictor)
    return Prefill(shapes, predictor.threshold or 0, probabilities, class_ids, prediction.capped)


class PrefillTrainer:
    """The trainer of the pre-fill and of the saved model, which learns from any finished photo."""

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        predictions: Predictions,
        annotations: Annotations,
        features: UnitFeatures,
    ) -> None:
        self._file = file
        self._units = units
        self._predictions = predictions
        self._annotations = annotations
        self.features = features
        self._chosen: Memo[list[FinishedAnnotation]] = Memo()
        self._backbone: Backbone | None = None
        self._examples: dict[tuple[TrainingUnit, int], Example] = {}
        self._fitted: tuple[object, Segmenter | Detector] | None = None
        self._lock = threading.Lock()

    def current(self, predictor: Predictor | None) -> Segmenter | Detector | None:
        """The fit that corrects `predictor`, brought up to date; None while there are too few photos."""
        with self._lock:
            cache = self.features.cache
            if cache.backbone != self._backbone:
                self._backbone, self._examples, self._fitted = cache.backbone, {}, None
            wanted = [(training, predictor.id if predictor else 0) for training in self.training_units()]
            most = len(self._examples) + _NEW_EXAMPLES_AT_ONCE
            for key in wanted:
                if key in self._examples or len(self._examples) >= most:
                    continue
                # A missing photo or a damaged annotation is reported where it is opened.
                with suppress(QuadratError):
                    if example := self._example(key[0], predictor):
                        self._examples[key] = example
            self._examples = {key: self._examples[key] for key in wanted if key in self._examples}
            if self.features.cache is not cache:  # Some of the examples may be another backbone's.
                self._backbone = None
                return None
            if len(self._examples) < FEWEST_EXAMPLES:
                return None
            fitted_on = (tuple(self._examples), predictor)
            if self._fitted is None or self._fitted[0] != fitted_on:
                self._fitted = fitted_on, _fit(list(self._examples.values()), predictor)
            return self._fitted[1]

    def standalone(self, progress: Progress = no_progress) -> tuple[Segmenter | Detector | None, list[str]]:
        """A fit that needs no model, and the content keys of the photos that it was fitted on."""
        training_units, examples, keys = self.training_units(), [], []
        for done, training in enumerate(training_units):
            progress(done, len(training_units))
            if example := self._example(training, None):
                examples.append(example)
                keys.append(training.unit.content_key)
        return _fit(examples, None) if len(examples) >= FEWEST_EXAMPLES else None, keys

    def training_units(self) -> list[TrainingUnit]:
        """The photos to train on. Of too many, the latest are kept, and those with the rarest classes."""
        finished = self._annotations.finished
        chosen = self._chosen.get([finished], lambda: _most_informative(finished.values()))
        training_units = (training_unit(self._units.get(each.unit_id), each, self._units) for each in chosen)
        # In an order that the clock has no part in, so the same annotations give the same model.
        return sorted(training_units, key=lambda training: training.unit.content_key)

    def _example(self, training: TrainingUnit, predictor: Predictor | None) -> Example | None:
        sketch = self._predictions.raw_sketch(predictor, training.unit.id)
        if predictor and sketch is None:
            return None
        annotation = training.annotation(self._annotations)
        cells = partial(self.features.cells, training.unit)
        if self._file.settings.current.task == "count":
            objects = annotation.boxes if isinstance(annotation, Boxes) else ()
            predicted = sketch.boxes if predictor and isinstance(sketch, Boxes) else ()
            lowest = (predictor and predictor.threshold) or 0
            return CountExample.of(
                cells,
                objects,
                training.region,
                [b for b in predicted if b.score is None or b.score >= lowest],
            )
        sample = cover_sample(
            cells(), annotation, training.region, sketch if isinstance(sketch, Mask) else None
        )
        return sample if sample.weight else None


def _fit(examples: list[Example], predictor: Predictor | None) -> Segmenter | Detector:
    class_ids = predictor.class_ids if predictor else ()
    if counted := [each for each in examples if isinstance(each, CountExample)]:
        return Detector.fit(counted, class_ids, predictor.threshold if predictor else None)
    return Segmenter.fit([each for each in examples if isinstance(each, CellSample)], class_ids)


def _most_informative(everything: Iterable[FinishedAnnotation]) -> list[FinishedAnnotation]:
    finished = [each for each in everything if each.kind in _WITH_POSITIONS]
    finished.sort(key=lambda each: (each.finished_at, each.unit_id), reverse=True)
    if len(finished) <= MOST_EXAMPLES:
        return finished
    seen = Counter[int]()
    # How many later photos hold its least seen class, with an empty photo as a class of its own.
    ranks = {}
    for each in finished:
        class_ids = list(each.measured.by_class) or [0]
        ranks[each.unit_id] = min(seen[class_id] for class_id in class_ids)
        seen.update(class_ids)
    kept = set(sorted(ranks, key=ranks.__getitem__)[:MOST_EXAMPLES])
    return [each for each in finished if each.unit_id in kept]


def save_model(
    file: ProjectFile,
    units: Units,
    classes: Classes,
    predictions: Predictions,
    prefill_trainer: PrefillTrainer,
    path: Path,
    progress: Progress,
) -> Path:
    """Save the backbone and what was learned as one ONNX file. Returns the path of its card."""
    # Imported late, because onnx is slow to load.
    from quadrat._learner import save_learned

    _check_destination(file, predictions, path)
    project, settings = file.database.path, file.settings.current
    fitted, keys = prefill_trainer.standalone(progress)
    learned = fitted.peak_detector if isinstance(fitted, Detector) else fitted
    if learned is None or not any(learned.class_ids):
        raise QuadratError(
            f"Nothing has been learned in {project} yet. Finish at least {FEWEST_EXAMPLES} photos "
            "with paint, points, boxes or dots first."
        )
    specs = {c.id: ClassSpec(c.name, c.colour, c.countable, c.code, c.group) for c in classes.all}
    if len(specs) < 2 and settings.task == "cover" and len(learned.class_ids) < 2:
        raise QuadratError(
            f"Every annotated place in {project} has the same class, so there is nothing to tell apart."
        )
    unmet = [spec.name for class_id, spec in specs.items() if class_id not in learned.class_ids]
    backbone = prefill_trainer.features.cache.backbone
    long_side = statistics.median_low(_input_side(backbone, units, unit) for unit in units.all)
    title = settings.title or project.stem
    caution = "It knows only photos like that survey's: the same habitat, camera and distance."
    if unmet:
        caution += f" It never met {some_names(unmet, 8)}, and will not find them."
    if settings.practice:
        caution += " It learned from synthetic pictures, and is of no use on real ones."
    save_learned(
        backbone,
        learned,
        specs,
        path,
        long_side,
        keys,
        title=f"Learned from {title}",
        summary=f"Learned from {len(keys):,} annotated photos of the survey “{title}”.",
        source=f"A head on Quadrat's backbone, fitted to the annotations in {project.name}.",
        measured="Not measured on other photos. A survey that uses it shows its error beside each estimate.",
        caution=caution,
    )
    return card_path(path)


def _input_side(backbone: Backbone, units: Units, unit: Unit) -> int:
    """The long side at which a model, which also gets a tile's margin, has the learner's scale."""
    size, block = units.full_size(unit), 2 * backbone.cell
    with_margin = max(units.seen_by_model(unit).size(unit.file)) / max(size)
    return block * round(max(grid_for(backbone, *size)) / 2 * with_margin)


def _check_destination(file: ProjectFile, predictions: Predictions, path: Path) -> None:
    if path.suffix.lower() != ".onnx":
        raise QuadratError(f"Cannot save the model as {path}: its name must end in .onnx.")
    sources = (
        real_path(each.source.removeprefix("./"), file.database.path) for each in predictions.predictors
    )
    if resolved(path) in {resolved(source) for source in (*sources, file.database.path)}:
        raise QuadratError(
            f"Cannot save the model as {path}: this survey depends on that file. Choose another name."
        )
