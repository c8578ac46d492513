"""The report, the tables and the JSON of surveys of tiles, of mosaics and of video."""

import csv
import re

import pytest
from openpyxl import load_workbook

from quadrat._annotation import Box, Boxes, ClassSpec, Unusable, Values
from quadrat._core import QuadratError, reworded
from quadrat._report import ReportOptions, methods_text, write_pdf, write_tables, write_workbook
from quadrat._store.annotations import AnnotationRecord, Provenance
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.json_output import estimate_json
from quadrat._survey.units.boundaries import Boundary
from quadrat._survey.units.cutting import Cutting
from support.mosaics import UTM, box, mosaic_project, write_mosaic
from support.pdf import bitmap_count, pdf_text
from support.photos import write_photos
from support.projects import finish_in_turn, results
from support.videos import write_video


def fish(count):
    return Boxes((Box(1, 0.4, 0.4, 0.6, 0.6),) * count)


@pytest.fixture
def counts(tmp_path):
    made = []

    def make(cutting, name="fish"):
        classes, options = [ClassSpec(name)], {"learn": False}
        wanted = NewSurvey(
            tmp_path / "in", "count", "none", None, classes, seed=1, cutting=cutting, options=options
        )
        made.append(create_project(tmp_path / "survey.quadrat", wanted)[0])
        return made[-1]

    yield make
    for project in made:
        project.close()


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_rewording_spares_paths_quotations_and_names():
    text = "Photos: a photo's 2 photos, photos/a, my_photo, photo.jpg, “a photo”, photo reef, photography."
    assert reworded(text, "tile", ["photo reef"]) == text.replace(
        "Photos: a photo's 2 photos", "Tiles: a tile's 2 tiles"
    )


