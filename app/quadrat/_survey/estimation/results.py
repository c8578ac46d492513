"""Estimates as the window, the reports and the command line show them. None means not yet."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import Task
from quadrat._survey.units.cutting import Cutting

MarkedUnit = Literal["individuals", "mean", "points", "percent"]


@dataclass(frozen=True)
class Measure:
    """Something that a survey can estimate, such as cover or density."""

    name: str
    task: Task
    title: str
    unit: str
    """For programs."""
    symbol: str
    """For people, after a number."""
    needs_scale: bool = False
    noun: str = "photo"
    """What the survey's units are called: photo, tile or frame."""
    of_video: bool = False

    @property
    def is_total(self) -> bool:
        """Whether it is a sum over the photos, and not a share or a mean."""
        return self.name in ("total", "area")


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("cover", "cover", "Cover (%)", "percent", "%"),
        Measure("area", "cover", "Area (m²)", "m2", " m²", needs_scale=True),
        Measure("total", "count", "Total count", "count", ""),
        Measure("per-photo", "count", "Mean count per photo", "count_per_photo", " per photo"),
        Measure("density", "count", "Density (per m²)", "count_per_m2", " per m²", needs_scale=True),
        Measure("per-hectare", "count", "Density (per ha)", "count_per_ha", " per ha", needs_scale=True),
    )
}
"""A task's first measure is its default."""


@cache
def measures_of(task: Task, cutting: Cutting) -> tuple[Measure, ...]:
    """The measures of a survey, in its own words. Frames overlap, so they give no totals."""
    return tuple(
        replace(
            m,
            title=m.title.replace("photo", cutting.noun),
            symbol=m.symbol.replace("photo", cutting.noun),
            unit=m.unit.replace("photo", cutting.noun),
            noun=cutting.noun,
            of_video=bool(cutting.frame_every),
        )
        for m in MEASURES.values()
        if m.task == task and not (m.is_total and cutting.frame_every)
        if m.name != "per-hectare" or (cutting.tile_size and not cutting.frame_every)
    )


@dataclass(frozen=True)
class ClassEstimate:
    """The estimate for one class, or one group of classes."""

    name: str
    colour: str
    is_group: bool
    estimate: float | None
    low: float | None
    high: float | None
    standard_error: float | None
    model_only: float | None
    sightings: int
    """How many of the counted photos hold it."""
    few_sightings: bool
    not_looked_for: int = 0
    """On how many of the counted photos nobody looked for it. With any, the estimate is only a minimum.

    There is then no upper limit and no standard error, and a difference has no interval.
    """
    significant: bool = False
    """For a difference or change: the places themselves differ, after allowing for all the comparisons."""
    adjusted_low: float | None = None
    adjusted_high: float | None = None
    """The interval that makes that allowance. Without replicates there is none."""
    annotation_share: float | None = None
    """With replicates: the part of the variance (0 to 1) that annotating more photos can remove."""
    group: str = ""
    """The name of the result for its group, if it has one."""
    marked: float | None = None
    """How much of it the annotations hold, used yet or not, in the table's `marked_unit`."""
    marked_in: int = 0
    """How many of the annotated photos hold it, used yet or not."""
    at_least: float | None = None
    at_most: float | None = None
    """Before there is an estimate: the range that the annotations leave possible, once it says anything."""
    unbounded: tuple[float | None, float | None, float | None] | None = None
    """The method's own estimate, low and high, where what is marked has moved any of them."""


