import csv
import re
from dataclasses import replace

import pytest

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Unusable, Values
from quadrat._core.errors import CancelledError, QuadratError
from quadrat._report.csv import write_tables
from quadrat._report.options import ReportOptions
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.json_output import estimate_json
from support.projects import bare_project, finish_in_turn

FIGURES = (
    "estimate,low,high,standard_error,model_only,measure,unit,level,sightings,few_sightings,annotated,photos,"
    "too_few_photos,too_early,exact,method,not_looked_for,unusable_filled_in,countable_share,"
    "scope,replicates,year,group"
)
MARKED = "marked,marked_unit,marked_in,sampling_unit"
PROMISED_COLUMNS = {
    "out.csv": f"class,{FIGURES},{MARKED}",
    "out-measures.csv": f"class,is_group,{FIGURES},annotation_share,{MARKED}",
    "out-sites.csv": f"by,site,class,is_group,{FIGURES},annotation_share,{MARKED}",
    "out-differences.csv": f"by,site,minus_site,class,is_group,{FIGURES},minus_year,significant,"
    "adjusted_low,adjusted_high,comparisons,paired,unequal_effort,sampling_unit",
    "out-diversity.csv": "by,site,year,index,estimate,low,high,level,scope",
    "out-history.csv": "annotated,class,is_group,estimate,low,high,measure,unit,level,year,points",
    "out-photos.csv": "photo,status,queue_place,annotation,source,points,prefilled,edited,seconds,"
    "finished_at,area_m2,prediction,note,not_looked_for,suggestions_shown,suggestions_taken,finished_by,site",
    "out-values.csv": "photo,site,status,class,annotated,predicted,unit,transect,year",
}


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def ends(rows):
    return [[float(row[key]) for key in ("estimate", "low", "high")] for row in rows]


def test_the_tables_have_the_promised_columns_and_the_figures_of_the_json(survey, tmp_path):
    made = survey("cover", 24, sites=("north", "south"))
    for each in made.project.classes.countable[1:]:
        made.project.class_editor.edit(replace(each, group="living"))
    made.annotate(14)
    written = write_tables(made.project, tmp_path / "out.csv", ReportOptions("SITE"))

    assert {path.name: ",".join(read(path)[0]) for path in written} == PROMISED_COLUMNS
    expected, main = estimate_json(made.project, by="site"), read(written[0])
    assert [row["class"] for row in main] == ["sand", "coral", "algae"]
    assert ends(main) == ends(expected["classes"])
    for name, key in (("sites", "groups"), ("differences", "differences")):
        parts = [each for table in expected[key] for each in table["classes"] + table["class_groups"]]
        assert ends(read(tmp_path / f"out-{name}.csv")) == ends(parts)
    last = [row for row in read(tmp_path / "out-history.csv") if row["annotated"] == "14"]
    assert ends(last) == ends(expected["classes"] + expected["class_groups"])
    assert [row["is_group"] for row in last] == ["FALSE", "FALSE", "FALSE", "TRUE"]


def test_every_measure_of_a_finished_survey_is_the_hand_calculation(survey, tmp_path):
    made = survey("count", 6, height_cm=75)
    made.annotate(6)
    write_tables(made.project, tmp_path / "out.csv")
    fish = {
        r["unit"]: float(r["estimate"]) for r in read(tmp_path / "out-measures.csv") if r["class"] == "fish"
    }
    total = made.truth()[0]
    assert fish == pytest.approx({"count": total, "count_per_photo": total / 6, "count_per_m2": total / 4.5})


def test_each_photo_has_its_status_place_and_values(survey, tmp_path):
    made = survey("count", 8)
    project = made.project
    known = project.units.all[0]
    project.annotations.import_annotations(
        [(known.id, made.pictures[known.path].truth)], source="old.csv", drawn=False
    )
    first, blurred, later, ahead, *_ = project.queue.upcoming(7)
    made.finish(first)
    project.annotations.finish(blurred.id, AnnotationRecord(Unusable()))
    project.queue.postpone(later.id)
    made.finish(ahead)
    project.predictions.save(project.predictions.predictor, [(later.id, "out of memory")])
    write_tables(project, tmp_path / "out.csv")

    rows = read(tmp_path / "out-photos.csv")
    assert [(r["photo"], r["status"], r["queue_place"], r["seconds"], r["note"]) for r in rows[:5]] == [
        (known.path, "known", "", "", ""),
        (first.path, "counted", "1", "30", ""),
        (blurred.path, "counted", "2", "", ""),
        (ahead.path, "ahead", "4", "30", ""),
        (later.path, "postponed", "3", "", "out of memory"),
    ]
    assert [row["status"] for row in rows[5:]] == ["not_annotated"] * 3
    values = read(tmp_path / "out-values.csv")

    def column(photo, name):
        return [row[name] for row in values if row["photo"] == photo.path]

    truth = [f"{count:.0f}" for count in made.pictures[first.path].values]
    assert column(first, "annotated") == column(first, "predicted") == truth
    assert column(blurred, "annotated") == ["", "", ""], "an unusable photo is not a zero"
    assert column(later, "predicted") == [], "nor is a failed prediction"


