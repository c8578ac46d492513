import json
import shutil

import numpy as np
import pytest

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import NothingHere, Unusable, Values, relabelled
from quadrat._annotation.region import Region
from quadrat._core.errors import CancelledError, QuadratError
from quadrat._inference.cards import card_beside
from quadrat._report.methods_paragraph import methods_text
from quadrat._store.annotations import AnnotationRecord
from quadrat._store.design import LearnedTable
from quadrat._survey.json_output import estimate_json
from quadrat._survey.learning import learning as learning_module
from quadrat._survey.project import Project, predict
from support.learning import LEARNING
from support.photos import write_photos


@pytest.fixture(autouse=True)
def _always_refit(monkeypatch):
    """A reopened project must compute its values again here, or comparing them would prove nothing."""
    monkeypatch.setattr(LearnedTable, "get", lambda *_: None)


@pytest.fixture
def made(survey):
    made = survey("cover", 20, model=None, **LEARNING)
    made.annotate(8)
    return made


def learned(project):
    project.learning.refit()
    return project.learning.latest()


def widths(project):
    return np.array([result.high - result.low for result in project.estimates.table().results])


@pytest.mark.parametrize("task", ["cover", "count"])
def test_with_no_model_it_narrows_the_intervals_and_leaves_the_queue(survey, task):
    made = survey(task, 20, model=None, **LEARNING)
    made.annotate(12)
    project = made.project
    before, queue = widths(project), project.queue.upcoming(8)
    assert project.learning.refit()
    assert widths(project).sum() < 0.85 * before.sum()
    assert project.queue.upcoming(8) == queue
    for result, true in zip(project.estimates.table().results, made.truth(), strict=True):
        assert result.low <= true <= result.high
    assert not project.learning.refit()


def test_it_builds_on_a_model_that_errs(survey):
    made = survey("cover", 20, **LEARNING)
    made.annotate(10)
    true = np.array([made.pictures[photo.path].values[:3] for photo in made.project.units.all])
    model_error = np.abs(made.project.predictions.matrix() - true).mean()
    assert np.abs(learned(made.project) - true).mean() < model_error / 4


def test_features_are_computed_once_a_photo(made, described):
    made.project.prefills.for_photo(made.project.queue.upcoming(1)[0])
    learned(made.project)
    learned(made.reopen())
    assert len(described) == 20


@pytest.mark.parametrize("model", [None, True])
def test_the_numbers_depend_on_the_project_alone(survey, quadrat, quadrat_home, described, model):
    made = survey("cover", 20, model=model, **LEARNING)
    project, photos = made.project, made.annotate(6)
    # The window refits after each change, and the command line only once.
    project.annotations.finish(
        photos[2].id, AnnotationRecord(relabelled(made.pictures[photos[2].path].truth, {1: 2}))
    )
    learned(project)
    made.finish(photos[2])
    made.annotate(2)
    learned(project)
    in_the_window = estimate_json(project, None, None)
    assert project.learning.taught_by() == 8
    assert json.loads(quadrat("estimate", project.path, "--json").out) == in_the_window
    shutil.rmtree(quadrat_home / "cache")
    assert json.loads(quadrat("estimate", project.path, "--json").out) == in_the_window
    assert len(described) == 40


def test_a_photo_annotated_out_of_turn_teaches_the_prefill_but_not_the_estimates(made):
    project = made.project
    before = learned(project)
    made.finish(project.queue.upcoming(3)[-1])
    assert project.learning.refit()
    assert project.learning.latest() is before
    assert len(project.learning.prefill_trainer.training_units()) == 9
    made.annotate(2)
    learned(project)
    assert project.learning.taught_by() == 11


def test_an_unusable_photo_teaches_nothing(made):
    before = learned(made.project)
    made.project.annotations.finish(made.project.queue.upcoming(1)[0].id, AnnotationRecord(Unusable()))
    assert learned(made.project) is before


def test_a_photos_own_quadrat_does_not_change_its_prediction(made):
    project, photo = made.project, made.project.queue.counted()[0]
    before, row = learned(project), project.units.rows[photo.id]
    project.quadrats.set_region(Region.rectangle(0, 0, 0.4, 0.4), photo.id)
    assert project.learning.latest() is before
    after = learned(project)
    assert after[row] == pytest.approx(before[row], abs=1e-5)
    assert np.abs(after - before).max() > 1e-3


@pytest.mark.parametrize(
    "change",
    [
        lambda project: project.class_editor.merge(3, 2),
        lambda project: project.quadrats.set_region(Region.rectangle(0, 0, 0.5, 1)),
        lambda project: project.configure(learn=False),
        lambda project: project.design.change("difference", None),
    ],
)
def test_values_that_no_longer_fit_are_not_used(made, change):
    assert learned(made.project) is not None
    change(made.project)
    assert made.project.learning.latest() is None
    in_the_window = learned(made.project)
    assert np.array_equal(in_the_window, learned(made.reopen()))


