"""The estimates in brief, beside the photo."""

from PySide6.QtCore import QEvent, QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QToolTip, QWidget

from quadrat._core import photo_count
from quadrat._gui.pages.common import RefitLabel
from quadrat._gui.pages.estimates.marks import (
    described,
    figures_font,
    marked_amount,
    marked_estimate,
    paint_interval,
    span_of,
    with_points,
)
from quadrat._gui.pages.estimates.site_picker import SitePicker
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import column, holding, row, scrolling, tool_button
from quadrat._gui.widgets.icons import paint_swatch
from quadrat._gui.widgets.messages import breakable
from quadrat._gui.widgets.text import label, set_role, tooltip
from quadrat._gui.widgets.theme import colours
from quadrat._survey import (
    ClassEstimate,
    EstimateTable,
    decimals_for,
    figure,
    forecast_sentences,
    interval,
    nested,
    never_seen,
)

_WIDTH = 240
_ROW = 54
_MARGIN = 14
_INDENT = 12
_MOST_IN_OWN_ORDER = 12
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class EstimatesPanel(QFrame):
    """The side panel of the annotate page: progress, estimates and the goal."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setObjectName("estimates_panel")
        self.setProperty("role", "panel")
        self.setFixedWidth(_WIDTH)
        self._session = session
        self._progress = label("Working them out…", "caption", wrap=True)
        self._step = label(role="caption", wrap=True)
        self._warning = label(role="warning", wrap=True)
        for each in (self._step, self._warning):
            each.setContentsMargins(_MARGIN, 0, 8, 6)
        self._goal = label(role="caption", wrap=True)
        self._goal.setContentsMargins(_MARGIN, 6, _MARGIN, 10)
        self._rows = _EstimateRows()
        self.picker = SitePicker(session)
        self._reached: bool | None = None
        more = tool_button(
            "mdi6.arrow-expand",
            "Plots and planning",
            lambda: session.page_requested.emit("estimates"),
            "Ctrl+2",
        )
        more.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        top = column(
            row(label("Estimates", "heading"), RefitLabel(session), None, more, spacing=4),
            self._progress,
            spacing=3,
        )
        top.setContentsMargins(_MARGIN, 8, 8, 6)
        area = scrolling(holding(column(self._warning, self._step, self._rows, spacing=0, grow=self._rows)))
        self.setLayout(column(self.picker, top, area, self._goal, spacing=0, grow=area))
        self._step.hide()
        self._warning.hide()
        self._goal.hide()
        session.estimates_changed.connect(self._show)

    def _show(self) -> None:
        summary = self._session.summary
        warnings = summary.warnings if summary else (self._session.estimates_problem,)
        for shown_in, sentences in (
            (self._step, summary.steps if summary else ()),
            (self._warning, warnings),
        ):
            shown_in.setText(breakable(" ".join(sentences)))
            shown_in.setVisible(any(sentences))
        self._rows.show_table((summary.working_site or summary.table) if summary else None)
        self._goal.setVisible(bool(summary and summary.forecast))
        if summary is None:
            return
        table, queue_progress = summary.table, summary.queue_progress
        kind = (
            "exact"
            if (summary.working_site or table).exact
            else f"{100 * table.level:g}%\N{NO-BREAK SPACE}intervals"
        )
        shown = summary.working_site or table
        done = f"{queue_progress.annotated:,} of {photo_count(queue_progress.photos, table.noun)}"
        if summary.points:
            done = with_points(done, summary.points.answered, table)
        elif summary.sites or shown.period:
            done += " annotated"
        if summary.sites or shown.period:
            where = (shown.site or ("All sites" if summary.sites else ""), shown.period)
            done = f"{done}\n{', '.join(filter(None, where))}"
        self._progress.setText(
            f"{done}\n{kind}" if summary.points and "\n" not in done else f"{done} · {kind}"
        )
        if summary.forecast:
            if summary.forecast.reached and self._reached is False:
                self._session.announced.emit("You have reached the precision that you asked for.")
            self._reached = summary.forecast.reached
            self._goal.setText(forecast_sentences(summary.forecast, table.noun)[0])
            set_role(self._goal, "success" if summary.forecast.reached else "caption")


class _EstimateRows(QWidget):
    """A row for each class's estimate.

    Only the rows on screen are painted, and in one go, since this is redrawn after every photo.
    """

    def __init__(self) -> None:
        super().__init__()
        self._table: EstimateTable | None = None
        self._results: list[ClassEstimate] = []
        self._unseen = 0

    def show_table(self, table: EstimateTable | None) -> None:
        self._table = table
        unseen = set(never_seen(table) if table else ())
        results = [each for each in (table.results if table else ()) if each not in unseen]
        if len(results) > _MOST_IN_OWN_ORDER:
            results.sort(key=lambda r: -(r.estimate or r.marked or r.model_only or 0))
        self._results = nested(sorted(results, key=lambda r: not r.is_group))
        self._unseen = sum(not each.is_group for each in unseen)
        self.setMinimumHeight(_ROW * len(results) + (_ROW // 2 if unseen else 0))
        self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            place = event.pos().y() // _ROW
            if self._table and place < len(self._results):
                QToolTip.showText(
                    event.globalPos(), tooltip(described(self._results[place], self._table)), self
                )
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._table is None:
            return
        span, first = span_of(self._results), event.rect().top() // _ROW
        with QPainter(self) as painter:
            for place, result in enumerate(self._results[first : event.rect().bottom() // _ROW + 1], first):
                line = QRect(QPoint(_MARGIN, place * _ROW + 4), QSize(self.width() - 2 * _MARGIN, 18))
                paint_interval(painter, QRectF(line.translated(0, 31)), result, span)
                line.adjust(_INDENT if result.group else 0, 0, 0, 0)
                self._paint_heading(painter, line, result, self._table.measure.symbol.replace(" per ", "/"))
                self._paint_detail(painter, line.translated(0, 17), result, self._table)
            if self._unseen:
                painter.setPen(QColor(colours().muted))
                painter.setFont(figures_font(self.font(), pixels=11))
                line = QRect(_MARGIN, len(self._results) * _ROW, self.width() - _MARGIN, _ROW // 2)
                painter.drawText(line, _LEFT, f"{self._unseen:,} more, not seen yet")

    def _paint_heading(self, painter: QPainter, line: QRect, result: ClassEstimate, symbol: str) -> None:
        value = marked_estimate(result, symbol)
        paint_swatch(painter, QRectF(line.left(), line.top() + 3, 12, 12), result.colour, result.is_group)
        painter.setPen(QColor(colours().text))
        painter.setFont(figures_font(self.font(), strong=True))
        painter.drawText(line, _RIGHT, value)
        room = line.adjusted(18, 0, -painter.fontMetrics().horizontalAdvance(value) - 8, 0)
        painter.setFont(self.font())
        painter.drawText(
            room, _LEFT, self.fontMetrics().elidedText(result.name, Qt.TextElideMode.ElideRight, room.width())
        )

    def _paint_detail(
        self, painter: QPainter, line: QRect, result: ClassEstimate, table: EstimateTable
    ) -> None:
        painter.setPen(QColor(colours().muted))
        painter.setFont(figures_font(self.font(), pixels=11))
        left = "" if result.low is None and result.at_least is None else interval(result)
        right = marked_amount(result, table) if result.marked else ""
        if not right and result.model_only is not None:
            right = f"model {figure(result.model_only, decimals_for(result))}"
        painter.drawText(line, _LEFT, left)
        if painter.fontMetrics().horizontalAdvance(f"{left}  {right}") <= line.width():
            painter.drawText(line, _RIGHT, right)
