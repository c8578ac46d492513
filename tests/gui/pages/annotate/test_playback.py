"""Playing a second on either side of a video's frame."""

import numpy as np
import pytest

from quadrat._survey.units.cutting import Cutting
from support.dialogs import click
from support.videos import number_of, write_video


@pytest.fixture
def frames(tmp_path, cut_up):
    """The page on the one frame of a survey, which is number 30 of its video."""

    def start(task="count", **wanted):
        write_video(tmp_path / "photos" / "dive.mp4")
        return cut_up(task, Cutting(frame_every=5, frame_start=1.2), **wanted)

    return start


def number_on(widget, frame):
    """As the widget shows it in that rectangle."""
    image = widget.grab(frame).toImage()
    rgb = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[..., :3]
    return number_of(rgb)


def watch(page, start, widget, frame):
    seen = []
    page.state.playback.stepped.connect(lambda: seen.append(number_on(widget, frame)))
    start()
    page.wait_until(lambda: not page.state.playback.playing)
    return seen


def check(seen):
    waiting, *played, last = seen
    assert (waiting, last) == (30, 30)
    assert played == sorted(set(played)) and len(played) > 25
    assert (played[0], played[-1]) == (5, 55) and 30 in played


def test_a_key_plays_a_second_either_side_and_comes_back_to_the_frame(frames):
    page = frames()
    assert page.page.footer.buttons["finish"].text() == "Finish frame"
    check(watch(page, lambda: page.keys(";"), page.page.canvas, page.state.view.frame.toRect()))


def test_the_button_plays_in_the_stream_of_points(frames):
    page = frames("cover", points_per_round=1)
    page.keys("Ctrl+Shift+H")
    point, whole = page.stream.point, page.page.stream_view.whole
    check(watch(page, lambda: click(page.page, "Play"), whole, whole.rect()))
    assert page.stream.point == point and not page.page.footer.buttons["play"].isChecked()


def test_a_click_on_another_frame_returns_and_marks_nothing(frames):
    page = frames()
    page.keys("D", ";")
    page.wait_until(lambda: page.state.playback.picture)
    page.click((0.5, 0.7))
    assert not (page.state.playback.playing or page.editor.visible)
    page.keys(";", "Esc")
    assert number_on(page.page.canvas, page.state.view.frame.toRect()) == 30


def test_a_video_that_has_gone_says_so(frames, tmp_path):
    page, said = frames(), []
    page.session.announced.connect(said.append)
    (tmp_path / "photos" / "dive.mp4").unlink()
    page.keys(";")
    page.wait_until(lambda: said)
    assert "dive.mp4" in said[0] and not page.state.playback.playing
