"""Setting the quadrat and the scale, for one photo or for all."""

import math
from collections.abc import Sequence
from typing import Literal

from quadrat._annotation import Region
from quadrat._core import Progress, QuadratError, no_progress
from quadrat._store import ProjectFile, Unit
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.units.catalogue import Units, is_portrait


class Quadrats:
    """Sets quadrats and scales, and has the annotations and predictions measured again.

    With a `unit_id`, a call sets that unit's own value, and None gives it the survey's again.
    Without one it sets the survey's, which holds for every unit that has none of its own.
    """

    def __init__(
        self, file: ProjectFile, units: Units, predictions: Predictions, annotations: Annotations
    ) -> None:
        self._file = file
        self._units = units
        self._predictions = predictions
        self._annotations = annotations

    def set_region(
        self, region: Region | None, unit_id: int | None = None, progress: Progress = no_progress
    ) -> None:
        """Set a quadrat. For a whole survey, measuring everything again can take some seconds."""
        if region and self._units.cutting.tile_size:
            raise QuadratError("A survey of tiles has no quadrats: each tile counts as it was cut.")
        with self._file.database.transaction():
            if unit_id is None:
                units = list(self._units.by_id.values())
                self._file.settings.update(region=region)
                self._file.record_change(f"{'Changed' if region else 'Removed'} the quadrat of all photos.")
            else:
                units = [self._units.get(unit_id)._replace(region=region)]
                self._units.put(units)
            annotated = [unit for unit in units if unit.id in self._annotations.ever_finished]
            steps = len(units) + len(annotated)
            self._predictions.remeasure(units, lambda done, _: progress(done, steps))
            for done, unit in enumerate(annotated, len(units)):
                progress(done, steps)
                self._annotations.remeasure(unit.id)

    def set_own(self, units: Sequence[Unit]) -> None:
        """Save many units' own quadrats and scales, for an import that saves their annotations next."""
        with self._file.database.transaction():
            self._units.put(units)
            self._predictions.remeasure(units)

    def set_scale(
        self,
        height_cm: float | None,
        unit_id: int | None = None,
        *,
        measured_on: int | None = None,
        scaled_side: Literal["height", "short", "long"] | None = None,
    ) -> None:
        """Set a scale: the length of seabed from the top edge of the upright photo to the bottom.

        The survey's is that of the unit `measured_on`, or else of a photo held as most are. A photo that was
        taken with the camera turned gets the same area. `scaled_side` takes over another survey's as it was.
        """
        if height_cm is not None and not (math.isfinite(height_cm) and height_cm > 0):
            raise QuadratError(f"A photo's height must be a positive number of centimetres, not {height_cm}.")
        with self._file.database.transaction():
            if unit_id is not None:
                self._set_own_scale(self._units.get(unit_id), height_cm)
                return
            portrait = self._units.mostly_portrait
            if height_cm and measured_on and is_portrait(unit := self._units.get(measured_on)) != portrait:
                height_cm *= unit.file.width / unit.file.height
            side = scaled_side or ("long" if portrait else "short")
            self._file.settings.update(height_cm=height_cm, scaled_side=side)
            self._file.record_change(
                f"Set the photos' height to {height_cm:g} cm." if height_cm else "Removed the scale."
            )

    def _set_own_scale(self, unit: Unit, height_cm: float | None) -> None:
        """A tile shares its scale with the other tiles of its picture."""
        if self._units.is_of_mosaic(unit):
            raise QuadratError(f"{unit.path} takes its scale from its coordinates, so it cannot be set.")
        tiles = self._units.by_file.get(unit.path, ()) if unit.place.rectangle else ()
        alike = [each for each in tiles if each.place.moment == unit.place.moment]
        self._units.put([each._replace(height_cm=height_cm) for each in alike or [unit]])
