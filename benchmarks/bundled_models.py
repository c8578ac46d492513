"""The bundled models: the time of each graph, and how the detectors count on photos that they never saw.

`speed` is the processor time of one bare onnxruntime call on one thread. The other parts run a model as a
survey does, and their 95% intervals resample whole aerial photos or runs of photos.
"""

import argparse
import json
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnxruntime

from quadrat._core.locations import MODELS
from quadrat._inference.model import Model
from quadrat._inference.runtime import Network
from quadrat._inference.setup.loading import load_model
from quadrat._media.decode import read_photo
from quadrat._media.resize import resized

sys.path.insert(0, str(MODELS / "recipes"))

from count_figures import Found, figures, table
from detector_data import read_shot, true_counts
from marine_life_data import read_shots, runs_of

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SCALES = (0.5, 0.7, 1, 1.4, 2)
REPEATS = 15
RESCORED = {
    "detector.boxes": (1, 300, 4),
    "detector.scores": (1, 300),
    "detector.labels": (1, 300),
    "features.stride8": (1, 40, 60, 80),
    "features.stride16": (1, 112, 30, 40),
    "features.stride32": (1, 384, 15, 20),
}
CLICK = {
    "embedding": (1, 256, 64, 64),
    "points": (1, 2, 2),
    "labels": (1, 2),
    "previous": (1, 1, 256, 256),
    "has_previous": (1,),
}


def card_of(name: str, file: str = "card.json") -> dict:
    return json.loads((MODELS / name / file).read_text(encoding="utf-8"))


def photo_input(name: str, aspect: float) -> dict[str, tuple[int, ...]]:
    side = card_of(name)["input"]["width"]
    return {"image": (1, 3, 32 * round(side / aspect / 32), side)}


def milliseconds(file: str, shapes: dict[str, tuple[int, ...]]) -> float:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(MODELS / file, options, providers=["CPUExecutionProvider"])
    rng = np.random.default_rng(0)
    inputs = {name: rng.random(shape, np.float32) for name, shape in shapes.items()}
    inputs |= {name: inputs[name].astype(np.int64) for name in inputs if name == "detector.labels"}
    times = []
    for _ in range(REPEATS):
        started = time.process_time()
        session.run(None, inputs)
        times.append(time.process_time() - started)
    return 1000 * statistics.median(times)


def speed() -> None:
    cases = [
        ("reef/model.onnx", photo_input("reef", 16 / 9)),
        ("reef/model.onnx", photo_input("reef", 4 / 3)),
        ("marine-life/model.onnx", photo_input("marine-life", 16 / 9)),
        ("marine-life/model.onnx", photo_input("marine-life", 4 / 3)),
        ("dinov2/model.onnx", photo_input("marine-life", 4 / 3)),
        ("marine-life/rescorer.onnx", RESCORED),
        ("seals/model.onnx", photo_input("seals", 1)),
        ("kelp/model.onnx", photo_input("kelp", 1)),
        ("dinov2/model.onnx", {"image": (1, 3, 512, 512)}),
        ("backbone/model.onnx", {"image": (1, 3, 512, 512)}),
        ("click-to-segment/encoder.onnx", {"image": (1, 3, 768, 1024)}),
        ("click-to-segment/decoder.onnx", CLICK),
    ]
    for file, shapes in cases:
        print(f"{file:32}{next(iter(shapes.values()))!s:22}{milliseconds(file, shapes):6.0f} ms")


def print_held_out(model, shots, groups):
    found = []
    for shot in shots:
        boxes = model.predict(shot.photo).shapes.boxes
        corners = np.reshape([(b.left, b.top, b.right, b.bottom) for b in boxes], (-1, 4))
        scores, labels = np.array([b.score for b in boxes]), np.array([b.class_id - 1 for b in boxes], int)
        found.append(Found(corners * (shot.photo.shape[1::-1] * 2), scores, labels))
    measured = figures(found, shots, groups, [spec.name for spec in model.card.classes])
    print(f"{model.card.title}: {measured['photos']} pictures in {measured['groups']} groups")
    print(table(measured))


def marine_life():
    names = card_of("marine-life", "model.card.json")["measured_on"]
    shots = read_shots(DATA, long_side=None, names=names)
    for model in ("marine-life", MODELS / "marine-life" / "model.onnx"):
        print_held_out(load_model(model, threads=1), shots, runs_of(names))


def seal_tiles():
    return [
        read_shot(path, DATA / "seals" / "labels" / name / f"{path.stem}.txt")
        for name in card_of("seals")["measured_on"]
        for path in sorted((DATA / "seals" / "photos" / name).glob("*.jpg"))
    ]


def seals():
    tiles = seal_tiles()
    print_held_out(load_model("seals", threads=1), tiles, [tile.name.split("-")[0] for tile in tiles])


def seals_elsewhere():
    """The counts on empty ground, at other scales, and on a photo that is cut into windows."""
    model, tiles = load_model("seals", threads=1), seal_tiles()

    def report(label, pictures, counter=model):
        counts = sum(counter.predict(np.ascontiguousarray(rgb)).values for rgb in pictures).astype(int)
        megapixels = sum(rgb.size for rgb in pictures) / 3e6
        print(f"{label:36}{len(pictures):4} pictures, {megapixels:5.1f} megapixels: {counts}")

    print("Counts of", ", ".join(spec.name for spec in model.card.classes))
    quarters = [
        tile.photo[y : y + 250, x : x + 250]
        for tile in tiles
        for x in (0, 250)
        for y in (0, 250)
        if not ((tile.boxes[:, :2] < [x + 250, y + 250]) & (tile.boxes[:, 2:] > [x, y])).all(axis=1).any()
    ]
    report("quarters of tiles without a box", quarters)
    for name in ("OSBS_029", "australia", "test_tiled", "5b90f92da0d7280005fab355_4310"):
        report(name, [read_photo(DATA / "formats" / "geotiff" / f"{name}.tif")])
    report("black, grey and white", [np.full((500, 500, 3), value, np.uint8) for value in (0, 114, 255)])
    some = tiles[::3]
    print("Every third tile holds", true_counts(some, len(model.card.classes)).sum(axis=0))
    for scale in SCALES:
        report(f"scale {scale}", [resized(t.photo, round(500 * scale), round(500 * scale)) for t in some])
    sheet = np.vstack([np.hstack([tile.photo for tile in some[row::20][:6]]) for row in range(6)])
    whole = replace(model.card, preprocessing=replace(model.card.preprocessing, width=3008, height=3008))
    report("36 tiles joined, in windows", [sheet])
    report("36 tiles joined, at once", [sheet], Model(whole, Network(whole.path, threads=1)))


def main():
    parts = {part.__name__.replace("_", "-"): part for part in (speed, marine_life, seals, seals_elsewhere)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="all of them, if none is named")
    chosen = parser.parse_args().part
    for name in [chosen] if chosen else parts:
        if name == "speed" or DATA.is_dir():
            parts[name]()
        else:
            print(f"Skipped {name}: {DATA} is absent.")


if __name__ == "__main__":
    main()
