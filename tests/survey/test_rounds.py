"""Points in rounds, through a project."""

import numpy as np
import pytest
from scipy.optimize import nnls

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.point_sequence import sequence_points
from quadrat._annotation.records import Point, Points, Unusable
from quadrat._annotation.region import Region
from quadrat._core.errors import QuadratError
from quadrat._learner.crossfit.points import (
    _non_negative_fit,
    area_weights,
    inner_points,
    interpolated,
    sampled_weights,
)
from quadrat._report.methods_paragraph import methods_text
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.editing.design import catch_up_sentence
from quadrat._survey.learning.fitters import PointFitter
from quadrat._survey.notices import estimate_notices, forecast_sentences
from quadrat._survey.sampling.rounds import CANT_TELL, PointAnswer
from quadrat._survey.transfer.exporting import export_annotations
from quadrat._survey.transfer.importing import apply_import, plan_import
from quadrat._survey.units.structure import Structure

LEARNING = {"options": {"learn": True}}


def class_at(made, path, x, y):
    labels = made.pictures[path].truth.labels
    return int(labels[int(y * labels.shape[0]), int(x * labels.shape[1])])


def answer(made, count, **keywords):
    points = made.project.rounds.upcoming(count)
    answers = [PointAnswer(p, class_at(made, p.unit.path, p.x, p.y)) for p in points]
    made.project.rounds.answer_all(answers, **keywords)
    return points


def figures(project, part="estimate"):
    project.learning.refit()
    return np.array([getattr(each, part) for each in project.estimates.table().results])


@pytest.fixture
def made(survey):
    return survey(count=6, model=False, points_per_round=2)


def test_the_sequence_never_changes():
    assert sequence_points(7, 2, None) == ((0.702141, 0.019201), (0.271982, 0.774078))
    assert sequence_points(7, 100, None)[:2] == sequence_points(7, 2, None)


def test_every_point_of_the_sequence_is_uniform_inside_the_quadrat():
    region = Region(((0.0, 0.1), (0.9, 0.0), (0.5, 0.6), (0.1, 0.7)))
    points = np.array([sequence_points(key, 4, region) for key in range(3000)])
    assert region.contains(*points.T).all()
    rows, columns = np.nonzero(region.pixels(500, 500))
    for cut in (0.2, 0.4, 0.6):
        for axis, cells in enumerate((columns, rows)):
            assert (points[:, :, axis] < cut).mean(axis=0) == pytest.approx(
                np.mean(cells < 500 * cut), abs=0.03
            )


def test_every_photo_is_visited_before_any_is_visited_again(made):
    order = made.project.queue.upcoming(6)
    expected = [(unit.id, 2 * visit + n) for visit in range(3) for unit in order for n in range(2)]
    stream = made.project.rounds.upcoming(36)
    assert [(point.unit.id, point.index) for point in stream] == expected
    answer(made, 15)
    rounds = made.reopen().rounds
    assert rounds.upcoming(21) == stream[15:]
    assert rounds.last_answered(4) == stream[14:10:-1]
    assert (rounds.progress().round, rounds.progress().counted) == (2, 15)
    assert "rounds" in made.project.settings.features


def test_the_estimate_is_the_mean_of_the_photos_shares_and_stops_at_a_gap(made):
    rounds, points = made.project.rounds, made.project.rounds.upcoming(16)
    classes = [1, 1, 1, 2, 2, 2, 3, 1, 1, 1, 1, CANT_TELL, 2, 2, 3, 3]
    rounds.answer_all([PointAnswer(*pair) for pair in zip(points, classes, strict=True)])
    assert figures(made.project) == pytest.approx(100 * np.array([2.75, 1.75, 1]) / 5.5)
    table = made.project.estimates.table()
    assert (table.points, table.cant_tell, table.exact) == (16, 1, False)
    assert not made.project.late_classes.all

    rounds.withdraw(points[13])
    assert rounds.upcoming(1) == [points[13]] == [rounds.progress().waiting_for]
    assert figures(made.project) == pytest.approx(100 * np.array([19 / 6, 11 / 6, 0.5]) / 5.5)
    rounds.withdraw(points[6])
    table = made.project.estimates.table()
    assert (table.points, table.annotated) == (6, 3)
    assert "Your work on 8 points is saved" in " ".join(estimate_notices(made.project, table))


