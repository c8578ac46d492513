"""The commands that make a survey and change its settings: new, set and demo."""

import argparse
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from quadrat._cli.answers import add_answer_flags, metadata_answers, prediction_answers
from quadrat._cli.area import add_area_flags, area_files, change_area
from quadrat._cli.terminal import (
    add_project,
    keep_learned,
    positive_whole,
    progress_bar,
    tell,
    tell_of_revision,
)
from quadrat._cli.window import open_window
from quadrat._core import QuadratError, photo_count, reworded
from quadrat._exchange import read_classes
from quadrat._learner import BACKBONES
from quadrat._media import Scan
from quadrat._stats import DEFAULT_METHOD, METHODS
from quadrat._survey import (
    NO_MODEL,
    Cutting,
    NewSurvey,
    Predictor,
    Project,
    Structure,
    as_trained,
    catch_up_sentence,
    check_method,
    check_options,
    computer_time,
    create_project,
    model_spec,
    parse_tile_size,
    predict,
    prediction_spec,
    proposed_tiles,
    scan_folder,
)

_OPTIONS = ("points_per_round", "learn", "level", "weighting", "title", "annotator", "allocation")
_FEWEST_TO_TIME = 100


class _DryRunError(Exception):
    """Rolls back what a dry run had to change in order to say its cost."""


_ASSUMED = (
    "Nothing says whether the new model or predictions were trained on the photos annotated here, so Quadrat "
    "takes it that they were. If they were not, give --no-trained-on-annotations, which keeps the sample."
)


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
    _add_setting_flags(parser)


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
        structure=_structure(Structure(), arguments),
        cutting=cutting,
        area=area_files(arguments),
        videos_as_transects=arguments.replicate is None,
        options=_chosen_options(arguments),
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
        _tell_of_structure(project)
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


def add_set_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    _add_setting_flags(parser)
    add = parser.add_argument
    add("--goal", metavar="WIDTH", help="the precision to plan for: ± 2, ± 10%% of the estimate, or none")
    add(
        "--goal-class",
        action="append",
        default=[],
        metavar="NAME",
        help="a class or group that the goal is for",
    )
    add("--goal-per-site", action=argparse.BooleanOptionalAction, help="the goal is for each site")
    add(
        "--looked-for",
        nargs="*",
        metavar="CLASS",
        help="state that classes added late (all, if none is named) were absent from the earlier photos",
    )
    add(
        "--count-unpainted",
        action="store_true",
        help="give the unpainted area of the finished photos to the class “everything else”",
    )
    add(
        "--dry-run",
        action="store_true",
        help="only say how many photos a new method, model or structure takes to catch up",
    )


def run_set(arguments: argparse.Namespace) -> None:
    if arguments.model and arguments.predictions:
        raise QuadratError("Give either a model or a file of predictions, not both.")
    with Project.open(arguments.project) as project:
        tell_of_revision(project)
        options = _chosen_options(arguments) | _goal(project, arguments)
        if arguments.goal_per_site is not None:
            options["goal_per_site"] = arguments.goal_per_site
        looked_for = _looked_for(project, arguments.looked_for)
        check_options(options)
        if arguments.height_cm is not None and project.units.georeferenced:
            raise QuadratError("--height-cm is not for mosaics, whose coordinates give their scale.")
        structure = _structure(project.sites.structure, arguments)
        check_method(arguments.method or project.settings.method, structure)
        if arguments.zones and arguments.method and not METHODS[project.settings.method].supports_sites:
            raise QuadratError("Change the method first, and then give the zones.")
        change_area(project, arguments)
        structure = _structure(project.sites.structure, arguments)
        # Each step must leave a method that suits the structure.
        structure_first = METHODS[project.settings.method].supports_sites or not structure.by_site
        if structure_first:
            _change_structure(project, structure, arguments)
        if arguments.method or arguments.model or arguments.predictions or arguments.trained_on_annotations:
            _change_design(project, arguments)
        if not structure_first:
            _change_structure(project, structure, arguments)
        if arguments.dry_run:
            return
        if arguments.height_cm is not None:
            project.quadrats.set_scale(arguments.height_cm)
        if arguments.count_unpainted:
            project.class_editor.add_remainder(fill_unpainted=True)
        if arguments.looked_for is not None:
            cleared = project.late_classes.confirm_absent(looked_for)
            print(f"Recorded as looked for and absent on {photo_count(cleared, project.units.noun)}.")
        project.configure(**options)
        keep_learned(project)


