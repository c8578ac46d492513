"""How soon the next tile of a mosaic is on screen in the real window, and how much memory that takes.

    python benchmarks/next_tile.py [--mosaic FILE] [--tiles N]

Without a file it writes a mosaic of 100 megapixels. Each tile gets 30 dots, and Enter is pressed once the
next tile has been fetched. The time runs from then until that tile has been painted, with its margin and
its neighbours' marks.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from interaction import Scientist, peak_megabytes, wait_for
from rasterio.windows import Window

from quadrat._annotation.classes import ClassSpec
from quadrat._gui.app.start import prepare_application
from quadrat._gui.app.window import MainWindow
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.units.cutting import Cutting
from support.mosaics import TEN_CM, UTM, ground

BLOCK, BLOCKS = 512, 20
DOTS = 30


def write_mosaic(path):
    side, block = BLOCK * BLOCKS, ground(BLOCK, BLOCK).transpose(2, 0, 1)
    layout = {"tiled": True, "blockxsize": BLOCK, "blockysize": BLOCK, "compress": "jpeg"}
    with rasterio.open(path, "w", "GTiff", side, side, 3, UTM, TEN_CM, "uint8", **layout) as file:
        for row, column in np.ndindex(BLOCKS, BLOCKS):
            file.write(block, window=Window(column * BLOCK, row * BLOCK, BLOCK, BLOCK))
    return path


def run(mosaic, folder, tiles):
    prepare_application()
    sys.excepthook = sys.__excepthook__
    survey = NewSurvey(
        mosaic,
        "count",
        "none",
        classes=[ClassSpec("pup")],
        seed=1,
        cutting=Cutting(750),
        options={"learn": False},
    )
    project, _ = create_project(folder / "survey.quadrat", survey)
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    window.show_project(project)
    window.activateWindow()
    scientist = Scientist(window.workspace)
    flow, state = scientist.flow, scientist.state
    for _ in range(tiles):
        wait_for(lambda: flow.seen and window.isActiveWindow() and not state.loader.busy, "the tile")
        scientist.keys("D")
        while not state.editor.can_undo:  # The page ignores the mouse for a moment after it opens.
            scientist.click(*scientist.random.uniform(0, 1, (DOTS, 2)).tolist())
        tile = state.photo
        scientist.timed(
            "next", lambda: scientist.keys("Return"), lambda tile=tile: state.photo != tile and flow.ready
        )
    print(f"{tiles} of {len(project.units.all):,} tiles")
    window.close()
    return scientist.times["next"], scientist.processor_times["next"]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--mosaic", type=Path, help="a GeoTIFF to use")
    parser.add_argument("--tiles", type=int, default=60, help="how many to annotate")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["QUADRAT_HOME"] = str(Path(scratch) / "home")
        mosaic = arguments.mosaic or write_mosaic(Path(scratch) / "mosaic.tif")
        times, processor_times = run(mosaic, Path(scratch), arguments.tiles)
    for name, values in (
        ("Next tile (target 100 ms)", times),
        ("The window's processor time", processor_times),
    ):
        print(
            f"{name}: median {np.median(values):.0f} ms, 95th percentile {np.percentile(values, 95):.0f} ms"
        )
    if peak := peak_megabytes():
        print(f"Peak memory {peak:.0f} MB")


if __name__ == "__main__":
    main()
