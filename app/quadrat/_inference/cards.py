"""A model's card: all that is needed to run the model and to credit it, and the JSON file that holds it."""

import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal, get_args

from quadrat._annotation import ClassSpec, Task, find_class_fault
from quadrat._core import MAX_CLASS_NAME_LENGTH, MAX_CLASSES, MAX_MODEL_SIDE, MODELS, ModelError, replacing
from quadrat._inference.model_json import ModelJson

ResizeMode = Literal["long-side", "stretch", "pad-centre", "pad-top-left", "shortest-edge"]
BoxFormat = Literal["corners", "corner-fractions", "centre", "centre-fractions", "yx-fractions"]
Triple = tuple[float, float, float]

FITS_OF_ANY_SIZE = ("long-side", "shortest-edge")
"""These keep a photo's shape without padding, so the network must take any size."""

CARD_VERSION = 1
SIDE_MULTIPLE = 32
DEFAULT_THRESHOLD = 0.25

_PROSE = ("summary", "licence", "credit", "source", "measured", "caution")
_FOR_COUNTS = ("threshold", "overlap_limit", "first_class", "box_format")
_LISTED_FIRST = ("reef", "marine-life")


@dataclass(frozen=True)
class Normalisation:
    """How colours are scaled: a band becomes (pixel / 255 x `maximum` - `mean`) / `deviation`."""

    channels: Literal["rgb", "bgr"] = "rgb"
    maximum: float = 1.0
    mean: Triple = (0.0, 0.0, 0.0)
    deviation: Triple = (1.0, 1.0, 1.0)


IMAGENET = Normalisation(mean=(0.485, 0.456, 0.406), deviation=(0.229, 0.224, 0.225))


@dataclass(frozen=True)
class Preprocessing:
    """How a photo, or one tile of it, becomes the model's input."""

    fit: ResizeMode = "long-side"
    """With long-side, the photo keeps its shape to the nearest multiple of 32 and takes the larger side.
    With shortest-edge, its short side takes the smaller, unless its long side would then pass the larger.
    """
    width: int = 640
    height: int = 640
    colours: Normalisation = Normalisation()


@dataclass(frozen=True)
class Tiles:
    """How a photo is cut into pieces of the input's size, instead of being shrunk to it."""

    overlap: int = 128
    short_side: int | None = None
    """The size to which the photo is brought first. None keeps its own scale."""


@dataclass(frozen=True)
class SourceGraph:
    """A bundled ONNX file that feeds a model, whose inputs are named `name`, a dot, and an output's name."""

    name: str
    path: Path
    sha256: str


@dataclass(frozen=True)
class ModelCard:
    """All that is needed to run a survey model and to credit it."""

    name: str
    title: str
    task: Task
    classes: tuple[ClassSpec, ...]
    """In the order of the model's outputs."""
    layout: str
    path: Path = field(default=Path(), compare=False)
    """The ONNX file."""
    preprocessing: Preprocessing = Preprocessing()
    tiles: Tiles | None = None
    threshold: float = DEFAULT_THRESHOLD
    """The lowest score at which a box is counted."""
    overlap_limit: float | None = None
    """Of two boxes of a class with a higher intersection over union, the weaker goes. None: as the layout."""
    first_class: int = 0
    """The number that a detector gives its first class."""
    box_format: BoxFormat = "corners"
    """For the layouts that don't fix it."""
    sha256: str = ""
    summary: str = ""
    licence: str = ""
    credit: str = ""
    source: str = ""
    measured: str = ""
    caution: str = ""
    """Where not to trust the model."""
    learned_from: tuple[str, ...] = ()
    """For a model that Quadrat saved, the content keys of the photos whose annotations it learned from."""
    inputs_from: tuple[SourceGraph, ...] = ()
    """If there are any, the photo goes to these graphs, and their outputs to the model's own."""


def bundled_cards(task: Task | None = None) -> list[ModelCard]:
    """The survey models that come with Quadrat, the usual choice first."""
    found = (ModelJson.read(path) for path in sorted(MODELS.glob("*/card.json")))
    tasks = [task] if task else get_args(Task)
    cards = [_card(fields) for fields in found if fields.mapping().get("task") in tasks]
    return sorted(cards, key=lambda card: card.name not in _LISTED_FIRST)


def bundled_card_of(sha256: str) -> ModelCard | None:
    """The card of the bundled model with this hash, in its latest version or an earlier one."""
    return next((card for card in bundled_cards() if card.sha256 == sha256), None) or earlier_card_of(sha256)


def earlier_card_of(sha256: str) -> ModelCard | None:
    """The card with this hash, if it is of a bundled model whose name has passed to a later version."""
    cards = (_card(ModelJson.read(path)) for path in sorted(MODELS.glob("*/*.card.json")))
    return next((card for card in cards if card.sha256 == sha256), None)


def card_path(model: Path) -> Path:
    """Where the card of a user's model is kept."""
    return model.with_suffix(".card.json")


def card_beside(model: Path) -> ModelCard | None:
    """The model's own card, or that of its folder if it is laid out like a bundled one."""
    if card_path(model).is_file():
        return _card(ModelJson.read(card_path(model)), model)
    if (shared := model.with_name("card.json")).is_file():
        fields = ModelJson.read(shared)
        if fields.mapping().get("file") == model.name:
            return _card(fields, model)
    return None


def write_card(card: ModelCard) -> Path:
    """Save the card beside `card.path`, and say where."""
    path = card_path(card.path)
    text = json.dumps(card_json(card), indent=2, ensure_ascii=False) + "\n"
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")
    return path


