import shutil

import numpy as np
import pytest
from PIL import Image

from quadrat._annotation.region import Region
from quadrat._core.errors import CancelledError, QuadratError
from quadrat._media.scan import find_photos
from quadrat._practice.habitat import CLASSES
from quadrat._practice.survey import practice_project, write_pictures
from quadrat._practice.truth import annotate_from_truth, start_again, true_cover
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.project import Project
from quadrat._survey.transfer.importing import apply_import, plan_import
from support.practice import PICTURES


def estimates(project):
    """By year and site, as the truth is."""
    years, strata = project.sites.periods, project.sites.structure.strata
    tables = [project.estimates.table(period=year) for year in years]
    tables += [table for year in years for table in project.estimates.by_site(strata, period=year)]
    return {(t.period, t.site or ""): {r.name: r.estimate for r in t.results} for t in tables}


def assert_estimates_are_true(project):
    true, found = true_cover(project), estimates(project)
    assert found.keys() == true.keys()
    assert all(found[place] == pytest.approx(true[place]) for place in true)


def test_it_is_ready_to_annotate_and_says_that_it_is_synthetic(practice):
    assert practice.queue.ready and practice.settings.learn and practice.settings.practice
    assert not practice.log and not practice.settings.drawn
    assert "synthetic" in practice.title
    summary = practice.sites.photo_fields.summary(practice.sites.structure)
    assert (summary.periods, summary.sites) == (("2025", "2026"), ("Lagoon", "Reef crest", "Reef slope"))
    assert summary.transects == 8
    with Image.open(practice.units.location(practice.units.all[0])) as picture:
        assert b"Synthetic" in picture.info["comment"]


def test_the_seed_fixes_the_pictures_and_a_stopped_attempt_is_taken_up_again(built_practice, tmp_path):
    def stop(done, total):
        raise CancelledError("Cancelled.")

    with pytest.raises(CancelledError):
        write_pictures(tmp_path, 2, progress=stop)
    first = "photos/2025/Lagoon/Transect 1/synthetic-001.jpg"
    assert (tmp_path / first).read_bytes() == (built_practice.parent / first).read_bytes()
    assert practice_project(folder=tmp_path, count=6, seed=2).is_file()
    assert (tmp_path / first).read_bytes() != (built_practice.parent / first).read_bytes()


def test_deleted_pictures_are_made_again_and_the_work_is_kept(practice):
    annotate_from_truth(practice, 3)
    shutil.rmtree(practice.units.folder)
    assert practice_project(folder=practice.path.parent, count=PICTURES) == practice.path
    fingerprints = {file.fingerprint for file in find_photos(practice.units.folder).photos}
    assert fingerprints == {photo.file.fingerprint for photo in practice.units.all}
    with Project.open(practice.path, read_only=True) as project:
        assert len(project.annotations.finished) == 3


def test_a_practice_survey_without_years_gets_its_own_pictures_back(built_practice, tmp_path):
    write_pictures(tmp_path, 3, with_years=False)
    path = tmp_path / built_practice.name
    create_project(path, NewSurvey(tmp_path / "photos", "cover", "none", classes=CLASSES))[0].close()
    shutil.rmtree(tmp_path / "photos")
    practice_project(folder=tmp_path, count=3)
    with Project.open(path) as project:
        assert not project.rescanner.find().sentences()
        assert set(true_cover(project)) == {("", ""), ("", "Lagoon"), ("", "Reef crest"), ("", "Reef slope")}


def test_the_model_is_rough_but_not_useless(practice):
    true = true_cover(practice)["2026", ""]
    errors = [abs(result.model_only - true[result.name]) for result in practice.estimates.table().results]
    assert 1 < max(errors) < 12


def test_the_truth_is_what_importing_its_masks_gives(practice):
    practice.quadrats.set_region(Region.rectangle(0.1, 0.2, 0.8, 0.9))
    apply_import(practice, plan_import(practice, practice.path.parent / "truth"))
    assert_estimates_are_true(practice)


def test_annotating_from_the_truth_follows_the_queue_and_a_merge(practice):
    before, order = true_cover(practice)["2026", ""], practice.queue.upcoming(10)
    practice.class_editor.merge(practice.classes.named("Rubble").id, practice.classes.named("Sand").id)
    assert annotate_from_truth(practice, 10) == 10
    assert practice.queue.counted() == order and not practice.queue.progress().beforehand
    assert annotate_from_truth(practice, 10) == PICTURES - 10
    assert estimates(practice)["2026", ""]["Sand"] == pytest.approx(before["Sand"] + before["Rubble"])
    assert_estimates_are_true(practice)
    start_again(practice)
    assert not practice.annotations.finished and not practice.annotations.drafted
    assert practice.queue.upcoming(10) == order


def test_a_lost_truth_is_named_and_nothing_is_annotated(practice):
    name = practice.queue.upcoming(2)[1].path.split("/")[-1].replace(".jpg", ".png")
    (practice.path.parent / "truth" / name).write_bytes(b"damaged")
    with pytest.raises(QuadratError, match=name):
        annotate_from_truth(practice, 3)
    assert not practice.annotations.finished


def test_somebodys_own_photos_are_left_alone(tmp_path):
    (tmp_path / "photos").mkdir()
    Image.fromarray(np.zeros((8, 8, 3), np.uint8)).save(tmp_path / "photos" / "IMG_1.jpg")
    with pytest.raises(QuadratError, match=r"IMG_1\.jpg"):
        practice_project(folder=tmp_path)
    assert [path.name for path in tmp_path.rglob("*")] == ["photos", "IMG_1.jpg"]


def test_the_command_opens_the_window_or_does_without(practice, quadrat, monkeypatch):
    opened, path = [], practice.path
    practice.close()
    monkeypatch.setattr("quadrat._cli.demo.open_window", lambda path: opened.append(path) or 0)
    outcome = quadrat("demo", path.parent, "--no-window", "--annotate", 6)
    assert (outcome.status, outcome.out, opened) == (0, f"{path}\n", [])
    assert f"6 of {PICTURES} photos annotated" in quadrat("estimate", path).out
    assert (quadrat("demo", path.parent).status, opened) == (0, [path])
