import os
import random
import shutil
import threading

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Unusable
from quadrat._annotation.region import Region
from quadrat._gui.pages.annotate.stream import close_ups, flow
from quadrat._gui.pages.annotate.stream.close_ups import spot_of
from quadrat._survey.project import Project
from support import projects
from support.dialogs import click
from support.hands import LEFT, PLAIN
from support.window import words_on

MANY_CLASSES = [ClassSpec(f"taxon {n}", code=f"{chr(97 + n // 12)}{chr(97 + n % 12)}x") for n in range(120)]


@pytest.fixture
def streaming(survey, open_page):
    """The page with the first point of a survey in rounds on screen."""

    def start(count=6, model=True, **wanted):
        return open_page(survey("cover", count, model=model, points_per_round=2, **wanted)).wait()

    return start


def answer(page, *keys):
    """Press each key, or type each code, at a point. Gives those points."""
    points = []
    for key in keys:
        points.append(page.wait().stream.point)
        if key.islower():
            page.type(key)
            key = "Return"
        page.keys(key)
    page.wait()
    return points


def on_disk(page):
    with Project.open(page.project.path, read_only=True) as project:
        photos = (i for i, each in project.annotations.finished.items() if each.kind == "points")
        return {(i, p.x, p.y): p.class_id for i in photos for p in project.annotations.get(i).points}


def saved(page, points):
    answers = on_disk(page)
    return [answers.get(spot_of(point)) for point in points]


def test_each_key_answers_the_next_point_of_the_survey_through_the_photos_and_into_the_next_round(streaming):
    page = streaming(count=3)
    due = page.project.rounds.upcoming(9)
    assert answer(page, *"12341234") == due[:8]
    assert saved(page, due) == [1, 2, 3, 4, 1, 2, 3, 4, None]
    assert [point.unit.id for point in due[:8:2]] == [
        each.unit.id for each in (due[0], due[3], due[5], due[0])
    ]
    assert page.page.footer.name.text() == due[8].unit.path
    assert all(each.seconds > 0 for each in page.project.annotations.finished.values())


def test_the_close_up_has_the_photos_own_pixels_around_the_point(streaming, monkeypatch):
    def write_noise(folder, *_, **__):
        folder.mkdir(parents=True)
        Image.fromarray(noise).save(folder / "noise.png", compress_level=0)
        return {}

    noise = np.random.default_rng(0).integers(0, 256, (2000, 2600, 3), np.uint8)
    monkeypatch.setattr(projects, "write_photos", write_noise)
    page = streaming(model=False)
    for _ in range(3):
        page.keys("Ctrl+Shift+H")
        view, point = page.page.stream_view.close_up, page.stream.point
        shot, frame = view.grab().toImage(), view.frame().toRect()
        x, y = int(point.x * 2600), int(point.y * 2000)
        assert abs(frame.x() + x - view.width() / 2) <= 1.5 and abs(frame.y() + y - view.height() / 2) <= 1.5
        for across, down in ((0, 0), (1, 0), (-2, 3)):
            shown = shot.pixelColor(frame.x() + x + across, frame.y() + y + down).getRgb()[:3]
            assert shown == tuple(noise[y + down, x + across])
        answer(page, "1")
        assert not page.state.display.hidden


def test_backspace_goes_back_as_far_as_wanted_also_after_a_crash(streaming, open_page):
    page = streaming()
    points = answer(page, *"12312")
    due = page.stream.point
    page.page.shut_down()
    page.session.close()
    page.made.reopen()
    page = open_page(page.made).wait()
    assert page.stream.point == due
    page.keys(*["Backspace"] * 7)
    assert (page.wait().stream.point, page.page.stream_view.close_up.caption) == (points[0], "Answered: sand")
    assert "5 points back." in page.notes
    answer(page, "3", "Right", "4")
    assert page.stream.point == points[3]
    page.keys("Esc")
    assert (page.stream.point, page.notes) == (due, "")
    assert saved(page, points) == [3, 2, 4, 1, 2]


def test_cant_tell_is_an_answer_and_takes_no_number_key(streaming):
    page = streaming()
    points = answer(page, ".", "5", "can", "5")
    cant_tell, rest = page.project.rounds.cant_tell.id, page.project.classes.remainder.id
    assert saved(page, points) == [cant_tell, rest, cant_tell, rest]
    assert page.project.estimates.table().cant_tell == 2


def test_no_key_answers_a_point_that_has_not_been_seen(streaming, monkeypatch):
    page = streaming()
    first = page.stream.point
    answer(page, "1")
    page.wait_until(lambda: page.stream.suggestions)
    for key in (Qt.Key.Key_1, Qt.Key.Key_Tab, Qt.Key.Key_Period):
        page.repeat(key)
    monkeypatch.setattr(flow, "GLANCE_MILLISECONDS", 600_000)
    second = page.stream.point
    page.keys("3")
    page.page.stream_view.repaint()
    page.keys("4", "Tab", ".", "Ctrl+U")
    assert "Too soon" in page.page.stream_view.close_up.caption
    assert on_disk(page) == {spot_of(first): 1, spot_of(second): 3}
    assert len(page.project.annotations.finished) == 1


