from types import SimpleNamespace

import pytest

from quadrat._gui.pages.estimates.learning_tab import LearningGain, LearningTab
from quadrat._inference.cards import card_beside
from support.dialogs import click
from support.learning import LEARNING, spare_the_backbone


@pytest.mark.parametrize(
    ("variance_left", "few", "verdict"),
    [
        (0.25, False, "50% less error"),
        (0.95, False, "No gain yet"),
        (1.44, False, "20% more error"),
        (0.0, False, "99% less error"),
        (0.1, True, "Too few sightings"),
    ],
)
def test_a_variance_is_told_as_an_error(variance_left, few, verdict):
    assert LearningGain(SimpleNamespace(few_sightings=few), variance_left).verdict == verdict


def test_it_says_where_learning_stands_and_saves_the_model(
    survey, open_session, settle, qtbot, dialogs, monkeypatch, tmp_path
):
    spare_the_backbone(monkeypatch)
    made = survey("cover", 20, model=None, **LEARNING)
    session = open_session(made.project)
    panel = LearningTab(session)
    qtbot.addWidget(panel)
    panel.show()
    settle()
    assert "another 5 photos" in panel.empty.text.text() and not panel.save.isEnabled()

    session.edit(lambda: made.annotate(12))
    settle()
    assert panel.table.isVisible() and "learned from 12 photos" in panel.summary.text()
    left = made.project.estimates.variance_left_by_learning()["coral"]
    assert [panel.table.item(1, column).text() for column in (0, 2)] == [
        "coral",
        f"{1 - left**0.5:.0%} less error",
    ]

    assert "sample" not in panel.summary.text()
    monkeypatch.setattr(made.project.learning, "looked_at", lambda: (15, 20))
    panel.refresh()
    settle()
    assert "a sample of 15 of the 20." in panel.summary.text()

    dialogs.choose(tmp_path / "mine.onnx")
    click(panel, "Save as model…")
    assert [spec.name for spec in card_beside(tmp_path / "mine.onnx").classes] == [
        "sand",
        "coral",
        "algae",
        "water",
    ]

    session.edit(lambda: made.project.design.change("uniform", None))
    settle()
    assert panel.empty.isVisible() and "only the pre-fill" in panel.empty.heading.text()
    click(panel, "Learn from my annotations")
    settle()
    assert not made.project.settings.learn and panel.empty.heading.text() == "Learning is off"
