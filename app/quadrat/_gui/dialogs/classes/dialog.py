"""The classes of an open survey. Each edit is saved at once."""

from collections.abc import Sequence

from PySide6.QtWidgets import QLineEdit, QWidget

from quadrat._annotation import NO_CLASS, ClassSpec, SurveyClass, name_key
from quadrat._core import photo_count
from quadrat._exchange import read_classes
from quadrat._gui.dialogs.classes.absence import ask_whether_absent
from quadrat._gui.dialogs.classes.mapping import ask_mapping
from quadrat._gui.dialogs.classes.table import ClassEditorTable, unused_name
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, button, column, row
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.dialog import Dialog, form
from quadrat._gui.widgets.file_choosers import CLASS_LISTS, choose_file
from quadrat._gui.widgets.messages import ask, run_dialog
from quadrat._gui.widgets.progress_dialog import attempt
from quadrat._gui.widgets.text import label
from quadrat._survey import late_class_notice, unpainted_share


class ClassesDialog(Dialog):
    """The table of classes, with buttons to add, order, merge, remove and map them."""

    def __init__(self, parent: QWidget | None, session: Session) -> None:
        super().__init__(parent, "Classes", accept="Done", cancel="")
        self._session = session
        self._classes = session.project.classes
        self.table = ClassEditorTable()
        self._notice = Notice(kind="info")
        self._late = Notice(
            "",
            "warning",
            button(f"Check those {session.project.units.noun}s", on_click=self._review),
            button("It was absent…", on_click=lambda: ask_whether_absent(self, session)),
        )
        self._for_one = (
            button(
                "Move up",
                "mdi6.arrow-up",
                lambda: self._move(-1),
                tip="The first classes get the number keys",
            ),
            button("Move down", "mdi6.arrow-down", lambda: self._move(1)),
            button(
                "Merge…", "mdi6.call-merge", self._merge, tip="Join it to another class, annotations and all"
            ),
            button("Remove…", "mdi6.trash-can-outline", self._remove),
        )
        mapping = button(
            "Match the model…",
            "mdi6.arrow-decision-outline",
            self._map,
            tip="Say which of your classes each of the model's stands for",
        )
        mapping.setEnabled(session.project.predictions.predictor is not None)
        adding = (
            button("Add", "mdi6.plus", self._add, tip="Add a class"),
            button(
                "From a file…",
                "mdi6.file-table-outline",
                self._add_from_file,
                tip="Add the classes of a table or list",
            ),
        )
        self._remainder = button(
            "Everything else",
            "mdi6.plus",
            self._add_remainder,
            tip="Add a class for seabed that has none of yours",
        )
        buttons = column(*adding, self._remainder, 8, *self._for_one, None, mapping, spacing=6)
        words = (
            "Double-click a name, code or group to change it, and click a colour. Changes are saved at once."
        )
        self.body.addWidget(label(words, "muted", wrap=True))
        self.body.addLayout(row(self.table, buttons, spacing=12, grow=self.table), 1)
        self.body.addWidget(self._notice)
        self.body.addWidget(self._late)
        self.accept_button.setDefault(False)  # Enter ends the editing of a name
        self.resize(760, 540)
        self.table.setFocus()
        self.table.edited.connect(self._edit)
        self.table.selection_changed.connect(self._enable)
        session.classes_changed.connect(self._show)
        session.annotations_changed.connect(self._show_late)
        self._show()

    def accept(self) -> None:
        self.table.finish_editing()
        super().accept()

    def _show(self) -> None:
        self.table.show_classes(self._classes.all)
        is_cover = self._session.project.settings.task == "cover"
        self._remainder.setVisible(is_cover and self._classes.remainder is None)
        self._show_late()

    def _show_late(self) -> None:
        self._late.say(late_class_notice(self._session.project))

    def _review(self) -> None:
        self.accept()
        self._session.late_review_requested.emit()

    def _add_remainder(self) -> None:
        project, fill = self._session.project, False
        gapped = sum(bool(unpainted_share(each)) for each in project.annotations.finished.values())
        if gapped and not self._classes.is_lone:
            words = (
                f"There is unpainted area on {photo_count(gapped, self._session.project.units.noun)}, "
                "which is left out of the cover. Is it "
                "seabed with none of your classes? Only a backup can undo a yes. One is taken first."
            )
            answer = ask(
                self, "Count unpainted area as “everything else”?", words, "Count it", "Leave it out"
            )
            if answer is None:
                return
            fill = answer == "Count it"
        self._session.edit_slowly(
            "Adding the class…",
            lambda progress: project.class_editor.add_remainder(fill_unpainted=fill, progress=progress),
        )

    def _enable(self) -> None:
        for each in self._for_one:
            each.setEnabled(self.table.selected is not None and len(self._classes.all) > 1)

    def _edit(self, changed: SurveyClass) -> None:
        self._session.edit(lambda: self._session.project.class_editor.edit(changed))

    def _add(self) -> None:
        self.table.finish_editing()
        if self._session.project.annotations.finished:
            # The log and the methods will name the class, so it must not start under a placeholder.
            name = QLineEdit()
            dialog = Dialog(self, "Add a class", form(("Name", name)), accept="Add")
            name.setFocus()
            if run_dialog(dialog) and self._add_all([ClassSpec(name.text())]):
                self.table.select(self._classes.all[-1].id)
        elif self._add_all([ClassSpec(unused_name(self._classes.all))]):
            self.table.rename(self._classes.all[-1].id)

    def _add_from_file(self) -> None:
        path = choose_file(self, "Choose a list of classes", CLASS_LISTS)
        if (
            path is None
            or (specs := attempt(self, f"Reading {path.name}…", lambda _: read_classes(path))) is None
        ):
            return
        taken = {name_key(each.name) for each in self._classes.all}
        if new := [spec for spec in specs if name_key(spec.name) not in taken]:
            self._add_all(new)
        else:
            self._notice.say(f"The survey already has every class of {path.name}.", "info")

    def _add_all(self, specs: Sequence[ClassSpec]) -> bool:
        return self._session.edit(lambda: self._session.project.class_editor.add(specs))

    def _move(self, step: int) -> None:
        if selected := self.table.selected:
            ids = [each.id for each in self._classes.all]
            place = ids.index(selected.id)
            ids.insert(max(0, place + step), ids.pop(place))
            self._session.edit(lambda: self._session.project.class_editor.reorder(ids))

    def _merge(self) -> None:
        if selected := self.table.selected:
            words = f"Everything that is annotated or predicted as {selected.name} goes to the class below."
            self._merge_into_another(selected, "Merge a class", words, "Merge")

    def _remove(self) -> None:
        if (selected := self.table.selected) is None:
            return
        using = attempt(
            self,
            "Looking for the class…",
            lambda _: self._session.project.annotations.units_using(selected.id),
        )
        if using:
            photos = photo_count(len(using), self._session.project.units.noun)
            words = f"{selected.name} is on {photos}. Where should those annotations go?"
            self._merge_into_another(selected, "Remove a class", words, "Move and remove")
        elif using is not None and ask(
            self, f"Remove {selected.name}?", "No annotation uses it.", "Remove", danger=True
        ):
            self._session.edit(lambda: self._session.project.class_editor.remove(selected.id))

    def _merge_into_another(self, leaving: SurveyClass, title: str, words: str, verb: str) -> None:
        heir = Choices(
            {
                NO_CLASS: "Choose a class…",
                **{each.id: each.name for each in self._classes.all if each != leaving},
            }
        )
        lasting = label("Only a backup can undo this. One is taken first.", "muted", wrap=True)
        dialog = Dialog(self, title, label(words, wrap=True), form(("Move to", heir)), lasting, accept=verb)
        dialog.accept_button.setEnabled(False)
        heir.changed.connect(lambda: dialog.accept_button.setEnabled(heir.value != NO_CLASS))
        if run_dialog(dialog):
            into = heir.value
            if self._session.edit_slowly(
                "Merging…",
                lambda progress: self._session.project.class_editor.merge(leaving.id, into, progress),
            ):
                self.table.select(into)

    def _map(self) -> None:
        predictions = self._session.project.predictions
        if predictor := predictions.predictor:
            current = dict(zip(predictor.class_names, predictor.class_ids, strict=True))
            if (mapping := ask_mapping(self, current, self._classes.all)) is not None:
                self._session.edit(lambda: predictions.map_classes(mapping))
