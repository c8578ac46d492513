"""The marine-life model: a detector with its rescorer, or alone in the surveys that began so."""

import json
from dataclasses import replace

import numpy as np
import pytest

from quadrat._core import MODELS, ModelError
from quadrat._gui.dialogs.settings.design_change import present_model
from quadrat._inference.cards import bundled_card_of, card_json
from quadrat._inference.setup.loading import load_model
from quadrat._inference.setup.setup import ModelSetup
from quadrat._media.decode import read_photo
from quadrat._survey.prediction.predictors import model_spec
from quadrat._survey.project import predict
from support.projects import make_project

FOLDER = MODELS / "marine-life"
RELEASED = "7d514c9b384a6fd2eb67c88b8cba689536c449b20e6e73fbc7f22c36ac007eac"


@pytest.fixture(scope="module")
def model():
    return load_model("marine-life", threads=1)


@pytest.mark.parametrize("shade", [0, 114, 255])
@pytest.mark.parametrize("size", [(7, 5), (20, 900)])
def test_a_plain_picture_holds_no_animal(model, shade, size):
    assert not model.predict(np.full((*size, 3), shade, np.uint8)).values.any()


def test_animals_are_counted_on_photos_that_it_never_saw(model, shared_data):
    names = json.loads((FOLDER / "model.card.json").read_text(encoding="utf-8"))["measured_on"][::5]
    photos = [shared_data / "aquarium" / "photos" / name for name in names]
    rows = (np.loadtxt(p.parents[1] / "labels" / f"{p.stem}.txt", ndmin=2) for p in photos)
    true = np.array([np.bincount(each[:, 0].astype(int), minlength=7) for each in rows])
    counted = np.array([model.predict(read_photo(path)).values for path in photos])
    assert np.abs(counted - true).sum() < 0.5 * true.sum()


def test_a_survey_that_began_with_the_detector_alone_keeps_it_until_it_is_changed(model, tmp_path):
    with make_project(tmp_path, "count", 2, model=False).project as project:
        offer = model_spec(str(FOLDER / "model.onnx"), "count", project.path)
        predictor = project.design.propose(replace(offer, source="marine-life"))
        predict(project, predictor=predictor)
        project.design.change("auto", predictor)
        assert project.predictions.open_model(predictor).card.sha256 == RELEASED
        assert project.predictions.predictor.sha256 == RELEASED
        assert "Roboflow" in bundled_card_of(RELEASED).credit
        assert present_model(project).source != "marine-life"
        assert present_model(project).title != model.card.title

        later = project.design.propose(model_spec("marine-life", "count", project.path))
        assert not project.design.needs_asking(later)
        predict(project, predictor=later)
        assert "another version of marine-life" in project.design.cost("auto", later)
        project.design.change("auto", later)
        assert project.predictions.open_model(later).card.sha256 == model.card.sha256 != RELEASED
        assert present_model(project).source == "marine-life"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sha256": "0" * 64}, "dinov2.model.onnx is damaged"),
        ({"file": "../a.onnx"}, "a bundled file"),
    ],
)
def test_a_copy_loads_only_with_the_graphs_that_it_was_made_for(model, tmp_path, change, message):
    path, card = tmp_path / "copy.onnx", card_json(model.card)
    path.write_bytes(model.card.path.read_bytes())
    (tmp_path / "copy.card.json").write_text(json.dumps(card))
    assert load_model(path).card == model.card
    setup = ModelSetup(path)
    assert setup.inspect(setup.saved_answers).card.inputs_from == model.card.inputs_from
    card["inputs_from"]["features"] |= change
    (tmp_path / "copy.card.json").write_text(json.dumps(card))
    with pytest.raises(ModelError, match=message):
        load_model(path)
