import json
import shutil
import subprocess

import numpy as np
import pytest
from rasterio.transform import Affine

from quadrat._annotation.records import Box, Boxes, Mask, Point, Points, Values
from quadrat._core.errors import QuadratError
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.learning.learning import LearnedValues
from quadrat._survey.maps.geojson import write_geojson
from quadrat._survey.maps.overlap import overlap_notice
from quadrat._survey.maps.overview import overview_of, overview_picture
from quadrat._survey.maps.reading import read_polygons
from quadrat._survey.notices import estimate_warnings
from quadrat._survey.project import Project
from quadrat._survey.units.boundaries import Boundary
from quadrat._survey.units.structure import Structure
from support.mosaics import TEN_CM, UTM, box, degrees, geojson, ground, mosaic_project, utm, write_mosaic
from support.projects import finish_in_turn, results

# In metres east and south of the corner of a mosaic of 30 by 20 m, which has 24 tiles of 5 m.
SEALS = np.random.default_rng(1).uniform((0, 0), (30, 20), (300, 2))
LOCAL = 'LOCAL_CS["Local Coordinates",LOCAL_DATUM["Local Datum",0],UNIT["metre",1]]'


@pytest.fixture
def mosaic_survey(tmp_path):
    opened = []

    def make(task="count", **options):
        opened.append(mosaic_project(tmp_path, task, **options))
        return opened[-1]

    yield make
    for project in opened:
        project.close()


def seals_on(tile):
    places = (SEALS * 10 - tile.place.rectangle[:2]) / 50
    return Boxes(tuple(Box(1, x, y, x, y) for x, y in places.tolist() if 0 <= x < 1 and 0 <= y < 1))


def bound(project, *boundaries):
    change = project.area.preview(boundaries)
    project.area.apply(change)
    return " ".join(change.sentences())


def area_of(project):
    return sum(map(project.units.area_m2, project.units.all))


def test_the_area_is_the_polygons_less_their_holes_the_exclusions_and_the_empty_part(mosaic_survey):
    has_data = np.ones((200, 300), bool)
    has_data[:, :30] = False
    project = mosaic_survey(has_data=has_data)
    triangle = Boundary("area", (utm((0, 0), (30, 0), (0, 20)), box(6, 2, 9, 6)), UTM)
    bound(project, triangle, Boundary("excluded", (box(11, 1, 17, 3),), UTM))
    assert area_of(project) == pytest.approx(27 * 18 / 2 - 12 - 12, rel=2e-3)
    bound(project)
    assert area_of(project) == pytest.approx(27 * 20)


def test_narrowing_keeps_the_work_and_widening_asks_for_another_look(mosaic_survey):
    project = mosaic_survey()
    finish_in_turn(project, seals_on)
    said = bound(project, Boundary("area", (box(0, 0, 12, 20),), UTM))
    assert "240 m² in 12 tiles" in said
    assert "takes them in again: 12 finished tiles" in said
    assert "inside the new boundary: 4 finished tiles" in said
    assert results(project)["seal"].estimate == (SEALS[:, 0] < 12).sum()
    assert "240 m²" in project.log[-1].text
    assert not project.rescanner.find().needs_consent

    assert "ground has changed: 4 finished tiles" in bound(project)
    assert len(project.annotations.finished) == 20
    finish_in_turn(project, lambda tile: project.annotations.resume(tile.id).annotation)
    assert results(project)["seal"].estimate == 300


def test_a_tile_whose_figures_cannot_be_measured_again_is_reopened(mosaic_survey):
    project = mosaic_survey("cover")
    column = [tile for tile in project.units.all if tile.place.rectangle[0] == 100]
    marks = [Values({1: 0.5, 2: 0.5}), Points((Point(0.9, 0.5, 1),)), Points((Point(0.1, 0.5, 1),))]
    for tile, annotation in zip(column, marks, strict=False):
        project.annotations.finish(tile.id, AnnotationRecord(annotation))
    bound(project, Boundary("area", (box(0, 0, 12, 20),), UTM))
    assert list(project.annotations.finished) == [column[2].id]
    assert project.annotations.resume(column[0].id).annotation == marks[0]


