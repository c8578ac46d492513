"""Every page and dialog fits a small laptop: 1366 x 768 at 150%, and 1024 x 600."""

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QScreen
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QTabWidget

from quadrat._annotation.classes import ClassSpec, SurveyClass
from quadrat._annotation.records import Values
from quadrat._gui.app.manual import ManualWindow
from quadrat._gui.app.page_list import PAGES
from quadrat._gui.dialogs.classes.mapping import ask_mapping
from quadrat._gui.dialogs.left_out import show_left_out
from quadrat._gui.dialogs.model_setup.dialog import set_up_model
from quadrat._gui.widgets.messages import Toast, inform
from quadrat._gui.widgets.preferences import note_opened
from quadrat._inference.cards import card_path
from quadrat._media.records import LeftOut
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.units.cutting import Cutting
from quadrat._survey.units.structure import Structure
from support.dialogs import click
from support.models import write_segmenter
from support.mosaics import write_mosaic
from support.photos import write_photos
from support.projects import Made, finish_in_turn
from support.videos import write_video
from support.window import choose_menu, misfits

DIALOGS = (
    "Classes…",
    "Settings…",
    "Change the method or model…",
    "Sites and years…",
    "Restore a backup…",
    "Simulate the methods…",
    "How Quadrat works",
    "About Quadrat",
)


@pytest.fixture(params=[(910, 480), (1024, 540)], ids=["1366x768 at 150%", "1024x600"])
def size(request, window, monkeypatch):
    """What the taskbar and the title bar leave of the screen."""
    width, height = request.param
    monkeypatch.setattr(QScreen, "availableGeometry", lambda _: QRect(0, 0, width, height + 30))
    window.resize(QSize(width, height))
    return request.param


@pytest.fixture
def reef(tmp_path):
    """Sites, transects, years, groups, classes never seen, a goal, and work that waits its turn."""
    folders = [
        f"{year}/{site} reef/T{n}" for year in (2025, 2026) for site in ("North", "South") for n in (1, 2)
    ]
    write_photos(tmp_path / "photos", "cover", 48, sites=folders)
    classes = [ClassSpec(f"Acropora species {n}", group="Hard coral") for n in range(14)]
    classes += [ClassSpec("Crustose coralline algae"), ClassSpec("Sand")]
    survey = NewSurvey(
        tmp_path / "photos",
        "cover",
        "none",
        classes=classes,
        seed=1,
        structure=Structure("site", "transect", "year"),
        options={"learn": False, "goal_half_width": 2.0, "goal_per_site": True},
    )
    project, _ = create_project(tmp_path / "Northern reefs monitoring.quadrat", survey)
    finish_in_turn(project, lambda u: Values({1: (k := u.id % 5 / 20), 2: 0.1, 15: 0.3, 16: 0.6 - k}, 20), 26)
    late = project.queue.upcoming(22)[-1]
    project.annotations.import_annotations([(late.id, Values({3: 1.0}, 20))], source="table", drawn=False)
    return Made(project, {})


def test_the_pages_and_dialogs_of_a_survey(size, reef, show, window, settle, dialogs):
    found = {}
    for name in ("estimates", "sites", "export"):
        page = show(reef, name)
        found[name] = misfits(window, size)
        for tabs in page.findChildren(QTabWidget):
            for place in range(tabs.count()):
                tabs.setCurrentIndex(place)
                settle()
                found[f"{name} {tabs.tabText(place)}"] = misfits(window, size)
    for entry in DIALOGS:
        dialogs.answer(
            lambda dialog, name=entry: (found.update({name: misfits(dialog, size)}), dialog.reject())
        )
        choose_menu(window, entry)
    choose_menu(window, "Manual")
    found["manual"] = misfits(window.findChild(ManualWindow), size)
    assert not (faults := {name: each for name, each in found.items() if each}), str(faults)


def test_the_welcome_screen_and_each_kind_of_new_survey(size, window, tmp_path, settle, monkeypatch):
    monkeypatch.setattr("quadrat._gui.dialogs.settings.model_chooser.bundled_cards", lambda task: [])
    found = {"welcome": misfits(window, size)}
    write_photos(tmp_path / "photos", "cover", 4, sites=("North", "South"))
    for number in (1, 2):
        write_video(tmp_path / "dives" / f"dive {number}.mp4", range(0, 2400 + 400 * number, 40))
    write_photos(tmp_path / "dives", "cover", 1)
    write_mosaic(tmp_path / "bay.tif")
    for name in ("photos", "dives", "bay.tif"):
        window.opener.open_folder(tmp_path / name)
        settle()
        click(window, "More options")
        found[name] = misfits(window, size)
    assert not (faults := {name: each for name, each in found.items() if each}), str(faults)


def test_the_dialogs_for_a_model_and_for_long_messages(size, window, tmp_path, settle, dialogs):
    photos = [tmp_path / "photos" / path for path in write_photos(tmp_path / "photos", "cover", 3)]
    card_path(model := write_segmenter(tmp_path)).unlink()
    found = []
    dialogs.answer(*[lambda dialog: (settle(), found.extend(misfits(dialog, size)), dialog.reject())] * 5)
    set_up_model(window, model, "cover", photos)
    ask_mapping(window, {f"class {n}": 1 for n in range(40)}, [SurveyClass(1, "coral", "#ff0000")])
    show_left_out(window, [LeftOut(f"dive/{n}.cr2", "RAW files are not supported") for n in range(50)])
    for repeats in (35, 200):
        inform(window, "That could not be done", "The file cannot be read. " * repeats)
    assert not found, str(found)


def test_a_mosaics_overview_fits_and_can_be_saved(size, tmp_path, show, window, dialogs, settle):
    write_mosaic(tmp_path / "bay.tif")
    wanted = NewSurvey(
        tmp_path / "bay.tif",
        "count",
        "none",
        classes=[ClassSpec("seal")],
        cutting=Cutting(50),
        seed=1,
        options={"learn": False},
    )
    made = Made(create_project(tmp_path / "bay.quadrat", wanted)[0], {})
    finish_in_turn(made.project, lambda unit: Values({1: unit.id % 4}), 6)
    for name in ("export", "estimates", "overview"):
        page = show(made, name)
        settle()
        assert misfits(window, size) == []
    dialogs.choose(tmp_path / "map.png")
    click(page, "Save the picture as SVG or PNG")
    assert np.array(Image.open(tmp_path / "map.png")).std() > 30


def test_a_toast_covers_no_button(size, survey, show, window):
    made = survey(count=4)
    for page in (each for each in PAGES if each.name != "overview"):
        show(made, page.name)
        window.workspace.session.announced.emit("Every annotation is kept. " * 5)
        toast = window.findChild(Toast)
        assert toast.isVisible()
        for each in (b for b in window.workspace.findChildren(QAbstractButton) if b.isVisible()):
            shown = each.visibleRegion().boundingRect()
            place = shown.translated(each.mapTo(window.workspace, each.rect().topLeft()))
            assert not place.intersects(toast.geometry()), (page.name, each.text())


def test_enter_opens_the_latest_project(survey, window, settle):
    project = survey(count=2).project
    project.close()
    note_opened(project.path, project.units.folder)
    window.hide()
    window.show()
    QTest.keyClick(window.focusWidget(), Qt.Key.Key_Return)
    settle()
    assert window.project.path == project.path
