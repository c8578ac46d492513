"""The file that goes with an export, and holds what the export's format cannot."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

from quadrat._annotation import Annotation, ClassSpec, NothingHere, Region, Unusable, Values
from quadrat._core import MAX_POINTS_PER_PHOTO, JsonNode, QuadratError
from quadrat._exchange.class_names import check_class_count, checked_name
from quadrat._exchange.folders import COMPANION_NAME
from quadrat._exchange.geometry import check_size
from quadrat._exchange.text import read_json, write_json

_VERSION = 1
_AMONG_JSON_FILES = "quadrat.companion"
"""labelme's scripts load every .json file of a folder, and fail on one that is not theirs."""
_VERDICTS: Mapping[str, Annotation] = {"unusable": Unusable(), "nothing here": NothingHere()}


@dataclass(frozen=True)
class QuadratAndScale:
    """A quadrat and a scale, for one photo or for all."""

    region: Region | None = None
    height_cm: float | None = None
    scaled_side: Literal["height", "short", "long"] = "height"
    """The side of each photo that a scale for all is the length of."""


@dataclass(frozen=True)
class PhotoRecord:
    """What the companion file holds of one photo."""

    path: str
    beforehand: bool
    frame: QuadratAndScale
    """The photo's own."""
    kept: Annotation | None = None
    """A verdict, or the figures of an annotation that the format could not hold."""
    mask_size: tuple[int, int] | None = None
    """For formats that want a mask at its photo's size."""
    not_looked_for: tuple[int, ...] = ()
    """The classes that came after it was annotated, by their place in the list, from 1."""
    corrected_points: bool = False
    """Auto may correct its points by the prediction at each."""


@dataclass(frozen=True)
class Companion:
    """The exported survey's design, classes and photos."""

    format_name: str
    task: str
    seed: int
    method: str
    predictor: str
    """The SHA-256 of the model or the file of predictions; empty without one."""
    weighting: str
    photo_count: int
    frame: QuadratAndScale
    classes: tuple[ClassSpec, ...]
    photos: tuple[PhotoRecord, ...]
    generation: int = 0
    """How often the draw was begun afresh. With the seed, it sets the queue."""
    structure: str = ""
    """Its years, sites and transects, in words; empty without any."""
    remainder: int = 0
    """The place of “everything else” in the list, from 1, whatever it is called; 0 if there is none."""
    tile_size: str = ""
    """In words, such as “750 pixels”; empty without tiles."""
    omits_unpainted: bool = False
    """The first release gave no class to the gaps in a mask that it exported as figures."""


def companion_path(export: Path, format_name: str = "", *, is_folder: bool) -> Path:
    if format_name == "labelme":
        return export / _AMONG_JSON_FILES
    return export / COMPANION_NAME if is_folder else export.with_name(f"{export.name}.{COMPANION_NAME}")


def write_companion(path: Path, companion: Companion) -> None:
    document = {
        "quadrat_export": _VERSION,
        "format": companion.format_name,
        "task": companion.task,
        # As text, since other programs would round a number this long.
        "seed": str(companion.seed),
        "generation": companion.generation,
        "structure": companion.structure,
        **({"tile_size": companion.tile_size} if companion.tile_size else {}),
        "method": companion.method,
        "predictor": companion.predictor,
        "weighting": companion.weighting,
        "photo_count": companion.photo_count,
        **_written_frame(companion.frame),
        "scaled_side": companion.frame.scaled_side,
        "remainder": companion.remainder,
        "classes": [asdict(spec) for spec in companion.classes],
        "photos": [_written_photo(record) for record in companion.photos],
    }
    write_json(path, document)


def read_companion(export: Path) -> Companion | None:
    places = (companion_path(export, name, is_folder=export.is_dir()) for name in ("", "labelme"))
    if (path := next(filter(Path.is_file, places), None)) is None:
        return None
    document = read_json(path)
    if document["quadrat_export"].whole_number() > _VERSION:
        raise QuadratError(f"{path} was written by a newer Quadrat. Update Quadrat to import it.")
    if not re.fullmatch(r"[0-9]{1,19}", seed := document["seed"].text()):
        raise document["seed"].error("expected a whole number")
    classes = tuple(map(_class, document["classes"].items()))
    check_class_count(len(classes), path)
    return Companion(
        format_name=document["format"].text().lower(),
        task=document["task"].text().lower(),
        seed=int(seed),
        generation=document.get("generation", 0).whole_number(0, 10**6),
        structure=_text_or_blank(document, "structure"),
        tile_size=_text_or_blank(document, "tile_size"),
        omits_unpainted=not document.has("generation"),
        method=document["method"].text().lower(),
        predictor=_text_or_blank(document, "predictor"),
        weighting=document["weighting"].text().lower(),
        photo_count=document["photo_count"].whole_number(),
        frame=replace(_frame(document), scaled_side=_scaled_side(document)),
        remainder=document.get("remainder", 0).whole_number(0, len(classes)),
        classes=classes,
        photos=tuple(_photo(node, len(classes)) for node in document["photos"].items()),
    )


