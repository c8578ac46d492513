"""The menu bar."""

import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from quadrat._gui.app import help
from quadrat._gui.app.manual import show_manual
from quadrat._gui.app.opener import ProjectOpener
from quadrat._gui.app.page_list import PAGES
from quadrat._gui.widgets.icons import icon
from quadrat._gui.widgets.preferences import recent_projects
from quadrat._gui.widgets.text import menu_text
from quadrat._gui.widgets.theme import THEME_TITLES, theme

if TYPE_CHECKING:
    from quadrat._gui.app.workspace import Workspace

_Entry = QAction | QMenu | None

_FULL_SCREEN = "Ctrl+Meta+F" if sys.platform == "darwin" else "F11"


class Menus:
    """The main window's menus and their actions."""

    def __init__(
        self, window: QMainWindow, opener: ProjectOpener, close_project: Callable[[], object]
    ) -> None:
        self._window = window
        self._opener = opener
        self._close_project = close_project
        self._workspace: Workspace | None = None
        self._needing_project: list[QAction] = []
        self._own: dict[str, list[_Entry]] = {
            "File": self._file(),
            "Edit": [],
            "View": self._view(),
            "Survey": self._survey(),
            "Help": self._help(),
        }
        self._menus = {name: window.menuBar().addMenu(f"&{name}") for name in self._own}
        self.follow(None)

    def follow(self, workspace: "Workspace | None") -> None:
        """Enable what needs a project, and take in the annotate page's own entries."""
        self._workspace = workspace
        for action in self._needing_project:
            action.setEnabled(workspace is not None)
        for name, action in self._page_actions.items():
            action.setVisible(workspace.has_page(name) if workspace else name != "overview")
        page_entries = workspace.annotate.menu_actions() if workspace else {}
        for name, menu in self._menus.items():
            for action in menu.actions():
                menu.removeAction(action)
            entries = [*self._own[name], None, *page_entries.get(name, ())]
            for entry in entries:
                if isinstance(entry, QMenu):
                    menu.addMenu(entry)
                elif entry:
                    menu.addAction(entry)
                else:
                    menu.addSeparator()
            menu.menuAction().setVisible(any(entries))

    def _file(self) -> list[_Entry]:
        window, opener, when_open = self._window, self._opener, self._project_action
        recent = QMenu("Open &recent", window)
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        leave = self._action("&Quit", window.close, "Ctrl+Q")
        leave.setMenuRole(QAction.MenuRole.QuitRole)
        return [
            self._action("&New survey…", opener.choose_folder, "Ctrl+N", "mdi6.folder-plus-outline"),
            self._action(
                "New survey of a mosaic or &video…", opener.choose_source, "", "mdi6.file-plus-outline"
            ),
            self._action("&Open a project…", opener.choose_project, "Ctrl+O", "mdi6.folder-open-outline"),
            recent,
            None,
            when_open(
                "&Import annotations…", lambda w: w.commands.import_annotations(), "Ctrl+I", "mdi6.import"
            ),
            when_open("Import site &metadata…", lambda w: w.commands.import_metadata()),
            when_open("&Export…", lambda w: w.show_page("export"), "Ctrl+E", "mdi6.export-variant"),
            None,
            when_open("&Save now", lambda w: w.commands.save_now(), "Ctrl+S", "mdi6.content-save-outline"),
            when_open("Save else&where…", lambda w: w.commands.save_elsewhere(), "Ctrl+Shift+S"),
            when_open(
                "Restore a &backup…", lambda w: opener.restore(w.session.project.path), "", "mdi6.history"
            ),
            None,
            when_open("&Close the project", lambda w: self._close_project(), "Ctrl+W"),
            leave,
        ]

    def _view(self) -> list[_Entry]:
        pages = [
            self._project_action(page.title, partial(_show_page, page.name), page.shortcut, page.icon)
            for page in PAGES
        ]
        self._page_actions = {page.name: action for page, action in zip(PAGES, pages, strict=True)}
        themes, group = QMenu("&Theme", self._window), QActionGroup(self._window)
        themes.setIcon(icon("mdi6.theme-light-dark"))
        for choice, title in THEME_TITLES.items():
            action = group.addAction(self._action(title, partial(theme().choose, choice)))
            action.setCheckable(True)
            themes.addAction(action)
        themes.aboutToShow.connect(
            lambda: group.actions()[list(THEME_TITLES).index(theme().choice)].setChecked(True)
        )
        return [
            *pages,
            None,
            themes,
            self._action("&Full screen", self._fill_screen, _FULL_SCREEN, "mdi6.fullscreen"),
        ]

    def _survey(self) -> list[_Entry]:
        when_open = self._project_action
        settings = when_open("&Settings…", lambda w: w.commands.edit_settings(), "Ctrl+,", "mdi6.cog-outline")
        settings.setMenuRole(QAction.MenuRole.PreferencesRole)
        return [
            when_open(
                "&Classes…", lambda w: w.commands.edit_classes(), "Ctrl+Shift+C", "mdi6.tag-multiple-outline"
            ),
            when_open(
                "Change the &method or model…",
                lambda w: w.commands.change_design(),
                "",
                "mdi6.swap-horizontal",
            ),
            when_open(
                "Sites and &years…", lambda w: w.commands.change_structure(), "", "mdi6.file-tree-outline"
            ),
            settings,
            None,
            when_open(
                "&Add next year's photos…", lambda w: w.photo_watch.add_year(), "", "mdi6.calendar-plus"
            ),
            when_open(
                "Look for changed &photos",
                lambda w: w.photo_watch.rescan(),
                "",
                "mdi6.folder-search-outline",
            ),
            when_open("&Relink the photos…", lambda w: w.photo_watch.relink(), "", "mdi6.link-variant"),
            None,
            self._action("S&imulate the methods…", self._simulate, "", "mdi6.flask-outline"),
        ]

    def _help(self) -> list[_Entry]:
        window, when_open = self._window, self._project_action
        about = self._action("&About Quadrat", partial(help.show_about, window))
        about.setMenuRole(QAction.MenuRole.AboutRole)
        return [
            self._action("&Manual", partial(show_manual, window), "Shift+F1", "mdi6.book-open-variant"),
            self._action(
                "&How Quadrat works", partial(help.show_primer, window), "", "mdi6.help-circle-outline"
            ),
            when_open(
                "&Keyboard shortcuts", lambda w: w.annotate.show_shortcuts(), "F1", "mdi6.keyboard-outline"
            ),
            when_open("Guided &tour", lambda w: w.commands.start_tour(), "", "mdi6.compass-outline"),
            self._action("&Practice survey", self._opener.open_practice, "", "mdi6.school-outline"),
            None,
            self._action("Show the error &log", partial(help.show_log, window)),
            about,
        ]

    def _action(self, text: str, run: Callable[[], object], keys: str = "", icon_name: str = "") -> QAction:
        action = QAction(text, self._window)
        action.setMenuRole(QAction.MenuRole.NoRole)
        action.setShortcut(QKeySequence(keys))
        if icon_name:
            action.setIcon(icon(icon_name))
        action.triggered.connect(lambda: run())
        return action

    def _project_action(
        self, text: str, run: Callable[["Workspace"], object], keys: str = "", icon_name: str = ""
    ) -> QAction:
        action = self._action(text, lambda: self._workspace and run(self._workspace), keys, icon_name)
        self._needing_project.append(action)
        return action

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_projects():
            menu.addAction(menu_text(str(path)), partial(self._opener.open_project, path))
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)

    def _fill_screen(self) -> None:
        self._window.setWindowState(self._window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _simulate(self) -> None:
        from quadrat._gui.dialogs.simulate.dialog import open_simulation

        open_simulation(self._window, self._workspace.session if self._workspace else None)


def _show_page(name: str, workspace: "Workspace") -> None:
    workspace.show_page(name)
