"""Qualitative interaction trees (Dusseldorp and Van Mechelen 2014)."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.data import Trial
from pysubgroup.outcomes.mean_difference import MeanDifference
from pysubgroup.outcomes.risk_difference import RiskDifference
from pysubgroup.seeds import BOOTSTRAP_STREAM, random_stream
from pysubgroup.settings import DEEPEST
from pysubgroup.studies.arguments import check_choice, check_number
from pysubgroup.studies.rivals.base import NOT_PRUNED, Found, SelectingRival
from pysubgroup.studies.rivals.greedy import first_best, resample
from pysubgroup.studies.rivals.quint_search import QuintSearch, Step
from pysubgroup.tolerances import TIE

_CLASS_OF_SIGN = {1: 1, -1: 2, 0: 3}


@dataclass(kw_only=True, eq=False)
class Quint(SelectingRival):
    """Looks for large leaves in which one arm is better, and large ones in which the other is.

    Parameters
    ----------
    criterion : "effect size" or "difference"
        Measure a leaf by Cohen's d, or by the difference in means.
    max_leaves : int
    min_arm_size : int, optional
        The fewest subjects of each arm in a leaf; by default a tenth of the arm, and at least 2.
    min_effect_size : float
        There is no tree unless each arm is better in some leaf by a Cohen's d this large.
    effect_check : "pruned tree" or "first split"
        Where that is asked: as in the R package quint from version 2.0, or as in the paper.
    n_resamples : int
        Bootstrap samples that correct the criterion for the search; 0 for no pruning.
    se_rule : float
        Keep the smallest tree within this many standard errors of the best.
    higher_is_better : bool
    random_state : int
    """

    criterion: str = "effect size"
    max_leaves: int = 10
    min_arm_size: int | None = None
    min_effect_size: float = 0.3
    effect_check: str = "pruned tree"
    n_resamples: int = 25
    se_rule: float = 1.0

    _title = "QUINT"
    _scales = (MeanDifference, RiskDifference)

    @property
    def classes_(self) -> pd.Series:
        """By leaf: 1 where the treatment is better, 2 where the reference is, and 3 for neither."""
        return self._table("classes")

    @property
    def pruning_(self) -> pd.DataFrame:
        """A row per size of tree, from two leaves; none is chosen if the root is kept."""
        return self._table("pruning")

    def _check_settings(self) -> None:
        super()._check_settings()
        check_choice("criterion", self.criterion, ("effect size", "difference"))
        check_whole_number("max_leaves", self.max_leaves, 2, DEEPEST)
        if self.min_arm_size is not None:
            check_whole_number("min_arm_size", self.min_arm_size, 2)
        check_number("min_effect_size", self.min_effect_size, 0)
        check_choice("effect_check", self.effect_check, ("pruned tree", "first split"))
        check_whole_number("n_resamples", self.n_resamples, 0)
        check_number("se_rule", self.se_rule, 0)

    def _quint_search(self, trial: Trial) -> QuintSearch:
        tenth = np.maximum(2, np.round(np.bincount(trial.arm) / 10))
        least = tenth if self.min_arm_size is None else np.full(2, self.min_arm_size)
        return QuintSearch(trial, self.criterion == "effect size", least, self._sign)

    def _root_variable(self, trial: Trial) -> int | None:
        first = next(self._quint_search(trial).steps(np.ones(trial.n)), None)
        return None if first is None else first.cut.variable

    def _search(self, trial: Trial) -> Found:
        search = self._quint_search(trial)
        steps: list[Step] = []
        for step in islice(search.steps(np.ones(trial.n)), self.max_leaves - 1):
            if steps and step.value <= steps[-1].value + TIE:
                break
            if not steps and self.effect_check == "first split" and self._is_weak(search, step):
                break
            steps.append(step)
        pruning = self._prune(trial, search, steps)
        steps = steps[: int(pruning["chosen"].argmax()) + 1] if steps else []
        if steps and self.effect_check == "pruned tree" and self._is_weak(search, steps[-1]):
            steps, pruning = [], pruning.assign(chosen=False)
        classes = {1: 3}
        conclusion = "QUINT finds no qualitative interaction."
        if steps:
            classes = {node: _CLASS_OF_SIGN[sign] for node, sign in steps[-1].signs.items()}
            schema = trial.schema
            reference, treatment = (f"{schema.treatment} = {arm}" for arm in schema.arms)
            first, second = ([str(k) for k in classes if classes[k] == each] for each in (1, 2))
            conclusion = (
                f"Nodes in which {treatment} is better: {', '.join(first)}.\nNodes in which "
                f"{reference} is better: {', '.join(second)}.\n{self._direction(trial)}"
            )
            conclusion += f"\n{NOT_PRUNED}" * (not self.n_resamples)
        return Found(
            tuple(step.cut.named(step.node) for step in steps),
            tuple(node for node, label in classes.items() if label == 1),
            {"pruning": pruning, "classes": pd.Series(classes, name="class").rename_axis("node")},
            conclusion,
        )

    def _is_weak(self, search: QuintSearch, step: Step) -> bool:
        return search.weaker_class_effect(step) < self.min_effect_size

    def _prune(self, trial: Trial, search: QuintSearch, steps: list[Step]) -> pd.DataFrame:
        excess = np.full((self.n_resamples, len(steps)), np.nan)  # NaN where no split was left
        for index in range(self.n_resamples if steps else 0):
            multiplicity = resample(
                trial.arm, random_stream(self.random_state, BOOTSTRAP_STREAM, index)
            )
            for k, step in enumerate(islice(search.steps(multiplicity), len(steps))):
                excess[index, k] = step.value - search.value_in_trial(step)
        by_size = pd.DataFrame(excess)
        table = pd.DataFrame(
            {
                "n_leaves": np.arange(len(steps)) + 2,
                "criterion": np.array([step.value for step in steps]),
                "optimism": by_size.mean().to_numpy(),
                "se": by_size.sem().to_numpy(),
            }
        )
        table["corrected"] = table["criterion"] - table["optimism"]
        corrected = table["corrected"].where(table["se"].notna()).fillna(-np.inf).to_numpy()
        chosen = 0 if self.n_resamples else len(steps) - 1
        if np.isfinite(corrected).any():
            best = first_best(corrected)
            lowest = corrected[best] - self.se_rule * table["se"][best]
            chosen = int(np.argmax(corrected >= lowest))
        return table.assign(chosen=np.arange(len(steps)) == chosen)
