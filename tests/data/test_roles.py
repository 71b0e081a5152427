"""Keywords and formulas."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest

from pysubgroup import DataError
from pysubgroup.data import Roles, make_roles


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Surv(t, e) ~ z | a + b.1", Roles("t", "z", "e", covariates=("a", "b.1"))),
        ("survival::Surv(time = t, event = e) ~ z | .", Roles("t", "z", "e")),
        ("y~z", Roles("y", "z")),
        ("y ~ z | . - id - `site no`", Roles("y", "z", exclude=("id", "site no"))),
        ("y ~ z | a + b + a - b", Roles("y", "z", covariates=("a",), exclude=("b",))),
        ("`y ~ 1` ~ `z|` | `a + b`", Roles("y ~ 1", "z|", covariates=("a + b",))),
        ("Surv(t, s == 2) ~ z | .", Roles("t", "z", "s", (2,))),
        ("Surv(t, s == -1.5) ~ z | .", Roles("t", "z", "s", (-1.5,))),
        ("Surv(t, s == 'not alive') ~ z | .", Roles("t", "z", "s", ("not alive",))),
        ("Surv(t, s == FALSE) ~ z | .", Roles("t", "z", "s", (False,))),
        ("Größe ~ z | âge", Roles("Größe", "z", covariates=("âge",))),
    ],
)
def test_formula(formula, expected):
    assert make_roles(formula) == expected


@pytest.mark.parametrize(
    "formula",
    [
        "",
        "y",
        "y ~ z + a * b",
        "y ~ z |",
        "y ~ . | a",
        "y ~ z | log(a)",
        "y ~ z | a * b",
        "y ~ z | a:b",
        "y ~ z | `a",
        "Surv(t) ~ z | .",
        "Surv(a, b, e) ~ z | .",
        "Surv(t, s == dead) ~ z | .",
        "Surv(t, 1 - s) ~ z | .",
    ],
)
def test_other_formulas_are_refused(formula):
    with pytest.raises(DataError, match="Cannot read the formula"):
        make_roles(formula)


def test_keywords_become_plain_values():
    roles = make_roles(
        outcome=np.str_("y"),
        treatment=0,
        event="e",
        event_value=np.array([1.0, 2.0]),
        reference=np.int8(0),
        covariates=pd.Index(["a", "b"]),
        exclude="id",
        categorical={"a"},
        ordered={"b": np.array(["lo", "hi"]), "c": None},
    )
    orders = {"b": ("lo", "hi"), "c": None}
    assert roles == Roles("y", "0", "e", (1, 2), 0, ("a", "b"), ("id",), ("a",), orders)
    assert make_roles(**json.loads(json.dumps(dataclasses.asdict(roles)))) == roles


@pytest.mark.parametrize(
    ("formula", "keywords", "message"),
    [
        (None, {"outcome": "y"}, "No treatment"),
        ("y ~ z | a", {"outcome": "y"}, "Both the formula and `outcome=`"),
        ("y ~ z | .", {"covariates": "a"}, "Both the formula and `covariates=`"),
        ("y ~ z | y + a", {}, "'y' cannot be both the outcome and a covariate"),
        ("y ~ y", {}, "both the outcome and the treatment"),
        ("y ~ z | a", {"exclude": "a"}, "both a covariate and excluded"),
        ("y ~ z", {"categorical": "a", "ordered": "a"}, "both categorical and ordered"),
        ("y ~ z", {"ordered": {"a": "low"}}, "list of the levels"),
        ("y ~ z", {"ordered": {"a": [1, 1]}}, "repeats a level"),
        ("y ~ z", {"event_value": []}, "empty"),
        ("y ~ z", {"reference": ["a"]}, "one arm"),
        (None, {"outcome": pd.Series([1]), "treatment": "z"}, "a column's name, not a Series"),
        (np.zeros(3), {}, "must be text"),
    ],
)
def test_conflicts(formula, keywords, message):
    with pytest.raises(DataError, match=message):
        make_roles(formula, **keywords)
