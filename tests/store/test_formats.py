"""A project saved by any release opens whole in this one."""

import json
import shutil
import sqlite3
from contextlib import closing, contextmanager

import numpy as np
import pytest

from quadrat import QuadratError
from quadrat._store import schema
from quadrat._store.backups import list_backups
from quadrat._survey.checking import check
from quadrat._survey.prediction.predictors import open_model
from quadrat._survey.project import Project
from support.learning import spare_the_backbone
from support.project_contents import FIXTURES, contents, derived


def in_every_format(*surveys, since=1):
    versions = range(since, schema.current_version() + 1)
    return [f"{version}/{name}" for version in versions for name in surveys]


WITH_LEARNING = in_every_format("learning", "bundled_model", "points")
RELEASED = [*WITH_LEARNING, *in_every_format("cover", "count"), *in_every_format("video", since=2)]


def copy_of(name, tmp_path):
    folder = shutil.copytree(FIXTURES / name, tmp_path / "copy")
    return folder / "survey.quadrat", json.loads((folder / "expected.json").read_text())


def assert_close(found, expected, *, atol, rtol=0):
    assert found.keys() == expected.keys()
    for name, figures in expected.items():
        actual, desired = np.array(found[name], float), np.array(figures, float)
        np.testing.assert_allclose(actual, desired, rtol, atol, err_msg=name, strict=True)


def assert_estimates(found, expected, saved, *, atol):
    """Each is (estimate, low, high, model only). Only other statistics may move them, and only so far."""
    if saved.get("statistics_version", 1) > 1:
        assert_close(found, expected, rtol=1e-7, atol=atol)
        return
    assert found.keys() == expected.keys()
    for name in expected:
        now, then = np.array(found[name], float), np.array(expected[name], float)
        width = then[2] - then[1]
        shift = 0.1 * width if saved["settings"]["method"] == "auto" else 0
        assert np.array_equal(np.isnan(now), np.isnan(then)), name
        assert not np.any(
            np.abs(now - then) > atol + 1e-7 * np.abs(then) + [shift, 0.6 * width, 0.6 * width, 0]
        ), name


@contextmanager
def counting_as_it_was(saved):
    """Leave out what later versions corrected on purpose, so that all else is held to the saved figures."""
    with pytest.MonkeyPatch.context() as patch:
        if saved.get("statistics_version", 1) < 3:
            patch.setattr("quadrat._survey.estimation.tables.within_range", lambda found, *_, **__: found)
            for module in ("intervals", "sites.photo_scope"):
                patch.setattr(f"quadrat._stats.{module}.least_point_variance", lambda *_: 0.0)
        if saved.get("statistics_version", 1) == 1:
            patch.setattr("quadrat._survey.estimation.inputs.other_seabed", lambda *_, **__: 0)
            for module in ("unstratified", "unusable"):
                patch.setattr(f"quadrat._survey.estimation.{module}.unusable_count", lambda _: 0)
        yield


def assert_same(project, expected):
    with counting_as_it_was(expected):
        found, apart = contents(project), dict.fromkeys(("estimates", "derived", "statistics_version"))
    assert_estimates(found["estimates"], expected["estimates"], expected, atol=1e-7)
    assert found | apart == expected | apart


