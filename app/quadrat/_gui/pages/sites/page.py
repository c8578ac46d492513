"""The sites page."""

from collections.abc import Callable

from PySide6.QtWidgets import QStackedWidget, QTabWidget

from quadrat._gui.pages.common import LivePage
from quadrat._gui.pages.sites.comparisons import ChangeView, DifferenceView
from quadrat._gui.pages.sites.diversity import DiversityView
from quadrat._gui.pages.sites.each_site import EachSiteView
from quadrat._gui.pages.sites.pictures import PicturesView
from quadrat._gui.pages.sites.view import SiteChoices, SiteView
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import PAGE_MARGINS, Card, EmptyState, Notice, button, column, holding, row
from quadrat._gui.widgets.text import label

_NO_SITES = (
    "Sites, transects and years can come from subfolders, from the photos' names or dates, or from a table "
    "with a row for each photo."
)
_NO_SITES_OF_VIDEO = (
    "Sites and years can come from subfolders, from the videos' names or dates, or from a table with a row "
    "for each video."
)
_NO_ZONES = (
    "Draw or import zones on the Overview page, and each becomes a site. With several mosaics, sites and "
    "years can also come from their subfolders, their names or a table."
)


class SitesPage(LivePage):
    """The choice of class, year and measure, above a tab for each way of looking at sites and years."""

    def __init__(
        self, session: Session, import_metadata: Callable[[], object], change_structure: Callable[[], object]
    ) -> None:
        super().__init__(session.estimates_changed, session.truth_changed)
        self._session = session
        choices = self.choices = SiteChoices(session, self)
        self.each_site = EachSiteView(session, choices)
        self.difference = DifferenceView(session, choices)
        self.change = ChangeView(session, choices)
        self.diversity = DiversityView(session, choices)
        self.pictures = PicturesView(session, choices)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.each_site, "Each site")
        self.tabs.addTab(self.difference, "Between sites")
        self.tabs.addTab(self.change, "Between years")
        self.tabs.addTab(self.diversity, "Diversity")
        self.tabs.addTab(self.pictures, "Pictures")
        tip = "Say which photos belong to which site, transect and year"
        self.tabs.setCornerWidget(
            button("Sites and years…", "mdi6.file-tree-outline", change_structure, "quiet", tip)
        )
        self._annotate = button("Annotate", on_click=self._go_and_annotate)
        self.notice = Notice("", "info", self._annotate)
        card = Card("", self.tabs)
        card.body.setContentsMargins(12, 4, 12, 8)
        units = session.project.units
        no_sites = _NO_SITES_OF_VIDEO if units.cutting.frame_every else _NO_SITES
        empty = EmptyState(
            "mdi6.map-marker-multiple-outline",
            "No sites yet",
            _NO_ZONES if units.georeferenced else no_sites,
            button("Import a table…", "mdi6.file-table-outline", import_metadata, "primary"),
            button("Sites and years…", "mdi6.file-tree-outline", change_structure),
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(card)
        self._stack.addWidget(empty)
        self._tools = holding(row(*choices.all))
        top = row(label("Sites", "title"), None, self._tools)
        self.setLayout(
            column(top, self.notice, self._stack, spacing=8, margins=PAGE_MARGINS, grow=self._stack)
        )
        self.tabs.currentChanged.connect(self._show_choices)
        self.pictures.kind.changed.connect(self._show_choices)
        choices.year.changed.connect(self._show_choices)

    def refresh(self) -> None:
        sites, choices = self._session.project.sites, self.choices
        choices.refresh()
        self.pictures.offer_kinds()
        groups, years = bool(choices.field.count()), len(sites.periods) > 1
        self._tools.setVisible(groups or years)
        self._stack.setCurrentIndex(0 if groups or years else 1)
        for view, shown in ((self.each_site, groups), (self.difference, groups), (self.change, years)):
            self.tabs.setTabVisible(self.tabs.indexOf(view), shown or not (groups or years))
        self._show_choices()
        choices.changed.emit()

    def _show_choices(self) -> None:
        """Offer the choices that bear on the tab in view, and say what its figures wait for."""
        view, choices, summary = self.tabs.currentWidget(), self.choices, self._session.summary
        assert isinstance(view, SiteView)
        for each in choices.all:
            each.setVisible(each in view.uses() and (each.count() > 1 or each is choices.measure))
        current = summary and self._stack.currentIndex() == 0 and choices.year.is_default
        self.notice.say(" ".join(summary.notices) if summary and current else "")

    def _go_and_annotate(self) -> None:
        self._session.page_requested.emit("annotate")
