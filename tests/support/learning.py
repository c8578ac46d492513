"""Learning on generated photos, without running the backbone twice on the same one."""

from functools import cache

import numpy as np

from quadrat._learner import cache as cache_module
from quadrat._learner.backbone import load_backbone
from quadrat._learner.features import FULL, FeatureSummary, describe, read_cells
from support.photos import count_picture, cover_picture

BACKBONE = load_backbone()
LEARNING = {"options": {"learn": True}}


@cache
def _records(data, shape, backbone, share):
    return describe(backbone, np.frombuffer(data, np.uint8).reshape(shape), share)


def records(pixels, backbone=BACKBONE, share=FULL):
    return _records(pixels.tobytes(), pixels.shape, backbone, share)


def spare_the_backbone(monkeypatch):
    """Gives the list of the pictures whose features the cache has asked for."""
    asked = []
    monkeypatch.setattr(
        cache_module,
        "describe",
        lambda backbone, pixels, share: asked.append(pixels) or records(pixels, backbone, share),
    )
    return asked


@cache
def pictures(task, count=20):
    """Those of `support.photos.write_photos`."""
    return [(cover_picture if task == "cover" else count_picture)((0, number)) for number in range(count)]


def summary_of(picture):
    return FeatureSummary.read(BACKBONE, records(picture.rgb)[0])


def cells_of(picture):
    return read_cells(BACKBONE, records(picture.rgb)[1])
