"""Charts, maps and annotated photos as blocks of a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from quadrat._annotation import Annotation, Boxes, Mask, Points, Region, resampled
from quadrat._media import Rgb
from quadrat._report import style
from quadrat._report.charts.rendering import Chart, drawn
from quadrat._report.layout.drawing import box, dot, draw_text, line, rgb_of, text_width, wrapped
from quadrat._report.layout.pages import Block, caption, kept_with_next, paragraph
from quadrat._report.style import HEIGHT, WIDTH

PHOTOS_ACROSS = 3
_BETWEEN_PHOTOS = 8.0
_TALLEST_PHOTO = 150.0
_TALLEST_MAP = 320.0
_RAMP_WIDTH = 130.0
_MASK_STRENGTH = 0.5
_UNCOUNTED_GREY = 90
_SWATCH, _BETWEEN_SWATCHES = 9.0, 10.0


def chart_blocks(chart: Chart, *, titled: bool = True) -> list[Block]:
    """A chart under its title and caption."""
    height = min(chart.height(WIDTH), 0.8 * HEIGHT)

    def paint(painter: QPainter) -> None:
        with drawn(chart, WIDTH, height) as figure:
            from quadrat._report.layout.qt_renderer import QtRenderer

            figure.draw(QtRenderer(painter, WIDTH, height))

    title = subheading(chart.title) if titled else []
    return [*title, *caption(chart.caption), Block(height, paint, gap=4)]


def subheading(text: str) -> list[Block]:
    return kept_with_next(paragraph(text, style.BODY_BOLD, gap=12, most=2))


@dataclass(frozen=True, eq=False)
class AnnotatedPhoto:
    """A photo with what was marked on it."""

    name: str
    pixels: Rgb
    annotation: Annotation
    region: Region | None


def photo_row(photos: Sequence[AnnotatedPhoto], colours: Mapping[int, str]) -> Block:
    """Photos side by side, each above its name. `colours` is by class id."""
    room = (WIDTH + _BETWEEN_PHOTOS) / PHOTOS_ACROSS - _BETWEEN_PHOTOS
    shapes = [photo.pixels.shape[1] / photo.pixels.shape[0] for photo in photos]
    heights = [min(room / shape, _TALLEST_PHOTO) for shape in shapes]
    names = [wrapped(photo.name, style.SMALL, room, 2) for photo in photos]

    def paint(painter: QPainter) -> None:
        for photo, shape, height, name in zip(photos, shapes, heights, names, strict=True):
            painter.save()
            _paint_photo(painter, photo, colours, shape * height, height)
            painter.restore()
            for place, text in enumerate(name):
                draw_text(painter, 0, height + 2 + place * style.SMALL.leading, text, style.SMALL)
            painter.translate(room + _BETWEEN_PHOTOS, 0)

    return Block(max(heights) + 2 + max(map(len, names)) * style.SMALL.leading, paint, 6, keep_with_next=True)


def colour_key(entries: Sequence[tuple[str, str]]) -> Block:
    """Names beside their colours, in as many lines as they take."""
    placed, x, y = [], 0.0, 0.0
    for name, colour in entries:
        (text,) = wrapped(name, style.SMALL, WIDTH / 3, 1)
        width = _SWATCH + text_width(text, style.SMALL)
        if x + width > WIDTH:
            x, y = 0.0, y + style.SMALL.leading + 1
        placed.append((x, y, text, colour))
        x += width + _BETWEEN_SWATCHES

    def paint(painter: QPainter) -> None:
        for left, top, text, colour in placed:
            if colour:
                box(painter, left, top + 1.6, 6.5, 6.5, colour, radius=1.5)
            draw_text(painter, left + (_SWATCH if colour else 0), top, text, style.SMALL)

    return Block(y + style.SMALL.leading, paint, gap=4)


def map_block(pixels: Rgb, bar_share: float, bar_label: str) -> Block:
    """A picture above its scale bar, whose length is given as a share of the picture's width."""
    shape = pixels.shape[1] / pixels.shape[0]
    height = min(WIDTH / shape, _TALLEST_MAP)
    bar = bar_share * shape * height

    def paint(painter: QPainter) -> None:
        _paint_pixels(painter, pixels, QRectF(0, 0, shape * height, height))
        line(
            painter,
            [(0.4, height + 5), (0.4, height + 9), (bar, height + 9), (bar, height + 5)],
            style.INK,
            0.8,
        )
        draw_text(painter, bar + 4, height + 2.5, bar_label, style.SMALL)

    return Block(height + 3 + style.SMALL.leading, paint, gap=6)


