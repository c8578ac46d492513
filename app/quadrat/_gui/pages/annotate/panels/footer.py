"""Under the photo: notes about it, its name and the ways to leave it, and questions about leaving it."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import PurePath

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QIcon, QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QFrame, QPushButton, QStackedLayout, QWidget

from quadrat._annotation import BoxEditor, Unusable, ValueEditor, VerdictEditor
from quadrat._core import some_names
from quadrat._gui.pages.annotate.actions import COMMANDS
from quadrat._gui.pages.annotate.controls import key_name, push_button
from quadrat._gui.pages.annotate.loading.loader import LoadFailure
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.stream.flow import PointStream
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.pages.annotate.workflow.finishing import Prompt, PromptChoice
from quadrat._gui.pages.annotate.workflow.flow import PhotoFlow
from quadrat._gui.pages.annotate.workflow.open_photo import OpenPhoto
from quadrat._gui.widgets.basic import NOTICE_ICONS, button, column, holding, row
from quadrat._gui.widgets.icons import IconView, icon
from quadrat._gui.widgets.text import ElidedLabel, label, menu_text, set_role

_HEIGHT = 48
_BUTTON_PADDING = 34
_LEAST_FOR_TEXT = 200
_LEAST_MARGINS = 70
_LEAST_FOR_DETAILS = 860
_MOST_NOTES = 2
_MOST_NAMES = 5


class PromptBar(QFrame):
    """Shows one prompt, with a button for each choice."""

    def __init__(self) -> None:
        super().__init__()
        self.question: Prompt | None = None
        self.buttons: list[QPushButton] = []
        self._symbol, self._text = IconView(icon(*NOTICE_ICONS["info"]), 18), label(wrap=True)
        self._row = row(self._symbol, self._text, spacing=6, margins=(10, 3, 3, 3), grow=self._text)
        self._long_text = label(wrap=True)
        self._long_text.setContentsMargins(12, 5, 6, 0)
        self.setLayout(column(self._long_text, self._row, spacing=0))
        self.setMinimumHeight(36)

    def put(self, question: Prompt) -> None:
        same, self.question = question == self.question, question
        if same:
            return
        set_role(self, f"notice-{question.kind}")
        self._symbol.set_icon(icon(*NOTICE_ICONS[question.kind]))
        # A prompt with a detail has too much text to stand beside its buttons.
        self._long_text.setText(f"{question.text} {question.detail}")
        self._long_text.setVisible(bool(question.detail))
        self._symbol.setVisible(not question.detail)
        self._text.setText("" if question.detail else question.text)
        for old in self.buttons:
            old.hide()
            old.deleteLater()
        self.buttons = [self._button(place, choice) for place, choice in enumerate(question.choices)]
        for made in self.buttons:
            self._row.addWidget(made)
            made.show()
        self._name_buttons()

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._name_buttons()

    def _name_buttons(self) -> None:
        """With their keys, where there is room. The tooltips always have them."""
        choices = self.question.choices if self.question else ()
        full = [f"{c.text}  ({key_name(c.keys)})" if c.keys else c.text for c in choices]
        needed = sum(self.fontMetrics().horizontalAdvance(text) + _BUTTON_PADDING for text in full)
        needed += _LEAST_MARGINS if self.question and self.question.detail else _LEAST_FOR_TEXT
        for made, choice, text in zip(self.buttons, choices, full, strict=True):
            short = f"{choice.keys}  {choice.text}" if choice.keys.isdecimal() else choice.text
            made.setText(menu_text(short if needed > self.width() or choice.keys.isdecimal() else text))

    def _button(self, place: int, choice: PromptChoice) -> QPushButton:
        def run() -> None:
            if self.question:
                self.question.choices[place].run()

        made = push_button(choice.text, run, choice.tip or choice.text, key_name(choice.keys))
        # Escape and the number keys are the page's, which passes them on.
        if choice.keys and choice.keys != "Esc" and not choice.keys.isdecimal():
            for keys in {choice.keys, choice.keys.replace("Return", "Enter")}:
                QShortcut(QKeySequence(keys), made, run, autoRepeat=False)
        return made


class Footer(QFrame):
    """The photo's name and the buttons that leave it, or a question in their place."""

    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.setProperty("role", "footer")
        self.name, self.details = (
            ElidedLabel(role="strong", mode=Qt.TextElideMode.ElideLeft),
            label(role="muted"),
        )
        roles = {
            "back": "quiet",
            "play": "quiet",
            "later": "quiet",
            "unusable": "quiet",
            "nothing": "quiet",
            "full_view": "quiet",
            "cant_tell": "",
            "finish": "primary",
        }
        self.buttons = {name: _button(name, actions[name], role or None) for name, role in roles.items()}
        back, *ways_on, finish = self.buttons.values()
        finish.setMinimumWidth(150)
        self.bar = PromptBar()
        # In the same place as the buttons, so that asking never covers the photo.
        self._layers = QStackedLayout(self)
        parts = (back, 6, self.name, 6, self.details, None, *ways_on, 8, finish)
        self._layers.addWidget(holding(row(*parts, spacing=2, margins=(8, 6, 10, 6))))
        self._asking = holding(row(self.bar, margins=5))
        self._layers.addWidget(self._asking)
        self.setFixedHeight(_HEIGHT)

    def describe(
        self, state: EditorState, tools: ToolController, flow: PhotoFlow, stream: PointStream
    ) -> None:
        current, project = flow.current, state.session.project
        in_rounds = stream.showing or bool(current and current.round_answers)
        shown = {
            "play": bool(project.units.cutting.frame_every),
            "nothing": not in_rounds,
            "cant_tell": stream.showing,
            "full_view": stream.showing,
            "finish": not stream.showing,
            "back": stream.showing or not in_rounds,
        }
        for name, visible in shown.items():
            self.buttons[name].setVisible(visible)
        photo = stream.point.unit if stream.showing and stream.point else current.photo if current else None
        details = []
        if current and (area := project.units.area_m2(current.photo)):
            details.append(f"{area:,.0f} m²" if area >= 100 else f"{area:.3g} m²")
        if current and state.editable and not flow.ready:
            details.append("The prediction is on its way…")
        elif photo in project.queue.postponed:
            details.append("Put off earlier")
        self.name.setText(photo.name if photo else "")
        self.details.setText("  ·  ".join(details))
        finish = (
            ("Done" if flow.reviewing else "Back to the points")
            if in_rounds
            else f"Finish {state.noun}"
            if not (current and current.finished)
            else "Save changes"
            if current.changed
            else "Done"
        )
        self.buttons["finish"].setText("Accept" if tools.pending else finish)

    def ask(self, question: Prompt | None) -> None:
        if question:
            self.bar.put(question)
        self._layers.setCurrentIndex(int(question is not None))
        self._fit_height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_height()
        roomy = self.width() >= _LEAST_FOR_DETAILS
        self.details.setVisible(roomy)
        for name in ("later", "unusable", "nothing", "full_view"):
            self.buttons[name].setIcon(icon(f"mdi6.{COMMANDS[name].icon}") if roomy else QIcon())

    def _fit_height(self) -> None:
        asking = self._layers.currentIndex() and self.bar.question and self.bar.question.detail
        self.setFixedHeight(self._asking.heightForWidth(self.width()) if asking else _HEIGHT)


def _button(name: str, action: QAction, role: str | None) -> QPushButton:
    made = button(action.text(), f"mdi6.{COMMANDS[name].icon}", action.trigger, role)
    made.setObjectName(f"{name}_button")
    made.setToolTip(action.toolTip())
    made.setEnabled(action.isEnabled())
    action.enabledChanged.connect(made.setEnabled)
    if action.isCheckable():
        made.setCheckable(True)
        action.toggled.connect(made.setChecked)
    return made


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
