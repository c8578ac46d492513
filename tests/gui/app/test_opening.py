import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QListWidget

from quadrat._gui.pages.new_survey.page import NewSurveyPage
from quadrat._gui.pages.review.page import ReviewPage
from quadrat._gui.widgets.preferences import recent_projects
from quadrat._survey.project import Project
from support.dialogs import click
from support.window import choose_menu, words_on


@pytest.fixture
def closed(survey):
    made = survey(count=6)
    made.annotate(2)
    made.project.close()
    return made


def finished(window):
    return len(window.workspace.session.project.annotations.finished)


def test_the_welcome_screen_loads_nothing_heavy():
    heavy = {"cv2", "scipy", "pyqtgraph", "sqlite3"}
    code = f"import sys, quadrat._gui.app.start; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_a_recent_project_reopens_on_the_same_page_and_photo(window, closed, settle):
    window.opener.open_path(closed.project.path)
    settle()
    photo = window.workspace.annotate.flow.current.photo
    choose_menu(window, "Review")
    choose_menu(window, "Close the project")
    assert window.workspace is None
    click(window, "survey")
    assert window.workspace.findChild(ReviewPage).isVisible()
    choose_menu(window, "Annotate")
    assert window.workspace.annotate.flow.current.photo == photo


def test_a_dropped_photo_stands_for_its_folder(window, closed, qtbot):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(closed.project.units.folder / "IMG_0001.png")])
    window.dropEvent(QDropEvent(QPointF(), Qt.CopyAction, data, Qt.LeftButton, Qt.NoModifier))
    qtbot.waitUntil(lambda: window.findChild(NewSurveyPage) is not None)


def test_a_folder_that_has_a_survey_offers_it(window, closed, dialogs):
    window.opener.open_path(closed.project.path)
    window.show_welcome()
    dialogs.answer("Open it")
    window.opener.open_path(closed.project.units.folder)
    assert finished(window) == 2


@pytest.mark.parametrize(
    ("name", "cause"), [("empty", "no readable photos"), ("a.txt", "not a Quadrat project")]
)
def test_what_cannot_be_opened_is_named_and_the_open_project_stays(
    window, closed, dialogs, tmp_path, name, cause
):
    (tmp_path / "empty").mkdir()
    (tmp_path / "a.txt").write_text("notes")
    window.opener.open_path(closed.project.path)
    dialogs.answer("OK")
    window.opener.open_path(tmp_path / name)
    assert cause in dialogs.seen[0]
    assert name in dialogs.seen[0]
    assert finished(window) == 2


def test_a_project_in_use_opens_once_it_is_let_go(window, closed, dialogs):
    other = Project.open(closed.project.path)
    dialogs.answer(lambda dialog: (other.close(), click(dialog, "Try again")))
    window.opener.open_path(closed.project.path)
    assert "another copy of Quadrat" in dialogs.seen[0]
    assert finished(window) == 2


def test_a_damaged_project_offers_its_backups(window, closed, dialogs):
    closed.project.path.write_bytes(bytes(4096))
    dialogs.answer("Restore a backup…", "Restore", "OK")
    window.opener.open_path(closed.project.path)
    assert dialogs.seen[0].startswith("The project is damaged")
    assert finished(window) == 2


def test_a_missing_project_can_leave_the_list(window, closed, dialogs):
    window.opener.open_path(closed.project.path)
    window.show_welcome()
    closed.project.path.unlink()
    dialogs.answer("Remove from the list")
    click(window, "survey")
    assert recent_projects() == []


def test_the_oldest_backup_can_be_restored_though_closing_prunes_it(window, survey, dialogs, settle):
    made = survey(count=8)
    for _ in range(6):
        made.annotate(1)
        made.project.back_up()
    made.annotate(1)
    window.show_project(made.project)
    settle()

    def choose_oldest(dialog):
        backups = dialog.findChild(QListWidget)
        backups.setCurrentRow(backups.count() - 1)
        assert "2 annotated" in backups.currentItem().text()
        click(dialog, "Restore")

    dialogs.answer(choose_oldest, "OK")
    choose_menu(window, "Restore a backup…")
    assert finished(window) == 2
    (kept,) = made.project.path.parent.glob("*before restore*")
    with Project.open(kept) as before:
        assert len(before.annotations.finished) == 7


def test_the_practice_survey_opens_from_the_welcome_screen(window, closed, monkeypatch):
    monkeypatch.setattr("quadrat._practice.practice_project", lambda progress, **_: closed.project.path)
    click(window, "Try the practice survey")
    assert finished(window) == 2


def test_a_damaged_annotation_is_named_and_can_be_opened(window, closed, settle):
    with closing(sqlite3.connect(closed.project.path)) as file, file:
        (unit_id,) = file.execute("SELECT min(photo) FROM annotations").fetchone()
        file.execute("UPDATE annotations SET checksum = 1 WHERE photo = ?", (unit_id,))
    window.opener.open_path(closed.project.path)
    settle()
    assert f"{closed.project.units.get(unit_id).path} is damaged" in words_on(window)
    choose_menu(window, "Review")
    click(window, "Open the photo")
    assert window.workspace.annotate.flow.current.photo.id == unit_id
