"""Kills a working process at a random moment, and checks that all it had acknowledged is in the project.

Run as a script, this is the victim: it prints a line after each piece of work that it was told is saved.
"""

import io
import json
import random
import shutil
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
from PIL import Image

from quadrat._annotation.records import Mask
from quadrat._store import rolling_backup
from quadrat._store.annotations import AnnotationRecord
from quadrat._store.backups import list_backups
from quadrat._survey.checking import check
from quadrat._survey.project import Project, predict
from quadrat._survey.units.cutting import Cutting

ACTIVITIES = (
    "photos-prediction",
    "photos-annotation",
    "photos-import",
    "mosaic-prediction",
    "mosaic-annotation",
    "video-prediction",
    "video-annotation",
    "rounds-answers",
    "released-migration",
)
"""The kind of survey, and the work that is cut short."""
_PHOTOS = 40
_FOLDERS = 3


def numbered_mask(number):
    """Noise, so that saving it writes many pages."""
    return Mask(np.random.default_rng(number).integers(1, 4, (96, 128)).astype(np.uint16))


def crash_site(folder: Path):
    """Gives a function that runs one seeded crash and says whether it struck in mid-write."""
    made = cache(lambda kind: _SURVEYS[kind](folder / kind))

    def crash(activity, seed):
        kind, work = activity.split("-")
        return _crash_and_check(made(kind), work, seed)

    return crash


def _of_photos(folder):
    from support.projects import make_project

    made = make_project(folder, count=_PHOTOS, predicted=False, method="difference")
    made.project.close()
    for number in range(_FOLDERS):
        masks = folder / f"masks {number}"
        masks.mkdir()
        (masks / "classes.csv").write_text("id,name\n1,sand\n2,coral\n3,algae\n")
        for name in made.pictures:
            Image.fromarray(numbered_mask(number).labels.astype(np.uint8)).save(masks / name)
    return made.project.path


def _in_rounds(folder):
    from support.projects import make_project

    with make_project(folder, count=_PHOTOS, points_per_round=2).project as project:
        return project.path


def _of_a_mosaic(folder):
    from support.mosaics import ground, write_mosaic

    has_data = np.tri(200, 320, 290, bool)
    write_mosaic(folder / "photos" / "bay.tif", ground(320, 200), has_data=has_data)
    return _cut_up(folder, Cutting(4, tile_in_metres=True))


def _of_videos(folder):
    from support.videos import write_video

    for name, start in (("east", 0), ("west", 40)):
        write_video(folder / "photos" / f"{name}.mp4", range(start, start + 2000, 40))
    return _cut_up(folder, Cutting(frame_every=0.1))


def _cut_up(folder, cutting):
    from quadrat._survey.creating import NewSurvey, create_project
    from support.models import write_segmenter

    model, options = str(write_segmenter(folder)), {"learn": False}
    survey = NewSurvey(folder / "photos", "cover", model, seed=1, cutting=cutting, options=options)
    with create_project(folder / "survey.quadrat", survey)[0] as project:
        assert len(project.units.all) == _PHOTOS
        return project.path


def _in_format_1(folder):
    return shutil.copytree(Path(__file__).parents[1] / "store/formats/1/cover", folder) / "survey.quadrat"


_SURVEYS = {
    "photos": _of_photos,
    "mosaic": _of_a_mosaic,
    "video": _of_videos,
    "rounds": _in_rounds,
    "released": _in_format_1,
}


def _crash_and_check(original, activity, seed):
    path = shutil.copyfile(original, original.with_stem(f"{activity} {seed}"))
    command = [sys.executable, "-m", __name__, activity, path]
    with subprocess.Popen(
        command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, text=True
    ) as victim:
        assert victim.stdout.readline() == "ready\n"
        time.sleep(random.Random(seed).uniform(0, 0.5))
        assert victim.poll() is None, "the victim ended by itself"
        victim.kill()
        lines = victim.stdout.read().split("\n")[:-1]
    if activity == "migration" and lines:  # The last line says which copy the kill fell on.
        path.unlink()
        path = _copy_of(path, int(lines[-1].split()[0]))
    in_mid_write = Path(f"{path}-journal").exists()
    for backup in (each for each in list_backups(path) if not each.origin):
        with Project.open(backup.path, read_only=True) as copy:
            assert not check(copy).faults
            assert len(copy.annotations.finished) == backup.annotated
    with Project.open(path) as project:
        assert not check(project).faults
        _CHECKS[activity](project, [[int(word) for word in line.split()] for line in lines])
        predict(project)
        assert project.predictions.complete
    path.unlink()
    return in_mid_write


