from dataclasses import replace

import numpy as np
import pytest

from quadrat._annotation.measuring import measure
from quadrat._annotation.records import Box, Boxes, Mask, NothingHere, Point, Points, Values, relabelled
from quadrat._annotation.region import Region
from quadrat._learner.crossfit.examples import TrainingExample
from quadrat._learner.crossfit.folds import CrossFitInputs, basis_for, cross_fitted
from quadrat._learner.crossfit.stacking import ModelValues
from quadrat._learner.kernel import SHARPNESS, Basis, NormalEquations
from support.learning import pictures, summary_of

CLASSES = (1, 2, 3)
FOLDS = np.arange(20) % 4
TAUGHT = range(12)
LEFT_HALF = Region.rectangle(0, 0, 0.5, 1)


def inputs(task, **changes):
    summaries = [summary_of(picture) for picture in pictures(task)]
    return replace(
        CrossFitInputs(task, CLASSES, FOLDS, summaries.__getitem__, basis_for(summaries)), **changes
    )


def examples(task, annotate=lambda truth: truth, region=None, sketch=lambda truth: None):
    return {
        row: TrainingExample.of(
            summary_of(picture), task, annotate(picture.truth), region, sketch(picture.truth)
        )
        for row, picture in zip(TAUGHT, pictures(task), strict=False)
    }


def row_of(values):
    return [values.by_class.get(class_id, 0) for class_id in CLASSES]


def truth(task, region=None):
    return np.array([row_of(measure(picture.truth, region)) for picture in pictures(task)])


def variance_left(values, true):
    return ((values - true) ** 2).sum() / ((true - true.mean(axis=0)) ** 2).sum()


def as_points(mask):
    rows, columns = mask.labels.shape
    places = np.random.default_rng(int(mask.labels.sum())).random((25, 2))
    return Points(tuple(Point(x, y, int(mask.labels[int(y * rows), int(x * columns)])) for x, y in places))


def as_dots(boxes):
    return Boxes(tuple(Box(box.class_id, *box.centre, *box.centre) for box in boxes.boxes))


def test_with_every_row_a_landmark_it_is_the_textbook_kernel_ridge(monkeypatch):
    monkeypatch.setattr("quadrat._learner.kernel._JITTER", 0)
    random = np.random.default_rng(0)
    x, y = random.normal(size=(30, 20)).astype(np.float32), random.normal(size=(30, 2)).astype(np.float32)
    weights, basis = random.uniform(0.5, 2, 30).astype(np.float32), Basis.among(x)
    rows = basis.kernel(x)
    head = (
        NormalEquations.of(rows[:9], y[:9], weights[:9]) + NormalEquations.of(rows[9:], y[9:], weights[9:])
    ).head(0.3 * basis.penalty_matrix())

    standard = (x - basis.mean) * basis.gain
    unit = standard / np.linalg.norm(standard, axis=1, keepdims=True)
    kernel, mean = np.exp(SHARPNESS * (unit @ unit.T - 1)), np.average(y, axis=0, weights=weights)
    expected = mean + kernel @ np.linalg.solve(kernel + np.diag(0.3 / weights), y - mean)
    assert head.scores(rows) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("region", [None, LEFT_HALF, Region(((0.1, 0), (0.9, 0.2), (1, 0.9), (0.2, 0.7)))])
@pytest.mark.parametrize(
    ("task", "annotate"),
    [
        ("cover", lambda t: t),
        ("cover", as_points),
        ("cover", measure),
        ("count", lambda t: t),
        ("count", as_dots),
        ("count", measure),
    ],
)
def test_a_lesson_adds_up_to_what_its_annotation_measures(task, annotate, region):
    picture = pictures(task)[1]
    annotation = annotate(picture.truth)
    example = TrainingExample.of(summary_of(picture), task, annotation, region)
    expected = row_of(measure(annotation, region))
    assert sum(expected) > 0
    assert example.extent @ example.truth.over(CLASSES) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("task", "annotate", "most"),
    [
        ("cover", lambda t: t, 0.2),
        ("cover", as_points, 0.3),
        ("count", lambda t: t, 0.4),
        ("count", as_dots, 0.4),
    ],
)
def test_it_learns_from_every_kind_of_annotation(task, annotate, most):
    assert variance_left(cross_fitted(inputs(task), examples(task, annotate)), truth(task)) < most


def test_figures_without_positions_teach_too():
    assert variance_left(cross_fitted(inputs("cover"), examples("cover", measure)), truth("cover")) < 0.9


