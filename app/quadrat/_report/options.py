"""What an export is asked to cover, where it may be written, and what comes before it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from quadrat._annotation import name_key
from quadrat._core import CancelledError, Progress, QuadratError, is_file, is_folder, real_path, resolved
from quadrat._media import is_photo_name
from quadrat._survey import SUFFIX, EstimateTable, Project, period_word, site_tables

_MOST_SITES_UNASKED = 20


@dataclass(frozen=True)
class ReportOptions:
    """What a report compares, and which measure leads."""

    by: str | None = None
    """The column that splits the photos into sites. None leaves sites out."""
    pairs: Sequence[Sequence[str]] = ()
    """The differences, each the first site minus the second. Without any, every pair of a few sites."""
    measure: str | None = None
    """The one that leads. None is the task's usual one."""
    period: str | None = None
    """The year that leads. None is the one being worked on, or else the latest."""

    def field(self, project: Project) -> str | None:
        """`by` as the survey spells it."""
        return self.by and project.sites.field_named(self.by)

    def compares_periods(self, project: Project) -> bool:
        """Whether `by` is the column of the years."""
        field = self.field(project)
        return bool(field and project.sites.meaning_of(field) == project.sites.structure.period)

    def tables(
        self, project: Project, measure: str, period: str | None
    ) -> tuple[list[EstimateTable], list[EstimateTable]]:
        """A table for each site in a year, and one for each difference."""
        if self.by is not None:
            if self.pairs and project.sites.periods and not self.compares_periods(project):
                return self._named_pairs(project, self.by, measure, period)
            return site_tables(project, self.by, measure, self.pairs, period)
        if self.pairs:
            raise QuadratError("A difference needs a column to compare by, which the two names are from.")
        return [], []

    def _named_pairs(
        self, project: Project, by: str, measure: str, period: str | None
    ) -> tuple[list[EstimateTable], list[EstimateTable]]:
        """The tables, less the pairs of which this year lacks a site. A name that no year has is refused."""
        sites = project.estimates.by_site(by, measure, period)
        absent = set(map(name_key, set(project.sites.values(project.sites.field_named(by)))))
        absent -= {name_key(str(each.site)) for each in sites}
        pairs = [pair for pair in self.pairs if absent.isdisjoint(map(name_key, pair))]
        return sites, [project.estimates.difference(by, a, b, measure, period) for a, b in pairs]


WHOLE_SURVEY = ReportOptions()


def usual_field(project: Project) -> str | None:
    """The sites that the survey is drawn by, or else the column called site if it makes a few parts."""
    if project.sites.structure.strata:
        return project.sites.strata_field
    for field in project.sites.fields:
        if name_key(field) == "site" and 1 < len(set(project.sites.values(field))) <= _MOST_SITES_UNASKED:
            return field
    return None


def field_word(project: Project, field: str) -> str:
    """What to call a field in a sentence: "site", where the survey knows it as "folder 2"."""
    structure = project.sites.structure
    words = {structure.strata: "site", structure.replicate: "transect"}
    words[structure.period] = period_word(project.sites.periods)
    meaning = project.sites.meaning_of(project.sites.field_named(field))
    return words[meaning] if meaning in words and re.search(r"\d$|\+| taken$", field) else field


def check_destination(project: Project, path: Path, *, figure: bool = False) -> None:
    """Refuse, before any work is done, a file that cannot be made or that the survey depends on.

    Only a `figure` may have a picture's name, and not where it would be taken for one of the photos.
    """
    if is_folder(path):
        raise QuadratError(f"{path} is a folder. Give the name of a file.")
    if not is_folder(path.absolute().parent):
        raise QuadratError(f"Cannot write {path}: there is no folder {path.absolute().parent}.")
    if path.suffix.lower() == SUFFIX or _same_file(path, project.path):
        raise QuadratError(f"{path} is the name of a project. Choose another name for the export.")
    surveyed = resolved(project.units.folder / project.settings.only_file)
    if figure and is_photo_name(path.name) and resolved(path).is_relative_to(surveyed):
        raise QuadratError(
            f"{path} is in the survey's photo folder, where it would be taken for a photo. Save it in "
            "another folder, or as .svg."
        )
    if is_photo_name(path.name) and not figure:
        raise QuadratError(f"{path} is the name of a photo. Choose another name for the export.")
    if any(_same_file(path, model) for model in _model_files(project)):
        raise QuadratError(f"{path} is the model that this survey uses. Choose another name for the export.")


def refit_learner(project: Project, progress: Progress) -> str:
    """Bring the learner up to date for an export. If the project's drive is away, return a note of that."""
    try:
        project.learning.refit(progress)
    except QuadratError as error:
        if isinstance(error, CancelledError) or is_file(project.path):
            raise
        return (
            "The project's drive could not be reached, so these figures use the learner as it was last "
            "fitted. They are valid, but may move a little once it has learned from the latest photos."
        )
    return ""


def _model_files(project: Project) -> list[Path]:
    predictors = (project.predictions.predictor, project.predictions.candidate)
    return [
        real_path(each.source.removeprefix("./"), project.path)
        for each in predictors
        if each and each.kind == "model"
    ]


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:  # It is not there, or its drive does not answer.
        return False
