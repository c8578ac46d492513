"""The list of files that cannot be used as photos."""

import re
from collections.abc import Sequence

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from quadrat._gui.widgets.dialog import Dialog
from quadrat._gui.widgets.messages import run_dialog
from quadrat._gui.widgets.text import label
from quadrat._media import LeftOut

_FLAG = re.compile(r" \(--[a-z-]+\)$")
"""What a reason adds for the command line."""


def left_out_title(files: Sequence[LeftOut]) -> str:
    return f"{len(files):,} {'files' if len(files) > 1 else 'file'} left out"


def show_left_out(parent: QWidget, files: Sequence[LeftOut]) -> None:
    lines = (f"{each.path}: {_FLAG.sub('', each.reason)}" for each in files)
    listing = QPlainTextEdit("\n".join(lines), readOnly=True)
    words = label("These are no part of the survey, for the reasons given.", "muted", wrap=True)
    dialog = Dialog(parent, left_out_title(files), words, listing, accept="Close", cancel="")
    dialog.resize(680, 400)
    run_dialog(dialog)
