"""Trouble that lasts, shown above every page with the way out of it."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from quadrat._core import ModelError, SaveError, some_names
from quadrat._gui.app.commands import ProjectCommands
from quadrat._gui.app.photo_watch import PhotoFolderWatcher
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, button, column, tool_button
from quadrat._gui.widgets.messages import breakable, explain
from quadrat._survey import Change

_CHECK_MILLISECONDS = 3000


class Banners(QWidget):
    """The notices of a failed save, lost or changed photos, a stopped model and damaged annotations."""

    def __init__(self, session: Session, commands: ProjectCommands, watch: PhotoFolderWatcher) -> None:
        super().__init__()
        self._session = session
        self._watch = watch
        self._change_model = button("Change the model…", on_click=commands.change_design)
        self._unsaved = Notice(
            "",
            "danger",
            button("Try again", on_click=commands.save_now),
            button("Save elsewhere…", on_click=commands.save_elsewhere),
        )
        self._lost = Notice(
            "",
            "danger",
            button("Look again", on_click=watch.rescan),
            button("Relink…", on_click=watch.relink),
        )
        self._changed = Notice(
            "",
            "warning",
            button("Update the survey…", on_click=watch.rescan),
            tool_button("mdi6.close", "Not now", watch.dismiss),
        )
        self._stopped = Notice(
            "", "warning", button("Try again", on_click=session.predicting.resume), self._change_model
        )
        self._damaged = Notice("", "warning", button("Open the photo", on_click=self._open_damaged))
        self._revised = Notice("", "info", button("Got it", on_click=self._acknowledge_revision))
        self._check_due = Notice(
            "",
            "info",
            button("Check my work…", on_click=self._begin_check),
            tool_button("mdi6.close", "Not now", self._put_off_check),
        )
        self._check_put_off = False
        # Not after every answer, since it goes through all the annotations.
        self._check_timer = QTimer(self, singleShot=True, interval=_CHECK_MILLISECONDS)
        self._check_timer.timeout.connect(self._offer_check)
        self._check_timer.start()
        session.changed.connect(self._await_offer)
        self._notices = (
            self._check_due,
            self._revised,
            self._unsaved,
            self._lost,
            self._changed,
            self._stopped,
            self._damaged,
        )
        self.setLayout(column(*self._notices, spacing=4, margins=(8, 6, 8, 6)))
        for signal in (session.save_state_changed, session.annotations_changed, session.predicting.changed):
            signal.connect(self._show)
        watch.changed.connect(self._show)
        self.hide()
        QTimer.singleShot(0, self, self._show)

    def _show(self) -> None:
        stopped = self._session.predicting.error
        unsaved = self._session.save_error or (stopped if isinstance(stopped, SaveError) else None)
        self._unsaved.say(breakable(str(unsaved or "")))
        self._lost.say(breakable(self._watch.problem))
        self._changed.say(self._watch.pending_changes)
        # A pass that has stopped for one of the troubles above needs no banner of its own.
        explained = unsaved or self._watch.problem or self._watch.pending_changes
        self._stopped.say(f"The model has stopped. {explain(stopped)}" if stopped and not explained else "")
        self._change_model.setVisible(isinstance(stopped, ModelError))
        names = some_names(
            photo.path for photo in self._session.project.annotations.damaged if photo.in_survey
        )
        self._damaged.say(names and f"The saved annotation of {names} is damaged. Annotate it again.")
        self._revised.say(self._session.project.revision.notice or "")
        self.setVisible(any(notice.text() for notice in self._notices))

    def _await_offer(self, change: Change) -> None:
        if (change.annotations or change.rechecks) and not self._check_timer.isActive():
            self._check_timer.start()

    def _offer_check(self) -> None:
        reason = "" if self._check_put_off else self._session.project.rechecks.acceptance()
        self._check_due.say(
            reason and f"{reason} A short blind check shows whether the model is swaying you."
        )
        self._show()

    def _put_off_check(self) -> None:
        self._check_put_off = True
        self._offer_check()

    def _begin_check(self) -> None:
        self._put_off_check()
        self._session.check_requested.emit()

    def _acknowledge_revision(self) -> None:
        self._session.edit(self._session.project.revision.acknowledge)
        self._show()

    def _open_damaged(self) -> None:
        damaged = self._session.project.annotations.damaged
        self._session.photo_requested.emit(next(photo.id for photo in damaged if photo.in_survey))
