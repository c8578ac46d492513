"""Help shows the manual that ships with the app, and every link and picture in it works there."""

import re

from PySide6.QtCore import QUrl
from PySide6.QtGui import QImage, QTextCharFormat, QTextDocument

from quadrat._core.locations import MANUAL
from quadrat._gui.app.manual import ManualWindow
from support.dialogs import click
from support.window import choose_menu


def opened(window):
    choose_menu(window, "Manual")
    return window.findChild(ManualWindow)


def formats(page):
    document = page.document()
    blocks = map(document.findBlockByNumber, range(document.blockCount()))
    return [QTextCharFormat(span.format) for block in blocks for span in block.textFormats()]


def test_a_link_goes_to_its_heading_and_back(window):
    manual = opened(window)
    page, guide = manual.page, manual.page.toPlainText()
    assert page.page.fileName() == "guide.md"
    name, heading = list(page.headings.items())[len(page.headings) // 2]
    title = heading.text()
    click(manual, "Validation")
    assert page.toPlainText() != guide
    page.anchorClicked.emit(QUrl(f"guide.md#{name}"))
    assert page.textCursor().block().text() == title
    assert 0 <= page.cursorRect().top() < 60
    click(manual, "Back")
    assert page.page.fileName() == "validation.md"


def test_every_link_and_picture_works(window):
    manual, links, headings = opened(window), set(), {}
    page = manual.page
    for path in sorted(MANUAL.rglob("*.md")):
        manual.open(path.relative_to(MANUAL))
        headings[path] = set(page.headings)
        looks = formats(page)
        links |= {page.page.resolved(QUrl(each.anchorHref())) for each in looks if each.isAnchor()}
        pictures = [each.toImageFormat() for each in looks if each.isImageFormat()]
        assert len(pictures) == len(re.findall(r"!\[", path.read_text(encoding="utf-8"))), path
        for each in pictures:
            shown = page.document().resource(QTextDocument.ResourceType.ImageResource, QUrl(each.name()))
            assert 0 < QImage(shown).width() <= page.viewport().width(), each.name()
        assert page.horizontalScrollBar().maximum() <= 1, path
    local = [each for each in links if each.isLocalFile()]
    assert len(local) > 10
    for link in local:
        assert link.fragment() in {"", *headings[type(MANUAL)(link.toLocalFile())]}, link


def test_all_of_the_text_is_laid_out_below_the_pictures_too(window, qtbot):
    manual = opened(window)
    document = manual.page.document()
    for width in (900, 700):
        manual.resize(width, 440)
        qtbot.wait(1)
        blocks = map(document.findBlockByNumber, range(document.blockCount()))
        assert [block.text() for block in blocks if not block.layout().lineCount()] == []
