"""The tabs that compare: two sites in every class, and two years at every site."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from quadrat._core import some_names
from quadrat._gui.pages.estimates.marks import is_comparison
from quadrat._gui.pages.estimates.table import (
    BAR,
    CHANGE,
    DIFFERENCE,
    ESTIMATE,
    INTERVAL,
    NAME,
    READING,
    SITE,
    TRUTH,
    ResultRow,
    ResultTable,
    UnseenBox,
)
from quadrat._gui.pages.sites.view import ALL_SITES, SiteChoices, SiteView, footnotes
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import row
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.text import label
from quadrat._survey import EstimateTable, scope_sentence, site_order

_NAME_LETTERS = 16


class DifferenceView(SiteView):
    """Every class at one site, or the difference between two sites."""

    def __init__(self, session: Session, choices: SiteChoices) -> None:
        super().__init__(session, choices)
        self.first = Choices[str](tip="A site", letters=_NAME_LETTERS)
        self.second = Choices[str | None](tip="The site to take away from the first", letters=_NAME_LETTERS)
        self.differences = ResultTable(NAME, BAR, DIFFERENCE, INTERVAL, TRUTH, READING)
        self.one_site = ResultTable(NAME, BAR, ESTIMATE, INTERVAL, TRUTH)
        self.unseen = UnseenBox()
        self.unseen.toggled.connect(self._compare)
        tables = row(self.differences, self.one_site)
        self.lay_out(
            row(self.first, label("minus", "muted"), self.second, None, self.unseen), tables, grow=tables
        )
        self.one_site.hide()
        self.first.changed.connect(self._compare)
        self.second.changed.connect(self._compare)

    def refresh(self) -> None:
        if not self.choices.field.count():
            return
        project, field, period = self.session.project, self.choices.field.value, self.choices.year.period
        sites = project.sites

        def names() -> list[str]:
            values = sites.values(field)
            if period:
                years = sites.values(sites.structure.period)
                values = [value for value, year in zip(values, years, strict=True) if year == period]
            return sorted(set(values), key=site_order)

        self.work_out(names, self._offer)

    def uses(self) -> tuple[QWidget, ...]:
        return self.choices.year, self.choices.field, self.choices.measure

    def clear(self) -> None:
        self.differences.show_rows([])
        self.one_site.show_rows([])

    def _offer(self, names: list[str]) -> None:
        known = self.second.count() > 0 and (self.second.value is None or self.second.value in names)
        self.first.offer({name: name for name in names})
        self.second.offer({None: "nothing (one site alone)", **{name: name for name in names}})
        if not known:
            self.second.select(next((name for name in names if name != self.first.value), None))
        self._compare()

    def _compare(self) -> None:
        estimates, first, second = self.session.project.estimates, self.first.value, self.second.value
        field, measure, period = (
            self.choices.field.value,
            self.choices.measure.value,
            self.choices.year.period,
        )

        def compare() -> EstimateTable:
            if second is None or second == first:
                return next(t for t in estimates.by_site(field, measure, period=period) if t.site == first)
            return estimates.difference(field, first, second, measure, period=period)

        self.work_out(compare, self._show)

    def _show(self, table: EstimateTable) -> None:
        alone, rows = table.minus_site is None, []
        for result in self.unseen.shown_results(table):
            truth = self.choices.truth(result, table.period, table.site)
            if not alone:
                truth = _minus(truth, self.choices.truth(result, table.period, table.minus_site))
            rows.append(ResultRow(result.name, result, table, truth))
        self.one_site.setVisible(alone)
        self.differences.setVisible(not alone)
        (self.one_site if alone else self.differences).show_rows(rows)
        self.note.setText(_caption([table], rows))


class ChangeView(SiteView):
    """The change in one class from one year to another, overall and at each site."""

    def __init__(self, session: Session, choices: SiteChoices) -> None:
        super().__init__(session, choices)
        self.earlier = Choices[str](tip="The earlier year", letters=8)
        self.later = Choices[str](tip="The later year", letters=8)
        self.changes = ResultTable(SITE, BAR, CHANGE, INTERVAL, TRUTH, READING, largest_first=False)
        self._periods: tuple[str, ...] = ()
        years = row(label("From", "muted"), self.earlier, label("to", "muted"), self.later, None)
        self.lay_out(years, self.changes, grow=self.changes)
        self.earlier.changed.connect(self.refresh)
        self.later.changed.connect(self.refresh)

    def refresh(self) -> None:
        project, measure = self.session.project, self.choices.measure.value
        periods = project.sites.periods
        if len(periods) < 2:
            return
        new_years, self._periods = periods != self._periods, periods
        self.earlier.offer({each: each for each in periods[:-1]})
        if new_years:
            self.earlier.select(periods[-2])
        self.later.offer({each: each for each in periods[periods.index(self.earlier.value) + 1 :]})
        earlier, later = self.earlier.value, self.later.value
        self.work_out(lambda: project.estimates.changes(earlier, later, measure), self._show)

    def uses(self) -> tuple[QWidget, ...]:
        return self.choices.chosen_class, self.choices.measure

    def clear(self) -> None:
        self.changes.show_rows([])

    def _show(self, tables: list[EstimateTable]) -> None:
        if not tables or (place := self.choices.place_in(tables[0])) is None:
            self.clear()
            return
        rows, truth = [], self.choices.truth
        for table in tables:
            result = table.results[place]
            true = _minus(
                truth(result, table.period, table.site), truth(result, table.minus_period, table.site)
            )
            rows.append(ResultRow(table.site or ALL_SITES, result, table, true))
        self.changes.show_rows(rows)
        self.note.setText(_caption(tables, rows))


def _minus(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else first - second


def _caption(tables: Sequence[EstimateTable], rows: Sequence[ResultRow]) -> str:
    table = tables[0]
    in_points = is_comparison(table) and table.measure.name == "cover"
    title = "Percentage points of cover" if in_points else table.measure.title
    notes = [
        f"{title}, with {100 * table.level:g}% intervals.",
        _scope(tables),
    ]
    if any(each.needed or each.too_few_photos for each in tables):
        notes.append(
            f"Too few {table.noun}s are annotated here to rely on." if len(tables) == 1 else _too_few(tables)
        )
    return " ".join([*notes, *footnotes(rows)])


def _scope(tables: Sequence[EstimateTable]) -> str:
    replicated = [each for each in tables if each.scope == "sites"]
    if not replicated or not is_comparison(tables[0]):
        return scope_sentence(tables[0])
    words = "Bold marks what stands out from the variation between transects"
    if (comparisons := max(each.comparisons for each in replicated)) > 1:
        words += f", even allowing for the luck of making {comparisons:,} comparisons"
    sentences = [f"{words}."]
    if any(each.paired for each in replicated):
        sentences.append("Transects that recur are compared with themselves.")
    if any(each.unequal_effort for each in tables):
        sentences.append(
            f"These totals are over different numbers of {tables[0].noun}s: compare means or densities."
        )
    return " ".join(sentences)


def _too_few(tables: Sequence[EstimateTable]) -> str:
    short = [each.site or ALL_SITES for each in tables if each.needed or each.too_few_photos]
    return f"Too few {tables[0].noun}s are annotated, in one year or both, to rely on: {some_names(short)}."
