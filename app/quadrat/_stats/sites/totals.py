"""The stratified estimator: class totals for every transect and site at once."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from quadrat._stats.arrays import Bools, Floats, Ints, divide
from quadrat._stats.designs.queue import DrawnQueue
from quadrat._stats.first_phase import FirstPhase
from quadrat._stats.methods import METHODS
from quadrat._stats.population import Sample
from quadrat._stats.sites.calibration import Calibrated, SharedCalibration, TransectAuxiliary
from quadrat._stats.sites.nesting import FEWEST_IN_A_SITE, Grouping, Nesting


class NestedPopulation:
    """The photos of a survey that is drawn by site, with their queue and their predictions (n x m).

    `design` is what the queue was spread over. `nesting` is what is estimated, and is usually the same.
    """

    def __init__(self, queue: DrawnQueue, design: Nesting, predictions: Floats) -> None:
        self.queue, self.design = queue, design
        self.in_frame: Bools = np.ones(len(predictions), bool)
        """The sampling frame: the photos that were not known beforehand."""
        self.in_frame[queue.order[: queue.known]] = False
        self.design_sizes = np.bincount(design.transect[self.in_frame], minlength=len(design.transects))
        self.learned: TransectAuxiliary | None = None
        self.first_phase: FirstPhase | None = None
        self._as_one_site: NestedPopulation | None = None
        self._group(design, np.asarray(predictions, np.float64))

    def with_learned(self, learned: Floats, first_phase: Floats | None = None) -> "NestedPopulation":
        """As `Population.with_learned`."""
        table = np.maximum(learned, 0.0, dtype=np.float64)
        return self._with(
            table,
            None
            if first_phase is None
            else FirstPhase.of(first_phase, table, self.model.table, self.design.transect),
        )

    def _with(self, learned: Floats, phase: FirstPhase | None) -> "NestedPopulation":
        extended, nesting = copy(self), self.nesting
        extended.first_phase, extended._as_one_site = phase, None
        if phase is None:
            extended.learned = TransectAuxiliary.over(learned, nesting, self.in_frame)
        elif len(nesting.transects) > len(self.design.transects):
            # Groups that cut across transects have parts that the first phase never reached.
            extended.learned = extended.first_phase = None
        else:
            sums = phase.totals(nesting.transect, self.sizes, self.model.sums)
            extended.learned = replace(TransectAuxiliary.over(learned, nesting, phase.weights > 0), sums=sums)
        return extended

    def regrouped(self, nesting: Nesting) -> "NestedPopulation":
        """The same photos and queue, estimated for other groups than the sites. It costs a pass over them."""
        other = copy(self)
        other._group(nesting, self.model.table)
        return other if self.learned is None else other._with(self.learned.table, self.first_phase)

    def as_one_site(self) -> "NestedPopulation":
        if self._as_one_site is None:
            self._as_one_site = self.regrouped(self.design.as_one_site)
        return self._as_one_site

    def _group(self, nesting: Nesting, predictions: Floats) -> None:
        self.nesting = nesting
        self.photos: Ints = np.bincount(nesting.transect)
        """By transect."""
        self.sizes: Ints = np.bincount(nesting.transect[self.in_frame], minlength=len(self.photos))
        """By transect: how many of its photos are left to chance."""
        self.model = TransectAuxiliary.over(predictions, nesting, self.in_frame)
        self._as_one_site = None


@dataclass(frozen=True, eq=False)
class NestedFit:
    """The stratified estimator's result. Tables have a column for each class, and a last one for effort."""

    population: NestedPopulation
    rows: Ints
    """The annotated photos that count, in the order of the sample."""
    sample: Sample
    values: Floats
    by_site: Grouping
    by_transect: Grouping
    weights: Floats
    """How many photos each one stands for: 1 if it was known beforehand."""
    deviations: Floats
    """Each photo's residual less the mean of its transect's or, until each has two, of its site's."""
    corrections: Floats
    """Bessel's correction for that mean: 0 for a photo that tells nothing of the variance."""
    dof: Floats
    """By site."""
    site_totals: Floats
    transect_totals: Floats
    reached: Bools
    """By transect: whether it has an estimate of its own."""
    drawn: Ints
    """By site: how many of its annotated photos were picked by chance."""
    sizes: Ints
    """By site: how many of its photos are left to chance."""
    needed: Ints
    """By site: how many more photos it takes, at the least, before there is an estimate."""
    filled: Bools
    """By photo: whether it is unusable, and the totals fill in for it."""

    @property
    def shares_variance(self) -> bool:
        """Whether sites borrow from each other. The published methods treat each on its own."""
        return METHODS[self.population.queue.method].uses_learner

    @property
    def variance_weights(self) -> Floats:
        """By photo: times its squared deviation, its part in the variance of a total."""
        return self.weights * (self.weights - 1) * self.corrections


