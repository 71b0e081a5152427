"""Which subgroups `subgroup_table` makes, and what it refuses."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pysubgroup import DataError, DataWarning, subgroup_table
from tests.outcomes.harsh import sound_trial

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning", "error::RuntimeWarning")

FRAME = sound_trial(1, 200)


def sizes(frame=FRAME, **keywords):
    found = subgroup_table(frame, "y ~ arm", **keywords).frame
    return list(zip(found["level"], found["n"], strict=True))


def counted(values, names):
    return list(zip(names, pd.Series(values).value_counts(sort=False), strict=True))


def test_given_cuts():
    age, edges = FRAME["age"], [0, 50, 65, 99]
    assert {50, 65} <= set(age)
    expected = counted(pd.cut(age, edges), ["<= 50", "> 50 to <= 65", "> 65"])
    assert sizes(by="age", cuts={"AGE": np.array([65, 50, 50])}) == expected
    expected = counted(pd.cut(age, edges, right=False), ["< 50", ">= 50 to < 65", ">= 65"])
    assert sizes(by="age", cuts={"age": (50, 65)}, closed="left") == expected


def test_quantiles():
    assert sizes(by="age")[0][0] == f"<= {FRAME['age'].median():g}"
    found = [n for _, n in sizes(by="base", quantiles=4)]
    assert found == pd.qcut(FRAME["base"], 4).value_counts(sort=False).tolist()


@settings(max_examples=40)
@given(
    st.lists(st.floats(-1e6, 1e6) | st.sampled_from([0.0, 1e6]), min_size=12, max_size=30),
    st.integers(2, 5),
)
def test_a_quantiles_name_selects_exactly_its_subjects(values, quantiles):
    assume(len(set(values)) > 5)
    frame = FRAME[: len(values)].assign(x=values)
    found = sizes(frame, by="x", quantiles=quantiles)
    assert 2 <= len(found) <= quantiles
    for name, n in found:
        assert len(frame.query("x " + name.replace("to", "and x"), engine="python")) == n > 0


def test_a_number_with_few_values_keeps_them_unless_it_is_cut():
    frame = FRAME.assign(ecog=np.arange(200) % 5 / 2)
    assert sizes(frame, by="ecog") == [(name, 40) for name in ("0", "0.5", "1", "1.5", "2")]
    assert sizes(frame, by="ecog", cuts={"ecog": 0}) == [("<= 0", 40), ("> 0", 160)]


def test_the_order_of_levels_and_variables():
    order, counts = ["west", "east", "north"], FRAME["site"].value_counts()
    expected = [(name, counts[name]) for name in order]
    as_factor = FRAME.astype({"site": pd.CategoricalDtype(["unused", *order])})
    as_enum = pl.DataFrame(FRAME.to_dict("list")).cast({"site": pl.Enum(order)})
    assert sizes(as_factor, by="site") == sizes(as_enum, by="site") == expected
    assert sizes(by="site", ordered={"site": order}) == expected
    assert sizes(FRAME.assign(siteN=FRAME["site"].map(order.index)), by="site") == expected
    assert (
        sizes(by="site") == sizes(FRAME.assign(siteN=FRAME["age"]), by="site") == sorted(expected)
    )
    for names in ["stage", "age", "site"], ["site", "stage", "age"]:
        for table in (
            subgroup_table(FRAME, "y ~ arm | " + " + ".join(names)),
            subgroup_table(FRAME, "y ~ arm | .", by=names),
            subgroup_table(FRAME, "y ~ arm", covariates=names),
            subgroup_table(FRAME, "y ~ arm", by=names, covariates=["base"]),
            subgroup_table(FRAME, "y ~ arm", by=names, exclude=["age"]),
        ):
            assert table.frame["variable"].unique().tolist() == names


def test_missing_values_get_the_last_row():
    gaps = FRAME.index < 30
    assert sizes(FRAME.assign(age=FRAME["age"].mask(gaps)), by="age")[-1] == ("Missing", 30)
    words = FRAME.assign(stage=FRAME["stage"].replace("k", "missing").mask(gaps))
    assert [name for name, _ in sizes(words, by="stage")] == ["l", "m", "missing", "(no value)"]


def test_what_is_left_out_is_said():
    frame = FRAME.assign(one=1, y=FRAME["y"].mask(FRAME.index < 3))
    with pytest.warns(DataWarning, match="Left out as constant: 'one'"):
        table = subgroup_table(frame, "y ~ arm | one + site", cuts={"one": 2})
    assert table.frame["n"].sum() == 197
    assert "3 rows" in str(table)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "Name the variables"),
        ({"by": []}, "Name the variables"),
        ({"by": "sight"}, "no column 'sight'.*Did you mean 'site'"),
        ({"by": "arm"}, "both the treatment and"),
        ({"by": "one"}, "'one' is constant or empty"),
        ({"by": "name"}, "'name' has 200 levels"),
        ({"by": "age", "formula": "y ~ arm | site"}, "Both the formula and `by`"),
        ({"by": "age", "cuts": {"base": 0}}, "`cuts` names 'base'"),
        ({"by": "site", "cuts": {"site": 0}}, "cannot be cut"),
        ({"by": "age", "cuts": [50]}, "each variable's points"),
        ({"by": "age", "cuts": {"age": []}}, "finite numbers"),
        ({"by": "age", "cuts": {"age": "50"}}, "finite numbers"),
        ({"by": "age", "cuts": {"age": [np.nan]}}, "finite numbers"),
        ({"by": "age", "quantiles": 1}, "whole number from 2"),
        ({"by": "age", "closed": "both"}, "'right' or 'left'"),
        ({"by": "age", "level": 95}, "between 0 and 1"),
        ({"by": "age", "scale": "odds_ratio"}, "needs a binary outcome"),
    ],
)
def test_refusals(keywords, message):
    frame = FRAME.assign(one=1, name=[f"p{k}" for k in range(200)])
    with pytest.raises(DataError, match=message):
        subgroup_table(frame, **{"formula": "y ~ arm"} | keywords)
