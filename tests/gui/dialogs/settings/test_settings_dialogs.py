import pytest
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QLineEdit

from quadrat._gui.pages.estimates.design_tab import DesignTab
from quadrat._store.backups import list_backups
from quadrat._survey.project import Project
from support.dialogs import click, find_button
from support.models import write_segmenter
from support.window import choose_menu, pick


@pytest.fixture
def made(survey, show):
    made = survey(count=12)
    made.annotate(4)
    show(made, "estimates")
    return made


def named(dialog, kind, name):
    (found,) = (each for each in dialog.findChildren(kind) if each.accessibleName().startswith(name))
    return found


def test_settings_are_saved_together(made, window, dialogs):
    def fill_in(dialog):
        named(dialog, QLineEdit, "Name").setText("Ha‘ena [*]")
        named(dialog, QDoubleSpinBox, "Photo height").setValue(80)
        pick(named(dialog, QComboBox, "How much each photo"), "By their seabed area")
        click(dialog, "Start each photo from the model's guess")
        click(dialog, "Save")

    dialogs.answer(fill_in)
    choose_menu(window, "Settings…")
    settings = made.project.settings
    assert (settings.height_cm, settings.weighting, settings.prefill) == (80, "area", False)
    assert window.windowHandle().title() == "Ha‘ena [*] – Quadrat"


def test_saving_untouched_settings_changes_nothing(made, window, dialogs):
    made.project.quadrats.set_scale(33.333)
    before = (made.project.settings, made.project.log)
    dialogs.answer("Save")
    choose_menu(window, "Settings…")
    assert (made.project.settings, made.project.log) == before


@pytest.mark.parametrize(("answer", "method"), [("Change", "round-robin"), ("Cancel", "auto")])
def test_a_change_of_method_first_says_what_it_costs(made, window, dialogs, settle, answer, method):
    behind = made.project.design.preview("round-robin", made.project.predictions.predictor).to_catch_up
    assert behind > 0
    dialogs.answer(
        lambda dialog: (pick(dialog.method.choices, "Round-robin"), click(dialog, "Continue")), answer
    )
    choose_menu(window, "Change the method or model…")
    assert f"Annotate {behind} more" in dialogs.seen[1]
    assert made.project.settings.method == method
    assert len(made.project.annotations.finished) == 4


def test_a_new_model_is_run_adopted_and_logged(made, window, dialogs, settle, tmp_path):
    dialogs.choose(write_segmenter(tmp_path, "exact"))
    dialogs.answer(
        lambda dialog: (pick(dialog.model, "Your own"), click(dialog, "Continue")), "No, never", "Change"
    )
    choose_menu(window, "Change the method or model…")
    assert made.project.queue.progress().beforehand == 0
    page = window.workspace.show_page("estimates")
    page.tabs.setCurrentIndex(3)
    settle()
    assert [r.model_only for r in made.project.estimates.table().results] == pytest.approx(
        made.truth(), abs=0.3
    )
    assert "to exact" in page.findChild(DesignTab).log.item(0).text()


@pytest.mark.parametrize("last", ["Change", "Cancel"])
def test_a_model_that_was_trained_here_draws_afresh(made, window, dialogs, tmp_path, last):
    dialogs.choose(write_segmenter(tmp_path, "retrained"))
    dialogs.answer(lambda d: (pick(d.model, "Your own"), click(d, "Continue")), "Yes, or not sure", last)
    choose_menu(window, "Change the method or model…")
    assert "Was “retrained” trained on" in dialogs.seen[-2] and "reshuffled" in dialogs.seen[-1]
    assert made.project.queue.progress().beforehand == (4 if last == "Change" else 0)
    assert made.project.predictions.candidate is None


def test_the_present_model_can_be_declared_trained(made, window, dialogs):
    dialogs.answer(lambda dialog: (dialog.trained.click(), click(dialog, "Continue")), "Change")
    choose_menu(window, "Change the method or model…")
    assert made.project.queue.progress().beforehand == 4
    assert "drew the others afresh" in made.project.log[-1].text


def test_a_fresh_draw_comes_after_a_backup(made, window, dialogs):
    made.annotate(1)
    dialogs.answer(lambda dialog: (dialog.trained.click(), click(dialog, "Continue")), "Change")
    choose_menu(window, "Change the method or model…")
    with Project.open(list_backups(made.project.path)[0].path, read_only=True) as before:
        assert (len(before.annotations.finished), before.settings.generation) == (5, 0)


def test_points_in_rounds_and_painting_can_be_swapped_until_the_first_answer(survey, show, window, dialogs):
    made = survey(count=4)
    page = show(made, "annotate")
    for way, streaming in (("Random points", True), ("Paint", False), ("Random points", True)):
        dialogs.answer(lambda dialog, way=way: (click(dialog, way), click(dialog, "Save")))
        choose_menu(window, "Settings…")
        assert (page.stream.showing, page.flow.current is None) == (streaming, streaming)
    made.project.rounds.answer(page.stream.point, 1)
    offered = []
    dialogs.answer(lambda dialog: (offered.append(find_button(dialog, "Paint").isEnabled()), dialog.reject()))
    choose_menu(window, "Settings…")
    assert offered == [False]
