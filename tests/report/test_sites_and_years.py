"""Surveys with sites, transects and years, in each kind of export."""

import csv
import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from openpyxl import load_workbook
from PIL import Image
from scipy import stats

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Values
from quadrat._cli.dispatch import main
from quadrat._report import workbook
from quadrat._report.charts.of_survey import composition_chart, time_chart, transect_chart
from quadrat._report.csv import write_tables
from quadrat._report.methods_paragraph import methods_text
from quadrat._report.options import ReportOptions
from quadrat._report.pdf import write_pdf
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.units.structure import Structure
from support.pdf import bold_words, pdf_text
from support.projects import finish_in_turn

NESTED = Structure("folder 2", "folder 3", "folder 1")
BY_SITE = ReportOptions("site", measure="per-photo")


def urchins(year, site, transect):
    """The mean of a transect. The south has 60 more than the north, and the years are alike."""
    return 10 + 60 * (site == "South") + [0, 2, 7, 3][(transect + year) % 4]


def truth(unit):
    year, site, transect, name = unit.path.split("/")
    line, quadrat = int(transect[1]), int(name[0])
    return Values({1: urchins(int(year), site, line) + quadrat - 1, 2: 5 + 3 * line + (site == "South")})


@pytest.fixture
def reef(tmp_path):
    """Makes a survey, with three photos on each of so many transects at each site in each year."""
    opened = []

    def make(structure=NESTED, transects=None, annotated=None):
        transects = transects or {(year, site): 4 for year in (2021, 2023) for site in ("North", "South")}
        for (year, site), count in transects.items():
            for place in range(3 * count):
                path = tmp_path / "photos" / str(year) / site / f"T{place // 3}" / f"{place % 3}.png"
                path.parent.mkdir(parents=True, exist_ok=True)
                Image.new("RGB", (64, 48), (place, len(site) + ord(site[0]), year % 256)).save(path)
        classes = [ClassSpec("urchin"), ClassSpec("=snail")]
        survey = NewSurvey(
            tmp_path / "photos", "count", "none", classes=classes, seed=1, structure=structure,
            options={"learn": False},
        )  # fmt: skip
        project, _ = create_project(tmp_path / "reef.quadrat", survey)
        opened.append(project)
        finish_in_turn(project, truth, annotated)
        return project

    yield make
    for project in opened:
        project.close()


def bold_differences(path):
    """The north has fewer of both classes, so its differences are the figures below zero."""
    return [word for word in bold_words(path) if word.startswith("-")]


def rows_of(path, **wanted):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def test_the_tables_hold_the_transects_and_what_a_t_test_makes_of_them(reef, tmp_path):
    write_tables(reef(), tmp_path / "a.csv", BY_SITE)

    urchin = {"class": "urchin", "measure": "per-photo", "year": "2021"}
    north, south = ([urchins(2021, site, line) for line in range(4)] for site in ("North", "South"))
    found = rows_of(tmp_path / "a-transects.csv", site="North", **urchin)
    assert {row["transect"]: float(row["estimate"]) for row in found} == pytest.approx(
        {f"T{line}": value for line, value in enumerate(north)}
    )
    (gap,) = rows_of(tmp_path / "a-differences.csv", **urchin)
    welch = stats.ttest_ind(north, south, equal_var=False)
    assert (float(gap["estimate"]), float(gap["standard_error"])) == pytest.approx(
        (-60, -60 / welch.statistic)
    )
    assert (gap["scope"], gap["replicates"], gap["significant"]) == ("sites", "8", "TRUE")
    assert float(gap["adjusted_low"]) < float(gap["low"])
    changes = rows_of(tmp_path / "a-changes.csv", **urchin | {"year": "2023"})
    assert [(row["site"], row["minus_year"], row["estimate"], row["significant"]) for row in changes] == [
        (site, "2021", "0", "FALSE") for site in ("", "North", "South")
    ]
    assert {row["exact"] for row in changes} == {"FALSE"}, "other transects would give another change"
    (shannon,) = rows_of(tmp_path / "a-diversity.csv", site="North", year="2021", index="shannon")
    assert float(shannon["estimate"]) == pytest.approx(stats.entropy([13, 9.5]))
    assert [row["year"] for row in rows_of(tmp_path / "a.csv")] == ["2023", "2023"]
    places = [int(row["queue_place"]) for row in rows_of(tmp_path / "a-photos.csv")]
    assert places == list(range(1, 49))


def test_only_a_difference_that_replicates_bear_out_is_bold(reef, tmp_path, qapp):
    write_pdf(reef(), tmp_path / "a.pdf", BY_SITE)

    text = pdf_text(tmp_path / "a.pdf")
    assert set(bold_differences(tmp_path / "a.pdf")) == {"-60"}
    for fact in (
        "2 years, 2 sites, 8 transects",
        "shows a difference by site in urchin,",
        "after allowing for 2 comparisons",
        "No change between years is clear of zero",
        "2023 minus 2021",
        "More annotation can hardly narrow",
    ):
        assert fact in text


