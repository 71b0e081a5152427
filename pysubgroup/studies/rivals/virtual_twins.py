"""Virtual twins (Foster, Taylor and Ruberg 2011)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data import Trial
from pysubgroup.outcomes.risk_difference import RiskDifference
from pysubgroup.reporting.words import format_number
from pysubgroup.seeds import BOOTSTRAP_STREAM, random_stream
from pysubgroup.settings import DEEPEST
from pysubgroup.studies.arguments import check_choice, check_number
from pysubgroup.studies.rivals import moments
from pysubgroup.studies.rivals.base import Found, SelectingRival
from pysubgroup.studies.rivals.candidates import Candidates, Scan
from pysubgroup.studies.rivals.cells import Column, read_columns
from pysubgroup.studies.rivals.greedy import Criterion, GreedySearch


class SquaredError(Criterion):
    """CART's criterion. For two classes it ranks the splits as Gini's does."""

    def __init__(self, arm: Integers, response: Floats) -> None:
        self.subjects = moments.with_squares(arm, response)

    @np.errstate(divide="ignore", invalid="ignore")
    def gains(
        self, candidates: Candidates, scan: Scan, allowed: Flags, multiplicity: Floats
    ) -> Floats:
        (n_left, left), (n_right, right) = (s[:2, :, 0].sum(1) for s in (scan.left, scan.right))
        gains = (left / n_left - right / n_right) ** 2 / (1 / n_left + 1 / n_right)
        return np.where(allowed, gains, 0.0)


@dataclass(kw_only=True, eq=False)
class VirtualTwins(SelectingRival):
    """Predicts each subject's risk under both arms with a forest, and fits a tree to the gap.

    Parameters
    ----------
    tree : "regression" or "classification"
        Fit the predicted benefit, or whether it is above the threshold.
    margin : float
        The threshold is the whole trial's benefit plus this.
    n_trees : int
        The size of the forest.
    min_leaf_size, min_arm_size, max_depth
        The limits of the tree.
    complexity : float
        The share of the root's loss that a split must remove, as rpart's `cp`.
    higher_is_better : bool
    random_state : int
    """

    tree: str = "regression"
    margin: float = 0.05
    n_trees: int = 500
    min_leaf_size: int = 20
    min_arm_size: int = 2
    max_depth: int = DEEPEST
    complexity: float = 0.02

    _title = "Virtual twins"
    _scales = (RiskDifference,)

    @property
    def twins_(self) -> pd.DataFrame:
        """The forest's two risks and their difference, by position in the fitted frame."""
        return self._table("twins")

    def _check_settings(self) -> None:
        super()._check_settings()
        check_choice("tree", self.tree, ("regression", "classification"))
        check_number("margin", self.margin, -1, 1)
        check_number("complexity", self.complexity, 0, 1)
        check_whole_number("n_trees", self.n_trees, 50)  # so that all are left out of some
        check_whole_number("min_leaf_size", self.min_leaf_size, 1)
        check_whole_number("min_arm_size", self.min_arm_size, 1)
        check_whole_number("max_depth", self.max_depth, 0, DEEPEST)

    def _threshold(self, trial: Trial) -> float:
        reference, treated = np.bincount(trial.arm, trial.outcome) / np.bincount(trial.arm)
        return self._sign * (treated - reference) + self.margin

    def _second_stage(self, trial: Trial) -> tuple[GreedySearch, Floats, Floats]:
        """The tree's search and response, and the risks that it comes from."""
        columns = read_columns(trial)
        seed = int(random_stream(self.random_state, BOOTSTRAP_STREAM).integers(2**32))
        risks = twin_risks(trial, columns, self.n_trees, seed)
        response = self._sign * (risks[:, 1] - risks[:, 0])
        if self.tree == "classification":
            response = (response > self._threshold(trial)).astype(np.float64)
        search = GreedySearch(
            Candidates(columns, trial.n, order_by_effect=False),
            SquaredError(trial.arm, response),
            self.min_leaf_size,
            self.min_arm_size,
            self.max_depth,
        )
        return search, response, risks

    def _root_variable(self, trial: Trial) -> int | None:
        return self._second_stage(trial)[0].root_variable()

    def _search(self, trial: Trial) -> Found:
        search, response, risks = self._second_stage(trial)
        tree = search.grow(np.ones(trial.n))
        size, total = np.array(tree.members).sum(axis=1), np.array(tree.members) @ response
        threshold = self._threshold(trial)
        if self.tree == "classification":
            loss, is_high = np.minimum(total, size - total), 2 * total > size
        else:
            loss = np.array([response[each].var() for each in tree.members]) * size
            is_high = total / size > threshold
        is_split = tree.complexity(loss) > self.complexity * loss[0]
        selected = tuple(tree.numbers[k] for k in tree.leaves(is_split) if is_high[k])
        twins = pd.DataFrame(
            risks, pd.Index(trial.source_row, name="row"), ["reference", "treated"]
        )
        twins["effect"] = twins["treated"] - twins["reference"]
        conclusion = (
            f"Nodes with a predicted benefit above {format_number(threshold)}: "
            f"{', '.join(map(str, selected)) or 'none'}.\n{self._direction(trial)}"
        )
        tables = {"twins": twins.sort_index()}
        return Found(tree.splits(is_split), selected, tables, conclusion, search.notices(tree))


def twin_risks(trial: Trial, columns: list[Column], n_trees: int, seed: int) -> Floats:
    """By subject and arm: out of bag for the arm received, and from all trees for the other."""
    try:
        from sklearn.ensemble import RandomForestClassifier
    except ImportError as error:
        raise ImportError(
            "VirtualTwins needs scikit-learn. Install the `forest` extra: "
            'python -m pip install "pysubgroup-guide[forest]"'
        ) from error

    forest = RandomForestClassifier(n_trees, oob_score=True, random_state=seed)
    forest.fit(forest_inputs(columns, trial.arm), trial.outcome)
    received = forest.oob_decision_function_[:, 1]
    other = forest.predict_proba(forest_inputs(columns, 1 - trial.arm))[:, 1]
    return np.where(trial.arm[:, None] == np.arange(2), received[:, None], other[:, None])


def forest_inputs(columns: list[Column], arm: Integers) -> np.ndarray:
    """Z, X, ZX and (1 - Z)X, with a dummy for each level of a factor."""
    blocks = [np.empty((len(arm), 0), np.float32)]
    for column in columns:
        n_values = len(column.values)
        if column.is_ordinal:
            # The forest works in single precision, which holds ranks exactly and not all numbers.
            # They are counted from the place of 0, so that ZX is ordered as it is with the values.
            below, above = (np.searchsorted(column.values, 0, side) for side in ("left", "right"))
            ranks = np.arange(n_values) - below
            ranks[above:] += below == above
            blocks.append(np.append(ranks, np.nan)[column.cell, None].astype(np.float32))
        else:
            levels = np.arange(n_values + (column.covariate.n_missing > 0))
            blocks.append((column.cell[:, None] == levels).astype(np.float32))
    x, z = np.hstack(blocks), arm[:, None] == 1
    return np.hstack([z, x, np.where(z, x, 0), np.where(z, 0, x)], dtype=np.float32)
