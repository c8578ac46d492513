"""A survey's charts: its estimates, its sites' composition, its transects, and its years."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from quadrat._annotation import name_key
from quadrat._core import QuadratError, point_count, reworded, some_names
from quadrat._report.charts.bands import MOST_PANELS, BandChart, BandPanel
from quadrat._report.charts.bars import CompositionChart
from quadrat._report.charts.intervals import IntervalChart, IntervalPanel, IntervalRow, is_dwarfed
from quadrat._report.class_order import ClassOrder
from quadrat._report.options import field_word, usual_field
from quadrat._report.phrases import has_estimates, in_period, level_text, shown_name
from quadrat._survey import EstimateTable, Project, TransectEstimate, period_word, scope_sentence, site_order

Truth = Mapping[tuple[str, str], float]
"""By period and site, where "" is no period, or all the sites."""

_MOST_CLASSES, _MOST_DIFFERENCES = 30, 14


def estimates_chart(
    project: Project, measure: str | None = None, period: str | None = None, most: int = _MOST_CLASSES
) -> IntervalChart:
    """The main figure: the estimates of the largest classes, each under its group."""
    table = project.estimates.table(measure, period)
    order = ClassOrder(project, [table])
    if not (has_estimates(table) and order.shown):
        raise QuadratError("There is no estimate to draw yet. Annotate more photos first.")
    places = order.largest(most)
    rows = _class_rows(order, table, places)
    classes = sum(not each.is_group for each in table.results)
    drawn = sum(not row.is_group for row in rows)
    points = f"{point_count(table.points)} on " if table.points and table.marked_unit == "points" else ""
    caption = [
        f"The {drawn:,} largest of {classes:,} classes." if len(places) < len(order.shown) else "",
        f"The classes that were not seen ({len(order.unseen):,}) are left out."
        if order.unseen and places == order.shown
        else "",
        "Groups are in bold, above their classes." if drawn < len(rows) else "",
        f"From {points}{table.annotated:,} annotated {table.noun}s of {table.photos:,}.",
        "" if table.exact else reworded(scope_sentence(table), table.noun),
    ]
    return IntervalChart(
        title=f"{table.measure.title} by class{in_period(table)}",
        caption=" ".join(filter(None, caption)),
        axis_label=table.measure.title,
        key=_key([table]),
        panels=(IntervalPanel("", rows),),
        rows_are="Classes",
        square_root=is_dwarfed(rows),
    )


def composition_chart(
    project: Project, measure: str | None = None, period: str | None = None, field: str | None = None
) -> CompositionChart:
    """A stacked bar for each site, or for each value of `field`."""
    field = field or usual_field(project)
    tables = _by_site(project, field, measure, period)
    estimated, first = [each for each in tables if has_estimates(each)], tables[0]
    classes = [k for k, each in enumerate(first.results) if not each.is_group]
    values = tuple(tuple(each.results[k].estimate or 0.0 for k in classes) for each in estimated)
    if not any(map(any, values)):
        raise QuadratError("No class has an estimate above zero yet. Annotate more photos first.")
    caption = "Each bar is made of the classes' estimates, without their intervals."
    if missing := [str(each.site) for each in tables if not has_estimates(each)]:
        caption += f" There is no estimate yet for {some_names(missing)}."
    return CompositionChart(
        title=f"Composition{_by(project, field)}{in_period(*tables)}",
        caption=caption,
        axis_label=first.measure.title,
        classes=tuple(first.results[k].name for k in classes),
        sites=tuple(each.site or f"All {each.noun}s" for each in estimated),
        values=values,
        colours=tuple(first.results[k].colour for k in classes),
    )


def transect_chart(
    project: Project,
    name: str,
    is_group: bool = False,
    measure: str | None = None,
    period: str | None = None,
    truth: Truth | None = None,
    field: str | None = None,
) -> IntervalChart:
    """One class at each site, with a dot for each transect where the survey has them."""
    field = field or usual_field(project)
    tables = _by_site(project, field, measure, period)
    k = _place_of(tables[0], name, is_group)
    chart = sites_chart(tables, [k], transects_behind(project, field, tables), truth)
    return replace(chart, title=f"{_class_title(tables[0], k)}{_by(project, field)}{in_period(*tables)}")


def sites_chart(
    tables: Sequence[EstimateTable],
    places: Sequence[int],
    transects: Sequence[TransectEstimate],
    truth: Truth | None = None,
) -> IntervalChart:
    """A panel for each of these results, with a row for each site."""
    by_site = defaultdict(list)
    for transect in transects:
        by_site[transect.site].append(transect.values)
    replicated = any(each.scope == "sites" for each in tables)

    def row(table: EstimateTable, k: int) -> IntervalRow:
        return replace(
            _row(table.site or f"All {table.noun}s", table, k),
            dots=tuple(value for values in by_site[table.site] if (value := values[k]) is not None),
            truth=(truth or {}).get((table.period or "", table.site or "")),
            photos_only=replicated and table.scope == "photos",
        )

    first = tables[0]
    panels = tuple(
        IntervalPanel(shown_name(first.results[k]), tuple(row(table, k) for table in tables)) for k in places
    )
    return IntervalChart(
        title=first.measure.title,
        caption=scope_caption(tables) + (" Each panel has its own scale." if len(panels) > 1 else ""),
        axis_label=first.measure.title,
        key=_key(tables),
        panels=panels,
        noun=first.noun,
    )


def differences_chart(order: ClassOrder, tables: Sequence[EstimateTable]) -> IntervalChart:
    """A panel for each difference between two sites, with a row for each of the largest classes."""
    places, replicated = order.largest(_MOST_DIFFERENCES), any(each.scope == "sites" for each in tables)
    panels = tuple(
        IntervalPanel(
            f"{table.site} minus {table.minus_site}",
            tuple(
                replace(row, photos_only=replicated and table.scope == "photos")
                for row in _class_rows(order, table, places)
            ),
        )
        for table in tables
    )
    first = tables[0]
    caption = f"These differences are between these {first.noun}s, and not between the sites themselves."
    if replicated:
        caption = "These intervals make no allowance for the number of comparisons."
    return IntervalChart(
        title="Differences in the largest classes",
        caption=caption,
        axis_label="Difference in "
        + ("cover (percentage points)" if first.measure.name == "cover" else first.measure.title.lower()),
        key=_key(tables),
        panels=panels,
        noun=first.noun,
    )


def transects_behind(
    project: Project, field: str | None, tables: Sequence[EstimateTable]
) -> list[TransectEstimate]:
    """The transects of these sites. Their totals are left out, being on another scale than a site's."""
    first = tables[0]
    if first.measure.is_total or (field or "") != project.sites.strata_field:
        return []
    return project.estimates.by_transect(first.measure.name, first.period)


