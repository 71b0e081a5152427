"""Small trials in which much cannot be estimated, and the same trial in a size that suits."""

import numpy as np
import pandas as pd

HORIZON = 6
RESPONSES = {
    "mean_difference": "y",
    "risk_difference": "cured",
    "odds_ratio": "cured",
    "risk_ratio": "cured",
    "rate_ratio": "attacks",
    "hazard_ratio": "Surv(time, died)",
    "rmst_difference": "Surv(time, died)",
}
SCALES = list(RESPONSES)


def formula(scale, terms="", variables="."):
    exposure = " + exposure(years)" * (scale == "rate_ratio")
    return f"{RESPONSES[scale]} ~ arm{terms}{exposure} | {variables}"


def estimand(scale, ties="efron"):
    own = {"hazard_ratio": {"ties": ties}, "rmst_difference": {"horizon": HORIZON}}
    return {"scale": scale, **own.get(scale, {})}


def with_outcomes(frame, predictor, rng):
    """An outcome of every kind. Times are whole numbers, so many are tied."""
    n, years = len(frame), rng.uniform(0.2, 2, len(frame)).round(2)
    rate = np.exp(np.clip(predictor, -8, 4))
    event_time, censoring = 8 * rng.exponential(1 / rate), rng.exponential(25, n)
    return frame.assign(
        y=(predictor + rng.normal(size=n)).round(2),
        cured=(rng.random(n) < rate / (1 + rate)).astype(int),
        attacks=rng.poisson(years * rate * rng.gamma(2, 0.5, n)),
        years=years,
        time=np.ceil(np.minimum(event_time, censoring)),
        died=(event_time <= censoring).astype(int),
    )


def harsh_trial(seed):
    rng = np.random.default_rng(seed)
    n, n_arms = int(rng.choice([14, 20, 30, 50, 90])), int(rng.integers(2, 4))

    def factor(levels, evenness):
        return rng.choice(list(levels), n, p=rng.dirichlet([evenness] * len(levels)))

    frame = pd.DataFrame(
        {
            "arm": factor("ABC"[:n_arms], 8),
            "group": factor("pqr"[: rng.integers(1, 4)], 2),
            "site": factor("stuv", 1.5),
            "stage": factor("klm", 1.5),
            "base": rng.standard_t(rng.choice([2, 30]), n).round(2),
        }
    )
    predictor = rng.choice([-2, -0.5, 1]) + rng.choice([0, 1, 3]) * frame["base"].to_numpy()
    predictor += rng.choice([0, 2]) * ((frame["arm"] == "B") & (frame["group"] == "p")).to_numpy()
    frame["base"] = frame["base"].mask(rng.random(n) < rng.choice([0, 0.1]))
    return with_outcomes(frame, predictor, rng)


def sound_trial(seed, n=600, n_arms=2):
    """Arm B works, strongly, only where `marker` is "high". `base` and `site` are prognostic."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "arm": rng.choice(list("ABC"[:n_arms]), n),
            "marker": rng.choice(["high", "low"], n),
            "age": rng.integers(30, 80, n),
            "site": rng.choice(["east", "north", "west"], n),
            "stage": rng.choice(["k", "l", "m"], n),
            "base": rng.normal(size=n).round(2),
        }
    )
    predictor = 0.5 * frame["base"] + 0.5 * (frame["site"] == "east") - 1
    predictor += 2.2 * ((frame["arm"] == "B") & (frame["marker"] == "high"))
    return with_outcomes(frame, predictor.to_numpy(), rng)