def colour_scale(colours: Sequence[str], low: str, high: str) -> Block:
    """Evenly spaced colours that blend, between the values at their ends."""
    stops, places = np.linspace(0, 1, len(colours)), np.linspace(0, 1, 128)
    ramp = np.dstack([np.interp(places, stops, each) for each in np.transpose([*map(rgb_of, colours)])])
    left = text_width(low, style.SMALL) + 4

    def paint(painter: QPainter) -> None:
        draw_text(painter, 0, 0, low, style.SMALL)
        _paint_pixels(painter, ramp.astype(np.uint8).repeat(8, axis=0), QRectF(left, 1.6, _RAMP_WIDTH, 6.5))
        draw_text(painter, left + _RAMP_WIDTH + 4, 0, high, style.SMALL)

    return Block(style.SMALL.leading, paint, gap=4, keep_with_next=True)


def _paint_pixels(painter: QPainter, pixels: Rgb, where: QRectF) -> None:
    pixels = np.ascontiguousarray(pixels)
    rows, columns, _ = pixels.shape
    painter.drawImage(
        where, QImage(pixels.data, columns, rows, 3 * columns, QImage.Format.Format_RGB888).copy()
    )


def _paint_photo(
    painter: QPainter, photo: AnnotatedPhoto, colours: Mapping[int, str], width: float, height: float
) -> None:
    annotation = photo.annotation
    pixels = _tinted(photo.pixels, annotation, colours) if isinstance(annotation, Mask) else photo.pixels
    if photo.region:
        counts = photo.region.pixels(*pixels.shape[:2])
        pixels = np.where(counts[..., None], pixels, photo.pixels // 3 + _UNCOUNTED_GREY)
    _paint_pixels(painter, pixels, QRectF(0, 0, width, height))
    # A tile's boxes may reach into its margin.
    painter.setClipRect(QRectF(0, 0, width, height).adjusted(-2.5, -2.5, 2.5, 2.5))

    def outline(corners: Sequence[tuple[float, float]], colour: str) -> None:
        path = [(x * width, y * height) for x, y in (*corners, *corners[:2])]
        line(painter, path, style.PAPER, 1.4)
        line(painter, path, colour, 0.7)

    def spot(x: float, y: float, colour: str) -> None:
        dot(painter, x * width, y * height, style.PAPER, 2.3)
        dot(painter, x * width, y * height, colour, 1.7)

    for ring in photo.region.rings if photo.region else ():
        outline(ring, style.INK)
    for point in annotation.points if isinstance(annotation, Points) else ():
        if point.class_id in colours:
            spot(point.x, point.y, colours[point.class_id])
    for b in annotation.boxes if isinstance(annotation, Boxes) else ():
        if b.is_dot:
            spot(*b.centre, colours[b.class_id])
        else:
            outline(
                [(b.left, b.top), (b.right, b.top), (b.right, b.bottom), (b.left, b.bottom)],
                colours[b.class_id],
            )


def _tinted(pixels: Rgb, mask: Mask, colours: Mapping[int, str]) -> Rgb:
    """Each class's area washed with its colour, and edged with it in full."""
    labels, tinted = resampled(mask.labels, (pixels.shape[1], pixels.shape[0])), pixels.astype(float)
    edge = np.zeros(labels.shape, bool)
    for change, marked in ((labels[1:] != labels[:-1], edge), ((labels[:, 1:] != labels[:, :-1]).T, edge.T)):
        marked[1:] |= change
        marked[:-1] |= change
    for class_id in colours.keys() & set(np.unique(labels).tolist()):
        inside = labels == class_id
        strength = np.where(edge[inside], 1.0, _MASK_STRENGTH)[:, None]
        tinted[inside] += strength * (np.array(rgb_of(colours[class_id])) - tinted[inside])
    return tinted.round().astype(np.uint8)
