"""The figure of a simulation: each method's error and coverage."""

import math
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from quadrat._report.charts.axes import (
    LETTER_WIDTH,
    add_key,
    number_axis,
    panel_grid,
    shortened,
    size_in_points,
    tick_label,
)
from quadrat._report.charts.rendering import TEXT_SIZE, ChartColours, save_chart
from quadrat._stats import METHODS, Simulation
from quadrat._survey import SimulationStudy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Curve = list[tuple[float, float]]

_WIDTH = 640.0
_MOST_DOTS = 25
_MOST_DECADES = 6
_MARKS_BY_RANGE = {4: (1, 1.5, 2, 3, 4, 5, 7), 1000: (1, 2, 5), math.inf: (1,)}
# A colour for each way of drawing, after Okabe and Ito. The variant with regression is dashed.
_COLOURS = {
    "auto": "#009e8e",
    "uniform": "#8c949b",
    "difference": "#3b8fe0",
    "regression": "#3b8fe0",
    "round-robin": "#cc79a7",
    "mixture": "#e69f00",
    "subset": "#d5491a",
}
_ANY_OTHER = "#5b4b9e"


@dataclass(frozen=True)
class CurvePanel:
    """Shares against a count, with a curve for each method."""

    title: str
    caption: str
    x_label: str
    curves: Mapping[str, Curve]
    target: float | None = None
    """A share to aim for, which is marked on a plain scale. Without one the scale is logarithmic."""


@dataclass(frozen=True)
class SimulationChart:
    """The four panels of a study."""

    title: str
    caption: str
    panels: tuple[CurvePanel, ...]
    titled: bool = False
    """Whether the title and caption are drawn, under the panels."""

    def height(self, width: float) -> float:
        return 0.75 * width

    def draw(self, figure: "Figure", colours: ChartColours) -> None:
        width, _ = size_in_points(figure)
        key: dict[str, Any] = {}
        for axes, panel in zip(panel_grid(figure, len(self.panels), 2), self.panels, strict=True):
            key |= _draw_panel(axes, panel, width / 2 - 30, colours)
        if key:
            add_key(figure, key)
        if self.titled:
            figure.supxlabel(f"{shortened(self.title, width / 2)}. {self.caption}", color=colours.muted)


def simulation_chart(study: SimulationStudy, titled: bool = False) -> SimulationChart:
    """The figure of a study, which must have its curves."""
    data, experiment, labels = study.data, study.experiment, study.experiment.labels[0]

    def curves(figure: Callable[[Simulation], float]) -> dict[str, Curve]:
        return {
            method: [(count, figure(run)) for count, run in curve.items()]
            for method, curve in study.curves.items()
        }

    by_class = {method: _commonest_first(curve[labels]) for method, curve in study.curves.items()}
    intervals = f"{'plain ' if experiment.plain else ''}{100 * experiment.level:g}% intervals"
    photos, at = "Photos annotated", f"With {labels:,} photos annotated"
    last = CurvePanel(
        "Coverage of the worst class", "The class whose intervals miss most often", photos,
        curves(lambda run: run.worst_coverage), experiment.level,
    )  # fmt: skip
    if study.by_class_count:
        errors: dict[str, Curve] = {
            method: [(count, runs[0].mean_fractional_error) for count, runs in by_count.items()]
            for method, by_count in study.by_class_count.items()
        }
        last = CurvePanel(
            "Error by number of classes", f"{at}, and classes picked at random", "Classes", errors
        )
    panels = (
        CurvePanel(
            "Error", "Distance from the truth, as a share of it; mean over classes", photos,
            curves(lambda run: run.mean_fractional_error),
        ),
        CurvePanel(
            "Coverage", f"How often the {intervals} hold the truth; mean over classes", photos,
            curves(lambda run: run.mean_coverage), experiment.level,
        ),
        CurvePanel("Error of each class", at, "Classes, from the commonest to the rarest", by_class),
        last,
    )  # fmt: skip
    what = "Cover" if data.cover else "Totals" if data.measure.is_total else "Means"
    about = (
        f"{what} of {len(data.classes):,} classes in {data.photos:,} {data.noun}s; "
        f"{experiment.trials:,} trials from seed {experiment.seed}."
    )
    return SimulationChart(f"Simulated surveys of {data.name}", about, panels, titled)


def write_plot(study: SimulationStudy, path: Path) -> None:
    """Write the figure to a file, whose name must end in one of `PLOT_SUFFIXES`."""
    save_chart(simulation_chart(study, titled=True), path, _WIDTH)


def _commonest_first(run: Simulation) -> Curve:
    return list(enumerate(run.fractional_error[np.argsort(-run.truth, kind="stable")].tolist(), 1))


def _draw_panel(axes: "Axes", panel: CurvePanel, width: float, colours: ChartColours) -> dict[str, Any]:
    """Draw one panel, and return the entries of the key."""
    caption = textwrap.wrap(panel.caption, max(20, int(width / (0.85 * LETTER_WIDTH))))
    axes.set_title(panel.title, pad=8 + 9.5 * len(caption))
    axes.annotate(
        "\n".join(caption), (0, 1), (0, 5), "axes fraction", "offset points",
        color=colours.muted, size=TEXT_SIZE - 1, va="bottom",
    )  # fmt: skip
    lowest = -math.inf if panel.target else 0.0
    curves = {method: [p for p in points if p[1] > lowest] for method, points in panel.curves.items()}
    shares = [y for points in curves.values() for _, y in points]
    if not shares:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "Nothing to draw with this number of photos", ha="center", color=colours.muted)
        return {}
    if panel.target:
        axes.set_ylim(min(math.floor(10 * min(*shares, panel.target)) / 10, 0.8), 1)
        number_axis(axes.yaxis, 6)
        axes.axhline(panel.target, color=colours.text, linewidth=0.6, linestyle="--")
    else:
        _logarithmic_scale(axes, shares)
    key = {}
    for place, (method, points) in enumerate(curves.items()):
        x, y = np.array(points, dtype=float).reshape(-1, 2).T
        (key[METHODS[method].title],) = axes.plot(
            x,
            y.clip(min=axes.get_ylim()[0]),
            color=_COLOURS.get(method.removesuffix("-regression"), _ANY_OTHER),
            linestyle="--" if method.endswith("regression") else "-",
            linewidth=1.8 if method == "auto" else 1.0,
            marker="o" if len(x) <= _MOST_DOTS else "",
            markersize=2.4,
            clip_on=False,
            zorder=4 - place / len(curves),
        )
    axes.yaxis.set_major_formatter(lambda share, _: f"{tick_label(100 * share)}%")
    number_axis(axes.xaxis, 7, whole=True)
    axes.set_xlim(left=0)
    axes.set_xlabel(panel.x_label)
    axes.grid(axis="y")
    return key


def _logarithmic_scale(axes: "Axes", shares: list[float]) -> None:
    """From one round value to another. Rounding noise, far below the rest, sits on the floor."""
    high = max(shares)
    low = max(min(shares), high / 10**_MOST_DECADES)
    digits = next(marks for widest, marks in _MARKS_BY_RANGE.items() if high / low < widest)
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
    steps = [digit * 10.0**power for power in powers for digit in digits]
    first, last = max(step for step in steps if step <= low), min(step for step in steps if step > high)
    axes.set_yscale("log")
    axes.set_yticks([step for step in steps if first <= step <= last])
    axes.minorticks_off()
    axes.set_ylim(first, last)
