"""The methods paragraph, as plain text that can be pasted into a paper."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from quadrat._annotation import NO_CLASS
from quadrat._core import Progress, no_progress, photo_count, quoted, some_names
from quadrat._report.assistance import assistance_sentences
from quadrat._report.cutting import cutting_rules, cutting_sentence, wording_of
from quadrat._report.effort import annotators_text, area_text, structure_text
from quadrat._report.options import refit_learner
from quadrat._report.phrases import level_text, listed, were
from quadrat._stats import FOLDS, INTERVAL_SENTENCE, METHODS, PAPER, STATISTICS_VERSION, Method
from quadrat._survey import (
    REVISION_ENTRY,
    EstimateTable,
    FinishedAnnotation,
    LogEntry,
    Project,
    agreement_sentence,
    design_sentences,
    leaning_sentence,
    other_seabed,
    point_sentences,
    relabelling_sentence,
    unpainted_share,
)
from quadrat._version import __version__

SYNTHETIC = "The pictures of this practice survey are synthetic, and no figure describes a real place."

_PRIORITY_SAMPLING = (
    "Duffield, N., Lund, C. and Thorup, M. (2007). Priority sampling for estimation of arbitrary subset "
    "sums. Journal of the ACM 54(6)."
)
_KINDS = {
    "mask": "outlined",
    "boxes": "with individuals marked",
    "points": "at points",
    "values": "as per-photo values",
    "nothing": "found to hold none of the classes",
    "unusable": "marked unusable",
}
_LAYOUTS = {"random": "random points", "stratified": "stratified random points"}
_WEIGHTINGS = {
    "photo": "each photo weighing the same",
    "pixels": "each photo weighted by its number of pixels",
    "area": "each photo weighted by the area that it shows",
}
_COUNTABLE_WEIGHTINGS = {
    "photo": "each photo weighted by the share of it that is countable",
    "pixels": "each photo weighted by its number of countable pixels",
    "area": "each photo weighted by its countable area",
}
_LEARNING = (
    "The estimator used predictions learned from the annotations, by ridge regression on the image features "
    f"of a fixed network, cross-fitted in {FOLDS} folds so that no photo was predicted from its own "
    "annotation; learning did not alter the draw."
)
_ROUNDING = 0.005
_MOST_CHANGES_NAMED = 12


def methods_text(project: Project, progress: Progress = no_progress) -> str:
    """The paragraph, and below it the works that it cites."""
    refit_learner(project, progress)
    return "\n\n".join(methods_paragraphs(project))


def methods_paragraphs(project: Project, measure: str | None = None) -> list[str]:
    """The text, which is of all the years, and then each reference."""
    settings, structure = project.settings, project.sites.structure
    table, counted = _of_all_years(project, measure), counted_annotations(project)
    subject = "Percent cover was" if settings.task == "cover" else "Counts were"
    is_sample = table.annotated < table.photos and not all(each.beforehand for each in counted)
    design = [
        *(_estimating(project) if is_sample and not structure.by_site else []),
        *design_sentences(
            project,
            drawn=is_sample,
            predicted=has_predictions(project) or _has_learned(project),
            replicated=table.scope == "sites",
        ),
    ]
    if table.measure.of_video:
        design = [each.replace("Totals", "Means").replace("totals", "means") for each in design]
    opening = [
        f"{subject} {'measured' if table.exact else 'estimated'} in {photo_count(table.photos, table.noun)} "
        f"with Quadrat {__version__} (statistics version {STATISTICS_VERSION}; method: "
        f"{METHODS[settings.method].title}; random seed {settings.seed}), which builds on Hamilton et al. "
        "(2026).",
        SYNTHETIC if settings.practice else "",
        cutting_sentence(project),
        *(cutting_rules(project) if project.units.cutting else []),
    ]
    sentences = [
        _extent(project, counted),
        *_model(project),
        *_annotating(project, table, counted),
        relabelling_sentence(project, counted),
        *(f"{agreement_sentence(each)} {leaning_sentence(each)}" for each in project.rechecks.results()),
        *design,
        _LEARNING if is_sample and _has_learned(project) else "",
        _first_phase(project) if is_sample else "",
        "With every photo annotated, the values are exact." if table.exact else "",
        *(_cover(project, table, counted) if settings.task == "cover" else []),
        _frames(project, counted),
        _unusable(project, table, counted),
        _late_classes(table),
        *_intervals(project, table, counted),
        _diversity(project, table),
        _changes(project.log),
    ]
    text = " ".join(filter(None, [*opening, *map(wording_of(project), sentences)]))
    return [text, _PRIORITY_SAMPLING, PAPER] if "Duffield et al." in text else [text, PAPER]


def counted_annotations(project: Project) -> list[FinishedAnnotation]:
    """The annotations that the estimates of any year rest on, in the queue's order."""
    finished = project.annotations.finished
    return [finished[photo.id] for photo in project.queue.counted() if photo.id in finished]


