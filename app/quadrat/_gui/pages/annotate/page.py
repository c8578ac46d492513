"""The annotate page, put together from its parts."""

from PySide6.QtCore import QEvent, QSize, Signal
from PySide6.QtGui import QAction, QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QWidget

from quadrat._annotation import ValueEditor
from quadrat._gui.pages.annotate.actions import (
    EDIT_COMMANDS,
    PHOTO_COMMANDS,
    VIEW_COMMANDS,
    KeyFilter,
    menu_entry,
)
from quadrat._gui.pages.annotate.canvas.widget import Canvas
from quadrat._gui.pages.annotate.commands import PageCommands
from quadrat._gui.pages.annotate.panels.class_list import ClassList
from quadrat._gui.pages.annotate.panels.footer import Footer
from quadrat._gui.pages.annotate.panels.magnifier import Magnifier
from quadrat._gui.pages.annotate.panels.notes import Notes
from quadrat._gui.pages.annotate.panels.photo_area import PhotoArea
from quadrat._gui.pages.annotate.panels.shortcuts import (
    POINT_KEYS,
    STREAM_KEYS,
    ShortcutsDialog,
    entries,
    gestures,
)
from quadrat._gui.pages.annotate.panels.stream_notes import StreamNotes
from quadrat._gui.pages.annotate.panels.stream_view import StreamView
from quadrat._gui.pages.annotate.panels.toolbox import ROOMY_HEIGHT, Toolbox
from quadrat._gui.pages.annotate.panels.top_bar import TopBar
from quadrat._gui.pages.annotate.panels.values import ValuesPanel
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.stream.flow import PointStream
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.pages.annotate.workflow.finishing import Finisher
from quadrat._gui.pages.annotate.workflow.flow import PhotoFlow
from quadrat._gui.pages.annotate.workflow.following import ProjectFollower
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import column, row
from quadrat._gui.widgets.close_ups import ClassExamples
from quadrat._gui.widgets.messages import run_dialog
from quadrat._survey import Unit

_PANEL_WIDTH = 228
_NARROW_SIDE_WIDTH = 200
_ROOMY_WIDTH = 1000
"""On a narrower page the estimates give some of their room to the tools' options."""
_LEAST_FOR_EXAMPLES = 400
_MENUS = {
    "Edit": (
        ("undo", "redo"),
        ("delete", "select_all", "search"),
        ("finish", "nothing", "unusable", "later", "back"),
        ("cant_tell", "full_view"),
        ("restart",),
    ),
    "View": (("zoom_in", "zoom_out", "fit"), ("play", "hide", "underwater")),
}


