"""Choosing a backup to go back to."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QWidget

from quadrat._gui.widgets.basic import Notice
from quadrat._gui.widgets.dialog import Dialog
from quadrat._gui.widgets.messages import inform, run_dialog
from quadrat._gui.widgets.progress_dialog import attempt
from quadrat._gui.widgets.text import label, tooltip
from quadrat._survey import Backup, list_backups

_BY_NAME = (
    "The file is missing or too damaged to say which project it is, so these are the backups of every "
    "project of its name. Check that you choose one of the right project."
)


def choose_backup(parent: QWidget, project: Path) -> Backup | None:
    if (backups := attempt(parent, "Looking for backups…", lambda _: list_backups(project))) is None:
        return None
    if not backups:
        inform(parent, "There are no backups", f"This computer has no backup of {project} yet.")
        return None
    choices = QListWidget()
    choices.ensurePolished()  # or its rows are measured without the style sheet's padding
    choices.setTextElideMode(Qt.TextElideMode.ElideMiddle)
    choices.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    for place, backup in enumerate(backups):
        choices.addItem(_described(backup))
        choices.item(place).setToolTip(tooltip(backup.origin))
    choices.setCurrentRow(0)
    words = (
        f"Quadrat backs up {project.name} on this computer as you work. "
        "The file as it is now will be kept beside the restored one."
    )
    caution = Notice("" if backups[0].certain else _BY_NAME, "warning")
    parts = (label(words, "muted", wrap=True), caution, choices)
    dialog = Dialog(parent, "Restore a backup", *parts, accept="Restore")
    return backups[choices.currentRow()] if run_dialog(dialog) else None


def _described(backup: Backup) -> str:
    taken = backup.time.astimezone()
    text = f"{taken:%a} {taken.day} {taken:%b %Y, %H:%M:%S}  ·  {backup.annotated:,} annotated"
    return f"{text}\nof {backup.origin}" if backup.origin else text
