"""How the survey is set up, and each change to that since the first photo was drawn."""

from collections.abc import Callable
from datetime import datetime

from PySide6.QtWidgets import QListWidget

from quadrat._core import photo_count
from quadrat._gui.dialogs.settings.design_change import present_model
from quadrat._gui.dialogs.settings.fields import SEED_TIP
from quadrat._gui.pages.common import LivePage
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, button, column, row
from quadrat._gui.widgets.dialog import form
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import ElidedLabel, label, tooltip
from quadrat._stats import METHODS
from quadrat._survey import LogEntry, survey_notices


class DesignTab(LivePage):
    """The method, model and seed, above the log of changes."""

    def __init__(self, session: Session, change_design: Callable[[], object]) -> None:
        super().__init__(session.estimates_changed)
        self._session = session
        self._method = label(wrap=True)
        self._model = ElidedLabel()
        self._seed = label()
        self._seed.setToolTip(tooltip(SEED_TIP))
        self.log = QListWidget()
        self.log.setWordWrap(True)
        self.log.setSpacing(4)
        self.log.setAccessibleName("Changes to the survey")
        self.log.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self._notices = Notice(kind="warning")
        self._task = LatestTask(self)
        buttons = row(
            button("Change the method or model…", "mdi6.swap-horizontal", change_design),
            button(
                "Simulate…",
                "mdi6.flask-outline",
                self._simulate,
                tip="Replay the methods on data whose truth is known",
            ),
            None,
        )
        facts = form(("Method", self._method), ("Model", self._model), ("Shuffle number", self._seed))
        parts = (facts, buttons, self._notices, 2, label("Changes since you began", "strong"), self.log)
        self.setLayout(column(*parts, spacing=10, margins=(4, 14, 4, 4), grow=self.log))

    def refresh(self) -> None:
        project = self._session.project
        self._method.setText(METHODS[project.settings.method].title)
        self._model.setText(present_model(project).title)
        self._seed.setText(str(project.settings.seed))
        self.log.clear()
        self.log.addItems(
            [_worded(entry, project.units.noun) for entry in reversed(project.log)]
            or ["None. The report will list any."]
        )
        self._task.request(lambda _: " ".join(survey_notices(project)), self._notices.say)

    def _simulate(self) -> None:
        from quadrat._gui.dialogs.simulate.dialog import open_simulation

        open_simulation(self, self._session)


def _worded(entry: LogEntry, noun: str) -> str:
    time = datetime.fromisoformat(entry.time).astimezone()
    return f"{entry.text}\n{time.day} {time:%b %Y, %H:%M}, after {photo_count(entry.annotated, noun)}"
