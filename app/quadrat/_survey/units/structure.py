"""A survey's structure: which fields give its years, sites, transects and permanent quadrats."""

import re
from collections import Counter
from collections.abc import Callable, Sequence, Set
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import name_key
from quadrat._core import QuadratError, photo_count
from quadrat._media import is_video_name
from quadrat._survey.units.fields import (
    DATE_FIELDS,
    DATE_TAKEN,
    FILE,
    NO_VALUE,
    Columns,
    field_reader,
    name_parts,
    site_order,
    spelling_of,
    stem_of,
)

NO_QUADRATS = NO_VALUE
"""As `Structure.quadrat`: no quadrat is permanent, whatever the photos are called."""

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_DATE_IN_A_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(?:[-_.]?[01]\d[-_.]?[0-3]\d)(?!\d)")
_TRANSECT = re.compile(r"(t|tr|trans|transect|transecto|transekt|line|rep)[ _-]?(\d+|[a-z])")
_CAMERA_PREFIX = r"_?(img|dsc[fn]?|gopr|g[hx]?|p|pxl|dji|mg|pict?|photo|image|frame)"
_CAMERA_NAME = re.compile(rf"({_CAMERA_PREFIX}[_ -]?\d{{3,}}|\d{{4,}})")
_CAMERA_GROUP = re.compile(rf"dcim|\d{{3}}[a-z_]{{5}}|{_CAMERA_PREFIX}")
_HEADINGS = {
    "period": ("year", "period", "survey year", "campaign"),
    "strata": ("site", "site name", "reef", "station", "location"),
    "replicate": ("transect", "replicate", "transect id"),
    "quadrat": ("quadrat", "quadrat id", "plot"),
}
_FEWEST_TO_A_GROUP = 3
"""A field with fewer photos than this to each value, on average, is not proposed."""
_MOST_NAME_PARTS = 8


@dataclass(frozen=True)
class Structure:
    """The names of the fields that give each photo's place in the survey. "" is none."""

    strata: str = ""
    """Sites, each of which is drawn and estimated apart."""
    replicate: str = ""
    """Transects. Their names may repeat between sites."""
    period: str = ""
    """Years, or other rounds of fieldwork."""
    quadrat: str = ""
    """Permanent quadrats within a transect. Without it they are recognised by their file names."""

    def __bool__(self) -> bool:
        return any(astuple(self))

    @property
    def by_site(self) -> bool:
        """Whether the queue is spread over sites or transects."""
        return bool(self.strata or self.replicate)

    @property
    def uses_dates(self) -> bool:
        return any(part in DATE_FIELDS for field in astuple(self) for part in field.split("+"))

    def one_folder_down(self) -> "Structure":
        """The same structure, once every photo has been moved into one more folder."""
        return Structure(
            *(re.sub(r"(?<=\bfolder )\d+", lambda n: str(int(n[0]) + 1), each) for each in astuple(self))
        )

    def described(self) -> str:
        roles = {"years": self.period, "sites": self.strata, "transects": self.replicate}
        if self.quadrat != NO_QUADRATS:
            roles["permanent quadrats"] = self.quadrat
        parts = [f"{role} from “{field}”" for role, field in roles.items() if field]
        return ", ".join(parts) or "no sites, transects or years"


@dataclass(frozen=True)
class StructureSummary:
    """What a structure comes to on a survey's photos."""

    periods: tuple[str, ...]
    sites: tuple[str, ...]
    transects: int
    permanent_quadrats: int
    unassigned: int
    """How many photos lack a value in one of its fields. They form a group of their own."""

    @property
    def sentence(self) -> str:
        """Such as “3 years, 6 sites, 18 transects”."""
        counts = {
            period_word(self.periods): len(self.periods),
            "site": len(self.sites),
            "transect": self.transects,
            "permanent quadrat": self.permanent_quadrats,
        }
        parts = [f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items() if count]
        if self.unassigned:
            parts.append(f"with {photo_count(self.unassigned)} under “{NO_VALUE}”")
        return ", ".join(parts) or "No sites, transects or years"


