"""The report's prose: the title and summary, what the figures do not say, and the methods."""

from datetime import date
from itertools import chain

from quadrat._core import photo_count, point_count, some_names
from quadrat._report import style
from quadrat._report.assistance import assistance_sentences, was_assisted
from quadrat._report.cutting import cutting_sentence
from quadrat._report.effort import area_text, structure_text
from quadrat._report.findings import Findings
from quadrat._report.layout.pages import (
    Block,
    bullet,
    callout,
    heading,
    kept_with_next,
    key_figures,
    paragraph,
)
from quadrat._report.methods_paragraph import SYNTHETIC, has_predictions, methods_paragraphs
from quadrat._report.options import field_word
from quadrat._report.phrases import date_text, has_estimates, in_period, level_text, listed, share_text, were
from quadrat._stats import METHODS
from quadrat._survey import (
    ClassEstimate,
    EstimateTable,
    Project,
    estimate_figure,
    estimate_warnings,
    figure_notes,
    interval,
    next_steps,
    period_word,
    scale_notice,
    unpainted_notice,
)

_NAMED_IN_SUMMARY = 3
_LONG_TITLE = 70
_OF_MOSAICS = ("area", "per-hectare")
_OF_PHOTOS = (
    "The figures speak of the photos in this survey, not of the whole reef, shore or region. Whether the "
    "photos stand for a wider area depends on how they were taken."
)
_OF_SITES = (
    "Where a site has two or more transects, its interval takes in how much they differ, and so speaks of "
    "the site. That holds if the transects were placed at random within it. The figures of all the sites "
    "together speak of those sites, and not of the region around them."
)
_OF_VIDEO = (
    "An individual that stays in view is counted in every frame that holds it. A mean per frame is therefore "
    "an index of abundance, and multiplying it by the number of frames gives no number of individuals."
)
_OF_ANNOTATORS = (
    "The figures are of the photos as this annotator would annotate them. Mistakes in identification, "
    "differences between annotators, and whatever the camera missed are not covered."
)


def opening(findings: Findings) -> list[Block]:
    project, table, worded = findings.project, findings.table, findings.worded
    kind = "Cover survey" if project.settings.task == "cover" else "Count survey"
    title = style.TITLE if len(project.title) < _LONG_TITLE else style.FIGURE
    steps, notices = (
        " ".join(next_steps(project, table)),
        [*estimate_warnings(project, table), findings.learner_note],
    )
    if findings.has_estimates and table.too_early:
        # Whoever is handed this report must not miss that its figures are early ones.
        steps, notices = "", [steps, *notices]
    if findings.has_estimates and table.too_few_photos and not table.too_early:
        notices.append("So few photos have been drawn that these estimates are provisional.")
    if any(each.leaned for each in findings.checks):
        notices.append(
            "A blind check found that the annotations leaned towards the model, so the estimates share some "
            "of its error. See “Checks of the annotations”."
        )
    notices += [unpainted_notice(project), scale_notice(project)]
    basis = [_basis(findings), *_points(table)]
    summary = [*_extent(findings), *basis, *_largest(findings), *figure_notes(table)]
    return [
        *paragraph(f"{kind} report", style.KICKER),
        *paragraph(project.title, title, gap=2, most=4),
        *paragraph(date_text(date.today()), style.BODY_MUTED, gap=2),
        *([callout(SYNTHETIC)] if project.settings.practice else []),
        key_figures(_key_figures(findings)),
        *heading("Summary"),
        *paragraph(f"{cutting_sentence(project)} {worded(' '.join(summary))}"),
        *(paragraph(worded(shown)) if (shown := " ".join(_comparisons(findings))) else []),
        *(paragraph(steps) if steps else []),
        *(callout(worded(each)) for each in notices if each),
    ]


def _key_figures(findings: Findings) -> list[tuple[str, str]]:
    table, classes = findings.table, len(findings.project.classes.countable)
    return [
        (
            f"{table.photos:,}",
            table.noun + ("" if table.photos == 1 else "s") + (in_period(table) or " in the survey"),
        ),
        (f"{table.marked_photos:,}", f"annotated ({share_text(table.marked_photos, table.photos)})"),
        (f"{classes:,}", "class" if classes == 1 else "classes"),
        ("Exact", "no sampling error") if table.exact else (level_text(table.level), "confidence level"),
    ]