def test_without_replicates_nothing_is_bold_and_every_comparison_says_so(reef, tmp_path, qapp):
    write_pdf(reef(Structure("folder 2", "", "folder 1"), annotated=40), tmp_path / "a.pdf", BY_SITE)

    text = pdf_text(tmp_path / "a.pdf")
    assert bold_differences(tmp_path / "a.pdf") == []
    assert (
        text.count("The first minus the second")
        == text.count("is between these photos.") + text.count("is between these photos, with")
        == 3
    )
    assert re.search(r"urchin -\d\d", text)
    assert text.count("Without transects as replicates") == 1
    assert "any difference by site or change between years is" in text
    assert "shows a" not in text
    assert "Welch" not in text


def test_a_site_that_a_year_lacks_or_that_has_one_transect(reef, tmp_path, qapp):
    project = reef(transects={(2021, "North"): 3, (2023, "North"): 3, (2023, "South"): 1})
    options = ReportOptions("site", [("South", "North")], "per-photo")
    write_tables(project, tmp_path / "a.csv", options)
    write_pdf(project, tmp_path / "a.pdf", options)

    found = rows_of(tmp_path / "a-differences.csv")
    assert {(row["year"], row["scope"], row["significant"]) for row in found} == {("2023", "photos", "FALSE")}
    assert "only one transect at South" in pdf_text(tmp_path / "a.pdf")
    assert "A site with one transect" in methods_text(project)
    chart = time_chart(project, "urchin", measure="per-photo")
    assert (chart.panels[2].estimate, chart.panels[2].photos_only) == ((None, 73), (False, True))
    assert "Not every site was surveyed in every year" in chart.caption


def test_the_methods_speak_of_a_draw_only_if_there_was_one(reef):
    project = reef(annotated=30)
    sampled = methods_text(project)
    finish_in_turn(project, truth)
    whole = methods_text(project)

    assert "Of the 48 photos, 30 were annotated" in sampled
    assert "stratified random sampling" in sampled
    assert "regression" not in sampled, "there were no predictions"
    assert "Transects were the replicates" in whole
    assert not any(word in whole for word in ("drawn", "random numbers", "exact"))


def test_the_charts_show_the_surveys_own_figures(reef):
    project = reef()

    (panel,) = transect_chart(project, "urchin", measure="per-photo", truth={("2023", "South"): 72}).panels
    assert [(row.name, row.estimate, row.truth) for row in panel.rows] == [
        ("North", 13, None),
        ("South", 73, 72),
    ]
    assert panel.rows[0].dots == pytest.approx([urchins(2023, "North", line) for line in range(4)])
    assert transect_chart(project, "urchin").panels[0].rows[0].dots == (), "a total is on another scale"
    np.testing.assert_allclose(composition_chart(project, "per-photo").values, [[13, 9.5], [73, 10.5]])
    years = time_chart(project, "urchin", measure="per-photo")
    assert {each.title: each.estimate[0] for each in years.panels} == {
        "All sites": 43,
        "North": 13,
        "South": 73,
    }


@pytest.mark.parametrize(
    ("words", "title"),
    [
        ([], "Total count by class in 2023"),
        (["--chart", "composition", "--year", "2021"], "Composition by site in 2021"),
        (["--chart", "sites", "--class", "=SNAIL"], "=snail: total count by site in 2023"),
        (["--chart", "years"], "urchin: total count by year"),
    ],
)
def test_the_command_writes_each_chart(reef, tmp_path, words, title):
    assert main(["export", str(reef().path), str(tmp_path / "a.svg"), *words]) == 0
    assert ElementTree.parse(tmp_path / "a.svg").find("{*}title").text == title


def test_the_workbook_holds_every_table_and_explains_every_column(reef, tmp_path):
    project = reef(annotated=30)
    written = write_tables(project, tmp_path / "a.csv", BY_SITE)
    assert workbook.write_workbook(project, tmp_path / "a.xlsx", BY_SITE) == []

    about, *sheets = load_workbook(tmp_path / "a.xlsx").worksheets
    explained = {row[0] for row in about.values if row[1]}
    assert len(sheets) == len(written) == 10
    for sheet, path in zip(sheets, written, strict=True):
        header, *rows = sheet.values
        assert {sheet.title, *header} - explained <= set(project.sites.fields)
        for row, in_csv in zip(rows, rows_of(path), strict=True):
            assert list(header) == list(in_csv)
            assert all(map(is_same_cell, row, in_csv.values()))
    assert sheets[0]["A3"].data_type == "s", "=snail is no formula"


def is_same_cell(value, text):
    if isinstance(value, bool) or value is None:
        return text == {True: "TRUE", False: "FALSE", None: ""}[value]
    return value == text.removeprefix("'") if isinstance(value, str) else math.isclose(value, float(text))


def test_a_table_too_long_for_a_sheet_is_cut_with_a_note(reef, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 90)

    (note,) = workbook.write_workbook(reef(), tmp_path / "a.xlsx")

    book = load_workbook(tmp_path / "a.xlsx")
    assert ("“values”" in note, book["values"].max_row) == (True, 91)
    assert note in [row[1] for row in book["about"].values]
