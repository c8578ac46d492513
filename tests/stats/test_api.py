"""What programs may rely on in quadrat.stats. Entries may be added here, but never changed or removed."""

import doctest
import inspect
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from quadrat import stats
from quadrat.stats import Queue, simulate
from support.photos import write_photos
from support.populations import counts

TRUTH, PREDICTED = counts()
ESTIMATING = "self, values, *, level=0.95, groups=None, site=None, minus_site=None"
RELEASED_SIGNATURES = {
    Queue: "predictions, *, seed, method='auto', names=None, known=()",
    Queue.estimate_totals: ESTIMATING,
    Queue.estimate_cover: f"{ESTIMATING}, countable=None, points=0",
    simulate: "truth, predictions, annotated, *, method='auto', trials=1000, seed=0, level=0.95",
}
RELEASED_ESTIMATES = (
    *("estimate", "low", "high", "standard_error", "sightings", "few_sightings"),
    *("annotated", "needed", "too_few_photos", "too_early", "exact"),
)
RELEASED_SIMULATION = (
    *("method", "annotated", "trials", "truth", "mean_estimate", "absolute_error", "fractional_error"),
    *("coverage", "median_width", "mean_fractional_error", "mean_absolute_error", "mean_coverage"),
    "worst_coverage",
)


@pytest.fixture
def queue():
    return Queue(PREDICTED, seed=1)


def public_names(record):
    return {name for name in dir(record) if not name.startswith("_")}


@pytest.mark.parametrize("function", RELEASED_SIGNATURES)
def test_released_parameters_are_still_there(function):
    parameters = [
        each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()
    ]
    assert str(inspect.Signature(parameters)).startswith(f"({RELEASED_SIGNATURES[function]}")


def test_nothing_else_is_public(queue):
    assert stats.__all__ == ["Diversity", "Estimates", "Queue", "Simulation", "simulate"]
    assert public_names(queue) == {"order", "estimate_totals", "estimate_cover", "estimate_diversity"}
    assert public_names(queue.estimate_totals([])) == {
        *RELEASED_ESTIMATES,
        "scope",
        "replicates",
        "significant",
    }
    assert public_names(simulate(TRUTH, PREDICTED, 5, trials=1)) == set(RELEASED_SIMULATION)


def test_it_needs_neither_qt_nor_onnxruntime():
    script = (
        "import sys, quadrat.stats as s; s.simulate([1, 2, 3], [1, 1, 2], 2, trials=1); "
        "print(*{'PySide6', 'onnxruntime', 'cv2', 'PIL', 'sqlite3', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["numpy"]


def test_the_manual_s_examples_print_what_it_says(tmp_path, monkeypatch):
    rows = [
        ",".join([name, *map(str, each.values)])
        for name, each in write_photos(tmp_path / "photos", "count", 8).items()
    ]
    (tmp_path / "counts.csv").write_text("\n".join(["photo,fish,urchin,starfish", *rows]))
    monkeypatch.chdir(tmp_path)
    page = Path(__file__).parents[2] / "docs" / "reference" / "python-api.md"
    examples = doctest.DocTestParser().get_doctest(
        page.read_text("utf-8").replace("```", ""), {}, page.name, None, 0
    )
    failed, tried = doctest.DocTestRunner().run(examples)
    assert (failed, tried > 10) == (0, True)


def test_selections_may_be_numbers_or_booleans(queue):
    values, west = TRUTH[queue.order[:30]], np.arange(60) < 30
    by_number = queue.estimate_cover(values, groups=[[0, 2]], site=range(30), countable=[0, 1, 2])
    by_mask = queue.estimate_cover(values, groups=[[True, False, True]], site=west)
    np.testing.assert_equal(vars(by_number), vars(by_mask))
    gap, east = (
        queue.estimate_totals(values, site=west, minus_site=~west),
        queue.estimate_totals(values, site=~west),
    )
    np.testing.assert_allclose(
        gap.estimate, queue.estimate_totals(values, site=west).estimate - east.estimate
    )


def test_points_may_be_given_as_hits_or_as_shares():
    hits = np.random.default_rng(0).multinomial(20, [0.5, 0.3, 0.2], 10)
    queue = Queue(np.zeros((10, 3)), seed=1)
    as_hits, as_shares = (queue.estimate_cover(values, points=20) for values in (hits, hits / 20))
    np.testing.assert_allclose([as_hits.low, as_hits.high], [as_shares.low, as_shares.high])
    np.testing.assert_allclose(
        as_hits.standard_error, 10 * np.sqrt((hits * (20 - hits)).sum(axis=0) / 400 / 19)
    )
    assert queue.estimate_cover(hits).exact


def test_a_queue_cannot_be_changed_from_outside():
    predicted = PREDICTED.copy()
    queue = Queue(predicted, seed=1, known=[7, 3])
    before = queue.estimate_totals(TRUTH[queue.order[:20]]).estimate
    predicted[:] = 0
    np.testing.assert_equal(queue.estimate_totals(TRUTH[queue.order[:20]]).estimate, before)
    assert queue.order[:2].tolist() == [3, 7]
    with pytest.raises(ValueError, match="read-only"):
        queue.order[0] = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: Queue([[1, -2]], seed=1), r"predictions\[0, 1\] is -2"),
        (lambda _: Queue([[1], [np.nan]], seed=1), r"predictions\[1, 0\] is nan"),
        (lambda _: Queue([["fish"]], seed=1), "table of numbers"),
        (lambda _: Queue([], seed=1), "no photos"),
        (lambda _: Queue(np.ones((2, 2, 2)), seed=1), "a row for each photo"),
        (lambda _: Queue([1, 2], seed=1, method="best"), "choose from auto"),
        (lambda _: Queue([1, 2], seed=1, names=["a", "a"]), "2 different names"),
        (lambda _: Queue([1, 2], seed=1, known=[2]), "known must be"),
        (lambda _: Queue([1, 2], seed=1, known=[0, 1]).estimate_totals([1]), "from 2 to 2"),
        (lambda queue: queue.estimate_totals(TRUTH[:5, :2]), "2 columns"),
        (lambda queue: queue.estimate_totals(TRUTH[:5], level=95), "between 0 and 1"),
        (lambda queue: queue.estimate_totals(TRUTH[:5], groups=[0, 1]), "each group"),
        (lambda queue: queue.estimate_totals(TRUTH[:5], site=[True]), "60 booleans"),
        (lambda queue: queue.estimate_totals(TRUTH[:5], minus_site=[1]), "needs a site"),
        (lambda queue: queue.estimate_totals(TRUTH[:5], site=[1], minus_site=[1]), "share no photo"),
        (lambda queue: queue.estimate_cover(TRUTH[:5], points=[10, 10]), "each of the 5 photos"),
        (lambda _: simulate(TRUTH, PREDICTED[1:], 5), "shape"),
        (lambda _: simulate(TRUTH, PREDICTED, 61), "from 1 to"),
        (lambda _: simulate(TRUTH, PREDICTED, 5, trials=0), "at least 1"),
    ],
)
def test_bad_arguments_are_named(queue, call, message):
    with pytest.raises(ValueError, match=message):
        call(queue)
