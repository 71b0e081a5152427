"""`SubgroupTree`, the public face of the package."""

import inspect
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from difflib import get_close_matches
from os import PathLike
from typing import Any, Self

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_level
from pysubgroup.array_types import Integers
from pysubgroup.data import Label, Trial, earlier_notices, fingerprint, make_roles, prepare_trial
from pysubgroup.displays import Displays
from pysubgroup.effects.tree import flips_for
from pysubgroup.errors import DataError, NotFittedError, warn
from pysubgroup.inference.analysis import Analysis, Provenance, now, software_versions
from pysubgroup.inference.bootstrap import run_bootstrap
from pysubgroup.inference.bootstrap_result import BootstrapResult
from pysubgroup.inference.effect_curve import WINDOW, EffectCurve, effect_curve
from pysubgroup.inference.evaluation import evaluate
from pysubgroup.inference.heterogeneity import HeterogeneityTest, run_heterogeneity_test
from pysubgroup.inference.importance import restrict_covariates, scaled_importance, score_importance
from pysubgroup.inference.shrunken import shrink
from pysubgroup.parallel import worker_count
from pysubgroup.prespecified import EvaluationTable
from pysubgroup.results import frames
from pysubgroup.results.fit import Fitted, fit_trial
from pysubgroup.results.fitted_partition import FittedPartition
from pysubgroup.results.model import Model
from pysubgroup.settings import Settings


