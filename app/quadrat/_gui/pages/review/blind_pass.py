"""The window in which a check's photos are annotated again, with the usual tools and nothing pre-filled."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QFrame, QSizePolicy, QWidget

from quadrat._annotation import (
    NUMBER_KEYS,
    BoxEditor,
    Boxes,
    Editor,
    Mask,
    MaskEditor,
    PointEditor,
    Points,
    Stopwatch,
    begins_a_code,
    working_mask,
)
from quadrat._gui.pages.annotate.actions import COMMANDS, Command, KeyFilter, make_action
from quadrat._gui.pages.annotate.canvas.widget import Canvas
from quadrat._gui.pages.annotate.controls import action_button, push_button
from quadrat._gui.pages.annotate.loading.loader import LoadFailure
from quadrat._gui.pages.annotate.loading.picture import Picture
from quadrat._gui.pages.annotate.panels.class_list import ClassList
from quadrat._gui.pages.annotate.panels.magnifier import Magnifier
from quadrat._gui.pages.annotate.panels.toolbox import Toolbox
from quadrat._gui.pages.annotate.state.editor_state import CANT_TELL_KEY, EditorState
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.pages.annotate.workflow import flow
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, button, column, row
from quadrat._gui.widgets.messages import ask, dialog_parent
from quadrat._gui.widgets.text import ElidedLabel
from quadrat._survey import Recheck

_PANEL_WIDTH = 228
_DRAFT_MILLISECONDS = 700
_ZOOM_STEP = 1.4
_SMALL_GAP = 0.02


class BlindPass(QDialog):
    """Goes through the check that is under way. It reads no prediction and no first answer."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(dialog_parent(parent))
        self.setWindowTitle("Check my work")
        self._session, self._rechecks = session, session.project.rechecks
        self._photos = self._rechecks.under_way
        self._place = next(n for n, each in enumerate(self._photos) if not each.finished_at)
        self._at_points = self._photos[0].kind == "points"
        self._stopwatch, self._unsaved, self._shown_at = Stopwatch(), False, 0.0
        state = self.state = EditorState(session, self)
        state.loader.stop_prefilling()
        state.neighbours.hidden = True
        tools = self.tools = ToolController(state)
        self.toolbox = Toolbox(state, tools, self, settings=False)
        self.canvas, self.classes = Canvas(state, tools), ClassList(state, tools)
        self.magnifier = Magnifier(state, tools, self.canvas)
        self.commands = {name: make_action(self, *made) for name, made in self._commands().items()}
        self._key_filter = KeyFilter([self.commands[key] for key in NUMBER_KEYS], self)
        self.status = ElidedLabel(role="strong")
        self.trouble = Notice("", "danger", push_button(f"Skip this {state.noun}", self._skip))
        self._drafting = QTimer(self, singleShot=True, interval=_DRAFT_MILLISECONDS)
        self._drafting.timeout.connect(self._save_draft)
        self._lay_out()
        state.loader.arrived.connect(self._take_picture)
        state.edited.connect(self._note_edit)
        state.changed.connect(self._enable)
        state.activity.connect(lambda: self._stopwatch.touch())
        session.classes_changed.connect(self._follow_classes)
        self.canvas.typed.connect(self.classes.begin_search)
        self.classes.matched.connect(self.magnifier.show_match)
        self.classes.search_ended.connect(self.canvas.setFocus)
        # It covers the window, so that nothing behind it gives an answer away.
        self.setGeometry(parent.window().geometry())
        self.toolbox.make_room(self.height())
        self._open(self._place)

    @property
    def current(self) -> Recheck:
        return self._photos[self._place]

    def finish(self) -> None:
        """Accept the outline in progress, or else finish the photo."""
        self.tools.release()
        editor = self.state.editor
        if self.tools.pending:
            self.tools.act(lambda tool: tool.accept())
        elif editor and self._seen and self._is_complete(editor) and self._save(finished=True):
            self._open_next()

    def go_back(self) -> None:
        """Take back the last point's answer, or return to the photo before."""
        if self._at_points and self.state.editor and self.state.editor.can_undo:
            self.tools.undo()
        elif self._place and self._save_draft():
            self._open(self._place - 1)

    def reject(self) -> None:
        self.tools.end_pending()
        noun = self.state.noun
        text = f"If you close now, your latest work on this {noun} is lost."
        if self._save_draft() or ask(
            self, f"This {noun} is not saved", text, "Close without it", danger=True
        ):
            super().reject()

    def done(self, result: int) -> None:
        self._drafting.stop()
        self.state.playback.stop()
        self.state.loader.prepare(())
        super().done(result)

    def showEvent(self, event: QShowEvent) -> None:
        self.windowHandle().installEventFilter(self._key_filter)
        self.canvas.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Escape and Enter belong to the tools, and must not close the window."""

    @property
    def _seen(self) -> bool:
        edited = bool(self.state.editor and self.state.editor.can_undo)
        return self.state.editable and (edited or time.monotonic() - self._shown_at >= flow.GLANCE_SECONDS)

    def _commands(self) -> dict[str, tuple[Command, Callable[[], object]]]:
        state, tools = self.state, self.tools
        jobs: dict[str, Callable[[], object]] = {
            "finish": self.finish,
            "back": self.go_back,
            "undo": tools.undo,
            "redo": tools.redo,
            "cancel": lambda: state.playback.stop() or tools.act(lambda tool: tool.cancel()),
            "delete": self.go_back if self._at_points else lambda: tools.act(lambda tool: tool.delete()),
            "search": lambda: self.classes.begin_search(),
            "smaller": partial(tools.resize, -1),
            "larger": partial(tools.resize, 1),
            "zoom_in": partial(state.view.zoom_by, _ZOOM_STEP),
            "zoom_out": partial(state.view.zoom_by, 1 / _ZOOM_STEP),
            "fit": state.view.fit,
            "play": lambda: state.playback.toggle(state.photo),
            "hide": lambda: state.set_display(hidden=not state.display.hidden),
            "underwater": lambda: state.set_display(
                tone=replace(state.display.tone, underwater=not state.display.tone.underwater)
            ),
        }
        commands = {name: (COMMANDS[name].worded(state.noun), job) for name, job in jobs.items()}
        for key in (*NUMBER_KEYS, CANT_TELL_KEY):
            commands[key] = Command(f"Class {key}", keys=(key,)), partial(self._choose_class, key)
        return commands

    def _lay_out(self) -> None:
        panel, top, foot = QFrame(), QFrame(), QFrame()
        panel.setProperty("role", "panel")
        panel.setFixedWidth(_PANEL_WIDTH)
        panel.setLayout(column(self.toolbox, self.classes, spacing=4, margins=8))
        self.toolbox.setVisible(not self._at_points)
        options = self.toolbox.options
        options.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        views = (action_button(self.commands[name]) for name in ("undo", "redo", "hide", "underwater", "fit"))
        top.setLayout(row(options, *views, spacing=2, margins=(12, 4, 8, 5), grow=options))
        top.setFixedHeight(42)
        self._back = push_button(
            "Back", self.go_back, "Go back", "Backspace" if self._at_points else "Ctrl+B"
        )
        self._next = push_button(
            f"Next {self.state.noun}", self.finish, f"Save this {self.state.noun}", "Enter", "primary"
        )
        pause = push_button(
            "Carry on later", self.reject, "Close this window. All that you have done is kept"
        )
        play = self.commands["play"]
        play.setVisible(bool(self._session.project.units.cutting.frame_every))
        playing = (
            [button("Play", "mdi6.play", play.trigger, "quiet", COMMANDS["play"].tip)]
            if play.isVisible()
            else []
        )
        foot.setLayout(row(self.status, *playing, pause, self._back, self._next, margins=8, grow=self.status))
        for each in (top, foot):
            each.setProperty("role", "header")
        middle = column(top, self.trouble, self.canvas, spacing=0, grow=self.canvas)
        work = row(panel, middle, spacing=1, grow=middle)
        self.setLayout(column(work, foot, spacing=0, grow=work))

    def _open(self, place: int) -> None:
        self._place, self._unsaved = place, False
        self._stopwatch = Stopwatch(self.current.seconds)
        units, saved = self._session.project.units, self._rechecks.second(self.current)
        photo = units.get(self.current.unit_id)
        editor: Editor[Any] | None = None
        if isinstance(saved, Points):
            editor = PointEditor(saved)
            editor.select(editor.unanswered[:1] or [len(saved.points) - 1])
        elif self.current.kind == "mask":
            mask = saved if isinstance(saved, Mask) else working_mask(photo.width, photo.height)
            editor = MaskEditor(mask, photo.width, photo.height)
        elif not self._at_points:
            editor = BoxEditor.resumed(saved if isinstance(saved, Boxes) else Boxes())
        self.state.loader.prepare([units.get(each.unit_id) for each in self._photos[place : place + 3]])
        self.state.show(photo, editor)
        self._take_picture()
        who = f"{self.current.checker} is checking: {self.state.noun} {place + 1:,} of {len(self._photos):,}"
        self.status.setText(f"{who}. The first answers and the prediction are hidden.")

    def _open_next(self) -> None:
        later = (n for n in range(self._place + 1, len(self._photos)))
        waiting = (n for n, each in enumerate(self._photos) if not each.finished_at)
        if (place := next(later, next(waiting, None))) is None:
            self.accept()
        else:
            self._open(place)

    def _take_picture(self) -> None:
        state = self.state
        picture = state.loader.picture(state.photo) if state.photo else None
        problem = picture.message if isinstance(picture, LoadFailure) else ""
        self.trouble.say(problem if state.editor else f"This {state.noun}'s part of the check is damaged.")
        if isinstance(picture, Picture):
            self._shown_at = self._shown_at if state.picture else time.monotonic()
            state.offer_picture(picture)
            state.refresh()

    def _enable(self) -> None:
        editor = self.state.editor
        for name, action in self.commands.items():
            action.setEnabled(self.state.editable or name == "back")
        self.toolbox.enable(self.state.editable)
        self._next.setEnabled(
            self.state.editable and not (isinstance(editor, PointEditor) and editor.unanswered)
        )
        self._back.setEnabled(bool(self._place or (self._at_points and editor and editor.can_undo)))

    def _choose_class(self, key: str) -> None:
        self.state.note_activity()
        for each in self.state.choices:
            if self.state.key_of(each.id) == key:
                self.tools.choose_class(each.id)
                return
        if key in NUMBER_KEYS and begins_a_code(key, self.state.choices):
            self.classes.begin_search(key)

    def _follow_classes(self) -> None:
        known = self.state.classes
        self.state.read_classes()
        self.classes.list_classes()
        if known.keys() - self.state.classes.keys() and self._save_draft():
            self._open(self._place)

    def _note_edit(self) -> None:
        self._unsaved, editor = True, self.state.editor
        if isinstance(editor, PointEditor) and not editor.unanswered:
            # After the tool has finished with this editor.
            QTimer.singleShot(0, self, self.finish)
        elif isinstance(editor, PointEditor):
            self._save_draft()
        elif not self._drafting.isActive():
            self._drafting.start()

    def _is_complete(self, editor: Editor[Any]) -> bool:
        if isinstance(editor, PointEditor):
            return not editor.unanswered
        marked = sum(editor.tally(self.state.region).values())
        if isinstance(editor, MaskEditor) and marked < 1 - _SMALL_GAP:
            text = "Unpainted area counts as a disagreement wherever it was painted the first time."
            return bool(
                ask(
                    self,
                    f"{1 - marked:.0%} of the {self.state.noun} is unpainted",
                    text,
                    "Go on",
                    danger=True,
                )
            )
        return True

    def _save_draft(self) -> bool:
        editor = self.state.editor
        unanswered = isinstance(editor, PointEditor) and bool(editor.unanswered)
        return not self._unsaved or self._save(finished=bool(self.current.finished_at) and not unanswered)

    def _save(self, *, finished: bool) -> bool:
        self._drafting.stop()
        if self.state.editor is None:
            return True
        second, seconds = self.state.editor.annotation(), self._stopwatch.seconds

        def save() -> None:
            self._photos[self._place] = self._rechecks.save(
                self.current, second, finished=finished, seconds=seconds
            )

        self._unsaved = not self._session.edit(save)
        return not self._unsaved

    def _skip(self) -> None:
        if self._session.edit(partial(self._rechecks.skip, self.current)):
            del self._photos[self._place]
            self._place, self._unsaved = self._place - 1, False
            self._open_next()
