import gc

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import QApplication
from shiboken6 import isValid

from quadrat._gui.session.session import Session
from quadrat._gui.widgets.preferences import remember
from quadrat._gui.widgets.tasks import cancel_tasks, unfinished_tasks
from quadrat._gui.widgets.theme import theme
from support.dialogs import Dialogs

PATIENCE_MILLISECONDS = 60_000


@pytest.fixture(scope="session", autouse=True)
def _themed(qapp, _home_for_shared_fixtures):
    theme().install()


@pytest.fixture(autouse=True)
def dialogs(qapp, monkeypatch):
    """Stands in for the user at every modal dialog. One that the test has not foreseen fails it."""
    user = Dialogs(monkeypatch)
    gc.disable()  # as in the app: Qt objects must not be collected on a worker thread
    yield user
    for task in cancel_tasks():
        task.join()
    QApplication.processEvents()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    user.finish()


@pytest.fixture
def sessions(monkeypatch):
    for name in ("_PACED_SUMMARY_MILLISECONDS", "_PACED_REFIT_MILLISECONDS"):
        monkeypatch.setattr(f"quadrat._gui.session.session.{name}", 0)
    monkeypatch.setattr("quadrat._gui.pages.annotate.stream.flow.GLANCE_MILLISECONDS", 0)
    return []


@pytest.fixture
def open_session(sessions, dialogs):
    """Starts a session on a project, and closes both after the test."""
    opened = []

    def start(project):
        session = Session(project)
        opened.append(session)
        sessions.append(session)
        session.start()
        return session

    yield start
    for session in opened:
        session.close()


@pytest.fixture
def settle(qtbot, sessions):
    """Waits until all background work has been delivered."""

    def idle():
        QApplication.processEvents()
        return not unfinished_tasks() and not any(isValid(session) and session.busy for session in sessions)

    return lambda: qtbot.waitUntil(idle, timeout=PATIENCE_MILLISECONDS)


@pytest.fixture
def window(sessions, dialogs, tmp_path, monkeypatch):
    """The real main window, at the welcome screen, on a small laptop's screen."""
    from quadrat._gui.app.window import MainWindow
    from quadrat._gui.pages.new_survey.page import PROJECTS_FOLDER

    start = Session.start
    monkeypatch.setattr(Session, "start", lambda session: (sessions.append(session), start(session)))
    monkeypatch.setattr("quadrat._gui.pages.annotate.workflow.flow.GLANCE_SECONDS", 0)
    monkeypatch.setattr("quadrat._gui.session.session._REFIT_DELAY_MILLISECONDS", 0)
    remember(PROJECTS_FOLDER, str(tmp_path))
    shown = MainWindow()
    shown.resize(1366, 700)
    shown.show()
    shown.activateWindow()
    yield shown
    assert shown.close()
    shown.deleteLater()


@pytest.fixture
def show(window, settle):
    """Opens a generated survey in the window, and gives one of its pages."""

    def on_page(made, page):
        if window.workspace is None:
            window.show_project(made.project)
        shown = window.workspace.show_page(page)
        settle()
        return shown

    return on_page
