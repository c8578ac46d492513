"""The tile size and the frame interval of a new survey. Each shows only when the files call for it."""

import math
import statistics
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QTime, QTimer, Signal
from PySide6.QtWidgets import QTimeEdit, QWidget

from quadrat._annotation import Task
from quadrat._core import Progress, QuadratError, photo_count, some_names
from quadrat._gui.widgets.basic import Card, Notice, check_box, column, holding, row
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.messages import breakable, explain
from quadrat._gui.widgets.number_fields import DecimalField, TimeField
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import label
from quadrat._media import Mosaic, Scan, Video
from quadrat._survey import (
    LARGEST_TILE,
    SMALLEST_TILE,
    Cutting,
    Unit,
    calls_for_tiles,
    cut,
    proposed_tiles,
    usable_files,
)

_TYPING_MILLISECONDS = 300
_LARGE_FOR_COUNTS = 8_000_000
"""From this many pixels, a photo may hold more than anyone would count whole."""
_INTERVALS = (5.0, 2.0, 1.0)
_ENOUGH_FRAMES = 100
_FIELD_WIDTH = 96
_MIDNIGHT = QTime(0, 0)


class CuttingBar(QWidget):
    """How the files are cut into tiles or frames, and how many that makes."""

    changed = Signal()
    """`cutting` has changed, or what came of it is known."""

    def __init__(self, folder: Path, scan: Scan) -> None:
        super().__init__()
        self._folder, self._scan = folder, scan
        self._videos = [
            s for file in scan.large if isinstance(s := scan.sources.get(file.fingerprint), Video)
        ]
        large = tuple(f for f in scan.large if not isinstance(scan.sources.get(f.fingerprint), Video))
        self._pictures = replace(scan, large=large)
        self.units: list[Unit] | None = None
        """None until they are worked out, or if they cannot be."""
        self.problem = ""
        self.notes: list[str] = []
        self._survey_task: Task = "cover"
        self._task = LatestTask(self, self._fail)
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_MILLISECONDS)
        self._typing.timeout.connect(self._cut)
        self._outcome = [label(role="muted") for _ in range(2)]
        self._frames_row, self._tiles_row = self._make_frames_row(), self._make_tiles_row()
        self.notice = Notice()
        card = Card("", self._frames_row, self._tiles_row)
        card.body.setContentsMargins(16, 6, 16, 6)
        card.body.setSpacing(4)
        self.setLayout(column(card, self.notice, spacing=6, margins=(20, 0, 20, 10)))
        for box in (self.frames, self.tiles):
            box.toggled.connect(self._follow)
        for edited in (
            self.every.valueChanged,
            self.start.timeChanged,
            self.end.timeChanged,
            self.side.valueChanged,
        ):
            edited.connect(self._follow)
        self.side_unit.changed.connect(self._convert_side)

    @property
    def cutting(self) -> Cutting:
        if self.frames.isChecked():
            start, end = (_MIDNIGHT.secsTo(each.time()) for each in (self.start, self.end))
            to_the_end = self.end.time() == self.end.maximumTime()
            return Cutting(
                frame_every=self.every.value(), frame_start=start, frame_end=None if to_the_end else end
            )
        if self._offers_tiles and self.tiles.isChecked():
            return Cutting(self.side.value(), self.side_unit.value)
        return Cutting()

    def follow_task(self, task: Task) -> None:
        before, self._survey_task = self.cutting, task
        if self.cutting != before:
            self._follow()
        self._show_rows()

    def begin(self) -> None:
        self._follow()
        self._cut()

    def stop(self) -> None:
        self._typing.stop()
        self._task.drop()

    @property
    def _offers_tiles(self) -> bool:
        large = any(each.width * each.height >= _LARGE_FOR_COUNTS for each in self._pictures.photos)
        return (
            self._has_mosaics or calls_for_tiles(self._pictures) or (large and self._survey_task == "count")
        )

    @property
    def _has_mosaics(self) -> bool:
        return any(isinstance(each, Mosaic) for each in self._scan.sources.values())

    def _make_frames_row(self) -> QWidget:
        videos, others = self._videos, len(self._pictures.photos) + len(self._pictures.large)
        seconds = sum(each.seconds for each in videos)
        words = "Use the videos instead: a frame every" if others else "Take a frame every"
        self.frames = check_box(words, len(videos) > others)
        self.every = DecimalField(minimum=0.1, maximum=3600, decimals=1, suffix=" s")
        self.every.setValue(next((each for each in _INTERVALS if seconds / each >= _ENOUGH_FRAMES), 1.0))
        longest = _MIDNIGHT.addSecs(math.ceil(max((each.seconds for each in videos), default=0)))
        self.start, self.end = TimeField(_MIDNIGHT), TimeField(longest)
        self.every.setAccessibleName("Seconds between frames")
        for each, name in ((self.start, "Start"), (self.end, "End")):
            each.setDisplayFormat("H:mm:ss")
            each.setCurrentSection(QTimeEdit.Section.SecondSection)
            each.setMaximumTime(longest)
            each.setAccessibleName(name)
            each.setToolTip(
                "Hours, minutes and seconds into each video. Leave out the descent and the ascent."
            )
        self.transects = check_box("Each video is a transect", True)
        self._times = holding(row(self.every, label("from"), self.start, label("to"), self.end))
        for field in (self.every, self.start, self.end):
            field.setFixedWidth(_FIELD_WIDTH)
        # With nothing else to survey there is no choice to make.
        first = row(self.frames if others else label(words), self._times, 6, self._outcome[0], None)
        return holding(column(first, self.transects, spacing=2))

    def _make_tiles_row(self) -> QWidget:
        pictures = self._pictures
        tip = "You annotate a few tiles, not whole pictures. An animal belongs to the tile of its centre."
        self.tiles = check_box("Cut into tiles, each with a side of", calls_for_tiles(pictures), tip)
        proposed = proposed_tiles(pictures) if pictures.photos or pictures.large else Cutting(SMALLEST_TILE)
        units = {False: "pixels", True: "metres"} if proposed.tile_in_metres else {False: "pixels"}
        self.side = DecimalField()
        self.side.setAccessibleName("The side of a tile")
        self.side.setFixedWidth(_FIELD_WIDTH)
        self.side_unit = Choices(units, "The unit of a tile's side", letters=6)
        self.side_unit.select(proposed.tile_in_metres)
        self._set_side(proposed.tile_size)
        unit = self.side_unit if len(units) > 1 else label("pixels")
        return holding(
            row(
                self.tiles if pictures.photos else label(self.tiles.text()),
                self.side,
                unit,
                6,
                self._outcome[1],
                None,
            )
        )

    def _set_side(self, side: float) -> None:
        in_metres = self.side_unit.value
        with QSignalBlocker(self.side):
            self.side.setDecimals(3 if in_metres and side < 0.1 else 2 if in_metres else 0)
            self.side.setRange(*((0.001, 100_000) if in_metres else (SMALLEST_TILE, LARGEST_TILE)))
            self.side.setSingleStep(10 ** math.floor(math.log10(side)) if in_metres else 50)
            self.side.setValue(side)

    def _convert_side(self) -> None:
        pixel = statistics.median(
            s.pixel_width_m for s in self._scan.sources.values() if isinstance(s, Mosaic)
        )
        self._set_side(self.side.value() * (pixel if self.side_unit.value else 1 / pixel))
        self._follow()

    def _show_rows(self) -> None:
        self._frames_row.setVisible(bool(self._videos))
        self._times.setEnabled(self.frames.isChecked())
        self.transects.setVisible(self.frames.isChecked() and len(self._videos) > 1)
        self._tiles_row.setVisible(self._offers_tiles and not self.frames.isChecked())
        for each in (self.side, self.side_unit):
            each.setEnabled(self.tiles.isChecked())
        self.setVisible(bool(self._videos) or self._offers_tiles)

    def _follow(self) -> None:
        self.stop()
        self.units, self.problem = None, ""
        self._show_rows()
        self._say("…")
        self._typing.start()
        self.changed.emit()

    def _cut(self) -> None:
        self._typing.stop()
        folder, scan, cutting = self._folder, self._scan, self.cutting

        def work(progress: Progress) -> list[Unit]:
            cutting.check()
            files, unused = usable_files(scan, cutting, scan.sources)
            if not (units := cut(folder, files, cutting, scan.sources, progress)):
                reasons = [f"{each.path}: {each.reason}" for each in unused if each not in scan.left_out]
                raise QuadratError(
                    f"That leaves nothing to survey. {some_names(reasons, 1) or 'It has no data'}."
                )
            return units

        self._task.request(work, self._take)

    def _take(self, units: list[Unit]) -> None:
        self.units, cutting, scan = units, self.cutting, self._scan
        self._say(f"{photo_count(len(units), cutting.noun)} in all" if cutting else "")
        used = {unit.file for unit in units}
        sources = (scan.sources.get(file.fingerprint) for file in sorted(used))
        notes = [note for each in sources if isinstance(each, Mosaic) for note in each.notes]
        notes += [f"{each.path} has no scale: {each.reason}." for each in scan.unscaled[:1]]
        self.notes = list(dict.fromkeys(notes))
        self.notice.say(" ".join(self.notes), "info")
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self.problem = explain(error)
        self._say("")
        self.notice.say(breakable(self.problem), "danger")
        self.show()
        self.changed.emit()

    def _say(self, text: str) -> None:
        for each, active in zip(
            self._outcome, (self.cutting.frame_every, self.cutting.tile_size), strict=True
        ):
            each.setText(text if active else "")
