"""The seals model, run as a survey runs it."""

import numpy as np
import pytest

from quadrat._inference.setup.loading import load_model
from quadrat._media.decode import read_photo

COW, PUP = 1, 2


@pytest.fixture(scope="module")
def model():
    return load_model("seals", threads=1)


@pytest.fixture(scope="module")
def tiles(shared_data):
    """The tiles of an aerial photo that the model never saw, each with its true counts."""
    found = []
    for path in sorted((shared_data / "seals" / "photos" / "5MSL3441").glob("*.jpg")):
        rows = np.loadtxt(shared_data / "seals" / "labels" / "5MSL3441" / f"{path.stem}.txt", ndmin=2)
        found.append((read_photo(path), np.bincount(rows[:, 0].astype(int), minlength=4)))
    return found


@pytest.mark.parametrize("shade", [0, 114, 255])
@pytest.mark.parametrize("size", [(7, 5), (300, 170)])
def test_a_plain_picture_holds_no_seal(model, shade, size):
    assert not model.predict(np.full((*size, 3), shade, np.uint8)).values.any()


def test_cows_and_pups_are_counted_on_real_tiles(model, tiles):
    counted, true = sum(model.predict(rgb).values for rgb, _ in tiles), sum(counts for _, counts in tiles)
    assert counted[[COW, PUP]] == pytest.approx(true[[COW, PUP]], rel=0.25)


def test_a_large_photo_keeps_its_scale_and_each_seal_counts_once(model, tiles):
    rgb, _ = max(tiles, key=lambda tile: tile[1].sum())

    def counts(left, width):
        return model.predict(np.pad(rgb, ((0, 0), (left, width - left - 500), (0, 0)))).values

    # Two windows cover the wide picture, and they overlap in the middle of the tile.
    alone, shared = counts(256, 1024), counts(640, 1792)
    assert alone.sum() > 15
    assert shared == pytest.approx(alone, abs=2)
