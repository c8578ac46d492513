"""Joining the annotations of a picture's tiles, for export."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby

import numpy as np

from quadrat._annotation import (
    Annotation,
    Box,
    Boxes,
    Mask,
    Points,
    Region,
    Values,
    resampled,
)
from quadrat._core import MAX_BOXES_PER_PHOTO, MAX_PHOTO_PIXELS, MAX_POINTS_PER_PHOTO
from quadrat._exchange.geometry import clamped, counted_points
from quadrat._exchange.records import Annotated, Export
from quadrat._exchange.tile_cutting import as_boxes, as_points, centred_inside
from quadrat._exchange.tiles import PartIndex, Rectangle, picture_name, picture_of, rectangle_of
from quadrat._media import PhotoFile

_UNEVEN = 1.1


class Joiner:
    """Joins the tiles of each picture that is annotated all over.

    The others keep their own names, so that no program can take a part of a picture for all of it.
    """

    def __init__(self, export: Export, index: PartIndex) -> None:
        self._export, self._index = export, index
        self._joined = self._alone = self._uneven = 0

    def items(self, tiles: Iterable[Annotated]) -> Iterator[Annotated]:
        """A picture's tiles must come one after another."""
        for name, group in groupby(tiles, lambda item: picture_name(item.photo.path)):
            parts = self._index.pictures[name]
            rest: Iterable[Annotated] = iter(group)
            picture, first = picture_of(parts[0]), next(iter(rest))
            too_large = (
                isinstance(first.annotation, Mask) and picture.width * picture.height > MAX_PHOTO_PIXELS
            )
            if name in self._export.whole and not too_large:
                rest = list(rest)
                if len(rest) + 1 == len(parts) and (whole := self._join(picture, [first, *rest])):
                    self._joined += 1
                    yield Annotated(picture, whole, None, Values({}))
                    continue
            for item in chain([first], rest):
                self._alone += 1
                yield _clipped(item)

    def notes(self) -> list[str]:
        notes = []
        if self._joined:
            notes.append(f"Pictures that are annotated all over, and were joined again: {self._joined:,}.")
        if self._alone:
            notes.append(
                "Tiles that were written on their own, since their pictures could not be joined whole: "
                f"{self._alone:,}. A name such as a.jpg#x=750&y=0 gives a tile's top left pixel, and "
                "positions are within the tile."
            )
        if self._uneven:
            notes.append(
                f"On {self._uneven:,} of the joined pictures, some tiles have more points for their area "
                "than others, so a plain share of the points is not the cover."
            )
        return notes

    def _join(self, picture: PhotoFile, tiles: Sequence[Annotated]) -> Annotation | None:
        if len({type(item.annotation) for item in tiles}) > 1:
            return None
        rectangles = [rectangle_of(self._index.parts[item.photo.path]) for item in tiles]
        if isinstance(tiles[0].annotation, Mask):
            # Among several classes, a gap in a mask is no seabed, whereas “Nothing here” is.
            is_lone = sum(spec.countable for spec in self._export.classes) == 1
            return _joined_mask(picture, tiles, rectangles, allow_blank=is_lone)
        whole = 0, 0, picture.width, picture.height
        counted = [_counted(item) for item in tiles]
        marks = [
            centred_inside(mark).reframed(rectangle, whole)
            for own, rectangle in zip(counted, rectangles, strict=True)
            for mark in own
        ]
        if isinstance(tiles[0].annotation, Boxes):
            return Boxes(tuple(map(_clamped, marks))) if len(marks) <= MAX_BOXES_PER_PHOTO else None
        if len(marks) > MAX_POINTS_PER_PHOTO:
            return None
        densities = [
            len(own) / (item.photo.width * item.photo.height * (item.region.share if item.region else 1))
            for own, item in zip(counted, tiles, strict=True)
        ]
        self._uneven += max(densities) > _UNEVEN * min(densities)
        return as_points(marks)


def _joined_mask(
    picture: PhotoFile, tiles: Sequence[Annotated], rectangles: Sequence[Rectangle], allow_blank: bool
) -> Mask | None:
    """None if a tile's mask is finer than its pixels, since shrinking it would change the cover."""
    labels = np.zeros((picture.height, picture.width), np.uint16)
    for item, (left, top, width, height) in zip(tiles, rectangles, strict=True):
        assert isinstance(item.annotation, Mask)
        if item.annotation.labels.shape[0] > height or item.annotation.labels.shape[1] > width:
            return None
        if not (allow_blank or item.annotation.labels.any()):
            return None
        labels[top : top + height, left : left + width] = resampled(item.annotation.labels, (width, height))
    return Mask(labels)


def _counted(item: Annotated) -> list[Box]:
    """The marks that count, since other tools know nothing of a tile's margin or outline."""
    if isinstance(item.annotation, Points):
        return list(as_boxes(Points(tuple(counted_points(item)))))
    return [box for box in as_boxes(item.annotation) if _counts(box, item.region)]


def _counts(box: Box, region: Region | None) -> bool:
    return bool(region.contains(*box.centre)) if region else all(0 <= at <= 1 for at in box.centre)


def _clamped(box: Box) -> Box:
    return Box(box.class_id, clamped(box.left), clamped(box.top), clamped(box.right), clamped(box.bottom))


def _clipped(item: Annotated) -> Annotated:
    """A tile with its boxes kept within it. One that would then no longer count becomes a dot."""
    if not isinstance(item.annotation, Boxes):
        return item
    boxes = (
        inside
        if _counts(inside := _clamped(box), item.region)
        else Box(box.class_id, *box.centre, *box.centre)
        for box in _counted(item)
    )
    return replace(item, annotation=Boxes(tuple(boxes)))
