import errno

import numpy as np
import pytest

from quadrat._core.errors import CancelledError, ModelError, PhotoError, no_progress
from quadrat._inference.model import Model
from quadrat._learner.cache import FeatureCache
from quadrat._media import decode, opening
from quadrat._media.records import Place
from quadrat._survey.prediction import run
from quadrat._survey.prediction.run import jobs_for
from quadrat._survey.project import predict
from support.learning import BACKBONE
from support.models import write_detector


def truth(made):
    return np.array([made.pictures[photo.path].values for photo in made.project.units.all])


def pending(project):
    return [photo.path for photo in project.predictions.pending(project.predictions.predictor)]


def fail_opening(monkeypatch, fails):
    def faulty_open(path, mode):
        if fails(path):
            raise OSError(errno.EIO, "Input/output error")
        return open(path, mode)  # noqa: PTH123

    monkeypatch.setattr(opening, "open", faulty_open, raising=False)


def fail_model(monkeypatch, fails):
    real = Model.predict

    def faulty_predict(model, rgb, **options):
        if fails(rgb):
            raise ModelError("It ran out of memory.")
        return real(model, rgb, **options)

    monkeypatch.setattr(Model, "predict", faulty_predict)


def test_a_paused_pass_keeps_its_work_and_resumes(survey):
    made = survey("count", predicted=False)

    def pause_at_five(done, total):
        if done == 5:
            raise CancelledError

    with pytest.raises(CancelledError):
        predict(made.project, pause_at_five)
    project, reports = made.reopen(), []
    assert predict(project, lambda *report: reports.append(report)) == 7
    assert (reports == sorted(reports), reports[-1]) == (True, (7, 7))
    assert np.array_equal(project.predictions.matrix(), truth(made))
    assert predict(project) == 0


def test_a_damaged_photo_is_left_out_and_the_run_goes_on(survey):
    project = survey(predicted=False).project
    path = project.units.folder / "IMG_0003.png"
    path.write_bytes(path.read_bytes()[:200])
    predict(project)
    ((name, reason),) = [(file.path, file.reason) for file in project.units.left_out]
    assert (name, len(project.units.all), pending(project)) == ("IMG_0003.png", 11, [])
    assert reason.startswith("the file is incomplete")


def test_a_photo_that_the_model_fails_on_gets_the_mean(survey, monkeypatch):
    made = survey("count", predicted=False)
    fail_model(monkeypatch, lambda rgb: np.array_equal(rgb, made.pictures["IMG_0001.png"].rgb))
    predict(made.project)
    assert made.project.predictions.failures() == {made.project.units.all[0].id: "It ran out of memory."}
    assert made.project.predictions.matrix()[0] == pytest.approx(truth(made)[1:].mean(axis=0))


def test_a_run_of_failures_among_good_photos_is_recorded(survey, monkeypatch):
    made = survey(predicted=False)
    bad = [picture.rgb for picture in list(made.pictures.values())[:7]]
    monkeypatch.setattr(run, "_MOST_UNEXPLAINED_FAILURES", 3)
    fail_model(monkeypatch, lambda rgb: any(np.array_equal(rgb, each) for each in bad))
    predict(made.project)
    assert (len(made.project.predictions.failures()), pending(made.project)) == (7, [])


def test_a_model_that_fails_on_every_photo_stores_nothing(survey, monkeypatch):
    project = survey(predicted=False).project
    fail_model(monkeypatch, lambda rgb: True)
    with pytest.raises(ModelError, match="out of memory"):
        predict(project)
    assert len(pending(project)) == 12


def test_a_drive_that_fails_midway_leaves_nothing_out(survey, monkeypatch):
    project, opened = survey(predicted=False).project, []
    with monkeypatch.context() as patch:
        fail_opening(patch, lambda path: opened.append(path) or len(opened) > 4)
        with pytest.raises(PhotoError, match="input/output error"):
            predict(project)
    assert (len(pending(project)), project.units.left_out, project.predictions.failures()) == (8, (), {})
    assert predict(project) == 8


@pytest.mark.parametrize(("times", "failed"), [(1, 0), (99, 1)], ids=["a glitch", "a bad sector"])
def test_a_read_error_is_tried_again_and_the_photo_stays(survey, monkeypatch, times, failed):
    project, errors = survey(predicted=False).project, iter(range(1, times + 1))
    fail_opening(monkeypatch, lambda path: path.name == "IMG_0012.png" and next(errors, 0))
    predict(project)
    assert (len(project.units.all), len(project.predictions.failures()), pending(project)) == (
        12,
        failed,
        [],
    )


def test_a_missing_photo_is_named_after_the_rest_are_done(survey):
    project = survey(predicted=False).project
    (project.units.folder / "IMG_0002.png").unlink()
    with pytest.raises(PhotoError, match=r"Missing from .*IMG_0002\.png\. Put them back, or rescan"):
        predict(project)
    assert pending(project) == ["IMG_0002.png"]


def test_capped_photos_are_remembered(survey, tmp_path):
    made = survey("count", model=write_detector(tmp_path / "few", rows=4))
    crowded = [path for path, picture in made.pictures.items() if picture.values.sum() >= 4]
    assert [photo.path for photo in made.project.predictions.capped()] == crowded != []


@pytest.mark.parametrize("model", [True, None])
def test_the_learner_is_served_from_the_same_decoding(survey, monkeypatch, model):
    project, decoded = survey(count=2, model=model, predicted=False, options={"learn": True}).project, []
    real = decode._pixels
    monkeypatch.setattr(decode, "_pixels", lambda *arguments: decoded.append(1) or real(*arguments))
    assert (predict(project), predict(project), len(decoded)) == (2, 0, 2)
    assert all(FeatureCache(BACKBONE).has(photo.file.fingerprint) for photo in project.units.all)


def test_huge_photos_get_fewer_workers_with_more_threads(survey, monkeypatch):
    jobs = [run.Job(photo, True, False) for photo in survey(predicted=False).project.units.all]
    monkeypatch.setattr(run.os, "sched_getaffinity", lambda _: range(8), raising=False)
    assert run.workers_and_threads(jobs) == (8, 1)
    monkeypatch.setattr(run, "_MOST_PIXELS_AT_ONCE", 2 * 128 * 96)
    assert run.workers_and_threads(jobs) == (2, 4)


def test_tiles_in_random_order_are_read_a_photo_at_a_time_within_doubling_stretches(survey, monkeypatch):
    monkeypatch.setattr("quadrat._survey.prediction.run._TILES_IN_ORDER", 2)
    photo = survey(count=2, model=False).project.units.all[0]
    tiles = [photo._replace(id=n, place=Place(rectangle=(n, 0, 1, 1))) for n in (9, 4, 7, 1, 8, 2, 5, 3, 6)]
    jobs = jobs_for(tiles, tiles, None, no_progress)
    assert [job.unit.id for job in jobs] == [4, 9, 1, 7, 2, 3, 5, 8, 6]
