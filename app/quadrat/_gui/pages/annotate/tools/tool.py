"""The tools' base classes, and the controller that passes input to the active tool."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from quadrat._annotation import Editor, MaskEditor
from quadrat._gui.pages.annotate.controls import tick_box
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.state.viewport import Drag, Pointer
from quadrat._survey import Unit

EditorKind = TypeVar("EditorKind", bound=Editor[Any])
Outline = dict[str, Any]


class Tool(Generic[EditorKind]):
    """What a tool can respond to. Each overrides only what it needs.

    The editor is committed after each call or drag, which makes that one step of undo.
    """

    drag_threshold = 4.0
    """How far the pointer must move, in screen pixels, for a click to become a drag."""
    takes_letters = False
    """Letters spell a class's code, and are not the keys of other tools."""

    def __init__(self, state: EditorState) -> None:
        self.state = state
        self.options: QWidget | None = None
        """Shown above the photo while the tool is active."""
        self.active = False
        self._drag: Drag | None = None

    @property
    def editor(self) -> EditorKind:
        return cast(EditorKind, self.state.editor)

    def suits(self, photo: Unit) -> bool:
        """Whether to offer the tool, given that it suits the editor."""
        return True

    def activate(self) -> None:
        """Begin afresh: the tool has been chosen, or has a new editor."""
        self.active = True
        self.cancel()

    def deactivate(self) -> None:
        self.active, self._drag = False, None

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    def begin_drag(self, pointer: Pointer) -> None:
        self._drag = self.press(pointer)
        self.continue_drag(None)

    def continue_drag(self, pointer: Pointer | None) -> None:
        """Send the drag its next position, or None to end it. A drag that has ended is committed."""
        drag, self._drag = self._drag, None
        try:
            if drag:
                drag.send(pointer)
                self._drag = drag
                return
        except StopIteration:
            pass
        self.state.commit()

    def abandon_drag(self) -> None:
        self._drag = None
        self.state.roll_back()

    def end_pending(self) -> None:
        """Accept the work in progress, since it can be undone but could not be brought back."""
        self.accept()
        self.cancel()

    def press(self, pointer: Pointer) -> Drag | None:
        return None

    def hover(self, before: Pointer | None, now: Pointer | None) -> None:
        """Redraw whatever follows the pointer."""

    def cursor(self, pointer: Pointer) -> Qt.CursorShape:
        return Qt.CursorShape.CrossCursor

    def draw(self, painter: QPainter) -> None:
        """Draw over the photo and its annotation."""

    @property
    def pending(self) -> bool:
        """Whether there is work in progress, which Enter would accept."""
        return False

    def outline(self) -> Outline | None:
        """The work in progress that the draft should keep, in values that JSON can hold."""
        return None

    def restore(self, outline: Outline) -> None:
        """Carry on from what `outline` gave."""

    @property
    def hides_quadrat(self) -> bool:
        return False

    def accept(self) -> None:
        """Accept the work in progress (Enter)."""

    def cancel(self) -> None:
        """Drop the work in progress or the selection (Escape)."""

    def step_back(self) -> bool:
        """Undo within the work in progress. False leaves the undo to the editor."""
        return False

    def delete(self) -> None:
        self.step_back()

    def select_all(self) -> None:
        """Select all the things that the tool works on."""

    def class_chosen(self, class_id: int) -> None:
        """Respond to a class chosen by key, code or click."""

    def resize(self, steps: int) -> None:
        """Respond to the bracket keys."""

    def key(self, key: Qt.Key) -> bool:
        """Respond to an arrow or Tab. False leaves it its usual meaning."""
        return False


class PaintingTool(Tool[MaskEditor]):
    """A tool that edits a mask."""

    def pick_class(self, pointer: Pointer) -> None:
        """Choose the class that is painted under the pointer."""
        self.state.set_class(self.editor.class_at(pointer.at) or self.state.class_id)


class CoveringTool(PaintingTool):
    """A tool that lays down a shape, over other paint or around it."""

    def __init__(self, state: EditorState) -> None:
        super().__init__(state)
        self.options = self.keep_paint = tick_box("Only unpainted area", "Leave existing paint as it is")


class ToolController:
    """The active tool, and the one way in which keys and the pointer reach it."""

    def __init__(self, state: EditorState) -> None:
        self._state = state
        self.tool: Tool[Any] | None = None
        self.name = ""
        """The tool's, in the table of tools."""

    @property
    def pending(self) -> bool:
        return bool(self.tool and self.tool.pending)

    @property
    def dragging(self) -> bool:
        return bool(self.tool and self.tool.dragging)

    def activate(self, tool: Tool[Any] | None, name: str = "") -> None:
        if self.tool:
            self.tool.deactivate()
        self.tool, self.name = tool, name
        if tool:
            tool.activate()

    def act(self, action: Callable[[Tool[Any]], object]) -> bool:
        """Let the tool do something, as one step. Returns whether it says that it did."""
        self.release()
        done = bool(self.tool and self._state.editable and action(self.tool))
        self._state.commit()
        return done

    def choose_class(self, class_id: int) -> None:
        self.release()
        if adopted := self._state.adopt(class_id):
            self._state.set_class(adopted)
            self.act(lambda tool: tool.class_chosen(adopted))

    def end_pending(self) -> None:
        self.act(lambda tool: tool.end_pending())

    def outline(self) -> Outline | None:
        """The active tool's work in progress, with the tool's name and the chosen class."""
        outline = self.tool.outline() if self.tool else None
        return outline and {"tool": self.name, "class": self._state.class_id, **outline}

    def resize(self, steps: int) -> None:
        if self.tool:
            self.tool.resize(steps)

    def undo(self) -> None:
        if not self.act(lambda tool: tool.step_back()):
            self._state.undo()

    def redo(self) -> None:
        self.release()
        self._state.redo()

    def press(self, pointer: Pointer) -> None:
        if not (self.tool and self._state.editable) or self.dragging:
            return
        self._state.view.set_pointer(pointer)
        # Nobody should edit what they cannot see.
        if self._state.display.hidden:
            self._state.set_display(hidden=False)
        self.tool.begin_drag(pointer)

    def drag_to(self, pointer: Pointer) -> None:
        if self.tool and self.dragging:
            self.tool.continue_drag(pointer)

    def release(self) -> None:
        if self.tool and self.dragging:
            self.tool.continue_drag(None)

    def abandon_drag(self) -> None:
        if self.tool:
            self.tool.abandon_drag()
        self.act(lambda tool: tool.cancel())
