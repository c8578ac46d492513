"""A survey's effort in words: its sites and years, the area of its photos, and who annotated them."""

import math
from collections import Counter
from collections.abc import Sequence

from quadrat._core import photo_count
from quadrat._report.phrases import listed
from quadrat._survey import FinishedAnnotation, Project, Unit, figure

_HECTARE = 10_000


def structure_text(project: Project) -> str:
    """Such as "3 years, 6 sites and 18 transects". Empty for a flat survey."""
    if not (structure := project.sites.structure):
        return ""
    counts, comma, rest = project.sites.photo_fields.summary(structure).sentence.partition(", with ")
    return listed(counts.split(", ")) + comma + rest


def area_text(project: Project, units: Sequence[Unit], counted: Sequence[FinishedAnnotation]) -> str:
    """The area of these photos, and of those of them that are annotated. Empty unless all have a scale.

    It is empty for video too, whose frames may overlap.
    """
    if project.units.cutting.frame_every:
        return ""
    areas = {unit.id: project.units.area_m2(unit) or 0.0 for unit in units}
    if not (areas and all(areas.values())):
        return ""
    annotated = [areas[each.unit_id] for each in counted if each.unit_id in areas]
    whole = _square_metres(sum(areas.values()))
    if len(annotated) in (0, len(areas)):
        return f"{whole} in all"
    return f"{whole} in all, of which {_square_metres(sum(annotated))} was annotated"


def annotators_of(finished: FinishedAnnotation) -> list[str]:
    """Who made an annotation, where "" is no name. Points in rounds may each have their own."""
    return list(dict.fromkeys(finished.provenance.point_annotators)) or [finished.provenance.annotator]


def annotators_text(made_here: Sequence[FinishedAnnotation]) -> str:
    """Each name with the number of photos that they worked on. Empty if no name was recorded."""
    counts = Counter(name for each in made_here for name in annotators_of(each))
    unnamed = counts.pop("", 0)
    if len(counts) == 1 and not unnamed:
        return next(iter(counts))
    parts = [f"{name} ({photo_count(count)})" for name, count in counts.most_common()]
    if parts and unnamed:
        parts.append(f"someone whose name was not recorded ({photo_count(unnamed)})")
    return listed(parts) if parts else ""


def _square_metres(area: float) -> str:
    def shown(value: float, unit: str) -> str:
        return f"{figure(value, max(0, 2 - math.floor(math.log10(value))))}\u00a0{unit}"

    return shown(area, "m²") + (f" ({shown(area / _HECTARE, 'ha')})" if area >= _HECTARE / 10 else "")
