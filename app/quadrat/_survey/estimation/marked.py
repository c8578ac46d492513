"""What the annotations themselves hold, used by an estimate or not, and the range that this leaves possible.

The range is arithmetic and owes nothing to the draw, so a photo annotated out of turn narrows it too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quadrat._stats import Estimates, Grouping
from quadrat._survey.estimation.observations import Floats
from quadrat._survey.estimation.results import MarkedUnit, Measure

_RISK_FOR_POINTS = 0.01
"""The part of an interval's risk that each end of the range may take, where it rests on random points."""
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Marked:
    """What is marked on the photos of a survey or a site. Each array has a value for each heading."""

    photos: int
    amounts: Floats
    holding: NDArray[np.int64]
    """The number of photos that hold the class."""
    least: Floats
    most: Floats
    """The range of the measure over all the photos, whatever those without an annotation hold."""
    whole: float = np.inf
    """For an area: that of all the photos."""

    def minus(self, other: "Marked") -> "Marked":
        return Marked(
            photos=self.photos + other.photos,
            amounts=np.full_like(self.amounts, np.nan),
            holding=self.holding + other.holding,
            least=self.least - other.most,
            most=self.most - other.least,
        )


def together(differences: Sequence[Marked]) -> Marked:
    """What is marked behind several sites' differences. They leave the overall difference unbounded."""
    endless = np.full_like(differences[0].least, np.inf)
    holding = np.sum([each.holding for each in differences], axis=0)
    return Marked(sum(each.photos for each in differences), np.nan * endless, holding, -endless, endless)


@dataclass(frozen=True, eq=False)
class MarkedPhotos:
    """Every finished photo of a stratum, with those that the estimates use first and in the same order."""

    measure: Measure
    level: float
    rows: NDArray[np.int64]
    values: Floats
    """Photos x headings: counts, or shares of the photo."""
    countable: Floats
    """For cover: the share of each photo that cover is a share of."""
    weights: Floats
    """What each photo weighs in the cover."""
    points: Floats
    """0 where a photo was measured in full."""
    usable: NDArray[np.bool_]
    sizes: Floats
    """Those of all the stratum's photos, in whatever the measure weighs or divides by. NaN if not known."""

    @cached_property
    def unit(self) -> MarkedUnit:
        if self.measure.task == "count":
            return "mean" if self.measure.of_video else "individuals"
        return "points" if self.points[self.values.any(axis=1)].all() else "percent"

    def first(self, count: int) -> "MarkedPhotos":
        names = ("rows", "values", "countable", "weights", "points", "usable")
        return replace(self, **{name: getattr(self, name)[:count] for name in names})

    def overall(self) -> Marked:
        return self.by_site(np.zeros(len(self.sizes), np.int64), 1)[0]

    def by_site(self, sites: NDArray[np.int64], count: int) -> list[Marked]:
        """`sites` numbers the site of each of the stratum's photos, from 0 to `count`."""
        groups = Grouping(sites[self.rows], count)
        if self.unit == "percent":
            # Of the same area as cover is, since it is read beside the estimate.
            countable = np.maximum(groups.sum(self.countable, self.weights), _ROUNDING)
            amounts = 100 * groups.sum(self.values, self.weights) / countable[:, None]
        elif self.unit == "mean":
            amounts = groups.mean(self.values, self.usable.astype(np.float64))
        else:
            amounts = groups.sum(self.values, self.points if self.unit == "points" else None).round(6)
        holding = groups.sum(self.values > 0).astype(np.int64)
        whole = np.bincount(sites, self.sizes, count).astype(np.float64)
        with np.errstate(invalid="ignore", divide="ignore"):
            find = self._count_range if self.measure.task == "count" else self._cover_range
            least, most = find(groups, whole[:, None])
        least = np.nan_to_num(least, posinf=0.0)
        most = np.where(np.isnan(most), 100.0 if self.measure.name == "cover" else np.inf, most)
        areas = np.nan_to_num(whole, nan=np.inf) if self.measure.name == "area" else np.full(count, np.inf)
        return [
            Marked(int(groups.sizes[i]), amounts[i], holding[i], least[i], most[i], float(areas[i]))
            for i in range(count)
        ]

    def _count_range(self, groups: Grouping, whole: Floats) -> tuple[Floats, Floats]:
        found = groups.sum(self.values)
        if not self.measure.is_total:
            found /= whole - groups.sum(self.sizes[self.rows] * ~self.usable)[:, None]
        return found, np.full_like(found, np.inf)

    def _cover_range(self, groups: Grouping, whole: Floats) -> tuple[Floats, Floats]:
        sizes = self.sizes[self.rows]
        in_full, by_points = sizes * (self.points == 0), sizes * (self.points > 0)
        # Hoeffding's inequality, for a weighted sum of points.
        spread = groups.sum(by_points**2 / np.maximum(self.points, 1))[:, None]
        margin = np.sqrt(-np.log(_RISK_FOR_POINTS * (1 - self.level)) * spread / 2)

        def at_least(shares: Floats) -> Floats:
            at_points: Floats = np.maximum(groups.sum(shares, by_points) - margin, 0.0)
            return groups.sum(shares, in_full) + at_points

        own = at_least(self.values)
        if self.measure.is_total:
            return own, whole - at_least((1 - self.values) * self.usable[:, None])
        room = whole - groups.sum(1 - self.countable, in_full)[:, None]
        room = np.where(room > _ROUNDING * whole, room, np.nan)
        return 100 * own / room, 100 - 100 * at_least(self.countable[:, None] - self.values) / room


def within_range(found: Estimates, marked: Marked, *, is_total: bool, as_published: bool) -> Estimates:
    """Estimates held to what is possible. This moves none further from the truth, and loses it no interval.

    With replicates only a total is held, since the other measures speak of more than these photos.
    `as_published` leaves the estimates themselves alone, and then an interval still reaches its estimate.
    """
    least, most = marked.least, marked.most
    if found.exact or (found.scope == "sites" and not is_total):
        return found
    if found.scope == "sites":
        most = np.full_like(most, marked.whole)
    if as_published:
        least, most = np.fmin(least, found.estimate), np.fmax(most, found.estimate)
    value = np.clip(found.estimate, least, most)
    # The far end moves along with the estimate, or the interval could close up on the bound.
    shift = value - found.estimate
    held = np.clip([value, found.low + np.minimum(shift, 0), found.high + np.maximum(shift, 0)], least, most)
    before = np.array([found.estimate, found.low, found.high])
    value, low, high = np.where(np.isclose(held, before, rtol=_ROUNDING, atol=_ROUNDING), before, held)
    return replace(found, estimate=value, low=low, high=high)
