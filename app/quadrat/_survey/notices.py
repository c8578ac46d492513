"""What a reader of the estimates should be told, in the same words everywhere."""

from quadrat._core import QuadratError, photo_count, point_count, some_names
from quadrat._stats import FOLDS, METHODS
from quadrat._survey.estimation.results import EstimateTable, Forecast
from quadrat._survey.labels.annotations import unpainted_share
from quadrat._survey.maps.overlap import overlap_notice
from quadrat._survey.project import Project
from quadrat._survey.site_notices import structure_notices

LATE_MARK = "‡"
LATE_MEANING = "Nobody has looked for it in some of the annotations, so there may be far more of it"

_UNAPPLIED = (
    "Changes to the area or zones wait on the Overview page. These figures are for the boundaries as they "
    "were."
)
_MUCH_UNPAINTED = 0.2
_LEAST_OTHER_SEABED = 0.05
_ALL_COUNTABLE = 0.995


def estimate_notices(project: Project, table: EstimateTable) -> list[str]:
    """What comes next, and then any reason not to trust the estimates."""
    return [*next_steps(project, table), *estimate_warnings(project, table)]


def next_steps(project: Project, table: EstimateTable) -> list[str]:
    """What it takes to get an estimate, to rely on it, and to have it use all the work. None is a fault."""
    return list(filter(None, [_first_estimates(project, table), _work_ahead(project, table)]))


def estimate_warnings(project: Project, table: EstimateTable) -> list[str]:
    """Why the estimates may be wrong."""
    late = late_class_notice(project) if any(result.not_looked_for for result in table.results) else ""
    draft = _UNAPPLIED if project.settings.drafted_boundaries is not None else ""
    warnings = (project.leakage.warning(), project.learning.obstacle, late, _quadrat_notice(project), draft)
    return [each for each in warnings if each]


def _first_estimates(project: Project, table: EstimateTable) -> str:
    of_year = f" of {table.period}" if len(project.sites.periods) > 1 else ""

    def work(photos: int) -> str:
        if project.rounds.active:
            return f"Answer {_more(photos * project.rounds.per_round, 'point')}{of_year}"
        return f"Annotate {_more(photos, table.noun)}{of_year}"

    if table.needed and (pending := project.predictions.pending(project.predictions.predictor)):
        return f"The estimates wait for the model, which has {photo_count(len(pending), table.noun)} to go."
    if not (table.needed or table.too_early):
        return ""
    stratum = project.queue.stratum(table.period)
    known = project.queue.of_stratum(stratum).known
    if table.needed:
        if not known:
            return f"{work(table.needed)} for a first estimate."
        return (
            f"{work(table.needed)} for a first estimate. The {known:,} that came first were not picked by "
            "chance, so they cannot speak for the rest."
        )
    method = METHODS[project.settings.method]
    enough = known + method.photos_to_trust(len(project.classes.countable))
    step = work(max(project.queue.unfinished_within(enough, stratum), 1))
    if method.trusted_per_class:
        return f"It is too early to trust {method.title}, which is unsteady at first. {step}."
    return f"These are first figures. {step} before you rely on them."


def _work_ahead(project: Project, table: EstimateTable) -> str:
    """Which photo the estimates need before they can use some of the work."""
    if not project.queue.ready:
        return ""
    points = project.rounds.progress() if project.rounds.active else None
    progress = project.queue.progress()
    if points and points.waiting_for:
        unit, ahead = points.waiting_for.unit, points.answered - points.counted
        wanted, work, step = f"a point on {unit.name}", point_count(ahead), "Answer"
    elif progress.waiting_for:
        unit, ahead = progress.waiting_for, progress.ahead
        wanted, work, step = unit.name, photo_count(ahead, table.noun), "Annotate"
    else:
        return ""
    field = project.sites.structure.strata or project.sites.structure.period
    place = f" of {project.sites.value(field, unit)}" if field else ""
    kept = f"Your work on {work} is saved and shown as marked"
    if unit in project.queue.postponed:
        return f"The estimates{place} wait for {wanted}, which you put off until later. {kept}."
    return f"{step} {wanted} next. {kept}. It joins the estimates{place} in its turn in the random order."


def late_class_notice(project: Project) -> str:
    """Which classes nobody has looked for on some annotated photos; empty if there are none."""
    if not (late := project.late_classes.all):
        return ""
    names, photos = some_names(each.name for each in late), len(project.late_classes.by_unit)
    count = f"{photos:,}" if len(late) == 1 else f"up to {photos:,}"
    missed = f"Nobody has looked for {names} on {count} of the annotated {project.units.noun}s"
    others = " Other classes may hold some of that cover." if project.settings.task == "cover" else ""
    return f"{missed}, so {'its figure' if len(late) == 1 else 'their figures'} may be far too low.{others}"


