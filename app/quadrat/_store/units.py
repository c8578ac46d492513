"""The tables of units, of their videos and mosaics, of the files that were left out, and of metadata."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any, NamedTuple

from quadrat._annotation import Outline, Region
from quadrat._media import WHOLE, LeftOut, MediaDescription, Mosaic, PhotoFile, Place, Video
from quadrat._store.codec import region_from_corners, to_json
from quadrat._store.database import Database
from quadrat._store.rolling_backup import SqlRow

Fields = Mapping[str, Mapping[int, str]]
"""Metadata: by the column's name, then by unit id."""

_COLUMNS = (
    "id, identity, path, fingerprint, size, modified_ns, width, height, orientation, "
    "in_survey, region, height_cm, place"
)


class Unit(NamedTuple):
    """What gets drawn: a file, and a place in it. It is a whole photo, a tile or a frame.

    Its random numbers, cached features, prediction and annotation all hang on it.
    """

    id: int
    identity: str
    """The name that it first had. Its permanent random numbers come from this and the seed."""
    file: PhotoFile
    in_survey: bool = True
    """False once its file is gone. The row stays, so that its annotation is there if it returns."""
    region: Region | None = None
    height_cm: float | None = None
    """A unit's own region and scale take the place of the survey's. The height is the whole picture's."""
    place: Place = WHOLE
    outline: Outline | None = None
    """The part of a tile that counts, where that is not all of it."""

    @property
    def path(self) -> str:
        """Its file's."""
        return self.file.path

    @property
    def name(self) -> str:
        """What tells it from all others: `a.jpg`, `dive.mp4#t=12.5` or `bay.tif#x=750&y=0`."""
        if self.place is WHOLE:
            return self.file.path
        moment, rectangle = self.place
        parts = [] if moment is None else [f"t={moment:.6f}".rstrip("0").rstrip(".")]
        parts += [f"x={rectangle[0]}", f"y={rectangle[1]}"] if rectangle else []
        return f"{self.file.path}#{'&'.join(parts)}" if parts else self.file.path

    @property
    def noun(self) -> str:
        if self.place.rectangle:
            return "tile"
        return "photo" if self.place.moment is None else "frame"

    @property
    def width(self) -> int:
        return self.place.rectangle[2] if self.place.rectangle else self.file.width

    @property
    def height(self) -> int:
        return self.place.rectangle[3] if self.place.rectangle else self.file.height

    @property
    def content_key(self) -> str:
        """What identifies its pixels, whatever its file is called."""
        return self.place.key(self.file.fingerprint)


class UnitTable:
    """Every unit that the survey has had, and the files that could not be used."""

    def __init__(self, database: Database) -> None:
        self._database = database
        by_id = {row[0]: _unit(row) for row in database.read(f"SELECT {_COLUMNS} FROM photos ORDER BY id")}
        self._by_id = database.stored(by_id)
        self._in_survey = database.stored(_in_survey(by_id))
        rows = database.read("SELECT path, reason FROM left_out ORDER BY path")
        self._left_out = database.stored(tuple(LeftOut(*row) for row in rows))

    @property
    def by_id(self) -> Mapping[int, Unit]:
        return self._by_id.value

    @property
    def in_survey(self) -> tuple[Unit, ...]:
        return self._in_survey.value

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        return self._left_out.value

    def put(self, units: Sequence[Unit]) -> None:
        with self._database.transaction() as transaction:
            old = self.by_id
            if not (changed := {unit.id: unit for unit in units if unit != old.get(unit.id)}):
                return
            self._database.write_many(
                f"REPLACE INTO photos ({_COLUMNS}) VALUES ({', '.join('?' * 13)})",
                map(_row, changed.values()),
            )
            joined_or_left = (i not in old or old[i].in_survey != u.in_survey for i, u in changed.items())
            transaction.note(units=changed, population=any(joined_or_left))
            self._by_id.set({**old, **changed})
            self._in_survey.set(_in_survey(self.by_id))

    def replace_left_out(self, files: Iterable[LeftOut]) -> None:
        listed = tuple(sorted({file.path: file for file in files}.values(), key=lambda file: file.path))
        with self._database.transaction() as transaction:
            self._database.write("DELETE FROM left_out")
            self._database.write_many(
                "INSERT INTO left_out VALUES (?, ?)", [(f.path, f.reason) for f in listed]
            )
            transaction.note(left_out=listed != self.left_out)
            self._left_out.set(listed)


class SourceTable:
    """What is known of the videos and mosaics, by fingerprint."""

    def __init__(self, database: Database) -> None:
        self._database = database
        rows = database.read("SELECT fingerprint, description FROM sources")
        self._all = database.stored({key: _description(json.loads(text)) for key, text in rows})

    @property
    def all(self) -> Mapping[str, MediaDescription]:
        return self._all.value

    def put(self, sources: Mapping[str, MediaDescription]) -> None:
        if not (new := {key: each for key, each in sources.items() if each != self.all.get(key)}):
            return
        rows = [
            (key, to_json({"kind": "video" if isinstance(each, Video) else "mosaic", **asdict(each)}))
            for key, each in new.items()
        ]
        with self._database.transaction():
            self._database.write_many("REPLACE INTO sources VALUES (?, ?)", rows)
            self._all.set({**self.all, **new})


def _description(stored: dict[str, Any]) -> MediaDescription:
    kind: type[MediaDescription] = Video if stored["kind"] == "video" else Mosaic
    stored |= {key: tuple(value) for key, value in stored.items() if isinstance(value, list)}
    return kind(**{each.name: stored[each.name] for each in fields(kind) if each.name in stored})


class FieldTable:
    """The units' metadata."""

    def __init__(self, database: Database) -> None:
        self._database = database
        fields: Fields = {
            name: {int(unit_id): value for unit_id, value in json.loads(by_unit).items()}
            for name, by_unit in database.read("SELECT name, by_photo FROM fields ORDER BY rowid")
        }
        self._all = database.stored(fields)

    @property
    def all(self) -> Fields:
        return self._all.value

    def replace(self, fields: Fields) -> None:
        rows = [(name, to_json(dict(by_unit))) for name, by_unit in fields.items()]
        with self._database.transaction() as transaction:
            self._database.write("DELETE FROM fields")
            self._database.write_many("INSERT INTO fields VALUES (?, ?)", rows)
            transaction.note(fields=True)
            self._all.set(fields)


def _in_survey(by_id: Mapping[int, Unit]) -> tuple[Unit, ...]:
    return tuple(unit for unit in by_id.values() if unit.in_survey)


def _unit(row: SqlRow) -> Unit:
    region = region_from_corners(json.loads(row[10])) if row[10] else None
    place, outline = _place(row[12]) if row[12] else (WHOLE, None)
    return Unit(row[0], row[1], PhotoFile._make(row[2:9]), bool(row[9]), region, row[11], place, outline)


def _place(text: str) -> tuple[Place, Outline | None]:
    stored = json.loads(text)
    place = Place(stored["moment"], stored["rectangle"] and tuple(stored["rectangle"]))
    return place, Outline.of(stored.get("outline", ()))


def _row(unit: Unit) -> SqlRow:
    region = to_json(unit.region.corners) if unit.region else None
    outline = {"outline": unit.outline.rings} if unit.outline else {}
    place = None if unit.place == WHOLE else to_json(unit.place._asdict() | outline)
    return (unit.id, unit.identity, *unit.file, unit.in_survey, region, unit.height_cm, place)
