"""Surveys that are drawn by site, and that go on from year to year."""

import json
import shutil

import numpy as np
import pytest
from PIL import ExifTags, Image
from scipy import stats

from quadrat import Survey
from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Unusable, Values
from quadrat._cli.dispatch import main
from quadrat._core.errors import QuadratError
from quadrat._stats.methods import METHODS
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.json_output import estimate_json
from quadrat._survey.project import Project, predict
from quadrat._survey.site_notices import advice_sentences, design_sentences, scope_sentence
from quadrat._survey.units.structure import Structure
from support.learning import LEARNING
from support.photos import write_photos
from support.projects import finish_in_turn, make_project

SITES, LINES, PHOTOS = ("North", "South"), 3, 6
NESTED = Structure("site", "transect", "year")


def count_in(path):
    """More in the south and in later years, and different between transects and quadrats."""
    year, site, line, name = path.split("/")[-4:]
    quadrat = int(name[1])
    return (
        5
        + 30 * (site == "South")
        + 2 * int(line[1])
        + quadrat * 7 % 5
        + (int(year) - 2021) * (8 + int(line[1]) % 2)
    )


def write_year(photos, year):
    for site in SITES:
        for place in range(LINES * PHOTOS):
            path = photos / str(year) / site / f"T{place // PHOTOS}" / f"q{place % PHOTOS}.jpg"
            path.parent.mkdir(parents=True, exist_ok=True)
            exif = Image.Exif()
            exif[ExifTags.IFD.Exif] = {ExifTags.Base.DateTimeOriginal: f"{year}:06:01 12:00:{place:02}"}
            Image.new("RGB", (64, 48), (place * 12, 200 * (site == "South"), 90)).save(path, exif=exif)


@pytest.fixture
def reef(tmp_path):
    opened = []

    def make(years=(2021,), structure=NESTED, **survey):
        for year in years:
            write_year(tmp_path / "photos", year)
        classes = [ClassSpec("urchin", group="grazers"), ClassSpec("snail", group="grazers")]
        wanted = NewSurvey(
            tmp_path / "photos",
            "count",
            "none",
            classes=classes,
            seed=1,
            structure=structure,
            options={"learn": False},
            **survey,
        )
        opened.append(create_project(tmp_path / "reef.quadrat", wanted)[0])
        return opened[-1]

    yield make
    for project in opened:
        project.close()


def truth(unit):
    return Values({1: count_in(unit.path), 2: 1})


def annotate(project, count=None):
    return finish_in_turn(project, truth, count)


def means(year, site):
    return np.array(
        [np.mean([count_in(f"{year}/{site}/T{t}/q{q}") for q in range(PHOTOS)]) for t in range(LINES)]
    )


def rescan(project, folder=None):
    changes = project.rescanner.find(folder)
    project.rescanner.apply(changes)
    return changes


def figures_of(project, period):
    """Everything about one year, as text, so that the last digit counts."""
    project.learning.refit()
    found = estimate_json(project, by="site", period=period)
    kept = ("photos", "annotated", "classes", "class_groups", "groups", "differences", "diversity")
    return json.dumps({key: found.get(key) for key in kept})


def test_every_site_has_an_estimate_early_and_they_add_up(reef):
    project = reef(structure=Structure("folder 2"))
    annotate(project, 4)
    sites = project.estimates.by_site("site")
    assert [(each.site, each.annotated, each.needed, each.scope) for each in sites] == [
        (s, 2, 0, "photos") for s in SITES
    ]
    assert sum(each.results[0].estimate for each in sites) == pytest.approx(
        project.estimates.table().results[0].estimate
    )
    gap = project.estimates.difference("site", "south", "North")
    assert not gap.results[0].significant and "between these photos" in scope_sentence(gap)


def test_later_holds_up_one_site_only(reef):
    project = reef()
    annotate(project, 6)
    held = project.queue.upcoming(1)[0]
    project.queue.postpone(held.id)
    for unit in project.queue.to_show(7):
        project.annotations.finish(unit.id, AnnotationRecord(truth(unit)))
    progress = {each.site: each for each in project.queue.site_progress()}
    waiting = progress.pop(held.path.split("/")[1])
    (free,) = progress.values()
    assert (waiting.annotated, waiting.counted, waiting.waiting_for) == (6, 3, held)
    assert (free.annotated, free.counted, free.waiting_for) == (7, 7, None)
    assert project.estimates.table().annotated == 10 and project.queue.progress().to_catch_up == 1