@pytest.mark.parametrize("with_model", [False, True])
@pytest.mark.parametrize("task", ["cover", "count"])
def test_no_value_depends_on_the_annotations_of_its_own_fold(task, with_model):
    predicted = truth(task) * np.random.default_rng(0).uniform(0.5, 1.5, (20, 3))
    photos = inputs(task, model=ModelValues(predicted, CLASSES) if with_model else None)
    honest = examples(task, sketch=lambda shapes: shapes if with_model else None)
    # Fold 0 loses a photo, gains another, and has its classes swapped and a new one brought in.
    wrong = examples(task, lambda shapes: relabelled(shapes, {1: 2, 2: 9}), sketch=lambda shapes: shapes)
    changed = {row: example for row, example in honest.items() if FOLDS[row]} | {0: wrong[0], 16: wrong[4]}
    before, after = cross_fitted(photos, honest), cross_fitted(photos, changed)
    assert after[FOLDS == 0] == pytest.approx(before[FOLDS == 0], abs=1e-4)
    assert np.abs(after - before)[FOLDS != 0].max() > 0.02


@pytest.mark.parametrize("task", ["cover", "count"])
def test_only_the_quadrat_is_learned_from_and_predicted(task):
    def spoil_the_right_half(shapes):
        if isinstance(shapes, Boxes):
            return Boxes(tuple(box for box in shapes.boxes if box.centre[0] <= 0.5))
        return Mask(np.where(np.arange(shapes.labels.shape[1]) < 64, shapes.labels, 3).astype(np.uint16))

    photos = inputs(task, region=LEFT_HALF)
    values = cross_fitted(photos, examples(task, region=LEFT_HALF))
    assert cross_fitted(photos, examples(task, spoil_the_right_half, LEFT_HALF)) == pytest.approx(
        values, abs=1e-4
    )
    assert variance_left(values, truth(task, LEFT_HALF)) < variance_left(values, truth(task)) / 2


def test_a_tile_is_predicted_inside_its_own_outline():
    whole, left, mixed = (
        cross_fitted(inputs("count", **each), examples("count"))
        for each in ({}, {"region": LEFT_HALF}, {"outlines": {15: LEFT_HALF}})
    )
    assert mixed[15] == pytest.approx(left[15]) and left[15].sum() < whole[15].sum()
    assert np.delete(mixed, 15, axis=0) == pytest.approx(np.delete(whole, 15, axis=0))


def test_true_zeros_teach_that_there_is_nothing():
    photos, some = inputs("count"), examples("count")
    assert not cross_fitted(photos, examples("count", lambda _: NothingHere())).any()
    zeros = {
        row: TrainingExample.of(summary_of(pictures("count")[row]), "count", NothingHere(), None)
        for row in range(12, 20)
    }
    assert cross_fitted(photos, some | zeros).sum() < 0.8 * cross_fitted(photos, some).sum()


def test_it_is_no_worse_than_a_model_that_is_right():
    true = truth("cover")
    values = cross_fitted(inputs("cover", model=ModelValues(true, CLASSES)), examples("cover"))
    assert variance_left(values, true) < 0.001


def test_it_learns_what_an_ignored_class_of_the_model_stands_for():
    true = truth("count")
    blind = inputs(
        "count", model=ModelValues(true, (0, 0, 0)), summary_of=lambda row: summary_of(pictures("count")[0])
    )
    assert variance_left(cross_fitted(blind, examples("count", sketch=lambda shapes: shapes)), true) < 0.25


def test_a_photo_that_cannot_be_decoded_gets_the_mean_of_the_other_folds():
    whole = inputs("cover")
    values = cross_fitted(
        replace(whole, summary_of=lambda row: row != 19 and whole.summary_of(row)), examples("cover")
    )
    others = [row for row in TAUGHT if FOLDS[row] != FOLDS[19]]
    assert values[19] == pytest.approx(truth("cover")[others].mean(axis=0), abs=0.005)


def test_a_fold_that_holds_every_lesson_is_predicted_nothing():
    lone = {0: TrainingExample.of(summary_of(pictures("cover")[0]), "cover", Values({1: 1.0}), None)}
    values = cross_fitted(inputs("cover"), lone)
    assert not values[FOLDS == 0].any()
    assert values[FOLDS != 0] == pytest.approx(np.tile([1, 0, 0], (15, 1)), abs=1e-4)
