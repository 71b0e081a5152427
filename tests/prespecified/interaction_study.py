"""How often the interaction test rejects at 5% when every level has the same effect.

python -m tests.prespecified.interaction_study [TRIALS]
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from pysubgroup import DataError, DataWarning, subgroup_table
from tests.outcomes.harsh import estimand, formula


class Design(NamedTuple):
    scale: str
    sizes: tuple  # of the levels
    allocation: tuple = (1, 1)
    by_level: tuple = (1, 1, 1, 1)  # the sd, risk, rate or hazard
    by_arm: tuple = (1, 1, 1)  # what multiplies it
    terms: str = ""


SMALL, MANY, UNEVEN = (16, 16, 16, 200), (20,) * 10, (60, 340)
DESIGNS = {
    "sd 3 in a small level": Design("mean_difference", UNEVEN, by_level=(3, 1)),
    "3:1, sd 2 in the small arm": Design("mean_difference", UNEVEN, (1, 3), by_arm=(2, 1)),
    "the same, adjusted": Design("mean_difference", UNEVEN, (1, 3), (1, 1), (2, 1), " + base"),
    "3:1, sd 2 in the large arm": Design("mean_difference", UNEVEN, (1, 3), by_arm=(1, 2)),
    "levels of 16": Design("mean_difference", SMALL, by_level=(3, 2, 1, 1)),
    "levels of 16, adjusted": Design("mean_difference", SMALL, terms=" + base"),
    "ten levels of 20": Design("mean_difference", MANY, by_level=(1, 2) * 5),
    "levels of 24, three arms": Design("mean_difference", (24, 24, 24, 200), (1, 1, 1)),
}
for _scale in "risk_difference", "odds_ratio", "risk_ratio", "rate_ratio":
    _usual, _rare = (1.5, 0.05) if _scale == "rate_ratio" else (0.3, 0.03)
    DESIGNS |= {
        f"{_scale}, 3:1": Design(_scale, UNEVEN, (1, 3), (_usual, _usual / 2)),
        f"{_scale}, levels of 16": Design(_scale, SMALL, by_level=(_usual,) * 4),
        f"{_scale}, ten levels of 20": Design(_scale, MANY, by_level=(_usual,) * 10),
        f"{_scale}, rare events": Design(_scale, (100, 200, 500), by_level=(_rare,) * 3),
        f"{_scale}, rare, 3:1": Design(_scale, (100, 200, 500), (1, 3), (_rare,) * 3),
    }
for _scale in "hazard_ratio", "rmst_difference":
    DESIGNS |= {
        f"{_scale}, 3:1": Design(_scale, UNEVEN, (1, 3), (0.2, 0.1)),
        f"{_scale}, levels of 16": Design(_scale, SMALL, by_level=(0.15,) * 4),
        f"{_scale}, ten levels of 20": Design(_scale, MANY, by_level=(0.15,) * 10),
        f"{_scale}, rare events": Design(_scale, (100, 200, 500), by_level=(0.005,) * 3),
        f"{_scale}, rare, 3:1": Design(_scale, (100, 200, 500), (1, 3), (0.005,) * 3),
    }


def simulate(design, rng):
    level = np.repeat(np.arange(len(design.sizes)), design.sizes)
    n, shares = len(level), np.divide(design.allocation, sum(design.allocation))
    arm, base = rng.choice(len(shares), n, p=shares), rng.normal(size=n)
    size = np.take(design.by_level, level) * np.take(design.by_arm, arm)
    time, end = rng.exponential(1 / size), rng.uniform(2, 20, n)
    columns = {
        "y": 0.5 * arm + level + base * bool(design.terms) + size * rng.normal(size=n),
        "cured": rng.random(n) < size,
        "attacks": rng.poisson(size * rng.gamma(2, 0.5, n)),
        "time": np.minimum(time, end),
        "died": time <= end,
    }
    return pd.DataFrame(columns | {"arm": arm, "level": level, "base": base, "years": 1.0})


def rejections(design, n_trials):
    """The share of trials with a test in which it rejects, and the share that have one."""
    rng, p_values = np.random.default_rng(0), np.full(n_trials, np.nan)
    model = formula(design.scale, design.terms, "level")
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        for k in range(n_trials):
            try:
                table = subgroup_table(
                    simulate(design, rng), model, categorical="level", **estimand(design.scale)
                )
            except DataError:  # an arm without events
                continue
            p_values[k] = table.variables[0].test.p_value
    tested = p_values[~np.isnan(p_values)]
    return np.mean(tested <= 0.05), len(tested) / n_trials


if __name__ == "__main__":
    for name, each in DESIGNS.items():
        rate, tested = rejections(each, int(sys.argv[1]) if sys.argv[1:] else 2000)
        print(f"{name:34} rejects {rate:.3f}, of the {tested:.0%} with a test", flush=True)
