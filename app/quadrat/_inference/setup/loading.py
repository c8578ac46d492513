"""Loading a model: from what a user names to a card and the network that it describes."""

from dataclasses import replace
from pathlib import Path

from quadrat._annotation import ClassSpec, Task, name_key
from quadrat._core import ModelError
from quadrat._inference.cards import ModelCard, SourceGraph, bundled_cards, card_beside, card_path
from quadrat._inference.hashing import file_sha256, model_sha256
from quadrat._inference.inputs import placement_for
from quadrat._inference.model import Model
from quadrat._inference.reader import OutputReader, layout_of
from quadrat._inference.runtime import ChainedNetwork, Network
from quadrat._inference.setup.inspect import ModelInspector, trial_picture

_TASK_WORDS = {"cover": "measures cover", "count": "counts things"}


class UnsettledModelError(ModelError):
    """The model may well work, once the user has answered some questions about it."""


def load_model(name_or_path: str | Path, *, task: Task | None = None, threads: int | None = None) -> Model:
    """A bundled model by name, or an ONNX file by its card or, failing that, by what the file says of itself.

    A model that finds objects with their outlines serves either `task`; any other must match it.
    `threads` is for one call of `predict`; None takes every core. Raises `ModelError`.
    """
    return Model(*_resolve(str(name_or_path), task, threads))


def _resolve(name_or_path: str, task: Task | None, threads: int | None) -> tuple[ModelCard, Network]:
    bundled = {card.name: card for card in bundled_cards()}
    if card := bundled.get(name_or_path):
        _check_bundled(card)
        return for_task(card, task), network_of(card, threads)
    path = model_file(name_or_path)
    network = Network(path, threads=threads)
    if card := card_beside(path):
        network = network_of(card, threads) if card.inputs_from else network
        return for_task(checked(card, network), task), network
    inspection = ModelInspector(network).inspect()
    if subjects := ", ".join(question.subject for question in inspection.unanswered):
        raise UnsettledModelError(
            f"The model {path} does not state its {subjects}. "
            f'Set it up in the window, or with: quadrat models "{path}"'
        )
    return for_task(inspection.card, task), network


def network_of(card: ModelCard, threads: int | None = None) -> Network:
    """The card's file, behind any graphs that feed it."""
    if not card.inputs_from:
        return Network(card.path, threads=threads)
    for source in card.inputs_from:
        _check_bundled(source)
    sources = {source.name: Network(source.path, threads=threads) for source in card.inputs_from}
    return ChainedNetwork(card.path, sources, threads=threads)


def _check_bundled(file: ModelCard | SourceGraph) -> None:
    if file_sha256(file.path) != file.sha256:
        raise ModelError(f"The bundled model {file.path} is damaged. Install Quadrat again.")


def model_file(text: str) -> Path:
    """The path that a user's text names. A word without a suffix was meant for a bundled model."""
    path = Path(text)
    if not path.suffix and not path.is_file():
        names = ", ".join(card.name for card in bundled_cards())
        raise ModelError(f"There is no model called “{text}”. Choose {names} or an .onnx file.")
    return path


def for_task(card: ModelCard, task: Task | None) -> ModelCard:
    """The card for a task. A model that outlines objects has a background class for cover only."""
    if task is not None and task not in layout_of(card).tasks:
        raise ModelError(
            f"The model {card.name} {_TASK_WORDS[layout_of(card).tasks[0]]}, "
            f"but this survey {_TASK_WORDS[task]}. Choose another model."
        )
    if task in (None, card.task):
        return card
    if task == "count":
        return replace(card, task=task, classes=card.classes[:-1])
    name, taken = "background", {name_key(spec.name) for spec in card.classes}
    while name in taken:
        name = f"other {name}"
    return replace(card, task="cover", classes=(*card.classes, ClassSpec(name, "#9aa0a6")))


def checked(card: ModelCard, network: Network) -> ModelCard:
    """The card with its file's hash, after a trial run: a misfit should fail now, not on every photo."""
    sha256 = model_sha256(card.path)
    # Cards from the first release hash the ONNX file alone, without any weights that are kept beside it.
    if card.sha256 not in ("", sha256) and card.sha256 != file_sha256(card.path):
        raise UnsettledModelError(
            f"The model {card.path} has changed since its card was written. Set it up again, "
            f"or delete {card_path(card.path).name}."
        )
    if card.task not in layout_of(card).tasks:
        raise ModelError(
            f"The card of {card.path} says {card.task}, which the layout {card.layout} cannot give."
        )
    placement = placement_for(card.preprocessing.width, card.preprocessing.height, card.preprocessing)
    OutputReader(card, network).decode(trial_picture(placement.width, placement.height))
    return replace(card, sha256=sha256)