def _of_all_years(project: Project, measure: str | None) -> EstimateTable:
    """The years' photos and late classes added up. Its estimates are of no use."""
    first, *rest = tables = project.estimates.by_period(measure) or [project.estimates.table(measure)]
    if not rest:
        return first
    return replace(
        first,
        results=tuple(
            replace(years[0], not_looked_for=sum(each.not_looked_for for each in years))
            for years in zip(*(table.results for table in tables), strict=True)
        ),
        photos=sum(each.photos for each in tables),
        annotated=sum(each.annotated for each in tables),
        needed=min(each.needed for each in tables),
        exact=all(each.exact for each in tables),
        filled_in=sum(each.filled_in for each in tables),
        points=sum(each.points for each in tables),
        cant_tell=sum(each.cant_tell for each in tables),
        period=None,
        countable_share=None,
        scope="sites" if any(each.scope == "sites" for each in tables) else "photos",
    )


def _extent(project: Project, counted: Sequence[FinishedAnnotation]) -> str:
    sentences = []
    if structure := structure_text(project):
        sentences.append(f"The survey had {structure}.")
    if area := area_text(project, project.units.all, counted):
        sentences.append(f"The photos showed {area}.")
    return " ".join(sentences)


def _first_phase(project: Project) -> str:
    looked_at, photos = project.learning.looked_at()
    if not 0 < looked_at < photos:
        return ""
    return (
        f"These predictions were made for the first {looked_at:,} of the {photos:,} in the random order, "
        "as the first phase of a two-phase sample, and the intervals include that phase's error."
    )


def _has_learned(project: Project) -> bool:
    return any(map(project.learning.taught_by, project.sites.periods or [None]))


def _diversity(project: Project, table: EstimateTable) -> str:
    if not project.sites.structure or len(project.classes.countable) < 2 or table.needed:
        return ""
    over = (
        "transects where there were replicates, and otherwise over photos"
        if table.scope == "sites"
        else "photos"
    )
    intervals = "" if table.exact else f", with jackknife intervals over {over}"
    return f"Diversity was given as Shannon's H (natural logarithms) and Simpson's 1 – Σp²{intervals}."


def has_predictions(project: Project) -> bool:
    """Whether a model predicts any of the survey's classes, and the method makes use of that."""
    return METHODS[project.settings.method].uses_predictions and bool(project.predictions.matrix().any())


def _model(project: Project) -> list[str]:
    predictor, photos = project.predictions.predictor, len(project.units.all)
    if predictor is None:
        return ["The figures use no model that was trained beforehand on the classes."]
    identity = f"“{predictor.name}” (SHA-256 {predictor.sha256})"
    counting = (
        f", counting detections that scored {predictor.threshold:g} or more" if predictor.threshold else ""
    )
    pending = len(project.predictions.pending(predictor))
    reach = f"{photos - pending:,} of the photos so far" if pending else "every photo"
    sentences = [f"The model {identity} was run on {reach}{counting}."]
    if predictor.kind == "file":
        sentences = [f"Predictions were read from {identity}{counting}."]
    if missing := len(project.predictions.failures()):
        sentences.append(f"There was no prediction for {photo_count(missing)}; the mean prediction stood in.")
    if ignored := predictor.class_ids.count(NO_CLASS):
        sentences.append(
            f"Of the {len(predictor.class_ids):,} predicted classes, {were(ignored)} matched to no class of "
            "the survey."
        )
    return sentences


