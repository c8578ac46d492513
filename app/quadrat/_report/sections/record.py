"""The survey's record: its settings, its model, its changes of design, and the photos that need a remark."""

from collections.abc import Iterator
from datetime import datetime

from quadrat._core import ModelError, QuadratError, photo_count, real_path, some_names
from quadrat._inference import ModelCard, bundled_card_of, card_beside
from quadrat._learner import load_backbone
from quadrat._report import style
from quadrat._report.cutting import sources_text
from quadrat._report.effort import annotators_text, area_text, structure_text
from quadrat._report.findings import Findings
from quadrat._report.layout.pages import Block, heading
from quadrat._report.layout.tables import GUTTER, TableCell, TableColumn, TableRow, table
from quadrat._report.phrases import date_text, in_period
from quadrat._report.style import WIDTH
from quadrat._stats import METHODS
from quadrat._survey import Predictor, Project, duration
from quadrat._version import __version__

_LABEL_WIDTH = 105.0
_MOST_PHOTOS_LISTED = 15


def record(findings: Findings) -> list[Block]:
    facts = [
        *_survey_facts(findings),
        *_model_facts(findings.project),
        ("Software", f"Quadrat {__version__}"),
    ]
    columns = [TableColumn("", _LABEL_WIDTH), TableColumn("", WIDTH - _LABEL_WIDTH - GUTTER)]
    rows = [[TableCell(label, style.CELL_MUTED), TableCell(text)] for label, text in facts if text]
    return [*heading("Survey record"), *table(columns, rows)]


def changes(findings: Findings) -> list[Block]:
    columns = [
        TableColumn("Date", _LABEL_WIDTH),
        TableColumn(findings.worded("Photos annotated"), 48, "right"),
        TableColumn("", 3),
    ]
    columns.append(TableColumn("Change", WIDTH - sum(column.width + GUTTER for column in columns)))
    rows = [
        [
            TableCell(_day(entry.time)),
            TableCell(f"{entry.annotated:,}"),
            TableCell(),
            TableCell(findings.worded(entry.text)),
        ]
        for entry in findings.project.log
    ]
    return [*heading("Changes of design"), *table(columns, rows)] if rows else []


def remarks(findings: Findings) -> list[Block]:
    rows: list[TableRow] = []
    for kind, listing in _remarks(findings.project).items():
        if listing:
            rows.append(f"{kind} ({len(listing):,})")
            rows += [
                [TableCell(path), TableCell(why, style.CELL_MUTED)]
                for path, why in listing[:_MOST_PHOTOS_LISTED]
            ]
        if (more := len(listing) - _MOST_PHOTOS_LISTED) > 0:
            rows.append(
                [TableCell(f"and {more:,} more"), TableCell("listed in the CSV export", style.CELL_MUTED)]
            )
    half = TableColumn("", (WIDTH - GUTTER) / 2)
    what = f"Files and {findings.table.noun}s" if findings.project.units.cutting else "Photos"
    return [*heading(f"{what} left out, unusable or unpredicted"), *table([half, half], rows)] if rows else []


