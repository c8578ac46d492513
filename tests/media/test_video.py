import os
import struct
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import cv2
import numpy as np
import pytest

from quadrat._core import PhotoError
from quadrat._media import Place, date_taken, find_photos, frames_around, read, thumbnail
from quadrat._media.video import _deinterlaced
from quadrat._media.video_decoder import Decoder, _disposable, decode_alone, key_frame_of
from quadrat._media.video_index import read_index
from support.videos import SIZE, number_of, numbered, played, write_video

UNEVEN = np.cumsum([0, *np.random.default_rng(1).choice([10, 33, 40, 400], 59)]).tolist()
FRAGMENTS = {"movflags": "frag_keyframe+empty_moov"}

KINDS = {
    "h264.mp4": {},
    "h264.MOV": {"sound": True},
    "hevc with open groups.mp4": {"codec": "libx265"},
    "hevc 10-bit.mov": {"codec": "libx265", "pixel_format": "yuv420p10le"},
    "h264 10-bit 422.mp4": {"pixel_format": "yuv422p10le"},
    "h264 with open groups.mp4": {"settings": "open-gop=1"},
    "no b-frames.mp4": {"settings": "bframes=0"},
    "one key frame.mp4": {"settings": "keyint=999"},
    "variable rate.mp4": {"milliseconds": UNEVEN},
    "variable rate hevc.mov": {"milliseconds": UNEVEN, "codec": "libx265"},
    "starts late.mp4": {"milliseconds": range(700, 3000, 40)},
    "trimmed.mp4": {"milliseconds": range(-200, 2000, 40)},
    "no edit list.mp4": {"container": {"use_editlist": "0"}},
    "negative delays.mp4": {"container": {"movflags": "negative_cts_offsets"}},
    "fragments.mp4": {"container": FRAGMENTS, "sound": True},
    "fragments after the index.mp4": {"container": {"movflags": "frag_keyframe+default_base_moof"}},
    "interlaced.mp4": {"settings": "tff=1"},
    "prores.mov": {"codec": "prores", "pixel_format": "yuv422p10le"},
    "和平 récif/%03d #1.mp4": {},
}


def scanned(folder):
    scan = find_photos(folder)
    assert (scan.photos, scan.left_out) == ((), ())
    (file,) = scan.large
    return file, scan.sources[file.fingerprint]


def frame(folder, file, moment):
    return read(folder, file, Place(moment), [None])[None]


def reason(folder):
    scan = find_photos(folder)
    assert scan.large == ()
    return scan.left_out[0].reason


@pytest.mark.parametrize("name", KINDS)
def test_the_frame_is_the_one_that_a_player_shows_in_any_order_and_on_any_thread(tmp_path, name):
    expected = played(write_video(tmp_path / name, **KINDS[name]))
    file, video = scanned(tmp_path)
    assert (file.path, file.width, file.height) == (name, *SIZE)
    assert expected[-1][0] < video.seconds <= expected[-1][0] + 0.45
    asked = [(time, number_of(rgb)) for time, rgb in expected]
    asked += [(time - 0.002, number) for (time, _), (_, number) in zip(asked[1:], asked, strict=False)]
    asked = [asked[n] for n in np.random.default_rng(0).permutation(len(asked))] + sorted(asked)
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda pair: frame(tmp_path, file, pair[0]), asked))
    assert [number_of(rgb) for rgb in found] == [number for _, number in asked]
    first = {}
    assert all((first.setdefault(number_of(rgb), rgb) == rgb).all() for rgb in found)
    assert np.abs(found[0][48, 30] - np.array([200, 40, 40])).max() < 8


