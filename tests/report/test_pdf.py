import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QColor, QPalette

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Mask, Point, Points, Unusable, Values
from quadrat._core.errors import CancelledError
from quadrat._report.csv import write_tables
from quadrat._report.figure_export import write_figure
from quadrat._report.options import ReportOptions
from quadrat._report.pdf import write_pdf
from quadrat._report.workbook import write_workbook
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.estimation.presentation import decimals_for, figure, interval
from support.drives import dropped_share
from support.pdf import bitmap_count, page_pixels, page_texts, pdf_text, text_bounds
from support.projects import bare_project, finish_in_turn

pytestmark = pytest.mark.usefixtures("qapp")


def assert_inside_the_margins(path):
    left, bottom, right, top = text_bounds(path)
    assert min(left, 595 - right, 842 - top) > 48
    assert bottom > 28


def test_a_report_holds_the_figures_the_method_and_the_record(survey, tmp_path):
    made = survey("cover", 30, sites=("north", "south"), options={"title": "Outer reef 2026"})
    project, out = made.project, tmp_path / "report.pdf"
    blurred, *drawn = project.queue.upcoming(21)
    project.annotations.finish(blurred.id, AnnotationRecord(Unusable()))
    for place, photo in enumerate(drawn):
        project.annotations.finish(
            photo.id, AnnotationRecord(made.pictures[photo.path].truth, 30, True, place >= 5)
        )
    project.predictions.save(project.predictions.predictor, [(drawn[0].id, "out of memory")])
    project.class_editor.edit(replace(project.classes.named("algae"), name="turf"))
    write_pdf(project, out, ReportOptions("site"))

    pages, text = page_texts(out), pdf_text(out)
    for number, page in enumerate(pages, 1):
        assert page.endswith(f"Outer reef 2026 Page {number} of {len(pages)}")
    for each in project.estimates.table().results:
        assert f"{each.name} {figure(each.estimate, decimals_for(each))} {interval(each)}" in pages[0]
    for each in project.estimates.difference("site", "north", "south").results:
        assert interval(each) in text
    for fact in (
        "How the estimates settled",
        "north minus south",
        "not of the whole reef",
        "at one moment",
        "from a prediction on 20 photos, of which 5 (25%) were accepted unchanged",
        project.predictions.predictor.sha256,
        "Hamilton, M.",
        "21 Renamed the class algae to turf.",
        f"filled in for in totals (1) {blurred.path}",
        f"{drawn[0].path} out of memory",
    ):
        assert fact in text
    assert "synthetic" not in text.lower()
    assert bitmap_count(out) == 3, "the example photos, and no chart"
    assert_inside_the_margins(out)


def test_no_estimate_yet_and_exact_values_are_said_plainly(survey, tmp_path):
    made, out = survey("count", 4, options={"practice": True}), tmp_path / "report.pdf"
    write_pdf(made.project, out)
    assert "There is no estimate yet" in pdf_text(out)
    assert all("Synthetic practice data" in page for page in page_texts(out))
    made.annotate(4)
    write_pdf(made.project, out)
    assert f"fish {made.truth()[0]:.0f} " in pdf_text(out)
    assert "exact values" in pdf_text(out)
    assert "Class Value Model only Seen in" in pdf_text(out)


def test_eighty_classes_with_awkward_names_stay_whole_and_on_the_page(survey, tmp_path):
    awkward = ["<b>x", "=SUM(A1)", "&amp; 100%", "Ha‘ena ʻāina", "和平 サンゴ", "fluffy fish", "W" * 200]
    names = [*awkward, *(f"species {k}." for k in range(73))]
    sites = ("Ha‘ena", "long name " * 15 + "end")
    made = survey("count", 12, model=None, classes=list(map(ClassSpec, names)), sites=sites)
    project, out = made.project, tmp_path / "report.pdf"
    project.configure(title="<i>Title " * 60)
    for place, photo in enumerate(project.queue.upcoming(8)):
        counts = {
            each.id: float((place + k) % 3 * 10 ** (k % 9)) for k, each in enumerate(project.classes.all)
        }
        project.annotations.finish(photo.id, AnnotationRecord(Values(counts)))
    write_pdf(project, out, ReportOptions("site"))
    pages = page_texts(out)
    table = "".join(pages).partition("How the estimates settled")[0].replace(" ", "")
    assert [name for name in ["<i>Title", *names] if name.replace(" ", "") not in table] == []
    assert pages[2].startswith("Class Estimate 95% interval")
    fonts = set(re.findall(rb"/BaseFont /(?:\w+\+)?([\w-]+)", out.read_bytes()))
    assert fonts == {b"NotoSans-Regular", b"NotoSans-Bold", b"DroidSansFallback"}, "only these are bundled"
    assert_inside_the_margins(out)


def test_a_worker_thread_in_a_dark_theme_writes_the_same_pages(survey, tmp_path, qapp):
    made = survey("cover", 8)
    made.annotate(5)
    write_pdf(made.project, tmp_path / "light.pdf")
    palette = qapp.palette()
    qapp.setPalette(QPalette(QColor("black")))
    try:
        with ThreadPoolExecutor(1) as worker:
            worker.submit(write_pdf, made.project, tmp_path / "dark.pdf").result()
    finally:
        qapp.setPalette(palette)
    assert page_pixels(tmp_path / "dark.pdf") == page_pixels(tmp_path / "light.pdf")


def test_a_cancelled_report_leaves_the_old_one(survey, tmp_path):
    made, out = survey("count", 3), tmp_path / "report.pdf"
    out.write_bytes(b"old")

    def cancel(done, total):
        raise CancelledError

    with pytest.raises(CancelledError):
        write_pdf(made.project, out, progress=cancel)
    assert out.read_bytes() == b"old"


