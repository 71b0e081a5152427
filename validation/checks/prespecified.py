"""Tables of prespecified subgroups, against R."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup import datasets, subgroup_table

from ..evidence import Check, Comparison, compare, labelled
from ..reference import Reference
from ..repeat.groups import compare_subgroups, subgroups_in_r
from ..repeat.source import Source
from ..requirements import Req
from ..trials import Design
from . import gbsg2
from .scales import ESTIMANDS, Estimand


def _table(
    reference: Reference, frame: pd.DataFrame, roles: dict[str, Any], **options: Any
) -> tuple[dict[str, Any], Iterator[Comparison]]:
    r = subgroups_in_r(reference, Source(frame, roles), options)
    ours = subgroup_table(frame, **roles, **options)
    return r, compare_subgroups(r, ours.overall, ours.frame)


def _on_scale(estimand: Estimand, reference: Reference) -> Iterator[Comparison]:
    frame, roles = estimand.design.frame(), estimand.design.roles
    model = {k: v for k, v in estimand.settings.items() if k != "baseline_iterations"}
    by = {"covariates": ["site", "marker", "grade", "age"]}
    _, plain = _table(reference, frame, roles | by, **model, cuts={"age": [55, 65]})
    yield from labelled("unadjusted", plain)
    roles |= {
        "covariates": ["region", "age", "marker"],
        "adjust_for": ["age"],
        "strata": ["region"],
    }
    options = {"cuts": {"age": 60}, "closed": "left", "quantiles": 3, "level": 0.8}
    two_arms = frame[frame["arm"] != "dose 1"]
    _, adjusted = _table(reference, two_arms, roles, **model, **options)
    yield from labelled("two arms, adjusted, 80%", adjusted)


def _awkward(reference: Reference) -> Iterator[Comparison]:
    design = Design("binary", 260, n_arms=3, n_sites=11, missing=0.04, ties=True)
    frame = design.frame().assign(
        few=lambda frame: frame.index % 5 * 2.5,
        six=lambda frame: frame.index % 6,
        piled=lambda frame: (frame["age"] - 62).clip(0) / 7,
        grade=lambda frame: frame["grade"].cat.as_unordered(),
    )
    roles = design.roles | {"covariates": ["site", "few", "six", "piled", "grade", "age", "marker"]}
    for scale in ("odds_ratio", "risk_difference"):
        cuts = {"age": [10, 58.5], "marker": 0.5}
        r, comparisons = _table(reference, frame, roles, scale=scale, cuts=cuts, quantiles=4)
        yield from labelled(scale, comparisons)
        yield compare(f"{scale}: the case has a range without subjects", 0, min(r["frame"]["n"]))
        limits = np.array(r["frame"]["lower"])[np.array(r["frame"]["n"]) > 0]
        yield compare(f"{scale}: and a level without an interval", True, np.isnan(limits).any())


def _gbsg2(reference: Reference) -> Iterator[Comparison]:
    roles = gbsg2.ROLES | {"covariates": ["menostat", "tgrade", "age", "pnodes", "progrec"]}
    cuts = {"age": [50, 65], "pnodes": 3}
    yield from _table(reference, datasets.load_gbsg2(), roles, cuts=cuts)[1]


CHECKS = [
    *(
        Check(
            f"prespecified/{each.key}",
            "OQ",
            f"{each.title}: prespecified subgroups, with and without covariates and strata",
            f"R: {each.in_r}, in each level of a synthetic trial; the R implementation",
            (Req.PRESPECIFIED,),
            partial(_on_scale, each),
        )
        for each in ESTIMANDS
    ),
    Check(
        "prespecified/awkward",
        "OQ",
        "Prespecified subgroups with ties, few values, 11 sites, and levels without an estimate",
        "R: glm and Welch's interval, in each level of a synthetic trial; the R implementation",
        (Req.PRESPECIFIED,),
        _awkward,
    ),
    Check(
        "prespecified/gbsg2",
        "PQ",
        "Prespecified subgroups of GBSG2",
        "R: coxph in each level; the R implementation",
        (Req.PRESPECIFIED,),
        _gbsg2,
    ),
]
