"""Model-based recursive partitioning (Zeileis, Hothorn and Hornik 2008), run by R's partykit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.array_types import Flags, Integers
from pysubgroup.data import Trial
from pysubgroup.data.messages import count
from pysubgroup.errors import DataError
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.mean_difference import MeanDifference
from pysubgroup.outcomes.risk_difference import RiskDifference
from pysubgroup.outcomes.scale import Scale
from pysubgroup.seeds import PERMUTATION_STREAM, random_stream
from pysubgroup.settings import DEEPEST
from pysubgroup.studies.arguments import check_number
from pysubgroup.studies.rivals.base import Found, Rival
from pysubgroup.studies.rivals.cells import Column, make_cut, read_columns
from pysubgroup.wording import Notice

_MOST_LEVELS = 12  # partykit refits the model on every subset
_NO_SPLIT = 1e-300  # an alpha at which the root is tested, and hardly ever split
# The family of `glmtree`; none for `lmtree`.
_FAMILIES: dict[type[Scale], str] = {MeanDifference: "", RiskDifference: "binomial"}

# Candidate splits that separate a binary outcome make glm warn, once each. When the test of a node
# fails, partykit makes it a leaf and only prints the error, so that output is kept.
_GROW = """
model <- as.formula(paste("y ~ arm |", paste(names(data)[-(1:2)], collapse = " + ")))
glm_arguments <- if (nzchar(family)) list(family = getExportedValue("stats", family))
arguments <- c(list(model, data = data), glm_arguments, control)
grow <- if (nzchar(family)) partykit::glmtree else partykit::lmtree
errors <- textConnection(NULL, "w")
before <- options(try.outFile = errors)
tryCatch(tree <- suppressWarnings(do.call(grow, arguments)), finally = {
  options(before)
  n_failed <- sum(startsWith(textConnectionValue(errors), "Error"))
  close(errors)
})
"""
# The tree's own frame has the columns of `data`, in their order.
_INNER_NODES = """
describe <- function(node, number, rows) {
  if (partykit::is.terminal(node)) return(list())
  left <- rows & partykit::kidids_node(node, tree$data) %in% 1
  column <- partykit::varid_split(partykit::split_node(node))
  c(
    list(list(node = number, column = column, rows = rows, left = left)),
    describe(node[[1]], 2 * number, left),
    describe(node[[2]], 2 * number + 1, rows & !left)
  )
}
list(describe(partykit::node_party(tree), 1, rep(TRUE, nrow(data))), n_failed)
"""
_ROOT_COLUMN = """
root <- partykit::node_party(tree)
if (!partykit::is.terminal(root)) partykit::varid_split(partykit::split_node(root)) else
  2 + which.min(partykit::info_node(root)$test["p.value", ])