def _acknowledge(*numbers):
    print(*numbers, flush=True)


def _predict_for_ever(project):
    """Each round is a new candidate model, since one pass over a few photos is over at once."""
    from quadrat._survey.prediction.predictors import model_spec

    project.observe(
        lambda change: change.predictions and _acknowledge(project.settings.candidate, *change.predictions)
    )
    offer = model_spec(str(project.path.with_name("colours.onnx")), "cover", project.path)
    while True:
        predict(project, predictor=project.design.propose(offer))
        _acknowledge(0)
        project.design.withdraw()


def _check_prediction(project, acknowledged):
    if acknowledged and (predictor_id := acknowledged[-1][0]):
        saved = {photo for first, *photos in acknowledged if first == predictor_id for photo in photos}
        assert project.predictions.candidate.id == predictor_id
        assert not saved & {photo.id for photo in project.predictions.pending(project.predictions.candidate)}


def _annotate_for_ever(project):
    rolling_backup._BACKUP_SECONDS = 0  # so that the kill falls on a backup too
    for number in count():
        save = project.annotations.finish if number % 2 else project.annotations.save_draft
        save(_photo_of(number), AnnotationRecord(numbered_mask(number)))
        _acknowledge(number)


def _photo_of(number):
    return number // 2 % _PHOTOS + 1


def _check_annotation(project, acknowledged):
    in_flight = len(acknowledged)
    for unit_id, number in {_photo_of(number): number for (number,) in acknowledged}.items():
        allowed = [number, in_flight] if _photo_of(in_flight) == unit_id else [number]
        assert project.annotations.resume(unit_id).annotation in map(numbered_mask, allowed)
        assert number % 2 == 0 or unit_id in project.annotations.finished


def _import_for_ever(project):
    from quadrat._cli.dispatch import main

    project.close()
    for number in count():
        masks = project.path.with_name(f"masks {number % _FOLDERS}")
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            assert main(["import", str(project.path), str(masks), "--overwrite"]) == 0
        _acknowledge(number)


def _check_import(project, acknowledged):
    finished = project.annotations.finished
    if acknowledged or finished:
        last = len(acknowledged) - 1
        first = project.annotations.get(1)
        assert first in [numbered_mask(number % _FOLDERS) for number in (max(last, 0), last + 1)]
        assert [project.annotations.get(unit_id) for unit_id in finished] == [first] * _PHOTOS


def _answer_for_ever(project):
    for number in count():
        (point,) = project.rounds.upcoming(1)
        project.rounds.answer(point, number % 3 + 1)
        _acknowledge(point.unit.id, round(point.x * 1e6), round(point.y * 1e6), number % 3 + 1)


def _check_answers(project, acknowledged):
    saved = {
        (unit_id, round(point.x * 1e6), round(point.y * 1e6), point.class_id)
        for unit_id in project.annotations.finished
        for point in project.annotations.get(unit_id).points
        if point.class_id
    }
    assert saved >= set(map(tuple, acknowledged))
    assert len(saved) <= len(acknowledged) + 1


def _copy_of(path, number):
    return path.with_stem(f"{path.stem} copy {number}")


def _migrate_for_ever(path):
    """Opens one fresh copy of a released project after another."""
    for number in count():
        shutil.copyfile(path, _copy_of(path, number))
        _acknowledge(number)
        _copy_of(path, number - 1).unlink(missing_ok=True)
        Project.open(_copy_of(path, number)).close()


def _check_migration(project, acknowledged):
    from support.project_contents import contents

    found, saved = contents(project), json.loads(project.path.with_name("expected.json").read_text())
    for key in ("settings", "classes", "model", "photos", "finished", "next", "log"):
        assert found[key] == saved[key]


_WORK = {
    "prediction": _predict_for_ever,
    "annotation": _annotate_for_ever,
    "import": _import_for_ever,
    "answers": _answer_for_ever,
    "migration": _migrate_for_ever,
}
_CHECKS = {
    "prediction": _check_prediction,
    "annotation": _check_annotation,
    "import": _check_import,
    "answers": _check_answers,
    "migration": _check_migration,
}

if __name__ == "__main__":
    import quadrat._cli.importing
    import quadrat._inference.model  # noqa: F401  (loaded first, so that the kill falls on work and not on imports)

    work, path = sys.argv[1], Path(sys.argv[2])
    opened = path if work == "migration" else Project.open(path)
    print("ready", flush=True)
    _WORK[work](opened)
