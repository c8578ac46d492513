"""How estimates are written and listed, in the window, the reports and on the command line alike."""

import math
from collections.abc import Sequence
from dataclasses import replace

from quadrat._core import photo_count
from quadrat._survey.estimation.results import ClassEstimate, EstimateTable

NO_FIGURE = "–"
WORTH_A_ROW = 0.005
"""A class that nobody has seen is shown all the same if its figure is this share of the whole."""

_SMALLEST_FIGURE = 0.0001
_FEWEST_FOLDED = 3


def decimals_for(result: ClassEstimate) -> int:
    """How many decimals show two digits of the interval's width, and no false precision beyond."""
    high = result.estimate if result.high is None else result.high
    width = high - result.low if result.low is not None and high is not None else 0.0
    if width > 0:
        return min(4, max(0, 1 - math.floor(math.log10(width))))
    value = abs(result.estimate if result.estimate is not None else result.model_only or 0.0)
    return 0 if value >= 100 or math.isclose(value, round(value)) else 1 if value >= 10 else 2


def figure(value: float | None, decimals: int) -> str:
    return NO_FIGURE if value is None else f"{value:z,.{decimals}f}"


def estimate_figure(result: ClassEstimate) -> str:
    """An estimate, though not a difference, as text. That of a class which was seen is never 0."""
    value, decimals = result.estimate, decimals_for(result)
    if value is None or not result.marked_in or round(value, decimals):
        return figure(value, decimals)
    if value >= _SMALLEST_FIGURE:
        return figure(value, -math.floor(math.log10(float(f"{value:.1g}"))))
    # A correction for the model's errors can take an estimate to zero, and then only its scale is known.
    return f"<{_SMALLEST_FIGURE:g}" if value > 0 else f"<{figure(10.0**-decimals, decimals)}"


def interval(result: ClassEstimate) -> str:
    """The interval or, before there is an estimate, the range that the annotations leave possible."""
    if result.estimate is None and result.at_least is not None:
        result = replace(result, low=result.at_least, high=result.at_most, model_only=result.at_least)
    if result.low is None:
        return NO_FIGURE
    decimals = decimals_for(result)
    if result.high is None:
        return f"{figure(result.low, decimals)} or more"
    return f"{figure(result.low, decimals)} to {figure(result.high, decimals)}"


def marked_figure(result: ClassEstimate, table: EstimateTable) -> str:
    """How much of a class is marked, without a unit."""
    decimals = {"percent": 1, "mean": 2}.get(table.marked_unit, 0)
    if result.marked and not round(result.marked, decimals):
        return f"<{figure(10.0**-decimals, decimals)}"
    return figure(result.marked, decimals)


def marked_title(table: EstimateTable) -> str:
    titles = {"individuals": "Marked", "mean": "Marked (mean)", "points": "Points", "percent": "Marked (%)"}
    return titles[table.marked_unit]


def marked_meaning(table: EstimateTable) -> str:
    """The sentence that explains the column of `marked_figure`."""
    meaning = {
        "individuals": "the number of individuals marked",
        "mean": f"the plain mean number marked in a {table.noun}",
        "points": "the number of points that fell on the class",
        "percent": "the class's cover as it was marked",
    }[table.marked_unit]
    ahead = table.marked_photos - table.annotated
    unused = f", {ahead:,} of which the estimates do not use yet" if ahead else ""
    photos = photo_count(table.marked_photos, table.noun)
    return f"“{marked_title(table)}” is {meaning}, in the {photos} annotated{unused}."


def nested(results: Sequence[ClassEstimate]) -> list[ClassEstimate]:
    """The same order, but with each class moved under its group, where that is among them."""
    members: dict[str, list[ClassEstimate]] = {each.name: [] for each in results if each.is_group}
    tops: list[ClassEstimate] = []
    for each in results:
        members.get(each.group, tops).append(each)
    return [each for top in tops for each in (top, *(members[top.name] if top.is_group else ()))]


def never_seen(table: EstimateTable) -> list[ClassEstimate]:
    """The classes and groups to fold away: nothing is marked, and their figures are next to nothing."""
    sizes = [abs((r.model_only if r.estimate is None else r.estimate) or 0.0) for r in table.results]
    whole = sum(size for size, each in zip(sizes, table.results, strict=True) if not each.is_group)
    shown = [
        bool(each.marked_in or each.not_looked_for or size > WORTH_A_ROW * whole)
        for size, each in zip(sizes, table.results, strict=True)
    ]
    groups = {each.group for each, kept in zip(table.results, shown, strict=True) if kept}
    unseen = [
        each
        for each, kept in zip(table.results, shown, strict=True)
        if not (each.name in groups if each.is_group else kept)
    ]
    enough = sum(not each.is_group for each in unseen) >= _FEWEST_FOLDED
    return unseen if enough and any(each.marked_in for each in table.results) else []
