"""The strata's queues as one order, and which of the annotated photos in it count."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quadrat._stats import DrawnQueue, answered_prefixes, interleaving
from quadrat._store import Unit
from quadrat._survey.sampling.design import Stratum

_FIRST_FOR_EACH_PERIOD = 10


@dataclass(frozen=True)
class QueueProgress:
    """How far the annotations have come along the queue."""

    photos: int
    annotated: int
    """Every finished photo, whether it counts yet or not."""
    counted: int
    """Those that the estimates rest on: the ones known beforehand, then each queue up to its first gap."""
    beforehand: int
    waiting_for: Unit | None
    """The photo at the first gap, when there are finished photos behind it."""
    to_catch_up: int
    """How many photos it takes until as many count as are finished now."""
    in_points: bool = False
    """In what is foretold of a survey in rounds, `annotated`, `counted` and `to_catch_up` are of points."""

    @property
    def ahead(self) -> int:
        """Finished photos that will count when the queue reaches them."""
        return self.annotated - self.counted


@dataclass(frozen=True)
class SiteProgress:
    """How far the annotations have come along one site's queue."""

    site: str
    photos: int
    annotated: int
    counted: int
    waiting_for: Unit | None


class SurveyOrder:
    """Every unit once: the known ones, then the latest periods to arrive in step, then the earlier ones.

    Its arrays are by place in that order.
    """

    def __init__(self, strata: Sequence[Stratum], queues: Sequence[DrawnQueue]) -> None:
        self.strata, self.queues = strata, queues
        count = sum(len(each.units) for each in strata)
        pairs = list(zip(strata, queues, strict=True))
        periods = np.repeat(np.arange(len(strata)), [len(each.units) for each in strata])
        turns, batches, sites = [], [], []
        for stratum, queue in pairs:
            ranks = np.arange(len(queue.order)) - queue.known
            turns.append(interleaving(np.maximum(ranks, 0), max(queue.size, 1), _FIRST_FOR_EACH_PERIOD))
            batches.append(np.where(ranks < 0, -np.inf, -stratum.arrival))
            sites.append(stratum.nesting.site[queue.order] if stratum.nesting else np.zeros_like(ranks))
        merged = (
            np.lexsort((np.concatenate(turns), np.concatenate(batches))) if len(strata) > 1 else slice(None)
        )
        self.rows = np.concatenate([np.arange(count)[each.rows][queue.order] for each, queue in pairs])[
            merged
        ]
        self.ids = np.concatenate([each.unit_ids[queue.order] for each, queue in pairs])[merged]
        self.own_rows = np.concatenate([queue.order for queue in queues])[merged]
        """Each unit's row within its stratum."""
        self.periods, self.sites = periods[merged], np.concatenate(sites)[merged]
        self.known = sum(queue.known for queue in queues)
        self.prefixes = self.periods * (self.sites.max(initial=0) + 1) + self.sites
        """Tells apart the queues, each of which counts up to its own first gap."""
        self.by_prefix = np.argsort(self.prefixes, kind="stable")

    @cached_property
    def places(self) -> NDArray[np.int64]:
        """By row of the survey."""
        return np.argsort(self.rows)

    def unit_at(self, place: int) -> Unit:
        unit: Unit = self.strata[self.periods[place]].units[self.own_rows[place]]
        return unit

    def of_period(self, stratum: Stratum) -> NDArray[np.bool_]:
        inside: NDArray[np.bool_] = self.periods == [each.name for each in self.strata].index(stratum.name)
        return inside

    def chosen(self, site: str, period: str) -> NDArray[np.bool_]:
        """The places of a site in a period. "" is any, but a site alone means its latest photos."""
        inside = np.zeros(len(self.rows), bool)
        found = [
            each
            for each in self.strata
            if period in ("", each.name) and (not site or (each.nesting and site in each.nesting.sites))
        ]
        latest = max((each.arrival for each in found), default=0)
        for each in (each for each in found if each.arrival == latest):
            at_site = self.sites == each.nesting.sites.index(site) if site and each.nesting else True
            inside |= self.of_period(each) & at_site
        return inside


