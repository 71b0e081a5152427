"""The forest plot of prespecified subgroups: what it shows, and that nothing collides."""

import numpy as np
import pytest

from pysubgroup import DataError
from tests.outcomes.harsh import SCALES, estimand, formula, sound_trial
from tests.reporting.figure_checks import assert_shows, collisions, line, panel, rows, words
from tests.reporting.figure_tables import RARE, long_table, quiet_table
from tests.reporting.figure_trials import (
    LONG_ARMS,
    MARKUP_ARMS,
    MARKUP_NAMES,
    MARKUP_SITES,
    simulate,
)


def small_table(scale, n_arms=2):
    return quiet_table(sound_trial(1, 400, n_arms), formula(scale, "", "marker"), **estimand(scale))


@pytest.mark.parametrize("scale", SCALES)
def test_marks_and_numbers_are_the_frames(scale):
    table = small_table(scale, 2 + SCALES.index(scale) % 2)
    figure, shown = table.plot(), np.exp if scale.endswith("ratio") else np.array
    axes, cells = panel(figure, "forest"), [row for row in rows(figure) if " to " in row[-1]]
    assert axes.get_xscale() == ("log" if scale.endswith("ratio") else "linear")
    cells = cells[len(table.overall) :][: len(table.frame)]
    for row, written in zip(table.frame.itertuples(), cells, strict=True):
        name = f"marker: {row.level}, {row.arm}"
        observed = shown([row.effect, row.lower, row.upper])
        shrunken = shown([row.shrunken, row.shrunken_lower, row.shrunken_upper])
        for label, numbers in (name, observed), (f"{name}, shrunken", shrunken):
            drawn = [*line(axes, f"{label}, estimate").get_xdata(), *line(axes, label).get_xdata()]
            np.testing.assert_allclose(drawn, numbers)
        assert_shows(" ".join(written[-2:]), *observed, *shrunken)
    assert not collisions(figure)


def test_twelve_variables_with_long_labels_fit_a_page():
    table = long_table("hazard_ratio", 3)
    figure = table.plot(arm=LONG_ARMS[2], higher_is_better=True)
    assert not collisions(figure)
    across, down = figure.get_size_inches()
    assert 8 * (180 / 25.4) / across > 6  # points, at a journal's full width
    assert down / across < 240 / 180
    text = words(figure)
    assert "≥ 65 to < 75" in text
    assert "any of the trial's arms" in text
    assert RARE in text
    assert text.count("not estimable") == 2
    found = line(panel(figure, "forest"), f"Overall, {LONG_ARMS[2]}, estimate").get_xdata()
    assert found == pytest.approx([table.overall["hazard_ratio"][1]])


@pytest.mark.parametrize(
    ("scale", "higher_is_better", "on_the_left"),
    [("hazard_ratio", True, "B"), ("rmst_difference", True, "A"), ("odds_ratio", False, "B")],
)
def test_who_is_favoured(scale, higher_is_better, on_the_left):
    figure = small_table(scale).plot(higher_is_better=higher_is_better, shrunken=False)
    sides = next(row for row in rows(figure) if row[0].startswith("Favours"))
    assert sides[0] == f"Favours arm = {on_the_left}"
    assert "hrunken" not in words(figure)


def test_limits_cut_intervals_with_arrows():
    table = small_table("odds_ratio")
    assert table.frame["odds_ratio_lower"][0] > 2
    axes = panel(table.plot(limits=(0.1, 2), shrunken=False), "forest")
    assert axes.get_xlim() == (0.1, 2)
    assert list(line(axes, "marker: high, B").get_xdata()) == [2, 2]
    assert "marker: high, B, estimate" not in [each.get_label() for each in axes.lines]
    assert ">" in [each.get_marker() for each in axes.lines]
    for options in {"limits": (0, 2)}, {"limits": (2, 3)}, {"arm": "A"}, {"higher_is_better": "no"}:
        with pytest.raises(DataError, match="must be"):
            table.plot(**options)


def test_markup_stays_text():
    frame = simulate("censored", 300, MARKUP_ARMS, MARKUP_SITES).rename(columns=MARKUP_NAMES)
    roles = {"outcome": MARKUP_NAMES["y"], "treatment": MARKUP_NAMES["arm"], "event": "event"}
    figure = quiet_table(frame, by=[MARKUP_NAMES["x1"], "site"], **roles).plot()
    assert not collisions(figure)
    assert not any(text.get_parse_math() for text in figure.texts)
    assert all(name in words(figure) for name in (*MARKUP_SITES, MARKUP_NAMES["x1"]))
