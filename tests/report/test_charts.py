import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from quadrat._core import QuadratError
from quadrat._report.charts.axes import in_two_lines, shortened, tick_label
from quadrat._report.charts.bands import BandChart, BandPanel, period_positions
from quadrat._report.charts.bars import CompositionChart
from quadrat._report.charts.intervals import IntervalChart, IntervalPanel, IntervalRow, square_root_ticks
from quadrat._report.charts.rendering import ChartColours, chart_pixels, drawn, save_chart


def intervals(*rows):
    return IntervalChart("Coral", "About it.", "Cover (%)", "Mean", (IntervalPanel("", rows),))


TWO_SITES = intervals(
    IntervalRow("North", 20, 12, 31, dots=(15, 25)), IntervalRow(r"$\south$ 礁", 5, 2, None)
)


def test_each_mark_stands_at_its_value_beside_its_name():
    with drawn(TWO_SITES, 400, 200) as figure:
        (axes,) = figure.axes
        bars, means, dots, open_end = axes.lines
        right = axes.get_xlim()[1]

        assert [label.get_text() for label in axes.get_yticklabels()] == ["North", r"$\south$ 礁"]
        np.testing.assert_array_equal(bars.get_xdata(), [12, 31, np.nan, 2, right, np.nan])
        assert means.get_xydata().round().tolist() == [[20, 0], [5, 1]]
        assert dots.get_xydata().round().tolist() == [[15, 0], [25, 0]]
        assert open_end.get_xdata().tolist() == [right]


def test_too_many_sites_to_name_are_ranked_instead():
    chart = intervals(*(IntervalRow(f"Site {k}", k, k / 2, 2 * k) for k in range(500)))

    with drawn(chart, 482, chart.height(482)) as figure:
        (axes,) = figure.axes
        assert axes.get_yticklabels() == []
        assert axes.lines[1].get_xdata().tolist() == list(range(499, -1, -1))


def test_a_year_without_an_estimate_has_no_dot_and_the_sites_share_a_scale():
    panels = (
        BandPanel("North", (10, None, 30), (8, None, 20), (12, None, 50)),
        BandPanel("South", (1, 2, 3), (0, 1, 2), (2, 3, 4)),
    )

    with drawn(BandChart("", "", "Cover (%)", "Mean", ("2016", "2017", "2020"), panels), 482, 200) as figure:
        north, south = figure.axes
        assert north.lines[0].get_ydata().tolist() == [10, 30]
        assert north.get_ylim() == south.get_ylim() == (0, 52)


@pytest.mark.parametrize(
    ("names", "gaps"),
    [(["2017", "2018", "2020"], [365, 730]), (["2021-01", "2021-03"], [59]), (["1", "5", "dry"], [1, 1])],
)
def test_years_and_dates_keep_their_gaps(names, gaps):
    assert np.diff(period_positions(names)).tolist() == gaps


def test_small_classes_share_a_segment_and_nothing_is_lost():
    values = np.random.default_rng(0).dirichlet(np.arange(1, 121), size=3) * 100
    names = tuple(f"Class {k}" for k in range(120))

    colours = tuple(f"#0000{k:02}" for k in range(len(names)))
    chart = CompositionChart("", "", "", names, ("A", "B", "C"), tuple(map(tuple, values)), colours)
    assert all(colour == colours[names.index(name)] for name, _, colour in chart.segments()[:-1])
    segments = [segment[:2] for segment in chart.segments()]

    assert (len(segments), segments[-1][0]) == (9, "112 other classes")
    assert segments[0][0] == names[values.sum(axis=0).argmax()]
    np.testing.assert_allclose(np.sum([row for _, row in segments], axis=0), 100)


def test_threads_get_the_same_pixels_in_the_colours_that_each_asked_for():
    themes = [ChartColours(), ChartColours(text="#eeeeee", background="#102030")] * 2

    with ThreadPoolExecutor(4) as pool:
        light, dark, *again = pool.map(lambda theme: chart_pixels(TWO_SITES, 300, 150, 2, theme), themes)

    assert light.shape == (300, 600, 4)
    assert (light[0, 0].tolist(), dark[0, 0].tolist()) == ([255] * 4, [16, 32, 48, 255])
    np.testing.assert_array_equal(again, [light, dark])


def test_a_saved_chart_is_two_columns_wide_and_fit_for_print(tmp_path):
    save_chart(TWO_SITES, tmp_path / "a.PNG")
    save_chart(TWO_SITES, tmp_path / "a.svg")

    with Image.open(tmp_path / "a.PNG") as picture:
        assert round(picture.info["dpi"][0]) == 600
        assert round(picture.width / 600 * 25.4) == 170
    svg = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert svg.find("{*}title").text == "Coral"
    assert svg.find(".//{*}image") is None
    with pytest.raises(QuadratError, match=r"a\.gif.*\.svg or \.png"):
        save_chart(TWO_SITES, tmp_path / "a.gif")


def test_matplotlib_is_loaded_late_and_keeps_its_cache_with_ours(tmp_path, quadrat_home):
    script = (
        "import sys; from quadrat._report.charts import bars, rendering, simulation\n"
        "assert 'matplotlib' not in sys.modules\n"
        "rendering.chart_pixels(bars.CompositionChart('', '', '', ('a',), ('A',), ((1,),), ('r',)),"
        " 300, 200, 1)\n"
        "assert not {'matplotlib.pyplot', 'PySide6'} & set(sys.modules)"
    )
    theirs = {"MPLCONFIGDIR": str(tmp_path / "theirs"), "MPLBACKEND": "no such backend"}

    ran = subprocess.run([sys.executable, "-c", script], env=os.environ | theirs, capture_output=True)

    assert (ran.returncode, ran.stderr) == (0, b"")
    assert list((quadrat_home / "cache" / "matplotlib").glob("fontlist*"))
    assert not (tmp_path / "theirs").exists()


def test_labels_are_round_and_long_names_keep_both_ends():
    assert square_root_ticks(60, 8) == [0, 2, 10, 20, 50]
    assert [tick_label(v) for v in (0.00002, 1500, -2.5e6)] == ["0.00002", "1,500", "–2.5M"]
    assert shortened("Lagoon behind the barrier reef\n12", 70) == "Lagoon be…ef 12"


def test_a_long_title_takes_two_lines_before_it_loses_letters():
    assert in_two_lines("North Reef minus Shark Point", 110) == "North Reef minus\nShark Point"
    assert in_two_lines("North Reef minus Lagoon", 200) == "North Reef minus Lagoon"
