"""All that a user would miss if a project opened differently, as plain JSON."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

from quadrat._annotation.records import Mask
from quadrat._gui.pages.annotate.workflow.open_photo import OpenPhoto
from quadrat._survey.estimation.revision import REVISION_ENTRY

FIXTURES = Path(__file__).parents[1] / "store" / "formats"

_SETTINGS = ("task", "seed", "title", "method", "level", "height_cm", "goal_half_width", "current_photo")


def contents(project):
    photos, predictor = project.units, project.predictions.predictor
    found = {
        "settings": {name: getattr(project.settings, name) for name in _SETTINGS},
        "classes": [(c.name, c.colour, c.countable, c.code, c.group) for c in project.classes.all],
        "model": predictor and (predictor.name, predictor.sha256, predictor.class_ids),
        "photos": {p.name: (photos.area_m2(p), _work(project.annotations.resume(p.id))) for p in photos.all},
        "finished": [photos.get(unit_id).name for unit_id in sorted(project.annotations.finished)],
        "next": [photo.name for photo in project.queue.to_show(len(photos.all))],
        "log": [entry.text for entry in project.log if not entry.text.startswith(REVISION_ENTRY)],
        "estimates": _estimates(project),
    }
    if project.rounds.active:
        found["next points"] = [(p.unit.name, p.x, p.y) for p in project.rounds.upcoming(6)]
    return json.loads(json.dumps(found))


def derived(project):
    """What no file holds, and every release must work out alike. It refits the learner."""
    project.learning.refit()
    photos = project.units.all
    found = {
        "taught_by": project.learning.taught_by(),
        "learned": dict(zip((p.path for p in photos), project.learning.latest().tolist(), strict=True)),
        "estimates": _estimates(project),
        "points": {
            photo.path: [(point.x, point.y) for point in points_on(project, photo).points]
            for photo in project.queue.to_show(3)
            if project.settings.cover_tool == "points"
        },
    }
    return json.loads(json.dumps(found))


def points_on(project, photo):
    """The unanswered points that the window lays out."""
    return OpenPhoto(project, photo, None).editor.annotation()


def _estimates(project):
    tables = [project.estimates.table(measure.name) for measure in project.estimates.measures()]
    tables += [table for field in project.sites.fields for table in project.estimates.by_site(field)]
    if periods := project.sites.periods:
        tables += project.estimates.changes(periods[0], periods[-1])
    return {
        f"{table.measure.name}/{table.site}/{r.name}{table.minus_period or ''}": (
            r.estimate,
            r.low,
            r.high,
            r.model_only,
        )
        for table in tables
        for r in table.results
    }


def _work(work):
    if work is None:
        return None
    annotation = work.annotation
    if isinstance(annotation, Mask):
        body = (
            annotation.labels.shape,
            hashlib.sha256(annotation.labels.astype("<u2").tobytes()).hexdigest(),
        )
    else:
        body = asdict(annotation)
    return type(annotation).__name__, body, work.seconds, work.prefilled, work.edited
