"""How often “Check my work” finds leaning at its usual size, and how often it raises a false alarm.

Each trial annotates a real project from a table of true and predicted values, with a share of the model's
errors accepted, and then goes through a check.
False alarms get twice as many trials. Each figure is given at the usual size, and then for a scientist who
takes every offer to check more. The stated power is what the checks say of themselves.

Run it as `python benchmarks/checks.py [TRIALS [NUMBER_OF_A_CASE ...]]`.
"""

import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from quadrat._annotation import Annotation, Box, Boxes, ClassSpec, Mask, Point, Points, measure
from quadrat._store import AnnotationRecord, Provenance, with_positions
from quadrat._survey import CheckKind, CheckResult, Project
from quadrat._survey.creating import NewSurvey, create_project

TABLES = Path(__file__).parents[2] / "shared" / "data" / "tables"
ACCEPTED = 0.2
PHOTOS = {"points": 80, "mask": 14, "boxes": 35}
POINTS_A_PHOTO = 10
CELLS = {"brazil": 50, "intertidal": 100, "cityscapes": 400}

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Case:
    """A table, the way in which it is annotated, and who answers."""

    table: str
    kind: CheckKind
    people: str = "exact"
    """exact: both are the truth. noisy: each is one of two people's, by lot. pair: one checks the other."""
    photos: int = 0
    """How many are annotated, if not the usual few. A check cannot grow beyond them."""


CASES = [
    Case("brazil", "points"),
    Case("intertidal", "points"),
    Case("brazil", "mask"),
    Case("intertidal", "mask"),
    Case("cityscapes", "mask"),
    Case("coco", "boxes"),
    Case("brazil", "points", "noisy"),
    Case("brazil", "mask", "noisy"),
    Case("coco", "boxes", "noisy"),
    Case("brazil", "points", "pair"),
    Case("brazil", "mask", "pair"),
    Case("brazil", "points", "noisy", photos=200),
    Case("brazil", "mask", "noisy", photos=80),
]


class TrialOverError(Exception):
    """Rolls a trial back, so that the next begins with an empty project."""


def read_table(table: str, name: str) -> NDArray[np.float64]:
    return np.genfromtxt(TABLES / table / f"{name}.csv", delimiter=",", skip_header=1, comments=None)[:, 1:]


def cells_of(values: NDArray[np.float64], count: int) -> Ints:
    """A class id for each of `count` equal parts of a photo."""
    edges = np.cumsum(values) / values.sum()
    return np.searchsorted(edges, (np.arange(count) + 0.5) / count) + 1


def aligned(labels: Ints, reference: Ints, rng: np.random.Generator) -> Ints:
    """The labels, placed to agree with the reference as far as they can. The tables hold no positions."""
    placed, spare = np.zeros_like(labels), list[int]()
    for class_id in np.unique(labels):
        count = int((labels == class_id).sum())
        same = rng.permutation(np.flatnonzero(reference == class_id))[:count]
        placed[same] = class_id
        spare += [class_id] * (count - len(same))
    placed[placed == 0] = rng.permutation(spare)
    return placed


def dots(counts: Ints) -> Boxes:
    places = (
        (k + 1, (k + 0.5) / len(counts), n / 64) for k in np.flatnonzero(counts) for n in range(counts[k])
    )
    return Boxes(tuple(Box(int(class_id), x, y, x, y) for class_id, x, y in places))


def photo_maker(
    case: Case, accepted: float, rng: np.random.Generator
) -> Callable[[], tuple[AnnotationRecord, Annotation]]:
    """Something that gives a random photo's first annotation, and its blind second one."""
    truth, predicted = read_table(case.table, "truth"), read_table(case.table, "predicted")
    other = (
        read_table(case.table, "second-human") if case.table == "brazil" and case.people != "exact" else truth
    )

    def counted(row: int) -> tuple[AnnotationRecord, Annotation]:
        first, second, model = (each[row].astype(int) for each in (truth, truth, predicted))
        if case.people == "noisy":
            first, second = rng.binomial(first, 0.9), rng.binomial(second, 0.9)
        first = first + np.sign(model - first) * rng.binomial(np.abs(model - first), accepted)
        return prefilled(dots(first), dots(model)), dots(second)

    def covered(row: int) -> tuple[AnnotationRecord, Annotation]:
        expert = cells_of(truth[row], CELLS[case.table])
        first, model = (aligned(cells_of(each[row], len(expert)), expert, rng) for each in (other, predicted))
        first, second = (expert, first) if case.people == "noisy" and rng.random() < 0.5 else (first, expert)
        first = np.where(rng.random(len(first)) < accepted, model, first)
        if case.kind == "mask":
            masks = [Mask(each.astype(np.uint16).reshape(10, -1)) for each in (first, model, second)]
            return prefilled(masks[0], masks[1]), masks[2]
        at = {
            (n / len(first), 0.5): n for n in rng.choice(len(first), POINTS_A_PHOTO, replace=False).tolist()
        }
        one, two = (Points(tuple(Point(*p, int(each[n])) for p, n in at.items())) for each in (first, second))
        shown = with_positions({p: (int(model[n]),) for p, n in at.items()})
        taken = sum(int(first[n] == model[n]) for n in at.values())
        made = Provenance("points", "model", len(at), taken, suggested_at=shown)
        return AnnotationRecord(one, provenance=made), two

    usable = np.flatnonzero((truth.sum(1) > 0) & (predicted.sum(1) > 0) | (case.kind == "boxes"))
    return lambda: (counted if case.kind == "boxes" else covered)(int(rng.choice(usable)))


