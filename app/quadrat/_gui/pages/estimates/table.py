"""A sortable table of results: a row for each class, or for each site."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelectionModel, QRectF, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QFontMetrics, QKeyEvent, QKeySequence, QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from quadrat._core import reworded
from quadrat._gui.pages.estimates.marks import (
    described,
    figures_font,
    marked_estimate,
    paint_interval,
    paint_transects,
    reading,
    span_of,
)
from quadrat._gui.widgets.basic import NO_INDEX, Index, configure_table
from quadrat._gui.widgets.icons import swatch
from quadrat._gui.widgets.text import tooltip
from quadrat._gui.widgets.theme import theme
from quadrat._survey import (
    ClassEstimate,
    EstimateTable,
    decimals_for,
    figure,
    interval,
    marked_figure,
    marked_title,
    nested,
    never_seen,
    site_order,
)

Role = Qt.ItemDataRole

_CELL_PADDING = 17
_TITLE_PIXELS = 12
_SWATCH_ROOM = 36
_WIDEST_NAMES = 220
_INDENT = 16


@dataclass(frozen=True)
class ResultRow:
    """An estimate under the name of its class or site."""

    name: str
    result: ClassEstimate
    table: EstimateTable
    truth: float | None = None
    transects: tuple[float, ...] = ()
    """The estimates of a site's transects."""

    @property
    def key(self) -> tuple[str, bool]:
        """A group may have the name of a class."""
        return self.name, self.result.is_group


@dataclass(frozen=True)
class ResultColumn:
    """A column's heading, and how its cells are worded and sorted."""

    title: str
    tip: str
    text: Callable[[ResultRow], str]
    order: Callable[[ResultRow], Any]


def _size(value: float | None) -> float:
    return -math.inf if value is None else value


def _signed(result: ClassEstimate) -> str:
    return ("+" if round(result.estimate or 0, decimals_for(result)) > 0 else "") + marked_estimate(result)


NAME = ResultColumn("Class", "", lambda r: r.name, lambda r: site_order(r.name))
SITE = ResultColumn("Site", "", NAME.text, lambda r: (r.table.site is not None, site_order(r.name)))
ESTIMATE = ResultColumn(
    "Estimate",
    "The model's figure, corrected by your annotations",
    lambda r: marked_estimate(r.result),
    lambda r: (_size(r.result.estimate), r.result.marked or 0, _size(r.result.model_only)),
)
DIFFERENCE = ResultColumn(
    "Difference", "The first site minus the second", lambda r: _signed(r.result), ESTIMATE.order
)
CHANGE = ResultColumn("Change", "The later year minus the earlier", DIFFERENCE.text, ESTIMATE.order)
READING = ResultColumn(
    "What it shows",
    "A difference is clear only if it stands out from the variation between transects",
    lambda r: reading(r.result, r.table),
    lambda r: (r.result.significant, reading(r.result, r.table)),
)
TRUTH = ResultColumn(
    "Truth",
    "The true figure for all of these synthetic photos",
    lambda r: figure(r.truth, decimals_for(r.result)),
    lambda r: _size(r.truth),
)
INTERVAL = ResultColumn(
    "Interval",
    "Where the true figure probably lies. It sorts by width.",
    lambda r: interval(r.result),
    lambda r: math.inf if r.result.not_looked_for else (r.result.high or 0) - (r.result.low or 0),
)
MODEL_ONLY = ResultColumn(
    "Model only",
    "What the model says by itself, errors and all",
    lambda r: figure(r.result.model_only, decimals_for(r.result)),
    lambda r: _size(r.result.model_only),
)
SEEN = ResultColumn(
    "Seen in",
    "How many of the photos that you annotated hold it",
    lambda r: f"{r.result.marked_in:,}",
    lambda r: r.result.marked_in,
)
MARKED = ResultColumn(
    "Marked",
    "What your annotations hold, whether or not the estimate uses it yet",
    lambda r: marked_figure(r.result, r.table),
    lambda r: _size(r.result.marked),
)
PHOTOS = ResultColumn(
    "Annotated",
    "How many of the site's photos you have annotated",
    lambda r: f"{'† ' if r.table.too_few_photos else ''}{r.table.marked_photos:,} of {r.table.photos:,}",
    lambda r: r.table.marked_photos,
)
BAR = ResultColumn(
    "", "The estimate within its interval. The tick is the model only.", lambda r: "", ESTIMATE.order
)

_DISPENSABLE = (SEEN, MODEL_ONLY)


