from functools import partial

import pytest
from PySide6.QtWidgets import QApplication, QWidget

from quadrat._annotation.classes import ClassSpec
from quadrat._gui.pages.annotate.loading import loader, picture
from quadrat._gui.pages.annotate.page import AnnotatePage
from quadrat._gui.pages.annotate.workflow import flow
from quadrat._gui.widgets.basic import holding, row
from quadrat._inference.click_to_segment import Wand
from quadrat._survey.creating import NewSurvey, create_project
from support import projects
from support.hands import Hands
from support.models import write_wand

PATIENCE_MILLISECONDS = 30_000


class Bench(Hands):
    """The page in a window of its own, on a generated survey."""

    def __init__(self, made, session, qtbot):
        super().__init__(AnnotatePage(session, QWidget()))
        self.made, self.session, self.project, self._qtbot = made, session, session.project, qtbot
        self.state, self.flow, self.stream = self.page.state, self.page.flow, self.page.stream
        session.before_leaving.append(self.page.flush)
        self._frame = holding(row(self.page))
        self._frame.resize(1126, 640)
        self._frame.show()
        self.activate()

    def activate(self):
        self._frame.activateWindow()
        self.wait_until(self.page.isActiveWindow)

    @property
    def photo(self):
        return self.flow.current.photo

    @property
    def editor(self):
        return self.state.editor

    @property
    def truth(self):
        return self.made.pictures[self.photo.path].truth

    @property
    def question(self):
        return self.page.finisher.question.text if self.page.finisher.question else None

    @property
    def notes(self):
        return " ".join(note.text for note in self.page.notes.shown)

    def wait_until(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MILLISECONDS)

    def wait(self):
        """Until the photo could be finished, or the point answered."""
        self.wait_until(lambda: self.stream.seen if self.stream.showing else self.flow.seen)
        return self

    def colour_at(self, place):
        """As it is on the screen now, with no repaint forced."""
        QApplication.processEvents()
        shot = self.page.screen().grabWindow(self._frame.winId()).toImage()
        return shot.pixelColor(self.point(place)).getRgb()[:3]

    def close(self):
        self.page.shut_down()
        self._frame.close()
        self._frame.deleteLater()


@pytest.fixture(scope="session")
def stand_in_wand(tmp_path_factory):
    return write_wand(tmp_path_factory.mktemp("wand"))


@pytest.fixture
def open_page(survey, open_session, qtbot, monkeypatch, stand_in_wand):
    """Opens the page on a survey made by the `survey` fixture."""
    monkeypatch.setattr(flow, "GLANCE_SECONDS", 0)
    monkeypatch.setattr(loader, "Wand", partial(Wand, stand_in_wand))
    benches = []

    def start(made):
        benches.append(Bench(made, open_session(made.project), qtbot))
        return benches[-1]

    yield start
    for bench in benches:
        bench.close()


@pytest.fixture
def bench(survey, open_page):
    """The page with its first photo ready. Keywords are the survey's options."""

    def start(task="cover", count=4, model=True, **options):
        return open_page(survey(task, count, model=model, options=options)).wait()

    return start


@pytest.fixture
def cut_up(tmp_path, open_page):
    """The page on a survey, without a model, of the files in tmp_path/photos."""

    def start(task, cutting, **wanted):
        classes = [ClassSpec("pup"), ClassSpec("cow")]
        survey = NewSurvey(
            tmp_path / "photos",
            task,
            "none",
            classes=classes,
            seed=1,
            cutting=cutting,
            options={"learn": False},
            **wanted,
        )
        return open_page(projects.Made(create_project(tmp_path / "cut.quadrat", survey)[0], {})).wait()

    return start


@pytest.fixture
def large_photos(monkeypatch):
    """Surveys made from here on have photos that are larger than their previews."""
    monkeypatch.setattr(projects, "write_photos", partial(projects.write_photos, size=(1400, 1000)))
    monkeypatch.setattr(picture, "_PREVIEW_SIDE", 1200)
