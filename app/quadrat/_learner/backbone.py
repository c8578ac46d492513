"""The backbone: the frozen network whose features the learner works on, as its card describes it."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from quadrat._core import MAX_MODEL_SIDE, MODELS, ModelError, QuadratError
from quadrat._inference import ModelJson

BACKBONES = {"strong": "dinov2", "fast": "backbone"}
"""The names of the bundled backbones, by what users call them."""
_DEFAULT_CHOICE = "strong"
COLOUR_WIDTH = 6
"""A cell's vector starts with the mean and the spread of each band, whatever the backbone."""

_MOST_CHANNELS = 4096


@dataclass(frozen=True)
class Backbone:
    """A network with four outputs: three fine layers, pooled to cells, and a deep one at twice the stride."""

    name: str
    path: Path
    """The ONNX file."""
    sha256: str
    network: str
    """What it is, with its makers and licence, fit for the middle of a sentence."""
    credit: str
    long_side: int
    """Features are always made from the photo as decoded at this size, so that they come out the same."""
    cell: int
    """The side of a cell, in pixels of the network's input."""
    most_blocks: int
    """The most blocks of 2 x 2 cells in a photo, which bounds the size of its cache entries."""
    bilinear: bool
    """Whether a photo is brought from `long_side` to its grid that way, which is quicker than averaging."""
    fine_widths: tuple[int, ...]
    deep_width: int

    @property
    def fine_strides(self) -> tuple[int, int, int]:
        return self.cell // 4, self.cell // 2, self.cell

    @property
    def fine_width(self) -> int:
        return COLOUR_WIDTH + sum(self.fine_widths)

    @property
    def width(self) -> int:
        """The length of a cell's vector."""
        return self.fine_width + self.deep_width


def default_backbone() -> str:
    """The name of the backbone that a new survey gets."""
    return BACKBONES[_DEFAULT_CHOICE]


def backbone_named(choice: str) -> str:
    """The name of the backbone that users call `choice`."""
    if choice not in BACKBONES:
        raise QuadratError(f"The backbone must be {' or '.join(BACKBONES)}, not {choice}.")
    return BACKBONES[choice]


def load_backbone(name: str = BACKBONES["fast"]) -> Backbone:
    """The bundled backbone of this name, from its card. Raises `ModelError`."""
    bundled = _bundled()
    if name not in bundled:
        raise ModelError(
            f"This survey learns with the backbone “{name}”, which this copy of Quadrat does not have "
            f"(it has: {', '.join(bundled) or 'none'}). Update Quadrat, or switch learning off."
        )
    return bundled[name]


@cache
def _bundled() -> dict[str, Backbone]:
    cards = (ModelJson.read(path) for path in sorted(MODELS.glob("*/card.json")))
    backbones = (_from_card(card) for card in cards if card.get("task").value == "features")
    return {backbone.name: backbone for backbone in backbones}


def _from_card(card: ModelJson) -> Backbone:
    sizes = card["features"]
    cell, channels = sizes["cell"].whole_number(4, MAX_MODEL_SIDE), sizes["channels"]
    strides = cell // 4, cell // 2, cell, 2 * cell
    *fine, deep = (channels[f"stride{stride}"].whole_number(1, _MOST_CHANNELS) for stride in strides)
    return Backbone(
        name=card["name"].text(),
        path=card.path.with_name(card["file"].text()),
        sha256=card["sha256"].text(),
        network=card["network"].text(),
        credit=card["credit"].text(),
        long_side=sizes["long_side"].whole_number(cell, MAX_MODEL_SIDE),
        cell=cell,
        most_blocks=sizes["most_blocks"].whole_number(16, 500),
        bilinear=sizes.get("bilinear", False).truth(),
        fine_widths=tuple(fine),
        deep_width=deep,
    )
