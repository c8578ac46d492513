"""Annotating and reviewing on 1366x768 at 150%, and on 1024x600, less the title bar and the task bar."""

import pytest
from PySide6.QtCore import QPoint, QRect
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QScrollArea,
    QSlider,
    QWidget,
)

from quadrat._annotation.classes import ClassSpec
from quadrat._gui.pages.review.blind_pass import BlindPass
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.units.cutting import Cutting
from support.dialogs import click
from support.hands import Hands
from support.projects import Made
from support.videos import write_video

SIZES = [(910, 440), (1024, 530)]


def check(part, *wanted):
    """At each size every control is whole and on screen, and so are the `wanted` buttons."""
    window = part.window()
    for size in SIZES:
        window.resize(*size)
        for _ in range(3):
            QApplication.processEvents()
        assert window.size().toTuple() == size
        buttons = [
            each.text() or each.accessibleName()
            for each in part.findChildren(QAbstractButton)
            if each.isVisible()
        ]
        assert set(wanted) <= {text.partition("  (")[0] for text in buttons}
        for each in part.findChildren(QWidget):
            if (
                isinstance(each, QAbstractButton | QAbstractSpinBox | QComboBox | QSlider)
                and each.isVisible()
            ):
                name = getattr(each, "text", each.accessibleName)()
                assert window.rect().contains(QRect(each.mapTo(window, QPoint()), each.size())), name
                assert each.visibleRegion().boundingRect() == each.rect(), name
                if isinstance(each, QAbstractButton) and not each.objectName().startswith("tool_"):
                    assert each.width() >= min(each.sizeHint().width(), each.maximumWidth()), name


@pytest.mark.parametrize(
    ("task", "options"), [("cover", {}), ("cover", {"cover_tool": "points"}), ("count", {})]
)
def test_every_tool_and_question_fits(survey, show, qtbot, task, options):
    page = show(survey(task, 4, options=options), "annotate")
    qtbot.waitUntil(lambda: page.flow.seen)
    for name, action in page.toolbox.tool_actions.items():
        if action.isEnabled() and "wand" not in name:
            action.trigger()
            check(page, "Finish photo", *([] if name in ("quadrat", "scale") else ["Undo"]))
    for command in ("unusable", "later", "restart"):
        page.commands[command].trigger()
        check(page, "Keep working")


def test_the_stream_review_and_a_check_fit(survey, show, qtbot, window):
    made = survey("cover", 4, points_per_round=2)
    for point in made.project.rounds.upcoming(5):
        made.project.rounds.answer(point, 1)
    page = show(made, "annotate")
    qtbot.waitUntil(lambda: page.stream.seen)
    check(page, "Back", "Can't tell")
    Hands(page).keys("Backspace")
    check(page, "Carry on")
    review = show(made, "review")
    for place, wanted in enumerate(["Annotations", "Undo", "Begin a check…"]):
        review.tabs.setCurrentIndex(place)
        check(review, wanted)
    made.project.rechecks.start("points", "Checker", 3, unnamed="Checker")
    blind = BlindPass(window.workspace.session, review)
    blind.show()
    check(blind, "Next photo", "Undo")
    blind.reject()


def test_a_frame_and_the_list_of_keys_fit(tmp_path, show, qtbot, window, dialogs):
    write_video(tmp_path / "photos" / "dive.mp4")
    wanted = NewSurvey(
        tmp_path / "photos",
        "cover",
        "none",
        classes=[ClassSpec("kelp")],
        cutting=Cutting(frame_every=1),
        options={"learn": False},
    )
    page = show(Made(create_project(tmp_path / "dive.quadrat", wanted)[0], {}), "annotate")
    qtbot.waitUntil(lambda: page.flow.seen)
    check(page, "Play", "Undo", "Finish frame")
    window.resize(*SIZES[0])

    def look(dialog):
        assert window.rect().contains(dialog.rect())
        assert not dialog.findChild(QScrollArea).horizontalScrollBar().isVisible()
        click(dialog, "Close")

    dialogs.answer(look)
    page.show_shortcuts()
