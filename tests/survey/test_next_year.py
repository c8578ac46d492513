"""Next year's predictions, and changes between years whose sites and transects are not all the same."""

import numpy as np
import pytest
from PIL import Image

from quadrat import Survey
from quadrat._cli.dispatch import main

CLASSES = ("urchin", "snail")
TWO_SITES = {"North": (4, 4, 4), "South": (4, 4, 4)}


def write_year(folder, year, sites=TWO_SITES, line="T"):
    """Write a year's photos, with so many on each transect, and give their counts."""
    random, counts = np.random.default_rng(year), {}
    for site, sizes in sites.items():
        for number, size in enumerate(sizes):
            for quadrat in range(size):
                name = f"{year}/{site}/{line}{number}/q{quadrat}.png"
                path = folder / "photos" / name
                path.parent.mkdir(parents=True, exist_ok=True)
                Image.fromarray(random.integers(0, 255, (8, 8, 3), np.uint8)).save(path)
                counts[name] = random.poisson([9, 4])
    return counts


def write_table(path, counts, classes=CLASSES):
    rows = [",".join([name, *map(str, values)]) for name, values in counts.items()]
    path.write_text("\n".join([",".join(["photo", *classes]), *rows]))
    return path


def guessed(counts):
    return {name: values // 2 + i % 3 for i, (name, values) in enumerate(counts.items())}


def create(folder, counts, annotated, **model):
    nested = {"strata": "site", "replicate": "transect", "period": "year"}
    path = folder / "reef.quadrat"
    with Survey.create(
        path, folder / "photos", task="count", classes=list(CLASSES), seed=1, learn=False, **nested, **model
    ) as survey:
        survey.next_photos()
        survey.import_annotations(write_table(folder / "counts.csv", counts), next_count=annotated)
    return path


def figures(path, period, keys=("annotated", "classes", "groups", "differences")):
    with Survey(path, read_only=True) as survey:
        found = survey.estimate(period=period)
    return {key: found[key] for key in keys}


@pytest.fixture
def second_year(tmp_path):
    """A project with 14 photos of 2025 annotated, to which 2026 has just been added."""
    first = write_year(tmp_path, 2025)
    path = create(tmp_path, first, 14, predictions=write_table(tmp_path / "old.csv", guessed(first)))
    second = write_year(tmp_path, 2026)
    assert main(["rescan", str(path)]) == 0
    return path, guessed(first), guessed(second)


@pytest.mark.parametrize(
    ("holds", "flags"),
    [("both years", []), ("the new year", ["--trained-on-annotations"]), ("other classes", [])],
)
def test_next_years_predictions_leave_last_years_figures(second_year, tmp_path, capsys, holds, flags):
    path, first, second = second_year
    before = figures(path, "2025")
    if holds == "other classes":
        table = {name: [1, values[0]] for name, values in second.items()}
        write_table(tmp_path / "new.csv", table, ("crab", "urchin"))
    else:
        write_table(tmp_path / "new.csv", second | (first if holds == "both years" else {}))
    assert main(["set", str(path), "--predictions", str(tmp_path / "new.csv"), *flags]) == 0
    assert "The figures of 2025 stay as they are." in capsys.readouterr().out
    assert before["classes"][0]["estimate"] > 0
    assert figures(path, "2025") == before
    assert figures(path, "2026")["classes"][0]["model_only"] == sum(each[0] for each in second.values())


def test_new_predictions_for_last_year_are_still_suspect_and_say_what_they_move(
    second_year, tmp_path, capsys
):
    path, first, second = second_year
    table = write_table(tmp_path / "new.csv", second | {name: each + 1 for name, each in first.items()})
    assert main(["set", str(path), "--predictions", str(table)]) == 0
    said = capsys.readouterr().out
    assert "reshuffled" in said
    assert "The figures of 2025 will change." in said


def test_a_year_without_predictions_has_no_figure_of_the_models(second_year):
    found = figures(second_year[0], "2026", ("classes", "changes"))
    rows = [found, *found["changes"], *found["changes"][0]["groups"]]
    assert [each["classes"][0]["model_only"] for each in rows] == [None] * 4


def overall_change(folder, counts):
    path = create(folder, counts, None, model="none")
    return figures(path, "2026", ("changes",))["changes"][0]


def test_a_lone_transect_counts_as_one_pair(tmp_path):
    sites = {"North": (2, 2, 2), "South": (2,)}
    change = overall_change(tmp_path, write_year(tmp_path, 2025, sites) | write_year(tmp_path, 2026, sites))
    assert (change["replicates"], change["paired"], change["unequal_effort"]) == (4, "transects", False)


def test_a_change_is_not_called_paired_or_even_if_it_is_so_only_in_part(tmp_path):
    counts = write_year(tmp_path, 2025, {"North": (2, 2, 2), "South": (3, 3)})
    counts |= write_year(tmp_path, 2026, {"North": (2, 2, 4)})
    counts |= write_year(tmp_path, 2026, {"South": (2, 2)}, line="U")
    change = overall_change(tmp_path, counts)
    assert (change["replicates"], change["paired"], change["unequal_effort"]) == (10, None, True)


def test_transects_that_change_by_the_same_amount_leave_room_for_chance(tmp_path):
    names = write_year(tmp_path, 2025, {"North": (2, 2)}) | write_year(tmp_path, 2026, {"North": (2, 2)})
    counts = {name: [1 + 2 * ("T1" in name) + name.startswith("2026"), 1] for name in names}
    urchin = overall_change(tmp_path, counts)["classes"][0]
    # The transects stand for totals of 4 and 12, then 8 and 16: each year's mean has a variance of 16.
    assert (urchin["estimate"], urchin["standard_error"]) == pytest.approx((4, 32**0.5))
    assert urchin["low"] < 0


def test_rescan_says_that_new_photos_have_no_year_in_the_metadata(tmp_path, capsys):
    counts = write_year(tmp_path, 2025, {"North": (2, 2)})
    years = write_table(tmp_path / "years.csv", {name: [2025] for name in counts}, ["year"])
    path = create(tmp_path, counts, None, model="none", metadata=years)
    write_year(tmp_path, 2026, {"North": (2, 2)})
    assert main(["rescan", str(path)]) == 0
    assert "There is no year for 4 photos" in capsys.readouterr().err


def test_a_detectors_silence_about_last_year_is_not_a_prediction_of_nothing(second_year, tmp_path, capsys):
    path, _, second = second_year
    before = figures(path, "2025")
    (tmp_path / "dots.csv").write_text(f"photo,x,y,class\n{next(iter(second))},3,4,urchin\n")
    assert main(["set", str(path), "--predictions", str(tmp_path / "dots.csv")]) == 0
    said = capsys.readouterr().err
    assert "says nothing of 2025, where the predictions stay" in said
    assert "23 of the photos, so nothing was found" in said
    assert figures(path, "2025") == before
