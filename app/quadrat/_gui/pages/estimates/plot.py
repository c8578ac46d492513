"""The running estimates: a small plot for each class, with its band against the work done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QGridLayout, QWidget

# isort: split
import pyqtgraph

from quadrat._core import photo_count
from quadrat._gui.pages.estimates.marks import figures_font, legible, marked_estimate
from quadrat._gui.widgets.basic import column, row
from quadrat._gui.widgets.icons import IconView, swatch
from quadrat._gui.widgets.text import ElidedLabel, label
from quadrat._gui.widgets.theme import colours
from quadrat._survey import ClassEstimate, Measure, decimals_for, figure

Floats = NDArray[np.float64]

MOST_PLOTS = 9

_OVERHANG = 16
_HEIGHT_FOR_TWO = 240


@dataclass(frozen=True, eq=False)
class PlotSeries:
    """One class's estimate and interval at each number of photos annotated, or of points answered."""

    result: ClassEstimate
    measure: Measure
    noun: str
    """What the steps are numbers of."""
    steps: NDArray[np.int64]
    estimate: Floats
    low: Floats
    high: Floats
    truth: float | None


class PlotGrid(QWidget):
    """A grid of plots.

    Each class has a scale of its own: on a shared one, the rare classes would lie flat on the axis.
    """

    pointed_at = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.plots: list[HistoryPlot] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(14)
        self._grid.setVerticalSpacing(10)

    def show_series(self, series: Sequence[PlotSeries], height: int) -> None:
        """`height` is the room that there is, which a new grid does not know yet."""
        while len(self.plots) < len(series):
            self.plots.append(HistoryPlot(self))
            self.plots[-1].pointed_at.connect(self.pointed_at)
        across = math.ceil(math.sqrt(len(series)))
        if len(series) <= 3 and height < _HEIGHT_FOR_TWO:
            across = len(series)
        elif len(series) == 2:
            across = 1
        for place, plot in enumerate(self.plots):
            self._grid.removeWidget(plot)
            if place < len(series):
                self._grid.addWidget(plot, *divmod(place, across))
                plot.show_series(series[place])
            plot.setVisible(place < len(series))
        for line in range(math.isqrt(MOST_PLOTS)):
            self._grid.setColumnStretch(line, int(line < across))
            self._grid.setRowStretch(line, int(line * across < len(series)))


