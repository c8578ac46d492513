import json
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from quadrat._annotation.classes import ClassSpec
from quadrat._core.errors import ModelError
from quadrat._inference.cards import (
    IMAGENET,
    ModelCard,
    Preprocessing,
    Tiles,
    bundled_cards,
    card_beside,
    card_json,
    card_path,
    write_card,
)

CARD = ModelCard(
    "récif",
    "Récif 和平",
    "count",
    (ClassSpec("Ha‘ena", "#aabbcc", False, "HA", "fish"), ClassSpec("=SUM(A1)")),
    "separate",
    preprocessing=Preprocessing("pad-centre", 320, 256, IMAGENET),
    tiles=Tiles(64, 1024),
    threshold=0.4,
    overlap_limit=0.5,
    first_class=1,
    box_format="centre",
    sha256="ab" * 32,
    licence="MIT",
)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "fit", "overlap"]), inner)
    ),
    max_leaves=4,
)


def read_back(folder, values, encoding="utf-8"):
    card_path(folder / "m.onnx").write_text(json.dumps(values, ensure_ascii=False), encoding)
    return card_beside(folder / "m.onnx")


def test_a_card_comes_back_as_written(tmp_path):
    assert write_card(replace(CARD, path=tmp_path / "best.v2.onnx")).name == "best.v2.card.json"
    card = card_beside(tmp_path / "best.v2.onnx")
    assert (card, card.path) == (CARD, tmp_path / "best.v2.onnx")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_short_card_from_any_editor(tmp_path, encoding):
    values = {"task": "Cover", "layout": "class-ids", "classes": ["récif"]}
    card = read_back(tmp_path, values | {"input": {"fit": "stretch", "width": 8, "height": 8.0}}, encoding)
    assert card == ModelCard(
        "m", "m", "cover", (ClassSpec("récif"),), "class-ids", tmp_path, Preprocessing("stretch", 8, 8)
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"card_version": 2}, "newer Quadrat"),
        ({"task": "sort"}, '"task" should be one of cover, count, but is "sort"'),
        ({"threshold": 25}, '"threshold" should be a number from 0.001 to 1, but is 25'),
        ({"input": {"fit": "stretch", "width": 64}}, '"input.height" should be a whole number .* missing'),
        ({"tiles": {"overlap": 300}}, '"tiles.overlap" should be a whole number from 0 to 128'),
        ({"classes": ["Fish", "fish"]}, "two classes are called “fish”"),
        ({"Treshold": 0.5}, '"Treshold" is no key of a card'),
        ({"input": {"std": 0.2}}, '"input.std" is no key of a card. Expected one of .*deviation'),
        ({"classes": []}, "1 to 1,000 classes"),
        ({"classes": [{"name": "a", "colour": "red"}]}, r'"classes\[0\].colour" should be like #'),
    ],
)
def test_a_wrong_value_is_named(tmp_path, change, message):
    with pytest.raises(ModelError, match=rf"m\.card\.json.*{message}"):
        read_back(tmp_path, card_json(CARD) | change)


def test_a_code_page_is_not_guessed(tmp_path):
    with pytest.raises(ModelError, match="Save it again as UTF-8"):
        read_back(tmp_path, {"title": "珊瑚"}, "gbk")


@pytest.mark.parametrize("text", ["", '{"task": ', "[1]", "[" * 100_000])
def test_a_file_that_is_no_card_is_named(tmp_path, text):
    card_path(tmp_path / "m.onnx").write_text(text)
    with pytest.raises(ModelError, match=r"m\.card\.json.*JSON"):
        card_beside(tmp_path / "m.onnx")


@given(st.sampled_from(sorted(card_json(CARD))), JSON_VALUES)
def test_any_value_is_read_faithfully_or_refused(tmp_path_factory, key, value):
    folder = tmp_path_factory.getbasetemp()
    try:
        card = read_back(folder, card_json(CARD) | {key: value})
    except ModelError as error:
        assert "m.card.json" in str(error)
    else:
        assert read_back(folder, card_json(card)) == card


def test_a_folders_card_serves_only_the_file_that_it_names(tmp_path):
    (tmp_path / "card.json").write_text(json.dumps(card_json(CARD) | {"file": "a.onnx"}))
    assert (card_beside(tmp_path / "a.onnx"), card_beside(tmp_path / "b.onnx")) == (CARD, None)


def test_the_bundled_survey_models():
    assert [card.name for card in bundled_cards("cover")] == ["reef", "kelp"]
    assert [card.name for card in bundled_cards("count")] == ["marine-life", "seals"]


def test_listing_cards_does_not_load_onnxruntime():
    code = (
        "import sys, quadrat._inference.cards as c; c.bundled_cards(); sys.exit('onnxruntime' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
