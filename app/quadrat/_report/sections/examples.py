"""A few of the annotated photos, with what was marked on them."""

from itertools import islice

from quadrat._annotation import measure
from quadrat._core import QuadratError
from quadrat._media import read
from quadrat._report.findings import Findings
from quadrat._report.layout.figures import PHOTOS_ACROSS, AnnotatedPhoto, colour_key, photo_row
from quadrat._report.layout.pages import Block, caption, heading, paragraph
from quadrat._survey import FinishedAnnotation, Project

_LONG_SIDE = 660
"""About 300 dots an inch."""
_MOST_TRIED = 8
_MOST_IN_KEY = 16


def examples(findings: Findings) -> list[Block]:
    """The first in the queue's order that have marks, so that nobody has picked the best."""
    project = findings.project
    marked = [e for e in findings.counted if e.kind in ("mask", "points", "boxes") and e.measured.by_class]
    units = f"{project.units.noun}s"
    if not marked:
        return []
    photos = list(islice(filter(None, (_opened(project, e) for e in marked[:_MOST_TRIED])), PHOTOS_ACROSS))
    if not photos:
        missing = f"The {units} could not be read when this report was made, so none is shown."
        return [*heading(f"Example {units}"), *paragraph(missing)]
    amounts = [measure(photo.annotation).by_class for photo in photos]
    used = [each for each in project.classes.all if any(each.id in found for found in amounts)]
    used.sort(key=lambda each: -sum(found.get(each.id, 0) for found in amounts))
    key = [(each.name, each.colour) for each in used[:_MOST_IN_KEY]]
    if more := len(used) - len(key):
        key.append((f"and {more:,} more", ""))
    return [
        *heading(f"Example {units}"),
        *caption(
            f"The first annotated {units} that have marks, in the survey's own order. Nobody picked them."
            + (" Nothing counts on the grey parts." if any(photo.region for photo in photos) else "")
        ),
        photo_row(photos, {each.id: each.colour for each in project.classes.all}),
        colour_key(key),
    ]


def _opened(project: Project, finished: FinishedAnnotation) -> AnnotatedPhoto | None:
    """None if its drive is away or its file is damaged, which must not cost the scientist the report."""
    unit = project.units.get(finished.unit_id)
    try:
        pixels = read(project.units.folder, unit.file, unit.place, [_LONG_SIDE])[_LONG_SIDE]
        return AnnotatedPhoto(unit.name, pixels, project.annotations.get(unit.id), project.units.region(unit))
    except (QuadratError, OSError):
        return None
