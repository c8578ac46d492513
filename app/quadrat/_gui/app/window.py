"""The main window, which shows one of: the welcome screen, the new survey page, an open project."""

import gc
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDragLeaveEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from quadrat._gui.app.menus import Menus
from quadrat._gui.app.opener import ProjectOpener
from quadrat._gui.app.warnings import WarningStrip
from quadrat._gui.pages.welcome import WelcomePage
from quadrat._gui.widgets.basic import column, holding
from quadrat._gui.widgets.preferences import preferences

if TYPE_CHECKING:
    from quadrat._gui.app.workspace import Workspace
    from quadrat._media import Scan
    from quadrat._survey import Project

_USUAL_SIZE = QSize(1366, 820)
_SMALLEST_SIZE = QSize(880, 440)


class MainWindow(QMainWindow):
    """The application's one window.

    All but the welcome screen is imported when it is needed, so that the window comes up at once.
    """

    def __init__(self) -> None:
        super().__init__()
        self.workspace: Workspace | None = None
        self.opener = ProjectOpener(self, self)
        self._welcome = WelcomePage()
        self._welcome.new_survey_requested.connect(self.opener.choose_folder)
        self._welcome.source_requested.connect(self.opener.choose_source)
        self._welcome.open_requested.connect(self.opener.choose_project)
        self._welcome.practice_requested.connect(self.opener.open_practice)
        self._welcome.project_chosen.connect(self.opener.open_project)
        self._stack = QStackedWidget()
        self._stack.addWidget(self._welcome)
        self._menus = Menus(self, self.opener, self.show_welcome)
        self.warnings = WarningStrip()
        self.setCentralWidget(holding(column(self.warnings, self._stack, spacing=0, grow=self._stack)))
        self.setAcceptDrops(True)
        self.setMinimumSize(_SMALLEST_SIZE)
        self._show_title()

    @property
    def project(self) -> "Project | None":
        return self.workspace.session.project if self.workspace else None

    def show_at_saved_geometry(self) -> None:
        geometry = preferences().value("window")
        if isinstance(geometry, QByteArray) and self.restoreGeometry(geometry):
            self.show()
            return
        room = self.screen().availableGeometry().size()
        self.resize(_USUAL_SIZE.boundedTo(room * 0.9))
        if room.height() <= _USUAL_SIZE.height() or room.width() <= _USUAL_SIZE.width():
            self.showMaximized()
        else:
            self.resize(_USUAL_SIZE)
            self.show()

    def show_welcome(self) -> bool:
        """Close what is open. False if the user stays, for the sake of work that could not be saved."""
        if self.workspace and not self.workspace.may_close():
            return False
        workspace, self.workspace = self.workspace, None
        self._menus.follow(None)
        if workspace:
            workspace.shut_down()
            gc.unfreeze()
        if left := self._stack.widget(1):
            self._stack.removeWidget(left)
            left.deleteLater()
        self._show_title()
        return True

    def show_new_survey(self, folder: Path, scan: "Scan") -> None:
        from quadrat._gui.pages.new_survey.page import NewSurveyPage

        if self.show_welcome():
            page = NewSurveyPage(folder, scan)
            page.created.connect(self.show_project)
            page.abandoned.connect(self.show_welcome)
            self._show(page)

    def show_project(self, project: "Project", import_first: bool = False) -> None:
        from quadrat._gui.app.workspace import Workspace

        if not self.show_welcome():
            project.close()
            return
        try:
            self.workspace = Workspace(project, self)
        except BaseException:
            project.close()
            raise
        self.workspace.session.settings_changed.connect(self._show_title)
        self._menus.follow(self.workspace)
        self.workspace.show_first_page("review" if import_first else None)
        self._show(self.workspace)
        self.workspace.start()
        # Going through the records of 100,000 photos would make every full collection a stutter.
        gc.freeze()
        if import_first:
            # The annotate page draws the first photo as soon as it is shown.
            self.workspace.commands.import_annotations()
            self.workspace.show_page("annotate")

    def closeEvent(self, event: QCloseEvent) -> None:
        preferences().setValue("window", self.saveGeometry())
        event.setAccepted(self.show_welcome())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()
            self._welcome.expect_drop(True)

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self._welcome.expect_drop(False)

    def dropEvent(self, event: QDropEvent) -> None:
        self._welcome.expect_drop(False)
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # The file manager hangs until this event returns.
        QTimer.singleShot(0, self, lambda: self.opener.open_dropped(paths))

    def _show(self, page: QWidget) -> None:
        self._stack.setCurrentIndex(self._stack.addWidget(page))
        page.setFocus()
        self._show_title()

    def _show_title(self) -> None:
        project = self.project
        # Doubled, Qt's mark for unsaved changes stands for itself.
        self.setWindowTitle(f"{project.title.replace('[*]', '[*][*]')} – Quadrat" if project else "Quadrat")
