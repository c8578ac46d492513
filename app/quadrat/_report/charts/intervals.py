"""Estimates as dots on their intervals, a row for each: of classes, of sites or of differences."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from quadrat._report.charts.axes import (
    BLUE,
    NAMED_ROW,
    PHOTOS_ONLY,
    VERMILION,
    add_key,
    grid_shape,
    in_two_lines,
    name_rows,
    number_axis,
    panel_grid,
    size_in_points,
    span,
    tick_label,
)
from quadrat._report.charts.rendering import POINTS_AN_INCH, ChartColours

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROW, _ROW_WITH_DOTS = 12.0, 20.0
_FEW_ROWS = 20
_AROUND, _AROUND_PANEL = 52.0, 32.0
_TALLEST = 620.0
_UNNAMED = 280.0
"""The height when the rows are too many to name."""
_NARROWEST_PANEL = 140.0
_INDENT = 8.0
_DWARFED = 0.04


@dataclass(frozen=True)
class IntervalRow:
    """One estimate. With a low end and no high one, it is drawn as a minimum."""

    name: str
    estimate: float | None
    low: float | None = None
    high: float | None = None
    dots: tuple[float, ...] = ()
    """The transects' own values."""
    truth: float | None = None
    is_group: bool = False
    in_group: bool = False
    photos_only: bool = False
    """Its interval is about its photos, though others of the chart are about their sites."""


@dataclass(frozen=True)
class IntervalPanel:
    """Rows on one scale."""

    title: str
    rows: tuple[IntervalRow, ...]


