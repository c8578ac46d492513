"""The settings that can be changed at any time, and what each may be."""

from collections.abc import Callable, Mapping
from typing import Any

from quadrat._core import MAX_POINTS_PER_PHOTO, QuadratError, some_names
from quadrat._learner import BACKBONES, load_backbone
from quadrat._store import ProjectFile
from quadrat._survey.units.catalogue import Units
from quadrat._survey.units.sites import Sites

MAX_SEED = 2**63 - 1
_ROUNDS = "rounds"


def _one_of(*choices: object) -> tuple[Callable[[Any], bool], str]:
    return (lambda value: value in choices), " or ".join(map(str, choices))


_YES_OR_NO = _one_of(True, False)
_ANYTHING = ((lambda value: True), "")

_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "title": _ANYTHING,
    "annotator": _ANYTHING,
    "seed": (
        lambda seed: isinstance(seed, int) and 0 <= seed <= MAX_SEED,
        f"a whole number from 0 to {MAX_SEED}",
    ),
    "generation": (lambda count: isinstance(count, int) and count >= 0, "a whole number"),
    "level": (lambda level: 0.5 <= level <= 0.999, "between 0.5 and 0.999"),
    "weighting": _one_of("photo", "pixels", "area"),
    "learn": _YES_OR_NO,
    "backbone": _one_of(*BACKBONES.values()),
    "prefill": _YES_OR_NO,
    "cover_tool": _one_of("paint", "points"),
    "points_per_photo": (lambda count: 2 <= count <= MAX_POINTS_PER_PHOTO, f"2 to {MAX_POINTS_PER_PHOTO:,}"),
    "points_per_round": (
        lambda count: isinstance(count, int) and 0 <= count <= MAX_POINTS_PER_PHOTO,
        f"a whole number up to {MAX_POINTS_PER_PHOTO:,}",
    ),
    "point_layout": _one_of("random", "stratified"),
    "suggest_points": _YES_OR_NO,
    "goal_names": _ANYTHING,
    "goal_half_width": (lambda width: width is None or 0 < width < float("inf"), "above zero"),
    "goal_relative": _YES_OR_NO,
    "goal_per_site": _YES_OR_NO,
    "allocation": _one_of("size", "equal"),
    "working_site": _ANYTHING,
    "working_period": _ANYTHING,
    "practice": _YES_OR_NO,
    "current_photo": _ANYTHING,
    "table_layouts": _ANYTHING,
}
_PART_OF_THE_DESIGN = {
    "weighting": "the weighting of photos",
    "allocation": "the sharing of photos between sites",
    "learn": "learning from the annotations",
    "backbone": "the learner's backbone",
    "prefill": "pre-filling",
    "cover_tool": "the way of measuring cover",
    "points_per_photo": "the number of points a photo",
    "points_per_round": "the number of points a photo in each round",
    "point_layout": "the layout of points",
    "suggest_points": "suggestions at points",
}


def check_options(options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        allowed, expected = _RULES[name]
        if not allowed(value):
            raise QuadratError(f"The {name.replace('_', ' ')} must be {expected}, not {value}.")


def configure(
    file: ProjectFile, units: Units, sites: Sites, options: Mapping[str, Any], *, annotated: bool
) -> None:
    check_options(options)
    named = {"working_site": sites.site_named, "working_period": sites.period_named}
    options = {key: named[key](value) if key in named and value else value for key, value in options.items()}
    settings = file.settings.current
    changes = {name: value for name, value in options.items() if value != getattr(settings, name)}
    if changes.keys() & {"seed", "generation"} and settings.drawn:
        raise QuadratError("The seed cannot be changed after the first photo has been drawn.")
    if changes.get("weighting") == "area":
        _require_scale(units)
    if "points_per_round" in changes:
        changes |= _for_rounds(file, changes["points_per_round"], annotated=annotated)
    if not changes:
        return
    with file.database.transaction():
        file.settings.update(**changes)
        for name in (name for name in changes if name in _PART_OF_THE_DESIGN):
            value = changes[name]
            shown = ("off", "on")[value] if isinstance(value, bool) else value
            if name == "backbone":
                shown = load_backbone(value).network
            file.record_change(f"Set {_PART_OF_THE_DESIGN[name]} to {shown}.")


def _for_rounds(file: ProjectFile, per_round: int, *, annotated: bool) -> dict[str, Any]:
    """The other settings that go with this number of points in each round."""
    settings = file.settings.current
    if bool(per_round) == bool(settings.points_per_round):
        return {}
    if settings.task != "cover":
        raise QuadratError("Points measure cover, so a count survey cannot have points in rounds.")
    if annotated:
        raise QuadratError(
            f"{file.database.path} has annotations, so it cannot be changed {'to' if per_round else 'from'} "
            "points in rounds. Make a new survey."
        )
    others = tuple(name for name in settings.features if name != _ROUNDS)
    return {"features": (*others, _ROUNDS), "cover_tool": "points"} if per_round else {"features": others}


def _require_scale(units: Units) -> None:
    if lacking := [unit.name for unit in units.all if not units.height_cm(unit)]:
        raise QuadratError(
            f"Weighting by area needs a scale for every photo, and there is none for {some_names(lacking)}. "
            "Set the photos' height first."
        )
