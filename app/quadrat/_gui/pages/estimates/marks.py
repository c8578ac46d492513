"""How an estimate and its interval are drawn and worded, wherever they appear."""

from collections.abc import Iterable, Sequence
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen

from quadrat._core import photo_count, point_count
from quadrat._gui.widgets.theme import DARK, colours
from quadrat._survey import (
    LATE_MARK,
    LATE_MEANING,
    ClassEstimate,
    EstimateTable,
    decimals_for,
    estimate_figure,
    figure,
    interval,
    marked_figure,
)

FEW_MARK = "*"
FEW_SIGHTINGS = "Seen too seldom for the interval to be relied on"

_LIGHTEST_ON_WHITE = 0.6
_DARKEST_ON_BLACK = 0.42


def legible(colour: str) -> QColor:
    """A class's colour, darkened or lightened until a thin line of it shows on the theme's surface."""
    shown = QColor(colour)
    for _ in range(12):
        brightness = 0.3 * shown.redF() + 0.59 * shown.greenF() + 0.11 * shown.blueF()
        if colours() is DARK and brightness < _DARKEST_ON_BLACK:
            step = 0.05
        elif colours() is not DARK and brightness > _LIGHTEST_ON_WHITE:
            step = -0.05
        else:
            break
        shown = QColor.fromHslF(shown.hslHueF(), shown.hslSaturationF() * 0.96, shown.lightnessF() + step)
    return shown


def figures_font(font: QFont, *, strong: bool = False, pixels: int | None = None) -> QFont:
    """A font with digits of one width, so that columns line up and nothing jitters."""
    made = QFont(font)
    made.setFeature(QFont.Tag("tnum"), 1)
    if strong:
        made.setWeight(QFont.Weight.DemiBold)
    if pixels:
        made.setPixelSize(pixels)
    return made


def is_doubtful(result: ClassEstimate) -> bool:
    return result.few_sightings and result.estimate is not None and not result.not_looked_for


def marks_note(results: Sequence[ClassEstimate]) -> str:
    """What the marks on these estimates mean; empty if they have none."""
    notes = [f"{FEW_MARK} {FEW_SIGHTINGS}."] if any(map(is_doubtful, results)) else []
    if any(each.not_looked_for for each in results):
        notes.append(f"{LATE_MARK} {LATE_MEANING}.")
    return " ".join(notes)


def marked_estimate(result: ClassEstimate, symbol: str = "") -> str:
    """The estimate as text, with its unit's symbol and any mark of doubt."""
    text = (
        estimate_figure(result)
        if result.marked is not None
        else figure(result.estimate, decimals_for(result))
    )
    if result.estimate is None:
        return text
    return text + symbol + (LATE_MARK if result.not_looked_for else FEW_MARK if is_doubtful(result) else "")


def marked_amount(result: ClassEstimate, table: EstimateTable) -> str:
    """Such as "12 marked" or "3 points"."""
    if table.marked_unit == "points":
        return point_count(round(result.marked or 0))
    unit = {"percent": "%", "mean": f"/{table.noun}"}.get(table.marked_unit, "")
    return f"{marked_figure(result, table)}{unit} marked"


def with_points(photos: str, points: int, table: EstimateTable) -> str:
    """Such as "20 points on 8 of 9 photos", unless some of those photos were annotated in full."""
    if table.marked_unit == "points":
        return f"{point_count(points)} on {photos}"
    return f"{photos}, with {point_count(points)}" if points else photos


def is_comparison(table: EstimateTable) -> bool:
    return table.minus_site is not None or bool(table.minus_period)


