"""Saving what was learned as a model like any other: one ONNX graph, and its card beside it.

The graph holds the backbone and the learned head, and does what `features` and the pre-fill do.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from numpy.typing import ArrayLike
from onnx import TensorProto, helper, numpy_helper

from quadrat._annotation import NO_CLASS, ClassSpec, name_key
from quadrat._core import replacing
from quadrat._inference import ModelCard, Preprocessing, write_card
from quadrat._learner.backbone import Backbone
from quadrat._learner.features import CONTRAST_FLOOR, USUAL_CONTRAST, USUAL_LEVEL
from quadrat._learner.kernel import LENGTH_FLOOR, SHARPNESS, Basis, Head
from quadrat._learner.prefill.peaks import ENLARGEMENT, LOWEST_PEAK, MOST_PEAKS, OVERLAP_LIMIT, PeakDetector
from quadrat._learner.prefill.segmenter import Segmenter

_UNPAINTED = ClassSpec("Left unpainted", "#808080", countable=False)
_LEAST_UNPAINTED = 0.02
_LOGITS_A_SHARE = 8

_LICENCE = (
    "The backbone's weights are under Apache-2.0. The learned head belongs to whoever annotated the survey."
)

_INPUT = "image"


def save_learned(
    backbone: Backbone,
    learned: Segmenter | PeakDetector,
    classes: Mapping[int, ClassSpec],
    path: Path,
    long_side: int,
    learned_from: Sequence[str] = (),
    **prose: str,
) -> ModelCard:
    """Write the model and its card, which lists all `classes`. `prose` is its title, summary and so on."""
    card = ModelCard(path.stem, path.stem, "cover", tuple(classes.values()), "class-scores", path)
    if isinstance(learned, Segmenter):
        classes = _with_unpainted(learned, classes)
        graph, card = (
            _segmenter_graph(backbone, learned.basis, _logits(learned, list(classes))),
            replace(card, classes=tuple(classes.values())),
        )
    else:
        graph = _detector_graph(
            backbone, learned, [list(classes).index(class_id) for class_id in learned.class_ids]
        )
        overlap_limit = OVERLAP_LIMIT if learned.sizes else None
        threshold = round(learned.fair_threshold, 3)
        card = replace(
            card, task="count", layout="separate", threshold=threshold, overlap_limit=overlap_limit
        )
    card = replace(
        card,
        preprocessing=Preprocessing("long-side", long_side, long_side),
        sha256=hashlib.sha256(graph).hexdigest(),
        learned_from=tuple(learned_from),
        licence=_LICENCE,
        credit=f"Backbone: {backbone.credit} The head was learned with Quadrat.",
        **prose,  # type: ignore[arg-type]
    )
    # The card is written inside, so that a failure of either leaves an older model with its own card.
    with replacing(path) as scratch:
        scratch.write_bytes(graph)
        write_card(card)
    return card


def _with_unpainted(segmenter: Segmenter, classes: Mapping[int, ClassSpec]) -> Mapping[int, ClassSpec]:
    """Where only some classes were painted, the model needs a class for the rest."""
    if NO_CLASS not in segmenter.class_ids or segmenter.head.offsets[0] < _LEAST_UNPAINTED:
        return classes
    spec, taken = _UNPAINTED, {name_key(each.name) for each in classes.values()}
    while name_key(spec.name) in taken:
        spec = replace(spec, name=f"{spec.name} too")
    return {**classes, NO_CLASS: spec}


def _logits(segmenter: Segmenter, class_ids: list[int]) -> Head:
    chosen = np.equal.outer(segmenter.class_ids, class_ids).astype(np.float32)
    offsets = np.where(chosen.any(axis=0), segmenter.head.offsets @ chosen, np.float32(-1))
    return Head(segmenter.head.weights @ chosen * _LOGITS_A_SHARE, offsets * _LOGITS_A_SHARE)


def _segmenter_graph(backbone: Backbone, basis: Basis, head: Head) -> bytes:
    """`logits`: 1 x the head's columns x rows x columns of cells."""
    graph = _Graph(backbone)
    logits = graph.linear(graph.kernel(basis), head)
    return graph.finished(logits=(logits, TensorProto.FLOAT, [1, len(head.offsets), "rows", "columns"]))


