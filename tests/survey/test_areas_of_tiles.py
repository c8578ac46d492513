"""The classes' areas on tiles of different sizes, as shares of the area that is known."""

import numpy as np
import pytest

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Box, Boxes, Mask, Unusable
from quadrat._report.cutting import cutting_rules
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.maps.reading import AreaFiles
from quadrat._survey.notices import figure_notes
from quadrat._survey.project import predict
from quadrat._survey.units.cutting import Cutting
from quadrat._survey.units.structure import Structure
from support.models import write_segmenter
from support.mosaics import box, degrees, geojson, ground, write_mosaic
from support.projects import finish_in_turn, results

WIDTH, HEIGHT = 330, 210
AREA, WEST = 33 * 21, 12 * 21
KELP, SAND, WATER = 1, 2, 3
CLASSES = [ClassSpec("kelp"), ClassSpec("sand"), ClassSpec("water", countable=False)]
ROWS, COLUMNS = np.mgrid[:HEIGHT, :WIDTH]
SEABED = np.where(np.sin(COLUMNS / 25) + np.cos(ROWS / 20) > 0.2, KELP, SAND).astype(np.uint16)
FLOODED = np.where((ROWS + COLUMNS) % 70 < 20, WATER, SEABED).astype(np.uint16)

by_zone_or_not = pytest.mark.parametrize("zoned", [False, True])


@pytest.fixture
def survey(tmp_path):
    made = []

    def make(zoned=False, task="cover", mosaics=("bay",), **chosen):
        for number, name in enumerate(mosaics):
            write_mosaic(tmp_path / f"photos/{name}.tif", ground(WIDTH, HEIGHT, number))
        if zoned:
            halves = {"west": box(-1, -1, 12, 22), "east": box(12, -1, 34, 22)}
            zones = geojson(tmp_path / "z.geojson", *((degrees(b), {"zone": n}) for n, b in halves.items()))
            chosen["area"] = AreaFiles({"zone": zones})
        chosen = {"classes": CLASSES, "seed": 1, "options": {"learn": False}} | chosen
        wanted = NewSurvey(tmp_path / "photos", task, "none", cutting=Cutting(4, True), **chosen)
        made.append(create_project(tmp_path / f"{len(made)}.quadrat", wanted)[0])
        return made[-1]

    yield make
    for project in made:
        project.close()


def part_of(labels, unit):
    left, top, width, height = unit.place.rectangle
    return labels[top : top + height, left : left + width].copy()


def painted(labels):
    return lambda unit: Mask(part_of(labels, unit))


def ends(result):
    return np.array([result.estimate, result.low, result.high])


@pytest.mark.parametrize("method", ["auto", "uniform", "subset"])
def test_an_area_is_the_cover_times_the_known_area(survey, method):
    project = survey(method=method)
    finish_in_turn(project, painted(SEABED), 15)
    areas, cover = results(project, "area"), results(project)
    assert areas["kelp"].estimate + areas["sand"].estimate == pytest.approx(AREA)
    assert ends(areas["kelp"]) == pytest.approx(ends(cover["kelp"]) * AREA / 100)
    assert not figure_notes(project.estimates.table("area"))
    assert "its estimated share of the known area" in " ".join(cutting_rules(project))
    assert project.estimates.history("area").estimate[-1, 0] == pytest.approx(areas["kelp"].estimate)


def test_a_random_sample_gives_the_textbook_ratio_estimate_with_water_left_out(survey):
    project = survey(method="uniform")
    tiles = [part_of(FLOODED, unit) for unit in finish_in_turn(project, painted(FLOODED), 15)]
    kelp, sizes = np.array([[(each == KELP).sum(), each.size] for each in tiles]).T
    share = kelp.sum() / sizes.sum()
    error = np.sqrt((1 - 15 / 54) * np.var(kelp - share * sizes, ddof=1) / 15) / sizes.mean()
    found = results(project, "area")["kelp"]
    assert (found.estimate, found.standard_error) == pytest.approx((share * AREA, error * AREA))


def test_classes_add_up_to_each_zone_and_zones_to_the_survey(survey):
    project = survey(zoned=True)
    finish_in_turn(project, painted(SEABED), 20)
    east, west = ([r.estimate for r in table.results] for table in project.estimates.by_site("zone", "area"))
    assert (sum(west), sum(east)) == pytest.approx((WEST, AREA - WEST), rel=1e-4)
    assert results(project, "area")["kelp"].estimate == pytest.approx(east[0] + west[0])
    assert "site by site" in " ".join(figure_notes(project.estimates.table("area")))
    gap = project.estimates.difference("zone", "east", "west", "area")
    assert gap.unequal_effort and gap.results[0].estimate == pytest.approx(east[0] - west[0])