def test_working_on_one_site_says_nothing_of_the_others(reef):
    project = reef()
    project.configure(working_site="south")
    assert {unit.path.split("/")[1] for unit in annotate(project, 12)} == {"South"}
    north, south = project.estimates.by_site("site")
    assert north.needed == 2 and south.scope == "sites" and project.estimates.table().needed
    assert all(each.needed for each in project.estimates.by_site("folder 3"))
    assert [unit.path.split("/")[1] for unit in project.queue.upcoming(7)] == ["South"] * 6 + ["North"]
    with pytest.raises(QuadratError, match=r"no site called “East”.*North"):
        project.queue.upcoming(1, site="East")


def test_sites_transects_and_changes_match_a_hand_calculation(reef):
    project = reef(years=(2021, 2022))
    annotate(project)
    estimates = project.estimates
    north = estimates.by_site("site", "per-photo", "2021")[0]
    assert (north.scope, north.replicates, north.period, north.exact) == ("sites", 3, "2021", False)
    assert north.results[0].standard_error == pytest.approx(stats.sem(means(2021, "North")))
    assert north.results[2].estimate == pytest.approx(means(2021, "North").mean() + 1)
    assert [each.values[0] for each in estimates.by_transect("per-photo")][3:] == pytest.approx(
        means(2022, "South")
    )
    gap = estimates.difference("site", "South", "North", "per-photo").results
    welch = stats.ttest_ind(means(2022, "South"), means(2022, "North"), equal_var=False)
    assert (gap[0].low, gap[0].high) == pytest.approx(tuple(welch.confidence_interval()))
    assert [each.significant for each in gap] == [True, False, True]

    overall, _, south = estimates.changes("2021", "2022", "per-photo")
    paired = stats.ttest_rel(means(2022, "South"), means(2021, "South")).confidence_interval()
    assert (south.results[0].low, south.results[0].high) == pytest.approx(tuple(paired))
    assert (overall.site, overall.paired, overall.replicates, overall.minus_period) == (
        None,
        "transects",
        6,
        "2021",
    )
    assert [each.period for each in estimates.by_period(site="North")] == ["2021", "2022"]
    assert estimates.difference("year", "2022", "2021", "per-photo").results == overall.results
    assert "would halve it" in advice_sentences(estimates.transect_advice())[0]
    assert "36 permanent quadrats" in " ".join(design_sentences(project))


def test_the_planner_takes_a_goal_for_each_site(reef):
    project = reef()
    project.configure(goal_half_width=0.05, goal_relative=True, goal_names=("urchin",), goal_per_site=True)
    assert project.estimates.forecast().limiting is None
    annotate(project)
    north, south = project.estimates.site_forecasts()
    assert north.more_photos is None and north.more_transects > south.more_transects > 0
    assert project.estimates.forecast().more_transects == north.more_transects + south.more_transects
    project.configure(goal_half_width=0.9)
    assert project.estimates.forecast().reached


@pytest.mark.parametrize(
    "structure", [NESTED, Structure("folder 2", "folder 3", "year taken"), Structure(period="year")]
)
def test_a_new_year_comes_first_with_the_same_quadrats_in_the_same_order(reef, tmp_path, structure):
    project = reef(structure=structure)
    first = annotate(project, 14)
    before = figures_of(project, "2021")
    write_year(tmp_path / "photos", 2022)
    changes = project.rescanner.find()
    assert changes.new_periods == ("2022",) and changes.keeps_earlier_figures
    assert project.rescanner.to_catch_up(changes) == 0
    project.rescanner.apply(changes)
    assert [unit.path for unit in annotate(project, 14)] == [
        unit.path.replace("2021", "2022") for unit in first
    ]
    assert figures_of(project, "2021") == before
    assert project.estimates.table().period == "2022"
    change = project.estimates.changes("2021", "2022", "per-photo")[0]
    assert change.paired and change.results[0].low < 8 + 1 / 3 < change.results[0].high
    assert project.queue.upcoming(1, period="2021")[0].path.startswith("2021")


