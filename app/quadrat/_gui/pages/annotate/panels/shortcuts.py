"""The list of keys and gestures."""

from collections.abc import Iterable, Mapping, Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from quadrat._gui.pages.annotate.controls import key_name
from quadrat._gui.widgets.basic import button, column, holding, row, scrolling
from quadrat._gui.widgets.text import label
from quadrat._gui.widgets.theme import colours

ShortcutEntry = tuple[str, Sequence[str]]
"""What it does, and the keys that do it."""

_AROUND_LISTS = QSize(42, 70)

POINT_KEYS: list[ShortcutEntry] = [
    ("Answer by name or code", ["A – Z", "then Enter"]),
    ("Take the first suggestion", ["Tab"]),
    ("Previous or next point", ["←", "→"]),
    ("Select several", ["Drag", "Shift+click"]),
]
STREAM_KEYS: list[ShortcutEntry] = [
    ("Answer, and go on", ["1 – 9", "0"]),
    *POINT_KEYS[:2],
    ("Can't tell", ["."]),
    ("Go back a point", ["Backspace", "←"]),
    ("Keep its answer", ["→"]),
    ("Return to the next new point", ["Esc"]),
    ("Open the whole photo", ["Space"]),
    ("Return from the whole photo", ["Enter", "Esc"]),
]


def gestures() -> list[ShortcutEntry]:
    return [
        ("Pan", ["Two fingers", "Space+drag", "Arrows"]),
        ("Zoom", ["Pinch", key_name("Ctrl+X").removesuffix("X") + "wheel"]),
        ("Take away, or pick a class", ["Right-click", key_name("Alt+X").removesuffix("X") + "click"]),
    ]


def entries(actions: Iterable[QAction]) -> list[ShortcutEntry]:
    named = (
        (action.text(), dict.fromkeys(map(key_name, action.shortcuts())))
        for action in actions
        if action.isVisible()
    )
    return [(text, list(keys)[:2]) for text, keys in named if keys]


class ShortcutsDialog(QDialog):
    """The list of keys and gestures, in columns."""

    def __init__(self, parent: QWidget, columns: Sequence[Mapping[str, Sequence[ShortcutEntry]]]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keys and gestures")
        close = button("Close", on_click=self.accept, role="primary")
        close.setDefault(True)
        lists = holding(row(*map(_column, columns), spacing=20, margins=(0, 0, 8, 0)))
        area = scrolling(lists)
        self.setLayout(column(area, row(None, close, 12), spacing=8, margins=(18, 16, 6, 12), grow=area))
        close.setFocus()
        # On a low screen the lists scroll, so that Close stays within reach.
        self.resize((lists.sizeHint() + _AROUND_LISTS).boundedTo(parent.window().size()))


def _column(sections: Mapping[str, Sequence[ShortcutEntry]]) -> QVBoxLayout:
    made = column(spacing=4)
    for heading, listed in sections.items():
        if not listed:
            continue
        made.addWidget(label(heading, "heading"))
        for text, keys in listed:
            made.addLayout(row(label(text), 12, None, *map(_KeyCap, keys), spacing=4))
        made.addSpacing(12)
    made.addStretch()
    return made


class _KeyCap(QWidget):
    """A key's name, drawn as a key."""

    def __init__(self, text: str) -> None:
        super().__init__(accessibleName=text)
        self.setFixedSize(QSize(max(24, self.fontMetrics().horizontalAdvance(text) + 14), 22))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours().outline))
            painter.setBrush(QColor(colours().surface))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
            painter.setPen(QColor(colours().text))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.accessibleName())
