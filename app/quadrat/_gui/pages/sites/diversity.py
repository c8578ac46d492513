"""The tab of Shannon's and Simpson's diversity at each site."""

from PySide6.QtWidgets import QWidget

from quadrat._gui.pages.sites.view import ALL_SITES, SiteChoices, SiteView, TextTable
from quadrat._gui.session.session import Session
from quadrat._survey import IndexEstimate, SiteDiversity, figure

_MEANING = (
    "Both indices are higher where there are more classes, and where they are more even. They are of your "
    "classes, sand and rock included, so compare them only between surveys with the same classes."
)


class DiversityView(SiteView):
    """A row of indices for the survey, and one for each site."""

    def __init__(self, session: Session, choices: SiteChoices) -> None:
        super().__init__(session, choices)
        self.table = TextTable("Diversity", "Site", "Shannon (H′)", "Interval", "Simpson (1 − D)", "Interval")
        self.lay_out(self.table, grow=self.table)

    def refresh(self) -> None:
        estimates, period = self.session.project.estimates, self.choices.year.period
        field = (
            self.choices.field.value if self.choices.field.count() and not self.choices.by_strata else None
        )
        self.work_out(lambda: estimates.diversity(period, field), self._show)

    def uses(self) -> tuple[QWidget, ...]:
        return self.choices.year, self.choices.field

    def clear(self) -> None:
        self.table.show_rows([])

    def _show(self, found: list[SiteDiversity]) -> None:
        self.table.show_rows(
            [(each.site or ALL_SITES, *_cells(each.shannon), *_cells(each.simpson)) for each in found]
        )
        of_sites = found and all(each.scope == "sites" for each in found)
        noun = self.session.project.units.noun
        about = "the sites, with transects as replicates" if of_sites else f"these {noun}s"
        if not of_sites and any(each.scope == "sites" for each in found):
            about = f"a site where it has several transects, and otherwise about its {noun}s"
        level = self.session.project.settings.level
        self.note.setText(f"{_MEANING} The {100 * level:g}% intervals are about {about}.")


def _cells(index: IndexEstimate) -> tuple[str, str]:
    ends = figure(None, 2) if index.low is None else f"{figure(index.low, 2)} to {figure(index.high, 2)}"
    return figure(index.estimate, 2), ends
