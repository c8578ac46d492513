"""The review page."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QStackedWidget, QTabWidget

from quadrat._core import photo_count, reworded, some_names
from quadrat._gui.dialogs.classes.absence import ask_whether_absent
from quadrat._gui.dialogs.left_out import left_out_title, show_left_out
from quadrat._gui.pages.common import LivePage
from quadrat._gui.pages.review.by_class import ByClassTab
from quadrat._gui.pages.review.checks import ChecksTab
from quadrat._gui.pages.review.filters import FILTERS, LATE_FILTER, USUAL_FILTER, PhotoListing, list_photos
from quadrat._gui.pages.review.grid import PhotoGrid
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import (
    PAGE_MARGINS,
    EmptyState,
    Notice,
    button,
    check_box,
    column,
    holding,
    row,
    search_box,
)
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import ElidedLabel


class ReviewPage(LivePage):
    """The grid of photos with its filters, and beside it the tabs for review by class and for checks."""

    def __init__(self, session: Session) -> None:
        super().__init__(
            session.annotations_changed, session.drafts_changed, session.queue_changed, session.photos_changed
        )
        self._session = session
        noun = self._noun = session.project.units.noun
        self._listing = LatestTask(self)
        self._count = ElidedLabel(role="muted")
        self.filter = Choices(
            {name: reworded(name, noun) for name in FILTERS}, f"Which {noun}s to show", letters=15
        )
        self.class_filter = Choices[int | None](tip=f"Only the {noun}s on which you annotated this class")
        self._order = Choices(
            {False: "Latest first", True: "By name"}, f"The order of the {noun}s", letters=8
        )
        self.search = search_box(f"Find a {noun} or site")
        self.search.setFixedWidth(184)
        self._overlay = check_box("Annotations", True)
        self._left_out = button(
            "", "mdi6.alert-outline", lambda: show_left_out(self, session.project.units.left_out), "quiet"
        )
        self.late = Notice(
            "", "warning", button("It was absent…", on_click=lambda: ask_whether_absent(self, session))
        )
        self.grid = PhotoGrid(session.project)
        self.empty = EmptyState(
            "mdi6.view-grid-outline",
            "",
            "",
            button(f"Show all {noun}s", on_click=lambda: self.show_filter("All photos")),
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(self.grid)
        self._stack.addWidget(self.empty)
        tools = (self._left_out, self._overlay, 6, self.search, self.filter, self.class_filter, self._order)
        top = row(self._count, *tools, margins=(0, 0, 16, 0), grow=self._count)
        late = row(self.late, margins=(0, 0, 16, 0))
        photos = holding(column(top, late, self._stack, margins=(0, 8, 0, 0), grow=self._stack))
        photos.setFocusProxy(self.grid)
        self.by_class, self.checks = ByClassTab(session), ChecksTab(session)
        self.tabs = QTabWidget()
        for tab, title in (
            (photos, f"{noun.capitalize()}s"),
            (self.by_class, "By class"),
            (self.checks, "Check my work"),
        ):
            self.tabs.addTab(tab, title)
        self.tabs.currentChanged.connect(lambda place: self.setFocusProxy(self.tabs.currentWidget()))
        self.tabs.tabBarClicked.connect(lambda place: QTimer.singleShot(0, self, self.setFocus))
        self.setLayout(column(self.tabs, margins=(PAGE_MARGINS[0], 2, 4, 0)))
        self.setFocusProxy(photos)
        for changed in (
            self.filter.changed,
            self.class_filter.changed,
            self._order.changed,
            self.search.textChanged,
        ):
            changed.connect(self._list_from_the_top)
        self._overlay.toggled.connect(self._show_overlay)
        self.grid.opened.connect(session.photo_requested)

    def refresh(self) -> None:
        project = self._session.project
        self.class_filter.offer({None: "Any class", **{each.id: each.name for each in project.classes.all}})
        self._left_out.setText(left_out_title(project.units.left_out))
        self._left_out.setVisible(bool(project.units.left_out))
        self.grid.thumbnails.outdate()
        self._list()

    def show_filter(self, name: str) -> None:
        """Show every photo that one of `FILTERS` picks."""
        self.tabs.setCurrentIndex(0)
        self.filter.select(name)
        self.class_filter.select(None)
        self.search.clear()
        self._list_from_the_top()

    def begin_check(self) -> None:
        self.tabs.setCurrentWidget(self.checks)
        self.checks.begin()

    def _list(self) -> None:
        project = self._session.project
        wanted = (self.filter.value, self.class_filter.value, self.search.text(), self._order.value)
        self._listing.request(lambda _: list_photos(project, *wanted), self._show)

    def _list_from_the_top(self) -> None:
        self.grid.verticalScrollBar().setValue(0)
        self._list()

    def _show(self, listing: PhotoListing) -> None:
        self.filter.offer(
            {name: f"{reworded(name, self._noun)} ({count:,})" for name, count in listing.counts.items()}
        )
        self.grid.show_listing(listing)
        self._count.setText(photo_count(len(listing.photos), self._noun) if listing.photos else "")
        self._stack.setCurrentWidget(self.grid if listing.photos else self.empty)
        checking = self.filter.value == LATE_FILTER
        names = some_names(each.name for each in self._session.project.late_classes.all) if checking else ""
        self.late.say(names and f"Open each {self._noun}, mark any {names} on it, and finish it again.")
        if checking and not listing.counts[LATE_FILTER]:
            self.empty.say(
                "Nothing is left to check", f"Every class was looked for on every annotated {self._noun}."
            )
        elif listing.counts[USUAL_FILTER] or self.filter.value != USUAL_FILTER:
            self.empty.say(f"No {self._noun} matches", "Try another filter, class or name.")
        else:
            self.empty.say(
                "Nothing to review yet",
                f"The {self._noun}s that you annotate appear here, to check and correct.",
            )

    def _show_overlay(self, shown: bool) -> None:
        self.grid.thumbnails.annotated = shown
        self.grid.thumbnails.outdate()
