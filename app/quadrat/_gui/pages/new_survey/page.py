"""The new survey page."""

import os
from itertools import count
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QWidget

from quadrat._annotation import ClassSpec
from quadrat._core import Progress, is_folder, photo_count
from quadrat._gui.dialogs.left_out import left_out_title, show_left_out
from quadrat._gui.dialogs.settings.fields import MethodField
from quadrat._gui.dialogs.settings.learning_field import LearningField
from quadrat._gui.pages.new_survey.classes_card import ClassesCard
from quadrat._gui.pages.new_survey.model_card import ModelChoiceCard
from quadrat._gui.pages.new_survey.structure_bar import StructureBar
from quadrat._gui.pages.new_survey.survey_cards import DetailsCard, TaskCard
from quadrat._gui.widgets.basic import Card, button, column, holding, row, scrolling
from quadrat._gui.widgets.file_choosers import choose_folder, documents_folder, file_name
from quadrat._gui.widgets.messages import inform
from quadrat._gui.widgets.preferences import remember, remembered
from quadrat._gui.widgets.progress_dialog import attempt
from quadrat._gui.widgets.text import ElidedLabel, label
from quadrat._learner import default_backbone
from quadrat._media import Scan
from quadrat._stats import DEFAULT_METHOD
from quadrat._survey import SUFFIX, NewSurvey, Project, create_project, photo_fields

PROJECTS_FOLDER = "projects folder"

_WIDTH_FOR_THREE_CARDS = 1085
_STACKED_CARD_HEIGHT = 320


