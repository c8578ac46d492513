"""The bar above the pages: the way between them, and how the survey is getting on."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QButtonGroup, QFrame, QProgressBar, QPushButton, QWidget

from quadrat._gui.app.commands import ProjectCommands
from quadrat._gui.app.page_list import PAGES, PageSpec
from quadrat._gui.session.prediction_pass import PassState
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import button, column, holding, row, tool_button
from quadrat._gui.widgets.icons import IconView, app_icon, icon
from quadrat._gui.widgets.text import ElidedLabel, tooltip
from quadrat._survey import duration

_WIDTH_FOR_ALL = 1180


class HeaderBar(QFrame):
    """The project's title, a button for each page, and the model's progress."""

    def __init__(self, session: Session, commands: ProjectCommands) -> None:
        super().__init__()
        self.setProperty("role", "header")
        self.setFixedHeight(46)
        self._session = session
        self._title = ElidedLabel(role="strong", mode=Qt.TextElideMode.ElideRight)
        self._title.setMaximumWidth(220)
        self._group = QButtonGroup(self)
        pages = (page for page in PAGES if page.name != "overview" or session.project.units.georeferenced)
        self._buttons = {page.name: self._page_button(page) for page in pages}
        self._status = PassStatus(session)
        classes = self._classes = button(
            "Classes", "mdi6.tag-multiple-outline", commands.edit_classes, "quiet"
        )
        classes.setToolTip(tooltip("Add, rename, recolour, group or merge classes", "Ctrl+Shift+C"))
        settings = tool_button("mdi6.cog-outline", "Settings", commands.edit_settings, "Ctrl+,")
        for each in (classes, settings):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        classes.setAccessibleName("Classes")
        self._name = holding(row(IconView(app_icon(), 24), self._title, 14))
        parts = (self._name, *self._buttons.values(), None, self._status, 10, classes, settings)
        self.setLayout(row(*parts, spacing=4, margins=(12, 0, 10, 1)))
        session.settings_changed.connect(self._show_title)
        self._show_title()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """On a narrow screen the title bar has the name, and the model's progress needs the room."""
        narrow = self.width() < _WIDTH_FOR_ALL
        self._name.setVisible(not narrow)
        self._classes.setText("" if narrow else "Classes")

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.height())

    def mark_page(self, name: str) -> None:
        self._buttons[name].setChecked(True)

    def _page_button(self, page: PageSpec) -> QPushButton:
        made = button(page.title, on_click=partial(self._session.page_requested.emit, page.name), role="page")
        made.setIcon(icon(page.icon, "muted"))
        made.setObjectName(f"page_{page.name}")
        made.setToolTip(tooltip(page.tip, page.shortcut))
        made.setCheckable(True)
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._group.addButton(made)
        return made

    def _show_title(self) -> None:
        self._title.setText(self._session.project.title)


class PassStatus(QWidget):
    """The model's progress over the photos. It shows only while there is some to make."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._pass = session.predicting
        self._words = ElidedLabel(role="caption", mode=Qt.TextElideMode.ElideRight)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setMinimumWidth(90)
        self._pause = tool_button("mdi6.pause", "Pause", self._pass.pause)
        self._resume = tool_button("mdi6.play", "Resume", self._pass.resume)
        for each in (self._pause, self._resume):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        noun = session.project.units.noun
        self.setToolTip(tooltip(f"Quadrat is looking at every {noun}. You can annotate meanwhile."))
        self.setLayout(
            row(column(None, self._words, self._bar, None, spacing=3), self._pause, self._resume, spacing=6)
        )
        self._pass.changed.connect(self._show)
        self.hide()

    def _show(self) -> None:
        done, total, paused = self._pass.done, self._pass.total, self._pass.state is PassState.PAUSED
        self.setVisible(self._pass.under_way and total > 0)
        self._pause.setVisible(not paused)
        self._resume.setVisible(paused)
        self._bar.setMaximum(max(1, total))
        self._bar.setValue(done)
        words = f"{'Paused at' if paused else 'Analysing'} {done:,} of {total:,}"
        if (seconds := self._pass.seconds_left) is not None:
            words += (
                f" · {max(1, round(seconds))} s left" if seconds < 55 else f" · {duration(seconds / 60)} left"
            )
        self._words.setText(words)
