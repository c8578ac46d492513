import re

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QPlainTextEdit

from quadrat._gui.dialogs.settings.learning_field import LearningField
from quadrat._gui.pages.new_survey.model_card import PredictionPreview
from quadrat._gui.pages.new_survey.page import NewSurveyPage
from support.dialogs import click, find_button
from support.models import write_detector, write_segmenter
from support.photos import write_photos
from support.window import cells, pick, type_in_cell, words_on


@pytest.fixture
def page(window, tmp_path, settle, monkeypatch):
    monkeypatch.setattr("quadrat._gui.dialogs.settings.model_chooser.bundled_cards", lambda task: [])
    write_photos(tmp_path / "Bay 2026" / "photos", "cover", 4)
    (tmp_path / "Bay 2026" / "photos" / "broken.jpg").write_bytes(b"")
    window.opener.open_folder(tmp_path / "Bay 2026" / "photos")
    settle()
    shown = window.findChild(NewSurveyPage)
    click(shown, "Learn from my annotations")
    return shown


@pytest.fixture
def with_model(page, dialogs, tmp_path, settle):
    dialogs.choose(write_segmenter(tmp_path))
    pick(page.model.chooser, "Your own")
    settle()
    return page


def start(page, window):
    click(page, "Start the survey")
    return window.workspace.session.project


def test_without_a_model_the_classes_are_typed_in(page, window):
    assert not find_button(page, "Start the survey").isEnabled()
    click(page, "Add")
    type_in_cell(page.classes.table, 0, 1, "<b>kelp")
    click(page, "Add")
    page.classes.table.indexWidget(page.classes.table.currentIndex()).setText("still being typed")
    project = start(page, window)
    assert [each.name for each in project.classes.all] == ["<b>kelp", "still being typed"]
    assert (project.predictions.predictor, project.settings.points_per_round) == (None, 2)
    assert (project.title, project.settings.learn) == ("Bay 2026", False)


def test_each_learner_says_how_long_it_would_take_and_either_can_be_chosen(with_model, window):
    choices = with_model.findChild(LearningField).backbone
    assert not choices.isEnabled()
    click(with_model, "Learn from my annotations")
    for place, word in enumerate(["Strong", "Fast"]):
        assert re.fullmatch(rf"{word} learner \(about \d+ s in all\)", choices.itemText(place))
    pick(choices, "Strong learner")
    assert with_model._wanted().options["backbone"] == "dinov2"
    pick(choices, "Fast learner")
    assert start(with_model, window).settings.backbone == "backbone"


def test_a_large_surveys_time_allows_for_each_year(window, tmp_path, settle, monkeypatch):
    card = "quadrat._gui.pages.new_survey.model_card"
    monkeypatch.setattr("quadrat._gui.dialogs.settings.model_chooser.bundled_cards", lambda task: [])
    monkeypatch.setattr(f"{card}.LARGE_SURVEY", 2)
    monkeypatch.setattr(f"{card}.pass_seconds", lambda *_, periods: {"dinov2": 10 * periods, "backbone": 5})
    write_photos(tmp_path / "photos", "cover", 9, sites=("2024", "2025", "2026"))
    window.opener.open_folder(tmp_path / "photos")
    settle()
    assert "30 s" in window.findChild(LearningField).backbone.itemText(0)


def test_a_renamed_class_keeps_its_predictions_and_a_removed_one_is_ignored(with_model, window):
    assert [preview.shapes is not None for preview in with_model.findChildren(PredictionPreview)] == [
        True
    ] * 3
    type_in_cell(with_model.classes.table, 1, 1, "Porites")
    with_model.classes.table.selectRow(2)
    click(with_model, "Remove the selected class")
    assert "1 of the model's 4 classes is ignored" in words_on(with_model)
    project = start(with_model, window)
    assert [each.name for each in project.classes.all] == ["sand", "Porites", "water"]
    assert project.predictions.predictor.class_ids == (1, 2, 0, 3)


def test_the_models_classes_map_onto_a_list_from_a_file(with_model, window, dialogs, tmp_path):
    (tmp_path / "classes.txt").write_text("living\nSAND\n")
    dialogs.choose(tmp_path / "classes.txt")
    click(with_model, "From a file…")

    def map_two(dialog):
        for box in dialog.findChildren(QComboBox)[1:3]:
            pick(box, "living")
        click(dialog, "OK")

    dialogs.answer(map_two)
    click(with_model, "Match…")
    assert start(with_model, window).predictions.predictor.class_ids == (2, 1, 1, 0)