@dataclass(frozen=True)
class EstimateTable:
    """The estimates of every class and then every group: for the survey, a site, or a difference."""

    measure: Measure
    level: float
    results: tuple[ClassEstimate, ...]
    photos: int
    annotated: int
    """The photos that these figures rest on."""
    needed: int
    """At least how many more photos it takes before there is an estimate."""
    too_few_photos: bool
    too_early: bool
    """The method can't be trusted yet, with so few photos for so many classes."""
    exact: bool
    site: str | None = None
    minus_site: str | None = None
    filled_in: int = 0
    """How many of the annotated photos are unusable, and are filled in for in these totals."""
    points: int = 0
    """The answered points that these figures rest on."""
    cant_tell: int = 0
    """How many of them are “Can't tell”, and so no part of the cover."""
    countable_share: float | None = None
    """For cover: the part (0 to 1) of the usable photos' area that cover is a share of."""
    scope: Literal["photos", "sites"] = "photos"
    """What the intervals speak of: these photos or, with transects as replicates, the places themselves."""
    replicates: int = 0
    """How many transects they rest on, or pairs of transects."""
    period: str | None = None
    minus_period: str | None = None
    paired: Literal["", "transects", "quadrats"] = ""
    comparisons: int = 0
    """How many comparisons the adjusted intervals allow for."""
    unequal_effort: bool = False
    """It compares totals over different numbers of photos, which differ even where the places do not."""
    marked_photos: int = 0
    """Every annotated photo, whether these figures rest on it yet or not."""
    marked_unit: MarkedUnit = "individuals"
    """A percent is the class's plain mean share of an annotated photo."""
    areas_by_site: bool = False
    """The survey's areas are sums of shares of each site's known area."""

    @property
    def noun(self) -> str:
        return self.measure.noun


@dataclass(frozen=True)
class TransectEstimate:
    """One transect's own estimates, which have no intervals."""

    site: str | None
    transect: str
    photos: int
    annotated: int
    values: tuple[float | None, ...]
    """One for each of a table's results."""


@dataclass(frozen=True)
class TransectAdvice:
    """A site where more annotation can hardly narrow a class's interval, and more transects would."""

    site: str | None
    name: str
    transects: int
    transects_to_halve: int


@dataclass(frozen=True)
class IndexEstimate:
    """An index of diversity, with its interval."""

    estimate: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class SiteDiversity:
    """The diversity of the countable classes, in the survey or a site."""

    site: str | None
    period: str | None
    scope: Literal["photos", "sites"]
    shannon: IndexEstimate
    """H, in natural logarithms."""
    simpson: IndexEstimate
    """1 - Σp²."""


@dataclass(frozen=True, eq=False)
class History:
    """The estimates as they went: a row for each of `annotated`, a column for each name, NaN for none."""

    measure: Measure
    names: tuple[str, ...]
    annotated: NDArray[np.int64]
    estimate: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    points: NDArray[np.int64] | None = None
    """In rounds: the number of points at each step. `annotated` then stays the same after the first round."""

    @property
    def steps(self) -> NDArray[np.int64]:
        """What to plot it against."""
        return self.annotated if self.points is None else self.points


@dataclass(frozen=True)
class Forecast:
    """What it takes to reach the precision that the scientist asked for."""

    reached: bool
    more_photos: int | None
    """None before there is an estimate, or when the random points alone leave a wider interval."""
    more_minutes: float | None
    total_photos: int | None
    random_sampling_photos: int | None
    """What plain random sampling, with no model, would take in all."""
    limiting: str | None
    """The class that is furthest from the goal."""
    late: str | None = None
    """A class of the goal that has no interval until the earlier photos are looked at for it."""
    shortfall: str | None = None
    """Why the goal is not reached: `width`, or too few `photos` or `sightings` to trust a narrow interval."""
    more_transects: int | None = None
    """Where no number of photos will do: about how many more transects would."""
    more_points: int | None = None
    total_points: int | None = None
    """With points in rounds, these two take the place of the numbers of photos."""


@dataclass(frozen=True)
class SiteForecast:
    """What it takes for one site to reach that precision."""

    site: str
    reached: bool
    more_photos: int | None
    """None before there is an estimate, or when no number of photos will do."""
    more_transects: int | None
    limiting: str | None
    more_points: int | None = None
    """With points in rounds, it takes the place of `more_photos`."""
