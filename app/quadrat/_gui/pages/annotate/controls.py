"""Controls that leave the keyboard with the canvas, so that its keys work whatever was clicked last."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCheckBox, QPushButton, QSlider, QToolButton

from quadrat._gui.widgets.basic import button
from quadrat._gui.widgets.text import tooltip


def key_name(keys: str | QKeySequence) -> str:
    """As this system writes it. Qt's Return is the key that is labelled Enter."""
    return QKeySequence(keys).toString(QKeySequence.SequenceFormat.NativeText).replace("Return", "Enter")


def is_code_letter(event: QKeyEvent) -> bool:
    """Whether a key types a letter, which at a point begins a class's code or name."""
    held = Qt.KeyboardModifier
    commanding = event.modifiers() & (held.ControlModifier | held.AltModifier | held.MetaModifier)
    return event.text().isalpha() and not commanding


def slider(
    name: str, low: int, high: int, value: int, on_change: Callable[[int], object], shortcut: str = ""
) -> QSlider:
    made = QSlider(Qt.Orientation.Horizontal)
    made.setRange(low, high)
    made.setValue(value)
    made.setFixedWidth(100)
    made.setPageStep(max(1, (high - low) // 10))
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.setAccessibleName(name)
    made.setToolTip(tooltip(f"{name}  {shortcut}".strip()))
    made.valueChanged.connect(on_change)
    return made


def tick_box(text: str, tip: str = "") -> QCheckBox:
    made = QCheckBox(text)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setToolTip(tooltip(tip))
    return made


def push_button(
    text: str, on_click: Callable[[], object], tip: str = "", shortcut: str = "", role: str | None = None
) -> QPushButton:
    made = button(text, on_click=on_click, role=role)
    made.setToolTip(tooltip(tip, shortcut))
    return made


def action_button(action: QAction, side: int = 18) -> QToolButton:
    made = QToolButton()
    made.setDefaultAction(action)
    made.setIconSize(QSize(side, side))
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return made
