"""What each command does, and when it can be used."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from quadrat._annotation import NUMBER_KEYS, BoxEditor, PointEditor, begins_a_code
from quadrat._gui.pages.annotate.actions import COMMANDS, Command, make_action
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.stream.flow import PointStream
from quadrat._gui.pages.annotate.tools.photo_setting import PhotoSettingTool
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.pages.annotate.workflow.finishing import Finisher
from quadrat._gui.pages.annotate.workflow.flow import PhotoFlow
from quadrat._gui.pages.annotate.workflow.setting_aside import SettingAside
from quadrat._survey import CANT_TELL

_ZOOM_STEP = 1.4


class PageCommands(QObject):
    """The page's actions by name. What belongs to a panel is signalled, for the page to pass on."""

    search_requested = Signal(str)
    """With what has been typed of a code."""
    shortcuts_requested = Signal()
    confidence_stepped = Signal(int)
    cancelled = Signal()
    close_up_zoomed = Signal(int)
    close_up_reset = Signal()

    def __init__(
        self,
        state: EditorState,
        tools: ToolController,
        flow: PhotoFlow,
        finisher: Finisher,
        stream: PointStream,
        page: QWidget,
    ) -> None:
        super().__init__(page)
        self._state, self._tools, self._flow, self._finisher = state, tools, flow, finisher
        self._stream = stream
        self._in_stream: dict[str, Callable[[], object]] = {
            **dict.fromkeys(("back", "delete", "undo"), stream.go_back),
            **dict.fromkeys(("zoom_in", "larger"), partial(self.close_up_zoomed.emit, 1)),
            **dict.fromkeys(("zoom_out", "smaller"), partial(self.close_up_zoomed.emit, -1)),
            "fit": self.close_up_reset.emit,
            "redo": stream.go_forward,
            "cancel": self._cancel_in_stream,
        }
        """The commands that do something else while the stream of points has the page."""
        aside = SettingAside(state, flow, stream, finisher)
        jobs: dict[str, Callable[[], object]] = {
            "cant_tell": lambda: self._choose_class(CANT_TELL),
            "full_view": self.open_full_view,
            "finish": finisher.finish,
            "nothing": finisher.nothing_here,
            "unusable": aside.unusable,
            "later": aside.later,
            "back": flow.go_back,
            "undo": tools.undo,
            "redo": tools.redo,
            "cancel": self._cancel,
            "delete": lambda: tools.act(lambda tool: tool.delete()),
            "select_all": lambda: tools.act(lambda tool: tool.select_all()),
            "search": partial(self.search_requested.emit, ""),
            "smaller": partial(tools.resize, -1),
            "larger": partial(tools.resize, 1),
            "fewer_boxes": partial(self.confidence_stepped.emit, 1),
            "more_boxes": partial(self.confidence_stepped.emit, -1),
            "restart": finisher.start_again,
            "zoom_in": partial(state.view.zoom_by, _ZOOM_STEP),
            "zoom_out": partial(state.view.zoom_by, 1 / _ZOOM_STEP),
            "fit": state.view.fit,
            "play": lambda: state.playback.toggle(
                stream.point.unit if stream.showing and stream.point else state.photo
            ),
            "hide": lambda: state.set_display(hidden=not state.display.hidden),
            "underwater": lambda: state.set_display(
                tone=replace(state.display.tone, underwater=not state.display.tone.underwater)
            ),
            "shortcuts": self.shortcuts_requested.emit,
        }
        commands = dict(COMMANDS)
        for place, key in enumerate(NUMBER_KEYS):
            commands[f"class_{key}"] = Command(f"Class {place + 1}", keys=(key,))
            jobs[f"class_{key}"] = partial(self._press_number, place)
        self.actions = {
            name: make_action(page, command.worded(state.noun), partial(self._run, name, jobs[name]))
            for name, command in commands.items()
        }
        self.class_actions = [self.actions[f"class_{key}"] for key in NUMBER_KEYS]
        for name in ("hide", "underwater", "play"):
            self.actions[name].setCheckable(True)
        self.actions["play"].setVisible(bool(state.session.project.units.cutting.frame_every))

    def enable(self, showing: bool) -> None:
        """Enable the commands that apply. None does while the page is out of sight."""
        special, usual = self._enabled_in_stream() if self._stream.showing else self._enabled_on_photo()
        for name, action in self.actions.items():
            action.setEnabled(showing and special.get(name, usual))
        self.actions["play"].setChecked(self._state.playback.playing)
        self.actions["hide"].setChecked(self._state.display.hidden)
        self.actions["underwater"].setChecked(self._state.display.tone.underwater)

    def _choose_class(self, class_id: int) -> None:
        (self._stream if self._stream.showing else self._tools).choose_class(class_id)

    def open_full_view(self) -> None:
        stream = self._stream
        if stream.showing and stream.point and not stream.unsaved:
            self._flow.open_at(stream.point)

    def _enabled_in_stream(self) -> tuple[dict[str, bool], bool]:
        """The commands that have a rule of their own, and whether the others apply."""
        stream = self._stream
        unused = ("finish", "nothing", "select_all", "restart", "fewer_boxes", "more_boxes")
        special = {
            **dict.fromkeys(unused, False),
            **dict.fromkeys(("back", "delete", "undo"), stream.can_go_back),
            "redo": stream.steps_back > 0,
            "later": stream.point is not None and not stream.steps_back,
            "cancel": True,
            "shortcuts": True,
        }
        return special, stream.point is not None and stream.failure is None

    def _enabled_on_photo(self) -> tuple[dict[str, bool], bool]:
        state, flow, editor = self._state, self._flow, self._state.editor
        in_rounds = bool(flow.current and flow.current.round_answers)
        pending = self._tools.pending
        scored = state.editable and isinstance(editor, BoxEditor) and editor.has_scores
        special = {
            "finish": flow.ready,
            "nothing": flow.ready and not in_rounds,
            "restart": state.editable and not in_rounds,
            "cant_tell": state.editable and isinstance(editor, PointEditor) and state.cant_tell is not None,
            "full_view": False,
            "unusable": flow.ready,
            "later": flow.current is not None and (in_rounds or not flow.current.finished),
            "back": not in_rounds and flow.previous is not None,
            "undo": pending or self._tools.dragging or bool(editor and editor.can_undo),
            "redo": bool(editor and editor.can_redo),
            "select_all": state.editable and isinstance(editor, BoxEditor | PointEditor),
            "fewer_boxes": scored,
            "more_boxes": scored,
            "shortcuts": True,
        }
        return special, state.editable

    def _run(self, name: str, job: Callable[[], object]) -> None:
        self._state.note_activity()
        if name == "cancel" and self._state.playback.stop():
            return
        (self._in_stream.get(name, job) if self._stream.showing else job)()

    def _cancel_in_stream(self) -> None:
        if self._finisher.question:
            self._finisher.dismiss()
        elif self._stream.steps_back:
            self._stream.go_to_next_unanswered()
        self.cancelled.emit()

    def _cancel(self) -> None:
        """Cancel one thing: the drag, the work in progress, the question, then the selection or the tool."""
        tools = self._tools
        if tools.dragging:
            tools.abandon_drag()
        elif self._finisher.question and not tools.pending:
            self._finisher.dismiss()
        elif isinstance(tools.tool, PhotoSettingTool) and not tools.pending:
            self._state.tool_finished.emit()
        elif self._leads_back_to_stream():
            self._flow.go_to_queue()
        else:
            tools.act(lambda tool: tool.cancel())
        self.cancelled.emit()

    def _leads_back_to_stream(self) -> bool:
        answers = self._flow.current.round_answers if self._flow.current else None
        return bool(answers and len(answers.editor.selected) <= 1 and not self._tools.pending)

    def _press_number(self, place: int) -> None:
        if self._finisher.answer_by_key(NUMBER_KEYS[place]):
            return
        if class_id := self._state.keyed[place]:
            self._choose_class(class_id)
        elif begins_a_code(NUMBER_KEYS[place], self._state.choices):
            self.search_requested.emit(NUMBER_KEYS[place])
