"""The tools that suit the open photo, and which of them is active."""

import json
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QStackedWidget, QWidget

from quadrat._annotation import BoxEditor, Editor
from quadrat._gui.pages.annotate.actions import Command, make_action
from quadrat._gui.pages.annotate.controls import action_button
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.tools.table import TOOLS
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.widgets.basic import column, holding, row
from quadrat._gui.widgets.text import label

_COLUMNS = 4
_HINT_LINES = 4
ROOMY_HEIGHT = 520
"""On a lower page the tool's hint gives way to the classes, and is left to the tooltip."""


class Toolbox(QWidget):
    """The tools' buttons, and the hint for the active one."""

    def __init__(
        self, state: EditorState, tools: ToolController, page: QWidget, *, settings: bool = True
    ) -> None:
        """Without `settings` it lacks the tools that change a photo's quadrat and scale."""
        super().__init__()
        self._with_settings = settings
        self._tools = tools
        self.setObjectName("tools")
        self._state = state
        self.tools = {name: entry.make(state) for name, entry in TOOLS.items()}
        self.current = ""
        self._last_used: dict[type, str] = {}
        """For each kind of editor, the last tool that edited it."""
        self._offered: list[str] = []
        self.options = QStackedWidget()
        """The active tool's options, for the bar above the photo."""
        self._group = QActionGroup(self)
        self.tool_actions, self._buttons = {}, {}
        for name, entry in TOOLS.items():
            action = make_action(
                page,
                Command(entry.title, entry.icon, entry.keys, entry.hint),
                partial(self.select_tool, name),
            )
            action.setCheckable(True)
            self.tool_actions[name] = self._group.addAction(action)
            button = self._buttons[name] = action_button(action, 20)
            button.setParent(self)
            button.setObjectName(f"tool_{name}")
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            font = button.font()
            font.setPixelSize(11)
            button.setFont(font)
            button.hide()
            options = self.tools[name].options
            self.options.addWidget(holding(row(*filter(None, [options]), None)))
        self.options.addWidget(QWidget())
        self._grid = QGridLayout()
        self._grid.setSpacing(2)
        for place in range(_COLUMNS):
            self._grid.setColumnStretch(place, 1)
        self.hint = label(role="caption", wrap=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.hint.setContentsMargins(6, 0, 2, 0)
        self.hint.setFixedHeight(_HINT_LINES * 15)
        self.setLayout(column(self._grid, self.hint, spacing=6))
        state.editor_changed.connect(self._follow_editor)
        state.tool_finished.connect(self.go_back)

    def make_room(self, page_height: int) -> None:
        self.hint.setVisible(page_height >= ROOMY_HEIGHT)

    def enable(self, enabled: bool) -> None:
        for name, action in self.tool_actions.items():
            action.setEnabled(enabled and name in self._offered)
        self.options.setEnabled(enabled)

    def actions_for(self, *, counting: bool) -> list[QAction]:
        """The actions of the tools that a survey of counts, or of cover, can come to use."""
        suited = (
            name
            for name, entry in TOOLS.items()
            if entry.editor is Editor or (entry.editor is BoxEditor) == counting
        )
        photo = self._state.photo
        return [self.tool_actions[name] for name in suited if not photo or self.tools[name].suits(photo)]

    def select_tool(self, name: str) -> None:
        if name != self.current:
            self._tools.end_pending()
            self._activate(name)
            self._state.refresh()

    def restore_outline(self, text: str) -> None:
        """Carry on with the outline that a draft holds."""
        try:
            outline = json.loads(text)
            if outline["tool"] in self._offered:
                self._activate(outline["tool"])
                if outline["class"] in self._state.classes:
                    self._state.set_class(outline["class"])
                self.tools[outline["tool"]].restore(outline)
        except (ValueError, TypeError, LookupError):
            self._activate(self._default_tool())
            self._state.session.announced.emit(
                f"The unfinished outline on this {self._state.noun} could not be read."
            )
        self._state.commit()

    def go_back(self) -> None:
        """Return from the quadrat or the scale to the tool that was at work."""
        if self._state.editor:
            self.select_tool(self._default_tool())

    def _default_tool(self) -> str:
        """The editing tool last used. Figures and verdicts have none: a click would begin a quadrat."""
        editing = (name for name in self._offered if TOOLS[name].editor is not Editor)
        return self._last_used.get(type(self._state.editor)) or next(editing, "")

    def _follow_editor(self) -> None:
        editor, photo = self._state.editor, self._state.photo
        if editor is None:
            self._activate("")
            return
        offered = [name for name, entry in TOOLS.items() if isinstance(editor, entry.editor)]
        offered = [name for name in offered if self._with_settings or TOOLS[name].editor is not Editor]
        offered = [name for name in offered if photo and self.tools[name].suits(photo)]
        if offered != self._offered:
            self._offer(offered)
        self._activate(self._default_tool())

    def _offer(self, names: list[str]) -> None:
        for name in self._offered:
            self._grid.removeWidget(self._buttons[name])
            self._buttons[name].hide()
        for place, name in enumerate(names):
            self._grid.addWidget(self._buttons[name], *divmod(place, _COLUMNS))
            self._buttons[name].show()
        self._offered = names

    def _activate(self, name: str) -> None:
        self.current = name
        if not name:
            self.options.setCurrentIndex(len(TOOLS))
            self._tools.activate(None)
            self.hint.clear()
            for action in self.tool_actions.values():
                action.setChecked(False)
            return
        entry = TOOLS[name]
        if entry.editor is not Editor:
            self._last_used[entry.editor] = name
        self._tools.activate(self.tools[name], name)
        self.tool_actions[name].setChecked(True)
        self.options.setCurrentIndex(list(TOOLS).index(name))
        self.hint.setText(entry.hint)
