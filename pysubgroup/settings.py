"""The settings of a tree, checked."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np

from pysubgroup.arguments import check_whole_number, is_number
from pysubgroup.data.trial import Estimand
from pysubgroup.errors import DataError
from pysubgroup.wording import keyword

DEEPEST = 30  # node numbers double with each level
_REPEATS_UP_TO = 5_000  # subjects

_SMALLEST_ALPHA = 1e-4

# A setting that only these methods use must keep its default under the others.
ONLY_FOR = {
    "pair_tests": ("gc",),
    "prune_loss": ("gc",),
    "alpha": ("effect",),
    "favour": ("effect",),
    "grouping": ("gi", "gs"),
    **dict.fromkeys(
        ("cv_folds", "cv_repeats", "se_rule", "baseline_iterations", "level_search"),
        ("gi", "gs", "gc"),
    ),
}
_CHOICES: dict[str, tuple[Any, ...]] = {
    "method": ("gi", "gs", "gc", "effect"),
    "adjust": (None, "none", "auto", "linear"),
    "favour": ("none", "prognostic"),
    "ties": ("breslow", "efron"),
    "grouping": ("mean", "quartiles"),
    "level_search": ("paper", "extended"),
    "pair_tests": (False, True),
    "prune_loss": ("gini", "misclassification"),
}


@dataclass(frozen=True)
class Settings:
    """Everything that decides a fit. `SubgroupTree` documents the fields."""

    method: str = "gi"
    min_leaf_size: int | None = None
    min_arm_size: int = 5
    max_depth: int = 10
    cv_folds: int = 10
    cv_repeats: int | str = "auto"
    se_rule: float = 0.5
    baseline_iterations: int = 5
    adjust: str | None = None
    level_search: str = "paper"
    pair_tests: bool = False
    prune_loss: str = "gini"
    random_state: int = 0
    scale: str | None = None
    horizon: float | None = None
    ties: str = "breslow"
    alpha: float = 0.05
    grouping: str = "mean"
    favour: str = "none"

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if isinstance(value, np.generic):
                object.__setattr__(self, setting.name, value.item())
        for name in ("method", "ties"):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, value.lower())
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                listed = " or ".join(map(repr, choices))
                raise DataError(f"{keyword(name)} must be {listed}, not {getattr(self, name)!r}.")
        self._check_numbers()
        self._check_method()

    def _check_method(self) -> None:
        gi, linear = keyword("method", "gi"), keyword("adjust", "linear")
        if self.method == "gc" and self.adjust not in (None, "none"):
            raise DataError(
                f"Gc has no node model to adjust. Use {gi} with {keyword('adjust', self.adjust)}."
            )
        if self.method == "effect" and self.adjust == "linear":
            raise DataError(
                f"{linear} belongs to Gi and Gs. The effect tree takes {keyword('adjust', 'auto')} "
                f"or {keyword('adjust_for')}."
            )
        for name, methods in ONLY_FOR.items():
            if self.method not in methods and getattr(self, name) != getattr(Settings, name):
                listed = " or ".join(keyword("method", method) for method in methods)
                raise DataError(f"{keyword(name)} applies to {listed} only.")

    def _check_numbers(self) -> None:
        if self.min_leaf_size is not None:
            check_whole_number("min_leaf_size", self.min_leaf_size, 1)
        if self.cv_repeats != "auto":
            check_whole_number("cv_repeats", self.cv_repeats, 1)
        check_whole_number("min_arm_size", self.min_arm_size, 1)
        check_whole_number("max_depth", self.max_depth, 0, DEEPEST)
        check_whole_number("cv_folds", self.cv_folds, 0)
        check_whole_number("baseline_iterations", self.baseline_iterations, 1)
        check_whole_number("random_state", self.random_state, 0)
        if self.cv_folds == 1:
            raise DataError(f"{keyword('cv_folds')} must be at least 2, or 0 for no pruning.")
        if not (isinstance(self.se_rule, Real) and 0 <= self.se_rule < math.inf):
            raise DataError(
                f"{keyword('se_rule')} must be a number from 0 up, not {self.se_rule!r}."
            )

        if not (is_number(self.alpha) and _SMALLEST_ALPHA <= self.alpha <= 1):
            raise DataError(
                f"{keyword('alpha')} must lie from {_SMALLEST_ALPHA:g} to 1, such as 0.05, not "
                f"{self.alpha!r}."
            )
        if not (self.horizon is None or (is_number(self.horizon) and 0 < self.horizon < math.inf)):
            raise DataError(f"{keyword('horizon')} must be a time above 0, not {self.horizon!r}.")

    @property
    def estimand(self) -> Estimand:
        return Estimand(self.scale, self.horizon and float(self.horizon), self.ties)

    def chooses_covariates(self, some_are_named: bool) -> bool:
        """Whether the model gains the prognostic covariates, as under `adjust="auto"`."""
        by_default = self.method == "effect" and not some_are_named
        return by_default if self.adjust is None else self.adjust == "auto"

    def leaf_size(self, n: int) -> int:
        """The least number of rows in a leaf, for a trial of n subjects."""
        return max(10, n // 20) if self.min_leaf_size is None else self.min_leaf_size

    def rounds(self, n: int) -> int:
        """The number of rounds of cross-validation, for a trial of n subjects."""
        if self.cv_repeats == "auto":
            return 10 if n <= _REPEATS_UP_TO else 1
        return int(self.cv_repeats)
