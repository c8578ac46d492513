"""Run a survey with a built bundle, as a user would: far from the checkout, under an awkward path.

With --window (Linux; needs unshare, xvfb-run, openbox, xdotool and ImageMagick) all of it runs with no
network, and a second survey is done in the window with real mouse and key events.
"""

import argparse
import csv
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from _bundle_trial import Bundle, expect
from _window_trial import survey_in_window

_PHOTOS, _ANNOTATED = 12, 8
_RESULT = "résultat"
_CUT_OFF = "QUADRAT_TRIAL_IS_OFFLINE"


def every_command_loads(bundle: Bundle) -> None:
    commands = re.findall(r"^  ([a-z]+)  ", bundle.run("--help").partition("commands:")[2], re.MULTILINE)
    expect("export" in commands, "--help lists the commands")
    expect(all("usage" in bundle.run(name, "--help") for name in commands), f"{len(commands)} commands load")


def survey_on_the_command_line(bundle: Bundle, photos: Path, truth: Path) -> None:
    project, out = bundle.home / "récif.quadrat", bundle.home / _RESULT
    bundle.run(
        "new", project, photos, "--task", "cover", "--model", "reef", "--classes", truth / "classes.csv"
    )
    bundle.run("predict", project)
    bundle.run("import", project, truth, "--next", _ANNOTATED)
    found = json.loads(bundle.run("estimate", project, "--json"))
    estimates = [each["estimate"] for each in found["classes"]]
    expect((found["photos"], found["annotated"]) == (_PHOTOS, _ANNOTATED), "the annotations count")
    expect(abs(sum(estimates) - 100) < 1e-6, "cover sums to 100%")
    for suffix in (".csv", ".xlsx", ".pdf", ".svg", ".onnx"):
        bundle.run("export", project, out.with_suffix(suffix))
    with out.with_suffix(".csv").open(encoding="utf-8-sig", newline="") as file:
        expect([float(row["estimate"]) for row in csv.DictReader(file)] == estimates, "the CSV agrees")
    expect(b"NotoSans" in out.with_suffix(".pdf").read_bytes(), "the PDF has the bundled font")
    bundle.run("check", project)
    table, plot = bundle.home / "counts.csv", bundle.home / "simulation.png"
    table.write_text("photo,fish\n" + "".join(f"p{k},{k % 7}\n" for k in range(40)), encoding="utf-8")
    bundle.run("simulate", table, table, "--labels", 10, "--trials", 5, "--plot", plot)
    expect(plot.exists(), "a simulation is plotted")


def every_model_runs(bundle: Bundle, photos: Path) -> None:
    one_photo = bundle.home / "one photo"
    one_photo.mkdir()
    shutil.copy(next(photos.rglob("*.jpg")), one_photo)
    for task, model in (("count", "marine-life"), ("cover", "kelp"), ("cover", f"{_RESULT}.onnx")):
        other = bundle.home / f"{Path(model).stem}.quadrat"
        bundle.run("new", other, one_photo, "--task", task, "--model", model, "--no-learn")
        bundle.run("predict", other)
        classes = json.loads(bundle.run("estimate", other, "--json"))["classes"]
        expect(all(each["model_only"] is not None for each in classes), f"the model {Path(model).name} runs")


def a_mosaic_is_mapped(bundle: Bundle) -> None:
    """GDAL and PROJ's tables are loaded only for a GeoTIFF."""
    project, out = bundle.home / "mosaic.quadrat", bundle.home / "map.geojson"
    mosaic = shutil.copy(Path(__file__).with_name("mosaic.tif"), bundle.home / "île.tif")
    bundle.run("new", project, mosaic, "--task", "cover", "--model", "kelp", "--tile", "4m", "--no-learn")
    bundle.run("predict", project)
    bundle.run("export", project, out)
    tiles = json.loads(out.with_name("map-tiles.geojson").read_text(encoding="utf-8"))["features"]
    expect(
        round(sum(tile["properties"]["area_m2"] for tile in tiles)) == 24, "a mosaic's empty part is left out"
    )
    expect(abs(tiles[0]["geometry"]["coordinates"][0][0][0] - 147) < 0.001, "its tiles are placed in degrees")


def a_video_is_surveyed(bundle: Bundle) -> None:
    """OpenCV loads its FFmpeg only for a video."""
    project = bundle.home / "video.quadrat"
    video = shutil.copy(Path(__file__).with_name("video.mp4"), bundle.home / "plongée.mp4")
    bundle.run("new", project, video, "--task", "count", "--model", "seals", "--frame-every", 0.5)
    bundle.run("predict", project)
    found = json.loads(bundle.run("estimate", project, "--json"))
    predicted = all(each["model_only"] is not None for each in found["classes"])
    expect(found["photos"] == 3 and predicted, "a video's frames are read, and the model seals runs")


def practice_photos(bundle: Bundle) -> tuple[Path, Path]:
    """A few of the practice survey's pictures, and the folder of their true masks."""
    practice, photos = bundle.home / "practice", bundle.home / "Ha‘ena photos"
    bundle.run("demo", practice, "--no-window")
    pictures = sorted((practice / "photos").rglob("*.jpg"))
    for picture in pictures[:: len(pictures) // _PHOTOS][:_PHOTOS]:
        (photos / picture.parent.name).mkdir(parents=True, exist_ok=True)
        shutil.copy(picture, photos / picture.parent.name)
    return photos, practice / "truth"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bundle", type=Path, help="dist/Quadrat, or dist/Quadrat.app")
    parser.add_argument("--window", action="store_true")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="copy the screenshots and reports here")
    arguments = parser.parse_args()
    if arguments.window and _CUT_OFF not in os.environ:
        offline = ["unshare", "--net", "--map-root-user", "xvfb-run", "-a", "-s", "-screen 0 1366x768x24"]
        return subprocess.call([*offline, sys.executable, *sys.argv], env=os.environ | {_CUT_OFF: "1"})
    with tempfile.TemporaryDirectory(prefix="clé USB 和平 ") as folder:
        bundle = Bundle.copied(arguments.bundle, Path(folder))
        try:
            every_command_loads(bundle)
            photos, truth = practice_photos(bundle)
            survey_on_the_command_line(bundle, photos, truth)
            every_model_runs(bundle, photos)
            a_mosaic_is_mapped(bundle)
            a_video_is_surveyed(bundle)
            if arguments.window:
                survey_in_window(bundle, photos)
            expect(not bundle.log(), "nothing unexpected was logged")
        finally:
            print(bundle.log(), end="", file=sys.stderr)
            if arguments.keep:
                bundle.copy_results(arguments.keep)
    return 0


if __name__ == "__main__":
    sys.exit(main())
