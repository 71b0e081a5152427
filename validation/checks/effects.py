"""The effect tree, with its test, its chosen covariates and its inference, against R."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup import SubgroupTree, datasets

from ..evidence import Check, Comparison, compare, labelled
from ..reference import Reference
from ..repeat.repetition import Repetition
from ..repeat.source import Source
from ..requirements import Req
from ..trials import Design
from . import gbsg2
from .case import EVERY_REPETITION, OF_SCALE, SAME_DRAWS, USUAL_SCALE
from .scales import ESTIMANDS, Estimand

# What a case is there to show, and whether R's results show it.
Reached = Mapping[str, Callable[[dict[str, Any]], Any]]
_SPLITS: Reached = {"a split": lambda r: r["splits"]}
_CHOOSES: Reached = {**_SPLITS, "a chosen covariate": lambda r: r["adjusted_for"]}


@dataclass(frozen=True)
class EffectCase:
    """An effect tree of a synthetic trial or, without a design, of GBSG2."""

    key: str
    title: str
    design: Design | None
    settings: dict[str, Any]
    reached: Reached
    covers: tuple[Req, ...] = ()
    roles: dict[str, Any] = field(default_factory=dict)  # beyond those of the design
    curves: tuple[dict[str, Any], ...] = ()
    n_resamples: int = 0

    def check(self) -> Check:
        outcome = self.design.outcome if self.design else "censored"
        requirements = {Req.EFFECT, *self.covers, *EVERY_REPETITION}
        requirements |= {*OF_SCALE[self.settings.get("scale") or USUAL_SCALE[outcome]]}
        requirements -= {Req.BASELINE}
        requirements |= {Req.EVALUATE} if self.design else set()
        requirements |= {Req.EFFECT_CURVE} if self.curves else set()
        if self.n_resamples:
            requirements |= {Req.BOOTSTRAP, Req.CALIBRATION, Req.STABILITY, Req.DRAWS}
        parts = [f"synthetic, n = {self.design.n}"] if self.design else ["GBSG2"]
        parts += [f"{name} = {value}" for name, value in self.settings.items()]
        parts += [f"{name} {', '.join(columns)}" for name, columns in self.roles.items()]
        parts += [f"{self.n_resamples} resamples"] if self.n_resamples else []
        return Check(
            f"effect/{self.key}",
            "OQ" if self.design else "PQ",
            self.title,
            f"{SAME_DRAWS.replace('folds', 'flips')} ({'; '.join(parts)})",
            tuple(sorted(requirements)),
            self._run,
        )

    def _run(self, reference: Reference) -> Iterator[Comparison]:
        frame = self.design.frame() if self.design else datasets.load_gbsg2()
        roles = (self.design.roles if self.design else gbsg2.ROLES) | self.roles
        settings = {"method": "effect", **self.settings}
        tree = SubgroupTree(**settings).fit(frame, **roles, progress=False)
        tree.presented(progress=False)
        if self.n_resamples:
            tree.bootstrap(self.n_resamples, progress=False)
        second = Source(replace(self.design, seed=2).frame(), {}) if self.design else None
        repetition = Repetition(
            tree, reference, Source(frame, roles), settings, second, self.curves
        )
        yield from repetition.everything()
        for description, is_reached in self.reached.items():
            yield compare(f"the case has {description}", True, bool(is_reached(repetition.r)))


def _on_scale(estimand: Estimand) -> Iterator[EffectCase]:
    """A high alpha gives splits of every strength, and so every degree of shrinkage."""
    settings = {k: v for k, v in estimand.settings.items() if k != "baseline_iterations"}
    yield EffectCase(
        estimand.key,
        f"{estimand.title}: the effect tree and effect curves, with two arms",
        replace(estimand.design, n_arms=2),
        {**settings, "alpha": 0.5, "max_depth": 3},
        {**_CHOOSES, "a split below the root": lambda r: r["splits"][1:]},
        (Req.CHOSEN_COVARIATES,),
        curves=({"variable": "marker"}, {"variable": "grade", "level": 0.8}),
    )
    yield EffectCase(
        f"{estimand.key}-strata",
        f"{estimand.title}: inference for the effect tree, with three arms and strata",
        estimand.design,
        {**settings, "alpha": 0.6, "max_depth": 2, "min_leaf_size": 50, "random_state": 7},
        _CHOOSES,
        (Req.CHOSEN_COVARIATES, Req.ARMS, Req.MODEL),
        {"strata": ["region"]},
        ({"variable": "site"},),
        n_resamples=3,
    )


def _splits_site(r: dict[str, Any]) -> bool:
    return any(split["variable"] == ["site"] for split in r["splits"])


def _has_adjusted(count: int) -> Reached:
    return {f"{count} covariates in its model": lambda r: len(r["adjusted_for"]) == count}


_SITES = {"covariates": ["site", "grade"]}
CASES = [
    *(case for estimand in ESTIMANDS for case in _on_scale(estimand)),
    EffectCase(
        "defaults",
        "The effect tree with its defaults, with four arms",
        Design("continuous", 800, n_arms=4, missing=0.05),
        {},
        {
            **_CHOOSES,
            "a node that its test leaves": lambda r: np.nanmax(r["nodes"]["p_value"]) > 0.05,
        },
        (Req.CHOSEN_COVARIATES, Req.ARMS),
        curves=({"variable": "age", "window": 0.55, "level": 0.9},),
    ),
    EffectCase(
        "small-alpha",
        "The effect tree at alpha = 0.003, unadjusted, with heavy ties",
        Design("continuous", ties=True),
        {"alpha": 0.003, "adjust": "none"},
        {**_SPLITS, "3,333 flips": lambda r: r["test"]["count"] == [3333]},
        curves=({"variable": "marker", "window": 0.1},),
        n_resamples=3,
    ),
    *(
        EffectCase(
            f"levels-{design.n_arms}",
            f"The effect tree on a 12-level factor with missing values, with {design.n_arms} arms",
            replace(design, n=500, n_sites=12, missing=0.05),
            {"alpha": 0.9, "max_depth": 2, "adjust": "none"},
            {"a split of that factor": _splits_site},
            roles=_SITES,
            n_resamples=2,
        )
        for design in (Design("continuous"), Design("censored", n_arms=3))
    ),
    EffectCase(
        "rare-events",
        "The effect tree with rare events, down to small leaves",
        Design("binary", 400, missing=0.1, shift=-2.5),
        {"scale": "odds_ratio", "alpha": 1.0, "min_leaf_size": 8, "min_arm_size": 2},
        {"at least three splits": lambda r: r["splits"][2:]},
        n_resamples=2,
    ),
    EffectCase(
        "small-leaves",
        "The effect tree down to its least sizes, with a binary outcome",
        Design("binary", 160, missing=0.2),
        {"alpha": 1.0, "adjust": "none", "min_arm_size": 3},
        {"at least six splits": lambda r: r["splits"][5:]},
        n_resamples=3,
    ),
    EffectCase(
        "favour",
        "The effect tree favouring a named covariate and a stratum",
        Design("censored", regions=True, extra=2),
        {"favour": "prognostic", "alpha": 0.3, "max_depth": 2},
        {**_SPLITS, **_has_adjusted(1)},
        (Req.FAVOUR,),
        {"adjust_for": ["marker"], "strata": ["region"]},
        n_resamples=2,
    ),
    EffectCase(
        "favour-half",
        "The effect tree favouring none, since its model has half of the covariates",
        Design("continuous"),
        {"favour": "prognostic", "max_depth": 1},
        _has_adjusted(2),
        (Req.FAVOUR, Req.CHOSEN_COVARIATES),
    ),
    EffectCase(
        "most-covariates",
        "Choosing 15 covariates after a named one",
        Design("continuous", 600, extra=20),
        {"adjust": "auto", "max_depth": 1},
        _has_adjusted(16),
        (Req.CHOSEN_COVARIATES,),
        {"adjust_for": ["grade"]},
    ),
    EffectCase(
        "many-candidates",
        "Choosing among 84 candidates, for which log n is too low a threshold",
        Design("continuous", 200, extra=80),
        {"favour": "prognostic", "max_depth": 1},
        {"a chosen covariate": lambda r: r["adjusted_for"]},
        (Req.CHOSEN_COVARIATES, Req.FAVOUR),
    ),
    *(
        EffectCase(
            f"few-events-{each.key}",
            f"{each.title}: choosing only a column for every ten informative subjects",
            Design(each.design.outcome, n, extra=10, shift=shift),
            {name: each.settings[name] for name in each.settings if name in ("scale", "horizon")},
            {"as many as that": lambda r: len(r["adjusted_for"]) == r["informative"][0] // 10},
            (Req.CHOSEN_COVARIATES,),
        )
        for key, n, shift in (
            ("mean", 45, 0),
            ("odds", 400, 3),
            ("rate", 400, -6),
            ("hazard-efron", 400, -6),
            ("restricted-mean", 150, -2),
        )
        for each in ESTIMANDS
        if each.key == key
    ),
    EffectCase(
        "gbsg2",
        "The effect tree on GBSG2, which does not split",
        None,
        {},
        {"no split": lambda r: not r["splits"]},
        (Req.CHOSEN_COVARIATES,),
        curves=({"variable": "progrec"}, {"variable": "menostat"}),
        n_resamples=4,
    ),
]


def _repeat(
    reference: Reference, frame: pd.DataFrame, roles: dict[str, Any], **settings: Any
) -> Repetition:
    tree = SubgroupTree(**settings).fit(frame, **roles, progress=False)
    tree.presented(progress=False)
    return Repetition(tree, reference, Source(frame, roles), settings)


def _pooled_levels(reference: Reference) -> Iterator[Comparison]:
    """With 11 arms, a factor keeps 40 of its 46 levels."""
    design = Design("continuous", 900, n_sites=45, missing=0.02)
    frame = design.frame().assign(arm=lambda frame: frame.index % 11)
    roles = design.roles | {"covariates": ["site", "age"]}
    yield from _repeat(reference, frame, roles, method="effect", max_depth=0).heterogeneity()


def _not_estimable(reference: Reference) -> Iterator[Comparison]:
    design = Design("binary", 240, n_arms=3, shift=-1)
    for scale in ("odds_ratio", "risk_ratio"):
        settings = {"scale": scale, "cv_folds": 0, "max_depth": 3, "min_leaf_size": 25}
        repetition = _repeat(reference, design.frame(), design.roles, **settings)
        yield from labelled(scale, repetition.heterogeneity())
        is_reached = np.isnan(repetition.r["tables"][0]["subgroups"]["effect"]).any()
        yield compare(f"{scale}: the case has an effect that is not estimable", True, is_reached)


CHECKS = [
    *(case.check() for case in CASES),
    Check(
        "effect/pooled-levels",
        "OQ",
        "The test with 11 arms, and a factor whose smallest levels are pooled",
        "the R implementation, on the same flips (synthetic, n = 900)",
        (Req.HETEROGENEITY, Req.MODIFIERS),
        _pooled_levels,
    ),
    Check(
        "effect/not-estimable",
        "OQ",
        "Shrunken effects of Gi where a leaf's own ratio is not estimable",
        "the R implementation (synthetic, n = 240, three arms)",
        (Req.SHRUNKEN,),
        _not_estimable,
    ),
]