class Completion:
    """Which places of an order are finished, and which of those count."""

    def __init__(self, order: SurveyOrder, finished_ids: Collection[int]) -> None:
        self.order = order
        self.done = np.isin(order.ids, np.fromiter(finished_ids, np.int64, len(finished_ids)))
        # A photo counts once the last gap before it in its own queue is filled. Gaps are filled in order.
        gaps = np.cumsum(~self.done) * ~self.done
        offsets = order.prefixes[order.by_prefix] * (len(gaps) + 1)
        self._gaps_to_fill = np.empty_like(gaps)
        self._gaps_to_fill[order.by_prefix] = np.maximum.accumulate(gaps[order.by_prefix] + offsets) - offsets
        self.counted = self._gaps_to_fill == 0

    def progress(self) -> QueueProgress:
        annotated, counted = int(self.done.sum()), int(self.counted.sum())
        gaps = self._gaps_in_the_way() if counted < annotated else []
        return QueueProgress(
            photos=len(self.done),
            annotated=annotated,
            counted=counted,
            beforehand=self.order.known,
            waiting_for=self.order.unit_at(gaps[0]) if gaps else None,
            to_catch_up=self.photos_until(annotated) if counted < annotated else 0,
        )

    def photos_until(self, counted: int) -> int:
        """How many photos it takes, in order, until so many count."""
        counted = min(counted, len(self.done))
        return int(np.partition(self._gaps_to_fill, counted - 1)[counted - 1]) if counted else 0

    def counted_points(
        self, runs: NDArray[np.int64], open_ended: NDArray[np.bool_], per_round: int
    ) -> NDArray[np.int64]:
        """By place, as `answered_prefixes` gives them. A known photo counts with whatever it has."""
        order, visited = self.order, self.done | (runs > 0)
        # Of the photos not yet visited, only the first of each queue can make a difference.
        queues, in_turn = order.prefixes[order.by_prefix], visited[order.by_prefix]
        visited[order.by_prefix[np.r_[True, in_turn[:-1] | (queues[1:] != queues[:-1])][: len(runs)]]] = True
        places, counted = np.flatnonzero(visited), np.full(len(runs), -1)
        takes_turns = open_ended[places] & (places >= order.known)
        counted[places] = answered_prefixes(runs[places], order.prefixes[places], takes_turns, per_round)
        counted[: order.known] = runs[: order.known]
        return counted

    def in_points(
        self, runs: NDArray[np.int64], open_ended: NDArray[np.bool_], per_round: int, wanted: int
    ) -> QueueProgress:
        """`progress` in rounds: how many points count, and how many more it takes until `wanted` do."""
        places = np.flatnonzero(open_ended)

        def after(turns: int) -> tuple[int, int]:
            """The points that count, and those that are new, once the stream has made so many visits."""
            rounds, rest = divmod(turns, max(len(places), 1))
            due = runs.copy()
            due[places] = np.maximum(runs[places], per_round * (rounds + (np.arange(len(places)) < rest)))
            return int(self.counted_points(due, open_ended, per_round).clip(0).sum()), int((due - runs).sum())

        turns = bisect_left(range(wanted), wanted, key=lambda turns: after(turns)[0])
        return replace(
            self.progress(),
            annotated=wanted,
            counted=min(after(0)[0], wanted),
            to_catch_up=after(turns)[1],
            in_points=True,
        )

    def by_site(self, stratum: Stratum) -> list[SiteProgress]:
        order, names = self.order, stratum.nesting.sites if stratum.nesting else ()
        inside = order.of_period(stratum)
        photos, annotated, counted = (
            np.bincount(order.sites[inside & kept], minlength=len(names)).tolist()
            for kept in (True, self.done, self.counted)
        )
        gaps = {int(order.sites[gap]): order.unit_at(gap) for gap in self._gaps_in_the_way() if inside[gap]}
        return [
            SiteProgress(name, photos[i], annotated[i], counted[i], gaps.get(i))
            for i, name in enumerate(names)
        ]

    def _gaps_in_the_way(self) -> list[int]:
        """The first gap of each queue that has finished photos behind it, in order."""
        prefixes = self.order.prefixes
        gaps = np.flatnonzero(~self.done & np.isin(prefixes, prefixes[self.done & ~self.counted]))
        return sorted(gaps[np.unique(prefixes[gaps], return_index=True)[1]].tolist())
