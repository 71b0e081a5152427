"""Fitted trees of chosen shapes. They are cached, so a test must not change them."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

from pysubgroup import DataWarning, SubgroupTree, datasets

OUTCOMES = ("censored", "continuous", "binary")
QUICK = {"cv_repeats": 1, "baseline_iterations": 2}
LONG_NAMES = {
    "arm": "Planned treatment for the first period of the study",
    "y": "Time from randomization to progression or death from any cause (months)",
    "x1": "Baseline_estimated_glomerular_filtration_rate_in_mL_per_min",
    "x2": "Prior lines of systemic therapy, as counted by the investigator",
    "site": "Geographic region of the enrolling centre",
}
LONG_ARMS = (
    "Placebo plus best supportive care",
    "Xanomeline transdermal patch, high dose (81 mg daily)",
    "Xanomeline transdermal patch, low dose (54 mg daily)",
)
LONG_SITES = ("Western Europe and Israel", "North America", "Asia and the Pacific", "Rest of world")


def simulate(outcome, n=900, arms=("control", "drug"), sites="ABCD"):
    """A trial whose effect changes with x1, x2 and site. Some x2 are missing."""
    rng = np.random.default_rng(5)
    arm, site = rng.integers(len(arms), size=n), rng.integers(4, size=n)
    x1, x2 = rng.normal(60, 15, n).round(1), rng.integers(0, 8, n).astype(float)
    signal = (arm > 0) * (1.4 * (x1 > 60) + 1.0 * (x2 > 3) + 0.9 * (site > 1) - 1.6) + (x2 - 3) / 8
    x2[rng.random(n) < 0.05] = np.nan
    frame = pd.DataFrame(
        {"arm": np.array(list(arms))[arm], "x1": x1, "x2": x2, "site": np.array(list(sites))[site]}
    )
    if outcome == "censored":
        time, end = rng.exponential(24 * np.exp(signal)), rng.uniform(0, 60, n)
        return frame.assign(y=np.minimum(time, end).round(1), event=(time <= end).astype(int))
    if outcome == "binary":
        return frame.assign(y=(signal + rng.logistic(size=n) > 0).astype(int))
    return frame.assign(y=10 + signal + rng.normal(size=n))


def fit(frame, names=None, resamples=0, reference=None, **settings):
    names = names or {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        quick = {} if settings.get("method") == "effect" else QUICK
        tree = SubgroupTree(**quick | settings).fit(
            frame.rename(columns=names),
            outcome=names.get("y", "y"),
            treatment=names.get("arm", "arm"),
            event="event" if "event" in frame else None,
            reference=reference,
        )
    if resamples:
        tree.bootstrap(resamples)
    return tree


@cache
def shaped(outcome, depth, long=False):
    """A tree of 2 ** depth leaves. A long one has three arms and long names."""
    frame = simulate(outcome, 1500, LONG_ARMS, LONG_SITES) if long else simulate(outcome)
    names, reference = (LONG_NAMES, LONG_ARMS[0]) if long else (None, None)
    tree = fit(frame, names, 20, reference, cv_folds=0, max_depth=depth, min_leaf_size=50)
    tree.importance()
    return tree


@cache
def gbsg2():
    tree = SubgroupTree().fit(datasets.load_gbsg2(), "Surv(time, cens) ~ horTh | .")
    tree.bootstrap(30)
    tree.heterogeneity_test(99)
    tree.importance()
    return tree


@cache
def not_estimable(outcome):
    """The left leaf has no hazard ratio or, for other outcomes, no naive interval."""
    frame = simulate(outcome, 400)[["arm", "y", "x1", *["event"] * (outcome == "censored")]]
    frame = frame.assign(x1=(frame["x1"] > 60).astype(int), y=frame["y"] + (outcome == "censored"))
    left, treated = frame["x1"] == 0, frame["arm"] == "drug"
    if outcome == "censored":
        frame.loc[left & treated, "y"] /= 100  # follow-up ends before anyone else's first event
    else:
        frame.loc[left, "y"] = treated[left].astype(int)
    return fit(frame, cv_folds=0)


@cache
def adjusted(outcome):
    return fit(simulate(outcome), resamples=10, cv_folds=0, max_depth=1, adjust="linear")


LABELS = {
    "arm": {"label": "Planned treatment"},
    "y": {"label": "Change in systolic pressure", "unit": "mmHg"},
    "x1": {"label": "Estimated glomerular filtration rate at baseline", "unit": "mL/min"},
    "x2": {"label": "Prior lines of therapy"},
}


@cache
def effect_tree():
    """It splits on x1 and x2, which have labels as from a SAS file."""
    frame = simulate("continuous", 600)
    frame.attrs["labels"] = LABELS
    return fit(frame, resamples=4, method="effect", max_depth=2)


MARKUP_NAMES = {"arm": "<i>arm</i>", "y": r"$\cost$ & 'y'", "x1": '<script>x="$1_{"</script>$'}
MARKUP_ARMS = ("$0 <b>dose", r'"$5^$" {{ 1 + 1 }}')
MARKUP_SITES = ("</td>", "<!--", "$a$", "=cmd|' /C'")


@cache
def marked_up():
    frame = simulate("censored", arms=MARKUP_ARMS, sites=MARKUP_SITES)
    tree = fit(frame, MARKUP_NAMES, 10, MARKUP_ARMS[0], cv_folds=2, max_depth=2)
    tree.heterogeneity_test(19)
    return tree
