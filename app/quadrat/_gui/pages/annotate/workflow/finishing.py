"""The checks between a key press and a finished photo."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QObject, Signal

from quadrat._annotation import (
    BoxEditor,
    MaskEditor,
    NothingHere,
    Outline,
    PointEditor,
    Unusable,
    ValueEditor,
)
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.pages.annotate.workflow.flow import PhotoFlow

CONFIRM = "Ctrl+Return"
_AS_REMAINDER = "Ctrl+Shift+Return"
_LEFT_OUT = "What you leave out is not counted as seabed."
_LONGEST_NAME = 16


@dataclass(frozen=True)
class PromptChoice:
    """One answer to a prompt, shown as a button."""

    text: str
    run: Callable[[], object] = field(compare=False)
    keys: str = ""
    """It works while the choice is on screen."""
    tip: str = ""


@dataclass(frozen=True)
class Prompt:
    """A question or note that needs no dialog, so that the photo stays in view."""

    text: str
    choices: tuple[PromptChoice, ...] = ()
    kind: str = "warning"
    detail: str = ""
    """What hangs on the answer."""


class Finisher(QObject):
    """Asks about whatever is missing before a photo is finished.

    Plain Enter never answers a question, so no run of it can finish a photo that is not done.
    """

    asked = Signal()

    def __init__(self, state: EditorState, tools: ToolController, flow: PhotoFlow) -> None:
        super().__init__(state)
        self._tools = tools
        self._state, self._flow = state, flow
        self.question: Prompt | None = None
        self._about_what_is_missing = False
        self._class_id = state.class_id
        state.editor_changed.connect(self.dismiss)
        state.edited.connect(self._ask_again)
        state.changed.connect(self._follow_class)

    def finish(self) -> None:
        self._tools.release()
        if self._tools.pending:
            self._tools.act(lambda tool: tool.accept())
        elif self._flow.seen and (self._about_what_is_missing or not self.question):
            if question := self._what_is_missing():
                self.ask(question, about_what_is_missing=True)
            else:
                self._finish_as_it_is()

    def nothing_here(self) -> None:
        self.finish_with(NothingHere(), "Nothing here")

    def start_again(self) -> None:
        current, settings = self._flow.current, self._state.session.project.settings
        if current is None:
            return
        choices = [PromptChoice("Start again", self._flow.start_again, CONFIRM)]
        if self._state.prefill and settings.prefill and not isinstance(current.editor, PointEditor):
            choices = [
                PromptChoice("From the prediction", self._flow.start_again, CONFIRM),
                PromptChoice("From blank", partial(self._flow.start_again, blank=True), "Shift+Return"),
            ]
        self.ask(
            Prompt(
                f"Throw away what is on this {self._state.noun}? This cannot be undone.",
                (*choices, self.keep_working()),
            )
        )

    def answer_by_key(self, key: str) -> bool:
        """Give a number key to a question with numbered choices. False leaves the key to the classes."""
        choices = {choice.keys: choice for choice in self.question.choices} if self.question else {}
        if key in choices:
            choices[key].run()
        return "1" in choices

    def dismiss(self) -> None:
        if self.question:
            self.ask(None)

    def finish_with(self, verdict: NothingHere | Unusable, name: str, reason: str = "") -> None:
        current = self._flow.current
        if current is None or not self._flow.seen:
            return
        self._tools.end_pending()

        def finish() -> None:
            self._flow.finish(current.verdict(verdict, reason))

        if (current.changed or current.finished or current.round_answers) and current.editor.tally(None):
            choices = (PromptChoice(f"Mark as “{name}”", finish, CONFIRM), self.keep_working())
            self.ask(Prompt(f"“{name}” throws away the annotation of this {self._state.noun}.", choices))
        else:
            finish()

    def _finish_as_it_is(self) -> None:
        self._state.note_activity()
        if self._tools.pending:
            self._tools.end_pending()
        if self._flow.current:
            self._flow.finish(self._flow.current.record())

    def _what_is_missing(self) -> Prompt | None:
        current = self._flow.current
        if current is None or current.round_answers or (current.finished and not current.changed):
            return None
        match current.editor:
            case MaskEditor() as editor:
                return self._about_gaps(editor)
            case PointEditor() as editor:
                return self._about_points(editor)
            case BoxEditor() if not (current.prefilled or current.changed):
                choice = PromptChoice("Nothing here", self.nothing_here, CONFIRM)
                return Prompt(f"Nothing is marked on this {self._state.noun}.", (choice, self.keep_working()))
            case ValueEditor() as editor if self._state.session.project.settings.task == "cover":
                total = sum(editor.annotation().by_class.values())
                if total > 1.005:
                    return Prompt(
                        f"The classes add up to {total:.1%}, more than the whole {self._state.noun}.",
                        (self.keep_working(),),
                    )
        return None

    def _about_gaps(self, editor: MaskEditor) -> Prompt | None:
        state, region = self._state, self._state.region
        gaps = editor.gaps(region)
        if not (unpainted := int(gaps.sum())):
            return None
        share = unpainted / (int(region.pixels(*gaps.shape).sum()) if region else gaps.size)
        place, name = (
            "quadrat" if region and not isinstance(region, Outline) else state.noun,
            _shortened(state.name_of(state.class_id)),
        )
        fill = self._step(lambda: editor.paint(editor.gaps(region), state.class_id))
        choices = [
            PromptChoice(f"Fill with {name}", fill, "Shift+Return", "Choose another class to fill with that")
        ]
        if share == 1:
            choices.append(
                PromptChoice("Nothing here", self.nothing_here, CONFIRM, "A true zero for every class")
            )
            return Prompt(f"Nothing is painted on this {place}.", (*choices, self.keep_working()))
        amount = "Under 0.1%" if share < 0.001 else f"{share:.1%}" if share < 0.1 else f"{share:.0%}"
        text = f"{amount} of the {place} is unpainted."
        if state.session.project.classes.is_lone:
            # With one class the estimates count unpainted area as seabed, so it cannot be left out.
            detail = "It counts as seabed with none of your class on it."
            finish = PromptChoice("Finish", self._finish_as_it_is, CONFIRM)
            return Prompt(text, (*choices, finish, self.keep_working()), detail=detail)
        if share < 0.5:
            spread = self._step(lambda: editor.close_gaps(region))
            choices.append(
                PromptChoice("Close gaps", spread, "Alt+Return", "Give each gap the nearest painted class")
            )
        tip = "Finish, with cover measured on the painted area alone"
        choices = [
            self._as_remainder(
                lambda class_id: editor.paint(editor.gaps(region), class_id), "unpainted area"
            ),
            *choices,
            PromptChoice("Leave out", self._finish_as_it_is, CONFIRM, tip),
            self.keep_working(),
        ]
        detail = self._effect_of_leaving_out(editor.tally(region), share)
        return Prompt(text, tuple(choices), detail=detail)

    def _effect_of_leaving_out(self, shares: Mapping[int, float], missing: float) -> str:
        """What the commonest class would read either way, since the choice is easily made wrongly."""
        classes = self._state.classes
        counted = {i: share for i, share in shares.items() if i in classes and classes[i].countable}
        named = [i for i in counted if i != self._state.remainder.id]
        if not named:
            return _LEFT_OUT
        commonest, total = max(named, key=counted.__getitem__), sum(counted.values())
        left_out, kept = (f"{counted[commonest] / whole:.0%}" for whole in (total, total + missing))
        if left_out == kept:
            return _LEFT_OUT
        name = _shortened(classes[commonest].name)
        name = name[0].upper() + name[1:]
        return (
            f"{name} covers {kept} here if the rest is everything else, and {left_out} if you leave it out."
        )

    def _as_remainder(self, label: Callable[[int], object], noun: str) -> PromptChoice:
        def finish() -> None:
            if class_id := self._state.adopt(self._state.remainder.id):
                self._tools.end_pending()
                self._tools.act(lambda _: label(class_id))
                self._finish_as_it_is()

        tip = f"Finish, with the {noun} counted as ground that is none of your classes"
        return PromptChoice("Everything else", finish, _AS_REMAINDER, tip)

    def _about_points(self, editor: PointEditor) -> Prompt | None:
        waiting = editor.unanswered
        if not waiting:
            return None
        if editor.current not in waiting:
            editor.select(waiting[:1])
        if len(waiting) == len(editor.counted):
            return Prompt("No point has an answer yet.", (self.keep_working(),))

        def answer_the_rest(class_id: int) -> None:
            editor.select(editor.unanswered)
            editor.answer(class_id)

        tip = "Finish, with cover measured on the answered points alone"
        choices = (
            self._as_remainder(answer_the_rest, "unanswered points"),
            PromptChoice("Leave out", self._finish_as_it_is, CONFIRM, tip),
            self.keep_working(),
        )
        missing = len(waiting) / (len(editor.counted) - len(waiting))
        text = f"{len(waiting):,} points have no answer." if len(waiting) > 1 else "1 point has no answer."
        return Prompt(text, choices, detail=self._effect_of_leaving_out(editor.tally(editor.region), missing))

    def _step(self, edit: Callable[[], object]) -> Callable[[], object]:
        return lambda: self._tools.act(lambda _: edit())

    def keep_working(self) -> PromptChoice:
        # It comes last, where Finish was, so that the second click of a double-click does no harm.
        return PromptChoice("Keep working", self.dismiss, "Esc")

    def ask(self, question: Prompt | None, *, about_what_is_missing: bool = False) -> None:
        self.question, self._about_what_is_missing = question, about_what_is_missing and question is not None
        self.asked.emit()
        if self._about_what_is_missing and isinstance(self._state.editor, MaskEditor):
            self._state.set_display(gaps=True, hidden=False)
        else:
            self._state.set_display(gaps=False)

    def _ask_again(self) -> None:
        if self.question:
            self.ask(
                self._what_is_missing() if self._about_what_is_missing else None, about_what_is_missing=True
            )

    def _follow_class(self) -> None:
        changed, self._class_id = self._class_id != self._state.class_id, self._state.class_id
        if changed and self._state.display.gaps:
            self._ask_again()


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1].rstrip() + "…"
