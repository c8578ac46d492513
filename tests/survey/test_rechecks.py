import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from quadrat._annotation import Box, Boxes, Mask, NothingHere, Point, Points
from quadrat._core import QuadratError
from quadrat._report import write_pdf
from quadrat._store import AnnotationRecord, Provenance
from quadrat._survey import Cutting, Project, agreement_sentence, confusion_rows, leaning_sentence
from support.pdf import pdf_text
from support.projects import bare_project, finish_in_turn, results

CORAL, SAND, ALGAE = 1, 2, 3


@pytest.fixture
def project(tmp_path):
    """In rounds, with 24 points at which the suggestion, coral, was taken."""
    with bare_project(tmp_path, "cover", 12, ["coral", "sand", "algae"], points_per_round=2) as made:
        made.configure(annotator="First")
        for point in made.rounds.upcoming(24):
            made.rounds.answer(point, CORAL, suggested=CORAL)
        yield made


def answer(project, class_ids):
    """Do the next photos of the check again, giving all of a photo's points one class."""
    waiting = [each for each in project.rechecks.under_way if not each.finished_at]
    for each, class_id in zip(waiting, class_ids, strict=False):
        blank = project.rechecks.second(each).points
        assert not any(point.class_id for point in blank)
        project.rechecks.save(
            each, Points(tuple(replace(p, class_id=class_id) for p in blank)), finished=True
        )


def test_a_check_finds_leaning_and_changes_nothing(project, tmp_path):
    before = project.annotations.finished, results(project)
    project.rechecks.start("points", "first")
    answer(project, [SAND] * 6 + [CORAL] * 6)
    (result,) = project.rechecks.results()
    assert result.confusion == {(CORAL, SAND): 12, (CORAL, CORAL): 12}
    assert (result.leaning.p_value, result.leaned) == (1 / 64, True)
    assert confusion_rows(result, project.classes, 5) == [("coral", "sand", "12")]
    assert (project.annotations.finished, results(project)) == before
    write_pdf(project, tmp_path / "report.pdf")
    text = " ".join(pdf_text(tmp_path / "report.pdf").split())
    assert "agreed at 50% of the points" in text
    assert "A blind check found that the annotations leaned" in text


def test_a_weak_check_says_so_and_grows_by_points_that_it_has_not_had(project):
    project.rechecks.start("points", "First", 10)
    assert project.rechecks.more_needed() == 0
    answer(project, [SAND] * 2 + [CORAL] * 10)
    assert "less than once in 10, so slight leaning is not ruled out" in leaning_sentence(
        project.rechecks.results()[0]
    )
    assert project.rechecks.more_needed() == 14
    project.rechecks.extend(14)
    rows = project.rechecks.under_way
    assert len({(each.unit_id, p.x) for each in rows for p in project.rechecks.second(each).points}) == 24
    answer(project, [SAND] * 12)
    (result,) = project.rechecks.results()
    assert (result.total, result.photos, len(result.aided.scores)) == (24, 12, 12)
    assert result.leaned and project.rechecks.more_needed() == 0


@pytest.mark.parametrize(("checker", "class_id"), [("Second", CORAL), ("First", SAND)])
def test_no_more_is_asked_of_another_person_or_after_a_clear_outcome(project, checker, class_id):
    project.rechecks.start("points", checker, 18)
    answer(project, [class_id] * 12)
    assert project.rechecks.more_needed() == 0


def test_another_persons_check_cannot_show_leaning(project):
    project.rechecks.start("points", "Second")
    answer(project, [SAND] * 12)
    (result,) = project.rechecks.results()
    assert result.leaning.significant
    assert not result.leaned
    assert "two people judge differently" in leaning_sentence(result)
    assert "Second annotated a random sample of 24 points" in agreement_sentence(result)
    assert "by First" in agreement_sentence(result)


def test_a_declined_suggestion_counts_against_leaning(project):
    for point in project.rounds.last_answered(24):
        project.rounds.answer(point, ALGAE, suggested=SAND)
    project.rechecks.start("points", "First")
    answer(project, [SAND] * 3 + [CORAL] * 9)
    test = project.rechecks.results()[0].leaning
    assert (test.nearer, test.farther) == (0, 3)


def test_a_check_goes_on_after_reopening_and_follows_merges(project):
    project.rechecks.start("points", "First")
    with pytest.raises(QuadratError, match="under way"):
        project.rechecks.start("points", "First")
    answer(project, [SAND] * 4 + [ALGAE] * 2)
    assert not project.rechecks.results()
    project.close()
    with Project.open(project.path) as again:
        assert sum(bool(each.finished_at) for each in again.rechecks.under_way) == 6
        again.class_editor.merge(CORAL, SAND)
        again.rechecks.stop()
        assert again.rechecks.results()[0].confusion == {(SAND, SAND): 8, (SAND, ALGAE): 4}
        assert again.rechecks.results()[0].leaning.nearer == 2
        again.class_editor.merge(SAND, ALGAE)
        assert again.rechecks.results()[0].confusion == {(ALGAE, ALGAE): 12}


def test_correcting_the_first_answers_does_not_improve_a_check(project):
    project.rechecks.start("points", "First", 5)
    answer(project, [SAND] * 5)
    project.class_review.relabel((mark, SAND) for mark in project.class_review.ranked(CORAL))
    assert project.rechecks.results()[0].confusion == {(CORAL, SAND): 5}


