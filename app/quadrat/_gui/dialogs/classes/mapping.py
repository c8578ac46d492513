"""Saying which class of the survey each class of a model stands for."""

from collections.abc import Mapping, Sequence

from PySide6.QtGui import QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QWidget

from quadrat._annotation import NO_CLASS, SurveyClass
from quadrat._gui.widgets.basic import column, holding, row, scrolling
from quadrat._gui.widgets.choices import DropDown
from quadrat._gui.widgets.dialog import Dialog
from quadrat._gui.widgets.icons import IconView, icon, swatch
from quadrat._gui.widgets.messages import run_dialog
from quadrat._gui.widgets.text import ElidedLabel, label

_NAME_WIDTH = 210


def ask_mapping(
    parent: QWidget, mapping: Mapping[str, int], classes: Sequence[SurveyClass]
) -> dict[str, int] | None:
    """From each name of the model's to a class id, or to `NO_CLASS` to ignore it. None if cancelled."""
    words = (
        "Say which of your classes each of the model's stands for. Several can share one. "
        "A class of yours that the model doesn't know still gets an estimate."
    )
    dialog = Dialog(parent, "Match the model's classes", label(words, "muted", wrap=True))
    ids = [NO_CLASS, *(each.id for each in classes)]
    targets = QStandardItemModel(dialog)
    targets.appendRow(QStandardItem(icon("mdi6.minus", "muted"), "Ignore it"))
    for each in classes:
        targets.appendRow(QStandardItem(swatch(each.colour), each.name))
    choices, rows = {}, column(spacing=6, margins=(0, 0, 8, 0))
    for name, class_id in mapping.items():
        choice = choices[name] = DropDown()
        choice.setModel(targets)
        choice.setCurrentIndex(ids.index(class_id))
        choice.setAccessibleName(name)
        source = ElidedLabel(name)
        source.setFixedWidth(_NAME_WIDTH)
        rows.addLayout(row(source, IconView(icon("mdi6.arrow-right", "muted"), 16), choice, grow=choice))
    rows.addStretch(1)
    area = scrolling(holding(rows))
    area.setMinimumHeight(min(240, 38 * len(mapping)))
    dialog.body.addWidget(area, 1)
    dialog.setMinimumWidth(560)
    return (
        {name: ids[choice.currentIndex()] for name, choice in choices.items()} if run_dialog(dialog) else None
    )
