"""Published results for GBSG2: the paper's Figure 1 and Section 7, and the GUIDE manual."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from pysubgroup import SubgroupTree, datasets

from ..evidence import Check, Comparison, compare
from ..reference import Reference
from ..repeat.repetition import Repetition
from ..repeat.source import Source
from ..requirements import Req
from ..tolerances import MONTE_CARLO, PRINTED
from . import gbsg2

N_RESAMPLES = 500
_SIZES = {"gi": [274, 398], "gs": [370, 302]}
_INTERVALS = {"gi": [(0.55, 1.42), (0.29, 0.94)], "gs": [(0.33, 1.02), (0.46, 1.06)]}
_ROOT_SCORES = {
    "estrec": "11.69",
    "progrec": "2.062",
    "tgrade": "1.847",
    "age": "0.4400",
    "pnodes": "0.3773",
    "menostat": "0.2634",
    "tsize": "0.1340",
}


def _figure_1(method: str, reference: Reference) -> Iterator[Comparison]:
    tree = gbsg2.fit(method)
    splits = tree.splits_[["variable", "threshold"]]
    yield compare("the only split", gbsg2.PAPER_SPLITS[method], splits)
    yield compare("sizes of the leaves", _SIZES[method], tree.subgroups_["n_fit"])
    intervals = tree.bootstrap(N_RESAMPLES, progress=False).intervals()
    limits = intervals[["hazard_ratio_lower", "hazard_ratio_upper"]]
    label = f"95% bootstrap limits of the two hazard ratios, from {N_RESAMPLES} resamples"
    yield compare(label, _INTERVALS[method], limits, MONTE_CARLO, unit=0)


def _importance(reference: Reference) -> Iterator[Comparison]:
    scores = gbsg2.fit("gi").importance()
    yield compare("important for Gi", ["progrec"], scores.loc[scores["important"], "variable"])


def _guide_manual(reference: Reference) -> Iterator[Comparison]:
    tree = gbsg2.fit("gi", adjust="linear", max_depth=1, cv_folds=0)
    leaves = tree.subgroups_
    yield compare("root split", ["progrec", 24], tree.splits_[["variable", "threshold"]])
    yield compare("sizes of the leaves", [292, 380], leaves["n_fit"])
    yield compare("adjusted for", ["pnodes", "pnodes"], leaves["adjusted_for"])
    yield compare("slopes", [0.086795, 0.039899], leaves["slope"], PRINTED)
    yield compare("log hazard ratios", [-0.20916, -0.64331], leaves["effect"], PRINTED)


def _guide_scores(reference: Reference) -> Iterator[Comparison]:
    frame = datasets.load_gbsg2()
    frame = frame[(frame["cens"] == 1) | (frame["time"] >= 1222)].drop(columns="cens")
    frame = frame.assign(time=frame["time"].clip(upper=1222), tgrade=frame["tgrade"].cat.codes + 1)
    roles: dict[str, Any] = {"outcome": "time", "treatment": "horTh"}
    settings: dict[str, Any] = {"grouping": "quartiles", "max_depth": 0, "cv_folds": 0}
    tree = SubgroupTree(**settings).fit(frame, **roles)
    yield compare("subjects", 533, tree.overall_["n"])
    ours = tree.split_scores()
    theirs = Repetition(tree, reference, Source(frame, roles), settings).r["scores"][0]
    for label, scores in (("the package", ours), ("R", pd.Series(theirs, ours.index))):
        for name, printed in _ROOT_SCORES.items():
            yield compare(f"{name}, to four digits, by {label}", printed, f"{scores[name]:#.4g}")


CHECKS = [
    *(
        Check(
            f"paper/{method}",
            "PQ",
            f"The paper's {method.title()} tree, with default settings",
            "the paper, Figure 1",
            (Req.PAPER, Req.BOOTSTRAP),
            partial(_figure_1, method),
        )
        for method in gbsg2.PAPER_SPLITS
    ),
    Check(
        "paper/importance",
        "PQ",
        "The paper's important variables",
        "the paper, Section 7",
        (Req.PAPER, Req.IMPORTANCE),
        _importance,
    ),
    Check(
        "guide/adjusted",
        "PQ",
        "The adjusted Gi tree's root split, without pruning",
        "the manual of the authors' program GUIDE, version 26, in its example of subgroup "
        "identification on these data (the section's number is not confirmed)",
        (Req.ADJUSTMENT,),
        _guide_manual,
    ),
    Check(
        "guide/quartiles",
        "PQ",
        "Gi's scores at the root, on quartiles, for the time up to day 1,222",
        "the manual of GUIDE, in its example of a restricted mean event time on these data (from "
        "the versions 36 to 46; the version and the section's number are not confirmed)",
        (Req.QUARTILES,),
        _guide_scores,
    ),
]
