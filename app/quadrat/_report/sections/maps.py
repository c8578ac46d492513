"""A mosaic from above, with each tile's density or cover and the tiles that were annotated."""

import math
from collections.abc import Sequence

from quadrat._annotation import SurveyClass
from quadrat._core import QuadratError
from quadrat._report import style
from quadrat._report.findings import Findings
from quadrat._report.layout.figures import colour_scale, map_block, subheading
from quadrat._report.layout.pages import Block, caption, heading, paragraph
from quadrat._survey import RAMP, Overview, Project, mosaic_files, overview_of, overview_picture

_MOST_MOSAICS = 4
_LINES = {
    "area": "A white line bounds the surveyed area.",
    "zone": "Blue lines bound the zones.",
    "excluded": "Red lines bound what was left out.",
}


def maps(findings: Findings) -> list[Block]:
    project = findings.project
    if not (files := mosaic_files(project)):
        return []
    blocks, classes = heading("Overview"), _classes(findings)
    what = f"“{classes[0].name}”" if len(classes) == 1 else "all the classes together"
    for file in files[:_MOST_MOSAICS]:
        blocks += subheading(file.path) if len(files) > 1 else []
        blocks += _map(project, overview_of(project, file.path, [each.id for each in classes]), what)
    if more := len(files[_MOST_MOSAICS:]):
        blocks += paragraph(f"Mosaics that are not shown: {more:,}.", style.NOTE)
    return blocks


def _classes(findings: Findings) -> Sequence[SurveyClass]:
    """The classes to map. For cover that is the one of most interest, since together they fill every tile."""
    classes, results = findings.project.classes.countable, findings.table.results
    if findings.project.settings.task == "count":
        return classes
    names = [results[k].name for k in findings.order.by_interest() if not results[k].is_group]
    return [each for each in classes if each.name in names[:1]] or classes[:1]


def _map(project: Project, overview: Overview, what: str) -> list[Block]:
    try:
        pixels = overview_picture(project, overview)
    except (QuadratError, OSError):
        return paragraph("The mosaic could not be read when this report was made, so it is not shown.")
    coloured = bool((overview.values > 0).any())
    roles = {each.role for each in project.area.boundaries}
    sentences = [
        _colours(overview, what) if coloured else "",
        "The tiles that were annotated are marked in white." if overview.done.any() else "",
        "Grey ground was not surveyed." if roles or any(tile.outline for tile in overview.tiles) else "",
        *(sentence for role, sentence in _LINES.items() if role in roles),
        *overview.notes,
    ]
    metres = overview.file.width * overview.mosaic.pixel_width_m
    power = 10 ** math.floor(math.log10(metres / 4))
    bar = max(step * power for step in (1, 2, 5) if step * power <= metres / 4)
    highest = f"{overview.highest:,g} {overview.unit}".replace(" %", "%")
    scale = [colour_scale(RAMP, "0", highest)] if coloured else []
    return [
        *caption(" ".join(filter(None, sentences))),
        *scale,
        map_block(pixels, bar / metres, f"{bar:,g} m"),
    ]


def _colours(overview: Overview, what: str) -> str:
    if overview.predicted and not overview.done.all():
        return (
            f"The colours show {what}: as marked on the annotated tiles, and as predicted on the others. "
            "Predictions are not corrected, so the map is only a guide."
        )
    return f"The colours show {what}, as marked on the annotated tiles."
