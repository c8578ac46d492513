"""A survey's annotations, written in another tool's format."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from quadrat._annotation import NO_CLASS, ClassSpec, Mask, Values, relabelled
from quadrat._core import (
    Progress,
    QuadratError,
    no_progress,
    photo_count,
    quoted,
    resolved,
    some_names,
    stored_path,
)
from quadrat._exchange import (
    UNPAINTED,
    Annotated,
    Companion,
    Export,
    Format,
    PhotoRecord,
    QuadratAndScale,
    as_photo,
    export_formats_for,
    picture_name,
    write_export,
)
from quadrat._store import Unit
from quadrat._survey.labels.annotations import unpainted_share
from quadrat._survey.project import SUFFIX, Project


def export_annotations(
    project: Project, out: Path, format_name: str, progress: Progress = no_progress
) -> tuple[str, ...]:
    """Write every finished annotation, or nothing. Returns what the user should be told."""
    chosen = _format(project, out, format_name)
    annotated = [unit for unit in project.units.all if unit.id in project.annotations.finished]
    if project.units.cutting:
        annotated.sort(key=lambda unit: (unit.path, unit.place.moment or 0))
    if not annotated:
        raise QuadratError(f"{project.path} has no finished annotations to export.")
    companion = _companion(project, annotated, format_name)
    unpainted = (Values in chosen.holds or Mask not in chosen.holds) and _has_unpainted_area(project)
    if unpainted:
        name = UNPAINTED.name
        while project.classes.named(name):
            name += " area"
        companion = replace(companion, classes=(*companion.classes, replace(UNPAINTED, name=name)))
    photo_folder = Path(stored_path(project.units.folder, out if chosen.suffix else out / "any file"))
    items = _items(project, annotated, unpainted, progress)
    export = Export(
        project.settings.task, companion.classes, project.units.index, photo_folder, items, _whole(project)
    )
    notes = [
        f"Exported {photo_count(len(annotated), project.units.noun)} to {out}.",
        *write_export(out, chosen, export, companion),
    ]
    if project.rounds.active:
        notes.append(
            "Read back, points from rounds are plain points: their photos get no more, and the estimates can "
            "differ a little. To carry on elsewhere, copy the project file."
        )
    if damaged := project.annotations.damaged:
        notes.append(
            f"Left out because the saved annotation is damaged: {some_names(p.name for p in damaged)}."
        )
    return tuple(notes)


def _format(project: Project, out: Path, name: str) -> Format:
    formats, task = export_formats_for(project.settings.task), project.settings.task
    if name not in formats:
        raise QuadratError(
            f"A {task} survey cannot be exported as {quoted(name)}. Choose from {', '.join(formats)}."
        )
    if out.suffix.lower() == SUFFIX or resolved(out) == resolved(project.path):
        raise QuadratError(f"{out} is the name of a project. Choose another name for the export.")
    if formats[name].suffix and out.is_dir():
        raise QuadratError(f"{out} is a folder. Give the name of a file, ending in {formats[name].suffix}.")
    surveyed = resolved(project.units.folder / project.settings.only_file)
    if name == "masks" and resolved(out).is_relative_to(surveyed):
        raise QuadratError(
            f"{out} is in the photo folder, where masks would pass for photos. Choose another place."
        )
    return formats[name]


def _companion(project: Project, annotated: list[Unit], format_name: str) -> Companion:
    settings, predictor, finished = (
        project.settings,
        project.predictions.predictor,
        project.annotations.finished,
    )
    places = {each.id: place for place, each in enumerate(project.classes.all, 1)}
    records = (
        PhotoRecord(
            path=unit.name,
            beforehand=finished[unit.id].beforehand,
            frame=QuadratAndScale(unit.region, unit.height_cm),
            corrected_points=project.learning.points.corrects_imported(finished[unit.id]),
            not_looked_for=tuple(places[each.id] for each in project.late_classes.on(unit.id)),
        )
        for unit in annotated
    )
    return Companion(
        format_name=format_name,
        task=settings.task,
        seed=settings.seed,
        generation=settings.generation,
        tile_size=project.units.cutting.tile_text,
        structure=project.sites.structure_sentence,
        method=settings.method,
        predictor=predictor.sha256 if predictor else "",
        weighting=settings.weighting,
        photo_count=len(project.units.all),
        frame=QuadratAndScale(settings.region, settings.height_cm, settings.scaled_side),
        remainder=places[remainder.id] if (remainder := project.classes.remainder) else 0,
        classes=tuple(ClassSpec(c.name, c.colour, c.countable, c.code, c.group) for c in project.classes.all),
        photos=tuple(records),
    )


def _whole(project: Project) -> set[str]:
    """The pictures of which no part that has data lies outside the survey."""
    if project.units.georeferenced and not project.area.boundaries:
        return project.units.by_file.keys() - {picture_name(each.path) for each in project.units.left_out}
    lacking: dict[str, int] = {}
    for unit in project.units.all if project.units.cutting.tile_size else ():
        name, covered = picture_name(unit.name), 0 if unit.outline else unit.width * unit.height
        lacking[name] = lacking.get(name, unit.file.width * unit.file.height) - covered
    return {name for name, pixels in lacking.items() if not pixels}


def _has_unpainted_area(project: Project) -> bool:
    return not project.classes.is_lone and any(map(unpainted_share, project.annotations.finished.values()))


def _items(
    project: Project, annotated: list[Unit], unpainted: bool, progress: Progress
) -> Iterator[Annotated]:
    places = dict.fromkeys(range(1, project.settings.last_class_id + 1), NO_CLASS)
    places |= {each.id: place for place, each in enumerate(project.classes.all, 1)}
    for done, unit in enumerate(annotated):
        progress(done, len(annotated))
        measured = relabelled(project.annotations.finished[unit.id].measured, places)
        assert isinstance(measured, Values)
        if unpainted and (share := unpainted_share(project.annotations.finished[unit.id])):
            measured = Values({**measured.by_class, len(project.classes.all) + 1: share})
        annotation = relabelled(project.annotations.get(unit.id), places)
        yield Annotated(as_photo(unit), annotation, project.units.region(unit), measured)
