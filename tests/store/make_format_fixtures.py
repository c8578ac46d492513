"""Writes those fixtures of the current format version that are absent. A released one is never rewritten."""

import json
import os
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Box, Boxes, NothingHere, Point, Points, Unusable, Values, relabelled
from quadrat._annotation.region import Region
from quadrat._stats.methods import STATISTICS_VERSION
from quadrat._store.annotations import AnnotationRecord
from quadrat._store.schema import current_version
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.project import predict
from quadrat._survey.sampling.rounds import CANT_TELL, PointAnswer
from quadrat._survey.units.boundaries import Boundary
from quadrat._survey.units.cutting import Cutting
from quadrat._survey.units.structure import Structure
from support.learning import LEARNING
from support.mosaics import TEN_CM, UTM, ground, write_mosaic
from support.project_contents import FIXTURES, contents, derived, points_on
from support.projects import finish_in_turn, make_project
from support.videos import write_video

SITES = ("north", "south")


def cover(folder):
    made = make_project(folder, "cover", 16, sites=SITES, method="auto")
    points = Points((Point(0.2, 0.3, 1), Point(0.5, 0.5, 2)))
    fill(made, (points, Values({1: 0.25, 2: 0.5}, points=20)))
    return made.project


def count(folder):
    made = make_project(folder, "count", 16, sites=SITES, method="subset")
    boxes = Boxes((Box(2, 0.5, 0.5, 0.5, 0.5), Box(1, 0.2, 0.2, 0.4, 0.5, 0.75)))
    fill(made, (boxes, Values({1: 7})))
    return made.project


def learning(folder):
    """Counts without a model, so that the learner alone predicts."""
    made = make_project(folder, "count", 24, sites=SITES, model=None, **LEARNING)
    made.annotate(14)
    return made.project


def bundled_model(folder):
    """The reef model, whose mistakes on generated photos the learner corrects."""
    made = make_project(folder, "cover", 20, sites=SITES, model="reef", **LEARNING)
    project = made.project
    reef_ids = dict(enumerate((each.id for each in project.classes.countable[:4]), 1))
    for photo in project.queue.upcoming(12):
        truth = relabelled(made.pictures[photo.path].truth, reef_ids)
        project.annotations.finish(photo.id, AnnotationRecord(truth, seconds=30))
    return project


def points(folder):
    """Points in a slanted quadrat, with one photo half answered."""
    options = {"learn": True, "cover_tool": "points", "points_per_photo": 12}
    made = make_project(folder, "cover", 20, sites=SITES, options=options)
    project = made.project
    project.quadrats.set_region(Region(((0.1, 0.05), (0.95, 0.1), (0.9, 0.95), (0.05, 0.85))))

    def answered(photo, how_many):
        labels, laid_out = made.pictures[photo.path].truth.labels, points_on(project, photo).points
        height, width = labels.shape
        answers = [replace(p, class_id=int(labels[int(p.y * height), int(p.x * width)])) for p in laid_out]
        return AnnotationRecord(Points((*answers[:how_many], *laid_out[how_many:])), seconds=2 * how_many)

    *finished, half_done = project.queue.upcoming(13)
    for photo in finished:
        project.annotations.finish(photo.id, answered(photo, 12))
    project.annotations.save_draft(half_done.id, answered(half_done, 6))
    project.configure(current_photo=half_done.id)
    return project


def sites_and_years(folder):
    """Two years of two sites with three transects each, drawn by site, with learning."""
    places = [f"{year}/{site}/T{k}" for year in (2025, 2026) for site in SITES for k in (1, 2, 3)]
    structure = Structure("folder 2", "folder 3", "folder 1")
    made = make_project(folder, "count", 48, sites=places, model=False, structure=structure, **LEARNING)
    for year in ("2025", "2026"):
        made.project.configure(working_period=year)
        made.annotate(16)
    made.project.learning.refit()
    return made.project


def rounds(folder):
    """Points in rounds, into the second round, with one that could not be told."""
    made = make_project(folder, "cover", 12, sites=SITES, points_per_round=2, **LEARNING)
    project, answers = made.project, []
    for point in project.rounds.upcoming(31):
        labels = made.pictures[point.unit.path].truth.labels
        class_id = labels[int(point.y * labels.shape[0]), int(point.x * labels.shape[1])]
        answers.append(PointAnswer(point, int(class_id) if answers else CANT_TELL))
    project.rounds.answer_all(answers)
    project.learning.refit()
    return project


