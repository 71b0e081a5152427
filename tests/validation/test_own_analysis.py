"""Awkward analyses that a user may submit must repeat in R."""

import hashlib

import numpy as np
import pandas as pd
import polars as pl
import pytest

from pysubgroup import DataError, SubgroupTree, read_table
from pysubgroup.validation import validate
from pysubgroup.validation.checks.own_analysis import OwnAnalysis
from pysubgroup.validation.checks.submissions import SAMPLES, SUBMISSIONS
from pysubgroup.validation.reference import LiveR
from pysubgroup.validation.suite import failures, run_check
from pysubgroup.validation.trials import Design

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")


def assert_repeats(tree, data=None):
    own = OwnAnalysis(tree, data)
    result = run_check(own.check(), LiveR())
    assert result["error"] is None, result["traceback"]
    assert [item for item in result["comparisons"] if not item["passed"]] == []
    assert result["passed"]
    return own.describe({})["facts"]["Input to R"]


def with_inference(tree):
    tree.bootstrap(4)
    tree.importance(2)
    return tree


def test_odd_names_levels_and_left_out_rows(tmp_path):
    frame = Design("binary", 200, n_arms=3, n_sites=5, missing=0.1).frame()
    frame["site"] = frame["site"].cat.rename_categories(["Zürich", "10", "9", '"); q("', "a b"])
    frame["y"] = frame["y"].map({0: "no", 1: "yes"}).mask(frame.index % 17 == 0)
    frame = frame.rename(columns={"marker": "<b>µ</b> `x`", "y": "if", "age": "NA"})
    tree = SubgroupTree(cv_folds=0, max_depth=3)
    tree.fit(frame, outcome="if", treatment="arm", reference="dose 1")
    record = validate(tmp_path, tree=with_inference(tree), data=frame, analysis_only=True)
    assert failures(record) == []
    assert record["requirements"][-1]["checks"] == ["PQ-01"]
    html = (tmp_path / "validation.html").read_text(encoding="utf-8")
    assert "188 of 200 rows" in html
    assert "R was given the frame" in html[: html.index('id="section-1"')]
    assert "&lt;b&gt;µ" in html


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize(
    "levels", [[1, 0.5, 10, 2], [1e-7, 3e20, -1, 2], [2, "b", 0.5, "A"], [True, False] * 2], ids=str
)
def test_levels_that_are_not_text(levels, ordered):
    frame = pd.DataFrame({"arm": [0, 1] * 40, "x": [levels[k // 2 % 4] for k in range(80)]})
    frame["y"] = np.sin(np.arange(80)) + 9 * frame["arm"] * (frame["x"] == levels[0])
    kind = {"ordered": {"x": [*dict.fromkeys(levels)]}} if ordered else {"categorical": ["x"]}
    tree = SubgroupTree(cv_folds=0).fit(frame, "y ~ arm | x", **kind)
    assert len(tree.splits_)
    assert "were not checked" in assert_repeats(tree)
    assert "R was given the frame" in assert_repeats(tree, frame)


def test_an_input_file_may_be_named_by_text(tmp_path):
    (tmp_path / "trial.csv").write_bytes(b"")
    design = Design("continuous", 60)
    tree = SubgroupTree(cv_folds=0).fit(design.frame(), **design.roles)
    facts = OwnAnalysis(tree).describe({"File": str(tmp_path / "trial.csv")})["facts"]
    assert facts["File"].endswith(hashlib.sha256().hexdigest())


@pytest.mark.parametrize("outcome", ["continuous", "censored"])
def test_no_covariates(outcome):
    design = Design(outcome, 60)
    tree = SubgroupTree(cv_repeats=1).fit(design.frame()[[*design.roles.values()]], **design.roles)
    tree.bootstrap(3)
    assert_repeats(tree)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1, 1e9)])
def test_an_outcome_in_extreme_units(scale, shift):
    design = Design("continuous", 120, ties=True)
    frame = design.frame().assign(y=lambda frame: frame["y"] * scale + shift)
    tree = SubgroupTree(cv_folds=3, cv_repeats=1, max_depth=2, se_rule=0)
    assert_repeats(with_inference(tree.fit(frame, **design.roles)))


def test_leaves_without_variance():
    frame = pd.DataFrame({"arm": [0, 1] * 20, "x": np.arange(40)})
    frame["y"] = 0.1 + frame["arm"] * (frame["x"] > 19) * 0.7
    tree = SubgroupTree(cv_folds=0).fit(frame, outcome="y", treatment="arm", covariates=["x"])
    assert tree.subgroups_["lower"].isna().all()
    assert_repeats(tree)


def test_a_hazard_ratio_that_is_not_estimable():
    frame = pd.DataFrame({"arm": [0, 1] * 20, "x": np.repeat([0, 1], 20), "event": 1})
    frame["time"] = 1 + np.arange(40) % 7 + 10 * (frame["arm"] | frame["x"])
    tree = SubgroupTree(cv_folds=0).fit(frame, outcome="time", event="event", treatment="arm")
    assert tree.subgroups_["effect"].isna().tolist() == [True, False]
    assert_repeats(tree)


def test_what_cannot_be_repeated_is_refused():
    design = Design("continuous", 60)
    tree = SubgroupTree(cv_folds=0).fit(design.frame(), **design.roles)
    with pytest.raises(DataError, match="live R"):
        validate(tree=tree, frozen=True)
    with pytest.raises(DataError, match="needs an analysis"):
        validate(analysis_only=True)
    with pytest.raises(DataError, match="Pass the tree"):
        validate(data=design.frame())
    with pytest.raises(DataError, match="fitted on 60 rows, and data has 59"):
        validate(tree=tree, data=design.frame()[1:])


def test_r_follows_the_package_in_leaving_out_an_identifier_and_says_so():
    design = Design("continuous", 60)
    frame = design.frame().assign(patient_id=np.arange(60), day=pd.Timestamp("2020-01-01"))
    tree = SubgroupTree(cv_folds=0).fit(frame, **design.roles)
    assert assert_repeats(tree, frame).endswith("in leaving out patient_id.")


def test_what_r_has_no_rule_for_is_handed_over_coded_and_is_named():
    design = Design("censored", 80)
    frame = design.frame().assign(y=lambda frame: pd.to_timedelta(frame["y"], "D"))
    start = assert_repeats(SubgroupTree(cv_folds=0).fit(frame, **design.roles), frame)
    assert "were not checked. R could not use the frame: the times are not numbers" in start


def test_a_frame_with_other_values_fails():
    design = Design("continuous", 60)
    tree = SubgroupTree(cv_folds=0).fit(design.frame(), **design.roles)
    other = design.frame().assign(age=lambda frame: frame["age"].mask(frame.index == 5, 18))
    record = validate(tree=tree, data=other, analysis_only=True)
    assert [line.rpartition("; ")[2] for line in failures(record)] == ["observed age"]


def test_a_file_and_a_polars_frame_may_be_the_data(tmp_path):
    design = Design("count", 90, regions=True)
    design.frame().to_csv(tmp_path / "trial.csv", index=False)
    frame = read_table(tmp_path / "trial.csv")
    tree = SubgroupTree(scale="rate_ratio", cv_folds=0, max_depth=1)
    tree.fit(frame, "y ~ arm + age + strata(region) + exposure(years) | . - site")
    assert assert_repeats(tree, str(tmp_path / "trial.csv")).startswith("R read the file itself")
    assert assert_repeats(tree, pl.from_pandas(frame)).startswith("R was given the frame")


@pytest.mark.parametrize("submission", SUBMISSIONS, ids=lambda each: each.key)
def test_r_reads_a_file_with_the_options_that_the_fit_recorded(submission):
    start = assert_repeats(submission.repetition(LiveR()).tree, SAMPLES / submission.file)
    assert start.startswith("R read the file itself")
