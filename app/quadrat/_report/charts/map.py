"""A picture of a mosaic, beside the scale of its colours."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from quadrat._report.charts.rendering import ChartColours

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHARE_OF_WIDTH = 0.87


@dataclass(frozen=True, eq=False)
class MapChart:
    """Rows of RGBA pixels. With a `ramp`, its colours run from 0 to `highest`."""

    title: str
    caption: str
    pixels: NDArray[np.uint8]
    ramp: tuple[str, ...]
    highest: float
    scale_label: str

    def height(self, width: float) -> float:
        rows, columns, _ = self.pixels.shape
        return float(_SHARE_OF_WIDTH * width * rows / columns) + 8

    def draw(self, figure: "Figure", colours: ChartColours) -> None:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import LinearSegmentedColormap, Normalize

        axes = figure.add_subplot()
        axes.imshow(self.pixels, interpolation="none")
        axes.set_axis_off()
        if self.ramp:
            scale = ScalarMappable(
                Normalize(0, self.highest), LinearSegmentedColormap.from_list("", self.ramp)
            )
            figure.colorbar(scale, ax=axes, label=self.scale_label, extend="max", fraction=0.04, pad=0.02)