@dataclass(frozen=True)
class IntervalChart:
    """One panel of rows, or several that have the same rows and each its own scale."""

    title: str
    caption: str
    axis_label: str
    key: str
    """What a dot on its line is: "Estimate and 95% interval"."""
    panels: tuple[IntervalPanel, ...]
    rows_are: str = "Sites"
    """Stands in for the names when there are too many rows to name."""
    square_root: bool = False
    """Gives small values room beside large ones, and unlike a logarithm has a place for zero."""
    noun: str = "photo"

    def height(self, width: float) -> float:
        rows = self.panels[0].rows
        if len(rows) * _ROW > _TALLEST:
            return _UNNAMED
        each = _ROW_WITH_DOTS if any(row.dots for row in rows) and len(rows) <= _FEW_ROWS else _ROW
        if len(self.panels) == 1:
            return min(_AROUND + each * max(len(rows), 3) + (_ROW if self.panels[0].title else 0), _TALLEST)
        down = grid_shape(len(self.panels), int(width // _NARROWEST_PANEL))[0]
        return min(_AROUND_PANEL + down * (_AROUND_PANEL + each * len(rows)), _TALLEST)

    def draw(self, figure: "Figure", colours: ChartColours) -> None:
        width, height = size_in_points(figure)
        most_across = int(width // _NARROWEST_PANEL)
        down, across = grid_shape(len(self.panels), most_across)
        pitch = ((height - 18) / down - _AROUND_PANEL) / len(self.panels[0].rows)
        named = pitch >= NAMED_ROW
        key: dict[str, Any] = {}
        grid = panel_grid(figure, len(self.panels), most_across)
        for place, (axes, panel) in enumerate(zip(grid, self.panels, strict=True)):
            rows = panel.rows if named else sorted(panel.rows, key=lambda row: -(row.estimate or 0))
            self._scale(axes, rows, 8 if across == 1 else 4, colours)
            key |= self._marks(axes, rows, colours, 1 if named else max(0.45, pitch / NAMED_ROW))
            axes.set_yticks([])
            if place % across == 0 and named:
                _name(axes, rows, (0.34 if across == 1 else 0.22) * width)
            elif place % across == 0:
                axes.set_ylabel(f"{self.rows_are} ({len(rows):,}), from the highest down")
            if panel.title:
                axes.set_title(in_two_lines(panel.title, 0.7 * width / across))
        label = self.axis_label + (", on a square-root scale" if self.square_root else "")
        if len(grid) == 1:
            grid[0].set_xlabel(label)
        else:
            figure.supxlabel(label)
        add_key(figure, key)

    def _scale(
        self, axes: "Axes", rows: Sequence[IntervalRow], most_ticks: int, colours: ChartColours
    ) -> None:
        low, high = span([v for row in rows for v in (row.estimate, row.low, row.high, row.truth, *row.dots)])
        if self.square_root:
            axes.set_xscale("function", functions=(_signed_root, lambda v: np.sign(v) * np.square(v)))
            axes.set_xticks(square_root_ticks(high, most_ticks + 2))
            axes.xaxis.set_major_formatter(tick_label)
        else:
            number_axis(axes.xaxis, most_ticks)
        axes.set_xlim(low, high)
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.grid(axis="x")
        if low < 0:
            axes.spines["left"].set_visible(False)
            axes.axvline(0, color=colours.muted, linewidth=0.6)

    def _marks(
        self, axes: "Axes", rows: Sequence[IntervalRow], colours: ChartColours, size: float
    ) -> dict[str, Any]:
        """Draw the rows, and return the entries of the key."""

        def marks(points: Sequence[tuple[float | None, float]], marker: str, big: float, **look: Any) -> Any:
            x, y = np.array(points, dtype=float).reshape(-1, 2).T
            return axes.plot(x, y, linestyle="", marker=marker, ms=big * size, clip_on=False, **look)[0]

        # The transects get a line of their own, under the mean, so that neither hides the other.
        lift = 0.17 if any(row.dots for row in rows) else 0.0
        right = axes.get_xlim()[1]
        ends = [
            (v, y - lift)
            for y, row in enumerate(rows)
            if row.low is not None
            for v in (row.low, right if row.high is None else row.high, math.nan)
        ]
        x, y = np.array(ends, dtype=float).reshape(-1, 2).T
        (bars,) = axes.plot(x, y, color=BLUE, linewidth=1.3 * size, solid_capstyle="butt")
        if size < 1:
            bars.set(alpha=0.35, zorder=1)
        means = marks(
            [(row.estimate, y - lift) for y, row in enumerate(rows)], "o", 4.2, zorder=3, color=BLUE, mew=0
        )
        key = {self.key: (bars, means) if ends else means}
        if lone := [
            (r.estimate, y - lift) for y, r in enumerate(rows) if r.photos_only and r.estimate is not None
        ]:
            key[PHOTOS_ONLY.format(self.noun)] = marks(
                lone, "s", 4.2, zorder=3.5, mfc=colours.background, mec=BLUE, mew=size
            )
        if dots := [(v, y + lift) for y, row in enumerate(rows) for v in row.dots]:
            key["Transect"] = marks(dots, "o", 3.2, mfc="none", mec=colours.muted, mew=0.7 * size)
        if open_ended := [
            (right, y - lift) for y, row in enumerate(rows) if row.low is not None and row.high is None
        ]:
            key["No upper limit"] = marks(open_ended, ">", 4.5, color=BLUE, mew=0)
        if truth := [(row.truth, y - lift) for y, row in enumerate(rows) if row.truth is not None]:
            key["True value"] = marks(truth, "x", 4.5, color=VERMILION, mew=1.1 * size, zorder=4)
        for place, row in enumerate(rows):
            if row.estimate is None and size == 1:
                where = axes.get_yaxis_transform()
                axes.text(0.02, place - lift, "no estimate", color=colours.muted, size=6.5, va="center",
                          transform=where)  # fmt: skip
        return key


def is_dwarfed(rows: Sequence[IntervalRow]) -> bool:
    """Whether a plain scale would crowd most of the rows against zero."""
    sizes = [row.estimate for row in rows if row.estimate and row.estimate > 0]
    return bool(sizes) and statistics.median(sizes) < _DWARFED * max(sizes)


def square_root_ticks(high: float, most: int) -> list[float]:
    """Round values from 0 to `high`, no closer together than 1 / `most` of a square-root axis."""
    top, ticks = math.floor(math.log10(high)), [0.0]
    for value in (digit * 10.0**power for power in range(top, top - 4, -1) for digit in (5, 2, 1)):
        if value <= high and all(abs(value**0.5 - tick**0.5) >= high**0.5 / most for tick in ticks):
            ticks.append(value)
    return sorted(ticks)


def _name(axes: "Axes", rows: Sequence[IntervalRow], width: float) -> None:
    from matplotlib.transforms import offset_copy

    name_rows(axes, [row.name for row in rows], width)
    if not any(row.is_group for row in rows):
        return
    # Set flush left, so that a class can stand indented under its group.
    labels, points_a_pixel = axes.get_yticklabels(), POINTS_AN_INCH / axes.figure.dpi
    for label, row in zip(labels, rows, strict=True):
        label.set(fontweight="bold" if row.is_group else "normal", horizontalalignment="left")
    indents = [_INDENT if row.in_group else 0.0 for row in rows]
    widths = [label.get_window_extent().width * points_a_pixel for label in labels]
    axes.tick_params(axis="y", pad=6 + max(map(sum, zip(indents, widths, strict=True))))
    for label, indent in zip(labels, indents, strict=True):
        label.set_transform(
            offset_copy(label.get_transform(), axes.get_figure(root=True), indent, 0, "points")
        )


def _signed_root(values: Any) -> Any:
    return np.sign(values) * np.sqrt(np.abs(values))
