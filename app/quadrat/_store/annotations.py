"""The tables of finished annotations and drafts."""

import json
import zlib
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from functools import lru_cache

from quadrat._annotation import Annotation, Corner, Values
from quadrat._store.codec import DECODING_ERRORS, decode, encode, to_json, values_from_json, values_to_json
from quadrat._store.database import Database


@dataclass(frozen=True)
class Provenance:
    """How an annotation was made. A key that the file lacks takes the default here."""

    tool: str = ""
    """paint, points, rounds, boxes or figures. Empty where it was not recorded, as in format 1."""
    suggested_by: str = ""
    """Where a pre-fill or the suggestions at points came from, if any were shown: model, learner or both."""
    suggestions_shown: int = 0
    """The points that were answered with a suggestion on screen, or the predicted boxes that were shown."""
    suggestions_taken: int = 0
    """Those points whose answer is the first suggestion, or those boxes that were kept as they were."""
    wand: bool = False
    """Click-to-segment drew some of it."""
    point_suggestions: str = ""
    """A letter for each point: t if its suggestion was taken, s if one was only shown, and - otherwise."""
    point_annotators: tuple[str, ...] = ()
    """Who answered each point, in a survey with points in rounds. Empty if nobody gave a name."""
    plain_points: bool = False
    """Imported points that are not to be corrected, since the survey that exported them did not."""
    removed_boxes: tuple[float, ...] = ()
    """The left, top, right and bottom of each predicted box that the scientist deleted or changed."""
    not_looked_for: tuple[int, ...] = ()
    """The ids of the classes that could not be chosen when it was made, whose absence says nothing."""
    annotator: str = ""
    """Who last finished it, if they had given their name."""
    suggested_at: tuple[float, ...] = ()
    """The x, y and first suggested class of each point that had a suggestion on screen."""
    prefill_values: tuple[float, ...] = ()
    """Each class of the pre-fill, followed by its share or count. An empty pre-fill is 0, 0."""
    relabelled: tuple[float, ...] = ()
    """For each mark changed in a review by class: x, y, its first class and the model's likeliest."""
    unusable_reason: str = ""
    """Why the photo was marked unusable, in the words that the scientist chose or typed."""
    box_threshold: float = 0.0
    """The confidence from which predicted boxes were shown. 0 where it was not recorded."""


NO_PROVENANCE = Provenance()


def position_key(x: float, y: float) -> Corner:
    """A mark's position, as a provenance records it."""
    return round(float(x), 6), round(float(y), 6)


def by_position(flat: Sequence[float], width: int) -> dict[Corner, tuple[int, ...]]:
    """A provenance's rows of x, y and `width` class ids. Of two rows at one position the later holds."""
    rows = (flat[start : start + 2 + width] for start in range(0, len(flat) - 1 - width, 2 + width))
    return {(row[0], row[1]): tuple(map(int, row[2:])) for row in rows}


def with_positions(class_ids: Mapping[Corner, Sequence[int]]) -> tuple[float, ...]:
    """The rows that `by_position` reads."""
    return tuple(value for at, ids in class_ids.items() for value in (*position_key(*at), *ids))


@dataclass(frozen=True)
class AnnotationRecord:
    """An annotation with how it came about."""

    annotation: Annotation
    seconds: float = 0.0
    """Active time on the photo, over all visits."""
    prefilled: bool = False
    """It started from a prediction."""
    edited: bool = True
    """The scientist changed what was there at the start."""
    provenance: Provenance = NO_PROVENANCE
    outline: str = ""
    """In a draft, the outline that was being drawn."""


@dataclass(frozen=True)
class FinishedAnnotation:
    """All that is known of a finished annotation without decoding it."""

    unit_id: int
    kind: str
    """mask, boxes, points, values, nothing or unusable."""
    measured: Values
    checksum: int
    """Of the annotation and its measurement: it changes when either does."""
    source: str
    """Empty if it was made in the window; otherwise where it was imported from."""
    beforehand: bool
    """Imported before the first draw, so added exactly and not queued."""
    prefilled: bool
    edited: bool
    seconds: float
    finished_at: str
    provenance: Provenance = NO_PROVENANCE


