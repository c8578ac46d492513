"""Saying which photos belong to which site, transect and year, before a survey or in the middle of one."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QWidget

from quadrat._core import Progress, QuadratError, point_count, some_names
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, row
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.dialog import Dialog, form
from quadrat._gui.widgets.messages import ask, run_dialog
from quadrat._gui.widgets.progress_dialog import attempt
from quadrat._gui.widgets.text import label
from quadrat._survey import NO_QUADRATS, FieldChoice, PhotoFields, QueueProgress, Structure, StructureSummary

_ALLOCATIONS = {"size": "More where there are more photos", "equal": "The same number at each site"}
_JOIN = "+"
_WIDTH = 620


class StructureDialog(Dialog):
    """A drop-down list for each level of the survey, above what the choices come to."""

    def __init__(self, parent: QWidget, fields: PhotoFields, structure: Structure, allocation: str) -> None:
        super().__init__(parent, "Sites and years", accept="Use these")
        self._fields = fields
        titles = {each.name: _title(each) for each in fields.choices}
        site, _, second = (
            (structure.strata, "", "") if structure.strata in titles else structure.strata.partition(_JOIN)
        )

        def choices(
            chosen: str, nothing: str, tip: str, more: Mapping[str, str] | None = None
        ) -> Choices[str]:
            entries = {"": nothing, **(more or {}), **titles}
            made = Choices({**entries, chosen: entries.get(chosen, chosen)}, tip)
            made.select(chosen)
            made.changed.connect(self._describe)
            return made

        self.period = choices(structure.period, "One year only", "Year, or any other visit such as a season")
        self.site = choices(site, "One site only", "Site")
        self.second = choices(second, "Nothing more", "A second part of the site's name, such as a habitat")
        self.transect = choices(structure.replicate, "No transects", "Transects are a site's replicates")
        self.quadrat = choices(
            structure.quadrat,
            "Photos with the same file name each year",
            "Fixed quadrats that are photographed again each year",
            {NO_QUADRATS: "None"},
        )
        self.allocation = Choices(_ALLOCATIONS, "How the photos to annotate are shared among the sites")
        self.allocation.select(allocation)
        self.found = Notice()
        site_row = row()
        site_row.addWidget(self.site, 2)
        site_row.addWidget(label("and", "muted"))
        site_row.addWidget(self.second, 1)
        self.body.addWidget(label("Choose where each name comes from.", "muted"))
        self.body.addLayout(
            form(
                ("Year", self.period),
                ("Site", site_row),
                ("Transect", self.transect),
                ("Permanent quadrats", self.quadrat),
                ("Photos to annotate", self.allocation),
            )
        )
        self.body.addWidget(self.found, 1)
        self.found.setMinimumHeight(84)
        self.setMinimumWidth(_WIDTH)
        self._describe()

    @property
    def structure(self) -> Structure:
        strata = _JOIN.join(filter(None, (self.site.value, self.second.value))) if self.site.value else ""
        quadrat = self.quadrat.value if self.period.value else ""
        return Structure(
            strata=strata, replicate=self.transect.value, period=self.period.value, quadrat=quadrat
        )

    def _describe(self) -> None:
        self.second.setEnabled(bool(self.site.value))
        self.allocation.setEnabled(bool(self.site.value))
        self.quadrat.setEnabled(bool(self.period.value))
        structure = self.structure
        fault = self._fault(structure)
        self.accept_button.setEnabled(not fault)
        if fault:
            self.found.say(fault, "warning")
        elif not structure:
            self.found.say("All the photos are taken as one site, in one year.")
        else:
            summary = self._fields.summary(structure)
            lines = [f"{summary.sentence}.", _names(summary), structure_caution(structure, summary)]
            self.found.say("\n".join(filter(None, lines)), "warning" if summary.unassigned else "info")

    def _fault(self, structure: Structure) -> str:
        chosen = (self.period, self.site, self.second, self.transect, self.quadrat)
        used = [each.value for each in chosen if each.value and each.isEnabled()]
        if len(set(used)) < len(used):
            return "The same names are chosen twice. Each row needs its own."
        try:
            self._fields.check(structure)
        except QuadratError as error:
            return str(error)
        return ""


def _title(choice: FieldChoice) -> str:
    more = f" and {choice.count - len(choice.examples):,} more" if choice.count > len(choice.examples) else ""
    return f"{choice.label}: {', '.join(choice.examples)}{more}"


def _names(summary: StructureSummary) -> str:
    levels = (("Years", summary.periods), ("Sites", summary.sites))
    return " ".join(f"{level}: {some_names(names)}." for level, names in levels if names)


def structure_caution(structure: Structure, summary: StructureSummary) -> str:
    """What a structure cannot do; empty if there is nothing to say."""
    if not structure.replicate and (len(summary.sites) > 1 or len(summary.periods) > 1):
        return "Without transects, a difference is only between these photos."
    return ""


def change_structure(parent: QWidget, session: Session) -> None:
    """Let the user change an open survey's structure, once they have seen what it costs."""
    project = session.project
    fields = attempt(parent, "Looking at the photos…", project.sites.with_dates)
    if fields is None:
        return
    present = project.sites.structure
    dialog = StructureDialog(parent, fields, present or fields.propose(), project.settings.allocation)
    if not run_dialog(dialog):
        return
    structure, allocation = dialog.structure, dialog.allocation.value
    if structure != present and project.annotations.finished:
        after = attempt(parent, "Working out the cost…", partial(project.design.preview_structure, structure))
        if after is None or not ask(parent, "Change the sites and years?", _cost(after), "Change"):
            return

    def change(progress: Progress) -> None:
        if structure != present:
            project.design.change_structure(structure, progress)
        project.configure(allocation=allocation)

    with session.predicting.held():
        if session.edit_slowly("Changing…", change) and structure != present:
            found = fields.summary(structure).sentence if structure else "no sites or years"
            session.announced.emit(f"The survey now has {found}.")


def _cost(after: QueueProgress) -> str:
    kept = "Every annotation is kept, and the estimates go on using all of them."
    if after.to_catch_up:
        total = point_count(after.annotated) if after.in_points else f"{after.annotated:,}"
        kept = (
            f"Every annotation is kept. The random order changes, so at first the estimates use "
            f"{after.counted:,} of the {total} that you have annotated. Annotate "
            f"{after.to_catch_up:,} more and they will use {after.annotated:,} again."
        )
    return (
        f"{kept}\n\nEstimates and intervals may change, for earlier years too. The report lists the change."
    )
