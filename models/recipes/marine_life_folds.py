"""Cross-validate a stand-in for marine-life over runs of photos, and put the figures in its card.

The network itself takes half an hour a fold. The stand-in is a head on the frozen features of models/dinov2,
with the same loss, decoding and thresholds, and takes a minute.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from augment import recolour
from count_figures import Found, balanced_cuts, figures, table
from detector import Detector, detection_loss
from detector_data import Shot, draw_chances, targets, true_counts
from detector_export import Decoded
from export import as_input, open_session
from job import MODELS, start
from marine_life import DECODING
from marine_life_data import CLASSES, is_held_out, read_shots, runs_of
from pyramid import STRIDE, conv_unit, doubled
from torch import Tensor, nn
from training import fit, half_precision

FOLDS, STEPS, BATCH = 5, 1000, 10
STRIDES, CROP, WIDTH = (8, 16, 32), 256, 48
MIRRORED_LONG_SIDE = 480


@dataclass(frozen=True)
class View:
    """A picture with its frozen features, fine to coarse."""

    shot: Shot
    levels: list[Tensor]


class Neck(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        coarse = conv_unit(384, 128, 1), conv_unit(128, 128, 3), conv_unit(128, 96, 1)
        self.coarse = nn.Sequential(nn.Dropout(0.1), *coarse)
        self.middle_in, self.middle = conv_unit(112, 96, 1), conv_unit(96, WIDTH, 3)
        self.fine_in = conv_unit(40, WIDTH, 1)
        self.fine = nn.Sequential(conv_unit(WIDTH, WIDTH, 3), conv_unit(WIDTH, WIDTH, 3))

    def forward(self, levels: list[Tensor]) -> Tensor:
        fine, middle, coarse = (level.contiguous(memory_format=torch.channels_last) for level in levels)
        features = self.middle(doubled(self.coarse(coarse)) + self.middle_in(middle))
        merged: Tensor = self.fine(doubled(features) + self.fine_in(fine))
        return merged


def views_of(shots: list[Shot]) -> list[View]:
    session, names = open_session(MODELS / "dinov2" / "model.onnx"), [f"stride{n}" for n in STRIDES]
    outputs = (session.run(names, {"image": as_input(shot.photo)}) for shot in shots)
    return [
        View(shot, [torch.from_numpy(level).bfloat16() for level in levels])
        for shot, levels in zip(shots, outputs, strict=True)
    ]


def mirrored(rng: np.random.Generator, shot: Shot) -> Shot:
    boxes = shot.boxes[:, [2, 1, 0, 3]]
    boxes[:, ::2] = shot.photo.shape[1] - boxes[:, ::2]
    return replace(shot, photo=recolour(rng, shot.photo[:, ::-1].copy(), cast=0.1), boxes=boxes)


def trained_head(views: list[View], saved: Path) -> Detector:
    head, rng = Detector(nn.Identity(), Neck(), WIDTH, STRIDE, len(CLASSES)), np.random.default_rng(0)
    chances = draw_chances(true_counts([view.shot for view in views], len(CLASSES)))
    wanted = [targets(view.shot, len(CLASSES), STRIDE) for view in views]

    def next_loss() -> Tensor:
        crops, maps = [], []
        for index in rng.choice(len(views), BATCH, p=chances):
            # Overshooting and clipping shows the picture's edges more often.
            spare = (np.array(views[index].shot.photo.shape[:2]) - CROP) // STRIDES[-1]
            top, left = rng.integers(-1, spare + 2).clip(0, spare) * STRIDES[-1]
            cells = [
                np.s_[..., top // n : (top + CROP) // n, left // n : (left + CROP) // n] for n in STRIDES
            ]
            crops.append([level[part] for level, part in zip(views[index].levels, cells, strict=True)])
            heat, boxes, weights = (each[cells[0]] for each in wanted[index])
            maps.append((heat, boxes - np.array([left, top] * 2, np.float32)[:, None, None], weights))
        with half_precision():
            logits, found = head([torch.cat(level) for level in zip(*crops, strict=True)])
        return detection_loss(logits, found, maps)

    if not saved.exists():
        fit(head, next_loss, STEPS, trunk_rate=0, saved=saved)
    head.load_state_dict(torch.load(saved))
    return head.eval()


@torch.no_grad()
def detect(head: Detector, views: list[View], cuts: list[float] | None = None) -> list[Found]:
    decoded, found = Decoded(head, DECODING, cuts), []
    for view in views:
        with half_precision():
            logits, boxes = head(view.levels)
        limits = torch.tensor(view.shot.photo.shape[1::-1] * 2).float()
        found.append(Found(*(rows[0].numpy() for rows in decoded.best_boxes(logits, boxes, limits))))
    return found


def main() -> None:
    job, rng = start("marine-life", __doc__), np.random.default_rng(0)
    shots = read_shots(job.data)
    plain = views_of(shots)
    others = views_of([mirrored(rng, shot) for shot in read_shots(job.data, MIRRORED_LONG_SIDE)])
    runs, found = np.array(runs_of([shot.name for shot in shots])), dict[int, Found]()
    for fold in range(FOLDS):
        left_out, kept = np.flatnonzero(runs % FOLDS == fold), np.flatnonzero(runs % FOLDS != fold)
        training = [plain[i] for i in kept]
        head = trained_head(training + [others[i] for i in kept], job.work / f"marine-life-fold{fold}.pt")
        cuts = balanced_cuts(detect(head, training), [view.shot for view in training], len(CLASSES))
        found |= zip(left_out, detect(head, [plain[i] for i in left_out], cuts), strict=True)

    def measured(rows: list[int]) -> dict[str, object]:
        result = figures([found[i] for i in rows], [shots[i] for i in rows], runs[rows].tolist(), CLASSES)
        print(table(result))
        return result

    parts = {
        "every_photo": list(range(len(shots))),
        "held_out_photos": [i for i, shot in enumerate(shots) if is_held_out(shot.name)],
    }
    job.record({"stand_in_cross_validated": {name: measured(rows) for name, rows in parts.items()}})


if __name__ == "__main__":
    main()
