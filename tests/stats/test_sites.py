"""Drawing and estimating by site, against exact enumeration, hand calculation and SciPy's t tests."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from quadrat._stats.designs.queue import DrawnQueue
from quadrat._stats.population import Sample
from quadrat._stats.quantity import Quantity
from quadrat._stats.sites.analysis import SiteAnalysis
from quadrat._stats.sites.comparisons import site_differences
from quadrat._stats.sites.nesting import Nesting
from quadrat._stats.sites.planning import plan_sites, transects_for
from quadrat._stats.sites.totals import NestedPopulation
from quadrat.stats import Queue

TRUTH = np.array([[9, 0], [0, 1], [4, 7], [1, 0], [0, 3], [2, 5], [8, 1], [3, 3], [6, 0]], float)
PREDICTED = np.array([[5, 1], [3, 0], [6, 9], [0, 0], [1, 4], [1, 2], [7, 0], [3, 5], [2, 2]], float)
SITES = list("AAAABBBBB")
TOTALS = Quantity()


def analysed(rows, nesting, method="uniform", truth=TRUTH, predicted=PREDICTED, quantity=TOTALS, **options):
    order = np.array([*rows, *(row for row in range(len(truth)) if row not in rows)])
    population = NestedPopulation(
        DrawnQueue(method, order, options.pop("known", 0)), nesting, predicted[: len(truth)]
    )
    sample = Sample(truth[list(rows)], options.pop("usable", None))
    return SiteAnalysis(population, order[: len(rows)], sample, quantity, **{"replicated": False} | options)


def nested(sites=2, transects=4, photos=10, seed=0, shift=0.0):
    """Cover of two classes, with the site and transect of each photo."""
    random = np.random.default_rng(seed)
    site = np.repeat(np.arange(sites), transects * photos)
    transect = np.tile(np.repeat(np.arange(transects), photos), sites)
    effects = random.normal(0, 0.04, (sites, transects))[site, transect]
    coral = np.clip(0.4 + shift * site + effects + random.normal(0, 0.05, len(site)), 0, 1)
    return np.column_stack([coral, 1 - coral]), site, transect


def transect_means(truth, site, transect, which):
    return np.array([100 * truth[(site == which) & (transect == t), 0].mean() for t in np.unique(transect)])


@pytest.mark.parametrize("method", ["uniform", "difference"])
@pytest.mark.parametrize("drawn", [(2, 2), (3, 2), (2, 4), (4, 3)])
def test_stratified_totals_and_their_variances_are_unbiased(method, drawn):
    samples = product(combinations(range(4), drawn[0]), combinations(range(4, 9), drawn[1]))
    found = [analysed(a + b, Nesting.of(SITES), method) for a, b in samples]
    truths = TRUTH.sum(axis=0), TRUTH[:4].sum(axis=0), TRUTH[4:].sum(axis=0)
    parts = zip(*([*each.survey.estimates(0.95), *each.sites.estimates(0.95)] for each in found), strict=True)
    for part, truth in zip(parts, truths, strict=True):
        values = np.array([each.estimate for each in part])
        np.testing.assert_allclose(values.mean(axis=0), truth)
        np.testing.assert_allclose(
            np.mean([e.standard_error**2 for e in part], axis=0), values.var(axis=0), atol=1e-9
        )


def test_auto_without_a_model_is_unbiased_over_transects_of_unlike_sizes():
    nesting = Nesting.of(["A"] * 9, list("112223333"))
    samples = product(range(2), range(2, 5), combinations(range(5, 9), 2))
    found = [
        analysed((a, b, *c), nesting, "auto", predicted=0 * PREDICTED).sites.estimate[0]
        for a, b, c in samples
    ]
    np.testing.assert_allclose(np.mean(found, axis=0), TRUTH.sum(axis=0))


def test_transects_that_are_reached_at_random_stand_for_the_others():
    nesting = Nesting.of(["A"] * 9, list("111222333"))
    samples = [(a, b) for a, b in combinations(range(9), 2) if a // 3 != b // 3]
    found = [analysed(rows, nesting, replicated=True).sites.estimates(0.95)[0] for rows in samples]
    np.testing.assert_allclose(np.mean([each.estimate for each in found], axis=0), TRUTH.sum(axis=0))
    assert {each.replicates for each in found} == {2}


def test_known_photos_are_added_exactly():
    samples = product(combinations(range(1, 4), 2), combinations(range(4, 8), 2))
    found = [analysed((0, 8, *a, *b), Nesting.of(SITES), "difference", known=2) for a, b in samples]
    np.testing.assert_allclose(
        np.mean([each.survey.estimate[0] for each in found], axis=0), TRUTH.sum(axis=0)
    )


def test_until_each_site_has_an_estimate_the_survey_has_one_from_those_reached_in_turn():
    nesting = Nesting.of(list("AAABBBCCC"))
    samples = [(a, b) for a, b in combinations(range(9), 2) if a // 3 != b // 3]
    found = [analysed(rows, nesting) for rows in samples]
    np.testing.assert_allclose(
        np.mean([each.survey.estimate[0] for each in found], axis=0), TRUTH.sum(axis=0)
    )
    assert [each.needed for each in found[0].sites.estimates(0.95)] == [1, 1, 2]


def test_totals_fill_in_for_unusable_photos_site_by_site():
    truth, usable = TRUTH.copy(), np.arange(9) != 1
    truth[1] = 0
    found = analysed(range(9), Nesting.of(SITES), truth=truth, usable=usable, sizes=np.ones(9))
    (whole,), (first, second) = found.survey.estimates(0.95), found.sites.estimates(0.95)
    np.testing.assert_allclose(first.estimate, np.array([14, 7]) * 4 / 3)
    np.testing.assert_allclose(whole.estimate, first.estimate + TRUTH[4:].sum(axis=0))
    np.testing.assert_allclose(first.standard_error[0] ** 2, np.var([9, 4, 1], ddof=1) * 4 / 3)
    assert (first.exact, second.exact, whole.exact) == (False, True, False)


def test_every_site_and_transect_is_reached_first_and_then_photos_go_by_size():
    sites = np.repeat(["small", "large", "middling"], [12, 240, 48])
    transects = np.arange(300) % 3
    order = Queue(np.zeros((300, 1)), seed=3, strata=sites, replicates=transects).order
    assert len(set(zip(sites[order[:9]], transects[order[:9]], strict=True))) == 9
    assert sorted(np.unique(sites[order[:100]], return_counts=True)[1]) == [4, 16, 80]
    assert set(np.bincount(transects[order[:100]][sites[order[:100]] == "large"])) == {26, 27}


def test_a_sites_queue_does_not_depend_on_the_other_sites_or_the_predictions():
    names, sites = np.array([f"photo {i}" for i in range(60)]), np.repeat(list("ABC"), 20)
    every = Queue(np.random.default_rng(0).random((60, 2)), seed=1, names=names, strata=sites).order
    alone = Queue(np.zeros((20, 2)), seed=1, names=names[:20], strata=sites[:20]).order
    assert list(every[every < 20]) == list(alone)


def test_sites_add_up_to_the_survey_and_none_is_negative():
    random = np.random.default_rng(2)
    truth = random.poisson(np.geomspace(5, 0.05, 5), (400, 5)).astype(float)
    sites = np.arange(400) // 40
    queue = Queue(truth * 0.6 + random.poisson(0.3, truth.shape), seed=1, strata=sites)
    values = truth[queue.order[:40]]
    parts = [queue.estimate_totals(values, site=sites == site) for site in range(10)]
    np.testing.assert_allclose(sum(each.estimate for each in parts), queue.estimate_totals(values).estimate)
    assert min(each.low.min() for each in parts) >= 0
    halves = [queue.estimate_totals(truth[queue.order], site=np.arange(400) % 2 == odd) for odd in (0, 1)]
    np.testing.assert_allclose(halves[1].estimate, truth[1::2].sum(axis=0))


def test_replicates_give_students_and_welchs_intervals():
    truth, site, transect = nested(shift=0.1)
    queue = Queue(0 * truth, seed=1, strata=site, replicates=transect)
    values, (one, two) = (
        truth[queue.order],
        (transect_means(truth, site, transect, which) for which in (0, 1)),
    )
    found = queue.estimate_cover(values, site=site == 0)
    low, high = stats.ttest_1samp(one, 0).confidence_interval()
    assert (found.scope, found.replicates, found.exact) == ("sites", 4, False)
    np.testing.assert_allclose(
        [found.estimate[0], found.standard_error[0], found.low[0]], [one.mean(), stats.sem(one), low]
    )
    assert high <= found.high[0] < high + 0.05 * (high - low)
    gap = queue.estimate_cover(values, site=site == 1, minus_site=site == 0)
    np.testing.assert_allclose(
        [gap.low[0], gap.high[0]], stats.ttest_ind(two, one, equal_var=False).confidence_interval()
    )


def test_a_class_that_no_transect_of_a_site_holds_may_still_be_there():
    truth, site, transect = nested()
    truth[site == 0] = 0, 1
    queue = Queue(0 * truth, seed=1, strata=site, replicates=transect)
    found = queue.estimate_cover(truth[queue.order], site=site == 0)
    least = transect_means(truth, site, transect, 1).min()
    assert (found.estimate[0], found.low[0], found.standard_error[0]) == (0, 0, 0)
    assert found.high[0] == pytest.approx(stats.t.ppf(0.975, 5) ** 2 * least / 4)


@pytest.mark.parametrize("method", ["auto", "uniform"])
def test_counts_that_agree_within_each_site_leave_room_for_empty_photos(method):
    site = np.repeat([0, 1], 50)
    truth = np.array([[1.0], [2.0]])[site]
    queue = Queue(0 * truth, method=method, seed=1, strata=site)
    found = [queue.estimate_totals(truth[queue.order[:20]], site=part) for part in (None, site == 1)]
    assert [each.estimate[0] for each in found] == pytest.approx([150, 100])
    # Twenty photos of a hundred miss ten empty ones a tenth of the time, and thirty hardly ever.
    assert 0.7 * 150 < found[0].low[0] < 0.9 * 150
    assert 0.6 * 100 < found[1].low[0] < 0.9 * 100


def test_the_adjusted_interval_is_bonferronis_over_pairs_and_classes():
    truth, site, transect = nested(sites=4, shift=0.1)
    nesting = Nesting.of(site.astype(str).tolist(), transect.astype(str).tolist())
    analysis = analysed(
        range(160),
        nesting,
        truth=truth,
        predicted=0 * truth,
        quantity=Quantity(countable=np.ones(2, bool)),
        replicated=True,
    )
    near, far = site_differences(analysis, np.array([1, 3]), np.array([0, 0]), 0.95)
    means = [transect_means(truth, site, transect, which) for which in (3, 0)]
    wanted = stats.ttest_ind(*means, equal_var=False).confidence_interval(1 - 0.05 / 12)
    np.testing.assert_allclose([end[0] for end in far.adjusted], wanted)
    assert far.comparisons == 12 and far.significant.all()
    assert near.estimates.low[0] > 0 and not near.significant.any()


def test_without_replicates_a_difference_is_about_the_photos_and_never_marked():
    truth, site, _ = nested(shift=0.3)
    queue = Queue(0 * truth, seed=1, strata=site)
    gap = queue.estimate_cover(truth[queue.order[:40]], site=site == 1, minus_site=site == 0)
    assert gap.low[0] > 0 and gap.scope == "photos" and gap.significant is None


@pytest.mark.parametrize("recurring", [True, False])
def test_a_change_is_paired_where_transects_recur(recurring):
    (before, site, transect), (after, _, _) = nested(seed=1), nested(seed=2)
    old = Queue(0 * before, seed=1, strata=site, replicates=transect)
    new = Queue(0 * before, seed=1, strata=site, replicates=transect + (0 if recurring else 10))
    found = new.estimate_cover(after[new.order], site=site == 1, since=(old, before[old.order]))
    means = [transect_means(each, site, transect, 1) for each in (after, before)]
    test = stats.ttest_rel(*means) if recurring else stats.ttest_ind(*means, equal_var=False)
    np.testing.assert_allclose([found.low[0], found.high[0]], test.confidence_interval())
    overall = new.estimate_cover(after[new.order], since=(old, before[old.order]))
    np.testing.assert_allclose(overall.estimate[0], 100 * (after - before)[:, 0].mean())


@pytest.mark.parametrize("strata", [None, ["A"] * 200])
def test_permanent_quadrats_give_the_standard_error_of_paired_differences(strata):
    random = np.random.default_rng(0)
    before = random.gamma(4, 2, (200, 1))
    after = before + random.gamma(4, 1, (200, 1))
    queue = Queue(0 * before, seed=4, method="uniform", strata=strata)
    rows = queue.order[:40]
    found = queue.estimate_totals(after[rows], since=(queue, before[rows]))
    np.testing.assert_allclose(found.standard_error, 200 * stats.sem((after - before)[rows]) * np.sqrt(0.8))


@pytest.mark.parametrize("structure", [{}, {"strata": SITES}])
def test_diversity_is_exact_when_everything_is_annotated(structure):
    queue = Queue(PREDICTED, seed=1, **structure)
    found = queue.estimate_diversity(TRUTH[queue.order], site=range(4))
    shares = np.array([14, 8]) / 22
    for end in (found.estimate, found.low, found.high):
        np.testing.assert_allclose(end, [stats.entropy(shares), 1 - shares @ shares])
    early = queue.estimate_diversity(TRUTH[queue.order[:6]])
    assert (early.low < early.estimate).all() and (early.estimate <= early.high).all()


def test_the_planner_asks_for_photos_or_else_for_transects():
    truth, site, transect = nested(photos=50)
    nesting = Nesting.of(site.astype(str).tolist(), transect.astype(str).tolist())
    order = Queue(0 * truth, seed=1, strata=site, replicates=transect).order
    chosen, cover = np.array([True, False]), Quantity(countable=np.ones(2, bool))

    def rows(count, replicated):
        return analysed(
            order[:count].tolist(), nesting, "auto", truth, 0 * truth, cover, replicated=replicated
        ).sites

    plans = plan_sites(rows(40, False), chosen, 1.0, relative=False, level=0.95)
    later = rows(2 * plans.drawn[0], False).estimates(0.95)[0]
    assert not plans.reached.any() and 1.6 < (later.high - later.low)[0] < 2.4

    finished = rows(400, True)
    plans = plan_sites(finished, chosen, 1.0, relative=False, level=0.95)
    spread = transect_means(truth, site, transect, 0).std(ddof=1)
    wanted = next(n for n in range(2, 999) if stats.t.ppf(0.975, n - 1) * spread / np.sqrt(n) <= 1.0)
    assert plans.drawn[0] == -1 and wanted <= plans.transects[0] <= 1.04 * wanted + 1
    assert transects_for(finished, np.full((2, 2), 1.0), 0.95)[0, 0] == plans.transects[0]
    assert (finished.annotation_share == 0).all()


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="takes no strata"):
        Queue(PREDICTED, seed=1, method="mixture", strata=SITES)
    with pytest.raises(ValueError, match="strata must have 9 entries"):
        Queue(PREDICTED, seed=1, strata=SITES[1:])
    plain, by_site = Queue(PREDICTED, seed=1), Queue(PREDICTED, seed=1, strata=SITES)
    with pytest.raises(ValueError, match="since must have"):
        by_site.estimate_totals(TRUTH, since=(plain, TRUTH))
