import math

import pytest

from registry.errors import InputError
from registry.report.plots import Mark, Series, line_plot, pareto_plot, plot_format
from tests.report.pages import ODD, SCRIPT, svg_words


def words(*series, **options):
    return svg_words(line_plot(series, x_label="x", y_label="y", **options))


def test_users_text_stays_text():
    shown = words(Series(SCRIPT, [ODD, "GF"], [1, 2]), Series("_hidden", ["GF"], [3]), y_marks=[Mark(2, "\x1b")])
    assert {SCRIPT, ODD, "GF", "_hidden", "\\x1b"} <= set(shown)
    assert {SCRIPT, "75 %"} <= set(svg_words(pareto_plot([SCRIPT, "b"], [0.75, 0.25], x_label="share")))


def test_ticks_near_one_can_be_told_apart():
    ticks = [word for word in words(Series("a", [10, 20], [1 - 1e-9, 1 - 5e-9])) if word.startswith("0.9")]
    assert len(set(ticks)) == len(ticks) >= 3


def test_a_logarithmic_axis_spans_what_is_above_zero():
    shown = words(Series("a", [10, 20, 30, 40, 50], [0, None, math.inf, 1e-12, 1e-8]), log_y=True)
    assert {"1e-12", "1e-10", "1e-8"} <= set(shown)


@pytest.mark.parametrize("values", [[], [0], [None, None], [5, 5], [1e-320, 1e300]])
def test_flat_or_missing_data_still_gives_a_plot(values):
    assert "y" in words(Series("a", range(len(values)), values), log_x=True, log_y=True)


def test_the_ending_chooses_the_format():
    plot = line_plot([Series("a", [1], [1])], x_label="x", y_label="y", format=plot_format("a.PNG"))
    assert plot.startswith(b"\x89PNG")
    with pytest.raises(InputError, match="SVG or PNG"):
        plot_format("a.jpg")
