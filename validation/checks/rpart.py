"""Partitions, deviances, the cp table and cross-validated error, against rpart.

`fit` refuses a trial with one arm, so these checks call the search that it runs.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup import datasets
from pysubgroup.data import Trial, make_roles, prepare_trial
from pysubgroup.data.splits import is_under
from pysubgroup.outcomes.trial_model import trial_model
from pysubgroup.settings import Settings
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.prune.folds import Draw
from pysubgroup.tree.search import Search

from ..evidence import Check, Comparison, compare, compare_columns
from ..reference import Reference
from ..requirements import Req
from ..tolerances import CLOSED_FORM
from ..trials import draw_folds
from . import gbsg2

_LIMITS: dict[str, Any] = {"min_leaf_size": 34, "max_depth": 10}
_OWN_SEARCH = """
if (method == "poisson") {
  curve <- survfit(Surv(time, y) ~ 1, data, ctype = 1)
  data$exposure <- curve$cumhaz[match(data$time, curve$time)]
}
rpart_own(data, method, limits$min_leaf_size, limits$max_depth, fold)
"""


def _exposed() -> pd.DataFrame:
    """GBSG2 without the subjects censored before the first event, whom rpart would refuse."""
    frame = datasets.load_gbsg2()
    first_event = frame.loc[frame["cens"] == 1, "time"].min()
    return frame[frame["time"] >= first_event].reset_index(drop=True)


def _search(trial: Trial, method: str, fold: np.ndarray) -> dict[str, Any]:
    """Our tree in the terms of `describe_rpart`: a node is known by its first row and its size."""
    settings = Settings(method, min_arm_size=1, baseline_iterations=1, **_LIMITS)
    problem = Problem.of(trial_model(trial), settings)
    fit = Search(problem).run(Draw(np.arange(trial.n), fold[None, trial.source_row]))
    assert fit.pruning is not None
    numbers = fit.unpruned.numbers()
    leaf = numbers[fit.unpruned.route(problem.covariates)][np.argsort(trial.source_row)]
    first_row = {number: is_under(leaf, number).argmax() + 1 for number in numbers}
    fits = fit.unpruned.fits
    nodes = pd.DataFrame({"first_row": first_row.values(), "n": fits.size, "loss": fits.loss})
    n_leaves, loss = fit.subtree_sizes(fit.pruning.penalty)
    return {
        "partition": [first_row[number] for number in leaf],
        "nodes": nodes.sort_values(["first_row", "n"]),
        "cp": pd.DataFrame({**fit.pruning._asdict(), "leaves": n_leaves, "loss": loss}),
    }


def _same_partition(theirs: dict[str, Any], ours: dict[str, Any]) -> Iterator[Comparison]:
    yield compare("the tree has at least 7 nodes", True, len(theirs["nodes"]["n"]) >= 7)
    yield compare("first subject in each one's leaf", theirs["partition"], ours["partition"])
    yield compare_columns("nodes", ["n", "first_row"], theirs["nodes"], ours["nodes"])


def _same_tree(theirs: dict[str, Any], ours: dict[str, Any]) -> Iterator[Comparison]:
    yield from _same_partition(theirs, ours)
    yield compare("node deviances", theirs["nodes"]["loss"], ours["nodes"]["loss"], CLOSED_FORM)
    columns = ["leaves", "penalty", "loss"]
    exhaustive, table = pd.DataFrame(theirs["exhaustive"]), pd.DataFrame(theirs["cp"])
    yield compare_columns("exhaustive pruning", columns, exhaustive, ours["cp"], CLOSED_FORM)
    # Only R's two results decide which rows of rpart's one-pass table are set aside.
    textbook = exhaustive.set_index("leaves")["penalty"].reindex(table["leaves"])
    kept = table[np.isclose(table["penalty"], textbook, rtol=1e-6)]
    label = "cp table"
    if len(kept) < len(table):
        label += f" (the {len(kept)} of {len(table)} rows that the exhaustive search confirms)"
    matching = ours["cp"].set_index("leaves", drop=False).reindex(kept["leaves"])
    yield compare_columns(label, columns, kept, matching, CLOSED_FORM)


def _one_covariate(
    method: str, x: str, validated: bool, reference: Reference
) -> Iterator[Comparison]:
    frame = _exposed()
    # Every value of `nodes` is common, so no held-out value falls into a gap between cuts.
    frame["nodes"] = frame["pnodes"].clip(upper=10)
    frame["size_class"] = pd.Categorical(
        frame["tsize"].rank(method="first") * 8 // (len(frame) + 1)
    )
    frame["years"] = frame["time"] / 365
    roles: dict[str, Any] = {
        "anova": {"outcome": "years"},
        "poisson": {"outcome": "time", "event": "cens"},
        "class": {"outcome": "cens"},
    }[method]
    trial = prepare_trial(frame, make_roles(None, treatment="horTh", covariates=[x], **roles))
    y = frame[roles.get("event", roles["outcome"])]
    if method == "class":
        y = (y + (frame["horTh"] == "yes")) % 2
    else:
        schema = replace(trial.schema, arms=("all",))
        trial = replace(trial, schema=schema, arm=np.zeros_like(trial.arm))
    fold = draw_folds(len(frame), 10)[0]
    theirs = reference.run(
        _OWN_SEARCH,
        data=pd.DataFrame({"x": frame[x], "y": y, "time": frame["time"]}),
        method=method,
        limits=_LIMITS,
        fold=fold + 1 if validated else None,
    )
    ours = _search(trial, "gc" if method == "class" else "gs", fold)
    yield from (_same_partition if method == "class" else _same_tree)(theirs, ours)
    if validated:
        yield compare_columns(
            "xpred.rpart", ["cv_loss", "cv_se"], theirs["cp"], ours["cp"], CLOSED_FORM
        )


def _user_written(method: str, reference: Reference) -> Iterator[Comparison]:
    frame = _exposed()
    theirs = reference.run(
        "do.call(rpart_subgroup_tree, c(list(data), arguments))",
        data=frame,
        arguments={**gbsg2.ROLES, **_LIMITS, "method": method, "min_arm_size": 1},
    )
    trial = prepare_trial(frame, make_roles(None, **gbsg2.ROLES))
    yield from _same_tree(theirs, _search(trial, method, draw_folds(len(frame), 2)[0]))


def _own_search_check(key: str, title: str, method: str, x: str, validated: bool = False) -> Check:
    return Check(
        f"rpart/{key}",
        "PQ",
        title,
        f"R: rpart(method = '{method}'){' and xpred.rpart' if validated else ''}, on GBSG2",
        (Req.SPLIT, Req.GC if method == "class" else Req.PRUNING),
        partial(_one_covariate, method, x, validated),
    )


CHECKS = [
    _own_search_check("anova", "One arm, least squares, on age", "anova", "age"),
    _own_search_check("anova-factor", "One arm, least squares, on a factor", "anova", "size_class"),
    _own_search_check("poisson", "One arm, Poisson, on progrec", "poisson", "progrec"),
    _own_search_check("gini", "Gini splits of Gc's class, on estrec", "class", "estrec"),
    _own_search_check("anova-folds", "Cross-validation, least squares", "anova", "nodes", True),
    _own_search_check("poisson-folds", "Cross-validation, Poisson", "poisson", "nodes", True),
    *(
        Check(
            f"rpart/{method}",
            "PQ",
            f"A whole {method.title()} tree, grown and pruned by rpart",
            "R: rpart with a user-written method, on GBSG2 with the Nelson-Aalen exposure",
            (Req[method.upper()], Req.SPLIT, Req.PRUNING),
            partial(_user_written, method),
        )
        for method in ("gi", "gs")
    ),
]
