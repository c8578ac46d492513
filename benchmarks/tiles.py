"""Tiles against whole photos, on the whitefly photos: a census, the clicks for one error, and learning.

A click is counted for each animal, and three for each view. The clicks follow from the variance of a simple
random sample, with the share of it that the learner leaves in real surveys of that size. The 40 photos are so
few that a 10% error takes over half of them, so the clicks are also given for a large survey of such photos.
"""

import argparse
import tempfile
import uuid
from pathlib import Path

import numpy as np
from learning_surveys import DATA

from quadrat._exchange.class_lists import read_classes
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.project import predict
from quadrat._survey.transfer.importing import apply_import, plan_import
from quadrat._survey.units.cutting import Cutting

PHOTOS, LABELS = DATA / "whitefly" / "photos", DATA / "whitefly" / "labels"
CLICKS_A_VIEW = 3
ERROR = 0.1
TILES_ANNOTATED = (40, 60, 90, 120, 150)
PHOTOS_ANNOTATED = (16, 24, 32)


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


def variance_left(folder, tile, truth, seed, sizes):
    """The share that the learner leaves after each number of annotated units: of all, and of the others.

    Each unit's value comes from a fit that never saw it.
    """
    counts, left = counts_of(truth), []
    with survey(folder, tile, seed) as project:
        predict(project)
        for size in sizes:
            drawn = project.queue.upcoming(size - len(project.annotations.finished))
            annotations = [(unit.id, truth[unit.name]) for unit in drawn]
            project.annotations.import_annotations(annotations, source="truth", drawn=True)
            project.learning.refit()
            errors = counts - project.learning.latest()[:, 0]
            others = np.array([unit.id not in project.annotations.finished for unit in project.units.all])
            left.append((errors.var() / counts.var(), errors[others].var() / counts[others].var()))
    return left


def clicks_needed(truth, population, sizes=(1,), left=(1,)):
    """The clicks at which the total's standard error falls to `ERROR` of it."""
    counts, drawn = counts_of(truth), np.arange(2, 1000, 0.1)
    # Auto leans on the learner only as far as it helps.
    variance = counts.var(ddof=1) * np.interp(drawn, sizes, np.minimum(left, 1))
    enough = variance * (1 / drawn - 1 / population) <= (ERROR * counts.mean()) ** 2
    return drawn[enough][0] * (counts.mean() + CLICKS_A_VIEW)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tile", type=int, default=750)
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, clicks = Path(scratch), {}
        lines = [line for path in LABELS.glob("[0-9]*.txt") for line in path.read_text().splitlines()]
        print(f"boxes in the labels: {sum(map(bool, lines))}")
        for tile, sizes in ((0, PHOTOS_ANNOTATED), (arguments.tile, TILES_ANNOTATED)):
            result, truth = census(folder, tile)
            print(f"census of {len(truth)} units: {result.estimate:g} ({result.low:g} to {result.high:g})")
            runs = [variance_left(folder, tile, truth, seed, sizes) for seed in range(arguments.seeds)]
            left, of_others = np.mean(runs, axis=0).T
            print(f"  variance left after {sizes}: {left.round(2)}; on the others, {of_others.round(2)}")
            for name, population in (("these photos", len(truth)), ("a large survey", np.inf)):
                clicks.setdefault(f"{name}, no learning", []).append(clicks_needed(truth, population))
                learning = clicks_needed(truth, population, sizes, left)
                clicks.setdefault(f"{name}, learning", []).append(learning)
    print(f"clicks for a standard error of {ERROR:.0%}:")
    for name, (whole, cut) in clicks.items():
        print(f"  {name}: {whole:,.0f} on photos, {cut:,.0f} on tiles ({cut / whole:.2f})")


if __name__ == "__main__":
    main()
