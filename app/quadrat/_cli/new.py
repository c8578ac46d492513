"""The command that makes a survey: new."""

import argparse
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from quadrat._cli.answers import metadata_answers, prediction_answers
from quadrat._cli.area import area_files
from quadrat._cli.settings import add_setting_flags, chosen_options, chosen_structure, tell_of_structure
from quadrat._cli.terminal import (
    add_project,
    progress_bar,
    tell,
)
from quadrat._core import QuadratError, photo_count
from quadrat._exchange import read_classes
from quadrat._learner import BACKBONES
from quadrat._media import Scan
from quadrat._stats import DEFAULT_METHOD
from quadrat._survey import (
    NO_MODEL,
    Cutting,
    NewSurvey,
    Project,
    Structure,
    computer_time,
    create_project,
    parse_tile_size,
    proposed_tiles,
    scan_folder,
)

_FEWEST_TO_TIME = 100


def add_new_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument(
        "photos",
        type=Path,
        metavar="PHOTOS",
        help="the folder of photos, with its subfolders; or one mosaic or video",
    )
    parser.add_argument("--task", required=True, choices=("cover", "count"))
    parser.add_argument("--classes", type=Path, metavar="FILE", help="a table of classes, or one name a line")
    parser.add_argument("--seed", type=int, metavar="N", help="fixes the draw; random if not given")
    add = parser.add_argument
    add("--tile", metavar="SIZE", help="cut into tiles of this side: pixels (750), metres (5m), or auto")
    add("--frame-every", type=seconds, metavar="SECONDS", help="survey videos, as frames this far apart")
    add("--start", type=seconds, default=0, metavar="TIME", help="of each video's frames, as 90 or 1:30")
    add("--end", type=seconds, metavar="TIME", help="no frame is taken at or after this time")
    add_setting_flags(parser)


def seconds(text: str) -> float:
    parts = [float(part) for part in text.removesuffix("s").split(":")]
    if len(parts) > 3 or not all(0 <= part < float("inf") for part in parts):
        raise ValueError(text)
    return float(sum(part * 60**power for power, part in enumerate(reversed(parts))))


def _cutting(arguments: argparse.Namespace) -> tuple[Cutting, Scan | None]:
    """What the flags ask for, and the scan if choosing the tile size took one."""
    if arguments.frame_every == 0:
        raise QuadratError("--frame-every takes a number of seconds above zero.")
    tiles, scan = Cutting(), None
    if arguments.tile == "auto":
        with progress_bar("Reading") as progress:
            scan = scan_folder(arguments.photos, progress)
        tiles = proposed_tiles(scan)
    elif arguments.tile is not None:
        tiles = Cutting(*parse_tile_size(arguments.tile))
    every = arguments.frame_every or 0
    return replace(tiles, frame_every=every, frame_start=arguments.start, frame_end=arguments.end), scan


def run_new(arguments: argparse.Namespace) -> None:
    cutting, scan = _cutting(arguments)
    survey = NewSurvey(
        arguments.photos,
        arguments.task,
        model=arguments.model,
        predictions=arguments.predictions,
        classes=arguments.classes and read_classes(arguments.classes),
        method=arguments.method or DEFAULT_METHOD,
        seed=arguments.seed,
        metadata=arguments.metadata,
        prediction_answers=prediction_answers(arguments),
        metadata_answers=metadata_answers(arguments),
        height_cm=arguments.height_cm,
        trained_on_photos=bool(arguments.trained_on_annotations),
        structure=chosen_structure(Structure(), arguments),
        cutting=cutting,
        area=area_files(arguments),
        videos_as_transects=arguments.replicate is None,
        options=chosen_options(arguments),
    )
    with progress_bar("Reading") as progress:
        project, notes = create_project(arguments.project, survey, progress, scan)
    with project:
        tell(notes)
        predictor, settings = project.predictions.predictor, project.settings
        classes = len(project.classes.all)
        print(
            f"Made {arguments.project}: {photo_count(len(project.units.all), project.units.noun)}, "
            f"{classes} {'class' if classes == 1 else 'classes'}, "
            f"model {predictor.name if predictor else 'none'}, "
            f"method {settings.method}, seed {settings.seed}."
        )
        if cutting:
            files = photo_count(len(project.units.by_file), "file")
            print(f"From {files}: {project.units.cutting.described()}.")
        tell_of_structure(project)
        if settings.learn and len(project.units.all) >= _FEWEST_TO_TIME:
            is_model = predictor and predictor.kind == "model"
            _tell_of_times(
                project, (arguments.model or predictor.source) if predictor and is_model else NO_MODEL
            )


def _tell_of_times(project: Project, model: str) -> None:
    from quadrat._survey import pass_seconds  # slow to import

    settings, units = project.settings, project.units
    # `predict` is the place to report a photo or a model that fails.
    with suppress(QuadratError):
        seconds = pass_seconds(
            units.folder,
            units.all,
            settings.task,
            model,
            seen_by_model=units.seen_by_model,
            periods=len(project.sites.periods) or 1,
        )
        own, other = sorted(BACKBONES, key=lambda choice: BACKBONES[choice] != settings.backbone)
        times = {choice: computer_time(seconds[name]) for choice, name in BACKBONES.items()}
        tell(
            [
                f"Looking at the {units.noun}s will take about {times[own]} with the {own} backbone, "
                f"or {times[other]} after quadrat set --backbone {other}."
            ]
        )
