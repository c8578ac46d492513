import os
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis.extra.numpy import arrays
from rasterio.transform import Affine

from quadrat._core.errors import PhotoError
from quadrat._media import decode, no_data, raster
from quadrat._media.decode import read, read_photo
from quadrat._media.georeferencing import to_map, to_pixels
from quadrat._media.no_data import data_outlines
from quadrat._media.outlines import outline_of
from quadrat._media.records import Place
from quadrat._media.resize import resized
from quadrat._media.scan import describe_photo, find_photos
from support.camera_files import as_stored, write_photo, write_tiff
from support.mosaics import enclosed, ground, write_mosaic

BLOCKS = {"tiled": True, "blockxsize": 64, "blockysize": 64}


@pytest.fixture(autouse=True)
def _closed():
    yield
    decode.close_files()


@pytest.fixture
def all_large(monkeypatch):
    for module in ("opening", "scan"):
        monkeypatch.setattr(f"quadrat._media.{module}.MAX_PHOTO_PIXELS", 1000)


def tile(path, rectangle=(70, 30, 100, 90), side=None):
    file = describe_photo(path.parent, path.name)
    return read(path.parent, file, Place(rectangle=rectangle), [side])[side]


def mosaic_of(path):
    (mosaic,) = find_photos(path.parent).sources.values()
    return mosaic


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compress": "lzw", "predictor": 2, **BLOCKS},
        {"compress": "deflate", "bigtiff": "yes", "interleave": "band"},
        {"compress": "zstd", **BLOCKS},
        {"compress": "lerc"},
        {"compress": "webp", "webp_lossless": True},
        {"bigtiff": "yes", "endianness": "big"},
        {"has_data": np.ones((200, 300), bool)},
    ],
    ids=str,
)
def test_a_tile_and_the_whole_are_the_pixels_that_were_written(tmp_path, options):
    path = write_mosaic(tmp_path / "和平 #1/récif!.tif", **options)
    assert np.array_equal(tile(path), ground()[30:120, 70:170])
    assert np.array_equal(tile(path, side=50), resized(ground()[30:120, 70:170], 50, 45))
    assert np.array_equal(read_photo(path), ground())
    assert [file.name for file in path.parent.iterdir()] == [path.name]


@pytest.mark.parametrize("orientation", range(1, 9))
def test_tiles_are_cut_from_the_upright_picture(tmp_path, orientation):
    tif = write_tiff(tmp_path / "a.tif", as_stored(ground(), orientation), orientation=orientation)
    png = write_photo(tmp_path / "a.png", ground(), orientation)
    for path in (tif, png):
        assert np.array_equal(tile(path), ground()[30:120, 70:170])


def test_a_photo_is_decoded_once_for_all_its_tiles(tmp_path, monkeypatch):
    path, decoded = write_photo(tmp_path / "a.png", ground()), []
    monkeypatch.setattr(decode, "read_photo", lambda path: decoded.append(path) or read_photo(path))
    tile(path)[:] = 0
    assert np.array_equal(tile(path, (0, 0, 300, 200)), ground())
    assert decoded == [path]


@pytest.mark.parametrize("large", [False, True])
def test_sixteen_bits_are_scaled_alike_in_dark_and_bright_tiles(tmp_path, large, request):
    if large:
        request.getfixturevalue("all_large")
    values = np.full((200, 300, 3), 4000, np.uint16)
    values[:, :100] = 400
    path = write_mosaic(tmp_path / "a.tif", values)
    assert [tile(path, (left, 0, 100, 100))[0, 0, 0] for left in (0, 100)] == [25, 249]


def test_a_palette_and_named_bands(tmp_path):
    path = write_mosaic(tmp_path / "p.tif", np.ones((200, 300), np.uint8), palette={1: (9, 80, 200)})
    assert tile(path)[0, 0].tolist() == [9, 80, 200]
    path = write_mosaic(tmp_path / "m/a.tif", np.tile(np.arange(1, 6, dtype=np.uint8), (200, 300, 1)))
    assert tile(path)[0, 0].tolist() == [1, 2, 3]
    assert "first three" in mosaic_of(path).notes[0]
    decode.close_files()
    with rasterio.open(path, "r+") as file:
        file.descriptions = ("Blue", "Green", "Red", "Red edge", "NIR")
    assert tile(path)[0, 0].tolist() == [3, 2, 1]
    assert mosaic_of(path).notes == ()


def test_a_large_mosaic_is_read_only_in_parts_or_reduced(tmp_path, all_large, monkeypatch):
    monkeypatch.setattr(raster, "_PIXELS_AT_ONCE", 5000)
    pixels = ground(30, 20).repeat(10, 0).repeat(10, 1)
    path = write_mosaic(tmp_path / "a.tif", pixels, **BLOCKS)
    scan = find_photos(tmp_path)
    assert (scan.photos, len(scan.large), len(scan.sources)) == ((), 1, 1)
    assert find_photos(tmp_path, known={"a.tif": scan.large[0]}).large == scan.large
    assert np.array_equal(read_photo(path, 30), ground(30, 20))
    assert np.array_equal(tile(path), pixels[30:120, 70:170])


