"""Boxes and dots: hit tests, reshaping and their editor. `reach` is how near a hit is, across and down."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation.editor import RecordEditor
from quadrat._annotation.masks import Bounds
from quadrat._annotation.records import Box, Boxes
from quadrat._annotation.region import Corner

Grip = tuple[int, int]
"""A side or corner: -1 for left or top, 1 for right or bottom, 0 for neither."""

GRIPS: tuple[Grip, ...] = tuple((x, y) for x, y in product((-1, 0, 1), repeat=2) if x or y)

WHOLE_PHOTO: Bounds = (0.0, 0.0, 1.0, 1.0)

_DOT_REACH = 0.03
"""Two dots that are this close, as a fraction of the photo, may be on one animal."""
_DOT_MARGIN = 0.003
_LEAST_AREA_RATIO = 0.1
"""A box that is smaller than this share of one around it is on another animal."""


def on_photo(position: Corner, limits: Bounds = WHOLE_PHOTO) -> Corner:
    """The nearest position within the `limits`, which for a tile take in its margin."""
    left, top, right, bottom = limits
    return min(right, max(left, position[0])), min(bottom, max(top, position[1]))


def box_between(class_id: int, first: Corner, second: Corner, limits: Bounds = WHOLE_PHOTO) -> Box:
    (x0, y0), (x1, y1) = on_photo(first, limits), on_photo(second, limits)
    return Box(class_id, min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))


def touches(box: Box, position: Corner, reach: Corner) -> bool:
    (x, y), (across, down) = position, reach
    return box.left - across <= x <= box.right + across and box.top - down <= y <= box.bottom + down


def box_at(boxes: Mapping[int, Box], position: Corner, reach: Corner) -> int | None:
    """The smallest box there, so that one inside another can still be picked."""
    hits = [key for key, box in boxes.items() if touches(box, position, reach)]

    def rank(key: int) -> tuple[float, float]:
        x, y = boxes[key].centre
        return _area(boxes[key]), abs(x - position[0]) / reach[0] + abs(y - position[1]) / reach[1]

    return min(hits, key=rank, default=None)


def grip_at(box: Box, position: Corner, reach: Corner) -> Grip | None:
    if box.is_dot or not touches(box, position, reach):
        return None
    grip = (
        _side(box.left, box.right, position[0], reach[0]),
        _side(box.top, box.bottom, position[1], reach[1]),
    )
    return grip if any(grip) else None


def resized(box: Box, grip: Grip, across: float, down: float, limits: Bounds = WHOLE_PHOTO) -> Box:
    """A side that is dragged past the opposite one swaps with it."""
    first = box.left + across * (grip[0] < 0), box.top + down * (grip[1] < 0)
    second = box.right + across * (grip[0] > 0), box.bottom + down * (grip[1] > 0)
    return box_between(box.class_id, first, second, _taking_in(limits, [box]))


def moved(
    boxes: Mapping[int, Box], across: float, down: float, limits: Bounds = WHOLE_PHOTO
) -> dict[int, Box]:
    """Together, and no further than the limits."""
    each = boxes.values()
    left, top, right, bottom = limits = _taking_in(limits, each)
    across = min(max(across, left - min(b.left for b in each)), right - max(b.right for b in each))
    down = min(max(down, top - min(b.top for b in each)), bottom - max(b.bottom for b in each))
    return {
        key: box_between(
            b.class_id, (b.left + across, b.top + down), (b.right + across, b.bottom + down), limits
        )
        for key, b in boxes.items()
    }


def _taking_in(limits: Bounds, boxes: Iterable[Box]) -> Bounds:
    """Limits that cut none of the boxes, since an imported one may reach past a tile's margin."""
    left, top, right, bottom = zip(limits, *((b.left, b.top, b.right, b.bottom) for b in boxes), strict=True)
    return min(left), min(top), max(right), max(bottom)


def with_class(box: Box, class_id: int) -> Box:
    return box if box.class_id == class_id else replace(box, class_id=class_id, score=None)


def apart_from(boxes: Mapping[int, Box], marks: Sequence[Box]) -> dict[int, Box]:
    """The boxes that are on none of the animals that the marks, boxes or dots of any class, are on."""
    if not marks:
        return dict(boxes)
    edges = np.array([(mark.left, mark.top, mark.right, mark.bottom) for mark in marks])
    return {key: box for key, box in boxes.items() if not _on_same_animal(box, edges).any()}


def _on_same_animal(box: Box, edges: NDArray[np.float64]) -> NDArray[np.bool_]:
    # Lenient, since a box that is wrongly held back costs a click, and one wrongly shown a false count.
    low, high = edges[:, :2], edges[:, 2:]
    own_low, own_high = np.array([box.left, box.top]), np.array([box.right, box.bottom])
    sizes, own_size = high - low, own_high - own_low
    dots = ~sizes.any(axis=1)
    reach = np.where(dots & box.is_dot, _DOT_REACH, _DOT_MARGIN)[:, None]
    near = (np.abs(low + high - own_low - own_high) / 2 <= (sizes + own_size) / 2 + reach).all(axis=1)
    shared = (np.minimum(high, own_high) - np.maximum(low, own_low)).clip(0).prod(axis=1)
    smaller, larger = (pick(sizes.prod(axis=1), _area(box)) for pick in (np.minimum, np.maximum))
    overlapping = (shared > 0.5 * smaller) & (smaller > _LEAST_AREA_RATIO * larger)
    return np.asarray(np.where(dots | box.is_dot, near, overlapping), bool)