def mosaic(folder):
    """Counts on tiles, with no-data, two zones and the strong backbone."""
    write_mosaic(folder / "photos" / "bay.tif", ground(160, 120), has_data=np.tri(120, 160, 70, bool))
    options = {"learn": True, "backbone": "dinov2"}
    project = cut_up(folder, "count", Cutting(3.2, tile_in_metres=True), options=options)
    x, y = TEN_CM[2], TEN_CM[5]
    zones = [
        Boundary("zone", (((x + a, y), (x + b, y), (x + b, y - 11), (x + a, y - 11)),), UTM, name)
        for name, a, b in (("west", 0, 7), ("east", 7, 16))
    ]
    project.area.apply(project.area.preview(zones))
    predict(project)
    boxes = [Box(1, 0.1, 0.4, 0.3, 0.6), Box(2, -0.1, 0.5, 0.2, 0.7), Box(1, 0.5, 0.1, 0.5, 0.1)]
    finish_in_turn(project, lambda tile: Boxes(tuple(boxes[: tile.id % 4])), 13)
    project.learning.refit()
    return project


def video(folder):
    """Points in rounds on the frames of two videos, each a transect."""
    for name, step in (("east.mp4", 40), ("west.mov", 50)):
        write_video(folder / "photos" / name, range(0, 2000, step))
    cutting = Cutting(frame_every=0.3, frame_start=0.1, frame_end=1.8)
    project = cut_up(folder, "cover", cutting, points_per_round=2, options={"learn": False})
    project.rounds.answer_all([PointAnswer(p, 1 + (p.x > 0.5)) for p in project.rounds.upcoming(19)])
    return project


def cut_up(folder, task, cutting, **survey):
    classes = [ClassSpec("first"), ClassSpec("second")]
    wanted = NewSurvey(folder / "photos", task, "none", classes=classes, seed=1, cutting=cutting, **survey)
    return create_project(folder / "survey.quadrat", wanted)[0]


def fill(made, odd_ones):
    """Something in every table, and every kind of annotation."""
    project, first = made.project, made.project.units.all[0]
    metadata = project.path.with_name("metadata.csv")
    rows = [f"{path},{'Ha‘ena' if number % 3 else 'récif'}" for number, path in enumerate(made.pictures)]
    metadata.write_text("\n".join(["name,transect", *rows]), encoding="utf-8")
    project.sites.import_metadata(metadata)
    project.class_editor.add([ClassSpec("=sponge", code="SP", group="animals")])
    project.class_editor.edit(replace(project.classes.get(2), group="animals"))
    project.quadrats.set_region(Region.rectangle(0.05, 0.05, 0.95, 0.95))
    project.annotations.import_annotations(
        [(first.id, made.pictures[first.path].truth)], source="earlier", drawn=False
    )
    made.annotate(6)
    for photo, annotation in zip(
        project.queue.upcoming(4), (*odd_ones, NothingHere(), Unusable()), strict=True
    ):
        project.annotations.finish(
            photo.id, AnnotationRecord(annotation, seconds=4.5, prefilled=True, edited=False)
        )
    put_off, ahead, half_done = project.queue.upcoming(3)
    project.queue.postpone(put_off.id)
    made.finish(ahead)
    project.annotations.save_draft(
        half_done.id, AnnotationRecord(made.pictures[half_done.path].truth, seconds=2)
    )
    project.quadrats.set_region(Region(((0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5))), ahead.id)
    project.quadrats.set_scale(50)
    project.quadrats.set_scale(80, ahead.id)
    project.configure(title="Fixture", level=0.9, goal_half_width=5.0, current_photo=half_done.id)


def write(make, scratch, target):
    with make(scratch) as project:
        expected = contents(project) | {"statistics_version": STATISTICS_VERSION}
        if make in (learning, bundled_model, points):
            expected["derived"] = derived(project)
    with closing(sqlite3.connect(project.path, isolation_level=None)) as connection:
        connection.execute("DELETE FROM settings WHERE key = 'last_photo_folder'")
        connection.execute("VACUUM")
    shutil.copytree(project.units.folder, target / "photos")
    shutil.copyfile(project.path, target / "survey.quadrat")
    (target / "expected.json").write_text(json.dumps(expected) + "\n")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["QUADRAT_HOME"] = scratch
        for make in (cover, count, learning, bundled_model, points, sites_and_years, rounds, mosaic, video):
            target = FIXTURES / str(current_version()) / make.__name__
            if not target.exists():
                write(make, Path(scratch) / make.__name__, target)


if __name__ == "__main__":
    main()
