from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from quadrat._annotation import Points
from quadrat._survey import Cutting
from support.dialogs import click
from support.projects import make_project
from support.window import words_on


@pytest.fixture
def in_rounds(tmp_path):
    made = make_project(tmp_path, count=6, points_per_round=2)
    for point in made.project.rounds.upcoming(12):
        made.project.rounds.answer(point, 1, suggested=1)
    return made


def press(key, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.keyClick(QApplication.focusWidget(), key, modifier)
    QApplication.processEvents()


def begin(dialog):
    assert not dialog.accept_button.isEnabled()
    dialog.checker.setText("Checker")
    dialog.amount.setValue(min(dialog.amount.value(), 12 if dialog.kind.value == "points" else 1))
    click(dialog, "Begin")


def test_relabelling_from_the_keyboard_with_undo(in_rounds, show, settle, qtbot):
    page, review = show(in_rounds, "review"), in_rounds.project.class_review
    page.tabs.setCurrentWidget(page.by_class)
    page.setFocus()
    settle()
    grid = page.by_class.grid
    qtbot.waitUntil(lambda: not grid.close_ups.get(grid.items.marks[0]).isNull())
    assert all(isinstance(grid.close_ups.get(mark), QImage) for mark in grid.items.marks)
    press("2")
    press(Qt.Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    for letter in in_rounds.project.classes.get(3).name:
        press(letter)
    press(Qt.Key.Key_Return)
    assert review.counts() == {1: 9, 2: 1, 3: 2}
    assert grid.selected == [3]
    press(Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert review.counts() == {1: 11, 2: 1}
    press(Qt.Key.Key_Y, Qt.KeyboardModifier.ControlModifier)
    assert "3 relabelled" in page.by_class.status.text()


def test_checking_points_blind_with_a_pause(in_rounds, show, settle, dialogs, qtbot):
    page, project = show(in_rounds, "review"), in_rounds.project
    before = project.annotations.finished

    def answering(count, then=None):
        def work(window):
            window.activateWindow()
            for _ in range(count):
                qtbot.waitUntil(lambda: window.isActiveWindow() and window.state.editable)
                assert not window.state.suggestions()
                assert not window.state.editor.points[window.state.editor.current].class_id
                press("2")
            if then:
                click(window, then)

        return work

    page.tabs.setCurrentWidget(page.checks)
    dialogs.answer(begin, answering(5, "Carry on later"), answering(7))
    click(page.checks, "Begin a check…")
    assert "Checker has done 2 of 6 photos" in words_on(page.checks)
    click(page.checks, "Carry on checking")
    settle()
    assert "The first answers leaned towards the model" in words_on(page.checks)
    assert project.annotations.finished == before
    click(page.checks, "Stop showing predictions")
    assert not project.settings.suggest_points


def test_the_outcome_of_a_check_speaks_of_tiles(tmp_path, show, settle):
    made = make_project(tmp_path, count=2, points_per_round=1, cutting=Cutting(tile_size=72))
    rounds, rechecks = made.project.rounds, made.project.rechecks
    for point in rounds.upcoming(6):
        rounds.answer(point, 1, suggested=1, annotator="Photo team")
    rechecks.start("points", "Photo team")
    for each in rechecks.under_way:
        rechecks.save(
            each, Points(tuple(replace(p, class_id=2) for p in rechecks.second(each).points)), finished=True
        )
    page = show(made, "review")
    page.tabs.setCurrentWidget(page.checks)
    settle()
    words = words_on(page.checks)
    assert "Photo team annotated a random sample of 6 points on 6 tiles" in words and "photo" not in words


def test_a_weak_check_offers_more_before_it_shows_its_outcome(in_rounds, show, settle, dialogs, qtbot):
    page = show(in_rounds, "review")

    def four_points(dialog):
        dialog.amount.setValue(4)
        begin(dialog)

    def agreeing(window):
        window.activateWindow()
        while window.isVisible():
            qtbot.waitUntil(
                lambda: not window.isVisible() or (window.isActiveWindow() and window.state.editable)
            )
            if window.isVisible():
                press("1")

    def take_the_offer(dialog):
        assert "Check 8 more points?" in words_on(dialog) and "no sign" not in words_on(page.checks)
        click(dialog, "Check more")

    page.tabs.setCurrentWidget(page.checks)
    dialogs.answer(four_points, agreeing, take_the_offer, agreeing)
    click(page.checks, "Begin a check…")
    settle()
    assert "12 points on 6 photos" in words_on(page.checks)
    assert "slight leaning is not ruled out" in words_on(page.checks)


@pytest.mark.parametrize("task", ["cover", "count"])
def test_checking_a_prefilled_photo(task, tmp_path, show, settle, dialogs, qtbot):
    made = make_project(tmp_path, task, 3)
    annotate = show(made, "annotate")
    qtbot.waitUntil(lambda: annotate.flow.seen)
    unit_id, shown = annotate.flow.current.photo.id, dict(annotate.state.editor.tally(None))
    annotate.flow.finish(annotate.flow.current.record())
    recorded = made.project.annotations.finished[unit_id].provenance.prefill_values
    assert dict(zip(recorded[::2], recorded[1::2], strict=True)) == (shown or {0: 0})

    def work(window):
        window.activateWindow()
        qtbot.waitUntil(lambda: window.isActiveWindow() and window.state.editable)
        assert not window.state.editor.tally(None)
        assert not window.toolbox.tool_actions["quadrat"].isEnabled()
        press("f" if task == "cover" else "d")
        QTest.mouseClick(window.canvas, Qt.MouseButton.LeftButton)
        press(Qt.Key.Key_Return)

    dialogs.answer(begin, work)
    annotate.state.session.check_requested.emit()
    settle()
    (result,) = made.project.rechecks.results()
    assert {second for _, second in result.confusion} - {0} == {1}
    assert (result.leaning.nearer, result.leaning.farther) == (1, 0)
