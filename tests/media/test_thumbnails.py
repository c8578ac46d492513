import numpy as np

from quadrat._media.decode import thumbnail
from quadrat._media.records import WHOLE, PhotoFile, Place
from quadrat._media.scan import describe_photo
from support.camera_files import CORNER_COLOURS, corner_colours, write_photo


def thumbnail_of(path, fingerprint, side, place=WHOLE):
    return thumbnail(path.parent, PhotoFile(path.name, fingerprint, 0, 0, 0, 0), place, side)


def assert_is_thumbnail(rgb):
    assert rgb.shape == (32, 48, 3)
    np.testing.assert_allclose(corner_colours(rgb), CORNER_COLOURS, atol=12)


def test_the_second_time_needs_no_photo(tmp_path):
    path = write_photo(tmp_path / "a.jpg", orientation=6)
    assert_is_thumbnail(thumbnail_of(path, "abc", 48))
    path.unlink()
    assert_is_thumbnail(thumbnail_of(path, "abc", 48))


def test_a_damaged_copy_is_made_again(tmp_path, quadrat_home):
    path = write_photo(tmp_path / "a.jpg")
    thumbnail_of(path, "abc", 48)
    (cached,) = quadrat_home.rglob("*.jpg")
    cached.write_bytes(cached.read_bytes()[:700])
    assert_is_thumbnail(thumbnail_of(path, "abc", 48))


def test_it_works_without_a_cache(tmp_path, quadrat_home):
    (quadrat_home / "cache").write_text("in the way")
    assert_is_thumbnail(thumbnail_of(write_photo(tmp_path / "a.jpg"), "abc", 48))


def test_a_fingerprint_cannot_lead_out_of_the_cache(tmp_path, quadrat_home):
    thumbnail_of(write_photo(tmp_path / "a.jpg"), "../../../up", 48)
    assert [path.name for path in (quadrat_home / "cache/thumbnails").rglob("*.jpg")] == [
        "_________up-48.jpg"
    ]


def test_a_part_of_a_file_is_never_taken_for_the_whole(tmp_path):
    file = describe_photo(tmp_path, write_photo(tmp_path / "a.jpg").name)
    assert thumbnail(tmp_path, file, Place(), 48).shape == (32, 48, 3)
    assert thumbnail(tmp_path, file, Place(rectangle=(0, 0, 8, 8)), 48).shape == (8, 8, 3)
