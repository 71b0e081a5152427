"""Simulated trials. Each has the arm in `z` (0 or 1) and the outcome in `y`, or `time` and `event`.

`random_state` is a seed or a numpy Generator.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.array_types import Floats, Integers
from pysubgroup.studies.arguments import check_choice

Seed = int | np.random.Generator | None

MODELS = ("M1", "M2", "M3")
COVARIATE_TYPES = ("Cont", "Cat7", "Ord4", "Cat3")  # from the most splits at n = 100 to the fewest
OUTCOMES = ("continuous", "binary", "censored")
EFFECTS = ("none", "prognostic", "prognostic and constant", "subgroup")
PREDICTIVE_GENOTYPES = (0.4, 0.465, 0.135)  # of X1 and X2
ALLELE_BETA = (2, 3)  # the density x(1 - x)² of the other markers' allele frequencies
FOLLOW_UP = 3.0  # censoring is uniform up to this time, in units of the baseline's mean survival
_GENOTYPE = pd.CategoricalDtype([0, 1, 2])


@dataclass(frozen=True, eq=False)
class MarkerTrial:
    """A sample from M1, M2 or M3, and the population that it came from."""

    model: str
    frame: pd.DataFrame
    probabilities: pd.DataFrame  # a row per marker, a column per genotype


def response_probability(model: str, genotypes: Any, z: Any) -> Floats:
    """P(Y = 1) under the paper's M1, M2 or M3. `genotypes` starts with the columns X1 to X4."""
    check_choice("model", model, MODELS)
    x1, x2, x3, x4 = (np.asarray(genotypes)[:, :4] != 0).T.astype(np.float64)
    if model == "M1":
        return 0.4 + 0.05 * z * (4 * x1 + 3 * x2 + x1 * x2)
    if model == "M2":
        return 0.3 + 0.2 * ((2 * z - 1) * x1 * x2 + x3 + x4)
    return 0.5 + 0.1 * (2 * (z + x1 + x2) - 3)


def factorial_hazard(genotypes: Any, z: Any) -> Floats:
    """The censored design's constant hazard, with M2's predictive and prognostic markers."""
    x1, x2, x3, x4 = (np.asarray(genotypes)[:, :4] != 0).T.astype(np.float64)
    return np.exp(-0.5 * (2 * z - 1) * x1 * x2 + 0.5 * (x3 + x4 - 1))


def null_trial(first: str, second: str, n: int = 100, random_state: Seed = 0) -> pd.DataFrame:
    """The selection-bias design: `X1`, `X2`, `z` and a binary `y`, all independent.

    The types are "Cont" (normal), "Ord4" (1 to 4), "Cat3" and "Cat7" (equally likely levels).
    """
    check_whole_number("n", n, 1)
    rng = np.random.default_rng(random_state)
    columns = {"X1": _covariate(first, n, rng), "X2": _covariate(second, n, rng)}
    return pd.DataFrame({**columns, "z": rng.integers(2, size=n), "y": rng.integers(2, size=n)})


def marker_trial(
    model: str, n: int = 100, n_markers: int = 100, random_state: Seed = 0
) -> MarkerTrial:
    """The accuracy design: independent markers `X1`, `X2`, ... with genotypes 0, 1 and 2.

    The allele frequencies of all markers but the first two are drawn anew for each trial.
    """
    check_whole_number("n", n, 1)
    check_whole_number("n_markers", n_markers, 4)
    rng = np.random.default_rng(random_state)
    allele = rng.beta(*ALLELE_BETA, size=n_markers)
    shares = np.column_stack([(1 - allele) ** 2, 2 * allele * (1 - allele), allele**2])
    shares[:2] = PREDICTIVE_GENOTYPES
    uniform = rng.random((n_markers, n))
    genotypes = ((uniform >= shares[:, :1]).astype(np.int8) + (uniform >= 1 - shares[:, 2:])).T
    z = rng.integers(2, size=n)
    y = _bernoulli(response_probability(model, genotypes, z), rng)
    markers = _markers(genotypes)
    frame = pd.DataFrame({**markers, "z": z, "y": y}, copy=False)
    return MarkerTrial(model, frame, pd.DataFrame(shares, index=list(markers)))


