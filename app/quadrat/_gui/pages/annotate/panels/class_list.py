"""The classes, with their keys, a search box, and how much of each is on the photo."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QFont, QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from quadrat._annotation import NO_CLASS, Outline, PointEditor, SurveyClass, search_classes
from quadrat._gui.pages.annotate.drawing.shapes import ink_on
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.stream.flow import PointStream
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.widgets.basic import column, row, tool_button
from quadrat._gui.widgets.icons import icon, paint_swatch
from quadrat._gui.widgets.text import label, tooltip
from quadrat._gui.widgets.theme import colours

ROW_HEIGHT = 27

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_STEERING = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape)


def draw_class_row(
    painter: QPainter, area: QRect, shown: SurveyClass, key: str, figure: str, fill: str | None
) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if fill:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(fill))
        painter.drawRoundedRect(area, 6, 6)
    square = QRectF(area.left() + 5, area.center().y() - 8.5, 19, 19)
    paint_swatch(painter, square, shown.colour)
    words, metrics = area.adjusted(31, 0, -6, 0), painter.fontMetrics()
    painter.setPen(colours().muted)
    painter.drawText(words, _RIGHT, figure)
    words.setRight(words.right() - (metrics.horizontalAdvance(figure) + 6 if figure else 0))
    usual, font = painter.font(), painter.font()
    font.setPixelSize(10)
    painter.setFont(font)
    if (code := shown.code) and code != shown.name:
        # The code is what gets typed, so the name gives way to it.
        code = painter.fontMetrics().elidedText(code, Qt.TextElideMode.ElideRight, words.width())
        painter.drawText(words, _RIGHT, code)
        words.setRight(words.right() - painter.fontMetrics().horizontalAdvance(code) - 4)
    painter.setFont(usual)
    painter.setPen(colours().text if shown.countable else colours().muted)
    painter.drawText(
        words, _LEFT, metrics.elidedText(shown.name, Qt.TextElideMode.ElideMiddle, words.width())
    )
    font.setPixelSize(11 if key.isdecimal() else 24)
    font.setWeight(QFont.Weight.DemiBold)
    painter.setFont(font)
    painter.setPen(ink_on(QColor(shown.colour)))
    # A full stop is enlarged, and lifted off the baseline.
    painter.drawText(
        square if key.isdecimal() else square.adjusted(0, -20, 0, 6), Qt.AlignmentFlag.AlignCenter, key
    )
    painter.restore()


_Index = QModelIndex | QPersistentModelIndex


class ClassList(QWidget):
    """The panel in which a class is chosen. Whatever is typed, a code or a name, waits for Enter."""

    search_ended = Signal()
    matched = Signal(str)
    """The name of the class that Enter would now choose, or nothing."""
    pointed_at = Signal(int)
    """The id of the class under the pointer, or of the one that Enter would choose."""

    def __init__(self, state: EditorState, tools: ToolController, stream: PointStream | None = None) -> None:
        super().__init__()
        self._tools, self._stream = tools, stream
        self.setObjectName("class_list")
        self._state = state
        self.shown: list[SurveyClass] = []
        self._photo_id: int | None = None
        self.tally: Mapping[int, float] = {}
        self._typing_at_point = False
        self.search = _SearchBox(placeholderText="Find a class")
        self.search.addAction(icon("mdi6.magnify", "muted"), QLineEdit.ActionPosition.LeadingPosition)
        self.search.setToolTip(tooltip("Type part of a name, its initials or its code, then Enter", "/"))
        self.search.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.search.textChanged.connect(self._search)
        self.search.steered.connect(self._steer)
        self.list = QListWidget()
        self.list.currentRowChanged.connect(self._announce_match)
        self.list.setAccessibleName("Classes")
        self.list.setUniformItemSizes(True)
        self.list.setMouseTracking(True)
        self.list.setMinimumHeight(2 * ROW_HEIGHT)
        self.list.setProperty("role", "bare")
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setItemDelegate(ClassRowDelegate(self, self._row))
        self.list.itemClicked.connect(lambda item: self._choose(self.shown[self.list.row(item)]))
        self.list.itemEntered.connect(lambda item: self.pointed_at.emit(self.shown[self.list.row(item)].id))
        self.examples = column()
        """Room under the list for pictures of the class that is pointed at."""
        self._no_match = label("No class matches.", "muted")
        self._no_match.setContentsMargins(6, 4, 0, 0)
        self.total = label(role="caption")
        edit = tool_button("mdi6.pencil-outline", "Add or edit classes", state.session.classes_requested.emit)
        edit.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        foot = row(self.total, margins=(6, 0, 0, 0))
        top = row(self.search, edit, spacing=4)
        self.setLayout(column(top, self._no_match, self.list, self.examples, foot, spacing=6))
        self.list_classes()
        state.changed.connect(self._show_choice)
        state.keys_changed.connect(self.list_classes)
        if stream:
            stream.changed.connect(self._show_choice)
            stream.arrived.connect(self._drop_letters)
        state.recounted.connect(self.count)
        state.editor_changed.connect(self._follow_photo)

    def begin_search(self, letter: str = "") -> None:
        """Give the search box the keyboard, and the `letter` that was typed at a point."""
        self._typing_at_point = bool(letter)
        self.search.setFocus()
        self.search.setText(letter)

    def list_classes(self) -> None:
        self.shown = search_classes(self._state.choices, self.search.text())
        self.list.clear()
        for each in self.shown:
            note = "" if each.countable else " (left out of the figures)"
            if each is self._state.remainder and not self._counting:
                note += ": ground that counts, but is none of the other classes"
            QListWidgetItem(each.name, self.list).setToolTip(tooltip(each.name + note))
        self._no_match.setVisible(not self.shown)
        self.list.setCurrentRow(0)
        self._show_choice()
        self._announce_match()

    def count(self) -> None:
        state = self._state
        self.tally = state.editor.tally(state.region) if state.editor else {}
        total = sum(self.tally.values())
        if self._counting:
            self.total.setText(f"{total:,g} counted on this {state.noun}" if state.editor else "")
        else:
            self.total.setText(
                "Share of the part that counts"
                if isinstance(state.region, Outline)
                else "Share of the quadrat"
                if state.region
                else f"Share of this {state.noun}"
            )
        self.total.setVisible(total > 0)
        self.list.viewport().update()

    def figure(self, class_id: int) -> str:
        value = self.tally.get(class_id, 0)
        if not value:
            return ""
        return f"{value:,g}" if self._counting else f"{value:.0%}" if value >= 0.005 else "<1%"

    @property
    def _counting(self) -> bool:
        return self._state.session.project.settings.task == "count"

    def _row(self, place: int) -> tuple[SurveyClass, str, str]:
        shown = self.shown[place]
        return shown, self._state.key_of(shown.id), self.figure(shown.id)

    def _search(self, text: str) -> None:
        self.list_classes()
        if self._typing_at_point and not text:
            self._end_search()

    def _announce_match(self) -> None:
        place = self.list.currentRow()
        match = self.shown[place] if self.search.text() and 0 <= place < len(self.shown) else None
        self.matched.emit(match.name if match else "")
        if match:
            self.pointed_at.emit(match.id)

    def _follow_photo(self) -> None:
        """Drop letters that were typed for another photo."""
        before, self._photo_id = self._photo_id, self._state.photo.id if self._state.photo else None
        if before != self._photo_id:
            self._drop_letters()

    def _drop_letters(self) -> None:
        if self.search.text():
            self._end_search()

    def _steer(self, key: Qt.Key) -> None:
        place = self.list.currentRow()
        if key == Qt.Key.Key_Escape:
            self._end_search()
        elif self.shown and key in _STEERING[:2]:
            self.list.setCurrentRow((place + (1 if key == Qt.Key.Key_Down else -1)) % len(self.shown))
        elif self.shown and place >= 0:
            self._choose(self.shown[place])

    def _choose(self, chosen: SurveyClass) -> None:
        self._end_search()
        self._state.note_activity()
        (self._stream if self._stream and self._stream.showing else self._tools).choose_class(chosen.id)

    def _end_search(self) -> None:
        self._typing_at_point = False
        self.search.clear()
        self.search_ended.emit()

    def _show_choice(self) -> None:
        editor, class_id, ids = self._state.editor, self._state.class_id, [each.id for each in self.shown]
        if isinstance(editor, PointEditor):
            # The last answer, left lit, would look like a suggestion for this point.
            class_id = NO_CLASS if editor.current is None else editor.points[editor.current].class_id
        elif self._stream and self._stream.showing:
            class_id = self._stream.answer
        if not self.search.text():
            self.list.setCurrentRow(ids.index(class_id) if class_id in ids else -1)


class _SearchBox(QLineEdit):
    """A line of text that passes on the keys that steer the list."""

    steered = Signal(Qt.Key)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() in _STEERING:
            if event.type() == QEvent.Type.KeyPress:
                self.steered.emit(Qt.Key(event.key()))
            # Accepted as a shortcut override too, or Enter would finish the photo.
            event.accept()
            return True
        # Tab is pressed in a rhythm at points, and must not carry the keyboard off to a button.
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Tab and self.text():
            return True
        return super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        # Letters left in the box would look as if Enter still chose a class.
        if event.reason() not in (Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.PopupFocusReason):
            self.clear()
        super().focusOutEvent(event)


class ClassRowDelegate(QStyledItemDelegate):
    """Draws the rows of a list of classes. `row_at` gives a row's class, its key and its figure."""

    def __init__(self, parent: QWidget, row_at: Callable[[int], tuple[SurveyClass, str, str]]) -> None:
        super().__init__(parent)
        self._row_at = row_at

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(100, ROW_HEIGHT)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        fills = {
            QStyle.StateFlag.State_Selected: colours().accent_soft,
            QStyle.StateFlag.State_MouseOver: colours().hover,
        }
        fill = next((colour for state, colour in fills.items() if option.state & state), None)
        draw_class_row(painter, option.rect, *self._row_at(index.row()), fill)
