import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from quadrat._stats.arrays import fill_with_mean
from quadrat._stats.designs.queue import DrawnQueue
from quadrat._stats.estimates import difference, estimate, history
from quadrat._stats.fitting import fit
from quadrat._stats.methods import METHODS
from quadrat._stats.planner import plan
from quadrat._stats.population import Population, Sample
from quadrat._stats.quantity import Quantity
from support.populations import counts, fitted, population, shares

pytestmark = pytest.mark.filterwarnings("error")
TRUTH, PREDICTED = counts()
ALL = np.ones(3, bool)
STUDENT_3, STUDENT_5, NORMAL = 3.182446305, 2.570581836, 1.959963985


def in_order(values, photos, method="uniform", **extras):
    """A fit to the first photos of a population that has no predictions."""
    values = np.array(values, float)
    drawn = Population(DrawnQueue(method, np.arange(photos)), np.zeros((photos, values.shape[1])))
    return fit(drawn, Sample(values, **extras))


def test_an_interval_by_hand():
    # Deviations from the mean of 2 are -2, -2, 0, 4, each times sqrt(20 * 16 / (4 * 3)).
    a = np.sqrt(80 / 3) * np.array([-2, -2, 0, 4])
    variance, size = 640, 40 / 8
    unseen = (20 / 4 - 1) * (2 * (0.35 + 0.75 / 4) * size * np.sqrt(24 / 40) + 1.25 * size) / 3
    normal_cubes = 4 * np.sqrt(2 / np.pi) * (variance / 4) ** 1.5
    half = STUDENT_5**2 / 2 * (0.6 * (a[3] ** 3 - 2.25 * normal_cubes) / (variance + unseen**2) + unseen)
    fit_ = in_order([[0], [0], [2], [6]], 20)
    found, plain = estimate(fit_), estimate(fit_, plain=True)
    assert (found.estimate[0], found.standard_error[0] ** 2, found.low[0]) == pytest.approx((40, variance, 8))
    assert found.high[0] == pytest.approx(40 + half + np.sqrt(STUDENT_3**2 * variance + half**2))
    assert (plain.low[0], plain.high[0]) == pytest.approx(40 + NORMAL * np.sqrt(variance) * np.array([-1, 1]))
    assert (found.sightings[0], found.few_sightings[0], found.too_few_photos) == (2, True, True)


def test_cover_by_hand():
    # 4 of 8 countable; the residuals f - R * countable are 1, -1 and 0.
    found = estimate(
        in_order([[3, 1, 6], [0, 2, 8], [1, 1, 8]], 12), Quantity(countable=np.array([True, True, False]))
    )
    np.testing.assert_allclose(found.estimate, [50, 50, np.nan])
    assert found.standard_error[0] == pytest.approx(100 * np.sqrt(12 * 9 / 6 * 2) / 32)


def test_density_leaves_out_unusable_photos_and_takes_measured_areas():
    values, usable = [[4], [0], [2], [6]], np.array([True, False, True, True])
    found = estimate(in_order(values, 20, usable=usable), Quantity(effort=np.ones(20)))
    assert found.estimate[0] == pytest.approx(4)
    assert found.standard_error[0] == pytest.approx(np.sqrt(80 / 3 * 8) / 15)
    measured = in_order(values, 20, usable=usable, efforts=np.array([1.0, 9, 2, 3]))
    assert estimate(measured, Quantity(effort=np.full(20, 2.5))).estimate[0] == pytest.approx(2)


def test_the_variance_of_points_by_hand():
    values = np.array([[0.2, 0.3, 0.5], [0.6, 0.4, 0.0]]) * [[1], [2]]
    census = in_order(values, 2, points=np.array([10.0, 5]), weights=np.array([1.0, 2]))
    binomial = estimate(census, Quantity(np.array([[1, 0, 0], [1, 1, 0]], bool)))
    np.testing.assert_allclose(binomial.standard_error**2, [0.16 / 9 + 4 * 0.24 / 4, 0.25 / 9])
    assert not binomial.exact
    assert np.all(binomial.low < binomial.estimate)

    # As a ratio, a point is worth 1 - R on the class, -R on another countable one and 0 elsewhere.
    cover = estimate(census, Quantity(countable=np.array([True, True, False])))
    worth = np.array([1 - 0.56, -0.56, 0])
    first, second = np.repeat(worth, [2, 3, 5]), 2 * np.repeat(worth, [3, 2, 0])
    assert cover.standard_error[0] == pytest.approx(
        40 * np.sqrt(first.var(ddof=1) / 10 + second.var(ddof=1) / 5)
    )


