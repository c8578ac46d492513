"""Learned values for the front of the queue alone."""

from itertools import combinations

import numpy as np
import pytest

from quadrat._stats import draw_queue
from quadrat._stats.designs.queue import DrawnQueue
from quadrat._stats.designs.random_numbers import FOLDS, folds
from quadrat._stats.estimates import estimate
from quadrat._stats.first_phase import first_phase_weights
from quadrat._stats.fitting import fit
from quadrat._stats.population import Population, Sample
from quadrat._stats.quantity import Quantity
from quadrat._stats.simulation import trial_keys
from quadrat._stats.sites.analysis import SiteAnalysis
from quadrat._stats.sites.nesting import Nesting, draw_by_site
from quadrat._stats.sites.totals import NestedPopulation

PHOTOS, FRONT, ANNOTATED, TRIALS = 1200, 200, 80, 400
RANDOM = np.random.default_rng(0)
SITE = np.arange(PHOTOS) % 3
TRUTH = RANDOM.gamma(4, (1 + SITE[:, None] / 2) * [2, 1, 0.5])
FEATURES = np.column_stack([TRUTH + RANDOM.normal(0, 0.25 * TRUTH.std(axis=0), TRUTH.shape), np.ones(PHOTOS)])
MODEL = TRUTH * RANDOM.gamma(6, 1 / 6, TRUTH.shape)
NOBODY = np.zeros(PHOTOS, bool)


def cross_fitted(keys, rows, weights):
    """NaN outside the first phase, so that reading it would show."""
    fold, learned = folds(keys), np.zeros_like(TRUTH)
    for held_out in range(FOLDS):
        others = rows[fold[rows] != held_out]
        learned[fold == held_out] = (
            FEATURES[fold == held_out] @ np.linalg.lstsq(FEATURES[others], TRUTH[others])[0]
        )
    return np.where(weights[:, None] > 0, learned, np.nan)


def test_over_every_first_phase_the_learned_total_is_the_true_one():
    learned, totals = np.array([[1.0], [2], [4], [8], [16], [32]]), []
    for front in combinations(range(6), 4):
        queue = DrawnQueue("auto", np.array([*front, *set(range(6)) - set(front)]))
        weights = first_phase_weights(queue, None, queue.order[:2], 4)
        totals.append(Population(queue, 0 * learned).with_learned(learned, weights).learned.total)
    assert np.mean(totals) == pytest.approx(63) and np.std(totals) > 5


def test_the_first_phase_stays_ahead_of_every_transects_sample():
    nesting = Nesting.of(["a"] * 100 + ["b"] * 3)
    queue = draw_by_site("auto", nesting, next(iter(trial_keys(1, 103, 1))), np.zeros(103, bool), 1)
    at_a = queue.order[queue.order < 100]
    weights = first_phase_weights(queue, nesting.transect, at_a[:11], 10)
    assert weights[at_a].tolist() == [2.5] * 40 + [0] * 60
    assert sorted(weights[100:]) == [0, 1.5, 1.5]


@pytest.mark.parametrize("by_site", [False, True])
@pytest.mark.parametrize("model", [0 * MODEL, MODEL], ids=["no model", "model"])
def test_two_phases_are_unbiased_give_their_true_error_and_gain(model, by_site):
    nesting, found = Nesting.of(SITE.astype(str).tolist()), []
    for seed, keys in enumerate(trial_keys(1, PHOTOS, TRIALS)):
        queue = (
            draw_by_site("auto", nesting, keys, NOBODY, seed)
            if by_site
            else draw_queue("auto", model, keys, None)
        )
        rows = queue.order[:ANNOTATED]
        weights = first_phase_weights(queue, nesting.transect if by_site else None, rows, FRONT)
        plain = NestedPopulation(queue, nesting, model) if by_site else Population(queue, model)
        taught, sample = plain.with_learned(cross_fitted(keys, rows, weights), weights), Sample(TRUTH[rows])
        if by_site:
            one, other = (
                SiteAnalysis(each, rows, sample, Quantity(), replicated=False) for each in (taught, plain)
            )
            three = [each.estimates(0.95)[0] for each in (one.survey, one.sites, other.survey)]
        else:
            three = [estimate(fit(each, sample)) for each in (taught, taught.within(SITE == 0), plain)]
        found.append([[each.estimate, each.standard_error, each.low, each.high] for each in three])
    value, error, low, high = np.moveaxis(found, 2, 0)
    truth = np.array([TRUTH.sum(axis=0), TRUTH[SITE == 0].sum(axis=0), TRUTH.sum(axis=0)])
    spread = value.std(axis=0)
    assert np.abs((value.mean(axis=0) - truth) / spread).max() < 3 / np.sqrt(TRIALS)
    assert (np.sqrt(np.mean(error**2, axis=0)) / spread)[0] == pytest.approx(1, abs=0.1)
    assert ((low <= truth) & (truth <= high))[:, :2].mean() > 0.925
    assert (spread[0] < 0.85 * spread[2]).all()


def test_a_sample_that_has_outgrown_the_first_phase_does_without_it():
    queue = draw_queue("auto", MODEL, next(iter(trial_keys(1, PHOTOS, 1))), None)
    plain, sample = Population(queue, MODEL), Sample(TRUTH[queue.order[:21]])
    taught = plain.with_learned(TRUTH, first_phase_weights(queue, None, queue.order[:5], 20))
    assert estimate(fit(taught, sample)).estimate.tolist() == estimate(fit(plain, sample)).estimate.tolist()
