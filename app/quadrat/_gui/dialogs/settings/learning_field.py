"""Whether a survey learns from its annotations, and with which backbone."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtWidgets import QWidget

from quadrat._gui.widgets.basic import check_box, column
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.text import label, tooltip
from quadrat._learner import BACKBONES
from quadrat._survey import computer_time

_TITLES = {BACKBONES["strong"]: "Strong learner", BACKBONES["fast"]: "Fast learner"}
_LEARNING = "Quadrat learns your classes as you go, to pre-fill photos better and to narrow the intervals."
_CHOICE = (
    "To learn, Quadrat looks at every photo once, in the background. The strong learner takes longer over "
    "that, and usually saves annotating. The intervals are honest with either."
)
_ON_CHANGING = "Quadrat will look at every photo again, in the background. Your annotations stay as they are."


class LearningField(QWidget):
    """The switch for learning, above the choice of backbone."""

    def __init__(self, learn: bool, backbone: str, *, begun: bool = False) -> None:
        """In a survey that has `begun`, it says what a change of backbone costs."""
        super().__init__()
        self._first = backbone
        self.switch = check_box("Learn from my annotations", learn, _LEARNING)
        # A project from a later release may name a backbone that this one lacks, and must keep it.
        self._titles = _TITLES | {backbone: _TITLES.get(backbone, backbone)}
        self.backbone = Choices(self._titles, "Learner")
        self.backbone.setToolTip(tooltip(_CHOICE))
        self.backbone.select(backbone)
        self.backbone.setEnabled(learn)
        self.note = label(_ON_CHANGING, "muted", wrap=True)
        self.setLayout(column(self.switch, self.backbone, self.note))
        self.note.hide()
        self.switch.toggled.connect(self.backbone.setEnabled)
        if begun:
            self.backbone.changed.connect(self._warn)

    def options(self) -> dict[str, Any]:
        chosen = {"backbone": self.backbone.value} if self.backbone.value in _TITLES else {}
        return {"learn": self.switch.isChecked(), **chosen}

    def show_times(self, seconds: Mapping[str, float]) -> None:
        """Say how long the pass would take with each backbone, or, given none, stop saying so."""
        self.backbone.offer(
            {
                name: f"{title} (about {computer_time(seconds[name])} in all)" if name in seconds else title
                for name, title in self._titles.items()
            }
        )

    def _warn(self) -> None:
        self.note.setVisible(self.backbone.value != self._first)
