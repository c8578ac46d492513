"""Changing the area to survey and its zones. No annotation is lost by it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import cv2
import numpy as np

from quadrat._annotation import measure, name_key
from quadrat._core import Progress, QuadratError, is_file, no_progress, photo_count, some_names
from quadrat._media import Mosaic, PhotoFile, Place, describe_photo
from quadrat._stats import fill_with_mean
from quadrat._store import ProjectFile, Unit
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.sampling.design import check_method
from quadrat._survey.sampling.queue import UnitQueue
from quadrat._survey.units.boundaries import (
    ZONE,
    Boundary,
    BoundedTile,
    boundaries_of,
    bounded,
    from_settings,
    grid_size,
    ground_of,
)
from quadrat._survey.units.catalogue import Units
from quadrat._survey.units.cutting import cut, numbered
from quadrat._survey.units.fields import site_order
from quadrat._survey.units.sites import Sites
from quadrat._survey.units.structure import PhotoFields, Structure

_UNNOTICED_GROWTH = np.ones((5, 5), np.uint8)
"""Outlines are good to a pixel, so ground within two of the old one is not new."""


def area_text(square_metres: float) -> str:
    """Such as “12.5 m²” or “3.21 ha”."""
    value, unit = (square_metres / 10_000, "ha") if square_metres >= 10_000 else (square_metres, "m²")
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


@dataclass(frozen=True)
class AreaChange:
    """What other boundaries would do to a survey."""

    boundaries: tuple[Boundary, ...]
    tiles: tuple[Unit, ...]
    """All that the survey would have."""
    dropped: tuple[Unit, ...]
    zones: Mapping[int, str]
    structure: Structure
    reopened: tuple[int, ...]
    """The finished tiles whose annotation would no longer answer for their ground."""
    summary: str
    """The new area, for the log."""
    consequences: tuple[str, ...]

    def sentences(self) -> list[str]:
        return [f"The survey covers {self.summary}.", *self.consequences]


class AreaEditor:
    """Sets the boundaries of a survey of mosaics: `preview`, then `apply`."""

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        sites: Sites,
        predictions: Predictions,
        annotations: Annotations,
        queue: UnitQueue,
    ) -> None:
        self._file = file
        self._units = units
        self._sites = sites
        self._predictions = predictions
        self._annotations = annotations
        self._queue = queue
        self._with_data: dict[PhotoFile, list[Unit]] = {}

    @property
    def boundaries(self) -> tuple[Boundary, ...]:
        return boundaries_of(self._file.settings.current)

    @property
    def draft(self) -> tuple[Boundary, ...] | None:
        """Boundaries that were drawn and not yet applied."""
        stored = self._file.settings.current.drafted_boundaries
        return None if stored is None else from_settings(stored)

    def keep_draft(self, boundaries: Sequence[Boundary] | None) -> None:
        stored = None if boundaries is None else tuple(map(asdict, boundaries))
        self._file.settings.update(drafted_boundaries=stored)

    def first_mosaic(self) -> Mosaic:
        """It raises `QuadratError` for any other kind of survey."""
        source = self._units.source(self._units.all[0]) if self._units.georeferenced else None
        if not isinstance(source, Mosaic):
            raise QuadratError("An area, zones and maps need a survey of GeoTIFFs that are cut into tiles.")
        return source

    def preview(self, boundaries: Sequence[Boundary], progress: Progress = no_progress) -> AreaChange:
        """Nothing is changed. It reads the mosaics, and raises `QuadratError` if no tile would be left."""
        self.first_mosaic()
        units, known = self._units, list(self._units.by_id.values())
        whole = self._whole_tiles(progress)
        found: list[BoundedTile] = []
        for each in bounded(whole, units.sources, boundaries):
            progress(len(found), len(whole))
            found.append(each)
        if not found:
            raise QuadratError(
                "No ground of the mosaic is left inside these boundaries. Check that they lie on it, and "
                "that a file of them has its longitudes before its latitudes."
            )
        fresh = iter(numbered((each.unit for each in found if not each.unit.id), known))
        tiles = [each.unit if each.unit.id else next(fresh) for each in found]
        zones = {tile.id: each.zone for tile, each in zip(tiles, found, strict=True) if each.zone}
        areas = [units.area_m2(tile) or 0 for tile in tiles]
        moved = [area * each.share_in_other_zones for area, each in zip(areas, found, strict=True)]
        summary = f"{area_text(sum(areas))} in {photo_count(len(tiles), 'tile')}"
        kept = {tile.id for tile in tiles}
        change = AreaChange(
            boundaries=tuple(boundaries),
            tiles=tuple(sorted(tiles)),
            dropped=tuple(unit._replace(in_survey=False) for unit in units.all if unit.id not in kept),
            zones=zones,
            structure=self._structure(zones),
            reopened=tuple(tile.id for tile in tiles if self._needs_another_look(tile)),
            summary=summary + _by_zone([zones.get(tile.id, "") for tile in tiles], areas),
            consequences=(),
        )
        check_method(self._file.settings.current.method, change.structure)
        return replace(change, consequences=(*self._on_the_map(change, moved), *self._on_the_work(change)))

    def apply(self, change: AreaChange) -> None:
        with self._file.database.transaction():
            before = self._units.by_id
            reshaped = [t for t in change.tiles if t.id in before and before[t.id].outline != t.outline]
            # Until then it is setting up, in which each polygon and moved corner would be an entry.
            if self._annotations.ever_finished:
                self._file.record_change(
                    f"Changed the area or zones, so that the survey covers {change.summary}."
                )
            had_zones = self._has_zones
            self._carry_draft_over(change.boundaries)
            self._file.settings.update(boundaries=tuple(map(asdict, change.boundaries)))
            self._units.put([*change.dropped, *change.tiles])
            if change.zones or had_zones:
                self._sites.keep_zones(change.zones)
                self._sites.keep_structure(change.structure)
                if self._file.settings.current.working_site not in self._sites.layout.sites:
                    self._file.settings.update(working_site="")
            self._predictions.remeasure(reshaped)
            for unit_id in change.reopened:
                self._annotations.reopen(unit_id)
            for tile in reshaped:
                if tile.id in self._annotations.ever_finished:
                    self._annotations.remeasure(tile.id)

    def _carry_draft_over(self, new: tuple[Boundary, ...]) -> None:
        """Keep what a draft adds and removes, so that applying it later does not undo the `new` ones."""
        if (draft := self.draft) is None:
            return
        old = self.boundaries
        kept = [each for each in new if each in draft or each not in old]
        carried = (*kept, *(each for each in draft if each not in old and each not in new))
        self.keep_draft(None if carried == new else carried)

    @property
    def _has_zones(self) -> bool:
        return any(each.role == "zone" for each in self.boundaries)

    def _whole_tiles(self, progress: Progress) -> list[Unit]:
        """Every readable tile, outlined by its data alone. One that the survey has never had has the id 0."""
        units = self._units
        known: dict[PhotoFile, dict[Place, Unit]] = {}
        for unit in units.by_id.values():
            known.setdefault(unit.file, {})[unit.place] = unit
        in_use, unreadable = {unit.file for unit in units.all}, {each.path for each in units.left_out}
        tiles = []
        for file, by_place in known.items():
            if file not in in_use and (file.path in units.by_file or not self._is_there(file)):
                continue
            if file not in self._with_data:
                if (units.folder / file.path).exists() and not self._is_there(file):
                    raise QuadratError(
                        f"{file.path} has changed since it was added. Rescan the survey first."
                    )
                self._with_data[file] = cut(units.folder, [file], units.cutting, units.sources, progress)
            for piece in self._with_data[file]:
                tile = by_place.get(piece.place, piece)._replace(in_survey=True, outline=piece.outline)
                if tile.name not in unreadable and tile.path not in unreadable:
                    tiles.append(tile)
        return tiles

    def _is_there(self, file: PhotoFile) -> bool:
        folder = self._units.folder
        return (
            is_file(folder / file.path) and describe_photo(folder, file.path).fingerprint == file.fingerprint
        )

    def _structure(self, zones: Mapping[int, str]) -> Structure:
        """New zones become the sites. Sites that were chosen since then stay as they are."""
        structure, had_zones = self._sites.structure, self._has_zones
        if zones:
            return structure if had_zones and structure.strata else replace(structure, strata=ZONE)
        uses = {role for role, field in vars(structure).items() if had_zones and ZONE in field.split("+")}
        return replace(structure, **dict.fromkeys(uses, ""))

    def _needs_another_look(self, tile: Unit) -> bool:
        finished, old = self._annotations.ever_finished.get(tile.id), self._units.by_id.get(tile.id)
        if finished is None or old is None or old.outline == tile.outline or finished.kind == "unusable":
            return False
        if finished.kind == "values":  # Figures without positions cannot be measured again.
            return True
        if finished.kind == "points" and not measure(self._annotations.get(tile.id), tile.outline).points:
            return True
        size = grid_size(tile)
        seen = cv2.dilate(ground_of(old, *size).view(np.uint8), _UNNOTICED_GROWTH)
        return bool((ground_of(tile, *size) & (seen == 0)).any())

    def _on_the_map(self, change: AreaChange, moved: Sequence[float]) -> list[str]:
        sentences, present = [], self._sites.structure.strata
        if across := int(np.count_nonzero(moved)):
            sentences.append(
                f"A tile on the border of two zones goes whole to the one that holds most of it: "
                f"{across:,} do so, which moves {area_text(sum(moved))} between zones."
            )
        named = dict.fromkeys(each.name for each in change.boundaries if each.role == "zone")
        if empty := [name for name in named if name not in change.zones.values()]:
            sentences.append(f"No tile belongs to {some_names(empty)}.")
        if present and present != change.structure.strata == ZONE:
            sentences.append(f"The zones become the sites, in place of “{present}”.")
        if change.zones and not self._has_zones and ZONE in map(name_key, self._sites.photo_fields.columns):
            sentences.append(f"The zones take the place of the metadata's column “{ZONE}”.")
        if gone := {tile.path for tile in change.dropped} - {tile.path for tile in change.tiles}:
            sentences.append(f"Nothing of {some_names(sorted(gone))} is left in the survey.")
        return sentences

    def _on_the_work(self, change: AreaChange) -> list[str]:
        finished, before = self._annotations.ever_finished, self._units.by_id
        if not finished:
            return []
        staying = [tile for tile in change.tiles if tile.id in finished and tile.id not in change.reopened]
        counts = {
            "Outside the survey, and back when the area takes them in again": sum(
                tile.id in finished for tile in change.dropped
            ),
            "Measured again inside the new boundary": sum(
                tile.outline != before[tile.id].outline for tile in staying
            ),
            "To be checked and finished again, since their ground has changed": len(change.reopened),
        }
        sentences = [f"{what}: {photo_count(n, 'finished tile')}." for what, n in counts.items() if n]
        if behind := self._to_catch_up(change, {tile.id for tile in staying}):
            sentences.append(
                f"It takes about {photo_count(behind, f'more {self._queue.step_noun}')} until the estimates "
                f"rest on {'as many' if self._queue.step_noun == 'point' else f'{len(staying):,}'} again."
            )
        return ["Every annotation is kept.", *sentences]

    def _to_catch_up(self, change: AreaChange, finished: set[int]) -> int:
        """Tiles that join pass as average for this."""
        rows, fields = self._units.rows, self._sites.fields_of(change.tiles)
        padded = np.pad(self._predictions.matrix(), ((0, 1), (0, 0)))
        predicted = fill_with_mean(padded, np.arange(len(padded)) < len(rows))
        places = [rows.get(tile.id, -1) for tile in change.tiles]
        columns = {**fields.columns, ZONE: change.zones} if change.zones else fields.columns
        layout = PhotoFields(fields.ids, fields.paths, columns).layout(change.structure)
        completion = self._queue.supposing(change.tiles, layout, predicted[places], finished)
        return self._queue.to_catch_up(completion, finished)


def _by_zone(zones: Sequence[str], areas: Sequence[float]) -> str:
    totals: dict[str, float] = {}
    for zone, area in zip(zones, areas, strict=True):
        totals[zone] = totals.get(zone, 0) + area
    parts = [f"{zone} {area_text(totals[zone])}" for zone in sorted(totals, key=site_order) if zone]
    return f" ({some_names(parts, 8)})" if parts else ""
