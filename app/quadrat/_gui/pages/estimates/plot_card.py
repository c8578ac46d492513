"""The plots, with their key, or the reason why there are none yet."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from quadrat._gui.dialogs.exporter import Exporter
from quadrat._gui.pages.estimates.table import ResultRow
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Card, EmptyState, button, column, holding, row, tool_button
from quadrat._gui.widgets.text import ElidedLabel, label
from quadrat._gui.widgets.theme import colours
from quadrat._report import BandChart, BandPanel
from quadrat._survey import EstimateTable, History

if TYPE_CHECKING:
    from quadrat._gui.pages.estimates.plot import PlotGrid, PlotSeries

_SMALLEST_PLOT = QSize(170, 120)
_AROUND = 70


class PlotCard(Card):
    """The card that holds the plots and their legend."""

    def __init__(self, session: Session, show_all: Callable[[], object]) -> None:
        super().__init__()
        self.grid: PlotGrid | None = None
        self._session = session
        self._exporter = Exporter(session, self)
        self._series: list[PlotSeries] = []
        self._table: EstimateTable | None = None
        self._rows = 0
        self._caption = ElidedLabel(role="caption")
        self._resting = ""
        self._level = label(role="caption")
        self._model_key, self._truth_key = (
            _legend_entry("model", label("Model only", "caption")),
            _legend_entry("truth", label("Truth", "caption")),
        )
        self._show_all = button(
            "Show all", on_click=show_all, role="quiet", tip="Go back to the first rows of the table"
        )
        keys = (
            _legend_entry("line", label("Estimate", "caption")),
            _legend_entry("band", self._level),
            self._model_key,
            self._truth_key,
        )
        save = tool_button("mdi6.download", "Save the plots as SVG or PNG", self._save)
        top = holding(row(self._caption, self._show_all, save, grow=self._caption))
        top.setFixedHeight(30)
        self._plots = column(top, row(None, *keys, None, spacing=12), spacing=2)
        annotate = button(
            "Annotate", "mdi6.brush", lambda: session.page_requested.emit("annotate"), "primary"
        )
        self._empty = EmptyState("mdi6.chart-line", "Working out the estimates…", "", annotate)
        self._stack = QStackedWidget()
        self._stack.addWidget(self._empty)
        self._stack.addWidget(holding(self._plots))
        self.body.addWidget(self._stack)
        self.body.setContentsMargins(16, 6, 12, 8)

    def say(self, heading: str, text: str) -> None:
        self._empty.say(heading, text)
        self._stack.setCurrentWidget(self._empty)

    def plot(
        self,
        rows: Sequence[ResultRow],
        selected: bool,
        table: EstimateTable,
        history: History,
        truth: Mapping[str, float],
    ) -> None:
        # pyqtgraph is slow to load, and opening a project need not wait for it.
        from quadrat._gui.pages.estimates.plot import MOST_PLOTS, PlotGrid, PlotSeries

        if self.grid is None:
            self.grid = PlotGrid()
            self.grid.pointed_at.connect(lambda text: self._caption.setText(text or self._resting))
            self._plots.insertWidget(1, self.grid, 1)
        series, noun = [], table.measure.noun if history.points is None else "point"
        for each in rows[:MOST_PLOTS]:
            place = table.results.index(each.result)
            ends = np.array([history.estimate[:, place], history.low[:, place], history.high[:, place]])
            if each.result.not_looked_for:
                ends[1:] = ends[0]  # a late class has no upper limit, and so no band
            known = np.isfinite(ends).all(axis=0)
            estimate, low, high = ends[:, known]
            steps = history.steps[known]
            series.append(
                PlotSeries(each.result, table.measure, noun, steps, estimate, low, high, truth.get(each.name))
            )
        self._series, self._table, self._rows = series, table, len(rows)
        self._show_series()
        self._level.setText(f"{100 * table.level:g}% interval")
        self._model_key.setVisible(any(each.result.model_only is not None for each in series))
        self._truth_key.setVisible(bool(truth))
        self._show_all.setVisible(selected)
        self._stack.setCurrentIndex(1)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.grid and len(self._fitting()) != sum(not each.isHidden() for each in self.grid.plots):
            self._show_series()

    def _fitting(self) -> list["PlotSeries"]:
        """As many as there is room to read."""
        across = max(1, min(3, (self.width() - 28) // _SMALLEST_PLOT.width()))
        return self._series[
            : across * max(1, min(across, (self.height() - _AROUND) // _SMALLEST_PLOT.height()))
        ]

    def _show_series(self) -> None:
        assert self.grid
        assert self._table
        shown, table = self._fitting(), self._table
        self.grid.show_series(shown, self.height() - _AROUND)
        some = f", first {len(shown)} of {self._rows:,}" if self._rows > len(shown) else ""
        self._resting = f"{table.measure.title} against {_axis(shown, table)}{some}"
        self._caption.setText(self._resting)

    def _save(self) -> None:
        if self._table and (saved := self._exporter.chart(_as_chart(self._fitting(), self._table))):
            self._session.announced.emit(saved.message)


def _axis(series: Sequence["PlotSeries"], table: EstimateTable) -> str:
    return "points answered" if any(each.noun == "point" for each in series) else f"{table.noun}s annotated"


def _as_chart(series: Sequence["PlotSeries"], table: EstimateTable) -> BandChart:
    """The plots on screen, as a figure for a paper."""
    steps = sorted({step for each in series for step in each.steps.tolist()})

    def panel(each: "PlotSeries") -> BandPanel:
        estimate, low, high = (
            tuple(map(dict(zip(each.steps.tolist(), line.tolist(), strict=True)).get, steps))
            for line in (each.estimate, each.low, each.high)
        )
        truth = () if each.truth is None else (each.truth,) * len(steps)
        return BandPanel(each.result.name, estimate, low, high, truth, model_only=each.result.model_only)

    return BandChart(
        title="How the estimates settled",
        caption=f"Each class against the number of {_axis(series, table)}, on a scale of its own.",
        axis_label=table.measure.title,
        key=f"Estimate and {100 * table.level:g}% interval",
        steps=tuple(steps),
        panels=tuple(map(panel, series)),
        steps_are=_axis(series, table).capitalize(),
    )


def _legend_entry(kind: str, words: QWidget) -> QWidget:
    return holding(row(_LegendSymbol(kind), words, spacing=5))


class _LegendSymbol(QWidget):
    """A short stretch of one kind of line."""

    def __init__(self, kind: str) -> None:
        super().__init__()
        self._kind = kind
        self.setFixedSize(20, 12)

    def paintEvent(self, event: QPaintEvent) -> None:
        accent = QColor(colours().accent)
        pens = {
            "line": QPen(accent, 2),
            "band": QPen(QColor(accent.red(), accent.green(), accent.blue(), 60), 12),
            "model": QPen(QColor(colours().muted), 1.3, Qt.PenStyle.DashLine),
            "truth": QPen(QColor(colours().text), 1.3),
        }
        with QPainter(self) as painter:
            painter.setPen(pens[self._kind])
            painter.drawLine(0, 6, 20, 6)