def _annotating(project: Project, table: EstimateTable, counted: Sequence[FinishedAnnotation]) -> list[str]:
    if not counted:
        return ["No annotated photo counts towards the estimates yet."]
    kinds = Counter(_KINDS[each.kind] for each in counted).most_common()
    how = kinds[0][0] if len(kinds) == 1 else "; ".join(f"{count:,} {kind}" for kind, count in kinds)
    some = f"Of the {photo_count(table.photos)}, {were(len(counted))}"
    annotated = "Every photo was" if len(counted) == table.photos else some
    sentences = [f"{annotated} annotated ({how})."]
    if names := annotators_text([each for each in counted if not each.source]):
        sentences.append(f"The annotations made in Quadrat were by {names}.")
    if imported := sum(bool(each.source) for each in counted):
        which = "All the annotations were" if imported == len(counted) > 1 else f"Of these, {were(imported)}"
        sentences.append(f"{which} imported, with no record of how they were made.")
    if ahead := len(project.annotations.finished) - len(counted):
        sentences.append(f"A further {were(ahead)} annotated out of the drawn order, and not used.")
    if not project.rounds.active:
        sentences.append(_points(project, counted))
    sentences += point_sentences(project, table)
    if len(counted) < table.photos and (known := sum(each.beforehand for each in counted)):
        sentences.append(
            f"Annotations that predate the draw ({photo_count(known)}) were added as known values, and the "
            "draw was from the other photos."
        )
    return [*sentences, *assistance_sentences(counted)]


def _points(project: Project, counted: Sequence[FinishedAnnotation]) -> str:
    scored = [each for each in counted if each.measured.points]
    if not scored:
        return ""
    numbers = [each.measured.points for each in scored]
    each_photo = f"{min(numbers):,}" + (f" to {max(numbers):,}" if max(numbers) > min(numbers) else "")
    # How the points were laid out is not known if they were imported, or if the setting was changed.
    unknown = any(each.source or each.kind != "points" for each in scored)
    changed = any("layout of points" in entry.text for entry in project.log)
    layout = "points" if unknown or changed else _LAYOUTS[project.settings.point_layout]
    return f"In all, {sum(numbers):,} {layout} were scored, {each_photo} a photo."


def _estimating(project: Project) -> list[str]:
    method = METHODS[project.settings.method]
    if has_predictions(project) or not method.uses_predictions:
        return [method.description]
    return [_without_predictions(method, _has_learned(project))]


def _without_predictions(method: Method, learned: bool) -> str:
    """What a method comes down to when nothing is predicted."""
    replacement = "with" if method.with_replacement else "without"
    drawn = f"With no predictions as a guide, photos were drawn with equal chances, {replacement} replacement"
    if learned:
        return f"{drawn}, and totals were estimated with a model-assisted difference estimator."
    shared_out = (
        ", each class's from its own draws" if method.tied_to_classes and method.with_replacement else ""
    )
    return f"{drawn}, and totals were estimated from the annotated photos alone{shared_out}."


def _cover(project: Project, table: EstimateTable, counted: Sequence[FinishedAnnotation]) -> list[str]:
    usable, lone = [each for each in counted if each.kind != "unusable"], project.classes.is_lone
    uncountable = [
        c for c in project.classes.all if not c.countable and any(c.id in e.measured.by_class for e in usable)
    ]
    unpainted = [0.0 if lone else unpainted_share(each) for each in usable]
    shares = [
        1 - gap - sum(each.measured.by_class.get(c.id, 0) for c in uncountable)
        for each, gap in zip(usable, unpainted, strict=True)
    ]
    left_out = [f"“{each.name}”" for each in uncountable] + (["unpainted area"] if any(unpainted) else [])
    leaving = f", which leaves out {listed(left_out)}" if left_out else ""
    weighting = _WEIGHTINGS[project.settings.weighting]
    if shares and max(shares) - min(shares) > _ROUNDING:
        weighting = (
            f"{_COUNTABLE_WEIGHTINGS[project.settings.weighting]} (from {min(shares):z.0%} to "
            f"{max(shares):.0%} of an annotated photo)"
        )
    sentences = [f"Cover is a class's share of the countable area{leaving}, with {weighting}."]
    if left_out and table.countable_share is not None:
        about = "" if table.exact else "an estimated "
        sentences.append(f"The countable area is {about}{table.countable_share:.1%} of the whole.")
    if any(other_seabed(each, lone_class=lone) for each in usable):
        sentences.append("Seabed that held none of the classes was counted in that area.")
    return sentences


