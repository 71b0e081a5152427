"""A spread of analyses through the documented interface, and every number that they give."""

import json
import warnings
from functools import partial
from pathlib import Path

import pandas as pd

from pysubgroup import DataWarning, SubgroupTree, datasets, read_table, survival
from pysubgroup.studies import rivals

TRIAL = Path(__file__).with_name("trial.csv")
RESPONSES = {"continuous": "y", "binary": "cured", "censored": "Surv(time, died)"}
SETTINGS = {
    "gi": {},
    "gs": {"method": "gs", "cv_repeats": 2},
    "linear": {"adjust": "linear", "cv_repeats": 1, "cv_folds": 4, "max_depth": 2},
    "extended": {"level_search": "extended", "se_rule": 0.0, "random_state": 7},
    "unpruned": {"cv_folds": 0, "max_depth": 3, "min_leaf_size": 20, "min_arm_size": 3},
}
GC = {
    "gc": {},
    "gc-pairs": {"pair_tests": True, "cv_repeats": 1},
    "gc-errors": {"prune_loss": "misclassification"},
}
FRAMES = ["splits_", "subgroups_", "overall_", "arms_"]


def trial(n_arms=3):
    frame = read_table(TRIAL, missing=[-99])
    return frame if n_arms == 3 else frame[frame["arm"] != "C"]


def fit(method, frame, kind):
    formula = f"{RESPONSES[kind]} ~ arm | age + count + grade + marker + region + site"
    return method.fit(frame, formula, ordered="grade")


def _results(tree, frame, censored):
    resamples, rows = tree.bootstrap(6), frame.iloc[::17]
    found = {name: getattr(tree, name) for name in [*FRAMES, "nodes_", "pruning_"]}
    for kind in ("naive", "bootstrap", "calibrated", "simultaneous"):
        found[kind] = resamples.intervals(kind, 0.9)
    found |= {
        "scores": tree.split_scores().to_frame(),
        "importance": tree.importance(),
        "folds": pd.DataFrame(tree.folds_[:, ::17]),
        "apply": pd.DataFrame(tree.apply(rows)),
        "predict": pd.DataFrame(tree.predict(rows)),
        "recommend": pd.DataFrame(tree.recommend(rows, higher_is_better=True)),
        "fingerprint": pd.DataFrame([tree.analysis_.provenance.data_hash]),
        "notices": pd.DataFrame({"text": tree.notices_}),
    }
    if censored:
        times = tree.baseline_["time"].iloc[::9]
        return found | {"baseline": tree.baseline_, "curves": tree.predict_survival(rows, times)}
    return found | {"means": resamples.arm_intervals()}


def _simulated(kind, n_arms, settings):
    frame = trial(n_arms)
    return _results(fit(SubgroupTree(**settings), frame, kind), frame, kind == "censored")


def _gbsg2(settings):
    frame = datasets.load_gbsg2()
    return _results(
        SubgroupTree(**settings).fit(frame, "Surv(time, cens) ~ horTh | ."), frame, True
    )


def _rival(method, kind):
    fitted = fit(method(), trial(2), kind)
    return {name: getattr(fitted, name) for name in FRAMES}


def _curves():
    frame = trial()
    times = frame["time"], frame["died"]
    design = {"y": frame["y"], "arm": pd.get_dummies(frame["arm"], drop_first=True)}
    return {
        "kaplan_meier": survival.kaplan_meier(*times).table,
        "nelson_aalen": survival.nelson_aalen(*times).table,
        "breslow": survival.breslow_baseline(*times, frame["y"] / 4).table,
        "logrank": survival.logrank_test(*times, frame["arm"]).covariance,
        "proportional": survival.proportional_hazards_test(*times, design).table,
    }


ANALYSES = {
    **{
        f"{kind}-{n_arms}-{name}": partial(_simulated, kind, n_arms, settings)
        for kind in RESPONSES
        for n_arms in (2, 3)
        for name, settings in SETTINGS.items()
    },
    **{name: partial(_simulated, "binary", 2, {"method": "gc", **GC[name]}) for name in GC},
    **{f"gbsg2-{name}": partial(_gbsg2, SETTINGS[name]) for name in ("gi", "gs", "linear")},
    **{f"it-{kind}": partial(_rival, rivals.InteractionTree, kind) for kind in RESPONSES},
    "partial-likelihood": partial(_rival, rivals.PartialLikelihoodTree, "censored"),
    "sides": partial(_rival, rivals.Sides, "continuous"),
    "curves": _curves,
}


def run(name):
    """{frame: {column: values}}, as JSON holds them."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        frames = ANALYSES[name]()
    return json.loads(json.dumps({key: frame.to_dict("list") for key, frame in frames.items()}))