@pytest.mark.parametrize("structure", [Structure(), Structure("site")])
def test_two_points_that_agree_do_not_prove_a_photo_covered(survey, structure):
    project = survey(count=8, sites=("a", "b"), model=False, points_per_round=2, structure=structure).project
    points = project.rounds.upcoming(16)
    project.rounds.answer_all([PointAnswer(p, 2 if p.unit == points[0].unit else 1) for p in points])
    rare = project.estimates.table().results[1]
    assert (rare.estimate, rare.standard_error) == pytest.approx((100 / 8, 100 / 16))
    assert rare.low < 2


@pytest.mark.parametrize("weighting", ["photo", "pixels"])
def test_over_all_points_the_rounds_give_the_cover_of_unequal_quadrats(survey, weighting):
    made = survey(count=4, points_per_round=400)
    project, units = made.project, made.project.units.all
    project.configure(weighting=weighting)
    regions = [Region.rectangle(0, 0, side, 1) for side in (0.125, 0.25, 0.5, 1)]
    shares = []
    for unit, region in zip(units, regions, strict=True):
        project.quadrats.set_region(region, unit.id)
        labels = made.pictures[unit.path].truth.labels
        inside = labels[region.pixels(*labels.shape)]
        shares.append(np.bincount(inside, minlength=5)[1:4] / (len(inside) if weighting == "photo" else 1))
    answer(made, 1600)
    assert figures(project) == pytest.approx(100 * np.sum(shares, axis=0) / np.sum(shares), abs=1)


@pytest.mark.parametrize(("answered", "per_round"), [(8, 5), (16, 5), (16, 1), (29, 3)])
def test_another_number_of_points_a_round_leaves_out_no_answer(made, answered, per_round):
    answer(made, answered)
    before = figures(made.project)
    made.project.configure(points_per_round=per_round)
    assert figures(made.project).tolist() == before.tolist()
    for more in range(15):
        assert made.project.estimates.table().points == answered + more
        assert made.project.rounds.progress().waiting_for is None
        answer(made, 1)


def test_each_answer_keeps_its_suggestion_and_its_annotator(made):
    rounds = made.project.rounds
    first, second = rounds.upcoming(2)
    rounds.answer(first, 1, suggested=1, annotator="A", seconds=2)
    rounds.answer(second, 2, suggested=2, annotator="A", seconds=2)
    rounds.answer(second, 3, suggested=2, annotator="B", seconds=2)
    project = made.reopen()
    made_by = project.annotations.finished[first.unit.id].provenance
    assert (made_by.point_suggestions, made_by.point_annotators) == ("ts", ("A", "B"))
    assert (made_by.suggestions_shown, made_by.suggestions_taken) == (2, 1)
    assert project.rounds.seconds_per_point() == 3
    project.class_editor.merge(3, into=2)
    points = Points((Point(first.x, first.y, 1), Point(second.x, second.y, 2)))
    assert project.annotations.get(first.unit.id) == points


def test_unusable_and_painted_photos_count_and_take_no_points(made):
    project, (blurred, painted, *others) = made.project, made.project.queue.upcoming(6)
    project.annotations.finish(blurred.id, AnnotationRecord(Unusable()))
    made.finish(painted)
    assert {point.unit.id for point in answer(made, 20)} == {unit.id for unit in others}
    assert (project.estimates.table().annotated, project.estimates.table().points) == (6, 20)
    with pytest.raises(QuadratError, match="takes no more points"):
        project.rounds.answer(project.rounds.sequence(painted.id, 1)[0], 1)


def test_a_photo_that_is_put_off_comes_at_the_end_of_its_round(made):
    first = answer(made, 13)[-1]
    made.project.queue.postpone(first.unit.id)
    assert [point.unit == first.unit for point in answer(made, 11)] == [False] * 10 + [True]
    assert not made.project.queue.postponed


def test_a_late_class_stays_late_when_a_photo_gets_more_points(made):
    answer(made, 4)
    made.project.class_editor.add([ClassSpec("sponge")])
    answer(made, 20)
    assert made.project.estimates.table().results[-1].not_looked_for == 2


def test_a_new_quadrat_keeps_every_answer_and_counts_only_points_inside(made):
    project, region = made.project, Region.rectangle(0.1, 0.1, 0.8, 0.9)
    answer(made, 24)
    project.quadrats.set_region(region)
    assert sum(len(project.annotations.get(unit.id).points) for unit in project.units.all) == 24
    assert all(region.contains(point.x, point.y) for point in answer(made, 24))
    counted = [point for points in project.rounds.counted().values() for point in points]
    assert len(counted) == project.estimates.table().points >= 24
    assert all(region.contains(point.x, point.y) for point in counted)


