"""The aquarium photos, their runs, and the crops that `marine-life` learns from."""

from collections.abc import Container, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from augment import random_view, recolour
from detector_data import Shot, cropped, read_shot

LONG_SIDE = 640
CROP = 352
CLASSES = ("fish", "jellyfish", "penguin", "puffin", "shark", "starfish", "stingray")
# Neighbouring shots look alike, so whole runs of IMG numbers are left out. Every class occurs in them.
HELD_OUT_RUNS = (
    (2339, 2348), (2386, 2395), (2444, 2452), (2482, 2490), (2522, 2526),
    (2544, 2550), (2592, 2601), (3158, 3166), (8402, 8413), (8544, 8550),
)  # fmt: skip
RUN_LENGTH = 12


def number_of(name: str) -> int:
    return int(name.split("_")[1])


def is_held_out(name: str) -> bool:
    return any(first <= number_of(name) <= last for first, last in HELD_OUT_RUNS)


def runs_of(names: Sequence[str]) -> list[int]:
    """The run of each of these sorted photos. It ends at a gap in the numbers, or after about a dozen.

    The frames of one video share a number, and so a run.
    """
    runs, last = [0], number_of(names[0])
    for number in map(number_of, names[1:]):
        is_full = runs.count(runs[-1]) >= RUN_LENGTH and number != last
        runs.append(runs[-1] + (is_full or number - last > RUN_LENGTH))
        last = number
    return runs


def read_shots(
    data: Path, long_side: int | None = LONG_SIDE, names: Container[str] | None = None
) -> list[Shot]:
    paths = sorted((data / "aquarium" / "photos").glob("*.jpg"))
    if not paths:
        raise SystemExit(f"{data} has no aquarium/photos/*.jpg: give the folder that holds aquarium/.")
    return [
        read_shot(path, data / "aquarium" / "labels" / f"{path.stem}.txt", long_side)
        for path in paths
        if names is None or path.name in names
    ]


def random_crop(rng: np.random.Generator, shot: Shot) -> Shot:
    view = random_view(rng, shot.photo.shape, CROP, zoom=(0.62, 1.35), degrees=0)
    crop = cropped(shot, view, CROP, least_visible=0.25)
    return replace(crop, photo=recolour(rng, crop.photo, cast=0.1))
