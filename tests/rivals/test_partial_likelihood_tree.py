import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize

from pysubgroup.data import make_roles, prepare_trial
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.trial_model import trial_model
from pysubgroup.seeds import FOLD_STREAM, random_stream
from pysubgroup.studies.rivals import PartialLikelihoodTree
from pysubgroup.tree.prune.folds import draw_folds, fold_groups
from tests.rivals.twins import (
    check_greedy_splits,
    cox_log_likelihood,
    is_admissible,
    two_arm_trial,
)

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")
MODEL = "Surv(time, died) ~ z | count + region"


def cox(frame, design):
    time, died = frame["time"].to_numpy(), frame["died"].to_numpy()
    return sm.PHReg(time, design.astype(float), died, ties="breslow").fit()


def likelihood_ratio(frame, left):
    z = frame["z"].to_numpy()
    return 2 * (cox(frame, np.column_stack([z * left, z * ~left])).llf - cox(frame, z[:, None]).llf)


def test_each_split_has_the_largest_likelihood_ratio():
    frame = two_arm_trial(1)
    tree = PartialLikelihoodTree(cv_folds=0, max_depth=2).fit(frame, MODEL)
    total = check_greedy_splits(
        tree,
        frame,
        ["count", "region"],
        likelihood_ratio,
        lambda *split: is_admissible(*split, 10, 5, "died"),
    )
    assert tree.pruning_["statistic"].iloc[-1] == pytest.approx(total, rel=1e-7)
    assert tree.root_variable(frame, MODEL) == tree.splits_["variable"][0]


def minus_log_likelihood(coefficients, frame, design):
    return -cox_log_likelihood(frame, design @ coefficients)


def test_the_cross_validated_deviance_equals_a_plain_one():
    frame = two_arm_trial(1)
    trial = prepare_trial(frame, make_roles(MODEL))
    group = fold_groups(scale_of(trial.schema), trial_model(trial).subjects)
    (folds,) = draw_folds(group, 3, 1, random_stream(0, FOLD_STREAM))
    frame, expected = frame.iloc[trial.source_row], {0: 0.0, 2: 0.0}
    for depth in expected:
        for fold in range(3):
            kept = folds != fold
            tree = PartialLikelihoodTree(cv_folds=0, max_depth=depth).fit(frame[kept], MODEL)
            leaf = tree.apply(frame)
            design = frame[["z"]].to_numpy() * (leaf[:, None] == np.unique(leaf))
            start = np.zeros(design.shape[1])
            fit = minimize(minus_log_likelihood, start, (frame[kept], design[kept]), jac="3-point")
            expected[depth] += 2 * (minus_log_likelihood(fit.x, frame, design) - fit.fun)
    table = PartialLikelihoodTree(cv_folds=3, max_depth=2).fit(frame, MODEL).pruning_
    np.testing.assert_allclose(table["cv_deviance"].iloc[[0, -1]], [*expected.values()], rtol=1e-6)
    assert table["chosen"].argmax() == table["cv_deviance"].argmin()
