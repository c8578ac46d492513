"""The rules that keep an estimate honest, as a whole survey meets them."""

import numpy as np
import pytest

from quadrat import QuadratError
from quadrat._annotation.records import NothingHere, Unusable
from quadrat._stats.methods import METHODS
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.notices import estimate_notices
from quadrat._survey.prediction.predictors import model_spec
from quadrat._survey.project import Project, predict
from support.definitions import totals_by_definition
from support.models import write_segmenter


def figures(project, **keywords):
    return [(r.estimate, r.low, r.high) for r in project.estimates.table(**keywords).results]


def assert_only_narrowed(now, before):
    """Work that is not used yet moves no estimate. It can only rule out the ends of an interval."""
    for (estimate, low, high), (old, old_low, old_high) in zip(now, before, strict=True):
        assert old_low <= low <= estimate == old <= high <= old_high


def paths(photos):
    return [photo.path for photo in photos]


@pytest.mark.parametrize("task", ["cover", "count"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_ends_at_the_exact_value(survey, method, task):
    made = survey(task, method=method)
    made.annotate(11)
    # A census needs no estimator, so one photo short of it is where the method itself is checked.
    project = made.project
    truth = np.array([made.pictures[unit.path].values[:3] for unit in project.units.all], float)
    totals = totals_by_definition(project.queue.current, truth, project.predictions.matrix(), 11)
    expected = 100 * totals / totals.sum() if task == "cover" else totals
    assert [estimate for estimate, _, _ in figures(project)] == pytest.approx(expected, rel=1e-5)
    assert not project.estimates.table().exact

    made.annotate(1)
    table = project.estimates.table()
    assert table.exact
    for end in ("estimate", "low", "high"):
        assert [getattr(result, end) for result in table.results] == pytest.approx(made.truth())


def test_uniform_and_difference_match_a_hand_calculation(survey):
    made = survey("count", 20, method="uniform")
    drawn = np.array([made.pictures[photo.path].values for photo in made.annotate(5)])
    assert [estimate for estimate, _, _ in figures(made.project)] == pytest.approx(20 * drawn.mean(axis=0))
    # The test detector is exact, so the difference estimator has nothing to correct.
    made.project.design.change("difference", made.project.predictions.predictor)
    assert [estimate for estimate, _, _ in figures(made.project)] == pytest.approx(made.truth())


def test_the_queue_follows_the_seed_and_survives_reopening(survey):
    first, same, other = survey(seed=5), survey(seed=5), survey(seed=6)
    order = paths(first.project.queue.upcoming(12))
    assert paths(same.project.queue.upcoming(12)) == order != paths(other.project.queue.upcoming(12))
    first.annotate(3)
    assert paths(first.reopen().queue.upcoming(12)) == order[3:]


def test_later_lets_the_user_go_on_while_the_estimate_waits(survey):
    made = survey()
    project = made.project
    made.annotate(4)
    before = figures(project)
    put_off, following = project.queue.to_show(2)
    project.queue.postpone(put_off.id)
    assert project.queue.to_show(1) == [following]
    made.finish(following)
    assert_only_narrowed(figures(project), before)
    assert put_off.path in estimate_notices(project, project.estimates.table())[-1]
    assert project.queue.to_show(12)[-1] == put_off
    made.finish(put_off)
    assert project.queue.progress().counted == 6


def test_a_photo_annotated_out_of_turn_counts_only_when_the_queue_reaches_it(survey):
    made = survey()
    made.annotate(4)
    before = figures(made.project)
    hunted = made.project.queue.upcoming(3)[-1]
    made.project.annotations.import_annotations(
        [(hunted.id, made.pictures[hunted.path].truth)], source="x", drawn=False
    )
    assert_only_narrowed(figures(made.project), before)
    assert made.project.queue.progress().ahead == 1
    made.annotate(2)
    assert made.project.estimates.table().annotated == 7


def test_annotations_brought_in_before_the_first_draw_are_added_exactly(survey):
    made = survey("count", 20, method="uniform")
    project = made.project
    fullest = sorted(project.units.all, key=lambda photo: -made.pictures[photo.path].values[0])[:8]
    project.annotations.import_annotations(
        [(p.id, made.pictures[p.path].truth) for p in fullest], source="x", drawn=False
    )
    drawn = made.annotate(4)
    assert not set(drawn) & set(fullest)
    known, sampled = (sum(made.pictures[p.path].values[0] for p in photos) for photos in (fullest, drawn))
    assert figures(project)[0][0] == pytest.approx(known + 12 / 4 * sampled)


def test_unusable_is_no_effort_and_nothing_here_is_a_zero(survey):
    made = survey("count", 3, model=None)
    first, second, third = made.project.units.all
    made.finish(first)
    made.project.annotations.finish(second.id, AnnotationRecord(NothingHere()))
    made.project.annotations.finish(third.id, AnnotationRecord(Unusable()))
    counts = made.pictures[first.path].values
    assert counts.any()
    assert [mean for mean, _, _ in figures(made.project, measure="per-photo")] == pytest.approx(counts / 2)


def test_a_photo_that_the_model_failed_on_gets_the_mean_prediction(survey):
    made = survey("count", 6)
    predictions, failed = made.project.predictions, made.project.units.all[0]
    others = predictions.matrix()[1:].copy()
    predictions.save(predictions.predictor, [(failed.id, "out of memory")])
    assert predictions.matrix()[0] == pytest.approx(others.mean(axis=0))
    assert predictions.failures() == {failed.id: "out of memory"}
    assert failed in made.project.queue.upcoming(6)


def test_the_draw_waits_for_the_model_but_the_window_gets_a_head_start(survey):
    made = survey(predicted=False)
    with pytest.raises(QuadratError, match="quadrat predict"):
        made.project.queue.upcoming(1)
    for photo in made.project.queue.to_show(4):
        made.finish(photo)
    assert figures(made.project)[0] == (None, None, None)
    predict(made.project)
    standing = made.project.queue.progress()
    assert (standing.annotated, standing.beforehand) == (4, 0)
    assert np.array_equal(made.project.queue.current.order, survey().project.queue.current.order)


@pytest.mark.parametrize("method", ["uniform", "mixture", "subset", "round-robin"])
def test_changing_the_method_is_foretold_logged_and_the_same_as_starting_with_it(survey, method):
    made, fresh = survey(count=30), survey(count=30, method=method)
    project = made.project
    made.annotate(10)
    foretold = project.design.preview(method, project.predictions.predictor)
    project.design.change(method, project.predictions.predictor)
    assert project.queue.progress() == foretold
    assert project.log[-1].text == f"Changed the method from auto to {method}."
    made.annotate(foretold.to_catch_up)
    counted = project.queue.progress().counted
    assert counted >= 10
    fresh.annotate(counted)
    assert figures(project) == figures(fresh.project)


def test_a_candidate_model_has_no_say_until_it_is_adopted(survey, tmp_path):
    made = survey(count=20)
    project = made.project
    made.annotate(6)
    before = figures(project)
    exact = write_segmenter(tmp_path, name="exact")
    candidate = project.design.propose(model_spec(str(exact), "cover", project.path))
    with pytest.raises(QuadratError, match="20 photos"):
        project.design.preview("auto", candidate)
    predict(project, predictor=candidate)
    assert figures(project) == before
    project.design.change("auto", candidate)
    project = made.reopen()
    assert [r.model_only for r in project.estimates.table().results] == pytest.approx(made.truth(), abs=0.5)
    assert len(project.annotations.finished) == 6
    assert "from colours" in project.log[-1].text


def test_a_swapped_model_file_is_refused(survey):
    made = survey(predicted=False)
    write_segmenter(made.project.path.parent)
    with pytest.raises(QuadratError, match="not the one that this survey started with"):
        predict(made.project)


def test_predicting_again_leaves_corrections_standing(survey):
    made = survey()
    (photo,) = made.annotate(1)
    project = made.reopen()
    assert predict(project) == 0
    assert project.annotations.get(photo.id) == made.pictures[photo.path].truth


def test_a_restart_takes_the_annotated_photos_as_known_and_draws_the_rest_with_new_numbers(survey):
    made = survey("count", 30, method="uniform")
    project = made.project
    made.annotate(8)
    passed_over = project.queue.upcoming(22)
    project.queue.restart(project.annotations.finished)
    drawn = project.queue.upcoming(22)
    assert set(drawn) == set(passed_over) and drawn != passed_over
    made.annotate(5)
    known = [unit for unit in project.units.all if unit not in drawn]
    fish = [sum(made.pictures[unit.path].values[0] for unit in units) for units in (known, drawn[:5])]
    assert project.estimates.table().results[0].estimate == pytest.approx(fish[0] + 22 / 5 * fish[1])
    with Project.open(project.path, read_only=True) as again:
        assert again.queue.upcoming(17) == drawn[5:]