@pytest.mark.parametrize("structure", [Structure(), Structure("site")])
def test_last_years_figures_stay_to_the_last_digit_with_a_model_and_the_learner(tmp_path, structure):
    made = make_project(tmp_path, "cover", 16, sites=("a", "b"), structure=structure, **LEARNING)
    with made.project as project:
        first = made.annotate(8)
        before = figures_of(project, None).replace('"period": null', '"period": "2021"')
        assert project.learning.taught_by() == 8
        photos = tmp_path / "photos"
        shutil.move(photos, tmp_path / "old")
        photos.mkdir()
        shutil.move(tmp_path / "old", photos / "2021")
        pictures = write_photos(photos / "2022", "cover", 16, sites=("a", "b"), seed=5)
        made.pictures = {f"2022/{path}": picture for path, picture in pictures.items()}
        changes = rescan(project)
        assert (
            changes.keeps_earlier_figures
            and not changes.is_wrong_folder
            and project.sites.periods == ("2021", "2022")
        )

        def last_year():
            return figures_of(project, "2021")

        assert last_year() == before
        predict(project)
        project.learning.refit()
        assert project.learning.taught_by("2022") == 8
        assert [unit.path for unit in made.annotate(8)] == [f"2022/{unit.path}" for unit in first]
        assert last_year() == before
        assert project.learning.taught_by("2022") == 16 and project.estimates.variance_left_by_learning()
    with Project.open(project.path) as project:
        assert last_year() == before


def test_a_failed_photo_gets_the_mean_prediction_of_its_own_year(tmp_path):
    for year in (2021, 2022):
        write_year(tmp_path / "photos", year)
    paths = sorted(path.relative_to(tmp_path / "photos").as_posix() for path in tmp_path.rglob("*.jpg"))
    (tmp_path / "model.csv").write_text("photo,urchin\n" + "".join(f"{p},{p[3]}\n" for p in paths[1:]))
    wanted = NewSurvey(tmp_path / "photos", "count", predictions=tmp_path / "model.csv", structure=NESTED)
    with create_project(tmp_path / "reef.quadrat", wanted)[0] as project:
        assert [table.results[0].model_only for table in project.estimates.by_period()] == [36, 72]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_years_and_three_take_sites(reef, method):
    project = reef(years=(2021, 2022), structure=Structure(period="year"), method=method)
    annotate(project, 40)
    assert project.estimates.changes("2021", "2022")[0].results[0].estimate > 0
    if method in ("auto", "uniform", "difference"):
        project.design.change_structure(NESTED)
    else:
        with pytest.raises(QuadratError, match="These can: auto, uniform, difference"):
            project.design.change_structure(NESTED)


def test_changing_the_structure_keeps_the_work_and_says_what_it_costs(reef):
    project = reef(structure=Structure())
    annotate(project, 12)
    wanted = Structure("folder 2", "folder 3")
    preview = project.design.preview_structure(wanted)
    project.design.change_structure(wanted)
    assert project.queue.progress() == preview and preview.annotated == 12 and preview.to_catch_up > 1
    assert "sites from “folder 2”" in project.log[-1].text and project.settings.features == ("structure",)
    annotate(project, preview.to_catch_up - 1)
    assert project.estimates.table().annotated < 12
    annotate(project, 1)
    assert project.estimates.table().annotated >= 12
    project.design.change_structure(Structure())
    assert project.settings.features == () and project.estimates.table().annotated >= 12


def test_known_unusable_and_late_photos_all_hold_by_site(reef):
    project = reef()
    known = [unit for unit in project.units.all if "North/T0" in unit.path]
    project.annotations.import_annotations([(u.id, truth(u)) for u in known], source="old", drawn=False)
    project.quadrats.set_scale(100)
    blurred = project.queue.upcoming(1, site="South")[0]
    project.annotations.finish(blurred.id, AnnotationRecord(Unusable()))
    for _ in range(5):
        annotate(project, 6)
        for measure in ("total", "per-photo", "density"):
            assert len(project.estimates.history(measure, most=5).annotated) == 5
    north, south = project.estimates.by_site("site")
    usable = [count_in(unit.path) for unit in project.units.all if "South" in unit.path and unit != blurred]
    assert north.results[0].estimate == pytest.approx(PHOTOS * means(2021, "North").sum())
    assert (south.filled_in, south.results[0].estimate) == (1, pytest.approx(18 * np.mean(usable)))
    assert project.estimates.by_site("site", "density")[0].results[0].estimate == pytest.approx(
        0.75 * means(2021, "North").mean()
    )
    project.class_editor.add([ClassSpec("crab")])
    crab = project.estimates.difference("site", "South", "North").results[2]
    assert (crab.name, crab.low, crab.adjusted_high, crab.significant) == ("crab", None, None, False)
    shannon = project.estimates.diversity()[1].shannon
    assert shannon.estimate > 0 and (shannon.low, shannon.high) == (None, None)