def reading(result: ClassEstimate, table: EstimateTable) -> str:
    """What a difference or a change shows, in a few words."""
    if result.estimate is None:
        return f"Needs more {table.noun}s"
    if table.scope != "sites":
        return f"Between these {table.noun}s"
    if result.low is None or result.high is None:
        return "Cannot be told yet"
    if result.significant:
        up, down = ("increase", "decrease") if table.minus_period else ("higher", "lower")
        word = up if result.estimate > 0 else down
        return f"A clear {word}" if table.minus_period else f"Clearly {word}"
    if result.low > 0 or result.high < 0:
        return "Needs confirming"
    return "No clear change" if table.minus_period else "No clear difference"


def described(result: ClassEstimate, table: EstimateTable) -> str:
    """Everything about a result, for a tooltip."""
    decimals = decimals_for(result)
    lines = [f"{result.name} (a group of classes)" if result.is_group else result.name]
    if result.estimate is not None:
        lines.append(f"Estimate: {marked_estimate(result, table.measure.symbol)}")
        lines.append(f"{100 * table.level:g}% interval: {interval(result)}")
    if is_comparison(table):
        lines.append(reading(result, table))
        if table.comparisons > 1 and result.adjusted_low is not None:
            ends = (figure(end, decimals) for end in (result.adjusted_low, result.adjusted_high))
            lines.append(f"Allowing for {table.comparisons:,} comparisons: {' to '.join(ends)}")
    if table.replicates:
        lines.append(f"Transects: {table.replicates:,}")
    if result.model_only is not None:
        lines.append(f"Model only: {figure(result.model_only, decimals)}{table.measure.symbol}")
    if result.marked:
        lines.append(marked_amount(result, table).capitalize())
    lines.append(f"Seen in {result.marked_in:,} of {photo_count(table.marked_photos, table.noun)}")
    if result.marked_in > result.sightings:
        lines.append(f"The estimate uses {result.sightings:,} of those so far")
    if result.not_looked_for:
        lines.append(LATE_MEANING)
    return "\n".join([*lines, FEW_SIGHTINGS] if is_doubtful(result) else lines)


def span_of(results: Iterable[ClassEstimate], others: Iterable[float] = ()) -> tuple[float, float]:
    """A scale that holds zero, every interval and the `others`."""
    values = [
        0.0,
        *others,
        *(v for r in results for v in (r.low, r.high, r.estimate, r.model_only) if v is not None),
    ]
    return (min(values), max(values)) if max(values) > min(values) else (0.0, 1.0)


def _across(area: QRectF, span: tuple[float, float], value: float) -> float:
    return area.left() + 4 + (area.width() - 8) * (value - span[0]) / (span[1] - span[0])


def paint_transects(
    painter: QPainter, area: QRectF, values: Iterable[float], span: tuple[float, float]
) -> None:
    """A ring for each transect, under the site's interval."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor(colours().muted), 1.1))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for value in values:
        painter.drawEllipse(QPointF(_across(area, span, value), area.center().y() + 8.5), 2.4, 2.4)
    painter.restore()


def paint_interval(painter: QPainter, area: QRectF, result: ClassEstimate, span: tuple[float, float]) -> None:
    """The interval as a bar, the estimate as a dot, and the model's own figure as a tick."""
    middle, ink = area.center().y(), legible(result.colour)
    across = partial(_across, area, span)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(QRectF(area.left(), middle - 1, area.width(), 2), QColor(colours().border))
    if span[0] < 0:
        painter.fillRect(QRectF(across(0) - 0.5, area.top(), 1, area.height()), QColor(colours().outline))
    if result.low is not None and result.high is not None:
        band = QColor(ink)
        band.setAlphaF(0.45)
        painter.setPen(QPen(band, 6, c=Qt.PenCapStyle.RoundCap))
        painter.drawLine(QPointF(across(result.low), middle), QPointF(across(result.high), middle))
    if result.model_only is not None:
        painter.fillRect(
            QRectF(across(result.model_only) - 0.75, middle - 5, 1.5, 10), QColor(colours().muted)
        )
    if result.estimate is not None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(ink)
        painter.drawEllipse(QPointF(across(result.estimate), middle), 3.8, 3.8)
    painter.restore()