def test_a_name_that_is_taken_is_refused(with_model, dialogs):
    dialogs.answer("OK")
    type_in_cell(with_model.classes.table, 1, 1, "Sand")
    assert [row[1] for row in cells(with_model.classes.table)] == ["sand", "coral", "algae", "water"]


def test_a_model_for_the_other_task_is_refused(page, dialogs, tmp_path):
    dialogs.choose(write_detector(tmp_path))
    dialogs.answer("OK")
    pick(page.model.chooser, "Your own")
    assert "counts things" in dialogs.seen[0]
    assert page.model.chooser.currentText() == "No model"


def test_predictions_and_metadata_come_from_files(page, window, dialogs, tmp_path, settle):
    (tmp_path / "p.csv").write_text("photo,eel\n" + "".join(f"IMG_000{n}.png,{n}\n" for n in range(1, 5)))
    (tmp_path / "m.csv").write_text(
        "photo,depth\n" + "".join(f"IMG_000{n}.png,{n % 2}\n" for n in range(1, 5))
    )
    click(page, "Counts")
    dialogs.choose(tmp_path / "p.csv", tmp_path / "m.csv")
    dialogs.answer("Use the table", "Use the table")
    pick(page.model.chooser, "Predictions from a file")
    click(page, "Choose…")
    settle()
    project = start(page, window)
    assert project.estimates.table().results[0].model_only == 10
    assert project.sites.fields == ("depth",)


def test_bad_predictions_are_named_and_not_taken(with_model, dialogs, tmp_path, settle):
    (tmp_path / "p.csv").write_text("photo,sand\nIMG_0001.png,-3\n")
    dialogs.choose(tmp_path / "p.csv")

    def user(dialog):
        click(dialog, "Use the table")
        assert "negative" in words_on(dialog)
        click(dialog, "Cancel")

    dialogs.answer(user)
    pick(with_model.model.chooser, "Predictions from a file")
    settle()
    assert with_model.model.chooser.choice.kind != "file"


def test_files_left_out_are_listed_and_no_project_is_overwritten(with_model, window, dialogs, tmp_path):
    def read(dialog):
        assert dialog.findChild(QPlainTextEdit).toPlainText().startswith("broken.jpg: ")
        dialog.accept()

    dialogs.answer(read)
    click(with_model, "1 file left out")
    (tmp_path / "a_b.quadrat").write_text("someone's work")
    with_model.details.name.setText("a/b")
    assert start(with_model, window).path == tmp_path / "a_b 2.quadrat"


def test_earlier_annotations_come_in_before_the_first_draw(with_model, window, dialogs, tmp_path):
    (tmp_path / "old.csv").write_text("photo,sand,coral\nIMG_0003.png,60,40\n")
    click(with_model, "I have earlier annotations to import")
    dialogs.choose(tmp_path / "old.csv")
    dialogs.answer(
        lambda dialog: [click(dialog, name) for name in ("Choose a file…", "Next", "Import 1 photo")]
    )
    assert start(with_model, window).queue.progress().beforehand == 1


def test_a_guessed_encoding_is_said_in_the_window(page, window, dialogs, tmp_path, settle):
    (tmp_path / "classes.txt").write_bytes("éponge\nsable\n".encode("cp1252"))
    dialogs.choose(tmp_path / "classes.txt")
    click(page, "From a file…")
    settle()
    assert "classes.txt is not UTF-8" in words_on(window)
    assert "If “éponge” looks wrong" in words_on(window)


def test_a_cover_survey_is_offered_everything_else(with_model, window):
    with_model.classes.remainder.click()
    assert start(with_model, window).classes.remainder.name == "everything else"


def test_a_fixed_number_of_points_is_among_the_further_options(with_model, window):
    assert not with_model.details.fixed_points.isVisible()
    assert not with_model.cutting.isVisible()
    click(with_model, "More options")
    click(with_model, "A fixed number of points on each photo")
    settings = start(with_model, window).settings
    assert (settings.cover_tool, settings.points_per_round, settings.points_per_photo) == ("points", 0, 10)


def test_scrolling_over_a_field_changes_nothing(page, qapp):
    fields = page.findChildren(QAbstractSpinBox)
    before, middle = [each.text() for each in fields], QPointF(9, 9)
    assert len(fields) >= 3
    for each in fields:
        keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
        turn = QWheelEvent(
            middle, middle, QPoint(), QPoint(0, -120), *keys, Qt.ScrollPhase.NoScrollPhase, False
        )
        qapp.sendEvent(each, turn)
    assert [each.text() for each in fields] == before
