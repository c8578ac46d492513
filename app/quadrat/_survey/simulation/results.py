"""A simulation's results as JSON, as a table and in words. Other programs rely on every key and column."""

import math
from pathlib import Path
from typing import Any

from quadrat._core import reworded
from quadrat._exchange import write_csv
from quadrat._stats import METHODS, Simulation
from quadrat._survey.estimation.presentation import NO_FIGURE
from quadrat._survey.simulation.study import SimulationStudy

_PER_CLASS = ("truth", "mean_estimate", "fractional_error", "absolute_error", "coverage", "median_width")

PLOT_SUFFIXES = (".png", ".pdf", ".svg")
SUMMARY_HEADINGS = ("Method", "Photos", "Classes", "Error", "Absolute error", "Coverage", "Worst class")
CLASS_HEADINGS = ("Class", "Truth", "Mean estimate", "Error", "Coverage", "Interval width")


def study_json(study: SimulationStudy) -> dict[str, Any]:
    """One run's figures or, if several were asked for, a list of them under `runs`."""
    runs = [_run_json(study, classes, run) for classes, run in study.runs()]
    return runs[0] if len(runs) == 1 else {"runs": runs}


def _run_json(study: SimulationStudy, classes: int, run: Simulation) -> dict[str, Any]:
    return {
        "method": run.method,
        "labels": run.annotated,
        "trials": run.trials,
        "mean_fractional_error": _number(run.mean_fractional_error),
        "mean_absolute_error": _number(run.mean_absolute_error),
        "coverage": _number(run.mean_coverage),
        "worst_coverage": _number(run.worst_coverage),
        "photos": study.data.photos,
        "class_count": classes,
        "measure": study.data.measure.name,
        "interval": "plain" if study.experiment.plain else "score",
        "level": study.experiment.level,
        "seed": study.experiment.seed,
        "classes": [
            {"name": name, **dict(zip(_PER_CLASS, figures, strict=True))}
            for name, figures in zip(study.data.classes, _per_class(run), strict=True)
        ],
    }


def _per_class(run: Simulation) -> list[list[float | None]]:
    columns = (getattr(run, key) for key in _PER_CLASS)
    return [list(map(_number, figures)) for figures in zip(*columns, strict=True)]


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def write_study_table(study: SimulationStudy, path: Path) -> None:
    """A row for each method, number of photos, number of classes and class, the curves' points included."""
    everything = len(study.data.classes)
    runs = {(each.method, each.annotated, classes): each for classes, each in study.runs()}
    runs |= {
        (each.method, each.annotated, everything): each for c in study.curves.values() for each in c.values()
    }
    rows = (
        (*key, run.trials, name, *figures)
        for key, run in runs.items()
        for name, figures in zip(study.data.classes, _per_class(run), strict=True)
    )
    write_csv(path, ["method", "labels", "class_count", "trials", "class", *_PER_CLASS], rows)


def summary_headings(study: SimulationStudy) -> list[str]:
    return [reworded(each, study.data.noun) for each in SUMMARY_HEADINGS]


def summary_cells(classes: int, run: Simulation) -> tuple[str, ...]:
    """A run's row under `SUMMARY_HEADINGS`."""
    return (
        METHODS[run.method].title,
        f"{run.annotated:,}",
        f"{classes:,}",
        _percent(run.mean_fractional_error),
        _amount(run.mean_absolute_error),
        _percent(run.mean_coverage),
        _percent(run.worst_coverage),
    )


def class_cells(study: SimulationStudy, run: Simulation) -> list[tuple[str, ...]]:
    """A run's rows under `CLASS_HEADINGS`."""
    figures = (run.truth, run.mean_estimate, run.fractional_error, run.coverage, run.median_width)
    return [
        (name, _amount(truth), _amount(mean), _percent(error), _percent(coverage), _amount(width))
        for name, truth, mean, error, coverage, width in zip(study.data.classes, *figures, strict=True)
    ]


def study_notes(study: SimulationStudy) -> list[str]:
    """What a reader should know about the data, and why some figures are missing."""
    lacking = {
        run.method: METHODS[run.method].photos_needed(classes)
        for classes, run in study.runs()
        if math.isnan(run.mean_coverage) and run.annotated < METHODS[run.method].photos_needed(classes)
    }
    gaps = (
        f"{METHODS[name].title} needs {needed:,} {study.data.noun}s for an estimate."
        for name, needed in lacking.items()
    )
    return [*study.data.notes, *gaps]


def _percent(share: float) -> str:
    return f"{share:,.1%}" if math.isfinite(share) else NO_FIGURE


def _amount(value: float) -> str:
    if not math.isfinite(value):
        return NO_FIGURE
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{value:z.3g}"
