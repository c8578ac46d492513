"""Annotating the tiles of a photo or a mosaic."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from quadrat._annotation.records import Box, Boxes
from quadrat._gui.pages.annotate.canvas.boxes import _queries
from quadrat._gui.pages.annotate.loading.loader import LoadFailure
from quadrat._gui.pages.review.blind_pass import BlindPass
from quadrat._gui.widgets.close_ups import CloseUpCache
from quadrat._media.opening import UnreadableError
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.units.cutting import Cutting
from support.mosaics import write_mosaic
from support.window import words_on

GREY, RED = (120, 120, 120), (240, 30, 30)
MIDDLE, LEFT_OF_IT = "#x=200&y=200", "#x=0&y=200"
ANIMAL = (-0.1, 0.4, 0.2, 0.6)
"""In fractions of the middle tile, which holds its centre."""


def seabed():
    rgb = np.full((600, 600, 3), GREY, np.uint8)
    rgb[280:320, 180:240] = RED
    return rgb


@pytest.fixture
def tiles(tmp_path, cut_up):
    """The page on the middle one of nine tiles of 200 pixels, whose margin is a quarter of that."""

    def start(task="count", has_data=None):
        if has_data is None:
            (tmp_path / "photos").mkdir()
            Image.fromarray(seabed()).save(tmp_path / "photos" / "a.png")
        else:
            write_mosaic(tmp_path / "photos" / "a.tif", seabed(), has_data=has_data)
        page = cut_up(task, Cutting(200))
        page.page.open_photo(tile(page, MIDDLE).id)
        return page.wait()

    return start


def tile(page, place):
    return page.project.units.at(page.project.units.all[0].path + place)


def edges(box):
    return pytest.approx((box.left, box.top, box.right, box.bottom), abs=0.015)


def test_a_tile_is_shown_with_a_dimmed_margin_and_called_a_tile(tiles):
    page = tiles()
    assert page.state.view.window.contains(page.state.view.rectangle((-0.25, -0.25, 1.25, 1.25)))
    assert (page.colour_at((0.1, 0.5)), page.colour_at((0.3, 0.5))) == (RED, GREY)
    (red, green, _), ground = page.colour_at((-0.05, 0.5)), page.colour_at((-0.15, 0.5))
    assert 100 < red < 200 and green < 40 and 50 < min(ground) <= max(ground) < 100
    assert page.page.footer.buttons["finish"].text() == "Finish tile"
    assert "photo" not in words_on(page.page).lower()


def test_a_box_may_reach_into_the_margin_and_counts_by_its_centre(tiles):
    page = tiles()
    photo = page.photo
    page.drag(ANIMAL[:2], ANIMAL[2:])
    page.drag((0.9, 0.1), (1.2, 0.3))
    counted, outside = page.editor.visible.values()
    assert page.page.classes.total.text() == "1 counted on this tile"
    assert page.state.why_uncounted(outside) == "Not counted: its centre is outside this tile"
    assert page.state.why_uncounted(counted) == ""
    page.keys("V")
    page.drag((1.05, 0.2), (0.95, 0.2))
    assert page.page.classes.total.text() == "2 counted on this tile"
    page.keys("Ctrl+Z", "Return")
    (saved,) = page.project.annotations.get(photo.id).boxes
    assert edges(saved) == ANIMAL


def test_a_box_that_the_margin_cuts_off_is_queried(tiles):
    page = tiles()
    page.drag(ANIMAL[:2], ANIMAL[2:])
    page.drag((0.7, 0.1), (1.4, 0.3))
    ((box, question),) = _queries(page.editor.visible, (), page.state.view.extent).items()
    assert edges(box) == (0.7, 0.1, 1.25, 0.3)
    assert question.startswith("Cut off")


def test_a_neighbours_marks_are_in_the_margin_but_not_in_a_blind_check(tiles):
    page = tiles()
    page.drag(ANIMAL[:2], ANIMAL[2:])
    page.drag((0.6, 0.4), (0.8, 0.6))
    page.keys("Return")
    page.page.open_photo(tile(page, LEFT_OF_IT).id)
    (mark,) = page.wait().state.neighbours.around(page.photo)
    assert edges(mark) == (0.9, 0.4, 1.2, 0.6)
    line = [(x, 0.4) for x in np.linspace(0.91, 0.99, 12)]
    shown = [page.colour_at(place) for place in line]
    page.keys("H")
    assert shown != [page.colour_at(place) for place in line]
    page.keys("Ctrl+K")
    page.project.rechecks.start("boxes", "Checker", 2, unnamed="Checker")
    blind = BlindPass(page.session, page.page)
    assert blind.state.neighbours.around(tile(page, LEFT_OF_IT)) == ()
    blind.reject()


@pytest.mark.parametrize("task", ["count", "cover"])
def test_the_wand_sees_into_the_margin(tiles, task):
    page = tiles(task)
    page.keys("W")
    page.click((-0.05, 0.5))
    page.wait_until(lambda: page.state.loader.embedding(page.photo))
    page.keys("Return")
    if task == "count":
        assert [edges(box) for box in page.editor.annotation().boxes] == [ANIMAL]
    else:
        rows, columns = np.nonzero(page.editor.labels)
        assert (columns.min(), rows.min(), columns.max(), rows.max()) == pytest.approx(
            (0, 80, 39, 119), abs=2
        )


def test_the_part_without_data_does_not_count_and_a_mosaic_has_no_quadrat_or_scale(tiles):
    has_data = np.ones((600, 600), bool)
    has_data[200:260, 300:] = False
    page = tiles(has_data=has_data)
    assert not any(page.page.toolbox.tool_actions[name].isEnabled() for name in ("quadrat", "scale"))
    page.keys("D")
    page.click((0.7, 0.15), (0.7, 0.7))
    assert page.page.classes.total.text() == "1 counted on this tile"
    reasons = [page.state.why_uncounted(box) for box in page.editor.visible.values()]
    assert reasons == ["Not counted: it is outside the surveyed area", ""]
    assert len({page.colour_at((x, 0.05)) for x in np.linspace(0.8, 0.9, 20)}) > 1  # hatched


def test_a_line_on_a_tile_gives_the_scale_of_its_whole_photo(tiles):
    page = tiles()
    page.keys("S")
    page.drag((0, 0.5), (1, 0.5))
    page.page.toolbox.tools["scale"].length.setValue(100)
    page.page.toolbox.tools["scale"].accept()
    units = page.project.units
    assert [units.area_m2(each) for each in units.all] == pytest.approx([1] * 9, rel=0.02)


def test_a_points_close_up_is_centred_on_its_pixel_of_the_tile(tmp_path, cut_up):
    (tmp_path / "photos").mkdir()
    x, y = np.meshgrid(np.arange(240), np.arange(180))
    Image.fromarray(np.dstack([x, y, 0 * x]).astype(np.uint8)).save(tmp_path / "photos" / "a.png")
    page = cut_up("cover", Cutting(100), points_per_round=1)
    for _ in range(6):
        point, view = page.wait().stream.point, page.page.stream_view.close_up
        left, top, width, height = point.unit.place.rectangle
        shown = view.grab().toImage().pixelColor(view.rect().center()).getRgb()[:2]
        assert shown == pytest.approx((left + point.x * width - 0.5, top + point.y * height - 0.5), abs=1)
        page.keys("1")


def test_review_by_class_shows_the_whole_of_an_animal_at_a_tiles_edge(tiles):
    page = tiles()
    page.project.annotations.finish(page.photo.id, AnnotationRecord(Boxes((Box(1, *ANIMAL),))))
    (mark,) = page.project.class_review.ranked(1)
    cache = CloseUpCache(page.project, 90, page.page)
    cache.want([mark])
    page.wait_until(lambda: not cache.get(mark).isNull())
    assert [cache.get(mark).pixelColor(x, 45).getRgb()[:3] for x in (5, 22, 68, 85)] == [GREY, RED, RED, GREY]


def test_an_unreadable_tile_is_left_out_alone(tiles):
    page = tiles()
    photo = page.photo
    page.flow.failure = LoadFailure(UnreadableError(Path(photo.path), "it is cut off"))
    page.flow.leave_out()
    assert len(page.project.units.all) == 8 and photo.id not in page.project.units.rows
