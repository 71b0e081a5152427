"""Every scale's estimates in fixed leaves of small harsh trials, against R."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import DataError
from pysubgroup.data import make_roles, prepare_trial
from pysubgroup.outcomes.trial_model import estimate_leaves, trial_model
from pysubgroup.settings import Settings
from pysubgroup.survival.restricted_mean import RestrictedMean
from pysubgroup.survival.risk_sets import tied_time_ranks
from tests.outcomes.harsh import SCALES, estimand, formula, harsh_trial
from tests.outcomes.references import area, jackknife, leaf_effects

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MODELS = [
    ((), ()),
    (("base",), ()),
    ((), ("site",)),
    (("base", "stage"), ("site",)),
    (("stage",), ("group",)),
]
# Trials that once went wrong, and how.
FAULTS = {
    "mean_difference": [10, 40],  # an empty arm had an infinite se
    "risk_difference": [1, 42, 114],  # an only subject had no variance; rounding gave an se
    "odds_ratio": [241, 196, 36],  # Newton's steps never settled; near separation
    "risk_ratio": [206, 238, 27, 291],
    "rate_ratio": [8],
    "hazard_ratio": [168, 518],  # near separation; the search's offset overflowed
    "rmst_difference": [10, 229],
}


def compare(scale, seed):
    """Returns the package's effects and standard errors, once they are known to be R's."""
    frame, ties = harsh_trial(seed), ["efron", "breslow"][seed // 5 % 2]
    adjust_for, strata = MODELS[seed % 5]
    roles = make_roles(formula(scale, "", "group"), adjust_for=adjust_for, strata=strata)
    trial = prepare_trial(frame, roles, estimand=Settings(**estimand(scale, ties)).estimand)
    model, leaf = trial_model(trial), pd.Categorical(frame["group"], list("pqr"))
    codes = leaf.codes[trial.source_row].astype(int)
    fit, _ = estimate_leaves(model.scale, model.subjects, codes, 3)
    found = np.array([fit.effect.ravel(), fit.se.ravel()])
    varying = [covariate.name for covariate in trial.schema.adjust_for]
    expected = leaf_effects(frame, leaf, scale, varying, strata, ties)
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-4, err_msg=f"seed {seed}")
    assert not ((found[1] > 0) & (found[1] < 1e-4)).any()
    response = model.scale.search_response(model.subjects)
    assert np.isfinite(
        [response.y, response.y if response.exposure is None else response.exposure]
    ).all()
    return found


@pytest.mark.parametrize("scale", SCALES)
def test_harsh_trials(scale):
    effects = [compare(scale, seed)[0] for seed in FAULTS[scale]]
    for seed in range(15):
        try:
            effects.append(compare(scale, seed)[0])
        except DataError:  # such as an arm without events
            continue
    is_estimable = ~np.isnan(np.concatenate(effects))
    assert min(is_estimable.sum(), (~is_estimable).sum()) >= 10


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(0, 8), st.integers(0, 1)), min_size=2, max_size=12),
    st.sampled_from([0.5, 3, 4.5, 8, 11]),
)
def test_areas_and_their_jackknife_against_brute_force(subjects, horizon):
    time, died = np.array(sorted(subjects), float).T
    curve = RestrictedMean(time, tied_time_ranks(time), died, horizon)
    assert (curve.area, curve.variance()) == pytest.approx(area(time, died, horizon))
    np.testing.assert_allclose(curve.pseudo_values(), jackknife(time, died, horizon), atol=1e-10)