def answers_until(made, counted):
    more = 0
    while made.project.rounds.progress().counted < counted:
        more += len(answer(made, 1))
    return more


@pytest.mark.parametrize("answered", [10, 30])
def test_the_cost_of_a_new_quadrat_is_foretold(survey, answered):
    made, region = survey(count=8, model=False, points_per_round=2), Region.rectangle(0.2, 0.1, 0.8, 0.9)
    rounds = made.project.rounds
    answer(made, answered)
    assert rounds.cost_of_quadrats({None: None}).to_catch_up == 0
    cost = rounds.cost_of_quadrats({None: region})
    made.project.quadrats.set_region(region)
    assert cost.counted == rounds.progress().counted < cost.annotated == answered
    # It is told in whole visits.
    assert cost.to_catch_up - answers_until(made, answered) in (0, 1)


def test_catching_up_is_told_in_points(survey):
    made = survey(count=20, points_per_round=3)
    project, predictor = made.project, made.project.predictions.predictor
    answer(made, 24)
    cost = project.design.preview("round-robin", predictor)
    assert f"of the 24 points at once. Annotate {cost.to_catch_up} more" in catch_up_sentence(cost)
    project.design.change("round-robin", predictor)
    assert cost.counted == project.rounds.progress().counted < 24
    assert cost.to_catch_up == answers_until(made, 24)


def test_next_lists_the_photos_of_the_next_points(made, quadrat):
    names = [point.unit.name for point in answer(made, 14)[2:6:2]]
    outcome = quadrat("next", made.project.path, "-n", "2")
    assert outcome.out.split() == names and "has been annotated" not in outcome.err


@pytest.mark.parametrize("structure", [Structure(), Structure("site")])
def test_the_history_is_what_the_estimates_were_after_each_point(survey, structure):
    made = survey(count=6, sites=("a", "b"), model=False, points_per_round=2, structure=structure)
    project, seen = made.project, []
    project.annotations.finish(project.queue.upcoming(3)[2].id, AnnotationRecord(Unusable()))
    for number in range(24):
        project.rounds.answer(project.rounds.upcoming(1)[0], (1, 2, 1, CANT_TELL, 3, 1, 1)[number % 7])
        seen.append([[each.estimate, each.high] for each in project.estimates.table().results])
    history = project.estimates.history()
    assert history.steps.tolist() == list(range(1, 25))
    assert np.dstack([history.estimate, history.high])[4:] == pytest.approx(np.array(seen[4:], float))


def test_the_history_keeps_each_points_correction(survey):
    made = survey(count=8, points_per_round=4)
    answer(made, 96)
    last, history = figures(made.project), made.project.estimates.history(most=96)
    for point in made.project.rounds.last_answered(42):
        made.project.rounds.withdraw(point)
    earlier = [each.estimate for each in made.project.estimates.table().results]
    assert history.estimate[[53, -1]] == pytest.approx(np.array([earlier, last]))


def test_each_site_has_its_own_rounds(survey):
    made = survey(count=8, sites=("a", "b"), model=False, points_per_round=2, structure=Structure("site"))
    answer(made, 8)
    made.project.configure(working_site="b", goal_half_width=5.0, goal_per_site=True)
    assert all(point.unit.path.startswith("b/") for point in answer(made, 20))
    assert [table.points for table in made.project.estimates.by_site("site")] == [4, 24]
    sites = made.project.estimates.site_forecasts()
    assert made.project.estimates.forecast().more_points == sum(each.more_points for each in sites) > 0


def test_only_a_cover_survey_without_annotations_can_take_up_rounds(survey):
    with pytest.raises(QuadratError, match="count survey"):
        survey("count", 2, model=False, points_per_round=2)
    made = survey(count=2, model=False)
    made.annotate(1)
    with pytest.raises(QuadratError, match="has annotations"):
        made.project.configure(points_per_round=2)


def test_the_forecast_in_points_comes_true(survey):
    made = survey(count=40, model=False, points_per_round=2)
    made.project.configure(goal_half_width=4.0, goal_names=("sand",))
    answer(made, 60, seconds=3)
    forecast = made.project.estimates.forecast()
    assert forecast.more_minutes == pytest.approx(forecast.more_points / 20)
    assert f"{forecast.more_points:,} more points" in forecast_sentences(forecast)[0]
    answer(made, forecast.more_points)
    sand = made.project.estimates.table().results[0]
    assert (sand.high - sand.low) / 2 == pytest.approx(4, rel=0.25)


