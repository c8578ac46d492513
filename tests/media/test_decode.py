import struct
import zlib

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from quadrat._core.errors import PhotoError
from quadrat._media.decode import read_photo, read_photo_sizes
from quadrat._media.scan import describe_photo
from support.camera_files import CORNER_COLOURS, as_stored, corner_colours, scene, write_photo, write_tiff

pytestmark = pytest.mark.filterwarnings("ignore:::PIL")

SUFFIXES = [".jpg", ".png", ".tif", ".webp", ".bmp", ".heic", ".avif"]


def assert_is_the_scene(path, tolerance=12):
    described = describe_photo(path.parent, path.name)
    assert (described.width, described.height) == (96, 64)
    for long_side, shape in [(None, (64, 96, 3)), (24, (16, 24, 3))]:
        rgb = read_photo(path, long_side)
        assert (rgb.shape, rgb.dtype) == (shape, np.uint8)
        np.testing.assert_allclose(corner_colours(rgb), CORNER_COLOURS, atol=tolerance)


@pytest.mark.parametrize("orientation", range(9))
@pytest.mark.parametrize("suffix", [suffix for suffix in SUFFIXES if suffix != ".bmp"])
def test_every_orientation_comes_out_upright(tmp_path, suffix, orientation):
    assert_is_the_scene(write_photo(tmp_path / f"a{suffix}", orientation=orientation))


@pytest.mark.parametrize("orientation", range(9))
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_deep_tiffs_come_out_upright(tmp_path, orientation, dtype):
    stored = as_stored(scene(), orientation).astype(dtype)
    assert_is_the_scene(write_tiff(tmp_path / "a.tif", stored, orientation=orientation))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_folders_and_names_in_any_script(tmp_path, suffix):
    (tmp_path / "和平/récif 1").mkdir(parents=True)
    assert_is_the_scene(write_photo(tmp_path / f"和平/récif 1/Ha‘ena 珊瑚{suffix}"))


def test_content_decides_the_format(tmp_path):
    assert_is_the_scene(write_photo(tmp_path / "really-a-png.jpg", format="PNG"))


def test_an_mpo_is_its_first_picture(tmp_path):
    path = tmp_path / "DJI_0001.JPG"
    Image.fromarray(scene()).save(path, "MPO", save_all=True, append_images=[Image.new("RGB", (32, 32))])
    assert_is_the_scene(path)


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [("CMYK", ".jpg"), ("CMYK", ".tif"), ("RGBA", ".png"), ("RGBA", ".tif"), ("P", ".png"), ("P", ".tif")],
)
def test_colour_modes(tmp_path, mode, suffix):
    Image.fromarray(scene()).convert(mode, palette=Image.Palette.ADAPTIVE).save(tmp_path / f"a{suffix}")
    assert_is_the_scene(tmp_path / f"a{suffix}")


@pytest.mark.parametrize(("mode", "suffix"), [("L", ".jpg"), ("L", ".tif"), ("LA", ".png")])
def test_grey(tmp_path, mode, suffix):
    Image.new("L", (8, 8), 90).convert(mode).save(tmp_path / f"a{suffix}")
    assert (read_photo(tmp_path / f"a{suffix}") == 90).all()


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize(
    ("dtype", "white"),
    [("u1", 255), ("u2", 65535), ("u2", 4095), ("u2", 255), ("i2", 16383), ("f4", 1), ("f4", 255), ("f8", 1)],
)
def test_tiff_bands_are_scaled_alike(tmp_path, dtype, white, planar, order):
    bands = (scene() / 255 * white).astype(dtype)
    assert_is_the_scene(write_tiff(tmp_path / "a.tif", bands, order, planar=planar), tolerance=1)


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535)])
@pytest.mark.parametrize("kind", ["unnamed bands", "with infrared", "inks"])
def test_tiffs_from_mapping_and_printing_tools(tmp_path, kind, dtype, white, planar):
    extra = np.zeros((64, 96))
    bands, model = {
        "unnamed bands": (scene(), 1),
        "with infrared": (np.dstack([scene(), extra + 70]), 1),
        "inks": (np.dstack([255 - scene(), extra]), 5),
    }[kind]
    path = write_tiff(tmp_path / "a.tif", (bands / 255 * white).astype(dtype), planar=planar, model=model)
    assert_is_the_scene(path, tolerance=1)


def test_a_deep_tiff_whose_zero_is_white(tmp_path):
    path = write_tiff(tmp_path / "a.tif", np.array([[0, 4095]], np.uint16), model=0)
    assert read_photo(path)[0, :, 0].tolist() == [255, 0]


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("bands", [3, 4])
def test_twelve_bits_in_a_compressed_file(tmp_path, suffix, bands):
    bgra = np.dstack([scene()[..., ::-1].astype(np.uint16) * 16, np.full((64, 96), 65535, np.uint16)])
    (tmp_path / f"a{suffix}").write_bytes(cv2.imencode(suffix, bgra[..., :bands])[1])
    assert_is_the_scene(tmp_path / f"a{suffix}", tolerance=1)


