"""The open project as the window sees it: the one way to change it, and signals for what has changed."""

import threading
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QWidget

from quadrat._core import Progress, QuadratError, SaveError
from quadrat._gui.session.prediction_pass import PassState, PredictionPass
from quadrat._gui.session.saving import mend_failed_save
from quadrat._gui.session.status import SurveyStatus, survey_status
from quadrat._gui.widgets.messages import explain, show_error
from quadrat._gui.widgets.progress_dialog import run_with_progress
from quadrat._gui.widgets.tasks import LatestTask, cancel_tasks, lower_thread_priority
from quadrat._survey import Change, Project

Truth = Mapping[tuple[str, str], Mapping[str, float]]
"""True values in the usual measure: by year and site ("" for all sites), then by class or group."""

# Long enough for the next photo to be on screen before the learner takes the processor.
_REFIT_DELAY_MILLISECONDS = 400
# Points are answered several times a second, and would leave these two no rest or no chance to end.
_PACED_SUMMARY_MILLISECONDS = 800
_PACED_REFIT_MILLISECONDS = 8000
_PASS_REFIT_MILLISECONDS = 30_000


class Session(QObject):
    """The open project, its background work, and signals on the main thread for what commits change."""

    changed = Signal(object, object)
    """A `Change`, and the origin that was given to `edit`. The signals below follow from it."""
    annotations_changed = Signal()
    drafts_changed = Signal()
    """Which photos have a draft, or are put off until later."""
    classes_changed = Signal()
    settings_changed = Signal()
    photos_changed = Signal()
    """The list of photos, or their quadrats, scales or metadata."""
    design_changed = Signal()
    queue_changed = Signal()
    learner_refitted = Signal()
    refit_pending_changed = Signal()
    estimates_changed = Signal()
    truth_changed = Signal()
    save_state_changed = Signal()

    page_requested = Signal(str)
    photo_requested = Signal(int)
    late_review_requested = Signal()
    check_requested = Signal()
    classes_requested = Signal()
    relink_requested = Signal()
    announced = Signal(str)
    _committed = Signal()

    def __init__(self, project: Project, window: QWidget | None = None) -> None:
        super().__init__(window)
        self.project = project
        self.summary: SurveyStatus | None = None
        self.estimates_problem = ""
        """Why there is no summary, if that is more than a matter of waiting."""
        self.truth: Truth | None = None
        self.refit_pending = False
        """Whether the learner has yet to take in the latest work, so that the estimates may still move."""
        self.save_error: SaveError | None = None
        """Stands from a failed save until the next that succeeds."""
        self.before_leaving: list[Callable[[], bool]] = []
        """Each saves work that is only on screen, and returns whether it could."""
        self.paced_origin: QObject | None = None
        """An origin whose edits come so fast that the estimates and the learner follow at intervals."""
        self.predicting = PredictionPass(project, self)
        self.predicting.ended.connect(self._take_in_predictions)
        self._window = window
        self._commits: deque[tuple[Change, object]] = deque()
        self._origins: list[object] = []
        """That of each edit under way."""
        self._committed.connect(self._refresh_unless_editing, Qt.ConnectionType.QueuedConnection)
        project.observe(self._note_commit)
        self._summarising = LatestTask(self, self._lose_summary)
        self._refitting = LatestTask(self, self._lose_refit)
        self._refit_timer = QTimer(self, singleShot=True)
        self._refit_timer.timeout.connect(self._refit)
        self._pass_timer = QTimer(self, interval=_PASS_REFIT_MILLISECONDS)
        self._pass_timer.timeout.connect(self._follow_the_pass)
        self._summary_timer = QTimer(self, singleShot=True)
        self._summary_timer.timeout.connect(self._summarise_when_free)
        self._refitted = False
        self._learned: tuple[object, object] = None, None
        self._mending = False

    def start(self) -> None:
        """Begin the background work: the first estimates, and the model's pass where it was left."""
        self._summarise()
        self.predicting.resume()
        self._pass_timer.start()

    @property
    def busy(self) -> bool:
        """Whether fresher estimates are on their way."""
        waiting = self._refit_timer.isActive() or self._summary_timer.isActive()
        return self._summarising.running or self._refitting.running or waiting

    def edit(self, action: Callable[[], object], *, quiet: bool = False, origin: object = None) -> bool:
        """Make a quick change, and return whether it was saved. After a failed save `action` may run again.

        A `quiet` one, which the user did not ask for, does not repeat a question that they have put off.
        `origin` comes back with `changed`, so that whoever made the change need not react to it.
        """
        while True:
            try:
                self._run_edit(action, origin)
            except SaveError as error:
                if self._should_retry(error, quiet):
                    continue
            except QuadratError as error:
                show_error(self._window, error)
            else:
                self.report_save(None)
                self.refresh()
                return True
            self.refresh()
            return False

    def edit_slowly(self, title: str, work: Callable[[Progress], object]) -> bool:
        """As `edit`, on another thread and behind a progress dialog."""
        return self.edit(partial(run_with_progress, self._window, title, work))

    def flush(self) -> bool:
        return all(save() for save in self.before_leaving)

    def refresh(self) -> None:
        """Signal, now, the commits that are waiting for the event loop to do so."""
        while self._commits:
            change, origin = self._commits.popleft()
            while self._commits and self._commits[0][1] is origin:
                change |= self._commits.popleft()[0]
            self._start_background_work(change, origin)
            self._signal(change, origin)

    def report_save(self, error: SaveError | None) -> None:
        """Note that a save failed or, with None, succeeded. `edit` does so itself."""
        if error is not self.save_error:
            self.save_error = error
            self.save_state_changed.emit()

    def reload_photos(self) -> None:
        """Have the pages load their photos again, now that the files are back within reach."""
        self.photos_changed.emit()

    def reveal_truth(self, truth: Truth | None) -> None:
        self.truth = truth
        self.truth_changed.emit()

    def close(self) -> None:
        """Stop every task, then close the project."""
        self.blockSignals(True)
        self._commits.clear()
        self._refit_timer.stop()
        self._summary_timer.stop()
        self._pass_timer.stop()
        self.predicting.pause()
        tasks, project = cancel_tasks(), self.project

        def wind_up(_: Progress) -> None:
            for task in tasks:
                task.join()
            project.close()

        run_with_progress(self._window, "Closing the project…", wind_up, cancellable=False)

    def _should_retry(self, error: SaveError, quiet: bool) -> bool:
        known = self.save_error is not None
        self.report_save(error)
        if self._mending or (quiet and known):
            return False
        self._mending = True
        try:
            return mend_failed_save(self._window, self.project, error)
        finally:
            self._mending = False

    def _run_edit(self, action: Callable[[], object], origin: object) -> None:
        self._origins.append(origin)
        try:
            action()
        finally:
            self._origins.pop()

    def _note_commit(self, change: Change) -> None:
        """Queue a change for the main thread. It is called on whichever thread has committed."""
        on_main_thread = threading.current_thread() is threading.main_thread()
        if self.signalsBlocked():
            return
        self._commits.append((change, self._origins[-1] if on_main_thread and self._origins else None))
        self._committed.emit()

    def _refresh_unless_editing(self) -> None:
        # A slow edit keeps the event loop running, and the pages should see only its outcome.
        if not self._origins:
            self.refresh()

    def _start_background_work(self, change: Change, origin: object) -> None:
        if origin is not None and origin is self.paced_origin and not change.population:
            for timer, milliseconds in (
                (self._summary_timer, _PACED_SUMMARY_MILLISECONDS),
                (self._refit_timer, _PACED_REFIT_MILLISECONDS),
            ):
                if not timer.isActive():
                    timer.start(milliseconds)
            self._note_refit()
            return
        new_pass = change.population or bool(change.settings & {"predictor", "learn", "backbone"})
        if "backbone" in change.settings:
            self._refitting.drop()  # one that is under way may fail, on meeting the features of both
        new_inputs = new_pass or change.affects_annotations or change.affects_queue
        if new_inputs or change.affects_settings:
            self._summarise()
        if new_inputs:
            self._refit_timer.start(_REFIT_DELAY_MILLISECONDS)
            self._note_refit()
        if new_pass and self.predicting.state is not PassState.PAUSED:
            self.predicting.resume()

    def _signal(self, change: Change, origin: object) -> None:
        self.changed.emit(change, origin)
        for affected, signal in (
            (change.affects_classes, self.classes_changed),
            (change.affects_photos, self.photos_changed),
            (change.affects_design, self.design_changed),
            (change.affects_settings, self.settings_changed),
            (change.affects_annotations, self.annotations_changed),
            (change.affects_drafts, self.drafts_changed),
            (change.affects_queue, self.queue_changed),
        ):
            if affected:
                signal.emit()

    def _take_in_predictions(self, any_new: bool) -> None:
        self._refit_timer.start(_REFIT_DELAY_MILLISECONDS)
        self._note_refit()
        if any_new:
            self.refresh()
            self._summarise()
            self.queue_changed.emit()

    def _follow_the_pass(self) -> None:
        """Let the learner use what has been looked at so far, though nobody is annotating."""
        running = self.predicting.state is PassState.RUNNING
        if running and self.project.annotations.finished and not self.busy:
            self._refit()

    def _summarise_when_free(self) -> None:
        if self._summarising.running:
            self._summary_timer.start()
        else:
            self._summarise()

    def _summarise(self) -> None:
        project = self.project
        if project.settings.goal_per_site and self.summary and self.summary.forecast:
            # Planning for every site takes as long again, so the estimates go first.
            self._summarising.request(lambda _: survey_status(project, forecast=False), self._take_estimates)
        else:
            self._summarising.request(lambda _: survey_status(project), self._take_summary)

    def _take_estimates(self, status: SurveyStatus) -> None:
        """Show new estimates beside the last forecast, and ask for the new one."""
        estimates = self.project.estimates
        self._summarising.request(
            lambda _: replace(status, forecast=estimates.forecast()), self._take_summary
        )
        self._take_summary(replace(status, forecast=self.summary.forecast if self.summary else None))

    def _take_summary(self, summary: SurveyStatus) -> None:
        self.summary, self.estimates_problem = summary, ""
        self.estimates_changed.emit()

    def _lose_summary(self, error: Exception) -> None:
        self.summary, self.estimates_problem = None, explain(error)
        self.estimates_changed.emit()

    def _refit(self) -> None:
        learning, predicting = self.project.learning, self.predicting.under_way

        def refit(progress: Progress) -> None:
            lower_thread_priority()
            # Kept here, since the outcome of a refit that another follows is not delivered.
            self._refitted |= learning.refit(progress, predicting=predicting)
            # A report refits too, and may have got there first.
            learned = learning.latest(), learning.points.latest_fit(self.project.queue.stratum())
            self._refitted |= any(new is not old for new, old in zip(learned, self._learned, strict=True))
            self._learned = learned

        self._refitting.request(refit, self._take_refit)

    def _note_refit(self) -> None:
        project = self.project
        learns = project.settings.learn and bool(project.annotations.ever_finished)
        if (pending := learns and self._refit_timer.isActive()) != self.refit_pending:
            self.refit_pending = pending
            self.refit_pending_changed.emit()

    def _take_refit(self, _: None) -> None:
        self._note_refit()
        if self._refitted:
            self._refitted = False
            self._summarise()
            self.learner_refitted.emit()

    def _lose_refit(self, error: Exception) -> None:
        self._note_refit()
        self.announced.emit(f"Learning is held up. {explain(error)}")
