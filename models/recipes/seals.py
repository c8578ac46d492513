"""Rebuild models/seals: train, set thresholds on the validation photos, and measure on the test photos."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from count_figures import figures
from detector import train
from detector_data import Shot
from detector_export import Decoding, detect, export_balanced
from job import start
from seals_train import CLASSES, SHRINK, aerial_photos, random_crop, read_tiles, seal_detector

BATCH, STEPS = 8, 3600
DECODING = Decoding(most_boxes=1000, overlap_limit=0.5, shrink=SHRINK)


def padded_tiles(data: Path, part: str) -> list[Shot]:
    """As the app gives them to a model: grey to the right and below, up to a multiple of 32."""
    return [
        replace(tile, photo=np.pad(tile.photo, ((0, 12), (0, 12), (0, 0)), constant_values=114))
        for tile in read_tiles(data, part)
    ]


def main() -> None:
    job = start("seals", __doc__)
    detector, saved, path = seal_detector(), job.work / "seals.pt", job.folder / "model.onnx"
    if not saved.exists():
        train(detector, read_tiles(job.data, "training"), random_crop, BATCH, STEPS, saved)
    detector.load_state_dict(torch.load(saved))
    exported = export_balanced(detector, DECODING, CLASSES, padded_tiles(job.data, "validation"), path)
    test = padded_tiles(job.data, "test")
    held_out = figures(detect(path, test), test, [tile.name.split("-")[0] for tile in test], CLASSES)
    parts = {"measured_on": "test", "validated_on": "validation", "trained_on": "training"}
    names = {key: [folder.name for folder in aerial_photos(job.data, part)] for key, part in parts.items()}
    job.record({**exported, "held_out": held_out, **names})


if __name__ == "__main__":
    main()
