"""Under the photo: its name and the ways to leave it, or a question about leaving it."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QIcon, QResizeEvent
from PySide6.QtWidgets import QFrame, QPushButton, QStackedLayout

from quadrat._gui.pages.annotate.actions import COMMANDS
from quadrat._gui.pages.annotate.panels.prompt_bar import PromptBar
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.stream.flow import PointStream
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.pages.annotate.workflow.finishing import Prompt
from quadrat._gui.pages.annotate.workflow.flow import PhotoFlow
from quadrat._gui.widgets.basic import button, holding, row
from quadrat._gui.widgets.icons import icon
from quadrat._gui.widgets.text import ElidedLabel, label

_HEIGHT = 48
_LEAST_FOR_DETAILS = 860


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
