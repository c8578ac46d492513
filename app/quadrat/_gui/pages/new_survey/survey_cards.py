"""The cards for what a new survey measures, and for its name, sites and seed."""

import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QButtonGroup, QLineEdit, QPushButton

from quadrat._annotation import Task
from quadrat._exchange import PhotoIndex
from quadrat._gui.dialogs.importing.columns import choose_metadata
from quadrat._gui.dialogs.settings.fields import POINTS_PER_ROUND, SEED_TIP, CoverToolField
from quadrat._gui.widgets.basic import Card, button, check_box, column, holding, row, tool_button
from quadrat._gui.widgets.dialog import form
from quadrat._gui.widgets.icons import IconView, icon
from quadrat._gui.widgets.number_fields import IntegerField
from quadrat._gui.widgets.text import ElidedLabel, label, tooltip
from quadrat._media import PhotoFile
from quadrat._survey import Settings

_TASKS: dict[Task, tuple[str, str, str]] = {
    "cover": ("mdi6.texture-box", "Cover", "Percent of area"),
    "count": ("mdi6.fish", "Counts", "Number of things"),
}
_LARGEST_SEED = 2**31 - 1
_DRAWN_SEEDS = 1_000_000
_GENERIC_FOLDER_NAMES = ("", "photos", "images", "pictures", "frames", "dcim", "jpg", "jpeg")


class TaskCard(Card):
    """The choice of cover or counts, and of how cover is measured."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__("What to measure")
        self._group = QButtonGroup(self)
        for place, words in enumerate(_TASKS.values()):
            self._group.addButton(_choice(*words), place)
        self._group.button(0).setChecked(True)
        self.tool = CoverToolField(
            Settings("cover", seed=0, cover_tool="points", points_per_round=POINTS_PER_ROUND)
        )
        self._counting = label(role="muted", wrap=True)
        self.body.addLayout(row(*self._group.buttons()))
        self.body.addWidget(self.tool)
        self.body.addWidget(self._counting)
        self._counting.hide()
        self._group.button(0).toggled.connect(self._follow)

    @property
    def task(self) -> Task:
        return "cover" if self._group.button(0).isChecked() else "count"

    def set_noun(self, noun: str) -> None:
        self.tool.set_noun(noun)
        figures = f"totals, means per {noun} and, with a scale, densities"
        if noun == "frame":
            figures = "the mean per frame. There is no total, since an animal is in many frames"
        self._counting.setText(
            f"You correct the model's boxes, or put a dot on each animal. You get {figures}."
        )

    def options(self) -> dict[str, Any]:
        return self.tool.options() if self.task == "cover" else {}

    def _follow(self, cover: bool) -> None:
        self.tool.setVisible(cover)
        self._counting.setVisible(not cover)
        self.changed.emit()


def _choice(icon_name: str, title: str, detail: str) -> QPushButton:
    made = button("", role="choice")
    made.setCheckable(True)
    made.setAccessibleName(title)
    made.setCursor(Qt.CursorShape.PointingHandCursor)
    words = column(None, label(title, "strong"), label(detail, "caption"), None, spacing=1)
    made.setLayout(row(IconView(icon(icon_name, "accent"), 28), words, margins=(12, 0, 6, 0), grow=words))
    return made


class DetailsCard(Card):
    """A new survey's name, its table of sites, and the options that few need."""

    metadata_changed = Signal()

    def __init__(self, folder: Path, photos: Sequence[PhotoFile], name: str) -> None:
        super().__init__()
        self.metadata: Path | None = None
        self.metadata_answers: dict[str, str] = {}
        self._index = PhotoIndex(photos, folder)
        self.name = QLineEdit(name)
        self.seed = IntegerField(maximum=_LARGEST_SEED)
        self.seed.setValue(secrets.randbelow(_DRAWN_SEEDS))
        self.seed.setToolTip(tooltip(f"{SEED_TIP} Any number will do."))
        self.fixed_points = check_box(
            "A fixed number of points on each photo",
            False,
            "As in CPCe or CoralNet: you finish all of a photo's points before the next. It takes more "
            "points for the same precision.",
        )
        self._more = holding(column(self.fixed_points, form(("Shuffle number", self.seed))))
        more = button("More options", "mdi6.chevron-down", role="quiet")
        more.clicked.connect(self._more.show)
        more.clicked.connect(more.hide)
        self.import_first = check_box(
            "I have earlier annotations to import",
            False,
            "Imported before you begin, they go into the estimates at once, and Quadrat picks from the rest.",
        )
        self._sites = ElidedLabel(role="muted")
        self._clear = tool_button("mdi6.close", "Do without the table", lambda: self._take(None))
        choose = button(
            "Choose…",
            on_click=self._choose,
            tip="A table with a row for each photo, and columns such as site, transect, date or depth",
        )
        sites = row(self._sites, self._clear, choose, spacing=4, grow=self._sites)
        self.body.addLayout(form(("Name", self.name), ("Table of sites", sites)))
        self.body.addWidget(self.import_first)
        self.body.addLayout(row(more, None))
        self.body.addWidget(self._more)
        self._more.hide()
        self._take(None)

    def _choose(self) -> None:
        if chosen := choose_metadata(self, self._index):
            self.metadata_answers = chosen[1]
            self._take(chosen[0])

    def _take(self, path: Path | None) -> None:
        self.metadata = path
        self._clear.setVisible(path is not None)
        self._sites.setText(path.name if path else "None")
        self.metadata_changed.emit()


def survey_name(folder: Path) -> str:
    """A name for a folder's survey: of `Kaneohe 2026/photos`, the first part."""
    names = (each.name for each in (folder, folder.parent))
    return next((name for name in names if name.casefold() not in _GENERIC_FOLDER_NAMES), "Survey")
