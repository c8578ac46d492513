"""The page's commands and their keys. The menus, tooltips and list of keys all come from here."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QWidget

from quadrat._core import reworded
from quadrat._gui.pages.annotate.controls import key_name
from quadrat._gui.widgets.icons import icon
from quadrat._gui.widgets.text import tooltip

_NATIVE_MENUS = sys.platform == "darwin"
_TOP_ROW: dict[str, Sequence[int]] = {
    "win32": range(2, 12),
    "linux": range(10, 20),
    "darwin": (18, 19, 20, 21, 23, 22, 26, 28, 25, 29),
}
"""The codes of the keys that a US keyboard labels 1 to 9 and 0."""


@dataclass(frozen=True)
class Command:
    """A command's text, icon and keys."""

    text: str
    icon: str = ""
    keys: tuple[str, ...] = ()
    tip: str = ""
    repeats: bool = False
    """While its key is held down."""

    def worded(self, noun: str) -> "Command":
        return replace(self, text=reworded(self.text, noun), tip=reworded(self.tip, noun))


# What is needed while answering points has a key that is no plain letter: there, letters spell codes.
PHOTO_COMMANDS = {
    "finish": Command("Finish photo", "check", ("Return", "Enter"), "Save this photo and show the next"),
    "nothing": Command(
        "Nothing here", "circle-off-outline", ("Ctrl+K",), "None of the classes is on this photo: a true zero"
    ),
    "unusable": Command(
        "Unusable", "image-off-outline", ("Ctrl+U",), "Blurred or blocked: it is not taken as a zero"
    ),
    "later": Command(
        "Later",
        "clock-outline",
        ("Ctrl+L",),
        "Put this photo off. The estimates will wait until you have done it",
    ),
    "back": Command("Back", "arrow-left", ("Ctrl+B", "Alt+Left"), "Go back to the photo or point before"),
}
STREAM_COMMANDS = {
    # Some number pads have a comma there.
    "cant_tell": Command(
        "Can't tell", "help", (".", ","), "This point cannot be made out, and is left out of cover"
    ),
    "full_view": Command(
        "Whole photo",
        "image-outline",
        ("Space",),
        "Open the whole photo, to look around or to change its answers",
    ),
}
EDIT_COMMANDS = {
    "undo": Command("Undo", "undo", ("Ctrl+Z",), repeats=True),
    "redo": Command("Redo", "redo", ("Ctrl+Shift+Z", "Ctrl+Y"), repeats=True),
    "cancel": Command("Cancel or deselect", keys=("Esc",)),
    "delete": Command("Delete", "trash-can-outline", ("Del", "Backspace")),
    "select_all": Command("Select all", "select-all", ("Ctrl+A",)),
    "search": Command("Find a class", "magnify", ("/", "Ctrl+F")),
    "smaller": Command("Smaller (brush, wand, magnifier)", keys=("[",), repeats=True),
    "larger": Command("Larger (brush, wand, magnifier)", keys=("]",), repeats=True),
    "fewer_boxes": Command("Fewer of the model's boxes", keys=(",",), repeats=True),
    "more_boxes": Command("More of the model's boxes", keys=(".",), repeats=True),
    "restart": Command("Start again…", "restore", tip="Throw away the work on this photo"),
}
VIEW_COMMANDS = {
    "zoom_in": Command("Zoom in", "magnify-plus-outline", ("+", "=", "Ctrl++", "Ctrl+="), repeats=True),
    "zoom_out": Command("Zoom out", "magnify-minus-outline", ("-", "Ctrl+-"), repeats=True),
    "fit": Command("Fit the photo", "fit-to-screen-outline", ("Ctrl+0", "Z", "Home")),
    "play": Command("Play", "play", (";", "Ctrl+P"), "Play a second either side, to recognise what moves"),
    "hide": Command("Hide the annotation", "eye-off-outline", ("H", "Ctrl+Shift+H")),
    "underwater": Command(
        "Underwater colour", "waves", ("C", "Ctrl+Shift+T"), "Correct the water's tint, on screen only"
    ),
    "shortcuts": Command("Keys and gestures", "keyboard-outline", ("?",)),
}
COMMANDS = PHOTO_COMMANDS | STREAM_COMMANDS | EDIT_COMMANDS | VIEW_COMMANDS


def make_action(page: QWidget, command: Command, run: Callable[[], object]) -> QAction:
    action = QAction(command.text, page, autoRepeat=command.repeats, enabled=False)
    if command.icon:
        action.setIcon(icon(f"mdi6.{command.icon}"))
    action.setShortcuts([QKeySequence(keys) for keys in command.keys])
    action.setToolTip(tooltip(command.tip or command.text, key_name(command.keys[0]) if command.keys else ""))
    action.triggered.connect(lambda: run())
    page.addAction(action)
    return action


def menu_entry(action: QAction) -> QAction:
    """The action to put in a menu.

    A macOS menu takes over its entries' keys and runs them again and again while one is held. So there a
    command that must not repeat gets a stand-in without a key, and Qt goes on handling the key itself.
    """
    if not _NATIVE_MENUS or action.autoRepeat() or action.shortcut().isEmpty():
        return action
    if (entry := action.findChild(QAction)) is None:
        entry = QAction(action.icon(), f"{action.text()}  ({key_name(action.shortcut())})", action)
        entry.setCheckable(action.isCheckable())
        entry.setChecked(action.isChecked())
        entry.setEnabled(action.isEnabled())
        entry.triggered.connect(action.trigger)
        action.toggled.connect(entry.setChecked)
        action.enabledChanged.connect(entry.setEnabled)
    return entry


class KeyFilter(QObject):
    """An event filter for the window, which mends two things that Qt's shortcuts get wrong.

    X11 sends a repeat as a release and a press with one timestamp. On a busy computer Qt can meet the release
    before the press has arrived, and then marks neither, so a held Enter would finish photo after photo.

    On AZERTY and some other layouts the top row gives digits only with Shift. Its keys choose classes anyway.
    """

    def __init__(self, class_actions: Sequence[QAction], parent: QObject) -> None:
        super().__init__(parent)
        self._class_actions = class_actions
        self._released: tuple[int, int] | None = None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or not event.nativeScanCode():
            return False
        if self._is_unmarked_repeat(event):
            event.accept()
            return True
        if action := self._class_action(event):
            if event.type() == QEvent.Type.KeyPress and not event.isAutoRepeat():
                action.trigger()
            event.accept()
            return True
        return False

    def _is_unmarked_repeat(self, event: QKeyEvent) -> bool:
        stroke = event.nativeScanCode(), event.timestamp()
        if event.isAutoRepeat():
            return False
        if event.type() == QEvent.Type.KeyRelease:
            self._released = stroke
            return False
        return stroke == self._released

    def _class_action(self, event: QKeyEvent) -> QAction | None:
        """The class key in this key's place, unless it types its digit or a text field wants it."""
        text, row = event.text(), _TOP_ROW.get(sys.platform, _TOP_ROW["linux"])
        code = event.nativeVirtualKey() if sys.platform == "darwin" else event.nativeScanCode()
        if code not in row or event.modifiers() != Qt.KeyboardModifier.NoModifier:
            return None
        typing = isinstance(QApplication.focusWidget(), QLineEdit | QAbstractSpinBox)
        if typing or QApplication.activePopupWidget() or (text.isascii() and text.isalnum()):
            return None
        action = self._class_actions[row.index(code)]
        return action if action.isEnabled() else None
