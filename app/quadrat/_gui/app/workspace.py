"""An open project: the header, the banners and the pages."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QStackedWidget, QWidget

from quadrat._gui.app.banners import Banners
from quadrat._gui.app.commands import ProjectCommands
from quadrat._gui.app.header import HeaderBar
from quadrat._gui.app.photo_watch import PhotoFolderWatcher
from quadrat._gui.pages.annotate.page import AnnotatePage
from quadrat._gui.pages.estimates.page import EstimatesPage
from quadrat._gui.pages.estimates.panel import EstimatesPanel
from quadrat._gui.pages.export import ExportPage
from quadrat._gui.pages.overview.page import OverviewPage
from quadrat._gui.pages.practice.bar import PracticeBar
from quadrat._gui.pages.review.filters import LATE_FILTER
from quadrat._gui.pages.review.page import ReviewPage
from quadrat._gui.pages.sites.page import SitesPage
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import column
from quadrat._gui.widgets.messages import Toast, ask
from quadrat._gui.widgets.preferences import key_about, note_opened, remember, remembered
from quadrat._survey import Project


class Workspace(QWidget):
    """The widget that fills the window while a project is open. It owns the session."""

    def __init__(self, project: Project, window: QWidget) -> None:
        super().__init__(window)
        session = self.session = Session(project, self)
        commands = self.commands = ProjectCommands(session, self)
        self.photo_watch = PhotoFolderWatcher(session, self)
        panel = EstimatesPanel(session)
        self.annotate = AnnotatePage(session, panel)
        self.annotate.arrived.connect(lambda: panel.picker.show_photo(self.annotate.photo))
        panel.picker.picked.connect(self.annotate.go_to_queue)
        self.photo_watch.year_added.connect(self._go_to_new_year)
        panel.picker.picked.connect(self.annotate.setFocus)
        self._makers: dict[str, Callable[[], QWidget]] = {
            "annotate": lambda: self.annotate,
            "estimates": lambda: EstimatesPage(session, commands.change_design),
            "sites": lambda: SitesPage(session, commands.import_metadata, commands.change_structure),
            "review": lambda: ReviewPage(session),
            "export": lambda: ExportPage(session),
        }
        if project.units.georeferenced:
            self._makers["overview"] = lambda: OverviewPage(session)
        self._pages: dict[str, QWidget] = {"annotate": self.annotate}
        self._stack = QStackedWidget()
        self._stack.addWidget(self.annotate)
        self._header = HeaderBar(session, commands)
        banners = Banners(session, commands, self.photo_watch)
        self.setLayout(
            column(self._header, PracticeBar(session), banners, self._stack, spacing=0, grow=self._stack)
        )
        session.before_leaving.append(self.annotate.flush)
        session.page_requested.connect(self.show_page)
        session.late_review_requested.connect(self._review_late_classes)
        session.check_requested.connect(self._check_work)
        session.photo_requested.connect(self._show_photo)
        session.classes_requested.connect(commands.edit_classes)
        session.relink_requested.connect(self.photo_watch.relink)
        session.announced.connect(Toast(self).say)

    def show_first_page(self, page: str | None) -> None:
        """Choose the page to open on. None is the page that the user was on last time."""
        page = page or remembered(self._page_key())
        self.show_page(page if page in self._makers else "annotate")

    def start(self) -> None:
        """Begin the background work.

        In a large survey the photo, the estimates and the rescan slow each other, so they take turns.
        """
        session = self.session
        note_opened(session.project.path, session.project.units.folder / session.project.settings.only_file)
        self._ignore_second_click()
        session.estimates_changed.connect(
            self.photo_watch.rescan_in_background, Qt.ConnectionType.SingleShotConnection
        )
        session.start()

    def has_page(self, name: str) -> bool:
        return name in self._makers

    def show_page(self, name: str) -> QWidget:
        """Show a page, making it when it is first asked for."""
        if name != "annotate" and self._stack.currentWidget() is self.annotate:
            self.annotate.flush()
        if name not in self._pages:
            self._pages[name] = self._makers[name]()
            self._stack.addWidget(self._pages[name])
        page = self._pages[name]
        self._stack.setCurrentWidget(page)
        self.setFocusProxy(page)
        page.setFocus()
        self._header.mark_page(name)
        remember(self._page_key(), name)
        return page

    def may_close(self) -> bool:
        if self.session.flush():
            return True
        rescue, leave = "Save elsewhere…", "Close without it"
        choice = ask(
            self,
            f"The {self.session.project.units.noun} on screen is not saved",
            "If you close now, your latest work on it is lost. All that was saved before is kept.",
            rescue,
            leave,
            kind="warning",
        )
        return self.commands.save_elsewhere() if choice == rescue else choice == leave

    def shut_down(self) -> None:
        self.annotate.shut_down()
        self.session.close()

    def _review_late_classes(self) -> None:
        if isinstance(page := self.show_page("review"), ReviewPage):
            page.show_filter(LATE_FILTER)

    def _go_to_new_year(self) -> None:
        # Opening the first photo is the first draw, which waits until the page is shown.
        if self.annotate.flow.started:
            self.annotate.go_to_queue()

    def _check_work(self) -> None:
        if isinstance(page := self.show_page("review"), ReviewPage):
            page.begin_check()

    def _show_photo(self, unit_id: int) -> None:
        self.annotate.open_photo(unit_id)
        self.show_page("annotate")
        self._ignore_second_click()

    def _ignore_second_click(self) -> None:
        """Keep the mouse off the annotate page for the length of a double click.

        Those who double-click a thumbnail or a recent project must not find that they have painted.
        """
        unclickable = partial(self.annotate.setAttribute, Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        unclickable(True)
        QTimer.singleShot(QApplication.doubleClickInterval(), self, lambda: unclickable(False))

    def _page_key(self) -> str:
        project = self.session.project
        return key_about((project.path, project.settings.seed), "last page")