class _ResultTableModel(QAbstractTableModel):
    """Qt's model of the rows and columns."""

    def __init__(self, columns: Sequence[ResultColumn], parent: QTableView) -> None:
        super().__init__(parent)
        self.columns = columns
        self.rows: list[ResultRow] = []
        self.groups: set[str] = set()
        self._cells: dict[tuple[int, int], dict[int, Any]] = {}
        self._headers: list[dict[int, Any]] = [
            {
                Role.DisplayRole: each.title,
                Role.ToolTipRole: tooltip(each.tip),
                Role.TextAlignmentRole: aligned(along),
            }
            for along, each in enumerate(columns)
        ]
        self.fonts = {
            column: figures_font(parent.font(), strong=column is ESTIMATE) for column in columns[1:]
        }
        self.strong_font = figures_font(parent.font(), strong=True)

    def rowCount(self, parent: Index = NO_INDEX) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = NO_INDEX) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return self._headers[section].get(role) if orientation == Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        """Qt asks every cell for seven roles at each step of scrolling, so the answers are kept."""
        if role == Role.ToolTipRole:
            row = self.rows[index.row()]
            site = f"{row.name}\n" if row.name != row.result.name else ""
            return tooltip(site + described(row.result, row.table))
        place = (index.row(), index.column())
        if place not in self._cells:
            self._cells[place] = self._cell(*place)
        return self._cells[place].get(role)

    def replace(self, rows: list[ResultRow]) -> None:
        self.beginResetModel()
        self.rows, self._cells = rows, {}
        self.groups = {row.name for row in rows if row.result.is_group}
        for column, header in zip(self.columns, self._headers, strict=True) if rows else ():
            header[Role.ToolTipRole] = tooltip(reworded(column.tip, rows[0].table.noun))
            if column is MARKED:
                header[Role.DisplayRole] = marked_title(rows[0].table)
        self.endResetModel()

    def _cell(self, down: int, along: int) -> dict[int, Any]:
        row, column = self.rows[down], self.columns[along]
        stands_out = row.result.significant and column in (DIFFERENCE, CHANGE, READING)
        muted = column in (MODEL_ONLY, MARKED, SEEN, PHOTOS, READING) and not stands_out
        return {
            Role.DisplayRole: column.text(row),
            Role.TextAlignmentRole: aligned(along),
            Role.FontRole: self.strong_font
            if stands_out or (column is NAME and row.result.is_group)
            else self.fonts.get(column),
            Role.DecorationRole: swatch(row.result.colour, row.result.is_group) if column is NAME else None,
            Role.ForegroundRole: theme().ink("muted") if muted else None,
        }


class _NameDelegate(QStyledItemDelegate):
    """Indents a class under its group."""

    def __init__(self, model: _ResultTableModel) -> None:
        super().__init__(model)
        self._model = model

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        if self._model.rows[index.row()].result.group in self._model.groups:
            option.decorationAlignment = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            option.decorationSize = option.decorationSize + QSize(_INDENT, 0)


class _IntervalDelegate(QStyledItemDelegate):
    """Paints an estimate and its interval in a cell."""

    def __init__(self, model: _ResultTableModel) -> None:
        super().__init__(model)
        self.span = (0.0, 1.0)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        area = QRectF(option.rect).adjusted(14, 0, -6, 0)
        row = self._model.rows[index.row()]
        paint_interval(painter, area, row.result, self.span)
        paint_transects(painter, area, row.transects, self.span)


