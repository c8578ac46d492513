"""What the canvas, the tools and the panels share: the photo, its editor and how they are shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor

from quadrat._annotation import (
    NUMBER_KEYS,
    Bounds,
    Box,
    Corner,
    Editor,
    Mask,
    Outline,
    Point,
    PointEditor,
    Region,
    SurveyClass,
    on_photo,
)
from quadrat._core import reworded
from quadrat._exchange import REMAINDER
from quadrat._gui.pages.annotate.loading.loader import PhotoLoader
from quadrat._gui.pages.annotate.loading.picture import Picture
from quadrat._gui.pages.annotate.state.class_keys import ClassKeys, keys_for
from quadrat._gui.pages.annotate.state.neighbours import NeighbourMarks
from quadrat._gui.pages.annotate.state.playback import Playback
from quadrat._gui.pages.annotate.state.viewport import Viewport
from quadrat._gui.session.session import Session
from quadrat._survey import CANT_TELL, CANT_TELL_CLASS, Prefill, Unit

MOST_SUGGESTIONS = 3
LEAST_PROBABILITY = 0.02
CANT_TELL_KEY = "."
_CANT_TELL_ON_OFFER = SurveyClass(CANT_TELL, CANT_TELL_CLASS.name, CANT_TELL_CLASS.colour or "", False)
_REMAINDER_ON_OFFER = SurveyClass(-2, REMAINDER.name, REMAINDER.colour or "")
"""It stands in the list of a cover survey that does not have the class yet."""


@dataclass(frozen=True)
class Tone:
    """The brightness, contrast and colour correction of the photo on screen."""

    brightness: float = 0.0
    contrast: float = 0.0
    """Both from -1 to 1."""
    underwater: bool = False


@dataclass(frozen=True)
class DisplayOptions:
    """How the photo and its overlay are shown. None of it reaches a model, an annotation or a file."""

    tone: Tone = Tone()
    opacity: float = 0.35
    hidden: bool = False
    """The overlay is out of the way, to see the bare photo."""
    gaps: bool = False
    """The unpainted area is highlighted."""


class EditorState(QObject):
    """The photo on screen, its editor and the chosen class. Only its own methods assign its fields."""

    editor_changed = Signal()
    """Another photo is open, or the open one has a new editor."""
    editing = Signal()
    """The editor's content has changed, perhaps in mid-drag."""
    edited = Signal()
    """A step was completed, undone or redone."""
    recounted = Signal()
    """The tally may differ."""
    changed = Signal()
    """Anything that a panel might show."""
    tool_finished = Signal()
    """A tool that is chosen for one job has done it."""
    keys_changed = Signal()
    """A number key stands for another class."""
    wand_used = Signal()
    activity = Signal()
    """The scientist touched a key or the pointer."""

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session = session
        self.loader = PhotoLoader(session.project, self)
        self.view = Viewport(self)
        self.neighbours = NeighbourMarks(session.project)
        self.playback = Playback(session, self)
        self.noun = session.project.units.noun
        """What the scientist calls a photo: in some surveys, a tile or a frame."""
        self.display = DisplayOptions()
        self.photo: Unit | None = None
        self.editor: Editor[Any] | None = None
        self.picture: Picture | None = None
        self.prefill: Prefill | None = None
        self.classes: dict[int, SurveyClass] = {}
        self.class_id = 0
        self.remainder = _REMAINDER_ON_OFFER
        """The class for ground that is none of the others."""
        self.cant_tell: SurveyClass | None = None
        """The answer for a point that cannot be made out. Only a survey in rounds offers it."""
        self.choices: list[SurveyClass] = []
        """The classes on offer, those with keys first. A cover survey always offers everything else."""
        self.keyed: Sequence[int] = ()
        """The id of the class on each number key."""
        self.point_suggestions: Callable[[Unit, Point], Sequence[int]] = lambda photo, point: ()
        """Where the suggestions come from in a survey in rounds."""
        self._keys: ClassKeys | None = None
        self.read_classes()
        self.playback.stepped.connect(self.view.redraw)
        self.playback.changed.connect(self.changed)
        self.editing.connect(self.playback.stop)
        self.edited.connect(self.recounted)
        self.editor_changed.connect(self.recounted)

    @property
    def region(self) -> Region | None:
        return self.session.project.units.region(self.photo) if self.photo else None

    @property
    def editable(self) -> bool:
        return self.editor is not None and self.picture is not None

    def worded(self, text: str) -> str:
        """One of the page's own sentences, in this survey's word for a photo."""
        return reworded(text, self.noun)

    def outside(self, position: Corner) -> str:
        """Where a position lies if nothing counts there, or else nothing."""
        if on_photo(position) != position:
            return f"outside this {self.noun}"
        if (region := self.region) is None or region.contains(*position):
            return ""
        return "outside the surveyed area" if isinstance(region, Outline) else "outside the quadrat"

    def why_uncounted(self, box: Box) -> str:
        where = self.outside(box.centre)
        return where and f"Not counted: {'it' if box.is_dot else 'its centre'} is {where}"

    def key_of(self, class_id: int) -> str:
        """The key that answers with a class, or nothing."""
        if self.cant_tell and class_id == self.cant_tell.id:
            return CANT_TELL_KEY
        return NUMBER_KEYS[self.keyed.index(class_id)] if class_id in self.keyed else ""

    def note_use(self, class_id: int) -> None:
        """Count an answer towards the classes' claims to the number keys."""
        if self._keys:
            self._keys.note_use(class_id)
            self._follow_keys()

    def key_proposal(self) -> tuple[int, int] | None:
        """The place of a number key, and the id of a class that is used far more than the one on it."""
        return self._keys.proposal() if self._keys else None

    def answer_key_proposal(self, accepted: bool) -> None:
        if self._keys and (proposal := self._keys.proposal()):
            if accepted:
                self._keys.accept(*proposal)
            else:
                self._keys.decline(proposal[1])
            self._follow_keys()
            self.refresh()

    def adopt(self, class_id: int) -> int | None:
        """The survey's id for one of the `choices`, which is added if need be. None if that fails."""
        if class_id == CANT_TELL:
            added = self.session.edit(self.session.project.rounds.add_cant_tell, origin=self)
            return self.cant_tell.id if added and self.cant_tell else None
        if class_id != _REMAINDER_ON_OFFER.id:
            return class_id
        chosen = self.class_id
        if not self.session.edit(self.session.project.class_editor.add_remainder, origin=self):
            return None
        self.class_id = chosen
        self.session.announced.emit(
            f"Added the class “{REMAINDER.name}”, for ground that is none of the others."
        )
        return self.remainder.id

    def colour_of(self, class_id: int) -> QColor:
        return QColor(self.classes[class_id].colour if class_id in self.classes else "#888888")

    def name_of(self, class_id: int) -> str:
        return self.classes[class_id].name if class_id in self.classes else ""

    def suggestions(self) -> list[int]:
        """The likeliest class ids at the current point, best first. Several points at once have none."""
        editor, prefill = self.editor, self.prefill
        wanted = self.session.project.settings.suggest_points
        if not (wanted and self.photo and isinstance(editor, PointEditor) and len(editor.selected) == 1):
            return []
        point = editor.points[editor.selected[0]]
        ids = list(self.point_suggestions(self.photo, point))
        if prefill and isinstance(prefill.shapes, Mask):
            ids.append(int(_at(prefill.shapes.labels, point)))
        if prefill and prefill.probabilities is not None:
            chances = _at(prefill.probabilities, point)
            ids += [prefill.class_ids[i] for i in np.argsort(-chances) if chances[i] >= LEAST_PROBABILITY]
        return [class_id for class_id in dict.fromkeys(ids) if class_id in self.classes][:MOST_SUGGESTIONS]

    def read_classes(self) -> None:
        known, self.classes = self.classes, {each.id: each for each in self.session.project.classes.all}
        self.remainder = self.session.project.classes.remainder or _REMAINDER_ON_OFFER
        added = self.classes.keys() - known.keys()
        if known and len(added) == 1:
            self.class_id = added.pop()
        elif self.class_id not in self.classes:
            self.class_id = self.session.project.classes.countable[0].id
        self._offer_classes()

    def _offer_classes(self) -> None:
        project = self.session.project
        lacking = self.remainder is _REMAINDER_ON_OFFER and project.settings.task == "cover"
        lacking = lacking and not project.classes.named(REMAINDER.name)
        offered = [*self.classes.values(), *([_REMAINDER_ON_OFFER] if lacking else [])]
        if not project.rounds.active:
            self.cant_tell = self._keys = None
            self.choices, self.keyed = offered, keys_for(offered)
            return
        self.cant_tell = project.classes.named(CANT_TELL_CLASS.name) or _CANT_TELL_ON_OFFER
        offered = [each for each in offered if each.id != self.cant_tell.id]
        self._keys = self._keys or ClassKeys(self.session)
        self._keys.rename(_REMAINDER_ON_OFFER.id, self.remainder.id)
        self._keys.offer(offered)
        self.keyed = self._keys.class_ids
        self.choices = [self.cant_tell, *offered]
        self._sort_choices()

    def _follow_keys(self) -> None:
        if self._keys and self.keyed != self._keys.class_ids:
            self.keyed = self._keys.class_ids
            self._sort_choices()
            self.keys_changed.emit()

    def _sort_choices(self) -> None:
        order = [*self.keyed, self.cant_tell and self.cant_tell.id, *self.classes, self.remainder.id]
        self.choices.sort(key=lambda each: order.index(each.id))

    def set_class(self, class_id: int) -> None:
        self.class_id = class_id

    def show(self, photo: Unit | None, editor: Editor[Any] | None) -> None:
        """Put a photo and its editor on screen. The same photo keeps its pixels and its zoom."""
        self.display = replace(self.display, gaps=False)
        if not (photo and self.photo and (photo.id, photo.file) == (self.photo.id, self.photo.file)):
            self.picture = self.prefill = None
            self.display = replace(self.display, hidden=False)
            if photo:
                self.view.show_photo(photo.width, photo.height, self.loader.extent(photo))
        moved = (photo and photo.id) != (self.photo and self.photo.id)
        self.photo, self.editor = photo, editor
        self.editor_changed.emit()
        if moved:
            self.playback.stop()
        self.refresh()

    def update_photo(self, photo: Unit) -> None:
        """Take a newer record of the same pixels, such as one with another quadrat or scale."""
        self.photo = photo

    def offer_picture(self, picture: Picture) -> None:
        """Show these pixels, unless finer ones are on screen."""
        if self.picture is None or picture.width > self.picture.width:
            self.picture = picture

    def set_prefill(self, prefill: Prefill | None) -> None:
        self.prefill = prefill

    def set_display(self, **changes: Any) -> None:
        self.display = replace(self.display, **changes)
        self.refresh()

    def refresh(self) -> None:
        self.changed.emit()
        self.view.redraw()

    def note_activity(self) -> None:
        self.activity.emit()

    def painted(self, bounds: Bounds) -> None:
        """Show an edit that is not yet committed."""
        self.view.redraw(self.view.rectangle(bounds).adjusted(-3, -3, 3, 3))
        self.editing.emit()

    def commit(self) -> None:
        """Make the edits since the last commit one step of undo."""
        if self.editor and self.editor.commit():
            self._announce_edit()
        self.refresh()

    def roll_back(self) -> None:
        if self.editor:
            self.editor.roll_back()
        self.editing.emit()

    def undo(self) -> None:
        if self.editor and self.editor.undo():
            self._announce_edit()
            self.refresh()

    def redo(self) -> None:
        if self.editor and self.editor.redo():
            self._announce_edit()
            self.refresh()

    def _announce_edit(self) -> None:
        self.display = replace(self.display, hidden=False)
        self.editing.emit()
        self.edited.emit()


def _at(planes: NDArray[Any], point: Point) -> NDArray[Any]:
    rows, columns = planes.shape[-2:]
    return planes[..., min(rows - 1, int(point.y * rows)), min(columns - 1, int(point.x * columns))]
