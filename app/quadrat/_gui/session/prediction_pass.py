"""The model's pass over the photos, in the background."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto

from PySide6.QtCore import QObject, QTimer, Signal

from quadrat._core import Progress
from quadrat._gui.widgets.progress_dialog import run_with_progress
from quadrat._gui.widgets.tasks import BackgroundTask, start_task
from quadrat._survey import Project, predict

_PACE_SECONDS = 30
_FIRST_GUESS_SECONDS = 2
_RESTART_MILLISECONDS = 100


class PassState(Enum):
    """What the pass is doing."""

    IDLE = auto()
    RUNNING = auto()
    PAUSED = auto()
    FAILED = auto()


class PredictionPass(QObject):
    """Runs, pauses and resumes the pass over the photos, and tells how far it has come."""

    changed = Signal()
    ended = Signal(bool)
    """With whether it has looked at any photo."""

    def __init__(self, project: Project, parent: QObject) -> None:
        super().__init__(parent)
        self.state = PassState.IDLE
        self.error: Exception | None = None
        self.done = 0
        self.total = 0
        """Both are zero until the pass has found something to do."""
        self._project = project
        self._has_looked = False
        self._whole = 0
        self._task: BackgroundTask | None = None
        self._pace: deque[tuple[float, int]] = deque()
        self._restart = QTimer(self, singleShot=True, interval=_RESTART_MILLISECONDS)
        self._restart.timeout.connect(self.resume)

    @property
    def under_way(self) -> bool:
        return self.state in (PassState.RUNNING, PassState.PAUSED)

    @property
    def seconds_left(self) -> float | None:
        if len(self._pace) < 2:
            return None
        (start, done_then), (now, done) = self._pace[0], self._pace[-1]
        if now - start < _FIRST_GUESS_SECONDS or done <= done_then:
            return None
        return (self.total - done) * (now - start) / (done - done_then)

    def resume(self) -> None:
        """Start, or start afresh because the photos or the model have changed."""
        self._stop()
        self.state, self.error = PassState.RUNNING, None
        if self._task and self._task.running:
            self._restart.start()  # two passes at once would do the same photos twice
        else:
            self._task = start_task(self, self._look, self._finish, self._fail, self._advance)
        self.changed.emit()

    def pause(self) -> None:
        self._stop()
        if self.state is PassState.RUNNING:
            self.state = PassState.PAUSED
            self.changed.emit()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep the pass still while its photos or model are changed, and take it up again afterwards."""
        was_paused = self.state is PassState.PAUSED
        self.pause()
        self.state = PassState.PAUSED
        if (task := self._task) and task.running:
            run_with_progress(None, "Pausing the model…", lambda _: task.join(), cancellable=False)
        try:
            yield
        finally:
            if not was_paused:
                self.resume()

    def _look(self, progress: Progress) -> int:
        """The pass itself, on a worker. The learner alone looks at only a part of a large survey."""
        project = self._project
        learner_alone = project.settings.learn and project.predictions.complete
        self._whole = len(project.learning.pass_order() if learner_alone else project.units.all)
        return predict(project, progress)

    def _stop(self) -> None:
        self._restart.stop()
        self._pace.clear()
        if self._task:
            self._task.cancel()

    def _advance(self, done: int, total: int) -> None:
        """Note progress, for the whole pass: a resumed pass counts only what is left."""
        self._has_looked |= total > 0
        self.total = max(total, self._whole) if total else 0
        self.done = self.total - (total - done)
        now = time.monotonic()
        self._pace.append((now, self.done))
        while len(self._pace) > 2 and now - self._pace[0][0] > _PACE_SECONDS:
            self._pace.popleft()
        self.changed.emit()

    def _finish(self, looked_at: int) -> None:
        self._has_looked |= looked_at > 0
        self.state, self.done, self.total = PassState.IDLE, 0, 0
        self._end()

    def _fail(self, error: Exception) -> None:
        self.state, self.error = PassState.FAILED, error
        self._has_looked = True
        self._end()

    def _end(self) -> None:
        has_looked, self._has_looked = self._has_looked, False
        self.changed.emit()
        self.ended.emit(has_looked)
