"""Telling the scientist, once, that this release gives other figures than the one that saved the project."""

from datetime import UTC, datetime

from quadrat._stats import STATISTICS_VERSION
from quadrat._store import LogEntry, ProjectFile
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.late_classes import LateClasses
from quadrat._survey.units.sites import Sites

REVISION_ENTRY = "Updated the statistics"
"""How the log's entry for a revision begins."""

_IN_VERSION_3 = ("no figure goes beyond what your annotations leave possible",)
_FOR_ROUNDS = ("an interval no longer takes a few points that agree for a photo's true cover",)
_FOR_EVERY_TASK = (
    "Auto weighs the photos more accurately, and the intervals were recalibrated",
    "totals fill in for unusable photos, which counted as zeros",
    "a class that was added late is marked until the earlier photos are checked for it",
    "one blank height in the metadata no longer discards the others",
)
_FOR_COUNTS = ("densities allow more accurately for photos with a quadrat or scale of their own",)
_FOR_COVER = (
    "“Nothing here” counts as a zero, where the photo was dropped",
    "percentages that you stated are no longer scaled up to 100",
    "beside a single countable class, unpainted area counts as seabed",
    "“Model only” is no longer scaled up over the classes that match the model's",
)


class Revision:
    """The step from the statistics that last gave a project's figures to this release's.

    A project that is open for reading alone cannot record the step, or that it was told, so it tells again.
    """

    def __init__(self, file: ProjectFile, annotations: Annotations, late: LateClasses, sites: Sites) -> None:
        self._file = file
        self._annotations = annotations
        self._late = late
        self._sites = sites

    @property
    def notice(self) -> str | None:
        """What changed, until `acknowledge` is called."""
        if not (self._file.settings.current.revision_unread or self._figures_move):
            return None
        return (
            "This version of Quadrat calculates some figures differently, so they may differ from those that "
            f"you exported before. Your annotations are unchanged. What changed: {self._changes()}."
        )

    @property
    def unlogged(self) -> tuple[LogEntry, ...]:
        """The log's entry for the step, for as long as it could not be written."""
        if not self._figures_move:
            return ()
        now = datetime.now(UTC).isoformat(timespec="seconds")
        return (LogEntry(now, len(self._annotations.ever_finished), self._log_text()),)

    def apply(self) -> None:
        """Record that the project now has this release's statistics. It moves no figure."""
        if self._file.settings.current.statistics_version >= STATISTICS_VERSION:
            return
        with self._file.database.transaction():
            self._late.keep_from_log()
            self._sites.keep_heights(self._sites.heights_beforehand(self._annotations.finished))
            for entry in self.unlogged:
                self._file.log.add(entry.annotated, entry.text)
                self._file.settings.update(revision_unread=True)
            self._file.settings.update(statistics_version=STATISTICS_VERSION)

    def acknowledge(self) -> None:
        """Note that the scientist has been told."""
        if self.notice and not self._file.database.read_only:
            with self._file.database.transaction():
                self.apply()
                self._file.settings.update(revision_unread=False)

    @property
    def _figures_move(self) -> bool:
        older = self._file.settings.current.statistics_version < STATISTICS_VERSION
        return older and bool(self._annotations.ever_finished)

    def _changes(self) -> str:
        if not self._from_first_version:
            return "; ".join(
                _IN_VERSION_3 + (_FOR_ROUNDS if self._file.settings.current.points_per_round else ())
            )
        is_cover = self._file.settings.current.task == "cover"
        return "; ".join((*(_FOR_COVER if is_cover else _FOR_COUNTS), *_FOR_EVERY_TASK, *_IN_VERSION_3))

    @property
    def _from_first_version(self) -> bool:
        if (version := self._file.settings.current.statistics_version) < STATISTICS_VERSION:
            return version == 1
        steps = [entry.text for entry in self._file.log.entries if entry.text.startswith(REVISION_ENTRY)]
        return bool(steps) and steps[-1].startswith(f"{REVISION_ENTRY} from version 1 ")

    def _log_text(self) -> str:
        old = self._file.settings.current.statistics_version
        return f"{REVISION_ENTRY} from version {old} to {STATISTICS_VERSION}: {self._changes()}."
