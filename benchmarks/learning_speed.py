"""How long a refit and the practice survey take, and what they cost the window and the memory."""

import multiprocessing
import os
import resource
import shutil
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from learning_surveys import Habitat

from quadrat._media.records import Scan
from quadrat._practice.survey import practice_project
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.project import Project, predict
from quadrat._survey.sampling.rounds import CANT_TELL, PointAnswer

_FRAME_MILLISECONDS = 16


def timed(work):
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return {"seconds": time.perf_counter() - wall, "processor_seconds": time.process_time() - processor}


def practice(folder):
    with _home(folder):
        figures = {"ready_to_annotate": timed(practice_project)}
        with Project.open(practice_project()) as project:
            return figures | {"then_the_features": timed(lambda: predict(project))}


def refit_in_the_window(folder):
    """200 painted of 5,000. The window is repainted every frame, as if the scientist were at work."""
    habitat = Habitat.load("reef", folder)
    with _home(folder):
        path = _large_survey(habitat, folder, 5000, 199)
        figures = _in_a_new_process(_first_and_next_refit, path)
        sizes = [entry.stat().st_size for entry in (folder / "cache").rglob("*") if entry.is_file()]
        return figures | _frames(habitat, path) | {"kb_a_photo": (min(sizes) + max(sizes)) / 1000}


def scale(folder):
    """1,000 painted, of 10,000 and of 100,000."""
    return {f"{photos:,} photos": _at_scale("reef", folder, photos) for photos in (10_000, 100_000)}


def scale_in_boxes(folder):
    """1,000 counted of 100,000."""
    return _at_scale("aquarium", folder, 100_000)


def scale_in_rounds(folder):
    """2,000 points answered on 1,000 photos of 100,000, and then 5,000 on 2,500."""
    habitat, figures = Habitat.load("reef", folder), {}
    with _home(folder):
        path = _large_survey(habitat, folder, 100_000, 0, points_per_round=2)
        for more, answers in ((2000, "2,000 answers"), (2880, "5,000 answers")):
            with Project.open(path) as project:
                _link_cells(project, habitat, [point.unit for point in project.rounds.upcoming(more + 200)])
                project.rounds.answer_all(_answers(project, habitat, more))
                following = [each.class_id for each in _answers(project, habitat, 120)]
            figures[answers] = _in_a_new_process(_refits_and_answers, path, following)
    return figures


def _at_scale(name, folder, photos):
    habitat = Habitat.load(name, folder)
    habitat.files = habitat.files[:107]
    with _home(folder / str(photos)):
        return _in_a_new_process(
            _first_and_next_refit, _large_survey(habitat, folder / str(photos), photos, 1000)
        )


def _link_cells(project, habitat, units):
    """The pass keeps the cells of the photos that come first."""
    entry, originals = project.learning.features.cache._path, {file.path: file for file in habitat.files}
    for unit in {*units, *project.learning.points.basis_units(project.queue.stratum())}:
        if not (target := entry("cells", unit.content_key)).exists():
            target.parent.mkdir(exist_ok=True)
            os.link(entry("cells", originals[Path(unit.path).name].fingerprint), target)


def _answers(project, habitat, count):
    points = project.rounds.upcoming(count)
    masks = (habitat.truth[Path(point.unit.path).name].labels for point in points)
    return [
        PointAnswer(point, int(mask[int(point.y * mask.shape[0]), int(point.x * mask.shape[1])]) or CANT_TELL)
        for point, mask in zip(points, masks, strict=True)
    ]


def _refits_and_answers(path, class_ids):
    with Project.open(path) as project:
        rounds, waits = project.rounds, []
        figures = {"after_opening": timed(project.learning.refit)}
        for class_id in class_ids:
            (point,) = rounds.upcoming(1)
            start = time.process_time()
            rounds.answer(point, class_id)
            rounds.upcoming(20)
            rounds.progress()
            waits.append(1000 * (time.process_time() - start))
        figures["after_120_more"] = timed(project.learning.refit)
        figures["the_estimates"] = timed(project.estimates.table)
        assert project.learning.taught_by() and project.learning.points.deviations(project.queue.stratum())
    answer = {"median": float(np.median(waits)), "p95": float(np.percentile(waits, 95))}
    return figures | {"an_answer_processor_ms": answer, "peak_mb": _peak_mb()}


