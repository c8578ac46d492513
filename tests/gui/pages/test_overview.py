from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from quadrat._annotation.records import NothingHere
from quadrat._survey.project import Project
from support.dialogs import click, find_button
from support.hands import Hands
from support.mosaics import box, degrees, geojson, ground, mosaic_project
from support.projects import finish_in_turn
from support.window import words_on

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def page(show, tmp_path):
    return show(SimpleNamespace(project=mosaic_project(tmp_path)), "overview")


def place(page, x, y):
    return page.map.view.to_screen((x / 30, y / 20)).toPoint()


def draw(page, kind, left, top, right, bottom):
    click(page, kind)
    for corner in ((left, top), (right, top), (right, bottom), (1, 1)):
        QTest.mouseClick(page.map, LEFT, pos=place(page, *corner))
    QTest.keyClick(page.map, Qt.Key.Key_Backspace)
    QTest.mouseClick(page.map, LEFT, pos=place(page, left, bottom))
    QTest.keyClick(page.map, Qt.Key.Key_Return)


def area(window):
    units = window.workspace.session.project.units
    return sum(map(units.area_m2, units.all))


def test_only_a_survey_of_mosaics_has_the_page(window, show, survey):
    show(survey("count", 3), "estimates")
    assert not window.workspace.has_page("overview")
    assert window.findChild(type(find_button(window, "Export")), "page_overview") is None


def test_an_area_is_drawn_reshaped_and_removed(page, window, settle):
    assert "600 m² in 24 tiles, 0 done" in words_on(page)
    draw(page, "Area", 2, 2, 12, 12)
    assert area(window) == pytest.approx(100, rel=0.02)
    settle()
    assert "in 9 tiles" in words_on(page)
    QTest.mousePress(page.map, LEFT, pos=place(page, 12, 12))
    QTest.mouseMove(page.map, place(page, 22, 12))
    QTest.mouseRelease(page.map, LEFT, pos=place(page, 22, 12))
    assert area(window) == pytest.approx(150, rel=0.02)
    click(page, "Remove the boundary")
    assert area(window) == pytest.approx(600)


def test_once_there_is_work_a_change_waits_to_be_applied(page, window, dialogs, settle):
    project = window.workspace.session.project
    finish_in_turn(project, lambda tile: NothingHere())
    settle()

    def name(dialog):
        dialog.findChild(QLineEdit).setText("Ha‘ena")
        click(dialog, "OK")

    dialogs.answer(name, "Cancel", "Use them")
    draw(page, "Zone", 2, 2, 12, 12)
    click(page, "Apply…")
    assert area(window) == pytest.approx(600)
    assert "takes them in again: 15 finished tiles" in dialogs.seen[-1]
    click(page, "Apply…")
    assert set(project.sites.layout.sites) == {"Ha‘ena"}
    assert len(project.annotations.ever_finished) == 24


def test_boundaries_that_wait_to_be_applied_outlast_closing(page, window, dialogs, settle):
    def reopened():
        path = window.workspace.session.project.path
        assert window.show_welcome()
        window.show_project(Project.open(path))
        shown = window.workspace.show_page("overview")
        settle()
        return shown

    finish_in_turn(window.workspace.session.project, lambda tile: NothingHere())
    settle()
    draw(page, "Area", 2, 2, 12, 12)
    page = reopened()
    assert "not in use yet" in words_on(page)
    assert area(window) == pytest.approx(600)
    dialogs.answer("Use them")
    click(page, "Apply…")
    assert area(window) == pytest.approx(100, rel=0.02)
    page.panel.list.setCurrentRow(0)
    click(page, "Remove the boundary")
    page = reopened()
    assert page.panel.boundaries == []
    dialogs.answer("Cancel", "Discard")
    click(page, "Discard")
    assert page.panel.boundaries == []
    click(page, "Discard")
    assert len(reopened().panel.boundaries) == 1


def test_zones_are_imported_and_the_map_is_saved(page, window, dialogs, tmp_path):
    features = [(degrees(box(x, 0, x + 10, 10)), {"name": name}) for x, name in ((0, "A"), (15, "B"))]
    dialogs.choose(geojson(tmp_path / "zones.geojson", *features), tmp_path / "map.geojson")
    dialogs.answer("Import")
    click(page, "Import…")
    assert window.workspace.session.project.sites.structure_sentence == "2 sites"
    click(page, "Save as GeoJSON…")
    assert (tmp_path / "map-tiles.geojson").read_text().count('"site": "B"') == 4


def test_a_double_click_opens_the_tile(page, window, settle):
    QTest.mouseDClick(page.map, LEFT, pos=place(page, 12, 7))
    settle()
    assert window.workspace.annotate.photo.name == "bay.tif#x=100&y=50"


@pytest.mark.parametrize("right", [3, 28])
def test_the_tile_on_screen_follows_a_change_of_area_and_keeps_its_marks(page, window, settle, qtbot, right):
    annotate, project = window.workspace.annotate, window.workspace.session.project
    tile = project.units.at("bay.tif#x=250&y=50")
    window.workspace.session.photo_requested.emit(tile.id)
    settle()
    qtbot.waitUntil(lambda: not annotate.testAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents))
    hands = Hands(annotate)
    hands.keys("D")
    hands.click((0.2, 0.5))
    window.workspace.show_page("overview")
    assert tile.id in project.annotations.drafted
    draw(page, "Area", 2, 2, right, 12)
    window.workspace.show_page("annotate")
    settle()
    assert annotate.photo in project.units.all
    assert (annotate.photo.id == tile.id) == (right == 28)
    assert len(project.annotations.resume(tile.id).annotation.boxes) == 1


def test_one_button_leaves_out_a_plain_margin(show, window, tmp_path, settle):
    pixels = ground()
    pixels[:, :70] = 0
    page = show(SimpleNamespace(project=mosaic_project(tmp_path, pixels=pixels)), "overview")
    assert "plain black" in words_on(page)
    click(page, "Leave out the plain margin")
    settle()
    assert area(window) == pytest.approx(460)
    assert "plain black" not in words_on(page)


def test_nothing_hides_the_ground_while_a_polygon_is_drawn(page, settle):
    def spread():
        settle()
        shown, at = page.map.grab().toImage(), place(page, 25, 0.5)
        reds = [shown.pixelColor(at.x() + step, at.y()).red() for step in range(60)]
        return max(reds) - min(reds)

    bare = spread()
    draw(page, "Area", 2, 2, 12, 12)
    assert spread() < bare / 2
    click(page, "Area")
    assert spread() == pytest.approx(bare, rel=0.2)