def test_a_damaged_row_costs_one_photo(project):
    project.rechecks.start("points", "First")
    answer(project, [CORAL] * 12)
    project.close()
    with closing(sqlite3.connect(project.path)) as connection, connection:
        connection.execute("UPDATE rechecks SET data = x'00' WHERE id = 1")
        connection.execute("UPDATE rechecks SET provenance = '{' WHERE id = 4")
    with Project.open(project.path) as again:
        assert again.rechecks.results()[0].photos == 10


def test_a_check_is_larger_where_only_some_points_had_a_suggestion(project):
    """32 declined suggestions are wanted, and 10 of the 200 points have one."""
    with project.transaction():
        for number, point in enumerate(project.rounds.upcoming(176)):
            project.rounds.answer(point, SAND, suggested=CORAL if number < 10 else None)
    assert project.rechecks.usual_size("points") == 650


def test_a_check_is_offered_when_nearly_all_is_accepted(project):
    assert not project.rechecks.acceptance()
    with project.transaction():
        for number, point in enumerate(project.rounds.upcoming(76)):
            project.rounds.answer(point, SAND if number < 10 else CORAL, suggested=CORAL)
    assert project.rechecks.acceptance() == "You took the suggestion at 90 of 100 points."
    assert project.rechecks.usual_size("points") == 350
    project.rechecks.start("points", "First", 3)
    answer(project, [CORAL] * 3)
    assert not project.rechecks.acceptance()


def test_painted_photos_agree_by_area(tmp_path):
    with bare_project(tmp_path, "cover", 4, ["coral", "sand"]) as project:
        finish_in_turn(project, lambda _: Mask(np.array([[1, 1, 2, 2]], np.uint16)))
        project.rechecks.start("mask", "Only", 2, unnamed="Only")
        for each in project.rechecks.under_way:
            assert project.rechecks.second(each) is None
            project.rechecks.save(each, Mask(np.array([[1, 2, 2, 2]], np.uint16)), finished=True)
        (result,) = project.rechecks.results()
        assert (result.agreed / result.total, result.kappa, result.leaning) == (0.75, 0.5, None)
        assert result.by_same_person


def test_a_tile_at_an_edge_counts_by_its_area_in_a_check_and_in_relabelling(tmp_path):
    """The photo is 64 by 48, so its second tile is a quarter of it."""
    with bare_project(tmp_path, "cover", 1, ["coral", "sand"], cutting=Cutting(tile_size=48)) as project:
        finish_in_turn(project, lambda _: Mask(np.array([[CORAL]], np.uint16)))
        project.rechecks.start("mask", "Only", 2, unnamed="Only")
        for each in project.rechecks.under_way:
            second = CORAL if project.units.get(each.unit_id).width == 48 else SAND
            project.rechecks.save(each, Mask(np.array([[second]], np.uint16)), finished=True)
        (result,) = project.rechecks.results()
        assert result.agreed / result.total == pytest.approx(0.75)

        for unit in project.units.all:
            project.annotations.finish(unit.id, AnnotationRecord(Points((Point(0.5, 0.5, CORAL),))))
        review = project.class_review
        review.relabel([(mark, SAND) for mark in review.ranked(CORAL) if mark.unit.width == 16])
        shifts = review.effect(list(project.annotations.finished.values())).shifts
        assert shifts == pytest.approx({CORAL: -25, SAND: 25})


def test_counted_photos_pair_their_marks(tmp_path):
    first = Boxes((Box(1, 0.1, 0.1, 0.3, 0.3), Box(1, 0.6, 0.6, 0.8, 0.8), Box(2, 0.9, 0.1, 0.9, 0.1)))
    second = Boxes((Box(1, 0.25, 0.2, 0.25, 0.2), Box(2, 0.6, 0.6, 0.82, 0.8)))
    made = Provenance(prefill_values=(1, 2, 2, 1))
    with bare_project(tmp_path, "count", 2, ["fish", "crab"]) as project:
        for unit, annotation in zip(project.units.all, (first, NothingHere()), strict=True):
            project.annotations.finish(unit.id, AnnotationRecord(annotation, provenance=made))
        project.rechecks.start("boxes", "Only")
        for each in project.rechecks.under_way:
            project.rechecks.save(
                each, second if each.unit_id == project.units.all[0].id else Boxes(), finished=True
            )
        (result,) = project.rechecks.results()
        assert result.confusion == {(1, 1): 1, (1, 2): 1, (2, 0): 1}
        assert (result.photos, result.leaning.nearer, result.leaning.farther) == (2, 1, 0)


def test_every_point_is_as_likely_to_be_drawn(tmp_path):
    with bare_project(tmp_path, "cover", 2, ["coral", "sand"]) as project:
        for unit, count in zip(project.units.all, (100, 900), strict=True):
            points = Points(tuple(Point(n / 1000, 0.5, CORAL) for n in range(count)))
            project.annotations.finish(unit.id, AnnotationRecord(points))
        project.rechecks.start("points", "Only")
        drawn = sorted(len(project.rechecks.second(each).points) for each in project.rechecks.under_way)
        assert sum(drawn) == 200
        assert 8 <= drawn[0] <= 32
