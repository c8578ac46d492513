"""Review by class: every point or box with one label, to relabel singly or many at once."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QHideEvent, QKeyEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget, QWidget

from quadrat._annotation import NUMBER_KEYS, SurveyClass, begins_a_code, search_classes
from quadrat._core import reworded
from quadrat._gui.pages.annotate.panels.class_list import ClassRowDelegate
from quadrat._gui.pages.annotate.state.class_keys import keyed_classes
from quadrat._gui.pages.review.mark_grid import MarkGrid
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import EmptyState, column, holding, row, search_box, tool_button
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.close_ups import ClassExamples
from quadrat._gui.widgets.messages import explain
from quadrat._gui.widgets.tasks import BackgroundTask, start_task
from quadrat._gui.widgets.text import ElidedLabel, label, tooltip
from quadrat._survey import Change, Mark

_PANEL_WIDTH = 214
_MOST_PHOTOS_AT_ONCE = 20
"""Relabelling on more photos than this is done behind a progress dialog."""

_Step = Mapping[int, int]
"""The class that each of some rows is to get."""


class ByClassTab(QWidget):
    """The class under review, its close-ups, and the classes that they can be given."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._project = session, session.project
        self._noun = "mark" if session.project.settings.task == "count" else "point"
        self._stale, self._editing = True, False
        self._loading: BackgroundTask | None = None
        self._undo: list[_Step] = []
        self._redo: list[_Step] = []
        self._keyed: tuple[int, ...] = ()
        self._offered: list[SurveyClass] = []
        self.reviewed = Choices[int](tip="The class to review", letters=22)
        self.status = ElidedLabel(role="muted")
        self.grid = MarkGrid(session.project)
        self.empty = EmptyState("mdi6.shape-outline")
        self.search = search_box("Find a class")
        self.targets = QListWidget()
        self.examples = ClassExamples(session.project)
        self._heading = label(role="strong")
        self._undo_button = tool_button("mdi6.undo", "Undo", self.undo, "Ctrl+Z")
        self._redo_button = tool_button("mdi6.redo", "Redo", self.redo, "Ctrl+Shift+Z")
        self._lay_out()
        self._connect()

    def relabel(self, class_id: int) -> None:
        """Give the selected close-ups a class, and go on to the next."""
        rows, items = self.grid.selected, self.grid.items
        self.search.clear()
        self.grid.setFocus()
        if step := {row: class_id for row in rows if items.class_ids[row] != class_id}:
            if (reverse := self._apply(step)) is None:
                return
            self._undo.append(reverse)
            self._redo.clear()
        self.grid.select([rows[-1] + 1] if rows else [])
        self._describe()

    def undo(self) -> None:
        self._move_step(self._undo, self._redo)

    def redo(self) -> None:
        self._move_step(self._redo, self._undo)

    def showEvent(self, event: QShowEvent) -> None:
        self._keyed = keyed_classes(self._session)
        self._list_targets()
        if self._stale:
            self._load()

    def hideEvent(self, event: QHideEvent) -> None:
        if self._loading and self._loading.running:
            self._loading.cancel()
            self._stale = True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Let the arrows, Enter and Escape in the search box steer the list under it."""
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        key, place = event.key(), self.targets.currentRow()
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if place >= 0:
                self.relabel(self._offered[place].id)
        elif key == Qt.Key.Key_Escape:
            self.search.clear()
            self.grid.setFocus()
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down) and self._offered:
            self.targets.setCurrentRow((place + (1 if key == Qt.Key.Key_Down else -1)) % len(self._offered))
        else:
            return False
        return True

    def _lay_out(self) -> None:
        self.targets.setAccessibleName("Classes to relabel as")
        self.targets.setProperty("role", "bare")
        self.targets.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.targets.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.targets.setMouseTracking(True)
        self.targets.setItemDelegate(ClassRowDelegate(self, self._target_row))
        hint = label("Press a number, or type a name and Enter. Shift selects several.", "caption")
        hint.setWordWrap(True)
        self._panel = holding(
            column(self._heading, self.search, self.targets, self.examples, hint, spacing=6)
        )
        self._panel.setFixedWidth(_PANEL_WIDTH)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.grid)
        self._stack.addWidget(self.empty)
        top = row(self.reviewed, self.status, self._undo_button, self._redo_button, grow=self.status)
        left = column(top, self._stack, spacing=6, grow=self._stack)
        self.setLayout(row(left, self._panel, spacing=10, margins=(0, 8, 10, 8), grow=left))
        self.setFocusProxy(self.grid)

    def _connect(self) -> None:
        self._session.changed.connect(self._follow)
        self._session.photos_changed.connect(self.grid.close_ups.forget_failures)
        self.reviewed.changed.connect(self._load)
        self.reviewed.activated.connect(lambda: self.grid.setFocus())
        self.search.textChanged.connect(self._list_targets)
        self.search.installEventFilter(self)
        self.targets.itemClicked.connect(lambda item: self.relabel(self._offered[self.targets.row(item)].id))
        self.targets.itemEntered.connect(lambda item: self._show_examples(self.targets.row(item)))
        self.targets.currentRowChanged.connect(self._show_examples)
        self.grid.typed.connect(self._take_key)
        self.grid.selectionModel().selectionChanged.connect(self._describe)
        self.grid.doubleClicked.connect(self._open_photo)
        for keys, slot in (("Ctrl+Z", self.undo), ("Ctrl+Shift+Z", self.redo), ("Ctrl+Y", self.redo)):
            QShortcut(QKeySequence(keys), self).activated.connect(slot)
        opening = QShortcut(QKeySequence("Space"), self.grid, context=Qt.ShortcutContext.WidgetShortcut)
        opening.activated.connect(self._open_photo)

    def _follow(self, change: Change) -> None:
        if not self._editing and (change.affects_annotations or change.affects_classes or change.units):
            self._stale = True
            if self.isVisible():
                self._keyed = keyed_classes(self._session)
                self._list_targets()
                self._load()

    def _count(self, *, keeping: int | None = None) -> None:
        counts, classes = self._project.class_review.counts(), self._project.classes.all
        shown = (each for each in classes if counts[each.id] or each.id == keeping)
        self.reviewed.offer({each.id: f"{each.name} ({counts[each.id]:,})" for each in shown})

    def _load(self) -> None:
        self._stale, self._undo, self._redo = False, [], []
        if self._loading:
            self._loading.cancel()
        before, place = self.grid.items.marks[:1], self.grid.currentIndex().row()
        self._count()
        self.grid.items.show_marks([])
        self._describe()
        self._stack.setCurrentWidget(self.grid if self.reviewed.count() else self.empty)
        for each in (self.reviewed, self._panel, self._undo_button, self._redo_button):
            each.setVisible(bool(self.reviewed.count()))
        if not self.reviewed.count():
            self.empty.say(
                "No points or boxes to review",
                reworded(
                    "Once you have answered points or marked things to count, each class's appear here "
                    "side by side. Painted photos are under Photos.",
                    self._project.units.noun,
                ),
            )
            return
        class_id, review = self.reviewed.value, self._project.class_review
        place = max(0, place) if before and before[0].box.class_id == class_id else 0
        self._loading = start_task(
            self,
            lambda progress: review.ranked(class_id, progress),
            lambda marks: self._show(marks, place),
            lambda error: self.status.setText(explain(error)),
            lambda done, total: self.status.setText(
                f"Looking at {self._project.units.noun} {done + 1:,} of {total:,}…"
            ),
        )

    def _show(self, marks: list[Mark], place: int) -> None:
        self.grid.items.show_marks(marks)
        self.grid.select([min(place, len(marks) - 1)] if marks else [])
        self._describe()

    def _describe(self) -> None:
        items, selected = self.grid.items, len(self.grid.selected)
        changed = sum(
            now != mark.box.class_id for mark, now in zip(items.marks, items.class_ids, strict=True)
        )
        ranked = bool(items.marks) and items.marks[0].probability is not None
        parts = [
            "The least likely first" if ranked else "",
            changed and f"{changed:,} relabelled",
        ]
        self.status.setText(" · ".join(part for part in parts if part))
        noun = f"{selected:,} {self._noun}s" if selected > 1 else f"this {self._noun}"
        self._heading.setText(f"Relabel {noun} as" if selected else f"Select a {self._noun} to relabel")
        self.targets.setEnabled(bool(selected))
        self._undo_button.setEnabled(bool(self._undo))
        self._redo_button.setEnabled(bool(self._redo))

    def _list_targets(self) -> None:
        self.targets.clear()
        order = {class_id: place for place, class_id in enumerate(self._keyed)}
        classes = sorted(self._project.classes.all, key=lambda each: order.get(each.id, len(order)))
        self._offered = search_classes(classes, self.search.text())
        for each in self._offered:
            QListWidgetItem(each.name, self.targets).setToolTip(tooltip(each.name))
        self.targets.setCurrentRow(0 if self.search.text() else -1)

    def _target_row(self, place: int) -> tuple[SurveyClass, str, str]:
        shown = self._offered[place]
        return shown, dict(zip(self._keyed, NUMBER_KEYS, strict=False)).get(shown.id, ""), ""

    def _show_examples(self, place: int) -> None:
        if 0 <= place < len(self._offered):
            self.examples.show_class(self._offered[place].id)

    def _take_key(self, text: str) -> None:
        if class_id := dict(zip(NUMBER_KEYS, self._keyed, strict=False)).get(text):
            self.relabel(class_id)
        elif text not in NUMBER_KEYS or begins_a_code(text, self._project.classes.all):
            self.search.setFocus()
            self.search.setText(text.strip("/"))

    def _open_photo(self) -> None:
        if (place := self.grid.currentIndex().row()) >= 0:
            self._session.photo_requested.emit(self.grid.items.marks[place].unit.id)

    def _move_step(self, source: list[_Step], target: list[_Step]) -> None:
        if source and (reverse := self._apply(source[-1])) is not None:
            self.grid.select(sorted(source.pop()))
            target.append(reverse)
            self._describe()

    def _apply(self, step: _Step) -> _Step | None:
        """Save a step, and return the one that reverses it; None if it could not be saved."""
        items, review = self.grid.items, self._project.class_review
        changes = [(items.marks[row], class_id) for row, class_id in step.items()]
        self._editing = True
        try:
            if len({mark.unit.id for mark, _ in changes}) > _MOST_PHOTOS_AT_ONCE:
                saved = self._session.edit_slowly("Relabelling…", lambda p: review.relabel(changes, p))
            else:
                saved = self._session.edit(lambda: review.relabel(changes))
        finally:
            self._editing = False
        if not saved:
            return None
        reverse = {row: items.class_ids[row] for row in step}
        for row_number, class_id in step.items():
            items.class_ids[row_number] = class_id
        self._count(keeping=self.reviewed.value)
        self.grid.viewport().update()
        return reverse
