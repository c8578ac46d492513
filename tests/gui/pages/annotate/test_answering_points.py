from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from quadrat._annotation.point_layout import lay_out_points
from quadrat._annotation.region import Region
from support.hands import SHIFT


@pytest.fixture
def points(bench):
    return bench(cover_tool="points", points_per_photo=6)


def answers(bench):
    return [point.class_id for point in bench.editor.points]


def place(bench, index):
    return bench.editor.points[index].x, bench.editor.points[index].y


def test_the_points_are_the_photos_own_and_take_one_key_each(points):
    photo, file = points.photo, points.photo.file
    key = points.project.queue.key_of(photo.id)
    assert points.editor.annotation() == lay_out_points(key, 6, "stratified", None, file.width / file.height)
    points.keys(*"112")
    assert points.page.magnifier.heading.text() == "Point 4 of 6"
    points.keys(*"322", "Return")
    finished = points.project.annotations.finished[photo.id]
    assert finished.measured.by_class == pytest.approx({1: 2 / 6, 2: 3 / 6, 3: 1 / 6})
    assert (finished.measured.points, finished.prefilled, finished.edited) == (6, False, True)


@pytest.mark.parametrize("typed", ["cor", "coral", "c"])
def test_a_code_or_a_name_answers_one_point_and_only_at_enter(points, typed):
    coral = points.project.classes.named("coral")
    points.session.edit(lambda: points.project.class_editor.edit(replace(coral, code="COR")))
    photo = points.photo
    for done in range(6):
        points.type(typed)
        assert answers(points) == [coral.id] * done + [0] * (6 - done)
        points.keys("Return")
        points.repeat(Qt.Key.Key_Return)
    assert (points.photo, answers(points)) == (photo, [coral.id] * 6)
    assert points.page.toolbox.current == "points"


def test_a_code_with_a_leading_digit_answers_one_point(points):
    coral = points.project.classes.named("coral")
    points.session.edit(lambda: points.project.class_editor.edit(replace(coral, code="13")))
    points.keys("1", "3")
    points.keys("Return")
    assert answers(points) == [coral.id, 0, 0, 0, 0, 0]


def test_enter_after_a_number_answers_no_second_point(points):
    points.keys("2", "Return", "3", "Return", "Return")
    assert answers(points) == [2, 3, 0, 0, 0, 0]
    assert not points.project.annotations.finished


def test_letters_are_dropped_when_another_point_is_clicked(points):
    points.type("sa")
    points.keys("Tab")
    assert points.page.classes.search.hasFocus()
    points.click(place(points, 3))
    assert (points.page.classes.search.text(), any(answers(points))) == ("", False)


def test_suggestions_are_offered_and_never_answer_by_themselves(points):
    points.wait_until(lambda: points.state.prefill)
    best, (x, y), predicted = (
        points.page.magnifier.suggestions[0].class_id,
        place(points, 0),
        points.state.prefill,
    )
    rows, columns = predicted.shapes.labels.shape
    assert best == predicted.shapes.labels[int(y * rows), int(x * columns)]
    assert not any(answers(points))
    points.keys("Tab")
    points.repeat(Qt.Key.Key_Tab)
    assert answers(points) == [best, 0, 0, 0, 0, 0]
    points.session.edit(lambda: points.project.configure(suggest_points=False))
    assert [guess.class_id for guess in points.page.magnifier.suggestions] == [None] * 3


def test_several_points_take_one_answer_and_arrows_go_back_to_correct_one(points):
    points.keys("1")
    points.keys("Ctrl+A", "2")
    assert answers(points) == [1, 2, 2, 2, 2, 2]
    points.keys("Left", "Left", "3")
    points.click(place(points, 0))
    points.click(place(points, 5), held=SHIFT)
    points.keys("4")
    assert answers(points) == [4, 2, 2, 2, 3, 4]
    points.drag((0.001, 0.001), (0.999, 0.999))
    points.keys("Del")
    assert not any(answers(points))


def test_unanswered_points_are_never_finished_by_enter(points):
    photo = points.photo
    points.keys("Return", "Ctrl+Return")
    assert points.question == "No point has an answer yet."
    points.keys(*"1111", "Return", "Return")
    assert (points.photo, points.question) == (photo, "2 points have no answer.")
    points.keys("Ctrl+Return")
    assert points.project.annotations.finished[photo.id].measured.points == 4


def test_points_are_spread_anew_over_a_quadrat_set_before_the_first_answer(points):
    region = Region.rectangle(0.5, 0.5, 0.9, 0.9)
    points.session.edit(lambda: points.project.quadrats.set_region(region, points.photo.id))
    assert len(points.editor.counted) == 6
    assert all(region.contains(*place(points, index)) for index in range(6))


def test_the_magnifier_never_covers_the_current_point(points):
    for index in range(6):
        at = points.state.view.to_screen(place(points, index)).toPoint()
        assert points.page.magnifier.isVisible()
        assert not points.page.magnifier.geometry().contains(at)
        points.keys("Right")
