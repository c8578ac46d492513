"""A grid of close-ups, any number of which can be selected."""

from collections.abc import Sequence

from PySide6.QtCore import QAbstractListModel, QItemSelectionModel, QRect, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from quadrat._gui.widgets.basic import NO_INDEX, Index
from quadrat._gui.widgets.close_ups import CloseUpCache
from quadrat._gui.widgets.icons import icon, paint_swatch
from quadrat._gui.widgets.pictures import CORNER, paint_picture
from quadrat._gui.widgets.text import tooltip
from quadrat._gui.widgets.theme import colours
from quadrat._survey import Mark, Project

_NARROWEST = 140
_CAPTION = 22
_PADDING = 4


class MarkModel(QAbstractListModel):
    """The marks of one class, with the class that each has now. A relabelled one keeps its place."""

    def __init__(self) -> None:
        super().__init__()
        self.marks: list[Mark] = []
        self.class_ids: list[int] = []

    def rowCount(self, parent: Index = NO_INDEX) -> int:
        return 0 if parent.isValid() else len(self.marks)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        unit = self.marks[index.row()].unit
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(f"{unit.name}\nDouble-click to open the {unit.noun}")
        return unit.name if role == Qt.ItemDataRole.AccessibleTextRole else None

    def show_marks(self, marks: list[Mark]) -> None:
        self.beginResetModel()
        self.marks, self.class_ids = marks, [mark.box.class_id for mark in marks]
        self.endResetModel()


class MarkGrid(QListView):
    """The close-ups. Only those on screen, and the next screenful, are cut from their photos."""

    typed = Signal(str)

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.project = project
        self.items = MarkModel()
        self.items.setParent(self)
        self.close_ups = CloseUpCache(project, round(160 * min(2, self.devicePixelRatioF())), self)
        self.setModel(self.items)
        self.setItemDelegate(_TileDelegate(self))
        self.setAccessibleName("Close-ups")
        self.setProperty("role", "bare")
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setUniformItemSizes(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._across = 1
        self._ordering = QTimer(self, singleShot=True, interval=0)
        self._ordering.timeout.connect(self._order_close_ups)
        self.items.modelReset.connect(self._ordering.start)
        self.verticalScrollBar().valueChanged.connect(lambda: self._ordering.start())
        self.close_ups.arrived.connect(self.viewport().update)

    @property
    def selected(self) -> list[int]:
        spans = self.selectionModel().selection()
        return sorted({row for span in spans for row in range(span.top(), span.bottom() + 1)})  # type: ignore[attr-defined]

    def select(self, rows: Sequence[int]) -> None:
        """Make the first of these rows the current one, and select it alone."""
        if rows and rows[0] < self.items.rowCount():
            flag = QItemSelectionModel.SelectionFlag.ClearAndSelect
            self.selectionModel().setCurrentIndex(self.items.index(rows[0]), flag)

    def resizeEvent(self, event: QResizeEvent) -> None:
        width = self.viewport().width() - 2
        self._across = max(1, width // _NARROWEST)
        side = width // self._across
        self.setGridSize(QSize(side, side + _CAPTION))
        super().resizeEvent(event)
        self._ordering.start()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        held = event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.MetaModifier)
        if not held and (event.text().isalnum() or event.text() == "/"):
            if not event.isAutoRepeat():
                self.typed.emit(event.text())
        else:
            super().keyPressEvent(event)

    def _order_close_ups(self) -> None:
        self.verticalScrollBar().setSingleStep(40)
        height = max(1, self.gridSize().height())
        first = self.verticalScrollBar().value() // height * self._across
        count = (self.viewport().height() // height + 2) * self._across
        self.close_ups.want(self.items.marks[first : first + 2 * count])


class _TileDelegate(QStyledItemDelegate):
    """Draws a close-up, and under it how likely its class is, or the class that it has been given."""

    def __init__(self, grid: MarkGrid) -> None:
        super().__init__(grid)
        self._grid = grid

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._grid.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        items, area = self._grid.items, option.rect.adjusted(_PADDING, _PADDING, -_PADDING, -_PADDING)
        mark, square = items.marks[index.row()], area.adjusted(0, 0, 0, -_CAPTION)
        made = self._grid.close_ups.get(mark)
        painter.save()
        paint_picture(painter, QRectF(square), made if isinstance(made, QImage) else QImage())
        if isinstance(made, str):
            symbol = QRect(0, 0, 36, 36)
            symbol.moveCenter(square.center())
            icon("mdi6.image-broken-variant", "disabled").paint(painter, symbol)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for colour, width in ((colours().surface, 7), (colours().accent, 4)):
                painter.setPen(QPen(QColor(colour), width))
                painter.drawRoundedRect(QRectF(square), CORNER, CORNER)
        line = QRect(area.left() + 2, square.bottom() + 5, area.width() - 2, _CAPTION - 4)
        self._paint_caption(painter, line, mark, items.class_ids[index.row()])
        painter.restore()

    def _paint_caption(self, painter: QPainter, line: QRect, mark: Mark, class_id: int) -> None:
        classes, ink = {each.id: each for each in self._grid.project.classes.all}, colours().muted
        if class_id != mark.box.class_id and class_id in classes:
            paint_swatch(painter, QRectF(line.left(), line.top() + 3, 12, 12), classes[class_id].colour)
            line.setLeft(line.left() + 17)
            words, ink = f"Now {classes[class_id].name}", colours().accent
        elif mark.probability is None:
            words = mark.unit.name.rpartition("/")[2]
        else:
            # The model's own choice is not named, lest it be taken on trust.
            words = f"{mark.probability:.0%} likely"
        painter.setPen(QColor(ink))
        words = painter.fontMetrics().elidedText(words, Qt.TextElideMode.ElideMiddle, line.width())
        painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, words)
