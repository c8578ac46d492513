"""One project file, with each of its tables held in memory."""

from dataclasses import fields
from pathlib import Path

from quadrat._core import DamagedProjectError, QuadratError, collector_paused
from quadrat._store.annotations import AnnotationTable
from quadrat._store.codec import DECODING_ERRORS
from quadrat._store.database import Database
from quadrat._store.design import ClassTable, LearnedTable, LogTable, QueueTable
from quadrat._store.predictions import PredictionTable
from quadrat._store.rechecks import RecheckTable
from quadrat._store.schema import FEATURES
from quadrat._store.settings import Settings, SettingsTable, write_settings
from quadrat._store.units import FieldTable, SourceTable, UnitTable


class ProjectFile:
    """An open project file and its tables. In `_survey`, each table is reached by one owner alone."""

    def __init__(self, database: Database) -> None:
        self.database = database
        try:
            with database.snapshot(), collector_paused():
                self.settings = SettingsTable(database)
                _check_features(self.settings.current, database.path)
                self.classes = ClassTable(database)
                self.units = UnitTable(database)
                self.sources = SourceTable(database)
                self.fields = FieldTable(database)
                self.predictions = PredictionTable(database)
                self.annotations = AnnotationTable(database)
                self.rechecks = RecheckTable(database)
                self.queue = QueueTable(database)
                self.learned = LearnedTable(database)
                self.log = LogTable(database)
        except BaseException as error:
            database.close()
            if isinstance(error, DECODING_ERRORS):
                raise DamagedProjectError(
                    f"{database.path} is damaged ({error}). Restore a backup of it."
                ) from error
            raise

    @classmethod
    def create(cls, path: Path, settings: Settings) -> "ProjectFile":
        database = Database.create(path)
        try:
            names = (field.name for field in fields(settings) if field.name != "project_id")
            write_settings(database, {name: getattr(settings, name) for name in names})
        except BaseException:
            database.close()
            raise
        return cls(database)

    @classmethod
    def open(cls, path: Path, *, read_only: bool = False) -> "ProjectFile":
        return cls(Database.open(path, read_only=read_only))

    def record_change(self, text: str) -> None:
        """Log a change of design. Before the first draw it is only setting up, and is not logged."""
        if self.settings.current.drawn:
            self.log.add(len(self.annotations.finished), text)

    def faults(self) -> list[str]:
        """What SQLite's own check of every page finds."""
        verdicts = [
            " ".join(verdict.split()) for (verdict,) in self.database.read("PRAGMA integrity_check(5)")
        ]
        return [] if verdicts == ["ok"] else verdicts


def _check_features(settings: Settings, path: Path) -> None:
    if unknown := sorted(set(settings.features) - FEATURES):
        raise QuadratError(
            f"{path} was saved by a newer Quadrat (it uses {', '.join(unknown)}). "
            "Update Quadrat to open it. The file has not been changed."
        )
