"""How quickly a mosaic of 2 gigapixels opens and is surveyed in the real window, and in how much memory.

    python benchmarks/mosaics.py [--quick] [--json] [--keep FOLDER] [--marked-by alpha|nothing] [--model NAME]

The mosaic is an island of synthetic reef with a lake in it, as a tiled BigTIFF with Deflate, an alpha
band and no overviews: of the tiled layouts, the one whose empty part is dearest to find. It is made at a
quarter of the area too, to see how the costs grow. Each size runs in a process of its own.

open     from the file to a project with all its tiles outlined, and on to the first tile on screen
next     from Enter to the next tile on screen, at the 95th percentile
zones    cutting the tiles to two zones, as a first change of the area
map      making the overview's picture, which is then cached
tile     the processor time that reading every tile with its margin takes, as a pass of the model does

With --model, the model's pass and learning run meanwhile, and `pass` is the time for each tile so far.
"""

import argparse
import json
import math
import multiprocessing
import os
import struct
import sys
import tempfile
import time
import zlib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image

sys.path.insert(0, str(Path(__file__).resolve().parent))

from interaction import Scientist, peak_megabytes, wait_for

from quadrat._annotation.classes import ClassSpec
from quadrat._gui.app.start import prepare_application
from quadrat._gui.app.window import MainWindow
from quadrat._media.decode import read
from quadrat._media.georeferencing import to_map
from quadrat._practice.survey import write_pictures
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.maps.overview import overview_of, overview_picture
from quadrat._survey.units.boundaries import Boundary
from quadrat._survey.units.cutting import Cutting

BLOCK = 512
PIXEL_M = 0.01
RADIUS, LAKE = 0.49, 0.03
"""As shares of the mosaic's side."""
TARGETS = {"open_s": 5, "next_ms": 100, "peak_mb": 1500}
TILES_READ = 300


def textures():
    with tempfile.TemporaryDirectory() as folder:
        write_pictures(Path(folder), 6)
        scenes = [
            np.asarray(Image.open(path).resize((BLOCK, BLOCK)))
            for path in sorted(Path(folder).rglob("*.jpg"))
        ]
    return [np.dstack([scene, np.full((BLOCK, BLOCK), 255, np.uint8)]) for scene in scenes]


def write_mosaic(path, side, alpha):
    """By hand, so that inner blocks are compressed only once. Each still has its own place in the file."""
    pictures, count = [each[..., : 3 + alpha] for each in textures()], side // BLOCK
    inner, empty = [zlib.compress(each.tobytes(), 1) for each in pictures], zlib.compress(bytes(4 * BLOCK**2))
    starts, lengths, random, steps = [], [], np.random.default_rng(0), np.arange(BLOCK) + 0.5

    def depth(x, y):
        """How far inside the island, in pixels."""
        shore = RADIUS * side - np.hypot(x - side / 2, y - side / 2)
        return np.minimum(shore, np.hypot(x - 0.4 * side, y - 0.6 * side) - LAKE * side)

    with path.with_suffix(".part").open("wb") as file:
        file.write(bytes(16))
        for top, left in np.ndindex(count, count):
            which, middle = random.integers(len(inner)), depth((left + 0.5) * BLOCK, (top + 0.5) * BLOCK)
            if not alpha or abs(middle) > 0.71 * BLOCK:
                data = inner[which] if not alpha or middle > 0 else empty
            else:
                inside = depth(left * BLOCK + steps, top * BLOCK + steps[:, None]) > 0
                data = zlib.compress((pictures[which] * inside[..., None]).tobytes(), 1)
            starts.append(file.tell())
            lengths.append(file.write(data))
        short = {258: [8] * (3 + alpha), 259: [8], 262: [2], 277: [3 + alpha], 322: [BLOCK], 323: [BLOCK]}
        short[34735] = [1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, 32755]  # UTM zone 55 south.
        tags = {tag: ("H", 3, values) for tag, values in (short | ({338: [2]} if alpha else {})).items()}
        tags |= {
            256: ("I", 4, [side]),
            257: ("I", 4, [side]),
            324: ("Q", 16, starts),
            325: ("Q", 16, lengths),
        }
        tags |= {33550: ("d", 12, [PIXEL_M, PIXEL_M, 0]), 33922: ("d", 12, [0, 0, 0, 500_000, 8_000_000, 0])}
        entries = struct.pack("<Q", len(tags))
        for tag, (code, kind, values) in sorted(tags.items()):
            packed = struct.pack(f"<{len(values)}{code}", *values)
            if len(packed) > 8:
                place = file.tell()
                file.write(packed)
                packed = struct.pack("<Q", place)
            entries += struct.pack("<HHQ8s", tag, kind, len(values), packed)
        directory = file.tell()
        file.write(entries + bytes(8))
        file.seek(0)
        file.write(b"II+\0" + struct.pack("<HHQ", 8, 0, directory))
        file.flush()
        os.fsync(file.fileno())  # Or the survey's first save would wait for all this to reach the disk.
    path.with_suffix(".part").replace(path)


