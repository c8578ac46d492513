"""Each bundled graph keeps the contract that the app relies on."""

import json
from functools import cache

import numpy as np
import onnx
import onnxruntime
import pytest

from quadrat._core.locations import MODELS

SIZES = [(32, 32), (96, 160), (224, 128)]


@cache
def session(name, file="model.onnx"):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(MODELS / name / file, options, providers=["CPUExecutionProvider"])


def class_count(name):
    return len(json.loads((MODELS / name / "card.json").read_text(encoding="utf-8"))["classes"])


def noise(height, width):
    return {"image": np.random.default_rng(0).random((1, 3, height, width), np.float32)}


@pytest.fixture(scope="module", autouse=True)
def release_sessions():
    yield
    session.cache_clear()


@pytest.mark.parametrize(("height", "width"), SIZES)
@pytest.mark.parametrize(("name", "deep"), [("backbone", 320), ("dinov2", 384)])
def test_backbones_give_features_at_four_strides(name, deep, height, width):
    for stride, channels in {4: 24, 8: 40, 16: 112, 32: deep}.items():
        (features,) = session(name).run([f"stride{stride}"], noise(height, width))
        assert features.shape == (1, channels, height // stride, width // stride)
        assert features.dtype == np.float32
        assert np.isfinite(features).all()


def test_both_backbones_have_the_same_fine_layers():
    fine = ["stride4", "stride8", "stride16"]
    fast, strong = (session(name).run(fine, noise(96, 160)) for name in ("backbone", "dinov2"))
    for expected, found in zip(fast, strong, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-3)


def test_integer_weights_are_small_enough_for_processors_without_vnni():
    """Those add two products of a byte and a weight in 16 bits."""
    weights = onnx.load(MODELS / "dinov2" / "model.onnx").graph.initializer
    integers = [onnx.numpy_helper.to_array(w) for w in weights if w.data_type == onnx.TensorProto.INT8]
    assert 2 * 255 * max(np.abs(each.astype(np.int16)).max().item() for each in integers) < 2**15


@pytest.mark.parametrize(("height", "width"), SIZES)
@pytest.mark.parametrize("name", ["reef", "kelp"])
def test_cover_models_give_one_plane_for_each_class(name, height, width):
    (logits,) = session(name).run(["logits"], noise(height, width))
    assert logits.shape == (1, class_count(name), height // 8, width // 8)
    assert logits.dtype == np.float32
    assert np.isfinite(logits).all()


@pytest.mark.parametrize(("height", "width"), SIZES)
@pytest.mark.parametrize(("name", "rows"), [("marine-life", 300), ("seals", 1000)])
def test_detectors_give_boxes_inside_the_picture_best_first(name, rows, height, width):
    boxes, scores, labels = session(name).run(["boxes", "scores", "labels"], noise(height, width))
    assert (boxes.shape, scores.shape, labels.shape) == ((1, rows, 4), (1, rows), (1, rows))
    assert (boxes.dtype, scores.dtype, labels.dtype) == (np.float32, np.float32, np.int64)
    assert ((boxes >= 0) & (boxes <= [width, height, width, height])).all()
    assert (boxes[..., 2:] > boxes[..., :2]).all()
    assert (np.diff(scores) <= 0).all()
    assert 0 <= scores.min() < scores.max() <= 1
    assert set(labels[0]) <= set(range(class_count(name)))


def test_a_click_outlines_the_disc_under_it_and_a_second_click_keeps_it():
    rows, columns = np.mgrid[:640, :1024]
    disc = np.hypot(columns - 700, rows - 250) < 120
    image = np.where(disc, np.reshape([0.9, 0.5, 0.1], (3, 1, 1)), np.reshape([0.1, 0.3, 0.5], (3, 1, 1)))
    encoder, decoder = (session("click-to-segment", f"{part}.onnx") for part in ("encoder", "decoder"))
    (embedding,) = encoder.run(["embedding"], {"image": image[None].astype(np.float32)})
    assert embedding.shape == (1, 256, 64, 64)

    masks = np.zeros((1, 4, 256, 256))
    for refining, clicks in enumerate([[(700, 250, 1)], [(700, 250, 1), (200, 400, 0)]]):
        padded = np.array([[*clicks, (0, 0, -1)]])
        prompt = {"points": padded[..., :2], "labels": padded[..., 2], "previous": masks[:, :1]}
        prompt |= {"embedding": embedding, "has_previous": [refining]}
        masks, scores = decoder.run(["masks", "scores"], {k: np.float32(v) for k, v in prompt.items()})
        assert (masks.shape, scores.shape) == ((1, 4, 256, 256), (1, 4))
        found, true = masks[0, scores.argmax(), :160] > 0, disc[2::4, 2::4]
        assert (found & true).sum() / (found | true).sum() > 0.9