def unpainted_notice(project: Project) -> str:
    """That much of the painted photos is left out of the cover; empty if little is."""
    masks = [each for each in project.annotations.finished.values() if each.kind == "mask"]
    share = sum(map(unpainted_share, masks)) / max(len(masks), 1)
    if share < _MUCH_UNPAINTED or project.classes.is_lone:
        return ""
    return (
        f"On your painted {project.units.noun}s, {share:.0%} of the area is unpainted. It is left out, so "
        "cover is a share of the painted part alone. If it is seabed with none of your classes, count it as "
        "“everything else”."
    )


def scale_notice(project: Project) -> str:
    """That an earlier release's scale gives photos from a turned camera another area; empty if it doesn't."""
    settings, units = project.settings, project.units
    if not settings.height_cm or settings.scaled_side != "height":
        return ""
    if not (turned := [unit for unit in units.turned() if not unit.height_cm]):
        return ""
    return (
        f"The scale makes portrait and landscape photos alike {settings.height_cm:.4g} cm high, so the "
        f"{'landscape' if units.mostly_portrait else 'portrait'} ones ({len(turned):,}) have another area "
        "than the rest. If the camera was only turned, set the scale of all photos again to mend this."
    )


def _quadrat_notice(project: Project) -> str:
    """That imported counts cannot be cut down to a quadrat; empty if none lies on such a photo."""
    units, settings = project.units.by_id, project.settings
    paths = [
        units[unit_id].path
        for unit_id, each in (project.annotations.finished.items() if settings.task == "count" else ())
        if each.kind == "values" and each.measured.by_class and (settings.region or units[unit_id].region)
    ]
    if not paths:
        return ""
    return (
        f"The counts of {photo_count(len(paths))} ({some_names(paths)}) have no positions, and are taken to "
        "be of the quadrat alone. If they are of the whole photo, the estimates are too high."
    )


def figure_notes(table: EstimateTable) -> list[str]:
    """What a table's figures take in that the reader might not expect."""
    notes = []
    if table.filled_in:
        notes.append(
            f"Totals fill in for unusable {table.noun}s ({table.filled_in:,} so far) with the usable ones' "
            f"mean{' for the same area' if table.noun == 'tile' else ''}."
        )
    if table.cant_tell:
        effect = (
            "They add to no class's area." if table.measure.is_total else "Cover is a share of the others."
        )
        notes.append(
            f"“Can't tell” was the answer to {table.cant_tell:,} of the {point_count(table.points)}. {effect}"
        )
    if held := [r.name for r in table.results if r.unbounded and r.unbounded[0] != r.estimate]:
        notes.append(
            f"The estimate of {some_names(held)} is held to the nearest figure that your annotations allow, "
            "so the classes may not add up exactly."
        )
    if table.scope == "sites" and table.measure.is_total:
        bound, instead = "it is never under the number marked", f"the mean per {table.noun}"
        if table.measure.task == "cover":
            bound, instead = "it lies between the area marked and theirs", "cover"
        notes.append(
            f"A total is of these {table.noun}s, so {bound}. To speak of a whole site, use {instead}."
        )
        if table.noun == "tile":
            rate = "cover" if table.measure.task == "cover" else "density"
            notes.append(
                f"It need not equal the {rate} times the area, since the {rate} weighs every transect alike."
            )
    if table.areas_by_site and not table.exact:
        notes.append(
            "Areas are worked out site by site, so they can differ a little from the survey's cover times "
            "its area."
        )
    if any(r.at_least is not None for r in table.results):
        notes.append("Until there is an estimate, an interval is the range that your annotations allow.")
    own = (r.unbounded[0] if r.unbounded else r.estimate for r in table.results if not r.is_group)
    stated = [each for each in own if each is not None]
    if table.measure.name == "cover" and stated and (other := 100 - sum(stated)) >= _LEAST_OTHER_SEABED:
        notes.append(f"The other {other:.1f}% is seabed with none of the classes.")
    if table.countable_share is not None and table.countable_share < _ALL_COUNTABLE:
        notes.append(f"Cover is a share of the {table.countable_share:.0%} of the area that is not left out.")
    return notes


