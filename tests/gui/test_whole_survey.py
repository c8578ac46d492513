"""From the welcome screen to the PDF."""

import csv
import shutil

import numpy as np
import pytest
from PySide6.QtCore import Qt

from quadrat._annotation.records import Values
from quadrat._gui.pages.estimates.marks import with_points
from quadrat._gui.pages.estimates.planning_tab import PlanningTab
from quadrat._gui.pages.estimates.site_picker import SitePicker
from quadrat._gui.pages.new_survey.page import NewSurveyPage
from support.dialogs import click, find_button
from support.models import write_detector, write_segmenter
from support.pdf import pdf_text
from support.photos import write_photos
from support.projects import bare_project
from support.window import cells, pick, words_on


@pytest.fixture
def user(window, dialogs, settle, qtbot, tmp_path):
    class User:
        def press(self, parent, text):
            qtbot.mouseClick(find_button(parent, text), Qt.MouseButton.LeftButton)
            settle()

        def start(self, folder, task, model=None, paint=True):
            dialogs.choose(folder)
            self.press(window, "Choose a folder…")
            page = window.findChild(NewSurveyPage)
            self.press(page, task)
            if task == "Cover" and paint:
                click(page, "Paint")
            if model:
                dialogs.choose(model)
                pick(page.model.chooser, "Your own ONNX model")
                settle()
            page.details.seed.setValue(5)
            self.press(page, "Start the survey")
            return window.workspace.session.project

        def accept_photos(self, count):
            page, annotations = window.workspace.annotate, window.workspace.session.project.annotations
            with qtbot.waitActive(window):
                window.activateWindow()
            for _ in range(count):
                before = len(annotations.finished)
                qtbot.waitUntil(lambda: page.flow.seen, timeout=60_000)
                qtbot.keyClick(page.canvas, Qt.Key.Key_Return)
                assert len(annotations.finished) == before + 1
            settle()

        def estimates(self):
            self.press(window, "Estimates")
            page = window.workspace.show_page("estimates")
            return page, {row[0]: row[1:] for row in cells(page.results)}

        def export(self, button, name):
            self.press(window, "Export")
            dialogs.choose(tmp_path / name)
            click(window, button)
            return tmp_path / name

    return User()


@pytest.mark.parametrize("task", ["cover", "count"])
def test_a_survey_of_generated_photos_ends_at_the_truth(user, window, tmp_path, task):
    pictures = write_photos(tmp_path / "bay", task, 6, sites=("north", "south"))
    totals = np.sum([picture.values for picture in pictures.values()], axis=0)[:3]
    truth = 100 * totals / totals.sum() if task == "cover" else totals
    model = (write_segmenter if task == "cover" else write_detector)(tmp_path)
    project = user.start(tmp_path / "bay", "Cover" if task == "cover" else "Counts", model)
    assert project.path == tmp_path / "bay.quadrat"
    assert "Annotate 2 more photos for a first estimate." in words_on(window)
    user.accept_photos(6)

    page, shown = user.estimates()
    names = [each.name for each in project.classes.countable]
    assert [float(shown[name][0].rstrip("*")) for name in names] == pytest.approx(truth, abs=0.3)
    assert "exact" in words_on(page)
    with user.export("Save the CSV files…", "out.csv").open(encoding="utf-8-sig") as file:
        exported = {row["class"]: float(row["estimate"]) for row in csv.DictReader(file)}
    assert [exported[name] for name in names] == pytest.approx(truth, abs=0.3)
    report = pdf_text(user.export("Save the PDF…", "out.pdf"))
    assert all(word in report for word in (*names, "north", "south", "random seed 5"))


def test_a_new_cover_survey_is_a_stream_of_points_and_is_planned_in_points(
    user, window, tmp_path, qtbot, settle
):
    pictures = write_photos(tmp_path / "bay", "cover", 8, sites=("north", "south"))
    project = user.start(tmp_path / "bay", "Cover", write_segmenter(tmp_path), paint=False)
    page = window.workspace.annotate
    assert project.settings.points_per_round == 2
    with qtbot.waitActive(window):
        window.activateWindow()
    for _ in range(20):
        qtbot.waitUntil(lambda: page.stream.seen, timeout=60_000)
        point = page.stream.point
        labels = pictures[point.unit.path].truth.labels
        true = labels[int(point.y * labels.shape[0]), int(point.x * labels.shape[1])]
        qtbot.keyClick(page.stream_view, str(true))
    settle()
    assert "20 points on 8 of 8 photos" in words_on(window)
    for site in ("north", "south"):
        pick(window.findChild(SitePicker).site, site)
        assert page.stream.point.unit.path.startswith(site)

    window.workspace.session.edit(lambda: project.configure(goal_half_width=5))
    estimates, _ = user.estimates()
    assert "From 20 points" in words_on(estimates)
    forecast = project.estimates.forecast()
    estimates.tabs.setCurrentIndex(1)
    settle()
    assert f"{forecast.more_points:,}\nmore points" in words_on(estimates.findChild(PlanningTab))
    assert forecast.more_minutes > 0


@pytest.mark.parametrize(
    ("data", "task", "model", "name"),
    [("reef", "Cover", "reef", "live coral"), ("aquarium", "Counts", "marine-life", "fish")],
)
def test_a_survey_of_real_photos_with_a_bundled_model(user, shared_data, tmp_path, data, task, model, name):
    (tmp_path / data).mkdir()
    for photo in sorted((shared_data / data / "photos").iterdir())[:60:12]:
        shutil.copy(photo, tmp_path / data)
    project = user.start(tmp_path / data, task)
    assert project.predictions.predictor.name == model
    user.accept_photos(3)

    page, shown = user.estimates()
    assert " to " in shown[name][1]
    assert list(page.plots.grid.plots[0].line.getData()[0]) == [2, 3]
    report = pdf_text(user.export("Save the PDF…", "out.pdf"))
    assert name in report
    assert project.predictions.predictor.sha256[:12] in report


def test_photos_that_were_imported_in_full_are_not_called_points(tmp_path):
    with bare_project(tmp_path, "cover", 25, ["coral", "sand"]) as project:
        pairs = [(unit.id, Values({1: 0.3, 2: 0.7})) for unit in project.units.all[:17]]
        project.annotations.import_annotations(pairs, source="earlier", drawn=False)
        table = project.estimates.table()
    assert with_points("17 of 25 photos", 0, table) == "17 of 25 photos"
    assert with_points("19 of 25 photos", 4, table) == "19 of 25 photos, with 4 points"
