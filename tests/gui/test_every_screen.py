"""What must hold of every page and dialog."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QLabel, QWidget

from quadrat._annotation.classes import ClassSpec
from quadrat._gui.app.page_list import PAGES
from quadrat._gui.widgets.text import menu_text, tooltip
from quadrat._gui.widgets.theme import DARK, LIGHT, theme
from support.window import choose_menu

MARKUP = "<b>x & y"
SMALL_LAPTOP = (1366, 690)
DIALOGS = (
    "Classes…",
    "Settings…",
    "Change the method or model…",
    "Restore a backup…",
    "How Quadrat works",
    "About Quadrat",
)


def as_shown(tip):
    document = QTextDocument()
    document.setHtml(tip)
    return document.toPlainText()


def check(screen):
    needed = screen.minimumSizeHint()
    assert needed.width() <= SMALL_LAPTOP[0]
    assert needed.height() <= SMALL_LAPTOP[1]
    for each in screen.findChildren(QLabel):
        assert MARKUP not in each.text() or each.textFormat() == Qt.TextFormat.PlainText
    for each in screen.findChildren(QWidget):
        assert "WWW" not in each.toolTip() or MARKUP in as_shown(each.toolTip())


def test_long_names_with_markup_stay_text_and_fit_a_small_laptop(survey, show, window, dialogs, settle):
    long = f"{MARKUP} {'W' * 150}"
    names = [ClassSpec("fish", group=long), ClassSpec(long), ClassSpec("starfish")]
    made = survey("count", 6, sites=("A&B" * 40, "Ha‘ena"), classes=names, options={"title": long})
    made.annotate(4)
    for page in (each for each in PAGES if each.name != "overview"):
        show(made, page.name)
        check(window)
    for entry in DIALOGS:
        dialogs.answer(lambda dialog: (check(dialog), dialog.reject()))
        choose_menu(window, entry)


def test_tooltips_and_menus_show_text_as_it_is():
    assert as_shown(tooltip(f"{MARKUP}\n=SUM(A1)")) == f"{MARKUP}\n=SUM(A1)"
    assert menu_text("A&B") == "A&&B"


def test_the_theme_changes_while_the_window_is_open(window):
    grounds = []
    for choice in ("dark", "light"):
        theme().choose(choice)
        grounds.append(window.grab().toImage().pixelColor(20, 300).name())
    assert grounds == [DARK.window, LIGHT.window]


def luminance(colour):
    bands = (int(colour[k : k + 2], 16) / 255 for k in (1, 3, 5))
    red, green, blue = (v / 12.92 if v <= 0.04045 else ((v + 0.055) / 1.055) ** 2.4 for v in bands)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("colours", [LIGHT, DARK], ids=["light", "dark"])
def test_text_has_the_contrast_of_wcag_aa(colours):
    pairs = [
        (ink, ground)
        for ink in ("text", "muted", "accent", "warning", "danger", "success")
        for ground in ("window", "surface")
    ]
    for ink, ground in [*pairs, ("on_accent", "accent"), ("accent", "accent_soft")]:
        darker, lighter = sorted(luminance(getattr(colours, name)) for name in (ink, ground))
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5, (ink, ground)
