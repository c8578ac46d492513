from dataclasses import replace

import numpy as np
import pytest

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Box, Boxes, Values
from quadrat._annotation.region import Region
from quadrat._core.errors import CancelledError, QuadratError
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.transfer.importing import apply_import, plan_import
from quadrat._survey.transfer.plan import class_sentences, photo_sentences
from support.exchange import estimates_of, saved, write_truth
from support.projects import make_project


@pytest.fixture
def made(tmp_path):
    made = make_project(tmp_path, "count", model=False)
    yield made
    made.project.close()


def imported(project, source, **options):
    return apply_import(project, plan_import(project, source, **options))


def fish(count):
    return "0 0.5 0.5 0.1 0.1\n" * count


def boxes_in(folder, classes="fish\n", **files):
    saved(folder / "classes.txt", classes)
    for name, text in files.items():
        saved(folder / f"{name}.txt", text)
    return folder


def counts(project, name):
    by_class = project.annotations.finished[project.units.at(f"{name}.png").id].measured.by_class
    return {project.classes.get(class_id).name: count for class_id, count in by_class.items()}


@pytest.mark.parametrize("task", ["cover", "count"])
def test_with_everything_imported_the_estimate_is_the_truth(tmp_path, task):
    made = make_project(tmp_path, task, sites=("north", "south"), model=False)
    with made.project as project:
        assert imported(project, write_truth(tmp_path / "truth", made)) == 12
        assert estimates_of(project)[:, 0] == pytest.approx(made.truth())


def test_counts_of_0_and_10_have_a_mean_of_5(tmp_path):
    with make_project(tmp_path, "count", count=2, model=False).project as project:
        imported(project, boxes_in(tmp_path / "in", IMG_0001="", IMG_0002=fish(10)))
        assert project.queue.progress().counted == 2
        assert estimates_of(project)[0, 0] / 2 == 5


def test_a_plan_says_what_matched_and_changes_nothing(made, tmp_path):
    source = boxes_in(
        tmp_path / "in", "FISH\nray\n", IMG_0001=fish(1), IMG_0002="0 .5 .5 .1 .1 .9", other=fish(1)
    )
    before = made.project.path.read_bytes()
    plan = plan_import(made.project, source)
    plan_import(made.project, write_truth(tmp_path / "truth", made), next_count=3)
    assert made.project.path.read_bytes() == before
    assert class_sentences(plan) == [
        "Classes matched (1): “FISH”.",
        "Classes to be added (1): “ray”.",
        "Not among the file's classes, so perhaps never looked for: “urchin”, “starfish”.",
    ]
    assert photo_sentences(plan) == [
        "Left aside, labelled by a machine: 1 photo (IMG_0002.png).",
        "1 name matched no single photo: “other” (no such photo in the survey).",
    ]


def test_before_the_first_draw_they_are_known_and_after_it_they_wait(made, tmp_path):
    project = made.project
    imported(project, boxes_in(tmp_path / "first", IMG_0001=fish(1)))
    last = project.queue.upcoming(11)[-1]
    imported(project, boxes_in(tmp_path / "second", **{last.path[:-4]: fish(9)}))
    standing = project.queue.progress()
    assert (standing.beforehand, standing.counted, standing.ahead) == (1, 1, 1)


def test_the_next_of_the_queue_count_as_drawn_just_as_if_annotated_in_the_window(tmp_path):
    by_hand, by_file = (make_project(tmp_path / name, "cover") for name in ("hand", "file"))
    with by_hand.project, by_file.project:
        by_hand.annotate(7)
        truth = write_truth(tmp_path / "truth", by_file)
        assert [imported(by_file.project, truth, next_count=n) for n in (4, 3)] == [4, 3]
        assert by_file.project.queue.progress().beforehand == 0
        assert np.isfinite(estimates_of(by_file.project)).all()
        assert estimates_of(by_file.project) == pytest.approx(estimates_of(by_hand.project))


def test_a_next_photo_that_the_file_lacks_is_not_skipped(made, tmp_path):
    first, second, third = (photo.path[:-4] for photo in made.project.queue.upcoming(3))
    source = boxes_in(tmp_path / "in", **{second: "", third: ""})
    plan = plan_import(made.project, source, next_count=2)
    assert first in " ".join(plan.notes) and apply_import(made.project, plan) == 1
    assert made.project.queue.progress().counted == 0
    with pytest.raises(QuadratError, match=f"no annotation for what comes next: {first}"):
        plan_import(made.project, source, next_count=1)