def card_json(card: ModelCard) -> dict[str, Any]:
    preprocessing = asdict(card.preprocessing)
    colours = preprocessing.pop("colours")
    values = {
        "card_version": CARD_VERSION,
        "name": card.name,
        "title": card.title,
        "task": card.task,
        "file": card.path.name,
        "sha256": card.sha256,
        "layout": card.layout,
        "input": preprocessing | colours,
        "tiles": card.tiles and asdict(card.tiles),
    }
    if card.task == "count":
        values |= {key: getattr(card, key) for key in _FOR_COUNTS}
    values |= {key: getattr(card, key) for key in _PROSE}
    if card.learned_from:
        values["learned_from"] = list(card.learned_from)
    if card.inputs_from:
        values["inputs_from"] = {
            each.name: {"file": each.path.relative_to(MODELS).as_posix(), "sha256": each.sha256}
            for each in card.inputs_from
        }
    classes = [{k: v for k, v in asdict(spec).items() if v not in (None, "")} for spec in card.classes]
    return values | {"classes": classes}


def class_list_fault(classes: tuple[ClassSpec, ...]) -> str | None:
    """What is wrong with a model's classes, fit for the middle of a sentence."""
    fault = find_class_fault([ClassSpec(spec.name) for spec in classes])
    if not classes or (fault and fault.kind == "count"):
        return f"there should be 1 to {MAX_CLASSES:,} classes, but there are {len(classes):,}"
    if fault is None:
        return None
    if fault.kind == "length":
        return f"the name of class {fault.position + 1} should have 1 to {MAX_CLASS_NAME_LENGTH} characters"
    return f"two classes are called “{classes[fault.position].name}”"


def _card(fields: ModelJson, model: Path | None = None) -> ModelCard:
    if fields.get("card_version", CARD_VERSION).whole_number(1, 10**6) > CARD_VERSION:
        raise ModelError(f"{fields.path} was written by a newer Quadrat. Update Quadrat to use this model.")
    if model:
        fields.refuse_near_misses(("title", "file", "tiles", *_FOR_COUNTS), 0.85)
    # Only the name is taken, so that a card cannot point outside its folder.
    model = model or fields.path.parent / Path(fields.get("file").string()).name
    name = fields.get("name", model.stem).string()
    preprocessing = _preprocessing(fields.get("input"))
    sources = fields.get("inputs_from", {})
    prose: dict[str, Any] = {key: fields.get(key, "").string() for key in _PROSE}
    return ModelCard(
        name=name,
        title=fields.get("title", name).string(),
        task=fields.get("task").choice(get_args(Task)),
        classes=_classes(fields),
        layout=fields.get("layout").string().strip().lower(),
        path=model,
        preprocessing=preprocessing,
        tiles=_tiles(fields.get("tiles"), preprocessing) if fields.has("tiles") else None,
        threshold=fields.get("threshold", DEFAULT_THRESHOLD).between(0.001, 1),
        overlap_limit=fields.get("overlap_limit").between(0, 1) if fields.has("overlap_limit") else None,
        first_class=fields.get("first_class", 0).whole_number(0, 1),
        box_format=fields.get("box_format", "corners").choice(get_args(BoxFormat)),
        sha256=fields.get("sha256", "").string().strip().lower(),
        learned_from=tuple(key.string() for key in fields.get("learned_from", []).items()),
        inputs_from=tuple(_source_graph(key, sources[key]) for key in sources.mapping()),
        **prose,
    )


def _source_graph(name: str, fields: ModelJson) -> SourceGraph:
    # No other path is taken, so that a card cannot point outside the bundled models.
    if not re.fullmatch(r"[\w-]+/[\w-]+\.onnx", file := fields["file"].text()):
        raise fields["file"].wrong("a bundled file, like dinov2/model.onnx")
    return SourceGraph(name, MODELS / file, fields["sha256"].text())


def _preprocessing(fields: ModelJson) -> Preprocessing:
    fields.refuse_near_misses(("fit", "width", "height", *asdict(Normalisation())), 0)
    colours = Normalisation(
        fields.get("channels", "rgb").choice(("rgb", "bgr")),
        fields.get("maximum", 1).between(1e-6, 65535),
        fields.get("mean", 0).triple(-65535, 65535),
        fields.get("deviation", 1).triple(1e-6, 65535),
    )
    width, height = (fields.get(side).whole_number(1, MAX_MODEL_SIDE) for side in ("width", "height"))
    return Preprocessing(fields.get("fit").choice(get_args(ResizeMode)), width, height, colours)


def _tiles(fields: ModelJson, tile: Preprocessing) -> Tiles:
    fields.refuse_near_misses(asdict(Tiles()), 0)
    most = min(tile.width, tile.height) // 2
    short_side = (
        fields.get("short_side").whole_number(1, MAX_MODEL_SIDE) if fields.has("short_side") else None
    )
    return Tiles(fields.get("overlap", min(most, Tiles().overlap)).whole_number(0, most), short_side)


def _classes(fields: ModelJson) -> tuple[ClassSpec, ...]:
    classes = tuple(
        _class(
            entry
            if isinstance(entry.value, dict)
            else ModelJson({"name": entry.value}, entry.path, entry.place)
        )
        for entry in fields.get("classes").items()
    )
    if fault := class_list_fault(classes):
        raise ModelError(f"In {fields.path}, {fault}.")
    return classes


def _class(fields: ModelJson) -> ClassSpec:
    fields.refuse_near_misses(asdict(ClassSpec("")), 0.8)
    colour = fields.get("colour", "").string().strip().lower()
    if colour and not re.fullmatch("#[0-9a-f]{6}", colour):
        raise fields.get("colour").wrong("like #1da2d8")
    return ClassSpec(
        fields.get("name").string().strip(),
        colour or None,
        fields.get("countable", True).truth(),
        fields.get("code", "").string(),
        fields.get("group", "").string(),
    )