def test_the_command_needs_no_display_and_no_fonts(survey, tmp_path):
    made = survey("count", 3, options={"title": "Ha‘ena 和平"})
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    command = [sys.executable, "-m", "quadrat", "export", made.project.path, tmp_path / "report.pdf"]
    subprocess.run(command, env=bare | {"FONTCONFIG_FILE": str(tmp_path / "fonts.conf")}, check=True)
    assert "Count survey report Ha‘ena 和平" in pdf_text(tmp_path / "report.pdf")


@pytest.mark.parametrize("seen", [12, 120])
def test_a_survey_of_120_classes_fits_in_six_pages(tmp_path, seen):
    classes = [ClassSpec(f"Species no{k}x", group=f"Family {k % 4}" if k % 5 else "") for k in range(120)]

    def scored(unit):
        ids = [1 + (7 * unit.id + place) % seen for place in range(20)]
        return Points(tuple(Point(place / 20, 0.5, class_id) for place, class_id in enumerate(ids)))

    with bare_project(tmp_path, "cover", 40, classes, height_cm=50) as project:
        finish_in_turn(project, scored, 30)
        write_pdf(project, tmp_path / "report.pdf")

    text = pdf_text(tmp_path / "report.pdf")
    assert len(page_texts(tmp_path / "report.pdf")) <= 6
    assert [each.name for each in classes if each.name not in text] == []
    if seen == 12:
        assert "Not seen in any annotated photo (108): Species no12x, Species no13x," in text
        assert text.count("Species no12x") == 1


def test_a_report_has_groups_above_their_classes_and_all_that_was_marked(tmp_path):
    classes = [ClassSpec("crab"), *(ClassSpec(name, group="fish") for name in ("goby", "wrasse", "eel"))]
    with bare_project(tmp_path, "count", 12, classes, height_cm=75) as project:
        project.configure(annotator="First diver")
        finish_in_turn(project, lambda unit: Values({1: 4, 2: 2, 3: 3}), 5)
        project.configure(annotator="Second diver")
        finish_in_turn(project, lambda unit: Values({1: 4, 2: 2, 3: 3}), 1)
        out_of_turn = project.queue.upcoming(3)[-1]
        project.annotations.finish(out_of_turn.id, AnnotationRecord(Values({4: 1})))
        write_pdf(project, tmp_path / "report.pdf")

    text = pdf_text(tmp_path / "report.pdf")
    rows = re.findall(
        r"([a-z]+) ([\d.]+) ?°? [\d.]+ to [\d.]+ (\d+) (\d+)", text.partition("Seen in Marked")[2]
    )
    assert [(name, float(total), int(seen), int(marked)) for name, total, seen, marked in rows[:5]] == [
        ("fish", 60, 7, 31),
        ("wrasse", 36, 6, 18),
        ("goby", 24, 6, 12),
        ("eel", 1, 1, 1),
        ("crab", 48, 6, 24),
    ]
    assert "in the 7 photos annotated, 1 of which the estimates do not use yet" in text
    assert "Area surveyed 9.00 m² in all, of which 4.50 m² was annotated" in text
    assert "Annotated by First diver (5 photos) and Second diver (1 photo)" in text


def test_every_export_reaches_a_local_disk_while_the_share_is_down(survey, tmp_path_factory):
    made, local = (
        survey("cover", 10, sites=("north", "south"), options={"learn": True}),
        tmp_path_factory.mktemp("local"),
    )
    project, options = made.project, ReportOptions("site")
    made.annotate(7)
    project.learning.refit()
    made.annotate(1)
    expected = project.estimates.table().results[0]

    with dropped_share(project):
        write_pdf(project, local / "a.pdf", options)
        write_tables(project, local / "a.csv", options)
        write_workbook(project, local / "a.xlsx", options)
        write_figure(project, local / "a.png", options)

    assert interval(expected) in pdf_text(local / "a.pdf")
    assert "as it was last fitted" in pdf_text(local / "a.pdf")
    assert "The photos could not be read" in pdf_text(local / "a.pdf")
    assert str(expected.estimate) in (local / "a.csv").read_text("utf-8")
    assert {".xlsx", ".png"} < {path.suffix for path in local.iterdir()}


def test_the_summary_warns_of_unpainted_area_and_does_not_lead_with_everything_else(tmp_path):
    labels = np.array([[0, 0, 0, 0, 1, 2, 2, 2]], np.uint16)
    with bare_project(tmp_path, "cover", 3, ["coral", "everything else", "sponge"]) as project:
        finish_in_turn(project, lambda unit: Mask(labels))
        write_pdf(project, tmp_path / "report.pdf")

    first_page = page_texts(tmp_path / "report.pdf")[0]
    assert "cover is highest for coral at 25%." in first_page
    assert "50% of the area is unpainted" in first_page


def test_a_report_of_points_says_how_many_and_takes_a_name_that_came_late(tmp_path):
    with bare_project(tmp_path, "cover", 20, ["coral", "sand"]) as project:
        answers = Points(tuple(Point(0.2 * n, 0.5, 1 + n % 2) for n in (1, 2, 3)))
        finish_in_turn(project, lambda _: answers, 12)
        project.configure(annotator="First diver")
        write_pdf(project, tmp_path / "report.pdf")

    text = pdf_text(tmp_path / "report.pdf")
    assert "The figures rest on 36 points." in text
    assert "From 36 points on 12 annotated photos of 20." in text
    assert "Annotated by First diver, whose name was given afterwards" in text
