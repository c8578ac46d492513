"""Close-ups of points and boxes, cut in the background, and a strip of them as examples of a class."""

import math
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from functools import partial

import cv2
import numpy as np
from PySide6.QtCore import QLineF, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from quadrat._core import Progress, QuadratError
from quadrat._gui.widgets.pictures import paint_picture, picture
from quadrat._gui.widgets.tasks import LatestTask, lower_thread_priority, start_task
from quadrat._gui.widgets.theme import colours
from quadrat._media import Place, Rgb, read
from quadrat._survey import Mark, Project

_KEPT_BYTES = 96 * 2**20
_POINT_SHARE = 0.12
"""Of the photo's long side: what the close-up of a point or a dot shows."""
_ROOM_ROUND_A_BOX = 1.5
_FEWEST_PIXELS = 48
_WORKERS = 2
_EXAMPLES = 3
_CAPTION = 18


class CloseUpCache(QObject):
    """The close-ups that were made lately. Those of one photo are cut from one decoding of it."""

    arrived = Signal()

    def __init__(self, project: Project, side: int, parent: QObject) -> None:
        super().__init__(parent)
        self._project = project
        self._side = side
        self._made: OrderedDict[Hashable, QImage | str] = OrderedDict()
        self._wanted: dict[int, list[Mark]] = {}
        self._making: set[int] = set()

    def get(self, mark: Mark) -> QImage | str:
        """The picture, a null one while it is on its way, or the reason why there is none."""
        if (key := _key(mark)) not in self._made:
            return QImage()
        self._made.move_to_end(key)
        return self._made[key]

    def want(self, marks: Sequence[Mark]) -> None:
        """Have these made, the first soonest, in place of whatever was waiting."""
        self._wanted = {}
        for mark in marks:
            if _key(mark) not in self._made:
                self._wanted.setdefault(mark.unit.id, []).append(mark)
        self._start_more()

    def forget_failures(self) -> None:
        self._made = OrderedDict((key, made) for key, made in self._made.items() if isinstance(made, QImage))

    def _start_more(self) -> None:
        for unit_id in [each for each in self._wanted if each not in self._making]:
            if len(self._making) == _WORKERS:
                break
            if marks := [mark for mark in self._wanted.pop(unit_id) if _key(mark) not in self._made]:
                self._making.add(unit_id)
                start_task(self, partial(self._make, marks), partial(self._keep, marks))

    def _make(self, marks: Sequence[Mark], progress: Progress) -> Sequence[QImage | str]:
        lower_thread_priority()
        unit = marks[0].unit
        place = self._project.units.with_margin(unit)
        long_side = math.ceil(self._side * max(place.size(unit.file)) / min(map(_pixels_shown, marks)))
        try:
            rgb = read(self._project.units.folder, unit.file, place, [long_side])[long_side]
        except QuadratError as error:
            return [str(error)] * len(marks)
        return [_close_up(rgb, place, mark, self._side) for mark in marks]

    def _keep(self, marks: Sequence[Mark], made: Sequence[QImage | str]) -> None:
        self._making.discard(marks[0].unit.id)
        self._made.update(zip(map(_key, marks), made, strict=True))
        while len(self._made) > _KEPT_BYTES // (4 * self._side**2):
            self._made.popitem(last=False)
        self._start_more()
        self.arrived.emit()


class ClassExamples(QWidget):
    """A few earlier answers of one class. It takes no room until a class has had some."""

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project
        self.marks: list[Mark] = []
        self._name = ""
        self._finding = LatestTask(self)
        self._cache = CloseUpCache(project, round(96 * self.devicePixelRatioF()), self)
        self._cache.arrived.connect(self.update)
        self.setAccessibleName("Examples of the class")
        self.setFixedHeight(68 + _CAPTION)
        self.hide()

    def show_class(self, class_id: int, without: int | None = None) -> None:
        """`without` is the id of the photo on screen, whose own answers are no examples."""
        project = self._project
        name = next((each.name for each in project.classes.all if each.id == class_id), "")
        self._finding.request(
            lambda _: project.class_review.examples(class_id, _EXAMPLES, without), partial(self._show, name)
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        side = self.height() - _CAPTION
        with QPainter(self) as painter:
            font = painter.font()
            font.setPixelSize(11)
            painter.setFont(font)
            painter.setPen(QColor(colours().muted))
            words = f"Earlier answers: {self._name}" if self.marks else f"No examples yet: {self._name}"
            words = painter.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, self.width() - 4)
            painter.drawText(QRectF(2, 0, self.width(), _CAPTION), Qt.AlignmentFlag.AlignVCenter, words)
            for place, mark in enumerate(self.marks):
                if isinstance(made := self._cache.get(mark), QImage):
                    paint_picture(painter, QRectF(place * (side + 4), _CAPTION, side, side), made)

    def _show(self, name: str, marks: list[Mark]) -> None:
        self._name, self.marks = name, marks
        self._cache.want(marks)
        # Once shown it stays, so that the list above does not jump under the pointer.
        if marks:
            self.show()
        self.update()


def _key(mark: Mark) -> Hashable:
    box = mark.box
    return mark.unit.content_key, box.left, box.top, box.right, box.bottom


def _pixels_shown(mark: Mark) -> float:
    """The side of a mark's close-up, in its photo's own pixels."""
    box, unit = mark.box, mark.unit
    size = max((box.right - box.left) * unit.width, (box.bottom - box.top) * unit.height)
    return max(_ROOM_ROUND_A_BOX * size or _POINT_SHARE * max(unit.width, unit.height), _FEWEST_PIXELS)


def _close_up(rgb: Rgb, place: Place, mark: Mark, side: int) -> QImage:
    """A square of the pixels of a place, with the mark in the middle. What lies past their edge is dark."""
    box, unit = mark.box, mark.unit
    shrink = max(rgb.shape[:2]) / max(place.size(unit.file))
    width, height = unit.width * shrink, unit.height * shrink
    x, y = shrink * np.subtract(unit.place.rectangle or (0, 0), place.rectangle or (0, 0))[:2]
    span = max(1, round(_pixels_shown(mark) * shrink))
    left, top = round(x + box.centre[0] * width - span / 2), round(y + box.centre[1] * height - span / 2)
    part = rgb[max(0, top) : top + span, max(0, left) : left + span]
    square = np.full((span, span, 3), 32, np.uint8)
    square[max(0, -top) :, max(0, -left) :][: len(part), : part.shape[1]] = part
    way = cv2.INTER_AREA if span > side else cv2.INTER_CUBIC
    image = picture(np.asarray(cv2.resize(square, (side, side), interpolation=way), np.uint8))
    middle, scale = QPointF(side / 2, side / 2), side / span
    outline = QRectF(0, 0, (box.right - box.left) * width * scale, (box.bottom - box.top) * height * scale)
    outline.moveCenter(middle)
    arms = [QPointF(x, y) * side for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1))]
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for colour, thickness in ((QColor(0, 0, 0, 150), side / 45), (QColor("white"), side / 100)):
            painter.setPen(QPen(colour, thickness))
            if box.is_dot:
                painter.drawLines([QLineF(middle + arm * 0.04, middle + arm * 0.12) for arm in arms])
            else:
                painter.drawRect(outline)
    return image
