"""Making a project from a folder of photos."""

import secrets
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, field, replace
from pathlib import Path
from typing import Any

from quadrat._annotation import ClassSpec, Task
from quadrat._core import Progress, QuadratError, is_file, is_folder, no_progress, path_exists, some_names
from quadrat._exchange import REMAINDER, PhotoIndex, read_metadata
from quadrat._learner import default_backbone
from quadrat._media import LeftOut, Mosaic, PhotoFile, Scan, find_photos
from quadrat._stats import DEFAULT_METHOD, METHODS, STATISTICS_VERSION
from quadrat._store import ProjectFile, Settings, Unit, new_project_file
from quadrat._survey.maps.overlap import overlap_notice
from quadrat._survey.maps.reading import AreaFiles, boundaries_from
from quadrat._survey.options import check_options
from quadrat._survey.prediction.predictors import (
    NO_MODEL,
    PredictorSpec,
    default_model,
    file_spec,
    model_spec,
)
from quadrat._survey.project import Project
from quadrat._survey.sampling.design import check_method
from quadrat._survey.units.catalogue import folder_settings
from quadrat._survey.units.cutting import Cutting, cut, mosaic_notes, numbered, usable_files
from quadrat._survey.units.fields import FILE, read_dates
from quadrat._survey.units.structure import PhotoFields, Structure

_PHOTOS_TO_SAMPLE = 64
_MOST_DATED_UNASKED = 2000


@dataclass(frozen=True)
class NewSurvey:
    """Everything that is chosen when a survey is set up."""

    photos: Path
    """A folder, or a single mosaic or video."""
    task: Task
    model: str | None = None
    """A bundled name, a path, or "none". None is the task's usual model, unless there are `predictions`."""
    predictions: Path | None = None
    classes: Sequence[ClassSpec] | None = None
    """None takes those of the model or the predictions."""
    class_map: Mapping[str, str] = field(default_factory=dict)
    """From a class of the model to one of the survey, where their names differ. "" ignores it."""
    method: str = DEFAULT_METHOD
    seed: int | None = None
    metadata: Path | None = None
    prediction_answers: Mapping[str, str] = field(default_factory=dict)
    metadata_answers: Mapping[str, str] = field(default_factory=dict)
    """These two say how the files are to be read."""
    height_cm: float | None = None
    structure: Structure = field(default_factory=Structure)
    points_per_round: int = 0
    """Above 0, cover is measured by points in rounds."""
    trained_on_photos: bool = False
    """The model was trained on annotations of some of these photos."""
    cutting: Cutting = field(default_factory=Cutting)
    area: AreaFiles = field(default_factory=AreaFiles)
    videos_as_transects: bool = True
    """Where there are several, and the structure names no other transects."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Anything that `Project.configure` takes."""


def scan_folder(folder: Path, progress: Progress = no_progress) -> Scan:
    """What a folder, or a single file, holds for a new survey. If that is nothing, it is an error."""
    scan = (
        find_photos(folder.parent, progress, only=folder.name)
        if is_file(folder)
        else find_photos(folder, progress)
    )
    if not (scan.photos or scan.large):
        raise _nothing_to_survey(folder, scan.left_out)
    return scan


def _nothing_to_survey(
    folder: Path, left_out: Sequence[LeftOut], problem: str = "There are no readable photos"
) -> QuadratError:
    if is_file(folder):
        return QuadratError(
            f"Cannot use {folder}: {left_out[0].reason if left_out else 'it is no picture or video'}."
        )
    why = f" Left out: {some_names(f'{f.path} ({f.reason})' for f in left_out)}." if left_out else ""
    return QuadratError(f"{problem} in {folder} or its subfolders.{why}")


