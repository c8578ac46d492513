"""The welcome screen: start from a folder, go back to a project, or practise."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from quadrat._gui.widgets.basic import Card, button, column, holding, row, scrolling
from quadrat._gui.widgets.icons import IconView, app_icon, icon
from quadrat._gui.widgets.preferences import forget_project, recent_projects
from quadrat._gui.widgets.text import ElidedLabel, label, set_role, tooltip
from quadrat._version import __version__

_WIDTH = 920
_HEIGHT_FOR_ALL = 560
_MOST_SHOWN = 5
_STEPS = (
    ("mdi6.image-search-outline", "A model looks at every photo", "On this computer, with no network."),
    ("mdi6.brush", "You annotate a few", "Points or photos, chosen by chance."),
    ("mdi6.chart-bell-curve", "You get figures to publish", "Cover or counts, with confidence intervals."),
)


class WelcomePage(QWidget):
    """The first screen. It opens nothing itself, and signals what the user asks for."""

    new_survey_requested = Signal()
    source_requested = Signal()
    """For a new survey of one mosaic or video."""
    open_requested = Signal()
    practice_requested = Signal()
    project_chosen = Signal(object)
    """With the path of a recent project."""

    def __init__(self) -> None:
        super().__init__()
        self._drop = self._drop_zone()
        self._recent = column(spacing=0)
        open_project = button(
            "Open a project…", "mdi6.folder-open-outline", self.open_requested.emit, "quiet"
        )
        open_project.setAutoDefault(True)
        open_project.setToolTip(tooltip("Open a .quadrat file", "Ctrl+O"))
        recent = Card(
            "", row(label("Recent projects", "heading"), None, open_project), self._recent, grow=self._recent
        )
        practice = _entry(
            "mdi6.school-outline",
            "Try the practice survey",
            "A short tour on synthetic reef pictures, with the true answer to compare",
            self.practice_requested.emit,
        )
        set_role(practice, "choice")
        middle = row(spacing=20)
        middle.addLayout(column(self._drop, practice, spacing=14, grow=self._drop), 6)
        middle.addWidget(recent, 5)
        words = column(
            label("Quadrat", "display"),
            label("Cover and counts from survey photos, with honest confidence intervals", "lead"),
            spacing=0,
        )
        self._steps = _steps()
        self._content = column(row(IconView(app_icon(), 72), words, None, spacing=16), middle, self._steps)
        content = holding(self._content)
        content.setMaximumWidth(_WIDTH)
        across = row(None, None)
        across.insertWidget(1, content, _WIDTH)
        version = row(None, label(f"Version {__version__}", "caption"))
        centred = holding(column(None, across, None, version, spacing=4, margins=(14, 10, 14, 6)))
        self.setLayout(column(scrolling(centred)))

    def expect_drop(self, expected: bool) -> None:
        set_role(self._drop, "drop-ready" if expected else "drop")

    def showEvent(self, event: QShowEvent) -> None:
        self._list_recent()

    def resizeEvent(self, event: QResizeEvent) -> None:
        roomy = self.height() >= _HEIGHT_FOR_ALL
        self._steps.setVisible(roomy and self.width() >= _WIDTH)
        self._content.setSpacing(28 if roomy else 14)
        self._drop.setMinimumHeight(250 if roomy else 210)

    def _drop_zone(self) -> QFrame:
        choose = button("Choose a folder…", on_click=self.new_survey_requested.emit, role="primary")
        choose.setToolTip(tooltip("Start a survey of a folder of photos", "Ctrl+N"))
        choose.setMinimumWidth(170)
        source = button("A mosaic or video…", on_click=self.source_requested.emit)
        for each in (choose, source):
            each.setAutoDefault(True)  # so that Enter presses it
        parts = (
            IconView(icon("mdi6.folder-multiple-image", "accent"), 52),
            label("Start a new survey", "title"),
            label("Drop a folder of photos, a mosaic or a video here.", "muted"),
        )
        zone = QFrame()
        zone.setProperty("role", "drop")
        zone.setLayout(
            column(None, *(row(None, part, None) for part in parts), 8, row(None, choose, source, None), None)
        )
        return zone

    def _list_recent(self) -> None:
        while item := self._recent.takeAt(0):
            if old := item.widget():
                old.hide()
                old.deleteLater()
        paths = recent_projects()[:_MOST_SHOWN]
        for path in paths:
            entry = self._recent_entry(path)
            self._recent.addWidget(entry)
            entry.show()
            if path == paths[0]:
                entry.setFocus()
        if paths:
            self._recent.addStretch(1)
        else:
            nothing = label("Your surveys will be listed here.\nEach reopens where you left off.", "muted")
            nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self._recent.addWidget(nothing, 1)

    def _recent_entry(self, path: Path) -> QPushButton:
        entry = _entry("mdi6.file-chart-outline", path.stem, str(path.parent), partial(self._open, path))
        entry.setToolTip(tooltip(str(path)))
        forget = QAction("Remove from the list", entry)
        forget.triggered.connect(lambda: self._forget(path))
        entry.addAction(forget)
        entry.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        return entry

    def _open(self, path: Path) -> None:
        self.project_chosen.emit(path)
        self._list_recent()

    def _forget(self, path: Path) -> None:
        forget_project(path)
        self._list_recent()


def _entry(icon_name: str, title: str, detail: str, on_click: Callable[[], object]) -> QPushButton:
    entry = button("", on_click=on_click, role="entry")
    entry.setAutoDefault(True)  # so that Enter presses it
    entry.setAccessibleName(title)
    entry.setCursor(Qt.CursorShape.PointingHandCursor)
    words = column(None, ElidedLabel(title, "strong"), ElidedLabel(detail, "caption"), None, spacing=1)
    entry.setLayout(
        row(IconView(icon(icon_name, "accent"), 26), words, spacing=12, margins=(12, 0, 12, 0), grow=words)
    )
    return entry


def _steps() -> QWidget:
    steps = row(spacing=12)
    for icon_name, title, detail in _STEPS:
        words = column(label(title, "strong"), label(detail, "caption"), spacing=1)
        steps.addLayout(row(IconView(icon(icon_name, "muted"), 26), words, spacing=10, grow=words), 1)
    return holding(steps)
