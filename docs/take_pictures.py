"""Takes the pictures in docs/images from the practice survey and a generated mosaic.

    python docs/take_pictures.py [--practice FOLDER] [--out FOLDER]

It needs no display, and leaves your own preferences and projects alone.
"""

import argparse
import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import rasterio
from PIL import Image
from PySide6.QtWidgets import QApplication

from quadrat._annotation import Box, Boxes, ClassSpec
from quadrat._gui.app.start import prepare_application
from quadrat._gui.app.window import MainWindow
from quadrat._gui.pages.new_survey.page import PROJECTS_FOLDER, NewSurveyPage
from quadrat._gui.pages.practice.bar import PracticeBar
from quadrat._gui.pages.practice.tour import TOUR_SEEN
from quadrat._gui.widgets.messages import Toast
from quadrat._gui.widgets.preferences import remember
from quadrat._gui.widgets.tasks import unfinished_tasks
from quadrat._practice.survey import practice_project
from quadrat._practice.truth import answer_from_truth
from quadrat._survey import AnnotationRecord, Cutting, DrawnPoint, NewSurvey, Unit, create_project

SIZE = (1366, 768)
SHORT_SIZE = (1100, 520)
ANSWERED = 600
"""As in the guide's worked survey, whose figures must match the pictures."""
TILE, URCHIN = 500, 22
"""A tile's side and an urchin's radius, in pixels."""


def shows_well(point: DrawnPoint) -> bool:
    """Whether a point is at the site that has most to show, and its close-up is clear of the edges."""
    return "Reef slope" in point.unit.path and 0.35 < point.x < 0.65 and 0.35 < point.y < 0.65


def write_urchins(path: Path) -> np.ndarray:
    """Write a mosaic of sea urchins on rippled sand, and give their centres in pixels."""
    random, side = np.random.default_rng(3), 5 * TILE
    grain = random.normal(size=(side, side))
    swell = cv2.resize(random.normal(size=(20, 20)), (side, side), interpolation=cv2.INTER_CUBIC)
    light = 1 + 0.04 * np.sin(np.arange(side) / 7 + 3 * swell) + 0.03 * swell + 0.04 * grain
    rgb = (light[..., None] * (176, 186, 160)).clip(0, 255).astype(np.uint8)
    cells = np.argwhere(random.random((22, 22)) < 0.4)
    centres = ((cells + random.uniform(0.25, 0.75, cells.shape)) * side / 22).astype(int)
    for centre in centres:
        for angle in random.uniform(0, 2 * np.pi, 150):
            tip = centre + URCHIN * random.uniform(0.5, 1) * np.array([np.cos(angle), np.sin(angle)])
            cv2.line(rgb, centre.tolist(), tip.astype(int).tolist(), (40, 28, 56), 1, cv2.LINE_AA)
    path.parent.mkdir()
    placing = rasterio.Affine(0.004, 0, 500_000, 0, -0.004, 8_000_000)
    with rasterio.open(path, "w", "GTiff", side, side, 3, "EPSG:32755", placing, "uint8") as file:
        file.write(rgb.transpose(2, 0, 1))
    return centres


def urchins_in(tile: Unit, centres: np.ndarray) -> AnnotationRecord:
    reach, places = (URCHIN + 2) / TILE, (centres - tile.place.rectangle[:2]) / TILE
    inside = places[((places >= 0) & (places < 1)).all(axis=1)].tolist()
    return AnnotationRecord(
        Boxes(tuple(Box(1, x - reach, y - reach, x + reach, y + reach) for x, y in inside))
    )


class Photographer:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.window = MainWindow()
        self.window.resize(*SIZE)
        self.window.show()

    def wait(self, ready: Callable[[], object] = lambda: True) -> None:
        quiet_since = time.monotonic()
        while time.monotonic() - quiet_since < 0.5:
            QApplication.processEvents()
            time.sleep(0.01)
            workspace = self.window.workspace
            if unfinished_tasks() or (workspace and workspace.session.busy) or not ready():
                quiet_since = time.monotonic()

    def take(self, name: str) -> None:
        self.wait()
        for toast in self.window.findChildren(Toast):
            toast.hide()
        self.window.grab().save("grab.png")
        with Image.open("grab.png") as grabbed:
            picture = grabbed.convert("RGB")
        if name.endswith(".png"):
            picture = picture.quantize(kmeans=2)
        picture.save(self.out / name, optimize=True, quality=85, subsampling=0)

    def new_survey(self, photos: Path) -> None:
        self.window.opener.open_folder(photos)
        self.window.findChild(NewSurveyPage).details.seed.setValue(2026)
        self.take("new-survey.jpg")

    def survey(self, path: Path) -> None:
        self.window.opener.open_project(path)
        workspace = self.window.workspace
        session, project = workspace.session, workspace.session.project
        self.wait()
        session.edit(lambda: answer_from_truth(project, ANSWERED))
        workspace.findChild(PracticeBar).reveal.click()
        self.take("estimates.png")
        sites = workspace.show_page("sites")
        self.window.resize(*SHORT_SIZE)
        self.take("sites.png")
        sites.tabs.setCurrentWidget(sites.change)
        self.take("years.png")
        self.window.resize(*SIZE)
        workspace.findChild(PracticeBar).reveal.click()
        points = project.rounds.upcoming(ANSWERED)
        passed = next(number for number, point in enumerate(points) if shows_well(point))
        session.edit(lambda: answer_from_truth(project, passed))
        workspace.show_page("annotate")
        self.wait(lambda: workspace.annotate.stream.seen)
        self.take("annotate.jpg")

    def tile(self) -> None:
        folder = Path("Synthetic mosaic")
        centres = write_urchins(folder / "sand.tif")
        classes = [ClassSpec("Urchin", "#f2662b")]
        survey = NewSurvey(
            folder, "count", "none", classes=classes, seed=2, cutting=Cutting(TILE), options={"learn": False}
        )
        project = create_project(folder.with_suffix(".quadrat"), survey)[0]
        order = project.queue.upcoming(len(project.units.all))
        shown = [tile for tile in order if len(project.units.neighbours(tile)) == 8][-1]
        for tile in order[: order.index(shown)]:
            project.annotations.finish(tile.id, urchins_in(tile, centres))
        project.annotations.save_draft(shown.id, urchins_in(shown, centres))
        self.window.show_project(project)
        page = self.window.workspace.show_page("annotate")
        self.wait(lambda: page.flow.seen)
        self.take("tile.jpg")


def main() -> None:
    parser = argparse.ArgumentParser(description="Takes the manual's pictures from the practice survey.")
    parser.add_argument(
        "--practice", type=Path, help="an untouched practice survey to copy, to save making one"
    )
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("images"))
    arguments = parser.parse_args()
    out, ready_made = arguments.out.resolve(), arguments.practice and arguments.practice.resolve()
    out.mkdir(exist_ok=True)
    # Paths on screen are relative to the scratch folder, so that they say nothing of this computer.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ.update(QUADRAT_HOME=scratch, QT_QPA_PLATFORM="offscreen")
        folder = Path("Synthetic reef")
        if ready_made:
            shutil.copytree(ready_made, folder)
        project = practice_project(folder=folder.resolve(), points_per_round=2)
        Path("Documents").mkdir()
        remember(PROJECTS_FOLDER, "Documents")
        remember(TOUR_SEEN, "yes")
        remember("theme", "light")
        prepare_application()
        photographer = Photographer(out)
        photographer.new_survey(folder / "photos")
        photographer.survey(project)
        photographer.tile()
        photographer.window.close()


if __name__ == "__main__":
    main()
