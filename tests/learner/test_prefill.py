from dataclasses import replace
from functools import partial

import numpy as np
import onnx
import pytest

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.prediction import Prediction
from quadrat._annotation.records import Box, Boxes, NothingHere, relabelled
from quadrat._inference.setup.loading import load_model
from quadrat._learner.backbone import load_backbone
from quadrat._learner.export import save_learned
from quadrat._learner.features import joined_layers
from quadrat._learner.prefill.detector import Detector
from quadrat._learner.prefill.peaks import CountExample, PeakDetector, matches
from quadrat._learner.prefill.segmenter import Segmenter, cover_sample
from quadrat._media.resize import resized
from support.learning import BACKBONE, cells_of, pictures
from support.photos import SIZE

GRID = (26, 36)
INPUT = (576, 448)


def segmenter(annotate=lambda mask: mask, sketch=lambda mask: None, model_class_ids=(), count=8):
    taught = pictures("cover")[:count]
    return Segmenter.fit(
        [cover_sample(cells_of(p), annotate(p.truth), None, sketch(p.truth)) for p in taught], model_class_ids
    )


def examples(annotate=list, predicted=lambda boxes: ()):
    taught = pictures("count")[:12]
    return [
        CountExample.of(partial(cells_of, p), annotate(p.truth.boxes), None, predicted(p.truth.boxes))
        for p in taught
    ]


def dots(boxes):
    return [Box(box.class_id, *box.centre, *box.centre) for box in boxes]


def hits_and_misses(detector, predicted=lambda boxes: (), expected=list):
    """Over the photos that it has not seen: right, wrong, and not found."""
    right = wrong = missed = 0
    for picture in pictures("count")[12:]:
        boxes = detector.detect(cells_of(picture), Boxes(tuple(predicted(picture.truth.boxes)))).boxes
        shown, wanted = (
            [box for box in boxes if box.score >= detector.threshold],
            expected(picture.truth.boxes),
        )
        found = sum(match is not None for match in matches(shown, wanted, GRID))
        right, wrong, missed = right + found, wrong + len(shown) - found, missed + len(wanted) - found
    return right, wrong, missed


def test_it_paints_photos_that_it_has_not_seen():
    fitted, agreement = segmenter(), []
    for picture in pictures("cover")[12:]:
        mask, probabilities = fitted.segment(cells_of(picture), SIZE)
        agreement.append((mask.labels == picture.truth.labels).mean())
        assert probabilities.sum(axis=0) == pytest.approx(1, abs=1e-5)
        likeliest = np.take(fitted.class_ids, probabilities.argmax(axis=0))
        assert (likeliest[::2, ::2] == mask.labels).mean() > 0.97
    assert np.mean(agreement) > 0.92


def test_a_right_model_is_left_as_it_is():
    picture = pictures("cover")[15]
    fitted = segmenter(sketch=lambda mask: mask, model_class_ids=(1, 2, 3, 4), count=2)
    assert fitted.segment(cells_of(picture), SIZE, Prediction(np.zeros(4), picture.truth))[0] == picture.truth


def test_quirks_of_a_few_photos_do_not_overrule_a_good_model():
    taught = pictures("cover")[:4]
    # In the first photo, and only there, the scientist calls all of the sand algae.
    truths = [relabelled(taught[0].truth, {1: 3})] + [picture.truth for picture in taught[1:]]
    samples = [
        cover_sample(cells_of(p), truth, None, p.truth) for p, truth in zip(taught, truths, strict=True)
    ]
    fitted = Segmenter.fit(samples, (1, 2, 3, 4))
    for picture in pictures("cover")[12:]:
        mask, _ = fitted.segment(cells_of(picture), SIZE, Prediction(np.zeros(4), picture.truth))
        assert mask == picture.truth


def test_a_model_that_swaps_two_classes_is_put_right():
    swap = partial(relabelled, new_ids={2: 3, 3: 2})
    fitted = segmenter(sketch=swap, model_class_ids=(1, 2, 3, 4))
    for picture in pictures("cover")[12:16]:
        mask, _ = fitted.segment(cells_of(picture), SIZE, Prediction(np.zeros(4), swap(picture.truth)))
        assert (mask.labels == picture.truth.labels).mean() > 0.98


@pytest.mark.parametrize("annotate", [list, dots])
def test_it_finds_objects_in_the_way_that_they_were_marked(annotate):
    detector = Detector.fit(examples(annotate))
    right, wrong, missed = hits_and_misses(detector)
    assert right > 3 * (wrong + missed)
    best = detector.detect(cells_of(pictures("count")[1])).boxes[0]
    assert best.right - best.left == pytest.approx(0 if annotate is dots else 1 / 16, rel=0.1)


def test_a_model_is_given_the_classes_that_it_lacks_and_keeps_its_boxes():
    def fish_only(boxes):
        return [replace(box, score=0.6) for box in boxes if box.class_id == 1]

    detector = Detector.fit(examples(predicted=fish_only), (1,), 0.5)
    right, wrong, missed = hits_and_misses(detector, fish_only)
    assert right > 4 * (wrong + missed)
    picture = pictures("count")[1]
    boxes = detector.detect(cells_of(picture), Boxes(tuple(fish_only(picture.truth.boxes)))).boxes
    kept = {replace(box, score=None) for box in boxes if box.score >= 0.5}
    assert kept >= {box for box in picture.truth.boxes if box.class_id == 1} != set()


