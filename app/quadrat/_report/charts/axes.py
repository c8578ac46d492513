"""What the charts share: colours, grids of panels, labels and keys."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from quadrat._report.charts.rendering import POINTS_AN_INCH, TEXT_SIZE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

BLUE, VERMILION = "#2a86c4", "#d55e00"
"""They differ for every kind of colour blindness, and show on both white and a dark theme."""
PHOTOS_ONLY = "About its {}s only"
LETTER_WIDTH = 0.56 * TEXT_SIZE
NAMED_ROW = 8.5
"""The least height of a row that has its name beside it."""

_SUFFIXES = ((1e9, "bn"), (1e6, "M"))


def size_in_points(figure: "Figure") -> tuple[float, float]:
    width, height = figure.get_size_inches() * POINTS_AN_INCH
    return float(width), float(height)


def grid_shape(panels: int, most_across: int) -> tuple[int, int]:
    """Rows and columns, with the last row as full as can be."""
    rows = math.ceil(panels / max(1, most_across))
    return rows, math.ceil(panels / rows)


def panel_grid(figure: "Figure", panels: int, most_across: int) -> list["Axes"]:
    rows, columns = grid_shape(panels, most_across)
    grid = figure.add_gridspec(rows, columns)
    return [figure.add_subplot(grid[divmod(place, columns)]) for place in range(panels)]


def shortened(name: str, width: float) -> str:
    """A name on one line of about this width. It loses its middle, since names often differ at the end."""
    name = " ".join("".join(c if c.isprintable() else " " for c in name).split())
    widths = [LETTER_WIDTH * (2 if unicodedata.east_asian_width(c) in "WF" else 1) for c in name]
    if sum(widths) <= width:
        return name
    head = sum(used <= 0.6 * width for used in accumulate(widths))
    tail = sum(used <= 0.4 * width - LETTER_WIDTH for used in accumulate(reversed(widths)))
    return f"{name[:head].rstrip()}…{name[len(name) - tail :].lstrip()}"


def in_two_lines(name: str, width: float) -> str:
    """A name that is too long for one line, broken at the space nearest its middle."""
    whole = shortened(name, math.inf)
    spaces = [place for place, letter in enumerate(whole) if letter == " "]
    if not spaces or shortened(whole, width) == whole:
        return shortened(whole, width)
    middle = min(spaces, key=lambda place: abs(place - len(whole) / 2))
    return f"{shortened(whole[:middle], width)}\n{shortened(whole[middle:], width)}"


def tick_label(value: float, _place: float | None = None) -> str:
    """A number written out, never with an exponent. The bundled font has a dash but no minus sign."""
    size, suffix = next(((size, suffix) for size, suffix in _SUFFIXES if abs(value) >= size), (1, ""))
    return f"{value / size:z,.8f}".rstrip("0").rstrip(".").replace("-", "–") + suffix


def number_axis(axis: "Axis", most_ticks: int, *, whole: bool = False) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=whole))
    axis.set_major_formatter(tick_label)


def span(values: Sequence[float | None]) -> tuple[float, float]:
    """Limits that take in zero and every value, with a little room beyond them."""
    known = [0.0, *(value for value in values if value is not None and math.isfinite(value))]
    low, high = min(known), max(known)
    room = 0.04 * (high - low)
    return (low - room if low else 0.0, high + room) if room else (0.0, 1.0)


def name_rows(axes: "Axes", names: Sequence[str], width: float) -> None:
    """Put a name beside each row, the first at the top."""
    axes.set_yticks(range(len(names)), [shortened(name, width) for name in names])
    axes.tick_params(axis="y", length=0, pad=5)


def add_key(figure: "Figure", entries: Mapping[str, Any]) -> None:
    """A legend above the panels, in as many columns as fit."""
    columns = key_columns(list(entries), size_in_points(figure)[0])
    figure.legend(
        list(entries.values()),
        # matplotlib drops a label that starts with an underscore.
        [f" {name}" if name.startswith("_") else name for name in entries],
        loc="outside upper center",
        ncols=columns,
        columnspacing=1.4,
        handlelength=1.8,
        handletextpad=0.5,
        borderpad=0,
    )


def key_columns(names: Sequence[str], width: float) -> int:
    widths = [LETTER_WIDTH * len(name) + 26 for name in names]
    return len(names) if sum(widths) <= width else grid_shape(len(names), int(width // max(widths)))[1]
