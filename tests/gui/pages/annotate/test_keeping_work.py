import numpy as np
import pytest

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.records import Mask, Point, Points, Values
from quadrat._store.annotations import AnnotationRecord
from quadrat._survey.project import Project
from support.dialogs import click, find_button


def on_disk(page, photo):
    with Project.open(page.project.path, read_only=True) as project:
        work = project.annotations.resume(photo.id)
    return work and work.annotation


def test_a_stroke_is_saved_by_itself_even_before_it_ends(bench):
    page = bench(prefill=False)
    page.press((0.2, 0.2))
    page.move((0.8, 0.8))
    page.wait_until(lambda: not page.flow.drafts.unsaved)
    assert on_disk(page, page.photo) == page.editor.annotation()
    assert page.editor.labels.any()
    page.release((0.8, 0.8))
    page.keys("Ctrl+Z")
    page.wait_until(lambda: not page.flow.drafts.unsaved)
    assert on_disk(page, page.photo) is None


def test_a_reopened_project_shows_the_half_finished_photo_with_its_outline_in_progress(bench, open_page):
    page = bench()
    page.page.open_photo(page.project.queue.upcoming(3)[-1].id)
    page.wait().keys("P", "4")
    page.click((0.1, 0.1), (0.9, 0.1), (0.5, 0.9))
    assert page.page.flush()
    photo, left = page.photo, page.editor.annotation()
    page.page.shut_down()
    page.session.close()
    page.made.reopen()
    again = open_page(page.made).wait()
    assert (again.photo, again.editor.annotation()) == (photo, left)
    assert again.editor.class_at((0.5, 0.3)) == 4
    assert again.flow.current.record().prefilled


def after_a_crash(page, open_page):
    """The page on the same project, which got no chance to save anything at the end."""
    page.wait_until(lambda: not page.flow.drafts.unsaved)
    page.page.shut_down()
    page.session.close()
    page.made.reopen()
    return open_page(page.made).wait()


@pytest.mark.parametrize("tool", ["P", "W"])
def test_an_unfinished_outline_survives_a_crash_and_paints_the_same(bench, open_page, tool):
    page = bench()
    photo, before = page.photo, page.editor.annotation()
    page.keys(tool, "4")
    page.click((0.1, 0.1), (0.9, 0.1), (0.5, 0.9))
    page.wait_until(lambda: not page.state.loader.busy)
    page.keys("Return")
    painted = page.editor.annotation()
    page.keys("Ctrl+Z")
    page.click((0.1, 0.1), (0.9, 0.1), (0.5, 0.9))
    again = after_a_crash(page, open_page)
    assert (again.photo, again.editor.annotation(), again.page.tools.pending) == (photo, before, True)
    again.wait_until(lambda: not again.state.loader.busy)
    again.keys("Return")
    assert again.editor.annotation() == painted != before


def test_a_freehand_outline_is_saved_before_the_button_is_let_go(bench, open_page):
    page = bench(prefill=False)
    page.keys("P")
    page.press((0.1, 0.1))
    page.move((0.9, 0.1), (0.9, 0.9), (0.1, 0.9))
    again = after_a_crash(page, open_page)
    again.keys("Return")
    assert again.editor.tally(None)[1] == pytest.approx(0.64, abs=0.02)


def test_an_outline_too_short_to_fill_is_kept_and_a_cancelled_one_is_not(bench):
    page = bench()
    photo = page.photo
    page.keys("P")
    page.click((0.1, 0.1), (0.9, 0.1))
    page.keys("Ctrl+L", "Ctrl+L")
    assert not page.wait().page.tools.pending
    page.page.open_photo(photo.id)
    assert page.wait().page.tools.pending
    page.keys("Esc")
    assert page.page.flush()
    assert not page.project.annotations.resume(photo.id).outline


