"""Groups of fields that the new survey page and the settings share."""

from typing import Any

from PySide6.QtWidgets import QRadioButton, QWidget

from quadrat._core import MAX_POINTS_PER_PHOTO, reworded
from quadrat._gui.widgets.basic import column, row
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.number_fields import IntegerField
from quadrat._gui.widgets.text import label, tooltip
from quadrat._stats import METHODS
from quadrat._survey import Cutting, Settings

LEVELS = (0.8, 0.9, 0.95, 0.99)
POINTS_PER_ROUND = 2
SEED_TIP = "It fixes the random order, so that anyone can repeat it. A paper calls it the random seed."

_PAINT_ADVICE = "You correct the painting of the whole {0}: thorough, but slow. Points are far quicker."
_ROUNDS_ADVICE = (
    "You name what is at one random point after another, with one key each, and stop when you like. "
    "A few points on many {0}s go furthest, since most of the variation is between {0}s."
)
_POINT_ADVICE = (
    "A few points on many {0}s go furthest, since most of the variation is between {0}s. On reef "
    "photos, 10 points on each of 70 gave under half the error of 50 on each of 14, for the same work."
)


class MethodField(QWidget):
    """The choice of method, with a sentence about the one chosen."""

    def __init__(self, method: str, noun: str = "photo") -> None:
        super().__init__()
        self._noun = noun
        titles = {name: each.title for name, each in METHODS.items()}
        titles["auto"] += " (recommended)"
        self.choices = Choices(titles, "How the sample is picked, and the estimate made")
        self.choices.select(method)
        self._sentence = label(role="muted", wrap=True)
        self.setLayout(column(self.choices, self._sentence))
        self.choices.changed.connect(self._describe)
        self._describe()

    def set_noun(self, noun: str) -> None:
        self._noun = noun
        self._describe()

    def _describe(self) -> None:
        self._sentence.setText(reworded(METHODS[self.choices.value].summary, self._noun))


class CoverToolField(QWidget):
    """The choice between painting and random points, with advice."""

    def __init__(self, settings: Settings, *, begun: bool = False) -> None:
        """A survey that has `begun` can neither take up points in rounds nor give them up."""
        super().__init__()
        fixed_points = settings.cover_tool == "points" and not settings.points_per_round
        self.in_rounds = bool(settings.points_per_round) or not (begun or fixed_points)
        """Whether the points on offer are in rounds, and not a fixed number for each photo."""
        self._paint = QRadioButton("Paint")
        self._points = QRadioButton("Random points")
        (self._points if settings.cover_tool == "points" else self._paint).setChecked(True)
        self._count = IntegerField(maximum=MAX_POINTS_PER_PHOTO)
        self._settings, self._noun = settings, Cutting.of(settings).noun
        if begun and settings.points_per_round:
            self._paint.setEnabled(False)
            self._paint.setToolTip(tooltip("This survey has answers at points. To paint, make a new survey."))
        self._count.setAccessibleName("Points a photo")
        self._advice = label(role="muted", wrap=True)
        self.setLayout(column(row(self._points, self._count, 12, self._paint, None), self._advice))
        self.points_toggled = self._points.toggled
        self._points.toggled.connect(self._advise)
        self.fix_points(not self.in_rounds)

    def fix_points(self, fixed: bool) -> None:
        """Offer a fixed number of points on each photo, or else points in rounds."""
        self.in_rounds, settings = not fixed, self._settings
        self._count.setMinimum(2 if fixed else 1)
        self._count.setValue(
            settings.points_per_photo if fixed else settings.points_per_round or POINTS_PER_ROUND
        )
        self._advise()

    def set_noun(self, noun: str) -> None:
        self._noun = noun
        self._advise()

    def options(self) -> dict[str, Any]:
        tool = "points" if self._points.isChecked() else "paint"
        if self.in_rounds:
            return {"cover_tool": tool, "points_per_round": self._count.value() if tool == "points" else 0}
        return {"cover_tool": tool, "points_per_photo": self._count.value()}

    def _advise(self) -> None:
        self._count.setEnabled(self._points.isChecked())
        about_points = _ROUNDS_ADVICE if self.in_rounds else _POINT_ADVICE
        self._advice.setText((about_points if self._points.isChecked() else _PAINT_ADVICE).format(self._noun))
        self._count.setSuffix(f" a {self._noun}")
        again = f"Once every {self._noun} has had this many, each gets as many again."
        self._count.setToolTip(tooltip(again if self.in_rounds else ""))


def level_titles(level: float, suffix: str = "") -> dict[float, str]:
    """The usual confidence levels, and the survey's own if it is another."""
    return {each: f"{100 * each:g}%{suffix}" for each in sorted({*LEVELS, level})}
