"""The detector that `marine-life` and `seals` share: a centre heat map for each class, and a box a cell."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from augment import Floats
from detector_data import Shot, draw_chances, targets, true_counts
from torch import Tensor, nn
from torch.nn import functional
from training import as_batch, fit, half_precision


class Detector(nn.Module):
    """`neck` merges the levels of `trunk` into `width` channels, with one cell to `stride` pixels."""

    def __init__(self, trunk: nn.Module, neck: nn.Module, width: int, stride: int, classes: int) -> None:
        super().__init__()
        self.trunk, self.neck, self.stride, self.classes = trunk, neck, stride, classes
        self.heat, self.reach = nn.Conv2d(width, classes, 1), nn.Conv2d(width, 4, 1)
        for layer, start in ((self.heat, -4.0), (self.reach, 1.0)):
            assert layer.bias is not None
            nn.init.normal_(layer.weight, std=0.01)
            nn.init.constant_(layer.bias, start)

    def forward(self, image: Tensor) -> tuple[Tensor, Tensor]:
        """Class logits, and each cell's box as x0, y0, x1, y1 in input pixels."""
        features = self.neck(self.trunk(image))
        reach = self.reach(features).float().clamp(max=5).exp()
        ones = torch.ones_like(reach[:, :1])
        middles = torch.cat([ones.cumsum(3), ones.cumsum(2)], dim=1) - 0.5
        boxes = torch.cat([middles - reach[:, :2], middles + reach[:, 2:]], dim=1) * self.stride
        return self.heat(features).float(), boxes


def box_loss(found: Tensor, true: Tensor) -> Tensor:
    """One minus generalised IoU, row by row."""
    low, high = torch.minimum(found, true), torch.maximum(found, true)
    shared = (low[:, 2:] - high[:, :2]).clamp(min=0).prod(1)
    union = (found[:, 2:] - found[:, :2]).prod(1) + (true[:, 2:] - true[:, :2]).prod(1) - shared
    hull = (high[:, 2:] - low[:, :2]).prod(1)
    return (hull - union) / hull + (union - shared) / union


def detection_loss(logits: Tensor, found: Tensor, wanted: Sequence[Sequence[Floats]]) -> Tensor:
    """The loss of a batch, given the `targets` of each of its pictures."""
    heat, boxes, weights = (torch.from_numpy(np.stack(maps)) for maps in zip(*wanted, strict=True))
    entropy = functional.binary_cross_entropy_with_logits(logits, heat, reduction="none")
    focal = (entropy * (logits.sigmoid() - heat).square()).sum()
    near = weights > 0
    misfit = box_loss(found.permute(0, 2, 3, 1)[near], boxes.permute(0, 2, 3, 1)[near]) @ weights[near]
    loss: Tensor = (focal + 1.5 * misfit) / (weights.sum() + 20)
    return loss


def train(
    network: Detector,
    shots: list[Shot],
    random_crop: Callable[[np.random.Generator, Shot], Shot],
    batch: int,
    steps: int,
    saved: Path,
) -> None:
    rng, chances = np.random.default_rng(steps), draw_chances(true_counts(shots, network.classes))

    def next_loss() -> Tensor:
        crops = [random_crop(rng, shots[index]) for index in rng.choice(len(shots), batch, p=chances)]
        with half_precision():
            logits, found = network(as_batch([crop.photo for crop in crops]))
        return detection_loss(logits, found, [targets(c, network.classes, network.stride) for c in crops])

    fit(network, next_loss, steps, trunk_rate=6e-4, saved=saved)
