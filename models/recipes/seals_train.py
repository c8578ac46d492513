"""The `seals` network, the split of its aerial photos, and the crops that it learns from."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from augment import random_view, recolour
from detector import Detector
from detector_data import Shot, cropped, read_shot
from pyramid import conv_unit, doubled
from torch import Tensor, nn
from trunk import CHANNELS, LAST_BLOCK_OF_STRIDE, Trunk

CLASSES = ("bull", "cow", "pup", "other")
SHRINK = 2
"""A pup is some 55 pixels long, so the network works at half the photo's scale, for a quarter of the cost."""
CROP = 224
# Aerial photos with neighbouring numbers may show the same animals, so whole runs are left out.
RUNS = {
    "validation": (
        ("4MSL0094", "4MSL0094"), ("5MSL0073", "5MSL0075"), ("5MSL1491", "5MSL1498"),
        ("5MSL3490", "5MSL3496"), ("5MSL3762", "5MSL3769"), ("MA263099", "MA263101"),
    ),
    "test": (
        ("4MSL0107", "4MSL0121"), ("5MSL0021", "5MSL0028"), ("5MSL0068", "5MSL0068"),
        ("5MSL3437", "5MSL3445"), ("5MSL3611", "5MSL3615"), ("5MSL3813", "5MSL3822"),
        ("5MSL4207", "5MSL4211"), ("MA263063", "MA263075"),
    ),
}  # fmt: skip


def aerial_photos(data: Path, part: str) -> list[Path]:
    """The folders of the training, validation or test part."""
    folders = sorted(path for path in (data / "seals" / "photos").glob("*") if path.is_dir())
    if not folders:
        raise SystemExit(f"{data} has no seals/photos/*/: give the folder that holds seals/.")

    def part_of(name: str) -> str:
        return next((key for key, runs in RUNS.items() if any(a <= name <= b for a, b in runs)), "training")

    return [folder for folder in folders if part_of(folder.name) == part]


def read_tiles(data: Path, part: str) -> list[Shot]:
    return [
        read_shot(path, data / "seals" / "labels" / folder.name / f"{path.stem}.txt")
        for folder in aerial_photos(data, part)
        for path in sorted(folder.glob("*.jpg"))
    ]


def random_crop(rng: np.random.Generator, tile: Shot) -> Shot:
    """A crop at the network's scale, any way up. As in the labels, a seal that an edge cuts has no box."""
    view = random_view(rng, tile.photo.shape, CROP, zoom=(0.78 / SHRINK, 1.25 / SHRINK), degrees=0)
    if rng.random() < 0.5:
        view = np.array([view[0], [0, 0, CROP] - view[1]], np.float32)
    if rng.random() < 0.5:
        view = view[::-1].copy()
    crop = cropped(tile, view, CROP, least_visible=0.88)
    photo = recolour(rng, crop.photo, cast=0.04)
    # The app pads with this grey, and a mosaic is black or white where it has no data.
    outside = cropped(replace(tile, photo=np.zeros(tile.photo.shape[:2], np.uint8)), view, CROP, 1).photo > 57
    photo[outside] = rng.choice([114, 114, 114, 0, 255])
    return replace(crop, photo=photo)


class FineNeck(nn.Module):
    """Merges the levels at strides 16, 8 and 4, which is fine enough to part pups that lie side by side."""

    def __init__(self, width: int) -> None:
        super().__init__()
        fine, middle, coarse, _ = CHANNELS
        self.coarse = nn.Sequential(conv_unit(coarse, 128, 3), conv_unit(128, 128, 3), conv_unit(128, 64, 1))
        self.middle_in = conv_unit(middle, 64, 1)
        self.middle = nn.Sequential(conv_unit(64, 64, 3), conv_unit(64, width, 3))
        self.fine_in, self.fine = conv_unit(fine, width, 1), conv_unit(width, width, 3)

    def forward(self, levels: list[Tensor]) -> Tensor:
        fine, middle, coarse = levels
        features = self.middle(doubled(self.coarse(coarse)) + self.middle_in(middle))
        merged: Tensor = self.fine(doubled(features) + self.fine_in(fine))
        return merged


def seal_detector() -> Detector:
    """The trunk ends at stride 16, which already sees a whole bull and has a fifth of the weights."""
    trunk = Trunk(frozen_blocks=3, drop_path=0.05)
    del trunk.blocks[LAST_BLOCK_OF_STRIDE[2] + 1 :]
    return Detector(trunk, FineNeck(32), width=32, stride=4, classes=len(CLASSES))
