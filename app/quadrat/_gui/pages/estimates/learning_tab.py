"""Whether learning from the annotations is helping, class by class."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import (
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from quadrat._core import photo_count, reworded
from quadrat._gui.dialogs.exporter import Exporter
from quadrat._gui.pages.common import LivePage
from quadrat._gui.session.prediction_pass import PassState
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import EmptyState, Index, button, check_box, column, configure_table, row
from quadrat._gui.widgets.icons import swatch
from quadrat._gui.widgets.messages import explain
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import label, tooltip
from quadrat._gui.widgets.theme import theme
from quadrat._stats import METHODS
from quadrat._survey import ClassEstimate, Project

_NOTICEABLE = 0.05
_NAME, _BAR, _VERDICT = range(3)
_HOW_MEASURED = (
    "Each photo is checked against a learner that never saw it, so the intervals stay honest. "
    "Where learning doesn't help, it is given little say."
)
_WITH_THE_MODEL = " At points, the gain includes that from the model's own prediction there."


@dataclass(frozen=True)
class LearningGain:
    """The share of a class's variance that is left after learning."""

    result: ClassEstimate
    variance_left: float

    @property
    def narrowing(self) -> float | None:
        """The share of the standard error that learning takes away; None on too few sightings."""
        return None if self.result.few_sightings else 1 - self.variance_left**0.5

    @property
    def helps(self) -> bool:
        return (self.narrowing or 0) >= _NOTICEABLE

    @property
    def verdict(self) -> str:
        if self.narrowing is None:
            return "Too few sightings"
        if abs(self.narrowing) < _NOTICEABLE:
            return "No gain yet"
        return f"{min(abs(self.narrowing), 0.99):.0%} {'less' if self.helps else 'more'} error"


class GainTable(QTableWidget):
    """The table of what learning does for each class."""

    def __init__(self) -> None:
        super().__init__(0, 3)
        configure_table(self)
        self.setProperty("role", "bare")
        self.setHorizontalHeaderLabels(["Class", "Error removed", ""])
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setItemDelegateForColumn(_BAR, _GainDelegate(self))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(_BAR, 150)
        self.setColumnWidth(_VERDICT, 135)

    def show_gains(self, gains: list[LearningGain]) -> None:
        self.setRowCount(len(gains))
        for down, gain in enumerate(gains):
            name = QTableWidgetItem(swatch(gain.result.colour, gain.result.is_group), gain.result.name)
            name.setToolTip(tooltip(gain.result.name))
            bar, verdict = QTableWidgetItem(), QTableWidgetItem(gain.verdict)
            bar.setData(Qt.ItemDataRole.UserRole, gain.narrowing if gain.helps else 0.0)
            verdict.setForeground(theme().ink("success" if gain.helps else "muted"))
            for along, item in enumerate((name, bar, verdict)):
                self.setItem(down, along, item)