def test_nothing_is_overwritten_unasked_not_even_a_draft(made, tmp_path):
    project = made.project
    imported(project, boxes_in(tmp_path / "old", IMG_0001=fish(1), IMG_0002=fish(2)))
    draft = AnnotationRecord(Boxes((Box(2, 0, 0, 0, 0),)))
    project.annotations.save_draft(project.units.at("IMG_0003.png").id, draft)
    project.annotations.save_draft(project.units.at("IMG_0004.png").id, replace(draft, edited=False))
    plan = plan_import(project, boxes_in(tmp_path / "new", **{f"IMG_000{n}": fish(2) for n in (1, 2, 3, 4)}))
    assert [photo.path for photo in plan.conflicts] == ["IMG_0001.png", "IMG_0003.png"]
    assert [photo.path for photo in plan.unchanged] == ["IMG_0002.png"]
    assert apply_import(project, plan) == 1
    assert counts(project, "IMG_0001") == {"fish": 1}
    assert project.annotations.resume(project.units.at("IMG_0003.png").id) == draft
    apply_import(project, replace(plan, overwrite=True))
    assert counts(project, "IMG_0001") == counts(project, "IMG_0003") == {"fish": 2}


def test_work_done_since_the_plan_is_not_overwritten(made, tmp_path):
    plan = plan_import(made.project, boxes_in(tmp_path / "in", IMG_0001=fish(1)))
    made.finish(made.project.units.at("IMG_0001.png"))
    with pytest.raises(QuadratError, match="annotated meanwhile"):
        apply_import(made.project, plan)


def cancel_at_the_second(done, total):
    if done:
        raise CancelledError


@pytest.mark.parametrize("cancelled", [True, False])
def test_an_import_that_stops_half_way_leaves_no_trace(made, tmp_path, cancelled):
    source = boxes_in(tmp_path / "in", "ray\n", IMG_0001=fish(1), IMG_0002=fish(1))
    plan = plan_import(made.project, source)
    if not cancelled:
        saved(source / "IMG_0002.txt", "spoiled since")
    with pytest.raises(QuadratError):
        apply_import(made.project, plan, *[cancel_at_the_second] * cancelled)
    for project in (made.project, made.reopen()):
        assert (project.annotations.finished, len(project.classes.all)) == ({}, 3)


def test_classes_are_added_mapped_or_left_out(made, tmp_path):
    lines = "".join(f"{n} 0.5 0.5 0.1 0.1\n" for n in range(5))
    plan = plan_import(
        made.project, boxes_in(tmp_path / "in", "wrasse\nray\ndiver\nskate\nfish", IMG_0001=lines)
    )
    plan = (
        plan.mapped("Wrasse", made.project.classes.named("fish"))
        .mapped("diver", None)
        .mapped("skate", ClassSpec("ray"))
    )
    assert "Classes left out (1): “diver”." in class_sentences(plan)
    apply_import(made.project, plan)
    assert counts(made.project, "IMG_0001") == {"fish": 2, "ray": 2}


@pytest.mark.parametrize(
    ("text", "coral"),
    [
        ("photo,coral\nIMG_0001,30\n", 30),
        ("photo,coral,sand\nIMG_0001,30,10\n", 30),
        ("photo,coral,sand,algae\nIMG_0001,30,10,20\n", 30),
    ],
)
def test_a_table_of_percentages_is_not_swollen_to_100_percent(tmp_path, text, coral):
    with make_project(tmp_path, count=1, model=False).project as project:
        plan = plan_import(project, saved(tmp_path / "t.csv", text))
        assert "everything else" in plan.notes[-1]
        apply_import(project, plan)
        assert estimates_of(project)[1, 0] == pytest.approx(coral)


def test_a_name_in_two_folders_is_called_ambiguous(tmp_path):
    made = make_project(tmp_path, "count", count=2, sites=("A", "B"), model=False)
    made.project.close()
    (tmp_path / "photos/B/IMG_0002.png").rename(tmp_path / "photos/B/IMG_0001.png")
    (tmp_path / "survey.quadrat").unlink()
    project = make_project(tmp_path, "count", count=1, sites=("A",), model=False).project
    with (
        project,
        pytest.raises(QuadratError, match=r"ambiguous: it could be A/IMG_0001\.png or B/IMG_0001\.png"),
    ):
        plan_import(project, boxes_in(tmp_path / "in", IMG_0001=fish(1)))


def test_a_machines_file_is_refused(made, tmp_path):
    document = {"detection_categories": {"1": "fish"}, "images": [{"file": "IMG_0001.png", "detections": []}]}
    with pytest.raises(QuadratError, match="machine's labels never count"):
        plan_import(made.project, saved(tmp_path / "md.json", document))


def test_imported_boxes_are_counted_inside_the_surveys_quadrat(made, tmp_path):
    made.project.quadrats.set_region(Region.rectangle(0, 0, 0.4, 1))
    imported(made.project, boxes_in(tmp_path / "in", IMG_0001=fish(3) + "0 0.1 0.5 0 0"))
    assert [each.measured for each in made.project.annotations.finished.values()] == [Values({1: 1})]
