"""Photos nested in transects and sites, and the queue that is spread over them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quadrat._stats.arrays import Bools, Floats, Ints, Keys, divide, ranks_within
from quadrat._stats.designs.queue import DrawnQueue
from quadrat._stats.designs.random_numbers import (
    Stream,
    generation_keys,
    photo_keys,
    uniforms,
    were_drawn_with,
)

FEWEST_IN_A_SITE = 2
"""Drawn photos before a site has an estimate."""


class Grouping:
    """Rows that each belong to one of `count` groups, for sums over all the groups at once."""

    def __init__(self, codes: Ints, count: int) -> None:
        # Imported late, since the window lists the methods long before it needs an estimate.
        from scipy.sparse import csc_array

        self.codes, self.count = codes, count
        self.sizes: Ints = np.bincount(codes, minlength=count)
        rows = len(codes)
        self._members = csc_array((np.ones(rows), codes, np.arange(rows + 1)), shape=(count, rows))

    def sum(self, values: Floats | Ints | Bools, weights: Floats | None = None) -> Floats:
        members = self._members
        if weights is not None:
            members = members.copy()
            members.data = np.asarray(weights, np.float64)
        sums: Floats = members @ np.asarray(values, np.float64)
        return sums

    def mean(self, values: Floats, weights: Floats) -> Floats:
        """Each group's weighted mean of a table's rows, or zeros if it has no weight."""
        return divide(self.sum(values, weights), self.sum(weights)[:, None])

    def centred(self, values: Floats, weights: Floats) -> Floats:
        return values - self.mean(values, weights)[self.codes]


@dataclass(frozen=True, eq=False)
class Nesting:
    """The site and the transect of each photo. A site with no transects is one transect."""

    sites: tuple[str, ...]
    transects: tuple[tuple[str, str], ...]
    """Each one's site and its own name, which may repeat between sites."""
    transect: Ints
    """By photo: its place in `transects`."""

    @classmethod
    def of(cls, sites: Sequence[str], transects: Sequence[str] | None = None) -> "Nesting":
        """From each photo's names. Sites and transects are listed as they first appear."""
        places: dict[tuple[str, str], int] = {}
        pairs = zip(sites, [""] * len(sites) if transects is None else transects, strict=True)
        codes = np.array([places.setdefault(pair, len(places)) for pair in pairs], np.int64)
        return cls(tuple(dict.fromkeys(site for site, _ in places)), tuple(places), codes)

    @cached_property
    def by_site(self) -> Grouping:
        """The transects, grouped by site."""
        places = {name: place for place, name in enumerate(self.sites)}
        return Grouping(np.array([places[site] for site, _ in self.transects], np.int64), len(self.sites))

    @cached_property
    def site(self) -> Ints:
        """By photo: its site's place in `sites`."""
        return self.by_site.codes[self.transect]

    @cached_property
    def as_one_site(self) -> "Nesting":
        return Nesting(("",), (("", ""),), np.zeros_like(self.transect))


def draw_by_site(
    method: str, nesting: Nesting, keys: Keys, known: Bools, seed: int, *, equally: bool = False
) -> DrawnQueue:
    """The survey's order. A site's own queue is its photos, as they come in it.

    A transect's photos are in plain random order. A site takes one from each transect, in random order, and
    then more in proportion to their sizes. The sites take turns until each has an estimate and has reached
    every transect, and then go on in proportion to their sizes, or `equally`.
    """
    while were_drawn_with(keys, known):
        # These keys drew the known photos, perhaps with unequal chances, which would linger in the rest.
        keys = generation_keys(keys, 1)
    rest = np.flatnonzero(~known)
    if not len(rest):
        return DrawnQueue(method, np.arange(len(keys)), known=len(keys))
    transect, site = nesting.transect[rest], nesting.site[rest]
    # From the names, so that sites and transects come in the same order each year.
    site_luck = uniforms(photo_keys(seed, (f"\0{name}" for name in nesting.sites)), Stream.CLOCK)[site]
    transect_keys = photo_keys(seed, (f"\0{site}\0{name}" for site, name in nesting.transects))
    transect_luck = uniforms(transect_keys, Stream.CLOCK)[transect]

    in_transect = ranks_within(transect, np.argsort(uniforms(keys[rest], Stream.CLOCK), kind="stable"))
    turns = interleaving(in_transect, np.bincount(transect)[transect], 1)
    in_site = ranks_within(site, np.lexsort((transect_luck, turns)))
    minimum = np.maximum(np.bincount(site, in_transect == 0), FEWEST_IN_A_SITE)[site]
    turns = interleaving(in_site, 1 if equally else np.bincount(site)[site], minimum)
    order = np.concatenate([np.flatnonzero(known), rest[np.lexsort((site_luck, turns))]])
    return DrawnQueue(method, order, known=len(keys) - len(rest))


def interleaving(ranks: Ints, sizes: Ints | int, minimum: Floats | int) -> Floats:
    """Sort keys that merge queues: in turns up to a `minimum` each, and then by Sainte-Laguë's rule."""
    return np.where(ranks < minimum, -1 / (ranks + 1), (ranks + 0.5) / sizes)
