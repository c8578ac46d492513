"""What the tabs of the sites page share: the choices above them, and their base class."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem, QWidget

from quadrat._gui.pages.common import LivePage, MeasureChoice, YearChoice, field_titles
from quadrat._gui.pages.estimates.marks import marks_note
from quadrat._gui.pages.estimates.table import ResultRow, aligned
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, Part, column, configure_table
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.messages import explain
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import label
from quadrat._survey import ClassEstimate, EstimateTable, nested, never_seen

Result = TypeVar("Result")

ALL_SITES = "All sites"


class SiteChoices(QObject):
    """The class, year, measure and field that every tab shows."""

    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.chosen_class = Choices[tuple[str, bool]](tip="The class, or group of classes", letters=16)
        self.year = YearChoice(session)
        self.measure = MeasureChoice(session)
        self.field = Choices[str](tip="Compare sites, or the values of another column", letters=9)
        self.all = (self.chosen_class, self.year, self.field, self.measure)
        for choice in self.all:
            choice.changed.connect(self.changed)

    @property
    def by_strata(self) -> bool:
        """Whether the groups on show are the survey's own sites."""
        return bool(self.field.count()) and self.field.value == self._session.project.sites.strata_field

    def refresh(self) -> None:
        summary = self._session.summary
        self.field.offer(field_titles(self._session.project, "By "))
        unseen = set(never_seen(summary.table) if summary else ())
        ranked = sorted(summary.table.results if summary else (), key=lambda result: not result.is_group)
        results = sorted(nested(ranked), key=unseen.__contains__)
        self.chosen_class.offer(
            {(r.name, r.is_group): f"{r.name} (group)" if r.is_group else r.name for r in results}
        )
        self.year.refresh()
        self.measure.refresh()

    def place_in(self, table: EstimateTable) -> int | None:
        """Where the chosen class is among a table's results."""
        keys = [(result.name, result.is_group) for result in table.results]
        return keys.index(self.chosen_class.value) if self.chosen_class.value in keys else None

    def truth(self, result: ClassEstimate, period: str | None, site: str | None) -> float | None:
        """The practice survey's true figure, if it is revealed and known for these choices."""
        of_sites = not site or self.field.value == (self._session.project.sites.strata_field or "site")
        if not (self._session.truth and self.measure.is_usual and of_sites):
            return None
        return self._session.truth.get((period or "", site or ""), {}).get(result.name)


class SiteView(LivePage):
    """A tab of the sites page. It works out its figures off the main thread, and only while it shows."""

    def __init__(self, session: Session, choices: SiteChoices) -> None:
        super().__init__(choices.changed)
        self.session, self.choices = session, choices
        self.notice = Notice(kind="warning")
        self.note = label(role="caption", wrap=True)
        self._task = LatestTask(self, self._fail)

    def lay_out(self, *parts: Part, grow: Part) -> None:
        self.setLayout(column(self.notice, *parts, self.note, spacing=6, margins=(4, 8, 4, 0), grow=grow))

    def work_out(self, work: Callable[[], Result], show: Callable[[Result], object]) -> None:
        def take(result: Result) -> None:
            self.notice.say("")
            show(result)

        self._task.request(lambda _: work(), take)

    def uses(self) -> tuple[QWidget, ...]:
        """Those of the choices that bear on this tab."""
        return self.choices.all

    def clear(self) -> None:
        """Take the figures off the screen."""
        raise NotImplementedError

    def _fail(self, error: Exception) -> None:
        self.clear()
        self.note.clear()
        self.notice.say(explain(error))


class TextTable(QTableWidget):
    """A table of plain text that cannot be edited."""

    def __init__(self, name: str, *titles: str) -> None:
        super().__init__(0, len(titles))
        self.setAccessibleName(name)
        self.setProperty("role", "bare")
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        configure_table(self, 30)
        self.horizontalHeader().setSectionResizeMode(self.horizontalHeader().ResizeMode.Stretch)
        for along, title in enumerate(titles):
            self.setHorizontalHeaderItem(along, _item(title, along))

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        self.setRowCount(len(rows))
        for down, texts in enumerate(rows):
            for along, text in enumerate(texts):
                self.setItem(down, along, _item(text, along))


def _item(text: str, along: int) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setTextAlignment(aligned(along))
    return item


def footnotes(rows: Iterable[ResultRow]) -> list[str]:
    return list(filter(None, [marks_note([row.result for row in rows])]))
