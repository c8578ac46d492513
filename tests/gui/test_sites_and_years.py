"""A survey's structure through the window: finding it, changing it, working by site, and adding a year."""

import pytest

from quadrat._annotation.classes import ClassSpec
from quadrat._gui.pages.estimates.site_picker import SitePicker
from quadrat._gui.pages.new_survey.page import NewSurveyPage
from quadrat._media.decode import close_files
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.units.cutting import Cutting
from quadrat._survey.units.structure import Structure
from support.dialogs import click
from support.mosaics import ground, write_mosaic
from support.photos import write_photos
from support.window import choose_menu, pick, words_on

TRANSECTS = tuple(f"{site}/T{number}" for site in ("North", "South") for number in (1, 2))
TWO_YEARS = tuple(f"{year}/{transect}" for year in ("2025", "2026") for transect in TRANSECTS)
NESTED = Structure(period="folder 1", strata="folder 2", replicate="folder 3")


@pytest.fixture
def new_page(window, tmp_path, settle, monkeypatch):
    monkeypatch.setattr("quadrat._gui.dialogs.settings.model_chooser.bundled_cards", lambda task: [])

    def of(sites):
        write_photos(tmp_path / "reef", "cover", 24, sites=sites)
        window.opener.open_folder(tmp_path / "reef")
        settle()
        page = window.findChild(NewSurveyPage)
        click(page, "Learn from my annotations")
        click(page, "Add")
        page.classes.table.finish_editing()
        page.classes.remainder.click()
        return page

    return of


def started(page, window):
    click(page, "Start the survey")
    return window.workspace.session.project


def figures(project, period=None):
    tables = project.estimates.by_site(project.sites.structure.strata, period=period)
    return [(table.site, table.results) for table in tables]


def test_a_flat_folder_shows_nothing_of_sites(new_page, window):
    page = new_page(())
    assert not page.sites.isVisible()
    assert not started(page, window).sites.structure
    assert not window.findChild(SitePicker).isVisible()


def test_what_was_found_is_said_and_used(new_page, window):
    page = new_page(TWO_YEARS)
    assert "Found 2 years, 2 sites, 4 transects." in words_on(page)
    assert started(page, window).sites.structure == NESTED


def test_what_was_found_can_be_corrected(new_page, window, dialogs):
    def correct(dialog):
        pick(dialog.transect, "Subfolder, level 2")
        assert not dialog.accept_button.isEnabled()
        pick(dialog.transect, "No transects")
        pick(dialog.second, "Subfolder, level 3")
        pick(dialog.allocation, "The same number")
        assert "North T1" in dialog.found.text()
        click(dialog, "Use these")

    page = new_page(TWO_YEARS)
    dialogs.answer(correct)
    click(page, "Correct…")
    assert "2 years, 4 sites." in words_on(page) and "only between these photos" in words_on(page)
    project = started(page, window)
    assert project.sites.structure == Structure(period="folder 1", strata="folder 2+folder 3")
    assert project.settings.allocation == "equal"


def test_a_method_that_cannot_use_sites_says_so_and_keeps_the_years(new_page, window):
    page = new_page(TWO_YEARS)
    page.method.choices.setCurrentIndex(page.method.choices.count() - 1)
    assert "cannot use sites" in words_on(page)
    assert started(page, window).sites.structure == Structure(period="folder 1")


def test_a_change_in_mid_survey_says_its_cost_and_can_be_declined(survey, show, window, dialogs):
    made = survey(count=16, sites=TRANSECTS)
    made.annotate(6)
    show(made, "sites")
    dialogs.answer("Use these", "Cancel")
    choose_menu(window, "Sites and years…")
    assert "Every annotation is kept" in dialogs.seen[-1]
    assert not made.project.sites.structure
    dialogs.answer("Use these", "Change")
    choose_menu(window, "Sites and years…")
    assert made.project.sites.structure == Structure("folder 1", "folder 2")
    assert len(made.project.annotations.finished) == 6 and made.project.log


