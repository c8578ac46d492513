"""Estimates as a line in the band of their intervals: through the years, or along the photos annotated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from quadrat._report.charts.axes import (
    BLUE,
    LETTER_WIDTH,
    PHOTOS_ONLY,
    VERMILION,
    add_key,
    grid_shape,
    number_axis,
    panel_grid,
    shortened,
    size_in_points,
    span,
)
from quadrat._report.charts.rendering import ChartColours

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 20
_NARROWEST_PANEL = 115.0
_PANEL_HEIGHT, _LONE_HEIGHT, _AROUND = 92.0, 190.0, 34.0
_MOST_DOTS = 25

Values = tuple[float | None, ...]


@dataclass(frozen=True)
class BandPanel:
    """One line and its band, with a value or None for each of the chart's steps."""

    title: str
    estimate: Values
    low: Values
    high: Values
    truth: Values = ()
    photos_only: tuple[bool, ...] = ()
    """Which intervals are about their photos, though others of the chart are about their sites."""
    model_only: float | None = None
    behind: tuple[Values, ...] = ()
    """Further lines, drawn thinly: the sites, when they are too many for a panel each."""


@dataclass(frozen=True)
class BandChart:
    """Panels along the same steps. Named steps are years, and their panels share one scale."""

    title: str
    caption: str
    axis_label: str
    key: str
    """What the line in its band is: "Estimate and 95% interval"."""
    steps: tuple[str, ...] | tuple[int, ...]
    panels: tuple[BandPanel, ...]
    steps_are: str = ""
    noun: str = "photo"

    def height(self, width: float) -> float:
        down = grid_shape(len(self.panels), int(width // _NARROWEST_PANEL))[0]
        return _AROUND + (_LONE_HEIGHT if len(self.panels) == 1 else max(down, 1.3) * _PANEL_HEIGHT)

    def draw(self, figure: "Figure", colours: ChartColours) -> None:
        width, _ = size_in_points(figure)
        most_across = int(width // _NARROWEST_PANEL)
        across = grid_shape(len(self.panels), most_across)[1]
        names = [step for step in self.steps if isinstance(step, str)]
        x = np.array(period_positions(names) if names else self.steps, dtype=float)
        shared = span(
            [v for p in self.panels for row in (p.estimate, p.low, p.high, p.truth, *p.behind) for v in row]
        )
        grid = panel_grid(figure, len(self.panels), most_across)
        key: dict[str, Any] = {}
        for place, (axes, panel) in enumerate(zip(grid, self.panels, strict=True)):
            key |= self._marks(axes, x, panel, colours, measured_steps=bool(names))
            axes.set_title(shortened(panel.title, (width - 40) / across - 10))
            axes.grid(axis="y")
            number_axis(axes.yaxis, 6 if len(grid) == 1 else 5)
            if names:
                axes.set_ylim(*shared)
                axes.tick_params(labelleft=place % across == 0)
                _name_steps(axes, x.tolist(), names, (width - 40) / across - 10)
            else:
                # The first intervals can be so wide that they would flatten the rest, so they are cut off.
                settled = [v for row in (panel.estimate, panel.high) for v in row[len(x) // 2 :]]
                axes.set_ylim(0, 1.1 * span([*settled, panel.model_only])[1])
                axes.set_xlim(0, x[-1])
                number_axis(axes.xaxis, 4, whole=True)
        figure.supylabel(self.axis_label)
        if self.steps_are:
            figure.supxlabel(self.steps_are)
        add_key(figure, key)

    def _marks(
        self, axes: "Axes", x: Any, panel: BandPanel, colours: ChartColours, measured_steps: bool
    ) -> dict[str, Any]:
        """Draw one panel, and return the entries of the key."""
        estimate, low, high = (np.array(row, dtype=float) for row in (panel.estimate, panel.low, panel.high))
        known, bounded = np.isfinite(estimate), np.isfinite(low + high)
        band = axes.fill_between(x[known], low[known], high[known], color=BLUE, alpha=0.22, linewidth=0)
        marker = "o" if measured_steps and len(x) <= _MOST_DOTS else ""
        if marker or bounded.sum() == 1:
            # A year that stands alone has no band to show its interval.
            axes.vlines(x[bounded], low[bounded], high[bounded], color=BLUE, linewidth=0.7)
        (line,) = axes.plot(
            x[known], estimate[known], color=BLUE, linewidth=1.2, marker=marker, ms=3.6, mew=0, zorder=3,
            clip_on=not measured_steps,
        )  # fmt: skip
        key: dict[str, Any] = {self.key: (band, line) if bounded.any() else line}
        if any(panel.photos_only) and (lone := known & np.array(panel.photos_only)).any():
            (key[PHOTOS_ONLY.format(self.noun)],) = axes.plot(
                x[lone], estimate[lone], "s", ms=3.8, mfc=colours.background, mec=BLUE, mew=0.9, zorder=3.5,
                clip_on=False,
            )  # fmt: skip
        for row in panel.behind:
            values = np.array(row, dtype=float)
            present = np.isfinite(values)
            axes.plot(
                x[present], values[present], color=colours.muted, linewidth=0.4, zorder=0.8,
                alpha=max(0.12, min(0.6, 15 / len(panel.behind))), marker="." if present.sum() == 1 else "",
            )  # fmt: skip
        if panel.behind:
            (key["Site"],) = axes.plot([], [], color=colours.muted, linewidth=0.4)
        if any(value is not None for value in panel.truth):
            (key["True value"],) = axes.plot(
                x, np.array(panel.truth, dtype=float), "x", color=VERMILION, ms=4.5, mew=1.1, zorder=4
            )
        if panel.model_only is not None:
            key["Model only"] = axes.axhline(panel.model_only, color=colours.text, lw=0.6, linestyle="--")
        return key


def period_positions(names: Sequence[str]) -> list[float]:
    """Where each period lies along the axis: dates keep their gaps, and other names are evenly spaced."""
    try:
        days = np.array(names, dtype="datetime64[D]").astype(float).tolist()
    except (ValueError, OverflowError):
        days = []
    dated = days and all(name[:4].isdecimal() and name[4:5] in ("", "-") for name in names)
    return days if dated and days == sorted(set(days)) else list(map(float, range(len(names))))


def _name_steps(axes: "Axes", x: Sequence[float], names: Sequence[str], width: float) -> None:
    """Mark every step, and name as many as have room."""
    room = 0.1 * (x[-1] - x[0]) or 1.0
    labels = [shortened(name, width / 2.2) for name in names]
    apart = (LETTER_WIDTH * max(map(len, labels)) + 4) / width * (x[-1] - x[0] + 2 * room)
    last = -math.inf
    for place, position in enumerate(x):
        if position - last < apart:
            labels[place] = ""
        else:
            last = position
    axes.set_xticks(x, labels)
    axes.set_xlim(x[0] - room, x[-1] + room)
