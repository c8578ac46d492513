import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QNativeGestureEvent, QPainter, QPointingDevice
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from quadrat._gui.pages.annotate.drawing.raster import draw_labels, palette, toned
from quadrat._gui.pages.annotate.loading.loader import PHOTOS_AHEAD
from quadrat._gui.pages.annotate.loading.picture import Picture, full_pixels
from quadrat._gui.pages.annotate.state.editor_state import Tone
from quadrat._gui.pages.annotate.tools.table import TOOLS
from quadrat._media.decode import read_photo
from quadrat._media.records import WHOLE
from quadrat._media.scan import describe_photo
from support.hands import CONTROL
from support.photos import cover_picture


def test_zooming_holds_the_spot_under_the_pointer_and_painting_follows(bench):
    page = bench(prefill=False)
    view, spot = page.state.view, (0.6, 0.4)
    at = view.to_screen(spot)
    for _ in range(3):
        page.scroll(spot, down=60, held=CONTROL)
    pinch = QNativeGestureEvent(
        Qt.NativeGestureType.ZoomNativeGesture,
        QPointingDevice.primaryPointingDevice(),
        2,
        at,
        at,
        at,
        0.5,
        QPointF(),
    )
    QApplication.sendEvent(page.page.canvas, pinch)
    assert view.zoom == pytest.approx(1.25**3 * 1.5)
    assert view.to_photo(at) == pytest.approx(spot)
    page.click(spot)
    rows, columns = np.nonzero(page.editor.labels)
    height, width = page.editor.labels.shape
    assert ((columns.mean() + 0.5) / width, (rows.mean() + 0.5) / height) == pytest.approx(spot, abs=0.006)
    page.keys("Z")
    assert view.visible == pytest.approx((0, 0, 1, 1))


def test_two_fingers_arrows_and_space_pan_without_painting(bench):
    page = bench(prefill=False)
    view = page.state.view
    page.keys(*"++++")
    start = view.frame.topLeft()
    page.scroll((0.5, 0.5), 30, -20)
    page.keys("Left")
    assert (view.frame.topLeft() - start).toPoint().toTuple() == (110, -20)
    QTest.keyPress(page.window, Qt.Key.Key_Space)
    held = view.to_screen((0.55, 0.52))
    page.press((0.5, 0.5))
    page.move((0.55, 0.52))
    page.release((0.5, 0.5))
    QTest.keyRelease(page.window, Qt.Key.Key_Space)
    assert view.to_photo(held) == pytest.approx((0.5, 0.5), abs=0.001)
    assert not page.editor.labels.any()


def test_a_frame_drawn_in_motion_is_the_frame_at_rest_but_coarser(bench):
    page = bench()
    view = page.state.view

    def frame(moving):
        view.moving = moving
        image = page.page.canvas.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
        return np.array(image.constBits(), int), view.render_ratio

    page.keys("+")
    (coarse, render_ratio), (sharp, _) = frame(True), frame(False)
    assert render_ratio < 1
    assert np.abs(coarse - sharp).mean() < 1


def test_hiding_and_toning_change_the_screen_and_nothing_else(bench):
    page, spot = bench(), (0.3, 0.3)
    start, overlaid = page.editor.annotation(), page.colour_at(spot)
    page.keys("H")
    bare, rgb = page.colour_at(spot), page.made.pictures[page.photo.path].rgb
    assert bare != overlaid
    assert bare == pytest.approx(rgb[int(0.3 * rgb.shape[0]), int(0.3 * rgb.shape[1])].tolist(), abs=25)
    page.page.top_bar.brightness.setValue(60)
    assert sum(page.colour_at(spot)) > sum(bare)
    page.page.top_bar.opacity.setValue(100)
    assert page.colour_at(spot) == page.state.colour_of(page.editor.class_at(spot)).getRgb()[:3]
    assert (page.editor.annotation(), page.flow.current.changed) == (start, False)


