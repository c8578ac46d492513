"""The commands of a survey under way: predict, next and estimate."""

import argparse

from quadrat._cli.terminal import (
    add_project,
    keep_learned,
    positive_whole,
    print_columns,
    print_json,
    progress_bar,
    tell,
    tell_of_revision,
)
from quadrat._core import ProjectInUseError, QuadratError, photo_count, point_count, reworded, some_names
from quadrat._exchange import point_list_text
from quadrat._survey import (
    LATE_MARK,
    LATE_MEANING,
    MEASURES,
    EstimateTable,
    IndexEstimate,
    Project,
    SiteDiversity,
    SiteForecast,
    advice_sentences,
    change_tables,
    decimals_for,
    estimate_figure,
    estimate_json,
    estimate_notices,
    figure,
    figure_notes,
    folder_notices,
    forecast_sentences,
    interval,
    marked_figure,
    marked_meaning,
    marked_title,
    nested,
    never_seen,
    predict,
    scope_sentence,
    site_tables,
    survey_notices,
)

_DIFFERS = "#"
_MOST_UNSEEN_NAMED = 12
_LATE_CLASS_REMEDY = (
    "Check those photos in the window, or import them again with --overwrite. If a class was looked for and "
    "was not there, say so with `quadrat set PROJECT --looked-for CLASS`."
)


def add_predict_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)


def run_predict(arguments: argparse.Namespace) -> None:
    with Project.open(arguments.project) as project:
        tell_of_revision(project)
        tell(folder_notices(project))
        with progress_bar("Predicting", project.units.noun) as progress:
            count = predict(project, progress)
        keep_learned(project)
        tell(survey_notices(project))
        print(
            f"Looked at {photo_count(count, project.units.noun)}."
            if count
            else "There was nothing left to predict."
        )


def add_next_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("-n", type=positive_whole, default=1, metavar="N", help="how many photos, tiles or frames (1)")
    add(
        "--points",
        type=positive_whole,
        metavar="N",
        help="print so many points as CSV, in a survey in rounds",
    )
    parser.add_argument("--site", metavar="NAME", help="only this site's, in a survey that is drawn by site")
    parser.add_argument("--period", "--year", metavar="NAME", help="only this year's")


def run_next(arguments: argparse.Namespace) -> None:
    try:
        project = Project.open(arguments.project)
    except ProjectInUseError:
        # Only the first draw has to be written down; after it, looking is enough.
        project = Project.open(arguments.project, read_only=True)
        if not project.settings.drawn:
            project.close()
            raise
    with project:
        tell_of_revision(project)
        scope = {"site": arguments.site, "period": arguments.period}
        if arguments.points:
            points = project.rounds.upcoming(arguments.points, **scope)
            print(point_list_text((point.unit.name, point.x, point.y) for point in points), end="")
            upcoming = [point.unit for point in points]
        else:
            upcoming = (project.rounds.upcoming_units if project.rounds.active else project.queue.upcoming)(
                arguments.n, **scope
            )
            print(*(f"{photo.name}\n" for photo in upcoming), sep="", end="")
            if project.rounds.active:
                tell(["This survey has points in rounds: `quadrat next --points N` lists them."])
    if not upcoming:
        chosen = " in ".join(filter(None, [arguments.site, arguments.period]))
        tell([f"Every {project.units.noun}{f' of {chosen}' if chosen else ''} has been annotated."])


def add_estimate_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument("--by", metavar="COLUMN", help="also by site, folder or a column of the metadata")
    parser.add_argument(
        "--difference", nargs=2, action="append", default=[], metavar=("A", "B"), help="with --by: A minus B"
    )
    parser.add_argument("--measure", choices=MEASURES, help="cover or total, if not given")
    parser.add_argument("--period", "--year", metavar="NAME", help="which year; the latest, if not given")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run_estimate(arguments: argparse.Namespace) -> None:
    with Project.open(arguments.project, read_only=True) as project:
        arguments.by = arguments.by or project.sites.strata_field
        if arguments.difference and not arguments.by:
            raise QuadratError("--difference needs --by, to say which column the two names are from.")
        with progress_bar("Learning") as progress:
            project.learning.refit(progress)
        table = project.estimates.table(arguments.measure, arguments.period)
        if arguments.json:
            print_json(
                estimate_json(
                    project, arguments.measure, arguments.by, arguments.difference, arguments.period
                )
            )
        else:
            _print_all(project, table, arguments)
        tell([*estimate_notices(project, table), *survey_notices(project)])
        if any(result.not_looked_for for result in table.results):
            tell([reworded(_LATE_CLASS_REMEDY, table.noun)])
        tell_of_revision(project)