def test_a_point_whose_photo_is_still_being_decoded_takes_no_answer(survey, open_page, monkeypatch):
    gate, cut = threading.Event(), close_ups.cut_close_ups
    monkeypatch.setattr(close_ups, "cut_close_ups", lambda *given: gate.wait() and cut(*given))
    page = open_page(survey(points_per_round=2))
    try:
        QTest.qWait(20)
        page.keys("1")
    finally:
        gate.set()
    assert not on_disk(page.wait())


def test_each_answer_records_whether_a_suggestion_was_shown_and_taken(streaming):
    page = streaming(count=1)
    for take in (True, False):
        page.wait_until(lambda: page.stream.suggestions)
        page.page.stream_view.repaint()
        answer(page, "Tab" if take else str(page.stream.suggestions[0] % 3 + 1))
    page.wait_until(lambda: page.stream.suggestions)
    page.page.stream_view.repaint()
    likeliest = page.stream.suggestions[0]
    page.page.top_bar.suggesting.click()
    assert not page.stream.suggestions
    answer(page, str(likeliest), "1")
    (finished,) = page.project.annotations.finished.values()
    assert finished.provenance.point_suggestions == "tst-"


def test_a_failed_save_keeps_the_answer_on_screen_until_it_is_saved(streaming, dialogs):
    page = streaming()
    point, path = page.stream.point, page.project.path
    aside = path.rename(path.with_suffix(".away"))
    dialogs.answer("Not now", "Not now")
    page.keys("2")
    assert not page.page.flush()
    assert (page.stream.point, page.page.stream_view.close_up.caption) == (point, "Not saved: coral")
    aside.rename(path)
    page.activate()
    page.keys("Ctrl+Return")
    assert page.stream.point != point and saved(page, [point]) == [2]


def test_a_point_grows_into_the_full_view_where_answers_are_saved_as_answers(streaming):
    page = streaming()
    first, second, third = page.project.rounds.upcoming(3)
    answer(page, "1")
    page.keys("Space")
    assert page.wait().page.canvas.hasFocus() and (page.photo, page.editor.current) == (first.unit, 1)
    page.keys(".")
    page.click((first.x, first.y))
    page.keys("3")
    page.wait_until(lambda: not page.flow.drafts.unsaved)
    assert saved(page, [first, second]) == [3, page.project.rounds.cant_tell.id]
    assert not page.project.annotations.drafted
    page.keys("Return")
    assert page.wait().stream.point == third and page.page.stream_view.hasFocus()
    page.keys("Space")
    page.wait().keys("Esc")
    assert page.wait().stream.point == third and len(page.project.annotations.finished) == 1


def test_the_points_move_into_a_quadrat_that_is_marked_at_the_start(streaming):
    page = streaming()
    click(page.page.notes, "Mark the quadrat")
    page.wait().drag((0.6, 0.6), (0.7, 0.7), (0.9, 0.9))
    click(page.page.top_bar, "All photos")
    page.wait().keys("Return")
    assert all(min(p.x, p.y) > 0.59 and max(p.x, p.y) < 0.91 for p in answer(page, *"1111"))


def test_a_later_quadrat_first_says_how_many_answers_would_wait(streaming, dialogs):
    page = streaming()
    answer(page, *"111111")

    def decline(dialog):
        assert "at first on 0 of your 6 points" in words_on(dialog)
        click(dialog, "Cancel")

    page.keys("Space")
    page.wait().page.toolbox.tool_actions["quadrat"].trigger()
    page.wait().drag((0.6, 0.6), (0.65, 0.65), (0.7, 0.7))
    dialogs.answer(decline)
    click(page.page.top_bar, "All photos")
    assert page.project.settings.region is None


def test_a_code_that_begins_with_a_digit_answers_one_point(streaming):
    codes = {"pink": "13", "red": "1", "green": "4", "brown": "BR", "sand": "2A"}
    page = streaming(model=False, classes=[ClassSpec(name, code=code) for name, code in codes.items()])
    assert [page.state.key_of(class_id) for class_id in range(1, 6)] == ["3", "5", "4", "6", "7"]
    due = page.project.rounds.upcoming(5)
    for keys in (["1", "3", "Return"], ["1", "Return"], ["4", "Return"], ["2", "A", "Return"]):
        page.wait().keys(*keys)
    assert saved(page, due) == [1, 2, 3, 5, None]


def test_an_unusable_photo_is_passed_over_and_backspace_brings_it_back_with_its_answers(streaming):
    page = streaming()
    (first,) = answer(page, "2")
    second = page.stream.point
    page.keys("Ctrl+U", "3")
    assert page.project.annotations.get(first.unit.id) == Unusable()
    assert page.project.annotations.finished[first.unit.id].provenance.unusable_reason == "Blocked"
    assert page.wait().stream.point.unit != first.unit and "marked unusable" in page.notes
    page.keys("Backspace")
    assert (page.stream.point, saved(page, [first])) == (second, [2])


