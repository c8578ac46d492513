from dataclasses import replace

import pytest

from quadrat._annotation.classes import ClassSpec
from quadrat._cli import main
from quadrat._survey.estimation.presentation import estimate_figure
from quadrat._survey.estimation.results import ClassEstimate
from quadrat._survey.project import Project


def test_each_annotation_keeps_the_name_that_was_set_when_it_was_finished(survey):
    made = survey("count", 4)
    photos = made.annotate(1)
    made.project.configure(annotator=" First diver ")
    photos += made.annotate(1)
    made.project.close()
    assert main(["set", str(made.project.path), "--annotator", "Second diver"]) == 0
    made.project = Project.open(made.project.path)
    photos += made.annotate(1)

    finished = made.reopen().annotations.finished
    assert [finished[each.id].provenance.annotator for each in photos] == ["", "First diver", "Second diver"]


def test_the_log_has_a_new_class_under_the_name_that_it_was_given(survey):
    made = survey("cover", 4)
    made.annotate(1)
    editor = made.project.class_editor
    (first,), (second,) = (editor.add([ClassSpec(name)]) for name in ("New class", "New class 2"))
    for changes in ({}, {"name": "tape"}, {"name": "wand"}):
        editor.edit(replace(first, countable=False, **changes))
    editor.remove(second.id)

    assert [entry.text for entry in made.project.log] == [
        "Added the classes: tape.",
        "Marked the class tape as not countable.",
        "Renamed the class tape to wand.",
    ]


@pytest.mark.parametrize(
    ("estimate", "high", "sightings", "text"),
    [
        (0.031, 12, 1, "0.03"),
        (0.0096, 3, 2, "0.01"),
        (0.00002, 3, 1, "<0.0001"),
        (0.0, 3, 1, "<0.1"),
        (0.0, 3, 0, "0.0"),
        (2.34, 5, 9, "2.3"),
    ],
)
def test_a_class_that_was_seen_never_prints_as_zero(estimate, high, sightings, text):
    result = ClassEstimate(
        "coral", "#ff0000", False, estimate, 0.0, high, None, None, 0, True, marked_in=sightings
    )
    assert estimate_figure(result) == text
