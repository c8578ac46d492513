"""Reading and working the window's widgets as a user would."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractScrollArea,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QGraphicsView,
    QHeaderView,
    QLabel,
    QWidget,
)


def words_on(widget):
    """All the text of the visible labels."""
    return "\n".join(each.text() for each in widget.findChildren(QLabel) if each.isVisibleTo(widget))


def cells(table):
    model = table.model()
    return [[model.index(r, c).data() for c in range(model.columnCount())] for r in range(model.rowCount())]


def pick(box, text):
    """Choose the first entry of a drop-down list that begins with `text`."""
    place = box.findText(text, Qt.MatchFlag.MatchStartsWith | Qt.MatchFlag.MatchCaseSensitive)
    assert place >= 0, f"no {text!r} among {[box.itemText(i) for i in range(box.count())]}"
    box.setCurrentIndex(place)
    box.activated.emit(place)


def type_in_cell(table, row, column, text):
    index = table.model().index(row, column)
    table.setCurrentIndex(index)
    if table.indexWidget(index) is None:
        table.edit(index)
    editor = table.indexWidget(index)
    editor.setText(text)
    QTest.keyClick(editor, Qt.Key.Key_Return)
    for _ in range(2):  # one turn commits the editor, and the next delivers the edit
        QApplication.processEvents()


def choose_menu(window, text):
    actions = [action for menu in window.menuBar().actions() for action in menu.menu().actions()]
    (action,) = (each for each in actions if each.text().replace("&", "") == text)
    assert action.isEnabled(), f"{text} is disabled"
    action.trigger()


def misfits(screen, size):
    """What is cut off, squeezed or scrolls sideways, were this window or dialog on a screen of that size."""
    QApplication.processEvents()
    found = [f"it is {screen.size()}"] if screen.width() > size[0] or screen.height() > size[1] else []
    for each in screen.findChildren(QWidget):
        if not each.isVisible() or each.window() is not screen:
            continue
        name = f"{type(each).__name__} {each.property('text') or each.accessibleName()!r}"
        if isinstance(each, QAbstractScrollArea) and not isinstance(each, QHeaderView | QGraphicsView):
            found += [f"{name} scrolls sideways"] if each.horizontalScrollBar().maximum() > 2 else []
        elif isinstance(each, QAbstractButton | QComboBox | QAbstractSpinBox | QLabel) and each.width():
            wraps = isinstance(each, QLabel) and each.wordWrap()
            least = QSize(0, each.heightForWidth(each.width())) if wraps else each.minimumSizeHint()
            least = least.boundedTo(each.maximumSize())
            if each.width() < least.width() - 2 or each.height() < least.height() - 3:
                found.append(f"{name} is squeezed to {each.size()} from {least}")
            if not each.parentWidget().rect().contains(each.geometry()):
                found.append(f"{name} is cut off")
    return found