def _written_frame(frame: QuadratAndScale) -> dict[str, object]:
    return {"region": frame.region and frame.region.corners, "height_cm": frame.height_cm}


def _written_photo(record: PhotoRecord) -> dict[str, object]:
    values = record.kept if isinstance(record.kept, Values) else None
    fields = {
        "path": record.path,
        "beforehand": record.beforehand,
        **_written_frame(record.frame),
        "verdict": next((name for name, verdict in _VERDICTS.items() if verdict == record.kept), None),
        "values": values and dict(values.by_class),
        "points": values and values.points,
        "corrected_points": record.corrected_points or None,
        "mask_size": record.mask_size,
        "not_looked_for": record.not_looked_for or None,
    }
    return {key: value for key, value in fields.items() if value is not None}


def _text_or_blank(node: JsonNode, key: str) -> str:
    return node[key].text() if node.has(key) and node[key].value != "" else ""


def _class(node: JsonNode) -> ClassSpec:
    colour = _text_or_blank(node, "colour")
    if colour and not re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
        raise node["colour"].error("expected a colour such as #e25b9d")
    return ClassSpec(
        checked_name(node["name"].text(), node.where),
        colour or None,
        node["countable"].truth(),
        _text_or_blank(node, "code"),
        _text_or_blank(node, "group"),
    )


def _frame(node: JsonNode) -> QuadratAndScale:
    height = node["height_cm"].number() if node.has("height_cm") else None
    if height is not None and height <= 0:
        raise node["height_cm"].error("a height must be above zero")
    if not node.has("region"):
        return QuadratAndScale(None, height)
    corners = [(x, y) for x, y in (corner.numbers(2) for corner in node["region"].items())]
    try:
        a, b, c, d = corners
        return QuadratAndScale(Region((a, b, c, d)), height)
    except (ValueError, QuadratError):
        raise node["region"].error("a quadrat needs four corners in order, each from 0 to 1") from None


def _scaled_side(document: JsonNode) -> Literal["height", "short", "long"]:
    node = document.get("scaled_side", "height")
    for side in ("height", "short", "long"):
        if node.text().lower() == side:
            return side
    raise node.error("expected “height”, “short” or “long”")


def _photo(node: JsonNode, class_count: int) -> PhotoRecord:
    size = None
    if node.has("mask_size"):
        node["mask_size"].numbers(2)
        width, height = (side.whole_number(1) for side in node["mask_size"].items())
        check_size(width, height, node.where)
        size = width, height
    return PhotoRecord(
        path=node["path"].text(),
        beforehand=node["beforehand"].truth(),
        frame=_frame(node),
        kept=_kept(node, class_count),
        mask_size=size,
        corrected_points=node.get("corrected_points", False).truth(),
        not_looked_for=tuple(n.whole_number(1, class_count) for n in node.get("not_looked_for", []).items()),
    )


def _kept(node: JsonNode, class_count: int) -> Annotation | None:
    if node.has("verdict"):
        if (verdict := _VERDICTS.get(node["verdict"].text().lower())) is None:
            raise node["verdict"].error("expected “unusable” or “nothing here”")
        return verdict
    if not node.has("values"):
        return None
    ids = {str(class_id): class_id for class_id in range(1, class_count + 1)}
    by_class: dict[int, float] = {}
    for key, value in node["values"].members():
        if key not in ids or value.number() < 0:
            raise value.error(
                "expected a class's place in the list, from 1, and a figure that is not negative"
            )
        by_class[ids[key]] = value.number()
    if (points := node["points"].whole_number()) > MAX_POINTS_PER_PHOTO:
        raise node["points"].error(f"there are more points than the limit of {MAX_POINTS_PER_PHOTO:,}")
    return Values(by_class, points)