def time_chart(
    project: Project,
    name: str,
    is_group: bool = False,
    measure: str | None = None,
    truth: Truth | None = None,
) -> BandChart:
    """One class through the years: in the whole survey, and at each site."""
    periods, field = project.sites.periods, usual_field(project)
    if len(periods) < 2:
        raise QuadratError("A chart through time needs photos from two or more years.")
    wholes = project.estimates.by_period(measure)
    k = _place_of(wholes[0], name, is_group)
    series: dict[str, dict[str | None, EstimateTable]] = defaultdict(dict)
    series[""] = {each.period: each for each in wholes}
    for period in periods if field else ():
        for table in project.estimates.by_site(str(field), measure, period):
            series[str(table.site)][period] = table
    tables = [table for by_period in series.values() for table in by_period.values()]
    if not any(map(has_estimates, tables)):
        raise QuadratError("There is no estimate to draw yet. Annotate more photos first.")
    replicated = any(each.scope == "sites" for each in tables)

    def panel(site: str) -> BandPanel:
        years = [series[site].get(period) for period in periods]
        rows = [_row(site, table, k) if table else IntervalRow(site, None) for table in years]
        return BandPanel(
            title=site or ("All sites" if field else shown_name(wholes[0].results[k])),
            estimate=tuple(row.estimate for row in rows),
            low=tuple(row.low for row in rows),
            high=tuple(row.high for row in rows),
            truth=tuple((truth or {}).get((period, site)) for period in periods),
            photos_only=tuple(bool(replicated and table and table.scope == "photos") for table in years),
        )

    panels = [panel(site) for site in ("", *sorted(filter(None, series), key=site_order))]
    if len(panels) > MOST_PANELS:
        panels, tables = [replace(panels[0], behind=tuple(each.estimate for each in panels[1:]))], wholes
    word, caption = period_word(periods), scope_caption(tables)
    if any(len(by_period) < len(periods) for by_period in series.values()):
        caption += (
            f" Not every site was surveyed in every {word}, which can itself move the line of all sites."
        )
    if any(each.results[k].not_looked_for for each in tables):
        caption += " A dot with no interval is a minimum, since the class was not looked for on every photo."
    if wholes[0].measure.is_total and len({each.photos for each in wholes}) > 1:
        caption += " These totals are over different numbers of photos: compare means or densities instead."
    return BandChart(
        title=f"{_class_title(wholes[0], k)} by {word}",
        caption=reworded(caption, wholes[0].noun),
        noun=wholes[0].noun,
        axis_label=_class_title(wholes[0], k),
        key=_key(tables),
        steps=periods,
        panels=tuple(panels),
    )


