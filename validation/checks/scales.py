"""The trial's own model on each scale: in the leaves, overall, in the search, on a second trial."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pysubgroup import SubgroupTree, datasets

from ..evidence import Check, Comparison, compare, labelled
from ..reference import Reference
from ..repeat.repetition import Repetition
from ..repeat.source import Source
from ..requirements import Req
from ..tolerances import ITERATIVE
from ..trials import Design
from . import gbsg2
from .case import EVERY_REPETITION, OF_SCALE, Case


class Estimand(NamedTuple):
    """A scale, with a synthetic trial and an outcome of GBSG2 that suit it."""

    key: str
    title: str
    in_r: str
    settings: dict[str, Any]
    design: Design
    on_gbsg2: dict[str, Any]  # roles, and the horizon


def _design(outcome: Any, **more: Any) -> Design:
    return Design(outcome, 450, n_arms=3, missing=0.1, regions=True, **more)


_RELAPSE = {"outcome": "cens", "exclude": ["time"]}
ESTIMANDS = [
    Estimand(
        "mean",
        "Mean difference",
        "lm",
        {"scale": "mean_difference"},
        _design("continuous"),
        {"outcome": "time", "exclude": ["cens"]},
    ),
    Estimand(
        "risk-difference",
        "Risk difference",
        "Welch's interval, and lm with vcovHC",
        {"scale": "risk_difference"},
        _design("binary"),
        _RELAPSE,
    ),
    Estimand("odds", "Odds ratio", "glm", {"scale": "odds_ratio"}, _design("binary"), _RELAPSE),
    Estimand(
        "risk-ratio",
        "Risk ratio",
        "glm with vcovHC",
        {"scale": "risk_ratio"},
        _design("binary"),
        _RELAPSE,
    ),
    Estimand(
        "rate",
        "Rate ratio, overdispersed counts",
        "glm.nb",
        {"scale": "rate_ratio"},
        _design("count"),
        {"outcome": "pnodes", "exclude": ["time", "cens"]},
    ),
    Estimand(
        "rate-poisson",
        "Rate ratio, no overdispersion",
        "glm",
        {"scale": "rate_ratio"},
        _design("count", overdispersed=False),
        {"outcome": "cens", "exclude": ["time"]},
    ),
    *(
        Estimand(
            f"hazard-{ties}",
            f"Hazard ratio with {ties.title()}'s ties",
            "coxph",
            {"scale": "hazard_ratio", "ties": ties, "baseline_iterations": 2},
            _design("censored", ties=True),
            gbsg2.ROLES,
        )
        for ties in ("breslow", "efron")
    ),
    Estimand(
        "restricted-mean",
        "Restricted mean difference",
        "survfit, and lm on pseudo-values with vcovHC",
        {"scale": "rmst_difference", "horizon": 300},
        _design("censored"),
        {**gbsg2.ROLES, "horizon": 1825},
    ),
]
_SYNTHETIC_MODEL = {"adjust_for": ["age", "grade", "site"], "strata": ["region"]}
_GBSG2_MODEL: dict[str, Any] = {"adjust_for": ["tsize", "tgrade"], "strata": ["menostat", "older"]}


def _gbsg2_with_gaps() -> pd.DataFrame:
    frame = datasets.load_gbsg2()
    frame = frame.assign(older=frame["age"] > 50, tsize=frame["tsize"].mask(frame.index % 11 == 0))
    return frame.assign(tgrade=frame["tgrade"].mask(frame.index % 13 == 0))


def _estimates(estimand: Estimand, on_gbsg2: bool, reference: Reference) -> Iterator[Comparison]:
    settings = {**estimand.settings, "max_depth": 2, "min_leaf_size": 80, "cv_folds": 0}
    if on_gbsg2:
        frame, model = _gbsg2_with_gaps(), _GBSG2_MODEL
        roles, second = {"treatment": "horTh", **estimand.on_gbsg2}, frame[frame.index % 3 > 0]
        settings |= {"horizon": roles.pop("horizon")} if "horizon" in roles else {}
    else:
        frame, model, roles = estimand.design.frame(), _SYNTHETIC_MODEL, estimand.design.roles
        second = replace(estimand.design, seed=2).frame()
    models: dict[str, dict[str, Any]] = {
        "unadjusted": {},
        "covariates": {"adjust_for": model["adjust_for"]},
        "strata": {"strata": model["strata"]},
        "both": model,
    }
    for (label, terms), method in zip(models.items(), ("gi", "gs", "gi", "gi"), strict=True):
        given = {**settings, "method": method}
        tree = SubgroupTree(**given).fit(frame, **roles, **terms)
        repetition = Repetition(
            tree, reference, Source(frame, roles | terms), given, Source(second, {})
        )
        tree.presented(progress=False)
        parts = [repetition.search(), repetition.estimates(), repetition.evaluation()]
        parts += [repetition.heterogeneity()]
        for part in [repetition.everything()] if label == "both" else parts:
            yield from labelled(label, part)
        is_tested = repetition.r["evaluation"]["test"]["df"][0] > 0
        yield compare(f"{label}: the case has estimable leaves to compare", True, is_tested)


def _estimates_check(estimand: Estimand, on_gbsg2: bool) -> Check:
    model = _GBSG2_MODEL if on_gbsg2 else _SYNTHETIC_MODEL
    data = "GBSG2" if on_gbsg2 else "a synthetic trial with three arms"
    second = "two thirds of the same subjects" if on_gbsg2 else "drawn with another seed"
    return Check(
        f"scale/{estimand.key}{'-gbsg2' * on_gbsg2}",
        "PQ" if on_gbsg2 else "OQ",
        f"{estimand.title}, with and without covariates and strata",
        f"R: {estimand.in_r}, on {data}, in the leaves of the R implementation's tree (covariates "
        f"{', '.join(model['adjust_for'])}, with values missing; strata "
        f"{' × '.join(model['strata'])}; the second trial is {second})",
        (*OF_SCALE[estimand.settings["scale"]], Req.MODEL, Req.EVALUATE, *EVERY_REPETITION),
        partial(_estimates, estimand, on_gbsg2),
    )


def _inference_cases(number: int, estimand: Estimand) -> Iterator[Case]:
    """Gi and Gs take turns. Only the scales that the paper lacks need an unadjusted case."""
    method, other = ("gi", "gs") if number % 2 else ("gs", "gi")
    settings = {**estimand.settings, "max_depth": 2, "min_leaf_size": 70, "se_rule": 0.0}
    case = partial(Case, design=estimand.design, n_resamples=4)
    yield case(
        f"{estimand.key}-model",
        f"{estimand.title}: inference for {method.title()} with covariates and strata",
        settings={**settings, "method": method},
        n_folds=3,
        model=_SYNTHETIC_MODEL,
    )
    if estimand.key in ("odds", "risk-ratio", "rate", "hazard-efron", "restricted-mean"):
        yield case(
            estimand.key,
            f"{estimand.title}: inference for {other.title()}",
            settings={**settings, "method": other},
            n_folds=3,
        )
    if estimand.key not in ("rate-poisson", "hazard-breslow", "risk-ratio"):
        yield case(
            f"{estimand.key}-linear",
            f"{estimand.title}: inference for {other.title()} with strata and linear adjustment",
            settings={**settings, "method": other, "adjust": "linear", "max_depth": 1},
            covers=(Req.ADJUSTMENT,),
            n_folds=0,
            model={"strata": ["region"]},
        )


def _not_estimable(reference: Reference) -> Iterator[Comparison]:
    """The second trial is the first, less some subjects and some events."""
    for estimand in ESTIMANDS:
        frame, roles = estimand.design.frame(), {**estimand.design.roles, "strata": ["region"]}
        settings = {**estimand.settings, "max_depth": 2, "min_leaf_size": 70, "cv_folds": 0}
        tree = SubgroupTree(**settings).fit(frame, **roles)
        leaf, (empty, thinned, *_) = tree.apply(frame), tree.subgroups_["node"].unique()
        second, arm = frame.copy(), (leaf == thinned) & (frame["arm"] == "dose 2")
        if estimand.design.outcome != "continuous":
            second.loc[arm | second["region"].isna(), roles.get("event", "y")] = 0
        if "horizon" in settings:
            second.loc[arm, "y"] = 100
        source, other = Source(frame, roles), Source(second[leaf != empty], {})
        repetition = Repetition(tree, reference, source, settings, other)
        yield from labelled(estimand.key, repetition.evaluation())
        effects = repetition.r["evaluation"]["tables"][0]["subgroups"]["effect"]
        count = 2 if estimand.key in ("mean", "risk-difference") else 3
        is_reached = np.isnan(effects).sum() >= count
        yield compare(
            f"{estimand.key}: R cannot estimate {count} or more effects", True, is_reached
        )


_STUDY_REPORT = """
data <- transform(TH.data::GBSG2, tgrade = factor(tgrade, ordered = FALSE))
terms <- ~ . + tsize + tgrade + interaction(menostat, age > 50)
settled <- function(model) update(model, start = coef(model), control = TIGHT)
row <- function(model, covariance = vcov(model)) {
  c(coef(model)[["horThyes"]], sqrt(covariance["horThyes", "horThyes"]))
}
linear <- lm(update(cens ~ horTh, terms), data)
counts <- settled(glm(update(cens ~ horTh, terms), poisson, data))
list(
  mean = row(lm(update(time ~ horTh, terms), data)),
  `risk-difference` = row(linear, sandwich::vcovHC(linear, type = "HC2")),
  odds = row(settled(glm(update(cens ~ horTh, terms), binomial, data))),
  `risk-ratio` = row(counts, sandwich::vcovHC(counts, type = "HC0")),
  `rate-poisson` = row(counts),
  `hazard-efron` = row(tight_coxph(Surv(time, cens) ~ horTh + tsize + tgrade +
                                     strata(menostat, age > 50), "efron", data = data))
)
"""


def _study_report(reference: Reference) -> Iterator[Comparison]:
    frame = datasets.load_gbsg2().assign(older=lambda frame: frame["age"] > 50)
    estimands = {each.key: each for each in ESTIMANDS}
    for key, theirs in reference.run(_STUDY_REPORT).items():
        estimand, roles = estimands[key], {"treatment": "horTh", **estimands[key].on_gbsg2}
        tree = SubgroupTree(**estimand.settings, max_depth=0).fit(frame, **roles, **_GBSG2_MODEL)
        ours = tree.overall_[["effect", "se"]]
        yield compare(estimand.title, theirs, ours, ITERATIVE, names=["effect", "se"])


CHECKS = [
    Check(
        "scale/study-report",
        "PQ",
        "Overall effects on GBSG2, adjusted and stratified",
        "R: lm, glm, coxph and vcovHC, called with the formulas of a study report",
        (Req.MODEL, Req.MEANS, Req.RATIOS, Req.RATES, Req.COX),
        _study_report,
    ),
    Check(
        "scale/not-estimable",
        "OQ",
        "A second trial with an empty leaf, and an arm of a leaf and a stratum without events",
        "the R implementation, on each scale",
        (Req.EVALUATE, Req.MODEL),
        _not_estimable,
    ),
    *(_estimates_check(each, on_gbsg2) for on_gbsg2 in (False, True) for each in ESTIMANDS),
    *(case.check() for k, each in enumerate(ESTIMANDS) for case in _inference_cases(k, each)),
]
