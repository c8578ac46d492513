import threading
from functools import partial

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from quadrat._annotation import editor
from quadrat._annotation.records import NothingHere, Unusable
from quadrat._annotation.region import Region
from quadrat._gui.pages.annotate.workflow import flow
from quadrat._gui.session import prediction_pass
from quadrat._survey.learning.prefill import Prefills
from support.dialogs import click
from support.hands import PLAIN


@pytest.fixture
def held_prefill(monkeypatch):
    """No pre-fill comes until the event is set."""
    release, real = threading.Event(), Prefills.for_photo
    monkeypatch.setattr(Prefills, "for_photo", lambda *arguments: release.wait(60) and real(*arguments))
    yield release
    release.set()


def test_enter_goes_through_the_queue_and_records_what_was_edited(bench):
    page = bench(count=3)
    order = page.project.queue.upcoming(3)
    page.keys("Return")
    page.wait().keys("E")
    page.click((0.5, 0.5))
    page.keys("Ctrl+Z", "Return")
    page.wait().keys("F", "4")
    page.click((0.5, 0.5))
    page.keys("3")
    page.click((0.1, 0.1))
    page.keys("Return")
    finished = page.project.annotations.finished
    assert list(finished) == [photo.id for photo in order]
    assert [(each.prefilled, each.edited) for each in finished.values()] == [(True, False)] * 2 + [
        (True, True)
    ]
    assert page.page.photo_area.currentWidget() is page.page.photo_area.done
    assert not page.project.annotations.drafted


def test_a_held_or_bounced_enter_finishes_one_photo(bench, monkeypatch):
    page = bench()
    page.wait_until(lambda: not page.state.loader.busy)
    page.keys("Return")
    page.wait()
    for _ in range(3):
        page.repeat(Qt.Key.Key_Return)
    assert len(page.project.annotations.finished) == 1
    monkeypatch.setattr(flow, "GLANCE_SECONDS", 600)
    page.keys("Return", "Ctrl+K")
    assert len(page.project.annotations.finished) == 1


@pytest.mark.parametrize(("pressed_at", "swallowed"), [(5000, True), (5080, False)])
def test_a_repeat_that_x11_left_unmarked_is_known_by_its_timestamp(bench, pressed_at, swallowed):
    page = bench()
    for kind, timestamp in ((QEvent.Type.KeyRelease, 5000), (QEvent.Type.ShortcutOverride, pressed_at)):
        event = QKeyEvent(kind, Qt.Key.Key_Return, PLAIN, 36, 0, 0)
        event.setTimestamp(timestamp)
        event.ignore()
        QApplication.sendEvent(page.window, event)
    assert event.isAccepted() == swallowed


def test_enter_before_the_prefill_has_appeared_does_nothing(survey, open_page, held_prefill):
    page = open_page(survey("count", 3))
    page.wait_until(lambda: page.state.picture)
    page.keys("Return", "Ctrl+K", "Ctrl+U")
    assert (page.project.annotations.finished, page.question) == ({}, None)
    held_prefill.set()
    assert len(page.wait().editor.annotation().boxes) == len(page.truth.boxes)


@pytest.mark.parametrize("mid_stroke", [False, True])
def test_a_late_prefill_never_overwrites_an_edit(survey, open_page, held_prefill, mid_stroke):
    page = open_page(survey("cover", 3))
    page.wait_until(lambda: page.state.picture)
    (page.press if mid_stroke else page.click)((0.5, 0.5))
    painted = page.editor.annotation()
    held_prefill.set()
    page.wait_until(lambda: page.state.prefill)
    page.release((0.5, 0.5))
    assert page.editor.annotation() == painted
    assert not page.flow.current.record().prefilled


def with_a_gap(page):
    page.keys("E")
    page.click((0.5, 0.5))
    return page.editor.labels == 0


def test_unpainted_area_is_shown_and_enter_alone_never_gets_past_it(bench):
    page = bench()
    photo, gap = page.photo, with_a_gap(page)
    painted_before = page.colour_at((0.1, 0.1))
    page.keys("Return", "Return", "Return")
    assert (page.photo, page.question) == (photo, f"{gap.mean():.1%} of the photo is unpainted.")
    assert sum(page.colour_at((0.1, 0.1))) < 0.6 * sum(painted_before)
    page.keys("Ctrl+Return")
    measured = page.project.annotations.finished[photo.id].measured
    assert sum(measured.by_class.values()) == pytest.approx(1 - gap.mean())


@pytest.mark.parametrize("keys", [("4", "Shift+Return"), ("Alt+Return",)])
def test_gaps_can_be_filled_with_a_class_or_from_their_neighbours(bench, keys):
    page = bench()
    gap = with_a_gap(page)
    page.keys("Return", *keys)
    assert page.editor.labels.all()
    assert page.question is None
    if "4" in keys:
        assert set(page.editor.labels[gap]) == {4}


def test_a_gap_outside_the_quadrat_does_not_matter(bench):
    page = bench()
    with_a_gap(page)
    page.session.edit(lambda: page.project.quadrats.set_region(Region.rectangle(0, 0, 0.3, 1)))
    page.keys("Return")
    assert len(page.project.annotations.finished) == 1