def _extent(findings: Findings) -> list[str]:
    project, table, sentences = findings.project, findings.table, []
    if structure := structure_text(project):
        sentences.append(f"The survey has {structure}.")
    if findings.years:
        sentences.append(f"The figures are those of {table.period}, unless they name another.")
    if area := area_text(project, project.queue.stratum(table.period).units, findings.counted):
        sentences.append(f"The photos{in_period(table)} show {area}.")
    return sentences


def _comparisons(findings: Findings) -> list[str]:
    """Whether the survey shows that its sites or years differ."""
    project, sentences = findings.project, []
    compared = {f"change between {period_word(project.sites.periods)}s": list(chain(*findings.changes))}
    if findings.by:
        compared = {f"difference by {field_word(project, findings.by)}": findings.differences, **compared}
    unreplicated = []
    for what, tables in compared.items():
        if names := dict.fromkeys(r.name for each in tables for r in each.results if r.significant):
            sentences.append(
                f"The survey shows a {what} in {some_names(names, 6)}, for the comparisons listed below."
            )
        elif any(each.scope == "sites" and has_estimates(each) for each in tables):
            sentences.append(f"No {what} is clear of zero, once the number of comparisons is allowed for.")
        elif any(map(has_estimates, tables)):
            unreplicated.append(what)
    if unreplicated:
        what = " or ".join(unreplicated)
        sentences.append(f"Without transects as replicates, any {what} is between these photos only.")
    if len(findings.sites) > 1 and not findings.differences:
        sentences.append("No pair of sites is compared here, since they are many and none was asked for.")
    return sentences


def _basis(findings: Findings) -> str:
    table, project = findings.table, findings.project
    if not findings.has_estimates:
        why = (
            "None of the classes has been found"
            if table.annotated and not table.needed
            else "Too few of the photos picked by chance are annotated"
        )
        return f"There is no estimate yet. {why} so far."
    if table.exact:
        return (
            f"Every photo of {table.period or 'the survey'} was annotated, so these are exact values for its "
            f"{photo_count(table.photos)}."
        )
    if table.annotated == table.photos and table.scope == "sites":
        points = (
            ", and where the points fell" if any(each.measured.points for each in findings.counted) else ""
        )
        return f"Every photo was annotated. The intervals reflect how much a site's transects differ{points}."
    if table.annotated == table.photos and not any(each.measured.points for each in findings.counted):
        return f"Every photo of {table.period or 'the survey'} was annotated, so there is no sampling error."
    if table.annotated == table.photos:
        return (
            "Every photo was annotated, but not all in full. The intervals reflect where the random points "
            "happened to fall."
        )
    whose = (
        f"the {photo_count(table.photos)} of {table.period}"
        if table.period
        else f"the survey's {photo_count(table.photos)}"
    )
    used = f", and the estimates use {table.annotated:,}" if table.marked_photos > table.annotated else ""
    sample = f"Of {whose}, {were(table.marked_photos)} annotated{used}."
    of_what = "the sites surveyed" if table.scope == "sites" else "all the photos"
    if not has_predictions(project):
        return f"{sample} The figures are estimates for {of_what}, from that sample."
    if not METHODS[project.settings.method].corrects_predictions:
        return f"{sample} The figures are estimates for {of_what}, from a draw that a model guided."
    return (
        f"{sample} The figures are estimates for {of_what}: a model's predictions, corrected by the "
        "errors that it made on the annotated ones."
    )


def _points(table: EstimateTable) -> list[str]:
    """How many points there are, since a few on a photo say far less than a photo annotated in full."""
    if not (table.points and has_estimates(table)):
        return []
    verb = "rest on" if table.marked_unit == "points" else "take in"
    return [f"The figures {verb} {point_count(table.points)}."]


