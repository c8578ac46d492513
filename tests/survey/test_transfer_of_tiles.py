"""Import and export in surveys of tiles and of frames."""

import csv
import json
from itertools import count

import numpy as np
import pytest
from PIL import Image

from quadrat._annotation import Box, Boxes, ClassSpec, Mask, NothingHere, Point, Points, Unusable
from quadrat._core import QuadratError
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.transfer.exporting import export_annotations
from quadrat._survey.transfer.importing import apply_import, plan_import
from quadrat._survey.transfer.plan import outcome_text, photo_sentences
from quadrat._survey.units.cutting import Cutting
from support.exchange import saved
from support.projects import results
from support.videos import write_video

TILES, FRAMES = Cutting(64), Cutting(frame_every=0.5)
WIDTH, HEIGHT = 160, 96
"""Three tiles across and two down, the last of each half as long."""
BOXES = "image,xmin,ymin,xmax,ymax,label\n"


@pytest.fixture
def new(tmp_path):
    """Makes a project on two photos, or on a video of 2.4 seconds."""
    for name, shade in (("a.png", 0), ("b.png", 50)):
        (tmp_path / "photos").mkdir(exist_ok=True)
        Image.new("RGB", (WIDTH, HEIGHT), (shade, 90, 90)).save(tmp_path / "photos" / name)
    numbers, made = count(), []

    def make(task="count", cutting=TILES, **survey):
        folder = tmp_path / ("videos" if cutting.frame_every else "photos")
        if not folder.exists():
            write_video(folder / "dive.mp4")
        names = ("fish", "ray") if task == "count" else ("coral", "sand")
        survey = {"seed": 1, "options": {"learn": False}, "cutting": cutting, **survey}
        model = None if survey.get("predictions") else "none"
        wanted = NewSurvey(folder, task, model, classes=[*map(ClassSpec, names)], **survey)
        made.append(create_project(tmp_path / f"{next(numbers)}.quadrat", wanted)[0])
        return made[-1]

    yield make
    for project in made:
        project.close()


def imported(project, source, **options):
    plan = plan_import(project, source, **options)
    apply_import(project, plan)
    return plan


def figures(project):
    finished = project.annotations.finished.items()
    return {project.units.get(i).name: dict(each.measured.by_class) for i, each in finished}


def finish(project, annotations):
    for name, annotation in annotations.items():
        project.annotations.finish(project.units.at(name).id, AnnotationRecord(annotation))


def test_a_box_goes_whole_to_the_tile_that_holds_its_centre(new, tmp_path):
    rows = [
        "a.png,50,10,70,20,fish",
        "a.png,54,54,74,74,fish",
        "a.png,160,96,160,96,ray",
        "a.png,0,0,0,0,ray",
    ]
    project = new()
    plan = imported(project, saved(tmp_path / "t.csv", BOXES + "\n".join(rows)))
    assert {name: found for name, found in figures(project).items() if found} == {
        "a.png#x=0&y=0": {1: 1, 2: 1},
        "a.png#x=64&y=64": {1: 1},
        "a.png#x=128&y=64": {2: 1},
    }
    assert len(figures(project)) == 6
    assert project.annotations.get(project.units.at("a.png#x=0&y=0").id).boxes[0].right == pytest.approx(
        70 / 64
    )
    assert not plan.empty
    assert "The whole picture is taken as annotated all over" in " ".join(photo_sentences(plan))


@pytest.mark.parametrize("shape", [(HEIGHT, WIDTH), (7, 12), (2 * HEIGHT, 2 * WIDTH)])
def test_a_mask_of_any_resolution_gives_the_tiles_the_photos_cover(new, tmp_path, shape):
    labels = np.random.default_rng(0).integers(0, 2, shape, np.uint8)
    saved(tmp_path / "masks" / "classes.csv", "id,name\n0,coral\n1,sand\n")
    for name in "ab":
        Image.fromarray(labels).save(tmp_path / "masks" / f"{name}.png")
    project = new("cover")
    imported(project, tmp_path / "masks")
    seen = np.asarray(Image.fromarray(labels).resize(np.maximum(shape, (HEIGHT, WIDTH))[::-1].tolist(), 0))
    assert results(project)["sand"].estimate == pytest.approx(100 * seen.mean())
    scale = len(seen) // HEIGHT
    assert figures(project)["b.png#x=128&y=64"][2] == pytest.approx(seen[64 * scale :, 128 * scale :].mean())


