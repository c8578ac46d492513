"""What the pages of an open project share: their base class, and the choices of measure and year."""

from PySide6.QtCore import SignalInstance
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QWidget

from quadrat._gui.session.session import Session
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import tooltip
from quadrat._survey import MEASURES, Measure, Project


class LivePage(QWidget):
    """A page that keeps up with the project while it is on screen, and costs nothing while it is not."""

    def __init__(self, *changes: SignalInstance) -> None:
        super().__init__()
        self._stale = True
        for signal in changes:
            signal.connect(self._note_change)

    def refresh(self) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._stale = False
            self.refresh()

    def _note_change(self) -> None:
        if self.isVisible():
            self.refresh()
        else:
            self._stale = True


class RefitLabel(QLabel):
    """Says that the estimates may still move, for as long as the learner is taking in the latest work."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setProperty("role", "caption")
        self.setToolTip(tooltip("Quadrat is learning from your latest work, so the figures may still move."))
        session.refit_pending_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        self.setText("Updating…" if self._session.refit_pending else "")


class MeasureChoice(Choices[str]):
    """The choice between cover and area, or totals, means and densities.

    Those that need a scale are on offer once the photos have one.
    """

    def __init__(self, session: Session) -> None:
        task = session.project.settings.task
        always = {name: m.title for name, m in MEASURES.items() if m.task == task and not m.needs_scale}
        super().__init__(always, "What to show. Areas and densities need a scale: see Settings.", letters=18)
        self._session = session
        self._task = LatestTask(self)

    @property
    def is_usual(self) -> bool:
        return self.currentIndex() == 0

    def refresh(self) -> None:
        estimates = self._session.project.estimates
        self._task.request(lambda _: estimates.measures(), self._take)

    def _take(self, measures: list[Measure]) -> None:
        before = self.value
        self.offer({each.name: each.title for each in measures})
        if self.value != before:
            self.changed.emit()


class YearChoice(Choices[str]):
    """The choice of the year to show. It follows the year being worked on whenever that changes."""

    def __init__(self, session: Session) -> None:
        super().__init__(tip="The year to show", letters=6)
        self._project = session.project
        self._default: str | None = None

    @property
    def period(self) -> str | None:
        return self.value if self.count() else None

    @property
    def is_default(self) -> bool:
        """Whether it is the year that the session's summary is of."""
        return not self.count() or self.value == self._default

    def refresh(self) -> None:
        self.offer({each: each for each in reversed(self._project.sites.periods)})
        if (default := self._project.estimates.default_period) != self._default:
            self._default = default
            self.select(default or "")


def field_titles(project: Project, prefix: str = "") -> dict[str, str]:
    """The fields that photos can be compared by, with the survey's own sites first."""
    structure = project.sites.structure
    taken = {
        project.sites.strata_field,
        structure.strata,
        structure.replicate,
        structure.period,
        structure.quadrat,
    }
    if structure.strata or structure.period:
        taken |= {"site", "folder"}  # the subfolders, which only repeat the structure
    titles = {project.sites.strata_field: "site"} if structure.strata else {}
    titles |= {name: name for name in project.sites.fields if name not in taken}
    return {name: prefix + title for name, title in titles.items()}
