"""The estimates page."""

import importlib
from collections.abc import Callable

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QTabWidget

from quadrat._annotation import name_key
from quadrat._core import photo_count
from quadrat._gui.dialogs.settings.fields import level_titles
from quadrat._gui.pages.common import LivePage, MeasureChoice, RefitLabel, YearChoice
from quadrat._gui.pages.estimates.design_tab import DesignTab
from quadrat._gui.pages.estimates.learning_tab import LearningTab
from quadrat._gui.pages.estimates.marks import marks_note, with_points
from quadrat._gui.pages.estimates.planning_tab import PlanningTab
from quadrat._gui.pages.estimates.plot_card import PlotCard
from quadrat._gui.pages.estimates.remedies import Remedies
from quadrat._gui.pages.estimates.table import (
    ESTIMATE,
    INTERVAL,
    MARKED,
    MODEL_ONLY,
    NAME,
    SEEN,
    ResultRow,
    ResultTable,
    UnseenBox,
)
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import (
    PAGE_MARGINS,
    Card,
    Notice,
    button,
    column,
    holding,
    row,
    scrolling,
    search_box,
)
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.messages import explain, inform
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import ElidedLabel, label
from quadrat._gui.widgets.theme import theme
from quadrat._stats import METHODS
from quadrat._survey import (
    EstimateTable,
    History,
    Project,
    QueueProgress,
    estimate_warnings,
    figure_notes,
    next_steps,
    scope_sentence,
)

_SIDE_WIDTHS = (470, 620)
_SMALLEST_PLOTS = QSize(300, 160)
_HEIGHT_FOR_NOTES = 520
_MOST_WITHOUT_SEARCH = 12


