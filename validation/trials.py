"""Seeded synthetic trials, for what GBSG2 lacks.

Only `random.Random.random` is drawn from, because Python promises its stream for every version
and numpy does not. Values are rounded, so the last bit of a logarithm cannot differ by platform.
"""

import math
import random
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from pysubgroup.data import OutcomeKind

ARMS = ("control", "dose 1", "dose 2", "dose 3")
GRADES = ("low", "medium", "high", "very high")
REGIONS = ("east", "north", "west")


@dataclass(frozen=True)
class Design:
    """`marker` modifies the treatment effect, as does `site`; `age` is prognostic."""

    outcome: OutcomeKind
    n: int = 300
    n_arms: int = 2
    n_sites: int = 4
    missing: float = 0.0  # the share of each covariate
    ties: bool = False  # few distinct outcomes and covariate values
    crossed: bool = False  # the effect depends on marker and age together, and on neither alone
    regions: bool = False  # adds `region`, which is prognostic, to stratify by
    overdispersed: bool = True  # of counts; otherwise their variance is below their mean
    extra: int = 0  # further covariates, x01 and on, of which each is less prognostic than the last
    shift: float = 0.0  # of everyone's prognosis, as for rare events
    seed: int = 1

    @property
    def roles(self) -> dict[str, Any]:
        more = {"censored": {"event": "event"}, "count": {"exposure": "years"}}
        return {"outcome": "y", "treatment": "arm", **more.get(self.outcome, {})}

    def frame(self) -> pd.DataFrame:
        generator = random.Random(self.seed)
        frame = pd.DataFrame([self._subject(generator) for _ in range(self.n)])
        return frame.astype(
            {
                "arm": pd.CategoricalDtype(ARMS[: self.n_arms]),
                "site": pd.CategoricalDtype([f"S{k:02}" for k in range(self.n_sites)]),
                "grade": pd.CategoricalDtype(GRADES, ordered=True),
            }
        )

    def _subject(self, generator: random.Random) -> dict[str, Any]:
        uniform = generator.random
        arm, site, grade = (int(uniform() * k) for k in (self.n_arms, self.n_sites, len(GRADES)))
        marker, age, noise = (NormalDist().inv_cdf(uniform()) for _ in range(3))
        covariates = {
            "marker": round(marker * 2) / 2 if self.ties else round(marker * 100) / 100,
            "age": round(60 + 10 * age),
            "site": f"S{site:02}",
            "grade": GRADES[grade],
        }
        region = int(uniform() * len(REGIONS)) if self.regions else 0
        covariates |= {"region": REGIONS[region]} if self.regions else {}
        others = [round(uniform() * 100) for _ in range(self.extra)]
        covariates |= {f"x{k + 1:02}": value for k, value in enumerate(others)}
        known = {name: value for name, value in covariates.items() if uniform() >= self.missing}
        # Those without a marker respond like those with a low one, so missingness is informative.
        responds = marker > 0 and "marker" in known
        effect = (arm > 0) * (2 * responds - 0.7) + (arm == self.n_arms - 1) * (site % 3 == 1) * 1.5
        signal = effect + 0.5 * age + 0.2 * grade - 0.4 * region + self.shift
        signal += sum((value - 50) / 40 * 0.93**k for k, value in enumerate(others))
        if self.crossed:
            signal = 1.5 if (marker * age > 0) == (arm > 0) else -0.5
        outcome = self._outcome(signal, noise, uniform(), uniform())
        return {"arm": ARMS[arm], **dict.fromkeys(covariates), **known, **outcome}

    def _outcome(self, signal: float, noise: float, u: float, v: float) -> dict[str, float]:
        if self.outcome == "continuous":
            return {"y": round(50 + signal + noise, 0 if self.ties else 3)}
        if self.outcome == "binary":
            return {"y": int(u < 1 / (1 + math.exp(0.8 - 1.5 * signal)))}
        if self.outcome == "count":
            years = round(0.5 + 2 * v, 2)
            mean = years * math.exp(0.4 * signal)
            if self.overdispersed:
                return {
                    "y": int(stats.poisson.ppf(u, mean * math.exp(0.6 * noise))),
                    "years": years,
                }
            return {"y": int(mean + u), "years": years}
        failure, censoring = -math.log(1 - u) * math.exp(-0.7 * signal), 3 * v
        steps_per_year = 4 if self.ties else 365
        time = math.ceil(min(failure, censoring) * steps_per_year)
        return {"y": time, "event": int(failure <= censoring)}


def draw_folds(n: int, n_folds: int, rounds: int = 1) -> np.ndarray:
    """Folds of equal size, as an array of shape (rounds, n)."""
    generator = random.Random(0)
    draws = [[generator.random() for _ in range(n)] for _ in range(rounds)]
    return np.argsort(draws, axis=1, kind="stable") % n_folds