@pytest.mark.parametrize(
    ("dtype", "white", "no_data"),
    [("u2", 4095, 65535), ("f4", 1, np.nan), ("f4", 1, -9999), ("f4", 1, np.inf), ("f4", 1, -3.4e38)],
)
def test_a_mosaics_empty_part_does_not_set_the_scale(tmp_path, dtype, white, no_data):
    grey = np.full((40, 40), no_data, dtype)
    grey[:10] = 0.6 * white
    assert read_photo(write_tiff(tmp_path / "a.tif", grey))[0, 0].tolist() == [153] * 3


def test_values_all_below_zero_are_not_black(tmp_path):
    depths = np.tile(np.linspace(-40, -10, 50, dtype=np.float32), (8, 1))
    assert read_photo(write_tiff(tmp_path / "a.tif", depths))[0, [0, -1], 0].tolist() == [0, 191]


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_a_multispectral_tiff_shows_its_first_three_bands(tmp_path, dtype):
    assert_is_the_scene(write_tiff(tmp_path / "a.tif", np.dstack([scene(), scene()[..., :2]]).astype(dtype)))


def test_reduced_decoding_matches_shrinking_the_whole(tmp_path):
    smooth = cv2.resize(np.random.default_rng(0).integers(0, 256, (9, 12, 3), np.uint8), (1203, 901))
    path = write_photo(tmp_path / "a.jpg", smooth, quality=95)
    whole = np.asarray(Image.open(path).resize((140, 105), Image.Resampling.BOX), int)
    assert np.abs(read_photo(path, 140) - whole).mean() < 2


def test_a_small_photo_is_not_enlarged(tmp_path):
    assert read_photo(write_photo(tmp_path / "a.jpg"), 1000).shape == (64, 96, 3)


def png_claiming(path, side):
    data = bytearray(write_photo(path).read_bytes())
    data[16:24] = struct.pack(">II", side, side)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("side", [16_000, 60_000])
def test_too_many_pixels_are_refused_from_the_header(tmp_path, side):
    with pytest.raises(PhotoError, match="limit of 250 megapixels"):
        read_photo(png_claiming(tmp_path / "a.png", side))


def test_14000_pixels_square_is_read(tmp_path):
    Image.new("L", (14_000, 14_000), 90).save(tmp_path / "a.jpg")
    assert describe_photo(tmp_path, "a.jpg").width == 14_000
    assert (read_photo(tmp_path / "a.jpg", 200) == np.full((200, 200, 3), 90)).all()


def test_a_missing_photo_is_named(tmp_path):
    with pytest.raises(PhotoError, match=r"gone\.jpg: it is missing"):
        read_photo(tmp_path / "gone.jpg")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_damage_gives_a_picture_or_a_photo_error(tmp_path_factory, suffix):
    path = write_photo(tmp_path_factory.mktemp("damaged") / f"a{suffix}", scene(32, 16), orientation=6)
    sound = path.read_bytes()

    @given(st.dictionaries(st.integers(0, min(len(sound), 400) - 1), st.integers(0, 255), min_size=1))
    def check(changes):
        path.write_bytes(bytes(changes.get(place, byte) for place, byte in enumerate(sound)))
        try:
            describe_photo(path.parent, path.name)
            assert read_photo(path, 16).shape[2] == 3
        except PhotoError as error:
            assert path.name in str(error)

    check()


def test_a_heic_with_damaged_metadata_is_still_read(tmp_path):
    path = write_photo(tmp_path / "a.heic")
    path.write_bytes(path.read_bytes().replace(b"Exif", b"\xff" * 4, 1))
    assert_is_the_scene(path)


def test_real_orientation_samples(shared_data):
    folder = shared_data / "formats/photos"
    upright = read_photo(folder / "Landscape_1.jpg", 180).astype(int)
    for tag in (0, 2, 3, 6, 8):
        # The pictures differ in the digit that is written on them.
        assert np.abs(read_photo(folder / f"Landscape_{tag}.jpg", 180) - upright).mean() < 3
    assert read_photo(folder / "Portrait_6.jpg").shape == (1800, 1200, 3)


@pytest.mark.parametrize(
    "name",
    [
        "12in16bit.tif",
        "16bit.MM.cropped.tif",
        "16bit.cropped.tif",
        "tiff_16bit_RGB.tiff",
        "pil_sample_cmyk.jpg",
        "sugarshack.mpo",
    ],
)
def test_real_samples_are_neither_white_nor_black(shared_data, name):
    rgb = read_photo(shared_data / "formats/photos" / name)
    assert rgb.max() > 120
    assert rgb.min() < 100
    assert 10 < rgb.mean() < 200


def test_several_sizes_at_once_are_the_same_as_one_by_one(tmp_path):
    path = write_photo(
        tmp_path / "a.jpg", np.random.default_rng(0).integers(0, 256, (300, 401, 3), np.uint8), 6
    )
    sides = [64, 100, 101, 50, None]
    together = read_photo_sizes(path, sides)
    assert all(np.array_equal(together[side], read_photo(path, side)) for side in sides)
