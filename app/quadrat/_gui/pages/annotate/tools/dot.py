"""Counting small animals with one click each."""

from quadrat._annotation import box_between
from quadrat._gui.pages.annotate.state.viewport import Drag, Pointer
from quadrat._gui.pages.annotate.tools.select import Select


class Dot(Select):
    """Puts a dot on an animal with each click."""

    def moves(self, key: int) -> bool:
        return self.editor.visible[key].is_dot

    def begin(self, pointer: Pointer, key: int | None) -> Drag:
        self.editor.select(())
        if self.state.view.on_picture(pointer.at):
            self.editor.add(box_between(self.state.class_id, pointer.at, pointer.at, self.state.view.extent))
        yield from ()