def _area(box: Box) -> float:
    return (box.right - box.left) * (box.bottom - box.top)


def _side(low: float, high: float, value: float, reach: float) -> int:
    # The middle of a small box must stay free for moving it.
    inward = min(reach, (high - low) / 4)
    return -1 if value <= low + inward else 1 if value >= high - inward else 0


@dataclass(frozen=True)
class _BoxState:
    """The boxes by key, the score from which the model's are shown, and those removed."""

    boxes: Mapping[int, Box]
    threshold: float
    removed: tuple[Box, ...] = ()

    @cached_property
    def visible(self) -> Mapping[int, Box]:
        return {
            key: box for key, box in self.boxes.items() if box.score is None or box.score >= self.threshold
        }


class BoxEditor(RecordEditor[_BoxState]):
    """Edits boxes, each under a lasting key. The model's under the threshold are hidden and unsaved."""

    def __init__(self, boxes: Boxes, threshold: float = 0.0, removed: Sequence[Box] = ()) -> None:
        super().__init__(_BoxState(dict(enumerate(boxes.boxes)), threshold, tuple(removed)))
        self._ever_shown = self._visible_predicted()
        self._next_key = len(boxes.boxes)
        self._selected: frozenset[int] = frozenset()

    @classmethod
    def resumed(
        cls, saved: Boxes, predicted: Boxes | None = None, removed: Sequence[Box] = (), threshold: float = 0.0
    ) -> "BoxEditor":
        """An editor that shows exactly what was saved. A lower threshold adds weaker `predicted` boxes.

        Without the `threshold` that it was saved at, the weakest saved box gives it.
        """
        threshold = min([threshold or 1.0, *(box.score for box in saved.boxes if box.score is not None)])
        weaker = {
            key: box
            for key, box in enumerate(predicted.boxes if predicted else ())
            if box.score is not None and box.score < threshold
        }
        free = apart_from(weaker, [*saved.boxes, *removed])
        return cls(Boxes((*saved.boxes, *free.values())), threshold, removed)

    def annotation(self) -> Boxes:
        """The visible boxes, less any that is centred in a tile's margin and so belongs to the next tile."""
        return Boxes(tuple(box for box in self.visible.values() if on_photo(box.centre) == box.centre))

    @property
    def visible(self) -> Mapping[int, Box]:
        return self._state.visible

    @property
    def threshold(self) -> float:
        return self._state.threshold

    @property
    def removed(self) -> tuple[Box, ...]:
        """The model's boxes that the scientist has deleted or changed."""
        return self._state.removed

    @property
    def predicted_shown(self) -> int:
        """How many of the model's boxes have been visible at the end of some step."""
        return len(self._ever_shown | self._visible_predicted())

    @property
    def predicted_kept(self) -> int:
        return len(self._visible_predicted())

    @property
    def has_scores(self) -> bool:
        return any(box.score is not None for box in self._state.boxes.values())

    @property
    def selected(self) -> dict[int, Box]:
        return {key: box for key, box in self.visible.items() if key in self._selected}

    def select(self, keys: Iterable[int]) -> None:
        self._selected = frozenset(keys)

    def centred_in(self, area: Box) -> set[int]:
        return {key for key, box in self.visible.items() if touches(area, box.centre, (0, 0))}

    def set_threshold(self, threshold: float) -> None:
        self._state = replace(self._state, threshold=threshold)

    def add(self, box: Box) -> int:
        self._next_key += 1
        self.put({self._next_key: box})
        return self._next_key

    def put(self, boxes: Mapping[int, Box]) -> None:
        self._state = replace(self._state, boxes={**self._state.boxes, **boxes})

    def remove(self, keys: Iterable[int]) -> None:
        gone = set(keys)
        kept = {key: box for key, box in self._state.boxes.items() if key not in gone}
        self._state = replace(self._state, boxes=kept)

    def relabel_selected(self, class_id: int) -> None:
        self.put({key: with_class(box, class_id) for key, box in self.selected.items()})

    def _close_step(self) -> _BoxState | None:
        self._drop_overruled()
        return super()._close_step()

    def commit(self) -> bool:
        self._ever_shown |= self._visible_predicted()
        return super().commit()

    def _drop_overruled(self) -> None:
        """Forget the hidden boxes on any animal that this step has marked, or whose box it has deleted."""
        before, now = self._committed, self._state
        if now.boxes is before.boxes:
            return
        made = [box for key, box in now.visible.items() if box.score is None and before.boxes.get(key) != box]
        gone = [
            box for key, box in before.visible.items() if box.score is not None and now.boxes.get(key) != box
        ]
        free = apart_from({key: box for key, box in now.boxes.items() if key not in now.visible}, made + gone)
        kept = {key: box for key, box in now.boxes.items() if key in now.visible or key in free}
        self._state = _BoxState(kept, now.threshold, (*now.removed, *gone))

    def _visible_predicted(self) -> set[int]:
        return {key for key, box in self.visible.items() if box.score is not None}