def test_before_the_draw_there_are_no_estimates_and_the_queue_is_not_given_away(survey, tmp_path):
    write_tables(survey("cover", 4).project, tmp_path / "out.csv")
    assert [row["estimate"] for row in read(tmp_path / "out.csv")] == ["", "", ""]
    assert {row["queue_place"] for row in read(tmp_path / "out-photos.csv")} == {""}


def test_users_text_stays_text(survey, tmp_path):
    made = survey("count", 4, sites=("Ha‘ena", "和平"))
    made.project.class_editor.edit(replace(made.project.classes.all[0], name="=SUM(A1)"))
    write_tables(made.project, tmp_path / "out.csv", ReportOptions("site"))
    rows = read(tmp_path / "out-sites.csv")
    assert (rows[0]["class"], {row["site"] for row in rows}) == ("'=SUM(A1)", {"Ha‘ena", "和平"})


def test_a_file_of_the_users_beside_the_export_is_never_replaced_or_removed(survey, tmp_path):
    made, theirs = survey("count", 4, sites=("a", "b")), tmp_path / "reef-sites.csv"
    theirs.write_text("site,depth\na,3\n")
    with pytest.raises(QuadratError, match=r"reef-sites\.csv is in the way"):
        write_tables(made.project, tmp_path / "reef.csv", ReportOptions("site"))
    assert list(tmp_path.glob("*.csv")) == [theirs]
    write_tables(made.project, tmp_path / "reef.csv")
    assert theirs.read_text() == "site,depth\na,3\n"


def test_a_second_export_replaces_the_first_whole_or_not_at_all(survey, tmp_path):
    made, folder = survey("count", 5, sites=("a", "b")), tmp_path / "exports"
    folder.mkdir()
    before = {
        path: path.read_bytes()
        for path in write_tables(made.project, folder / "x.csv", ReportOptions("site"))
    }
    made.annotate(3)

    def cancel_at_the_last_photo(done, total):
        if (done, total) == (4, 5):
            raise CancelledError

    with pytest.raises(CancelledError):
        write_tables(made.project, folder / "x.csv", progress=cancel_at_the_last_photo)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    written = write_tables(made.project, folder / "x.csv")
    assert set(folder.iterdir()) == set(written), "the old figures by site must not outlive the rest"


def test_a_late_class_is_marked_and_has_no_zero_where_nobody_looked(survey, tmp_path):
    made = survey("count", 4)
    made.annotate(3)
    made.project.class_editor.add([ClassSpec("octopus")])
    made.annotate(1)
    write_tables(made.project, tmp_path / "out.csv")
    octopus = read(tmp_path / "out.csv")[-1]
    assert [octopus[key] for key in ("not_looked_for", "high", "exact")] == ["3", "", "FALSE"]
    assert [row["not_looked_for"] for row in read(tmp_path / "out-photos.csv")] == ["octopus"] * 3 + [""]
    values = [row["annotated"] for row in read(tmp_path / "out-values.csv") if row["class"] == "octopus"]
    assert [bool(value) for value in values] == [False, False, False, True]


def test_a_models_rounding_noise_is_zero_and_no_number_has_an_exponent(tmp_path):
    predicted = tmp_path / "predicted.csv"
    rows = (f"{place:03}.png,2,1.8e-45,0.00001" for place in range(6))
    predicted.write_text("\n".join(["photo,fish,eel,crab", *rows]))
    with bare_project(
        tmp_path, "count", 6, ["fish", "eel", "crab"], model=None, predictions=predicted
    ) as project:
        finish_in_turn(project, lambda unit: Values({1: 3}), 4)
        written = write_tables(project, tmp_path / "out.csv")

    assert [row["model_only"] for row in read(written[0])] == ["12", "0", "0.00006"]
    assert not any(re.search(r"\de-\d", path.read_text("utf-8")) for path in written)