def _structure(present: Structure, arguments: argparse.Namespace) -> Structure:
    """The present structure, with what the flags change. `none` takes a column away."""
    given = {role: value for role in vars(present) if (value := getattr(arguments, role)) is not None}
    return replace(present, **{k: "" if v == "none" and k != "quadrat" else v for k, v in given.items()})


def _change_structure(project: Project, structure: Structure, arguments: argparse.Namespace) -> None:
    """Take in the metadata and the structure, which may name its columns: both or neither."""
    with suppress(_DryRunError), project.transaction(), progress_bar("Reading") as progress:
        if arguments.metadata:
            tell(project.sites.import_metadata(arguments.metadata, metadata_answers(arguments)))
        if structure != project.sites.structure:
            print(catch_up_sentence(project.design.preview_structure(structure, progress, arguments.method)))
            if not arguments.dry_run:
                project.design.change_structure(structure, progress)
                _tell_of_structure(project)
        if arguments.dry_run:
            raise _DryRunError


def _tell_of_structure(project: Project) -> None:
    if structure := project.sites.structure:
        print(f"{project.sites.structure_sentence}: {structure.described()}.")


def _looked_for(project: Project, names: list[str] | None) -> set[int]:
    """The ids of the classes that `--looked-for` names, or of all late ones."""
    found = {name: project.classes.named(name) for name in names or ()}
    if unknown := [name for name, each in found.items() if each is None]:
        raise QuadratError(f"{project.path} has no class called “{unknown[0]}”.")
    return {each.id for each in found.values() or project.late_classes.all if each}


def _change_design(project: Project, arguments: argparse.Namespace) -> None:
    method = arguments.method or project.settings.method
    predictor = _predictor(project, arguments)
    trained = arguments.trained_on_annotations
    if trained and predictor is None:
        raise QuadratError("--trained-on-annotations is about a model or predictions, and there is none.")
    if predictor and predictor.saw_sample and trained is False:
        tell([f"--no-trained-on-annotations cannot hold for {predictor.name}: {predictor.saw_sample}."])
    if (
        predictor
        and trained is None
        and predictor is project.predictions.candidate
        and project.design.needs_asking(predictor)
    ):
        tell([reworded(_ASSUMED, project.units.noun)])
        predictor = project.design.declare_trained(predictor)
    elif predictor and trained and not project.design.spares_sample(predictor):
        # A dry run must leave no mark on the survey's own model.
        predictor = as_trained(predictor) if arguments.dry_run else project.design.declare_trained(predictor)
    if predictor:
        with progress_bar("Predicting") as progress:
            predict(project, progress, predictor)
    print(project.design.cost(method, predictor))
    if not arguments.dry_run:
        project.design.change(method, predictor, never_trained=trained is False)


def _predictor(project: Project, arguments: argparse.Namespace) -> Predictor | None:
    task = project.settings.task
    if arguments.predictions:
        offer = prediction_spec(project, arguments.predictions, prediction_answers(arguments))
    elif arguments.model and arguments.model != NO_MODEL:
        offer = model_spec(arguments.model, task, project.path)
    else:
        return None if arguments.model else project.predictions.predictor
    tell(offer.notes)
    return project.design.propose(offer)


