"""Correcting imported figures that have no positions on the photo."""

from functools import partial

from PySide6.QtWidgets import QDoubleSpinBox, QFormLayout, QFrame

from quadrat._annotation import ValueEditor
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.widgets.basic import column, holding, scrolling
from quadrat._gui.widgets.number_fields import DecimalField
from quadrat._gui.widgets.text import ElidedLabel, label


class ValuesPanel(QFrame):
    """A field for each class's imported figure, in place of the class list."""

    def __init__(self, state: EditorState) -> None:
        super().__init__()
        self.setObjectName("values")
        self._state = state
        self._cover = state.session.project.settings.task == "cover"
        self.fields: dict[int, QDoubleSpinBox] = {}
        self._listed: object = None
        self._form = QFormLayout()
        self._form.setContentsMargins(0, 0, 4, 0)
        heading = label("Imported cover" if self._cover else "Imported counts", "strong")
        self.setLayout(column(heading, scrolling(holding(self._form)), margins=(6, 0, 0, 0)))
        state.changed.connect(self._follow)

    def _follow(self) -> None:
        editor = self._state.editor
        if not isinstance(editor, ValueEditor):
            return
        if self._listed != self._state.classes:
            self._list_classes()
        values = editor.annotation().by_class
        for class_id, field in self.fields.items():
            # Only what is typed is written back, so the rounding here alters nothing.
            if field.value() != round(shown := values.get(class_id, 0) * self._unit, field.decimals()):
                field.blockSignals(True)
                field.setValue(shown)
                field.blockSignals(False)

    @property
    def _unit(self) -> float:
        return 100 if self._cover else 1

    def _list_classes(self) -> None:
        self._listed, self.fields = self._state.classes, {}
        while self._form.rowCount():
            self._form.removeRow(0)
        for each in self._state.classes.values():
            field = DecimalField(decimals=int(self._cover), maximum=100 if self._cover else 1e9)
            field.setSuffix("%" if self._cover else "")
            field.setAccessibleName(each.name)
            field.setFixedWidth(80)
            field.valueChanged.connect(partial(self._set, each.id))
            name = ElidedLabel(each.name)
            name.setFixedSize(100, field.sizeHint().height())
            self._form.addRow(name, field)
            self.fields[each.id] = field

    def _set(self, class_id: int, shown: float) -> None:
        if isinstance(self._state.editor, ValueEditor):
            self._state.editor.set_value(class_id, shown / self._unit)
            self._state.note_activity()
            self._state.commit()
