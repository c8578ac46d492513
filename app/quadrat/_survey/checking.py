"""A project's health: the file, each annotation, and the photos."""

from dataclasses import dataclass

from quadrat._core import DamagedProjectError, Progress, QuadratError, no_progress
from quadrat._survey.editing.photo_changes import PhotoChanges
from quadrat._survey.project import Project


@dataclass(frozen=True)
class Health:
    """What a check of a project found."""

    faults: tuple[str, ...]
    """Damage to the project file. Without any it is sound, wherever its photos are."""
    warnings: tuple[str, ...]
    changes: PhotoChanges | None
    """None if the photos cannot be found at all."""


def check(project: Project, progress: Progress = no_progress) -> Health:
    try:
        faults = project.faults()
    except DamagedProjectError as error:
        faults = [str(error)]
    faults += [
        f"The annotation of {unit.name} is damaged. Annotate it again."
        for unit in project.annotations.damaged
    ]
    for unit_id in project.annotations.finished:
        try:
            project.annotations.get(unit_id)
        except DamagedProjectError as error:
            faults.append(str(error))
    try:
        changes = project.rescanner.find(progress=progress)
    except QuadratError as error:
        if type(error) is not QuadratError:
            raise
        return Health(tuple(faults), (str(error),), None)
    left_out = [f"Left out {each.path}: {each.reason}" for each in changes.left_out]
    return Health(tuple(faults), (*changes.sentences(), *left_out), changes)