def test_a_change_in_cover_stays_within_what_is_possible(tmp_path):
    for year in (2021, 2022):
        write_year(tmp_path / "photos", year)
    classes = [ClassSpec("coral"), ClassSpec("sand")]
    wanted = NewSurvey(
        tmp_path / "photos", "cover", "none", classes=classes, structure=NESTED, options={"learn": False}
    )
    with create_project(tmp_path / "reef.quadrat", wanted)[0] as project:
        finish_in_turn(
            project, lambda unit: Values({1 if ("T0" in unit.path) == ("2022" in unit.path) else 2: 1.0})
        )
        coral = project.estimates.changes("2021", "2022")[1].results[0]
    assert (coral.low, coral.estimate, coral.high, coral.adjusted_high) == (
        -100,
        pytest.approx(-100 / 3),
        100,
        100,
    )


def test_an_export_carries_on_the_draw_in_a_survey_of_the_same_structure(reef, tmp_path, capsys):
    project = reef(years=(2021, 2022))
    annotate(project, 20)
    wanted = estimate_json(project)["changes"]
    project.close()
    assert main(["export", str(project.path), str(tmp_path / "work.csv"), "--format", "table"]) == 0
    for name, flags in {"same": ["--strata", "site", "--replicate", "transect"], "other": []}.items():
        path = str(tmp_path / f"{name}.quadrat")
        (tmp_path / "classes.csv").write_text("name,group\nurchin,grazers\nsnail,grazers\n")
        new = ["new", path, str(tmp_path / "photos"), "--task", "count", "--model", "none", "--no-learn"]
        assert main([*new, "--classes", str(tmp_path / "classes.csv"), "--period", "year", *flags]) == 0
        capsys.readouterr()
        assert main(["import", path, str(tmp_path / "work.csv")]) == 0
        assert ("had 2 years, 2 sites" in "".join(capsys.readouterr())) == (name == "other")
    with Survey(tmp_path / "same.quadrat") as survey:
        assert survey.estimate()["changes"] == wanted


def test_the_command_line_and_scripts_take_a_structure(tmp_path, capsys):
    for year in (2021, 2022):
        write_year(tmp_path / "photos", year)
    path, table = tmp_path / "reef.quadrat", tmp_path / "counts.csv"
    options = {"task": "count", "model": "none", "classes": ["urchin"], "seed": 1, "learn": False}
    with Survey.create(path, tmp_path / "photos", strata="site", period="year", **options) as survey:
        photos = survey.next_photos(72)
        assert (
            survey.next_photos(2, site="North", period="2021")
            == [p for p in photos if p.startswith("2021/North")][:2]
        )
        table.write_text("photo,urchin\n" + "".join(f"{photo},{count_in(photo)}\n" for photo in photos))
        survey.import_annotations(table)
        assert survey.estimate()["scope"] == "photos"

    def run(*arguments):
        assert main([arguments[0], str(path), *arguments[1:]]) == 0
        return capsys.readouterr().out

    assert "between these photos" in run("estimate") and "#" not in run("estimate")
    assert "use them all" in run("set", "--replicate", "transect", "--dry-run")
    assert json.loads(run("estimate", "--json"))["scope"] == "photos"
    assert "2 years, 2 sites, 6 transects" in run("set", "--replicate", "transect")
    found = json.loads(run("estimate", "--json", "--by", "site", "--period", "2021"))
    assert (found["scope"], found["period"], [each["replicates"] for each in found["groups"]]) == (
        "sites",
        "2021",
        [3, 3],
    )
    assert found["differences"][0]["classes"][0]["significant"] and len(found["transects"]) == 6
    assert [each["name"] for each in found["periods"]] == ["2021", "2022"]
    assert found["changes"][0]["groups"][1]["classes"][0]["estimate"] == pytest.approx(150)
    assert "South, 2022 minus 2021" in run("estimate") and "# clear of zero" in run("estimate")
    assert [each["name"] for each in json.loads(run("estimate", "--json", "--by", "year"))["groups"]] == [
        "2021",
        "2022",
    ]
    assert main(["set", str(path), "--method", "mixture"]) != 0
    run("set", "--method", "mixture", "--strata", "none", "--replicate", "none")
