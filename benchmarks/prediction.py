"""The prediction pass on 12-megapixel JPEGs, against a plain loop and against the floor.

The plain loop decodes in full, resizes and runs the model on every core, with Pillow or with OpenCV,
whichever is quicker. The floor is the processor time of reduced-size decoding and of the bare onnxruntime
calls, divided by the cores. With learning on, both also run the backbone. The pass is timed whole: loading
the model, measuring, and writing the project file. Times are in milliseconds a photo. The forecast is what
the window and `quadrat new` would say beforehand.

A shared machine's speed drifts by a tenth within seconds. So the floor is taken on both sides of each pass,
and each figure is the median of the rounds.
"""

import argparse
import json
import os
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from quadrat._inference.cards import bundled_cards
from quadrat._inference.inputs import placement_for
from quadrat._inference.runtime import CPU, onnxruntime
from quadrat._learner.backbone import BACKBONES, default_backbone, load_backbone
from quadrat._learner.features import grid_for
from quadrat._media.decode import read_photo
from quadrat._media.resize import fitted_size
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.prediction.timing import pass_seconds
from quadrat._survey.project import predict

SIZE = (4000, 3000)
SCENES = 12
SOURCES = {"reef": "reef", "marine-life": "aquarium"}
SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def write_photos(folder, source, count):
    """Real scenes, enlarged and given a sensor's grain, which is most of a decoder's work."""
    folder.mkdir()
    scenes = sorted(source.rglob("*.jpg"))
    grain = np.random.default_rng(0).normal(0, 6, (*SIZE[::-1], 1)).astype(np.int16)
    for number in range(count):
        path = folder / f"{number:05}.jpg"
        if number < SCENES:
            scene = cv2.resize(read_photo(scenes[number * len(scenes) // SCENES]), SIZE)
            Image.fromarray((scene + grain).clip(0, 255).astype(np.uint8)).save(path, quality=92)
        else:  # A trailer gives the copy a fingerprint of its own, so that no cache knows it.
            path.write_bytes((folder / f"{number % SCENES:05}.jpg").read_bytes() + b"%d" % number)
    return sorted(folder.iterdir())


def session(path, threads):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    return onnxruntime.InferenceSession(str(path), options, [CPU])


def graphs_of(card, size):
    """The files that take the picture, each with its size. A rescorer is left out, which lowers the floor."""
    return [(each.path, size) for each in card.inputs_from or [card]]


def as_input(rgb):
    return {"image": np.ascontiguousarray(np.asarray(rgb).transpose(2, 0, 1)[None], np.float32) / 255}


def with_pillow(path, sizes):
    photo = Image.open(path).convert("RGB")
    return [photo.resize(size, Image.Resampling.BILINEAR) for size in sizes]


def with_opencv(path, sizes):
    photo = cv2.imread(str(path))
    return [cv2.resize(photo, size, interpolation=cv2.INTER_AREA)[..., ::-1] for size in sizes]


def plain_loop(paths, networks, read):
    sessions = [session(path, CORES) for path, _ in networks]
    start = time.perf_counter()
    for path in paths:
        for each, rgb in zip(sessions, read(path, [size for _, size in networks]), strict=True):
            each.run(None, as_input(rgb))
    return time.perf_counter() - start


def floor(paths, networks, long_side):
    """Processor seconds of decoding, and of the networks."""
    calls = [(session(path, 1), as_input(with_opencv(paths[0], [size])[0])) for path, size in networks]
    start = time.thread_time()
    for path in paths:
        with Image.open(path) as photo:
            photo.draft("RGB", fitted_size(*SIZE, long_side))
            photo.load()
    decoded = time.thread_time()
    for _ in paths:
        for each, feeds in calls:
            each.run(None, feeds)
    return decoded - start, time.thread_time() - decoded


def quadrat_pass(photos, card, backbone, learn):
    """Seconds on the clock, of processor time, and as forecast."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["QUADRAT_HOME"] = home
        wanted = NewSurvey(photos, card.task, card.name, options={"learn": learn, "backbone": backbone.name})
        with create_project(Path(home) / "survey.quadrat", wanted)[0] as project:
            start, used = time.perf_counter(), time.process_time()
            predict(project)
            assert project.predictions.complete and not project.predictions.failures()
            taken = time.perf_counter() - start, time.process_time() - used
            # Afterwards, so that the pass has to load the networks itself.
            forecast = (
                pass_seconds(photos, project.units.all, card.task, card.name)[backbone.name] if learn else 0
            )
            return *taken, forecast


def measure(card, backbone, paths, learn, rounds):
    frame, (rows, columns) = placement_for(*SIZE, card.preprocessing), grid_for(backbone, *SIZE)
    networks = graphs_of(card, (frame.width, frame.height))
    if learn:
        networks.append((backbone.path, (columns * backbone.cell, rows * backbone.cell)))
    scenes, seconds = paths[:SCENES], []
    for _ in range(rounds):
        plain = min(plain_loop(scenes, networks, read) for read in (with_pillow, with_opencv))
        before = floor(scenes, networks, frame.width)
        whole_pass = np.array(quadrat_pass(paths[0].parent, card, backbone, learn)) / len(paths)
        around = np.mean([before, floor(scenes, networks, frame.width)], axis=0)
        seconds.append([plain / len(scenes), *around / len(scenes), *whole_pass])
    plain, decoding, calls, clock, processor, forecast = 1000 * np.median(seconds, axis=0)
    over_floor = [clock * CORES / (decoding + calls) for _, decoding, calls, clock, *_ in seconds]
    return {
        "model": card.name,
        "learning": learn and backbone.name,
        "photo_mb": np.mean([path.stat().st_size for path in paths]) / 1e6,
        "plain_ms": plain,
        "decoding_ms": decoding,
        "onnxruntime_ms": calls,
        "floor_ms": (decoding + calls) / CORES,
        "pass_ms": clock,
        "forecast_ms": forecast or None,
        "processor_ms": processor,
        "minutes_for_10000": clock * 10_000 / 60_000,
        "times_faster_than_plain": plain / clock,
        "times_the_floor": np.median(over_floor),
        "times_the_floor_at_best": min(over_floor),
        "times_the_floor_at_worst": max(over_floor),
        "processor_times_the_floor": processor / (decoding + calls),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photos", type=int, default=192)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--model", choices=SOURCES)
    parser.add_argument("--backbone", choices=BACKBONES, help="that of a new survey, if not given")
    parser.add_argument("--learn", action=argparse.BooleanOptionalAction, help="both, if not given")
    arguments = parser.parse_args()
    backbone = load_backbone(BACKBONES.get(arguments.backbone) or default_backbone())
    if not SHARED_DATA.is_dir():
        raise SystemExit("The real photos (../shared/data) are not here.")
    for card in bundled_cards():
        if card.name in SOURCES and arguments.model in (None, card.name):
            with tempfile.TemporaryDirectory() as folder:
                paths = write_photos(
                    Path(folder, "photos"), SHARED_DATA / SOURCES[card.name], arguments.photos
                )
                for learn in (False, True) if arguments.learn is None else (arguments.learn,):
                    figures = measure(card, backbone, paths, learn, arguments.rounds)
                    rounded = {key: round(v, 2) if isinstance(v, float) else v for key, v in figures.items()}
                    print(json.dumps(rounded), flush=True)


if __name__ == "__main__":
    main()
