"""Tiles and frames as the units of a survey."""

import json
import shutil

import numpy as np
import pytest
from PIL import Image

from quadrat import QuadratError, Survey
from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Box, Boxes, Mask, Values
from quadrat._survey.creating import NewSurvey, create_project, scan_folder
from quadrat._survey.project import Project, predict
from quadrat._survey.units.cutting import Cutting, parse_tile_size, proposed_tiles
from support.models import write_detector, write_segmenter
from support.mosaics import ground, write_mosaic
from support.photos import COVER_COLOURS, SEABED
from support.projects import finish_in_turn, results
from support.videos import write_video

CLASSES = [ClassSpec("coral"), ClassSpec("sand")]


@pytest.fixture
def photos(tmp_path):
    (tmp_path / "photos").mkdir()
    return tmp_path / "photos"


@pytest.fixture
def cut_up(tmp_path, photos):
    made = []

    def make(task, cutting, source=photos, **survey):
        survey = {"model": "none", "classes": CLASSES, "seed": 1, "options": {"learn": False}} | survey
        path = tmp_path / f"{len(made)}.quadrat"
        made.append(create_project(path, NewSurvey(source, task, cutting=cutting, **survey))[0])
        return made[-1]

    yield make
    for project in made:
        project.close()


def save(path, width=250, height=120, seed=0):
    path.parent.mkdir(exist_ok=True)
    Image.fromarray(ground(width, height, seed)).save(path)


@pytest.mark.parametrize(
    ("width", "widths"), [(250, [100, 100, 50]), (203, [100, 103]), (60, [60]), (200, [100] * 2)]
)
def test_tiles_hold_each_pixel_once_and_a_sliver_joins_its_neighbour(photos, cut_up, width, widths):
    save(photos / "a.png", width)
    units = cut_up("count", Cutting(100)).units.all
    held = np.zeros((120, width), int)
    for left, top, across, down in (unit.place.rectangle for unit in units):
        held[top : top + down, left : left + across] += 1
    assert (held == 1).all()
    assert [unit.width for unit in units] == widths * 2
    assert units[-1].name == f"a.png#x={sum(widths[:-1])}&y=100"


def test_small_tiles_weigh_less_in_cover_and_area(photos, cut_up):
    save(photos / "a.png")
    project = cut_up("cover", Cutting(100), height_cm=120)
    finish_in_turn(project, lambda unit: Mask(np.full((4, 4), 1 if unit.width == 50 else 2, np.uint16)))
    assert results(project)["coral"].estimate == pytest.approx(20)
    assert results(project, "area")["coral"].estimate == pytest.approx(0.5 * 1.2)


def test_a_mosaic_counts_only_its_area_with_data(photos, cut_up):
    has_data = np.ones((200, 300), bool)
    has_data[:, 250:], has_data[:100, :100], has_data[120:150, 120:150] = False, False, False
    write_mosaic(photos / "bay.tif", has_data=has_data)
    project = cut_up("count", Cutting(10, tile_in_metres=True))
    project.close()
    with Project.open(project.path) as project:
        assert len(project.units.all) == 5
        square_metres = has_data.sum() / 100
        assert sum(map(project.units.area_m2, project.units.all)) == pytest.approx(square_metres, rel=2e-3)
        assert "density" in [measure.name for measure in project.estimates.measures()]
        # The second dot is on no data in the two tiles at the right, and the third is a neighbour's.
        dots = Boxes(tuple(Box(1, x, 0.1, x, 0.1) for x in (0.2, 0.8, 1.05)))
        finish_in_turn(project, lambda unit: dots)
        assert results(project)["coral"].estimate == 8
        assert results(project, "density")["coral"].estimate == pytest.approx(8 / square_metres, rel=2e-3)
        with pytest.raises(QuadratError, match="takes its scale from its coordinates"):
            project.quadrats.set_scale(10, project.units.all[0].id)