class SubgroupTree(FittedPartition, Displays):
    """Finds the subgroups of a randomized trial in which the treatment effect differs.

    Parameters
    ----------
    method : "effect", "gi", "gs" or "gc"
        The effect tree splits only where a test finds that the effect varies. The others are the
        paper's: Gi chooses variables by their interaction with the arm, Gs also by prognosis, and
        Gc is the classification approach, for a binary outcome and two arms.
    scale : str, optional
        "mean_difference" for a continuous outcome; "risk_difference", "odds_ratio" or
        "risk_ratio" for a binary one; "hazard_ratio" or "rmst_difference" for a censored one;
        "rate_ratio" for counts. By default the first that suits the outcome.
    horizon : float, optional
        The time up to which a restricted mean is taken.
    ties : "breslow" or "efron"
        How a Cox model treats tied times.
    alpha : float
        The effect tree splits a node if its p-value is at most this.
    favour : "none" or "prognostic"
        "prognostic" gives half of the effect tree's test to the covariates in the model. That
        gains power if the modifier is among them, and loses some if it is not.
    grouping : "mean" or "quartiles"
        Where Gi and Gs cut a number to score it: as in the paper, or as in today's GUIDE.
    min_leaf_size : int, optional
        The fewest subjects in a leaf; by default max(10, n // 20).
    min_arm_size : int
        The fewest subjects of each arm in a leaf.
    max_depth : int
        The most splits between the root and a leaf, up to 30.
    cv_folds : int
        Folds of the cross-validation that prunes the tree; 0 for no pruning.
    cv_repeats : int or "auto"
        Rounds of folds; "auto" is 10 up to 5,000 subjects and 1 above.
    se_rule : float
        Keep the smallest tree within this many standard errors of the best.
    baseline_iterations : int
        Censored outcomes: how often the tree is grown and the baseline hazard renewed.
    adjust : "auto", "linear" or "none", optional
        "auto" adds the clearly prognostic covariates to the model. "linear" adjusts each node of
        Gi or Gs for its most prognostic numeric covariate. By default the effect tree has "auto",
        unless `adjust_for` is given, and the others "none".
    level_search : "paper" or "extended"
        How a factor with 10 or more levels is split.
    pair_tests : bool
        Gc: also look for pairs of variables that matter only together.
    prune_loss : "gini" or "misclassification"
        Gc: the loss that pruning uses.
    random_state : int or None
        Seeds folds, resamples and permutations. None draws a seed, which the results record.
    n_jobs : int, optional
        Workers, in joblib's convention. Results never depend on it.
    """

    _analysis: Analysis | None  # built on first use, as hashing the data takes time
    _time: str

    def __init__(
        self,
        method: str = "gi",
        *,
        min_leaf_size: int | None = None,
        min_arm_size: int = 5,
        max_depth: int = 10,
        cv_folds: int = 10,
        cv_repeats: int | str = "auto",
        se_rule: float = 0.5,
        baseline_iterations: int = 5,
        adjust: str | None = None,
        level_search: str = "paper",
        pair_tests: bool = False,
        prune_loss: str = "gini",
        random_state: int | None = 0,
        n_jobs: int | None = None,
        scale: str | None = None,
        horizon: float | None = None,
        ties: str = "breslow",
        alpha: float = 0.05,
        grouping: str = "mean",
        favour: str = "none",
    ) -> None:
        self.method = method
        self.min_leaf_size = min_leaf_size
        self.min_arm_size = min_arm_size
        self.max_depth = max_depth
        self.cv_folds = cv_folds
        self.cv_repeats = cv_repeats
        self.se_rule = se_rule
        self.baseline_iterations = baseline_iterations
        self.adjust = adjust
        self.level_search = level_search
        self.pair_tests = pair_tests
        self.prune_loss = prune_loss
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.scale = scale
        self.horizon = horizon
        self.ties = ties
        self.alpha = alpha
        self.grouping = grouping
        self.favour = favour
        self._forget()

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The settings, as in scikit-learn."""
        return {name: getattr(self, name) for name in _DEFAULTS}

    def set_params(self, **params: Any) -> Self:
        """Change settings for the next `fit`, as in scikit-learn."""
        for name in params.keys() - _DEFAULTS.keys():
            nearest = " or ".join(get_close_matches(name, _DEFAULTS))
            hint = f"Did you mean {nearest}?" if nearest else f"They are {', '.join(_DEFAULTS)}."
            raise DataError(f"There is no setting {name!r}. {hint}")
        vars(self).update(params)
        return self

    def fit(
        self,
        frame: Any,
        formula: str | None = None,
        *,
        outcome: str | None = None,
        treatment: str | None = None,
        event: str | None = None,
        event_value: Label | Sequence[Label] | None = None,
        reference: Label | None = None,
        covariates: Sequence[str] | None = None,
        exclude: Sequence[str] | None = None,
        categorical: Sequence[str] | None = None,
        ordered: Sequence[str] | Mapping[str, Sequence[Label] | None] | None = None,
        folds: Any = None,
        adjust_for: Sequence[str] | None = None,
        strata: Sequence[str] | None = None,
        exposure: str | None = None,
        progress: bool | None = None,
    ) -> Self:
        """Grow and prune the tree on a pandas or polars frame, which is left unchanged.

        Parameters
        ----------
        formula : str, optional
            Such as "Surv(time, cens) ~ arm | age + stage" or "y ~ arm | .", in place of
            `outcome`, `event`, `treatment` and `covariates`.
        outcome, treatment : str
            The response or follow-up time, and the arm.
        event, event_value : optional
            The event indicator of a censored outcome; and the value that marks an event there,
            or in a binary outcome, when that is not 1, true or yes.
        reference : optional
            The arm to compare with; by default the evident control, else the first.
        covariates, exclude : lists of str, optional
            The candidate variables, by default all other columns; and columns to leave out.
        categorical, ordered : optional
            Columns to treat as unordered levels; and as ordered ones, as a list of names or a
            mapping from a name to its levels from low to high.
        folds : optional
            Folds to prune with: a column name, a label per row, or one such row per round.
        adjust_for, strata : lists of str, optional
            The covariates and strata of the trial's own model. They hold in the search, in each
            leaf and overall, and may also be split on. In a formula they stand after the arm:
            "y ~ arm + baseline + strata(site) | .".
        exposure : str, optional
            The time at risk, for counts; "exposure(years)" in a formula.
        progress : bool, optional
            Whether the effect tree shows a bar; by default for a long run on a terminal.
        """
        self._forget()
        settings = self.get_params()
        n_threads = worker_count(settings.pop("n_jobs"))
        if self.random_state is None:
            settings["random_state"] = secrets.randbits(31)
        checked = Settings(**settings)
        roles = make_roles(
            formula,
            outcome=outcome,
            treatment=treatment,
            event=event,
            event_value=event_value,
            reference=reference,
            covariates=covariates,
            exclude=exclude,
            categorical=categorical,
            ordered=ordered,
            adjust_for=adjust_for,
            strata=strata,
            exposure=exposure,
        )
        fitted = fit_trial(
            prepare_trial(frame, roles, folds, checked.estimand), checked, n_threads, progress
        )
        return self._keep(fitted, already_told=earlier_notices(frame))

    # Results

    @property
    def model_(self) -> Model:
        """The plain results behind the frames."""
        return self.analysis_.model if self._fitted is None else self._fitted.model

    @property
    def analysis_(self) -> Analysis:
        """The model, its provenance and the latest inference: what `save` writes."""
        if self._analysis is None:
            if self._fitted is None:
                raise NotFittedError("This SubgroupTree has no results yet. Call fit first.")
            origin = Provenance(fingerprint(self._fitted.trial), self._time, software_versions())
            self._analysis = Analysis(self._fitted.model, origin)
        return self._analysis

    @property
    def trial_(self) -> Trial:
        """The analysed subjects, encoded and in canonical order. A loaded tree has none."""
        return self._with_data().trial

    @property
    def folds_(self) -> Integers:
        """The folds that pruned the tree: (round, row of the frame), -1 outside the search."""
        fitted = self._with_data()
        folds = np.full((len(fitted.folds), fitted.trial.n_input), -1)
        folds[:, fitted.trial.source_row] = fitted.folds
        return folds

    @property
    def nodes_(self) -> pd.DataFrame:
        """The size and loss of every node in the search."""
        return frames.nodes_frame(self.model_)

    @property
    def pruning_(self) -> pd.DataFrame:
        """The cross-validation table: a row per subtree, from the root alone."""
        return frames.pruning_frame(self.model_)

    @property
    def notices_(self) -> list[str]:
        """All that `fit` said about the data."""
        return [str(notice) for notice in self.model_.notices]

    def split_scores(self, node: int = 1) -> pd.Series:
        """q(X) of each variable at a node of the pruned tree, by name."""
        scores = {each.node: each.scores for each in self.model_.nodes}
        if node not in scores:
            raise DataError(f"The tree has no node {node!r}. Its nodes are {list(scores)}.")
        names = pd.Index([c.name for c in self.model_.schema.covariates], name="variable")
        return pd.Series(scores[node], index=names, name="score")

    # Inference. The tree remembers the latest result of each, to print, report and save it.

    def bootstrap(
        self,
        n_resamples: int = 100,
        *,
        random_state: int | None = None,
        progress: bool | None = None,
    ) -> BootstrapResult:
        """Regrow the tree on resamples, for intervals that allow for the search and for stability.

        `random_state` defaults to the fit's. `progress` shows a bar; by default on a terminal.
        """
        seed = self._seed(random_state)
        result = run_bootstrap(self._with_data(), n_resamples, seed, self.n_jobs, progress)
        self._analysis = replace(self.analysis_, bootstrap=result)
        return result

    def heterogeneity_test(
        self,
        n_permutations: int = 999,
        *,
        random_state: int | None = None,
        progress: bool | None = None,
    ) -> HeterogeneityTest:
        """Test whether the effect varies with any covariate, by `n_permutations` flips of sign.

        The test is the same for every method: that of the effect tree's root.
        """
        fitted, seed = self._with_data(), self._seed(random_state)
        result = run_heterogeneity_test(fitted, n_permutations, seed, progress)
        self._analysis = replace(self.analysis_, heterogeneity=result)
        return result

    def modifiers(self) -> pd.DataFrame:
        """Each `variable`, its `score` and its `p_value`, the strongest first.

        The p-values allow for all the variables. They come from the latest `heterogeneity_test`.
        """
        test = self.analysis_.heterogeneity
        if test is None or not test.is_current:
            test = self.heterogeneity_test(flips_for(self.model_.settings.alpha))
        return test.modifiers(self.model_.schema)

    def shrunken(self, level: float = 0.95) -> pd.DataFrame:
        """The effects to expect in the next trial, in the form of `subgroups_`.

        Each is drawn towards the overall effect as far as the evidence for its splits is weak.
        """
        check_level(level)
        result = self.analysis_.shrunken or shrink(self._with_data())
        self._analysis = replace(self.analysis_, shrunken=result)
        return result.frame(self.model_, level)

    def effect_curve(
        self, variable: str | None = None, *, level: float = 0.95, window: float = WINDOW
    ) -> pd.DataFrame:
        """The observed effect against a covariate, by default the first of `modifiers()`.

        There is a row for each arm and level or, for a number, each of up to 21 overlapping
        windows that hold the share `window` of the subjects. The intervals are pointwise, and
        ignore the choice of the variable.
        """
        check_level(level)
        return self._curve(variable, window).frame(level)

    def presented(self, progress: bool | None = None) -> Analysis:
        """`analysis_`, with the test and the shrunken effects that every display leads with."""
        if self._fitted is not None:
            if self.analysis_.heterogeneity is None and self.model_.schema.covariates:
                self.heterogeneity_test(flips_for(self.model_.settings.alpha), progress=progress)
            if self.analysis_.shrunken is None:
                self.shrunken()
        return self.analysis_

    def importance(
        self,
        depth: int = 3,
        *,
        n_permutations: int | None = None,
        random_state: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Each variable's score over the unpruned tree's top `depth` levels, and the threshold.

        By default these are the paper's, whose threshold is for one variable at a time. With
        `n_permutations` they are today's GUIDE's, which takes 300 and a depth of 4. An unrelated
        variable then scores about 1, and the threshold is for all variables at once.
        """
        result, seed = self.analysis_.importance, self._seed(random_state)
        scaling = result.scaling if result else None
        held = (scaling.n_permutations, scaling.random_state) if scaling else (None, seed)
        if result is None or (result.depth, *held) != (depth, n_permutations, seed):
            fitted = self._with_data()
            if n_permutations is None:
                result = score_importance(fitted, depth)
            else:
                result = scaled_importance(
                    fitted, depth, n_permutations, seed, self.n_jobs, progress
                )
            self._analysis = replace(self.analysis_, importance=result)
        return result.frame(self.model_.schema)

    def refit_important(
        self, depth: int = 3, *, n_permutations: int | None = None
    ) -> "SubgroupTree":
        """A new tree with the same settings, fitted on the important variables alone."""
        table = self.importance(depth, n_permutations=n_permutations)
        trial = restrict_covariates(self.trial_, table["variable"][table["important"]].tolist())
        settings = self.model_.settings
        tree = SubgroupTree(**asdict(settings), n_jobs=self.n_jobs)
        return tree._keep(fit_trial(trial, settings, worker_count(self.n_jobs)))

    def evaluate(self, frame: Any, *, level: float = 0.95) -> EvaluationTable:
        """The frozen subgroups, estimated on another trial under the same model.

        The result has `subgroups`, in the rows of `subgroups_` and beside the original estimates,
        and `p_value` for a difference in effect between them. A loaded tree can do this.
        """
        found = evaluate(self.model_, frame, level)
        told = earlier_notices(frame)
        warn(each for each in found.notices if each not in told)
        return EvaluationTable(**vars(found))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the settings, provenance and results as JSON, without any subject's row."""
        from pysubgroup.records.file import write_record

        write_record(self.presented(), path)

    def __repr__(self) -> str:
        changed = {k: v for k, v in self.get_params().items() if v != _DEFAULTS[k] or k == "method"}
        return f"SubgroupTree({', '.join(f'{k}={v!r}' for k, v in changed.items())})"

    def _forget(self) -> None:
        self._fitted, self._analysis, self._time = None, None, ""

    def _keep(self, fitted: Fitted, already_told: Sequence[str] = ()) -> Self:
        self._fitted, self._time = fitted, now()
        # The reader of the file has told its own.
        warn((each for each in fitted.model.notices if each not in already_told), stacklevel=3)
        return self

    def _is_fitted(self) -> bool:
        return self._fitted is not None or self._analysis is not None

    def _curve(self, variable: str | None, window: float) -> EffectCurve:
        model = self._with_data().method.model
        if variable is None and model.trial.schema.covariates:
            variable = self.modifiers()["variable"][0]
        return effect_curve(model, variable, window)

    def _with_data(self) -> Fitted:
        if self._fitted is None:
            raise DataError(
                f"This needs the {self.model_.overall.n} subjects' data, which a saved tree does "
                "not hold. Fit it again on the data."
            )
        return self._fitted

    def _seed(self, random_state: int | None) -> int:
        return self.model_.settings.random_state if random_state is None else random_state


_DEFAULTS = {name: p.default for name, p in inspect.signature(SubgroupTree).parameters.items()}


def load(path: str | PathLike[str]) -> SubgroupTree:
    """Open a file written by `SubgroupTree.save`. The tree prints and predicts as it did."""
    from pysubgroup.records.file import read_record

    analysis = read_record(path)
    tree = SubgroupTree(**asdict(analysis.model.settings))
    tree._analysis = analysis
    return tree