def test_a_tile_that_no_point_falls_on_stays_to_be_done(new, tmp_path):
    table = "photo,x,y,label\na.png,10,10,coral\na.png,20,10,sand\na.png,64,64,sand\n"
    project = new("cover")
    plan = imported(project, saved(tmp_path / "t.csv", table))
    assert figures(project) == {"a.png#x=0&y=0": {1: 0.5, 2: 0.5}, "a.png#x=64&y=64": {2: 1}}
    assert "none of the picture's points falls on it: 4 tiles" in " ".join(photo_sentences(plan))


def test_figures_for_whole_photos_are_refused_and_those_for_tiles_are_taken(new, tmp_path):
    whole, project = saved(tmp_path / "whole.csv", "photo,fish\na.png,3\nb.png,0\n"), new()
    with pytest.raises(QuadratError, match=r"whole\.csv .* cannot be cut into tiles.*a row for each tile"):
        plan_import(project, whole)
    with pytest.raises(QuadratError, match=r"whole\.csv: .* cannot be cut into tiles"):
        new(predictions=whole)
    table = "photo,fish\nC:\\old\\A.PNG#X=64&Y=0,3\nb#x=0&y=64.jpg,1\nb.png#x=640&y=0,1\n"
    plan = imported(project, saved(tmp_path / "tiles.csv", table))
    assert figures(project) == {"a.png#x=64&y=0": {1: 3}, "b.png#x=0&y=64": {1: 1}}
    assert "(no such tile in the survey)" in plan.notes[0]


def test_tiles_of_another_size_are_never_taken_for_the_surveys(new, tmp_path):
    table = saved(tmp_path / "t.csv", "photo,fish\na.png#x=0&y=0,3\na.png#x=50&y=0,1\n")
    with pytest.raises(QuadratError, match="cut differently from this one: its tiles are of 64 pixels"):
        plan_import(new(), table)
    coarse = new(cutting=Cutting(128))
    finish(coarse, {"a.png#x=0&y=0": Boxes((Box(1, 0.1, 0.1, 0.2, 0.2),))})
    export_annotations(coarse, tmp_path / "out.json", "coco")
    with pytest.raises(QuadratError, match="holds tiles of 128 pixels, and no picture that is annotated all"):
        plan_import(new(), tmp_path / "out.json")


def test_predictions_for_whole_photos_are_cut_by_the_boxes_centres(new, tmp_path):
    rows = "a.png,50,10,70,20,fish,0.9\na.png,60,10,80,20,fish,0.9\na.png,61,70,81,80,fish,0.1\n"
    project = new(predictions=saved(tmp_path / "p.csv", BOXES.replace("label", "label,score") + rows))
    assert project.predictions.matrix()[:, 0].tolist() == [1, 1] + [0] * 10
    assert not project.predictions.failures()


def test_a_row_of_metadata_for_a_tile_outranks_that_for_its_photo(new, tmp_path):
    project = new()
    table = saved(tmp_path / "m.csv", "photo,zone\na.png#x=64&y=0,edge\na.png,flat\n")
    assert "m.csv has no row for 6 of the tiles." in project.sites.import_metadata(table)
    zones = [project.sites.value("zone", unit) for unit in project.units.by_file["a.png"]]
    assert zones == ["flat", "edge", "flat", "flat", "flat", "flat"]


def marks(kind, unit):
    number, left, right = unit.id, *((-0.9, 1.2) if unit.place.rectangle else (0, 0.3))
    random = np.random.default_rng(number)
    if kind == "boxes":
        # One reaches far into the margin, and one lies on the tile's very corner.
        return Boxes((Box(1, left, 0.2, right, 0.4), *[Box(2, 1, 1, 1, 1)] * (number % 3)))
    if kind == "points":
        return Points((Point(1, 1, 1), *(Point(*random.random(2).tolist(), 2) for _ in range(number % 3))))
    return Mask(random.integers(1, 3, (8, 8), np.uint16))