class EstimatesPage(LivePage):
    """The plots, beside tabs for the table of classes, planning, learning and the design."""

    def __init__(self, session: Session, change_design: Callable[[], object]) -> None:
        super().__init__(session.estimates_changed, session.truth_changed, theme().changed)
        self._session = session
        self._table: EstimateTable | None = None
        self._history: History | None = None
        self._table_task = LatestTask(self, self._fail)
        self._history_task = LatestTask(self, self._fail)
        self._progress = ElidedLabel(role="muted")
        self.measure = MeasureChoice(session)
        self.year = YearChoice(session)
        self.level = Choices[float](tip="How often an interval should hold the truth")
        self._annotate = button("Annotate", on_click=lambda: session.page_requested.emit("annotate"))
        self.notice = Notice("", "info", self._annotate)
        self.remedies = Remedies(session)
        self.results = ResultTable(NAME, ESTIMATE, INTERVAL, MODEL_ONLY, MARKED, SEEN)
        self.unseen = UnseenBox()
        self.plots = PlotCard(session, self.results.clearSelection)
        self._search = search_box("Find a class")
        self._footnote = label(role="caption", wrap=True)
        self.tabs = QTabWidget()
        self._notes = button("Notes…", on_click=self._show_notes, role="quiet")
        below = row(self.unseen, None, self._notes)
        classes = column(
            self._search,
            self.results,
            below,
            self._footnote,
            grow=self.results,
            spacing=4,
            margins=(0, 6, 0, 0),
        )
        self.tabs.addTab(holding(classes), "Classes")
        self.tabs.addTab(scrolling(PlanningTab(session)), "Planning")
        self.tabs.addTab(scrolling(LearningTab(session)), "Learning")
        self.tabs.addTab(scrolling(DesignTab(session, change_design)), "Method")
        side = self._side = Card("", self.tabs)
        side.body.setContentsMargins(12, 4, 12, 10)
        self.plots.setMinimumSize(_SMALLEST_PLOTS)
        top = row(
            label("Estimates", "title"),
            8,
            self._progress,
            RefitLabel(session),
            self.year,
            self.measure,
            self.level,
            grow=self._progress,
        )
        middle = row(self.plots, side, spacing=12, grow=self.plots)
        self.setLayout(
            column(top, self.remedies, self.notice, middle, spacing=10, margins=PAGE_MARGINS, grow=middle)
        )
        self._search.hide()
        self.measure.changed.connect(self.refresh)
        self.year.changed.connect(self.refresh)
        self.level.changed.connect(self._set_level)
        self._search.textChanged.connect(self._fill_table)
        self.unseen.toggled.connect(self._fill_table)
        self.results.changed.connect(self._plot)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """On a small screen the table needs the room, and its notes go behind a button."""
        self._side.setFixedWidth(min(max(round(0.45 * self.width()), _SIDE_WIDTHS[0]), _SIDE_WIDTHS[1]))
        self._footnote.setVisible(self.height() >= _HEIGHT_FOR_NOTES)
        self._notes.setVisible(self.height() < _HEIGHT_FOR_NOTES)

    def _show_notes(self) -> None:
        inform(self, "About these figures", self._footnote.text())

    def refresh(self) -> None:
        project, summary, measure = self._session.project, self._session.summary, self.measure.value
        self.measure.refresh()
        self.remedies.refresh()
        self.year.refresh()
        self.year.setVisible(self.year.count() > 1)
        period = self.year.period
        self.level.offer(level_titles(project.settings.level, " intervals"))
        self.level.select(project.settings.level)
        if summary is None:
            if self._session.estimates_problem:
                self._show_nothing(self._session.estimates_problem)
            return
        self._table_task.request(lambda _: project.estimates.table(measure, period=period), self._take_table)

    def _show_progress(self, table: EstimateTable, progress: QueueProgress) -> None:
        method = METHODS[self._session.project.settings.method].title
        method = (
            "all done, so these are exact" if table.exact and self.measure.is_usual else f"{method} method"
        )
        counting = f", {progress.counted:,} used so far" if progress.ahead else ""
        done = f"{progress.annotated:,} of {photo_count(progress.photos, table.noun)} annotated{counting}"
        used = f"{table.annotated:,} of {photo_count(table.photos, table.noun)}"
        if self.year.count() > 1:
            done = f"From {used}"
        if self._session.project.rounds.active and table.points:
            done = f"From {with_points(used, table.points, table)}"
        self._progress.setText(f"{done} · {method}")

    def _set_level(self) -> None:
        if not self._session.edit(lambda: self._session.project.configure(level=self.level.value)):
            self.level.select(self._session.project.settings.level)

    def _take_table(self, table: EstimateTable) -> None:
        """Show the table, and then ask for the history, which costs sixty tables."""
        summary = self._session.summary
        steps, warnings = (summary.steps, summary.warnings) if summary else ((), ())
        if summary:
            self._show_progress(table, summary.queue_progress)
        if not self.year.is_default:
            project = self._session.project
            steps, warnings = tuple(next_steps(project, table)), tuple(estimate_warnings(project, table))
        warnings = tuple(each for each in warnings if each != self.remedies.late.text())
        notices = " ".join((*steps, *warnings))
        self._table, self._history = table, None
        self._history_task.drop()
        self._fill_table()
        if any(result.estimate is not None for result in table.results):
            self.notice.say(notices, "warning" if warnings else "info")
            self._annotate.setVisible(bool(steps))
            self._history_task.request(
                lambda _: _load_history(self._session.project, table), self._take_history
            )
        else:
            self.notice.say("")
            nothing = f"None of the annotated {table.noun}s holds an included class."
            self.plots.say(
                "No estimates yet",
                notices or nothing,
            )

    def _take_history(self, history: History) -> None:
        if self._table and history.names == tuple(result.name for result in self._table.results):
            self._history = history
            self._plot()

    def _fail(self, error: Exception) -> None:
        self._show_nothing(explain(error))

    def _show_nothing(self, reason: str) -> None:
        self._table = self._history = None
        self.results.show_rows([])
        self.notice.say("")
        self.plots.say("There are no estimates to show", reason)

    def _fill_table(self) -> None:
        if (table := self._table) is None:
            return
        self._search.setVisible(len(table.results) > _MOST_WITHOUT_SEARCH or bool(self._search.text()))
        shown = self.unseen.shown_results(table)
        if wanted := name_key(self._search.text()):
            shown = [each for each in table.results if wanted in name_key(each.name)]
        self.results.show_rows([ResultRow(each.name, each, table) for each in shown])
        scope = scope_sentence(table) if self._session.project.sites.structure else ""
        notes = (scope, *figure_notes(table), marks_note(shown), "Select rows to plot them.")
        self._footnote.setText(" ".join(filter(None, notes)))

    def _plot(self) -> None:
        if self._table and self._history and self.results.rows:
            selected = self.results.selected
            truth = (
                (self._session.truth or {}).get((self._table.period or "", ""), {})
                if self.measure.is_usual
                else {}
            )
            self.plots.plot(
                selected or self.results.unnested, bool(selected), self._table, self._history, truth
            )


def _load_history(project: Project, table: EstimateTable) -> History:
    # Slow the first time, so it is done here, off the main thread.
    importlib.import_module("quadrat._gui.pages.estimates.plot")
    return project.estimates.history(table.measure.name, period=table.period or None)