class Stopwatch:
    def __init__(self):
        self.figures = {}
        self.start()

    def start(self):
        self._from = time.perf_counter(), time.process_time()

    def note(self, name):
        self.figures[f"{name}_s"] = round(time.perf_counter() - self._from[0], 2)
        self.figures[f"{name}_cpu_s"] = round(time.process_time() - self._from[1], 2)


def survey(path, folder, model, annotated):
    os.environ["QUADRAT_HOME"] = str(folder / "home")
    prepare_application()
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    window.activateWindow()
    watch = Stopwatch()
    classes = [ClassSpec("animal")] if model == "none" else None
    options = {"learn": model != "none"}
    new = NewSurvey(path, "count", model, None, classes, seed=1, cutting=Cutting(7.5, True), options=options)
    project, _ = create_project(folder / "survey.quadrat", new)
    window.show_project(project)
    scientist = Scientist(window.workspace)
    wait_for(lambda: scientist.flow.ready, "the first tile")
    watch.note("open")
    units, figures = project.units, watch.figures
    figures |= {"tiles": len(units.all), "area_m2": round(sum(map(units.area_m2, units.all)), 1)}

    begun = time.perf_counter()
    for _ in range(annotated):
        wait_for(lambda: scientist.flow.seen and not scientist.state.loader.busy, "the next tile")
        scientist.keys("D")
        scientist.click(inside(scientist.state.photo))
        tile = scientist.state.photo
        scientist.timed(
            "next_ms",
            lambda: scientist.keys("Return"),
            lambda tile=tile: scientist.state.photo != tile and scientist.flow.ready,
        )
    figures["next_ms"] = round(float(np.percentile(scientist.times["next_ms"], 95)), 1)
    figures["next_cpu_ms"] = round(float(np.percentile(scientist.processor_times["next_ms"], 95)), 1)
    if model != "none":
        done = len(units.all) - len(project.predictions.pending(project.predictions.predictor))
        figures["pass_ms"] = round(1000 * (time.perf_counter() - begun) / max(1, done))
        scientist.session.predicting.pause()

    some = units.all[len(units.all) // 3 :][:TILES_READ]
    before = time.process_time()
    for tile in some:
        read(units.folder, tile.file, units.seen_by_model(tile), [None])
    figures["tile_cpu_ms"] = round(1000 * (time.process_time() - before) / len(some), 1)

    watch.start()
    side, mosaic = units.all[0].file.width, project.area.first_mosaic()
    halves = {"West": [(0, 0), (0.6, 0), (0.4, 1), (0, 1)], "East": [(0.6, 0), (1, 0.3), (1, 1), (0.4, 1)]}
    rings = {name: to_map(mosaic, np.multiply(ring, side), None).tolist() for name, ring in halves.items()}
    project.area.apply(
        project.area.preview([Boundary("zone", (r,), None, name) for name, r in rings.items()])
    )
    watch.note("zones")
    watch.start()
    overview_picture(project, overview_of(project, path.name))
    watch.note("map")
    figures["peak_mb"] = round(peak_megabytes() or 0)
    window.close()
    return figures


def inside(tile):
    places = np.random.default_rng(tile.id).uniform(0.02, 0.98, (5000, 2))
    return places[np.argmax(tile.outline.contains(*places.T)) if tile.outline else 0].tolist()


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="only the mosaic of half a gigapixel")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the mosaics here, for the next run")
    parser.add_argument("--marked-by", choices=("alpha", "nothing"), default="alpha", help="the empty part")
    parser.add_argument("--model", default="none", help="a bundled model that counts")
    parser.add_argument("--tiles", type=int, default=20, help="how many to annotate")
    parser.add_argument("--json", action="store_true")
    arguments, rows = parser.parse_args(), {}
    alpha = arguments.marked_by == "alpha"
    for side in (44 * BLOCK, 88 * BLOCK)[: 1 if arguments.quick else 2]:
        with tempfile.TemporaryDirectory() as scratch:
            path = (arguments.keep or Path(scratch)) / f"{arguments.marked_by}-{side}.tif"
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                apart(write_mosaic, path, side, alpha)
            figures = apart(survey, path, Path(scratch), arguments.model, arguments.tiles)
        true_m2 = (side * PIXEL_M) ** 2 * (math.pi * (RADIUS**2 - LAKE**2) if alpha else 1)
        rows[f"{side**2 / 1e9:.2f} Gpx"] = figures | {
            "area_error_%": round(100 * (figures["area_m2"] / true_m2 - 1), 4)
        }
    if arguments.json:
        print(json.dumps(rows))
        return
    print(f"{'':14}{'target':>8}", *(f"{size:>12}" for size in rows))
    for name in next(iter(rows.values())):
        print(f"{name:14}{TARGETS.get(name, ''):>8}", *(f"{figures[name]:12,}" for figures in rows.values()))


if __name__ == "__main__":
    main()