ROUND_TRIPS = [
    *(("boxes", name) for name in ("yolo", "coco", "labelme", "table")),
    *(("mask", name) for name in ("masks", "coco", "labelme", "table")),
    *(("points", name) for name in ("coralnet", "cpce", "labelme", "table")),
]
SUFFIXES = {"coco": ".json", "table": ".csv", "coralnet": ".csv"}


@pytest.mark.parametrize("cutting", [TILES, FRAMES, Cutting(64, frame_every=0.5)], ids=Cutting.described)
@pytest.mark.parametrize(("kind", "name"), ROUND_TRIPS)
def test_an_export_comes_back_as_it_was_and_no_more(new, tmp_path, cutting, kind, name):
    task, out = "count" if kind == "boxes" else "cover", tmp_path / f"out{SUFFIXES.get(name, '')}"
    project = new(task, cutting)
    *done, blurred, _ = project.units.all
    finish(project, {unit.name: marks(kind, unit) for unit in done} | {blurred.name: Unusable()})
    finish(project, {done[1].name: NothingHere()} if kind != "points" else {})
    export_annotations(project, out, name)
    imported(fresh := new(task, cutting), out)
    assert figures(fresh) == {unit: pytest.approx(found) for unit, found in figures(project).items()}
    assert fresh.annotations.finished[blurred.id].kind == "unusable"
    assert len(plan_import(project, out).unchanged) == len(done) + 1


@pytest.mark.parametrize("with_companion", [True, False])
@pytest.mark.parametrize(("kind", "name"), [each for each in ROUND_TRIPS if each[1] != "table"])
def test_only_a_photo_that_is_done_all_over_comes_back_whole(new, tmp_path, kind, name, with_companion):
    task, out = "count" if kind == "boxes" else "cover", tmp_path / f"out{SUFFIXES.get(name, '')}"
    project = new(task)
    finish(project, {unit.name: marks(kind, unit) for unit in project.units.all[:-1]})
    notes = " ".join(export_annotations(project, out, name))
    assert "were joined again: 1." in notes
    assert "could not be joined whole: 5." in notes
    assert ("more points for their area" in notes) == (kind == "points")
    for path in () if with_companion else [*tmp_path.rglob("*quadrat.json"), *out.glob("*.companion")]:
        path.unlink()
    imported(whole := new(task, Cutting()), out, answers={"unfinished": "keep"})
    (found,) = figures(whole).values()
    assert list(figures(whole)) == ["a.png"]
    if kind == "boxes":
        assert found == {1: 6, 2: 6}
    if kind == "mask":
        tiles = project.units.by_file["a.png"]
        coral = sum(figures(project)[each.name][1] * each.width * each.height for each in tiles)
        assert found[1] == pytest.approx(coral / (WIDTH * HEIGHT))


def test_a_joined_box_lies_where_it_was_on_the_photo(new, tmp_path):
    project = new()
    rows = [[50, 10, 20, 10], [130, 60, 20, 30]]
    table = BOXES + "".join(f"a.png,{x},{y},{x + w},{y + h},fish\n" for x, y, w, h in rows)
    imported(project, saved(tmp_path / "t.csv", table))
    export_annotations(project, tmp_path / "out.json", "coco")
    document = json.loads((tmp_path / "out.json").read_text())
    assert document["images"] == [{"id": 1, "file_name": "a.png", "width": WIDTH, "height": HEIGHT}]
    assert [each["bbox"] for each in document["annotations"]] == rows


def test_an_export_of_whole_photos_is_cut_with_its_verdicts(new, tmp_path):
    whole = new(cutting=Cutting())
    finish(whole, {"a.png": Boxes((Box(1, 0.9, 0.9, 1, 1),)), "b.png": Unusable()})
    export_annotations(whole, tmp_path / "out", "yolo")
    imported(project := new(), tmp_path / "out")
    finished = project.annotations.finished.values()
    assert sorted((each.kind, each.beforehand) for each in finished) == [
        *[("boxes", True)] * 6,
        *[("unusable", True)] * 6,
    ]
    assert figures(project)["a.png#x=128&y=64"] == {1: 1}


