"""The two ways to leave a photo without annotating it: as unusable, or until later. Each asks first."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLineEdit

from quadrat._annotation import NUMBER_KEYS, Unusable
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.stream.flow import PointStream
from quadrat._gui.pages.annotate.workflow.finishing import CONFIRM, Finisher, Prompt, PromptChoice
from quadrat._gui.pages.annotate.workflow.flow import PhotoFlow
from quadrat._gui.widgets.dialog import Dialog
from quadrat._gui.widgets.messages import run_dialog
from quadrat._gui.widgets.text import label

_FAULTS = {
    "Blurred": "Out of focus, or the camera moved",
    "Dark or murky": "Too dark, too bright or too cloudy to make anything out",
    "Blocked": "A diver, gear or something else is in the way",
}
_OF_PHOTOS = _FAULTS | {"Off the survey": "A slate, the deck, or a shot from the way down or up"}
_OF_TILES = _FAULTS | {"Distorted": "Badly stitched, smeared or lost in glare"}
"""A tile of the wrong habitat is a true zero, and totals would fill in for it if it were called unusable."""
_LONGEST_REASON = 80


class SettingAside:
    """Asks why a photo is unusable, and says what it costs to put one off."""

    def __init__(self, state: EditorState, flow: PhotoFlow, stream: PointStream, finisher: Finisher) -> None:
        self._state, self._flow, self._stream, self._finisher = state, flow, stream, finisher
        self._why = f"Why is this {state.noun} unusable?"
        stream.arrived.connect(finisher.dismiss)

    def unusable(self) -> None:
        if not (self._stream.seen if self._stream.showing else self._flow.seen):
            self._stream.refused.emit()
            return
        reasons = _OF_TILES if self._state.noun == "tile" else _OF_PHOTOS
        choices: list[tuple[str, Callable[[], object], str]] = [
            *((reason, partial(self._mark_unusable, reason), tip) for reason, tip in reasons.items()),
            ("Other…", self._ask_for_reason, "Give the reason in your own words"),
        ]
        numbered = (
            PromptChoice(text, run, key, tip)
            for key, (text, run, tip) in zip(NUMBER_KEYS, choices, strict=False)
        )
        detail = "Leave it out only for a fault of the picture, never because it is crowded or bare."
        self._finisher.ask(Prompt(self._why, (*numbered, self._finisher.keep_working()), "info", detail))

    def later(self) -> None:
        """Put the photo off. The same key again answers the question."""
        stream, flow = self._stream, self._flow
        photo = stream.point.unit if stream.showing and stream.point else self._state.photo
        postpone = partial(self._answer, stream.postpone if stream.showing else flow.postpone)
        question = Prompt(
            f"The estimates will wait until you come back to this {self._state.noun}.",
            (PromptChoice("Put it off", postpone, CONFIRM), self._finisher.keep_working()),
            "info",
            "Whatever you do meanwhile is saved.",
        )
        nothing_new = photo in self._state.session.project.queue.postponed or flow.out_of_turn
        if nothing_new or self._finisher.question == question:
            postpone()
        else:
            self._finisher.ask(question)

    def _answer(self, action: Callable[[], object]) -> None:
        self._finisher.dismiss()
        action()

    def _mark_unusable(self, reason: str) -> None:
        self._finisher.dismiss()
        if self._stream.showing:
            self._stream.mark_unusable(reason)
        else:
            self._finisher.finish_with(Unusable(), "Unusable", reason)

    def _ask_for_reason(self) -> None:
        field = QLineEdit(maxLength=_LONGEST_REASON)
        field.setAccessibleName("The reason")
        about = label("A few words, which the report will list.", "muted")
        dialog = Dialog(None, self._why, about, field, accept="Mark as unusable")
        field.setFocus()
        # The question goes if the photo does, as when its file leaves the survey meanwhile.
        if run_dialog(dialog) and self._finisher.question:
            self._mark_unusable(" ".join(field.text().split()))
