"""What lives on the practice reef, and where."""

from dataclasses import dataclass, replace

from quadrat._annotation import ClassSpec
from quadrat._practice import forms

CLASSES = (
    ClassSpec("Branching coral", "#f2668b", code="BC", group="Live coral"),
    ClassSpec("Massive coral", "#f59e2e", code="MC", group="Live coral"),
    ClassSpec("Plate coral", "#a879e6", code="PC", group="Live coral"),
    ClassSpec("Sponge", "#e0392f", code="SP"),
    ClassSpec("Macroalgae", "#7fdc8f", code="MA"),
    ClassSpec("Rock and turf", "#4f8fc0", code="RK"),
    ClassSpec("Rubble", "#7c5b3b", code="RB"),
    ClassSpec("Sand", "#d9c36a", code="SD"),
    ClassSpec("Tape", "#9aa3ab", countable=False, code="TP"),
)
BRANCHING, MASSIVE, PLATE, SPONGE, MACROALGAE, ROCK, RUBBLE, SAND, TAPE = range(1, len(CLASSES) + 1)

HabitatPalette = tuple[str, str, str]
"""The colours of the darkest, middle and palest tones."""


@dataclass(frozen=True)
class Species:
    """A growth form, with its class and its range of sizes and colours."""

    class_id: int
    form: forms.Form
    scale: tuple[float, float]
    palettes: tuple[HabitatPalette, ...]


_TAN = ("#3b2a17", "#a8834a", "#f1e6c4")
_OCHRE = ("#43321a", "#b0904e", "#ebdca8")
_OLIVE = ("#26301a", "#83884a", "#d5d9a0")
_RUST = ("#3a1f14", "#a5653f", "#ecc9a2")
_ROSE = ("#3f2022", "#ad6c6c", "#f3cfd0")
_MAUVE = ("#33262a", "#957a7c", "#dccbd3")
_BLUE_TIPPED = ("#33291b", "#94805a", "#b4c3f2")
_SAGE = ("#272d1d", "#808c62", "#dde3c0")

_BLEACHED = (("#4d4230", "#a59572", "#eadfc3"), ("#4b3d31", "#a08a74", "#e3d3bd"))
_WEEDY = (("#1a2812", "#587439", "#adc27c"), ("#2a230c", "#75692a", "#bcb060"))
_VIVID = (("#22102c", "#84568c", "#c9a6dc"), ("#3a1406", "#cf6a24", "#f5b56a"))

# In the order in which they settle, taking what room is left.
SPECIES = (
    Species(RUBBLE, forms.rubble, (0.8, 1.25), _BLEACHED),
    Species(PLATE, forms.table, (0.7, 1.35), (_TAN, _SAGE, _BLUE_TIPPED)),
    Species(MASSIVE, forms.lobed, (0.45, 1.45), (_OCHRE, _TAN, _MAUVE, _OLIVE)),
    Species(BRANCHING, forms.staghorn, (0.75, 1.35), (_TAN, _BLUE_TIPPED, _OCHRE)),
    Species(MASSIVE, forms.brain, (0.55, 1.15), (_OCHRE, _TAN, _SAGE)),
    Species(PLATE, forms.whorls, (0.65, 1.15), (_RUST, _OLIVE, _MAUVE)),
    Species(MASSIVE, forms.honeycomb, (0.4, 0.85), (_RUST, _OLIVE, _TAN)),
    Species(BRANCHING, forms.cauliflower, (0.42, 0.9), (_ROSE, _TAN, _RUST, _MAUVE)),
    Species(MACROALGAE, forms.weed, (0.45, 0.95), _WEEDY),
    Species(SPONGE, forms.tubes, (0.32, 0.55), _VIVID),
)


@dataclass(frozen=True)
class Site:
    """A part of the practice reef, and what lives there."""

    name: str
    sandiness: float
    """Above 0 most of the bottom is sand; below, rock."""
    colonies: dict[int, float]
    """The mean number of each species' colonies in a photo, by class."""
    depth: float
    """0 for clear shallows, 1 for blue and hazy."""


_LAGOON = {RUBBLE: 3.5, MACROALGAE: 3.5, MASSIVE: 1.4, SPONGE: 0.2, BRANCHING: 1, PLATE: 0.1}
_CREST = {RUBBLE: 1.2, MACROALGAE: 1, MASSIVE: 2.2, SPONGE: 0.4, BRANCHING: 5, PLATE: 1}
_SLOPE = {RUBBLE: 1.8, MACROALGAE: 1.5, MASSIVE: 2.6, SPONGE: 1.8, BRANCHING: 1.6, PLATE: 1.6}

SITES = (
    Site("Lagoon", 0.45, _LAGOON, 0.42),
    Site("Reef crest", -1.0, _CREST, 0.32),
    Site("Reef slope", -0.5, _SLOPE, 0.72),
)

YEARS = ("2025", "2026")
TRANSECTS = 5

# Between the years a heatwave kills most of the crest's coral. The other sites do not change.
_CREST_AFTER_HEATWAVE = {**_CREST, BRANCHING: 0.7, PLATE: 0.25, MASSIVE: 1.2, RUBBLE: 3.5, MACROALGAE: 4}


def site_in(site: Site, year: str) -> Site:
    """A site as it is in one of the years."""
    return replace(site, colonies=_CREST_AFTER_HEATWAVE) if site is SITES[1] and year != YEARS[0] else site