def test_a_blank_count_is_a_zero_only_when_the_scientist_says_so(bench):
    page = bench("count", prefill=False)
    first = page.photo
    page.keys("Return")
    assert page.question == "Nothing is marked on this photo."
    page.keys("Ctrl+K")
    second = page.wait().photo
    click(page.page, "Unusable")
    click(page.page, "1  Blurred")
    assert [page.project.annotations.get(photo.id) for photo in (first, second)] == [
        NothingHere(),
        Unusable(),
    ]


def test_a_verdict_asks_before_it_throws_work_away(bench):
    page = bench()
    photo = page.photo
    with_a_gap(page)
    page.keys("Ctrl+U", "1", "Return")
    assert (page.photo, page.question) == (photo, "“Unusable” throws away the annotation of this photo.")
    page.keys("Esc", "Ctrl+Return")
    assert page.photo == photo
    page.keys("Ctrl+U", "1", "Ctrl+Return")
    assert page.project.annotations.get(photo.id) == Unusable()


def test_later_keeps_the_work_and_says_that_the_estimates_wait(bench, settle):
    page = bench()
    put_off, gap = page.photo, with_a_gap(page)
    page.keys("Ctrl+L", "Ctrl+L")
    page.wait().keys("Return")
    settle()
    assert f"The estimates wait for {put_off.path}" in page.notes
    click(page.page, "Annotate it now")
    assert page.wait().photo == put_off
    assert ((page.editor.labels == 0) == gap).all()


def test_a_photo_opened_out_of_turn_says_that_it_does_not_count_yet(bench):
    page = bench(count=6)
    assert not page.notes
    page.page.open_photo(page.project.queue.upcoming(6)[-1].id)
    assert "used in its turn" in page.notes
    click(page.page, "Go to the next in turn")
    assert (page.photo, page.notes) == (page.project.queue.upcoming(1)[0], "")


def test_back_returns_through_the_photos_just_finished(bench):
    page = bench()
    first = page.photo
    page.keys("Ctrl+U", "1")
    second = page.wait().photo
    page.keys("Return")
    third = page.wait().photo
    page.keys("Ctrl+B")
    assert page.photo == second
    page.keys("Alt+Left")
    assert page.wait().photo == first
    click(page.page, "Annotate it instead")
    page.wait().keys("Return")
    assert page.project.annotations.finished[first.id].kind == "mask"
    assert page.photo == third


def test_the_time_recorded_leaves_out_breaks_and_other_pages(bench):
    page = bench()
    photo, now = page.photo, [0.0]
    page.flow.current.stopwatch = editor.Stopwatch(clock=lambda: now[0])
    for now[0], place in [(0, 0.1), (5, 0.2), (905, 0.3), (907, 0.4)]:
        page.move((place, place))
    page.page.hide()
    now[0] = 920
    page.page.show()
    page.keys("2")
    now[0] = 923
    page.keys("Return")
    assert page.project.annotations.finished[photo.id].seconds == 5 + 2 + 3


def test_unusable_asks_why_and_keeps_the_reason(bench, dialogs):
    page = bench()
    first, chosen = page.photo, page.state.class_id
    page.keys("Ctrl+U", "Return", "9")
    assert (page.photo, page.question) == (first, "Why is this photo unusable?")
    page.keys("2")
    second = page.wait().photo
    assert page.state.class_id == chosen
    dialogs.answer(lambda dialog: (dialog.findChild(QLineEdit).setText(" Lens  fogged"), dialog.accept()))
    page.keys("Ctrl+U", "5")
    finished = page.project.annotations.finished
    reasons = [finished[photo.id].provenance.unusable_reason for photo in (first, second)]
    assert reasons == ["Dark or murky", "Lens fogged"]
    page.activate()
    page.page.open_photo(first.id)
    assert "“Unusable” (Dark or murky)" in page.wait().notes
    page.keys("Ctrl+U", "1")
    assert page.project.annotations.finished[first.id].provenance.unusable_reason == "Blurred"


def test_later_says_beforehand_that_the_estimates_will_wait(bench):
    page = bench()
    page.keys("Ctrl+L", "Return")
    assert "The estimates will wait" in page.question
    page.keys("Esc")
    assert not (page.question or page.project.queue.postponed)


def test_a_photo_that_was_offered_is_never_said_to_be_out_of_turn(bench):
    page = bench(count=20)
    offered = page.photo
    page.keys("2", "B")
    page.drag((0.1, 0.1), (0.9, 0.9))
    page.session.edit(lambda: page.project.queue.restart([]))
    assert offered not in page.project.queue.to_show(3)
    assert (page.photo, page.notes) == (offered, "")


def test_finishing_the_photos_offered_during_analysis_brings_no_warning(
    survey, window, qtbot, settle, monkeypatch
):
    begun = threading.Event()
    monkeypatch.setattr(prediction_pass, "predict", partial(after, begun, prediction_pass.predict))
    made = survey("count", 40, predicted=False)
    window.show_project(made.project)
    page = window.workspace.show_page("annotate")
    try:
        for _ in range(5):
            qtbot.waitUntil(lambda: page.flow.seen)
            page.flow.finish(page.flow.current.record())
    finally:
        begun.set()
    settle()
    assert len(made.project.queue.counted()) < 5  # the model's predictions changed the order
    roles = {each.property("role") for each in window.findChildren(QWidget) if each.isVisible()}
    assert not (roles & {"warning", "notice-warning"} or page.notes.shown)


def after(event, work, *arguments, **keywords):
    event.wait()
    return work(*arguments, **keywords)
