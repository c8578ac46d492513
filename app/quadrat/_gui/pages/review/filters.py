"""Where each photo stands, and the ways to pick out some of them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from quadrat._core import reworded
from quadrat._survey import FinishedAnnotation, Project, Unit, site_order


@dataclass(frozen=True)
class PhotoStatus:
    """Where a photo stands, as its badge and tooltip say."""

    title: str
    colour: str
    """One of the theme's."""
    meaning: str


DAMAGED = PhotoStatus("Damaged", "danger", "Its saved annotation cannot be read. Annotate it again.")
LATER = PhotoStatus("Later", "warning", "You put it off, and the estimates wait for it.")
DRAFT = PhotoStatus("Draft", "accent", "It has changes that count only once you finish it.")
AHEAD = PhotoStatus(
    "Not used yet",
    "muted",
    "Your work is saved. The estimates take photos in a random order, and use this one in its turn.",
)
LATE = PhotoStatus("To check", "warning", "Nobody has looked on it for a class that was added later.")
UNUSABLE = PhotoStatus("Unusable", "muted", "It is left out of cover and means, and filled in for in totals.")
EMPTY = PhotoStatus("Nothing here", "muted", "A true zero for every class.")
COUNTED = PhotoStatus("", "success", "It counts in the estimates.")
WAITING = PhotoStatus("", "muted", "Not annotated. If you annotate it now, the estimates use it in its turn.")


@dataclass(frozen=True)
class PhotoStates:
    """The state of every photo at one moment, by id."""

    photos: tuple[Unit, ...]
    finished: dict[int, FinishedAnnotation]
    ahead: Collection[int]
    later: Collection[int]
    drafted: Collection[int]
    damaged: Collection[int]
    late: Collection[int]

    @classmethod
    def of(cls, project: Project) -> "PhotoStates":
        finished, rows = project.annotations.finished, project.units.rows
        return cls(
            project.units.all,
            finished,
            finished.keys() - {photo.id for photo in project.queue.counted()},
            {photo.id for photo in project.queue.postponed},
            project.annotations.drafted & rows.keys(),
            {photo.id for photo in project.annotations.damaged} & rows.keys(),
            project.late_classes.by_unit,
        )

    def status(self, unit_id: int) -> PhotoStatus:
        for ids, status in (
            (self.damaged, DAMAGED),
            (self.later, LATER),
            (self.drafted, DRAFT),
            (self.late, LATE),
            (self.ahead, AHEAD),
        ):
            if unit_id in ids:
                return status
        if done := self.finished.get(unit_id):
            return {"unusable": UNUSABLE, "nothing": EMPTY}.get(done.kind, COUNTED)
        return WAITING

    def meaning(self, photo: Unit) -> str:
        """What its status means, after the reason if it is unusable."""
        done = self.finished.get(photo.id)
        reason = done.provenance.unusable_reason if done else ""
        return "\n".join(filter(None, (reason, reworded(self.status(photo.id).meaning, photo.noun))))

    def finished_where(self, test: Callable[[FinishedAnnotation], bool]) -> set[int]:
        return {unit_id for unit_id, done in self.finished.items() if test(done)}


LATE_FILTER = "To check"
FILTERS: dict[str, Callable[[PhotoStates], Collection[int]]] = {
    "Worked on": lambda states: {*states.finished, *states.later, *states.drafted, *states.damaged},
    "Later": lambda states: states.later,
    "Drafts": lambda states: states.drafted,
    AHEAD.title: lambda states: states.ahead,
    LATE_FILTER: lambda states: states.late,
    "Damaged": lambda states: states.damaged,
    "Accepted unchanged": lambda states: states.finished_where(
        lambda done: done.prefilled and not done.edited
    ),
    "Nothing here": lambda states: states.finished_where(lambda done: done.kind == "nothing"),
    "Unusable": lambda states: states.finished_where(lambda done: done.kind == "unusable"),
    "Imported": lambda states: states.finished_where(lambda done: bool(done.source)),
    "All photos": lambda states: {photo.id for photo in states.photos},
}
USUAL_FILTER = next(iter(FILTERS))


@dataclass(frozen=True)
class PhotoListing:
    """The photos that pass the filters, in order."""

    states: PhotoStates
    photos: list[Unit]
    counts: dict[str, int]
    """How many photos each filter would give."""


def list_photos(
    project: Project, chosen: str, class_id: int | None, text: str, by_name: bool
) -> PhotoListing:
    """Filter and sort the photos.

    Unless `by_name`, those that want attention come first, then the latest finished, then the rest.
    """
    states = PhotoStates.of(project)
    picked = {name: pick(states) for name, pick in FILTERS.items()}
    ids = picked[chosen]
    if class_id is not None:
        ids = states.finished_where(lambda done: done.measured.by_class.get(class_id, 0) > 0).intersection(
            ids
        )
    photos = [photo for photo in states.photos if photo.id in ids]
    if wanted := text.strip().casefold().replace("\\", "/"):
        photos = [photo for photo in photos if wanted in _searchable(project, photo)]
    if by_name:
        photos.sort(key=lambda photo: (site_order(photo.path), photo.id))
    else:
        when = {unit_id: done.finished_at for unit_id, done in states.finished.items()}
        when |= dict.fromkeys({*states.later, *states.drafted, *states.damaged}, "now")
        photos.sort(key=lambda photo: when.get(photo.id, ""), reverse=True)
    return PhotoListing(states, photos, {name: len(each) for name, each in picked.items()})


def _searchable(project: Project, photo: Unit) -> str:
    sites = project.sites
    return "\n".join([photo.name, *(sites.value(field, photo) for field in sites.fields)]).casefold()
