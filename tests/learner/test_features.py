import os
from dataclasses import replace

import numpy as np
import pytest

from quadrat._core import ModelError
from quadrat._learner import cache as cache_module
from quadrat._learner.backbone import load_backbone
from quadrat._learner.cache import FeatureCache
from quadrat._learner.features import PARTS, FeatureSummary, describe, grid_for, joined_layers, read_cells
from quadrat._media.resize import resized
from support.learning import BACKBONE, cells_of, pictures, records, spare_the_backbone, summary_of

PICTURE = pictures("cover")[0]


def entries(home):
    return sorted(path for path in home.rglob("*") if path.is_file())


def unreachable():
    raise AssertionError("the photo was decoded again")


@pytest.mark.parametrize("size", [(640, 384), (480, 640), (1, 1), (640, 3)])
def test_a_photo_of_any_shape_takes_at_most_150_kb(size):
    summary, cells = describe(BACKBONE, resized(PICTURE.rgb, *size))
    assert len(summary) + len(cells) <= 150_000
    assert (
        read_cells(BACKBONE, cells).shape[:2]
        == FeatureSummary.read(BACKBONE, summary).grid
        == grid_for(BACKBONE, *size)
    )
    assert np.isfinite(read_cells(BACKBONE, cells)).all()


def test_no_shape_has_more_cells_than_the_one_whose_size_is_checked():
    assert max(np.prod(grid_for(BACKBONE, 640, height)) for height in range(1, 641)) == np.prod(
        grid_for(BACKBONE, 640, 384)
    )


def test_packing_keeps_each_value_to_half_a_step():
    rows, columns = summary_of(PICTURE).grid
    exact = joined_layers(BACKBONE, resized(PICTURE.rgb, columns * BACKBONE.cell, rows * BACKBONE.cell))
    half_step = np.ptp(exact, axis=(0, 1)) / 30
    assert np.median(np.abs(cells_of(PICTURE) - exact).max(axis=(0, 1)) / half_step) <= 1.01


def test_a_part_is_the_mean_of_its_cells():
    summary, cells = summary_of(PICTURE), cells_of(PICTURE)
    assert len(np.unique(summary.part_of_cell)) > PARTS / 2
    for part in np.unique(summary.part_of_cell):
        error = summary.parts.values()[part] - cells[summary.part_of_cell == part].mean(axis=0)
        assert (np.abs(error) <= np.ptp(cells, axis=(0, 1)) / 255 + 1e-3).all()


def test_features_are_the_same_bytes_every_time():
    assert describe(BACKBONE, PICTURE.rgb) == records(PICTURE.rgb)


