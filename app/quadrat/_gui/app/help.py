"""What the Help menu shows."""

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from quadrat._core import log_path
from quadrat._gui.widgets.basic import column, row
from quadrat._gui.widgets.dialog import Dialog
from quadrat._gui.widgets.icons import IconView, app_icon
from quadrat._gui.widgets.messages import inform, run_dialog
from quadrat._gui.widgets.text import label
from quadrat._version import __version__

_PRIMER = {
    "A model looks at every photo": (
        "It is quick, and it makes mistakes. Its figures alone are shown as “model only”."
    ),
    "You annotate the few that Quadrat picks": (
        "They show how the model errs, and the estimate corrects for that. A poor model costs you more "
        "photos; it does not make the estimate wrong."
    ),
    "The photos come in a random order, so none can be skipped": (
        "Mark a blurred photo as Unusable, and an empty one as Nothing here. If you put one off until Later, "
        "the estimates wait for it. A photo that you pick yourself joins them when its turn comes."
    ),
    "The interval says how far the estimate may be out": (
        "It is about the photos in this survey, as you would annotate them, not about the whole reef. "
        "It narrows as you go on: stop when it is narrow enough for your question."
    ),
    "There is no need to save": "Each change is written to the project file as you make it, and backed up.",
}


def show_primer(parent: QWidget) -> None:
    points = (
        column(label(heading, "strong"), label(text, "muted", wrap=True), 4, spacing=2)
        for heading, text in _PRIMER.items()
    )
    dialog = Dialog(parent, "How Quadrat works", *points, accept="Close", cancel="")
    dialog.setMinimumWidth(720)
    run_dialog(dialog)


def show_about(parent: QWidget) -> None:
    from quadrat._stats import PAPER

    words = column(
        label(f"Version {__version__}", "strong"),
        label("Cover and counts from survey photos, with honest confidence intervals.", wrap=True),
        label(f"The methods build on {PAPER}", "muted", wrap=True),
        label(
            "Free software under the Apache License 2.0. It uses Qt (LGPL 3) and other free software, which "
            "the NOTICE file credits along with the bundled models.",
            "muted",
            wrap=True,
        ),
    )
    content = row(column(IconView(app_icon(), 72), None), words, spacing=18, grow=words)
    dialog = Dialog(parent, "About Quadrat", content, accept="Close", cancel="")
    dialog.setMinimumWidth(560)
    run_dialog(dialog)


def show_log(parent: QWidget) -> None:
    if not log_path().exists():
        inform(parent, "The log is empty", "Nothing unexpected has gone wrong on this computer.", "success")
    elif not QDesktopServices.openUrl(QUrl.fromLocalFile(log_path())):
        inform(parent, "The error log", f"It is the text file {log_path()}.")
