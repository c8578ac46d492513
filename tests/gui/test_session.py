import threading
from dataclasses import replace

import pytest

from quadrat._core import no_progress
from quadrat._gui.pages.common import RefitLabel
from quadrat._gui.session.prediction_pass import PassState
from quadrat._survey.project import Project
from quadrat._survey.sampling.rounds import PointAnswer
from quadrat._survey.units.structure import Structure
from support.dialogs import click
from support.learning import spare_the_backbone
from support.projects import make_project

SIGNALS = ("annotations", "drafts", "classes", "settings", "photos", "design", "queue")


@pytest.fixture
def made(tmp_path):
    return make_project(tmp_path)


def test_the_pass_pauses_resumes_and_ends_with_estimates(tmp_path, open_session, settle):
    made = make_project(tmp_path, predicted=False)
    session = open_session(made.project)
    session.predicting.pause()
    settle()
    assert session.predicting.state is PassState.PAUSED
    session.predicting.resume()
    settle()
    assert session.predicting.state is PassState.IDLE
    assert made.project.predictions.complete
    session.edit(lambda: made.annotate(12))
    settle()
    assert [each.estimate for each in session.summary.table.results] == pytest.approx(made.truth())


@pytest.mark.parametrize(
    ("action", "expected"),
    [
        (lambda made: made.annotate(1), {"annotations"}),
        (lambda made: made.project.queue.postpone(1), {"drafts"}),
        (lambda made: made.project.configure(current_photo=2), set()),
        (lambda made: made.project.configure(level=0.9), {"settings"}),
        (lambda made: made.project.quadrats.set_scale(50, 1), {"photos", "queue"}),
        (
            lambda made: made.project.class_editor.edit(replace(made.project.classes.all[0], name="x")),
            {"classes", "queue"},
        ),
        (
            lambda made: made.project.design.change("uniform", made.project.predictions.predictor),
            {"design", "settings", "queue"},
        ),
    ],
)
def test_an_edit_signals_just_what_it_changed(made, open_session, action, expected):
    session, heard = open_session(made.project), set()
    for name in SIGNALS:
        getattr(session, f"{name}_changed").connect(lambda name=name: heard.add(name))
    assert session.edit(lambda: action(made))
    assert heard == expected


def test_a_failed_save_can_be_tried_again(made, open_session, dialogs):
    session, path = open_session(made.project), made.project.path
    away = path.rename(path.with_name("away"))

    def plug_in(dialog):
        away.rename(path)
        click(dialog, "Try again")

    dialogs.answer("Try again", plug_in)
    assert session.edit(lambda: made.annotate(1))
    assert "unplugged" in dialogs.seen[0]
    assert session.save_error is None
    assert len(made.project.annotations.finished) == 1


def test_after_a_failed_save_all_the_work_goes_elsewhere(made, open_session, dialogs, tmp_path):
    session = open_session(made.project)
    session.edit(lambda: made.annotate(2))
    (third,) = made.project.queue.upcoming(1)
    made.project.path.unlink()
    dialogs.answer("Save elsewhere…")
    dialogs.choose(tmp_path / "rescued")
    assert session.edit(lambda: made.finish(third))
    with Project.open(tmp_path / "rescued.quadrat", read_only=True) as rescued:
        assert len(rescued.annotations.finished) == 3


def test_an_autosave_asks_once(made, open_session, dialogs):
    session = open_session(made.project)
    made.project.path.unlink()
    dialogs.answer("Not now")
    assert not session.edit(lambda: made.annotate(1), quiet=True)
    assert not session.edit(lambda: made.annotate(1), quiet=True)
    assert len(dialogs.seen) == 1
    assert session.save_error is not None


def test_with_a_goal_for_each_site_the_estimates_come_before_the_forecast(tmp_path, open_session, settle):
    made = make_project(tmp_path, count=24, sites=("north", "south"), structure=Structure("site"))
    made.project.configure(goal_half_width=0.5, goal_per_site=True)
    made.annotate(12)
    made.project.configure(working_site="south")
    session, seen = open_session(made.project), []
    settle()
    old = session.summary.forecast
    session.estimates_changed.connect(lambda: seen.append(session.summary))
    session.edit(lambda: made.annotate(4))
    settle()
    new = made.project.estimates.forecast()
    assert new != old
    assert [(each.table.annotated, each.forecast) for each in seen] == [(16, old), (16, new)]
    assert seen[-1].working_site == made.project.estimates.by_site("site")[1]


def test_the_estimates_follow_a_refit_at_points_that_a_report_made_first(
    tmp_path, open_session, settle, qtbot, monkeypatch
):
    made = make_project(tmp_path, points_per_round=2)
    project = made.project

    def class_at(point):
        labels = made.pictures[point.unit.path].truth.labels
        return int(labels[int(point.y * labels.shape[0]), int(point.x * labels.shape[1])])

    session = open_session(project)
    settle()
    monkeypatch.setattr("quadrat._gui.session.session._REFIT_DELAY_MILLISECONDS", 60_000)
    answers = [PointAnswer(p, class_at(p)) for p in project.rounds.upcoming(96)]
    session.edit(lambda: project.rounds.answer_all(answers))
    before = project.estimates.table()
    qtbot.waitUntil(lambda: session.summary.table == before)
    project.learning.refit()
    session._refit_timer.start(0)
    settle()
    assert session.summary.table == project.estimates.table() != before


def test_a_pass_counts_its_own_photos_and_is_learned_from_while_nobody_annotates(
    tmp_path, open_session, settle, qtbot, monkeypatch
):
    """Of 30 photos it needs 20, and it is held up after 14."""
    for name, value in (("LARGE_SURVEY", 20), ("_FRONTS_DURING_THE_PASS", (12,)), ("_BASIS_PHOTOS", 1)):
        monkeypatch.setattr(f"quadrat._survey.learning.learning.{name}", value)
    monkeypatch.setattr("quadrat._gui.session.session._PASS_REFIT_MILLISECONDS", 20)
    spare_the_backbone(monkeypatch)
    made = make_project(tmp_path, count=30, model=False, predicted=False, options={"learn": True})
    made.annotate(6)
    learning, go_on = made.project.learning, threading.Event()
    order = learning.pass_order()

    def held_up(project, progress):
        learning.features.prepare(
            [*order[:14], *learning._seen(project.queue.stratum()).basis_units], no_progress
        )
        progress(14, len(order))
        go_on.wait(60)
        return 14

    monkeypatch.setattr("quadrat._gui.session.prediction_pass.predict", held_up)
    session = open_session(made.project)
    try:
        qtbot.waitUntil(
            lambda: learning.looked_at() == (12, 30) and session.predicting.total > 0, timeout=60_000
        )
        assert (session.predicting.done, session.predicting.total) == (14, len(order))
        assert len(order) <= 21
    finally:
        go_on.set()
    settle()


def test_a_refit_is_pending_from_an_edit_until_the_learner_has_taken_it_in(
    made, open_session, settle, monkeypatch
):
    spare_the_backbone(monkeypatch)
    made.project.configure(learn=True)
    session = open_session(made.project)
    label = RefitLabel(session)
    settle()
    assert not label.text()
    session.edit(lambda: made.annotate(2))
    assert label.text() == "Updating…"
    settle()
    assert not label.text()