class AnnotationTable:
    """The finished annotations and the drafts, by unit id. Their contents are decoded on demand."""

    def __init__(self, database: Database) -> None:
        self._database = database
        finished, damaged = {}, set()
        for (unit_id,) in database.read("SELECT photo FROM annotations ORDER BY photo"):
            try:
                finished[unit_id] = self._load(unit_id)
            except DECODING_ERRORS:
                damaged.add(unit_id)
        self._finished = database.stored(finished)
        self._damaged = database.stored(damaged)
        self._drafted = database.stored({unit_id for (unit_id,) in database.read("SELECT photo FROM drafts")})

    @property
    def finished(self) -> Mapping[int, FinishedAnnotation]:
        return self._finished.value

    @property
    def revision(self) -> int:
        """A number that changes whenever `finished` does."""
        return self._finished.revision

    @property
    def damaged(self) -> Set[int]:
        """The units whose record cannot be read. They count as not annotated."""
        return self._damaged.value

    @property
    def drafted(self) -> Set[int]:
        return self._drafted.value

    def annotation(self, unit_id: int) -> Annotation:
        """A finished unit's annotation. Raises one of `DECODING_ERRORS` if there is no sound record."""
        return decode(*self._database.read("SELECT kind, data FROM annotations WHERE photo = ?", unit_id)[0])

    def put(
        self, unit_id: int, record: AnnotationRecord, measured: Values, *, source: str, beforehand: bool
    ) -> None:
        """Save a unit as finished now, and drop its draft."""
        history = FinishedAnnotation(
            unit_id,
            kind="",
            measured=measured,
            checksum=0,
            source=source,
            beforehand=beforehand,
            prefilled=record.prefilled,
            edited=record.edited,
            seconds=record.seconds,
            finished_at=datetime.now(UTC).isoformat(timespec="milliseconds"),
            provenance=record.provenance,
        )
        with self._database.transaction():
            self.rewrite(history, record.annotation, measured)
            self.drop_draft(unit_id)

    def rewrite(self, old: FinishedAnnotation, annotation: Annotation, measured: Values) -> None:
        """Change the content and keep the history, as when classes are merged."""
        kind, data = encode(annotation)
        text = values_to_json(measured)
        new = replace(old, kind=kind, measured=values_from_json(text), checksum=_checksum(kind, text, data))
        with self._database.transaction() as transaction:
            self._database.put_row(
                "annotations",
                photo=new.unit_id,
                kind=kind,
                measured=text,
                checksum=new.checksum,
                source=new.source,
                beforehand=new.beforehand,
                prefilled=new.prefilled,
                edited=new.edited,
                seconds=new.seconds,
                finished_at=new.finished_at,
                data=data,
                provenance=_provenance_to_json(new.provenance),
            )
            if new != self.finished.get(new.unit_id):
                transaction.note(annotations=[new.unit_id])
            self._finished.edit(dict)[new.unit_id] = new
            if new.unit_id in self.damaged:
                self._damaged.edit(set).remove(new.unit_id)

    def put_provenance(self, by_unit: Mapping[int, Provenance]) -> None:
        """Correct how finished annotations were made, and leave their content alone."""
        rows = [(_provenance_to_json(provenance), unit_id) for unit_id, provenance in by_unit.items()]
        with self._database.transaction() as transaction:
            self._database.write_many("UPDATE annotations SET provenance = ? WHERE photo = ?", rows)
            transaction.note(annotations=by_unit)
            for unit_id, provenance in by_unit.items():
                self._finished.edit(dict)[unit_id] = replace(self.finished[unit_id], provenance=provenance)

    def drop(self, unit_id: int) -> None:
        with self._database.transaction() as transaction:
            self._database.write("DELETE FROM annotations WHERE photo = ?", unit_id)
            if self._finished.edit(dict).pop(unit_id, None):
                transaction.note(annotations=[unit_id])

    def draft(self, unit_id: int) -> AnnotationRecord | None:
        """A unit's draft; None if it has none that can be read."""
        if unit_id not in self.drafted:
            return None
        query = (
            "SELECT kind, data, seconds, prefilled, edited, CAST(provenance AS BLOB), outline "
            "FROM drafts WHERE photo = ?"
        )
        try:
            kind, data, seconds, prefilled, edited, made, outline = self._database.read(query, unit_id)[0]
            return AnnotationRecord(
                decode(kind, data), float(seconds), bool(prefilled), bool(edited), _provenance(made), outline
            )
        except DECODING_ERRORS:
            return None

    def put_draft(self, unit_id: int, record: AnnotationRecord) -> None:
        kind, data = encode(record.annotation)
        with self._database.transaction() as transaction:
            self._database.put_row(
                "drafts",
                photo=unit_id,
                kind=kind,
                prefilled=record.prefilled,
                edited=record.edited,
                seconds=record.seconds,
                data=data,
                provenance=_provenance_to_json(record.provenance),
                outline=record.outline,
            )
            if unit_id not in self.drafted:
                self._drafted.edit(set).add(unit_id)
                transaction.note(drafts=[unit_id])

    def drop_draft(self, unit_id: int) -> None:
        with self._database.transaction() as transaction:
            self._database.write("DELETE FROM drafts WHERE photo = ?", unit_id)
            if unit_id in self.drafted:
                self._drafted.edit(set).remove(unit_id)
                transaction.note(drafts=[unit_id])

    def _load(self, unit_id: int) -> FinishedAnnotation:
        # As bytes, so that text which is no longer UTF-8 spoils this record and not the whole query.
        (row,) = self._database.read(
            "SELECT CAST(kind AS BLOB), CAST(measured AS BLOB), checksum, CAST(source AS BLOB), beforehand, "
            "prefilled, edited, seconds, CAST(finished_at AS BLOB), CAST(data AS BLOB), "
            "CAST(provenance AS BLOB) FROM annotations WHERE photo = ?",
            unit_id,
        )
        kind, text, checksum, source, beforehand, prefilled, edited, seconds, finished_at, data, made = row
        if checksum != _checksum(kind.decode(), text.decode(), data):
            raise ValueError("wrong checksum")
        return FinishedAnnotation(
            unit_id,
            kind=kind.decode(),
            measured=values_from_json(text.decode()),
            checksum=checksum,
            source=(source or b"").decode(),
            beforehand=bool(beforehand),
            prefilled=bool(prefilled),
            edited=bool(edited),
            seconds=float(seconds),
            finished_at=finished_at.decode(),
            provenance=_provenance(made),
        )


def _checksum(kind: str, measured: str, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32((kind + measured).encode()))


@lru_cache(maxsize=256)
def _provenance_to_json(provenance: Provenance) -> str:
    defaults = vars(NO_PROVENANCE)
    return to_json({key: value for key, value in vars(provenance).items() if value != defaults[key]})


@lru_cache(maxsize=256)
def _provenance(text: bytes) -> Provenance:
    stored = json.loads(text)
    stored |= {key: tuple(value) for key, value in stored.items() if isinstance(value, list)}
    return Provenance(**{each.name: stored[each.name] for each in fields(Provenance) if each.name in stored})