def fit_sites(
    population: NestedPopulation,
    rows: Ints,
    sample: Sample,
    effort: Floats | None = None,
    *,
    unbroken: bool = False,
) -> NestedFit:
    """Run the estimator on the annotations of `rows`: the known photos, and a prefix of each site's queue.

    `effort` is that expected of each of the n photos. `unbroken` says that the rows are also a prefix of the
    survey's order, so that the sites that have been reached are a random sample of all.
    """
    nesting, chance = population.nesting, population.in_frame[rows]
    by_site = Grouping(nesting.site[rows], len(nesting.sites))
    by_transect = Grouping(nesting.transect[rows], len(nesting.transects))
    sizes = nesting.by_site.sum(population.sizes)
    drawn, transect_drawn = by_site.sum(chance), by_transect.sum(chance)
    weights, unreached = _design_weights(population, rows, chance)
    weights *= divide(sizes, by_site.sum(weights))[by_site.codes]
    weights[(drawn == sizes)[by_site.codes] & chance] = 1.0
    needed = np.clip(FEWEST_IN_A_SITE - drawn, 0, sizes - drawn)
    if nesting is not population.design and not unbroken:
        # The scientist chooses which sites to work on, so those cannot stand for the others.
        waiting = unreached[population.design.site] & population.in_frame
        needed = np.maximum(needed, np.bincount(nesting.site, waiting) > 0)

    values = np.column_stack([sample.values, _measured_effort(sample, rows, effort)])
    corrected = values if sample.deviations is None else np.column_stack([sample.corrected, values[:, -1]])
    calibrated = _calibrated(population, rows, corrected, weights, effort)
    seen = by_transect.sum(corrected)
    seen_by_chance = by_transect.sum(corrected * chance[:, None])
    left = population.sizes - transect_drawn
    # What the photos that are not annotated hold: their calibrated predictions, and a mean residual each.
    predicted = calibrated.sums - seen_by_chance + by_transect.sum(calibrated.residuals)
    predicted[left == 0] = 0.0
    in_transects = predicted + left[:, None] * by_transect.mean(
        calibrated.held_out, chance.astype(np.float64)
    )
    in_sites = nesting.by_site.sum(predicted) + by_site.sum(calibrated.held_out * (weights - chance)[:, None])
    reached = (transect_drawn > 0) | (left == 0)
    if METHODS[population.queue.method].uses_learner:
        in_sites, in_transects = _held_above_zero(nesting, in_sites, in_transects, left * reached, needed)

    # A transect's own mean takes the variance between transects out, once every one can spare it.
    split = nesting.by_site.sum((transect_drawn < FEWEST_IN_A_SITE) & (left > 0)) == 0
    within = split[by_site.codes]
    peers = np.where(within, transect_drawn[by_transect.codes], drawn[by_site.codes])
    deviations = np.where(
        within[:, None],
        by_transect.centred(calibrated.errors, weights),
        by_site.centred(calibrated.errors, weights),
    )
    weights = np.maximum(weights, 1.0)
    corrections = divide(peers, peers - 1) * (weights > 1)
    return NestedFit(
        population=population,
        rows=rows,
        sample=sample,
        values=values,
        by_site=by_site,
        by_transect=by_transect,
        weights=weights,
        deviations=deviations * chance[:, None],
        corrections=corrections,
        dof=by_site.sum(divide(1.0, corrections)),
        site_totals=nesting.by_site.sum(seen) + in_sites,
        transect_totals=seen + in_transects,
        reached=reached,
        drawn=drawn.astype(np.int64),
        sizes=sizes.astype(np.int64),
        needed=needed.astype(np.int64),
        filled=np.zeros(len(rows), bool),
    )


def filled_in(fit: NestedFit, effort: Floats) -> NestedFit:
    """The totals with each unusable photo taken to be like its site's usable ones, or else the survey's.

    The fit must have been given this `effort`.
    """
    assert fit.sample.usable is not None
    nesting, sites, transects = fit.population.nesting, fit.site_totals, fit.transect_totals
    by_transect = np.bincount(nesting.transect, effort)
    by_site, ready = nesting.by_site.sum(by_transect), fit.needed == 0
    usable = fit.by_site.sum(fit.values[:, -1]) > 0
    overall = divide(sites[ready & usable].sum(axis=0), sites[ready & usable, -1].sum())
    rates = np.where(usable[:, None], divide(sites, sites[:, -1:]), overall)
    growth = (divide(by_site, sites[:, -1]) * usable)[fit.by_site.codes, None]
    return replace(
        fit,
        site_totals=rates * by_site[:, None],
        transect_totals=divide(transects, transects[:, -1:]) * by_transect[:, None],
        reached=fit.reached & (fit.by_transect.sum(fit.values[:, -1]) > 0),
        deviations=growth * (fit.deviations - rates[fit.by_site.codes] * fit.deviations[:, -1:]),
        needed=np.where(usable | (fit.drawn == fit.sizes), fit.needed, np.maximum(fit.needed, 1)),
        filled=~fit.sample.usable,
    )


