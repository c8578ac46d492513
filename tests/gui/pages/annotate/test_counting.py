from collections import Counter
from dataclasses import astuple, replace

import pytest

from quadrat._annotation.records import Box, Boxes
from quadrat._survey.learning.prefill import Prefill, Prefills
from support.hands import RIGHT, SHIFT

FISH, URCHIN = 1, 2
GUESSES = Boxes(
    (
        Box(FISH, 0.1, 0.1, 0.3, 0.3, 0.9),
        Box(FISH, 0.4, 0.4, 0.5, 0.5, 0.33),
        Box(URCHIN, 0.7, 0.7, 0.9, 0.9, 0.27),
    )
)


@pytest.fixture
def blank(bench):
    return bench("count", prefill=False)


@pytest.fixture
def guessed(monkeypatch):
    monkeypatch.setattr(Prefills, "for_photo", lambda *_: Prefill(GUESSES, threshold=0.3, capped=True))


def boxes(bench):
    return [pytest.approx(astuple(box)[:5], abs=0.004) for box in bench.editor.annotation().boxes]


def test_a_box_is_drawn_moved_resized_relabelled_and_deleted_a_step_each(blank):
    blank.drag((0.4, 0.4), (0.3, 0.3), (0.2, 0.2))
    states = [[(FISH, 0.2, 0.2, 0.4, 0.4)]]
    blank.click((0.3, 0.3))
    blank.drag((0.3, 0.3), (0.4, 0.4), (0.5, 0.4))
    states.append([(FISH, 0.4, 0.3, 0.6, 0.5)])
    blank.drag((0.6, 0.5), (0.7, 0.6), (0.8, 0.9))
    states.append([(FISH, 0.4, 0.3, 0.8, 0.9)])
    blank.keys("2")
    states.append([(URCHIN, 0.4, 0.3, 0.8, 0.9)])
    blank.keys("Del")
    assert boxes(blank) == []
    for state in reversed(states):
        blank.keys("Ctrl+Z")
        assert boxes(blank) == state


def test_a_class_key_after_drawing_is_for_the_next_box_which_may_start_inside_the_last(blank):
    blank.drag((0.1, 0.1), (0.6, 0.6))
    blank.keys("2")
    blank.drag((0.3, 0.3), (1.005, 0.8))
    blank.click((0.9, 0.1))
    assert boxes(blank) == [(FISH, 0.1, 0.1, 0.6, 0.6), (URCHIN, 0.3, 0.3, 1, 0.8)]


def test_a_dot_takes_one_click_and_the_tally_runs(blank):
    blank.keys("D")
    blank.click((0.2, 0.2), (0.4, 0.4), (0.6, 0.6))
    blank.double_click((0.8, 0.8))
    blank.click((0.4, 0.4), button=RIGHT)
    assert boxes(blank) == [(FISH, at, at, at, at) for at in (0.2, 0.6, 0.8)]
    assert all(box.is_dot for box in blank.editor.annotation().boxes)
    assert (blank.page.classes.figure(FISH), blank.page.classes.total.text()) == (
        "3",
        "3 counted on this photo",
    )


def test_many_boxes_are_selected_and_changed_at_once(blank):
    blank.keys("D")
    blank.click(*[(at, at) for at in (0.2, 0.4, 0.6, 0.8)])
    blank.keys("V")
    blank.drag((0.1, 0.1), (0.7, 0.7))
    blank.click((0.4, 0.4), held=SHIFT)
    blank.keys("2")
    assert [box.class_id for box in blank.editor.annotation().boxes] == [URCHIN, FISH, URCHIN, FISH]
    blank.keys("Ctrl+A", "Backspace")
    assert boxes(blank) == []


def test_each_click_of_the_wand_boxes_an_animal_even_before_the_wand_is_ready(blank):
    animals = blank.truth.boxes[:2]
    blank.keys("W")
    blank.click(*(animal.centre for animal in animals))
    blank.wait_until(lambda: not blank.state.loader.busy)
    made = blank.editor.annotation().boxes
    assert len(made) == len(animals) == 2
    for box, animal in zip(made, animals, strict=True):
        assert box.left < animal.centre[0] < box.right
        assert box.top < animal.centre[1] < box.bottom
    blank.click(animals[1].centre, held=SHIFT)
    assert len(blank.editor.annotation().boxes) == 2


def test_only_the_boxes_visible_at_the_sliders_threshold_are_finished(bench, guessed):
    page = bench("count")
    first = page.photo
    assert "found as many things here as it can report" in page.notes
    page.keys("Return")
    second = page.wait().photo
    page.keys(",", "Return")
    third = page.wait().photo
    page.keys(".", "Return")
    saved, finished = page.project.annotations.get, page.project.annotations.finished
    assert [saved(photo.id).boxes for photo in (first, second, third)] == [
        GUESSES.boxes[:n] for n in (2, 1, 3)
    ]
    assert [finished[photo.id].edited for photo in (first, second, third)] == [False, True, True]


def test_a_draft_comes_back_with_the_boxes_that_were_visible_and_a_working_slider(bench, guessed):
    page = bench("count")
    photo = page.photo
    page.keys(",", "Ctrl+L", "Ctrl+L")
    page.page.open_photo(photo.id)
    page.wait_until(lambda: page.state.prefill)
    assert page.editor.annotation().boxes == GUESSES.boxes[:1]
    page.page.top_bar.confidence.slider.setValue(10)
    assert Counter(page.editor.annotation().boxes) == Counter(GUESSES.boxes)


def test_moving_a_predicted_box_makes_it_the_scientists(bench, guessed):
    page = bench("count")
    page.keys("V")
    page.click((0.2, 0.2))
    assert page.editor.annotation().boxes[0] == GUESSES.boxes[0]
    page.keys("2")
    assert page.editor.annotation().boxes[0] == replace(GUESSES.boxes[0], class_id=URCHIN, score=None)


@pytest.mark.parametrize("leave", [("Ctrl+L", "Ctrl+L"), ("Return",)])
def test_a_box_that_was_deleted_stays_away_when_the_photo_is_opened_again(bench, guessed, leave):
    page = bench("count")
    photo = page.photo
    page.click((0.45, 0.45), button=RIGHT)
    page.keys(*leave)
    page.page.open_photo(photo.id)
    page.wait_until(lambda: page.state.prefill)
    page.page.top_bar.confidence.slider.setValue(10)
    assert page.editor.annotation().boxes == GUESSES.boxes[::2]


@pytest.mark.parametrize(
    ("moves", "leave"), [("", ["Return"]), (",", ["Return"]), (".", ["Ctrl+L", "Ctrl+L"])]
)
def test_the_confidence_is_where_it_was_left_when_the_photo_is_opened_again(bench, guessed, moves, leave):
    page = bench("count")
    photo, slider = page.photo, page.page.top_bar.confidence.slider
    page.keys(*moves)
    left_at, boxes = slider.value(), page.editor.annotation()
    page.keys(*leave)
    page.page.open_photo(photo.id)
    assert slider.value() == left_at
    page.wait_until(lambda: page.state.prefill)
    assert (slider.value(), page.editor.annotation()) == (left_at, boxes)
