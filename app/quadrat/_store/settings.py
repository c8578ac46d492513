"""A survey's settings, one row each."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from quadrat._annotation import Region, Task
from quadrat._store.codec import region_from_corners, to_json
from quadrat._store.database import Database


@dataclass(frozen=True)
class Settings:
    """A survey's settings. One that a file lacks takes the default here, which is part of the format."""

    task: Task
    seed: int
    title: str = ""
    annotator: str = ""
    """Who is annotating now. Each annotation records it as it is finished."""
    photo_folder: str = ""
    """Relative to the project file where the two share a drive."""
    last_photo_folder: str = ""
    """The same as a full path, for when the project file alone has moved."""
    only_file: str = ""
    """The one file in that folder that the survey is of, or "" for all of them."""
    tile_size: float = 0
    tile_in_metres: bool = False
    frame_every: float = 0
    frame_start: float = 0
    frame_end: float | None = None
    """These five say how the files are cut into units, and never change."""
    boundaries: tuple[Mapping[str, Any], ...] = ()
    """The polygons that give a survey of mosaics its area and zones. The tiles' outlines follow from them."""
    drafted_boundaries: tuple[Mapping[str, Any], ...] | None = None
    """Those that the scientist has drawn and not yet applied."""
    method: str = "auto"
    level: float = 0.95
    weighting: Literal["photo", "pixels", "area"] = "photo"
    learn: bool = True
    prefill: bool = True
    cover_tool: Literal["paint", "points"] = "paint"
    points_per_photo: int = 10
    point_layout: Literal["random", "stratified"] = "stratified"
    suggest_points: bool = True
    points_per_round: int = 0
    """How many points a photo gets on each visit, in a survey with points in rounds; otherwise 0."""
    predict_at_points: bool = False
    """Auto corrects imported points by the prediction at each. Surveys made before it could do so do not."""
    two_phases: bool = False
    """A large survey's learner looks only at the front of the queue. In earlier ones it looks at all."""
    region: Region | None = None
    height_cm: float | None = None
    scaled_side: Literal["height", "short", "long"] = "height"
    """Which side of a photo is `height_cm` long. Format 1 took the height, however the camera was held."""
    goal_names: tuple[str, ...] = ()
    goal_half_width: float | None = None
    goal_relative: bool = False
    practice: bool = False
    predictor: int | None = None
    candidate: int | None = None
    """A predictor that is being tried, and has no say in the survey yet."""
    drawn: bool = False
    """The first photo has been drawn, so no later annotation counts as known beforehand."""
    strata: str = ""
    replicate: str = ""
    period: str = ""
    quadrat: str = ""
    """These four name the fields that give the sites, transects, years and permanent quadrats."""
    allocation: Literal["size", "equal"] = "size"
    """How the photos are shared between sites, once each has an estimate."""
    working_site: str = ""
    working_period: str = ""
    """The photos of these come first."""
    goal_per_site: bool = False
    arrivals: tuple[int, ...] = ()
    """For each time that photos joined the running survey, the first one's id."""
    postponed: tuple[int, ...] = ()
    current_photo: int | None = None
    last_class_id: int = 0
    remainder_id: int = 0
    """The class that was “everything else” before it was renamed."""
    class_successors: tuple[int, ...] = ()
    """Each merged or removed class's id, followed by that of the class that has its annotations now, or 0."""
    last_predictor_id: int = 0
    project_id: str = ""
    """Random, and the same wherever the file is moved to. Making or migrating the file gives it one."""
    features: tuple[str, ...] = ()
    """The optional parts of the format that the project uses. A release that lacks one refuses the file."""
    generation: int = 0
    """How often the draw was begun afresh, each time with random numbers of its own."""
    backbone: str = "backbone"
    """The name of the network whose features the learner uses. A new survey gets `default_backbone()`."""
    statistics_version: int = 1
    """That of the release which last gave the project's figures."""
    revision_unread: bool = False
    """The scientist has yet to be told that the statistics were revised."""
    table_layouts: Mapping[str, Any] = field(default_factory=dict)
    """What the scientist said that the columns of imported tables mean."""


class SettingsTable:
    """The settings, one row each."""

    def __init__(self, database: Database) -> None:
        self._database = database
        stored = {key: json.loads(value) for key, value in database.read("SELECT key, value FROM settings")}
        stored["region"] = region_from_corners(stored.get("region"))
        stored |= {key: tuple(value) for key, value in stored.items() if isinstance(value, list)}
        known = {f.name: stored[f.name] for f in fields(Settings) if f.name in stored}
        self._current = database.stored(Settings(**known))

    @property
    def current(self) -> Settings:
        return self._current.value

    def update(self, **changes: Any) -> None:
        with self._database.transaction() as transaction:
            old = self.current
            write_settings(self._database, changes)
            transaction.note(settings=[key for key, value in changes.items() if value != getattr(old, key)])
            self._current.set(replace(old, **changes))


def write_settings(database: Database, values: dict[str, Any]) -> None:
    rows = [(key, to_json(v.corners if isinstance(v, Region) else v)) for key, v in values.items()]
    database.write_many("REPLACE INTO settings VALUES (?, ?)", rows)
