"""Whatever is done to a survey, its figures are those of a plain calculation from what was marked."""

import pytest

from support.histories import History

MEASURES = {"cover": ("cover",), "count": ("total", "per-photo", "density")}


def check_bounds(table, truth, done):
    """Holding a figure to what is marked brings it no further from the truth, and cuts no truth off."""
    for each in (each for each in table.results if each.unbounded):
        (estimate, low, high), true = each.unbounded, truth[each.name]
        assert abs(each.estimate - true) <= abs(estimate - true) + 1e-6, (each, done)
        assert each.low - 1e-6 <= true <= each.high + 1e-6 or not low <= true <= high, (each, done)


def check(history, done):
    """Returns how many figures it could compare."""
    compared = 0
    for measure in MEASURES[history.task]:
        table = history.project.estimates.table(measure)
        assert table.annotated == len(history.counted()), done
        assert {each.name for each in table.results if each.not_looked_for} == history.late_classes(), done
        if not history.late_classes():
            check_bounds(table, history.truth(measure), done)
        if table.needed or (expected := history.estimate(measure)) is None:
            continue
        found = {each.name: (each.unbounded or [each.estimate])[0] for each in table.results}
        assert found == pytest.approx(expected, rel=1e-4, abs=1e-5), (measure, done)
        compared += len(found)
    return compared


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("task", MEASURES)
def test_a_random_history_gives_the_figures_of_a_plain_ledger(task, seed, tmp_path):
    history, done, compared = History(tmp_path / "survey", task, seed, photos=45), [], 0
    for number in range(30):
        done.append(history.step())
        if number % 10 == 9:
            history.catch_up(number // 2 + 4)
        compared += check(history, done)
    history.catch_up(45)
    history.reopen()
    for measure in MEASURES[task]:
        found = {each.name: each.estimate for each in history.project.estimates.table(measure).results}
        assert found == pytest.approx(history.truth(measure))
    assert compared >= 20
    history.close()
