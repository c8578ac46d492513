from dataclasses import replace

import pytest

from quadrat._annotation.records import Box, Boxes
from quadrat._store.annotations import Provenance
from quadrat._survey.learning.prefill import Prefill, Prefills
from quadrat._survey.project import Project
from support.hands import RIGHT

PREDICTED = Boxes(tuple(Box(1, at, at, at + 0.1, at + 0.1, 0.9 - at) for at in (0.1, 0.3, 0.5, 0.7)))


def finish(page, *keys):
    """The open photo's record, as it is read from the file once the keys have finished it."""
    photo = page.photo
    page.keys(*keys)
    with Project.open(page.project.path, read_only=True) as project:
        return project.annotations.finished[photo.id]


def shown_values(page):
    return tuple(value for pair in page.editor.tally(None).items() for value in pair)


def test_paint_records_the_prefill_and_whether_it_was_changed(bench):
    page = bench(learn=False)
    shown = shown_values(page)
    accepted = finish(page, "Return")
    assert (accepted.provenance, accepted.prefilled, accepted.edited) == (
        Provenance("paint", "model", prefill_values=shown),
        True,
        False,
    )
    shown = shown_values(page.wait())
    page.page.commands["restart"].trigger()
    page.keys("Shift+Return", "W")
    page.click((0.5, 0.5))
    page.wait_until(lambda: not page.state.loader.busy)
    page.keys("Return")
    redone = finish(page, "Return", "Ctrl+Return")
    assert (redone.provenance, redone.prefilled) == (
        Provenance("paint", "model", wand=True, prefill_values=shown),
        False,
    )


def test_nothing_is_suggested_where_the_prefill_is_off(bench):
    page = bench("count", prefill=False)
    page.drag((0.1, 0.1), (0.4, 0.4))
    assert finish(page, "Return").provenance == Provenance("boxes")


@pytest.mark.parametrize(("learned", "source"), [(False, "model"), (True, "learner")])
def test_boxes_record_how_many_were_shown_and_kept(bench, monkeypatch, learned, source):
    monkeypatch.setattr(Prefills, "for_photo", lambda *_: Prefill(PREDICTED, 0.3, learned=learned))
    page = bench("count")
    page.click((0.35, 0.35), button=RIGHT)
    expected = Provenance("boxes", source, 3, 2, removed_boxes=(0.3, 0.3, 0.4, 0.4), prefill_values=(1, 3))
    expected = replace(expected, box_threshold=0.3)
    assert finish(page, "Return").provenance == expected
    assert finish(page.wait(), "Ctrl+K").provenance == replace(
        expected, suggestions_taken=0, box_threshold=0, removed_boxes=()
    )


def test_points_record_each_suggestion_through_undo_a_draft_and_a_change_of_setting(bench):
    page = bench(cover_tool="points", points_per_photo=5, learn=False)
    photo = page.photo
    page.wait_until(page.state.suggestions)
    page.keys("Tab")
    page.keys(str(page.state.suggestions()[0]), "Tab", "Ctrl+Z")
    page.keys(str(page.state.suggestions()[0] % 4 + 1), "Ctrl+L", "Ctrl+L")
    page.session.edit(lambda: page.project.configure(suggest_points=False))
    page.page.open_photo(photo.id)
    record = finish(page.wait(), "1", "1", "Return")
    shown, answers = record.provenance.suggested_at, page.project.annotations.get(photo.id).points
    assert record.provenance == Provenance(
        "points", "model", 3, 2, point_suggestions="tts--", suggested_at=shown
    )
    assert [one == point.class_id for one, point in zip(shown[2::3], answers[:3], strict=True)] == [
        True,
        True,
        False,
    ]
    assert finish(page.wait(), *"11111", "Return").provenance == Provenance("points")