def are_years(names: Set[str]) -> bool:
    """Whether each name holds another year. A folder for each day, or each site's year, has one twice."""
    years = {found[0] if (found := _YEAR.search(name)) else None for name in names}
    return None not in years and len(years) == len(names)


def period_word(periods: Sequence[str]) -> str:
    return "year" if all(name == NO_VALUE or _YEAR.fullmatch(name) for name in periods) else "period"


@dataclass(frozen=True)
class FieldChoice:
    """A field that could give a survey's years, sites or transects."""

    name: str
    label: str
    examples: tuple[str, ...]
    count: int
    """How many different values it has."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Each photo's place under a structure. The names are "" where the structure has no such field."""

    structure: Structure
    sites: Sequence[str]
    transects: Sequence[str]
    periods: dict[str, NDArray[np.int64]]
    """The rows of each period's photos, oldest period first."""
    first_visits: NDArray[np.int64]
    """The row of the first photo of the same permanent quadrat, or the photo's own."""


class PhotoFields:
    """Some photos' fields, and the structures that those can make. Ids rise in the order of arrival."""

    def __init__(self, ids: Sequence[int], paths: Sequence[str], columns: Columns) -> None:
        self.ids, self.paths, self.columns = ids, paths, columns
        self._values: dict[str, list[str]] = {"": [""] * len(ids)}

    def with_dates(self, dates: dict[int, str]) -> "PhotoFields":
        return PhotoFields(self.ids, self.paths, {**self.columns, DATE_TAKEN: dates})

    def values(self, field: str) -> list[str]:
        """A field's value for each photo. Don't modify it."""
        if field not in self._values:
            read = field_reader(field, self.columns)
            self._values[field] = [value or NO_VALUE for value in map(read, self.ids, self.paths)]
        return self._values[field]

    @cached_property
    def choices(self) -> tuple[FieldChoice, ...]:
        """The metadata's columns, the folder levels, and the parts of names and dates that make groups."""
        labels = {name: name for name in self.columns if name != DATE_TAKEN}
        labels |= {name: f"Subfolder, level {name.split()[1]}" for name in self._folder_levels}
        labels |= {
            name: f"File name, part {name.split()[1]}"
            for name in self._name_parts
            if 1 < len(self._distinct(name)) < len(self.ids)
        }
        if 1 < len(set(self.paths)) < len(self.paths):
            labels[FILE] = "Each file"
        if self.columns.get(DATE_TAKEN):
            labels |= {name: name.capitalize() for name in DATE_FIELDS}
        return tuple(
            FieldChoice(name, label, tuple(values[:3]), len(values))
            for name, label in labels.items()
            if (values := sorted(self._distinct(name), key=site_order))
        )

    def propose(self) -> Structure:
        """The likeliest structure, for the scientist to correct: from the metadata, or else the paths."""
        period = self._column("period") or self._likely_period()
        levels = [name for name in self._folder_levels if name != period and self._may_be_places(name)]
        parts = [name for name in self._name_parts[:-1] if name != period and self._may_be_places(name)]
        parts = [name for name in parts if all(value[0].isalpha() for value in self._distinct(name))]
        lines = [name for name in (*levels, *parts) if self._all_match(name, _TRANSECT)]
        places = [name for name in levels or parts[:1] if name not in lines]
        strata = self._column("strata") or next(iter(places), "")
        below = [name for name in (*lines, *places[1:]) if self._splits(name, strata, period)]
        found = Structure(strata, self._column("replicate") or next(iter(below), ""), period)
        return self._with_quadrats(found)

    def resolved(self, structure: Structure) -> Structure:
        """The structure with each field in its one spelling. Raises `QuadratError` if it cannot be used.

        Where the metadata has no such column, `year`, `site` and `transect` mean what `propose` finds.
        """
        period = self._field(structure.period, year=lambda: self._likely_period() or "year taken")
        levels = [name for name in self._folder_levels if name != period]
        strata = self._field(structure.strata, site=lambda: next(iter(levels), "") or self.propose().strata)
        others = [name for name in levels if name != strata]
        replicate = self._field(
            structure.replicate, transect=lambda: self.propose().replicate or next(reversed(others), "")
        )
        stated = name_key(structure.quadrat) in ("none", NO_QUADRATS)
        found = Structure(
            strata, replicate, period, NO_QUADRATS if stated else self._field(structure.quadrat)
        )
        fields = [field for field in astuple(found) if field not in ("", NO_QUADRATS)]
        if twice := next((field for field in fields if fields.count(field) > 1), None):
            raise QuadratError(f"“{twice}” is given twice. Years, sites and transects each need a column.")
        return self._with_quadrats(found) if period else replace(found, quadrat="")

    def check(self, structure: Structure) -> None:
        """Raise `QuadratError` if one of a resolved structure's fields is blank, or groups nothing."""
        for role, field in vars(structure).items():
            if field in ("", NO_QUADRATS):
                continue
            if not self._distinct(field):
                raise QuadratError(f"No photo has a value for “{field}”. {self._choose_from()}")
            if role in ("strata", "period") and len(self._distinct(field)) == len(self.ids) > 1:
                raise QuadratError(f"Every photo has its own value for “{field}”, so it groups nothing.")

    def summary(self, structure: Structure) -> StructureSummary:
        layout = self.layout(structure)
        recurring = np.flatnonzero(np.bincount(layout.first_visits) > 1).tolist()
        if not structure.quadrat:
            # A camera's own numbers may recur by chance, and a tile or frame need not show the same ground
            # again. Drawing them alike does no harm.
            units = Counter(self.paths)
            recurring = [
                row
                for row in recurring
                if units[path := self.paths[row]] == 1
                and not (is_video_name(path) or _CAMERA_NAME.fullmatch(stem_of(path).casefold()))
            ]
        columns = [self.values(field) for field in (structure.period, structure.strata, structure.replicate)]
        return StructureSummary(
            periods=tuple(name for name in layout.periods if name),
            sites=tuple(sorted(set(layout.sites) - {""}, key=site_order)),
            transects=len(set(zip(layout.sites, layout.transects, strict=True)))
            if structure.replicate
            else 0,
            permanent_quadrats=len(recurring),
            unassigned=sum(NO_VALUE in values for values in zip(*columns, strict=True)),
        )

    def layout(self, structure: Structure) -> Layout:
        sites, transects = self.values(structure.strata), self.values(structure.replicate)
        rows = np.arange(len(self.ids))
        if not structure.period or not self.ids:
            return Layout(structure, sites, transects, {"": rows}, rows)
        periods = self.values(structure.period)
        if structure.replicate:
            # A folder such as 2023/North/T1 is the same transect as 2024/North/T1.
            transects = [_without(name, period) for name, period in zip(transects, periods, strict=True)]
        names = sorted(set(periods), key=_period_order)
        places = {name: place for place, name in enumerate(names)}
        codes = np.array([places[name] for name in periods])
        by_period = {name: np.flatnonzero(codes == place) for name, place in places.items()}
        visits = self._first_visits(structure, sites, transects) if len(names) > 1 else rows
        return Layout(structure, sites, transects, by_period, visits)

    def _first_visits(
        self, structure: Structure, sites: Sequence[str], transects: Sequence[str]
    ) -> NDArray[np.int64]:
        visits, periods = np.arange(len(self.ids)), self.values(structure.period)
        if structure.quadrat == NO_QUADRATS:
            return visits
        names = (
            self.values(structure.quadrat) if structure.quadrat else map(_quadrat_name, self.paths, periods)
        )
        first: dict[tuple[tuple[str, str, str], int], int] = {}
        taken: Counter[tuple[tuple[str, str, str], str]] = Counter()
        for row, place in enumerate(zip(sites, transects, names, strict=True)):
            if place[2] != NO_VALUE:
                # Two photos of one quadrat in one year must not share their random numbers.
                taken[place, periods[row]] += 1
                visits[row] = first.setdefault((place, taken[place, periods[row]]), row)
        return visits

    def _with_quadrats(self, structure: Structure) -> Structure:
        """Take the metadata's column of quadrats, if it tells a transect's photos apart."""
        column = self._column("quadrat")
        if structure.quadrat or not (column and structure.period):
            return structure
        fields = (structure.period, structure.strata, structure.replicate, column)
        distinct = len(set(zip(*map(self.values, fields), strict=True)))
        return replace(structure, quadrat=column) if distinct > 0.9 * len(self.ids) else structure

    def _field(self, name: str, **likely: Callable[[], str]) -> str:
        if not name.strip():
            return ""
        key = name_key(name.strip())
        is_column = key in map(name_key, self.columns)
        found = likely[key]() if key in likely and not is_column else spelling_of(name, self.columns)
        if not found:
            raise QuadratError(f"The photos have no column called “{name}”. {self._choose_from()}")
        return found

    def _choose_from(self) -> str:
        names = [f"{each.name} ({each.examples[0]}…)" for each in self.choices]
        return f"Choose from: {', '.join(names)}." if names else "They have no subfolders or metadata."

    def _column(self, role: str) -> str:
        by_key = {re.sub(r"[_.-]", " ", name_key(name)): name for name in self.columns}
        found = (by_key[key] for key in _HEADINGS[role] if key in by_key)
        fewest = 1 if role == "period" else 2
        most = len(self.ids) if role == "quadrat" else len(self.ids) // 2
        return next((name for name in found if fewest <= len(self._distinct(name)) <= most), "")

    def _likely_period(self) -> str:
        for name in (*self._folder_levels, *self._name_parts[:-1]):
            if are_years(set(self.values(name))) and self._groups(name):
                return name
        return "year taken" if len(self._distinct("year taken")) > 1 else ""

    def _may_be_places(self, field: str) -> bool:
        plain = not self._all_match(field, _CAMERA_GROUP) and not self._all_match(field, _DATE_IN_A_NAME)
        return len(self._distinct(field)) > 1 and self._groups(field) and plain

    def _splits(self, field: str, *outer: str) -> bool:
        """Whether a field divides the groups of others, and leaves several photos in each part."""
        groups = list(zip(*map(self.values, outer), strict=True))
        parts = len(set(zip(groups, self.values(field), strict=True)))
        return len(set(groups)) < parts <= len(self.ids) // 2

    def _groups(self, field: str) -> bool:
        return 0 < len(self._distinct(field)) * _FEWEST_TO_A_GROUP <= len(self.ids)

    def _all_match(self, field: str, pattern: re.Pattern[str]) -> bool:
        return all(pattern.fullmatch(value.casefold()) for value in self._distinct(field))

    def _distinct(self, field: str) -> set[str]:
        return set(self.values(field)) - {NO_VALUE}

    @cached_property
    def _folder_levels(self) -> list[str]:
        depth = max((path.count("/") for path in self.paths), default=0)
        return [f"folder {level}" for level in range(1, depth + 1)]

    @cached_property
    def _name_parts(self) -> list[str]:
        count = min((len(name_parts(path)) for path in self.paths), default=0)
        return [f"name {part}" for part in range(1, min(count, _MOST_NAME_PARTS) + 1)]


def _period_order(name: str) -> tuple[object, ...]:
    """By the year in it first, so that “Spring 2024” follows “Winter 2023”."""
    year = _YEAR.search(name)
    return name == NO_VALUE, year[0] if year else "", site_order(name), name


def _without(name: str, period: str) -> str:
    return "/".join(part for part in name.split("/") if part != period) if "/" in name else name


def _quadrat_name(path: str, period: str) -> str:
    """A file's name without its year or date."""
    stem = stem_of(path).casefold()
    return _DATE_IN_A_NAME.sub("", stem).replace(period.casefold(), "", 1)
