"""Click-to-segment: a region in a cover survey, a box in a count survey."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter

from quadrat._annotation import Bounds, BoxEditor, Corner, MaskEditor, box_between, on_photo
from quadrat._gui.pages.annotate.controls import tick_box
from quadrat._gui.pages.annotate.drawing.raster import draw_labels, faded, palette
from quadrat._gui.pages.annotate.drawing.shapes import WHITE, draw_spot
from quadrat._gui.pages.annotate.loading.loader import LoadFailure
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.state.viewport import Pointer
from quadrat._gui.pages.annotate.tools.tool import EditorKind, Outline, Tool
from quadrat._gui.widgets.basic import holding, row
from quadrat._gui.widgets.text import ElidedLabel
from quadrat._inference import WAND_SIDE, Click, Embedding, Wand, WandSelection

_CLOSE_UP_ZOOM = 2
_REST_MILLISECONDS = 400


class _Target:
    """The clicks on one thing, and what the wand makes of them."""

    def __init__(self, bounds: Bounds) -> None:
        self.bounds = bounds
        """The part of the photo that the wand looks at."""
        self.clicks: list[Click] = []
        self.selections: list[WandSelection] = []
        """One after each click, as far as they have been worked out."""
        self.preview: NDArray[np.bool_] | None = None
        self.larger = 0
        """The first click may mean a part, a whole or a group: how many steps up from the likeliest."""

    def saved(self) -> Outline:
        clicks = [(click.x, click.y, click.adds) for click in self.clicks]
        return {"bounds": self.bounds, "clicks": clicks, "larger": self.larger}

    @classmethod
    def restored(cls, saved: Outline) -> "_Target":
        left, top, right, bottom = map(float, saved["bounds"])
        target = cls((left, top, right, bottom))
        target.clicks = [Click(float(x), float(y), bool(adds)) for x, y, adds in saved["clicks"]]
        target.larger = int(saved["larger"])
        return target

    def holds(self, position: Corner) -> bool:
        left, top, right, bottom = self.bounds
        return left <= position[0] <= right and top <= position[1] <= bottom

    def segment(self, wand: Wand, embedding: Embedding) -> None:
        left, top, right, bottom = self.bounds
        clicks = [
            Click((c.x - left) / (right - left), (c.y - top) / (bottom - top), c.adds) for c in self.clicks
        ]
        while (done := len(self.selections)) < len(clicks):
            previous = self.selections[-1] if done else None
            self.selections.append(wand.select(embedding, clicks[: done + 1], previous, larger=self.larger))
        self.preview = self.selections[-1].mask(embedding.width, embedding.height)

    def box(self) -> tuple[Corner, Corner] | None:
        if not self.selections or (box := self.selections[-1].box) is None:
            return None
        left, top, right, bottom = self.bounds
        first, second = ((left + x * (right - left), top + y * (bottom - top)) for x, y in (box[:2], box[2:]))
        return first, second

    def mask(self, rows: int, columns: int) -> NDArray[np.bool_]:
        left, top, right, bottom = np.rint(np.multiply(self.bounds, (columns, rows) * 2)).astype(int)
        whole = np.zeros((rows, columns), bool)
        # On a tile the wand sees the margin too, which takes no paint.
        seen = self.selections[-1].mask(right - left, bottom - top)[max(0, -top) :, max(0, -left) :]
        part = whole[max(0, top) : max(0, bottom), max(0, left) : max(0, right)]
        part[:] = seen[: part.shape[0], : part.shape[1]]
        return whole


class _WandTool(Tool[EditorKind]):
    """What the two wands share: collecting clicks and segmenting them."""

    def __init__(self, state: EditorState) -> None:
        super().__init__(state)
        self._target: _Target | None = None
        self._close_up: Bounds | None = None
        self._status = ElidedLabel(role="muted")
        self._rest = QTimer(state, singleShot=True, interval=_REST_MILLISECONDS)
        self._rest.timeout.connect(self._update_close_up)
        state.view.moved.connect(self._rest.start)
        state.loader.arrived.connect(self._take_embedding)

    @property
    def pending(self) -> bool:
        return self._target is not None

    @property
    def _whole(self) -> Bounds:
        return self.state.view.extent

    def activate(self) -> None:
        super().activate()
        self._close_up = None
        self._update_close_up()

    def cursor(self, pointer: Pointer) -> Qt.CursorShape:
        return Qt.CursorShape.CrossCursor if self._embedding(self._whole) else Qt.CursorShape.BusyCursor

    def draw(self, painter: QPainter) -> None:
        target, view = self._target, self.state.view
        if target and target.preview is not None and not self.state.display.hidden:
            colours = palette({1: (faded(self.state.colour_of(self.state.class_id), 0.5), WHITE)})
            dirty = painter.clipBoundingRect().toAlignedRect()
            draw_labels(
                painter,
                target.preview.view(np.uint8),
                colours,
                view.rectangle(target.bounds),
                dirty,
                self.state.view.render_ratio,
            )
        for click in target.clicks if target else ():
            centre, across, down = view.to_screen((click.x, click.y)), QPointF(3.5, 0), QPointF(0, 3.5)
            draw_spot(painter, centre, 6, QColor("#168a4a" if click.adds else "#d0342c"))
            painter.setPen(WHITE)
            painter.drawLines(
                [QLineF(centre - arm, centre + arm) for arm in (across, down)[: 1 + click.adds]]
            )

    def cancel(self) -> None:
        self._target = None
        self._rest.start()

    def resize(self, steps: int) -> None:
        target = self._target
        if target and len(target.clicks) == len(target.selections) == 1:
            before, target.selections = target.selections[0], []
            target.larger += steps
            self._segment()
            self.state.commit()
            if np.array_equal(before.logits, target.selections[0].logits):
                target.larger -= steps

    def _resume(self, target: _Target) -> None:
        """Segment saved clicks again, in the same view of the photo, which gives the same outline."""
        self._target = target
        self._close_up = None if target.bounds == self._whole else target.bounds
        self.state.loader.want_embeddings(self._close_up)
        self._segment()

    def _click(self, pointer: Pointer) -> None:
        if (
            pointer.double
            or not self.state.view.on_picture(pointer.at)
            or (pointer.opposite and not self._target)
        ):
            return
        if self._target is None:
            close = self._close_up if self._close_up and self._embedding(self._close_up) else self._whole
            self._target = _Target(close)
        if not self._target.holds(pointer.at):
            self._target.bounds, self._target.selections = self._whole, []
        self._target.clicks.append(Click(*pointer.at, adds=not pointer.opposite))
        self._segment()

    def _segment(self) -> None:
        """Clicks that come before the embedding wait for it."""
        if self._target and (embedding := self._embedding(self._target.bounds)):
            self._target.segment(self.state.loader.wand, embedding)

    def _embedding(self, bounds: Bounds) -> Embedding | None:
        found = self.state.loader.embedding(self.state.photo, bounds) if self.state.photo else None
        return found if isinstance(found, Embedding) else None

    def _take_embedding(self) -> None:
        if self.active:
            if self._target and len(self._target.selections) < len(self._target.clicks):
                self._segment()
                self.state.commit()
            self._show_status()

    def _update_close_up(self) -> None:
        """Zoomed in, the wand sees the view alone and so in more detail, which small animals need."""
        state, view = self.state, self.state.view
        if not self.active or state.photo is None or self._target:
            return
        wide = view.window.adjusted(-60, -60, 60, 60)
        first, last = (
            on_photo(view.to_photo(each), view.extent) for each in (wide.topLeft(), wide.bottomRight())
        )
        # Tiles are cut for small animals, which gain from a closer look even at a small picture.
        large = state.photo.place.rectangle or max(state.photo.width, state.photo.height) >= WAND_SIDE
        if view.zoom < _CLOSE_UP_ZOOM or not large:
            self._close_up = None
        elif not self._serves(self._close_up, view.window & view.picture_frame):
            self._close_up = (*first, *last)
        state.loader.want_embeddings(self._close_up)
        self._show_status()

    def _serves(self, close_up: Bounds | None, shown: QRectF) -> bool:
        area = self.state.view.rectangle(close_up).adjusted(-1, -1, 1, 1) if close_up else QRectF()
        return area.contains(shown) and area.width() < 1.6 * shown.width()

    def _show_status(self) -> None:
        found = self.state.loader.embedding(self.state.photo) if self.state.photo else None
        if isinstance(found, LoadFailure):
            self._status.setText(found.message)
        elif found is None:
            self._status.setText(f"The wand is looking at the {self.state.noun}…")
        else:
            self._status.setText(
                "Looking closer…" if self._close_up and not self._embedding(self._close_up) else ""
            )


class RegionWand(_WandTool[MaskEditor]):
    """Paints the region that the clicks pick out."""

    def __init__(self, state: EditorState) -> None:
        super().__init__(state)
        self._keep_paint = tick_box("Only unpainted area", "Leave existing paint as it is")
        self.options = holding(row(self._keep_paint, self._status, spacing=16, grow=self._status))

    def press(self, pointer: Pointer) -> None:
        self._click(pointer)

    def outline(self) -> Outline | None:
        if self._target is None:
            return None
        return {**self._target.saved(), "keep_paint": self._keep_paint.isChecked()}

    def restore(self, outline: Outline) -> None:
        self._keep_paint.setChecked(bool(outline["keep_paint"]))
        self._resume(_Target.restored(outline))

    def accept(self) -> None:
        if self._target and self._target.selections:
            where = self._target.mask(*self.editor.labels.shape)
            self.editor.paint(where, self.state.class_id, keep_paint=self._keep_paint.isChecked())
            self.state.wand_used.emit()
            self.cancel()

    def step_back(self) -> bool:
        if self._target is None:
            return False
        self._target.clicks.pop()
        del self._target.selections[len(self._target.clicks) :]
        if not self._target.clicks:
            self.cancel()
        self._segment()
        return True


class BoxWand(_WandTool[BoxEditor]):
    """Boxes what is clicked. Every plain click is another animal, so a school takes one click a fish."""

    def __init__(self, state: EditorState) -> None:
        super().__init__(state)
        self.options = self._status
        self._key: int | None = None
        self._class_id = state.class_id
        self._early: list[tuple[_Target, int]] = []
        """Earlier animals, with their classes, that still wait for the embedding."""

    def press(self, pointer: Pointer) -> None:
        plain = not (pointer.shift or pointer.opposite or pointer.double)
        if plain and self.state.view.on_picture(pointer.at):
            if self._target and not self._target.selections:
                self._early.append((self._target, self._class_id))
            self._target, self._key, self._class_id = None, None, self.state.class_id
        self._click(pointer)
        self._rest.start()

    def outline(self) -> Outline | None:
        """The clicks that still wait for the embedding. The others are boxes already."""
        if self._target is None or self._target.selections:
            return None
        waiting = [*self._early, (self._target, self._class_id)]
        return {"animals": [{**target.saved(), "class": class_id} for target, class_id in waiting]}

    def restore(self, outline: Outline) -> None:
        known, chosen = self.state.classes, self.state.class_id
        *self._early, (last, self._class_id) = (
            (_Target.restored(each), each["class"] if each["class"] in known else chosen)
            for each in outline["animals"]
        )
        self._resume(last)

    def accept(self) -> None:
        if self._target and self._target.selections:
            self.cancel()

    def cancel(self) -> None:
        super().cancel()
        self._key, self._early, self._class_id = None, [], self.state.class_id

    def step_back(self) -> bool:
        waiting = self._target is not None and not self._target.selections
        self.cancel()
        return waiting

    def delete(self) -> None:
        self.editor.remove([] if self._key is None else [self._key])
        self.cancel()

    def class_chosen(self, class_id: int) -> None:
        """It is for the next animal, so the last one is done."""
        self.accept()

    def _segment(self) -> None:
        while self._early and (embedding := self._embedding(self._whole)):
            target, class_id = self._early.pop(0)
            target.segment(self.state.loader.wand, embedding)
            if corners := target.box():
                self.editor.add(box_between(class_id, *corners, self._whole))
        super()._segment()
        if self._target and (corners := self._target.box()):
            box = box_between(self._class_id, *corners, self._whole)
            self._key = self.editor.add(box) if self._key is None else self._key
            self.editor.put({self._key: box})
            self.state.wand_used.emit()
