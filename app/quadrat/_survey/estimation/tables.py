"""From the statistics' arrays to the records that the window, the reports and the command line show."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quadrat._stats import DEFAULT_METHOD, Comparison, Diversities, Estimates, Sample
from quadrat._survey.estimation.inputs import EstimateInputs
from quadrat._survey.estimation.marked import Marked, within_range
from quadrat._survey.estimation.observations import Floats
from quadrat._survey.estimation.results import ClassEstimate, EstimateTable, IndexEstimate, SiteDiversity


@dataclass(frozen=True, eq=False)
class Part:
    """What a table tells of some photos, beside their estimates."""

    photos: int
    model_only: Floats
    not_looked_for: NDArray[np.int64]
    filled_in: int
    answers: NDArray[np.int64]
    """The number of points, and of those that could not be told."""
    marked: Marked
    countable_share: float | None = None

    def minus(self, other: "Part") -> "Part":
        return Part(
            photos=self.photos + other.photos,
            model_only=self.model_only - other.model_only,
            not_looked_for=self.not_looked_for + other.not_looked_for,
            filled_in=self.filled_in + other.filled_in,
            answers=self.answers + other.answers,
            marked=self.marked.minus(other.marked),
        )


def as_minimum(found: Estimates, late: NDArray[np.bool_], *, is_difference: bool = False) -> Estimates:
    """A late class's zeros on the earlier photos are no observations, so it is only known to be no rarer."""
    if not late.any():
        return found
    return replace(
        found,
        low=np.where(late, np.nan, found.low) if is_difference else found.low,
        high=np.where(late, np.nan, found.high),
        standard_error=np.where(late, np.nan, found.standard_error),
        exact=False,
    )


def bounded(inputs: EstimateInputs[Any], found: Estimates, marked: Marked) -> Estimates:
    """The published methods keep their estimates, unless photos that they have not used contradict them."""
    as_published = inputs.population.queue.method != DEFAULT_METHOD and marked.photos == found.annotated
    return within_range(found, marked, is_total=inputs.measure.is_total, as_published=as_published)


def step_of_history(inputs: EstimateInputs[Any], found: Estimates, sample: Sample) -> Estimates:
    """The survey's estimates from the sample at an earlier stage, as a table would have shown them."""
    count, is_latest = len(sample), sample is inputs.sample
    marked = inputs.marked if is_latest else inputs.marked.first(count)
    if inputs.in_rounds and sample.points is not None and not is_latest:
        shares = sample.values / np.where(sample.sizes > 0, sample.sizes, 1.0)[:, None]
        by_heading = shares[:, : inputs.members.shape[1]] @ inputs.members.T.astype(np.float64)
        marked = replace(marked, values=by_heading, countable=shares.sum(axis=1), points=sample.points)
    late = inputs.not_looked_for[:count].sum(axis=0) > 0
    return bounded(inputs, as_minimum(found, late), marked.overall())


def _possible_range(inputs: EstimateInputs[Any], found: Estimates, part: Part) -> Floats:
    """Two rows of ends, for results that have no estimate. They say little until half is annotated."""
    marked = part.marked
    telling = inputs.measure.name == "total" or 2 * marked.photos >= part.photos
    most = np.where(part.not_looked_for > 0, np.nan, marked.most)
    narrowed = (marked.least > 0) | (most < (100 if inputs.measure.name == "cover" else np.inf))
    shown = np.isnan(found.estimate) & (marked.amounts > 0) & narrowed & telling
    return np.where(shown, [marked.least, most], np.nan)


