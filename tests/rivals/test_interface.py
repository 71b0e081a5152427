"""What holds for every rival."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pysubgroup import DataError, DataWarning, NotFittedError
from pysubgroup.studies import rivals
from tests.rivals.twins import planted_trial, two_arm_trial
from tests.trials import RESPONSES, awkward_trial, formula

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")
QUICK = {
    "InteractionTree": {"n_resamples": 5, "max_depth": 3},
    "PartialLikelihoodTree": {"cv_folds": 3, "max_depth": 3},
    "VirtualTwins": {"n_trees": 50},
    "Sides": {"n_permutations": 9},
    "Quint": {"n_resamples": 5, "max_leaves": 4},
    "Mob": {"max_depth": 3},
}
CASES = [
    ("InteractionTree", "continuous"),
    ("InteractionTree", "binary"),
    ("InteractionTree", "censored"),
    ("PartialLikelihoodTree", "censored"),
    ("VirtualTwins", "binary"),
    ("Sides", "continuous"),
    ("Sides", "binary"),
    ("Quint", "continuous"),
    ("Quint", "binary"),
    ("Mob", "continuous"),
    ("Mob", "binary"),
]
ONE_EACH = list(dict(reversed(CASES)).items())


def make(name, **settings):
    return getattr(rivals, name)(**QUICK[name] | settings)


def planted_model(kind):
    return f"{RESPONSES[kind]} ~ z | x + kind + noise + other"


@pytest.mark.parametrize(("name", "kind"), CASES)
def test_a_planted_subgroup_is_found_and_printed(name, kind):
    frame, inside = planted_trial()
    tree = make(name).fit(frame, planted_model(kind))
    found = tree.recommend(frame, higher_is_better=True) == 1
    if hasattr(tree, "selected_leaves_"):
        found = np.isin(tree.apply(frame), tree.selected_leaves_)
    assert (found == inside).all()
    text = str(tree)
    assert "Naive 95% interval" in text
    for leaf in tree.subgroups_.itertuples():
        assert f"Node {leaf.node}: {leaf.rule} (n = {leaf.n})" in text
        assert f"{getattr(leaf, 'hazard_ratio', leaf.effect):#.3g}" in text
        rows = frame[tree.apply(frame) == leaf.node]
        assert len(rows) == leaf.n
        if kind != "censored":
            means = rows.groupby("z")[RESPONSES[kind]].mean()
            assert leaf.effect == pytest.approx(means[1] - means[0])


@pytest.mark.parametrize("name", ["VirtualTwins", "Sides", "Quint"])
def test_a_bad_outcome_is_turned_round(name):
    frame, inside = planted_trial()
    frame["cured"] = 1 - frame["cured"]
    tree = make(name, higher_is_better=False).fit(frame, planted_model("binary"))
    assert (np.isin(tree.apply(frame), tree.selected_leaves_) == inside).all()
    assert "lower is taken as better" in str(tree)
    if name == "Sides":
        assert tree.candidates_["effect"][0] < 0


def tables(tree):
    names = ("splits_", "subgroups_", "pruning_", "candidates_")
    return [getattr(tree, name) for name in names if hasattr(tree, name)]


@pytest.mark.parametrize(("name", "kind"), [*ONE_EACH, ("InteractionTree", "censored")])
def test_order_and_units_change_nothing(name, kind):
    frame = two_arm_trial(1, 240)[["arm", "y", "cured", "time", "died", "count", "region", "site"]]
    frame = frame.drop(columns=["site"] * (name == "Mob"))
    frame["y"] = (frame["y"] - 0.7 * (frame["arm"] == "B")).round(1)  # the effect changes sign
    model = formula(kind, frame.columns[5:])
    tree = make(name, random_state=3).fit(frame, model)
    moved = frame.sample(frac=1, random_state=0).iloc[:, ::-1]
    moved = moved.assign(y=moved["y"] + 1e4, time=moved["time"] / 365.25)
    other = make(name, random_state=3).fit(moved, formula(kind, frame.columns[:4:-1]))
    assert max(len(table) for table in tables(tree)) > 1
    for first, second in zip(tables(tree), tables(other), strict=True):
        pd.testing.assert_frame_equal(first, second)
    assert (pickle.loads(pickle.dumps(tree)).apply(frame) == tree.apply(frame)).all()


@pytest.mark.parametrize(("name", "kind"), ONE_EACH)
@pytest.mark.parametrize("lacking", ["rows", "covariates"])
def test_too_little_to_split_gives_the_whole_trial(name, kind, lacking):
    frame = planted_trial(n=8 if lacking == "rows" else 60)[0].assign(died=1, constant=1)
    model = f"{RESPONSES[kind]} ~ z | {'x' if lacking == 'rows' else 'constant'}"
    tree = make(name, **{"min_arm_size": 4} if name == "Quint" else {}).fit(frame, model)
    assert tree.subgroups_["rule"].tolist() == ["all subjects"]
    assert tree.root_variable(frame, model) is None
    assert "No subgroup was found" in str(tree)


@pytest.mark.parametrize("name", QUICK)
def test_other_outcomes_and_more_arms_are_refused(name):
    accepted = [kind for each, kind in CASES if each == name]
    for kind in RESPONSES.keys() - accepted:
        with pytest.raises(DataError, match=f"{name} needs a .* outcome, but .* is {kind}"):
            make(name).fit(two_arm_trial(0), formula(kind, ["count"]))
    if name != "Mob":
        with pytest.raises(DataError, match="two arms, but 'arm' has 3: 'A', 'B', 'C'"):
            make(name).root_variable(awkward_trial(0), formula(accepted[0]))


@pytest.mark.parametrize(("name", "kind"), ONE_EACH)
def test_every_setting_is_checked(name, kind):
    frame = planted_trial(n=60)[0]
    for setting in vars(make(name)).keys() - {"_result"}:
        for value in ("many", -2, np.nan):
            with pytest.raises(DataError, match=setting):
                make(name, **{setting: value}).fit(frame, planted_model(kind))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_permutations": 5}, "no p-value can be as low"),
        ({"improvement": [1, 0.5]}, "one for each of the 3 depths"),
        ({"improvement": 0}, "above 0"),
    ],
)
def test_settings_that_conflict_are_refused(settings, message):
    with pytest.raises(DataError, match=message):
        make("Sides", **settings).fit(planted_trial(n=60)[0], planted_model("binary"))


@pytest.mark.parametrize("role", ["adjust_for", "strata", "exposure"])
def test_a_model_beyond_the_arm_is_refused(role):
    frame = planted_trial(n=60)[0].assign(years=lambda frame: 1 + frame.index % 2)
    with pytest.raises(DataError, match="takes no adjust_for, strata or exposure"):
        make("Sides").fit(frame, outcome="y", treatment="z", covariates="x", **{role: "years"})


def test_notices_have_codes_and_point_at_the_caller():
    frame = planted_trial(n=12)[0].assign(y=lambda frame: frame["z"] * 2.5)
    with pytest.warns(DataWarning) as told:
        tree = make("InteractionTree").fit(frame, "y ~ z | x")
    codes = [each.message.message.code for each in told]
    assert codes[-2:] == ["no_split_gains", "interval_not_estimable"]
    assert {each.filename for each in told} == {__file__}
    assert tree.notices_ == [str(each.message) for each in told]


def test_rows_left_out_are_told_and_a_failed_fit_leaves_no_result():
    frame, tree = planted_trial(n=100)[0], make("InteractionTree")
    assert str(tree).startswith("InteractionTree(")
    frame.loc[:2, "y"] = np.nan
    with pytest.warns(DataWarning, match="Left out 3 of 100 rows"):
        tree.fit(frame, planted_model("continuous"))
    assert "Left out 3 of 100 rows" in tree.notices_[0]
    with pytest.raises(DataError):
        tree.fit(frame, "absent ~ z | x")
    with pytest.raises(NotFittedError):
        tree.apply(frame)