def test_a_group_comes_from_summed_residuals():
    truth, predicted = shares()
    group = estimate(
        fitted(population("difference", predicted), truth, 20), Quantity(np.array([[1, 1, 0, 0]], bool))
    )
    merged_truth, merged = (table[:, :2].sum(axis=1, keepdims=True) for table in (truth, predicted))
    alone = estimate(fitted(population("difference", merged), merged_truth, 20))
    np.testing.assert_allclose([group.estimate, group.standard_error], [alone.estimate, alone.standard_error])


def test_a_difference_of_sites_is_the_total_of_signed_values():
    drawn, east = population("uniform", PREDICTED), np.arange(60) < 25
    gap = difference(fitted(drawn, TRUTH, 20, east), fitted(drawn, TRUTH, 20, ~east))
    signed = (TRUTH * np.where(east, 1, -1)[:, None])[drawn.queue.order[:20]]
    np.testing.assert_allclose(gap.estimate, 60 * signed.mean(axis=0))
    np.testing.assert_allclose(gap.standard_error**2, 60 * 40 * signed.var(axis=0, ddof=1) / 20)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("known", [0, 9, 60])
@pytest.mark.parametrize("predicted", [PREDICTED, 0 * PREDICTED])
def test_every_method_ends_at_the_exact_value(method, known, predicted):
    census = fitted(population(method, predicted, known=np.arange(60) < known), TRUTH, 60)
    totals, cover = estimate(census), estimate(census, Quantity(countable=ALL))
    np.testing.assert_equal([totals.estimate, totals.low, totals.high], [TRUTH.sum(axis=0)] * 3)
    np.testing.assert_allclose([cover.low, cover.high], [100 * TRUTH.sum(axis=0) / TRUTH.sum()] * 2)
    assert totals.exact
    assert not (totals.few_sightings.any() or totals.too_early or totals.too_few_photos)


@pytest.mark.parametrize("method", METHODS)
def test_there_is_no_estimate_until_the_method_has_its_photos(method):
    drawn, needed = population(method, PREDICTED, known=np.arange(60) < 4), METHODS[method].photos_needed(3)
    steps = history(drawn, Sample(TRUTH[drawn.queue.order]), range(4, 5 + needed))
    assert [step.needed for step in steps] == list(range(needed, -1, -1))
    assert np.isnan([(step.estimate, step.low, step.high) for step in steps[:-1]]).all()
    assert np.isfinite([steps[-1].estimate, steps[-1].low, steps[-1].high]).all()
    assert steps[-1].too_early


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("annotated", [20, 59])
def test_a_class_that_nobody_has_seen_has_an_interval_above_zero(method, annotated):
    found = estimate(fitted(population(method, PREDICTED * [1, 1, 0]), TRUTH * [1, 1, 0], annotated))
    assert found.estimate[2] == pytest.approx(0, abs=1e-6)
    assert found.high[2] > 0.1
    assert found.few_sightings.tolist() == [False, False, True]


def test_cover_that_has_been_all_one_class_may_still_be_less():
    found = estimate(in_order([[1, 0]] * 20, 200), Quantity(countable=np.ones(2, bool)))
    assert (found.estimate[0], found.high[0]) == (100, 100)
    # Twenty photos cannot rule out 1 - 0.025 ** (1 / 20) = 17% of the others being of another kind.
    assert 17 < 100 - found.low[0] < 30
    assert found.high[1] == pytest.approx(100 - found.low[0])