def photo_fields(
    folder: Path,
    photos: Sequence[PhotoFile],
    metadata: Path | None = None,
    answers: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
) -> PhotoFields:
    """The fields that a new survey of these photos would have, for proposing its structure."""
    ids, paths = range(len(photos)), [photo.path for photo in photos]
    rows = dict(zip(paths, ids, strict=True))
    columns = read_metadata(metadata, PhotoIndex(photos, folder), answers).columns if metadata else {}
    by_id = {
        name: {rows[path]: text for path, text in texts.items() if text} for name, texts in columns.items()
    }
    fields = PhotoFields(ids, paths, by_id)
    # Reading every date takes as long as the scan did, so a large folder must first show several years.
    step = max(1, len(photos) // _PHOTOS_TO_SAMPLE)
    years = {date[:4] for date in read_dates(folder, ids[::step], paths[::step]).values()}
    if len(years) > 1 or (years and len(photos) <= _MOST_DATED_UNASKED):
        return fields.with_dates(read_dates(folder, ids, paths, progress))
    return fields


def create_project(
    path: Path, survey: NewSurvey, progress: Progress = no_progress, scan: Scan | None = None
) -> tuple[Project, tuple[str, ...]]:
    """Make a project, and return it open with notes for the user. A failure leaves no file behind."""
    path = path.absolute()
    seed = secrets.randbelow(1_000_000) if survey.seed is None else survey.seed
    _check(path, survey, seed)
    model = survey.model or (NO_MODEL if survey.predictions else default_model(survey.task))
    proposed = None if model == NO_MODEL else model_spec(model, survey.task, path)
    scan = scan or scan_folder(survey.photos, progress)
    folder = survey.photos.parent if is_file(survey.photos) else survey.photos
    cutting = _in_pixels_if_need_be(survey, scan)
    files, unused = usable_files(scan, cutting, scan.sources)
    units = numbered(cut(folder, files, cutting, scan.sources, progress), ())
    if not units:
        reasons = [*unused, *(LeftOut(f.path, "it holds no data") for f in files)]
        raise _nothing_to_survey(survey.photos, reasons, "There is nothing to survey")
    place: dict[str, Any] = folder_settings(folder, path) | _cutting_settings(cutting, units)
    place["only_file"] = "" if folder == survey.photos else survey.photos.name
    settings = Settings(
        survey.task,
        seed,
        method=survey.method,
        statistics_version=STATISTICS_VERSION,
        predict_at_points=True,
        backbone=survey.options.get("backbone", default_backbone()),
        two_phases=True,
        **place,
    )
    with new_project_file(path) as scratch:
        file = ProjectFile.create(scratch, settings)
        with Project(file) as project:
            project.units.put_sources(scan.sources if cutting else {})
            project.units.put(units)
            project.units.replace_left_out(unused)
            if survey.predictions:
                known = (*(survey.classes or ()), *map(ClassSpec, survey.class_map))
                proposed = file_spec(
                    survey.predictions,
                    survey.task,
                    project.units,
                    progress,
                    answers=survey.prediction_answers,
                    classes=known,
                )
            notes = _set_up(project, survey, proposed)
    left_out = [f"Left out {each.path}: {each.reason}" for each in unused[:20]]
    if len(unused) > len(left_out):
        left_out.append(f"{len(unused) - len(left_out):,} more files were left out.")
    assumed = mosaic_notes(scan, files, cutting, margins_left_out=survey.area.exclude_margins)
    return Project.open(path), (*left_out, *assumed, *notes)


def _in_pixels_if_need_be(survey: NewSurvey, scan: Scan) -> Cutting:
    """Tiles in metres on photos become pixels by the survey's scale, so that a later scale moves no tile."""
    cutting, files = survey.cutting, (*scan.photos, *scan.large)
    if not cutting.tile_in_metres or any(isinstance(each, Mosaic) for each in scan.sources.values()):
        return cutting
    shapes = {tuple(sorted((file.width, file.height))) for file in files}
    if scan.unscaled and not survey.height_cm:
        raise QuadratError(
            f"{scan.unscaled[0].path} has no scale, because {scan.unscaled[0].reason}. "
            "Or give the tile size in pixels."
        )
    if not survey.height_cm or len(shapes) > 1:
        raise QuadratError(
            f"Tiles in metres need a GeoTIFF, or photos of one size and their height in centimetres. "
            f"{survey.photos} has neither, so give the tile size in pixels."
        )
    height = statistics.mode(file.height for file in files)
    return replace(
        cutting, tile_size=round(100 * cutting.tile_size / survey.height_cm * height), tile_in_metres=False
    )


def _cutting_settings(cutting: Cutting, units: Sequence[Unit]) -> dict[str, Any]:
    settings = asdict(cutting) | {"features": cutting.features}
    if cutting.tile_size:
        # Tiles at an edge are smaller, and must weigh less.
        settings["weighting"] = "area" if all(unit.height_cm for unit in units) else "pixels"
    return settings


def _check(path: Path, survey: NewSurvey, seed: int) -> None:
    if path_exists(path):
        raise QuadratError(f"{path} already exists. Open it, or choose another name for the new project.")
    if not is_folder(path.parent):
        raise QuadratError(f"Cannot make {path}: there is no folder {path.parent}.")
    if survey.task not in ("cover", "count"):
        raise QuadratError(f"The task must be cover or count, not {survey.task}.")
    if survey.predictions and survey.model not in (None, NO_MODEL):
        raise QuadratError("Give either a model or a file of predictions, not both.")
    survey.cutting.check()
    check_method(survey.method, survey.structure)
    check_options({"seed": seed, "points_per_round": survey.points_per_round, **survey.options})


def _set_up(project: Project, survey: NewSurvey, proposed: PredictorSpec | None) -> list[str]:
    classes = survey.classes or (proposed.classes if proposed else ())
    if not any(spec.countable for spec in classes):
        raise QuadratError("A survey needs at least one countable class. Give a list of classes.")
    project.class_editor.add(classes)
    lone = project.classes.is_lone and not project.classes.named(REMAINDER.name)
    if lone:
        project.class_editor.add_remainder()
    notes = _adopt(project, proposed, survey) if proposed else []
    if lone:
        notes.append(f"Added the class “{REMAINDER.name}”, since a class on its own would always cover 100%.")
    if survey.metadata:
        notes += project.sites.import_metadata(survey.metadata, survey.metadata_answers)
    if survey.area:
        boundaries, read = boundaries_from(survey.area, project)
        project.area.apply(change := project.area.preview(boundaries))
        notes += [*read, *change.sentences()]
    if _wants_videos_as_transects(project, survey) and not METHODS[survey.method].supports_sites:
        notes.append(
            f"{METHODS[survey.method].title} cannot take each video as a transect, so the intervals are "
            "about these frames alone."
        )
    if structure := _with_videos_as_transects(project, survey):
        zones = project.sites.structure.strata
        project.design.change_structure(replace(structure, strata=structure.strata or zones))
    if survey.height_cm is not None and project.units.georeferenced:
        notes.append("The height is not used, since a mosaic's coordinates give its scale.")
    elif survey.height_cm is not None:
        project.quadrats.set_scale(survey.height_cm)
    if overlap := overlap_notice(project):
        notes.append(overlap)
    project.configure(**survey.options)
    if survey.points_per_round:
        project.configure(points_per_round=survey.points_per_round)
    return notes


def _wants_videos_as_transects(project: Project, survey: NewSurvey) -> bool:
    several = bool(survey.cutting.frame_every) and len(project.units.by_file) > 1
    return several and survey.videos_as_transects and not survey.structure.replicate


def _with_videos_as_transects(project: Project, survey: NewSurvey) -> Structure:
    structure = survey.structure
    if not (_wants_videos_as_transects(project, survey) and METHODS[survey.method].supports_sites):
        return structure
    resolved, _ = project.sites.resolve(structure)
    return structure if FILE in astuple(resolved) else replace(structure, replicate=FILE)


def _adopt(project: Project, proposed: PredictorSpec, survey: NewSurvey) -> list[str]:
    class_map, candidate = survey.class_map, project.design.propose(proposed)
    if survey.trained_on_photos:
        candidate = project.design.declare_trained(candidate)
    seen = [project.design.cost(survey.method, candidate)] if candidate.saw_sample else []
    project.design.change(survey.method, candidate)
    targets = {name: project.classes.named(target) for name, target in class_map.items()}
    project.predictions.map_classes({name: target.id if target else 0 for name, target in targets.items()})
    predictor = project.predictions.predictor
    assert predictor is not None
    unused = [
        name
        for name, class_id in zip(predictor.class_names, predictor.class_ids, strict=True)
        if not class_id
    ]
    ignored = (
        f"These classes of {proposed.name} match none of the survey's, and are ignored: "
        f"{some_names(unused, 8)}."
    )
    return [*proposed.notes, *seen, *([ignored] if unused and not class_map else [])]
