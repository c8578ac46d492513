"""What learning from the annotations gains and costs. With no part named, it runs all but the `scale`s."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import learning_accuracy as accuracy
import learning_prefill as prefill
import learning_speed as speed
from learning_surveys import DATA, Habitat

from quadrat._learner.backbone import BACKBONES

PARTS = {
    "reef": accuracy.reef_painted,
    "points": accuracy.reef_points,
    "wheat": accuracy.wheat_painted,
    "aquarium": accuracy.aquarium,
    "model": accuracy.reef_with_a_model,
    "prefill": prefill.measure,
    "refit": speed.refit_in_the_window,
    "practice": speed.practice,
    "scale": speed.scale,
    "scale-boxes": speed.scale_in_boxes,
    "scale-rounds": speed.scale_in_rounds,
}


def show(figures, indent=""):
    for name, value in figures.items():
        if isinstance(value, dict) and any(isinstance(each, dict) for each in value.values()):
            print(f"{indent}{name}")
            show(value, indent + "  ")
        elif isinstance(value, dict):
            print(f"{indent}{name:26}", "  ".join(f"{key} {each:.3g}" for key, each in value.items()))
        else:
            print(f"{indent}{name:26} {value:.3g}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--seeds", type=int, default=1000, help="surveys to replay in the first five parts")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--backbone", choices=BACKBONES, help="that of a new survey, if not given")
    arguments = parser.parse_args()
    Habitat.backbone = BACKBONES.get(arguments.backbone, Habitat.backbone)
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    if not DATA.is_dir():
        parser.error(f"the real photos are not in {DATA}")
    results = {}
    with tempfile.TemporaryDirectory() as home:
        os.environ.setdefault("QUADRAT_HOME", home)
        for part in arguments.parts or [part for part in PARTS if not part.startswith("scale")]:
            with tempfile.TemporaryDirectory() as folder:
                run = PARTS[part]
                results[part] = run(Path(folder), *[arguments.seeds] * (run.__module__ == accuracy.__name__))
            if not arguments.json:
                show({part: results[part]})
    if arguments.json:
        print(json.dumps(results, indent=2))


if __name__ == "__main__":
    main()
