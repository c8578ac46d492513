"""The fields that group a survey's photos, and its sites, transects and years."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from pathlib import Path

from quadrat._annotation import name_key
from quadrat._core import Memo, Progress, QuadratError, no_progress, photo_count, some_names
from quadrat._exchange import read_metadata
from quadrat._store import ProjectFile, Unit
from quadrat._survey.units.boundaries import ZONE
from quadrat._survey.units.catalogue import Units
from quadrat._survey.units.fields import DATE_TAKEN, NO_VALUE, Columns, field_reader, read_dates, spelling_of
from quadrat._survey.units.structure import Layout, PhotoFields, Structure, period_word

_HEIGHT_COLUMNS = ("height (cm)", "height_cm", "height cm")
_HEIGHTS = _HEIGHT_COLUMNS[0]
"""Under this name the metadata keeps the heights that did not depend on the draw. It is no field."""
_FIRST_VERSION_WITH_HEIGHTS = 2
_FEATURE = "structure"
_FROM_PATH = ("site", "folder")


def _folder(unit: Unit) -> str:
    return unit.path.rpartition("/")[0]


def _of_whole_folders(
    heights: Mapping[int, float], judged_by: Sequence[Unit], every: Mapping[int, Unit]
) -> dict[int, float]:
    """The heights in the folders where most of these units have one. Others may be of drawn photos alone."""
    majority: Counter[str] = Counter()
    for unit in judged_by:
        majority[_folder(unit)] += 1 if unit.id in heights else -1
    return {i: cm for i, cm in heights.items() if majority[_folder(every[i])] > 0}


class Sites:
    """The fields by which units can be grouped, and the owner of the metadata's table."""

    def __init__(self, file: ProjectFile, units: Units) -> None:
        self._file = file
        self._units = units
        self._names: Memo[tuple[str, ...]] = Memo()
        self._beforehand: Memo[dict[int, float]] = Memo()
        self._columns: Memo[Columns] = Memo()
        self._photo_fields: Memo[PhotoFields] = Memo()
        self._layout: Memo[Layout] = Memo()
        self._paths: Memo[tuple[list[int], list[str]]] = Memo()
        self._last_paths: tuple[list[int], list[str]] = [], []

    @property
    def fields(self) -> tuple[str, ...]:
        """The fields' names. Unless they are metadata, `site` is the first subfolder and `folder` all."""
        return self._names.get([self.layout], self._field_names)

    @property
    def photo_fields(self) -> PhotoFields:
        """It has the EXIF dates only once a structure has used them: see `with_dates`."""
        paths, columns = self._paths.get([self._units.all], self._current_paths), self._grouping_columns
        return self._photo_fields.get([paths, columns], lambda: PhotoFields(*paths, columns))

    @property
    def structure(self) -> Structure:
        settings = self._file.settings.current
        return Structure(settings.strata, settings.replicate, settings.period, settings.quadrat)

    @property
    def layout(self) -> Layout:
        fields, structure = self.photo_fields, self.structure
        return self._layout.get([fields, *vars(structure).values()], lambda: fields.layout(structure))

    @property
    def structure_sentence(self) -> str:
        """Such as “3 years, 6 sites, 18 transects”, or "" without a structure."""
        return self.photo_fields.summary(self.structure).sentence if self.structure else ""

    @property
    def strata_field(self) -> str:
        """The one of `fields` that the survey is drawn by, or ""."""
        return next((name for name in self.fields if self.meaning_of(name) == self.structure.strata), "")

    @property
    def periods(self) -> tuple[str, ...]:
        """Oldest first. There are none if the structure has no period."""
        return tuple(name for name in self.layout.periods if name)

    @property
    def default_period(self) -> str:
        """The one that is being worked on, or else the latest; "" if there are none."""
        names, working = list(self.layout.periods), self._file.settings.current.working_period
        return working if working in names else ([name for name in names if name != NO_VALUE] or names)[-1]

    def period_named(self, name: str) -> str:
        return self._among(name, list(self.layout.periods), period_word(self.periods), "--period")

    def site_named(self, name: str) -> str:
        return self._among(name, list(dict.fromkeys(self.layout.sites)), "site", "--strata")

    def field_named(self, name: str) -> str:
        structure = self.structure
        for field in (*self.fields, *_FROM_PATH):
            if name_key(field) == name_key(name) and self.fields:
                return field
        roles = {"year": structure.period, "period": structure.period, "transect": structure.replicate}
        found = roles.get(name_key(name)) or spelling_of(name, self._grouping_columns)
        if found and set(self.photo_fields.values(found)) - {NO_VALUE}:
            return found
        choices = (
            f"Choose from: {', '.join(self.fields)}." if self.fields else "It has no subfolders or metadata."
        )
        raise QuadratError(f"{self._file.database.path} has no column called “{name}” to group by. {choices}")

    def meaning_of(self, field: str) -> str:
        """The field as a structure would name it. `site` passes over a subfolder of years."""
        if field != "site" or field in self._grouping_columns:
            return field
        structure = self.structure
        if structure.strata.startswith(("name ", "folder ")):
            return structure.strata
        return "folder 2" if structure.period == "folder 1" else "folder 1"

    def values(self, field: str) -> list[str]:
        """A field's value for each unit of the survey. Don't modify it."""
        return self.photo_fields.values(self.meaning_of(field))

    def value(self, field: str, unit: Unit) -> str:
        return field_reader(self.meaning_of(field), self._grouping_columns)(unit.id, unit.path) or NO_VALUE

    def fields_of(self, units: Sequence[Unit]) -> PhotoFields:
        return PhotoFields([unit.id for unit in units], [unit.path for unit in units], self._grouping_columns)

    def with_dates(self, progress: Progress = no_progress) -> PhotoFields:
        """`photo_fields` with the EXIF dates. It opens every photo whose date is not yet kept."""
        return self.photo_fields.with_dates(self.dates_of(self._units.all, self._units.folder, progress))

    def dates_of(
        self, units: Sequence[Unit], folder: Path, progress: Progress = no_progress
    ) -> dict[int, str]:
        """The dates that are kept, and those of these units too."""
        kept = self._grouping_columns.get(DATE_TAKEN, {})
        lacking = [unit for unit in units if unit.id not in kept]
        return {**kept, **read_dates(folder, [u.id for u in lacking], [u.path for u in lacking], progress)}

    def resolve(
        self, structure: Structure, progress: Progress = no_progress
    ) -> tuple[Structure, PhotoFields]:
        """A structure as it would be kept, with the fields that it needs. Bad ones raise `QuadratError`."""
        fields = self.photo_fields
        if fields.resolved(structure).uses_dates:
            fields = self.with_dates(progress)
        structure = fields.resolved(structure)
        fields.check(structure)
        return structure, fields

    def keep_structure(self, structure: Structure, dates: Mapping[int, str] | None = None) -> None:
        """Store a resolved structure. `DesignEditor.change_structure` is the way for the scientist."""
        settings, stored = self._file.settings.current, self._file.fields.all
        features = [name for name in settings.features if name != _FEATURE]
        if structure:
            features.append(_FEATURE)
        with self._file.database.transaction():
            if structure.uses_dates and dates and dates != stored.get(DATE_TAKEN):
                self._file.fields.replace({**stored, DATE_TAKEN: dates})
            if structure != self.structure:
                self._file.settings.update(
                    **vars(structure), features=tuple(features), working_site="", working_period=""
                )

    def keep_zones(self, zones: Mapping[int, str]) -> None:
        """Store each tile's zone as a field. With none, the field goes."""
        stored = self._file.fields.all
        others = {name: values for name, values in stored.items() if name_key(name) != ZONE}
        if (fields := {**others, ZONE: zones} if zones else others) != stored:
            self._file.fields.replace(fields)

    @property
    def _grouping_columns(self) -> Columns:
        stored = self._file.fields.all
        return self._columns.get([stored], lambda: {k: v for k, v in stored.items() if k != _HEIGHTS})

    def _current_paths(self) -> tuple[list[int], list[str]]:
        """The same lists as before if they are equal, since setting a photo's quadrat moves no photo."""
        units = self._units.all
        paths = [unit.id for unit in units], [unit.path for unit in units]
        if paths != self._last_paths:
            self._last_paths = paths
        return self._last_paths

    def _among(self, name: str, names: list[str], noun: str, flag: str) -> str:
        if alike := [each for each in names if name_key(each) == name_key(name)]:
            return name if name in alike else alike[0]
        choices = (
            f"Choose from: {some_names(names, 20)}." if any(names) else f"It has none: see `set {flag}`."
        )
        raise QuadratError(f"{self._file.database.path} has no {noun} called “{name}”. {choices}")

    def import_metadata(self, path: Path, answers: Mapping[str, str] | None = None) -> tuple[str, ...]:
        """Add the table's columns, or correct those of the same name. Returns notes for the user."""
        layouts = self._file.settings.current.table_layouts
        metadata = read_metadata(path, self._units.index, answers, layouts)
        with self._file.database.transaction():
            self._file.settings.update(table_layouts=metadata.table.added_to(layouts))
            return (*metadata.notes, *self.add_metadata(metadata.columns, path))

    def add_metadata(
        self, by_column: Mapping[str, Mapping[str, str]], path: Path, *, replace: bool = True
    ) -> list[str]:
        """Add columns of text by photo path, from the file `path`. Without `replace` they only fill gaps."""
        columns = {
            name: {unit.id: text for key, text in by_path.items() if text for unit in self._units.named(key)}
            for name, by_path in by_column.items()
        }
        heights: dict[int, float] = {}
        notes = []
        fields = {name_key(name): (name, values) for name, values in self._file.fields.all.items()}
        for name, values in columns.items():
            if name_key(name) in _HEIGHT_COLUMNS:
                own = {i: t for i, t in values.items() if not self._units.is_of_mosaic(self._units.get(i))}
                heights = self._heights(own, name, path)
                if len(own) < len(values):
                    notes.append(f"“{name}” is not used for mosaics, whose coordinates give their scale.")
            elif values:
                old_name, old_values = fields.get(name_key(name), (name, {}))
                fields[name_key(name)] = (
                    old_name,
                    {**old_values, **values} if replace else {**values, **old_values},
                )
        with self._file.database.transaction():
            before = self._places()
            self._file.fields.replace(dict(fields.values()))
            if moved := sum(old != new for old, new in zip(before, self._places(), strict=True)):
                self._file.record_change(
                    f"{path.name} set the site, transect or year of {photo_count(moved, self._units.noun)}."
                )
            self._units.put([self._units.get(i)._replace(height_cm=cm) for i, cm in heights.items()])
            drawn = self._file.settings.current.drawn
            self.keep_heights(
                _of_whole_folders(heights, self._units.all, self._units.by_id) if drawn else heights
            )
        if heights:
            notes.append(f"{len(heights):,} {self._units.noun}s got their scale from {path.name}.")
        return notes

    def heights_beforehand(self, annotated: Container[int]) -> Mapping[int, float]:
        """By unit id, the heights that do not depend on which units were drawn, and so may guide an estimate.

        A scale that was set on a photo is not among them, since it is usually set because the photo came up.
        """
        units, kept = self._units.all, self._file.fields.all.get(_HEIGHTS)

        def own() -> dict[int, float]:
            return {unit.id: unit.height_cm for unit in units if unit.height_cm}

        def derive() -> dict[int, float]:
            if kept:
                return {unit_id: float(text) for unit_id, text in kept.items()}
            return own() if all(unit.height_cm for unit in units) else {}

        if not kept and self._file.settings.current.statistics_version < _FIRST_VERSION_WITH_HEIGHTS:
            # Nothing says where these came from, but only a table gives heights to most unannotated photos.
            return derive() or _of_whole_folders(
                own(), [p for p in units if p.id not in annotated], self._units.by_id
            )
        return self._beforehand.get([units, kept], derive)

    def keep_heights(self, heights: Mapping[int, float]) -> None:
        """Add to the heights that are known beforehand."""
        if heights:
            fields = self._file.fields.all
            texts = {**fields.get(_HEIGHTS, {}), **{i: repr(cm) for i, cm in heights.items()}}
            self._file.fields.replace({**fields, _HEIGHTS: texts})

    def _heights(self, texts: Mapping[int, str], column: str, path: Path) -> dict[int, float]:
        heights = {}
        for unit_id, text in texts.items():
            try:
                heights[unit_id] = float(text.replace(",", "."))
            except ValueError:
                heights[unit_id] = 0
            if not 0 < heights[unit_id] < float("inf"):
                unit = self._units.get(unit_id).path
                raise QuadratError(f"{path}: {column} of {unit} is “{text}”, not a positive number.")
        return heights

    def _places(self) -> list[tuple[str, ...]]:
        structure = self.structure
        fields = filter(None, (structure.period, structure.strata, structure.replicate))
        return list(zip(*map(self.photo_fields.values, fields), strict=True))

    def _field_names(self) -> tuple[str, ...]:
        stored = tuple(name for name in self._grouping_columns if name != DATE_TAKEN)
        structure = self.structure
        depth = max((unit.path.count("/") for unit in self._units.all), default=0)
        if structure.period == "folder 1":
            depth -= 1
        taken = set(map(name_key, stored))
        from_path = _FROM_PATH[: 2 if depth > 0 and "site" in taken else max(depth, 0)]
        names = [*stored, *(name for name in from_path if name not in taken)]
        meanings = set(map(self.meaning_of, names))
        used = (structure.strata, structure.replicate, structure.period)
        return (*names, *(field for field in used if field and field not in meanings))
