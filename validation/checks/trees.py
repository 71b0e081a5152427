"""Whole trees and their inference, node by node, against the R implementation."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pysubgroup import SubgroupTree, datasets

from ..evidence import Check, Comparison, compare
from ..reference import Reference
from ..repeat.repetition import Repetition
from ..repeat.source import Source
from ..requirements import Req
from ..trials import Design, draw_folds
from . import gbsg2
from .case import SECOND_IMPLEMENTATION, Case


def _refit(reference: Reference) -> Iterator[Comparison]:
    frame = datasets.load_gbsg2()
    settings: dict[str, Any] = {**_GS, **_SHORT}
    tree = SubgroupTree(**settings)
    tree.fit(frame, **gbsg2.ROLES, folds=draw_folds(len(frame), 5))
    refit = tree.refit_important(depth=2)
    scores = pd.DataFrame(
        Repetition(tree, reference, Source(frame, gbsg2.ROLES), settings).r["importance"]
    )
    important = scores.loc[scores["important"], "variable"].tolist()
    yield compare("the case leaves out a variable", True, len(important) < len(scores))
    yield compare("covariates of the refit", important, refit.split_scores().index)
    narrow = Source(frame, {**gbsg2.ROLES, "covariates": important})
    yield from Repetition(refit, reference, narrow, settings).everything()


_GS, _GI, _GC = ({"method": method} for method in ("gs", "gi", "gc"))
_SHORT = {"baseline_iterations": 2, "max_depth": 3}
_ADJUSTED = {"adjust": "linear", "max_depth": 2}
_PLAIN = (Req.SPLIT,)

CASES = [
    Case("gs-continuous", "Gs, continuous outcome", Design("continuous"), _GS, _PLAIN, rounds=2),
    Case("gi-continuous", "Gi, continuous outcome", Design("continuous"), _GI, _PLAIN, rounds=3),
    Case("gi-binary", "Gi, binary outcome", Design("binary"), {**_GI, "se_rule": 1.0}, _PLAIN),
    Case("gc", "Gc", Design("binary"), _GC, _PLAIN, rounds=2),
    Case(
        "gs-missing",
        "Gs, binary outcome, three arms, missing values",
        Design("binary", 450, n_arms=3, missing=0.2),
        _GS,
        (Req.MISSING, Req.ARMS),
    ),
    Case(
        "gi-missing",
        "Gi, continuous outcome, four arms, missing values",
        Design("continuous", 500, n_arms=4, missing=0.2),
        {**_GI, "min_arm_size": 3},
        (Req.MISSING, Req.ARMS),
    ),
    Case("gc-missing", "Gc, missing values", Design("binary", missing=0.2), _GC, (Req.MISSING,)),
    Case(
        "gi-censored",
        "Gi, censored outcome, three arms, missing values, heavy ties",
        Design("censored", 450, n_arms=3, missing=0.15, ties=True),
        {**_GI, "baseline_iterations": 3},
        (Req.MISSING, Req.ARMS, Req.SPLIT),
    ),
    Case(
        "gs-censored",
        "Gs, censored outcome, four arms",
        Design("censored", 500, n_arms=4),
        {**_GS, **_SHORT},
        (Req.ARMS, Req.SPLIT),
    ),
    Case(
        "gs-ties",
        "Gs, ordinal score with heavy ties, small leaves",
        Design("continuous", 150, ties=True),
        {**_GS, "min_leaf_size": 4, "min_arm_size": 2},
        (Req.SPLIT,),
    ),
    Case(
        "gs-levels",
        "Gs, a 12-level factor with missing values, by the paper's rule",
        Design("continuous", 400, n_sites=12, missing=0.05),
        _GS,
        (Req.MANY_LEVELS,),
        ("site", "grade"),
    ),
    Case(
        "gi-levels",
        "Gi, censored outcome, a 12-level factor with empty cells, by the extended search",
        Design("censored", 400, n_arms=3, n_sites=12),
        {**_GI, **_SHORT, "level_search": "extended"},
        (Req.MANY_LEVELS, Req.ARMS),
        ("site", "grade"),
    ),
    Case(
        "gi-extended",
        "Gi, continuous outcome, a 12-level factor, by the extended search",
        Design("continuous", 400, n_sites=12),
        {**_GI, "level_search": "extended"},
        (Req.MANY_LEVELS,),
        ("site", "grade"),
    ),
    Case(
        "gi-quartiles",
        "Gi on quartiles, censored outcome, missing values",
        Design("censored", missing=0.1),
        {**_GI, **_SHORT, "grouping": "quartiles"},
        (Req.QUARTILES,),
    ),
    Case(
        "gs-quartiles",
        "Gs on quartiles, with heavy ties, missing values and nodes under 60 rows",
        Design("continuous", missing=0.1, ties=True),
        {**_GS, "grouping": "quartiles"},
        (Req.QUARTILES,),
    ),
    Case(
        "gc-errors",
        "Gc, pruned on class errors",
        Design("binary"),
        {**_GC, "prune_loss": "misclassification"},
        (Req.GC_OPTIONS,),
    ),
    Case(
        "gc-pairs",
        "Gc with pair tests, where two variables matter only together",
        Design("binary", 240, crossed=True),
        {**_GC, "pair_tests": True, "max_depth": 3},
        (Req.GC_OPTIONS,),
        n_folds=3,
    ),
    Case(
        "gs-adjusted",
        "Gs with linear adjustment, three arms, missing values",
        Design("continuous", n_arms=3, missing=0.1, ties=True),
        {**_GS, **_ADJUSTED},
        (Req.ADJUSTMENT, Req.ARMS),
    ),
    Case(
        "gs-adjusted-levels",
        "Gs with linear adjustment and a 12-level factor",
        Design("continuous", 400, n_sites=12, missing=0.05),
        {**_GS, **_ADJUSTED},
        (Req.ADJUSTMENT, Req.MANY_LEVELS),
        ("site", "age"),
    ),
    Case(
        "gi-adjusted",
        "Gi with linear adjustment, censored outcome, missing values",
        Design("censored", missing=0.1, ties=True),
        {**_GI, **_SHORT, **_ADJUSTED},
        (Req.ADJUSTMENT,),
        n_folds=3,
    ),
    Case(
        "gi-continuous",
        "Inference for Gi, continuous outcome, three arms, missing values",
        Design("continuous", n_arms=3, missing=0.1),
        {**_GI, "max_depth": 3, "se_rule": 0.0},
        (Req.ARMS,),
        n_folds=3,
        n_resamples=12,
    ),
    Case(
        "gc",
        "Inference for Gc",
        Design("binary", 200),
        {**_GC, "max_depth": 2},
        n_folds=3,
        n_resamples=12,
    ),
    Case(
        "gi-adjusted",
        "Inference for Gi with linear adjustment, binary outcome, missing values",
        Design("binary", missing=0.1, ties=True),
        {**_GI, **_ADJUSTED},
        (Req.ADJUSTMENT,),
        n_folds=0,
        n_resamples=8,
    ),
    Case(
        "gi-censored",
        "Inference for Gi with linear adjustment, censored outcome, three arms",
        Design("censored", n_arms=3, ties=True),
        {**_GI, **_SHORT, **_ADJUSTED, "max_depth": 1},
        (Req.ADJUSTMENT, Req.ARMS),
        n_folds=0,
        n_resamples=8,
    ),
    Case(
        "gi-auto",
        "Inference for Gi with chosen covariates and scaled importance, censored outcome",
        Design("censored", missing=0.1),
        {**_GI, **_SHORT, "adjust": "auto"},
        (Req.CHOSEN_COVARIATES,),
        n_folds=0,
        n_resamples=3,
        n_permutations=20,
    ),
    Case(
        "gs-auto",
        "Inference for Gs with chosen covariates and scaled importance, three arms",
        Design("continuous", n_arms=3, regions=True),
        {**_GS, "adjust": "auto", "max_depth": 4},
        (Req.CHOSEN_COVARIATES,),
        n_folds=3,
        n_resamples=3,
        n_permutations=25,
    ),
    Case("gbsg2-gi", "Gi on GBSG2", None, _GI, _PLAIN, n_folds=10),
    Case("gbsg2-gs", "Gs on GBSG2", None, _GS, _PLAIN, n_folds=10),
    Case(
        "gbsg2-gi",
        "Inference for Gi on GBSG2",
        None,
        {**_GI, **_SHORT, "max_depth": 1},
        n_folds=0,
        n_resamples=8,
    ),
    Case(
        "gbsg2-gs",
        "Inference for Gs on GBSG2",
        None,
        {**_GS, **_SHORT, "max_depth": 2},
        n_folds=3,
        n_resamples=8,
    ),
]
CHECKS = [
    *(case.check() for case in CASES),
    Check(
        "inference/refit",
        "PQ",
        "Gs on GBSG2, refitted on its important variables",
        f"{SECOND_IMPLEMENTATION}, with the variables that R finds important",
        (Req.IMPORTANCE,),
        _refit,
    ),
]