def version_of(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize("read_only", [False, True])
@pytest.mark.parametrize("name", RELEASED)
def test_each_released_format_gives_the_same_annotations_and_estimates(name, read_only, tmp_path):
    path, expected = copy_of(name, tmp_path)
    with Project.open(path, read_only=read_only) as project:
        assert_same(project, expected)
        health = check(project)
        assert (health.faults, health.warnings) == ((), ())


@pytest.mark.parametrize("name", in_every_format("sites_and_years", "rounds", "mosaic", "video", since=2))
def test_the_figures_come_from_the_file_alone_with_no_photos_and_no_cache(name, tmp_path):
    path, expected = copy_of(name, tmp_path)
    shutil.rmtree(path.with_name("photos"))
    with Project.open(path) as project:
        project.learning.refit()
        assert not project.learning.obstacle
        assert_same(project, expected)


@pytest.mark.parametrize("name", WITH_LEARNING)
def test_the_learner_and_the_points_to_come_are_as_they_were_released(name, tmp_path, monkeypatch):
    spare_the_backbone(monkeypatch)
    path, saved = copy_of(name, tmp_path)
    expected = saved["derived"]
    with Project.open(path) as project, counting_as_it_was(saved):
        before = contents(project)["estimates"]
        found = derived(project)
    assert found["taught_by"] == expected["taught_by"]
    assert_close(found["points"], expected["points"], atol=1e-12)
    # The backbone's float32 rounding differs between processors. These tolerances are at least six times
    # what other kernels move, and under half of what a tenth more penalty does.
    largest = np.max(list(expected["learned"].values()))
    assert_close(found["learned"], expected["learned"], atol=1e-3 * largest)
    assert_estimates(found["estimates"], expected["estimates"], saved, atol=0.03)
    moved = [abs(found["estimates"][key][0] - without[0]) for key, without in before.items()]
    assert max(moved) > 1, "a fixture whose estimates ignore the learner would guard nothing"


@pytest.mark.parametrize("name", in_every_format("bundled_model"))
def test_the_bundled_model_that_a_survey_started_with_is_still_there(name, tmp_path):
    path, expected = copy_of(name, tmp_path)
    with Project.open(path) as project:
        assert open_model(project.predictions.predictor, path).card.sha256 == expected["model"][1]


@pytest.mark.parametrize("name", RELEASED)
def test_the_stored_queue_is_used_and_the_same_random_numbers_would_draw_it_again(
    name, tmp_path, monkeypatch
):
    path, _ = copy_of(name, tmp_path)
    with Project.open(path) as project:
        redrawn = project.queue.design.draw(
            project.queue.stratum(), project.queue.keys, project.predictions.matrix()
        )
        monkeypatch.setattr("quadrat._survey.sampling.design.draw_queue", None)
        assert np.array_equal(project.queue.current.order, redrawn.order)


def test_a_newer_file_is_refused_untouched(tmp_path):
    path, _ = copy_of(RELEASED[-1], tmp_path)
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA user_version = {schema.current_version() + 1}")
    before = path.read_bytes()
    with pytest.raises(QuadratError, match="saved by a newer Quadrat"):
        Project.open(path)
    assert path.read_bytes() == before


def test_an_older_file_is_backed_up_and_migrated_but_not_by_a_reader(tmp_path, monkeypatch):
    path, expected = copy_of(RELEASED[-1], tmp_path)
    old = schema.current_version()
    step = lambda connection: connection.execute("CREATE TABLE notes (text)")  # noqa: E731
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, step])
    for read_only, version in ((True, old), (False, old + 1)):
        with Project.open(path, read_only=read_only) as project:
            assert_same(project, expected)
        assert version_of(path) == version
    assert version_of(list_backups(path)[-1].path) == old


def test_a_migration_that_fails_changes_nothing(tmp_path, monkeypatch):
    path, expected = copy_of(RELEASED[-1], tmp_path)

    def step(connection):
        connection.execute("DELETE FROM annotations")
        connection.execute("SELECT * FROM nowhere")

    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, step])
        with pytest.raises(QuadratError, match="nowhere"):
            Project.open(path)
    with Project.open(path) as project:
        assert_same(project, expected)


def test_a_file_that_uses_a_later_part_of_the_format_is_refused_untouched(tmp_path):
    path, _ = copy_of(RELEASED[-1], tmp_path)
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("""REPLACE INTO settings VALUES ('features', '["sonar"]')""")
    before = path.read_bytes()
    with pytest.raises(QuadratError, match=r"saved by a newer Quadrat \(it uses sonar\)"):
        Project.open(path)
    assert path.read_bytes() == before
