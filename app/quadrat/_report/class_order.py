"""Which classes a report shows, and in what order: the largest first, and each group above its classes."""

from collections.abc import Collection, Sequence

from quadrat._annotation import name_key
from quadrat._survey import WORTH_A_ROW, ClassEstimate, EstimateTable, Project

_WEIGHT_IN_A_GROUP = 0.3
"""A class is of less interest when its group is there to stand for it."""


class ClassOrder:
    """Orders the results of tables that have the same classes. A class is known by its place in them."""

    def __init__(self, project: Project, tables: Sequence[EstimateTable]) -> None:
        self._results = results = tables[0].results
        places = {(each.name, each.is_group): k for k, each in enumerate(results)}
        self.group_of = {
            places[member.name, False]: places[name, True]
            for name, members in project.classes.groups.items()
            for member in members
        }
        columns = list(zip(*(table.results for table in tables), strict=True))
        self._sizes = [sum(map(_size, column)) for column in columns]
        whole = sum(size for size, each in zip(self._sizes, results, strict=True) if not each.is_group)
        shown = {
            k
            for k, column in enumerate(columns)
            if any(each.marked_in or each.not_looked_for for each in column)
            or (self._sizes[k] > WORTH_A_ROW * whole and not column[0].is_group)
        }
        self.shown = self._nested(shown | {self.group_of[k] for k in shown if k in self.group_of})
        self.unseen = [k for k, each in enumerate(results) if k not in shown and not each.is_group]
        self._goal = set(map(name_key, project.settings.goal_names))
        self._catch_alls = {places.get((each.name, False)) for each in project.classes.catch_alls}

    def by_interest(self) -> list[int]:
        """The goal's classes, and then the rest by size, with “everything else” and its like last."""
        return sorted(
            self.shown,
            key=lambda k: (
                name_key(self._results[k].name) not in self._goal,
                k in self._catch_alls,
                -self._sizes[k] * (_WEIGHT_IN_A_GROUP if k in self.group_of else 1),
            ),
        )

    def largest(self, most: int) -> list[int]:
        """The goal's classes and the largest, with their groups, in the order of `shown`."""
        chosen: set[int] = set()
        for k in sorted(
            self.shown, key=lambda k: (name_key(self._results[k].name) not in self._goal, -self._sizes[k])
        ):
            if len(wider := chosen | {k, self.group_of.get(k, k)}) <= most:
                chosen = wider
        return self._nested(chosen)

    def _nested(self, places: Collection[int]) -> list[int]:
        def key(k: int) -> tuple[float, ...]:
            top = self.group_of.get(k, k)
            return -self._sizes[top], top, k != top, -self._sizes[k], k

        return sorted(places, key=key)


def _size(result: ClassEstimate) -> float:
    return max(result.estimate if result.estimate is not None else result.model_only or 0.0, 0.0)
