"""The pixels, pre-fills and wand embeddings of the open photo and the next, made in the background."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from quadrat._annotation import Bounds, Mask, working_mask
from quadrat._gui.pages.annotate.loading.picture import Picture, bounds_of, has_detail
from quadrat._gui.widgets.messages import explain
from quadrat._gui.widgets.tasks import BackgroundTask, lower_thread_priority, start_task
from quadrat._inference import WAND_SIDE, Embedding, Wand
from quadrat._media import UnreadableError, fitted_size
from quadrat._survey import Prefill, Project, Unit

PHOTOS_AHEAD = 2
_PROBABILITY_SIDE = 256
_PAUSE_MILLISECONDS = 150
"""A new photo and the estimates get on screen first. Even freeing the last photo's pixels takes 10 ms."""
_Jobs = dict[Hashable, Callable[[], object]]


class LoadFailure:
    """Why something could not be loaded. It keeps no traceback, which would hold on to a photo's pixels."""

    def __init__(self, error: Exception) -> None:
        self.message = explain(error)
        self.reason = error.reason if isinstance(error, UnreadableError) and error.lasting else None
        """Why a file that is there is no readable photo. A fault of its drive gives none."""


class Prefetcher(QObject):
    """Runs jobs in the background and keeps their results, one at a time so that the window has a core."""

    ended = Signal()
    """A job is over, and its result is there if it is still wanted."""

    def __init__(self, parent: QObject, may_start: Callable[[Hashable], bool] = lambda key: True) -> None:
        """`may_start` can hold a job back until the next `want`."""
        super().__init__(parent)
        self._may_start = may_start
        self.results: dict[Hashable, Any] = {}
        self._jobs: Mapping[Hashable, Callable[[], object]] = {}
        self._stale: set[Hashable] = set()
        self._task: BackgroundTask | None = None

    @property
    def busy(self) -> bool:
        return self._task is not None

    def want(self, jobs: Mapping[Hashable, Callable[[], object]]) -> None:
        """Set the jobs, the most urgent first. Any other result is let go."""
        self._jobs = jobs
        self.results = {key: result for key, result in self.results.items() if key in jobs}
        self._stale &= jobs.keys()
        self._start_next()

    def renew(self, key: Hashable) -> None:
        """Make it again. The old result serves meanwhile."""
        if key in self.results:
            self._stale.add(key)
            self._start_next()

    def retry_failures(self) -> None:
        self.results = {
            key: result for key, result in self.results.items() if not isinstance(result, LoadFailure)
        }
        self._start_next()

    def _start_next(self) -> None:
        waiting = [key for key in self._jobs if key not in self.results or key in self._stale]
        if waiting and self._task is None and self._may_start(waiting[0]):
            key, job = waiting[0], self._jobs[waiting[0]]
            self._stale.discard(key)
            self._task = start_task(
                self,
                lambda _: _run(job),
                partial(self._take, key),
                lambda error: self._take(key, LoadFailure(error)),
            )

    def _take(self, key: Hashable, result: object) -> None:
        self._task = None
        if key in self._jobs:
            self.results[key] = result
        self._start_next()
        self.ended.emit()


def _run(job: Callable[[], object]) -> object:
    lower_thread_priority()
    return job()


