"""The exported R function, run in R."""

import math
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import DataError
from pysubgroup.reporting.export.r_function import r_function
from pysubgroup.validation import rbridge
from tests.trials import awkward_trial, fit, fit_gbsg2, formula

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")
CALL = "eval(parse(text = source)); suppressWarnings(assign_subgroup({}))"


def in_r(tree, frame):
    return rbridge.run(CALL.format("data"), source=tree.to_r(), data=frame).tolist()


def one_leaf_each(values, name="x", dtype=None):
    """A tree that gives each of these values a leaf of its own."""
    x = pd.Series([value for value in values for _ in range(20)], dtype=dtype)
    frame = pd.DataFrame({name: x, "arm": x.index % 2})
    frame["y"] = frame["arm"] * (x.index // 20) ** 2 * 9 + np.cos(x.index)
    tree = fit(frame, "y ~ arm | .", cv_folds=0, min_leaf_size=20)
    assert len(tree.model_.leaves) == len(values)
    return tree


@pytest.fixture(scope="module")
def gbsg2():
    return fit_gbsg2(cv_repeats=1)


def test_gbsg2_from_rs_own_data(gbsg2):
    code = "eval(parse(text = source)); c(tabulate(leaf.of(TH.data::GBSG2)))"
    assert rbridge.run(code, source=gbsg2.to_r("leaf.of")).tolist() == [0, 281, 405]


@settings(max_examples=9)
@given(st.integers(0, 999), st.sampled_from(["continuous", "binary", "censored"]))
def test_deep_trees_with_missing_values_and_unseen_levels(seed, kind):
    frame = awkward_trial(seed, n=400, n_arms=2)
    tree = fit(frame, formula(kind), cv_folds=0, min_leaf_size=10, min_arm_size=2)
    new = awkward_trial(seed + 1, n=300).astype({"grade": object})
    new = new.replace({"IV": "V", "north": " North.", "south": "overseas", "s01": "N/A"})
    new.loc[::7, ["count", "marker"]] = np.nan
    for rows in (pd.concat([frame, new]).iloc[:, ::-1], new.head(seed % 2)):
        assert in_r(tree, rows) == tree.apply(rows).tolist()


def test_a_cut_between_neighbouring_doubles():
    values = [0.3, 0.1 + 0.2, math.nextafter(0.1 + 0.2, 1), None]
    tree, frame = one_leaf_each(values), pd.DataFrame({"x": values})
    assert in_r(tree, frame) == tree.apply(frame).tolist()


@given(st.floats(-1e308, 1e308))
def test_any_cut_keeps_its_own_value_on_the_left_however_r_got_it(gbsg2, cut):
    model = replace(gbsg2.model_, splits=(replace(gbsg2.model_.splits[0], threshold=cut),))
    above = math.nextafter(cut, math.inf)
    code = CALL.format("data.frame(progrec = c(as.numeric(text), exact))")
    exact = np.array([math.nextafter(cut, -math.inf), cut, above])
    leaves = rbridge.run(code, source=r_function(model), text=repr(cut), exact=exact).tolist()
    misread = rbridge.run("as.numeric(text)", text=repr(cut))[0] > cut
    assert leaves == [2, 2, 2, 2 if misread else 3]


def test_a_decimal_that_r_may_read_too_high():
    texts = np.array([f"0.{k:06}" for k in range(1, 30_000)])
    too_high = rbridge.run("as.numeric(texts)", texts=texts) > texts.astype(float)
    text = texts[too_high.argmax()]
    tree = one_leaf_each([float(text), 1.0])
    call = CALL.format("read.csv(text = c('x', text, '1'))")
    assert rbridge.run(call, source=tree.to_r(), text=str(text)).tolist() == [2, 3]


def test_a_short_decimal_that_r_may_read_too_low():
    frame = pd.DataFrame({"x": [0.937722, 1.0]})
    assert in_r(one_leaf_each(frame["x"]), frame) == [2, 3]


@pytest.mark.parametrize(
    ("levels", "columns"),
    [
        ([1, 2, 100000], [[1.0, 1e5, 7.0, None], ["1.0", " 2", "1e+05", "NA", "x"]]),
        ([0.1, 0.1 + 0.2, 0.3], [[0.3, 0.1 + 0.2, 0.1], ["0.1", "0.30"]]),
        ([False, True], [[True, False], [0, 1, 2], ["TRUE", "false", "1", ""]]),
        ([0, 1], [[True, False], ["true", "0"]]),
        (["AA", "Aa", "aa"], [["aa", "Aa ", "AA", "aA"]]),
        (["NA", "EU", "007"], [["NA", "eu", None, "7", "."]]),
        (["12345678901234567", "12345678901234568"], [["12345678901234568", "12345678901234569"]]),
        (["low dose", "Zürich"], [["LOW\u00a0 dose", "zürich.", "Zurich"]]),
    ],
    ids=lambda value: ascii(value)[:25],
)
def test_levels_are_recognised_as_in_python(levels, columns):
    tree = one_leaf_each([*levels, None], dtype="category")
    for column in columns:
        frame = pd.DataFrame({" X": column})
        assert in_r(tree, frame) == tree.apply(frame).tolist()


def test_hostile_names_stay_text(tmp_path):
    name = '"); stop("ran") #`\n stop("ran") \\ {x} %s'
    levels = ['\\"); stop("ran")', "a\nstop('ran')", "$(x) <b>🙂</b>\u2028\x1bb", "é" * 100, "if"]
    tree, frame = one_leaf_each(levels, name), pd.DataFrame({name: levels})
    assert tree.to_r().isascii()
    assert in_r(tree, frame) == tree.apply(frame).tolist()


def test_text_that_r_cannot_hold_is_refused():
    with pytest.raises(DataError, match="cannot hold"):
        one_leaf_each(["a", "b"], "x\0").to_r()


@pytest.mark.parametrize("name", ["", "1st", "a b", "if", "NA_real_", "f; q()", "f\n", None])
def test_a_bad_function_name(gbsg2, name):
    with pytest.raises(DataError, match="cannot name an R function"):
        gbsg2.to_r(name)


def test_a_name_that_hides_a_base_function(gbsg2):
    code = "eval(parse(text = source)); which(data.frame(progrec = 21:22))"
    assert rbridge.run(code, source=gbsg2.to_r("which")).tolist() == [2, 3]


def test_numbers_in_other_forms_and_a_tree_without_splits(gbsg2):
    for column in ('factor(c("100", " 3", "N/A"))', 'as.difftime(c(4, 3, NA), units = "weeks")'):
        call = CALL.format(f"data.frame(progrec = {column})")
        assert rbridge.run(call, source=gbsg2.to_r()).tolist() == [3, 2, 3]
    assert in_r(fit_gbsg2(max_depth=0), pd.DataFrame({"a": [1, 2]})) == [1, 1]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("data.frame(age = 1)", "need one column named 'progrec'"),
        ("data.frame(progrec = 1, progrec = 2, check.names = FALSE)", "need one column"),
        ("data.frame(progrec = c('3', '<5'))", "not numbers: '<5'"),
        ("data.frame(progrec = as.Date('2020-01-31'))", "not numbers"),
        ("data.frame(progrec = Inf)", "infinite"),
        ("data.frame(progrec = I(list(1, 2:3)))", "one value in each row"),
        ("list(progrec = 1)", "must be a data frame"),
    ],
)
def test_bad_data_stop_r(gbsg2, data, cause):
    with pytest.raises(rbridge.RError, match=cause):
        rbridge.run(CALL.format(data), source=gbsg2.to_r())


