"""Predictions that have seen the annotated photos."""

import json

import numpy as np
import pytest

from quadrat._annotation.records import Values
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.editing.design import as_trained
from quadrat._survey.notices import estimate_notices
from quadrat._survey.prediction.predictors import file_spec
from quadrat._survey.project import Project
from support.learning import LEARNING, spare_the_backbone
from support.models import write_segmenter
from support.projects import MISTAKEN_COLOURS

CLASSES = ("sand", "coral", "algae")


def write_table(path, by_photo):
    rows = [f"{name},{','.join(f'{share:.6f}' for share in shares)}" for name, shares in by_photo.items()]
    path.write_text("\n".join([f"photo,{','.join(CLASSES)}", *rows]))
    return path


def guesses(made):
    return dict.fromkeys(made.pictures, (0.2, 0.5, 0.3))


def changed(quadrat, made, *flags):
    made.project.close()
    ran = quadrat("set", made.project.path, *flags)
    assert ran.status == 0, ran.err
    made.project = Project.open(made.project.path)
    return ran


@pytest.fixture
def made(survey):
    made = survey("cover", 20)
    made.annotate(6)
    return made


def test_a_model_that_has_memorised_the_sample_leaves_no_bias_once_declared(survey, tmp_path):
    """Undeclared, its errors on the sample are zero, so its own bias goes into a very narrow interval."""
    project = survey("cover", 60, model=None).project
    units, ids = project.units.all, [project.classes.named(name).id for name in CLASSES]
    sand = np.random.default_rng(0).uniform(0.3, 0.7, len(units))
    truth = {unit.path: (s, 0.8 - s, 0.2) for unit, s in zip(units, sand, strict=True)}

    def annotate(count):
        for unit in project.queue.upcoming(count):
            shares = dict(zip(ids, truth[unit.path], strict=True))
            project.annotations.finish(unit.id, AnnotationRecord(Values(shares)))

    def adopt(trained):
        seen = {unit.path for unit in units if unit.id in project.annotations.finished}
        table = {p: t if p in seen else (t[0] + 0.1, t[1] - 0.1, 0.2) for p, t in truth.items()}
        spec = file_spec(write_table(tmp_path / "retrained.csv", table), "cover", project.units)
        candidate = project.design.propose(spec)
        project.design.change(
            "difference", project.design.declare_trained(candidate) if trained else candidate
        )

    def sand_and_warned():
        table = project.estimates.table()
        warned = any("almost exactly" in notice for notice in estimate_notices(project, table))
        return table.results[0], warned

    project.design.change("difference", None)
    annotate(15)
    adopt(trained=False)
    wrong, warned = sand_and_warned()
    assert wrong.estimate == pytest.approx(100 * sand.mean() + 10 * 45 / 60, abs=0.01) and warned

    project.design.change("difference", project.design.declare_trained(project.predictions.predictor))
    annotate(8)
    right, warned = sand_and_warned()
    assert right.estimate == pytest.approx(100 * sand.mean(), abs=0.01) and not warned


@pytest.mark.parametrize(
    ("flags", "known", "logged"),
    [
        ((), 6, "drew the others afresh"),
        (("--trained-on-annotations",), 6, "drew the others afresh"),
        (("--no-trained-on-annotations",), 0, "declared not to have been trained"),
    ],
)
def test_the_command_line_takes_the_sound_choice_unless_told(made, quadrat, tmp_path, flags, known, logged):
    ran = changed(quadrat, made, "--model", write_segmenter(tmp_path, "retrained"), *flags)
    with made.project as project:
        assert (project.queue.progress().beforehand, project.settings.generation) == (known, int(known > 0))
        assert logged in project.log[-1].text
    assert ("--no-trained-on-annotations" in ran.err) == (not flags)
    assert ("reshuffled" in ran.out) == (known > 0)


def test_the_backup_before_last_undoes_a_fresh_draw(made, quadrat, tmp_path):
    path, model = made.project.path, write_segmenter(tmp_path, "retrained")
    made.project.close()
    quadrat("set", path, "--model", model)
    quadrat("restore", path, "2")
    changed(quadrat, made, "--model", model, "--no-trained-on-annotations")
    with made.project as project:
        assert (project.queue.progress().counted, project.settings.generation) == (6, 0)


