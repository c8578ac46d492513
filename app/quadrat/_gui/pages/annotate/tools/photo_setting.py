"""What the quadrat and the scale have in common: each is set for one photo or for all."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from quadrat._core import Progress, reworded
from quadrat._gui.pages.annotate.controls import push_button
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.tools.tool import Tool
from quadrat._gui.widgets.basic import Part, holding, row
from quadrat._gui.widgets.messages import ask
from quadrat._survey import Unit

Value = TypeVar("Value")


class PhotoSettingTool(Tool[Any], ABC, Generic[Value]):
    """A tool that sets a value for this photo or for all photos."""

    noun = ""

    def __init__(self, state: EditorState, *fields: Part) -> None:
        super().__init__(state)
        self.this_photo = push_button(
            self.worded("This photo"), self.accept, f"Use this {self.noun} here only", "Enter"
        )
        self.all_photos = push_button(
            self.worded("All photos"),
            self._apply_to_all,
            self.worded(f"Use this {self.noun} on every photo that has none of its own"),
        )
        self.remove = push_button("Remove", self._remove, f"Remove the {self.noun}", role="quiet")
        self.options = holding(row(*fields, self.this_photo, self.all_photos, self.remove, spacing=6))
        state.changed.connect(self.show_state)

    @abstractmethod
    def proposed(self) -> Value | None:
        """What has been drawn or typed, and not yet applied."""

    @abstractmethod
    def values(self, photo: Unit) -> tuple[Value | None, Value | None]:
        """The photo's own, and the survey's."""

    @abstractmethod
    def store(self, value: Value | None, unit_id: int | None, progress: Progress) -> None: ...

    def worded(self, text: str) -> str:
        """A tile's setting is that of the photo or frame that it is cut from."""
        return reworded(text, "frame" if self.state.session.project.units.cutting.frame_every else "photo")

    def may_change(self, changes: Mapping[int | None, Value | None]) -> bool:
        return True

    @property
    def pending(self) -> bool:
        return self.proposed() is not None

    def end_pending(self) -> None:
        self.cancel()

    def accept(self) -> None:
        if self.state.photo and (value := self.proposed()) is not None:
            self._apply(f"This photo now has its own {self.noun}.", (value, self.state.photo.id))

    def show_state(self) -> None:
        if self.active and self.state.photo:
            own, common = self.values(self.state.photo)
            self.this_photo.setEnabled(self.proposed() is not None)
            self.all_photos.setEnabled(self.proposed() is not None or own is not None)
            self.remove.setEnabled(own is not None or common is not None)

    def _apply_to_all(self) -> None:
        if photo := self.state.photo:
            own, _ = self.values(photo)
            changes = [(self.proposed() or own, None), *([(None, photo.id)] if own else [])]
            self._apply(f"All photos now have this {self.noun}, except any with their own.", *changes)

    def _remove(self) -> None:
        if (photo := self.state.photo) is None:
            return
        question = (
            f"Remove the {self.noun} from all photos?",
            f"A photo with a {self.noun} of its own keeps it.",
        )
        if self.values(photo)[0] is not None:
            self._apply(f"This photo no longer has its own {self.noun}.", (None, photo.id))
        elif ask(self.options, *map(self.worded, question), "Remove"):
            self._apply(f"The photos no longer share a {self.noun}.", (None, None))

    def _apply(self, report: str, *changes: tuple[Value | None, int | None]) -> None:
        def work(progress: Progress) -> None:
            for value, unit_id in changes:
                self.store(value, unit_id, progress)

        session = self.state.session
        if (
            self.may_change({unit_id: value for value, unit_id in changes})
            and session.flush()
            and session.edit_slowly(f"Setting the {self.noun}…", work)
        ):
            self.cancel()
            session.announced.emit(self.worded(report))
            self.state.tool_finished.emit()
