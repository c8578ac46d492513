"""The list of a survey's boundaries, and the buttons that draw, import and change them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QSizePolicy, QWidget

from quadrat._annotation import Corner, name_key
from quadrat._gui.pages.overview.map_view import MapView, Shape
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, button, column, row, tool_button
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.dialog import Dialog, form
from quadrat._gui.widgets.file_choosers import choose_file
from quadrat._gui.widgets.icons import swatch
from quadrat._gui.widgets.messages import ask, inform, run_dialog
from quadrat._gui.widgets.progress_dialog import attempt
from quadrat._gui.widgets.text import label
from quadrat._media import LONGITUDE_LATITUDE, is_on_earth, to_map
from quadrat._survey import BOUNDARY_COLOURS, Boundary, PolygonFile, Role, plain_margins, read_polygons

_TITLES: dict[Role, str] = {"area": "Area to survey", "zone": "Zones", "excluded": "Ground to leave out"}
_BUTTONS: dict[Role, tuple[str, str, str]] = {
    "area": ("Area", "mdi6.vector-polygon", "Draw the area to survey. Nothing outside it counts."),
    "zone": (
        "Zone",
        "mdi6.map-marker-outline",
        "Draw a zone. Each is a site, and only ground in one counts.",
    ),
    "excluded": ("Leave out", "mdi6.cancel", "Draw round ground that must not count, such as land or blur."),
}
_HOW_TO_DRAW = "Click each corner, then press Enter. Backspace takes a corner back, and Esc gives up."
_UNAPPLIED = "These boundaries are not in use yet. Draw the rest, and then see what they change."


class BoundaryPanel(QWidget):
    """Edits the boundaries. They take effect at once until something is annotated, and then on asking."""

    def __init__(self, session: Session, view: MapView) -> None:
        super().__init__()
        self._session, self._map = session, view
        self._edited = session.project.area.draft
        self._listed: list[Boundary] | None = None
        self.list = QListWidget()
        self.list.setAccessibleName("Boundaries")
        self.list.setMinimumHeight(64)
        self.list.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._apply = button("Apply…", on_click=self.apply, role="primary")
        self._discard = button("Discard", on_click=self._ask_to_discard)
        self.notice = Notice()
        self._draw = {
            role: button(text, icon_name, partial(self._toggle, role), tip=tip)
            for role, (text, icon_name, tip) in _BUTTONS.items()
        }
        for each in self._draw.values():
            each.setCheckable(True)
        self._rename = tool_button("mdi6.pencil-outline", "Rename the zone", self._rename_zone)
        self._remove = tool_button("mdi6.delete-outline", "Remove the boundary", self._remove_boundary)
        load = button("Import…", "mdi6.file-import-outline", self._import, tip="Polygons from a GeoJSON file")
        self._margin = button("Leave out the plain margin", "mdi6.crop", self._exclude_margins)
        self._none = label("All ground with data is surveyed.", "muted", wrap=True)
        self.setLayout(
            column(
                row(label("Area and zones", "heading"), None, self._rename, self._remove, spacing=2),
                row(self._draw["area"], self._draw["zone"], spacing=6),
                row(self._draw["excluded"], load, spacing=6),
                self._margin,
                self.notice,
                row(self._apply, self._discard, spacing=6),
                self._none,
                self.list,
                spacing=6,
                grow=self.list,
            )
        )
        for each in (self._margin, self._apply, self._discard):
            each.hide()
        self.list.currentRowChanged.connect(self._show_on_map)
        view.drawn.connect(self._add)
        view.corner_moved.connect(self._move_corner)
        view.drawing_changed.connect(self._show_state)

    @property
    def boundaries(self) -> list[Boundary]:
        return list(self._session.project.area.boundaries if self._edited is None else self._edited)

    @property
    def is_current(self) -> bool:
        return self._listed == self.boundaries

    def refresh(self) -> None:
        boundaries, selected = self.boundaries, self.list.currentRow()
        self._listed = boundaries
        with QSignalBlocker(self.list):
            self.list.clear()
            for each in boundaries:
                title = each.name or ("Plain margin" if each.only_on else _TITLES[each.role])
                self.list.addItem(QListWidgetItem(swatch(BOUNDARY_COLOURS[each.role]), title))
            self.list.setCurrentRow(selected if selected < len(boundaries) else -1)
        self._none.setVisible(not boundaries)
        self._show_on_map()
        self._show_state()

    def apply(self) -> None:
        session, boundaries = self._session, self.boundaries
        if not session.flush():
            return
        area = session.project.area
        change = attempt(self, "Cutting the tiles…", lambda progress: area.preview(boundaries, progress))
        if change is None:
            return
        text = "\n\n".join(change.sentences())
        asked = bool(session.project.annotations.ever_finished)
        if asked and not ask(self, "Use these boundaries?", text, "Use them"):
            return
        if session.edit_slowly("Changing the area…", lambda _: area.apply(change)):
            self._forget()
            if change.consequences and not asked:
                inform(self, "The boundaries are in use", text)

    def _edit(self, boundaries: Sequence[Boundary], selected: int = -1) -> None:
        project = self._session.project
        self._keep(None if tuple(boundaries) == project.area.boundaries else tuple(boundaries))
        self.list.setCurrentRow(selected)
        if self._edited is not None and not project.annotations.ever_finished:
            self.apply()

    def _ask_to_discard(self) -> None:
        text = "The boundaries go back to those that are in use, and what you drew since is lost."
        if ask(self, "Discard these changes?", text, "Discard", danger=True):
            self._forget()

    def _forget(self) -> None:
        self._keep(None)

    def _keep(self, edited: tuple[Boundary, ...] | None) -> None:
        """They stay on screen even if they cannot be saved."""
        self._edited, area = edited, self._session.project.area
        if edited != area.draft:
            self._session.edit(lambda: area.keep_draft(edited))
        self.refresh()

    def _toggle(self, role: Role) -> None:
        self._map.draw(None if self._map.role == role else role)

    def _add(self, role: Role, corners: list[Corner]) -> None:
        assert self._map.overview
        boundaries, name = self.boundaries, ""
        if role == "zone":
            taken = {each.name for each in boundaries}
            usual = next(name for number in count(1) if (name := f"Zone {number}") not in taken)
            name = self._asked_name(usual) or ""
            if not name:
                return
        crs = LONGITUDE_LATITUDE if is_on_earth(self._map.overview.mosaic) else None
        self._edit(
            [*boundaries, Boundary(role, (self._on_ground(corners, crs),), crs, name)], len(boundaries)
        )

    def _move_corner(self, index: int, ring: int, corner: int, to: Corner) -> None:
        boundaries = self.boundaries
        rings = [list(each) for each in boundaries[index].rings]
        (rings[ring][corner],) = self._on_ground([to], boundaries[index].crs)
        boundaries[index] = replace(boundaries[index], rings=tuple(map(tuple, rings)))
        self._edit(boundaries, index)

    def _on_ground(self, corners: list[Corner], crs: str | None) -> tuple[Corner, ...]:
        overview = self._map.overview
        assert overview
        pixels = np.multiply(corners, (overview.file.width, overview.file.height))
        return tuple((x, y) for x, y in to_map(overview.mosaic, pixels, crs).tolist())

    def _asked_name(self, name: str) -> str | None:
        box = QLineEdit(name, maxLength=100)
        box.selectAll()
        hint = label("Polygons with the same name make one zone.", "muted", wrap=True)
        dialog = Dialog(self, "Name the zone", form(("Name", box)), hint)
        box.textChanged.connect(lambda text: dialog.accept_button.setEnabled(bool(text.strip())))
        box.setFocus()
        if not run_dialog(dialog):
            return None
        typed = box.text().strip()
        others = (each.name for each in self.boundaries if each.name != name)
        return next((other for other in others if name_key(other) == name_key(typed)), typed)

    def _rename_zone(self) -> None:
        boundaries, index = self.boundaries, self.list.currentRow()
        if name := self._asked_name(boundaries[index].name):
            boundaries[index] = replace(boundaries[index], name=name)
            self._edit(boundaries, index)

    def _remove_boundary(self) -> None:
        boundaries = self.boundaries
        del boundaries[self.list.currentRow()]
        self._edit(boundaries)

    def _exclude_margins(self) -> None:
        units = self._session.project.units
        if found := attempt(self, "Finding the margin…", lambda progress: plain_margins(units, progress)):
            self._edit([*(each for each in self.boundaries if not each.only_on), *found])

    def _import(self) -> None:
        path = choose_file(self, "Import polygons", "GeoJSON (*.geojson *.json);;All files (*)")
        area = self._session.project.area
        polygons = path and attempt(self, "Reading…", lambda _: read_polygons(path, area.first_mosaic()))
        if not polygons or not (choice := self._asked_use(polygons)):
            return
        if found := attempt(self, "Reading…", lambda _: polygons.boundaries(*choice)):
            self._edit(
                [*(each for each in self.boundaries if each.role != choice[0] or each.only_on), *found]
            )

    def _asked_use(self, polygons: PolygonFile) -> tuple[Role, str | None] | None:
        role = Choices(_TITLES, "What the polygons are")
        first = polygons.features[0].properties
        field = Choices({key: f"{key} ({first[key]}…)" for key in polygons.name_fields}, "The zones' names")
        field.select(polygons.usual_name_field or "")
        role.select("zone" if len(polygons.features) > 1 and polygons.usual_name_field else "area")
        fields = form(("Use them as", role), ("Name zones by", field))

        def follow() -> None:
            fields.setRowVisible(1, role.value == "zone" and field.count() > 0)

        notes = " ".join([*polygons.notes, "They take the place of any boundaries of that kind."])
        dialog = Dialog(self, "Import polygons", fields, label(notes, "muted", wrap=True), accept="Import")
        role.changed.connect(follow)
        follow()
        return (role.value, field.value if field.count() else None) if run_dialog(dialog) else None

    def _show_on_map(self) -> None:
        boundaries, index, overview = self.boundaries, self.list.currentRow(), self._map.overview
        self._remove.setEnabled(index >= 0)
        self._rename.setEnabled(index >= 0 and boundaries[index].role == "zone")
        if overview:
            left_out = any(each.only_on == overview.file.fingerprint for each in boundaries)
            self._margin.setVisible(bool(overview.mosaic.plain_margin) and not left_out)
            size, shapes = (overview.file.width, overview.file.height), []
            for each in boundaries:
                rings = [
                    [(x, y) for x, y in (ring / size).tolist()] for ring in each.in_pixels(overview.mosaic)
                ]
                shapes.append(Shape(each.role, each.name, rings if each.applies_to(overview.file) else []))
            self._map.show_shapes(shapes, index)

    def _show_state(self) -> None:
        drawing, unapplied = self._map.role, self._edited is not None
        for role, each in self._draw.items():
            each.setChecked(role == drawing)
        for each in (self._apply, self._discard):
            each.setVisible(unapplied and not drawing)
        if drawing or not unapplied:
            self.notice.say(_HOW_TO_DRAW if drawing else "")
        else:
            self.notice.say(_UNAPPLIED, "warning")
