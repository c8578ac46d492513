"""What is marked stays in sight, and no figure goes beyond what it leaves possible."""

import math

import numpy as np
import pytest

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Unusable, Values
from quadrat._cli.dispatch import main
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.estimation.marked import MarkedPhotos
from quadrat._survey.estimation.presentation import interval, nested, never_seen
from quadrat._survey.estimation.results import MEASURES
from quadrat._survey.json_output import estimate_json
from quadrat._survey.notices import estimate_warnings, figure_notes, next_steps
from quadrat._survey.units.structure import Structure
from support.projects import bare_project, finish_in_turn, results


@pytest.fixture
def bare(tmp_path):
    opened = []

    def make(*arguments, **survey):
        opened.append(bare_project(tmp_path, *arguments, **survey))
        return opened[-1]

    yield make
    opened[0].close()


def bring_in(project, count, annotation):
    pairs = [(unit.id, annotation) for unit in project.units.all[:count]]
    project.annotations.import_annotations(pairs, source="earlier", drawn=False)


def test_work_that_no_estimate_uses_yet_is_shown_and_bounds_the_figures(bare, capsys):
    project = bare("count", 40, ["fish", "ray"])
    finish_in_turn(project, lambda _: Values({1: 3.0}), 12)
    before = results(project)
    *_, last, blurred = project.queue.upcoming(28)
    project.annotations.finish(last.id, AnnotationRecord(Values({1: 1.0, 2: 9.0})))
    project.annotations.finish(blurred.id, AnnotationRecord(Unusable()))

    table, (fish, ray) = project.estimates.table(), results(project).values()
    assert (table.annotated, table.marked_photos, table.marked_unit) == (12, 14, "individuals")
    assert (fish.marked, fish.marked_in, fish.sightings, ray.marked, ray.marked_in) == (37, 13, 12, 9, 1)
    assert (fish.estimate, fish.low, fish.unbounded) == (before["fish"].estimate, before["fish"].low, None)
    assert (ray.estimate, ray.low, ray.high) == pytest.approx((9, 9, 9 + before["ray"].high))
    assert results(project, "per-photo")["ray"].low == pytest.approx(9 / 39)
    assert project.estimates.history().low[-1, 1] == 9
    assert "The estimate of ray is held" in figure_notes(table)[0]
    assert not estimate_warnings(project, table)
    assert "Your work on 2 photos is saved" in next_steps(project, table)[0]
    by_site = {each.site: each.results[1].marked for each in project.estimates.by_site("site")}
    assert by_site == {site: 9 * (site == last.path[0]) for site in "ab"}

    stated = estimate_json(project)["classes"][1]
    assert (stated["sightings"], stated["marked_in"], stated["unbounded"]["estimate"]) == (0, 1, 0)
    assert main(["estimate", str(project.path)]) == 0
    assert "2 more that the estimates do not use yet" in capsys.readouterr().out


def test_seventeen_of_twenty_five_photos_give_a_range_and_then_bound_the_interval(bare):
    project = bare("cover", 25, ["coral", "sand", ClassSpec("tape", countable=False)])
    bring_in(project, 17, Values({1: 0.3, 2: 0.6, 3: 0.1}))
    coral = results(project)["coral"]
    # 5.1 photos' worth is coral and 10.2 sand, and the other 8 may be all of either.
    assert (coral.estimate, coral.low, coral.marked) == (None, None, pytest.approx(100 * 5.1 / 15.3))
    assert (coral.at_least, coral.at_most) == pytest.approx((100 * 5.1 / 23.3, 100 * 13.1 / 23.3))
    assert interval(coral) == "22 to 56"
    assert next_steps(project, project.estimates.table())[0].startswith("Annotate 2 more photos for a first")

    shares = iter([0.9, 0.1])
    finish_in_turn(project, lambda _: Values({1: (share := next(shares)), 2: 1 - share}), 2)
    coral = results(project)["coral"]
    assert (coral.low, coral.high) == pytest.approx((100 * 6.1 / 23.3, 100 * 12.1 / 23.3))
    assert next_steps(project, project.estimates.table()) == [
        "These are first figures. Annotate 6 more photos before you rely on them."
    ]


