"""Changing the method or the model in mid-survey, once the user has seen what it costs."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from quadrat._annotation import NO_CLASS
from quadrat._core import Progress
from quadrat._gui.dialogs.classes.mapping import ask_mapping
from quadrat._gui.dialogs.settings.fields import MethodField
from quadrat._gui.dialogs.settings.model_chooser import WITHOUT_MODEL, ModelChoice, ModelChooser
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, check_box
from quadrat._gui.widgets.dialog import Dialog
from quadrat._gui.widgets.messages import ask, run_dialog
from quadrat._gui.widgets.text import label
from quadrat._inference import bundled_card_of, earlier_card_of
from quadrat._stats import METHODS
from quadrat._survey import (
    Predictor,
    Project,
    as_trained,
    import_request,
    model_spec,
    predict,
    prediction_spec,
)

_SAMPLE_PHOTOS = 3
_TRAINED = "Yes, or not sure"
_NOT_TRAINED = "No, never"


class DesignDialog(Dialog):
    """The choice of a new method or model."""

    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent, "Change the method or model", accept="Continue")
        sample = project.units.all[:: max(1, len(project.units.all) // _SAMPLE_PHOTOS)][:_SAMPLE_PHOTOS]
        self.method = MethodField(project.settings.method, project.units.noun)
        self.model = ModelChooser(
            [project.units.location(photo) for photo in sample], import_request(project, project.path)
        )
        self._summary = label(role="muted", wrap=True)
        self.trained = check_box("This model was trained on photos that are annotated here", False)
        predictor = project.predictions.predictor
        self._can_be_trained = predictor is not None and project.design.could_have_seen_sample(predictor)
        self._present = (project.settings.method, present_model(project))
        promise = Notice(
            "Every annotation is kept. Before anything changes, you are told how much more annotating it "
            "costs. The report lists each change."
        )
        for part in (
            label("Method", "strong"),
            self.method,
            label("Model", "strong"),
            self.model,
            self._summary,
            self.trained,
        ):
            self.body.addWidget(part)
        self.body.addStretch(1)
        self.body.addWidget(promise)
        self.setMinimumSize(540, 420)
        self.method.choices.setFocus()
        self.model.changed.connect(self._follow)
        self.method.choices.changed.connect(self._follow)
        self.trained.toggled.connect(self._follow)
        self.model.offer(project.settings.task, self._present[1])

    @property
    def present_was_trained(self) -> bool:
        return self.model.choice.kind == "present" and self.trained.isChecked()

    def _follow(self) -> None:
        self._summary.setText(self.model.choice.summary)
        self.trained.setVisible(self._can_be_trained and self.model.choice.kind == "present")
        changed = (self.method.choices.value, self.model.choice) != self._present
        self.accept_button.setEnabled(changed or self.present_was_trained)


def present_model(project: Project) -> ModelChoice:
    if (predictor := project.predictions.predictor) is None:
        return WITHOUT_MODEL
    if card := bundled_card_of(predictor.sha256):
        # An earlier version must leave the latest of its name on offer.
        source = "" if earlier_card_of(card.sha256) else card.name
        return ModelChoice("present", card.title, source, card.summary)
    return ModelChoice("present", predictor.name)


def change_design(parent: QWidget, session: Session) -> None:
    dialog = DesignDialog(parent, session.project)
    if run_dialog(dialog):
        change = _DesignChangeSteps(
            parent, session, dialog.method.choices.value, dialog.model.choice, dialog.present_was_trained
        )
        with session.predicting.held():
            change.carry_out()


class _DesignChangeSteps:
    """The steps of a change: read the model, map its classes, show the cost, and apply it."""

    def __init__(
        self, parent: QWidget, session: Session, method: str, choice: ModelChoice, trained: bool
    ) -> None:
        self._parent = parent
        self._session = session
        self._project = session.project
        self._method = method
        self._choice = choice
        self._trained: bool | None = trained or None
        """The user's word on whether the model was trained on annotated photos, if they gave one."""
        self._is_new = choice.kind not in ("present", "none")
        self._notes: tuple[str, ...] = ()
        self._cost = "Nothing has been annotated yet, so this costs no work."

    @property
    def _predictor(self) -> Predictor | None:
        predictions = self._project.predictions
        return {"none": None, "present": predictions.predictor}.get(self._choice.kind, predictions.candidate)

    def carry_out(self) -> None:
        """Take the steps in turn.

        A candidate whose pass was stopped is kept, so that choosing it again resumes.
        """
        session, design = self._session, self._project.design
        if self._is_new and not (session.edit_slowly("Reading the model…", self._propose) and self._map()):
            return
        if self._is_new and not self._ask_about_training():
            session.edit(design.withdraw)
            return
        if not session.edit_slowly(f"Trying it on every {self._session.project.units.noun}…", self._try):
            return
        heading = f"Change to {METHODS[self._method].title}, with {self._choice.title}?"
        if not ask(self._parent, heading, "\n\n".join([self._cost, *self._notes]), "Change"):
            session.edit(design.withdraw)
        elif session.edit_slowly("Changing…", self._change):
            session.announced.emit("The change is made. The next photos may come in a new order.")

    def _propose(self, progress: Progress) -> None:
        project, source = self._project, self._choice.source
        if self._choice.kind == "file":
            offer = prediction_spec(project, Path(source), self._choice.answers, progress)
        else:
            offer = model_spec(source, project.settings.task, project.path)
        self._notes = offer.notes
        project.design.propose(offer)

    def _ask_about_training(self) -> bool:
        """Ask whether the candidate has seen the annotated photos, if that is open. False if cancelled."""
        candidate = self._predictor
        if candidate is None or not self._project.design.needs_asking(candidate):
            return True
        answer = ask(
            self._parent,
            f"Was “{candidate.name}” trained on photos that you annotated here?",
            "Quadrat corrects a model by its errors on the photos that you annotated. A model that was "
            "trained on them errs less there than elsewhere, which would make the estimates wrong and their "
            "intervals too narrow. CoralNet, for one, trains again on every photo that you confirm.\n\n"
            "If it was, your annotations are kept and the other photos are reshuffled. You are told what "
            "that costs before anything changes.",
            _TRAINED,
            _NOT_TRAINED,
        )
        self._trained = answer == _TRAINED
        return answer is not None

    def _change(self, progress: Progress) -> None:
        # A fresh draw cannot be undone by changing back.
        self._project.back_up()
        with self._project.transaction():
            if self._trained and self._predictor:
                self._project.design.declare_trained(self._predictor)
            self._project.design.change(self._method, self._predictor, never_trained=self._trained is False)

    def _map(self) -> bool:
        candidate = self._predictor
        if candidate is None or NO_CLASS not in candidate.class_ids:
            return True
        matched = dict(zip(candidate.class_names, candidate.class_ids, strict=True))
        mapping = ask_mapping(self._parent, matched, self._project.classes.all)
        if mapping is None:
            self._session.edit(self._project.design.withdraw)
            return False
        return self._session.edit(lambda: self._project.predictions.map_classes(mapping, candidate))

    def _try(self, progress: Progress) -> None:
        design, predictor = self._project.design, self._predictor
        if predictor and self._trained:
            predictor = as_trained(predictor)
        if design.draws_afresh(self._method, predictor):
            self._cost = design.cost(self._method, predictor)
        elif self._project.annotations.finished:
            if predictor and METHODS[self._method].draws_by_predictions:
                predict(self._project, progress, predictor)
            self._cost = design.cost(self._method, predictor)
