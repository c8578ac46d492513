"""The bundled weights are the ones that their cards describe, and may be shipped."""

import hashlib
import json
import re

import onnx
import pytest

from quadrat._core.locations import MODELS

NAMES = ["backbone", "click-to-segment", "dinov2", "kelp", "marine-life", "reef", "seals"]
SIZE_LIMIT = 80_000_000


def card_of(name, file="card.json"):
    return json.loads((MODELS / name / file).read_text(encoding="utf-8"))


def test_every_folder_with_weights_is_checked_here():
    assert sorted({path.parent.name for path in MODELS.rglob("*.onnx")}) == NAMES


def test_all_weights_together_fit_the_size_limit():
    assert sum(path.stat().st_size for path in MODELS.rglob("*.onnx")) < SIZE_LIMIT


@pytest.mark.parametrize("name", NAMES)
def test_both_cards_give_the_hash_of_every_file(name):
    folder = MODELS / name
    cards = [card_of(name, path.name) for path in folder.glob("*card.json")]
    actual = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.glob("*.onnx")}
    assert {
        part["file"]: part["sha256"] for card in cards for part in (card, *card.get("parts", {}).values())
    } == actual
    readme = (folder / "README.md").read_text(encoding="utf-8")
    assert [file for file, digest in actual.items() if digest not in readme] == []


@pytest.mark.parametrize("name", NAMES)
def test_licence_credit_and_limits_are_stated(name):
    card = card_of(name)
    assert [
        key for key in ("summary", "licence", "credit", "source", "measured", "caution") if not card[key]
    ] == []
    wording = {
        "Apache-2.0": "Apache License",
        "MIT": "Permission is hereby granted",
        "CC BY-SA 4.0": "licenses/by-sa/4.0",
    }[card["licence"]]
    assert wording in (MODELS / name / "LICENSE").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "path", sorted(MODELS.rglob("*.onnx")), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_graphs_are_standard_and_name_no_source_file(path):
    model = onnx.load(path)
    assert [(opset.domain, opset.version) for opset in model.opset_import] == [("", 17)]
    assert {node.domain for node in model.graph.node} == {""}
    del model.graph.initializer[:]
    assert not re.findall(rb"\w\.py\b|site-packages|://", model.SerializeToString())


def test_marine_life_was_measured_on_photos_that_it_never_saw():
    card = card_of("marine-life", "model.card.json")
    assert (
        len(card["measured_on"]) == card["held_out"]["photos"] == card_of("marine-life")["held_out"]["photos"]
    )
    assert set(card["measured_on"]).isdisjoint(card["trained_on"])


def test_seals_was_measured_on_aerial_photos_that_had_no_part_in_making_it():
    card = card_of("seals")
    assert len(card["measured_on"]) == card["held_out"]["groups"]
    assert set(card["measured_on"]).isdisjoint(card["trained_on"] + card["validated_on"])