def test_a_dry_run_decides_nothing(made, quadrat, tmp_path):
    model = write_segmenter(tmp_path, "retrained")
    assert "reshuffled" in changed(quadrat, made, "--model", model, "--dry-run").out
    assert "reshuffled" in changed(quadrat, made, "--trained-on-annotations", "--dry-run").out
    assert not made.project.predictions.predictor.saw_sample
    changed(quadrat, made, "--model", model, "--no-trained-on-annotations")
    with made.project as project:
        assert (project.settings.generation, project.predictions.predictor.name) == (0, "retrained")


def test_nothing_is_asked_where_the_answer_is_known(made, quadrat, tmp_path):
    moved = write_segmenter(tmp_path, "moved", colours=MISTAKEN_COLOURS)
    for model in (moved, "none"):
        assert not changed(quadrat, made, "--model", model).err
    with made.project as project:
        assert project.settings.generation == 0


def test_a_persons_labels_in_a_refreshed_table_overrule_a_no(made, quadrat, tmp_path):
    done = {made.project.units.get(i).path for i in made.project.annotations.finished}
    rows = [f"{path},{'Confirmed' if path in done else 'Unconfirmed'},10,50,30,20" for path in made.pictures]
    path = tmp_path / "percent_covers.csv"
    path.write_text("\n".join(["Image name,Annotation status,Points,sand,coral,algae", *rows]))
    ran = changed(quadrat, made, "--predictions", path, "--no-trained-on-annotations")
    assert "a person's labels for 6 photos" in ran.out and "cannot hold" in ran.err
    with made.project as project:
        assert (project.queue.progress().beforehand, project.settings.generation) == (6, 1)


@pytest.mark.parametrize("annotated_left_out", [True, False])
def test_a_table_that_leaves_out_the_annotated_photos_is_noticed(made, tmp_path, annotated_left_out):
    project = made.project
    left_out = project.queue.counted() if annotated_left_out else project.units.all[:6]
    table = {path: shares for path, shares in guesses(made).items() if path not in {u.path for u in left_out}}
    candidate = project.design.propose(
        file_spec(write_table(tmp_path / "p.csv", table), "cover", project.units)
    )
    assert project.design.draws_afresh("auto", candidate) == annotated_left_out
    assert project.design.needs_asking(candidate) != annotated_left_out


def test_plain_random_sampling_keeps_its_sample_until_the_predictions_are_used(survey):
    made = survey("cover", 20, method="uniform")
    made.annotate(6)
    project, design = made.project, made.project.design
    assert "reshuffled" not in design.cost("uniform", as_trained(project.predictions.predictor))
    before = project.estimates.table().results
    design.change("uniform", design.declare_trained(project.predictions.predictor))
    assert project.estimates.table().results == before
    project = made.reopen()
    project.design.change("auto", project.predictions.predictor)
    assert (project.queue.progress().beforehand, project.settings.generation) == (6, 1)
    project.design.change("mixture", project.predictions.predictor)
    assert project.settings.generation == 1


def test_a_saved_model_knows_its_photos(survey, quadrat, tmp_path, monkeypatch):
    spare_the_backbone(monkeypatch)
    made = survey("cover", 20, model=None, **LEARNING)
    first = {unit.path for unit in made.annotate(5)}
    card = made.project.learning.save_model(tmp_path / "saved.onnx")
    assert len(json.loads(card.read_text("utf-8"))["learned_from"]) == 5

    # With the same seed, those photos would otherwise come first again.
    again, flags = tmp_path / "again.quadrat", ["--task", "cover", "--seed", 1, "--method", "difference"]
    ran = quadrat("new", again, made.project.units.folder, *flags, "--model", tmp_path / "saved.onnx")
    assert "it learned from 5 photos of this survey" in ran.err
    assert len(first & set(quadrat("next", again, "-n", 5).out.splitlines())) < 4

    assert "reshuffled" in changed(quadrat, made, "--model", tmp_path / "saved.onnx", "--no-learn").out
    made.project.close()


def test_accepted_pre_fills_raise_no_warning(survey, tmp_path):
    made = survey("cover", 20, model=write_segmenter(tmp_path))
    project = made.project
    for edited in (False, True):
        for unit in project.queue.upcoming(10) if not edited else project.queue.counted():
            row = project.predictions.matrix()[project.units.rows[unit.id]]
            shares = {each.id: value for each, value in zip(project.classes.countable, row, strict=True)}
            project.annotations.finish(unit.id, AnnotationRecord(Values(shares), 1, True, edited))
        assert bool(project.leakage.warning()) == edited
