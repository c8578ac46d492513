"""labelme: one JSON file a photo, in pixels of the upright photo."""

import base64
import io
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from quadrat._annotation import NO_CLASS, Box, Boxes, Labels, Mask, Task
from quadrat._core import JsonNode, QuadratError, quoted
from quadrat._exchange.class_names import FoundClasses
from quadrat._exchange.folders import file_for, photo_name, read_each
from quadrat._exchange.formats.masks import open_png
from quadrat._exchange.formats.unread import refuse_known_json
from quadrat._exchange.geometry import Size, at_photo_size, classes_in, counted_points, extent
from quadrat._exchange.matching import PhotoIndex
from quadrat._exchange.records import MACHINE, Annotated, Entry, Export, Reading, Request, Source
from quadrat._exchange.shapes import Shape, ellipse, random_points, read_shapes, rectangle
from quadrat._exchange.text import read_json, write_json
from quadrat._media import WHOLE, PhotoFile, resized
from quadrat._media import read as read_pixels

_VERSION = "5.4.0"
"""The first that has mask shapes."""
_KINDS: Mapping[str, Literal["area", "dots", "line"]] = {
    **dict.fromkeys(("polygon", "rectangle", "oriented_rectangle", "rotation", "circle", "mask"), "area"),
    **dict.fromkeys(("point", "points"), "dots"),
    **dict.fromkeys(("line", "linestrip"), "line"),
}
_CORNER_COUNTS = {"point": (1,), "rectangle": (2, 4), "circle": (2,), "line": (2,), "mask": (2,)}


def read(request: Request) -> Source:
    classes = FoundClasses(request.path)

    def entry(name: str, path: Path) -> Entry:
        if not (document := read_json(path)).has("shapes"):
            refuse_known_json(document)
        nodes, photo = document["shapes"].items(), photo_name(name, document["imagePath"].text())
        points = random_points([_shape(node, classes) for node in nodes], request.task)
        # Tools built on labelme put a score on the shapes that their model drew.
        aside = MACHINE if any(node.has("score") for node in nodes) else ""
        return Entry(
            photo, partial(_read_file, path, classes, request.task), aside, points, is_blank=not nodes
        )

    entries, notes = read_each(request, ".json", entry)
    return Source(classes.specs, entries, notes, lists_classes=False)


def write(folder: Path, export: Export) -> None:
    for item in export.items:
        path = file_for(item.photo, folder, ".json", export.index)
        labels = at_photo_size(item.annotation, item.photo) if isinstance(item.annotation, Mask) else None
        height, width = (item.photo.height, item.photo.width) if labels is None else labels.shape
        drawn = _written_marks(item) if labels is None else _written_areas(labels)
        shapes = [
            {"label": export.classes[class_id - 1].name, "group_id": None, "flags": {}, **shape}
            for class_id, shape in drawn
        ]
        picture = Path(*[".."] * item.photo.path.count("/")) / export.photo_folder / item.photo.path
        about = {
            "imagePath": picture.as_posix(),
            "imageData": _embedded(item.photo, (width, height), export.index),
            "imageHeight": height,
            "imageWidth": width,
        }
        write_json(path, {"version": _VERSION, "flags": {}, "shapes": shapes, **about})


def _embedded(photo: PhotoFile, size: Size, index: PhotoIndex) -> str | None:
    """The picture, if it is no file of its own, or has a finer mask: labelme refuses a size that differs."""
    file, place = index.place_of(photo)
    if index.folder and (place != WHOLE or size != (photo.width, photo.height)):
        with suppress(QuadratError):
            return _encoded(resized(read_pixels(index.folder, file, place, [None])[None], *size), "JPEG")
    return None


def _encoded(pixels: NDArray[np.uint8], kind: str) -> str:
    Image.fromarray(pixels).save(data := io.BytesIO(), kind)
    return base64.b64encode(data.getvalue()).decode()


def _written_marks(item: Annotated) -> Iterator[tuple[int, dict[str, object]]]:
    dots = [Box(point.class_id, point.x, point.y, point.x, point.y) for point in counted_points(item)]
    for box in item.annotation.boxes if isinstance(item.annotation, Boxes) else dots:
        corners = [(box.left, box.top), (box.right, box.bottom)][: 1 if box.is_dot else 2]
        points = [[x * item.photo.width, y * item.photo.height] for x, y in corners]
        yield box.class_id, {"shape_type": "point" if box.is_dot else "rectangle", "points": points}


def _written_areas(labels: Labels) -> Iterator[tuple[int, dict[str, object]]]:
    for class_id in classes_in(labels):
        if class_id != NO_CLASS:
            left, top, right, bottom = extent(inside := labels == class_id)
            mask = _encoded(inside[top:bottom, left:right].astype(np.uint8), "PNG")
            yield (
                class_id,
                {"shape_type": "mask", "points": [[left, top], [right - 1, bottom - 1]], "mask": mask},
            )


def _read_file(path: Path, classes: FoundClasses, task: Task, photo: PhotoFile) -> Reading:
    document = read_json(path)
    size = photo.width, photo.height
    if document.has("imageWidth") or document.has("imageHeight"):
        size = document["imageWidth"].whole_number(1), document["imageHeight"].whole_number(1)
    shapes = [_shape(node, classes) for node in document["shapes"].items()]
    return read_shapes(shapes, size, task, len(classes.names) + 1, path, photo)


def _shape(node: JsonNode, classes: FoundClasses) -> Shape:
    kind = node["shape_type"].text().lower() if node.has("shape_type") else "polygon"
    if kind not in _KINDS:
        raise node.error(f"the shape type {quoted(kind)} is not known")
    corners = np.array([point.numbers(2) for point in node["points"].items()])
    if not len(corners) or len(corners) not in _CORNER_COUNTS.get(kind, (len(corners),)):
        raise node.error(f"a {kind} cannot have {len(corners)} points")
    if kind == "circle":
        radius = math.dist(*corners)
        corners = ellipse(corners[0, 0], corners[0, 1], radius, radius)
    elif kind == "rectangle" and len(corners) == 2:
        corners = rectangle(*corners.ravel())
    return Shape(
        kind=_KINDS[kind],
        class_id=classes.id_of(node["label"].text(), node.where),
        corners=corners,
        place=node.where,
        group=node["group_id"].text() if node.has("group_id") else "",
        inside=partial(_pixels, node) if kind == "mask" else None,
    )


def _pixels(shape: JsonNode) -> NDArray[np.bool_]:
    encoded = shape["mask"]
    try:
        data = base64.b64decode(encoded.text())
    except ValueError:
        raise encoded.error("the mask is not valid base64") from None
    return np.asarray(open_png(data, encoded.where).convert("L")) > 0