def test_choosing_a_site_and_year_brings_up_their_photos(survey, show, window, settle):
    made = survey(count=24, sites=TWO_YEARS, structure=NESTED)
    page, picker = show(made, "annotate"), window.findChild(SitePicker)
    for site, year in (("South", "2025"), ("North", "2026")):
        pick(picker.site, site)
        settle()
        pick(picker.year, year)
        settle()
        photo = page.flow.current.photo
        assert photo.path.startswith(f"{year}/{site}/")
        assert picker.place.text() == f"{site} · {photo.path.split('/')[2]} · {year}"
    window.workspace.session.edit(lambda: made.annotate(2))
    settle()
    assert picker.site.currentText() == "North (2 of 6)"
    assert window.workspace.session.summary.working_site.annotated == 2


def test_later_holds_up_one_site_only(survey, show, window, settle):
    made = survey(count=24, sites=TRANSECTS, structure=Structure("folder 1", "folder 2"))
    page = show(made, "annotate")
    put_off = page.flow.current.photo
    click(page, "Later")
    page.footer.bar.buttons[0].click()
    window.workspace.session.edit(lambda: [made.finish(photo) for photo in made.project.queue.to_show(12)])
    settle()
    rows = show(made, "sites").each_site.sites.rows
    assert {row.name for row in rows if row.result.estimate is None} == {put_off.path.split("/")[0]}


def test_next_years_folder_leaves_last_years_figures(survey, show, window, dialogs, settle):
    made = survey(count=16, sites=TWO_YEARS[:4], structure=NESTED)
    made.annotate(10)
    page, project = show(made, "annotate"), made.project
    before = figures(project)
    write_photos(project.units.folder / "2026", "cover", 12, seed=1, sites=TRANSECTS)

    def agree(dialog):
        assert "New in the survey: 2026. The earlier figures stay as they are." in words_on(dialog)
        click(dialog, "Update the survey")

    dialogs.choose(project.units.folder / "2026")
    dialogs.answer(agree)
    choose_menu(window, "Add next year's photos…")
    settle()
    assert figures(project, "2025") == before
    assert page.flow.current.photo.path.startswith("2026/")


def test_a_second_year_beside_the_first_gives_the_survey_years(
    survey, show, window, dialogs, settle, tmp_path
):
    made = survey(count=16, sites=TRANSECTS, structure=Structure("folder 1", "folder 2"))
    made.annotate(10)
    project, reef = made.project, tmp_path / "Reef"
    reef.mkdir()
    project.rescanner.apply(project.rescanner.find(project.units.folder.rename(reef / "2025")))
    before = figures(project)
    show(made, "annotate")
    write_photos(reef / "2026", "cover", 12, seed=1, sites=TRANSECTS)
    dialogs.choose(reef / "2026")
    dialogs.answer("Update the survey")
    choose_menu(window, "Add next year's photos…")
    settle()
    assert project.sites.periods == ("2025", "2026")
    assert figures(project, "2025") == before


def test_a_survey_of_one_mosaic_is_told_how_to_get_sites_and_a_second_year(window, dialogs, settle, tmp_path):
    first, second = (
        write_mosaic(tmp_path / "m/bay.tif"),
        write_mosaic(tmp_path / "m/2026/bay.tif", ground(seed=1)),
    )
    wanted = NewSurvey(
        first, "count", "none", classes=[ClassSpec("seal")], cutting=Cutting(100), options={"learn": False}
    )
    project, _ = create_project(tmp_path / "a.quadrat", wanted)
    window.show_project(project)
    page = window.workspace.show_page("sites")
    settle()
    assert "zones on the Overview page" in words_on(page)
    dialogs.choose(second.parent, second.parent)
    dialogs.answer("OK", "Update the survey")
    choose_menu(window, "Add next year's photos…")
    assert "Move bay.tif into a folder for its year" in dialogs.seen[-1]
    (tmp_path / "m/2025").mkdir()
    close_files()
    first.rename(tmp_path / "m/2025/bay.tif")
    choose_menu(window, "Add next year's photos…")
    settle()
    assert project.sites.periods == ("2025", "2026")
