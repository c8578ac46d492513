"""A survey in a bundle's window, driven from outside by real events on an X display."""

import csv
import json
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from _bundle_trial import PATIENCE_SECONDS, Bundle, expect

_TO_FINISH = 6
_TO_ANSWER = 20
_ACCENT = bytes.fromhex("0a7683")
"""The light theme fills each page's main button with it."""
_BUTTON_WIDTH, _BUTTON_HEIGHT = 80, 26
_PHOTO_CENTRE = (670, 390)
_PAUSE_SECONDS = 1.0


def survey_in_window(bundle: Bundle, photos: Path) -> None:
    """The default survey, by points, and then one that is painted."""
    expect([name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == [], "no network")
    with _window(bundle, photos):
        project = _start_survey(bundle, photos)
        _answer_points(bundle, project)
        _look_and_export(bundle)
    painted = bundle.home / "painted.quadrat"
    bundle.run("new", painted, photos, "--task", "cover", "--seed", 1)
    bundle.run("predict", painted)
    with _window(bundle, painted):
        _annotate(bundle, painted)
    bundle.run("export", painted, "window.csv")
    with (bundle.home / "window-photos.csv").open(encoding="utf-8-sig", newline="") as table:
        edited = [row["edited"] for row in csv.DictReader(table) if row["status"] == "counted"]
    expect(edited.count("TRUE") == 2, "the brush stroke and the wand's click were saved")


@contextmanager
def _window(bundle: Bundle, opened: Path) -> Iterator[None]:
    manager = subprocess.Popen(["openbox"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    app = subprocess.Popen([bundle.programs / "Quadrat", opened], cwd=bundle.home, env=bundle.variables)
    try:
        yield
        _check_what_was_loaded(app.pid)
        _xdotool("key", "ctrl+q")
        expect(app.wait(PATIENCE_SECONDS) == 0, "the window closes cleanly")
    finally:
        _screenshot(bundle, "last")
        for process in (app, manager):
            process.kill()
            process.wait()


def _start_survey(bundle: Bundle, photos: Path) -> Path:
    def projects() -> list[Path]:
        return [path for folder in (photos, photos.parent) for path in folder.glob(f"{photos.name}*.quadrat")]

    def start() -> bool:
        if (button := _main_button()) and button[1] > 600:
            _screenshot(bundle, "new-survey")
            _click(*button)
        return bool(projects())

    _until(start, "the window makes a project")
    project = projects()[0]
    _until(lambda: _estimate(bundle, project)["classes"][0]["model_only"] is not None, "the window predicts")
    return project


def _answer_points(bundle: Bundle, project: Path) -> None:
    def answer() -> bool:
        for key in "2686":
            _xdotool("key", key)
            _pause(0.5)
        return bool((_estimate(bundle, project)["points"] or 0) >= _TO_ANSWER)

    _until(answer, "the number keys answer points")
    _screenshot(bundle, "points")


def _annotate(bundle: Bundle, project: Path) -> None:
    x, y = _PHOTO_CENTRE
    _until(lambda: _main_button() is not None, "the painted survey opens")
    _pause(4)
    # Both classes are absent from these photos, so painting them changes the prediction.
    _xdotool("mousemove", x - 150, y, "key", "b", "key", "0", "mousedown", 1)
    _xdotool("mousemove", x, y - 60, "sleep", 0.2, "mousemove", x + 150, y, "mouseup", 1)
    _screenshot(bundle, "brush")
    for done in range(_TO_FINISH):
        if done == 1:
            _xdotool("key", "w", "key", "9")
            _click(x, y)
            _pause(15)
            _screenshot(bundle, "wand")

        def finish(wanted: int = done + 1) -> bool:
            _xdotool("key", "Return")
            _pause()
            return bool(_estimate(bundle, project)["annotated"] >= wanted)

        _until(finish, f"Enter finishes photo {done + 1}")


def _look_and_export(bundle: Bundle) -> None:
    for key, page in enumerate(("estimates", "sites", "review", "export"), 2):
        _xdotool("key", f"ctrl+{key}")
        _pause(4)
        _screenshot(bundle, page)
    button, report = _main_button(), bundle.home / "window.pdf"
    expect(button is not None, "the Export page offers the PDF")
    _click(*button or ())
    _pause(3)
    _xdotool("key", "ctrl+a", "type", "--delay", 60, report.name)
    _xdotool("key", "Return")
    _until(report.exists, "the window writes the PDF")
    _pause(2)


def _check_what_was_loaded(process: int) -> None:
    mapped = Path(f"/proc/{process}/maps").read_text(encoding="utf-8")
    elsewhere = (str(Path(__file__).resolve().parents[1]), f"{sys.base_prefix}/lib/python", "site-packages")
    expect(not any(place in mapped for place in elsewhere), "nothing came from the checkout or its Python")


def _main_button() -> tuple[int, int] | None:
    """The middle of the first button that is filled with the accent colour."""
    picture = subprocess.run(
        ["import", "-window", "root", "-depth", "8", "ppm:-"], capture_output=True
    ).stdout
    _, size, _, pixels = picture.split(b"\n", 3)
    stride = 3 * int(size.split()[0])
    start = pixels.find(_ACCENT * _BUTTON_WIDTH)
    while start >= 0:
        if pixels.startswith(_ACCENT * _BUTTON_WIDTH, start + _BUTTON_HEIGHT * stride):
            return start % stride // 3 + _BUTTON_WIDTH // 2, start // stride + _BUTTON_HEIGHT // 2
        start = pixels.find(_ACCENT * _BUTTON_WIDTH, start + 3 * _BUTTON_WIDTH)
    return None


def _estimate(bundle: Bundle, project: Path) -> dict[str, Any]:
    return dict(json.loads(bundle.run("estimate", project, "--json")))


def _until(condition: Callable[[], bool], claim: str) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS / 5
    while not (holds := condition()) and time.monotonic() < deadline:
        _pause()
    expect(holds, claim)


def _pause(times: float = 1) -> None:
    time.sleep(times * _PAUSE_SECONDS)


def _click(*position: int) -> None:
    _xdotool("mousemove", *position, "click", 1)
    _pause()


def _xdotool(*words: object) -> None:
    subprocess.run(["xdotool", *map(str, words)], check=True)


def _screenshot(bundle: Bundle, name: str) -> None:
    _pause()
    subprocess.run(["import", "-window", "root", bundle.home / f"{name}.png"], check=True)
