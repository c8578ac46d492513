"""The rows of the exported tables of photos and of their values. Other programs rely on every word here."""

from collections.abc import Iterator
from itertools import repeat

from quadrat._annotation import name_key
from quadrat._core import Progress
from quadrat._exchange import Cell
from quadrat._report.columns import PLACE_COLUMNS, TABLES
from quadrat._report.effort import annotators_of
from quadrat._survey import Project, Unit, other_seabed

_COLUMNS = TABLES["photos"].columns
_UNITS = {"cover": ("percent_of_photo", 100), "count": ("count", 1)}
_PREDICTED_DECIMALS = 5
"""Predictions are kept in single precision, so further digits would be noise."""
_ANNOTATED_DECIMALS = 10


class PhotoRows:
    """Rows for the photos and their values. Annotated photos come first, where a spreadsheet starts."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._columns = (*_COLUMNS, *(PLACE_COLUMNS if project.units.cutting else ()))
        self._finished = project.annotations.finished
        self._failures = project.predictions.failures()
        self._pending = {photo.id for photo in project.predictions.pending(project.predictions.predictor)}
        self._places = _queue_places(project)
        self._statuses = _statuses(project)
        self._photos = sorted(
            project.units.all, key=lambda p: (p.id not in self._finished, self._places.get(p.id, 0))
        )

    @property
    def columns(self) -> list[str]:
        """The headings of `photos`: the fixed ones, then one for each field of the sites."""
        fields, own = self._project.sites.fields, self._columns
        return [*own, *(f"metadata_{f}" if name_key(f) in own else f for f in fields)]

    def photos(self) -> Iterator[list[Cell]]:
        project, fields = self._project, self._project.sites.fields
        notes = {photo.id: "the model's count is capped" for photo in project.predictions.capped()}
        notes |= self._failures
        notes |= {i: why for i, each in self._finished.items() if (why := each.provenance.unusable_reason)}
        for photo in self._photos:
            yield [
                photo.name,
                self._status(photo),
                self._places.get(photo.id),
                *self._annotation(photo),
                project.units.area_m2(photo),
                self._prediction(photo),
                notes.get(photo.id),
                "; ".join(each.name for each in project.late_classes.on(photo.id)) or None,
                *self._provenance(photo),
                *(_place(photo) if project.units.cutting else ()),
                *(project.sites.value(field, photo) for field in fields),
            ]
        for file in project.units.left_out:
            known = {"photo": file.path, "status": "left_out", "note": file.reason}
            yield [*(known.get(column) for column in self._columns), *repeat(None, len(fields))]

    def values(self, by: str | None, progress: Progress) -> Iterator[list[Cell]]:
        """A row for each class of each photo that has an annotation or a prediction."""
        project = self._project
        classes, rows = project.classes.countable, project.units.rows
        unit, scale = _UNITS[project.settings.task]
        unit = unit.replace("photo", project.units.noun)
        matrix, in_own_regions = project.predictions.matrix(), project.predictions.in_own_regions()
        late, remainder = project.late_classes.by_unit, project.classes.remainder
        structure = project.sites.structure
        nothing: list[Cell] = [None] * len(classes)
        for done, photo in enumerate(self._photos):
            progress(done, len(self._photos))
            annotated = predicted = nothing
            if (finished := self._finished.get(photo.id)) and finished.kind != "unusable":
                measured, unknown = dict(finished.measured.by_class), late.get(photo.id, ())
                if remainder:
                    measured[remainder.id] = measured.get(remainder.id, 0) + other_seabed(
                        finished, lone_class=False
                    )
                annotated = [
                    None
                    if c.id in unknown and c.id not in measured
                    else round(scale * measured.get(c.id, 0), _ANNOTATED_DECIMALS)
                    for c in classes
                ]
            if self._prediction(photo) == "predicted":
                values = in_own_regions.get(rows[photo.id], matrix[rows[photo.id]])
                predicted = (scale * values).round(_PREDICTED_DECIMALS).tolist()
            if annotated is not nothing or predicted is not nothing:
                start = (photo.name, by and project.sites.value(by, photo), self._status(photo))
                place = [
                    project.sites.value(f, photo) if f else None
                    for f in (structure.replicate, structure.period)
                ]
                for each, by_scientist, by_model in zip(classes, annotated, predicted, strict=True):
                    yield [*start, each.name, by_scientist, by_model, unit, *place]

    def _status(self, photo: Unit) -> str:
        return self._statuses.get(photo.id, "not_annotated")

    def _annotation(self, photo: Unit) -> list[Cell]:
        if (done := self._finished.get(photo.id)) is None:
            return [None] * 7
        return [
            done.kind,
            done.source,
            done.measured.points or None,
            done.prefilled,
            done.edited if done.prefilled else None,
            round(done.seconds, 1) or None,
            done.finished_at,
        ]

    def _provenance(self, photo: Unit) -> list[Cell]:
        if (done := self._finished.get(photo.id)) is None:
            return [None] * 3
        made = done.provenance
        suggestions = [made.suggestions_shown, made.suggestions_taken] if made.tool else [None, None]
        return [*suggestions, "; ".join(filter(None, annotators_of(done))) or None]

    def _prediction(self, photo: Unit) -> str:
        if self._project.predictions.predictor is None:
            return "no_model"
        if photo.id in self._failures:
            return "failed"
        return "pending" if photo.id in self._pending else "predicted"


def _place(unit: Unit) -> list[Cell]:
    return [unit.path, unit.place.moment, *(unit.place.rectangle or [None] * 4)]


def _queue_places(project: Project) -> dict[int, int]:
    """Each photo's place in the queue.

    There are none before the first draw: photos picked from a known queue would pass for known beforehand.
    """
    if not (project.settings.drawn and project.queue.ready):
        return {}
    order = project.queue.completion.order
    return {unit_id: place for place, unit_id in enumerate(order.ids[order.known :].tolist(), 1)}


def _statuses(project: Project) -> dict[int, str]:
    finished = project.annotations.finished
    return {
        **{photo.id: "postponed" for photo in project.queue.postponed},
        **{photo.id: "damaged" for photo in project.annotations.damaged},
        **dict.fromkeys(finished, "ahead"),
        **{photo.id: "counted" for photo in project.queue.counted()},
        **{unit_id: "known" for unit_id, each in finished.items() if each.beforehand},
    }