@pytest.mark.parametrize("kept", [0.3, 0.9, 0.999])
def test_a_cut_off_mosaic_is_left_out_even_if_only_its_mask_is_lost(tmp_path, kept):
    path = write_mosaic(tmp_path / "a.tif", has_data=ground()[..., 0] > 99, marked_by="mask", **BLOCKS)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert "incomplete" in find_photos(tmp_path).left_out[0].reason


def test_a_damaged_block_names_the_file(tmp_path):
    path = write_mosaic(tmp_path / "a.tif", compress="deflate", **BLOCKS)
    data = path.read_bytes()
    path.write_bytes(data[:5000] + bytes(len(data) - 5000))
    with pytest.raises(PhotoError, match=r"a\.tif: the file is damaged"):
        tile(path)


LOCAL = 'LOCAL_CS["Local Coordinates",LOCAL_DATUM["Local Datum",0],UNIT["metre",1]]'


@pytest.mark.parametrize(
    ("crs", "transform", "sides"),
    [
        ("EPSG:32755", Affine(0.1, 0, 500_000, 0, -0.2, 8e6), (0.1, 0.2)),
        ("EPSG:32755", Affine(0.08, 0.06, 500_000, 0.06, -0.08, 8e6), (0.1, 0.1)),
        ("EPSG:2227", Affine(1, 0, 6e6, 0, -1, 2e6), (1200 / 3937, 1200 / 3937)),
        # At 60 degrees, a degree of longitude is 55,800 m and one of latitude 111,412 m.
        ("EPSG:4326", Affine(1e-6, 0, 10, 0, -1e-6, 60), (0.055800, 0.111412)),
        ("EPSG:4326", Affine(1e-6, 0, 179.99985, 0, -1e-6, 60), (0.055800, 0.111412)),
        # There, a degree of Web Mercator is 111,319.5 units across and twice that down.
        ("EPSG:3857", Affine(1, 0, 0, 0, -1, 8_399_838), (55_800 / 111_319.5, 111_412 / 222_639)),
        (LOCAL, Affine(0.001, 0, -3, 0, -0.001, 4), (0.001, 0.001)),
    ],
)
def test_pixels_are_measured_on_the_ground(tmp_path, crs, transform, sides):
    mosaic = mosaic_of(write_mosaic(tmp_path / "a.tif", crs=crs, transform=transform))
    assert (mosaic.pixel_width_m, mosaic.pixel_height_m) == pytest.approx(sides, rel=2e-5)


@pytest.mark.parametrize(
    ("crs", "transform", "reason"),
    [
        (None, Affine(0.1, 0, 5, 0, -0.1, 8), "no coordinate system"),
        ("EPSG:4326", Affine(0.1, 0, 10, 0, -0.1, 60), "changes by more than 1%"),
        ("EPSG:4326", Affine(0.1, 0, 500_000, 0, -0.1, 8e6), "do not fit"),
        ("EPSG:32755", Affine(0.1, 0.05, 500_000, 0, -0.1, 8e6), "not rectangles"),
    ],
)
def test_a_mosaic_without_a_true_scale_is_a_plain_photo_and_says_why(tmp_path, crs, transform, reason):
    write_mosaic(tmp_path / "a.tif", crs=crs, transform=transform)
    scan = find_photos(tmp_path)
    assert (len(scan.photos), scan.sources) == (1, {})
    assert reason in scan.unscaled[0].reason


def test_coordinates_go_both_ways(tmp_path):
    mosaic = mosaic_of(write_mosaic(tmp_path / "a.tif", transform=Affine(1, 0, 499_990, 0, -1, 10_000_020)))
    np.testing.assert_allclose(to_map(mosaic, [(10, 20)]), [(147, 0)], atol=1e-9)
    np.testing.assert_allclose(to_pixels(mosaic, [(147, 0)]), [(10, 20)], atol=1e-4)


def test_an_unmarked_empty_corner_is_noted(tmp_path):
    pixels = ground()
    pixels[:40, :40] = 255
    assert "plain white" in mosaic_of(write_mosaic(tmp_path / "a.tif", pixels)).notes[0]


@given(arrays(bool, (5, 6)))
def test_an_outline_keeps_the_area_of_any_pixels(inside):
    rings = outline_of(inside)
    assert enclosed(rings, 120, 100).mean() == pytest.approx(inside.mean(), abs=0.01)


def island(side=640):
    y, x = np.mgrid[:side, :side]
    has_data = np.hypot(x - 340, y - 330) < 290
    has_data[300:345, 270:325] = False
    return has_data


