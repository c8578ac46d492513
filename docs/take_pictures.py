"""Takes the pictures in docs/images from the practice survey.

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

from PIL import Image
from PySide6.QtWidgets import QApplication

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
from quadrat._survey import DrawnPoint

SIZE = (1366, 768)
SHORT_SIZE = (1100, 520)
ANSWERED = 600
"""As in the guide's worked survey, whose figures must match the pictures."""


def shows_well(point: DrawnPoint) -> bool:
    """Whether a point is at the site that has most to show, and its close-up is clear of the edges."""
    return "Reef slope" in point.unit.path and 0.35 < point.x < 0.65 and 0.35 < point.y < 0.65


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
        photographer.window.close()


if __name__ == "__main__":
    main()
