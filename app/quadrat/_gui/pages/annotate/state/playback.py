"""Playing the video on either side of a frame, to recognise what moves."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from quadrat._gui.pages.annotate.loading.picture import Picture, bounds_of
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.messages import explain
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._media import WHOLE, frames_around
from quadrat._survey import Unit

_LONG_SIDE = 1280
_HOLD_MILLISECONDS = 350
"""The frame itself stays for longer, with its marks, so that the eye can tie them to what moved."""
_LAST_MILLISECONDS = 150


@dataclass(frozen=True)
class _Step:
    """One picture of a clip."""

    picture: Picture | None
    """None for the unit's own frame, which is on screen already."""
    offset: float
    """In seconds from the unit's own frame."""
    milliseconds: int


class Playback(QObject):
    """Plays a clip once, and ends on the frame that it was asked about. It keeps the last clip."""

    changed = Signal()
    """It has begun or ended."""
    stepped = Signal()
    """Another picture or caption is due on screen."""

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.playing = False
        self._clip: tuple[Hashable, list[_Step]] = (None, [])
        self._step: _Step | None = None
        self._coming: list[_Step] = []
        self._decoding = LatestTask(self, self._fail)
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)

    @property
    def picture(self) -> Picture | None:
        """What to show in place of the unit's own picture and its marks."""
        return self._step.picture if self._step else None

    @property
    def caption(self) -> str:
        if self._step is None:
            return "Reading the video…" if self.playing else ""
        if self._step.picture is None:
            return "This frame"
        return f"{max(0.1, abs(self._step.offset)):.1f} s {'before' if self._step.offset < 0 else 'after'}"

    def toggle(self, unit: Unit | None) -> None:
        if self.playing or unit is None or unit.place.moment is None:
            self.stop()
            return
        self.playing = True
        self.changed.emit()
        if self._clip[0] == unit.content_key:
            self._play(*self._clip)
        else:
            self._clip, folder = (None, []), self._session.project.units.folder
            self._decoding.request(lambda _: _decode(folder, unit), partial(self._play, unit.content_key))
            self.stepped.emit()

    def stop(self) -> bool:
        """Return to the frame. False if it was on screen already."""
        if not self.playing:
            return False
        self._decoding.drop()
        self._timer.stop()
        self.playing, self._step, self._coming = False, None, []
        self.changed.emit()
        self.stepped.emit()
        return True

    def _play(self, key: Hashable, steps: list[_Step]) -> None:
        self._clip, self._coming = (key, steps), list(steps)
        self._advance()

    def _advance(self) -> None:
        if not self._coming:
            self.stop()
            return
        self._step = self._coming.pop(0)
        self._timer.start(self._step.milliseconds)
        self.stepped.emit()

    def _fail(self, error: Exception) -> None:
        self.stop()
        self._session.announced.emit(explain(error))


def _decode(folder: Path, unit: Unit) -> list[_Step]:
    moment = unit.place.moment
    assert moment is not None
    frames = frames_around(folder, unit.file, moment, long_side=_LONG_SIDE)
    own = max((frame.moment for frame in frames if frame.moment <= moment + 1e-6), default=moment)
    bounds, steps = bounds_of(WHOLE, unit), []
    for frame, following in zip(frames, [*frames[1:], None], strict=False):
        if frame.moment == own:
            steps.append(_Step(None, 0, _HOLD_MILLISECONDS))
        else:
            lasts = round(1000 * (following.moment - frame.moment)) if following else _LAST_MILLISECONDS
            steps.append(_Step(Picture((frame.pixels,), bounds), frame.moment - own, lasts))
    return steps
