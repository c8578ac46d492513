"""Every tool. The first that suits an editor is the active one at the start."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from quadrat._annotation import BoxEditor, Editor, MaskEditor, PointEditor
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.tools.box import DrawBox
from quadrat._gui.pages.annotate.tools.brush import Brush, Eraser
from quadrat._gui.pages.annotate.tools.dot import Dot
from quadrat._gui.pages.annotate.tools.fill import Fill
from quadrat._gui.pages.annotate.tools.points import AnswerPoints
from quadrat._gui.pages.annotate.tools.polygon import Polygon
from quadrat._gui.pages.annotate.tools.quadrat import Quadrat
from quadrat._gui.pages.annotate.tools.relabel import Relabel
from quadrat._gui.pages.annotate.tools.scale import ScaleTool
from quadrat._gui.pages.annotate.tools.select import Select
from quadrat._gui.pages.annotate.tools.tool import Tool
from quadrat._gui.pages.annotate.tools.wand import BoxWand, RegionWand


@dataclass(frozen=True)
class ToolEntry:
    """A tool's class, the editor that it suits, and how it is offered."""

    make: Callable[[EditorState], Tool[Any]]
    editor: type
    title: str
    icon: str
    keys: tuple[str, ...]
    hint: str


# fmt: off
TOOLS = {
    "brush": ToolEntry(Brush, MaskEditor, "Brush", "brush", ("B",),
        "Drag to paint. Right-click takes up the class under the pointer."),
    "eraser": ToolEntry(Eraser, MaskEditor, "Eraser", "eraser", ("E",),
        "Drag to take paint away."),
    "polygon": ToolEntry(Polygon, MaskEditor, "Polygon", "vector-polygon", ("P",),
        "Click corners or drag freehand. Enter or a double-click fills it."),
    "wand": ToolEntry(RegionWand, MaskEditor, "Wand", "auto-fix", ("W",),
        "Click a thing; [ and ] resize it. More clicks add, right-clicks take away. Enter accepts."),
    "fill": ToolEntry(Fill, MaskEditor, "Fill", "format-color-fill", ("F",),
        "Click to fill a patch. Shift-click fills all that is unpainted."),
    "relabel": ToolEntry(Relabel, MaskEditor, "Relabel", "tag-arrow-left-outline", ("R",),
        "Click a region to give it this class. Shift-click changes all of its class."),
    "box": ToolEntry(DrawBox, BoxEditor, "Box", "vector-square-plus", ("B",),
        "Drag to draw. Click a box to move, resize or relabel it; right-click deletes it."),
    "dot": ToolEntry(Dot, BoxEditor, "Dot", "record-circle-outline", ("D",),
        "Click once on each animal. Right-click deletes."),
    "box_wand": ToolEntry(BoxWand, BoxEditor, "Wand", "auto-fix", ("W",),
        "Click an animal to box it; [ and ] resize it. Shift-click adds, right-click takes away."),
    "select": ToolEntry(Select, BoxEditor, "Select", "cursor-default-outline", ("V",),
        "Drag round boxes or Shift-click them, then choose a class or press Delete."),
    "points": ToolEntry(AnswerPoints, PointEditor, "Points", "crosshairs", (),
        "Press a class's number, or type its code or name and Enter. Drag round points to answer several."),
    "quadrat": ToolEntry(Quadrat, Editor, "Quadrat", "crop-free", ("Ctrl+R", "Q"),
        "Drag a rectangle or click four corners. Nothing outside it counts."),
    "scale": ToolEntry(ScaleTool, Editor, "Scale", "ruler", ("Ctrl+T", "S"),
        "Drag along something of known length, or type the whole picture's height."),
}
# fmt: on
