"""Beside the photo: where it was taken, and the choice of a site or year to work on."""

from collections import Counter

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import column, row
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.text import label
from quadrat._survey import Unit


class _SiteList(Choices[str]):
    """A list of sites with their progress, for which there is room only while it is open."""

    def closed_text(self) -> str:
        return self.value or "Site"


class _YearList(Choices[str]):
    """A list of years, too narrow to read "All years" while it is closed."""

    def closed_text(self) -> str:
        return self.value or "Year"


class SitePicker(QWidget):
    """The open photo's site, transect and year, above lists of the sites and years with their progress."""

    picked = Signal()
    """The user has chosen where to work, and that is saved."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._photo: Unit | None = None
        self.place = label(role="strong", wrap=True)
        self.progress = label(role="caption", wrap=True)
        self.site = _SiteList(tip="The site to work on first", letters=6)
        self.year = _YearList(tip="The year to work on", letters=4)
        for each in (self.site, self.year):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            # Not on every change, or an arrow key could never pass over an entry.
            each.activated.connect(self._save)
        lists = row(self.site, self.year, spacing=4)
        self.setLayout(column(self.place, self.progress, 2, lists, spacing=2, margins=(14, 10, 10, 2)))
        self.hide()
        session.estimates_changed.connect(self._show)

    def show_photo(self, photo: Unit | None) -> None:
        self._photo = photo
        self._show_place()

    def _show(self) -> None:
        project, summary = self._session.project, self._session.summary
        periods, year = project.sites.periods, project.settings.working_period
        annotated, photos = Counter[str](), Counter[str]()
        for period, sites in summary.sites.items() if summary else ():
            for each in sites if year in ("", period) else ():
                annotated[each.site] += each.annotated
                photos[each.site] += each.photos
        self.setVisible(bool(project.sites.structure))
        self.site.setVisible(len(photos) > 1 or bool(project.settings.working_site))
        self.year.setVisible(len(periods) > 1)
        if not self.site.view().isVisible():
            titles = {site: f"{site} ({annotated[site]:,} of {count:,})" for site, count in photos.items()}
            self.site.offer({"": "All sites", **titles})
            self.site.select(project.settings.working_site)
        if not self.year.view().isVisible():
            self.year.offer({"": "All years", **{each: each for each in reversed(periods)}})
            self.year.select(year)
        self._show_place()

    def _show_place(self) -> None:
        project, summary, photo = self._session.project, self._session.summary, self._photo
        structure = project.sites.structure
        site, transect, year = (
            project.sites.value(field, photo) if field and photo else ""
            for field in (structure.strata, structure.replicate, structure.period)
        )
        if transect[:1].isdigit():
            transect = f"transect {transect}"
        # A video's name can be wider than the panel, and seldom has a space to wrap at.
        place = " · ".join(filter(None, (site, transect, year)))
        self.place.setText(place.replace("_", "_\N{ZERO WIDTH SPACE}"))
        of_this_year = summary.sites.get(year, ()) if summary else ()
        here = next((each for each in of_this_year if each.site == site), None)
        done = "visited" if project.rounds.active else "annotated"
        self.progress.setText(
            f"{here.annotated:,} of {here.photos:,} {project.units.noun}s {done} here" if here else ""
        )
        for each in (self.place, self.progress):
            each.setVisible(bool(each.text()))

    def _save(self) -> None:
        project = self._session.project
        site, period = self.site.value, self.year.value
        if self._session.edit(lambda: project.configure(working_site=site, working_period=period)):
            self.picked.emit()
        else:
            self._show()
