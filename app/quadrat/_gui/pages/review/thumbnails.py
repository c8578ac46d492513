"""Thumbnails with their annotations, made in the background for whatever is on screen."""

from collections import OrderedDict
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QObject, QRectF, Signal
from PySide6.QtGui import QImage, QPainter

from quadrat._core import Progress, QuadratError
from quadrat._gui.pages.annotate.drawing.uncounted import draw_region
from quadrat._gui.widgets.pictures import picture
from quadrat._gui.widgets.tasks import start_task
from quadrat._media import thumbnail
from quadrat._survey import Project, Unit

_KEPT_BYTES = 96 * 2**20
_MOST_WANTED = 120
_WORKERS = 2


class ThumbnailCache(QObject):
    """The thumbnails that were made lately, and the queue of those that are wanted."""

    arrived = Signal(int)
    """With the photo's id."""
    outdated = Signal()

    def __init__(self, project: Project, long_side: int, parent: QObject) -> None:
        super().__init__(parent)
        self.annotated = True
        self._project = project
        self._long_side = long_side
        self._generation = 0
        self._made: OrderedDict[int, tuple[int, QImage | str]] = OrderedDict()
        self._wanted: OrderedDict[int, Unit] = OrderedDict()
        self._making: set[int] = set()

    def get(self, photo: Unit) -> QImage | str:
        """The picture, a null one while it is on its way, or the reason why there is none."""
        generation, made = self._made.get(photo.id, (-1, QImage()))
        if generation >= 0:
            self._made.move_to_end(photo.id)
        if generation != self._generation and photo.id not in self._making:
            self._wanted[photo.id] = photo
            if len(self._wanted) > _MOST_WANTED:
                self._wanted.popitem(last=False)
            self._start_more()
        return made

    def outdate(self) -> None:
        """Have every thumbnail made again. The old ones stay on screen meanwhile, so that nothing blinks."""
        self._generation += 1
        self.outdated.emit()

    def forget_requests(self) -> None:
        """Drop the requests that wait, whose photos have been scrolled out of sight."""
        self._wanted.clear()

    def _start_more(self) -> None:
        while self._wanted and len(self._making) < _WORKERS:
            _, photo = self._wanted.popitem(last=False)
            self._making.add(photo.id)
            keep = partial(self._keep, photo.id, self._generation)
            start_task(self, partial(self._make, photo, self.annotated), keep)

    def _make(self, photo: Unit, annotated: bool, progress: Progress) -> QImage | str:
        project, work = self._project, None
        try:
            rgb = thumbnail(project.units.folder, photo.file, photo.place, self._long_side)
        except QuadratError as error:
            return str(error)
        if annotated:
            with suppress(QuadratError):
                work = project.annotations.resume(photo.id)
        colours = {each.id: each.colour for each in project.classes.all}
        image = picture(rgb, work.annotation if work else None, colours)
        if photo.outline:
            with QPainter(image) as painter:
                draw_region(painter, QRectF(image.rect()), photo.outline)
        return image

    def _keep(self, unit_id: int, generation: int, made: QImage | str) -> None:
        self._making.discard(unit_id)
        self._made[unit_id] = (generation, made)
        while len(self._made) > _KEPT_BYTES // (3 * self._long_side**2):
            self._made.popitem(last=False)
        self._start_more()
        self.arrived.emit(unit_id)
