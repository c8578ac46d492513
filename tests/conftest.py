import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the real photos and tables (../shared/data) are not here")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def _home_for_shared_fixtures(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QUADRAT_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session", autouse=True)
def _fast_backbone():
    """New surveys get the fast backbone, except in tests that ask for `usual_backbone`."""
    from quadrat._learner import backbone

    with pytest.MonkeyPatch.context() as patch:
        usual = backbone._DEFAULT_CHOICE
        patch.setattr(backbone, "_DEFAULT_CHOICE", "fast")
        yield usual


@pytest.fixture
def usual_backbone(_fast_backbone, monkeypatch):
    monkeypatch.setattr("quadrat._learner.backbone._DEFAULT_CHOICE", _fast_backbone)


@pytest.fixture(autouse=True)
def quadrat_home(tmp_path_factory, monkeypatch):
    """Keeps each test's cache, preferences and backups apart from the developer's own."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("QUADRAT_HOME", str(home))
    return home


@pytest.fixture
def survey(tmp_path):
    """`support.projects.make_project` in a folder of its own, closed when the test ends."""
    from support.projects import make_project

    made = []

    def make(*arguments, folder=None, **keywords):
        made.append(make_project(folder or tmp_path / f"survey {len(made)}", *arguments, **keywords))
        return made[-1]

    yield make
    for each in made:
        each.project.close()


@pytest.fixture
def quadrat(capsys):
    """Runs a command in this process and gives its `status`, `out` and `err`."""
    from quadrat._cli.dispatch import main

    def run(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