def factorial_trial(model: str, replicates: int = 2, random_state: Seed = 0) -> pd.DataFrame:
    """The coverage design: replicates of the 81 combinations of `X1` to `X4`, with a random arm.

    `model` is "M1", "M2", "M3", or "censored" for exponential times with `factorial_hazard`.
    """
    check_choice("model", model, (*MODELS, "censored"))
    check_whole_number("replicates", replicates, 1)
    rng = np.random.default_rng(random_state)
    genotypes = np.tile(list(product(range(3), repeat=4)), (replicates, 1))
    z = rng.integers(2, size=len(genotypes))
    if model == "censored":
        outcome = censored_times(factorial_hazard(genotypes, z), FOLLOW_UP, rng)
    else:
        outcome = {"y": _bernoulli(response_probability(model, genotypes, z), rng)}
    return pd.DataFrame({**_markers(genotypes), "z": z, **outcome})


def mixed_trial(outcome: str, effects: str, n: int = 300, random_state: Seed = 0) -> pd.DataFrame:
    """The heterogeneity design: `X1` to `X8` have the types Cont, Cat7, Ord4 and Cat3, twice over.

    A score s sets the `outcome`: "continuous" is s plus standard normal noise, "binary" has risk
    0.4 + 0.2 s, and "censored" has hazard exp(-s). With `effects="none"`, s is 0. "prognostic"
    makes it sign(X1) / 2 + (X3 - 2.5) / 3. "prognostic and constant" adds z / 2 to that, and
    "subgroup" adds z where X5 > 0.
    """
    check_choice("outcome", outcome, OUTCOMES)
    check_choice("effects", effects, EFFECTS)
    check_whole_number("n", n, 1)
    rng = np.random.default_rng(random_state)
    x = {f"X{k}": _covariate(kind, n, rng) for k, kind in enumerate(COVARIATE_TYPES * 2, 1)}
    z = rng.integers(2, size=n)
    score = (effects != "none") * (np.sign(x["X1"]) / 2 + (x["X3"] - 2.5) / 3)
    score += z * {"prognostic and constant": 0.5, "subgroup": x["X5"] > 0}.get(effects, 0)
    if outcome == "censored":
        return pd.DataFrame({**x, "z": z, **censored_times(np.exp(-score), FOLLOW_UP, rng)})
    y = _bernoulli(0.4 + 0.2 * score, rng) if outcome == "binary" else rng.normal(score)
    return pd.DataFrame({**x, "z": z, "y": y})


def outcome_roles(frame: pd.DataFrame) -> dict[str, Any]:
    """The keywords of `fit` for a simulated trial."""
    outcome = {"outcome": "time", "event": "event"} if "event" in frame else {"outcome": "y"}
    return {**outcome, "treatment": "z", "reference": 0}


def censored_times(hazard: Floats, follow_up: float, rng: np.random.Generator) -> dict[str, Any]:
    """Exponential times under uniform censoring."""
    time, end = rng.exponential(1 / hazard), rng.uniform(0, follow_up, len(hazard))
    return {"time": np.minimum(time, end), "event": (time <= end).astype(np.int64)}


def _bernoulli(probability: Floats, rng: np.random.Generator) -> Integers:
    return (rng.random(len(probability)) < probability).astype(np.int64)


def _markers(genotypes: Integers) -> dict[str, pd.Categorical]:
    return {
        f"X{k}": pd.Categorical.from_codes(codes, dtype=_GENOTYPE, validate=False)
        for k, codes in enumerate(genotypes.T, 1)
    }


def _covariate(kind: str, n: int, rng: np.random.Generator) -> Any:
    check_choice("A covariate's type", kind, COVARIATE_TYPES)
    if kind == "Cont":
        return rng.normal(size=n)
    if kind == "Ord4":
        return rng.integers(1, 5, size=n)
    levels = list("abcdefg"[: int(kind[-1])])
    return pd.Categorical.from_codes(rng.integers(len(levels), size=n), levels)