def test_zones_are_sites_and_a_tile_on_a_border_goes_to_the_larger_share(mosaic_survey):
    project = mosaic_survey()
    zones = {"West": box(0, 0, 14, 20), "East": box(14, 0, 27, 20), "Pool": box(0, 0, 5, 5)}
    said = bound(project, *(Boundary("zone", (ring,), UTM, name) for name, ring in zones.items()))
    assert "(East 240 m², Pool 25 m², West 275 m²)" in said
    assert "4 do so, which moves 20 m²" in said
    assert project.sites.structure_sentence == "3 sites"
    finish_in_turn(project, seals_on)
    assert results(project)["seal"].estimate == (SEALS[:, 0] < 27).sum()
    with Project.open(project.path, read_only=True) as reopened:
        assert reopened.area.boundaries == project.area.boundaries
        assert reopened.units.all == project.units.all
    bound(project)
    assert not project.sites.structure
    assert "zone" not in project.sites.fields


def test_a_mosaic_that_is_added_later_gets_the_same_area_and_zones(mosaic_survey, tmp_path):
    project = mosaic_survey()
    bound(
        project,
        Boundary("zone", (box(0, 0, 7, 20),), UTM, "A"),
        Boundary("zone", (box(20, 0, 30, 5),), UTM, "B"),
    )
    write_mosaic(tmp_path / "photos/later.tif", ground(seed=2))
    project.rescanner.apply(project.rescanner.find())
    assert area_of(project) == pytest.approx(2 * 190)
    assert sorted(project.sites.values("zone")) == ["A"] * 16 + ["B"] * 4


def test_boundaries_that_miss_the_mosaic_change_nothing(mosaic_survey, tmp_path):
    project = mosaic_survey()
    swapped = geojson(tmp_path / "a.geojson", ([[1, 1], [1, 2], [2, 2]], {}))
    with pytest.raises(QuadratError, match="No ground of the mosaic"):
        bound(project, *read_polygons(swapped, project.area.first_mosaic()).boundaries("area"))
    assert len(project.units.all) == 24


@pytest.mark.parametrize(
    "stated", ["degrees", "urn:ogc:def:crs:EPSG::32755", "urn:ogc:def:crs:OGC:1.3:CRS84", ""]
)
def test_files_in_degrees_or_in_a_map_grid(mosaic_survey, tmp_path, stated):
    project, ring = mosaic_survey(), box(1, 2, 12, 9)
    members = {"crs": {"type": "name", "properties": {"name": stated}}} if ":" in stated else {}
    in_degrees = stated.endswith(("degrees", "84"))
    path = geojson(tmp_path / "a.geojson", (degrees(ring) if in_degrees else ring, None), **members)
    polygons = read_polygons(path, project.area.first_mosaic())
    bound(project, *polygons.boundaries("area"))
    assert area_of(project) == pytest.approx(77)
    assert bool(polygons.notes) == (not stated)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"type": "Point", "coordinates": [1, 2]}, "holds no polygons"),
        ({"type": "Polygon", "coordinates": [[[1, 2], [3, 4]]]}, "at least three corners"),
        ({"type": "Polygon", "coordinates": [[1, 2]]}, "a list of numbers"),
        ([], "curly brackets"),
        ({"type": "FeatureCollection", "features": [{"type": "FEATURE"}]}, "a type of GeoJSON.*FEATURE"),
        (
            {"type": "Polygon", "coordinates": [box(0, 0, 5, 5)], "crs": {"properties": {"name": "EPSG:1"}}},
            "unknown coordinate system",
        ),
    ],
)
def test_bad_files_are_named_with_the_cause(mosaic_survey, tmp_path, document, message):
    (tmp_path / "a.geojson").write_text(json.dumps(document))
    with pytest.raises(QuadratError, match=rf"a\.geojson.*{message}"):
        read_polygons(tmp_path / "a.geojson", mosaic_survey().area.first_mosaic())