def test_it_waits_for_five_photos_and_for_the_prediction_pass(survey, described):
    made = survey("cover", 8, model=None, predicted=False, **LEARNING)
    made.annotate(4)
    assert learned(made.project) is None
    assert made.project.learning.photos_needed() == 1
    made.annotate(1)
    made.project.learning.refit(predicting=True)
    assert made.project.learning.latest() is None and not described
    assert learned(made.project).shape == (8, 3)


def test_a_large_survey_refits_in_steps(made, monkeypatch):
    monkeypatch.setattr(learning_module, "LARGE_SURVEY", 10)
    made.annotate(4)
    learned(made.project)
    assert made.project.learning.taught_by() == 11


def test_a_large_survey_looks_only_at_the_front_of_its_queue(survey, described, monkeypatch):
    monkeypatch.setattr(learning_module, "LARGE_SURVEY", 14)
    monkeypatch.setattr(learning_module, "_BASIS_PHOTOS", 2)
    made = survey("cover", 20, model=None, predicted=False, **LEARNING)
    project, front = made.project, made.project.queue.upcoming(14)
    made.annotate(7)
    before = widths(project)
    assert predict(project) <= 16
    rows = np.flatnonzero(learned(project).any(axis=1))
    assert {project.units.all[row] for row in rows} == set(front)
    assert len(described) <= 16 and widths(project).sum() < before.sum()
    assert "first 14 of the 20" in methods_text(project)
    figures = estimate_json(project)
    project = made.reopen()
    learned(project)
    assert estimate_json(project) == figures

    project._file.settings.update(two_phases=False)
    assert learned(project).any(axis=1).all() and project.learning.looked_at() == (20, 20)


def test_it_helps_during_the_pass_and_ends_with_the_same_numbers(survey, described, monkeypatch):
    monkeypatch.setattr(learning_module, "_FRONTS_DURING_THE_PASS", (16, 12))
    monkeypatch.setattr(learning_module, "_BASIS_PHOTOS", 2)
    made = survey("cover", 20, model=None, predicted=False, **LEARNING)
    project, learning = made.project, made.project.learning
    made.annotate(6)
    order, steps = learning.pass_order(), []
    assert order == project.queue.counted() + project.queue.upcoming(14)
    for unit in dict.fromkeys([*learning._scope(project.queue.stratum()).basis_units, *order]):
        learning.features.summary(unit)
        learning.refit(predicting=True)
        steps.append(learning.looked_at()[0])
    assert list(dict.fromkeys(steps)) == [0, 12, 16, 20] and len(described) == 20
    assert np.array_equal(learning.latest(), learned(made.reopen()))


def test_without_photos_or_cache_the_estimates_do_without_learning_and_say_so(made, quadrat, quadrat_home):
    project, plain = made.project, estimate_json(made.project, None, None)
    with_learning = quadrat("estimate", project.path, "--json").out
    assert json.loads(with_learning) != plain
    project.units.location(project.queue.upcoming(1)[0]).unlink()
    assert quadrat("estimate", project.path, "--json").out == with_learning
    shutil.rmtree(quadrat_home / "cache")
    outcome = quadrat("estimate", project.path, "--json")
    assert (outcome.status, json.loads(outcome.out) | {"notices": plain["notices"]}) == (0, plain)
    assert "do without learning" in outcome.err and project.queue.upcoming(1)[0].path in outcome.err


def test_an_edited_photo_is_not_cached_under_its_old_fingerprint(made, quadrat_home):
    photo = made.project.queue.upcoming(1)[0]
    shutil.rmtree(quadrat_home / "cache")
    with made.project.units.location(photo).open("ab") as file:
        file.write(b"edited")
    project = made.reopen()
    assert learned(project) is None
    assert "has changed" in project.learning.obstacle
    assert not project.learning.features.cache.has(photo.file.fingerprint)


def test_a_refit_that_is_stopped_or_overtaken_ends_with_the_same_numbers(made):
    project, last = made.project, made.project.queue.counted()[-1]

    def stop(done, total):
        raise CancelledError("Cancelled.")

    def reopen_a_photo(done, total):
        if last.id in project.annotations.finished:
            project.annotations.reopen(last.id)

    with pytest.raises(CancelledError):
        project.learning.refit(stop)
    project.learning.refit(reopen_a_photo)
    assert project.learning.taught_by() == 7
    assert np.array_equal(project.learning.latest(), learned(made.reopen()))


def test_the_prefill_needs_only_the_annotated_photos_features(survey, described):
    made = survey("cover", 20, model=None, predicted=False, **LEARNING)
    project = made.project
    assert project.prefills.for_photo(project.queue.upcoming(1)[0]) is None
    made.annotate(4)
    photo = project.queue.upcoming(1)[0]
    prefill = project.prefills.for_photo(photo)
    assert (prefill.shapes.labels[4::8, 4::8] == made.pictures[photo.path].truth.labels).mean() > 0.85
    assert len(prefill.probabilities) == len(prefill.class_ids)
    assert len(described) == 5
    project.configure(learn=False)
    assert project.prefills.for_photo(photo) is None