def test_the_model_counts_an_animal_on_a_border_once(tmp_path, photos, cut_up):
    rgb = np.full((150, 230, 3), SEABED, np.uint8)
    corners = [(83, 20), (86, 60), (20, 85), (173, 87), (215, 135), (120, 120)]
    for left, top in corners:
        rgb[top : top + 8, left : left + 8] = (240, 30, 30)
    Image.fromarray(rgb).save(photos / "a.png")
    project = cut_up("count", Cutting(88), model=str(write_detector(tmp_path)), classes=None)
    predict(project)
    expected = np.zeros((2, 3))
    for left, top in corners:
        expected[(top + 4) // 88, (left + 4) // 88] += 1
    assert project.predictions.matrix()[:, 0].tolist() == expected.ravel().tolist()
    (box,) = project.prefills.for_photo(project.units.at("a.png#x=176&y=88")).shapes.boxes[:1]
    assert box.right - box.left == pytest.approx(8 / 54, abs=0.03)


def test_the_models_cover_leaves_out_the_margin(tmp_path, photos, cut_up):
    rgb = np.full((100, 200, 3), COVER_COLOURS["sand"], np.uint8)
    rgb[:, 75:100] = COVER_COLOURS["coral"]
    Image.fromarray(rgb).save(photos / "a.png")
    project = cut_up("cover", Cutting(100), model=str(write_segmenter(tmp_path)), classes=None)
    predict(project)
    assert project.predictions.matrix()[:, 1] == pytest.approx([0.25, 0], abs=0.015)


def test_a_tile_knows_its_neighbours_and_margin(photos, cut_up):
    save(photos / "a.png", 250, 250)
    save(photos / "b.png", 250, 250, seed=1)
    units = cut_up("count", Cutting(100)).units
    corner = units.at("b.png#x=200&y=200")
    assert [unit.name for unit in units.neighbours(corner)] == [
        "b.png#x=100&y=100",
        "b.png#x=200&y=100",
        "b.png#x=100&y=200",
    ]
    assert units.with_margin(corner).rectangle == (175, 175, 75, 75)
    assert units.seen_by_model(corner).rectangle == (100, 100, 150, 150)


def test_a_photos_metadata_and_scale_hold_for_all_its_tiles(tmp_path, photos, cut_up):
    save(photos / "a.png")
    save(photos / "b.png", seed=1)
    (tmp_path / "sites.csv").write_text("photo,site\na.png,north\nb.png,south\n")
    project = cut_up("count", Cutting(100), metadata=tmp_path / "sites.csv")
    assert project.sites.values("site") == ["north"] * 6 + ["south"] * 6
    project.quadrats.set_scale(120, project.units.all[7].id)
    assert [unit.height_cm for unit in project.units.all] == [None] * 6 + [120] * 6
    assert project.units.area_m2(project.units.all[-1]) == pytest.approx(0.5 * 0.2)


def test_tiles_follow_their_files_through_a_rescan(tmp_path, photos, cut_up):
    for seed, name in enumerate("abc"):
        save(photos / f"{name}.png", seed=seed)
    project = cut_up("count", Cutting(100))
    finish_in_turn(project, lambda unit: Values({1: unit.id}))
    assert not project.rescanner.find().sentences()
    (photos / "a.png").rename(photos / "z.png")
    save(photos / "b.png", 200, seed=7)
    (photos / "c.png").rename(tmp_path / "c.png")
    save(photos / "d.png", 100, 100, seed=8)
    changes = project.rescanner.find()
    assert changes.sentences() == [
        "6 tiles moved: z.png.",
        "1 tile added: d.png.",
        "8 tiles missing: b.png, c.png.",
        "4 tiles edited: b.png.",
    ]
    project.rescanner.apply(changes)
    assert project.annotations.get(project.units.at("z.png#x=100&y=0").id) == Values({1: 2})
    (tmp_path / "c.png").rename(photos / "c.png")
    project.rescanner.apply(project.rescanner.find())
    assert [unit.id for unit in project.units.by_file["c.png"]] == list(range(13, 19))
    assert project.annotations.finished.keys() >= set(range(13, 19))
    project.rescanner.apply(project.rescanner.find(shutil.move(photos, tmp_path / "elsewhere")))
    assert len(project.units.all) == 17
    assert not project.rescanner.find().sentences()


def test_a_survey_of_one_mosaic_passes_over_the_files_beside_it(photos, cut_up):
    write_mosaic(photos / "bay.tif")
    save(photos / "holiday.png")
    project = cut_up("count", Cutting(10, tile_in_metres=True), photos / "bay.tif")
    assert list(project.units.by_file) == ["bay.tif"]
    changes = project.rescanner.find()
    assert (changes.sentences(), changes.left_out) == ([], ())


def test_videos_are_transects_of_frames_and_give_no_total(photos, cut_up):
    write_video(photos / "east.mp4")
    write_video(photos / "west.mov", range(0, 1200, 40))
    save(photos / "slate.png")
    project = cut_up("count", Cutting(frame_every=0.5, frame_start=0.5, frame_end=2))
    names = ["east.mp4#t=0.5", "east.mp4#t=1", "east.mp4#t=1.5", "west.mov#t=0.5", "west.mov#t=1"]
    assert [unit.name for unit in project.units.all] == names
    assert project.sites.layout.transects == ["east"] * 3 + ["west"] * 2
    assert [each.path for each in project.units.left_out] == ["slate.png"]
    finish_in_turn(project, lambda unit: Values({1: 3}))
    assert project.estimates.table().measure.title == "Mean count per frame"
    assert results(project)["coral"].estimate == pytest.approx(3)
    with pytest.raises(QuadratError, match="Video gives no total"):
        project.estimates.table("total")
    assert not project.rescanner.find().sentences()


def test_a_survey_of_photos_never_takes_in_a_video(photos, cut_up):
    save(photos / "a.png")
    write_video(photos / "dive.mp4")
    project = cut_up("count", Cutting())
    changes = project.rescanner.find()
    assert [unit.name for unit in project.units.all] == ["a.png"]
    assert not changes.added
    assert "--frame-every" in changes.left_out[0].reason


def test_metres_on_photos_become_pixels_by_the_scale(photos, cut_up):
    save(photos / "a.png")
    assert cut_up("count", Cutting(1, True), height_cm=240).units.cutting == Cutting(50)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--tile", "5m"], "give the tile size in pixels"),
        (["--tile", "5"], "must be 32 to 8,192"),
        (["--tile", "7.5"], "whole pixels"),
        (["--tile", "1,500"], "whole pixels"),
        (["--tile", "0"], "whole pixels"),
        (["--frame-every", "0"], "above zero"),
        (["--frame-every", "0.01"], "only 25 frames a second"),
        (["--frame-every", "1", "--start", "1:00"], "before the first frame is due"),
        (["--frame-every", "1", "--start", "2", "--end", "1"], "must come after the start"),
        (["--start", "2"], "Give the seconds between frames"),
    ],
)
def test_what_cannot_be_cut_is_refused_and_leaves_no_project(tmp_path, photos, quadrat, flags, message):
    save(photos / "a.png")
    write_video(photos / "dive.mp4")
    made = quadrat("new", tmp_path / "s.quadrat", photos, "--task", "count", *flags)
    assert made.status != 0
    assert message in made.err
    assert not (tmp_path / "s.quadrat").exists()