def _detector_graph(backbone: Backbone, detector: PeakDetector, labels: Sequence[int]) -> bytes:
    """`boxes` as corners in input pixels, `scores`, and `labels`, which number the detector's classes."""
    graph = _Graph(backbone)
    op = graph.op
    kernel = graph.kernel(detector.basis)
    heat = graph.enlarged(graph.linear(kernel, detector.heat), ENLARGEMENT, "cubic")
    best = op("ReduceMax", heat, axes=[1])
    around = op("MaxPool", best, kernel_shape=[ENLARGEMENT + 1] * 2, pads=[ENLARGEMENT // 2] * 4)
    peaks = op("Where", op("GreaterOrEqual", best, op("Max", around, LOWEST_PEAK)), best, -1e3)
    heights, places = graph.ops("TopK", 2, op("Reshape", peaks, [-1]), [MOST_PEAKS])

    def at_peaks(planes: str) -> str:
        return op("Gather", op("Transpose", op("Flatten", planes, axis=2)), places)

    columns = op("ArgMax", at_peaks(heat), axis=1, keepdims=0)
    odds = op("Add", op("Mul", heights, detector.slope), op("Gather", detector.offsets, columns))
    width, place = op("Shape", best, start=3), op("Unsqueeze", places, [1])
    xy = op(
        "Cast", op("Concat", op("Mod", place, width), op("Div", place, width), axis=1), to=TensorProto.FLOAT
    )
    centres = op("Mul", op("Add", xy, 0.5), backbone.cell / ENLARGEMENT)
    halves: str | float = 0.0
    if detector.sizes:
        log_sizes = at_peaks(graph.enlarged(graph.linear(kernel, detector.sizes), ENLARGEMENT, "cubic"))
        halves = op("Mul", op("Exp", log_sizes), backbone.cell / 2)
    boxes = op("Concat", op("Sub", centres, halves), op("Add", centres, halves), axis=1)
    return graph.finished(
        boxes=(op("Unsqueeze", boxes, [0]), TensorProto.FLOAT, [1, MOST_PEAKS, 4]),
        scores=(op("Unsqueeze", op("Sigmoid", odds), [0]), TensorProto.FLOAT, [1, MOST_PEAKS]),
        labels=(op("Unsqueeze", op("Gather", labels, columns), [0]), TensorProto.INT64, [1, MOST_PEAKS]),
    )


class _Graph:
    """An ONNX graph that is being built around the backbone's."""

    def __init__(self, backbone: Backbone) -> None:
        self._backbone = backbone
        self._model = onnx.load(backbone.path)
        self._backbone_nodes = list(self._model.graph.node)
        self._nodes: list[onnx.NodeProto] = []

    def ops(self, kind: str, outputs: int, *inputs: ArrayLike, **attributes: Any) -> list[str]:
        """Add a node, and name its outputs. An input is a tensor's name, or else a constant."""
        names = [f"learned/{len(self._nodes)}/{kind}{k}" for k in range(outputs)]
        sources = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        self._nodes.append(helper.make_node(kind, sources, names, **attributes))
        return names

    def op(self, kind: str, *inputs: ArrayLike, **attributes: Any) -> str:
        return self.ops(kind, 1, *inputs, **attributes)[0]

    def kernel(self, basis: Basis) -> str:
        op = self.op
        standard = op(
            "Mul", op("Sub", self._features(), basis.mean[:, None, None]), basis.gain[:, None, None]
        )
        length = op("Sqrt", op("Add", op("ReduceSumSquare", standard, axes=[1]), LENGTH_FLOOR))
        cosines = Head(basis.landmarks, np.full(basis.landmarks.shape[1], -SHARPNESS, np.float32))
        return op("Exp", self.linear(op("Div", standard, length), cosines))

    def linear(self, planes: str, head: Head) -> str:
        return self.op("Conv", planes, head.weights.T[:, :, None, None], head.offsets)

    def enlarged(self, planes: str, factor: int, mode: str) -> str:
        return self.op("Resize", planes, "", [1.0, 1.0, factor, factor], mode=mode)

    def finished(self, **outputs: tuple[str, int, list[int | str]]) -> bytes:
        graph = self._model.graph
        nodes = [
            *self._nodes,
            *(helper.make_node("Identity", [each[0]], [name]) for name, each in outputs.items()),
        ]
        ports = [
            helper.make_tensor_value_info(name, kind, shape) for name, (_, kind, shape) in outputs.items()
        ]
        whole = helper.make_graph(nodes, "learned", list(graph.input), ports, list(graph.initializer))
        model = helper.make_model(
            whole,
            opset_imports=self._model.opset_import,
            ir_version=self._model.ir_version,
            producer_name="Quadrat",
        )
        return bytes(model.SerializeToString())

    def _features(self) -> str:
        op, cell = self.op, self._backbone.cell

        def pooled(planes: str, factor: int) -> str:
            return op("AveragePool", planes, kernel_shape=[factor] * 2, strides=[factor] * 2)

        def spread(mean: str, mean_square: str) -> str:
            return op("Sqrt", op("Relu", op("Sub", mean_square, op("Mul", mean, mean))))

        colour, squares = pooled(_INPUT, cell), pooled(op("Mul", _INPUT, _INPUT), cell)
        level = op("GlobalAveragePool", colour)
        gain = op(
            "Div", USUAL_CONTRAST, op("Add", spread(level, op("GlobalAveragePool", squares)), CONTRAST_FLOOR)
        )
        levelled = op("Add", op("Mul", op("Sub", _INPUT, level), gain), USUAL_LEVEL)
        for node in self._backbone_nodes:
            node.input[:] = [levelled if name == _INPUT else name for name in node.input]
        self._nodes += self._backbone_nodes
        maps = [
            pooled(f"stride{cell // 4}", 4),
            pooled(f"stride{cell // 2}", 2),
            f"stride{cell}",
            self.enlarged(f"stride{2 * cell}", 2, "linear"),
        ]
        return op("Concat", colour, spread(colour, squares), *maps, axis=1)

    def _constant(self, value: ArrayLike) -> str:
        array, constants = np.asarray(value), self._model.graph.initializer
        name = f"learned/constant{len(constants)}"
        constants.append(
            numpy_helper.from_array(array.astype(np.float32 if array.dtype.kind == "f" else np.int64), name)
        )
        return name