def test_of_too_many_photos_the_prefill_keeps_the_only_one_with_a_class(made, monkeypatch):
    monkeypatch.setattr("quadrat._survey.learning.prefill.MOST_EXAMPLES", 3)
    project, rare = made.project, made.project.queue.upcoming(1)[0]
    (new,) = project.class_editor.add([ClassSpec("sponge")])
    project.annotations.finish(
        rare.id, AnnotationRecord(relabelled(made.pictures[rare.path].truth, {1: new.id}))
    )
    made.annotate(6)
    studied = [training.unit for training in project.learning.prefill_trainer.training_units()]
    assert len(studied) == 3 and rare in studied


def test_the_prefill_corrects_the_model_and_follows_a_merge(survey):
    made = survey("cover", 20, **LEARNING)
    project, photo = made.project, made.project.queue.upcoming(7)[-1]

    def agreement():
        labels = project.prefills.for_photo(photo).shapes.labels
        return (labels[4::8, 4::8] == made.pictures[photo.path].truth.labels).mean()

    assert agreement() < 0.8
    made.annotate(6)
    assert agreement() > 0.95
    project.class_editor.merge(1, 2)
    assert 1 not in project.prefills.for_photo(photo).shapes.labels


@pytest.mark.parametrize("task", ["cover", "count"])
def test_what_was_learned_serves_next_season(survey, quadrat, tmp_path, task):
    made = survey(task, 12, model=None, **LEARNING)
    made.annotate(12)
    model = tmp_path / "last season.onnx"
    assert quadrat("export", made.project.path, model).status == 0
    assert "12 annotated photos" in card_beside(model).summary

    photos, later = tmp_path / "new photos", tmp_path / "later.quadrat"
    pictures = write_photos(photos, task, 5, seed=1)
    assert quadrat("new", later, photos, "--task", task, "--model", model, "--no-learn").status == 0
    assert quadrat("predict", later).status == 0
    with Project.open(later) as project:
        assert project.classes.all == made.project.classes.all
        true = np.array([pictures[photo.path].values[:3] for photo in project.units.all])
        assert np.abs(project.predictions.matrix() - true).sum() < 0.25 * true.sum()


def test_the_same_annotations_in_another_order_give_the_same_model(made, tmp_path):
    made.project.learning.save_model(tmp_path / "first.onnx")
    for photo in reversed(made.project.queue.counted()):
        made.finish(photo)
    made.project.learning.save_model(tmp_path / "second.onnx")
    assert card_beside(tmp_path / "first.onnx").sha256 == card_beside(tmp_path / "second.onnx").sha256


def test_saving_refuses_clearly_and_leaves_no_file(survey, tmp_path):
    made = survey("cover", 6, **LEARNING)
    learning, own_model = made.project.learning, next(made.project.path.parent.glob("*.onnx"))
    with pytest.raises(QuadratError, match="Nothing has been learned"):
        learning.save_model(tmp_path / "early.onnx")
    made.annotate(3)
    for path, reason in [
        (own_model, "depends on that file"),
        (tmp_path / "model.pt", "must end in .onnx"),
        (tmp_path / "absent" / "model.onnx", "Could not write"),
    ]:
        with pytest.raises(QuadratError, match=reason):
            learning.save_model(path)
    assert [path for path in tmp_path.iterdir() if path.is_file()] == []


def test_a_wrong_nothing_here_and_a_merge_leave_the_models_boxes(survey):
    made = survey("count", 20, **LEARNING)
    project = made.project
    crowded = sorted(project.units.all, key=lambda unit: -len(made.pictures[unit.path].truth.boxes))
    project.annotations.finish(crowded[0].id, AnnotationRecord(NothingHere()))
    made.finish(crowded[-1])
    project.class_editor.merge(2, 1)
    for unit in crowded[1:5]:
        prefill = project.prefills.for_photo(unit)
        shown = [box for box in prefill.shapes.boxes if box.score >= prefill.threshold]
        assert len(shown) >= len(project.predictions.sketch(unit.id).boxes) > 0


@pytest.mark.parametrize("annotation", [NothingHere(), Values({1: 0.0})])
def test_seabed_with_no_class_is_learned_as_everything_else(survey, annotation):
    project = survey("cover", 20, model=None, **LEARNING).project
    remainder = project.class_editor.add_remainder()
    for unit in project.queue.upcoming(8):
        project.annotations.finish(unit.id, AnnotationRecord(annotation))
    assert learned(project)[:, project.classes.countable.index(remainder)] == pytest.approx(1, abs=1e-3)