def _largest(findings: Findings) -> list[str]:
    table = findings.table
    ranked = sorted(table.results, key=lambda each: -(each.estimate or 0))
    seen = [each for each in ranked if each.estimate is not None and each.marked_in]
    remainder = findings.project.classes.remainder
    classes = [each for each in seen if not (each.is_group or (remainder and each.name == remainder.name))][
        :_NAMED_IN_SUMMARY
    ]
    groups = [each for each in seen if each.is_group][:_NAMED_IN_SUMMARY]
    sentences = []
    if classes:
        lead = "Cover is highest for" if table.measure.task == "cover" else "Counts are highest for"
        if remainder:
            lead = f"Apart from “{remainder.name}”, cover is highest for"
        if len(findings.project.classes.countable) == 1:
            lead = "The survey puts"
        first, *rest = (_stated(each, table, first=each is classes[0]) for each in classes)
        sentences.append(f"{lead} {first}{f', followed by {listed(rest)}' if rest else ''}.")
        for other in (each for each in findings.other_measures if each.measure.name in _OF_MOSAICS):
            if findings.project.units.georeferenced:
                same = [_stated(other.results[table.results.index(each)], other) for each in classes]
                sentences.append(f"That puts {listed(same)}.")
    if groups:
        sentences.append(f"By group of classes: {listed([_stated(each, table) for each in groups])}.")
    unseen = sum(not (each.is_group or each.marked_in) for each in table.results)
    if findings.has_estimates and unseen:
        which = "One class was" if unseen == 1 else f"In all, {unseen:,} classes were"
        sentences.append(f"{which} not seen in any annotated photo.")
    return sentences


def _stated(result: ClassEstimate, table: EstimateTable, first: bool = False) -> str:
    value = f"{result.name} at {estimate_figure(result)}{table.measure.symbol}"
    if result.not_looked_for:
        return f"{value} ({interval(result)})"
    level = f"{level_text(table.level)} interval " if first else ""
    return value if table.exact else f"{value} ({level}{interval(result)})"


def limits(findings: Findings) -> list[Block]:
    exact = all(each.exact for each in findings.years or [findings.table])
    tables = findings.years or [findings.table]
    by_chance = any(each.annotated < each.photos for each in tables) or any(
        each.measured.points for each in findings.counted
    )
    replicated = any(each.scope == "sites" for each in (*tables, *findings.sites))
    points = [
        *map(findings.worded, _of_intervals(findings, replicated) if by_chance or replicated else []),
        _OF_SITES if replicated else _of_pictures(findings.project),
        _OF_VIDEO if findings.table.measure.of_video and findings.table.measure.task == "count" else "",
        *map(findings.worded, [_OF_ANNOTATORS, _anchoring(findings)]),
    ]
    *above, last = (block for point in points if point for block in bullet(point))
    return [
        *heading(f"What the {'values' if exact else 'intervals'} do and do not cover"),
        *kept_with_next(above),
        last,
    ]


def methods(findings: Findings) -> list[Block]:
    text, *references = methods_paragraphs(findings.project, findings.table.measure.name)
    *body, ending = paragraph(text)
    *cited, last = (block for work in references for block in paragraph(work, style.NOTE, gap=5))
    return [*heading("Methods"), *body, *kept_with_next([ending, *cited]), last]


def _of_pictures(project: Project) -> str:
    if project.units.georeferenced:
        return "The figures speak of the ground that was surveyed, and not of the ground around it."
    return _OF_PHOTOS.replace("photos", "videos" if project.units.cutting.frame_every else "photos")


def _of_intervals(findings: Findings, replicated: bool) -> list[str]:
    points = any(each.measured.points for each in findings.counted)
    chances = ["where the transects lay"] if replicated else []
    if len(findings.counted) < len(findings.project.units.all):
        chances.append("which photos were drawn")
    if points:
        chances.append("where the points fell")
    repeated, truth = (
        ("survey", "true value")
        if replicated
        else ("draw", "value that annotating every photo in full would give")
    )
    return [
        f"An interval covers the chance in {listed(chances)}. Were the {repeated} repeated, about "
        f"{level_text(findings.table.level)} of such intervals would hold the {truth}. For rare classes that "
        "share can be lower.",
        "It holds for one class at one moment: not for all classes at once, nor along the whole running "
        "curve. Stopping when a figure looks right makes it less trustworthy.",
    ]


def _anchoring(findings: Findings) -> str:
    sentences = assistance_sentences(findings.counted)
    if any(map(was_assisted, findings.counted)):
        sentences.append("An error of the model that the annotator let stand stays in the figures.")
    elif not sentences and not all(each.source for each in findings.counted):
        sentences.append("No annotation made in Quadrat started from a prediction or took a suggestion.")
    if any(each.source for each in findings.counted):
        sentences.append("There is no record of how the imported annotations were made.")
    return " ".join(sentences)
