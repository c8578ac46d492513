"""Photos with boxes, random crops of them, and the maps that a detector learns to give."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from augment import Floats, Pixels, read_photo, warp
from numpy.typing import NDArray


@dataclass(frozen=True)
class Shot:
    """A photo with its animals' boxes, as x0, y0, x1, y1 in pixels, and their classes."""

    name: str
    photo: Pixels
    boxes: Floats
    labels: NDArray[np.int64]


def read_shot(path: Path, labels: Path, long_side: int | None = None) -> Shot:
    """A photo with the boxes of its YOLO text file."""
    photo = read_photo(path, long_side)
    rows = np.array(labels.read_text(encoding="utf-8").split(), np.float32).reshape(-1, 5)
    rows = rows[rows[:, 3:].min(axis=1) > 0]
    centres, sizes = rows[:, 1:3] * photo.shape[1::-1], rows[:, 3:] * photo.shape[1::-1]
    boxes = np.hstack([centres - sizes / 2, centres + sizes / 2]).astype(np.float32)
    return Shot(path.name, photo, boxes, rows[:, 0].astype(np.int64))


def true_counts(shots: list[Shot], classes: int) -> NDArray[np.int64]:
    return np.array([np.bincount(shot.labels, minlength=classes) for shot in shots])


def draw_chances(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    """Photos that are crowded, or that show a rare class, are drawn more often."""
    rarity = ((counts > 0) / (counts > 0).mean(axis=0).clip(1e-9)).max(axis=1, initial=1)
    weights: NDArray[np.float64] = rarity**0.3 * (2 + counts.sum(axis=1)) ** 0.4
    return np.asarray(weights / weights.sum())


def cropped(shot: Shot, view: Floats, side: int, least_visible: float) -> Shot:
    """The square that an upright `view` shows. A box stays if more than `least_visible` of it is inside."""
    corners = shot.boxes.reshape(-1, 2, 2) @ view[:, :2].T + view[:, 2]
    corners.sort(axis=1)
    inside = corners.clip(0, side)
    shares = np.diff(inside, axis=1).prod(axis=(1, 2)) / np.diff(corners, axis=1).prod(axis=(1, 2))
    kept = shares > least_visible
    return Shot(shot.name, warp(shot.photo, view, side), inside[kept].reshape(-1, 4), shot.labels[kept])


def targets(shot: Shot, classes: int, stride: int) -> tuple[Floats, Floats, Floats]:
    """Maps of a bump at each animal's centre, the box that a cell should give, and that box's weight."""
    rows, columns = (side // stride for side in shot.photo.shape[:2])
    middles = (np.arange(max(rows, columns)) + 0.5) * stride
    heat = np.zeros((classes, rows, columns), np.float32)
    boxes = np.zeros((4, rows, columns), np.float32)
    weights = np.zeros((rows, columns), np.float32)
    for box, label in zip(shot.boxes, shot.labels, strict=True):
        centre, spread = (box[:2] + box[2:]) / 2, np.clip((box[2:] - box[:2]) / 6, 0.6 * stride, 2 * stride)
        across, down = np.exp(-0.5 * ((middles - centre[:, None]) / spread[:, None]) ** 2)
        bump = np.outer(down[:rows] / down[:rows].max(), across[:columns] / across[:columns].max())
        nearest = (bump > heat.max(axis=0)) & (bump > 0.15)
        boxes[:, nearest] = box[:, None]
        weights[nearest] = bump[nearest] / bump.sum() ** 0.75
        heat[label] = np.maximum(heat[label], bump)
    return heat, boxes, weights