def table_of(
    inputs: EstimateInputs[Any],
    found: Estimates | Comparison,
    part: Part,
    site: str | None = None,
    annotation_share: Floats | None = None,
) -> EstimateTable:
    late, nothing = part.not_looked_for > 0, np.full(len(inputs.headings), np.nan)
    comparison = found if isinstance(found, Comparison) else Comparison(found)
    own = as_minimum(comparison.estimates, late, is_difference=comparison is found)
    # A difference between places, or between the quadrats that recur, is not that between all the photos.
    of_others = comparison is found and (own.scope == "sites" or comparison.paired)
    estimates = own if of_others else bounded(inputs, own, part.marked)
    before, after = (np.array([each.estimate, each.low, each.high]) for each in (own, estimates))
    moved, unbounded = (np.abs(after - before) > 0).sum(axis=0).tolist(), optional_floats(before.T)
    marked, at_least, at_most = optional_floats(
        np.vstack([part.marked.amounts, _possible_range(inputs, estimates, part)])
    )
    marked_in = part.marked.holding.tolist()
    adjusted = [np.where(late, np.nan, end) for end in comparison.adjusted or (nothing, nothing)]
    shares = nothing if annotation_share is None else annotation_share
    ends = estimates.low, estimates.high, *adjusted
    if inputs.measure.name == "cover":
        ends = tuple(np.clip(ends, -100.0, 100.0))
    columns = np.array([estimates.estimate, *ends, estimates.standard_error, part.model_only, shares])
    value, low, high, far_low, far_high, error, model, share = optional_floats(columns)
    sightings, few, unchecked = (
        each.tolist() for each in (estimates.sightings, estimates.few_sightings, part.not_looked_for)
    )
    significant = (comparison.significant & ~late).tolist()
    results = tuple(
        ClassEstimate(
            name=heading.name,
            colour=heading.colour,
            is_group=heading.is_group,
            estimate=value[k],
            low=low[k],
            high=high[k],
            standard_error=error[k],
            model_only=model[k],
            sightings=sightings[k],
            few_sightings=few[k],
            not_looked_for=unchecked[k],
            significant=significant[k],
            adjusted_low=far_low[k],
            adjusted_high=far_high[k],
            annotation_share=None if value[k] is None else share[k],
            group=heading.group,
            marked=marked[k],
            marked_in=marked_in[k],
            at_least=at_least[k],
            at_most=at_most[k],
            unbounded=tuple(unbounded[k]) if moved[k] else None,
        )
        for k, heading in enumerate(inputs.headings)
    )
    return EstimateTable(
        measure=inputs.measure,
        level=inputs.level,
        results=results,
        photos=part.photos,
        annotated=estimates.annotated,
        needed=estimates.needed,
        too_few_photos=bool(estimates.too_few_photos),
        too_early=bool(estimates.too_early),
        exact=bool(estimates.exact),
        site=site or None,
        filled_in=part.filled_in,
        points=int(part.answers[0]),
        cant_tell=int(part.answers[1]),
        countable_share=part.countable_share,
        scope=estimates.scope,
        replicates=estimates.replicates,
        period=inputs.stratum.name or None,
        paired=comparison.paired,
        comparisons=comparison.comparisons,
        unequal_effort=comparison.unequal_effort,
        marked_photos=part.marked.photos,
        marked_unit=inputs.marked.unit,
        areas_by_site=inputs.quantity.areas is not None
        and bool(inputs.stratum.nesting)
        and site is None
        and comparison is not found,
    )


def diversity_of(
    inputs: EstimateInputs[Any], found: Diversities, row: int, site: str | None
) -> SiteDiversity:
    """A late class could move an index either way, so there is then no interval."""
    ends = np.array([found.low[row], found.high[row]]) * (np.nan if inputs.not_looked_for.any() else 1.0)
    shannon, simpson = map(IndexEstimate, *optional_floats(np.array([found.estimate[row], *ends])))
    return SiteDiversity(
        site, inputs.stratum.name or None, "sites" if found.replicated[row] else "photos", shannon, simpson
    )


def optional_floats(values: Floats) -> Any:
    """Nested lists of the same shape, with None for what is not finite."""
    found = values.astype(object)
    found[~np.isfinite(values)] = None
    return found.tolist()