def _survey_facts(findings: Findings) -> Iterator[tuple[str, str]]:
    project, settings = findings.project, findings.project.settings
    yield "Project file", project.path.name
    yield "Method and seed", f"{METHODS[settings.method].title}, seed {settings.seed}"
    if cutting := project.units.cutting:
        yield "Sampling units", f"{cutting.described()}, in {sources_text(project)}"
    yield "Structure", structure_text(project)
    if ahead := len(project.annotations.finished) - len(findings.counted):
        yield "Not used yet", f"{photo_count(ahead, project.units.noun)}, annotated out of turn"
    if made_here := [each for each in findings.counted if not each.source]:
        times = sorted(each.finished_at for each in made_here)
        days = " to ".join(dict.fromkeys([_day(times[0]), _day(times[-1])]))
        seconds = sum(each.seconds for each in made_here)
        spent = f", in {duration(seconds / 60)} of work" if seconds else ""
        yield "Annotated in Quadrat", f"{photo_count(len(made_here), project.units.noun)}, {days}{spent}"
        yield "Annotated by", findings.worded(annotators_text(made_here)) or _unrecorded(settings.annotator)
    if sources := [each.source for each in findings.counted if each.source]:
        yield (
            "Imported",
            f"{photo_count(len(sources), project.units.noun)}, from {some_names(dict.fromkeys(sources), 5)}",
        )
    unknown = "frames may overlap" if cutting.frame_every else "not every photo has a scale"
    yield (
        "Area surveyed",
        area_text(project, project.units.all, findings.counted) or f"not known, since {unknown}",
    )
    if settings.height_cm:
        side = "height" if settings.scaled_side == "height" else f"{settings.scaled_side} side"
        picture = "frame" if cutting.frame_every else "photo"
        yield (
            "Scale",
            f"a {picture}'s {side} is {settings.height_cm:.4g} cm, unless it has a scale of its own",
        )
    if (share := findings.table.countable_share) is not None:
        yield "Included area", f"{share:.1%} of the usable {cutting.noun}s' area{in_period(findings.table)}"
    if pending := project.predictions.pending(project.predictions.predictor):
        yield "Not yet predicted", photo_count(len(pending), project.units.noun)
    elif not any(_remarks(project).values()):
        yield findings.worded("Photos set aside"), "none was left out, unusable or unpredicted"
    if not project.log:
        yield "Changes of design", "none"


def _unrecorded(annotator: str) -> str:
    return f"{annotator}, whose name was given afterwards" if annotator else "no name was given"


def _model_facts(project: Project) -> Iterator[tuple[str, str]]:
    predictor = project.predictions.predictor
    yield (
        "Predictions" if predictor and predictor.kind == "file" else "Model",
        predictor.name if predictor else "none",
    )
    if predictor:
        yield "SHA-256", predictor.sha256
    if predictor and (card := _card(project, predictor)):
        yield "Model's credit", card.credit
        yield "Model's licence", card.licence
        yield "Model's limits", card.caution
    yield "Learning", _learning(project)


def _learning(project: Project) -> str:
    if taught_by := project.learning.taught_by():
        units = photo_count(taught_by, project.units.noun)
        return f"from {units}, on the image features of {_backbone(project)}"
    if project.learning.obstacle:
        return f"not used for these estimates, because some {project.units.noun}s could not be read"
    return "not used for the estimates" if project.settings.learn else "off"


def _backbone(project: Project) -> str:
    try:
        return load_backbone(project.settings.backbone).network
    except ModelError:  # Learned values that a later release stored can be reported without their backbone.
        return f"the backbone “{project.settings.backbone}”"


def _card(project: Project, predictor: Predictor) -> ModelCard | None:
    """The model's card, if it is still there. Without it the report only lacks the credit."""
    try:
        if predictor.source.startswith("./"):
            card = card_beside(real_path(predictor.source.removeprefix("./"), project.path))
            return card if card and card.sha256 in ("", predictor.sha256) else None
        return bundled_card_of(predictor.sha256)
    except (QuadratError, OSError):
        return None


def _remarks(project: Project) -> dict[str, list[tuple[str, str]]]:
    finished, predictions, path = project.annotations.finished, project.predictions, project.units.get
    totals = "" if project.units.cutting.frame_every else ", and filled in for in totals"
    return {
        "Left out of the survey": [
            (file.path, _without_advice(file.reason)) for file in project.units.left_out
        ],
        f"Marked unusable, so left out of cover and means{totals}": [
            (path(unit_id).name, each.provenance.unusable_reason)
            for unit_id, each in finished.items()
            if each.kind == "unusable"
        ],
        "Without a prediction, so given the mean prediction": [
            (path(unit_id).name, why) for unit_id, why in predictions.failures().items()
        ],
        "So crowded that the model's count is capped, which the estimates allow for": [
            (photo.name, "") for photo in predictions.capped()
        ],
        "With a damaged annotation, so counted as not annotated": [
            (photo.name, "") for photo in project.annotations.damaged
        ],
    }


def _without_advice(reason: str) -> str:
    """The reason alone: what to do about a file is not for the report's reader."""
    return reason.partition("; ")[0]


def _day(time: str) -> str:
    return date_text(datetime.fromisoformat(time).astimezone().date())
