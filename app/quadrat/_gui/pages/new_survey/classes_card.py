"""The classes of a survey that is being set up, and how the model's map onto them."""

from collections.abc import Sequence
from itertools import count

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget

from quadrat._annotation import NO_CLASS, ClassSpec, SurveyClass, Task, default_colour, name_key
from quadrat._exchange import REMAINDER, read_classes
from quadrat._gui.dialogs.classes.mapping import ask_mapping
from quadrat._gui.dialogs.classes.table import ClassEditorTable, unused_name
from quadrat._gui.widgets.basic import Card, EmptyState, button, check_box, holding, row, tool_button
from quadrat._gui.widgets.file_choosers import CLASS_LISTS, choose_file
from quadrat._gui.widgets.messages import inform
from quadrat._gui.widgets.progress_dialog import attempt
from quadrat._gui.widgets.text import ElidedLabel, label, set_role


class ClassesCard(Card):
    """The card of classes, which are the model's until the user edits them."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.classes: list[SurveyClass] = []
        self._ids = count(1)
        self._edited = False
        self._of_model: Sequence[ClassSpec] = ()
        self._mapped: dict[str, int] = {}
        self.table = ClassEditorTable()
        self._stack = QStackedWidget()
        self._stack.addWidget(self.table)
        self._stack.addWidget(
            EmptyState(
                "mdi6.tag-multiple-outline",
                "What will you record?",
                "Add your classes, or read them from a file.",
            )
        )
        self._remove = tool_button(
            "mdi6.trash-can-outline", "Remove the selected class", self._remove_selected
        )
        self._reset = tool_button("mdi6.restore", "Go back to the model's classes", self._take_the_models)
        self._matches = ElidedLabel()
        self._mapping = holding(
            row(
                self._matches,
                None,
                button(
                    "Match…",
                    on_click=self._map,
                    tip="Say which of your classes each of the model's stands for",
                ),
            )
        )
        self._is_cover = True
        self.remainder = check_box("My classes don't fill the seabed: add “everything else”", False)
        self.remainder.setToolTip("Without it, cover is a share of your classes alone, and they sum to 100%")
        self.remainder.clicked.connect(self._set_remainder)
        add = button("Add", "mdi6.plus", self.add, "quiet", "Add a class")
        read = button(
            "From a file…",
            "mdi6.file-table-outline",
            self._read,
            "quiet",
            "A table of classes, or one name a line",
        )
        self.body.addLayout(
            row(label("Classes", "heading"), None, add, read, self._remove, self._reset, spacing=2)
        )
        self.body.addWidget(self._stack, 1)
        self.body.addWidget(self.remainder)
        self.body.addWidget(self._mapping)
        self.body.setContentsMargins(16, 9, 16, 14)
        self.table.edited.connect(self._edit)
        self.table.selection_changed.connect(lambda: self._remove.setEnabled(self.table.selected is not None))
        self._remove.setEnabled(False)

    @property
    def mapping(self) -> dict[str, SurveyClass | None]:
        """For each class of the model, in order: the one it was mapped to, else the one of its name."""
        by_id = {each.id: each for each in self.classes}
        by_name = {name_key(name): each for each in self.classes for name in (each.code,) if name}
        by_name |= {name_key(each.name): each for each in self.classes}
        return {
            spec.name: None
            if self._mapped.get(spec.name) == NO_CLASS
            else by_id.get(self._mapped.get(spec.name, NO_CLASS)) or by_name.get(name_key(spec.name))
            for spec in self._of_model
        }

    def follow_model(self, classes: Sequence[ClassSpec]) -> None:
        self._of_model = classes
        if self._edited:
            self._show()
        else:
            self._take_the_models()

    def follow_task(self, task: Task) -> None:
        self._is_cover = task == "cover"
        if not self._is_cover:
            self.classes = self._without_remainder()
        self._show()

    def _without_remainder(self) -> list[SurveyClass]:
        return [each for each in self.classes if name_key(each.name) != REMAINDER.name]

    def _set_remainder(self, wanted: bool) -> None:
        self.table.finish_editing()
        added = [self._numbered(REMAINDER, len(self.classes))] if wanted else []
        self._change([*self._without_remainder(), *added])

    def _take_the_models(self) -> None:
        self._adopt(self._of_model, edited=False)

    def _adopt(self, specs: Sequence[ClassSpec], edited: bool) -> None:
        self.classes = [self._numbered(spec, place) for place, spec in enumerate(specs)]
        self._mapped, self._edited = {}, edited
        self._show()

    def _numbered(self, spec: ClassSpec, place: int) -> SurveyClass:
        colour = spec.colour or default_colour(place)
        return SurveyClass(next(self._ids), spec.name, colour, spec.countable, spec.code, spec.group)

    def _change(self, classes: list[SurveyClass]) -> None:
        # A class that is renamed goes on standing for the model's class of its old name.
        self._mapped |= {name: each.id for name, each in self.mapping.items() if each}
        self.classes, self._edited = classes, True
        self._show()

    def _edit(self, changed: SurveyClass) -> None:
        if any(
            each.id != changed.id and name_key(each.name) == name_key(changed.name) for each in self.classes
        ):
            inform(self, "That name is taken", f"There is already a class called {changed.name}.", "warning")
        else:
            self._change([changed if each.id == changed.id else each for each in self.classes])

    def add(self) -> None:
        self.table.finish_editing()
        new = self._numbered(ClassSpec(unused_name(self.classes)), len(self.classes))
        self._change([*self.classes, new])
        self.table.rename(new.id)

    def _remove_selected(self) -> None:
        self._change([each for each in self.classes if each != self.table.selected])

    def _read(self) -> None:
        path = choose_file(self, "Choose a list of classes", CLASS_LISTS)
        if path and (specs := attempt(self, f"Reading {path.name}…", lambda _: read_classes(path))):
            self._adopt(specs, edited=True)

    def _map(self) -> None:
        current = {name: each.id if each else NO_CLASS for name, each in self.mapping.items()}
        if (chosen := ask_mapping(self, current, self.classes)) is not None:
            self._mapped, self._edited = chosen, True
            self._show()

    def _show(self) -> None:
        self.table.show_classes(self.classes)
        self.remainder.setVisible(self._is_cover)
        self.remainder.setChecked(len(self._without_remainder()) < len(self.classes))
        self._stack.setCurrentIndex(0 if self.classes else 1)
        self._reset.setEnabled(self._edited and bool(self._of_model))
        self._mapping.setVisible(bool(self._of_model))
        total, ignored = len(self._of_model), list(self.mapping.values()).count(None)
        self._matches.setText(
            f"{ignored:,} of the model's {total:,} classes {'is' if ignored == 1 else 'are'} ignored"
            if ignored
            else "Every class of the model is used"
        )
        set_role(self._matches, "warning" if ignored else "muted")
        self.changed.emit()