def _frames(project: Project, counted: Sequence[FinishedAnnotation]) -> str:
    if project.units.cutting.tile_size:
        return ""
    quadrat = "quadrat" if project.units.cutting else "quadrat frame"
    # Per-photo values have no positions, so a quadrat does nothing to them.
    placed = [each for each in counted if each.kind in ("mask", "boxes", "points")]
    framed = sum(project.units.region(project.units.get(each.unit_id)) is not None for each in placed)
    if framed and framed == len(placed) and not any(each.kind == "values" for each in counted):
        return f"Only the part of each annotated photo inside a {quadrat} was measured."
    return f"On {photo_count(framed)}, only the part inside a {quadrat} was measured." if framed else ""


def _unusable(project: Project, table: EstimateTable, counted: Sequence[FinishedAnnotation]) -> str:
    if not any(each.kind == "unusable" for each in counted):
        return ""
    reasons = Counter(each.provenance.unusable_reason for each in counted if each.kind == "unusable")
    given = [
        f"{count:,} {quoted(text) if text else 'with no reason'}" for text, count in reasons.most_common()
    ]
    why = f" ({some_names(given, 6)})" if any(reasons) else ""
    if not any(measure.is_total for measure in project.estimates.measures()):
        figures = "cover" if table.measure.task == "cover" else "means"
        return f"Unusable photos{why} were left out of the {figures}."
    by_area = " for the same area" if project.units.cutting.tile_size else ""
    return (
        f"Unusable photos{why} were left out of shares and means; in totals they were given the mean of the "
        f"usable photos{by_area}, with the variance of that prediction added to the interval."
    )


def _late_classes(table: EstimateTable) -> str:
    late = [each for each in table.results if each.not_looked_for and not each.is_group]
    if not late:
        return ""
    names = some_names((f"“{each.name}” on {photo_count(each.not_looked_for)}" for each in late), 8)
    return (
        f"Some classes were not looked for on every annotated photo ({names}). They were taken as absent "
        "there, so their figures may be too low and have no upper limit."
    )


def _changes(log: Sequence[LogEntry]) -> str:
    changes = [
        f"{entry.text[0].lower()}{entry.text[1:].removesuffix('.')} (after {photo_count(entry.annotated)})"
        for entry in log
        if not entry.text.startswith(REVISION_ENTRY)
    ]
    if (more := len(changes) - _MOST_CHANGES_NAMED) > 0:
        changes[_MOST_CHANGES_NAMED:] = [f"and {more:,} more, which the report lists"]
    return f"These changes were made after the first draw: {'; '.join(changes)}." if changes else ""


def _intervals(project: Project, table: EstimateTable, counted: Sequence[FinishedAnnotation]) -> list[str]:
    points = any(each.measured.points for each in counted)
    level = f"given at the {level_text(table.level)} level"
    if table.needed or not counted:
        return []
    if table.annotated == table.photos and not points:
        return [f"Intervals are {level}."] if table.filled_in or table.scope == "sites" else []
    how = INTERVAL_SENTENCE
    if not (has_predictions(project) and METHODS[project.settings.method].corrects_predictions):
        how = how.replace(" and false detections", "")
    if table.scope == "sites":
        how = how.replace("Confidence intervals are", "Intervals about the photos are")
    including = ", and include the variance of the points within photos" if points else ""
    return [how, f"{'All intervals' if table.scope == 'sites' else 'They'} are {level}{including}."]