def _print_all(project: Project, whole: EstimateTable, arguments: argparse.Namespace) -> None:
    estimates, measure, period = project.estimates, arguments.measure, arguments.period
    tables = [whole]
    if arguments.by:
        sites, differences = site_tables(project, arguments.by, measure, arguments.difference, period)
        tables += [*sites, *differences]
    if not any(table.minus_period for table in tables):
        steps = (found for found in change_tables(project, measure) if found[0].period == whole.period)
        tables += next(steps, [])
    for table in tables:
        print(f"{_heading(project, table)}: {_basis(project, table)}")
        _print_table(table)
        if table.minus_site or table.minus_period or project.sites.structure.replicate:
            print(scope_sentence(table))
        print()
    if arguments.by:
        _print_diversity(estimates.diversity(period, arguments.by), project.title, whole.level)
    if any(result.significant for table in tables for result in table.results):
        print(f"{_DIFFERS} clear of zero, after allowing for the number of comparisons")
    if any(result.few_sightings and result.estimate is not None for t in tables for result in t.results):
        print(f"* seen in too few {whole.noun}s for the interval to be relied on")
    if any(result.not_looked_for for result in whole.results):
        print(f"{LATE_MARK} {LATE_MEANING.lower()}")
    if whole.marked_photos:
        print(marked_meaning(whole))
    for note in figure_notes(whole):
        print(note)
    _print_outlook(project, measure, period)


def _print_outlook(project: Project, measure: str | None, period: str | None) -> None:
    estimates = project.estimates
    for sentence in advice_sentences(estimates.transect_advice(measure, period)):
        print(sentence)
    if forecast := estimates.forecast(period):
        print(" ".join(forecast_sentences(forecast, project.units.noun)))
    if project.settings.goal_per_site:
        for each in estimates.site_forecasts(period):
            print(f"  {each.site}: {_site_forecast(each, project.units.noun)}")


def _heading(project: Project, table: EstimateTable) -> str:
    years = " minus ".join(filter(None, [table.period, table.minus_period]))
    place = " minus ".join(filter(None, [table.site, table.minus_site])) or project.title
    return place if years in ("", place) else f"{place}, {years}"


def _basis(project: Project, table: EstimateTable) -> str:
    photos = f"{table.annotated:,} of {photo_count(table.photos, table.noun)}"
    basis = f"{point_count(table.points)} on {photos}" if project.rounds.active else f"{photos} annotated"
    # For the whole survey, the notice of what comes next says so.
    if table.too_few_photos and table.annotated and (table.site or not (table.needed or table.too_early)):
        basis += " (too few to rely on)"
    if ahead := table.marked_photos - table.annotated:
        basis += f", and {ahead:,} more that the estimates do not use yet"
    return basis


def _site_forecast(forecast: SiteForecast, noun: str) -> str:
    if forecast.reached:
        return "reached"
    if forecast.more_points is not None:
        return f"about {point_count(forecast.more_points)} more"
    if forecast.more_photos is not None:
        return f"about {photo_count(forecast.more_photos, noun)} more"
    if forecast.more_transects:
        return f"more transects, about {forecast.more_transects:,}"
    return "out of reach" if forecast.limiting else "no estimate yet"


def _print_diversity(found: list[SiteDiversity], title: str, level: float) -> None:
    def cells(index: IndexEstimate) -> tuple[str, str]:
        if index.low is None:
            return figure(index.estimate, 2), figure(
                None, 2
            ) if index.estimate is None else "none: a late class"
        return figure(index.estimate, 2), f"{figure(index.low, 2)} to {figure(index.high, 2)}"

    heading = f"{100 * level:g}% interval"
    rows = [(each.site or title, *cells(each.shannon), *cells(each.simpson)) for each in found]
    print_columns([("Diversity", "Shannon", heading, "Simpson", heading), *rows])
    print()


def _print_table(table: EstimateTable) -> None:
    is_difference = bool(table.minus_site or table.minus_period)
    level, unseen = f"{100 * table.level:g}% interval", never_seen(table)
    marked = () if is_difference else (marked_title(table),)
    rows = [("Class", table.measure.title, level, "Model only", "Seen in", *marked, "")]
    for result in nested([each for each in table.results if each not in unseen]):
        decimals = decimals_for(result)
        name = (
            f"{result.name} (group)"
            if result.is_group
            else f"  {result.name}"
            if result.group
            else result.name
        )
        mark = "*" if result.few_sightings and result.estimate is not None else ""
        if result.significant:
            mark = f"{_DIFFERS}{mark}"
        if result.not_looked_for:
            mark = LATE_MARK
        estimate = figure(result.estimate, decimals) if is_difference else estimate_figure(result)
        marked = () if is_difference else (marked_figure(result, table),)
        model_only = figure(result.model_only, decimals)
        rows.append((name, estimate, interval(result), model_only, f"{result.marked_in:,}", *marked, mark))
    print_columns(rows)
    if names := [each.name for each in unseen if not each.is_group]:
        print(f"Not seen ({len(names):,}): {some_names(names, _MOST_UNSEEN_NAMED)}.")
