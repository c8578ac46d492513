"""What an import would do: the figures by class, a few annotations on their photos, and the notes."""

from functools import partial

from PySide6.QtCore import QRectF, Signal
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from quadrat._annotation import default_colour
from quadrat._core import Progress, photo_count
from quadrat._exchange import UNFINISHED
from quadrat._gui.dialogs.importing.class_table import ClassMappingTable
from quadrat._gui.widgets.basic import Notice, column, holding, row, scrolling
from quadrat._gui.widgets.messages import breakable
from quadrat._gui.widgets.pictures import paint_picture, picture
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import ElidedLabel, label
from quadrat._media import thumbnail
from quadrat._survey import (
    ImportPlan,
    PlannedPhoto,
    Project,
    lacking_sentences,
    matched_sentence,
    photo_sentences,
    source_sentences,
)

_SAMPLES = 3
_SAMPLE_SIDE = 320
_SAMPLE_HEIGHT = 104


class _Sample(QWidget):
    """One photo with its annotation."""

    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()
        self.setFixedHeight(_SAMPLE_HEIGHT)

    def show_image(self, image: QImage) -> None:
        self.image = image
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_picture(painter, QRectF(self.rect()), self.image)


class PreviewPage(QWidget):
    """The outcome of a plan, with the choices that change it."""

    changed = Signal()
    """A box was ticked or cleared."""

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project
        self._heading = label(role="heading", wrap=True)
        self._reading = label(wrap=True)
        self._about = label(role="muted", wrap=True)
        self._notes = Notice(kind="warning")
        self.overwrite, self.skip_empty, self.unfinished = QCheckBox(), QCheckBox(), QCheckBox()
        self.classes = ClassMappingTable(project.classes.all)
        self._samples = [
            (_Sample(), ElidedLabel(role="caption"), label(role="caption", wrap=True))
            for _ in range(_SAMPLES)
        ]
        self._cards = [holding(column(*sample, None, spacing=1)) for sample in self._samples]
        self._drawing = LatestTask(self, lambda error: None)  # a photo that cannot be read stays blank
        pictures = row(spacing=6)
        for card in self._cards:
            pictures.addWidget(card, 1)
        notes = column(
            self._notes, self.skip_empty, self.unfinished, self.overwrite, pictures, self._about, None
        )
        sides = row(spacing=14)
        sides.addWidget(self.classes, 6)
        sides.addWidget(scrolling(holding(notes)), 5)
        self.setLayout(column(self._heading, self._reading, sides, grow=sides))
        for box in (self.overwrite, self.skip_empty):
            box.clicked.connect(self.changed)

    def show_plan(self, plan: ImportPlan) -> None:
        self._heading.setText(
            f"{plan.incoming.format_title}: {photo_count(len(plan.taken), plan.noun)} to import"
        )
        policy = plan.policy.sentences if plan.taken else ()
        self._reading.setText(breakable(" ".join([matched_sentence(plan), *source_sentences(plan)])))
        self._about.setText(" ".join(policy))
        notes = [*photo_sentences(plan), *lacking_sentences(plan)]
        if plan.unnamed:
            notes.insert(0, "The file has only numbers for labels. Choose the class that each stands for.")
        self._notes.say(
            "\n".join(f"• {breakable(note)}" if len(notes) > 1 else breakable(note) for note in notes)
        )
        self.overwrite.setText(f"Overwrite my work on {photo_count(len(plan.conflicts), plan.noun)}")
        self.overwrite.setVisible(bool(plan.conflicts))
        self.skip_empty.setText(
            f"Leave out the {photo_count(len(plan.empty), plan.noun)} that would be zeros"
        )
        self.skip_empty.setVisible(bool(plan.empty))
        self.unfinished.setText(f"Take the unfinished {plan.noun}s too")
        self.unfinished.setVisible(UNFINISHED in plan.aside or self.unfinished.isChecked())
        colours = _colours(plan, len(self._project.classes.all))
        self.classes.show_outcome(plan, colours)
        self._show_samples(plan, colours)

    def _show_samples(self, plan: ImportPlan, colours: dict[int, str]) -> None:
        marked = [each for each in plan.taken if not each.is_empty] or plan.taken
        count = min(_SAMPLES, len(marked))
        chosen = [marked[(2 * n + 1) * len(marked) // (2 * count)] for n in range(count)]
        for n, card in enumerate(self._cards):
            card.setVisible(n < count)
        for (_, name, figures), photo in zip(self._samples, chosen, strict=False):
            name.setText(photo.unit.name)
            figures.setText(_figures_text(plan, photo))

        def show(images: list[QImage]) -> None:
            for (sample, *_), image in zip(self._samples, images, strict=False):
                sample.show_image(image)

        self._drawing.request(partial(self._draw, plan, chosen, colours), show)

    def _draw(
        self, plan: ImportPlan, photos: list[PlannedPhoto], colours: dict[int, str], progress: Progress
    ) -> list[QImage]:
        return [
            picture(
                thumbnail(self._project.units.folder, unit.file, unit.place, _SAMPLE_SIDE),
                plan.incoming.entries[unit.name].read(unit.file).annotation,
                colours,
            )
            for unit in (photo.unit for photo in photos)
        ]


def _colours(plan: ImportPlan, first_free: int) -> dict[int, str]:
    """By the file's class id. A class that is left out has none."""
    return {
        each.file_id: each.target.colour or default_colour(first_free + n)
        for n, each in enumerate(plan.classes)
        if each.target
    }


def _figures_text(plan: ImportPlan, photo: PlannedPhoto) -> str:
    names = {each.file_id: each.name for each in plan.classes}
    listed = [(n, value) for n, value in photo.figures.items() if n <= len(plan.incoming.classes)]
    largest = sorted(listed, key=lambda item: -item[1])
    figure = "{:.0%}" if plan.task == "cover" else "{:,.0f}"
    return ", ".join(f"{names[n]} {figure.format(value)}" for n, value in largest[:3]) or "nothing"