def point_sentences(project: Project, table: EstimateTable) -> list[str]:
    """For a methods section: how points in rounds were drawn, and how points were corrected."""
    settings, sentences = project.settings, []
    if project.rounds.active and table.points:
        sentences.append(
            f"Points were drawn in rounds of {settings.points_per_round:,} a photo, from a systematic "
            "sequence with a random start inside each photo's quadrat; every photo was visited before any "
            f"was visited again. The estimates rest on the first {point_count(table.points)}."
        )
    if table.cant_tell:
        sentences.append(f"The cover leaves out {point_count(table.cant_tell)} that could not be identified.")
    strata = [project.queue.stratum(table.period)] if table.period else project.queue.design.strata
    if corrected := sum(len(project.learning.points.deviations(each)) for each in strata):
        predictor = project.predictions.predictor
        sources = ["the model"] if predictor and predictor.kind != "file" else []
        if settings.learn:
            sources.append("a kernel ridge regression on the image features of a fixed network")
        sentences.append(
            f"On {photo_count(corrected)}, cover was taken as the predicted cover plus the mean, over the "
            f"points, of the answer minus the predicted probability there. The probabilities came from "
            f"{' and '.join(sources)}, cross-fitted in {FOLDS} folds so that no photo was predicted from its "
            "own answers."
        )
    return sentences


def survey_notices(project: Project) -> list[str]:
    """Photos that are damaged, left out, unpredicted, too crowded, largely unpainted or oddly scaled."""
    notices = [
        notice
        for notice in (unpainted_notice(project), scale_notice(project), overlap_notice(project))
        if notice
    ]
    notices += structure_notices(project)
    if damaged := project.annotations.damaged:
        notices.append(
            f"The saved annotation of {some_names(p.name for p in damaged)} is damaged. Annotate it again."
        )
    if left_out := project.units.left_out:
        notices.append(
            f"Left out as unreadable or unsupported: {some_names(each.path for each in left_out)}."
        )
    if failures := project.predictions.failures():
        names = some_names(project.units.get(unit_id).path for unit_id in failures)
        notices.append(f"There is no prediction for {names}. The mean prediction stands in.")
    if capped := project.predictions.capped():
        notices.append(
            f"The model's counts are capped on {some_names(p.name for p in capped)}: it found as many "
            "things as it can report. The estimates still hold."
        )
    return notices


def folder_notices(project: Project) -> list[str]:
    """How the photo folder differs from the survey. It looks at every file."""
    try:
        changes = project.rescanner.find().sentences()
    except QuadratError:
        return []  # Whatever needs the photos will say that they are out of reach.
    return [*changes, "`quadrat rescan` brings the survey into line with the photos."] if changes else []


def forecast_sentences(forecast: Forecast, noun: str = "photo") -> list[str]:
    if forecast.late:
        sentences = [f"A forecast comes once the earlier {noun}s have been checked for {forecast.late}."]
    elif forecast.reached:
        sentences = ["The precision that you asked for is reached."]
    elif forecast.more_photos is not None or forecast.more_points is not None:
        minutes = "" if forecast.more_minutes is None else f" ({duration(forecast.more_minutes)})"
        more = (
            _more(forecast.more_points, "point")
            if forecast.more_points
            else _more(forecast.more_photos or 0, noun)
        )
        reasons = {
            "photos": f"the intervals are narrow enough, but rest on too few {noun}s to stop",
            "sightings": f"{forecast.limiting} has been seen in too few {noun}s to stop",
        }
        reason = reasons.get(forecast.shortfall or "", f"{forecast.limiting} is furthest from it")
        sentences = [f"About {more}{minutes} to reach your goal; {reason}."]
    elif forecast.more_transects:
        sentences = [f"More annotation cannot reach the goal for {forecast.limiting}."]
    elif forecast.limiting:
        sentences = [f"The goal is out of reach for {forecast.limiting}, even with every {noun}."]
    else:
        sentences = ["A forecast comes with the first estimate."]
    if forecast.more_transects:
        also = (
            "Where transects differ too much for that, it"
            if forecast.more_photos or forecast.more_points
            else "It"
        )
        sentences.append(f"{also} takes about {_more(forecast.more_transects, 'transect')}.")
    if forecast.random_sampling_photos and forecast.total_photos:
        sentences.append(
            f"That is {photo_count(forecast.total_photos, noun)} in all, "
            "where plain random sampling would need about "
            f"{forecast.random_sampling_photos:,}."
        )
    return sentences


def _more(count: int, noun: str = "photo") -> str:
    return f"1 more {noun}" if count == 1 else f"{count:,} more {noun}s"


def computer_time(seconds: float) -> str:
    return f"{max(5, 5 * round(seconds / 5))} s" if seconds < 115 else duration(seconds / 60)


def duration(minutes: float) -> str:
    return f"{max(1, round(minutes))} min" if minutes < 90 else f"{minutes / 60:,.1f} h"
