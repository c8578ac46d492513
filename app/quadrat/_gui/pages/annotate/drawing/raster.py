"""Drawing photos and masks. The work depends on the pixels drawn, never on the size of the source."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, cast

import cv2
import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRect, QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QPainter

from quadrat._annotation import Bounds, SurveyClass
from quadrat._gui.pages.annotate.loading.picture import Picture
from quadrat._gui.pages.annotate.state.editor_state import Tone
from quadrat._media import Rgb

Palette = NDArray[np.uint32]
"""For each id, the colour of its inside and then of its edge, as premultiplied ARGB."""

GAP_COLOUR = "#ffd21f"

# A frame that is shared out among OpenCV's threads waits for whichever core a background job is using.
cv2.setNumThreads(1)
_MOST_GAIN = 3.0


def palette(colours: dict[int, tuple[QColor, QColor]]) -> Palette:
    table = np.zeros((max(colours, default=0) + 2, 2), np.uint32)
    for class_id, pair in colours.items():
        table[class_id] = [_premultiplied(colour) for colour in pair]
    return table.ravel()


def faded(colour: str | QColor, opacity: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(min(1.0, opacity))
    return made


def class_palette(classes: Sequence[SurveyClass], opacity: float) -> Palette:
    return palette({c.id: (faded(c.colour, opacity), faded(c.colour, opacity + 0.6)) for c in classes})


def gap_palette(classes: Sequence[SurveyClass]) -> Palette:
    """Paint goes dark, so that what is unpainted stands out and can still be seen for what it is."""
    dark = {c.id: (faded(QColor(c.colour).darker(450), 0.78),) * 2 for c in classes}
    return palette({0: (faded(GAP_COLOUR, 0.22), QColor(GAP_COLOUR)), **dark})


def photo_image(
    picture: Picture, tone: Tone, frame: QRectF, area: QRect, ratio: float, whole: Picture | None = None
) -> QImage:
    """The `area` of a picture whose unit fills `frame`. It is in device pixels, `ratio` to a logical one.

    A picture that is part of a photo has its colours corrected as those of the `whole` are.
    """
    x, y, width, height = (ratio * side for side in _sides(frame))
    bounds = (
        (area.x() - x) / width,
        (area.y() - y) / height,
        (area.x() + area.width() - x) / width,
        (area.y() + area.height() - y) / height,
    )
    pixels = toned(picture.cut(bounds, area.width(), area.height()), tone, (whole or picture).levels[-1])
    image = QImage(area.size(), QImage.Format.Format_RGB32)
    target = np.frombuffer(image.bits(), np.uint8).reshape(area.height(), area.width(), 4)
    cv2.cvtColor(pixels, cv2.COLOR_RGB2BGRA, target)
    return image


def part_of(frame: QRectF, bounds: Bounds) -> QRectF:
    """Where bounds in fractions of a photo lie, if the photo fills `frame`."""
    (left, top, right, bottom), (x, y, width, height) = bounds, _sides(frame)
    return QRectF(x + left * width, y + top * height, (right - left) * width, (bottom - top) * height)


def device_area(area: QRectF, ratio: float) -> QRect:
    return QRect(QRectF(area.topLeft() * ratio, area.size() * ratio).toRect())


def draw_labels(
    painter: QPainter, labels: NDArray[Any], colours: Palette, frame: QRectF, dirty: QRect, ratio: float
) -> None:
    """The `dirty` part of an array of ids that fills `frame`, with a line wherever two ids meet."""
    area = device_area(frame, ratio) & device_area(QRectF(dirty).adjusted(-1, -1, 1, 1), ratio)
    if area.isEmpty():
        return
    x, y, width, height = (ratio * side for side in _sides(frame))
    line = max(1, round(ratio))
    rows = _samples(area.y() - line, area.height() + 2 * line, y, height, labels.shape[0])
    columns = _samples(area.x() - line, area.width() + 2 * line, x, width, labels.shape[1])
    ids = labels[rows, columns[0] : columns[-1] + 1].take(columns - columns[0], axis=1)
    upright, level = ids[line:-line, line:] != ids[line:-line, :-line], ids[line:] != ids[:-line]
    edge = upright[:, line:] | upright[:, :-line]
    edge |= level[line:, line:-line]
    edge |= level[:-line, line:-line]
    entries = ids[line:-line, line:-line] * np.uint16(2)
    entries |= edge
    image = QImage(area.size(), QImage.Format.Format_ARGB32_Premultiplied)
    colours.take(entries, out=np.frombuffer(image.bits(), np.uint32).reshape(entries.shape), mode="clip")
    draw_area(painter, image, area, ratio)


def draw_area(painter: QPainter, image: QImage, area: QRect, ratio: float) -> None:
    # Into a rectangle, since Qt ignores an image's own pixel ratio when that is under 1.
    painter.drawImage(QRectF(QPointF(area.topLeft()) / ratio, QSizeF(area.size()) / ratio), image)


def _premultiplied(colour: QColor) -> int:
    alpha = colour.alpha()
    red, green, blue = (band * alpha // 255 for band in (colour.red(), colour.green(), colour.blue()))
    return alpha << 24 | red << 16 | green << 8 | blue


def _samples(first: int, count: int, origin: float, length: float, size: int) -> NDArray[np.intp]:
    centres = np.arange(first, first + count) + 0.5
    return ((centres - origin) * (size / length)).clip(0, size - 1).astype(np.intp)


def _sides(frame: QRectF) -> tuple[float, float, float, float]:
    return frame.x(), frame.y(), frame.width(), frame.height()


def toned(pixels: Rgb, tone: Tone, sample: Rgb) -> Rgb:
    """Pixels in a tone. `sample` is a small copy of the whole photo, so colours hold still during a pan."""
    if tone.underwater:
        pixels = cast(Rgb, cv2.transform(pixels, _water_correction(sample.tobytes())))
    if tone.brightness or tone.contrast:
        # A curve rather than an offset: it lifts the shadows and leaves bleached coral its detail.
        lifted = np.linspace(0, 1, 256) ** 2.5**-tone.brightness
        curve = ((lifted - 0.5) * 2.5**tone.contrast + 0.5).clip(0, 1)
        pixels = cast(Rgb, cv2.LUT(pixels, np.rint(255 * curve).astype(np.uint8)))
    return pixels


@lru_cache(maxsize=2)
def _water_correction(sample: bytes) -> NDArray[np.float64]:
    """Water takes red first. Make up for some of it from green, then give all bands one mean and spread."""
    colours = np.frombuffer(sample, np.uint8).reshape(-1, 3).astype(float)
    red, green, _ = colours.mean(axis=0)
    mix = np.eye(3)
    mix[0, 1] = 0.5 * max(0.0, green - red) / max(green, 1.0)
    mixed = colours @ mix.T
    means, spreads = mixed.mean(axis=0), mixed.std(axis=0) + 1
    gains = np.minimum(_MOST_GAIN, max(48.0, spreads.max()) / spreads)
    return np.column_stack([mix * gains[:, None], (means.mean() + 120) / 2 - gains * means])
