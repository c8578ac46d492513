"""The overview page: a mosaic with its density or cover, the tiles done, and the area and zones."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from quadrat._core import photo_count
from quadrat._gui.dialogs.exporter import Exporter
from quadrat._gui.pages.common import LivePage
from quadrat._gui.pages.overview.boundaries import BoundaryPanel
from quadrat._gui.pages.overview.map_view import MapView
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import (
    PAGE_MARGINS,
    Notice,
    button,
    check_box,
    column,
    holding,
    row,
    scrolling,
    tool_button,
)
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.messages import explain
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import ElidedLabel, label
from quadrat._gui.widgets.theme import theme
from quadrat._report import MapChart
from quadrat._survey import RAMP, Overview, area_text, mosaic_files, overview_of

_PANEL_WIDTH = 250
_PICTURE_DENSITY = 3
_PASS_MILLISECONDS = 3000
_HINT = "Scroll or press + and − to zoom, and drag to move. Double-click a tile to open it."


class OverviewPage(LivePage):
    """The map, beside its legend and the boundaries."""

    def __init__(self, session: Session) -> None:
        super().__init__(session.estimates_changed, session.photos_changed, session.settings_changed)
        self._session, self._exporter = session, Exporter(session, self)
        self.map = MapView()
        self.panel = BoundaryPanel(session, self.map)
        self.mosaic = Choices[str](tip="The mosaic to show", letters=16)
        self.shown = Choices[tuple[int, ...]](tip="The class to show", letters=16)
        self._coloured = check_box("Colours", True, "Colour each tile by its density or cover")
        self._problem = Notice(kind="warning")
        self._legend, self._explanation = _Legend(), label(role="caption", wrap=True)
        self._extent, self._notes = label(wrap=True), label(role="caption", wrap=True)
        self._pointed = ElidedLabel(role="caption", mode=Qt.TextElideMode.ElideRight)
        self._pointed.setText(_HINT)
        self._loading = LatestTask(self, lambda error: self._problem.say(explain(error)))
        save = button(
            "Save as GeoJSON…", "mdi6.export-variant", self._export, tip="Tiles and annotations, for a GIS"
        )
        picture = tool_button("mdi6.download", "Save the picture as SVG or PNG", self._save_picture)
        top = row(label("Overview", "title"), None, self.mosaic, self.shown, self._coloured, save, picture)
        parts = self._extent, self._legend, self._explanation, self._notes, 4, self.panel
        side = scrolling(holding(column(*parts, spacing=6, grow=self.panel)))
        side.setFixedWidth(_PANEL_WIDTH)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.map.setLayout(column(self._problem, None, spacing=4, margins=6))
        left = column(self.map, self._pointed, spacing=4, grow=self.map)
        body = row(left, side, spacing=14, grow=left)
        self.setLayout(column(top, body, margins=PAGE_MARGINS, grow=body))
        self.setFocusProxy(self.map)
        for signal in (
            self.mosaic.changed,
            self.shown.changed,
            self._coloured.toggled,
            self.map.drawing_changed,
        ):
            signal.connect(self.refresh)
        self.map.pointed.connect(self._describe_tile)
        self.map.tile_chosen.connect(self._open_tile)
        self.map.failed.connect(self._problem.say)
        self._during_pass = QTimer(self, singleShot=True, interval=_PASS_MILLISECONDS)
        self._during_pass.timeout.connect(self._note_change)
        session.predicting.changed.connect(self._follow_pass)

    def refresh(self) -> None:
        project = self._session.project
        self.mosaic.offer({file.path: file.path for file in mosaic_files(project)})
        self.mosaic.setVisible(self.mosaic.count() > 1)
        classes = project.classes
        ordered = sorted(classes.countable, key=classes.catch_alls.__contains__)
        titles: dict[tuple[int, ...], str] = {(each.id,): each.name for each in ordered}
        titles = {tuple(c.id for c in group): name for name, group in classes.groups.items()} | titles
        if project.settings.task == "count" and len(classes.countable) > 1:
            titles = {(): "All classes", **titles}
        self.shown.offer(titles)
        if self.mosaic.count():
            path, class_ids = self.mosaic.value, self.shown.value
            self._loading.request(lambda _: overview_of(project, path, class_ids), self._show)

    def _show(self, overview: Overview) -> None:
        other = self.map.overview is None or self.map.overview.file != overview.file
        coloured = self._coloured.isChecked()
        self.map.show_overview(overview, self._session.project.units.folder, coloured=coloured)
        if other or not self.panel.is_current:
            self.panel.refresh()
        tiles = photo_count(len(overview.tiles), "tile")
        self._extent.setText(f"{area_text(overview.areas.sum())} in {tiles}, {overview.done.sum():,} done")
        self._legend.show_scale(overview.highest, overview.unit)
        self._legend.setVisible(bool((overview.values > 0).any()))
        others = "as predicted. They are a guide, not an estimate" if overview.predicted else "have no figure"
        self._explanation.setText(
            f"Tiles marked in white are done, and coloured as annotated; the others {others}. "
            "Grey ground is not surveyed."
        )
        self._notes.setText(" ".join(overview.notes))
        self._notes.setVisible(bool(self._notes.text()))

    def _follow_pass(self) -> None:
        if not self._during_pass.isActive():
            self._during_pass.start()

    def _describe_tile(self, row: int | None) -> None:
        overview, sites = self.map.overview, self._session.project.sites
        if overview is None or row is None:
            self._pointed.setText(_HINT)
            return
        tile, value = overview.tiles[row], float(overview.values[row])
        parts = [sites.value(sites.structure.strata, tile)] if sites.structure.strata else []
        parts.append(area_text(overview.areas[row]))
        if math.isnan(value):
            parts.append("unusable" if overview.done[row] else "not annotated")
        else:
            parts.append(
                f"{_figure(value, overview.unit)}, {'annotated' if overview.done[row] else 'predicted'}"
            )
        self._pointed.setText(" · ".join([*parts, tile.name]))

    def _open_tile(self, row: int) -> None:
        assert self.map.overview
        self._session.photo_requested.emit(self.map.overview.tiles[row].id)

    def _save_picture(self) -> None:
        if (overview := self.map.overview) is None:
            return
        image = QImage(self.map.size() * _PICTURE_DENSITY, QImage.Format.Format_RGBA8888)
        image.setDevicePixelRatio(_PICTURE_DENSITY)
        self.map.render(image, renderFlags=QWidget.RenderFlag.DrawWindowBackground)
        pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4).copy()
        chart = MapChart(
            title="Overview",
            caption=self._explanation.text(),
            pixels=pixels,
            ramp=tuple(RAMP) if self._coloured.isChecked() else (),
            highest=overview.highest,
            scale_label=f"{self.shown.currentText()} ({overview.unit})",
        )
        if saved := self._exporter.chart(chart):
            self._session.announced.emit(saved.message)

    def _export(self) -> None:
        if written := self._exporter.geojson():
            self._session.announced.emit(written.message)


class _Legend(QWidget):
    """The colours of the map, with their values."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(32)
        self._top = ""

    def show_scale(self, highest: float, unit: str) -> None:
        self._top = _figure(highest, unit) + ("" if unit.startswith("%") and highest >= 100 else " or more")
        self.setAccessibleName(f"Colours from 0 to {self._top}")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        ramp = QLinearGradient(0, 0, self.width(), 0)
        for step, colour in enumerate(RAMP):
            ramp.setColorAt(step / (len(RAMP) - 1), QColor(colour))
        with QPainter(self) as painter:
            painter.fillRect(QRectF(0, 0, self.width(), 12), ramp)
            painter.setPen(theme().ink("muted"))
            for text, side in (("0", Qt.AlignmentFlag.AlignLeft), (self._top, Qt.AlignmentFlag.AlignRight)):
                painter.drawText(self.rect(), side | Qt.AlignmentFlag.AlignBottom, text)


def _figure(value: float, unit: str) -> str:
    number = (
        f"{value:,.0f}" if value >= 100 else np.format_float_positional(value, 3, fractional=False, trim="-")
    )
    return number + unit if unit.startswith("%") else f"{number} {unit}"