@pytest.mark.parametrize("source", [{"model": False, **LEARNING}, {"model": True}])
def test_the_learner_or_the_model_narrows_the_error(survey, source):
    made = survey(count=16, points_per_round=2, **source)
    answer(made, 192)
    corrected = figures(made.project, "standard_error")
    assert np.all(np.abs(figures(made.project) - made.truth()) < 3 * corrected)
    text = methods_text(made.project)
    assert "rounds of 2 a photo" in text and "minus the predicted probability" in text
    made.project.design.change("uniform", made.project.predictions.predictor)
    assert corrected[1] < 0.75 * figures(made.project, "standard_error")[1]


@pytest.mark.parametrize("structure", [Structure(), Structure(strata="folder1")])
def test_the_gain_from_learning_is_that_over_the_same_answers_with_learning_off(survey, structure):
    made = survey(
        count=16, sites=("a", "b"), model=False, points_per_round=2, structure=structure, **LEARNING
    )
    answer(made, 96)
    learned = figures(made.project, "standard_error")
    left = list(made.project.estimates.variance_left_by_learning().values())
    made.project.configure(learn=False)
    assert left == pytest.approx((learned / figures(made.project, "standard_error")) ** 2)
    assert max(left) < 0.9


@pytest.mark.parametrize("weights", [(0.6, 0.3), (1, -0.4), (-0.4, 1), (-1, -1)])
@pytest.mark.parametrize("has_model", [True, False])
def test_the_blend_of_learner_and_model_is_scipys(weights, has_model):
    generator = np.random.default_rng(0)
    pair = generator.random((50, 2)) * (1, has_model)
    targets = pair @ weights + generator.normal(0, 0.1, 50)
    (shares, error), (expected, norm) = _non_negative_fit(pair, targets), nnls(pair, targets)
    assert (*shares, error) == pytest.approx((*expected, norm**2))


def test_no_prediction_has_seen_its_photos_answers_and_a_reopened_project_needs_no_fit(survey, monkeypatch):
    made = survey(count=16, model=False, points_per_round=2, **LEARNING)
    project, first = made.project, answer(made, 64)[0]
    sponge = project.class_editor.add([ClassSpec("sponge")])[0]

    def deviations():
        project.learning.refit()
        return {
            i: table for i, (_, table) in project.learning.points.deviations(project.queue.stratum()).items()
        }

    before = deviations()
    project.rounds.answer_all([PointAnswer(p, sponge.id) for p in project.rounds.sequence(first.unit.id, 4)])
    after = deviations()
    assert np.array_equal(before[first.unit.id], after[first.unit.id])
    assert sum(not np.array_equal(before[i], after[i]) for i in before) > 8
    (suggested,) = project.learning.points.probabilities(first.unit, [(first.x, first.y)])
    assert sponge.id not in suggested and sum(suggested.values()) == pytest.approx(1)

    expected = figures(project)
    monkeypatch.delattr(PointFitter, "deviations")
    assert np.array_equal(figures(made.reopen()), expected)


def test_points_are_corrected_before_the_pass_has_ended(survey, monkeypatch):
    monkeypatch.setattr("quadrat._survey.learning.points._BASIS_PHOTOS", 3)
    made = survey(count=16, model=False, predicted=False, points_per_round=8, **LEARNING)
    learning, stratum = made.project.learning, made.project.queue.stratum()
    answer(made, 48)
    for unit in learning.pass_order()[:3]:
        learning.features.summary(unit)
    learning.refit(predicting=True)
    early = learning.points.latest_fit(stratum)
    assert learning.points.deviations(stratum)
    assert sum(learning.features.cache.has(unit.content_key) for unit in stratum.units) <= 9
    learning.refit()
    assert learning.points.latest_fit(stratum) is early


def test_a_sample_of_cells_gives_the_photos_mean_on_average():
    weights = area_weights((26, 36), Region(((0.0, 0.1), (0.9, 0.0), (0.7, 0.8), (0.1, 0.7))), None)
    positions = np.array([sequence_points(key, 2, None) for key in range(3000)])
    samples = np.array([sampled_weights(weights, each) for each in positions])
    assert samples.sum(axis=1) == pytest.approx(1) and ((samples > 0).sum(axis=1) == 64).all()
    assert not samples[:, weights == 0].any()
    # Wherever the first point lies.
    for half in (positions[:, 0, 0] < 0.5, positions[:, 0, 0] >= 0.5):
        assert samples[half].mean(axis=0) == pytest.approx(weights, abs=0.3 * weights.max())