def assert_outlines(path, has_data):
    rectangles = [(left, top, 80, 80) for top in range(0, 640, 80) for left in range(0, 640, 80)]
    total = 0
    for (left, top, _, _), rings in zip(rectangles, data_outlines(path, rectangles), strict=True):
        expected = has_data[top : top + 80, left : left + 80]
        assert (rings is None, rings == ()) == (expected.all(), not expected.any())
        found = enclosed(rings, 80, 80)
        assert (found != expected).sum() < 80
        total += found.sum()
    assert total == pytest.approx(has_data.sum(), rel=5e-4)


@pytest.mark.parametrize("layout", [{}, BLOCKS, {"interleave": "band", "sparse_ok": True, **BLOCKS}], ids=str)
@pytest.mark.parametrize("marked_by", ["alpha", "mask", "mask file", "value"])
def test_outlines_follow_each_way_of_marking_no_data(tmp_path, marked_by, layout):
    options = {"has_data": island(), "marked_by": marked_by, "compress": "deflate", **layout}
    assert_outlines(write_mosaic(tmp_path / "a.tif", ground(640, 640), **options), island())


@pytest.mark.parametrize("overviews", [(), (2, 4)])
def test_a_large_mosaic_is_outlined_from_part_of_its_blocks(tmp_path, monkeypatch, overviews):
    monkeypatch.setattr(no_data, "_MOST_READ_IN_FULL", 0)
    monkeypatch.setattr(no_data, "_SAMPLED_CELLS", 5)
    decoded, original = [], no_data._Cells._read
    monkeypatch.setattr(no_data._Cells, "_read", lambda self, at: decoded.extend(at) or original(self, at))
    options = {"compress": "deflate", "tiled": True, "blockxsize": 32, "blockysize": 32}
    path = write_mosaic(
        tmp_path / "a.tif", ground(640, 640), has_data=island(), overviews=overviews, **options
    )
    assert_outlines(path, island())
    assert len(decoded) < 400 / 3
    assert bool(mosaic_of(path).notes) == (not overviews)


def test_gaps_that_block_sizes_hide_lead_to_a_full_reading(tmp_path, monkeypatch):
    monkeypatch.setattr(no_data, "_MOST_READ_IN_FULL", 0)
    monkeypatch.setattr(no_data, "_SAMPLED_CELLS", 10)
    has_data = np.tile(np.pad(np.zeros((20, 20), bool), 22, constant_values=True), (10, 10))
    path = write_mosaic(tmp_path / "a.tif", ground(640, 640), has_data=has_data, compress="deflate", **BLOCKS)
    assert_outlines(path, has_data)


def test_a_white_bird_is_not_taken_for_a_gap(tmp_path):
    pixels = ground()
    pixels[50:60, 95:110] = 255
    pixels[100:, :100, 0] = 255
    path = write_mosaic(tmp_path / "a.tif", pixels, nodata=255)
    assert data_outlines(path, [(0, 0, 100, 200), (100, 0, 200, 200)]) == [None, None]


@pytest.mark.parametrize(
    ("name", "pixel_m", "share"),
    [
        ("OSBS_029.tif", 0.1, 1),
        ("australia.tif", 0.018, 1),
        ("test_tiled.tif", 0.25, 1),
        ("5b90f92da0d7280005fab355_4310.tif", 0.09688, 1),  # Mercator at 14.6 degrees north.
        ("seabed-map.tif", 0.01, 0.36418),
    ],
)
def test_real_mosaics(shared_data, name, pixel_m, share):
    folder = shared_data / "formats/geotiff"
    scan = find_photos(folder)
    (file,) = (file for file in scan.photos if file.path == name)
    assert scan.sources[file.fingerprint].pixel_width_m == pytest.approx(pixel_m, rel=1e-3)
    left, top = file.width // 2, file.height // 2
    whole = read_photo(folder / name)[top : top + 150, left : left + 150]
    assert np.abs(tile(folder / name, (left, top, 150, 150)) - whole.astype(int)).mean() < 1.5
    width, height = file.width // 4, file.height // 4
    rectangles = [(x * width, y * height, width, height) for x in range(4) for y in range(4)]
    shares = [enclosed(rings, 60, 60).mean() for rings in data_outlines(folder / name, rectangles)]
    assert np.mean(shares) == pytest.approx(share, abs=0.002)


def test_another_programs_coordinate_tables_are_not_used(tmp_path):
    write_mosaic(tmp_path / "a.tif", crs="EPSG:3857", transform=Affine(1, 0, 0, 0, -1, 8_399_838))
    script = (
        "import sys, pathlib; from quadrat._media import find_photos;"
        "print(*(each.pixel_width_m for each in find_photos(pathlib.Path(sys.argv[1])).sources.values()))"
    )
    variables = os.environ | {"PROJ_LIB": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script, tmp_path], env=variables, capture_output=True)
    assert float(done.stdout) == pytest.approx(0.501, abs=1e-3)