class PhotoLoader(QObject):
    """Loads the open and coming photos: at most three previews, one at full size and four embeddings."""

    arrived = Signal()

    def __init__(self, project: Project, parent: QObject) -> None:
        super().__init__(parent)
        self.wand = Wand()
        self._project = project
        self._photos: Sequence[Unit] = ()
        self._detailed = self._embedding = self._blind = False
        self.close_up: Bounds | None = None
        self._pictures, self._embeddings = (
            Prefetcher(self, self._may_decode),
            Prefetcher(self, self._may_embed),
        )
        self._left_behind: object = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MILLISECONDS)
        self._pause.timeout.connect(self._end_pause)
        self._pictures.ended.connect(self._take_picture)
        self._embeddings.ended.connect(self.arrived)

    @property
    def busy(self) -> bool:
        return self._pictures.busy or self._embeddings.busy or self._pause.isActive()

    def prepare(self, photos: Sequence[Unit]) -> None:
        """Load the open photo, then those expected after it."""
        if [photo.id for photo in photos[:1]] != [photo.id for photo in self._photos[:1]]:
            self._detailed, self.close_up, self._left_behind = False, None, self._pictures.results
            self._pause.start()
        self._photos = photos[: 1 + PHOTOS_AHEAD]
        self._order()

    def stop_prefilling(self) -> None:
        self._blind = True

    def want_detail(self) -> None:
        if not self._detailed:
            self._detailed = True
            self._order()

    def want_embeddings(self, close_up: Bounds | None = None) -> None:
        """Begin making embeddings. Each costs a second of battery, so they wait for the wand's first use."""
        self._embedding, self.close_up = True, close_up
        self._order()

    def renew_prefills(self) -> None:
        """Pre-fill the next photo again, since the learner now knows more."""
        for photo in self._photos[1:2]:
            self._pictures.renew(self._prefill_key(photo))

    def retry(self) -> None:
        self._pictures.retry_failures()
        self._embeddings.retry_failures()

    def picture(self, photo: Unit) -> Picture | LoadFailure | None:
        preview: Picture | LoadFailure | None = self._pictures.results.get(self._key("preview", photo))
        detail = self._pictures.results.get(self._key("detail", photo))
        if isinstance(preview, Picture) and isinstance(detail, Picture):
            return preview.with_detail(detail)
        return preview

    def prefill_pending(self, photo: Unit) -> bool:
        return self._prefilling and self._prefill_key(photo) not in self._pictures.results

    def prefill(self, photo: Unit) -> Prefill | LoadFailure | None:
        return self._pictures.results.get(self._prefill_key(photo))

    def embedding(self, photo: Unit, bounds: Bounds | None = None) -> Embedding | LoadFailure | None:
        """Of a part of a photo, or else of all that is shown of it."""
        return self._embeddings.results.get(self._key(bounds or self.extent(photo), photo))

    def extent(self, photo: Unit) -> Bounds:
        """All that is shown of a photo, which for a tile takes in its margin."""
        return bounds_of(self._project.units.with_margin(photo), photo)

    @property
    def _prefilling(self) -> bool:
        settings = self._project.settings
        if settings.points_per_round or self._blind:
            return False
        by_points = settings.task == "cover" and settings.cover_tool == "points"
        return settings.suggest_points if by_points else settings.prefill

    def _key(self, kind: Hashable, photo: Unit) -> Hashable:
        return kind, photo.id, photo.file.fingerprint, self._project.units.location(photo)

    def _prefill_key(self, photo: Unit) -> Hashable:
        """A key that holds all that would make a pre-fill wrong, so that a stale one is never found."""
        project, predictor = self._project, self._project.predictions.predictor
        model = (predictor.id, predictor.class_ids) if predictor else None
        class_ids = frozenset(each.id for each in project.classes.all)
        return self._key(("prefill", model, class_ids, project.settings.learn), photo)

    def _order(self) -> None:
        jobs: _Jobs = {}
        for photo in self._photos:
            folder, place = self._project.units.folder, self._project.units.with_margin(photo)
            jobs[self._key("preview", photo)] = partial(_preview, self._project, photo)
            if self._prefilling:
                jobs[self._prefill_key(photo)] = partial(_ready_prefill, self._project, photo)
            if self._detailed and photo is self._photos[0] and has_detail(max(place.size(photo.file))):
                jobs[self._key("detail", photo)] = partial(Picture.detail, folder, photo, place)
        self._pictures.want(jobs)
        self._order_embeddings()

    def _order_embeddings(self) -> None:
        wanted = [(photo, self.extent(photo)) for photo in self._photos if self._embedding]
        if wanted and self.close_up:
            wanted.insert(1, (self._photos[0], self.close_up))
        self._embeddings.want(
            {
                self._key(bounds, photo): partial(_embed, self.wand, picture, bounds)
                for photo, bounds in wanted
                if isinstance(picture := self.picture(photo), Picture)
            }
        )

    def _end_pause(self) -> None:
        self._left_behind = None
        self._order()

    def _may_decode(self, key: Hashable) -> bool:
        urgent = self._key("preview", self._photos[0]), self._prefill_key(self._photos[0])
        return key in urgent or not self._pause.isActive()

    def _may_embed(self, key: Hashable) -> bool:
        # The coming photos' turn is after their pictures: two jobs at once would crowd out the window.
        urgent = [
            self._key(bounds, self._photos[0]) for bounds in (self.extent(self._photos[0]), self.close_up)
        ]
        return key in urgent or not (self._pictures.busy or self._pause.isActive())

    def _take_picture(self) -> None:
        self._order_embeddings()
        self.arrived.emit()


def _preview(project: Project, photo: Unit) -> Picture:
    # The first call indexes every tile of the survey, which must not happen while one is being painted.
    project.units.neighbours(photo)
    return Picture.preview(project.units.folder, photo, project.units.with_margin(photo))


def _ready_prefill(project: Project, photo: Unit) -> Prefill | None:
    prefill = project.prefills.for_photo(photo)
    if prefill and isinstance(prefill.shapes, Mask):
        prefill = replace(prefill, shapes=working_mask(photo.width, photo.height, prefill.shapes))
    if prefill and prefill.probabilities is not None:
        step = max(1, max(prefill.probabilities.shape[1:]) // _PROBABILITY_SIDE)
        thinned = prefill.probabilities[:, step // 2 :: step, step // 2 :: step]
        prefill = replace(prefill, probabilities=thinned.copy()) if thinned.size else prefill
    return prefill


def _embed(wand: Wand, picture: Picture, bounds: Bounds) -> Embedding:
    width = round((bounds[2] - bounds[0]) * picture.width)
    height = round((bounds[3] - bounds[1]) * picture.height)
    return wand.embed(picture.cut(bounds, *fitted_size(max(1, width), max(1, height), WAND_SIDE)))