def test_the_command_line_counts_and_names_tiles(tmp_path, photos, quadrat):
    write_mosaic(photos / "bay.tif")
    (tmp_path / "classes.txt").write_text("seal\n")
    path, flags = tmp_path / "s.quadrat", ["--model", "none", "--classes", tmp_path / "classes.txt"]
    made = quadrat("new", path, photos, "--task", "count", "--tile", "10m", "--no-learn", *flags)
    assert "6 tiles" in made.out
    assert json.loads(quadrat("estimate", path, "--json").out)["photos"] == 6
    assert len(set(quadrat("next", path, "-n", 6).out.split())) == 6


def test_a_script_can_make_tiles_and_frames(tmp_path, photos):
    write_mosaic(photos / "bay.tif")
    write_video(photos / "dive.mp4")
    usual = {"task": "count", "model": "none", "classes": ["seal"], "learn": False}
    with Survey.create(tmp_path / "a.quadrat", photos, tile="10m", **usual) as survey:
        assert survey.estimate()["photos"] == 6
    with Survey.create(tmp_path / "b.quadrat", photos, frame_every=1, **usual) as survey:
        assert sorted(survey.next_photos(9)) == [f"dive.mp4#t={second}" for second in range(3)]


def test_tile_sizes_are_read_and_proposed(photos):
    assert list(map(parse_tile_size, ["750", "5m", "2,5 m", "50cm"])) == [
        (750, False),
        (5, True),
        (2.5, True),
        (0.5, True),
    ]
    write_mosaic(photos / "bay.tif")
    assert proposed_tiles(scan_folder(photos)) == Cutting(10, tile_in_metres=True)
    write_mosaic(photos / "bay.tif", ground(1500, 1500))
    assert proposed_tiles(scan_folder(photos)) == Cutting(100, tile_in_metres=True)
    Image.new("L", (4000, 3000)).save(photos / "colony.jpg")
    assert proposed_tiles(scan_folder(photos / "colony.jpg")) == Cutting(750)
