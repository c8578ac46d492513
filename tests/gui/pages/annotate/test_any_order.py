import os
import random

import pytest
from PySide6.QtWidgets import QApplication

from quadrat._annotation.classes import ClassSpec
from quadrat._annotation.region import Region
from support.hands import LEFT, PLAIN, RIGHT, SHIFT

KEYS = [
    *"12346BEPWFRDVHZ+[],.",
    *(
        "Return",
        "Ctrl+Return",
        "Shift+Return",
        "Alt+Return",
        "Ctrl+Shift+Return",
        "Ctrl+K",
        "Ctrl+U",
        "Ctrl+L",
        "Ctrl+B",
    ),
    *("Ctrl+Z", "Ctrl+Z", "Ctrl+Y", "Ctrl+A", "Del", "Esc", "Esc", "Left"),
]
WAYS = {"paint": ("cover", {}), "points": ("cover", {"cover_tool": "points"}), "boxes": ("count", {})}


def change_the_project(page, chance):
    project, classes = page.project, page.project.classes
    ids = [each.id for each in classes.countable]
    changes = [
        lambda: project.class_editor.add([ClassSpec(f"new {project.settings.last_class_id}")]),
        lambda: len(ids) > 1 and project.class_editor.merge(*chance.sample(ids, 2)),
        lambda: project.quadrats.set_region(Region.rectangle(chance.uniform(0, 0.4), 0.1, 0.9, 0.9)),
        lambda: project.configure(prefill=not project.settings.prefill),
    ]
    assert page.session.flush()
    assert page.session.edit(chance.choice(changes))


@pytest.mark.parametrize("seed", range(1, 1 + int(os.environ.get("QUADRAT_WALKS", 3))))
@pytest.mark.parametrize("way", WAYS)
def test_whatever_is_done_in_whatever_order_what_is_on_screen_is_what_is_saved(bench, way, seed):
    task, options = WAYS[way]
    page, chance, checked = bench(task, 8, **options), random.Random(seed), 0
    for step in range(150):
        place, kind = (chance.uniform(0, 1), chance.uniform(0, 1)), chance.random()
        if kind < 0.55:
            page.keys(chance.choice(KEYS))
        elif kind < 0.7:
            page.click(
                place, button=chance.choice([LEFT, LEFT, RIGHT]), held=chance.choice([PLAIN, PLAIN, SHIFT])
            )
        elif kind < 0.95:
            page.press(place)
            page.move((place[1], place[0]))
            page.keys(*chance.sample(KEYS, chance.choice([0, 0, 1])))
            page.release((place[1], place[0]))
        elif kind < 0.97:
            page.page.open_photo(chance.choice(page.project.units.all).id)
        else:
            change_the_project(page, chance)
        QApplication.processEvents()
        if page.flow.current:
            page.wait()
        if step % 5 == 0 and page.flow.current:
            assert page.page.flush()
            work, saved = page.flow.current.record(), page.project.annotations.resume(page.photo.id)
            if page.flow.current.differs(work):
                assert saved.annotation == work.annotation
                assert page.editor.tally(None).keys() <= page.state.classes.keys()
                checked += 1
            assert (saved.outline if saved else "") == work.outline
    assert checked