class _RoundTickAxis(pyqtgraph.AxisItem):  # type: ignore[misc]
    """An axis with a few round ticks, written in full."""

    def __init__(self, side: str, smallest_step: float) -> None:
        super().__init__(side)
        self._smallest_step = smallest_step
        self.setStyle(tickLength=0, tickTextOffset=5)

    def boundingRect(self) -> QRectF:
        """pyqtgraph drops a label that overhangs this, as one at either end of the axis does."""
        bounds: QRectF = super().boundingRect()
        return bounds.adjusted(-_OVERHANG, -_OVERHANG, _OVERHANG, _OVERHANG)

    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        room = 26
        if self.orientation == "bottom":
            room, pixels = 44, round(pixels, -2)  # so that plots of nearly one width get the same ticks
        rough = max((high - low) / max(2, min(9, pixels / room)), self._smallest_step)
        power = 10 ** math.floor(math.log10(rough))
        return [(next(step * power for step in (1, 2, 5, 10) if step * power >= rough), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [figure(value, max(0, -math.floor(math.log10(spacing)))) for value in values]


class HistoryPlot(QWidget):
    """One class's running estimate, with its interval as a band."""

    pointed_at = Signal(str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.series: PlotSeries | None = None
        self._swatch = IconView(swatch("#000000"), 14)
        self._name = ElidedLabel(mode=Qt.TextElideMode.ElideRight)
        self._value = label(role="strong")
        self._axes = {"left": _RoundTickAxis("left", 1e-6), "bottom": _RoundTickAxis("bottom", 1)}
        # A bare box with two axes: pyqtgraph's PlotWidget also builds a menu of controls, slowly.
        self._view = pyqtgraph.GraphicsLayoutWidget()
        self._view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._view.setAntialiasing(True)
        self._view.ci.setContentsMargins(0, 6, _OVERHANG - 2, 0)
        self._view.ci.setSpacing(0)
        self._box = self._view.addViewBox(0, 1, enableMouse=False, enableMenu=False)
        for axis, place in zip(self._axes.values(), ((0, 0), (1, 1)), strict=True):
            axis.linkToView(self._box)
            self._view.addItem(axis, *place)
        self._axes["left"].setGrid(90)
        self._low, self._high = pyqtgraph.PlotCurveItem(), pyqtgraph.PlotCurveItem()
        self._band = pyqtgraph.FillBetweenItem(self._low, self._high)
        self.line = pyqtgraph.PlotCurveItem(antialias=True)
        self.model_only, self.truth = pyqtgraph.InfiniteLine(angle=0), pyqtgraph.InfiniteLine(angle=0)
        self._dot = pyqtgraph.ScatterPlotItem(size=7, pen=None)
        for item in (self._band, self.model_only, self.truth, self.line, self._dot):
            self._box.addItem(item)
        heading = row(
            self._swatch,
            self._name,
            self._value,
            spacing=6,
            margins=(0, 0, _OVERHANG - 2, 0),
            grow=self._name,
        )
        self.setLayout(column(heading, self._view, spacing=0, grow=self._view))
        self._view.scene().sigMouseMoved.connect(self._point_at)

    def show_series(self, series: PlotSeries) -> None:
        result = series.result
        ink, band = legible(result.colour), legible(result.colour)
        band.setAlphaF(0.22)
        pixel = self.devicePixelRatioF()  # pyqtgraph's pens are measured in the screen's own pixels
        self.series = series
        self._view.setBackground(colours().surface)
        self._swatch.set_icon(swatch(result.colour, result.is_group))
        self._name.setText(result.name)
        self._value.setText(marked_estimate(result, series.measure.symbol))
        self._low.setData(series.steps, series.low)
        self._high.setData(series.steps, series.high)
        self._band.setBrush(band)
        self.line.setData(series.steps, series.estimate, pen=pyqtgraph.mkPen(ink, width=2 * pixel))
        self._dot.setBrush(ink)
        self._mark(-1)
        for line, value, pen in (
            (
                self.model_only,
                result.model_only,
                pyqtgraph.mkPen(colours().muted, width=1.3 * pixel, dash=(4, 3)),
            ),
            (self.truth, series.truth, pyqtgraph.mkPen(colours().text, width=1.3 * pixel)),
        ):
            line.setVisible(value is not None)
            line.setValue(value or 0)
            line.setPen(pen)
        self._frame(series)

    def leaveEvent(self, event: QEvent) -> None:
        self._mark(-1)
        self.pointed_at.emit("")

    def _frame(self, series: PlotSeries) -> None:
        low, high = value_range(series)
        first, last = (series.steps[0], series.steps[-1]) if len(series.steps) else (0, 1)
        self._box.setYRange(low, high, padding=0.03)
        self._box.setXRange(min(first, last - 1), last, padding=0.025)
        font = figures_font(self.font(), pixels=11)
        for axis in self._axes.values():
            axis.setPen(colours().border)
            axis.setTickPen(colours().outline)
            axis.setTextPen(colours().muted)
            axis.setTickFont(font)
        widest = figure(high, 0 if high - low > 8 else 1 if high - low > 0.8 else 3)
        self._axes["left"].setWidth(max(30, QFontMetrics(font).horizontalAdvance(widest) + 12))

    def _mark(self, step: int) -> None:
        if (series := self.series) and len(series.steps):
            self._dot.setData([series.steps[step]], [series.estimate[step]])
        else:
            self._dot.clear()

    def _point_at(self, position: QPointF) -> None:
        if (series := self.series) is None or not len(series.steps):
            return
        step = int(np.abs(series.steps - self._box.mapSceneToView(position).x()).argmin())
        self._mark(step)
        decimals = decimals_for(series.result)
        value, low, high = (
            figure(each[step], decimals) for each in (series.estimate, series.low, series.high)
        )
        limits = "may be too low" if series.result.not_looked_for else f"{low} to {high}"
        annotated = photo_count(int(series.steps[step]), series.noun)
        self.pointed_at.emit(f"After {annotated}: {value}{series.measure.symbol} ({limits})")


def value_range(series: PlotSeries) -> tuple[float, float]:
    """The range of the vertical axis.

    The first few bands are vast, and would flatten the rest if they set the scale.
    """
    settled = len(series.steps) // 3
    levels = [value for value in (series.result.model_only, series.truth) if value is not None]
    values = np.concatenate(
        [series.low[settled:], series.high[settled:], series.estimate[settled // 2 :], levels]
    )
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = (high - low) * 0.1 or abs(high) * 0.1 or 1.0
    return max(low - margin, 0) if low >= 0 else low - margin, high + margin
