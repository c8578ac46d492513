"""Fields for numbers and times. They leave the wheel to their page, so scrolling past changes nothing."""

from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QDoubleSpinBox, QSpinBox, QTimeEdit


class IntegerField(QSpinBox):
    """A field for a whole number."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class DecimalField(QDoubleSpinBox):
    """A field for a number with decimals."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class TimeField(QTimeEdit):
    """A field for hours, minutes and seconds."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