def test_an_unseen_level_gets_a_warning():
    code = "eval(parse(text = source)); tryCatch(assign_subgroup(data), warning = conditionMessage)"
    frame = pd.DataFrame({"x": ["a", "c", None]})
    said = rbridge.run(code, source=one_leaf_each(["a", "b"]).to_r(), data=frame)[0]
    assert said.endswith("the larger side of each split: 'c' in 'x'.")


def test_the_code_in_the_docs(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "r.md").read_text(encoding="utf-8")
    checks = """
    stopifnot(identical(subgroups$rule, c("progrec <= 21", "progrec > 21")))
    stopifnot(identical(leaves, ifelse(GBSG2$progrec <= 21, 2L, 3L)))
    stopifnot(isTRUE(all.equal(unname(coef(cox)[2:3]), subgroups$effect, tolerance = 1e-8)))
    stopifnot(nrow(intervals) == 2, file.exists("model.json"), length(notices) == 0)
    stopifnot(identical(py_to_r(tree$model_$schema$covariates[5L]$kind), "ordered"))
    gaps <- to_python(data.frame(i = c(1L, NA), b = c(TRUE, NA), s = c("a", NA), x = c(0.5, NA)))
    stopifnot(sapply(to_data_frame(gaps$isna()), identical, c(FALSE, TRUE)))
    """
    (tmp_path / "page.R").write_text("".join(re.findall(r"```r\n(.*?)```", page, re.S)) + checks)
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    result = subprocess.run(
        ["Rscript", "page.R"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert "Node 2: progrec <= 21 (n = 281)" in result.stdout