@by_zone_or_not
def test_a_census_gives_the_painted_pixels(survey, zoned):
    project = survey(zoned)
    finish_in_turn(project, painted(FLOODED))
    assert ends(results(project, "area")["kelp"]) == pytest.approx((FLOODED == KELP).sum() / 100, rel=1e-4)


@by_zone_or_not
def test_a_class_that_fills_every_tile_so_far_is_not_sure_to_fill_the_rest(survey, zoned):
    project = survey(zoned)
    finish_in_turn(project, painted(np.full_like(SEABED, KELP)), 15)
    kelp = results(project, "area")["kelp"]
    assert kelp.low < 0.9 * AREA and (kelp.estimate, kelp.high) == pytest.approx((AREA, AREA), rel=1e-4)


@by_zone_or_not
def test_unusable_tiles_are_filled_in_and_leave_doubt(survey, zoned):
    project = survey(zoned)
    finish_in_turn(project, lambda unit: Unusable() if unit.id % 5 == 0 else painted(SEABED)(unit))
    kelp, sand = (table := project.estimates.table("area")).results
    assert kelp.estimate + sand.estimate == pytest.approx(AREA, rel=1e-4)
    assert table.filled_in == 10 and kelp.low < (SEABED == KELP).sum() / 100 < kelp.high


@by_zone_or_not
def test_a_total_count_is_the_density_times_the_area(survey, zoned):
    project = survey(zoned, "count")
    dot = Box(KELP, 0.5, 0.5, 0.5, 0.5)
    finish_in_turn(project, lambda u: Unusable() if u.id % 9 == 0 else Boxes((dot,) * (u.id % 4)), 20)
    total, density = (results(project, measure)["kelp"].estimate for measure in ("total", "density"))
    assert total == pytest.approx(density * AREA, rel=1e-4)


def test_with_transects_the_table_says_why_areas_need_not_fit_the_cover(survey):
    project = survey(mosaics=("a", "b", "c"), structure=Structure(replicate="file"))
    finish_in_turn(project, painted(SEABED), 15)
    assert "need not equal the cover times the area" in " ".join(
        figure_notes(project.estimates.table("area"))
    )


@by_zone_or_not
def test_points_with_a_model_give_areas_that_leave_the_water_out(tmp_path, zoned):
    colours = {"kelp": (30, 120, 30), "sand": (220, 200, 120), "water": (30, 60, 200)}
    seen = np.array([(0, 0, 0), *colours.values()], np.uint8)[np.roll(FLOODED, 2, axis=1)]
    zone = geojson(tmp_path / "z.geojson", (degrees(box(-1, -1, 34, 22)), {"zone": "bay"}))
    wanted = NewSurvey(
        write_mosaic(tmp_path / "photos/bay.tif", seen),
        "cover",
        str(write_segmenter(tmp_path, colours=colours)),
        seed=1,
        points_per_round=2,
        cutting=Cutting(4, True),
        area=AreaFiles({"zone": zone} if zoned else {}),
        options={"learn": False},
    )
    with create_project(tmp_path / "a.quadrat", wanted)[0] as project:
        predict(project)
        with project.transaction():
            for point in project.rounds.upcoming(54 * 6):
                tile = part_of(FLOODED, point.unit)
                project.rounds.answer(
                    point, int(tile[int(point.y * len(tile)), int(point.x * tile.shape[1])])
                )
        plain = results(project, "area")["kelp"].standard_error
        project.learning.refit()
        kelp, history = results(project, "area")["kelp"], project.estimates.history("area", 4)
    assert kelp.low < (FLOODED == KELP).sum() / 100 < kelp.high
    assert kelp.standard_error < 0.8 * plain
    assert history.estimate[-2].sum() == pytest.approx((FLOODED != WATER).sum() / 100, rel=0.1)


@by_zone_or_not
def test_a_total_fills_in_for_unusable_slivers_by_their_area(survey, zoned):
    def one_a_square_metre(unit):
        if min(unit.width, unit.height) < 40:
            return Unusable()
        return Boxes((Box(1, 0.5, 0.5, 0.5, 0.5),) * 16)

    project = survey(zoned, "count", classes=[ClassSpec("seal")])
    finish_in_turn(project, one_a_square_metre)
    assert results(project, "total")["seal"].estimate == pytest.approx(AREA)
    assert "for the same area" in " ".join(figure_notes(project.estimates.table("total")))


@pytest.mark.parametrize("measure", ["cover", "area"])
def test_the_cover_that_is_marked_weighs_tiles_by_their_area(survey, measure):
    project = survey()
    finish_in_turn(project, painted(SEABED))
    assert results(project, measure)["kelp"].marked == pytest.approx(100 * (SEABED == KELP).mean())
