"""The dialog that replays methods in the background and shows how they did."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QProgressBar, QStackedWidget, QWidget

from quadrat._core import QuadratError, resolved
from quadrat._gui.dialogs.simulate.inputs import SimulationOptionsForm, SourceChooser
from quadrat._gui.dialogs.simulate.results import SimulationResultTabs
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import EmptyState, Notice, button, column, holding, row, scrolling
from quadrat._gui.widgets.dialog import screen_room
from quadrat._gui.widgets.file_choosers import choose_save_path, documents_folder
from quadrat._gui.widgets.messages import dialog_parent, explain, run_dialog
from quadrat._gui.widgets.tasks import BackgroundTask, start_task
from quadrat._gui.widgets.text import label
from quadrat._report import write_plot
from quadrat._survey import PLOT_SUFFIXES, Project, SimulationStudy, run_study, study_notes, write_study_table

_PLOTS = ";;".join(f"{suffix[1:].upper()} (*{suffix})" for suffix in PLOT_SUFFIXES)


def open_simulation(parent: QWidget | None, session: Session | None) -> None:
    run_dialog(SimulationDialog(parent, session.project if session else None))


class SimulationDialog(QDialog):
    """The simulation's inputs beside its results."""

    def __init__(self, parent: QWidget | None, project: Project | None) -> None:
        super().__init__(dialog_parent(parent))
        self.setWindowTitle("Simulate the methods")
        self._folder = project.path.parent if project else documents_folder()
        self._task: BackgroundTask | None = None
        self.source = SourceChooser(project)
        self.options = SimulationOptionsForm(project.settings.level if project else 0.95)
        self.results = SimulationResultTabs()
        self.notice = Notice()
        self._progress = QProgressBar(textVisible=False)
        self._run = button("Run", "mdi6.play", self._start, role="primary")
        self._stop = button("Stop", "mdi6.stop", self._cancel)
        self._savers = (
            button("Save figure…", "mdi6.chart-line", partial(self._save, write_plot, ".png", _PLOTS)),
            button(
                "Save table…", "mdi6.table", partial(self._save, write_study_table, ".csv", "CSV (*.csv)")
            ),
        )
        self._pages = QStackedWidget()
        self._lay_out()
        self.source.changed.connect(self._data_changed)
        self.options.changed.connect(self._refresh)
        self.finished.connect(self._cancel)
        self._refresh()

    def _lay_out(self) -> None:
        self._pages.addWidget(
            EmptyState(
                "mdi6.flask-outline",
                "Try the methods where the truth is known",
                "Quadrat replays many surveys on photos that are all annotated, and shows how far each "
                "method's estimates fall from the truth and how often its intervals hold it.",
            )
        )
        self._pages.addWidget(self.results)
        parts = (label("Data", "heading"), self.source, self.options, None)
        self._settings = scrolling(holding(column(*parts, spacing=6, margins=(0, 0, 10, 0))))
        self._settings.setFixedWidth(300)
        shown = column(self.notice, self._pages, grow=self._pages)
        body = row(self._settings, shown, spacing=12, grow=shown)
        self._progress.setFixedWidth(200)
        for each in (self._run, self._stop):
            each.setMinimumWidth(84)
        footer = row(
            self._run, self._stop, self._progress, None, *self._savers, button("Close", "", self.reject)
        )
        self.setLayout(column(body, footer, spacing=12, margins=16, grow=body))
        self._run.setDefault(True)
        self.resize(QSize(1180, 660).boundedTo(screen_room(self)))

    def _data_changed(self) -> None:
        if self.source.data:
            self.options.suit(self.source.data)
        self.notice.say(self.source.problem, "danger")
        self._refresh()

    def _refresh(self) -> None:
        running = self._task is not None
        self._settings.setEnabled(not running)
        self.options.labels.setEnabled(self.source.data is not None)
        self._run.setEnabled(not running and self.source.data is not None and bool(self.options.ticked))
        self._run.setVisible(not running)
        for each in (self._stop, self._progress):
            each.setVisible(running)
        for each in self._savers:
            each.setEnabled(self.results.study is not None)

    def _start(self) -> None:
        if data := self.source.data:
            work = partial(run_study, data, self.options.experiment(data))
            self._task = start_task(self, work, self._show, self._failed, self._advance)
            self._advance(0, 1)
            self.notice.say("")
            self._refresh()

    def _advance(self, done: int, total: int) -> None:
        self._progress.setRange(0, total)
        self._progress.setValue(done)

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()
        self._task = None
        self._refresh()

    def _show(self, study: SimulationStudy) -> None:
        self.results.show_study(study)
        self._pages.setCurrentWidget(self.results)
        self.notice.say(" ".join(study_notes(study)), "info")
        self._cancel()

    def _failed(self, error: Exception) -> None:
        self.notice.say(explain(error), "danger")
        self._cancel()

    def _save(self, write: Callable[[SimulationStudy, Path], None], suffix: str, filters: str) -> None:
        path = choose_save_path(self, "Save the simulation", self._folder / f"simulation{suffix}", filters)
        if path is None or self.results.study is None:
            return
        try:
            if resolved(path) in map(resolved, self.source.paths.values()):
                raise QuadratError(f"{path} is what is being replayed. Choose another name for the results.")
            write(self.results.study, path)
        except QuadratError as error:
            self.notice.say(str(error), "danger")
        else:
            self.notice.say(f"Saved {path.name}.", "success")