class _GainDelegate(QStyledItemDelegate):
    """Paints a gain as a bar."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        cell = QRectF(option.rect)
        track = QRectF(cell.left() + 7, cell.center().y() - 3, cell.width() - 14, 6)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        for role, share in (("border", 1.0), ("success", index.data(Qt.ItemDataRole.UserRole) or 0.0)):
            painter.setBrush(theme().ink(role))
            painter.drawRoundedRect(track.adjusted(0, 0, (share - 1) * track.width(), 0), 3, 3)
        painter.restore()


@dataclass(frozen=True)
class _LearningStatus:
    """What the tab shows, gathered off the main thread."""

    gains: list[LearningGain]
    taught_by: int
    photos_needed: int
    exact: bool
    looked_at: tuple[int, int]
    """How many photos the learner predicts for the estimates, and how many there are."""
    includes_model: bool


def _learning_status(project: Project) -> _LearningStatus:
    left, table = project.estimates.variance_left_by_learning(), project.estimates.table()
    gains = [LearningGain(result, left[result.name]) for result in table.results if result.name in left]
    learning = project.learning
    # The learner at points starts before that of whole photos does.
    at_points = len(learning.points.deviations(project.queue.stratum()))
    return _LearningStatus(
        gains,
        learning.taught_by() or at_points,
        learning.photos_needed(),
        table.exact,
        learning.looked_at(),
        includes_model=bool(at_points and learning.points.model),
    )


class LearningTab(LivePage):
    """The gains from learning, or why there are none, with the switch that turns it off."""

    def __init__(self, session: Session) -> None:
        super().__init__(session.estimates_changed, session.settings_changed, theme().changed)
        self._session = session
        self._status_task = LatestTask(
            self, lambda error: self._say("There is nothing to show", explain(error))
        )
        self._exporter = Exporter(session, self)
        self.switch = check_box("Learn from my annotations", session.project.settings.learn)
        self.save = button(
            "Save as model…",
            "mdi6.content-save-outline",
            self._save,
            tip="Keep what was learned, for your next survey",
        )
        self.summary = label(role="strong", wrap=True)
        self.table = GainTable()
        self.empty = EmptyState("mdi6.school-outline")
        self._footnote = label(self._reworded(_HOW_MEASURED), "caption", wrap=True)
        body = column(self.summary, self.table, self.empty, self._footnote, spacing=6)
        self.setLayout(
            column(body, row(self.switch, None, self.save), spacing=10, margins=(0, 12, 0, 0), grow=body)
        )
        self.switch.clicked.connect(self._switch)
        self._say("Working it out…", "")

    def refresh(self) -> None:
        project = self._session.project
        self.switch.setChecked(project.settings.learn)
        self.save.setEnabled(bool(project.annotations.finished))
        self._status_task.request(lambda _: _learning_status(project), self._show)

    def _show(self, status: _LearningStatus) -> None:
        if reason := self._why_nothing(status):
            self._say(*reason)
            return
        classes = [gain for gain in status.gains if not gain.result.is_group]
        helped = sum(gain.helps for gain in classes)
        outcome = (
            f"It is helping {helped} of {len(classes)} classes"
            if helped
            else "It is not helping any class yet"
        )
        outcome = "It is helping" if helped == len(classes) == 1 else outcome
        used, total = status.looked_at
        applied = f", and applies that to a sample of {used:,} of the {total:,}" if 0 < used < total else ""
        summary = f"Quadrat has learned from {photo_count(status.taught_by)}{applied}. {outcome}."
        self.summary.setText(self._reworded(summary))
        self._footnote.setText(self._reworded(_HOW_MEASURED + _WITH_THE_MODEL * status.includes_model))
        self.table.show_gains(status.gains)
        self._show_table(True)

    def _why_nothing(self, status: _LearningStatus) -> tuple[str, str] | None:
        project, method = self._session.project, self._session.project.settings.method
        reasons = (
            (
                not project.settings.learn,
                "Learning is off",
                "Turn it on, and your annotations sharpen both the estimates and the pre-fill.",
            ),
            (
                not METHODS[method].uses_learner,
                "Learning improves only the pre-fill",
                f"The {METHODS[method].title} method stays as published. With Auto, estimates gain too.",
            ),
            (
                status.exact,
                "Every photo is annotated",
                "The figures are exact. What was learned can still be saved.",
            ),
            (
                status.photos_needed > 0,
                "Too early to tell",
                f"Learning gets a say in the estimates after another {photo_count(status.photos_needed)}.",
            ),
            (bool(project.learning.obstacle), "Learning is held up", project.learning.obstacle),
            (
                not status.gains and self._session.predicting.state is not PassState.IDLE,
                "Still looking at the photos",
                "Learning gets a say in the estimates once Quadrat has looked at enough of them.",
            ),
            (not status.gains, "Learning…", "The figures will be here in a moment."),
        )
        return next(((heading, text) for holds, heading, text in reasons if holds), None)

    def _say(self, heading: str, text: str) -> None:
        self.empty.say(self._reworded(heading), self._reworded(text))
        self._show_table(False)

    def _reworded(self, text: str) -> str:
        return reworded(text, self._session.project.units.noun)

    def _show_table(self, shown: bool) -> None:
        self.empty.setVisible(not shown)
        for part in (self.summary, self.table, self._footnote):
            part.setVisible(shown)

    def _switch(self) -> None:
        self._session.edit(lambda: self._session.project.configure(learn=self.switch.isChecked()))
        self.switch.setChecked(self._session.project.settings.learn)

    def _save(self) -> None:
        if self._session.flush() and (saved := self._exporter.learned_model()):
            self._session.announced.emit(saved.message)
