import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from quadrat._annotation.classes import ClassSpec
from quadrat._gui.pages.estimates.planning_tab import PlanningTab
from quadrat._gui.pages.estimates.table import (
    ESTIMATE,
    INTERVAL,
    MODEL_ONLY,
    NAME,
    SEEN,
    ResultRow,
    ResultTable,
)
from quadrat._survey.estimation.results import MEASURES, ClassEstimate, EstimateTable
from support.dialogs import click
from support.window import cells, pick, words_on


def plotted(page):
    return [plot for plot in page.plots.grid.plots if plot.isVisible()]


def test_it_says_what_the_estimates_wait_for(survey, show, window, settle):
    made = survey(count=8)
    page = show(made, "estimates")
    assert "Annotate 2 more photos for a first estimate." in words_on(page)
    first, second, skipped, ahead = made.project.queue.upcoming(4)
    window.workspace.session.edit(lambda: [made.finish(photo) for photo in (first, second, ahead)])
    settle()
    assert "Annotate 5 more photos before you rely on them." in page.notice.text()
    assert f"Annotate {skipped.path} next. Your work on 1 photo is saved" in page.notice.text()
    assert page.notice.property("role") == "notice-info"
    assert all(row[1].endswith("*") for row in cells(page.results))


def test_each_plot_shows_its_own_class_up_to_the_truth(survey, show, window, settle):
    made = survey(count=8)
    made.annotate(8)
    page = show(made, "estimates")
    truth = dict(zip(("sand", "coral", "algae"), made.truth(), strict=True))
    model_only = {each.name: each.model_only for each in made.project.estimates.table().results}
    window.workspace.session.reveal_truth({("", ""): truth})
    settle()
    assert [row[0] for row in cells(page.results)] == sorted(truth, key=truth.get, reverse=True)
    for plot, row in zip(plotted(page), cells(page.results), strict=True):
        annotated, estimates = plot.line.getData()
        assert (annotated[-1], estimates[-1]) == pytest.approx((8, truth[row[0]]))
        assert plot.model_only.value() == model_only[row[0]]
        assert (plot.truth.isVisible(), plot.truth.value()) == (True, truth[row[0]])


def test_eighty_classes_are_sorted_searched_and_plotted_a_few_at_a_time(survey, show):
    names = ["fish", "urchin", "starfish", *(f"species {n}" for n in range(77))]
    made = survey("count", 8, classes=[ClassSpec(name) for name in names])
    made.annotate(4)
    page = show(made, "estimates")
    assert [row[0] for row in cells(page.results)] == [r.name for r in page.results.rows if r.result.marked]
    click(page, "Show 77 more classes, never seen")
    assert len(plotted(page)) == 9
    page.results.sortByColumn(0, Qt.SortOrder.AscendingOrder)
    assert [row[0] for row in cells(page.results)] == ["fish", *names[3:], "starfish", "urchin"]
    page.results.selectRow(79)
    assert [plot.series.result.name for plot in plotted(page)] == ["urchin"]
    page.tabs.widget(0).findChild(QLineEdit).setText("FISH")
    assert [plot.series.result.name for plot in plotted(page)] == ["fish", "starfish"]


def test_the_measure_and_the_level_can_be_changed(survey, show, window, settle):
    made = survey("count", 8)
    made.annotate(8)
    page = show(made, "estimates")
    assert page.measure.count() == 2
    window.workspace.session.edit(lambda: made.project.quadrats.set_scale(150))
    settle()
    pick(page.measure, "Density")
    pick(page.level, "90%")
    settle()
    area = 8 * 1.5 * 2.0
    assert [row.result.estimate for row in page.results.rows] == pytest.approx(
        np.sort(made.truth())[::-1] / area
    )
    assert made.project.settings.level == 0.9


def test_a_goal_is_saved_forecast_and_reached(survey, show, window, settle, qtbot):
    made = survey(count=20)
    made.annotate(10)
    page = show(made, "estimates")
    tab = page.findChild(PlanningTab)
    page.tabs.setCurrentIndex(1)
    tab.width_box.setValue(0.05)
    tab.classes.item(1).setSelected(True)
    qtbot.waitUntil(lambda: made.project.settings.goal_half_width == 0.05)
    settle()
    assert made.project.settings.goal_names == ("coral",)
    more = made.project.estimates.forecast().more_photos
    assert more > 2
    assert f"About {more} more photos ({round(more / 2)} min)" in tab.verdict.text()
    window.workspace.session.edit(lambda: made.annotate(10))
    settle()
    assert "is reached" in tab.verdict.text()
    click(tab, "I need intervals within ±")
    assert made.project.settings.goal_half_width is None


def test_no_figure_is_cut_short(window):
    result = ClassEstimate(
        "fish",
        "#ffb000",
        False,
        2_376_960.0,
        2_310_220.0,
        2_447_790.0,
        1.0,
        1_681_820.0,
        4720,
        True,
        marked_in=4720,
    )
    table = ResultTable(NAME, ESTIMATE, INTERVAL, MODEL_ONLY, SEEN)
    table.setParent(window)
    table.show()
    table.show_rows(
        [
            ResultRow(
                "fish",
                result,
                EstimateTable(MEASURES["total"], 0.95, (result,), 9, 9, 0, False, False, False),
            )
        ]
    )
    assert cells(table) == [["fish", "2,376,960*", "2,310,220 to 2,447,790", "1,681,820", "4,720"]]
    assert all(table.columnWidth(k) >= table.sizeHintForColumn(k) for k in range(1, 5))


def test_a_photo_finished_during_analysis_is_shown_and_brings_no_warning(survey, show, window, settle):
    made = survey("count", 12, predicted=False, seed=4)
    *_, offered = made.project.queue.to_show(4)
    made.finish(offered)
    page = show(made, "estimates")
    assert made.project.queue.progress().ahead == 1
    marked = {row.name: row.result.marked for row in page.results.rows}
    assert [marked[name] for name in ("fish", "urchin", "starfish")] == list(
        made.pictures[offered.path].values
    )
    for name in ("annotate", "estimates", "export"):
        shown = show(made, name)
        assert "Your work on 1 photo is saved" in words_on(shown)
        amber = [
            w for w in shown.findChildren(QWidget) if "warning" in str(w.property("role")) and w.isVisible()
        ]
        assert not amber


def test_classes_stay_under_their_group_however_the_table_is_sorted(survey, show):
    classes = [ClassSpec("fish"), ClassSpec("urchin", group="spiny"), ClassSpec("starfish", group="spiny")]
    made = survey("count", 8, classes=classes)
    made.annotate(4)
    page = show(made, "estimates")
    page.results.sortByColumn(0, Qt.SortOrder.AscendingOrder)
    assert [row[0] for row in cells(page.results)] == ["fish", "spiny", "starfish", "urchin"]
    page.results.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    assert [row[0] for row in cells(page.results)] == ["spiny", "urchin", "starfish", "fish"]


@pytest.mark.parametrize(("name", "mark"), [("plots.svg", b"<svg"), ("plots.png", b"PNG")])
def test_the_plots_can_be_saved(survey, show, dialogs, tmp_path, name, mark):
    made = survey(count=8)
    made.annotate(5)
    dialogs.choose(tmp_path / name)
    click(show(made, "estimates"), "Save the plots as SVG or PNG")
    assert mark in (tmp_path / name).read_bytes()[:400]