def test_the_command_line_sets_zones_and_reads_back_what_it_wrote(quadrat, tmp_path):
    mosaic, project = write_mosaic(tmp_path / "bay.tif"), tmp_path / "a.quadrat"
    (tmp_path / "classes.txt").write_text("seal")
    features = [
        (degrees(box(x, 0, x + 10, 12)), {"fid": x, "habitat": name}) for x, name in ((0, "Ré"), (15, "Sand"))
    ]
    zones = geojson(tmp_path / "zones.geojson", *features)
    new = (
        "new",
        project,
        mosaic,
        "--task=count",
        "--model=none",
        "--tile=5m",
        "--classes",
        tmp_path / "classes.txt",
    )
    assert "fid, habitat" in quadrat(*new, "--zones", zones).err
    assert not project.exists()
    made = quadrat(*new, "--zones", zones, "--zone-field", "Habitat")
    assert "(Ré 120 m², Sand 120 m²)" in made.err
    assert quadrat("export", project, tmp_path / "map.geojson").status == 0
    assert "600 m²" in quadrat("set", project, "--zones", "none", "--dry-run").out
    assert (
        "40 m² in 2 tiles"
        in quadrat("set", project, "--area", geojson(zones, (degrees(box(0, 0, 10, 4)), {}))).out
    )
    again = quadrat("set", project, "--area", "none", "--zones", tmp_path / "map-boundaries.geojson")
    assert "(Ré 120 m², Sand 120 m²)" in again.out


def read_by_gdal(path, crs=UTM):
    """Each feature's properties, with its area, centre and validity as GDAL's own programs find them."""
    if not shutil.which("ogr2ogr"):
        pytest.skip("GDAL's command-line programs are not installed")
    shape = "ST_Transform(geometry, 32755)" if crs else "geometry"
    sql = (
        f"SELECT *, ST_Area({shape}) AS area, ST_X(ST_Centroid({shape})) - 500000 AS x, "
        f'8000000 - ST_Y(ST_Centroid({shape})) AS y, ST_IsValid(geometry) AS valid FROM "{path.stem}"'
    )
    words = ["ogr2ogr", "-f", "GeoJSON", "/vsistdout/", path, "-dialect", "sqlite", "-sql", sql]
    features = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)["features"]
    return [each["properties"] for each in features]


@pytest.mark.parametrize("crs", [UTM, LOCAL])
def test_gdal_places_the_tiles_boxes_and_dots(mosaic_survey, tmp_path, crs):
    has_data = np.ones((200, 300), bool)
    has_data[60:90, 60:90] = False
    has_data[70:80, 70:80] = True
    project = mosaic_survey(has_data=has_data, crs=crs)
    tile = project.units.at("bay.tif#x=50&y=50")
    marks = Box(1, -0.1, 0.1, 0.3, 0.2), Box(1, 0.9, 0.5, 0.9, 0.5), Box(1, 0.3, 0.3, 0.3, 0.3)
    project.annotations.finish(tile.id, AnnotationRecord(Boxes(marks)))
    write_geojson(project, tmp_path / "map.geojson")
    on_earth = crs == UTM
    found = [
        (each["x"], each["y"], each["area"] or 0) for each in read_by_gdal(tmp_path / "map.geojson", on_earth)
    ]
    np.testing.assert_allclose(found, [(5.5, 5.75, 1), (9.5, 7.5, 0)], atol=1e-3)
    tiles = read_by_gdal(tmp_path / "map-tiles.geojson", on_earth)
    assert [each["area"] for each in tiles] == pytest.approx([each["area_m2"] for each in tiles], abs=1e-2)
    assert sum(each["area"] for each in tiles) == pytest.approx(592, abs=0.05)
    assert all(each["valid"] for each in tiles)
    assert [each["annotated seal"] for each in tiles if each["status"] == "annotated"] == [2]


def test_gdal_finds_the_painted_areas_and_the_points(mosaic_survey, tmp_path):
    project = mosaic_survey("cover")
    labels = np.ones((25, 25), np.uint16)
    labels[5:10, 15:20] = 2
    project.annotations.finish(1, AnnotationRecord(Mask(labels)))
    project.annotations.finish(2, AnnotationRecord(Points((Point(0.2, 0.4, 2), Point(0.5, 0.5)))))
    write_geojson(project, tmp_path / "map.geojson")
    found = {(each["kind"], each["class"]): each for each in read_by_gdal(tmp_path / "map.geojson")}
    assert len(found) == 3
    assert found["painted area", "kelp"]["area"] == pytest.approx(24, abs=1e-2)
    assert [found["painted area", "sand"][key] for key in ("x", "y", "area_m2")] == pytest.approx(
        [3.5, 1.5, 1], abs=1e-3
    )
    assert [found["random point", "sand"][key] for key in "xy"] == pytest.approx([6, 2], abs=1e-3)