def _home(folder):
    from unittest.mock import patch

    return patch.dict(os.environ, QUADRAT_HOME=str(folder))


def _large_survey(habitat, folder, count, annotated, **design):
    """The reef photos over and over, each with a fingerprint and a cache entry of its own."""
    with habitat.survey() as project:
        entry = project.learning.features.cache._path
    shutil.copytree(habitat.photos, folder / "originals")
    files = []
    for number in range(count):
        original = habitat.files[number % len(habitat.files)]
        files.append(
            original._replace(
                path=f"{number // len(habitat.files)}/{original.path}", fingerprint=f"{number:032x}"
            )
        )
        for source, target, copy in (
            (folder / "originals" / original.path, folder / "photos" / files[-1].path, os.link),
            (
                entry("summaries", original.fingerprint),
                entry("summaries", files[-1].fingerprint),
                shutil.copyfile,
            ),
            (entry("cells", original.fingerprint), entry("cells", files[-1].fingerprint), os.link),
        )[: 3 if count <= 5000 else 2]:
            target.parent.mkdir(parents=True, exist_ok=True)
            copy(source, target)
    survey = NewSurvey(
        folder / "photos",
        habitat.task,
        "none",
        classes=habitat.classes,
        seed=1,
        **design,
        options={"backbone": habitat.backbone},
    )
    with create_project(folder / "large.quadrat", survey, scan=Scan(tuple(files), ()))[0] as project:
        habitat.annotate(project, annotated, lambda photo: habitat.truth[Path(photo.path).name])
        return project.path


def _in_a_new_process(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def _first_and_next_refit(path):
    with Project.open(path) as project:
        figures = {"after_opening": timed(project.learning.refit)}
        before, (first, second) = project.learning.latest(), project.queue.counted()[:2]
        project.annotations.finish(first.id, AnnotationRecord(project.annotations.get(second.id)))
        figures["after_a_change"] = timed(project.learning.refit)
        assert project.learning.latest() is not before
        project.estimates.table()
    return figures | {"peak_mb": _peak_mb()}


def _peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _frames(habitat, path):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import QEventLoop, Qt, QTimer
    from PySide6.QtWidgets import QWidget

    from quadrat._gui.app.start import prepare_application
    from quadrat._gui.app.window import MainWindow

    application, window = prepare_application(), MainWindow()
    window.resize(1366, 768)
    window.show()
    window.show_project(Project.open(path))
    session, canvas = window.workspace.session, window.findChild(QWidget, "canvas")

    def lateness_until(done):
        loop, ticks = QEventLoop(), []
        timer = QTimer(interval=_FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(
            lambda: (ticks.append(time.perf_counter()), canvas.repaint(), done() and loop.quit())
        )
        timer.start()
        loop.exec()
        timer.stop()
        return np.maximum(1000 * np.diff(ticks) - _FRAME_MILLISECONDS, 0).tolist()

    lateness_until(lambda: session.project.learning.taught_by() and not session.busy)
    for _ in range(2):
        end = time.perf_counter() + 3
        idle = lateness_until(lambda end=end: time.perf_counter() > end)
    busy, waits = [], []
    for photo in session.project.queue.upcoming(5):
        work, start = AnnotationRecord(habitat.truth[Path(photo.path).name]), time.perf_counter()
        session.edit(lambda photo=photo, work=work: session.project.annotations.finish(photo.id, work))
        busy += lateness_until(lambda: not session.busy)
        waits.append(time.perf_counter() - start)
    assert session.project.learning.taught_by() == 204
    window.close()
    application.processEvents()
    late = {"idle": idle, "refitting": busy}
    return {"finish_to_new_estimates_s": float(np.median(waits))} | {
        f"frames_late_ms, {name}": {"p95": float(np.percentile(each, 95)), "worst": max(each)}
        for name, each in late.items()
    }
