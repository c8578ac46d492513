"""Photos that change or vanish, drives that fail, and errors that nobody foresaw."""

import sys
import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from quadrat._core.log import log_path
from quadrat._gui.app.start import UncaughtErrorHandler
from quadrat._survey.project import Project
from support.dialogs import click
from support.drives import dropped_share
from support.photos import write_photos
from support.window import words_on


def test_a_renamed_photo_is_followed_unasked(survey, show):
    made = survey(count=6)
    (photo,) = made.annotate(1)
    made.project.units.location(photo).rename(made.project.units.folder / "renamed.png")
    show(made, "review")
    assert made.project.units.get(photo.id).path == "renamed.png"
    assert photo.id in made.project.annotations.finished


def test_added_and_removed_photos_wait_for_the_users_word(survey, show, window, dialogs, settle):
    made = survey(count=6)
    folder = made.project.units.folder
    made.annotate(2)
    made.project.units.location(made.project.queue.upcoming(4)[-1]).unlink()
    write_photos(folder / "late", "cover", 2, seed=9)
    show(made, "review")
    assert "2 photos added" in words_on(window)
    assert "1 photo missing" in words_on(window)
    assert len(made.project.units.all) == 6

    def agree(dialog):
        assert "Every annotation is kept" in words_on(dialog)
        click(dialog, "Update the survey")

    dialogs.answer(agree)
    click(window, "Update the survey…")
    settle()
    assert len(made.project.units.all) == 7
    assert len(made.project.annotations.finished) == 2
    assert made.project.predictions.complete


def test_a_moved_folder_is_relinked(survey, show, window, dialogs, settle, tmp_path, qtbot):
    made = survey(count=6)
    moved = made.project.units.folder.rename(tmp_path / "récif 1")
    page = show(made, "annotate")
    assert "is missing" in words_on(window)
    dialogs.choose(moved)
    click(window, "Relink…")
    settle()
    assert made.project.units.folder.resolve() == moved.resolve()
    assert "is missing" not in words_on(window)
    qtbot.waitUntil(lambda: page.flow.ready)


@pytest.mark.parametrize("chosen", [".", "photos/a"])
def test_relinking_too_high_or_too_low_offers_the_right_folder(
    survey, show, window, dialogs, settle, tmp_path, chosen
):
    made = survey(count=6, sites=("a", "b"))
    (tmp_path / "trip").mkdir()
    moved = made.project.units.folder.rename(tmp_path / "trip" / "photos")
    show(made, "review")
    dialogs.choose(tmp_path / "trip" / chosen)
    dialogs.answer("Use “photos”")
    click(window, "Relink…")
    settle()
    assert made.project.units.folder == moved
    assert sorted(made.project.sites.values("site")) == ["a"] * 3 + ["b"] * 3


def test_a_move_between_sites_waits_for_the_users_word(survey, show, window, dialogs, settle):
    made = survey(count=6, sites=("a", "b"))
    folder = made.project.units.folder
    min(folder.glob("a/*")).rename(folder / "b" / "stray.png")
    show(made, "review")
    assert "The site of 1 photo changes: a to b." in words_on(window)
    assert made.project.sites.values("site").count("b") == 3
    dialogs.answer("Update the survey")
    click(window, "Update the survey…")
    settle()
    assert made.project.sites.values("site").count("b") == 4


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot move the folder of an open file")
def test_a_dropped_share_does_not_defeat_saving_elsewhere(survey, show, window, dialogs, settle, tmp_path):
    made = survey(count=6)
    made.annotate(2)
    show(made, "review")
    dialogs.answer("Save elsewhere…")
    dialogs.choose(tmp_path / "rescued.quadrat")
    with dropped_share(made.project):
        assert window.workspace.session.edit(lambda: made.project.configure(title="Rescued"))
        settle()
        assert window.show_welcome()
    with Project.open(tmp_path / "rescued.quadrat") as rescued:
        assert (rescued.title, len(rescued.annotations.finished)) == ("Rescued", 2)


def test_a_model_that_is_gone_stops_the_pass_with_a_way_on(survey, show, window, settle):
    made = survey(count=4, predicted=False)
    (model,) = made.project.path.parent.glob("*.onnx")
    away = model.rename(model.with_suffix(".away"))
    show(made, "review")
    assert "The model has stopped" in words_on(window)
    away.rename(model)
    click(window, "Try again")
    settle()
    assert made.project.predictions.complete
    assert "The model has stopped" not in words_on(window)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot delete an open file")
def test_closing_on_a_failed_drive_saves_the_work_on_screen_elsewhere(
    survey, show, window, dialogs, qtbot, tmp_path
):
    made = survey("count", 4)
    made.annotate(1)
    page = show(made, "annotate")
    qtbot.waitUntil(lambda: page.flow.seen)
    photo, boxes = page.flow.current.photo, len(page.flow.current.record().annotation.boxes)
    made.project.path.unlink()
    qtbot.mouseClick(page.findChild(QWidget, "tool_dot"), Qt.LeftButton)
    qtbot.mouseClick(page.canvas, Qt.LeftButton)
    dialogs.answer("Not now", "Cancel")
    assert not window.close()
    assert "Could not save" in words_on(window)
    dialogs.answer("Not now", "Save elsewhere…")
    dialogs.choose(tmp_path / "rescued.quadrat")
    assert window.close()
    with Project.open(tmp_path / "rescued.quadrat") as rescued:
        assert len(rescued.annotations.finished) == 1
        assert len(rescued.annotations.resume(photo.id).annotation.boxes) == boxes + 1


def test_an_uncaught_error_is_logged_and_told_once(window, dialogs, monkeypatch, settle):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    UncaughtErrorHandler(window).install()
    dialogs.answer("OK")
    for _ in range(2):
        worker = threading.Thread(target=lambda: {}["the detail"])
        worker.start()
        worker.join()
        settle()
    assert len(dialogs.seen) == 1
    assert "Your saved work is kept" in dialogs.seen[0]
    assert "the detail" not in dialogs.seen[0]
    assert "the detail" in log_path().read_text()


def test_a_failing_backup_is_said_until_dismissed_and_returns_if_it_fails_again(
    survey, show, window, settle, monkeypatch
):
    made = survey(count=6)
    show(made, "review")
    assert not window.warnings.isVisible()

    def full(*arguments):
        raise OSError(28, "No space left on device")

    def work_and_back_up():
        made.annotate(1)
        worker = threading.Thread(target=made.project.back_up)
        worker.start()
        worker.join()
        settle()

    monkeypatch.setattr("quadrat._store.rolling_backup.copy_database", full)
    work_and_back_up()
    work_and_back_up()
    assert "Could not back up" in words_on(window)
    assert "no space left on device" in words_on(window)
    click(window.warnings, "Dismiss")
    assert "Could not back up" not in words_on(window)
    work_and_back_up()
    assert "Could not back up" in words_on(window)