def _by_site(
    project: Project, field: str | None, measure: str | None, period: str | None
) -> list[EstimateTable]:
    estimates = project.estimates
    tables = estimates.by_site(field, measure, period) if field else [estimates.table(measure, period)]
    if not any(map(has_estimates, tables)):
        raise QuadratError("No site has an estimate yet. Annotate more photos first.")
    return tables


def _by(project: Project, field: str | None) -> str:
    return f" by {field_word(project, field)}" if field else ""


def _place_of(table: EstimateTable, name: str, is_group: bool) -> int:
    """The class or group of that name. No group has a class's name, so `is_group` only breaks ties."""
    alike = [k for k, each in enumerate(table.results) if name_key(each.name) == name_key(name)]
    if not alike:
        choices = some_names((each.name for each in table.results), 12)
        raise QuadratError(f"There is no countable class or group called “{name}”. Choose from: {choices}.")
    return min(alike, key=lambda k: table.results[k].is_group != is_group)


def _row(name: str, table: EstimateTable, k: int) -> IntervalRow:
    result = table.results[k]
    if table.exact:
        return IntervalRow(name, result.estimate)
    return IntervalRow(name, result.estimate, result.low, result.high)


def _class_rows(order: ClassOrder, table: EstimateTable, places: Sequence[int]) -> tuple[IntervalRow, ...]:
    results = table.results
    return tuple(
        replace(_row(results[k].name, table, k), is_group=results[k].is_group, in_group=k in order.group_of)
        for k in places
    )


def _class_title(table: EstimateTable, k: int) -> str:
    title = table.measure.title
    return f"{table.results[k].name}: {title[0].lower()}{title[1:]}"


def _key(tables: Sequence[EstimateTable]) -> str:
    if all(each.exact for each in tables):
        return "Exact value"
    return f"Estimate and {level_text(tables[0].level)} interval"


def scope_caption(tables: Sequence[EstimateTable], mark: str = "with an open square") -> str:
    """What the intervals are about. Where only some have replicates, the others have the mark."""
    scopes = {each.scope for each in tables if has_estimates(each)}
    units = f"{tables[0].noun}s"
    if all(each.exact for each in tables):
        return f"The values are exact for these {units}, and say nothing of the places around them."
    if "sites" not in scopes:
        return f"The intervals are about these {units}, and not about the places around them."
    about = "The intervals are about the sites, with transects as replicates"
    return f"{about}, but one marked {mark} is about its {units} alone." if len(scopes) > 1 else f"{about}."
