"""Our own trials, built to be hard for a search that mistakes prognosis or noise for a subgroup."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.array_types import Floats, Integers
from pysubgroup.studies.generators import censored_times, outcome_roles

IRRELEVANT = (
    "normal",
    "skewed",
    "binary",
    "uncommon",
    "five values",
    "three levels",
    "ten levels",
    "incomplete",
)
_FOLLOW_UP, _HORIZON = 3.0, 1.5
# Each shape has a mean near 0, and runs over about one unit.
_SHAPES = {
    "step": lambda x: (x["M"] > 0) - 0.5,
    "slope": lambda x: x["M"] / 2,
    "tail": lambda x: (x["M"] > 0.84) - 0.2,
    "corner": lambda x: ((x["M"] > 0) & (x["M2"] > 0)) - 0.25,
    "middle": lambda x: (np.abs(x["M"]) < 0.67) - 0.5,
}


@dataclass(frozen=True)
class Design:
    """The eight `IRRELEVANT` covariates, the normal `P1`, `P2`, ..., and `M` and `M2` if needed.

    The predictor is `base` + `prognosis`·ΣP + `effect` in every arm but the first. It is a mean,
    or the log odds, log risk, log rate or log hazard, as suits `scale`.
    """

    scale: str
    n: int
    allocation: tuple[int, ...] = (1, 1)
    base: float = 0.0
    effect: float = 0.0
    n_prognostic: int = 0
    prognosis: float = 1.0
    shape: str | None = None  # how the last arm's effect varies with M
    size: float = 0.0
    modifier_prognosis: float = 0.0  # the slope on M in every arm
    noise: str = "normal"  # or "skewed"; or "unequal": larger in the "uncommon" 15%, and if treated

    @property
    def modifiers(self) -> tuple[str, ...]:
        return () if self.shape is None else ("M", "M2")[: 1 + (self.shape == "corner")]

    @property
    def settings(self) -> dict[str, Any]:
        return {
            "scale": self.scale,
            "horizon": _HORIZON if self.scale == "rmst_difference" else None,
        }

    def draw(self, rng: np.random.Generator, n: int | None = None) -> pd.DataFrame:
        n = n or self.n
        x = _irrelevant(n, rng)
        for name in (*(f"P{k + 1}" for k in range(self.n_prognostic)), *self.modifiers):
            x[name] = rng.normal(size=n)
        z = rng.choice(len(self.allocation), n, p=np.divide(self.allocation, sum(self.allocation)))
        predictor = (
            self.base + self.effect * (z > 0) + (z == len(self.allocation) - 1) * self._varying(x)
        )
        predictor += self.prognosis * sum(x[f"P{k + 1}"] for k in range(self.n_prognostic))
        predictor += self.modifier_prognosis * x.get("M", 0.0)
        return pd.DataFrame(
            {**x, "z": z, **_OUTCOMES[self.scale](self, predictor, x["uncommon"], z, rng)}
        )

    def roles(self, frame: pd.DataFrame) -> dict[str, Any]:
        return outcome_roles(frame) | ({"exposure": "years"} if "years" in frame else {})

    def true_effects(self, frame: pd.DataFrame) -> Floats:
        """Each subject's, of the last arm, on the scale of the predictor."""
        return self.effect + np.broadcast_to(self._varying(frame), len(frame))

    def _varying(self, x: Any) -> Any:
        return 0.0 if self.shape is None else self.size * np.asarray(_SHAPES[self.shape](x))


def _irrelevant(n: int, rng: np.random.Generator) -> dict[str, Any]:
    values = (
        rng.normal(size=n),
        rng.lognormal(size=n),
        rng.integers(2, size=n),
        (rng.random(n) < 0.15).astype(np.int64),
        rng.integers(5, size=n),
        pd.Categorical.from_codes(rng.integers(3, size=n), list("abc")),
        pd.Categorical.from_codes(rng.integers(10, size=n), list("abcdefghij")),
        np.where(rng.random(n) < 0.25, np.nan, rng.normal(size=n)),
    )
    return dict(zip(IRRELEVANT, values, strict=True))


_Columns = dict[str, Any]


def _measurement(
    design: Design, mean: Floats, uncommon: Floats, z: Integers, rng: np.random.Generator
) -> _Columns:
    noise = rng.lognormal(size=len(z)) if design.noise == "skewed" else rng.normal(size=len(z))
    return {
        "y": mean + noise * ((1 + uncommon) * (1 + (z > 0) / 2) if design.noise == "unequal" else 1)
    }


def _response(
    design: Design, predictor: Floats, uncommon: Floats, z: Integers, rng: np.random.Generator
) -> _Columns:
    odds = np.exp(predictor + 2.5 * uncommon * (design.noise == "unequal"))
    risk = odds if design.scale == "risk_ratio" else odds / (1 + odds)
    return {"y": (rng.random(len(z)) < risk).astype(np.int64)}


def _count(
    design: Design, log_rate: Floats, uncommon: Floats, z: Integers, rng: np.random.Generator
) -> _Columns:
    years = rng.uniform(0.25, 2, len(z))
    return {"y": rng.negative_binomial(1, 1 / (1 + years * np.exp(log_rate))), "years": years}


def _time(
    design: Design, log_hazard: Floats, uncommon: Floats, z: Integers, rng: np.random.Generator
) -> _Columns:
    return censored_times(np.exp(log_hazard), _FOLLOW_UP, rng)


_OUTCOMES = {
    "mean_difference": _measurement,
    **dict.fromkeys(("risk_difference", "odds_ratio", "risk_ratio"), _response),
    "rate_ratio": _count,
    **dict.fromkeys(("hazard_ratio", "rmst_difference"), _time),
}
