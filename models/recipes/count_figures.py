"""How well a detector counts. It needs no PyTorch, so that the benchmarks can use it too."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from augment import Floats
from detector_data import Shot, true_counts
from numpy.typing import NDArray

THRESHOLD = 0.5
MATCHING_IOU = 0.5
RESAMPLES = 2000


@dataclass(frozen=True)
class Found:
    """A detector's boxes on one photo, best first."""

    boxes: Floats
    scores: Floats
    labels: NDArray[np.int64]

    def counts(self, classes: int) -> NDArray[np.int64]:
        return np.bincount(self.labels[self.scores >= THRESHOLD], minlength=classes)


def balanced_cuts(found: list[Found], shots: list[Shot], classes: int) -> list[float]:
    """For each class, the score above which the model finds as many animals as there are."""
    scores, labels = np.concatenate([f.scores for f in found]), np.concatenate([f.labels for f in found])
    totals = true_counts(shots, classes).sum(axis=0)
    return [round(float(np.sort(scores[labels == i])[-total:][0]), 3) for i, total in enumerate(totals)]


def hits(found: Found, shot: Shot, classes: int) -> NDArray[np.int64]:
    """By class, the boxes that match an animal which no better box has taken."""
    kept, taken = found.scores >= THRESHOLD, np.zeros(len(shot.labels), bool)
    areas = (shot.boxes[:, 2:] - shot.boxes[:, :2]).prod(axis=1)
    for box, label in zip(found.boxes[kept], found.labels[kept], strict=True):
        sides = np.minimum(box[2:], shot.boxes[:, 2:]) - np.maximum(box[:2], shot.boxes[:, :2])
        shared = sides.clip(min=0).prod(axis=1)
        fits = shared / (areas + (box[2:] - box[:2]).prod() - shared) * (shot.labels == label) * ~taken
        if fits.max(initial=0) >= MATCHING_IOU:
            taken[fits.argmax()] = True
    return np.bincount(shot.labels[taken], minlength=classes)


def count_agreement(true: NDArray[np.int64], counted: NDArray[np.int64], weights: Any) -> dict[str, Any]:
    """The correlation of counts, and the variance of their errors as a share of the true counts' variance.

    Each row of `weights` says how often each photo was drawn, and gives one value of each.
    """

    def variance(values: NDArray[np.int64]) -> Any:
        return (weights @ values**2 - (weights @ values) ** 2 / weights.sum(axis=-1)) / weights.sum(axis=-1)

    of_true, of_counted, of_errors = variance(true), variance(counted), variance(true - counted)
    # A resample may hold no animal of a rare class, and then says nothing about it.
    of_true = np.where(of_true > 0, of_true, np.nan)
    covariance = (of_true + of_counted - of_errors) / 2
    return {
        "count_r": covariance / np.sqrt(of_true * np.maximum(of_counted, 1e-12)),
        "variance_left": of_errors / of_true,
    }


def figures(
    found: list[Found], shots: list[Shot], groups: Sequence[object], names: Sequence[str]
) -> dict[str, Any]:
    """Each class's figures. Photos of a group look alike, so the 95% intervals resample whole groups."""
    truth, counts = true_counts(shots, len(names)), np.array([each.counts(len(names)) for each in found])
    matched = np.sum([hits(*pair, len(names)) for pair in zip(found, shots, strict=True)], axis=0)
    distinct, members = np.unique(np.array(groups), return_inverse=True)
    chances = np.full(len(distinct), 1 / len(distinct))
    drawn = np.random.default_rng(0).multinomial(len(distinct), chances, RESAMPLES)[:, members]
    classes = {}
    for name, true, counted, right in zip(names, truth.T, counts.T, matched, strict=True):
        row: dict[str, Any] = {"animals": int(true.sum()), "counted": int(counted.sum())}
        resampled = count_agreement(true, counted, drawn)
        for key, value in count_agreement(true, counted, np.ones(len(true))).items():
            row[key] = round(float(value), 3)
            row[f"{key}_95_interval"] = np.nanpercentile(resampled[key], [2.5, 97.5]).round(3).tolist()
        row["precision"] = round(float(right / max(counted.sum(), 1)), 3)
        row["recall"] = round(float(right / true.sum()), 3)
        classes[name] = row
    return {"photos": len(shots), "groups": len(distinct), "classes": classes}


def table(measured: dict[str, Any]) -> str:
    """`figures` in Markdown, as the models' READMEs give them."""
    lines = [
        "| Class | Animals | Counted | r of counts | Variance left | Precision | Recall |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    for name, row in measured["classes"].items():
        ranges = (
            "{:.2f} ({:.2f} to {:.2f})".format(row[key], *row[f"{key}_95_interval"])
            for key in ("count_r", "variance_left")
        )
        cells = name, f"{row['animals']:,}", f"{row['counted']:,}", *ranges
        lines.append(f"| {' | '.join(cells)} | {row['precision']:.2f} | {row['recall']:.2f} |")
    return "\n".join(lines)
