"""Surveys of tiles and frames on the command line."""

import json
import re
from pathlib import Path

import pytest

from support.models import write_detector
from support.mosaics import ground, write_mosaic
from support.videos import write_video

COUNT = ("--task", "count", "--classes", "classes.txt", "--no-learn", "--seed", "1")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("classes.txt").write_text("fish\n")


@pytest.fixture
def new(quadrat):
    return lambda source, *flags, name="s.quadrat": quadrat(
        "new", name, source, *COUNT, "--model", "none", *flags
    )


def count_all(quadrat, name="s.quadrat"):
    """Give the units 0, 1, 2, 0… fish in the order of the queue."""
    names = quadrat("next", name, "-n", "999").out.split()
    Path("c.csv").write_text("photo,fish\n" + "".join(f"{n},{i % 3}\n" for i, n in enumerate(names)))
    quadrat("import", name, "c.csv")


def estimated(quadrat, *flags):
    return json.loads(quadrat("estimate", "s.quadrat", "--json", *flags).out)


def test_a_height_in_the_metadata_leaves_a_mosaic_its_own_scale(quadrat, new):
    write_mosaic(Path("m/bay.tif"))
    Path("h.csv").write_text("photo,Height (cm)\nbay.tif,100\n")
    assert "not used for mosaics" in new("m", "--tile", "5m", "--metadata", "h.csv").err
    assert estimated(quadrat)["cutting"]["area_m2"] == pytest.approx(600)
    assert "coordinates give" in quadrat("set", "s.quadrat", "--height-cm", "100").err
    assert "height is not used" in new("m", "--tile", "5m", "--height-cm", "9", name="t.quadrat").err


def test_a_geotiff_that_is_not_cut_is_said_to_go_without_its_scale(new):
    assert "--tile" in new(write_mosaic(Path("bay.tif"))).err


@pytest.mark.parametrize("where", [(), ("m",), ("m/cove.tif",)])
def test_a_single_mosaic_is_followed_when_it_is_renamed(quadrat, new, where):
    new(write_mosaic(Path("m/bay.tif")), "--tile", "5m")
    count_all(quadrat)
    write_mosaic(Path("m/another.tif"), ground(seed=1))
    Path("m/bay.tif").rename("m/cove.tif")
    assert quadrat("rescan", "s.quadrat", *where).out == "24 tiles moved: cove.tif.\n"
    assert "one file, cove.tif, is in" in quadrat("rescan", "s.quadrat").out
    assert estimated(quadrat)["classes"][0]["estimate"] == 24


def test_a_survey_of_a_single_mosaic_takes_in_another_year(quadrat, new):
    new(write_mosaic(Path("m/bay.tif")), "--tile", "5m")
    count_all(quadrat)
    Path("m/2025").mkdir()
    Path("m/bay.tif").rename("m/2025/bay.tif")
    write_mosaic(Path("m/2026/bay.tif"), ground(seed=1))
    assert "bay.tif is not in" in quadrat("rescan", "s.quadrat").err
    assert "New in the survey: 2026." in quadrat("rescan", "s.quadrat", "m").out
    assert estimated(quadrat, "--year", "2025")["classes"][0]["estimate"] == 24
    assert "unchanged" in quadrat("rescan", "s.quadrat").out


def test_messages_speak_of_tiles(quadrat, tmp_path):
    model = write_detector(tmp_path)
    write_mosaic(Path("m/bay.tif"))
    made = quadrat("new", "s.quadrat", "m", *COUNT, "--model", model, "--tile", "5m")
    assert "24 tiles, 1 class, " in made.out
    assert quadrat("predict", "s.quadrat").out == "Looked at 24 tiles.\n"
    count_all(quadrat)
    for command in (
        ("check",),
        ("rescan",),
        ("estimate",),
        ("set", "--looked-for"),
        ("simulate", "--trials", "2"),
    ):
        said = quadrat(command[0], "s.quadrat", *command[1:])
        assert not re.search(r"\bphoto", said.out + said.err, re.IGNORECASE)


def test_check_lists_a_file_once(quadrat, new):
    write_mosaic(Path("m/bay.tif"))
    new("m", "--tile", "5m")
    write_mosaic(Path("m/cove.tif"), ground(seed=1))
    assert json.loads(quadrat("check", "s.quadrat", "--json").out)["added"] == ["cove.tif"]


def test_a_simulation_of_video_is_of_the_mean_per_frame(quadrat, new):
    new(write_video(Path("dive.mp4")), "--frame-every", "0.2")
    count_all(quadrat)
    found = json.loads(quadrat("simulate", "s.quadrat", "--trials", "2", "--json").out)
    assert (found["measure"], found["classes"][0]["truth"]) == ("per-photo", pytest.approx(1))


def test_frames_are_no_permanent_quadrats(new):
    for year in (2025, 2026):
        write_video(Path(f"v/{year}/T1.mp4"), range(0, year, 40))
    made = new("v", "--frame-every", "1", "--period", "year")
    assert "2 years" in made.out and "permanent" not in made.out


def test_videos_that_cannot_be_used_as_asked_say_so(quadrat, new):
    for name in "ab":
        write_video(Path(f"v/{name}.mp4"))
    late = quadrat("new", "s.quadrat", "v", *COUNT, "--frame-every", "1", "--start", "9")
    assert "nothing to survey in v" in late.err
    assert "cannot take each video as a transect" in new("v", "--frame-every", "1", "--method", "mixture").err
