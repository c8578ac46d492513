"""Classes can be told apart by their colours, with any kind of colour vision."""

import numpy as np

from quadrat._annotation.classes import default_colour
from quadrat._core.limits import MAX_CLASSES
from quadrat._inference import bundled_cards
from support.colour_vision import distances


def test_the_measure_confuses_what_colour_blind_people_do():
    red_and_green, blue_and_orange = distances(["#d62728", "#2ca02c", "#1f77b4", "#ff7f0e"])[[0, 2], [1, 3]]
    assert red_and_green < 10 < 60 < blue_and_orange


def test_neighbours_differ_plainly_and_no_colour_is_used_twice():
    colours = [default_colour(position) for position in range(MAX_CLASSES)]
    apart = distances(colours)
    assert len(set(colours)) == MAX_CLASSES
    assert np.diagonal(apart, 1).min() > 35
    assert np.diagonal(apart, 2).min() > 20
    for count, least in ((8, 23), (20, 11)):
        assert apart[np.triu_indices(count, 1)].min() > least


def test_the_bundled_models_neighbouring_classes_differ_too():
    for card in (*bundled_cards("cover"), *bundled_cards("count")):
        assert np.diagonal(distances([each.colour for each in card.classes]), 1).min() > 17, card.name