def test_video_gives_a_mean_per_frame_and_never_a_total(counts, tmp_path):
    for name in ("one", "two"):
        write_video(tmp_path / "in" / f"{name}.mp4", range(0, 2000 if name == "one" else 2400, 40))
    project = counts(Cutting(frame_every=0.1, frame_end=2))
    project.quadrats.set_scale(100)
    (blurred,) = project.queue.upcoming(1)
    project.annotations.finish(
        blurred.id, AnnotationRecord(Unusable(), provenance=Provenance(unusable_reason="Murky"))
    )
    finish_in_turn(project, lambda unit: fish(37), 21)

    write_pdf(project, tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    assert "frames taken every 0.1 s, from the start to 2 s of each of 2 videos (4.4 seconds in all)" in text
    assert "fish at 37" in text
    assert "Unusable frames (1 “Murky”) were left out of the means." in text
    assert f"{blurred.name} Murky" in text
    assert not re.search(r"[Pp]hoto|777|[Tt]otal|m² in all", text)

    write_tables(project, tmp_path / "t.csv")
    measures = rows(tmp_path / "t-measures.csv")
    assert [each["unit"] for each in measures] == ["count_per_frame", "count_per_m2"]
    assert {(each["marked"], each["sampling_unit"]) for each in measures} == {("37", "frame")}
    row = next(each for each in rows(tmp_path / "t-photos.csv") if each["photo"] == blurred.name)
    assert (row["note"], row["cut_from"], float(row["video_second"])) == (
        "Murky",
        blurred.path,
        blurred.place.moment,
    )

    found = estimate_json(project)
    assert (found["photos"], found["sampling_unit"], found["classes"][0]["marked"]) == (40, "frame", 37)
    assert found["cutting"]["frame_every"] == 0.1
    with pytest.raises(QuadratError, match="Video gives no total"):
        write_workbook(project, tmp_path / "t.xlsx", ReportOptions(measure="total"))


def test_a_mosaic_gives_its_area_a_density_per_hectare_and_a_map(counts, tmp_path):
    write_mosaic(tmp_path / "in" / "bay.tif")
    project = counts(Cutting(5, True))
    finish_in_turn(project, lambda unit: fish(unit.id % 3), 15)
    per_m2, per_ha = (results(project, measure)["fish"] for measure in ("density", "per-hectare"))
    for figure in ("estimate", "low", "high", "standard_error"):
        assert getattr(per_ha, figure) == pytest.approx(10_000 * getattr(per_m2, figure))
    finish_in_turn(project, lambda unit: fish(unit.id % 3))

    write_pdf(project, tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    # 24 fish on 30 by 20 m.
    assert "That puts fish at 400 per ha." in text
    assert "square tiles of 5 m a side, cut from the mosaic “bay.tif”" in text
    assert "600 m² in all" in text
    assert not re.search(r"[Pp]hoto|quadrat frame", text)
    assert bitmap_count(tmp_path / "r.pdf") >= 3
    assert estimate_json(project)["cutting"]["area_m2"] == pytest.approx(600, rel=0.002)

    (tmp_path / "in" / "bay.tif").unlink()
    write_pdf(project, tmp_path / "r.pdf")
    assert "could not be read" in pdf_text(tmp_path / "r.pdf")


def test_a_map_of_cover_shows_the_largest_class_and_its_area(tmp_path):
    with mosaic_project(tmp_path, "cover") as project:
        finish_in_turn(project, lambda unit: Values({1: 0.25, 2: 0.75}))
        write_pdf(project, tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    assert "The colours show “sand”" in text
    assert "80% cover" in text
    assert "That puts sand at 450 m² and kelp at 150 m²." in text


def test_tiles_of_photos_say_how_they_were_cut_and_keep_the_users_names(counts, tmp_path):
    write_photos(tmp_path / "in", "count", 4)
    project = counts(Cutting(50), "photo marker")
    finish_in_turn(project, lambda unit: fish(1), 12)
    text = methods_text(project)
    assert "Counts were estimated in 24 tiles" in text
    assert "square tiles of 50 pixels a side, cut from 4 photos. Tiles at the edges differed in size." in text
    assert "An individual was counted in the tile that held its centre." in text
    assert text.count("photo") == 1
    write_pdf(project, tmp_path / "r.pdf")
    assert "The survey puts photo marker" in pdf_text(tmp_path / "r.pdf")

    write_workbook(project, tmp_path / "t.xlsx")
    book = load_workbook(tmp_path / "t.xlsx")
    about = {row[0]: row[1] for row in book["about"].values if row}
    assert about["photos"].startswith("The number of tiles")
    assert "count_per_tile" in str(list(book["about"].values))
    header, first, *_ = book["photos"].values
    cells = dict(zip(header, first, strict=True))
    assert cells["photo"] == f"{cells['cut_from']}#x={cells['tile_left']}&y={cells['tile_top']}"
    assert "tile_width" in about


def test_a_mosaics_report_maps_the_kelp_and_gives_the_zones_areas(tmp_path):
    write_mosaic(tmp_path / "in/bay.tif")
    classes = [ClassSpec("water or other"), ClassSpec("kelp")]
    wanted = NewSurvey(tmp_path / "in", "cover", "none", None, classes, seed=1, cutting=Cutting(5, True))
    with create_project(tmp_path / "a.quadrat", wanted)[0] as project:
        project.configure(learn=False)
        zones = [Boundary("zone", (box(a, 0, b, 20),), UTM, n) for a, b, n in ((0, 10, "W"), (10, 28, "E"))]
        project.area.apply(project.area.preview(zones))
        finish_in_turn(project, lambda tile: Values({1: 0.75, 2: 0.25}))
        write_pdf(project, tmp_path / "r.pdf", ReportOptions(by="zone"))
    text = pdf_text(tmp_path / "r.pdf")
    assert "The colours show “kelp”" in text
    assert "and kelp at 140" in text
    assert "E 16 16 360 " in text


def test_transects_without_sites_claim_no_comparison(counts, tmp_path):
    for name in ("one", "two"):
        write_video(tmp_path / "in" / f"{name}.mp4", range(0, 400 if name == "one" else 480, 40))
    project = counts(Cutting(frame_every=0.1))
    finish_in_turn(project, lambda unit: fish(unit.id))
    assert "Transects were the replicates" in methods_text(project)
    assert "Welch" not in methods_text(project)
