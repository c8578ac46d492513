"""Rebuild the detector of models/marine-life: train, set thresholds, and measure on held-out photos."""

from pathlib import Path

import torch
from count_figures import figures
from detector import Detector, train
from detector_data import Shot
from detector_export import Decoding, detect, export_balanced
from job import start
from marine_life_data import CLASSES, is_held_out, random_crop, read_shots, runs_of
from pyramid import STRIDE, Pyramid, conv_unit
from torch import nn
from trunk import Trunk

BATCH, STAGES = 6, (600, 3200)
DECODING = Decoding(most_boxes=300, overlap_limit=0.45)


def trained_detector(shots: list[Shot], saved: Path) -> Detector:
    torch.manual_seed(0)
    neck = nn.Sequential(Pyramid(width=64, dropout=0.03), conv_unit(64, 64, 3))
    detector = Detector(Trunk(frozen_blocks=4, drop_path=0.05), neck, 64, STRIDE, len(CLASSES))
    if not saved.exists():
        for steps in STAGES:
            train(detector, shots, random_crop, BATCH, steps, saved)
    detector.load_state_dict(torch.load(saved))
    return detector


def main() -> None:
    job = start("marine-life", __doc__)
    shots = read_shots(job.data)
    training, held_out = ([s for s in shots if is_held_out(s.name) == wanted] for wanted in (False, True))
    detector, path = trained_detector(training, job.work / "marine-life.pt"), job.folder / "model.onnx"
    names = [shot.name for shot in held_out]
    job.record(
        {
            **export_balanced(detector, DECODING, CLASSES, training, path),
            "held_out": figures(detect(path, held_out), held_out, runs_of(names), CLASSES),
            "measured_on": names,
            "trained_on": [shot.name for shot in training],
        },
        "model.card.json",
    )


if __name__ == "__main__":
    main()
