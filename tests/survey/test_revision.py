"""Figures that a new release moves are announced once, and logged."""

import shutil

import pytest

from quadrat._annotation.records import Values
from quadrat._cli.dispatch import main
from quadrat._stats.methods import STATISTICS_VERSION
from quadrat._survey.project import Project
from support.project_contents import FIXTURES
from support.projects import bare_project, finish_in_turn

TOLD = "calculates some figures differently"


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(FIXTURES / "1" / "cover", tmp_path / "copy") / "survey.quadrat"


def logged(project):
    return sum("Updated the statistics from version 1" in entry.text for entry in project.log)


def test_a_reader_tells_each_time_and_a_writer_once(released, capsys):
    before, told = released.read_bytes(), []
    for command in ("estimate", "estimate", "next", "next", "estimate"):
        assert (released.read_bytes() == before) == (len(told) < 3)
        assert main([command, str(released)]) == 0
        told.append(TOLD in capsys.readouterr().err)
        with Project.open(released, read_only=True) as project:
            assert logged(project) == 1
    assert told == [True, True, True, False, False]


def test_opening_a_project_is_not_being_told(released):
    Project.open(released).close()
    with Project.open(released) as project:
        assert "“Nothing here” counts as a zero" in project.revision.notice
        assert (project.settings.statistics_version, logged(project)) == (STATISTICS_VERSION, 1)


def test_a_project_without_annotations_has_no_figures_to_move(tmp_path):
    with bare_project(tmp_path, "count", 4, ["urchin"]) as project:
        project._file.settings.update(statistics_version=1)
    with Project.open(project.path) as project:
        finish_in_turn(project, lambda _: Values({1: 1}))
        assert (project.revision.notice, logged(project)) == (None, 0)


@pytest.mark.parametrize("from_table", [True, False])
def test_an_earlier_releases_heights_guide_the_estimate_only_if_they_came_from_a_table(tmp_path, from_table):
    with bare_project(tmp_path, "count", 20, ["urchin"]) as project:
        drawn = finish_in_turn(project, lambda _: Values({1: 1}), 12)
        for unit in project.units.all[1:] if from_table else drawn:
            project.quadrats.set_scale(50, unit.id)
        project._file.settings.update(statistics_version=1)
    for read_only in (True, False):
        with Project.open(project.path, read_only=read_only) as project:
            assert len(project.sites.heights_beforehand(project.annotations.finished)) == (
                19 if from_table else 0
            )


def test_a_project_is_told_only_of_what_changed_since_its_own_version(tmp_path):
    path = shutil.copytree(FIXTURES / "2" / "cover", tmp_path / "copy") / "survey.quadrat"
    for read_only in (True, False):
        with Project.open(path, read_only=read_only) as project:
            assert project.revision.notice.endswith(
                "What changed: no figure goes beyond what your annotations leave possible."
            )
