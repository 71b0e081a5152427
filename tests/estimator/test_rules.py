"""A printed rule selects exactly its leaf's rows, when it is read back as text."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup.results.rules import format_level, format_name
from tests.trials import RESPONSES, awkward_trial, fit, formula


def select(frame, rule):
    keep = pd.Series(True, frame.index)
    for part in [] if rule == "all subjects" else rule.split(" and "):
        part = part.strip("()")
        text = part.removesuffix(" or missing")
        if match := re.fullmatch(r"(\w+) is (not )?missing", text):
            column = frame[match[1]]
            chosen = column.notna() if match[2] else column.isna()
        elif match := re.fullmatch(r"(\w+) (?:= (.+)|in \{(.+)\})", text):
            column = frame[match[1]]
            chosen = column.isin((match[2] or match[3]).split(", "))
        elif match := re.fullmatch(r"(\w+) > (\S+)", text):
            column = frame[match[1]]
            chosen = column > float(match[2])
        else:
            match = re.fullmatch(r"(?:(\S+) < )?(\w+) <= (\S+)", text)
            column = frame[match[2]]
            chosen = (column > float(match[1] or "-inf")) & (column <= float(match[3]))
        keep &= chosen | (column.isna() & (text != part))
    return keep.to_numpy()


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(list(RESPONSES)), st.sampled_from(["gi", "gs"]))
def test_rules_select_their_leaves(seed, kind, method):
    frame = awkward_trial(seed, n_arms=2)
    frame["marker"] *= 0.1  # cuts such as 0.30000000000000004
    tree = fit(frame, formula(kind), method=method, cv_folds=0, min_leaf_size=6, min_arm_size=2)
    # Shuffling each column alone reaches nodes with values that they never saw.
    mixed = frame.apply(lambda column: column.sample(frac=1, random_state=len(column.name)).array)
    for rows in (frame, mixed):
        leaf = tree.apply(rows)
        for node, rule in zip(tree.subgroups_["node"], tree.subgroups_["rule"], strict=True):
            assert list(select(rows, rule)) == list(leaf == node), rule
    assert [select(frame, rule).sum() for rule in tree.subgroups_["rule"]] == list(
        tree.subgroups_["n"]
    )


def steps(values, effects):
    x = pd.Series(values).repeat(40).reset_index(drop=True)
    arm = np.arange(len(x)) % 2
    return pd.DataFrame(
        {"x": x, "arm": arm, "y": arm * np.repeat(effects, 40) + np.arange(len(x)) % 5}
    )


def rules(frame):
    return list(fit(frame, "y ~ arm | x").subgroups_["rule"])


def test_a_cut_is_printed_in_full():
    assert rules(steps([0.1 + 0.2, 0.4], [0, 9])) == [
        "x <= 0.30000000000000004",
        "x > 0.30000000000000004",
    ]


def test_two_cuts_on_one_variable_are_one_condition():
    assert rules(steps([1, 2, 3], [0, 9, 30])) == ["x <= 1", "1 < x <= 2", "x > 2"]


def test_an_ordered_factor_split_twice_shows_the_levels_that_reach_the_leaf():
    grades = pd.Categorical(
        ["low", "mid", "high", "top"], ["low", "mid", "high", "top"], ordered=True
    )
    assert rules(steps(grades, [0, 9, 9, 30])) == ["x = low", "x in {mid, high}", "x = top"]


@pytest.mark.parametrize(
    ("effects", "expected"),
    [
        ([0, 0, 9], ["x is missing", "x is not missing"]),
        ([9, 0, 9], ["x <= 1 or missing", "x > 1"]),
        ([0, 9, 9], ["x <= 1", "x > 1 or missing"]),
    ],
)
def test_missing_values(effects, expected):
    assert rules(steps([1, 2, np.nan], effects)) == expected


def test_text_that_could_be_taken_for_the_rule_is_quoted():
    levels = ["head and neck", "a, b", "missing", "Stage II", 'say "no"']
    assert [format_level(level) for level in levels] == [
        '"head and neck"',
        '"a, b"',
        '"missing"',
        "Stage II",
        r'"say \"no\""',
    ]
    assert [format_name(name) for name in ("age", "age > 65")] == ["age", "`age > 65`"]