def prefilled(annotation: Annotation, prediction: Annotation) -> AnnotationRecord:
    values = tuple(value for pair in measure(prediction).by_class.items() for value in pair)
    return AnnotationRecord(
        annotation, prefilled=True, provenance=Provenance(prefill_values=values or (0, 0))
    )


def trial(
    project: Project, case: Case, make: Callable[[], tuple[AnnotationRecord, Annotation]]
) -> list[CheckResult]:
    """The outcome at the usual size, and that after taking every offer to check more."""
    rechecks, seconds, results = project.rechecks, {}, list[CheckResult]()
    with suppress(TrialOverError), project.transaction():
        for unit in project.units.all:
            first, seconds[unit.id] = make()
            project.annotations.finish(unit.id, first)
        rechecks.start(case.kind, "second" if case.people == "pair" else "first", unnamed="first")
        while waiting := [each for each in rechecks.under_way if not each.finished_at]:
            for each in waiting:
                second, blank = seconds[each.unit_id], rechecks.second(each)
                if isinstance(second, Points) and isinstance(blank, Points):
                    answers = {(point.x, point.y): point for point in second.points}
                    second = Points(tuple(answers[point.x, point.y] for point in blank.points))
                rechecks.save(each, second, finished=True)
            results += rechecks.results()
            if more := rechecks.more_needed():
                rechecks.extend(more)
        raise TrialOverError
    return [results[0], results[-1]]


def blank_project(folder: Path, case: Case) -> Project:
    (folder / "photos").mkdir()
    for number in range(case.photos or PHOTOS[case.kind]):
        Image.new("RGB", (64, 48), (number, 90, 90)).save(folder / "photos" / f"{number}.png")
    classes = [ClassSpec(f"class {k}") for k in range(read_table(case.table, "truth").shape[1])]
    task = "count" if case.kind == "boxes" else "cover"
    survey = NewSurvey(folder / "photos", task, "none", classes=classes, seed=1, options={"learn": False})  # type: ignore[arg-type]
    return create_project(folder / "survey.quadrat", survey)[0]


def main(trials: int = 100, *numbers: int) -> None:
    print("   table       kind    people  of  accepted   says leaned   significant  stated power", end="")
    print("          size  agree")
    for number in numbers or range(len(CASES)):
        case = CASES[number]
        with tempfile.TemporaryDirectory() as folder, blank_project(Path(folder), case) as project:
            # Without noise or leaning the two annotations are the same, and no alarm is possible.
            for accepted in {"exact": [ACCEPTED], "noisy": [0, ACCEPTED], "pair": [0]}[case.people]:
                make = photo_maker(case, accepted, np.random.default_rng([number, round(100 * accepted)]))
                count = 2 * trials if case.people == "noisy" and not accepted else trials
                means = np.mean(
                    [list(map(figures, trial(project, case, make))) for _ in range(count)], axis=0
                )
                *chances, sizes, agreement = means.T
                print(
                    f"{number:<3}{case.table:12}{case.kind:8}{case.people:6}",
                    f"{len(project.units.all):3}{accepted:10.0%}",
                    *(f"{usual:6.1%} {grown:6.1%}" for usual, grown in chances),
                    f"{sizes[0]:6.0f} {sizes[1]:6.0f} {agreement[0]:6.0%}",
                    flush=True,
                )


def figures(result: CheckResult) -> list[float]:
    size = result.total if result.unit == "points" else result.photos
    significant = bool(result.leaning and result.leaning.significant)
    return [result.leaned, significant, result.power, size, result.agreed / result.total]


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
