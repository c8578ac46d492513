"""Telling the user something, or asking them to choose."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPoint, QRect, Qt, QTimer
from PySide6.QtGui import QRegion
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QTabBar,
    QWidget,
)

from quadrat._core import CancelledError, QuadratError, log_unexpected, os_reason
from quadrat._gui.widgets.basic import NOTICE_ICONS, button, column, row
from quadrat._gui.widgets.icons import IconView, icon
from quadrat._gui.widgets.text import label

_TEXT_WIDTH = 420
_LONGEST_LABEL = 900
_TOAST_MILLISECONDS = 2500
_MILLISECONDS_PER_LETTER = 40
_TOAST_WATCH_MILLISECONDS = 300
_CONTROLS = (QAbstractButton, QAbstractSlider, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)
_WIDEST_TOAST = 480
_TOAST_ABOVE_BOTTOM = 72


class MessageDialog(QDialog):
    """A message with a button for each choice.

    The first choice is the default. `chosen` stays None when the dialog is cancelled.
    """

    def __init__(
        self,
        parent: QWidget | None,
        kind: str,
        heading: str,
        text: str,
        choices: Sequence[str],
        cancel: str = "",
        danger: bool = False,
    ) -> None:
        super().__init__(dialog_parent(parent))
        self.setWindowTitle("Quadrat")
        self.chosen: str | None = None
        self.message = f"{heading}\n{text}"
        buttons = [button(choice, on_click=partial(self._choose, choice)) for choice in choices]
        buttons[0].setProperty("role", "danger" if danger else "primary")
        buttons += [button(cancel, on_click=self.reject)] if cancel else []
        words = column(label(heading, "heading", wrap=True), _body(text), None)
        top = row(column(IconView(icon(*NOTICE_ICONS[kind]), 30), None), words, spacing=14, grow=words)
        self.setLayout(column(top, 8, row(None, *reversed(buttons)), margins=20))
        for each in buttons:
            each.setAutoDefault(True)
            each.setMinimumWidth(84)
        default = buttons[-1 if danger else 0]
        default.setDefault(True)
        default.setFocus()

    def _choose(self, choice: str) -> None:
        self.chosen = choice
        self.accept()


def dialog_parent(wanted: QWidget | None) -> QWidget | None:
    """The widget that a new dialog should belong to.

    A dialog that has just closed may still be the active window, and would take its child with it.
    """
    active = QApplication.activeWindow()
    return QApplication.activeModalWidget() or wanted or (active if active and active.isVisible() else None)


def _body(text: str) -> QWidget:
    if len(text) > _LONGEST_LABEL or text.count("\n") > 14:
        box = QPlainTextEdit(text, readOnly=True)
        box.setMinimumSize(_TEXT_WIDTH + 160, 300)
        return box
    shown = label(breakable(text), wrap=True)
    shown.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    shown.setMinimumWidth(_TEXT_WIDTH)
    return shown


def breakable(text: str) -> str:
    """Let a long Windows path wrap: Qt breaks a line after a slash, but not after a backslash."""
    return text.replace("\\", "\\\N{ZERO WIDTH SPACE}")


def run_dialog(dialog: QDialog) -> bool:
    """Show a dialog until it is closed, then let it go. Returns whether it was accepted."""
    accepted = dialog.exec() == QDialog.DialogCode.Accepted
    dialog.deleteLater()
    return accepted


def ask(
    parent: QWidget | None,
    heading: str,
    text: str,
    *choices: str,
    cancel: str = "Cancel",
    danger: bool = False,
    kind: str = "info",
) -> str | None:
    """Ask a question, and return the choice that was clicked, or None."""
    dialog = MessageDialog(parent, "warning" if danger else kind, heading, text, choices, cancel, danger)
    run_dialog(dialog)
    return dialog.chosen


def inform(parent: QWidget | None, heading: str, text: str, kind: str = "info") -> None:
    ask(parent, heading, text, "OK", cancel="", kind=kind)


def explain(error: BaseException) -> str:
    """Plain words for any failure. One that was not foreseen also goes to the log."""
    if isinstance(error, QuadratError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'}: {os_reason(error)}."
    return log_unexpected(error)


def show_error(parent: QWidget | None, error: BaseException, heading: str = "That could not be done") -> None:
    if not isinstance(error, CancelledError):
        inform(parent, heading, explain(error), "danger")


class Toast(QLabel):
    """A short message that floats over the window for a moment, clear of its controls."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._over = parent
        self.setProperty("role", "toast")
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.hide)
        self._watch = QTimer(self, interval=_TOAST_WATCH_MILLISECONDS)
        self._watch.timeout.connect(self._keep_clear)
        self.hide()

    def say(self, text: str) -> None:
        self.setWordWrap(False)
        self.setText(text)
        self.adjustSize()
        if self.width() > _WIDEST_TOAST:
            self.setWordWrap(True)
            self.resize(_WIDEST_TOAST, self.heightForWidth(_WIDEST_TOAST))
        self._place()
        self.raise_()
        self.show()
        self._timer.start(_TOAST_MILLISECONDS + _MILLISECONDS_PER_LETTER * len(text))
        self._watch.start()

    def _controls(self) -> QRegion:
        covered = QRegion()
        for each in self._over.findChildren(QWidget):
            if isinstance(each, _CONTROLS) and each.isVisible() and each.window() is self.window():
                shown = each.visibleRegion().boundingRect()
                covered += shown.translated(each.mapTo(self._over, QPoint()))
        return covered

    def _place(self) -> None:
        """Take the lowest place that is clear of every control, in the middle if it can be."""
        controls, spare = self._controls(), self._over.size() - self.size()
        places = [
            QRect(QPoint(round(share * spare.width()), top), self.size())
            for share in (0.5, 0.25, 0.75, 0.02, 0.98)
            for top in range(max(spare.height() - _TOAST_ABOVE_BOTTOM, 0), -1, -8)
        ]
        self.setGeometry(next((each for each in places if not controls.intersects(each)), places[0]))

    def _keep_clear(self) -> None:
        """A banner may come up, or the page change, while it shows."""
        if not self.isVisible():
            self._watch.stop()
        elif self._controls().intersects(self.geometry()):
            self._place()