"""


@dataclass(kw_only=True, eq=False)
class Mob(Rival):
    """partykit's `lmtree`, or `glmtree` for a binary outcome, with the arm as the only regressor.

    It tests the intercept too, so it also splits on variables that only change the prognosis.

    Parameters
    ----------
    alpha : float
        The level of the Bonferroni-adjusted tests of parameter instability.
    min_leaf_size : int, optional
        By default partykit's: ten for each arm.
    max_depth : int
        The most splits between the root and a leaf.
    random_state : int
        Seeds the order of the rows, in which partykit's test takes a numeric covariate's ties.
    """

    alpha: float = 0.05
    min_leaf_size: int | None = None
    max_depth: int = DEEPEST

    _title = "MOB (partykit)"
    _scales = _FAMILIES
    _two_arms_only = False

    def _check_settings(self) -> None:
        check_number("alpha", self.alpha, 0, 1)
        check_whole_number("max_depth", self.max_depth, 0, DEEPEST)
        if self.min_leaf_size is not None:
            check_whole_number("min_leaf_size", self.min_leaf_size, 1)

    def _root_variable(self, trial: Trial) -> int | None:
        control = {"alpha": _NO_SPLIT, "bonferroni": False, "maxdepth": 2}
        column = self._run(trial, read_columns(trial), _ROOT_COLUMN, control)
        return int(column[0]) - 3 if len(column) else None

    def _search(self, trial: Trial) -> Found:
        columns = read_columns(trial)
        if not columns:
            return Found()
        control = {"alpha": self.alpha, "maxdepth": self.max_depth + 1}
        splits, notices, reached = [], [], {1}
        place = np.argsort(self._row_order(trial))
        inner_nodes, (n_failed,) = self._run(trial, columns, _INNER_NODES, control)
        if n_failed:
            text = (
                f"partykit could not test {count(n_failed, 'node')} for a split, as happens when "
                "the outcome does not vary within an arm. Such a node is a leaf."
            )
            notices.append(Notice(text, "node_not_tested"))
        for inner in inner_nodes:
            node, variable = int(inner["node"][0]), int(inner["column"][0]) - 3
            rows, left, column = inner["rows"][place], inner["left"][place], columns[variable]
            if node not in reached:
                continue
            if flaw := _flaw(trial, rows, left):
                text = (
                    f"partykit splits node {node} on {column.covariate.name!r}, but {flaw}. "
                    "The node is kept whole."
                )
                fields = {"nodes": [str(node)], "columns": [column.covariate.name]}
                notices.append(Notice(text, "split_undone", fields))
                continue
            size, n_left = (
                np.bincount(column.cell, each, len(column.values) + 1) for each in (rows, left)
            )
            splits.append(make_cut(variable, column, n_left > 0, size).named(node))
            reached |= {2 * node, 2 * node + 1}
        return Found(tuple(splits), notices=tuple(notices))

    def _run(self, trial: Trial, columns: list[Column], code: str, control: dict[str, Any]) -> Any:
        from pysubgroup.validation import rbridge

        data = {"y": trial.outcome, "arm": pd.Categorical(trial.arm)}
        data |= {f"x{k}": _r_column(column) for k, column in enumerate(columns)}
        if self.min_leaf_size is not None:
            control = control | {"minsize": self.min_leaf_size}
        rbridge.require("partykit")
        family = _FAMILIES[type(scale_of(trial.schema))]
        shuffled = pd.DataFrame(data).iloc[self._row_order(trial)]
        return rbridge.run(_GROW + code, data=shuffled, family=family, control=control)

    def _row_order(self, trial: Trial) -> Integers:
        """A trial is sorted by outcome, which within a covariate's ties would look like a trend."""
        return random_stream(self.random_state, PERMUTATION_STREAM).permutation(trial.n)


def _flaw(trial: Trial, rows: Flags, left: Flags) -> str | None:
    """Why a split of partykit's cannot stand, if it cannot."""
    arms = [rows & (trial.arm == arm) for arm in range(len(trial.schema.arms))]
    if not all((arm & left).any() and (arm & ~left).any() for arm in arms):
        return "one side lacks an arm and so has no effect"
    # The scores' covariance is singular. Rounding can hide that, and any variable then splits.
    if any(np.ptp(trial.outcome[arm]) == 0 for arm in arms):
        return "its test is void, since the outcome does not vary within an arm there"
    return None


def _r_column(column: Column) -> Any:
    """partykit would drop the rows with a missing value, so it must see none."""
    covariate = column.covariate
    if column.is_ordinal and covariate.n_missing:
        raise DataError(
            f"Mob cannot use {covariate.name!r}, which is {covariate.kind} and missing in "
            f"{covariate.n_missing:,} rows. Impute it, drop those rows, or exclude it."
        )
    if covariate.kind == "numeric":
        return column.values[column.cell]
    factor = pd.Categorical(column.cell, ordered=column.is_ordinal)
    if not column.is_ordinal and len(factor.categories) > _MOST_LEVELS:
        raise DataError(
            f"Mob tries every subset of a factor's levels, and {covariate.name!r} has "
            f"{len(factor.categories)}. Merge them into at most {_MOST_LEVELS}, or exclude it."
        )
    return factor