def test_full_detail_comes_on_zooming_in_and_memory_holds_only_the_coming_photos(
    survey, open_page, large_photos
):
    page = open_page(survey("cover", 5, model=None)).wait()
    loader, order = page.state.loader, page.project.queue.upcoming(5)
    page.keys(*"+++")
    page.wait_until(lambda: page.state.picture.width == 1400)
    page.keys("Ctrl+U", "1")
    assert page.state.view.zoom == 1
    page.wait_until(lambda: not loader.busy)
    assert [photo for photo in order if loader.picture(photo)] == order[1 : 2 + PHOTOS_AHEAD]
    assert loader.picture(order[2]).width == 700


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_jpegs_full_detail_is_the_same_picture_as_its_preview(tmp_path, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(cover_picture().rgb).save(tmp_path / "récif.jpg", exif=exif)
    detail = full_pixels(tmp_path, describe_photo(tmp_path, "récif.jpg"), WHOLE)
    assert np.abs(detail.astype(int) - read_photo(tmp_path / "récif.jpg")).mean() < 1


def test_a_cut_is_centred_on_the_pixels_that_it_names():
    ramp = np.dstack([*np.meshgrid(np.arange(200), np.arange(100)), np.zeros((100, 200))]).astype(np.uint8)
    picture = Picture((ramp,))
    assert np.array_equal(picture.cut((0.25, 0.5, 0.75, 0.9), 100, 40), ramp[50:90, 50:150])
    assert picture.cut((0.5, 0.5, 0.515, 0.53), 9, 9)[4, 4].tolist() == [101, 51, 0]


@pytest.mark.parametrize("ratio", [1, 1.5, 2])
def test_a_mask_drawn_in_pieces_is_the_mask_drawn_whole(qapp, ratio):
    labels = np.random.default_rng(4).integers(0, 3, (9, 13), np.uint16)
    colours = palette({1: (QColor("red"), QColor("white")), 2: (QColor("blue"), QColor("yellow"))})

    def drawn(pieces):
        image = QImage(int(120 * ratio), int(80 * ratio), QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        image.fill(0)
        with QPainter(image) as painter:
            for piece in pieces:
                draw_labels(painter, labels, colours, QRectF(-7.3, 3.6, 131.9, 70.2), piece, ratio)
        return image

    pieces = [QRect(x, y, 15, 16) for x in range(0, 120, 15) for y in range(0, 80, 16)]
    whole = drawn([QRect(0, 0, 120, 80)])
    assert drawn(pieces) == whole != drawn([])


def test_underwater_correction_takes_the_cast_out():
    grey = np.random.default_rng(5).uniform(40, 220, (40, 40, 1))
    tinted = (grey * (0.2, 0.8, 0.9) + (0, 30, 40)).astype(np.uint8)
    corrected = toned(tinted, Tone(underwater=True), tinted).astype(int)
    assert np.ptp(tinted.astype(int), axis=2).mean() > 100
    assert np.ptp(corrected, axis=2).mean() < 8


@pytest.mark.parametrize("task", ["cover", "count"])
def test_the_shortcut_editor_lists_the_tools_and_no_two_live_actions_share_a_key(bench, dialogs, task):
    page, listed = bench(task), []
    keys = [
        key.toString() for action in page.page.actions() if action.isEnabled() for key in action.shortcuts()
    ]
    assert len(keys) == len(set(keys)) > 40
    dialogs.answer(
        lambda editor: (listed.extend(each.text() for each in editor.findChildren(QLabel)), editor.accept())
    )
    page.keys("?")
    others = {
        "cover": {"Box", "Dot", "Select"},
        "count": {"Brush", "Eraser", "Polygon", "Fill", "Relabel", "Points"},
    }
    assert {entry.title for entry in TOOLS.values()} - set(listed) == others[task]
    assert "Nothing here" in listed


def test_no_command_acts_while_the_page_is_out_of_sight(bench):
    page = bench().page
    page.hide()
    assert not any(action.isEnabled() for action in page.actions())
