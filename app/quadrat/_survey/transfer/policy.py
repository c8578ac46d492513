"""How imported annotations enter the estimate: known beforehand, or when the queue reaches them."""

from dataclasses import dataclass, field, replace

from quadrat._core import reworded
from quadrat._exchange import Companion, Incoming, QuadratAndScale
from quadrat._survey.project import Project

_BEFOREHAND = "They go into the estimates at once, and Quadrat picks what to annotate from the rest."
_IN_TURN = (
    "They show as marked at once. Since you have begun, each joins the estimates when its turn comes in the "
    "random order."
)


@dataclass(frozen=True)
class ImportPolicy:
    """Which imported photos count as drawn, and what the survey takes over with them."""

    sentences: tuple[str, ...]
    drawn: frozenset[str] = frozenset()
    """Photos that a queue chose. They are never known beforehand."""
    seed: int | None = None
    frame: QuadratAndScale = field(default_factory=QuadratAndScale)
    """What a survey that has not started takes over from the one that was exported."""
    generation: int = 0
    """It goes with the seed."""


def import_policy(project: Project, incoming: Incoming, from_queue: frozenset[str] | None) -> ImportPolicy:
    policy = _policy(project, incoming, from_queue)
    return replace(policy, sentences=tuple(reworded(each, project.units.noun) for each in policy.sentences))


def _policy(project: Project, incoming: Incoming, from_queue: frozenset[str] | None) -> ImportPolicy:
    settings, companion = project.settings, incoming.companion
    if from_queue is not None:
        return ImportPolicy(
            ("They are the photos that Quadrat picked next, so the estimates use them at once.",), from_queue
        )
    if settings.drawn:
        return ImportPolicy((_IN_TURN,))
    if companion is None:
        return ImportPolicy((_BEFOREHAND,))
    untouched = not (project.annotations.finished or project.annotations.drafted)
    frame, framing = _frame_taken_over(project, companion) if untouched else (QuadratAndScale(), ())
    drawn = frozenset(path for path, record in incoming.records.items() if not record.beforehand)
    if not drawn or len(incoming.records) == len(project.units.all):
        return ImportPolicy((_BEFOREHAND, *framing), frame=frame)
    differing = " and ".join(_differences(project, companion))
    caveat = (f"The exported survey had {differing}, so its estimates may differ.",) if differing else ()
    # What a seed drew is a random sample in that seed's queue alone. To any other seed it is simply known.
    same_draw = (companion.seed, companion.generation) == (settings.seed, settings.generation)
    if same_draw or (untouched and not differing):
        seed = "" if companion.seed == settings.seed else f", so its seed becomes {companion.seed}"
        carrying_on = f"This survey carries on the random order of the one that was exported{seed}."
        return ImportPolicy(
            (carrying_on, *caveat, *framing), drawn, companion.seed, frame, companion.generation
        )
    return ImportPolicy((_BEFOREHAND, *caveat, *framing), frame=frame)


def _differences(project: Project, companion: Companion) -> list[str]:
    settings, predictor = project.settings, project.predictions.predictor
    differences = {
        "other photos": companion.photo_count != len(project.units.all),
        f"the method {companion.method}": companion.method != settings.method,
        "another model": companion.predictor != (predictor.sha256 if predictor else ""),
        companion.structure or "no sites or years": companion.structure != project.sites.structure_sentence,
        f"weighting by {companion.weighting}": companion.weighting != settings.weighting,
    }
    return [what for what, differs in differences.items() if differs]


def _frame_taken_over(project: Project, companion: Companion) -> tuple[QuadratAndScale, tuple[str, ...]]:
    settings = project.settings
    frame = QuadratAndScale(
        None if settings.region or settings.tile_size else companion.frame.region,
        None if settings.height_cm or project.units.georeferenced else companion.frame.height_cm,
        companion.frame.scaled_side,
    )
    taken = " and ".join(name for name, has in (("quadrat", frame.region), ("scale", frame.height_cm)) if has)
    return frame, (f"All photos get the exported survey's {taken}.",) if taken else ()