@pytest.mark.parametrize("name", [name for name in KINDS if name.startswith(("h", "i"))])
def test_decoding_only_what_a_frame_needs_gives_the_very_same_pixels(tmp_path, name):
    def moving(number):
        return np.roll(cv2.blur(texture, (3, 3)), 3 * number, axis=1)

    texture = np.random.default_rng(0).integers(0, 255, (64, 128, 3), np.uint8)
    with write_video(tmp_path / name, range(0, 1200, 40), picture=moving, **KINDS[name]).open("rb") as file:
        index = read_index(file)
        whole = []
        assert _disposable(file, index, np.arange(30)).sum() >= 10
        for sample in index.shown.tolist():
            decoder = Decoder(index, key := key_frame_of(index, sample))
            assert sample in decoder.advance(file, sample)
            assert np.array_equal(decode_alone(file, index, key, sample), decoder.pixels())
            whole.append(decoder.pixels())
    video, planned = scanned(tmp_path)[0], index.moments[1::4].tolist()
    # The last moment is not in the plan, and the one before it has been passed.
    for position in [*range(1, 30, 4), 25, 27]:
        found = read(tmp_path, video, Place(float(index.moments[position])), [None], planned)[None]
        assert np.array_equal(found, _deinterlaced(whole[position].copy()))


def test_a_trimmed_video_starts_at_its_first_shown_frame(tmp_path):
    write_video(tmp_path / "a.mp4", range(-200, 2000, 40))
    file, video = scanned(tmp_path)
    assert (video.seconds, video.frame_rate, video.codec) == (2, 25, "H.264")
    assert [number_of(frame(tmp_path, file, moment)) for moment in (0, 1, 2)] == [5, 30, 54]
    with pytest.raises(PhotoError, match=r"a\.mp4: it lasts 2 seconds, so has no frame at 2\.5"):
        frame(tmp_path, file, 2.5)


@pytest.mark.skipif(os.name == "nt", reason="Windows would write the whole gap to disk")
def test_frames_past_four_gigabytes_are_read(tmp_path):
    path = write_video(
        tmp_path / "a.mp4", container={"movflags": "frag_keyframe+empty_moov+default_base_moof"}
    )
    data, gap = path.read_bytes(), 5 * 2**30
    split = data.index(b"moof") - 4
    with path.open("wb") as large:
        large.write(data[:split] + struct.pack(">I4sQ", 1, b"free", gap))
        large.seek(split + gap)
        large.write(data[split:])
    file, _ = scanned(tmp_path)
    assert [number_of(frame(tmp_path, file, moment)) for moment in (2, 2.04)] == [50, 51]
    path.unlink()


