"""The printed tree."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pysubgroup.reporting.console.analysis import format_analysis
from pysubgroup.reporting.console.terminal import align, printable
from pysubgroup.reporting.words import format_interval, format_number, format_p, percent
from pysubgroup.results.frames import arms_frame
from tests.reporting.figure_checks import assert_shows, on_shown_scale
from tests.trials import awkward_trial, fit, fit_gbsg2, formula

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")


def lines(tree):
    return [" ".join(line.split()) for line in str(tree).splitlines() if line]


def test_gbsg2_reads_like_a_clinical_table():
    # The hazard ratios and limits are those of R's coxph.
    tree = fit_gbsg2()
    shrunken = [
        f"{value:.3f} {lower:.3f} to {upper:.3f} shrunken"
        for value, lower, upper in on_shown_scale(tree.shrunken())
    ]
    assert lines(tree)[:21] == [
        "Gi tree for time (censored; event: cens = 1)",
        "Verdict: Little or no evidence that the treatment effect (hazard ratio) varies with any "
        f"covariate (p = {tree.modifiers()['p_value'][0]:.3f}).",
        "The tree's 2 groups may differ only in prognosis, not in effect.",
        "Such a p-value does not show that the effect is constant: most trials have little power "
        "to tell.",
        "The test adjusts for pnodes, progrec and tgrade; the model of the effects does not.",
        "Subjects: 686",
        "Reference arm: horTh = no",
        "Model: Cox regression with Breslow ties",
        "Covariates: age, estrec, menostat, pnodes, progrec, tgrade, tsize",
        "horTh Subjects Events Hazard ratio 95% interval Kind",
        "Overall (n = 686)",
        "no 440 205 reference",
        "yes 246 94 0.695 0.544 to 0.888 naive",
        "Node 2: progrec <= 21 (n = 281)",
        "no 179 100 reference",
        "yes 102 57 0.889 0.642 to 1.23 naive",
        shrunken[0],
        "Node 3: progrec > 21 (n = 405)",
        "no 261 105 reference",
        "yes 144 37 0.522 0.359 to 0.760 naive",
        shrunken[1],
    ]


@pytest.mark.parametrize("kind", ["continuous", "binary", "censored"])
def test_each_interval_is_that_of_its_kind(kind):
    tree = fit(awkward_trial(1), formula(kind), cv_folds=0, max_depth=2)
    result = tree.bootstrap(5)
    text = format_analysis(tree.analysis_, level=0.9)
    table = text[text.index("\nNode ") :]
    for name in ("calibrated", "simultaneous", "bootstrap", "naive"):
        shown = re.findall(rf"(\S+ +\S+ to \S+) +{name} *(.*)$", table, re.M)
        assert [caution for _, caution in shown] == result.cautions(name, 0.9)
        for row, numbers in zip(shown, on_shown_scale(result.intervals(name, 0.9)), strict=True):
            assert_shows(row[0], *numbers)
    if kind != "censored":
        means, naive = result.arm_intervals(0.9), arms_frame(result.schema, result.leaves, 0.9)
        shown = re.findall(r"^  \d+ +[ABC] +(\S+ \(.* to .*\)) +(.*)$", text, re.M)
        for (cell, caution), row in zip(shown, means.itertuples(), strict=True):
            assert_shows(cell, row.mean, row.lower, row.upper)
            is_narrower = row.upper - row.lower < (naive["upper"] - naive["lower"])[row.Index]
            assert caution == "narrower than naive; " * int(is_narrower) + "too few resamples"
    assert "90% interval" in text and "95% interval" not in text
    assert ("(bootstrap 90% interval)" in text) == (kind != "censored")
    assert "The tree was not pruned." in text


def test_only_the_inference_that_was_run_is_shown():
    tree = fit_gbsg2(cv_repeats=1)
    assert not re.search("Importance|Modifiers|Stability|ootstrap", str(tree))
    tree.importance()
    test = tree.heterogeneity_test(19)
    assert lines(tree)[1].endswith(f"(p = {test.p_value:.3f}).")
    assert [line.split()[0] for line in lines(tree) if line.endswith(" important")] == ["progrec"]
    assert "do not allow for that selection" in str(tree.refit_important())


def test_adjustment_terms():
    text = str(fit_gbsg2(adjust="linear", cv_folds=0, max_depth=1))
    # The GUIDE manual's slopes are 0.086795 and 0.039899.
    assert re.findall(r"adjusted for pnodes: (\S+) per unit", text) == ["0.0868", "0.0399"]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"se_rule": 100}, "cross-validation kept no split"),
        ({"max_depth": 0}, "depth was set to 0"),
        ({"min_leaf_size": 400}, "no split was both allowed"),
    ],
)
def test_no_subgroup_is_said_in_plain_words(settings, reason):
    text = str(fit_gbsg2(cv_repeats=1, **settings))
    assert re.search(f"^  No subgroup was found: .*{reason}", text, re.M)
    assert "Node" not in text and "0.695" in text
    assert re.search(r"^Modifiers.*\n.*\n  progrec .*(\n.*){4}\n  and 2 more$", text, re.M)


def test_what_is_not_estimable_says_so():
    frame = pd.DataFrame({"arm": [0, 1] * 20, "x": np.repeat([0, 1], 20), "event": 1})
    frame["time"] = 1 + np.arange(40) % 7 + 10 * (frame["arm"] | frame["x"])
    tree = fit(frame, "Surv(time, event) ~ arm | x", cv_folds=0)
    assert "1 10 10 not estimable not estimable naive" in lines(tree)
    assert not re.search(r"\b(nan|inf)\b", str(tree), re.I)


def test_means_far_from_zero_show_their_difference():
    frame = pd.DataFrame({"arm": [0, 1] * 50, "y": [140.0, 140.3, 140.2, 140.5] * 25})
    shown = [line.split()[2] for line in lines(fit(frame, "y ~ arm"))[-2:]]
    assert shown == ["140.100", "140.400"]


def test_rules_stay_whole_and_exact():
    name = "a long name " * 20
    frame = pd.DataFrame({"arm": [0, 1] * 40, name: np.repeat([0.3, 0.1 + 0.2, 0.4, 0.5], 20)})
    frame["y"] = 5 * frame["arm"] * (frame[name] > 0.35) + np.cos(np.arange(80))
    tree = fit(frame, "y ~ arm | .", cv_folds=0, max_depth=1)
    assert f"Node 2: `{name}` <= 0.30000000000000004 (n = 40)" in str(tree).splitlines()


def test_markup_and_control_characters_stay_text():
    odd = ["[red]x[/red]", "\x1b[2J\nNode 9: forged", "\u202eevil\x9b"]
    frame = pd.DataFrame({"arm\r": [odd[0], odd[1]] * 45, "g\x07": np.repeat(odd, 30)})
    frame["y"] = np.repeat([0, 5, 9], 30) * (np.arange(90) % 2) + np.cos(np.arange(90))
    tree = fit(frame, "y ~ `arm\r` | .", cv_folds=0)
    tree.bootstrap(2), tree.importance(), tree.heterogeneity_test(2)
    text = str(tree)
    assert text.replace("\n", "").isprintable() and "\nNode 9" not in text
    levels = re.findall(r'^Node \d: `g\\u0007` = (".*") \(n', text, re.M)
    assert sorted(map(json.loads, levels)) == sorted(odd)


def test_rows_left_out_are_counted():
    analysis = fit_gbsg2(max_depth=0).analysis_
    analysis = replace(analysis, model=replace(analysis.model, n_input=690))
    assert "Subjects: 686 (4 rows left out" in format_analysis(analysis)


def test_wide_letters_keep_the_columns():
    assert align([["治療", "1"], ["abc", "22"]], right=[1]) == ["治療   1", "abc   22"]


@given(st.text(st.characters(exclude_categories=["Cs"])))
def test_a_quoted_level_survives_printing(level):
    shown = printable(json.dumps(level, ensure_ascii=False))
    assert shown.isprintable() and json.loads(shown) == level


@given(st.floats(-1e300, 1e300), st.floats(-1e300, 1e300))
def test_numbers_keep_three_digits_and_limits_stay_apart(a, b):
    assert float(format_number(a).replace(",", "")) == pytest.approx(a, rel=5.1e-3, abs=0)
    lower, upper = format_interval(a, b).split(" to ")
    assert (lower == upper) == (a == b)


def test_shares_and_p_values_are_not_rounded_to_certainty():
    assert [*map(percent, (0, 0.0004, 0.95, 0.99996, 1))] == [
        "0%",
        "0.04%",
        "95%",
        "99.996%",
        "100%",
    ]
    assert [*map(format_p, (0.0001, 0.05, math.nan))] == ["0.0001", "0.050", "not estimable"]