def _goal(project: Project, arguments: argparse.Namespace) -> dict[str, Any]:
    names = [each.name for each in project.classes.countable] + list(project.classes.groups)
    for name in arguments.goal_class:
        if name.casefold() not in map(str.casefold, names):
            raise QuadratError(f"{arguments.project} has no countable class or group called “{name}”.")
    if arguments.goal is None:
        return {"goal_names": tuple(arguments.goal_class)} if arguments.goal_class else {}
    relative = arguments.goal.endswith("%")
    try:
        width = (
            None
            if arguments.goal == "none"
            else float(arguments.goal.removesuffix("%")) / (100 if relative else 1)
        )
    except ValueError:
        raise QuadratError(
            f"--goal takes a number such as 2 or 10%, or none; not “{arguments.goal}”."
        ) from None
    return {"goal_names": tuple(arguments.goal_class), "goal_half_width": width, "goal_relative": relative}


def _add_setting_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", metavar="NAME|FILE.onnx|none", help="a bundled model, your own, or none")
    add("--predictions", type=Path, metavar="FILE", help="predictions made elsewhere, in place of a model")
    add(
        "--trained-on-annotations",
        action=argparse.BooleanOptionalAction,
        help="whether the model or predictions were trained on photos that are annotated in this survey",
    )
    add("--method", choices=METHODS, metavar="M", help=f"one of {', '.join(METHODS)}")
    add("--metadata", type=Path, metavar="FILE", help="a table of each photo's site, transect, date, depth…")
    add(
        "--strata",
        metavar="COLUMN",
        help="draw and estimate by these sites: a column, folder2, name1… or none",
    )
    add(
        "--replicate",
        metavar="COLUMN",
        help="the transects, whose differences make an interval speak of a site",
    )
    add("--period", metavar="COLUMN", help="the years, each of which is drawn and estimated apart")
    add("--quadrat", metavar="COLUMN", help="the permanent quadrats, if their file names don't tell; or none")
    add("--allocation", choices=("size", "equal"), help="how photos are shared between the sites")
    add("--learn", action=argparse.BooleanOptionalAction, help="learn from the annotations")
    add("--backbone", choices=BACKBONES, help="what the learner sees photos with; a new survey gets strong")
    add("--level", type=confidence_level, help="of the intervals, as 0.95 or 95")
    add("--weighting", choices=("photo", "pixels", "area"), help="what a photo weighs in the cover")
    add("--height-cm", type=float, metavar="CM", help="the seabed from a photo's top edge to its bottom")
    add("--title", help="for the report")
    add("--annotator", metavar="NAME", help="who annotates from now on, for the report")
    add(
        "--points",
        dest="points_per_round",
        type=positive_whole,
        metavar="K",
        help="measure cover by points in rounds, K on each visit to a photo; 2 is usual",
    )
    add_area_flags(parser)
    add_answer_flags(parser, of_annotations=False)


def _chosen_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    return options | ({"backbone": BACKBONES[arguments.backbone]} if arguments.backbone else {})


def confidence_level(text: str) -> float:
    level = float(text.removesuffix("%"))
    return level / 100 if level > 1 else level


def add_demo_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="FOLDER",
        help="where it is kept (with your preferences, if not given)",
    )
    parser.add_argument("--no-window", action="store_true", help="only make it, and print the project's path")
    parser.add_argument(
        "--annotate", type=positive_whole, metavar="N", help="annotate the next N photos from the truth"
    )


def run_demo(arguments: argparse.Namespace) -> int:
    from quadrat._practice import annotate_from_truth, practice_project  # slow to import

    with progress_bar("Making the practice survey") as progress:
        path = practice_project(progress, arguments.folder)
    if arguments.no_window or arguments.annotate:
        with Project.open(path) as project:
            with progress_bar("Predicting") as progress:
                predict(project, progress)
            if arguments.annotate:
                count = annotate_from_truth(project, arguments.annotate)
                tell([f"Annotated {photo_count(count)} from the truth."])
    print(path, flush=True)
    return 0 if arguments.no_window else open_window(path)