def test_a_photo_that_is_put_off_comes_last_and_a_note_leads_back_to_it(streaming):
    page = streaming()
    answer(page, "1")
    left = page.stream.point
    page.keys("Ctrl+L", "Ctrl+L")
    assert left.unit not in [point.unit for point in answer(page, *"1111")]
    page.wait_until(lambda: "which you put off" in page.notes)
    click(page.page.notes, "Answer it now")
    assert answer(page, "2") == [left]
    assert page.project.rounds.progress().counted == 6


def test_a_missing_photo_says_so_and_can_be_tried_again(survey, open_page, tmp_path):
    made = survey(points_per_round=2)
    path = made.project.units.location(made.project.rounds.upcoming(1)[0].unit)
    shutil.move(path, tmp_path / "aside")
    page = open_page(made)
    page.wait_until(page.page.photo_area.trouble.isVisible)
    page.keys("1")
    shutil.move(tmp_path / "aside", path)
    click(page.page.photo_area, "Try again")
    assert not on_disk(page)
    assert saved(page, answer(page, "2")) == [2]


def test_with_120_classes_a_typed_class_gets_an_idle_key_and_a_used_key_changes_only_on_request(
    streaming, open_page
):
    page, said = streaming(model=False, classes=MANY_CLASSES), []
    page.session.announced.connect(said.append)
    assert saved(page, answer(page, "0", "jlx", "jlx", "9", "0")) == [10, 120, 120, 120, 10]
    assert said == ["Key 9 is now taxon 119."]
    answer(page, *"12345678", *["jkx"] * 10)
    assert "Put it on key 8, in place of taxon 7?" in page.notes
    assert saved(page, answer(page, "1")) == [1] and len(said) == 1
    click(page.page.notes, "Change")
    assert saved(page, answer(page, "8")) == [119]
    keys = page.state.keyed
    assert [each.id for each in page.page.classes.shown[:10]] == list(keys)
    page.page.shut_down()
    page.session.close()
    page.made.reopen()
    assert open_page(page.made).state.keyed == keys


def test_only_the_close_ups_of_the_points_nearby_are_kept(streaming):
    page = streaming(count=20, model=False)
    points = answer(page, *"1" * 30)
    page.wait_until(lambda: not page.stream.loader.busy)
    loaded = [p for p in (*points, *page.project.rounds.upcoming(40)) if page.stream.loader.close_up(p)]
    assert loaded[:5] == [*points[-4:], page.stream.point] and 14 <= len(loaded) <= 20


WALK_KEYS = [*"1122334466.[]", "Tab", "Backspace", "Backspace", "Right", "Esc", "Space", "Return", "Return"]
RARE_KEYS = ["Ctrl+U", "Ctrl+L", "Ctrl+Z", "Ctrl+Y", "Ctrl+K", "Ctrl+A", "Ctrl+B", "Ctrl+Return", "Del", "C"]


@pytest.mark.parametrize("seed", range(1, 1 + int(os.environ.get("QUADRAT_WALKS", 1))))
def test_whatever_is_done_in_whatever_order_only_the_point_on_screen_is_answered(streaming, seed):
    page, chance, answered = streaming(count=12), random.Random(seed), 0
    project = page.project
    changes = [
        lambda: project.class_editor.add([ClassSpec(f"new {project.settings.last_class_id}")]),
        lambda: project.class_editor.merge(
            *chance.sample([each.id for each in project.classes.countable], 2)
        ),
        lambda: project.quadrats.set_region(Region.rectangle(chance.uniform(0, 0.4), 0.1, 0.9, 0.9)),
        lambda: project.configure(suggest_points=not project.settings.suggest_points),
        lambda: project.configure(points_per_round=chance.randint(1, 3)),
    ]
    for _ in range(150):
        kind, point = chance.random(), page.stream.point
        if kind < 0.04 and len(project.classes.countable) > 2:
            assert page.session.flush() and page.session.edit(chance.choice(changes))
        elif kind < 0.06:
            page.page.open_photo(chance.choice(project.units.all).id)
        elif kind < 0.14:
            page.keys(chance.choice(RARE_KEYS))
        elif kind < 0.2:
            spot = page.page.photo_area.mapTo(page.page.window(), page.page.photo_area.rect().center())
            QTest.mouseClick(page.window, LEFT, PLAIN, spot)
        elif (
            (key := chance.choice(WALK_KEYS)) in "123"
            and page.page.stream_view.hasFocus()
            and not page.question
        ):
            before, class_id = on_disk(page), page.state.keyed[int(key) - 1]
            page.keys(key)
            assert class_id < 0 or on_disk(page) == before | {spot_of(point): class_id}
            answered += 1
        else:
            page.keys(key)
        QApplication.processEvents()
        page.wait()
        if page.flow.current and page.flow.current.round_answers:
            assert page.page.flush()
            shown = {(page.photo.id, p.x, p.y): p.class_id for p in page.editor.points if p.class_id}
            assert shown == {spot: each for spot, each in on_disk(page).items() if spot[0] == page.photo.id}
    assert answered
