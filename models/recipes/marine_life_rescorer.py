"""Rebuild the rescorer of models/marine-life: a head on DINOv2 that judges the detector's boxes again."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from augment import recolour
from count_figures import Found, balanced_cuts, figures
from detector import Detector, detection_loss
from detector_data import Shot, draw_chances, targets, true_counts
from detector_export import detect, score_shifts
from export import ANY_SIZE, as_input, export, open_session
from job import MODELS, sha256, start
from marine_life_data import CLASSES, is_held_out, read_shots, runs_of
from pyramid import STRIDE, conv_unit, doubled
from torch import Tensor, nn
from torch.nn import functional
from training import fit, half_precision

STEPS, BATCH = 1000, 10
STRIDES, CROP, WIDTH = (8, 16, 32), 256, 48
MIRRORED_LONG_SIDE = 480
OTHER_CLASS = 1.5
"""The detector scores only its best class. Each other one is taken to have a logit that is so much lower."""
SOURCES = {"detector": "marine-life/model.onnx", "features": "dinov2/model.onnx"}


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


def mirrored_views(data: Path) -> list[View]:
    rng = np.random.default_rng(0)
    return views_of([mirrored(rng, shot) for shot in read_shots(data, MIRRORED_LONG_SIDE)])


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


class Rescorer(nn.Module):
    """The detector's boxes, each with the mean of its own logits and the head's at its centre."""

    def __init__(self, head: Detector, cuts: list[float] | None = None) -> None:
        super().__init__()
        self.head, self.shifts = head, score_shifts(head.classes, cuts)

    def forward(
        self, boxes: Tensor, scores: Tensor, labels: Tensor, *levels: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        heat = self.head.heat(self.head.neck(levels))
        size = torch._shape_as_tensor(heat)[[3, 2]].float() * STRIDE
        centres = (boxes[..., :2] + boxes[..., 2:]) / size - 1
        second = functional.grid_sample(heat, centres[None], padding_mode="border", align_corners=False)
        other = labels[0, :, None] != torch.arange(self.head.classes)
        first = scores[0, :, None].clamp(1e-6, 1 - 1e-6).logit() - OTHER_CLASS * other
        best, classes = ((first + second[0, :, 0].T) / 2).max(dim=1)
        ranked, order = ((best + self.shifts[classes]).sigmoid() * (scores[0] > 0)).topk(scores.shape[1])
        return boxes[:, order], ranked[None], classes[order][None]


def inputs_of(found: Found, view: View) -> dict[str, Tensor]:
    """The rescorer's inputs. Each is named after a key of `SOURCES` and an output of that graph."""
    return {f"detector.{name}": torch.from_numpy(rows)[None] for name, rows in vars(found).items()} | {
        f"features.stride{n}": level.float() for n, level in zip(STRIDES, view.levels, strict=True)
    }


@torch.no_grad()
def rescored(rescorer: Rescorer, found: list[Found], views: list[View]) -> list[Found]:
    outputs = (rescorer(*inputs_of(*pair).values()) for pair in zip(found, views, strict=True))
    return [Found(*(rows[0].numpy() for rows in each)) for each in outputs]


def main() -> None:
    job = start("marine-life", __doc__)
    views = views_of(read_shots(job.data))
    training, held_out = ([v for v in views if is_held_out(v.shot.name) == side] for side in (False, True))
    others = [view for view in mirrored_views(job.data) if not is_held_out(view.shot.name)]
    head = trained_head(training + others, job.work / "marine-life-head.pt")
    shots, detector = [view.shot for view in training], MODELS / SOURCES["detector"]
    found = detect(detector, shots)
    cuts = balanced_cuts(rescored(Rescorer(head), found, training), shots, len(CLASSES))
    inputs, rows = inputs_of(found[0], training[0]), len(found[0].scores)
    free_axes = {
        f"features.stride{n}": {axis: f"{side}{n}" for axis, side in ANY_SIZE.items()} for n in STRIDES
    }
    outputs = {"boxes": (1, rows, 4), "scores": (1, rows), "labels": (1, rows)}
    export(Rescorer(head, cuts), job.folder / "rescorer.onnx", inputs, outputs, free_axes)

    session, unseen = open_session(job.folder / "rescorer.onnx"), [view.shot for view in held_out]
    feeds = (inputs_of(*pair) for pair in zip(detect(detector, unseen), held_out, strict=True))
    results = (session.run(None, {name: value.numpy() for name, value in each.items()}) for each in feeds)
    names = [shot.name for shot in unseen]
    job.record(
        {
            "inputs_from": {
                key: {"file": file, "sha256": sha256(MODELS / file)} for key, file in SOURCES.items()
            },
            "raw_thresholds": dict(zip(CLASSES, cuts, strict=True)),
            "held_out": figures(
                [Found(*(rows[0] for rows in each)) for each in results], unseen, runs_of(names), CLASSES
            ),
        }
    )


if __name__ == "__main__":
    main()
