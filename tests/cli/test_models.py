import json
import re

import pytest

from quadrat._inference.cards import Tiles, card_beside, card_path
from quadrat._survey.project import Project
from support import exports
from support.models import write_segmenter
from support.photos import write_photos


def test_the_bundled_models_are_listed(quadrat):
    assert [line.split()[:2] for line in quadrat("models").out.splitlines()] == [
        ["marine-life", "count"],
        ["reef", "cover"],
        ["kelp", "cover"],
        ["seals", "count"],
    ]
    assert json.loads(quadrat("models", "--json").out)["models"][2]["tiles"]["short_side"] is None
    assert "Hakai Institute" in quadrat("models", "kelp").out


def test_a_file_is_described_from_its_metadata(quadrat, tmp_path):
    path = exports.write_model(
        tmp_path / "best.onnx", exports.end_to_end(), exports.ultralytics(end2end=True)
    )
    described = json.loads(quadrat("models", path, "--json").out)
    assert (described["card"]["layout"], described["questions"]) == ("yolo-end-to-end", [])
    assert "at most 300 objects" in described["notes"][0]
    assert "fish; urchin; starfish" in quadrat("models", path).out


def test_answers_become_a_card_that_a_new_survey_reads(quadrat, tmp_path):
    path = write_segmenter(tmp_path)
    card_path(path).unlink()
    write_photos(tmp_path / "photos", "cover", 2)
    (tmp_path / "names.txt").write_text("sand\ncoral\nalgae\nwater\n")
    new = (
        "new",
        tmp_path / "s.quadrat",
        tmp_path / "photos",
        "--task",
        "cover",
        "--model",
        path,
        "--no-learn",
    )

    refused = quadrat(*new)
    assert (refused.status, "quadrat models" in refused.err) == (2, True)
    assert "--colours imagenet" in quadrat("models", path).out
    early = quadrat("models", path, "--size", "128", "--save")
    assert (early.status, "needs --fit, --colours, --classes" in early.err) == (2, True)
    assert not card_path(path).exists()

    answers = (
        "--size",
        "128x96",
        "--fit",
        "stretch",
        "--colours",
        "0-1",
        "--classes",
        tmp_path / "names.txt",
    )
    assert quadrat("models", path, *answers, "--save").status == 0
    assert quadrat(*new).status == 0
    quadrat("models", path, "--short-side", "512", "--save")
    assert card_beside(path).tiles == Tiles(48, 512)
    quadrat("models", path, "--no-tiles", "--save")
    assert card_beside(path).tiles is None


def test_ids_in_the_class_file_settle_the_numbering(quadrat, tmp_path):
    path = exports.write_model(
        tmp_path / "m.onnx", exports.rf_detr(1), inputs={"input": ([1, 3, 64, 64], "f4")}
    )
    (tmp_path / "names.csv").write_text("id,name\n3,starfish\n1,fish\n")
    card = json.loads(quadrat("models", path, "--classes", tmp_path / "names.csv", "--json").out)["card"]
    assert (card["first_class"], [each["name"] for each in card["classes"]]) == (
        1,
        ["fish", "class 2", "starfish"],
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["gone.onnx"], "gone.onnx is missing"),
        (["coral"], "no model called"),
        (["kelp", "--save"], "of your own"),
    ],
)
def test_bad_input_is_one_line(quadrat, words, message):
    result = quadrat("models", *words)
    assert (result.status, result.err.count("\n"), message in result.err) == (2, 1, True)


def test_new_says_how_long_each_backbone_would_take_and_set_changes_it(
    quadrat, tmp_path, monkeypatch, usual_backbone
):
    monkeypatch.setattr("quadrat._cli.new._FEWEST_TO_TIME", 2)
    write_photos(tmp_path / "photos", "cover", 2)
    path = tmp_path / "survey.quadrat"
    made = quadrat("new", path, tmp_path / "photos", "--task", "cover", "--model", write_segmenter(tmp_path))
    assert re.search(r"about \d+ s with the strong backbone, or \d+ s after .* --backbone fast", made.err)
    assert quadrat("set", path, "--backbone", "fast").status == 0
    with Project.open(path) as project:
        assert project.settings.backbone == "backbone"
