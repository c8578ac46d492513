"""What the scientist should know while answering the stream of points, and what can be done about it."""

from collections.abc import Callable
from functools import partial

from quadrat._annotation import NUMBER_KEYS
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.stream.flow import PointStream
from quadrat._gui.pages.annotate.workflow.finishing import Prompt, PromptChoice


class StreamNotes:
    """Makes the note under the point. Only the most urgent is shown, to leave the point its room."""

    def __init__(self, state: EditorState, stream: PointStream, mark_quadrat: Callable[[], object]) -> None:
        self._state, self._stream, self._project = state, stream, state.session.project
        self._mark_quadrat = mark_quadrat

    def __call__(self) -> list[Prompt]:
        makers = (
            self._unsaved,
            self._marked_unusable,
            self._looking_back,
            self._keys,
            self._waiting,
            self._quadrat,
        )
        return [note for make in makers if self._stream.showing and (note := make())][:1]

    def _unsaved(self) -> Prompt | None:
        if not self._stream.unsaved:
            return None
        again = PromptChoice("Try again", self._stream.flush, "Ctrl+Return")
        return Prompt("This answer is not saved.", (again,), "danger")

    def _marked_unusable(self) -> Prompt | None:
        if (unusable_mark := self._stream.unusable_mark) is None:
            return None
        undo = PromptChoice("Undo", self._stream.undo_unusable, tip="Backspace undoes it too")
        return Prompt(f"{unusable_mark.photo.name} is marked unusable.", (undo,), "info")

    def _looking_back(self) -> Prompt | None:
        if not (steps := self._stream.steps_back):
            return None
        onward = PromptChoice(
            "Carry on", self._stream.go_to_next_unanswered, "Esc", "Go to the next new point"
        )
        where = "1 point" if steps == 1 else f"{steps:,} points"
        return Prompt(f"{where} back. Answer again, or keep it with →.", (onward,), "info")

    def _keys(self) -> Prompt | None:
        if (proposal := self._state.key_proposal()) is None:
            return None
        place, class_id = proposal
        old, new = self._state.name_of(self._state.keyed[place]), self._state.name_of(class_id)
        choices = (
            PromptChoice("Change", partial(self._state.answer_key_proposal, True)),
            PromptChoice("Keep", partial(self._state.answer_key_proposal, False)),
        )
        key = NUMBER_KEYS[place]
        return Prompt(f"You often type {new}. Put it on key {key}, in place of {old}?", choices, "info")

    def _waiting(self) -> Prompt | None:
        summary, here = self._state.session.summary, self._stream.point
        awaited = summary.points.waiting_for if summary and summary.points else None
        if not (awaited and here) or awaited.unit.id == here.unit.id:
            return None
        if awaited.unit.id not in {photo.id for photo in self._project.queue.postponed}:
            return None
        choice = PromptChoice("Answer it now", partial(self._stream.go_to, awaited))
        return Prompt(f"The estimates wait for {awaited.unit.name}, which you put off.", (choice,))

    def _quadrat(self) -> Prompt | None:
        project = self._project
        if project.annotations.finished or project.settings.region or project.settings.practice:
            return None
        if project.units.cutting.tile_size:
            return None
        choice = PromptChoice("Mark the quadrat", self._mark_quadrat)
        return Prompt(f"Does only part of each {self._state.noun} count?", (choice,), "info")
