import hashlib
import os
import shutil
import sys

import numpy as np
import pytest

from quadrat._core.errors import CancelledError, QuadratError
from quadrat._media import scan as scan_module
from quadrat._media.scan import describe_photo, find_photos
from support.camera_files import write_photo

NOISE = np.random.default_rng(0).integers(0, 256, (64, 96, 3), np.uint8)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs links")


def paths(scan):
    return [photo.path for photo in scan.photos]


def reasons(scan):
    return {file.path: file.reason for file in scan.left_out}


def test_photos_are_sorted_and_clutter_is_ignored(tmp_path):
    wanted = [
        "A/IMG_0001.JPG",
        "B/IMG_0001.JPG",
        "B/deep/x.png",
        "IMG.JPG",
        "IMG.jpeg",
        "和平/récif 1/a.tiff",
    ]
    for name in [*wanted[::-1], ".hidden/a.jpg", "__MACOSX/a.jpg", "@eaDir/a.jpg", "$RECYCLE.BIN/a.jpg"]:
        write_photo(tmp_path / name)
    for name in ["._IMG.JPG", "Thumbs.db", ".DS_Store", "notes.txt", "IMG.xmp", "GOPR0001.THM"]:
        (tmp_path / name).write_bytes(b"clutter")
    scan = find_photos(tmp_path)
    assert (paths(scan), scan.left_out) == (wanted, ())


def test_raw_files_and_videos_are_named(tmp_path):
    for name in ["a.CR2", "b.avi", "c.gif"]:
        (tmp_path / name).write_bytes(b"II*\0")
    found = reasons(find_photos(tmp_path))
    assert found["a.CR2"].startswith("RAW files are not supported")
    assert found["b.avi"].startswith("this kind of video is not supported")
    assert "not supported" in found["c.gif"]


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp", ".bmp", ".heic", ".avif"])
def test_damaged_files_are_listed_and_the_rest_found(tmp_path, suffix):
    sound = write_photo(tmp_path / f"good{suffix}", NOISE).read_bytes()
    (tmp_path / f"half{suffix}").write_bytes(sound[: len(sound) // 2])
    (tmp_path / f"empty{suffix}").touch()
    (tmp_path / f"text{suffix}").write_text("<html>Not found</html>")
    scan = find_photos(tmp_path)
    assert paths(scan) == [f"good{suffix}"]
    found = reasons(scan)
    assert "empty" in found[f"empty{suffix}"]
    assert "not a photo" in found[f"text{suffix}"]
    assert ("damaged" if suffix in (".webp", ".heic", ".avif") else "incomplete") in found[f"half{suffix}"]


def test_a_jpeg_ends_where_its_picture_does(tmp_path):
    preview = write_photo(tmp_path / "preview.jpg").read_bytes()
    sound = write_photo(tmp_path / "preview.jpg", NOISE, comment=preview).read_bytes()
    (tmp_path / "with-video.jpg").write_bytes(sound + b"ftypmp42" + bytes(5000))
    (tmp_path / "zero-filled.jpg").write_bytes(sound[:-1000] + bytes(1000))
    scan = find_photos(tmp_path)
    assert paths(scan) == ["preview.jpg", "with-video.jpg"]
    assert "incomplete" in reasons(scan)["zero-filled.jpg"]


def test_a_jpeg_that_lacks_only_its_end_mark_is_whole(tmp_path):
    sound = write_photo(tmp_path / "sound.jpg", NOISE).read_bytes()
    (tmp_path / "padded.jpg").write_bytes(sound[:-2] + bytes(4000))
    (tmp_path / "short.jpg").write_bytes(sound[:-200] + bytes(400_000))
    scan = find_photos(tmp_path)
    assert paths(scan) == ["padded.jpg", "sound.jpg"]
    assert "incomplete" in reasons(scan)["short.jpg"]


def test_the_fingerprint_follows_the_content(tmp_path):
    original = write_photo(tmp_path / "a.bmp", NOISE.repeat(4, axis=0))
    shutil.copy(original, tmp_path / "copy.bmp")
    data = bytearray(original.read_bytes())
    data[len(data) // 2] ^= 1
    (tmp_path / "edited.bmp").write_bytes(data)
    first, copy, edited = (photo.fingerprint for photo in find_photos(tmp_path).photos)
    assert first == copy != edited


@pytest.mark.parametrize("repeats", [1, 4])
def test_the_fingerprints_recipe_is_fixed(tmp_path, repeats):
    data = write_photo(tmp_path / "a.bmp", NOISE.repeat(repeats, axis=0)).read_bytes()
    sampled = data[:16384] + data[(len(data) - 16384) // 2 :][:16384] + data[-16384:] if repeats > 1 else data
    expected = hashlib.sha256(len(data).to_bytes(8, "big") + sampled).hexdigest()[:32]
    assert describe_photo(tmp_path, "a.bmp").fingerprint == expected


def test_known_photos_are_read_again_only_if_changed(tmp_path):
    for name in ["same.jpg", "touched.jpg"]:
        write_photo(tmp_path / name)
    known = {photo.path: photo._replace(fingerprint="unread") for photo in find_photos(tmp_path).photos}
    os.utime(tmp_path / "touched.jpg", (1e9, 1e9))
    same, touched = find_photos(tmp_path, known=known).photos
    assert same.fingerprint == "unread"
    assert touched == describe_photo(tmp_path, "touched.jpg")


@posix_only
def test_links_are_followed_once(tmp_path):
    write_photo(tmp_path / "photos/site/a.jpg")
    write_photo(tmp_path / "elsewhere/b.jpg")
    write_photo(tmp_path / "not-ours.jpg")
    links = {"site/loop": "photos", "alias": "photos/site", "up": ".", "more": "elsewhere", "gone.jpg": "x"}
    for name, target in links.items():
        (tmp_path / "photos" / name).symlink_to(tmp_path / target)
    (tmp_path / "photos/self").symlink_to("self")
    scan = find_photos(tmp_path / "photos")
    assert (paths(scan), list(reasons(scan))) == (["more/b.jpg", "site/a.jpg"], ["gone.jpg"])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_in_an_old_encoding_is_listed(tmp_path):
    write_photo(tmp_path / os.fsdecode(b"r\xe9cif.jpg"))
    assert reasons(find_photos(tmp_path)) == {"r?cif.jpg": "its name is not valid text; rename it"}


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(QuadratError, match=r"photo folder .*gone"):
        find_photos(tmp_path / "gone")


def test_a_drive_unplugged_in_mid_scan_is_an_error(tmp_path):
    write_photo(tmp_path / "drive/a.jpg")
    with pytest.raises(QuadratError, match=r"photo folder .*drive"):
        find_photos(tmp_path / "drive", lambda done, total: total and shutil.rmtree(tmp_path / "drive"))


def test_too_many_photos_are_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(scan_module, "MAX_PHOTOS", 2)
    for name in "abc":
        (tmp_path / f"{name}.jpg").touch()
    with pytest.raises(QuadratError, match="more than 2 photos"):
        find_photos(tmp_path)


def test_progress_is_reported_and_can_cancel(tmp_path):
    write_photo(tmp_path / "a.jpg")
    calls = []
    find_photos(tmp_path, lambda *call: calls.append(call))
    assert calls == [(0, 0), (0, 1), (1, 1)]

    def cancel(done, total):
        raise CancelledError

    with pytest.raises(CancelledError):
        find_photos(tmp_path, cancel)
