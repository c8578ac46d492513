"""How a photo folder differs from its survey, and that in words."""

from dataclasses import dataclass, field
from pathlib import Path

from quadrat._core import (
    photo_count,
    some_names,
)
from quadrat._media import LeftOut
from quadrat._store import Unit
from quadrat._survey.units.cutting import Sources
from quadrat._survey.units.structure import Structure


@dataclass(frozen=True)
class Regrouping:
    """What moving photos between subfolders does to a field that comes from the subfolders."""

    field: str
    units: tuple[Unit, ...]
    changes: tuple[tuple[str, str], ...]
    """Each pair of an old and a new value."""
    merges: bool
    """Whether photos that had several values are all left with one."""

    def sentence(self) -> str:
        changes = some_names(f"{old} to {new}" for old, new in self.changes)
        merged = f" That leaves only one {self.field}." if self.merges else ""
        units = photo_count(len(self.units), self.units[0].noun)
        return f"The {self.field} of {units} changes: {changes}.{merged}"


@dataclass(frozen=True)
class PhotoChanges:
    """How a folder differs from the survey, with each unit as it will be once that is applied."""

    folder: Path
    moved: tuple[Unit, ...]
    """The same content under another name or subfolder."""
    added: tuple[Unit, ...]
    """New ones, and removed ones that have come back."""
    removed: tuple[Unit, ...]
    edited: tuple[Unit, ...]
    """The same name with other content."""
    touched: tuple[Unit, ...]
    """Only the file's date differs."""
    left_out: tuple[LeftOut, ...]
    sources: Sources = field(default_factory=dict)
    regrouping: Regrouping | None = None
    likely_folder: Path | None = None
    """The folder above or below `folder` in which the photos have their old paths."""
    structure: Structure | None = None
    """The survey's new structure, where its photos have gone into a folder for their year."""
    dates: dict[int, str] | None = None
    """The EXIF dates with those of the new photos, if the structure uses them."""
    new_periods: tuple[str, ...] = ()
    """The years that have none but new photos."""
    keeps_earlier_figures: bool = False
    """Whether the photos only add such years, so that no figure of an earlier one moves."""
    only_file: str = ""
    """In a survey of a single mosaic or video: its name now."""

    @property
    def alter_survey(self) -> bool:
        """Whether the queue has to be drawn again."""
        return bool(self.added or self.removed or self.edited)

    @property
    def needs_consent(self) -> bool:
        """Whether a figure may change. Other moves can be applied unasked."""
        return self.alter_survey or self.regrouping is not None or self.structure is not None

    @property
    def merges_sites(self) -> bool:
        return self.regrouping is not None and self.regrouping.merges

    @property
    def is_wrong_folder(self) -> bool:
        """Whether `likely_folder` must be what was meant."""
        if self.likely_folder is None:
            return False
        # A survey without sites may be growing into the folder above its own.
        had_sites = self.regrouping and len({old for old, _ in self.regrouping.changes}) > 1
        return bool(had_sites or not self.added or not self.likely_folder.is_relative_to(self.folder))

    def sentences(self) -> list[str]:
        kinds = {"moved": self.moved, "added": self.added, "missing": self.removed, "edited": self.edited}
        sentences = [
            f"{photo_count(len(units), units[0].noun)} {kind}: "
            f"{some_names(dict.fromkeys(unit.path for unit in units))}."
            for kind, units in kinds.items()
            if units
        ]
        if self.structure:
            sentences.append(f"The survey now takes its {self.structure.described()}.")
        if self.new_periods:
            kept = " The earlier figures stay as they are." if self.keeps_earlier_figures else ""
            sentences.append(f"New in the survey: {some_names(self.new_periods)}.{kept}")
        return [*sentences, self.regrouping.sentence()] if self.regrouping else sentences
