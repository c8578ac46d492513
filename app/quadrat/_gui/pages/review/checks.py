"""“Check my work”: beginning a check, and what the finished ones found."""

from datetime import datetime
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from quadrat._core import photo_count, reworded
from quadrat._gui.pages.common import LivePage
from quadrat._gui.pages.review.blind_pass import BlindPass
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Card, Notice, button, column, holding, row, scrolling
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.dialog import Dialog, form
from quadrat._gui.widgets.messages import ask, run_dialog
from quadrat._gui.widgets.number_fields import IntegerField
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import label
from quadrat._survey import (
    CheckKind,
    CheckResult,
    Project,
    agreement_sentence,
    confusion_rows,
    leaning_sentence,
)

_MOST_CONFUSED = 6
_KINDS: dict[CheckKind, str] = {"points": "Points", "mask": "Painted photos", "boxes": "Counted photos"}
_ABOUT = (
    "Annotate a random sample again, with the prediction and the first answers hidden. You learn how well "
    "the two agree, which classes get confused, and whether the first answers leaned towards the model. "
    "The first answers and the estimates do not change, and the report gives the outcome."
)


class StartCheckDialog(Dialog):
    """Asks who checks, and how much."""

    def __init__(self, parent: QWidget, project: Project) -> None:
        self._project, self._available = project, project.rechecks.available()
        self.checker = QLineEdit(project.settings.annotator, placeholderText="Your name, for the report")
        self.first = QLineEdit(project.settings.annotator, placeholderText="The same person")
        self.kind = Choices[CheckKind](
            {kind: reworded(_KINDS[kind], project.units.noun) for kind in self._available}
        )
        self.amount = IntegerField(minimum=1)
        self._form = form(
            ("Checked by", self.checker),
            ("First annotated by", self.first),
            ("What to check", self.kind),
            ("How many", self.amount),
        )
        advice = (
            "Check your own work to find out whether you leaned towards the model, best after a day or more. "
            "Have someone else check it to find out how well two people agree."
        )
        super().__init__(
            parent, "Check my work", label(advice, "muted", wrap=True), self._form, accept="Begin"
        )
        self._form.setRowVisible(self.kind, len(self._available) > 1)
        self.kind.changed.connect(self._follow_kind)
        self.checker.textChanged.connect(self._follow_name)
        self._follow_kind()
        self._follow_name()

    def _follow_kind(self) -> None:
        kind = self.kind.value
        self.amount.setMaximum(self._available[kind])
        self.amount.setValue(self._project.rechecks.usual_size(kind))
        noun = "point" if kind == "points" else self._project.units.noun
        self.amount.setSuffix(f" of {photo_count(self._available[kind], noun)}")
        self._form.setRowVisible(self.first, self._project.rechecks.has_unnamed(kind))

    def _follow_name(self) -> None:
        self.accept_button.setEnabled(bool(self.checker.text().strip()))


