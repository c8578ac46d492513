"""Exports a detector as a graph that gives its best boxes, with a threshold set for each class."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from count_figures import THRESHOLD, Found, balanced_cuts
from detector import Detector
from detector_data import Shot
from export import as_input, export_for_any_size, open_session
from torch import Tensor, nn
from torch.nn import functional


@dataclass(frozen=True)
class Decoding:
    """How a detector's maps become boxes."""

    most_boxes: int
    overlap_limit: float
    """Of two boxes with a higher IoU, the weaker goes."""
    shrink: int = 1
    """The graph divides the picture's sides by this before the detector sees it."""


def overlaps(boxes: Tensor) -> Tensor:
    """The IoU of every box with every other."""
    x0, y0, x1, y1 = boxes[:, :, None].unbind(1)
    left, top, right, bottom = boxes.T[:, None].unbind(0)
    width = (torch.minimum(x1, right) - torch.maximum(x0, left)).relu()
    shared = width * (torch.minimum(y1, bottom) - torch.maximum(y0, top)).relu()
    return shared / ((x1 - x0) * (y1 - y0) + (right - left) * (bottom - top) - shared + 1e-6)


def score_shifts(classes: int, cuts: list[float] | None) -> Tensor:
    """What to add to each class's logits, so that THRESHOLD stands for its raw threshold in `cuts`."""
    return torch.tensor(THRESHOLD).logit() - torch.tensor(cuts or [THRESHOLD] * classes).logit()


class Decoded(nn.Module):
    """Boxes, scores and labels, best first. A score of 0 marks a row that holds nothing."""

    def __init__(self, detector: Detector, decoding: Decoding, cuts: list[float] | None = None) -> None:
        super().__init__()
        self.detector, self.decoding = detector, decoding
        self.shifts = score_shifts(detector.classes, cuts)

    def forward(self, image: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        shrink = self.decoding.shrink
        logits, boxes = self.detector(functional.avg_pool2d(image, shrink) if shrink > 1 else image)
        boxes, limits = boxes * shrink, torch._shape_as_tensor(image)[[3, 2, 3, 2]].float()
        most = self.decoding.most_boxes
        # One class for each place, so that an animal of doubtful kind is counted once.
        best, labels = logits.max(dim=1, keepdim=True)
        peaks = best >= functional.max_pool2d(best, 3, stride=1, padding=1)
        # A very small picture has fewer cells than there are rows.
        raw, cells = torch.cat([(best.sigmoid() * peaks).flatten(), torch.zeros(most)]).topk(most)
        cells = cells * (raw > 0)
        boxes, labels = boxes.reshape(4, -1).T[cells], labels.flatten()[cells]
        boxes = torch.minimum(boxes.relu(), limits)
        repeated = overlaps(boxes).triu(diagonal=1).amax(dim=0) > self.decoding.overlap_limit
        shifted = (best.flatten()[cells] + self.shifts[labels]).sigmoid()
        scores, order = (shifted * (raw > 0) * ~repeated).topk(most)
        return boxes[order][None], scores[None], labels[order][None]


def detect(path: Path, shots: list[Shot]) -> list[Found]:
    session = open_session(path)
    return [Found(*(rows[0] for rows in session.run(None, {"image": as_input(s.photo)}))) for s in shots]


@torch.no_grad()
def agreement(network: Decoded, path: Path, shots: list[Shot]) -> dict[str, float]:
    """How closely the exported file follows the PyTorch network."""
    originals = [
        Found(*(rows[0].numpy() for rows in network(torch.from_numpy(as_input(s.photo))))) for s in shots
    ]
    pairs, classes = list(zip(detect(path, shots), originals, strict=True)), network.detector.classes
    return {
        "photos": len(pairs),
        "photos_with_equal_counts": sum(
            np.array_equal(a.counts(classes), b.counts(classes)) for a, b in pairs
        ),
        "worst_top_score_difference": round(max(float(abs(a.scores[0] - b.scores[0])) for a, b in pairs), 5),
    }


def export_balanced(
    detector: Detector, decoding: Decoding, names: tuple[str, ...], shots: list[Shot], path: Path
) -> dict[str, Any]:
    """Export with the thresholds that give the true totals on `shots`. Returns entries for the card."""
    most = decoding.most_boxes
    outputs = {"boxes": (1, most, 4), "scores": (1, most), "labels": (1, most)}
    export_for_any_size(Decoded(detector, decoding), path, outputs)
    cuts = balanced_cuts(detect(path, shots), shots, detector.classes)
    network = Decoded(detector, decoding, cuts)
    export_for_any_size(network, path, outputs)
    return {
        "threshold": THRESHOLD,
        "raw_thresholds": dict(zip(names, cuts, strict=True)),
        "agreement": agreement(network, path, shots[:: len(shots) // 16]),
    }
