"""Setting up a model for the window or the command line, starting from its card if it has one."""

from dataclasses import replace
from pathlib import Path

from quadrat._annotation import Task
from quadrat._core import ModelError
from quadrat._inference.cards import ModelCard, card_beside, write_card
from quadrat._inference.model import Model
from quadrat._inference.reader import layout_of
from quadrat._inference.runtime import Network
from quadrat._inference.setup.inspect import ModelInspection, ModelInspector
from quadrat._inference.setup.loading import checked, for_task, network_of
from quadrat._inference.setup.questions import Answers

_KEPT_FROM_A_CARD = (
    "name",
    "title",
    "overlap_limit",
    "summary",
    "licence",
    "credit",
    "source",
    "measured",
    "caution",
    "learned_from",
    "inputs_from",
)


class ModelSetup:
    """A model that is being set up. Raises `ModelError` if the file is none that Quadrat can feed."""

    def __init__(self, path: Path) -> None:
        self.network = Network(path)
        self._saved: ModelCard | None = None
        self.card_fault = ""
        """Why the card beside the model was set aside."""
        try:
            if card := card_beside(path):
                self.network = network_of(card) if card.inputs_from else self.network
                self._saved = for_task(checked(card, self.network), layout_of(card).tasks[0])
        except ModelError as error:
            self.card_fault = str(error)
        self._inspector = ModelInspector(self.network)
        self.saved_answers = Answers.on(self._saved) if self._saved else Answers()

    def inspect(self, answers: Answers) -> ModelInspection:
        inspection = self._inspector.inspect(answers)
        if self._saved is None:
            return inspection
        kept = {name: getattr(self._saved, name) for name in _KEPT_FROM_A_CARD}
        return replace(inspection, card=replace(inspection.card, **kept))

    def model(self, card: ModelCard, task: Task | None = None) -> Model:
        return Model(for_task(card, task), self.network)

    def needs_saving(self, card: ModelCard) -> bool:
        """Whether the model would load otherwise without this card, so a read-only folder is no obstacle."""
        if self._saved or self.card_fault:
            return card != self._saved
        unaided = self._inspector.inspect()
        return bool(unaided.unanswered) or card != unaided.card

    def save(self, card: ModelCard) -> Path:
        return write_card(checked(card, self.network))
