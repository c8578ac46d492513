"""The frame that the window's own dialogs share."""

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QFormLayout, QLayout, QWidget

from quadrat._gui.widgets.basic import Part, button, column, holding, row, scrolling
from quadrat._gui.widgets.messages import dialog_parent
from quadrat._gui.widgets.text import label

_FRAME = QSize(16, 40)


class Dialog(QDialog):
    """A dialog of a heading, then `parts`, then the buttons. More can be added to `body`."""

    def __init__(
        self, parent: QWidget | None, title: str, *parts: Part, accept: str = "OK", cancel: str = "Cancel"
    ) -> None:
        super().__init__(dialog_parent(parent))
        self.setWindowTitle(title)
        self.setMinimumWidth(500)
        self.body = column(*parts, spacing=10)
        self.accept_button = button(accept, on_click=self.accept, role="primary")
        buttons = [button(cancel, on_click=self.reject)] if cancel else []
        buttons.append(self.accept_button)
        for each in buttons:
            each.setMinimumWidth(84)
        self.footer = row(None, *buttons)
        self._frame = column(
            label(title, "title"), self.body, 4, self.footer, spacing=12, margins=20, grow=self.body
        )
        self.setLayout(self._frame)
        self.accept_button.setDefault(True)

    def showEvent(self, event: QShowEvent) -> None:
        size, room = self.size(), screen_room(self)
        # Qt guesses the height of wrapped text from a narrower width than the dialog gets.
        if self.hasHeightForWidth() and not self.testAttribute(Qt.WidgetAttribute.WA_Resized):
            size.setHeight(self.heightForWidth(size.width()))
        # A laptop with enlarged text leaves little room, and the buttons must stay within reach.
        if (
            max(self._frame.minimumHeightForWidth(size.width()), self.minimumSizeHint().height())
            > room.height()
        ):
            self._let_the_body_scroll()
        self.resize(size.boundedTo(room))
        super().showEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A dialog grows by itself when more is put in it."""
        super().resizeEvent(event)
        if self.isVisible() and self.minimumHeight() > screen_room(self).height():
            QTimer.singleShot(0, self, self._shrink)

    def _shrink(self) -> None:
        self._let_the_body_scroll()
        self.resize(self.size().boundedTo(screen_room(self)))

    def _let_the_body_scroll(self) -> None:
        if self._frame.indexOf(self.body) < 0:
            return
        focused = self.focusWidget()
        self._frame.removeItem(self.body)
        area = scrolling(holding(self.body))
        self._frame.insertWidget(1, area, 1)
        self._frame.setContentsMargins(20, 12, 12, 12)
        area.show()
        self._frame.activate()
        if focused:
            focused.setFocus()


def screen_room(widget: QWidget) -> QSize:
    """The largest that a window can be on this widget's screen, without its frame."""
    return widget.screen().availableGeometry().size() - _FRAME


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    """Fields with their names to the left, laid out alike on every system."""
    made = QFormLayout(horizontalSpacing=14, verticalSpacing=8)
    made.setContentsMargins(0, 0, 0, 0)
    made.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    made.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    for name, field in rows:
        if isinstance(field, QWidget):
            field.setAccessibleName(field.accessibleName() or name)
        made.addRow(label(name), field)
    return made