def test_frames_are_named_by_their_second_and_give_a_mean(new, tmp_path):
    project = new(cutting=FRAMES)
    with pytest.raises(QuadratError, match="names a whole video, and not a frame"):
        plan_import(project, saved(tmp_path / "whole.csv", "photo,fish\ndive.mp4,30\n"))
    table = "photo,fish\ndive.mp4#t=0,3\ndive#t=1.50,4\ndive.mp4#t=0.7,9\n"
    plan = imported(project, saved(tmp_path / "t.csv", table))
    assert figures(project) == {"dive.mp4#t=0": {1: 3}, "dive.mp4#t=1.5": {1: 4}}
    assert (plan.outcome_title, outcome_text(plan, plan.outcome[0])) == ("Mean per frame", "3.50")
    project.sites.import_metadata(saved(tmp_path / "m.csv", "file,diver\ndive,Ana\n"))
    assert {project.sites.value("diver", unit) for unit in project.units.all} == {"Ana"}


def test_the_drawn_points_of_tiles_go_out_and_come_back_by_name(new, quadrat, tmp_path):
    project = new("cover", points_per_round=2)
    project.close()
    _, *rows = csv.reader(quadrat("next", project.path, "--points", 8).out.splitlines())
    answers = "photo,x,y,class\n" + "".join(f"{','.join(row)},coral\n" for row in rows)
    assert (
        "Answered: 8, on 4 of 12 tiles"
        in quadrat("import", project.path, saved(tmp_path / "a.csv", answers)).out
    )
    whole = saved(tmp_path / "b.csv", "photo,x,y,class\na.png,0.123456,0.234567,coral\n")
    assert "“a.png” is a whole file" in quadrat("import", project.path, whole).err


def test_the_next_tiles_of_the_queue_are_taken_from_whole_photos(new, quadrat, tmp_path):
    project = new()
    project.close()
    names = quadrat("next", project.path, "-n", 3).out.splitlines()
    table = saved(tmp_path / "t.csv", BOXES + "a.png,5,5,9,9,fish\nb.png,5,5,9,9,fish\n")
    result = quadrat("import", project.path, table, "--next", 3)
    assert "Imported 3 tiles. Annotated: 3 of 12." in result.out
    assert "--skip-empty" not in result.err
    quadrat("export", project.path, tmp_path / "out.csv", "--format", "table")
    assert {row[0] for row in csv.reader((tmp_path / "out.csv").read_text("utf-8").splitlines()[1:])} == set(
        names
    )


def census(quadrat, folder, photos, labels, size, name):
    project, classes = folder / "a.quadrat", saved(folder / "classes.txt", name)
    flags = ["--task", "count", "--model", "none", "--classes", classes, "--tile", size, "--no-learn"]
    assert quadrat("new", project, photos, *flags).status == 0
    assert quadrat("import", project, labels).status == 0
    found = json.loads(quadrat("estimate", project, "--json").out)
    return found["photos"], found["exact"], sum(each["estimate"] for each in found["classes"])


def test_a_census_of_whitefly_tiles_is_the_true_total(quadrat, tmp_path, shared_data):
    photos, labels = (shared_data / "whitefly" / name for name in ("photos", "labels"))
    total = sum(len(path.read_text().strip().splitlines()) for path in labels.glob("[0-9]*.txt"))
    name = (labels / "classes.txt").read_text()
    assert census(quadrat, tmp_path, photos, labels, 750, name) == (640, True, total)


def test_the_trees_of_a_real_mosaic_are_each_counted_once(quadrat, tmp_path, shared_data):
    mosaic = shared_data / "formats" / "geotiff" / "OSBS_029.tif"
    assert census(quadrat, tmp_path, mosaic, mosaic.with_suffix(".csv"), "10m", "Tree") == (16, True, 61)