@pytest.mark.parametrize("method", ["auto", "uniform"])
@pytest.mark.parametrize(("photos", "drawn"), [(32, 8), (200, 5), (200, 20)])
def test_counts_that_happen_to_agree_leave_room_for_empty_photos(method, photos, drawn):
    """The exact coverage, where most photos hold two animals and the others none."""
    samples = ([[0]] * met + [[2]] * (drawn - met) for met in range(drawn + 1))
    unpredicted = population(method, np.zeros((photos, 1)))
    found = [estimate(fit(unpredicted, Sample(np.array(values, float)))) for values in samples]
    for empty in range(1, photos // 2):
        covered = [each.low[0] <= 2 * (photos - empty) <= each.high[0] for each in found]
        assert stats.hypergeom.pmf(range(drawn + 1), photos, empty, drawn) @ covered > 0.9


def test_counts_that_nearly_agree_leave_that_room_too():
    """The exact coverage for 12 of 200 photos, of which 50 hold three animals and most of the rest four."""
    samples = [(none, three, 12 - none - three) for none in range(13) for three in range(13 - none)]
    found = [estimate(in_order(np.repeat([0, 3, 4], each)[:, None], 200)) for each in samples]
    for empty in range(1, 60):
        covered = [each.low[0] <= 150 + 4 * (150 - empty) <= each.high[0] for each in found]
        assert stats.multivariate_hypergeom.pmf(samples, (empty, 50, 150 - empty), 12) @ covered > 0.94


def test_an_unchecked_prediction_may_be_a_false_alarm():
    predicted = np.where(np.arange(100) >= 97, 1.0, 0.0)[:, None]
    found = estimate(
        fit(Population(DrawnQueue("difference", np.arange(100)), predicted), Sample(np.zeros((20, 1))))
    )
    assert (found.estimate[0], found.low[0]) == (3, 0)


@pytest.mark.parametrize("method", METHODS)
def test_sites_with_few_photos_say_so(method):
    drawn = population(method, PREDICTED)

    def at(*places):
        return estimate(fitted(drawn, TRUTH, 20, np.isin(np.arange(60), drawn.queue.order[list(places)])))

    assert (at(5, 30, 40).needed, np.isnan(at(5, 30, 40).estimate).all()) == (1, True)
    assert at(5, 6, 40).too_few_photos
    assert not at(*range(5, 30)).too_few_photos
    np.testing.assert_equal(at(5, 6).high, TRUTH[drawn.queue.order[5:7]].sum(axis=0))


def test_a_photo_without_a_prediction_gets_the_mean_of_the_others():
    table = np.array([[1.0, 4], [np.nan, 9], [3, 0]])
    assert fill_with_mean(table, np.array([True, False, True])).tolist() == [[1, 4], [2, 2], [3, 0]]
    assert fill_with_mean(table, np.zeros(3, bool)).tolist() == [[0, 0]] * 3


def test_a_goal_is_not_reached_on_too_few_photos_or_sightings():
    def planned(photos, seen, half_width, size=1000):
        values = np.column_stack([np.full(photos, 5.0), np.arange(photos) < seen])
        found = plan(
            in_order(values, size), np.ones(2, bool), half_width, quantity=Quantity(effort=np.ones(size))
        )
        return found.shortfall, found.total

    assert planned(20, 20, 1.5) == ("photos", 30)
    assert planned(30, 30, 1.5) == (None, 30)
    assert planned(30, 30, 0.01)[0] == "width"
    # One photo in ten has it, so 91 give 9.1 sightings, which is 10 times the share of photos left.
    assert planned(40, 4, 0.3) == ("sightings", 91)
    assert planned(40, 4, 5) == (None, 40), "a class that is tiny beside the goal need not be seen"
    assert planned(12, 1, 0.01, size=12) == (None, 12)


def test_a_higher_level_gives_a_wider_interval():
    narrow, wide = (
        estimate(fitted(population("auto", PREDICTED), TRUTH, 30), level=level) for level in (0.8, 0.99)
    )
    assert np.all((wide.low <= narrow.low) & (narrow.high < wide.high))


def test_only_queues_that_are_tied_to_classes_refuse_other_columns():
    for name, method in METHODS.items():
        queue = population(name, PREDICTED).queue
        if method.tied_to_classes:
            with pytest.raises(ValueError, match="shape"):
                Population(queue, PREDICTED[:, :2])
        else:
            assert np.isfinite(
                fitted(Population(queue, PREDICTED[:, :2]), TRUTH[:, :2], 20).terms.totals
            ).all()


@pytest.mark.parametrize("method", METHODS)
@given(data=st.data())
def test_any_small_survey_gives_an_ordered_interval_or_none(method, data):
    shape = data.draw(st.integers(1, 14)), data.draw(st.integers(1, 3))
    tables = arrays(float, shape, elements=st.sampled_from([0, 0, 0.01, 1, 3, 5000]))
    truth, predicted = data.draw(tables), data.draw(tables)
    known = data.draw(st.integers(0, min(2, shape[0])))
    annotated = shape[0] - data.draw(st.integers(0, min(4, shape[0] - known)))
    site = data.draw(st.sampled_from([None, np.arange(shape[0]) % 3 > 0]))
    found = fitted(population(method, predicted, known=np.arange(shape[0]) < known), truth, annotated, site)
    everything = np.ones(shape[1], bool)
    for quantity in (Quantity(), Quantity(effort=np.ones(shape[0])), Quantity(countable=everything)):
        result = estimate(found, quantity)
        missing = np.isnan(result.estimate)
        assert np.all(missing | ((result.low <= result.estimate) & (result.estimate <= result.high)))
        assert np.array_equal(np.isfinite(result.high), ~missing)
        if site is None:
            assert plan(found, everything, 0.1, quantity=quantity).more in (
                None,
                *range(shape[0] - annotated + 1),
            )
    if not missing.any():
        assert result.estimate.sum() == pytest.approx(100)
        assert np.all((result.low >= 0) & (result.high <= 100))


def test_without_a_model_an_unseen_class_may_be_as_large_as_the_common_ones():
    # Many tiny classes make the median occurrence tiny, yet a seagrass bed would fill its photos.
    found = estimate(in_order([[0.95, *[0.01] * 5, 0]] * 30, 300), Quantity(countable=np.ones(7, bool)))
    assert found.high[-1] > 100 * (1 - 0.05 ** (1 / 30))
