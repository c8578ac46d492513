"""How a survey's pictures were cut into tiles or frames, in words."""

from collections.abc import Callable
from functools import partial

from quadrat._core import photo_count, quoted, reworded
from quadrat._media import Mosaic, Video
from quadrat._survey import FILE, Project, duration

Wording = Callable[[str], str]


def wording_of(project: Project) -> Wording:
    """What makes a sentence about photos speak of the survey's tiles or frames, sparing the user's names."""
    if not project.units.cutting:
        return str
    finished, predictor = project.annotations.finished.values(), project.predictions.predictor
    names = {
        project.title,
        predictor.name if predictor else "",
        *(name for each in project.classes.all for name in (each.name, each.group)),
        *(name for field in project.sites.fields for name in (field, *project.sites.values(field))),
        *(name for each in finished for name in (each.source, each.provenance.annotator)),
        *project.units.by_file,
    }
    return partial(reworded, noun=project.units.noun, names=[n for n in names if "photo" in n.lower()])


def sources_text(project: Project) -> str:
    """Such as “40 photos”, “the mosaic “bay.tif”” or “3 videos (52 minutes)”."""
    units = project.units
    sources = [units.source(parts[0]) for parts in units.by_file.values()]
    kind = "video" if units.cutting.frame_every else "mosaic" if units.georeferenced else "photo"
    text = photo_count(len(sources), kind)
    if len(sources) == 1:
        text = f"the {kind} {quoted(next(iter(units.by_file)))}"
    if seconds := sum(each.seconds for each in sources if isinstance(each, Video)):
        length = f"{seconds:.3g} seconds" if seconds < 120 else duration(seconds / 60)
        return f"{text} ({length}{' in all' if len(sources) > 1 else ''})"
    if units.georeferenced:
        sides = [100 * each.pixel_width_m for each in sources if isinstance(each, Mosaic)]
        return f"{text} ({' to '.join(dict.fromkeys(f'{f(sides):.3g}' for f in (min, max)))} cm a pixel)"
    return text


def cutting_sentence(project: Project) -> str:
    """What the units are. Empty for whole photos."""
    cutting = project.units.cutting
    if not cutting:
        return ""
    tiles = f"square tiles of {cutting.tile_text} a side, cut from " if cutting.tile_size else ""
    if not cutting.frame_every:
        return f"The sampling units were {tiles}{sources_text(project)}."
    start = f"from {cutting.frame_start:g} s" if cutting.frame_start else "from the start"
    end = "to the end" if cutting.frame_end is None else f"to {cutting.frame_end:g} s"
    which = "each of " if len(project.units.by_file) > 1 else ""
    return (
        f"The sampling units were {tiles}frames taken every {cutting.frame_every:g} s, {start} {end} of "
        f"{which}{sources_text(project)}."
    )


def cutting_rules(project: Project) -> list[str]:
    """The rules that go with tiles and with frames, for the methods."""
    units, counting, sentences = project.units, project.settings.task == "count", []
    if any((unit.width, unit.height) != units.full_size(unit) for unit in units.all):
        sentences.append("Tiles at the edges differed in size.")
    if units.georeferenced:
        roles = {each.role for each in project.area.boundaries}
        outside = ", or lay outside the surveyed area," if roles else ""
        sentences.append(f"Ground that had no imagery{outside} was left out.")
        if "zone" in roles:
            sentences.append("A tile that lay across two zones was given to the one that held most of it.")
    has_areas = units.cutting.tile_size and any(each.name == "area" for each in project.estimates.measures())
    if has_areas and not project.sites.structure.replicate:
        sentences.append("A class's area was its estimated share of the known area of the tiles.")
    if units.cutting.frame_every and project.sites.structure.replicate == FILE:
        sentences.append("Each video was a transect.")
    if counting and units.cutting.tile_size:
        sentences.append("An individual was counted in the tile that held its centre.")
    if counting and units.cutting.frame_every:
        sentences.append(
            f"Since an individual can be in many frames, counts are means per {units.noun}, and not numbers "
            "of individuals."
        )
    return sentences