def all_fish(boxes, score=0.8):
    return [replace(box, class_id=1, score=score) for box in boxes]


def test_a_model_that_calls_everything_fish_learns_to_tell_them_apart():
    untaught, taught = (Detector.fit(each, (1,), 0.5) for each in (examples(), examples(predicted=all_fish)))
    errors = [sum(hits_and_misses(each, all_fish)[1:]) for each in (untaught, taught)]
    assert errors[1] < errors[0] / 2


@pytest.mark.parametrize(("score", "threshold"), [(0.8, 0.5), (0.5, 0.5), (None, None), (0.1, None)])
@pytest.mark.parametrize("annotate", [lambda boxes: [], lambda boxes: [b for b in boxes if b.class_id == 3]])
def test_no_annotation_hides_a_box_of_the_model(annotate, score, threshold):
    predict = partial(all_fish, score=score)
    detector = Detector.fit(examples(annotate, predict)[:4], (1,), threshold)
    picture = pictures("count")[1]
    boxes = detector.detect(cells_of(picture), Boxes(tuple(predict(picture.truth.boxes)))).boxes
    shown = {box.centre for box in boxes if box.score >= max(detector.threshold, score or 0)}
    assert shown >= {box.centre for box in picture.truth.boxes} != set()


def test_no_annotation_erases_the_models_mask():
    taught = pictures("cover")[:8]
    fitted = Segmenter.fit(
        [cover_sample(cells_of(p), NothingHere(), None, p.truth) for p in taught], (1, 2, 3, 4)
    )
    picture = pictures("cover")[15]
    assert fitted.segment(cells_of(picture), SIZE, Prediction(np.zeros(4), picture.truth))[0] == picture.truth


def test_photos_with_nothing_in_them_give_no_boxes():
    assert Detector.fit(examples(lambda boxes: [])[:3]).detect(cells_of(pictures("count")[1])) == Boxes()


class TestSaving:
    CLASSES = {class_id: ClassSpec(f"class {class_id}", "#123456") for class_id in (7, 1, 2, 3, 4)}  # noqa: RUF012

    def test_the_saved_segmenter_paints_as_the_learner_does(self, tmp_path):
        fitted, pixels = segmenter(), resized(pictures("cover")[15].rgb, *INPUT)
        save_learned(BACKBONE, fitted, self.CLASSES, tmp_path / "next.onnx", 576)
        onnx.checker.check_model(tmp_path / "next.onnx", full_check=True)
        model = load_model(tmp_path / "next.onnx", task="cover", threads=1)
        assert model.card.classes == tuple(self.CLASSES.values())
        painted = np.take([0, *self.CLASSES], model.predict(pixels).shapes.labels)
        assert (painted == fitted.segment(joined_layers(BACKBONE, pixels), INPUT)[0].labels).mean() > 0.99

    def test_so_does_one_on_the_strong_backbone_which_it_credits(self, tmp_path):
        backbone, size = load_backbone("dinov2"), (256, 192)
        *taught, (pixels, _) = [(resized(each.rgb, *size), each.truth) for each in pictures("cover")[:4]]
        fitted = Segmenter.fit(
            [cover_sample(joined_layers(backbone, rgb), truth, None, None) for rgb, truth in taught]
        )
        card = save_learned(backbone, fitted, self.CLASSES, tmp_path / "next.onnx", size[0])
        model = load_model(tmp_path / "next.onnx", task="cover", threads=1)
        painted = np.take([0, *self.CLASSES], model.predict(pixels).shapes.labels)
        assert (painted == fitted.segment(joined_layers(backbone, pixels), size)[0].labels).mean() > 0.98
        assert "DINOv2 by Meta AI" in card.credit

    def test_area_that_was_left_unpainted_becomes_a_class_that_does_not_count(self, tmp_path):
        picture = pictures("cover")[15]
        save_learned(
            BACKBONE,
            segmenter(lambda mask: relabelled(mask, {1: 0})),
            self.CLASSES,
            tmp_path / "next.onnx",
            576,
        )
        model = load_model(tmp_path / "next.onnx", task="cover", threads=1)
        assert not model.card.classes[-1].countable
        assert model.predict(picture.rgb).values[-1] == pytest.approx(picture.values[0], abs=0.06)

    @pytest.mark.parametrize("annotate", [list, dots])
    def test_the_saved_detector_finds_what_the_learner_does(self, tmp_path, annotate):
        peak_detector, pixels = (
            PeakDetector.fit(examples(annotate)),
            resized(pictures("count")[1].rgb, *INPUT),
        )
        save_learned(BACKBONE, peak_detector, self.CLASSES, tmp_path / "next.onnx", 576)
        onnx.checker.check_model(tmp_path / "next.onnx", full_check=True)
        saved = load_model(tmp_path / "next.onnx", task="count", threads=1).predict(pixels).shapes
        saved = relabelled(saved, dict(enumerate(self.CLASSES, 1))).boxes
        expected = [box for box in peak_detector.detect(joined_layers(BACKBONE, pixels)) if box.score >= 0.05]
        assert len(saved) == len(expected) > 2
        for ours, theirs in zip(expected, saved, strict=True):
            assert list(vars(theirs).values()) == pytest.approx(list(vars(ours).values()), abs=1e-3)