def test_a_sample_of_cells_corrects_as_all_of_them_do(survey, monkeypatch):
    made = survey(count=16, model=False, points_per_round=2, **LEARNING)
    plain = answer(made, 64) and np.array([each.estimate for each in made.project.estimates.table().results])
    whole = figures(made.project)
    monkeypatch.setattr("quadrat._survey.learning.training._MOST_WHOLE_PHOTOS", 0)
    monkeypatch.setattr("quadrat._store.design.LearnedTable.get", lambda *_: None)
    assert 0 < np.abs(figures(made.reopen()) - whole).max() < np.abs(plain - whole).max() / 4


def test_a_model_corrects_no_photo_that_it_was_trained_on(survey):
    made = survey(count=12, points_per_round=8)
    project = made.project
    trained_on = {point.unit.id for point in answer(made, 48)}
    project.design.change("auto", project.design.declare_trained(project.predictions.predictor))
    others = {point.unit.id for point in answer(made, 48)}
    project.learning.refit()
    assert len(trained_on | others) == 12
    assert set() < project.learning.points.deviations(project.queue.stratum()).keys() <= others


def test_the_deviations_average_zero_over_the_quadrat(survey):
    made = survey(count=6, points_per_round=500)
    made.project.quadrats.set_region(Region(((0.0, 0.1), (0.9, 0.0), (0.7, 0.8), (0.1, 0.7))))
    answer(made, 3000)
    made.project.learning.refit()
    tables = [
        table for _, table in made.project.learning.points.deviations(made.project.queue.stratum()).values()
    ]
    assert np.abs(tables).max() > 0.5
    assert np.abs(np.mean(tables, axis=1, dtype=float)).max() < 0.02


def test_imported_points_are_corrected_within_the_area_that_they_span(survey):
    made, generator = survey(count=30), np.random.default_rng(0)
    project = made.project

    def thrown(unit):
        spots = generator.uniform(0.25, 0.75, (20, 2)).tolist()
        return unit.id, Points(tuple(Point(x, y, class_at(made, unit.path, x, y)) for x, y in spots))

    project.annotations.import_annotations(map(thrown, project.units.all), source="cpce", drawn=False)
    middles = np.array([each.truth.labels[24:72, 32:96] for each in made.pictures.values()])
    shares = np.bincount(middles.ravel())[1:4]
    truth, error = 100 * shares / shares.sum(), figures(project, "standard_error")
    assert abs(truth[0] - made.truth()[0]) > 6 * error[0]
    assert np.all(np.abs(figures(project) - truth) < 3 * error)

    project._file.settings.update(predict_at_points=False)
    assert error[1] < 0.75 * figures(project, "standard_error")[1]


@pytest.mark.parametrize("layout", ["random", "grid"])
def test_an_unstated_margin_biases_no_imported_point(layout):
    generator, grid = np.random.default_rng(0), (32, 32)
    # A prediction that rises towards the edges, as a quadrat frame's does.
    by_cell = (((np.arange(32) + 0.5) / 16 - 1) ** 2)[None].repeat(32, axis=0).reshape(-1, 1)
    lines = 0.1 + 0.8 * (np.arange(10) + 0.5) / 10
    throws = generator.uniform(0.1, 0.9, (600, 10, 2))
    deviations = []
    for positions in throws if layout == "random" else [np.dstack(np.meshgrid(lines, lines)).reshape(-1, 2)]:
        inner, bounds = inner_points(positions)
        mean = area_weights(grid, None, bounds) @ by_cell
        deviations.append(np.mean((interpolated(by_cell, grid, positions) - mean) * inner[:, None]))
    assert np.mean(deviations) == pytest.approx(0, abs=0.004)


@pytest.mark.parametrize("source", ["", "cpce"])
def test_an_export_of_points_reads_back_to_the_same_figures(survey, tmp_path, source):
    made, again, generator = survey(count=8), survey(count=8, seed=2), np.random.default_rng(0)
    for unit in made.project.units.all:
        spots = ((generator.integers((128, 96), size=(20, 2)) + 0.5) / (128, 96)).tolist()
        points = Points(tuple(Point(x, y, class_at(made, unit.path, x, y)) for x, y in spots))
        made.project.annotations.import_annotations([(unit.id, points)], source=source, drawn=False)
    export_annotations(made.project, tmp_path / "points.csv", "coralnet")
    apply_import(again.project, plan_import(again.project, tmp_path / "points.csv"))
    assert figures(again.project) == pytest.approx(figures(made.project))
    assert bool(again.project.learning.points.deviations(again.project.queue.stratum())) == bool(source)