class ChecksTab(LivePage):
    """The way into a check, above the outcome of each finished one."""

    def __init__(self, session: Session) -> None:
        super().__init__(session.annotations_changed, session.classes_changed, session.settings_changed)
        self._session, self._project = session, session.project
        self._finding = LatestTask(self)
        self.begin_button = button("Begin a check…", on_click=self.begin, role="primary")
        self.stop_button = button("Stop here…", on_click=self.stop)
        self._state = label(role="muted", wrap=True)
        self._results = column()
        self._about = label(_ABOUT, wrap=True)
        opening = Card(
            "", self._about, row(self.begin_button, self.stop_button, self._state, grow=self._state)
        )
        content = holding(column(opening, self._results, None, spacing=10, margins=(0, 10, 12, 12)))
        self.setLayout(column(scrolling(content)))
        self.setFocusProxy(self.begin_button)

    def refresh(self) -> None:
        rechecks = self._project.rechecks
        noun = self._project.units.noun
        under_way, possible = rechecks.under_way, bool(rechecks.available())
        self.begin_button.setText("Carry on checking" if under_way else "Begin a check…")
        self.begin_button.setEnabled(bool(under_way) or possible)
        self.stop_button.setVisible(bool(under_way))
        if under_way:
            done = sum(bool(each.finished_at) for each in under_way)
            self._state.setText(
                f"{under_way[0].checker} has done {done:,} of {photo_count(len(under_way), noun)}."
            )
        else:
            self._state.setText(
                "Each check takes a new random sample." if possible else f"Annotate some {noun}s first."
            )
        self._finding.request(rechecks.results, self._show)

    def begin(self) -> None:
        """Begin a check, or carry on with the one that is under way."""
        rechecks = self._project.rechecks
        if not rechecks.under_way:
            dialog = StartCheckDialog(self, self._project)
            if not run_dialog(dialog):
                return
            kind, checker, size = dialog.kind.value, dialog.checker.text(), dialog.amount.value()
            first = dialog.first.text().strip() or checker
            self._session.edit_slowly(
                "Picking the sample…",
                lambda progress: rechecks.start(kind, checker, size, unnamed=first, progress=progress),
            )
        while under_way := rechecks.under_way:
            run_dialog(BlindPass(self._session, self))
            if rechecks.under_way or not self._offer_more(at_points=under_way[0].kind == "points"):
                break
        self.refresh()

    def _offer_more(self, *, at_points: bool) -> bool:
        """Offer to make a weak check larger. It comes before the outcome, which must not sway the choice."""
        rechecks = self._project.rechecks
        if not (more := rechecks.more_needed()):
            return False
        amount = photo_count(more, "more point" if at_points else f"more {self._project.units.noun}")
        text = (
            "So far this check could easily miss slight leaning towards the model, because your two answers "
            "often differ anyway, or because the model made few errors in the sample. Decide now, before you "
            "see the outcome. You can pause or stop at any time."
        )
        return bool(
            ask(self, f"Check {amount}?", text, "Check more", cancel="Show the outcome")
            and self._session.edit_slowly("Drawing the sample…", partial(rechecks.extend, more))
        )

    def stop(self) -> None:
        text = (
            f"The {self._project.units.noun}s that are done are still a random sample, and the report will "
            "give their outcome. A smaller check is less likely to find leaning."
        )
        if ask(self, "Stop the check here?", text, "Stop the check"):
            self._session.edit(self._project.rechecks.stop)
            self.refresh()

    def _show(self, results: list[CheckResult]) -> None:
        while (item := self._results.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        self._about.setVisible(not results)
        for result in reversed(results):
            self._results.addWidget(card := self._card(result))
            card.show()

    def _card(self, result: CheckResult) -> Card:
        settings, test = self._project.settings, result.leaning
        helped = settings.suggest_points if result.unit == "points" else settings.prefill
        remedy = button("Stop showing predictions", on_click=lambda: self._hide_predictions(result))
        kind = "warning" if test and test.significant else "info"
        agreement, leaning = (
            reworded(sentence(result), self._project.units.noun, (result.checker, *result.annotators))
            for sentence in (agreement_sentence, leaning_sentence)
        )
        verdict = Notice(leaning, kind, *([remedy] if result.leaned and helped else []))
        day = datetime.fromisoformat(result.finished_at).astimezone()
        card = Card(f"Check of {day.day} {day:%B %Y}", label(agreement, wrap=True), verdict)
        if rows := confusion_rows(result, self._project.classes, _MOST_CONFUSED):
            grid = QGridLayout()
            grid.setHorizontalSpacing(28)
            grid.setVerticalSpacing(4)
            for place, cells in enumerate(
                [("First answer", "Second answer", result.unit.capitalize()), *rows]
            ):
                for across, text in enumerate(cells):
                    side = Qt.AlignmentFlag.AlignRight if across == 2 else Qt.AlignmentFlag.AlignLeft
                    grid.addWidget(label(text, None if place else "muted"), place, across, side)
            grid.setColumnStretch(3, 1)
            card.body.addLayout(grid)
        return card

    def _hide_predictions(self, result: CheckResult) -> None:
        option = "suggest_points" if result.unit == "points" else "prefill"
        if self._session.edit(lambda: self._project.configure(**{option: False})):
            self._session.announced.emit("Predictions are hidden from now on. Settings can bring them back.")
