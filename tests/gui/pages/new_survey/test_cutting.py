"""A new survey of tiles or frames, and the window's words in one."""

import re

import pytest
from PIL import Image
from PySide6.QtCore import QTime
from PySide6.QtWidgets import QTabWidget

from quadrat._annotation.records import Values
from quadrat._gui.pages.new_survey.page import NewSurveyPage
from quadrat._survey.units.cutting import Cutting
from support.dialogs import click, find_button
from support.mosaics import write_mosaic
from support.photos import write_photos
from support.projects import finish_in_turn
from support.videos import write_video
from support.window import pick, words_on


@pytest.fixture
def drop(window, settle, monkeypatch):
    monkeypatch.setattr("quadrat._gui.dialogs.settings.model_chooser.bundled_cards", lambda task: [])

    def dropped(path):
        window.opener.open_dropped([path])
        settle()
        page = [each for each in window.findChildren(NewSurveyPage) if each.isVisible()][-1]
        for text in ("Counts", "Learn from my annotations", "Add"):
            click(page, text)
        page.classes.table.finish_editing()
        return page

    return dropped


def counted(page, qtbot):
    qtbot.waitUntil(lambda: bool(page.cutting.units or page.cutting.problem))
    return words_on(page)


def words_of_the_estimates(window, settle):
    workspace = window.workspace
    workspace.session.edit(lambda: finish_in_turn(window.project, lambda unit: Values({1: unit.id % 3}), 3))
    page, words = workspace.show_page("estimates"), ""
    for place in (0, 1):
        page.findChild(QTabWidget).setCurrentIndex(place)
        settle()
        words += words_on(page)
    assert not re.search("photo", words, re.IGNORECASE)
    return page, words


def test_a_dropped_mosaic_is_cut_in_metres_or_pixels(drop, window, tmp_path, qtbot, settle):
    write_mosaic(tmp_path / "bay.tif")  # 300 x 200 pixels of 10 cm
    write_mosaic(tmp_path / "another.tif")
    page = drop(tmp_path / "bay.tif")
    assert page.cutting.cutting.tile_in_metres
    assert not page.cutting.every.isVisible()
    page.cutting.side.setValue(0.5)
    assert "its tiles would be 5 pixels wide" in counted(page, qtbot)
    assert not find_button(page, "Start the survey").isEnabled()
    page.cutting.side.setValue(5)
    pick(page.cutting.side_unit, "pixels")
    assert "24 tiles in all" in counted(page, qtbot)
    settle()
    click(page, "Start the survey")
    project = window.project
    assert (project.title, project.units.cutting, len(project.units.all)) == ("bay", Cutting(50), 24)
    assert "3 of 24 tiles annotated" in words_of_the_estimates(window, settle)[1]


def test_videos_bring_the_frame_interval_and_give_no_total(drop, window, tmp_path, qtbot, settle):
    for seconds in (4, 6):
        write_video(tmp_path / "dives" / f"{seconds}.mp4", range(0, 1000 * seconds, 40))
    page = drop(tmp_path / "dives")
    assert "10 frames in all" in counted(page, qtbot)
    assert not page.cutting.side.isVisible()
    page.cutting.every.setValue(0.5)
    page.cutting.start.setTime(QTime(0, 0, 1))
    page.cutting.end.setTime(QTime(0, 0, 5))
    assert "14 frames in all" in counted(page, qtbot)
    settle()
    click(page, "Start the survey")
    assert window.project.units.cutting == Cutting(frame_every=0.5, frame_start=1, frame_end=5)
    assert window.project.sites.structure.replicate == "file"
    page, _ = words_of_the_estimates(window, settle)
    assert [page.measure.itemText(k) for k in range(page.measure.count())] == ["Mean count per frame"]


def test_a_stray_video_among_photos_is_offered_and_left_out(drop, tmp_path):
    first, *_ = write_photos(tmp_path / "photos", "count", 4)
    write_video(tmp_path / "photos" / "turtle.mp4")
    page = drop(tmp_path / "photos" / first)
    assert "4 photos and 1 video in" in words_on(page)
    assert page.cutting.cutting == Cutting()
    find_button(page, "1 file left out")
    click(page, "Use the videos instead: a frame every")
    find_button(page, "4 files left out")


def test_predictions_from_a_file_may_name_frames(drop, dialogs, tmp_path, qtbot, settle):
    write_video(tmp_path / "dives" / "a.mp4")
    page = drop(tmp_path / "dives")
    counted(page, qtbot)
    (tmp_path / "p.csv").write_text("photo,fish\na.mp4#t=0,2.5\n")
    dialogs.choose(tmp_path / "p.csv")
    dialogs.answer("Use the table")
    pick(page.model.chooser, "Predictions from a file")
    settle()
    assert [each.name for each in page.model.trial.classes] == ["fish"]


def test_counts_on_a_cameras_photos_can_be_cut_into_tiles(drop, tmp_path, qtbot):
    (tmp_path / "leaves").mkdir()
    Image.new("RGB", (3000, 3000), "green").save(tmp_path / "leaves" / "leaf.jpg")
    page = drop(tmp_path / "leaves")
    assert page.cutting.tiles.isVisible()
    assert not page.cutting.cutting
    page.cutting.tiles.setChecked(True)
    assert "16 tiles in all" in counted(page, qtbot)
