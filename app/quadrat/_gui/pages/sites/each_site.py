"""The tab that shows one class at every site, beside the transects of one of them."""

from collections import defaultdict

from quadrat._core import some_names
from quadrat._gui.pages.estimates.table import (
    BAR,
    ESTIMATE,
    INTERVAL,
    MARKED,
    PHOTOS,
    SITE,
    TRUTH,
    ResultRow,
    ResultTable,
)
from quadrat._gui.pages.sites.view import SiteChoices, SiteView, TextTable, footnotes
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, column, holding, row
from quadrat._gui.widgets.text import ElidedLabel
from quadrat._survey import (
    EstimateTable,
    TransectAdvice,
    TransectEstimate,
    advice_sentences,
    decimals_for,
    figure,
    scope_sentence,
)

_TRANSECTS_WIDTH = 240

_Figures = tuple[list[EstimateTable], list[TransectEstimate], list[TransectAdvice]]


class EachSiteView(SiteView):
    """The table of sites, the selected site's transects, and whether more transects would help there."""

    def __init__(self, session: Session, choices: SiteChoices) -> None:
        super().__init__(session, choices)
        self.sites = ResultTable(SITE, BAR, ESTIMATE, INTERVAL, TRUTH, MARKED, PHOTOS, largest_first=False)
        self.sites.setSelectionMode(ResultTable.SelectionMode.SingleSelection)
        self.transects = TextTable("The site's transects", "Transect", "Estimate", "Annotated")
        self.advice = Notice()
        self._heading = ElidedLabel(role="strong")
        self._side = holding(column(self._heading, self.transects, spacing=0, margins=(0, 6, 0, 0)))
        self._side.setFixedWidth(_TRANSECTS_WIDTH)
        self._transects: dict[str, list[TransectEstimate]] = {}
        self._advice: list[TransectAdvice] = []
        tables = row(self.sites, self._side, spacing=24, grow=self.sites)
        self.lay_out(tables, self.advice, grow=tables)
        self._side.hide()
        self.sites.changed.connect(self._show_site)

    def refresh(self) -> None:
        project, choices = self.session.project, self.choices
        if not (choices.field.count() and choices.chosen_class.count()):
            return
        name = choices.chosen_class.value[0]
        estimates, replicated = project.estimates, choices.by_strata and project.sites.structure.replicate
        field, measure, period = choices.field.value, choices.measure.value, choices.year.period

        def figures() -> _Figures:
            tables = estimates.by_site(field, measure, period=period)
            if not replicated:
                return tables, [], []
            return (
                tables,
                estimates.by_transect(measure, period),
                estimates.transect_advice(measure, period, name),
            )

        self.work_out(figures, self._show)

    def clear(self) -> None:
        self._transects, self._advice = {}, []
        self.sites.show_rows([])

    def _show(self, figures: _Figures) -> None:
        tables, transects, self._advice = figures
        if not tables or (place := self.choices.place_in(tables[0])) is None:
            self.clear()
            return
        self._transects = defaultdict(list)
        for each in transects:
            self._transects[each.site or ""].append(each)
        rows = []
        for table in tables:
            site, result = table.site or "", table.results[place]
            # A transect's total is only a part of its site's, so it has no place on the same scale.
            own = () if table.measure.is_total else self._transects.get(site, ())
            values = (each.values[place] for each in own)
            truth = self.choices.truth(result, table.period, site)
            rows.append(ResultRow(site, result, table, truth, tuple(v for v in values if v is not None)))
        self.sites.show_rows(rows)
        if transects and not self.sites.selected:
            self.sites.selectRow(0)
        notes = [f"{tables[0].measure.title}, with {100 * tables[0].level:g}% intervals."]
        if any(table.scope == "sites" for table in tables):
            rings = " (the rings)" if any(each.transects for each in rows) else ""
            notes.append(f"They are about each site, with its transects{rings} as replicates.")
            if tables[0].measure.is_total:
                notes.append("A total is never under what is marked.")
            if alone := [table.site or "" for table in tables if table.scope != "sites" and not table.needed]:
                notes.append(
                    f"{some_names(alone)}: too few transects, so they are about the {tables[0].noun}s alone."
                )
        else:
            notes.append(scope_sentence(tables[0]))
        if any(each.result.model_only is not None for each in rows):
            notes.append("The tick is the model only.")
        if any(table.too_few_photos for table in tables):
            notes.append(f"† Too few {tables[0].noun}s of the site are annotated to rely on.")
        self.note.setText(" ".join([*notes, *footnotes(rows)]))

    def _show_site(self) -> None:
        shown = next(iter(self.sites.selected or self.sites.rows), None)
        self._side.setVisible(bool(shown and self._transects))
        if shown is None:
            self.advice.say("")
            return
        place, decimals = shown.table.results.index(shown.result), decimals_for(shown.result)
        self._heading.setText(shown.name)
        self.transects.show_rows(
            [
                (
                    each.transect,
                    figure(each.values[place], decimals),
                    f"{each.annotated:,} of {each.photos:,}",
                )
                for each in self._transects.get(shown.name, ())
            ]
        )
        self.advice.say(" ".join(advice_sentences([a for a in self._advice if a.site == shown.name])))