def test_wand_clicks_that_wait_for_the_embedding_survive_a_crash(bench, open_page, monkeypatch):
    page = bench("count", prefill=False)
    with monkeypatch.context() as patch:
        patch.setattr(type(page.state.loader), "embedding", lambda *_: None)
        page.keys("W")
        page.click(*(animal.centre for animal in page.truth.boxes[:2]))
        again = after_a_crash(page, open_page)
    again.state.loader.arrived.emit()
    again.wait_until(lambda: len(again.editor.annotation().boxes) == 2)


def test_a_damaged_outline_is_reported_and_the_rest_of_the_draft_opens(bench, qtbot):
    page = bench()
    photo = page.project.queue.upcoming(2)[1]
    page.project.annotations.save_draft(photo.id, AnnotationRecord(SPECKLED, outline='{"tool": "polygon"}'))
    with qtbot.waitSignal(page.session.announced):
        page.page.open_photo(photo.id)
    assert page.wait().editor.annotation() == SPECKLED


def test_when_the_drive_is_gone_the_work_stays_on_screen_until_it_is_saved(bench, dialogs):
    page = bench("count")
    photo, path = page.photo, page.project.path
    aside = path.rename(path.with_suffix(".away"))
    page.keys("D")
    dialogs.answer("Not now")
    page.click((0.5, 0.5))
    work = page.editor.annotation()
    page.wait_until(lambda: dialogs.seen)
    for keys in (["Return"], ["Ctrl+L", "Ctrl+Return"]):
        page.activate()
        dialogs.answer("Not now")
        page.keys(*keys)
        assert (page.photo, page.editor.annotation()) == (photo, work)
    assert len(dialogs.seen) == 3
    aside.rename(path)
    page.page.commands["finish"].trigger()
    assert page.project.annotations.get(photo.id) == work
    assert page.photo != photo


def test_classes_can_be_added_merged_and_removed_while_a_photo_is_open(bench):
    page = bench(prefill=False)
    classes, edit = page.project.classes, page.session.edit
    page.keys("2")
    page.click((0.2, 0.2))
    edit(lambda: page.project.class_editor.add([ClassSpec("sponge")]))
    page.click((0.8, 0.8))
    assert page.editor.class_at((0.8, 0.8)) == classes.named("sponge").id
    assert page.session.flush()
    edit(lambda: page.project.class_editor.merge(2, into=3))
    edit(lambda: page.project.class_editor.remove(1))
    assert [page.editor.class_at((at, at)) for at in (0.2, 0.8)] == [3, 5]
    assert [each.name for each in page.page.classes.shown] == ["algae", "water", "sponge", "everything else"]
    photo = page.wait().photo
    page.keys("Return", "Ctrl+Return")
    assert set(page.project.annotations.finished[photo.id].measured.by_class) == {3, 5}


def test_no_prefill_made_before_a_merge_is_used_after_it(bench):
    page = bench()
    page.wait_until(lambda: not page.state.loader.busy)
    page.session.edit(lambda: page.project.class_editor.merge(2, into=4))
    for _ in range(3):
        assert 2 not in page.wait().editor.labels
        page.keys("Return")
    assert len(page.project.annotations.finished) == 3


def test_an_import_moves_an_untouched_photo_on_and_leaves_work_in_place(bench):
    page = bench()

    def import_annotations():
        page.project.annotations.import_annotations([(page.photo.id, page.truth)], source="masks", drawn=True)

    first = page.photo
    page.session.edit(import_annotations)
    second = page.wait().photo
    assert second != first
    page.keys("E")
    page.click((0.5, 0.5))
    work = page.editor.annotation()
    page.session.flush()
    page.session.edit(import_annotations)
    page.wait_until(lambda: not page.flow.drafts.unsaved)
    assert (page.photo, on_disk(page, second)) == (second, work)


def test_a_missing_photo_is_named_and_cannot_be_finished(survey, open_page):
    made = survey("cover", 3)
    photo = made.project.queue.upcoming(1)[0]
    path = made.project.units.location(photo)
    aside = path.rename(path.with_suffix(".away"))
    page = open_page(made)
    page.wait_until(lambda: page.flow.failure)
    assert photo.path in page.page.photo_area.trouble.text.text()
    assert find_button(page.page, "Find the photos…")
    with pytest.raises(AssertionError):
        find_button(page.page, "Leave it out of the survey")
    page.keys("Return", "Ctrl+K", "Ctrl+U")
    assert (page.photo, page.project.annotations.finished) == (photo, {})
    aside.rename(path)
    click(page.page, "Try again")
    assert page.wait().editor.labels.all()


