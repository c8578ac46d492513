"""Which photo comes next, and how far the annotations have come along the queue."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from quadrat._core import Memo, QuadratError
from quadrat._stats import METHODS, DrawnQueue, photo_keys
from quadrat._store import Predictor, ProjectFile, Unit
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.sampling.design import WHOLE_SURVEY, Design, Stratum, strata_of
from quadrat._survey.sampling.order import Completion, QueueProgress, SiteProgress, SurveyOrder
from quadrat._survey.units.catalogue import Units
from quadrat._survey.units.fields import site_order
from quadrat._survey.units.sites import Sites
from quadrat._survey.units.structure import Layout

ROUNDS_TOOL = "rounds"
"""In the provenance of answers in rounds."""


class UnitQueue:
    """The order in which units are annotated, and the owner of the stored queues."""

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        sites: Sites,
        classes: Classes,
        predictions: Predictions,
        annotations: Annotations,
    ) -> None:
        self._file = file
        self._units = units
        self._sites = sites
        self._classes = classes
        self._predictions = predictions
        self._annotations = annotations
        self._keys: Memo[NDArray[np.uint64]] = Memo()
        self._boundaries: Memo[str] = Memo()
        self._known: Memo[frozenset[int]] = Memo()
        self._strata: Memo[tuple[Stratum, ...]] = Memo()
        self._queues: defaultdict[str, Memo[DrawnQueue]] = defaultdict(Memo)
        self._order: Memo[SurveyOrder] = Memo()
        self._completion: Memo[Completion] = Memo()

    @property
    def design(self) -> Design:
        settings, units, finished = self._file.settings.current, self._units.all, self._annotations.finished
        known = self._known.get(
            [finished], lambda: frozenset(i for i, each in finished.items() if each.beforehand)
        )
        layout = self._sites.layout
        strata = self._strata.get(
            [units, known, layout, settings.arrivals],
            lambda: strata_of(units, layout, known, settings.arrivals),
        )
        return Design(settings.method, settings.seed, settings.generation, strata, settings.allocation)

    def stratum(self, period: str | None = None) -> Stratum:
        """A period's stratum. None is the one that is being worked on, or else the latest."""
        name = self._sites.default_period if period is None else self._sites.period_named(period)
        return next(each for each in self.design.strata if each.name == name)

    @property
    def ready(self) -> bool:
        """Whether the queue can be drawn, or has to wait for the model to finish."""
        return all(map(self._is_ready, self.design.strata))

    @property
    def keys(self) -> NDArray[np.uint64]:
        """Each photo's permanent random key."""
        units, seed = self._units.all, self._file.settings.current.seed
        return self._keys.get([units, seed], lambda: photo_keys(seed, [unit.identity for unit in units]))

    @property
    def quadrat_keys(self) -> NDArray[np.uint64]:
        """The keys that the photos are drawn by: every photo of a permanent quadrat has its first one's."""
        return self.keys[self._sites.layout.first_visits]

    def key_of(self, unit_id: int) -> int:
        """A seed for whatever else is random about one photo, such as its points."""
        return int(self.keys[self._units.rows[unit_id]])

    @property
    def current(self) -> DrawnQueue:
        """The queue of the whole survey. With several periods it has only their merged order."""
        order = self.completion.order
        if len(order.queues) == 1:
            return order.queues[0]
        return DrawnQueue(self._file.settings.current.method, order.rows, order.known)

    @property
    def completion(self) -> Completion:
        with self._file.database.lock:
            strata, finished = self.design.strata, self._annotations.finished
            queues = [self.of_stratum(each) for each in strata]
            order = self._order.get([strata, *queues], lambda: SurveyOrder(strata, queues))
            return self._completion.get([order, finished], lambda: Completion(order, finished))

    def of_stratum(self, stratum: Stratum) -> DrawnQueue:
        """A stratum's stored queue or, once the photos, model or method have changed, its successor.

        Until ready it is the plain random order, whose first photos are the likeliest to be drawn early.
        """
        with self._file.database.lock:
            basis = self._basis(stratum)
            return self._queues[stratum.name].get(
                [basis.hex()], lambda: self._stored(stratum, basis) or self._draw_current(stratum)
            )

    def upcoming(
        self, count: int, *, head_start: bool = False, site: str | None = None, period: str | None = None
    ) -> list[Unit]:
        """The next photos to annotate, in order. Asking is the draw: see `Annotations.import_annotations`.

        With `head_start`, a queue that isn't `ready` gives photos that it will probably reach soon.
        """
        if not (self.ready or head_start):
            pending = len(self._predictions.pending(self._predictions.predictor))
            raise QuadratError(
                f"{self._file.database.path}: the draw needs the model's predictions, and {pending:,} photos "
                "have none yet. Run `quadrat predict` first."
            )
        waiting = self.waiting(count, site=site, period=period)
        self._record_draw()
        return waiting

    def waiting(self, count: int, *, site: str | None = None, period: str | None = None) -> list[Unit]:
        """What `upcoming` would give, without recording the draw.

        A `site` or `period` gives its photos alone. Otherwise those that are being worked on come first.
        """
        completion, settings = self.completion, self._file.settings.current
        order, open_places = completion.order, ~completion.done
        if site is not None or period is not None:
            chosen = order.chosen(
                "" if site is None else self._sites.site_named(site),
                "" if period is None else self._sites.period_named(period),
            )
            places = np.flatnonzero(open_places & chosen)
        elif settings.working_site or settings.working_period:
            first = order.chosen(settings.working_site, settings.working_period)
            second = order.chosen("", settings.working_period) & ~first
            places = np.concatenate(
                [np.flatnonzero(open_places & part) for part in (first, second, ~first & ~second)]
            )
        else:
            places = np.flatnonzero(open_places)
        return [order.unit_at(place) for place in places[:count]]

    def to_show(self, count: int) -> list[Unit]:
        """What the window offers: `upcoming` with a head start, and the photos put off until later last."""
        postponed = self.postponed
        fresh = [p for p in self.upcoming(count + len(postponed), head_start=True) if p not in postponed]
        return [*fresh, *postponed][:count]

    @property
    def postponed(self) -> list[Unit]:
        rows, finished = self._units.rows, self._annotations.finished
        settings = self._file.settings.current
        return [
            self._units.get(i)
            for i in settings.postponed
            # In rounds a photo is finished from its first answer on, and is put off until its next.
            if i in rows
            and (i not in finished or (settings.points_per_round and finished[i].kind == "points"))
        ]

    def postpone(self, unit_id: int) -> None:
        """Put a photo off until later. The scientist goes on, and its site's estimates wait for it."""
        earlier = (unit.id for unit in self.postponed if unit.id != unit_id)
        self._file.settings.update(postponed=(*earlier, unit_id))

    def restart(self, known_ids: Iterable[int]) -> None:
        """Take these annotated units as known, and draw the others afresh.

        The others need new random numbers, since the old ones have already passed them over.
        """
        with self._file.database.transaction():
            self._annotations.take_as_known(known_ids)
            self._file.settings.update(generation=self.design.generation + 1, postponed=())

    def counted(self) -> list[Unit]:
        """The photos that the estimates rest on, in the queue's order."""
        with self._file.database.lock:
            completion, units = self.completion, self._units.all
        return [units[row] for row in completion.order.rows[completion.counted].tolist()]

    def counted_rows(self, stratum: Stratum) -> NDArray[np.int64]:
        """Which of a stratum's own units count, in the order of its queue."""
        completion = self.completion
        rows: NDArray[np.int64] = completion.order.own_rows[
            completion.counted & completion.order.of_period(stratum)
        ]
        return rows

    def progress(self) -> QueueProgress:
        return self.completion.progress()

    def site_progress(self, period: str | None = None) -> list[SiteProgress]:
        """Each site's, if the survey is drawn by site."""
        with self._file.database.lock:
            found = self.completion.by_site(self.stratum(period))
        return sorted((each for each in found if each.site), key=lambda each: site_order(each.site))

    def unfinished_within(self, places: int, stratum: Stratum) -> int:
        """How many photos are still to do before a stratum's estimates rest on its first `places` photos."""
        completion = self.completion
        return int((~completion.done[completion.order.of_period(stratum)][:places]).sum())

    def preview(
        self, method: str, predictor: Predictor | None, layout: Layout | None = None
    ) -> QueueProgress:
        """Where the survey would stand with another method, predictor or layout. Nothing is changed."""
        with self._file.database.lock:
            current = predictor is self._predictions.predictor
            predicted = self._predictions.matrix() if current else self._predictions.matrix_of(predictor)
            finished = self._annotations.finished
            after = self.supposing(self._units.all, layout or self._sites.layout, predicted, finished, method)
            return self._in_points(after, finished) or after.progress()

    def to_catch_up(self, after: Completion, finished_ids: Collection[int]) -> int:
        """How many more of `step_noun` it would take until as much counts as these units have."""
        in_points = self._in_points(after, finished_ids)
        return in_points.to_catch_up if in_points else after.photos_until(len(finished_ids))

    @property
    def step_noun(self) -> str:
        """What the scientist annotates at one go."""
        return "point" if self._file.settings.current.points_per_round else self._units.noun

    def supposing(
        self,
        units: tuple[Unit, ...],
        layout: Layout,
        predicted: NDArray[np.float64],
        finished_ids: Collection[int],
        method: str | None = None,
    ) -> Completion:
        """How a survey of these units would be drawn, and what of it would count."""
        settings, finished = self._file.settings.current, self._annotations.ever_finished
        known = {i for i in finished_ids if finished[i].beforehand}
        strata = strata_of(units, layout, known, settings.arrivals)
        design = replace(self.design, method=method or settings.method, strata=strata)
        same = units is self._units.all
        keys = self.keys if same else photo_keys(settings.seed, [unit.identity for unit in units])
        return Completion(
            SurveyOrder(strata, [design.draw(each, keys, predicted) for each in strata]), finished_ids
        )

    def _in_points(self, after: Completion, finished_ids: Collection[int]) -> QueueProgress | None:
        """None outside rounds. Each photo's answers are taken to be the first of its sequence."""
        if not (per_round := self._file.settings.current.points_per_round):
            return None
        finished = self._annotations.ever_finished
        points = {
            i: finished[i].measured.points for i in finished_ids if finished[i].provenance.tool == ROUNDS_TOOL
        }
        runs = np.zeros(len(after.done), np.int64)
        runs[after.done] = [points.get(i, 0) for i in after.order.ids[after.done].tolist()]
        return after.in_points(runs, ~after.done | (runs > 0), per_round, sum(points.values()))

    def _is_ready(self, stratum: Stratum) -> bool:
        if not self.design.needs_predictions(stratum):
            return True
        return self._predictions.complete_for(stratum.rows) and self._predictions.complete_for(
            stratum.draw_rows
        )

    def _draw_current(self, stratum: Stratum) -> DrawnQueue:
        design = self.design
        if not self._is_ready(stratum):
            return replace(design, method="uniform").draw(stratum, self.keys, None)
        return design.draw(
            stratum, self.keys, self._predictions.matrix() if design.needs_predictions(stratum) else None
        )

    def _record_draw(self) -> None:
        """Note that the draw has begun, and store each queue that is ready and not yet stored."""
        with self._file.database.lock:
            strata = filter(self._is_ready, self.design.strata)
            unsaved = [each for each in strata if not self._is_stored(each.name, self._basis(each))]
            if self._file.database.read_only or (self._file.settings.current.drawn and not unsaved):
                return
            with self._file.database.transaction():
                self._file.settings.update(drawn=True)
                for stratum in unsaved:
                    basis = np.frombuffer(self._basis(stratum), np.uint8)
                    arrays = {**self.of_stratum(stratum).to_arrays(), "basis": basis}
                    self._file.queue.put(stratum.name, arrays)

    def _is_stored(self, name: str, basis: bytes) -> bool:
        arrays = self._file.queue.by_stratum.get(name, {})
        return "basis" in arrays and arrays["basis"].tobytes() == basis

    def _stored(self, stratum: Stratum, basis: bytes) -> DrawnQueue | None:
        # A survey that is given years in mid-course keeps the queue of its first.
        for name in (stratum.name, WHOLE_SURVEY):
            if self._is_stored(name, basis):
                with suppress(ValueError):
                    return DrawnQueue.from_arrays(self._file.queue.by_stratum[name])
        return None

    def _basis(self, stratum: Stratum) -> bytes:
        """A digest of what a stratum's queue is drawn from. Its recipe is part of the file format."""
        design, predictor = self.design, self._predictions.predictor
        method = METHODS[design.method]
        parts = [method.name, str(design.seed), str(int(self._is_ready(stratum)))]
        if design.generation:
            parts.append(f"generation {design.generation}")
        if stratum.nesting:
            parts.append(f"allocation {design.allocation}")
        if design.needs_predictions(stratum) and predictor:
            parts.append(str(predictor.id))
        if method.tied_to_classes:
            region = self._file.settings.current.region
            parts.append(" ".join(str(each.id) for each in self._classes.countable))
            parts.append(" ".join(map(str, predictor.class_ids if predictor else ())))
            parts.append(
                " ".join(f"{value:.9f}" for corner in (region.corners if region else ()) for value in corner)
            )
            if boundaries := self._file.settings.current.boundaries:
                parts.append(
                    self._boundaries.get([boundaries], lambda: json.dumps(boundaries, sort_keys=True))
                )
        return hashlib.sha256(stratum.digest + "\n".join(parts).encode()).digest()