class AnnotatePage(QWidget):
    """The page on which photos are annotated. In a survey in rounds it shows the stream of points."""

    arrived = Signal()
    """At another photo or point."""

    def __init__(self, session: Session, side_panel: QWidget) -> None:
        super().__init__()
        state = self.state = EditorState(session, self)
        tools = self.tools = ToolController(state)
        flow = self.flow = PhotoFlow(state, tools)
        self.toolbox = Toolbox(state, tools, self)
        self.finisher = Finisher(state, tools, flow)
        self._follower = ProjectFollower(state, flow)
        stream = self.stream = PointStream(state)
        state.point_suggestions = stream.suggestions_at
        self._commands = PageCommands(state, tools, flow, self.finisher, stream, self)
        self.commands = self._commands.actions
        self._key_filter = KeyFilter(self._commands.class_actions, self)
        self.canvas = Canvas(state, tools)
        self.magnifier = Magnifier(state, tools, self.canvas)
        self.stream_view = StreamView(state, stream)
        self.photo_area = PhotoArea(state, flow, self.canvas, stream, self.stream_view)
        self.classes, self.values = ClassList(state, tools, stream), ValuesPanel(state)
        self.top_bar = TopBar(state, tools, self.commands, self.toolbox.options, stream)
        self.notes = Notes(state, tools, flow, StreamNotes(state, stream, self._mark_quadrat))
        self.footer = Footer(self.commands)
        self._side_panel, self._side_width = side_panel, side_panel.minimumWidth()
        self._lay_out()
        self.setFocusProxy(self.canvas)

        self._commands.search_requested.connect(self.classes.begin_search)
        self._commands.shortcuts_requested.connect(self.show_shortcuts)
        self._commands.confidence_stepped.connect(self.top_bar.confidence.step)
        self._commands.cancelled.connect(self.setFocus)
        self._commands.close_up_zoomed.connect(self.stream_view.close_up.zoom)
        self._commands.close_up_reset.connect(self.stream_view.close_up.reset_zoom)
        flow.outline_found.connect(self.toolbox.restore_outline)
        self.canvas.drawn.connect(flow.note_drawn)
        self.canvas.typed.connect(self.classes.begin_search)
        self.classes.matched.connect(self.magnifier.show_match)
        self.classes.search_ended.connect(self.setFocus)
        self.classes.matched.connect(self.stream_view.close_up.show_match)
        self.stream_view.typed.connect(self.classes.begin_search)
        self.stream_view.full_view_requested.connect(self._commands.open_full_view)
        flow.arrived.connect(self._choose_view)
        stream.arrived.connect(self._arrive_at_point)
        stream.changed.connect(self._show_state)
        stream.changed.connect(self.notes.follow)
        self.photo_area.currentChanged.connect(self._follow_view)
        self.finisher.asked.connect(lambda: self.footer.ask(self.finisher.question))
        self.examples = ClassExamples(session.project)
        self.classes.examples.addWidget(self.examples)
        self.classes.pointed_at.connect(self._show_examples)
        session.classes_changed.connect(self.classes.list_classes)
        state.changed.connect(self._show_state)
        state.tool_finished.connect(self.canvas.setFocus)
        self._show_state()

    @property
    def photo(self) -> Unit | None:
        """The photo on screen."""
        return self.stream.point.unit if self.stream.showing and self.stream.point else self.state.photo

    def open_photo(self, unit_id: int) -> None:
        if self.stream.flush():
            self.flow.open_photo(unit_id)

    def go_to_queue(self) -> None:
        """Show the photo or the point that is next."""
        self.flow.go_to_queue()
        self.stream.go_to_next_unanswered()

    def flush(self) -> bool:
        """Save the draft now. Returns whether every edit is on the disk."""
        return self.stream.flush() and self.flow.flush()

    def shut_down(self) -> None:
        """Start no more work. It saves nothing: `flush` comes first."""
        self.stream.shut_down()
        self.flow.shut_down()

    def menu_actions(self) -> dict[str, list[QAction | None]]:
        """The actions for the window's Edit and View menus. None is a separator."""
        menus: dict[str, list[QAction | None]] = {}
        for menu, groups in _MENUS.items():
            listed = [[None, *(menu_entry(self.commands[name]) for name in group)] for group in groups]
            menus[menu] = [entry for group in listed for entry in group][1:]
        return menus

    def show_shortcuts(self) -> None:
        heading = f"The {self.state.noun}"
        if self.stream.showing:
            points = [(self.state.worded(text), keys) for text, keys in STREAM_KEYS]
            names = ("unusable", "later", "zoom_in", "zoom_out", "play", "shortcuts")
            others = entries(self.commands[name] for name in names)
            run_dialog(ShortcutsDialog(self, [{"Points": points}, {heading: others}]))
            return
        counting = self.state.session.project.settings.task == "count"
        unused = () if counting else ("fewer_boxes", "more_boxes")
        photo, edit, view = (
            entries(self.commands[name] for name in names if name not in unused)
            for names in (PHOTO_COMMANDS, EDIT_COMMANDS, VIEW_COMMANDS)
        )
        columns = [
            {heading: photo, "Tools": entries(self.toolbox.actions_for(counting=counting))},
            {
                "Editing": [("The first ten classes", ["1 – 9", "0"]), *edit],
                "Points": [] if counting else POINT_KEYS,
            },
            {"Viewing": view, "Trackpad and mouse": gestures()},
        ]
        run_dialog(ShortcutsDialog(self, columns))

    def showEvent(self, event: QShowEvent) -> None:
        self.window().windowHandle().installEventFilter(self._key_filter)
        self.flow.start()
        self._show_state()
        self.setFocus()

    def hideEvent(self, event: QHideEvent) -> None:
        self.flow.pause_clock()
        self.stream.pause()
        self.state.playback.stop()
        if not event.spontaneous():
            self.flow.end_review()
        self._enable_commands()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.toolbox.make_room(self.height())
        narrow = min(self._side_width, _NARROW_SIDE_WIDTH)
        self._side_panel.setFixedWidth(self._side_width if self.width() >= _ROOMY_WIDTH else narrow)

    def minimumSizeHint(self) -> QSize:
        """None, since the page fits itself to the size that it is given."""
        return QSize(0, 0)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and not self.isActiveWindow():
            self.flow.pause_clock()
            self.stream.pause_clock()

    def _lay_out(self) -> None:
        panel = QFrame()
        panel.setProperty("role", "panel")
        panel.setFixedWidth(_PANEL_WIDTH)
        panel.setLayout(column(self.toolbox, self.classes, self.values, spacing=4, margins=8))
        middle = column(self.top_bar, self.photo_area, self.notes, spacing=0, grow=self.photo_area)
        work = row(panel, middle, spacing=1, grow=middle)
        left = column(work, self.footer, spacing=0, grow=work)
        self.setLayout(row(left, self._side_panel, spacing=1, grow=left))

    def _choose_view(self) -> None:
        self.stream.set_showing(self.state.session.project.rounds.active and self.flow.current is None)
        self.state.refresh()
        self.arrived.emit()

    def _follow_view(self) -> None:
        """Give the keyboard to whichever of the canvas and the stream has come to the front."""
        front = self.photo_area.currentWidget()
        if front is self.canvas or front is self.stream_view:
            self.setFocusProxy(front)
            if self.isVisible():
                front.setFocus()

    def _arrive_at_point(self) -> None:
        if self.state.display.hidden:
            self.state.set_display(hidden=False)
        self.arrived.emit()

    def _mark_quadrat(self) -> None:
        self._commands.open_full_view()
        if self.flow.current:
            self.toolbox.select_tool("quadrat")

    def _show_examples(self, class_id: int) -> None:
        # On a low screen the room goes to the classes, unless the tools are out of the way.
        if self.height() >= ROOMY_HEIGHT or (
            self.height() >= _LEAST_FOR_EXAMPLES and not self.toolbox.isVisible()
        ):
            self.examples.show_class(class_id, self.state.photo.id if self.state.photo else None)

    def _enable_commands(self) -> None:
        self._commands.enable(self.isVisible())
        self.toolbox.enable(self.isVisible() and self.state.editable)

    def _show_state(self) -> None:
        self._enable_commands()
        figures = isinstance(self.state.editor, ValueEditor)
        self.values.setVisible(figures)
        self.classes.setVisible(not figures)
        self.toolbox.setVisible(not self.stream.showing)
        self.footer.describe(self.state, self.tools, self.flow, self.stream)
