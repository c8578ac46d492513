"""A question or a note, with a button for each choice."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QFrame, QPushButton

from quadrat._gui.pages.annotate.controls import key_name, push_button
from quadrat._gui.pages.annotate.workflow.finishing import Prompt, PromptChoice
from quadrat._gui.widgets.basic import NOTICE_ICONS, column, row
from quadrat._gui.widgets.icons import IconView, icon
from quadrat._gui.widgets.text import label, menu_text, set_role

_BUTTON_PADDING = 34
_LEAST_FOR_TEXT = 200
_LEAST_MARGINS = 70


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