def test_the_overview_shows_density_and_dims_what_is_not_surveyed(mosaic_survey):
    project = mosaic_survey(pixels=np.full((200, 300, 3), 30, np.uint8))
    bound(project, Boundary("area", (box(0, 0, 12, 20),), UTM))
    tile = project.units.at("bay.tif#x=100&y=0")
    project.annotations.finish(tile.id, AnnotationRecord(Boxes((Box(1, 0.1, 0.5, 0.1, 0.5),) * 5)))
    overview = overview_of(project, "bay.tif")
    assert (overview.values[overview.row_at(110, 20)], overview.unit) == (pytest.approx(0.5), "per m²")
    assert (overview.row_at(200, 20), overview.done.sum(), overview.predicted) == (None, 1, False)
    picture = overview_picture(project, overview)
    plain, coloured, dimmed = (picture[130, round(x * 1600 / 30)].tolist() for x in (2, 11, 14))
    assert plain == pytest.approx([30] * 3, abs=2)
    assert max(coloured) - min(coloured) > 40
    assert dimmed == pytest.approx([100] * 3, abs=2)


@pytest.mark.parametrize("colour", [0, 255])
def test_a_plain_margin_is_left_out_of_its_own_mosaic_alone(mosaic_survey, quadrat, tmp_path, colour):
    write_mosaic(tmp_path / "photos/whole.tif")
    y, x = np.mgrid[:200, :300]
    pixels = ground()
    pixels[(x + y < 120) | (np.hypot(x - 200, y - 100) < 30)] = colour
    project = mosaic_survey(pixels=pixels)
    project.close()
    assert quadrat("set", project.path, "--exclude", "margin").status == 0
    with Project.open(project.path) as project:
        assert area_of(project) == pytest.approx(1200 - 72.6, abs=0.3)
    assert "1,200 m²" in quadrat("set", project.path, "--exclude", "none").out


def test_mosaics_of_one_year_that_share_ground_get_a_warning(mosaic_survey, tmp_path):
    for name, east in (("2024/b", 20), ("2024/c", 50)):
        write_mosaic(tmp_path / f"photos/{name}.tif", transform=Affine.translation(east, 0) @ TEN_CM)
    project = mosaic_survey()
    assert "2024/b.tif, bay.tif overlap by about 200 m²" in overlap_notice(project)
    project.design.change_structure(Structure(period="folder 1"))
    assert overlap_notice(project) == ""


def test_only_changes_after_the_first_annotation_are_logged(mosaic_survey):
    project = mosaic_survey()
    project.queue.upcoming(1)
    assert project.settings.drawn
    bound(project, Boundary("area", (box(0, 0, 12, 20),), UTM))
    assert not project.log


def test_a_draft_is_told_of_and_does_not_undo_a_later_change(mosaic_survey, tmp_path):
    project = mosaic_survey()
    old, new, area, rock = (
        Boundary(role, (box(0, 0, right, 20),), UTM, name)
        for role, right, name in (("zone", 20, "A"), ("zone", 25, "B"), ("area", 15, ""), ("excluded", 2, ""))
    )
    bound(project, area, old)
    project.area.keep_draft([old, rock])
    bound(project, area, new)
    assert project.area.draft == (new, rock)
    assert "wait on the Overview page" in estimate_warnings(project, project.estimates.table())[-1]
    assert "not applied" in write_geojson(project, tmp_path / "map.geojson")[-1]
    bound(project, new, rock)
    assert project.area.draft is None
    assert not estimate_warnings(project, project.estimates.table())


def test_maps_have_the_learners_values_only_where_it_has_looked(mosaic_survey, tmp_path, monkeypatch):
    project = mosaic_survey()
    looked = np.arange(24) < 20
    learned = LearnedValues(((np.arange(24.0) - 1) * looked)[:, None], 1.2 * looked)
    monkeypatch.setattr(project.learning, "values", lambda period: learned)
    assert np.isnan(overview_of(project, "bay.tif").values).tolist() == (~looked).tolist()
    write_geojson(project, tmp_path / "map.geojson")
    tiles = json.loads((tmp_path / "map-tiles.geojson").read_text())["features"]
    assert [each["properties"]["learned seal"] for each in tiles] == [0, *range(19), *[None] * 4]
