"""The manual, in a window of its own. Its pages are the Markdown files that ship with the app."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QFontDatabase,
    QImage,
    QKeySequence,
    QResizeEvent,
    QShortcut,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextLength,
    QTextTable,
)
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QTextBrowser, QWidget

from quadrat._core import MANUAL
from quadrat._gui.widgets.basic import button, column, row, search_box, tool_button
from quadrat._gui.widgets.dialog import screen_room
from quadrat._gui.widgets.theme import colours, theme

BOOKS = {"Guide": "guide.md", "Reference": "reference.md", "Validation": "validation.md"}

_HEADING_PIXELS = {1: 24, 2: 19, 3: 15}
_LINE_PERCENT = 125
_MARGIN = 20


class ManualPage(QTextBrowser):
    """One page of the manual, with its links followed and its pictures fitted to the width."""

    def __init__(self) -> None:
        super().__init__()
        self.page = QUrl()
        self.headings: dict[str, QTextBlock] = {}
        """By the name that a link gives after its #."""
        self._earlier: list[tuple[QUrl, int]] = []
        self._pictures: dict[int, tuple[str, QImage]] = {}
        self.setOpenLinks(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setAccessibleName("The manual")
        self.anchorClicked.connect(self.follow)
        theme().changed.connect(self._recolour)

    def follow(self, link: QUrl) -> None:
        target = self.page.resolved(link)
        if not target.isLocalFile():
            QDesktopServices.openUrl(target)
            return
        if not self.page.isEmpty():
            self._earlier.append((self.page, self.verticalScrollBar().value()))
        heading = target.fragment()
        self._load(QUrl.fromLocalFile(target.toLocalFile()))
        block = self.headings.get(heading, self.document().firstBlock())
        self.setTextCursor(QTextCursor(block))
        top = self.document().documentLayout().blockBoundingRect(block).top()
        self.verticalScrollBar().setValue(round(top) - _MARGIN)

    def go_back(self) -> None:
        if self._earlier:
            page, scrolled = self._earlier.pop()
            self._load(page)
            self.verticalScrollBar().setValue(scrolled)

    def find_next(self, text: str) -> None:
        if not self.find(text) and not (first := self.document().find(text)).isNull():
            self.setTextCursor(first)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_pictures()
        super().resizeEvent(event)
        self._lay_out()

    def _recolour(self) -> None:
        page, scrolled, self.page = self.page, self.verticalScrollBar().value(), QUrl()
        self._load(page)
        self.verticalScrollBar().setValue(scrolled)

    def _load(self, page: QUrl) -> None:
        if page == self.page:
            return
        try:
            text = Path(page.toLocalFile()).read_text(encoding="utf-8")
        except (OSError, UnicodeError):
            text = f"This page of the manual is missing: `{page.toLocalFile()}`"
        self.page, self.headings, self._pictures = page, {}, {}
        document = self.document()
        document.setMarkdown(text)
        document.setDocumentMargin(_MARGIN)
        edit = QTextCursor(document)
        edit.beginEditBlock()
        repeats = Counter[str]()
        for block in list(_blocks(document)):
            self._style(block)
            if block.blockFormat().headingLevel():
                name = re.sub(r"[^\w\- ]", "", block.text().lower()).replace(" ", "-")
                self.headings[f"{name}-{repeats[name]}" if repeats[name] else name] = block
                repeats[name] += 1
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _style_table(frame)
        edit.endEditBlock()
        self._fit_pictures()
        self._lay_out()
        self.sourceChanged.emit(page)

    def _lay_out(self) -> None:
        """Lay the whole page out anew. After a change to a picture, Qt leaves the text further down blank."""
        document = self.document()
        document.markContentsDirty(0, document.characterCount())
        document.documentLayout().documentSize()

    def _style(self, block: QTextBlock) -> None:
        shape, level = block.blockFormat(), block.blockFormat().headingLevel()
        is_code = shape.hasProperty(QTextFormat.Property.BlockCodeLanguage) or shape.nonBreakableLines()
        shape.setNonBreakableLines(False)
        if is_code:
            shape.setBackground(QColor(colours().window))
        elif "\N{OBJECT REPLACEMENT CHARACTER}" not in block.text():
            shape.setLineHeight(_LINE_PERCENT, shape.LineHeightTypes.ProportionalHeight.value)
        if not is_code and not QTextCursor(block).currentTable():
            shape.setBottomMargin(3 if block.textList() else 9)
            shape.setTopMargin(3 if block.textList() else 9)
        if level:
            shape.setTopMargin(18)
            shape.setBottomMargin(6)
        QTextCursor(block).setBlockFormat(shape)
        for span in block.textFormats():
            start, look = block.position() + span.start, QTextCharFormat(span.format)
            if look.isImageFormat():
                name = self.page.resolved(QUrl(look.toImageFormat().name())).toLocalFile()
                self._pictures[start] = name, QImage(name)
                continue
            if look.isAnchor():
                look.setForeground(QColor(colours().accent))
            if is_code or look.fontFixedPitch():
                look.setFontFamilies([QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()])
            look.clearProperty(QTextFormat.Property.FontSizeAdjustment)
            look.clearProperty(QTextFormat.Property.FontPointSize)
            look.setProperty(QTextFormat.Property.FontPixelSize, _HEADING_PIXELS.get(level, 14))
            self._span(start, span.length).setCharFormat(look)

    def _fit_pictures(self) -> None:
        """Shrink each picture here: the document's own scaling makes a screenshot's text unreadable."""
        room, density = self.viewport().width() - 2 * _MARGIN - 2, self.devicePixelRatioF()
        for start, (name, picture) in self._pictures.items():
            if picture.isNull() or room <= 0:
                continue
            width, span = min(room, picture.width()), self._span(start, 1)
            shrunk = picture.scaledToWidth(round(width * density), Qt.TransformationMode.SmoothTransformation)
            address = QUrl.fromLocalFile(name)
            self.document().addResource(QTextDocument.ResourceType.ImageResource, address, shrunk)
            look = span.charFormat().toImageFormat()
            look.setName(address.toString())
            look.setWidth(width)
            look.setHeight(width * picture.height() / picture.width())
            span.setCharFormat(look)

    def _span(self, start: int, length: int) -> QTextCursor:
        cursor = QTextCursor(self.document())
        cursor.setPosition(start)
        cursor.setPosition(start + length, QTextCursor.MoveMode.KeepAnchor)
        return cursor


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    return map(document.findBlockByNumber, range(document.blockCount()))


def _style_table(table: QTextTable) -> None:
    look = table.format()
    look.setWidth(QTextLength(QTextLength.Type.PercentageLength, 99))
    look.setBorderCollapse(True)
    look.setBorder(1)
    look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    look.setBorderBrush(QColor(colours().border))
    look.setCellPadding(5)
    look.setTopMargin(6)
    look.setBottomMargin(10)
    table.setFormat(look)


class ManualWindow(QWidget):
    """The page, beside its contents. It can stay open while the user works."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Quadrat manual")
        self.page = ManualPage()
        self.contents = QListWidget()
        self.contents.setAccessibleName("Contents of this page")
        self.contents.setFixedWidth(210)
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        search = search_box("Find on this page")
        search.setFixedWidth(220)
        books = (
            button(title, on_click=partial(self.open, name), role="quiet") for title, name in BOOKS.items()
        )
        back = tool_button("mdi6.arrow-left", "Back", self.page.go_back, "Alt+Left")
        body = row(self.contents, self.page, grow=self.page)
        self.setLayout(column(row(back, *books, None, search), body, margins=10, grow=body))
        self.page.sourceChanged.connect(self._list_contents)
        for chosen in (self.contents.itemClicked, self.contents.itemActivated):
            chosen.connect(lambda item: self.page.follow(QUrl(f"#{item.data(Qt.ItemDataRole.UserRole)}")))
        search.returnPressed.connect(lambda: self.page.find_next(search.text()))
        keys = QKeySequence.StandardKey
        for key, act in (
            (keys.Find, search.setFocus),
            (keys.Back, self.page.go_back),
            (keys.Cancel, self.close),
        ):
            QShortcut(key, self).activated.connect(act)
        room = screen_room(self)
        self.resize(min(1040, room.width()), min(760, room.height()))

    def open(self, name: str) -> None:
        self.page.follow(QUrl.fromLocalFile(MANUAL / name))

    def _list_contents(self) -> None:
        self.contents.clear()
        for name, block in self.page.headings.items():
            if block.blockFormat().headingLevel() <= 2:
                QListWidgetItem(block.text(), self.contents).setData(Qt.ItemDataRole.UserRole, name)


def show_manual(parent: QWidget) -> None:
    window = parent.findChild(ManualWindow) or ManualWindow(parent)
    window.showNormal()
    if window.page.page.isEmpty():
        window.open(BOOKS["Guide"])
    window.raise_()
    window.activateWindow()