def scaled_to_areas(fit: NestedFit, areas: Floats) -> NestedFit:
    """The totals with each site's classes made to add up to its known area, that of unusable photos too."""

    def with_sum(table: Floats) -> Floats:
        return np.column_stack([table[:, :-1], table[:, :-1].sum(axis=1)])

    summed = replace(
        fit,
        values=with_sum(fit.values),
        deviations=with_sum(fit.deviations),
        site_totals=with_sum(np.maximum(fit.site_totals, 0.0)),
        transect_totals=with_sum(fit.transect_totals),
    )
    return filled_in(summed, areas)


def _design_weights(population: NestedPopulation, rows: Ints, chance: Bools) -> tuple[Floats, Bools]:
    """Each photo's weight, 0 if it was known, and which of the design's sites have no drawn photo yet.

    Transects are reached in random order, so those that have been stand for their site's others too.
    """
    design, sizes = population.design, population.design_sizes
    transect = design.transect[rows]
    drawn = np.bincount(transect[chance], minlength=len(sizes))
    covered = design.by_site.sum(sizes * (drawn > 0))
    raised = divide(design.by_site.sum(sizes), covered)[design.by_site.codes]
    return divide(sizes * raised, drawn.astype(np.float64))[transect] * chance, covered == 0


def _measured_effort(sample: Sample, rows: Ints, effort: Floats | None) -> Floats:
    if effort is None:
        return np.zeros(len(rows))
    measured = effort[rows] if sample.efforts is None else sample.efforts
    return measured if sample.usable is None else measured * sample.usable


def _calibrated(
    population: NestedPopulation, rows: Ints, values: Floats, weights: Floats, effort: Floats | None
) -> Calibrated:
    """The method's predictions, with the effort's beside them. A known photo's residuals are zero."""
    nesting, method = population.nesting, METHODS[population.queue.method]
    chance = population.in_frame[rows]
    drawn, classes = rows[chance], values[chance, :-1]
    if method.uses_learner and len(drawn):
        by_site = Grouping(nesting.site[drawn], len(nesting.sites))
        own, phase = np.maximum(weights[chance], 1.0), population.first_phase
        calibration = SharedCalibration(nesting, drawn, by_site, classes, own)
        usable = phase is None or phase.holds(drawn)
        found = calibration.blended(population.model, population.learned if usable else None)
        if phase and usable:
            unlearned = calibration.blended(population.model, None).held_out
            both = (by_site.centred(each, own) for each in (found.held_out, unlearned))
            found = replace(found, errors=phase.error_residuals(drawn, own, *both))
    else:
        trust = float(method.corrects_predictions)
        plain = classes - trust * population.model.table[drawn]
        found = Calibrated(trust * population.model.sums, plain, plain, plain)

    residuals, held_out = np.zeros_like(values), np.zeros_like(values)
    residuals[chance, :-1], held_out[chance, :-1] = found.residuals, found.held_out
    efforts: Floats = np.zeros(len(nesting.transects))
    if effort is not None:
        # As a ratio, since a quadrat drawn on each photo leaves only a share of what was expected.
        share = float(divide(weights @ values[:, -1], weights @ effort[rows], otherwise=1.0))
        efforts += share * np.bincount(nesting.transect, effort * population.in_frame)
        residuals[:, -1] = held_out[:, -1] = (values[:, -1] - share * effort[rows]) * chance
    errors = held_out.copy()
    errors[chance, :-1] = found.errors
    return Calibrated(np.column_stack([found.sums, efforts]), residuals, held_out, errors)


def _held_above_zero(
    nesting: Nesting, in_sites: Floats, in_transects: Floats, left: Floats, needed: Floats
) -> tuple[Floats, Floats]:
    """Raise negative amounts to zero at the expense of the others, since raising alone would bias the sum."""
    raw = in_sites * (needed == 0)[:, None]
    sites = np.maximum(raw, 0.0)
    sites *= divide(np.maximum(raw.sum(axis=0), 0.0), sites.sum(axis=0))
    by_site = nesting.by_site
    own = in_transects * (left > 0)[:, None]
    transects = np.maximum(own, 0.0)
    wanted = np.maximum(by_site.sum(own) + sites - raw, 0.0)
    return sites, transects * divide(wanted, by_site.sum(transects))[by_site.codes]
