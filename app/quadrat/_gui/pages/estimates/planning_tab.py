"""Naming the precision that is needed, and seeing what it will take."""

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QSizePolicy,
)

from quadrat._annotation import name_key
from quadrat._core import photo_count, point_count
from quadrat._gui.pages.common import LivePage
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, column, holding, row
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.icons import swatch
from quadrat._gui.widgets.number_fields import DecimalField
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import label, tooltip
from quadrat._survey import EstimateTable, Forecast, SiteForecast, duration, forecast_sentences, nested

_SAVE_MILLISECONDS = 300
_SHORTEST_LIST = 90
_USUAL_POINTS = 5.0
_USUAL_PERCENT = 20.0


class PlanningTab(LivePage):
    """The goal for precision, and the forecast of the photos or points that it will take."""

    def __init__(self, session: Session) -> None:
        super().__init__(session.estimates_changed)
        self._session = session
        cover = session.project.settings.task == "cover"
        self.wanted = QCheckBox("I need intervals within ±")
        self.width_box = DecimalField(minimum=0.01, maximum=1e9, decimals=2)
        self.width_box.setKeyboardTracking(False)
        self.width_box.setAccessibleName("Precision")
        self.width_box.setFixedWidth(80)
        self.width_box.setValue(_USUAL_POINTS if cover else _USUAL_PERCENT)
        self.relative = Choices(
            {False: "percentage points" if cover else _in_counts(session), True: "% of the estimate"},
            letters=8,
        )
        self.relative.select(not cover)
        self.classes = QListWidget()
        self.classes.setAccessibleName("The classes that the goal is for")
        # Selecting ticks, so that a click anywhere on a row will do.
        self.classes.setSelectionMode(QListWidget.SelectionMode.MultiSelection)
        self.per_site = QCheckBox("At each site")
        self.per_site.setToolTip(tooltip("Ask for this precision at every site, and not only overall"))
        self.sites = QListWidget()
        self.sites.setAccessibleName("What each site needs")
        self.sites.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.sites.setWordWrap(True)
        self._sites_task = LatestTask(self)
        self.verdict = Notice()
        self._figures = [(label(role="title"), label(role="caption")) for _ in range(4)]
        self._bar = QProgressBar(textVisible=False)
        tiles = row(*(column(value, name, spacing=0) for value, name in self._figures))
        self._forecast = holding(column(tiles, self._bar))
        goal = row(self.wanted, self.width_box, self.relative, grow=self.relative)
        for_which = label("For these classes (all, if none is ticked):", "muted")
        lists = row(self.classes, self.sites)
        lists.setStretch(0, 1)
        lists.setStretch(1, 1)
        parts = (goal, row(for_which, None, self.per_site), lists, self._forecast, self.verdict)
        self.setLayout(column(*parts, spacing=8, margins=(4, 10, 4, 4), grow=lists))
        self.sites.hide()
        for each in (self.classes, self.sites):
            each.setMinimumHeight(_SHORTEST_LIST)
            each.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            each.setTextElideMode(Qt.TextElideMode.ElideMiddle)
            each.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self._saving = QTimer(self, singleShot=True, interval=_SAVE_MILLISECONDS)
        self._saving.timeout.connect(self._save)
        self.wanted.clicked.connect(self._save)
        for changed in (
            self.width_box.valueChanged,
            self.relative.changed,
            self.per_site.clicked,
            self.classes.itemSelectionChanged,
        ):
            changed.connect(self._save_soon)

    def refresh(self) -> None:
        if (summary := self._session.summary) is None or self._saving.isActive():
            return
        settings = self._session.project.settings
        self.wanted.setChecked(settings.goal_half_width is not None)
        if settings.goal_half_width is not None:
            self.relative.select(settings.goal_relative)
            with QSignalBlocker(self.width_box):
                self.width_box.setValue(settings.goal_half_width * (100 if settings.goal_relative else 1))
        with QSignalBlocker(self.classes):
            self._list_classes(summary.table, set(map(name_key, settings.goal_names)))
        self._show_forecast(summary.forecast)
        self.per_site.setVisible(bool(summary.sites))
        self.per_site.setChecked(settings.goal_per_site)
        by_site = bool(summary.sites) and settings.goal_per_site and summary.forecast is not None
        self.sites.setVisible(by_site)
        if by_site:
            estimates = self._session.project.estimates
            self._sites_task.request(lambda _: estimates.site_forecasts(), self._list_sites)

    def _list_sites(self, forecasts: list[SiteForecast]) -> None:
        scrolled, noun = self.sites.verticalScrollBar().value(), self._session.project.units.noun
        self.sites.clear()
        self.sites.addItems([f"{each.site}: {_need(each, noun)}" for each in forecasts])
        self.sites.verticalScrollBar().setValue(scrolled)

    def _list_classes(self, table: EstimateTable, ticked: set[str]) -> None:
        """Fill the list. Items are reused, so that it keeps its place while the user works down it."""
        while self.classes.count() > len(table.results):
            self.classes.takeItem(self.classes.count() - 1)
        for place, result in enumerate(nested(sorted(table.results, key=lambda each: not each.is_group))):
            item = self.classes.item(place) or QListWidgetItem(self.classes)
            item.setText(result.name)
            item.setIcon(swatch(result.colour, result.is_group))
            item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
            item.setSelected(name_key(result.name) in ticked)
        self._tick_the_selected()

    def _tick_the_selected(self) -> None:
        for item in map(self.classes.item, range(self.classes.count())):
            item.setCheckState(Qt.CheckState.Checked if item.isSelected() else Qt.CheckState.Unchecked)

    def _show_forecast(self, forecast: Forecast | None) -> None:
        in_rounds = self._session.project.rounds.active
        noun = "points" if in_rounds else f"{self._session.project.units.noun}s"
        if forecast is None:
            self._forecast.hide()
            self.verdict.say(
                f"Name the precision that your question needs, and see how many {noun} it will take."
            )
            return
        project = self._session.project
        year = f"{project.estimates.default_period}: " if len(project.sites.periods) > 1 else ""
        self.verdict.say(
            year + " ".join(forecast_sentences(forecast, project.units.noun)),
            "success" if forecast.reached else "info",
        )
        more = forecast.more_points if in_rounds else forecast.more_photos
        total = forecast.total_points if in_rounds else forecast.total_photos
        self._forecast.setVisible(bool(more) and not forecast.reached)
        tiles = [
            (_count(more), f"more {noun}"),
            ("–" if forecast.more_minutes is None else duration(forecast.more_minutes), "at your pace"),
            (_count(total), f"{noun} in all"),
            ("", "") if in_rounds else (_count(forecast.random_sampling_photos), "with no model"),
        ]
        for (value, name), (figure, caption) in zip(self._figures, tiles, strict=True):
            value.setText(figure)
            name.setText(caption)
        self._bar.setMaximum(total or 1)
        self._bar.setValue((total or 0) - (more or 0))

    def _save_soon(self) -> None:
        self.wanted.setChecked(True)
        self._tick_the_selected()
        self._saving.start()

    def _save(self) -> None:
        self._saving.stop()
        items = map(self.classes.item, range(self.classes.count()))
        names = tuple(item.text() for item in items if item.isSelected())
        relative = self.relative.value
        width = self.width_box.value() / (100 if relative else 1) if self.wanted.isChecked() else None
        configure = self._session.project.configure
        per_site = self.per_site.isChecked()
        self._session.edit(
            lambda: configure(
                goal_names=names, goal_half_width=width, goal_relative=relative, goal_per_site=per_site
            )
        )


def _in_counts(session: Session) -> str:
    return "per frame" if session.project.settings.frame_every else "in the total"


def _count(count: int | None) -> str:
    return "–" if count is None else f"{count:,}"


def _need(forecast: SiteForecast, noun: str) -> str:
    if forecast.reached:
        return "reached"
    if more := forecast.more_transects:
        return f"needs about {more:,} more {'transect' if more == 1 else 'transects'}"
    if forecast.more_points is not None:
        return f"answer about {point_count(forecast.more_points)}"
    if forecast.more_photos is not None:
        return f"annotate about {photo_count(forecast.more_photos, noun)}"
    return "out of reach" if forecast.limiting else "no estimate yet"
