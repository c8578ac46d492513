"""Tiles against whole photos, on the whitefly photos: a census, the clicks for one error, and learning.

A click is counted for each animal, and three for each view. The clicks are those of Auto with no model and no
learning, replayed on the counts that a real import gives.
"""

import argparse
import tempfile
import uuid
from pathlib import Path

import numpy as np
from learning_surveys import DATA

from quadrat._exchange.class_lists import read_classes
from quadrat._stats.designs.random_numbers import photo_keys
from quadrat._stats.estimates import estimate
from quadrat._stats.fitting import fit
from quadrat._stats.methods import draw_queue
from quadrat._stats.population import Population, Sample
from quadrat._stats.quantity import Quantity
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.project import predict
from quadrat._survey.transfer.importing import apply_import, plan_import
from quadrat._survey.units.cutting import Cutting

PHOTOS, LABELS = DATA / "whitefly" / "photos", DATA / "whitefly" / "labels"
CLICKS_A_VIEW = 3
ERROR = 0.1
ANNOTATED = 150


def survey(folder, tile, seed=0, **options):
    classes = read_classes(LABELS / "classes.txt")
    wanted = NewSurvey(
        PHOTOS, "count", "none", classes=classes, seed=seed, cutting=Cutting(tile), options=options
    )
    return create_project(folder / f"{uuid.uuid4().hex}.quadrat", wanted)[0]


def census(folder, tile):
    """The estimated total with everything imported, and each unit's boxes by its name."""
    with survey(folder, tile, learn=False) as project:
        apply_import(project, plan_import(project, LABELS))
        (result,) = project.estimates.table().results
        return result, {unit.name: project.annotations.get(unit.id) for unit in project.units.all}


def counts_of(truth):
    return np.array([len(getattr(each, "boxes", ())) for each in truth.values()], float)


def clicks_needed(truth, trials):
    """The mean clicks at which the total's root mean squared error is `ERROR` of it."""
    counts, nothing = counts_of(truth), np.zeros((len(truth), 1))
    sizes = np.unique(np.geomspace(4, len(counts) - 1, 12).astype(int))
    errors, clicks = np.zeros((2, trials, len(sizes)))
    for seed in range(trials):
        population = Population(draw_queue("auto", nothing, photo_keys(seed, list(truth)), None), nothing)
        for step, size in enumerate(sizes):
            drawn = counts[population.queue.order[:size]]
            total = estimate(fit(population, Sample(drawn[:, None])), Quantity()).estimate[0]
            errors[seed, step] = total / counts.sum() - 1
            clicks[seed, step] = drawn.sum() + CLICKS_A_VIEW * size
    # The squared error is a straight line in the inverse of the effort.
    return 1 / np.interp(ERROR**2, (errors**2).mean(axis=0)[::-1], 1 / clicks.mean(axis=0)[::-1])


def variance_left(folder, tile, truth, seed, **options):
    """Of the tiles that were not annotated, after `ANNOTATED` that were."""
    with survey(folder, tile, seed, **options) as project:
        predict(project)
        drawn = project.queue.upcoming(ANNOTATED)
        project.annotations.import_annotations(
            [(u.id, truth[u.name]) for u in drawn], source="truth", drawn=True
        )
        project.learning.refit()
        others = np.array([unit not in drawn for unit in project.units.all])
        counts = counts_of(truth)[others]
        return np.var(counts - project.learning.latest()[others, 0]) / np.var(counts)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tile", type=int, default=750)
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=10, help="surveys with learning")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, tile = Path(scratch), arguments.tile
        lines = [line for path in LABELS.glob("[0-9]*.txt") for line in path.read_text().splitlines()]
        result, tiles = census(folder, tile)
        print(f"census of {len(tiles)} tiles: {result.estimate:g} ({result.low:g} to {result.high:g})")
        print(f"boxes in the labels: {sum(map(bool, lines))}")
        whole, cut = (clicks_needed(each, arguments.trials) for each in (census(folder, 0)[1], tiles))
        print(
            f"clicks for a {ERROR:.0%} error: {whole:,.0f} on photos, {cut:,.0f} on tiles ({cut / whole:.2f})"
        )
        left = [variance_left(folder, tile, tiles, seed) for seed in range(arguments.seeds)]
        spread = f"{min(left):.2f} to {max(left):.2f}"
        print(f"variance left after {ANNOTATED} tiles: mean {np.mean(left):.2f}, {spread}")


if __name__ == "__main__":
    main()
