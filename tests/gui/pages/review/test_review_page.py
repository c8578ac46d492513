import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from quadrat._annotation.records import Unusable
from quadrat._store.annotations import AnnotationRecord
from support.dialogs import click
from support.window import pick, words_on


@pytest.fixture
def made(survey):
    return survey(count=8, sites=("north", "south"))


def test_each_filter_finds_its_photos(made, show, settle):
    project = made.project
    counted, unusable, later, ahead, drafted = project.queue.upcoming(5)
    made.finish(counted)
    made.finish(ahead)
    project.annotations.finish(unusable.id, AnnotationRecord(Unusable()))
    project.queue.postpone(later.id)
    project.annotations.save_draft(drafted.id, AnnotationRecord(made.pictures[drafted.path].truth))
    page = show(made, "review")
    for name, expected in {
        "Later (1)": {later},
        "Drafts (1)": {drafted},
        "Not used yet (1)": {ahead},
        "Unusable (1)": {unusable},
        "Damaged (0)": set(),
        "Worked on (5)": {counted, unusable, later, ahead, drafted},
    }.items():
        pick(page.filter, name)
        settle()
        assert set(page.grid.listing.photos) == expected
    assert set(page.grid.listing.photos[:2]) == {later, drafted}


def test_any_photo_is_found_and_opened(made, show, window, settle, qtbot):
    page = show(made, "review")
    assert "Nothing to review yet" in words_on(page)
    click(page, "Show all photos")
    page.search.setText("SOUTH")
    settle()
    assert [photo.path[:5] for photo in page.grid.listing.photos] == ["south"] * 4
    qtbot.mouseClick(page.grid.viewport(), Qt.LeftButton, pos=page.grid.tile(2).center())
    assert window.workspace.annotate.isVisible()
    assert window.workspace.annotate.flow.current.photo.path == "south/IMG_0006.png"


def test_thumbnails_show_the_annotation_or_why_there_is_none(made, show, settle, qtbot):
    shown, missing = made.annotate(2)
    made.project.units.location(missing).unlink()
    page = show(made, "review")
    thumbnails = page.grid.thumbnails
    qtbot.waitUntil(lambda: isinstance(thumbnails.get(missing), str))
    settle()
    assert missing.path.split("/")[-1] in thumbnails.get(missing)
    tinted = QImage(thumbnails.get(shown))
    click(page, "Annotations")
    qtbot.waitUntil(lambda: thumbnails.get(shown) != tinted)
    assert thumbnails.get(shown).size() == tinted.size()
