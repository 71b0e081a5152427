"""The timed trials, and the settings that they are fitted with."""

import numpy as np
import pandas as pd

from pysubgroup import SubgroupTree, studies

SIMULATED = "y ~ z | ."
GBSG2 = "Surv(time, cens) ~ horTh | ."


def continuous_trial(n: int, n_covariates: int = 20) -> pd.DataFrame:
    """Normal covariates and errors, with one predictive covariate and one prognostic."""
    rng = np.random.default_rng(0)
    columns = {f"X{k + 1}": rng.normal(size=n) for k in range(n_covariates)}
    z = rng.integers(2, size=n)
    y = z * (columns["X1"] > 0) + 0.5 * columns["X2"] + rng.normal(size=n)
    return pd.DataFrame({**columns, "z": z, "y": y}, copy=False)


def marker_trial(n_markers: int) -> pd.DataFrame:
    return studies.marker_trial("M2", 1_500, n_markers).frame


def fit_with(method: str, frame: pd.DataFrame) -> None:
    """The effect tree has its defaults, and its shrunken effects are part of the time."""
    if method == "effect":
        SubgroupTree(method).fit(frame, SIMULATED, progress=False).shrunken()
    else:
        timed_tree(method).fit(frame, SIMULATED)


def timed_tree(method: str = "gi") -> SubgroupTree:
    """One thread and one round of folds. The defaults are 10 folds, n/20 a leaf and depth 10."""
    return SubgroupTree(method, cv_repeats=1, n_jobs=1)
