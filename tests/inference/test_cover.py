import cv2
import numpy as np
import pytest

from quadrat._inference.cards import Preprocessing
from quadrat._inference.cover import winners
from quadrat._inference.inputs import placement_for


def enlarged_winners(scores):
    return winners(np.float32(scores), placement_for(64, 64, Preprocessing(width=64, height=64)))


@pytest.mark.parametrize("seed", range(5))
def test_passing_over_hopeless_classes_changes_no_pixel(seed):
    rng = np.random.default_rng(seed)
    scores = np.float32(rng.normal(size=(12, 8, 8)) + rng.normal(0, 4, (12, 1, 1)))
    expected = np.argmax([cv2.resize(plane, (64, 64)) for plane in scores], axis=0) + 1
    np.testing.assert_array_equal(enlarged_winners(scores), expected)


def test_a_class_that_is_best_only_between_the_scores_still_wins_there():
    labels = enlarged_winners([[[1, -1]] * 2, [[-1, 1]] * 2, [[0.5, 0.5]] * 2, [[-9, -9]] * 2])
    assert labels[0, [0, 32, 63]].tolist() == [1, 3, 2]
