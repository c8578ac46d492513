"""Stating that a class which was added late had been looked for on the earlier photos."""

from collections import Counter

from PySide6.QtWidgets import QWidget

from quadrat._core import photo_count
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.dialog import Dialog, form
from quadrat._gui.widgets.messages import run_dialog
from quadrat._gui.widgets.text import label


def ask_whether_absent(parent: QWidget, session: Session) -> None:
    late, noun = session.project.late_classes, session.project.units.noun
    photos = Counter(class_id for ids in late.by_unit.values() for class_id in ids)
    offered: dict[tuple[int, ...], str] = {
        (each.id,): f"{each.name} ({photo_count(photos[each.id], noun)})" for each in late.all
    }
    if len(photos) > 1:
        offered[tuple(photos)] = f"All {len(photos):,} classes"
    chosen = Choices(offered)
    words = (
        f"Say so only if whoever annotated those {noun}s would have recorded the class had it been there. "
        "They then count as true zeros, and the report says that you stated this."
    )
    dialog = Dialog(
        parent,
        "Looked for and absent",
        label(words, wrap=True),
        form(("Class", chosen)),
        accept="It was absent",
    )
    if run_dialog(dialog):
        class_ids = chosen.value
        session.edit(lambda: late.confirm_absent(class_ids))
