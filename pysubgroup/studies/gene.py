"""A stand-in for the paper's confidential gene study (Section 8). Only its shape is the paper's."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from pysubgroup.studies.arguments import check_number
from pysubgroup.studies.generators import ALLELE_BETA, Seed, censored_times

_SUBJECTS, _COMPLETE_ROWS, _CENSORED_SHARE = 1_504, 69, 0.63
_CONTINUOUS = ("a1", "a2", *(f"b{k:02}" for k in range(1, 16)))
_BASELINE_FACTORS = tuple(f"c{k}" for k in range(6))
_MARKERS = tuple(f"g{k:03}" for k in range(1, 283))
_ALWAYS_OBSERVED = ("a1", "a2", "b03", "b15", "c0", "c4", "g272")
_MISSING_SHARE = 0.04
_DAYS = 1_000  # the mean survival at the baseline hazard


def gene_study(hazard_ratio: float = 0.4, random_state: Seed = 0) -> pd.DataFrame:
    """A simulated trial of 1,504 subjects, with 17 continuous and 288 categorical covariates.

    About 63% are censored, and 1,435 rows lack a value, completely at random. The treatment
    multiplies the hazard by `hazard_ratio` where `a2 > 0.1`, and does nothing elsewhere. The log
    hazard also rises by 0.2 per unit of `a1`; every other covariate is noise.

    Returns
    -------
    DataFrame
        `time` (days), `event`, `arm` ("placebo" or "treatment"); the standard normal `a1`, `a2`
        and `b01` to `b15`; the factors `c0` to `c5`; and the genotypes `g001` to `g282`.
    """
    check_number("hazard_ratio", hazard_ratio, 0.01, 100)
    rng = np.random.default_rng(random_state)
    columns = {name: rng.normal(size=_SUBJECTS).round(2) for name in _CONTINUOUS}
    for k, name in enumerate(_BASELINE_FACTORS):
        levels = ["A", "B", "C"][: 2 + k % 2]
        columns[name] = pd.Categorical.from_codes(rng.integers(len(levels), size=_SUBJECTS), levels)
    for name in _MARKERS:
        alleles = rng.binomial(2, np.clip(rng.beta(*ALLELE_BETA), 0.05, 0.95), _SUBJECTS)
        columns[name] = pd.Categorical.from_codes(alleles, ["AA", "Aa", "aa"])

    treated = rng.permutation(_SUBJECTS) % 2
    hazard = np.exp(0.2 * columns["a1"]) * hazard_ratio ** (treated * (columns["a2"] > 0.1))
    follow_up = brentq(
        lambda end: np.mean(-np.expm1(-hazard * end) / (hazard * end)) - _CENSORED_SHARE, 1e-6, 1e6
    )
    outcome = censored_times(hazard, follow_up, rng)
    outcome["time"] = np.ceil(_DAYS * outcome["time"])

    incomplete = [name for name in columns if name not in _ALWAYS_OBSERVED]
    for name, missing in zip(incomplete, _missing_cells(len(incomplete), rng), strict=True):
        columns[name][missing] = np.nan
    arm = pd.Categorical.from_codes(treated, ["placebo", "treatment"])
    return pd.DataFrame({**outcome, "arm": arm, **columns})


def _missing_cells(n_columns: int, rng: np.random.Generator) -> np.ndarray:
    """By column and subject."""
    missing = rng.random((n_columns, _SUBJECTS)) < _MISSING_SHARE
    missing[rng.integers(n_columns, size=_SUBJECTS), np.arange(_SUBJECTS)] = True
    missing[:, rng.choice(_SUBJECTS, _COMPLETE_ROWS, replace=False)] = False
    return missing