def test_points_bound_the_cover_with_an_allowance_for_where_they_fell(bare):
    project = bare("cover", 25, ["coral", "sand"])
    bring_in(project, 17, Values({1: 0.4, 2: 0.6}, 50))
    coral, margin = results(project)["coral"], math.sqrt(math.log(2000) * 17 / 50 / 2)
    assert (coral.marked, project.estimates.table().marked_unit) == (340, "points")
    assert (coral.at_least, coral.at_most) == pytest.approx((4 * (6.8 - margin), 100 - 4 * (10.2 - margin)))


@pytest.mark.parametrize("measure", ["cover", "area"])
def test_the_range_holds_the_truth_even_if_the_richest_photos_are_picked(measure):
    rng, misses = np.random.default_rng(0), 0
    for _ in range(400):
        shares, sizes = rng.dirichlet([0.3, 1, 0.4], 20), rng.uniform(0.5, 2, 20)
        rows = np.argsort(-shares[:, 0])[: rng.integers(1, 21)]
        points = rng.choice([0, 5, 50], len(rows))
        seen = np.array(
            [rng.multinomial(n, shares[i]) / n if n else shares[i] for i, n in zip(rows, points, strict=True)]
        )[:, :2]
        usable = np.ones(len(rows), bool)
        found = MarkedPhotos(
            MEASURES[measure], 0.95, rows, seen, seen.sum(1), sizes[rows], 1.0 * points, usable, sizes
        )
        areas, marked = sizes @ shares[:, :2], found.overall()
        truth = areas if measure == "area" else 100 * areas / areas.sum()
        misses += ((truth < marked.least - 1e-9) | (truth > marked.most + 1e-9)).any()
    assert misses == 0


@pytest.mark.parametrize("task", ["count", "cover"])
def test_with_replicates_a_total_stays_within_its_photos_and_a_mean_does_not(bare, task):
    project = bare(task, 12, ["kelp", "rock"], structure=Structure(replicate="site"))
    project.quadrats.set_scale(75)  # each photo is 0.75 m²
    scale = 10 if task == "count" else 1
    finish_in_turn(
        project,
        lambda u: Values({1: scale * (share := 0.9 if u.path[0] == "a" else 0.1), 2: scale * (1 - share)}),
    )
    total, mean = ("total", "per-photo") if task == "count" else ("area", "cover")
    table, kelp = project.estimates.table(total), results(project, total)["kelp"]
    assert table.scope == "sites"
    assert kelp.unbounded[1] < kelp.low == pytest.approx(60 if task == "count" else 4.5)
    assert kelp.high == pytest.approx(kelp.unbounded[2] if task == "count" else 9)
    assert "A total is of these photos" in " ".join(figure_notes(table))
    assert (results(project, mean)["kelp"].low, results(project, mean)["kelp"].unbounded) == (0, None)


def test_classes_go_under_their_groups_and_those_never_seen_are_folded_away(bare):
    groups = {
        "Acropora": "coral",
        "sand": "",
        "Porites": "coral",
        "Fungia": "coral",
        "Ulva": "algae",
        "ray": "",
    }
    project = bare("count", 20, [ClassSpec(name, group=group) for name, group in groups.items()])
    assert never_seen(project.estimates.table()) == []
    finish_in_turn(project, lambda _: Values({1: 2.0, 2: 1.0, 3: 1.0}), 3)
    table = project.estimates.table()
    assert [each.name for each in never_seen(table)] == ["Fungia", "Ulva", "ray", "algae"]
    names = [each.name for each in nested(table.results)]
    assert names == ["sand", "ray", "coral", "Acropora", "Porites", "Fungia", "algae", "Ulva"]
    assert results(project)["coral"].marked == 9


def test_one_sites_table_is_the_same_as_among_all(bare):
    project = bare("count", 20, ["fish"], structure=Structure("site"))
    finish_in_turn(project, lambda unit: Values({1: 1.0 + unit.id % 3 + 20 * (unit.path[0] == "b")}), 12)
    for measure in ("total", "per-photo"):
        tables = project.estimates.by_site("site", measure)
        assert [project.estimates.of_site(site, measure) for site in "ab"] == tables
    assert tables[0].results[0].estimate < 4 < 20 < tables[1].results[0].estimate
    assert project.estimates.of_site("elsewhere") is None