class TestCache:
    @pytest.fixture(autouse=True)
    def asked(self, monkeypatch):
        return spare_the_backbone(monkeypatch)

    def test_another_run_reads_what_this_one_wrote(self):
        FeatureCache(BACKBONE).add("a", PICTURE.rgb)
        later = FeatureCache(BACKBONE)
        assert later.has("a") and not later.has("b")
        assert np.array_equal(later.cells("a", unreachable), cells_of(PICTURE))
        assert np.array_equal(
            later.summary("a", unreachable).parts.values(), summary_of(PICTURE).parts.values()
        )

    @pytest.mark.parametrize(
        "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:900] + b"?!" + data[902:]]
    )
    def test_a_damaged_entry_is_made_again(self, quadrat_home, damage):
        FeatureCache(BACKBONE).add("a", PICTURE.rgb)
        sound = {path: path.read_bytes() for path in entries(quadrat_home)}
        for read in (FeatureCache.summary, FeatureCache.cells):
            for path, data in sound.items():
                path.write_bytes(damage(data))
            read(FeatureCache(BACKBONE), "a", lambda: PICTURE.rgb)
            assert {path: path.read_bytes() for path in entries(quadrat_home)} == sound

    def test_a_folder_that_cannot_be_written_is_done_without(self, quadrat_home):
        (quadrat_home / "cache").write_text("in the way")
        cache = FeatureCache(BACKBONE)
        cache.add("a", PICTURE.rgb)
        assert cache.has("a")
        assert np.array_equal(cache.summary("a", unreachable).part_of_cell, summary_of(PICTURE).part_of_cell)
        assert np.array_equal(cache.cells("a", lambda: PICTURE.rgb), cells_of(PICTURE))

    def test_a_fingerprint_is_never_a_path(self, quadrat_home):
        FeatureCache(BACKBONE).add("../../../escaped", PICTURE.rgb)
        assert [path.parts[-4] for path in entries(quadrat_home)] == ["features", "features"]

    def test_the_oldest_go_first_but_never_those_in_use(self, quadrat_home, monkeypatch):
        monkeypatch.setitem(cache_module._MOST_BYTES, "summaries", 2 * len(records(PICTURE.rgb)[0]))
        for age, name in enumerate("abcd"):
            before = set(entries(quadrat_home))
            FeatureCache(BACKBONE).add(name, PICTURE.rgb)
            for path in set(entries(quadrat_home)) - before:
                os.utime(path, (age, age))
        FeatureCache(BACKBONE).trim(["a"])
        assert [name for name in "abcd" if FeatureCache(BACKBONE).has(name)] == ["a", "d"]

    def test_cells_stay_within_their_limit(self, quadrat_home, monkeypatch):
        monkeypatch.setitem(cache_module._MOST_BYTES, "cells", 3 * len(records(PICTURE.rgb)[1]))
        monkeypatch.setattr(cache_module, "_WRITES_BETWEEN_TRIMS", 1)
        cache = FeatureCache(BACKBONE)
        for name in "abcdef":
            cache.add(name, PICTURE.rgb)
        assert [path.parts[-3] for path in entries(quadrat_home)] == ["cells"] * 3 + ["summaries"] * 6


def test_an_entry_has_the_name_that_it_had_in_the_first_release(quadrat_home):
    FeatureCache(BACKBONE).add("a", PICTURE.rgb)
    assert {path.name for path in entries(quadrat_home)} == {"c3d62058829ee955e767acef648a45bc"}
    assert not FeatureCache(replace(BACKBONE, sha256="0" * 64)).has("a")


def test_a_backbone_that_is_not_the_one_on_its_card_is_refused():
    with pytest.raises(ModelError, match="is damaged"):
        describe(replace(BACKBONE, sha256="0" * 64), PICTURE.rgb)


def test_an_unknown_backbone_is_named():
    with pytest.raises(ModelError, match=r"backbone “dino”.*Update Quadrat"):
        load_backbone("dino")


def test_some_cells_alone_are_those_of_the_whole_grid():
    record = records(PICTURE.rgb)[1]
    whole = read_cells(BACKBONE, record).reshape(-1, BACKBONE.width)
    for only in (np.random.default_rng(0).permutation(len(whole)), np.arange(0)):
        np.testing.assert_array_equal(read_cells(BACKBONE, record, only), whole[only])


@pytest.mark.parametrize("name", ["backbone", "dinov2"])
@pytest.mark.parametrize(("size", "grid"), [((200, 500), (30, 12)), ((500, 100), (6, 30)), ((3, 1), (2, 2))])
def test_a_tile_at_an_edge_has_its_share_of_a_full_tiles_grid(name, size, grid):
    backbone, share = load_backbone(name), (size[0] / 500, size[1] / 500)
    cache = FeatureCache(backbone, lambda: {"edge": share})
    summary = cache.summary("edge", lambda: resized(PICTURE.rgb, *size))
    assert grid_for(backbone, 500, 500) == (30, 30)
    assert (summary.grid, summary.area) == (grid, pytest.approx(size[0] * size[1] / 500**2))
    assert np.isfinite(cache.cells("edge", None)).all()
    assert not FeatureCache(backbone).has("edge")


def test_cells_that_were_not_kept_are_made_when_they_are_wanted(monkeypatch):
    asked, cache = spare_the_backbone(monkeypatch), FeatureCache(BACKBONE)
    cache.add("a", PICTURE.rgb, keep_cells=False)
    assert cache.has("a")
    for _ in range(2):
        np.testing.assert_array_equal(cache.cells("a", lambda: PICTURE.rgb), cells_of(PICTURE))
    assert len(asked) == 2
