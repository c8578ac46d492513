"""Composition as stacked bars, a bar for each site."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from quadrat._report.charts.axes import (
    NAMED_ROW,
    add_key,
    name_rows,
    number_axis,
    shortened,
    size_in_points,
)
from quadrat._report.charts.rendering import ChartColours

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 8
_OTHERS = "#c8c8c8"
_ROW, _AROUND, _TALLEST = 16.0, 72.0, 560.0
_UNNAMED = 280.0
"""The height when the sites are too many to name."""


@dataclass(frozen=True)
class CompositionChart:
    """A bar for each site. The largest classes have their own colours, and the rest share one."""

    title: str
    caption: str
    axis_label: str
    classes: tuple[str, ...]
    sites: tuple[str, ...]
    values: tuple[tuple[float, ...], ...]
    """A row for each site, with a value for each class."""
    colours: tuple[str, ...]
    """The classes'."""

    def height(self, width: float) -> float:
        if len(self.sites) * NAMED_ROW > _TALLEST - _AROUND:
            return _UNNAMED
        return min(_AROUND + _ROW * max(len(self.sites), 2), _TALLEST)

    def segments(self) -> list[tuple[str, list[float], str]]:
        """Each segment's name, its value at each site and its colour, the largest first."""
        values = np.array(self.values, dtype=float).clip(min=0)
        totals = values.sum(axis=0)
        order = [k for k in np.argsort(-totals, kind="stable").tolist() if totals[k] > 0]
        named = order if len(order) <= _MOST_NAMED + 1 else order[:_MOST_NAMED]
        segments = [(self.classes[k], values[:, k].tolist(), self.colours[k]) for k in named]
        if rest := order[len(named) :]:
            segments.append((f"{len(rest):,} other classes", values[:, rest].sum(axis=1).tolist(), _OTHERS))
        return segments

    def draw(self, figure: "Figure", colours: ChartColours) -> None:
        from matplotlib.collections import PolyCollection

        width, height = size_in_points(figure)
        axes, segments = figure.add_subplot(), self.segments()
        values = np.array([row for _, row, _ in segments]).reshape(-1, len(self.sites))
        named = (height - _AROUND) / len(self.sites) >= NAMED_ROW
        if named:
            name_rows(axes, self.sites, 0.3 * width)
        else:
            values = values[:, np.argsort(-values[:1].sum(axis=0), kind="stable")]
            axes.set_yticks([])
            axes.set_ylabel(f"Sites ({len(self.sites):,}), in order of the first class")
        half, edges = 0.38 if named else 0.5, np.zeros(len(self.sites))
        key: dict[str, object] = {}
        for (name, _, colour), row in zip(segments, values, strict=True):
            corners = [
                [(left, y - half), (right, y - half), (right, y + half), (left, y + half)]
                for y, (left, right) in enumerate(zip(edges, edges + row, strict=True))
            ]
            bars = PolyCollection(
                corners, facecolor=colour, edgecolor=colours.muted, lw=0.35 * named, antialiased=named
            )
            label = shortened(name, width / 3 - 30)
            key[label + " " * len(key) if label in key else label] = axes.add_collection(bars)
            edges = edges + row
        longest = round(float(edges.max()), 6) or 1
        axes.set_xlim(0, 100 if 90 < longest < 100 else longest)
        axes.set_ylim(len(self.sites) - 0.5, -0.5)
        axes.spines["left"].set_visible(False)
        axes.set_xlabel(self.axis_label)
        number_axis(axes.xaxis, 8)
        if key:
            add_key(figure, key)
