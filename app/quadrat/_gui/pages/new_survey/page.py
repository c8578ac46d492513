"""The new survey page."""

import os
from collections import Counter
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
from quadrat._gui.pages.new_survey.cutting_bar import CuttingBar
from quadrat._gui.pages.new_survey.model_card import ModelChoiceCard
from quadrat._gui.pages.new_survey.structure_bar import StructureBar
from quadrat._gui.pages.new_survey.survey_cards import DetailsCard, TaskCard, survey_name
from quadrat._gui.widgets.basic import Card, button, column, holding, row, scrolling
from quadrat._gui.widgets.file_choosers import choose_folder, documents_folder, file_name
from quadrat._gui.widgets.messages import inform
from quadrat._gui.widgets.preferences import remember, remembered
from quadrat._gui.widgets.progress_dialog import attempt
from quadrat._gui.widgets.text import ElidedLabel, label
from quadrat._learner import default_backbone
from quadrat._media import LeftOut, Mosaic, PhotoFile, Scan, Video
from quadrat._stats import DEFAULT_METHOD
from quadrat._survey import SUFFIX, NewSurvey, Project, create_project, photo_fields, usable_files

PROJECTS_FOLDER = "projects folder"

_WIDTH_FOR_THREE_CARDS = 1085
_STACKED_CARD_HEIGHT = 320


class NewSurveyPage(QWidget):
    """The cards that set a survey up, and the button that makes its project."""

    created = Signal(object, bool)
    """With the open project, and whether annotations are to be imported first."""
    abandoned = Signal()

    def __init__(self, source: Path, scan: Scan) -> None:
        """`source` is a folder, or a single mosaic or video."""
        super().__init__()
        self._source = source
        folder = self._folder = source if is_folder(source) else source.parent
        files = sorted((*scan.photos, *scan.large))
        self._files: list[PhotoFile] | None = None
        """Those that the survey would use."""
        self._left_out: list[LeftOut] = []
        self._scan = scan
        self._place = _usual_place()
        self.task = TaskCard()
        self.model = ModelChoiceCard(folder, files, scan.photos)
        self.classes = ClassesCard()
        self.details = DetailsCard(folder, files, survey_name(folder) if source == folder else source.stem)
        self.cutting = CuttingBar(folder, scan)
        self._left_out_button = button("", "mdi6.alert-outline", lambda: show_left_out(self, self._left_out))
        self.sites = StructureBar()
        self.method = MethodField(DEFAULT_METHOD)
        self._learn = LearningField(True, default_backbone())
        self._saved_as = ElidedLabel()
        self._lacking = button("Add a class first", "mdi6.arrow-down", self._go_to_classes, "quiet")
        self._start = button("Start the survey", on_click=self._create, role="primary")
        cards = self._cards()
        body = self._body = scrolling(holding(column(self.cutting, self.sites, cards, spacing=0, grow=cards)))
        self.setLayout(column(self._heading(), body, self._footer(), spacing=0, grow=body))
        self.cutting.changed.connect(self._follow_cutting)
        self.task.changed.connect(lambda: self.cutting.follow_task(self.task.task))
        self.task.changed.connect(lambda: self.details.fixed_points.setVisible(self.task.task == "cover"))
        self.details.fixed_points.toggled.connect(self.task.tool.fix_points)
        self.task.changed.connect(lambda: self.model.offer(self.task.task))
        self.task.changed.connect(lambda: self.classes.follow_task(self.task.task))
        self.model.changed.connect(self._follow_model)
        self.model.timed.connect(self._learn.show_times)
        self.classes.changed.connect(self._follow_classes)
        self.details.name.textChanged.connect(self._show_path)
        self.details.metadata_changed.connect(self._look_for_sites)
        self.method.choices.changed.connect(lambda: self.sites.follow_method(self.method.choices.value))
        self.sites.changed.connect(self._follow_classes)
        self.sites.changed.connect(lambda: self.model.allow_for_periods(self.sites.periods))
        self._show_path()
        self.cutting.begin()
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
        what = f"{_contents(self._scan)} in " if self._source == self._folder else ""
        where = ElidedLabel(f"{what}{self._source}", "muted")
        title = label("New survey", "title")
        return holding(row(title, 8, where, self._left_out_button, margins=(20, 14, 20, 10), grow=where))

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

    def _go_to_classes(self) -> None:
        self._body.ensureWidgetVisible(self.classes, 0, 0)
        if not self.classes.classes:
            self.classes.add()

    def _show_path(self) -> None:
        self._saved_as.setText(str(self.path))

    def _follow_cutting(self) -> None:
        cutting, scan = self.cutting.cutting, self._scan
        files, self._left_out = usable_files(scan, cutting, scan.sources)
        self._left_out_button.setText(left_out_title(self._left_out))
        self._left_out_button.setVisible(bool(self._left_out))
        self.task.set_noun(cutting.noun)
        self.method.set_noun(cutting.noun)
        self.details.fixed_points.setText(f"A fixed number of points on each {cutting.noun}")
        if self.cutting.units:
            self.model.show_units(self.cutting.units, cutting)
        if files != self._files:
            self._files = files
            self._look_for_sites()
        self._follow_classes()

    def _look_for_sites(self) -> None:
        folder, photos = self._folder, self._files or []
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
        self._lacking.setVisible(ready and not countable)
        self._start.setEnabled(ready and countable and self.sites.ready and not self.cutting.problem)
        self._start.setText("Start the survey" if self.sites.ready else "Looking for sites…")

    def _wanted(self) -> NewSurvey:
        choice = self.model.chooser.choice
        from_file = choice.kind == "file"
        return NewSurvey(
            self._source,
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
            cutting=self.cutting.cutting,
            videos_as_transects=self.cutting.transects.isChecked(),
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
        self.cutting.stop()
        path, wanted, scan = self.path, self._wanted(), self._scan

        def make(progress: Progress) -> tuple[Project, tuple[str, ...]]:
            project, notes = create_project(path, wanted, progress, scan)
            project.back_up()  # or its first edit would, on the main thread
            return project, notes

        made = attempt(self, "Making the project…", make)
        if made is None:
            self.cutting.begin()
            return
        project, notes = made
        remember(PROJECTS_FOLDER, str(self._place))
        # The files that were left out, and what is assumed of a mosaic, have been on this page already.
        told = ("left out", *(each.casefold() for each in self.cutting.notes))
        if news := [note for note in notes if not any(each in note.casefold() for each in told)]:
            inform(self, "The project is made", "\n\n".join(news))
        self.created.emit(project, self.details.import_first.isChecked())


def _contents(scan: Scan) -> str:
    """Such as "40 photos and 2 videos"."""
    nouns: dict[type, str] = {Video: "video", Mosaic: "mosaic"}
    files = (*scan.photos, *scan.large)
    counts = Counter(nouns.get(type(scan.sources.get(file.fingerprint)), "photo") for file in files)
    return " and ".join(photo_count(number, noun) for noun, number in counts.most_common())


def _usual_place() -> Path:
    """The folder for new projects: not among the photos, which are often on a card that will be wiped."""
    last = remembered(PROJECTS_FOLDER)
    return Path(last) if last and is_folder(Path(last)) else documents_folder()
