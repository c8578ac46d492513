"""What has been counted on the tiles round the open one."""

from contextlib import suppress

from quadrat._annotation import Bounds, Box, Boxes
from quadrat._core import DamagedProjectError, Memo
from quadrat._gui.pages.annotate.loading.picture import bounds_of
from quadrat._survey import Project, Unit


class NeighbourMarks:
    """The marks of finished neighbours that reach into a tile's margin, in fractions of that tile."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._marks: Memo[tuple[Box, ...]] = Memo()
        self.hidden = False
        """A blind check shows no earlier answers."""

    def around(self, tile: Unit | None) -> tuple[Box, ...]:
        if self.hidden or tile is None or not tile.place.rectangle:
            return ()
        return self._marks.get([tile, self._project.annotations.finished], lambda: self._find(tile))

    def _find(self, tile: Unit) -> tuple[Box, ...]:
        units, annotations = self._project.units, self._project.annotations
        left, top, right, bottom = bounds_of(units.with_margin(tile), tile)
        marks: list[Box] = []
        for neighbour in units.neighbours(tile):
            if (finished := annotations.finished.get(neighbour.id)) and finished.kind == "boxes":
                with suppress(DamagedProjectError):
                    found, placed = annotations.get(neighbour.id), bounds_of(neighbour.place, tile)
                    assert isinstance(found, Boxes)
                    region = units.region(neighbour)
                    counted = (box for box in found.boxes if not region or region.contains(*box.centre))
                    marks += (_placed(box, placed) for box in counted)
        return tuple(
            b for b in marks if b.right >= left and b.left <= right and b.bottom >= top and b.top <= bottom
        )


def _placed(box: Box, bounds: Bounds) -> Box:
    left, top, width, height = *bounds[:2], bounds[2] - bounds[0], bounds[3] - bounds[1]
    return Box(
        box.class_id,
        left + box.left * width,
        top + box.top * height,
        left + box.right * width,
        top + box.bottom * height,
    )