def test_an_unreadable_photo_leaves_the_survey_only_when_asked(survey, open_page):
    made = survey("cover", 3)
    photo = made.project.queue.upcoming(1)[0]
    made.project.units.location(photo).write_bytes(b"not a photo")
    page = open_page(made)
    page.wait_until(lambda: page.flow.failure)
    assert len(page.project.units.all) == 3
    click(page.page, "Leave it out of the survey")
    assert [each.path for each in page.project.units.left_out] == [photo.path]
    assert page.wait().photo != photo


SPECKLED = Mask(np.random.default_rng(3).integers(0, 4, (300, 500), np.uint16))
IMPORTED = {
    "mask": SPECKLED,
    "points": Points((Point(0.2, 0.2, 1), Point(0.5, 0.5), Point(0.7, 0.1, 3))),
    "values": Values({1: 1 / 3, 2: 0.123456}, points=50),
}


def reviewing(page, annotation):
    photo = page.project.queue.upcoming(4)[-1]
    page.session.edit(
        lambda: page.project.annotations.import_annotations(
            [(photo.id, annotation)], source="old", drawn=True
        )
    )
    page.page.open_photo(photo.id)
    return page.wait().photo


@pytest.mark.parametrize("kind", IMPORTED)
def test_looking_at_an_imported_annotation_changes_nothing(bench, qtbot, kind):
    page = bench()
    photo = reviewing(page, IMPORTED[kind])
    before = page.project.annotations.finished[photo.id]
    with qtbot.waitSignal(page.session.page_requested) as request:
        page.keys("Return")
    assert request.args == ["review"]
    assert page.project.annotations.finished[photo.id] == before
    assert not page.project.annotations.drafted


def test_correcting_an_imported_mask_keeps_its_other_pixels(bench):
    page = bench()
    photo = reviewing(page, SPECKLED)
    page.keys("4")
    page.click((0.5, 0.5))
    assert page.page.flush()
    assert page.project.annotations.get(photo.id) == SPECKLED
    page.keys("Return", "Ctrl+Return")
    saved = page.project.annotations.get(photo.id).labels
    assert set(saved[saved != SPECKLED.labels]) == {4}


def test_correcting_one_imported_figure_keeps_the_others_exactly(bench):
    page = bench()
    photo = reviewing(page, IMPORTED["values"])
    page.page.values.fields[3].setValue(90)
    page.keys("Return")
    assert "add up to 135.7%" in page.question
    page.page.values.fields[3].setValue(25)
    page.keys("Return")
    assert page.project.annotations.get(photo.id) == Values({1: 1 / 3, 2: 0.123456, 3: 0.25}, points=50)


@pytest.mark.parametrize("corrected", [False, True])
def test_leaving_the_page_ends_a_review_unless_it_holds_corrections(bench, corrected):
    page = bench()
    photo = reviewing(page, SPECKLED)
    if corrected:
        page.click((0.5, 0.5))
    page.page.hide()
    assert (page.photo == photo) == corrected


def test_changes_to_a_finished_photo_can_be_discarded(bench):
    page = bench()
    reviewing(page, SPECKLED)
    page.click((0.5, 0.5))
    page.page.flush()
    click(page.page, "Discard changes")
    assert page.editor.annotation() == SPECKLED
    assert not page.project.annotations.drafted


def test_looking_for_a_late_class_clears_its_mark_and_keeps_the_photos_source(bench):
    page = bench()
    photo = reviewing(page, SPECKLED)
    page.session.edit(lambda: page.project.class_editor.add([ClassSpec("sponge")]))
    assert "Nobody has looked for sponge" in page.wait().notes
    page.keys("Return")
    assert not page.project.late_classes.all
    assert page.project.annotations.finished[photo.id].source == "old"
