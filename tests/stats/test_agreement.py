import itertools

import numpy as np
import pytest
from scipy.stats import binom, binomtest, hypergeom

from quadrat._stats.agreement import TwoAnnotations, cohens_kappa, leaning_scores, leaning_test


def test_scores_by_hand():
    # Roots: first 3, 1; second 4, 0; predicted 2, 1. So (4 + 1) - (1 + 0).
    assert leaning_scores([[9, 1]], [[16, 0]], [[4, 1]], "individuals").tolist() == [4]
    # Roots: first 0.3, 0.9; second 0.4, 0.6; predicted 0.2, 1. So 0.03 / (1 + 1) + 0.15 / (1 + 9).
    assert leaning_scores([0.09, 0.81], [0.16, 0.36], [0.04, 1], "area") == pytest.approx(0.03)


def test_the_power_without_other_mistakes_is_the_chance_of_five_accepted_errors():
    agreed = np.r_[np.zeros(25), np.ones(75)][:, None]
    check = TwoAnnotations("points", agreed, agreed, np.ones((100, 1)))
    for growth in (0.6, 1, 2):
        errors = np.arange(26)
        drawn = hypergeom.pmf(errors, 100, 25, 60) if growth < 1 else errors == 25
        assert check.power(growth) == pytest.approx(
            drawn @ binom.sf(4, errors * max(growth, 1), 0.2), abs=0.08
        )


def test_sign_flips_by_hand():
    # Of the 16 signings of 4, 3, 2 and 1, only +10 and +8 reach the observed 8.
    test = leaning_test([4, 3, 0, 2, -1])
    assert (test.nearer, test.farther, test.p_value, test.significant) == (3, 1, 2 / 16, False)
    assert leaning_test([1] * 5).significant
    assert leaning_test([0, 0]).p_value == leaning_test([-2, -1]).p_value == 1


def test_scores_of_one_size_give_mcnemars_exact_test():
    expected = binomtest(18, 25, alternative="greater").pvalue
    assert leaning_test([1] * 18 + [-1] * 7 + [0] * 100).p_value == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_p_value_matches_enumeration(seed):
    scores = np.random.default_rng(seed).normal(0.5, 1, 12)
    sums = np.array(list(itertools.product([-1, 1], repeat=12))) @ scores
    assert leaning_test(scores).p_value == pytest.approx((sums >= scores.sum() - 1e-12).mean(), abs=0.002)


def test_kappa_by_hand():
    # 70% agree, and chance gives 0.5 x 0.6 + 0.5 x 0.4.
    assert cohens_kappa(np.array([[20.0, 5], [10, 15]])) == pytest.approx(0.4)
    assert cohens_kappa(np.array([[7.0]])) is None
