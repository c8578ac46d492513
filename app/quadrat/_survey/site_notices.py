"""What intervals, differences and changes speak of, in the same words everywhere."""

from collections.abc import Sequence

from quadrat._core import photo_count, some_names
from quadrat._stats import METHODS
from quadrat._survey.estimation.results import EstimateTable, TransectAdvice
from quadrat._survey.project import Project
from quadrat._survey.units.fields import NO_VALUE
from quadrat._survey.units.structure import period_word

_MOST_ADVISED = 3


def scope_sentence(table: EstimateTable) -> str:
    """What a table's intervals speak of: these photos, or the places themselves."""
    if not (table.minus_site or table.minus_period):
        if table.scope == "photos":
            return f"The intervals are about these {table.noun}s, and not about the places around them."
        place = "the site" if table.site and table.site != table.period else "the sites surveyed"
        return f"The intervals are about {place}, with {table.replicates:,} transects as replicates."
    what, places = ("change", "years") if table.minus_period else ("difference", "sites")
    if table.scope == "photos":
        paired = ", paired where they recur" if table.paired else ""
        sentence = (
            f"This {what} is between these {table.noun}s{paired}. It takes two or more transects in each, as "
            f"replicates, to tell whether the {places} themselves differ."
        )
    else:
        kind = "paired transects" if table.paired else "transects"
        allowance = f", after allowing for {table.comparisons:,} comparisons" if table.comparisons > 1 else ""
        sentence = (
            f"This {what} is between the {places}, with {table.replicates:,} {kind} as replicates. "
            f"A class is marked where its interval is clear of zero{allowance}."
        )
    if table.unequal_effort:
        sentence += (
            f" These totals are over different numbers of {table.noun}s: compare means or densities instead."
        )
    return sentence


def advice_sentences(advice: Sequence[TransectAdvice]) -> list[str]:
    """Where more annotation cannot help, and how many transects would."""
    if not advice:
        return []
    if len(advice) > _MOST_ADVISED:
        fewest, most = (pick(each.transects_to_halve for each in advice) for pick in (min, max))
        wanted = f"{fewest:,}" if fewest == most else f"{fewest:,} to {most:,}"
        return [
            f"At {some_names(str(each.site) for each in advice)}, more annotation can hardly narrow the "
            "interval of the commonest class, since the transects themselves differ. "
            f"About {wanted} transects a site would halve it."
        ]
    return [
        f"More annotation can hardly narrow the interval of {each.name} at {each.site or 'this site'}, "
        f"since its {each.transects} transects themselves differ. "
        f"About {each.transects_to_halve:,} would halve it."
        for each in advice
    ]


def structure_notices(project: Project) -> list[str]:
    """Photos that lack a year, a site or a transect."""
    structure, fields = project.sites.structure, project.sites.photo_fields
    roles = {
        period_word(project.sites.periods): structure.period,
        "site": structure.strata,
        "transect": structure.replicate,
    }
    return [
        f"There is no {role} for {photo_count(count)}, which form one of their own called “{NO_VALUE}”. "
        f"It comes from “{field}”."
        for role, field in roles.items()
        if field and (count := fields.values(field).count(NO_VALUE))
    ]


def design_sentences(
    project: Project, *, drawn: bool = True, predicted: bool = True, replicated: bool = True
) -> list[str]:
    """For a methods section: how sites, transects and years were used.

    Where the survey is drawn by site, they take the place of the method's own description. The flags say
    whether a sample was in fact drawn, whether it had predictions, and whether any site has replicates.
    """
    structure, settings = project.sites.structure, project.settings
    summary = project.sites.photo_fields.summary(structure)
    sentences = []
    replicated = replicated and bool(structure.replicate)
    if structure.by_site and drawn:
        sentences += [
            _draw_sentence(project),
            _estimator_sentence(settings.method if predicted else "uniform", by_site=bool(structure.strata)),
        ]
    if replicated:
        compared = (
            ", and sites were compared with Welch's interval. A difference was taken as shown only if it was "
            "clear of zero after Bonferroni's correction for all pairs of sites and all classes seen"
            if structure.strata or structure.period or set(project.sites.fields) - {structure.replicate}
            else ""
        )
        sentences.append(
            "Transects were the replicates: a site's value is the mean of its transects' estimates, with a "
            "Student's t interval that was widened for skew and never narrower than that about its photos. "
            f"Transects with no annotated photo were left out{compared}."
        )
        if _has_lone_transects(project):
            sentences.append(
                "A site with one transect was given an interval about its photos only, and in the interval "
                "of all the sites it took the variance between the transects of the others. Its differences "
                "from other sites are between the means of their photos, and not of their transects."
            )
    if len(summary.periods) > 1:
        word = period_word(summary.periods)
        sentences.append(f"Each {word} was {'drawn and ' if drawn else ''}estimated apart.")
        if summary.permanent_quadrats and drawn:
            sentences.append(
                f"The {summary.permanent_quadrats:,} permanent quadrats kept their random numbers from "
                f"one {word} to the next."
            )
        if replicated:
            sentences.append(
                "Changes were estimated at the sites surveyed both times, with the same correction. Where at "
                "least half of a site's transects recurred, the change was that of those alone, with a "
                "paired t interval; otherwise the interval was Welch's."
            )
    return sentences


def _has_lone_transects(project: Project) -> bool:
    nestings = (each.nesting for each in project.queue.design.strata)
    return any(nesting and (nesting.by_site.sizes == 1).any() for nesting in nestings)


def _draw_sentence(project: Project) -> str:
    structure = project.sites.structure
    if not structure.strata:
        return "Photos were drawn at random without replacement, and spread over the transects by size."
    sharing = "equally" if project.settings.allocation == "equal" else "in proportion to their sizes"
    spread = ", and each site's photos were spread over its transects" if structure.replicate else ""
    return (
        "Photos were drawn by stratified random sampling without replacement, with sites as strata. After a "
        f"minimum for each, the queue shared photos between the sites {sharing}{spread}."
    )


def _estimator_sentence(name: str, *, by_site: bool) -> str:
    method, where = METHODS[name], " in each site" if by_site else ""
    if not method.corrects_predictions:
        return f"Totals were estimated from the sample means{where}, without model predictions."
    if not method.uses_learner:
        return f"Totals were estimated{where} with the difference estimator (Hamilton et al. 2026)."
    shared = ", with slopes and residual variances shrunk towards those of all sites" if by_site else ""
    return (
        f"Totals were estimated{where} with a regression estimator (after Hamilton et al. 2026), in which "
        f"any predictions were calibrated for each class by a blend of ridge regressions{shared}."
    )
