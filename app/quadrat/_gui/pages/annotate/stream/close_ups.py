"""The close-ups and suggestions of the coming points, made in the background."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import cv2
from PySide6.QtCore import QObject, Signal

from quadrat._gui.pages.annotate.loading.loader import LoadFailure
from quadrat._gui.pages.annotate.loading.picture import Picture, bounds_of, full_pixels
from quadrat._gui.pages.annotate.state.editor_state import LEAST_PROBABILITY, MOST_SUGGESTIONS
from quadrat._gui.widgets.tasks import lower_thread_priority, start_task
from quadrat._media import Rgb, fitted_size
from quadrat._survey import DrawnPoint, Project, Unit

POINTS_AHEAD = 16

_DUE_WITHIN = 10
"""A photo is decoded once one of its points is this near, and so once for all the points of a visit."""
_CROP_SIDE = 1536
_WHOLE_SIDE = 1024
_MOST_OF_A_PHOTO, _MOST_OF_A_TILE = 0.3, 0.6

Spot = tuple[int, float, float]
"""A point by its unit's id and its position, which stay the same when the unit's record changes."""


def spot_of(point: DrawnPoint) -> Spot:
    return point.unit.id, point.x, point.y


@dataclass(frozen=True, eq=False)
class CloseUp:
    """The pixels around a point at the photo's full resolution, and a small picture of the whole photo."""

    crop: Picture
    whole: Picture
    photo_size: tuple[int, int]
    most_shown: float
    """In the photo's pixels. A small photo is enlarged until the close-up is no wider."""


def cut_close_ups(project: Project, unit: Unit, points: Sequence[DrawnPoint]) -> list[CloseUp]:
    """Decode a photo, or a tile with its margin, and keep only what its points need."""
    place = project.units.with_margin(unit)
    pixels, extent = full_pixels(project.units.folder, unit.file, place), bounds_of(place, unit)
    (height, width), (left, top, right, bottom) = pixels.shape[:2], extent
    x_step, y_step = (right - left) / width, (bottom - top) / height
    whole = Picture.of(_shrunk(pixels), extent)
    share = _MOST_OF_A_TILE if unit.place.rectangle else _MOST_OF_A_PHOTO
    size, most_shown = (unit.width, unit.height), share * max(project.units.full_size(unit))
    close_ups = []
    for point in points:
        across, down = _around((point.x - left) / x_step, width), _around((point.y - top) / y_step, height)
        bounds = (
            left + across.start * x_step,
            top + down.start * y_step,
            left + across.stop * x_step,
            top + down.stop * y_step,
        )
        close_ups.append(CloseUp(Picture.of(pixels[down, across].copy(), bounds), whole, size, most_shown))
    return close_ups


def _around(pixel: float, size: int) -> slice:
    middle = int(pixel)
    return slice(max(0, middle - _CROP_SIDE // 2), min(size, middle + _CROP_SIDE // 2))


def _shrunk(pixels: Rgb) -> Rgb:
    """Sampled to twice the size and then halved, which takes a fraction of the time of averaging it all."""
    height, width = pixels.shape[:2]
    if max(height, width) <= _WHOLE_SIDE:
        return pixels
    across, down = fitted_size(width, height, _WHOLE_SIDE)
    doubled = cv2.resize(pixels, (2 * across, 2 * down), interpolation=cv2.INTER_LINEAR)
    return cast(Rgb, cv2.resize(doubled, (across, down), interpolation=cv2.INTER_AREA))


def suggest(project: Project, unit: Unit, points: Sequence[DrawnPoint]) -> list[tuple[int, ...]]:
    """The ids of the likeliest classes at each of a photo's points, best first."""
    lower_thread_priority()
    found = project.learning.points.probabilities(unit, [(point.x, point.y) for point in points])
    return [
        tuple(i for i in sorted(chances, key=lambda i: -chances[i]) if chances[i] >= LEAST_PROBABILITY)[
            :MOST_SUGGESTIONS
        ]
        for chances in found or [{}] * len(points)
    ]


class _PointCache(QObject):
    """One kind of result for each of the wanted points, made on a worker for one photo at a time."""

    arrived = Signal()

    def __init__(
        self,
        project: Project,
        make: Callable[[Project, Unit, Sequence[DrawnPoint]], Sequence[object]],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._project, self._make = project, make
        self._coming: Sequence[DrawnPoint] = ()
        self._wanted: set[Hashable] = set()
        self._results: dict[Hashable, Any] = {}
        self.busy = False

    def get(self, point: DrawnPoint) -> Any:
        return self._results.get(self._key(point))

    def want(self, coming: Sequence[DrawnPoint], kept: Sequence[DrawnPoint] = ()) -> None:
        self._coming, self._wanted = coming, {self._key(point) for point in (*coming, *kept)}
        self._results = {key: found for key, found in self._results.items() if key in self._wanted}
        self._start_next()

    def retry(self) -> None:
        """Try again where the work failed, or gave nothing."""
        self._results = {
            key: found for key, found in self._results.items() if found and not isinstance(found, LoadFailure)
        }
        self._start_next()

    def _key(self, point: DrawnPoint) -> Hashable:
        return spot_of(point), point.unit.file, self._project.settings.photo_folder

    def _start_next(self) -> None:
        due = (point.unit for point in self._coming[:_DUE_WITHIN] if self.get(point) is None)
        if self.busy or (unit := next(due, None)) is None:
            return
        points = {self._key(p): p for p in self._coming if p.unit.id == unit.id and self.get(p) is None}
        work = partial(self._make, self._project, unit, list(points.values()))
        take = partial(self._take, list(points))
        self.busy = True
        start_task(self, lambda _: work(), take, lambda error: take([LoadFailure(error)] * len(points)))

    def _take(self, keys: Sequence[Hashable], made: Sequence[object]) -> None:
        self.busy = False
        self._results.update((key, each) for key, each in zip(keys, made, strict=True) if key in self._wanted)
        self._start_next()
        self.arrived.emit()


class CloseUpLoader(QObject):
    """Keeps the close-ups and the suggestions of the points nearby.

    Each has a worker of its own, since a suggestion may wait for a refit, and a picture must not.
    """

    arrived = Signal()

    def __init__(self, project: Project, parent: QObject) -> None:
        super().__init__(parent)
        self._project = project
        self._close_ups = _PointCache(project, cut_close_ups, self)
        self._suggestions = _PointCache(project, suggest, self)
        self._close_ups.arrived.connect(self.arrived)
        self._suggestions.arrived.connect(self.arrived)

    @property
    def busy(self) -> bool:
        return self._close_ups.busy or self._suggestions.busy

    def want(self, coming: Sequence[DrawnPoint], kept: Sequence[DrawnPoint] = ()) -> None:
        """Load the `coming` points in turn. What has been loaded for any others but the `kept` is let go."""
        self._close_ups.want(coming, kept)
        self._suggestions.want(coming if self._project.settings.suggest_points else (), kept)

    def close_up(self, point: DrawnPoint) -> CloseUp | LoadFailure | None:
        return cast(CloseUp | LoadFailure | None, self._close_ups.get(point))

    def suggestions(self, point: DrawnPoint) -> tuple[int, ...]:
        """The likeliest class ids, best first."""
        found = self._suggestions.get(point)
        return found if isinstance(found, tuple) else ()

    def retry(self) -> None:
        """Try again for the photos that failed, and for the points that have no suggestion."""
        self._close_ups.retry()
        self._suggestions.retry()

    def forget_suggestions(self) -> None:
        self._suggestions.want(())
