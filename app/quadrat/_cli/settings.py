"""The flags for a survey's settings, and the command that changes them: set."""

import argparse
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from quadrat._cli.answers import add_answer_flags, metadata_answers, prediction_answers
from quadrat._cli.area import add_area_flags, change_area
from quadrat._cli.terminal import (
    add_project,
    keep_learned,
    positive_whole,
    progress_bar,
    tell,
    tell_of_revision,
)
from quadrat._core import QuadratError, photo_count, reworded
from quadrat._learner import BACKBONES
from quadrat._stats import METHODS
from quadrat._survey import (
    NO_MODEL,
    Predictor,
    Project,
    Structure,
    as_trained,
    catch_up_sentence,
    check_method,
    check_options,
    model_spec,
    predict,
    prediction_spec,
)

_OPTIONS = ("points_per_round", "learn", "level", "weighting", "title", "annotator", "allocation")


class _DryRunError(Exception):
    """Rolls back what a dry run had to change in order to say its cost."""


_ASSUMED = (
    "Nothing says whether the new model or predictions were trained on the photos annotated here, so Quadrat "
    "takes it that they were. If they were not, give --no-trained-on-annotations, which keeps the sample."
)


def add_set_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add_setting_flags(parser)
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
        options = chosen_options(arguments) | _goal(project, arguments)
        if arguments.goal_per_site is not None:
            options["goal_per_site"] = arguments.goal_per_site
        looked_for = _looked_for(project, arguments.looked_for)
        check_options(options)
        if arguments.height_cm is not None and project.units.georeferenced:
            raise QuadratError("--height-cm is not for mosaics, whose coordinates give their scale.")
        structure = chosen_structure(project.sites.structure, arguments)
        check_method(arguments.method or project.settings.method, structure)
        if arguments.zones and arguments.method and not METHODS[project.settings.method].supports_sites:
            raise QuadratError("Change the method first, and then give the zones.")
        change_area(project, arguments)
        structure = chosen_structure(project.sites.structure, arguments)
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


def chosen_structure(present: Structure, arguments: argparse.Namespace) -> Structure:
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
                tell_of_structure(project)
        if arguments.dry_run:
            raise _DryRunError


def tell_of_structure(project: Project) -> None:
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


def add_setting_flags(parser: argparse.ArgumentParser) -> None:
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


def chosen_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    return options | ({"backbone": BACKBONES[arguments.backbone]} if arguments.backbone else {})


def confidence_level(text: str) -> float:
    level = float(text.removesuffix("%"))
    return level / 100 if level > 1 else level
