import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from scipy import stats

from quadrat._annotation.records import Values
from quadrat._gui.pages.estimates.planning_tab import PlanningTab
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.units.structure import Structure
from support.dialogs import click
from support.window import cells, pick, words_on

NESTED = Structure(period="folder 1", strata="folder 2", replicate="folder 3")
FISH = {
    ("2025", "North"): (20, 22, 24),
    ("2025", "South"): (3, 4, 8),
    ("2026", "North"): (10, 13, 14),
    ("2026", "South"): (4, 3, 9),
}
"""In each photo of each transect."""


@pytest.fixture
def counted(survey):
    """Makes a survey of two photos a transect, with all of them annotated."""

    def make(structure):
        fish = {
            f"{year}/{site}/T{number}": count
            for (year, site), counts in FISH.items()
            for number, count in enumerate(counts, 1)
        }
        made = survey("count", 2 * len(fish), sites=tuple(fish), model=False, structure=structure)
        with made.project.transaction():
            for photo in made.project.queue.upcoming(2 * len(fish)):
                values = Values({1: fish[photo.path.rpartition("/")[0]], 2: 1})
                made.project.annotations.finish(photo.id, AnnotationRecord(values))
        return made

    return make


@pytest.fixture
def tab(show, settle):
    """Shows a tab of the sites page, for fish per photo."""

    def turn_to(made, name):
        page = show(made, "sites")
        pick(page.choices.measure, "Mean count")
        page.tabs.setCurrentWidget(getattr(page, name))
        settle()
        return getattr(page, name)

    return turn_to


def bold_rows(table):
    model = table.model()
    fonts = (model.index(down, 2).data(Qt.ItemDataRole.FontRole) for down in range(model.rowCount()))
    return [
        row.name for row, font in zip(table.rows, fonts, strict=True) if font.weight() > QFont.Weight.Normal
    ]


def readings(table):
    return {row[0]: row[-1] for row in cells(table)}


def test_a_site_is_the_mean_of_its_transects_in_the_chosen_year(counted, tab, settle):
    view = tab(counted(NESTED), "each_site")
    for year in ("2026", "2025"):
        pick(view.choices.year, year)
        settle()
        for row in view.sites.rows:
            counts = FISH[year, row.name]
            assert row.transects == pytest.approx(counts)
            assert row.result.estimate == pytest.approx(np.mean(counts))
            assert row.result.standard_error == pytest.approx(stats.sem(counts))
    view.sites.selectRow(1)
    assert [(name, float(fish), photos) for name, fish, photos in cells(view.transects)] == [
        ("T1", 3, "2 of 2"),
        ("T2", 4, "2 of 2"),
        ("T3", 8, "2 of 2"),
    ]
    assert "South" in view.advice.text() and "transects" in view.advice.text()
    pick(view.choices.measure, "Total")
    settle()
    assert not any(row.transects for row in view.sites.rows)


def test_only_a_difference_that_stands_out_from_the_transects_is_bold(counted, tab, settle):
    view = tab(counted(NESTED), "difference")
    pick(view.choices.year, "2025")
    settle()
    assert bold_rows(view.differences) == ["fish"]
    assert readings(view.differences)["fish"] == "Clearly higher"
    assert readings(view.differences)["urchin"] == "No clear difference"
    assert view.differences.rows[0].result.estimate == pytest.approx(17)


def test_a_change_is_read_for_each_site(counted, tab):
    view = tab(counted(NESTED), "change")
    assert [row.name for row in view.changes.rows] == ["All sites", "North", "South"]
    assert view.changes.rows[1].result.estimate == pytest.approx(-29 / 3)
    assert readings(view.changes)["North"] == "A clear decrease"
    assert readings(view.changes)["South"] == "No clear change"


def test_without_transects_nothing_is_bold_and_every_row_says_why(counted, tab):
    made = counted(Structure(period="folder 1", strata="folder 2"))
    for name, table in (("difference", "differences"), ("change", "changes")):
        view = tab(made, name)
        assert set(readings(getattr(view, table)).values()) == {"Between these photos"}
        assert not bold_rows(getattr(view, table))
        assert "these photos" in view.note.text()


def test_diversity_is_that_of_the_counts(counted, tab):
    north = cells(tab(counted(NESTED), "diversity").table)[1]
    shares = np.array([37, 3]) / 40
    assert north[0] == "North"
    assert float(north[1]) == pytest.approx(stats.entropy(shares), abs=0.02)
    assert float(north[3]) == pytest.approx(1 - shares @ shares, abs=0.02)


def test_each_picture_is_drawn_and_saved(counted, tab, settle, dialogs, tmp_path, qtbot):
    view = tab(counted(NESTED), "pictures")
    for place in range(3):
        view.kind.setCurrentIndex(place)
        settle()
        qtbot.waitUntil(lambda: view.area.view.is_drawn)
        dialogs.choose(tmp_path / f"{place}.svg")
        click(view, "Save the picture…")
    drawings = {path.read_text(encoding="utf-8") for path in tmp_path.glob("?.svg")}
    assert len(drawings) == 3 and all("North" in each for each in drawings)


def test_the_estimates_page_shows_either_year_and_plans_for_each_site(counted, show, settle, qtbot):
    made = counted(NESTED)
    page = show(made, "estimates")
    totals = []
    for year in ("2025", "2026"):
        pick(page.year, year)
        settle()
        totals.append(page.results.rows[0].result.estimate)
    assert totals == pytest.approx([162, 106])
    planning = page.findChild(PlanningTab)
    page.tabs.setCurrentIndex(1)
    planning.classes.item(0).setSelected(True)
    click(planning, "At each site")
    qtbot.waitUntil(lambda: planning.sites.count() == 2)
    assert made.project.settings.goal_per_site
    assert planning.sites.item(1).text().startswith("South: needs about")


def test_sites_and_their_difference_match_the_truth(survey, show, settle):
    made = survey("count", 8, sites=("A&B", "Ha‘ena"))
    made.annotate(8)
    page = show(made, "sites")
    first, second = made.truth("A&B"), made.truth("Ha‘ena")
    pick(page.choices.chosen_class, "urchin")
    settle()
    assert {row.name: row.result.estimate for row in page.each_site.sites.rows} == {
        "A&B": first[1],
        "Ha‘ena": second[1],
    }

    def by_class(table):
        settle()
        shown = {row.name: row.result.estimate for row in table.rows}
        return [shown[name] for name in ("fish", "urchin", "starfish")]

    page.tabs.setCurrentWidget(page.difference)
    assert by_class(page.difference.differences) == list(first - second)
    assert not bold_rows(page.difference.differences)
    pick(page.difference.second, "nothing")
    assert by_class(page.difference.one_site) == list(first)


def test_metadata_brings_the_first_sites(survey, show, dialogs, settle, tmp_path):
    made = survey(count=4)
    page = show(made, "sites")
    assert "No sites yet" in words_on(page)
    (tmp_path / "m.csv").write_text(
        "photo,depth\n" + "".join(f"IMG_000{n}.png,{n % 2} m\n" for n in range(1, 5))
    )
    dialogs.choose(tmp_path / "m.csv")
    dialogs.answer("Use the table")
    click(page, "Import a table…")
    settle()
    assert [row[0] for row in cells(page.each_site.sites)] == ["0 m", "1 m"]
