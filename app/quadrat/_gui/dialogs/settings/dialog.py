"""The settings of an open survey."""

from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from quadrat._gui.dialogs.settings.fields import CoverToolField, level_titles
from quadrat._gui.dialogs.settings.learning_field import LearningField
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Card, check_box, column, row
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.dialog import Dialog, form
from quadrat._gui.widgets.number_fields import DecimalField
from quadrat._gui.widgets.text import ElidedLabel, label, tooltip
from quadrat._gui.widgets.theme import THEME_TITLES, theme

_WEIGHTINGS = {"photo": "All the same", "pixels": "By their pixels", "area": "By their seabed area"}
_LAYOUTS = {"stratified": "Spread over a grid (stratified)", "random": "Anywhere (simple random)"}
_TALLEST_CM = 1_000_000


class SettingsDialog(Dialog):
    """The form of settings, which are saved together when it is accepted."""

    def __init__(self, parent: QWidget | None, session: Session) -> None:
        super().__init__(parent, "Settings", accept="Save")
        self._session = session
        settings, noun = session.project.settings, session.project.units.noun
        self._name = QLineEdit(session.project.title)
        self._annotator = QLineEdit(settings.annotator, placeholderText="Your name, for the report")
        self._level = Choices(level_titles(settings.level), "How often an interval should hold the truth")
        self._level.select(settings.level)
        self._weighting = Choices(_WEIGHTINGS, f"How much each {noun} weighs in the cover")
        self._weighting.select(settings.weighting)
        self._height = DecimalField(maximum=_TALLEST_CM, decimals=1, suffix=" cm")
        self._height.setSpecialValueText("Not known")
        self._height.setValue(settings.height_cm or 0)
        self._height.setToolTip(
            tooltip("The seabed from a photo's top edge to its bottom. It gives figures per m².")
        )
        self._height_shown = self._height.value()
        self._theme = Choices(THEME_TITLES, letters=16)
        self._theme.select(theme().choice)
        self._prefill = check_box(f"Start each {noun} from the model's guess", settings.prefill)
        self._prefill.setToolTip(tooltip("Untick it to start blank: slower, but the model cannot sway you."))
        self._learn = LearningField(settings.learn, settings.backbone, begun=True)
        annotations = session.project.annotations
        drafts = (annotations.resume(unit_id) for unit_id in annotations.drafted)
        begun = bool(annotations.ever_finished) or any(draft and draft.edited for draft in drafts)
        self._tool = CoverToolField(settings, begun=begun)
        self._layout = Choices(_LAYOUTS, "Where the random points fall")
        self._layout.select(settings.point_layout)
        self._suggest = check_box("Offer the model's guesses at each point", settings.suggest_points)
        self._lay_out(settings.task == "cover")

    def accept(self) -> None:
        if self._session.edit(self._save):
            theme().choose(self._theme.value)
            super().accept()

    def _lay_out(self, cover: bool) -> None:
        project, settings = self._session.project, self._session.project.settings
        noun, picture = project.units.noun, "Frame" if settings.frame_every else "Photo"
        survey = form(
            ("Name", self._name),
            ("Annotator", self._annotator),
            ("Confidence level", self._level),
            *([(f"{noun.capitalize()}s weigh", self._weighting)] if cover else []),
            # A mosaic has its own scale, and a tile's is that of its whole picture.
            *([] if project.units.georeferenced else [(f"{picture} height", self._height)]),
            *([("Cut into", label(project.units.cutting.described()))] if project.units.cutting else []),
            ("Folder", ElidedLabel(str(project.units.folder), "muted")),
            ("Project file", ElidedLabel(str(project.path), "muted")),
        )
        points = (4, label("Measure cover with", "strong"), self._tool, self._layout, self._suggest)
        left = column(Card("Survey", survey, None))
        self.footer.insertLayout(0, form(("Theme", self._theme)))
        right = Card("Annotating", self._prefill, self._learn, *(points if cover else ()), None)
        both = row(spacing=12)
        both.addLayout(left, 1)
        both.addWidget(right, 1)
        self.body.addLayout(both)
        self.setFixedWidth(860)
        self._name.setFocus()
        self._layout.setVisible(cover and not self._tool.in_rounds)
        self._prefill.setVisible(not settings.points_per_round)
        for each in (self._layout, self._suggest):
            each.setEnabled(project.settings.cover_tool == "points")
            self._tool.points_toggled.connect(each.setEnabled)

    def _save(self) -> None:
        project = self._session.project
        options: dict[str, Any] = {
            "level": self._level.value,
            "annotator": self._annotator.text().strip(),
            "prefill": self._prefill.isChecked(),
            **self._learn.options(),
            "weighting": self._weighting.value,
            "point_layout": self._layout.value,
            "suggest_points": self._suggest.isChecked(),
            **self._tool.options(),
        }
        if self._name.text().strip() != project.title:
            options["title"] = self._name.text().strip()
        if self._height.value() != self._height_shown:
            project.quadrats.set_scale(self._height.value() or None)
            self._height_shown = self._height.value()
        project.configure(**options)
