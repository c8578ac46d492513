"""The choice of backbone, for a new survey and for one that is under way."""

import numpy as np
import pytest

from quadrat._annotation.records import Values
from quadrat._core.errors import QuadratError
from quadrat._learner.crossfit.examples import TrainingExample, extent_of
from quadrat._media.records import PhotoFile, Place
from quadrat._store.units import Unit
from quadrat._survey.prediction import timing
from quadrat._survey.prediction.predictors import PredictorSpec
from quadrat._survey.project import predict
from quadrat._survey.units.cutting import Cutting
from support.learning import LEARNING

TILE = 72


def test_a_new_survey_gets_the_strong_backbone_and_a_file_that_names_none_keeps_the_fast(
    survey, usual_backbone
):
    made = survey("cover", 2)
    assert made.project.settings.backbone == "dinov2"
    with made.project.transaction():
        made.project._file.database.write_many("DELETE FROM settings WHERE key = ?", [("backbone",)])
    assert made.reopen().settings.backbone == "backbone"


def test_an_unknown_backbone_is_refused(survey):
    with pytest.raises(QuadratError, match="backbone must be dinov2 or backbone, not resnet"):
        survey("cover", 2, options={"backbone": "resnet"})


@pytest.mark.parametrize("task", ["cover", "count"])
def test_changing_the_backbone_gives_what_starting_with_it_would(survey, task):
    def outcome(project):
        predict(project)
        project.learning.refit()
        prefill = project.prefills.for_photo(project.queue.upcoming(1)[0])
        assert prefill.learned
        return [
            (each.estimate, each.low, each.high) for each in project.estimates.table().results
        ], prefill.shapes

    changed = survey(task, 10, model=False, **LEARNING)
    strong = survey(task, 10, model=False, options={"learn": True, "backbone": "dinov2"})
    for made in (changed, strong):
        made.annotate(8)
    before = outcome(changed.project)
    changed.project.configure(backbone="dinov2")
    assert changed.project.learning.taught_by() == 0
    assert outcome(changed.project) == outcome(strong.project) != before
    assert changed.project.learning.taught_by() == 8


class TestTimeOfThePass:
    @pytest.fixture
    def project(self, survey, monkeypatch):
        clock = iter(np.arange(0, 1000, 0.25).tolist())
        monkeypatch.setattr(timing, "perf_counter", lambda: next(clock))
        monkeypatch.setattr(timing, "workers_and_threads", lambda jobs: (1, 1))
        monkeypatch.setattr(timing, "_backbone_seconds", lambda name, _: {"dinov2": 2, "backbone": 1}[name])
        return survey("cover", 8, model=False).project

    def test_it_is_the_time_of_a_few_photos_scaled_to_all_and_skips_one_that_fails(self, project):
        project.units.location(project.units.all[2]).unlink()
        seconds = timing.pass_seconds(project.units.folder, project.units.all, "cover", "none")
        assert seconds == {"dinov2": 8 * 2.25, "backbone": 8 * 1.25}

    @pytest.mark.parametrize(("periods", "looked_at"), [(1, 3), (2, 6), (3, 8)])
    def test_with_no_model_it_ends_with_each_years_first_phase(
        self, project, monkeypatch, periods, looked_at
    ):
        monkeypatch.setattr(timing, "LARGE_SURVEY", 3)
        seconds = timing.pass_seconds(
            project.units.folder, project.units.all, "cover", "none", periods=periods
        )
        assert seconds["dinov2"] == looked_at * 2.25

    def test_none_is_given_where_no_photo_can_be_read(self, project, tmp_path):
        with pytest.raises(QuadratError, match="elsewhere"):
            timing.pass_seconds(tmp_path / "elsewhere", project.units.all, "cover", "none")


@pytest.fixture
def tiles(survey):
    """Each photo is a full tile and three smaller ones."""
    return survey("count", 4, model=False, cutting=Cutting(tile_size=TILE), **LEARNING).project


def test_counts_are_learned_in_proportion_to_a_tiles_area(tiles):
    """With two animals to a full tile's area everywhere, every tile teaches the same density."""
    areas = {unit: unit.width * unit.height / TILE**2 for unit in tiles.units.all[:4]}
    assert len(set(areas.values())) == 4
    for unit, area in areas.items():
        summary = tiles.learning.features.summary(unit)
        example = TrainingExample.of(summary, "count", Values({1: 2 * area}), None)
        assert example.truth.table[example.weights > 0] == pytest.approx(2, rel=1e-4)
        assert example.extent.sum() == pytest.approx(area, rel=1e-4)
        assert extent_of(summary, "count", None) == pytest.approx(example.extent, rel=1e-4)


@pytest.mark.parametrize(
    ("learned", "asked", "seen"),
    [
        (Place(), Place(None, (50, 50, 50, 50)), True),
        (Place(None, (50, 50, 50, 50)), Place(), True),
        (Place(None, (50, 50, 50, 50)), Place(None, (0, 0, 51, 51)), True),
        (Place(None, (50, 50, 50, 50)), Place(None, (0, 50, 50, 50)), False),
        (Place(2.0), Place(2.0, (0, 0, 50, 50)), True),
        (Place(2.0), Place(4.0), False),
    ],
)
def test_a_saved_model_has_seen_whatever_overlaps_what_it_learned_from(learned, asked, seen):
    file = PhotoFile("a.jpg", "abc", 1, 1, 100, 100)
    spec = PredictorSpec("model", "", "", "", (), None, learned_from=frozenset([learned.key("abc")]))
    assert spec.has_learned_from(Unit(1, "", file, place=asked)) == seen
    assert not spec.has_learned_from(Unit(1, "", file._replace(fingerprint="other"), place=asked))
