"""The notes under the open photo."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath

from PySide6.QtWidgets import QWidget

from quadrat._annotation import BoxEditor, Unusable, ValueEditor, VerdictEditor
from quadrat._core import some_names
from quadrat._gui.pages.annotate.loading.loader import LoadFailure
from quadrat._gui.pages.annotate.panels.prompt_bar import PromptBar
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.pages.annotate.workflow.finishing import Prompt, PromptChoice
from quadrat._gui.pages.annotate.workflow.flow import PhotoFlow
from quadrat._gui.pages.annotate.workflow.open_photo import OpenPhoto
from quadrat._gui.widgets.basic import column

_MOST_NOTES = 2
_MOST_NAMES = 5


class Notes(QWidget):
    """What the scientist should know about the open photo, and what can be done about it."""

    def __init__(
        self,
        state: EditorState,
        tools: ToolController,
        flow: PhotoFlow,
        about_stream: Callable[[], list[Prompt]],
    ) -> None:
        super().__init__()
        self._tools, self._about_stream = tools, about_stream
        self.setObjectName("notes")
        self._state, self._flow = state, flow
        self.shown: list[Prompt] = []
        self._bars = [PromptBar() for _ in range(_MOST_NOTES)]
        self.setLayout(column(*self._bars, spacing=4, margins=(8, 5, 8, 5)))
        self.hide()
        state.changed.connect(self.follow)
        state.session.estimates_changed.connect(self.follow)

    def follow(self) -> None:
        current = self._flow.current
        # A note that came or went in mid-drag would move the photo under the pointer.
        if self._tools.dragging:
            return
        makers = (self._about_late_classes, self._about_finished, self._about_prefill, self._about_waiting)
        notes = [note for make in makers if (note := make(current))] if current else self._about_stream()
        self.shown = notes[:_MOST_NOTES]
        for bar, note in zip(self._bars, self.shown, strict=False):
            bar.put(note)
        for place, bar in enumerate(self._bars):
            bar.setVisible(place < len(self.shown))
        self.setVisible(bool(self.shown))

    def _about_late_classes(self, current: OpenPhoto) -> Prompt | None:
        late = self._state.session.project.late_classes.on(current.photo.id)
        if not late:
            return None
        names = some_names([each.name for each in late], _MOST_NAMES)
        return Prompt(
            f"Nobody has looked for {names} on this {self._state.noun}. "
            "Mark any that you see, then press Enter."
        )

    def _about_finished(self, current: OpenPhoto) -> Prompt | None:
        if current.round_answers:
            return None
        instead = PromptChoice("Annotate it instead", self._flow.start_again)
        discard = PromptChoice("Discard changes", self._flow.discard_changes)
        if isinstance(current.editor, VerdictEditor):
            verdict = "Unusable" if current.editor.annotation() == Unusable() else "Nothing here"
            reason = current.finished.provenance.unusable_reason if current.finished else ""
            why = f" ({reason})" if reason else ""
            return Prompt(f"This {self._state.noun} is marked “{verdict}”{why}.", (instead,), "info")
        if current.finished and current.changed:
            return Prompt(
                f"The estimates use this {self._state.noun} as it was until you save the changes.",
                (discard,),
                "info",
            )
        if isinstance(current.editor, ValueEditor):
            return Prompt(
                f"These figures were imported without positions on the {self._state.noun}.",
                (instead,),
                "info",
            )
        if current.finished:
            source = (
                f" It was imported from {PurePath(current.finished.source).name}."
                if current.finished.source
                else ""
            )
            return Prompt(
                f"This {self._state.noun} is finished, and you can correct it.{source}", kind="info"
            )
        return None

    def _about_prefill(self, current: OpenPhoto) -> Prompt | None:
        state = self._state
        if (
            state.prefill
            and state.prefill.capped
            and current.prefilled
            and isinstance(current.editor, BoxEditor)
        ):
            return Prompt(
                "The model found as many things here as it can report, so look for more that it left out."
            )
        failure = state.loader.prefill(current.photo)
        if state.picture and isinstance(failure, LoadFailure) and not current.finished:
            return Prompt(f"There is no prediction to start from. {failure.message}")
        return None

    def _about_waiting(self, current: OpenPhoto) -> Prompt | None:
        if self._state.session.project.rounds.active:
            return None
        queue, summary = self._state.session.project.queue, self._state.session.summary
        awaited = summary.queue_progress.waiting_for if summary else None
        put_off = {photo.id for photo in queue.postponed}
        if self._flow.out_of_turn and not current.finished and current.photo.id not in put_off:
            onward = PromptChoice("Go to the next in turn", self._flow.go_to_queue)
            return Prompt(
                f"Your work on this {self._state.noun} is saved, and is used in its turn.",
                (onward,),
                "info",
            )
        if awaited is None or awaited.id not in put_off or awaited.id == current.photo.id:
            return None
        choice = PromptChoice("Annotate it now", partial(self._flow.open_photo, awaited.id))
        return Prompt(f"The estimates wait for {awaited.name}, which you put off.", (choice,))