class ResultTable(QTableView):
    """A table of estimates that keeps its order and selection as they are updated."""

    changed = Signal()
    """The order of the rows, or which are selected."""

    def __init__(self, *columns: ResultColumn, largest_first: bool = True) -> None:
        super().__init__()
        self._model = _ResultTableModel(columns, self)
        self._bars = _IntervalDelegate(self._model)
        self._widths: dict[int, int] = {}
        self._names_width = 0
        self.unnested: list[ResultRow] = []
        """The rows in their sorted order, before classes are moved under their groups."""
        self.setModel(self._model)
        if NAME in columns:
            self.setItemDelegateForColumn(0, _NameDelegate(self._model))
        self.setProperty("role", "bare")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        configure_table(self, 30)
        header = self.horizontalHeader()
        if BAR not in columns:
            header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        else:
            self.setItemDelegateForColumn(columns.index(BAR), self._bars)
            header.setSectionResizeMode(columns.index(BAR), QHeaderView.ResizeMode.Stretch)
        header.setSortIndicatorShown(True)
        if largest_first:
            figures = next(each for each in columns if each in (ESTIMATE, DIFFERENCE, CHANGE))
            header.setSortIndicator(columns.index(figures), Qt.SortOrder.DescendingOrder)
        else:
            header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(lambda: self.show_rows(self.rows))
        self.selectionModel().selectionChanged.connect(self.changed)

    @property
    def rows(self) -> list[ResultRow]:
        """The rows, as they are sorted on screen."""
        return self._model.rows

    @property
    def selected(self) -> list[ResultRow]:
        return [self.rows[place] for place in sorted(i.row() for i in self.selectionModel().selectedRows())]

    def show_rows(self, rows: Sequence[ResultRow]) -> None:
        model, header = self._model, self.horizontalHeader()
        kept, scrolled = {row.key for row in self.selected}, self.verticalScrollBar().value()
        descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self.unnested = sorted(
            rows, key=model.columns[header.sortIndicatorSection()].order, reverse=descending
        )
        with QSignalBlocker(self):
            model.replace(_under_groups(self.unnested) if NAME in model.columns else self.unnested)
            flags = QItemSelectionModel.SelectionFlag.Select | QItemSelectionModel.SelectionFlag.Rows
            for place in (place for place, row in enumerate(model.rows) if row.key in kept):
                self.selectionModel().select(model.index(place, 0), flags)
        self._bars.span = span_of((row.result for row in rows), (v for row in rows for v in row.transects))
        if TRUTH in model.columns:
            self.setColumnHidden(model.columns.index(TRUTH), all(row.truth is None for row in rows))
        self._fit_columns()
        self.verticalScrollBar().setValue(scrolled)
        self.changed.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._leave_room_for_names()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            columns = [
                column
                for place, column in enumerate(self._model.columns)
                if column in _DISPENSABLE or not (column is BAR or self.isColumnHidden(place))
            ]
            lines = [[column.title for column in columns]]
            lines += [[column.text(row) for column in columns] for row in self.selected or self.rows]
            QApplication.clipboard().setText("\n".join(map("\t".join, lines)))
        elif event.key() == Qt.Key.Key_Escape:
            self.clearSelection()
        else:
            super().keyPressEvent(event)

    def _fit_columns(self) -> None:
        """Size the columns by their text alone: Qt's own fitting asks every cell for every role."""
        title_width = QFontMetrics(figures_font(self.font(), pixels=_TITLE_PIXELS)).horizontalAdvance
        widest = max((self.fontMetrics().horizontalAdvance(row.name) for row in self.rows), default=0)
        indent = _INDENT if self._model.groups else 0
        self._names_width = min(widest + indent + _SWATCH_ROOM + _CELL_PADDING, _WIDEST_NAMES)
        if BAR in self._model.columns:
            self.setColumnWidth(0, self._names_width)
        for place, (column, font) in enumerate(self._model.fonts.items(), 1):
            if column is not BAR:
                width_of = QFontMetrics(
                    self._model.strong_font if column in (DIFFERENCE, CHANGE, READING) else font
                ).horizontalAdvance
                widest = max((width_of(column.text(row)) for row in self.rows), default=0)
                title = self._model.headerData(place, Qt.Orientation.Horizontal)
                self._widths[place] = max(widest, title_width(title)) + _CELL_PADDING
                self.setColumnWidth(place, self._widths[place])
        self._leave_room_for_names()

    def _leave_room_for_names(self) -> None:
        """Drop the columns that matter least. Their figures are in each row's tooltip."""
        columns = self._model.columns
        if BAR in columns:
            return
        room = self.viewport().width() - sum(self._widths.values())
        dispensable = [columns.index(each) for each in _DISPENSABLE if each in columns]
        empty = None
        if MODEL_ONLY in columns and all(row.result.model_only is None for row in self.rows):
            empty = columns.index(MODEL_ONLY)
        for place in sorted(dispensable, key=lambda place: place != empty):
            dropped = room < self._names_width or place == empty
            self.setColumnHidden(place, dropped)
            room += self._widths.get(place, 0) if dropped else 0


class UnseenBox(QCheckBox):
    """The switch for the classes that were never seen. It shows only while there are some to fold away."""

    def __init__(self) -> None:
        super().__init__()
        self.hide()

    def shown_results(self, table: EstimateTable) -> list[ClassEstimate]:
        unseen = never_seen(table)
        self.setText(f"Show {sum(not each.is_group for each in unseen):,} more classes, never seen")
        self.setVisible(bool(unseen))
        folded = set() if self.isChecked() else set(unseen)
        return [each for each in table.results if each not in folded]


def _under_groups(rows: Sequence[ResultRow]) -> list[ResultRow]:
    by_result = {row.result: row for row in rows}
    return [by_result[each] for each in nested(list(by_result))]


def aligned(place: int) -> Qt.AlignmentFlag:
    return Qt.AlignmentFlag.AlignVCenter | (
        Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft
    )