def test_an_edit_list_that_cuts_out_the_middle_is_followed(tmp_path):
    path = write_video(tmp_path / "a.mov", settings="bframes=0")
    data = bytearray(path.read_bytes())
    at = data.rindex(b"elst")
    ticks = int.from_bytes(data[data.rindex(b"mdhd") + 16 :][:4])
    per_second = int.from_bytes(data[data.rindex(b"mvhd") + 16 :][:4])
    edits = (2, per_second * 2 // 5, 0, 0x10000, per_second * 3 // 5, ticks * 8 // 5, 0x10000)
    data[at + 8 : at + 24] = struct.pack(">7I", *edits)
    for name in (b"moov", b"trak", b"edts", b"elst"):
        start = data.rindex(name) - 4
        data[start : start + 4] = (int.from_bytes(data[start : start + 4]) + 12).to_bytes(4)
    path.write_bytes(data)
    file, video = scanned(tmp_path)
    assert video.seconds == 1
    found = [number_of(frame(tmp_path, file, n / 25)) for n in range(25)]
    assert found == [*range(10), *range(40, 55)] == [number_of(rgb) for _, rgb in played(path)]


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("anticlockwise", [0, 90, 180, 270])
def test_a_rotation_tag_turns_the_frame_upright(tmp_path, anticlockwise, mirrored):
    def tag(stream):
        stream.set_display_rotation(anticlockwise, hflip=mirrored)

    write_video(tmp_path / "a.mp4", range(0, 400, 40), prepare=tag)
    file, _ = scanned(tmp_path)
    upright = np.rot90(numbered(5), anticlockwise // 90)[:, :: -1 if mirrored else 1]
    assert (file.height, file.width) == upright.shape[:2]
    assert np.abs(frame(tmp_path, file, 0.2).astype(int) - upright).mean() < 6


def test_pixels_that_are_not_square_are_stretched_before_the_frame_is_turned(tmp_path):
    def tag(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(3, 2)
        stream.set_display_rotation(90)

    write_video(tmp_path / "a.mp4", range(0, 400, 40), prepare=tag)
    file, _ = scanned(tmp_path)
    assert (file.width, file.height) == (64, 192)
    assert np.abs(frame(tmp_path, file, 0.2).astype(int) - np.rot90(numbered(5, (192, 64)))).mean() < 8


def test_a_fish_that_moves_between_the_two_fields_is_shown_once(tmp_path):
    def woven(_):
        rgb = np.zeros((64, 128, 3), np.uint8)
        rgb[16:48:2, 16:48] = rgb[17:48:2, 80:112] = 255
        return rgb

    write_video(tmp_path / "a.mp4", range(0, 200, 40), picture=woven, settings="tff=1")
    rgb = frame(tmp_path, scanned(tmp_path)[0], 0.1)
    assert rgb[20:44, 20:44].min() > 220
    assert rgb[:, 64:].max() < 40


def test_hd_colours_are_those_of_the_standard_that_the_video_names(tmp_path):
    def tag(stream):
        stream.codec_context.colorspace = stream.codec_context.color_range = 1

    path = write_video(tmp_path / "a.mp4", range(0, 200, 40), prepare=tag)
    difference = frame(tmp_path, scanned(tmp_path)[0], 0).astype(int) - played(path)[0][1]
    assert np.abs(difference[48, [30, 100]]).max() <= 3


def test_sizes_rectangles_and_thumbnails_come_from_the_frame(tmp_path):
    write_video(tmp_path / "in" / "a.mp4")
    folder = tmp_path / "in"
    file, _ = scanned(folder)
    sizes = read(folder, file, Place(1.0), [None, 64, 999])
    assert [rgb.shape[:2] for rgb in sizes.values()] == [(64, 128), (32, 64), (64, 128)]
    assert (read(folder, file, Place(1.0, (10, 20, 30, 40)), [None])[None] == sizes[None][20:60, 10:40]).all()
    assert [number_of(thumbnail(folder, file, Place(moment))) for moment in (1.0, 2.0)] == [25, 50]
    assert find_photos(folder, known={file.path: file}).large == (file,)


def test_a_second_either_side_is_small_in_order_and_stops_at_the_ends(tmp_path):
    write_video(tmp_path / "a.mp4", codec="libx265")
    file, _ = scanned(tmp_path)
    frames = frames_around(tmp_path, file, 1.2, long_side=64)
    numbers = [number_of(rgb) for _, rgb in frames]
    assert (numbers[0], numbers[15], numbers[-1], len(numbers)) == (5, 30, 55, 31)
    assert [round(moment * 25) for moment, _ in frames] == numbers == sorted(numbers)
    assert frames[0].pixels.shape == (32, 64, 3)
    assert [number_of(frames_around(tmp_path, file, at)[end].pixels) for at, end in [(0, 0), (2, -1)]] == [
        0,
        59,
    ]


def cut(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)])


@pytest.mark.parametrize(
    ("container", "share", "expected"),
    [
        ({}, 0, "the file is empty"),
        ({}, 0.5, "it is cut off, and lacks its index"),
        ({}, 0.99, "it is cut off, and lacks its index"),
        ({"movflags": "faststart"}, 0.8, "it is cut off after 1 of its 2 seconds"),
    ],
)
def test_a_cut_off_video_is_left_out_with_the_reason(tmp_path, container, share, expected):
    cut(write_video(tmp_path / "a.mp4", container=container), share)
    assert reason(tmp_path).startswith(expected)


def test_an_interrupted_recording_in_fragments_keeps_what_is_whole(tmp_path):
    cut(write_video(tmp_path / "a.mp4", container=FRAGMENTS, settings="bframes=0"), 0.7)
    file, video = scanned(tmp_path)
    assert 0.9 < video.seconds < 2
    assert number_of(frame(tmp_path, file, video.seconds)) == round(video.seconds * 25) - 1


def test_an_unknown_codec_and_a_file_that_is_no_video_are_named(tmp_path, capfd):
    path = write_video(tmp_path / "a.mp4")
    path.write_bytes(path.read_bytes().replace(b"avc1", b"xyz9").replace(b"avcC", b"xyzC"))
    capfd.readouterr()
    assert reason(tmp_path) == "its codec (xyz9) cannot be read; convert it to H.264 or HEVC in MP4"
    assert capfd.readouterr().err == ""
    path.write_text("ffconcat version 1.0\nfile other.mp4\n")
    assert reason(tmp_path).startswith("it is not an MP4 or MOV video")


def test_a_damaged_frame_is_an_error_and_never_another_frame(tmp_path):
    path = write_video(tmp_path / "a.mp4")
    file, _ = scanned(tmp_path)
    data = bytearray(path.read_bytes())
    middle = (data.index(b"mdat") + 2 * data.rindex(b"moov")) // 3
    data[middle : middle + 150] = bytes(150)
    path.write_bytes(data)
    found = {}
    for n in range(60):
        try:
            found[n] = number_of(frame(tmp_path, file, n / 25))
        except PhotoError as error:
            assert f"its frame at {n / 25:g} seconds is damaged" in str(error)
    assert 40 < len(found) < 60
    assert [found[n] for n in (*range(20), *range(48, 60))] == [*range(20), *range(48, 60)]
    path.unlink()
    with pytest.raises(PhotoError, match=r"Could not read the video .*a\.mp4: it is missing"):
        frame(tmp_path, file, 0)


def test_damage_to_the_index_gives_a_video_or_a_reason(tmp_path):
    path = write_video(tmp_path / "a.mp4", range(0, 800, 40))
    whole, random = path.read_bytes(), np.random.default_rng(0)
    usable = 0
    for trial in range(150):
        data = bytearray(whole)
        for at in random.integers(whole.rindex(b"moov"), len(whole), 3):
            data[at] = random.choice([0, 1, 255])
        (tmp_path / str(trial)).mkdir()
        (tmp_path / str(trial) / "a.mp4").write_bytes(data)
        scan = find_photos(tmp_path / str(trial))
        assert len(scan.large) + len(scan.left_out) == 1
        usable += len(scan.large)
    assert 0 < usable < 150


def test_the_day_is_that_of_the_recording(tmp_path):
    path = write_video(tmp_path / "a.mp4", range(0, 80, 40))
    assert date_taken(path) == ""
    data = bytearray(path.read_bytes())
    at = data.rindex(b"mvhd") + 8
    data[at : at + 4] = (1717156800 + 2082844800).to_bytes(4)
    (tmp_path / "b.mp4").write_bytes(data)
    assert date_taken(tmp_path / "b.mp4") == "2024-05-31"


def test_real_videos_read_as_pyav_reads_them(shared_data):
    folder = shared_data / "formats" / "video"
    scan = find_photos(folder)
    described = [(file.width, file.height, scan.sources[file.fingerprint].codec) for file in scan.large]
    assert described == [(1920, 1080, "HEVC"), (600, 450, "H.264")]
    for file in scan.large:
        expected = played(folder / file.path)
        for n in (len(expected) - 1, 0, 7, 29, 30):
            rgb = frame(folder, file, expected[n][0])
            errors = [cv2.norm(rgb, other, cv2.NORM_L1) / rgb.size for _, other in expected]
            assert np.argmin(errors) == n
            assert errors[n] < 2