class NewSurveyPage(QWidget):
    """The cards that set a survey up, and the button that makes its project."""

    created = Signal(object, bool)
    """With the open project, and whether annotations are to be imported first."""
    abandoned = Signal()

    def __init__(self, folder: Path, scan: Scan) -> None:
        super().__init__()
        self._folder = folder
        self._scan = scan
        self._place = _usual_place()
        self.task = TaskCard()
        self.model = ModelChoiceCard(folder, scan.photos)
        self.classes = ClassesCard()
        self.details = DetailsCard(folder, scan.photos)
        self.sites = StructureBar()
        self.method = MethodField(DEFAULT_METHOD)
        self._learn = LearningField(True, default_backbone())
        self._saved_as = ElidedLabel()
        self._lacking = label(role="warning")
        self._start = button("Start the survey", on_click=self._create, role="primary")
        body = scrolling(self._cards())
        self.setLayout(column(self._heading(), self.sites, body, self._footer(), spacing=0, grow=body))
        self.task.changed.connect(lambda: self.model.offer(self.task.task))
        self.task.changed.connect(lambda: self.classes.follow_task(self.task.task))
        self.model.changed.connect(self._follow_model)
        self.model.timed.connect(self._learn.show_times)
        self.classes.changed.connect(self._follow_classes)
        self.details.name.textChanged.connect(self._show_path)
        self.details.metadata_changed.connect(self._look_for_sites)
        self.method.choices.changed.connect(lambda: self.sites.follow_method(self.method.choices.value))
        self.sites.changed.connect(self._follow_classes)
        self._show_path()
        self._look_for_sites()
        self.model.offer(self.task.task)

    @property
    def path(self) -> Path:
        """Where the project will be saved, which is never a file that is there already."""
        stem = file_name(self.details.name.text())
        names = (f"{stem} {number}{SUFFIX}" if number > 1 else stem + SUFFIX for number in count(1))
        return next(self._place / name for name in names if not os.path.lexists(self._place / name))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Put the classes under the model where three cards would not fit side by side."""
        narrow, way = self.width() < _WIDTH_FOR_THREE_CARDS, QBoxLayout.Direction
        self._model_and_classes.setDirection(way.TopToBottom if narrow else way.LeftToRight)
        for card in (self.model, self.classes):
            card.setMinimumHeight(_STACKED_CARD_HEIGHT if narrow else 0)

    def _heading(self) -> QWidget:
        scan = self._scan
        where = ElidedLabel(f"{photo_count(len(scan.photos))} in {self._folder}", "muted")
        heading = row(label("New survey", "title"), 8, where, margins=(20, 14, 20, 10), grow=where)
        if scan.left_out:
            title = left_out_title(scan.left_out)
            heading.addWidget(button(title, "mdi6.alert-outline", lambda: show_left_out(self, scan.left_out)))
        return holding(heading)

    def _cards(self) -> QWidget:
        method = Card("Method", self.method, self._learn, None)
        choices = holding(column(self.task, method, self.details, spacing=12, grow=method))
        self._model_and_classes = row(spacing=12)
        self._model_and_classes.addWidget(self.model, 11)
        self._model_and_classes.addWidget(self.classes, 13)
        for part, narrowest in ((choices, 375), (self.model, 220), (self.classes, 410)):
            part.setMinimumWidth(narrowest)
        cards = row(spacing=12, margins=(20, 0, 20, 14))
        cards.addWidget(choices, 10)
        cards.addLayout(self._model_and_classes, 24)
        return holding(cards)

    def _footer(self) -> QFrame:
        back = button("Back", "mdi6.arrow-left", self.abandoned.emit)
        change = button(
            "Change…", on_click=self._choose_place, role="quiet", tip="Save the project in another folder"
        )
        self._start.setMinimumWidth(170)
        parts = (
            back,
            12,
            label("Saved as", "muted"),
            self._saved_as,
            change,
            None,
            self._lacking,
            4,
            self._start,
        )
        footer = QFrame()
        footer.setProperty("role", "footer")
        footer.setLayout(row(*parts, margins=(20, 10, 20, 10)))
        return footer

    def _choose_place(self) -> None:
        self._place = choose_folder(self, "Choose where to save the project", self._place) or self._place
        self._show_path()

    def _show_path(self) -> None:
        self._saved_as.setText(str(self.path))

    def _look_for_sites(self) -> None:
        folder, photos = self._folder, self._scan.photos
        metadata, answers = self.details.metadata, self.details.metadata_answers
        self.sites.look(lambda progress: photo_fields(folder, photos, metadata, answers, progress))

    def _follow_model(self) -> None:
        if self.model.trial:
            self.classes.follow_model(self.model.trial.classes)
        else:
            self._follow_classes()

    def _follow_classes(self) -> None:
        mapped = enumerate(self.classes.mapping.values(), 1)
        self.model.show_colours({number: each.colour for number, each in mapped if each})
        countable, ready = any(each.countable for each in self.classes.classes), self.model.trial is not None
        self._lacking.setText("Add a countable class first" if ready and not countable else "")
        self._start.setEnabled(ready and countable and self.sites.ready)
        self._start.setText("Start the survey" if self.sites.ready else "Looking for sites…")

    def _wanted(self) -> NewSurvey:
        choice = self.model.chooser.choice
        from_file = choice.kind == "file"
        return NewSurvey(
            self._folder,
            self.task.task,
            model=None if from_file else choice.source,
            predictions=Path(choice.source) if from_file else None,
            classes=[ClassSpec(c.name, c.colour, c.countable, c.code, c.group) for c in self.classes.classes],
            class_map={name: each.name if each else "" for name, each in self.classes.mapping.items()},
            method=self.method.choices.value,
            seed=self.details.seed.value(),
            metadata=self.details.metadata,
            prediction_answers=choice.answers,
            metadata_answers=self.details.metadata_answers,
            structure=self.sites.structure,
            options={
                "allocation": self.sites.allocation,
                "title": self.details.name.text().strip(),
                **self._learn.options(),
                **self.task.options(),
            },
        )

    def _create(self) -> None:
        self.classes.table.finish_editing()
        self.model.stop()
        path, wanted, scan = self.path, self._wanted(), self._scan

        def make(progress: Progress) -> tuple[Project, tuple[str, ...]]:
            project, notes = create_project(path, wanted, progress, scan)
            project.back_up()  # or its first edit would, on the main thread
            return project, notes

        made = attempt(self, "Making the project…", make)
        if made is None:
            return
        project, notes = made
        remember(PROJECTS_FOLDER, str(self._place))
        # The files that were left out have been on this page already.
        if news := [note for note in notes if "left out" not in note.casefold()]:
            inform(self, "The project is made", "\n\n".join(news))
        self.created.emit(project, self.details.import_first.isChecked())


def _usual_place() -> Path:
    """The folder for new projects: not among the photos, which are often on a card that will be wiped."""
    last = remembered(PROJECTS_FOLDER)
    return Path(last) if last and is_folder(Path(last)) else documents_folder()
