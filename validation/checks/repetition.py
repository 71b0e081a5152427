"""Repeat a fitted analysis with the R implementation, and compare every result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from pysubgroup import SubgroupTree
from pysubgroup.data import analysis_frame
from pysubgroup.inference.bootstrap import replay_resamples
from pysubgroup.inference.permutation import draw_permutation
from pysubgroup.results.paper_trees import PaperTrees

from ..evidence import Comparison, compare, compare_columns
from ..reference import Reference
from ..tolerances import CLOSED_FORM, ITERATIVE, Tolerance

LEVELS = (0.95, 0.8)
_LIMITS = ("lower", "upper")
_R_SETTINGS = (
    "method",
    "min_leaf_size",
    "min_arm_size",
    "max_depth",
    "se_rule",
    "baseline_iterations",
    "adjust",
    "level_search",
    "pair_tests",
    "prune_loss",
)
_R_CODE = """
fit <- do.call(subgroup_tree, c(list(data, folds = folds), arguments))
c(describe_fit(fit), list(
  bootstrap = if (!is.null(resamples)) bootstrap(fit, resamples, levels),
  importance = if (!is.null(depth)) importance(fit, depth),
  heterogeneity = if (!is.null(permutations)) heterogeneity_test(fit, permutations)
))
"""


@dataclass(frozen=True)
class Repetition:
    """A tree, the frame that R was given, and what R made of it."""

    tree: SubgroupTree
    frame: pd.DataFrame
    r: dict[str, Any]

    @classmethod
    def run(
        cls, tree: SubgroupTree, reference: Reference, frame: pd.DataFrame | None = None
    ) -> "Repetition":
        """Repeat the fit, and whatever inference has been run on it, with the same random draws.

        `frame` is the fit's own, if R can take it as it is. Otherwise R gets the analysed rows.
        """
        trial, analysis = tree.trial_, tree.analysis_
        row, folds = trial.source_row, tree.folds_
        if frame is None:
            frame, row, folds = analysis_frame(trial), np.arange(trial.n), folds[:, row]
        arguments = {
            **{name: getattr(trial.schema, name) for name in ("outcome", "treatment", "event")},
            **{name: getattr(analysis.model.settings, name) for name in _R_SETTINGS},
        }
        answer = reference.run(
            _R_CODE,
            data=frame,
            folds=folds if len(folds) else None,
            arguments={name: value for name, value in arguments.items() if value is not None},
            resamples=_resamples(tree, row),
            levels=LEVELS,
            depth=analysis.importance.depth if analysis.importance else None,
            permutations=_permutations(tree, row),
        )
        return cls(tree, frame, answer)

    @property
    def tolerance(self) -> Tolerance:
        return ITERATIVE if self._kind == "censored" else CLOSED_FORM

    @property
    def _kind(self) -> str:
        return self.tree.model_.schema.outcome_kind

    @property
    def _unit(self) -> float:
        return float(self.tree.trial_.outcome.std()) if self._kind == "continuous" else 1.0

    def everything(self) -> Iterator[Comparison]:
        yield from self.search()
        yield from self.estimates()
        yield from self.inference()

    def search(self, label: str = "") -> Iterator[Comparison]:
        """The splits, nodes, scores and pruning table."""
        tree, r = self.tree, self.r
        theirs = [_describe(**_unboxed(split)) for split in r["splits"]]
        ours = [_describe(**self._as_in_r(split)) for split in tree.splits_.to_dict("records")]
        yield compare(f"{label}splits", theirs or "no split", ours or "no split")
        yield compare(f"{label}leaf of each subject", r["leaf"], tree.apply(self.frame))
        nodes, squared_unit = tree.nodes_, self._unit**2
        yield compare(f"{label}node sizes", r["nodes"]["n_fit"], nodes["n_fit"])
        losses = r["nodes"]["loss"], nodes["loss"]
        yield compare(f"{label}node losses", *losses, self.tolerance, squared_unit)
        if tree.model_.schema.covariates:
            scores = [tree.split_scores(node).tolist() for node in nodes["node"]]
            yield compare(f"{label}scores q(X) at every node", r["scores"], scores, self.tolerance)
        if r["pruning"]:
            tables = r["pruning"], tree.pruning_[::-1].rename(columns={"n_leaves": "leaves"})
            yield compare_columns("pruning", ["leaves", "chosen"], *tables)
            # With one subtree there is nothing to choose, and no cross-validation is run.
            for columns in [("penalty", "loss"), ("cv_loss", "cv_se")][: len(tree.pruning_)]:
                yield compare_columns("pruning", columns, *tables, self.tolerance, squared_unit)

    def estimates(self) -> Iterator[Comparison]:
        r, effects, arms = self.r, _by_node(self.tree.subgroups_), _by_node(self.tree.arms_)
        overall = self.tree.overall_
        yield self._close("all subjects", ["effect", "se", *_LIMITS], r["overall"], overall)
        yield self._close("leaves", ["effect"], r["effects"], effects)
        yield self._close("leaves, naive", ["se", *_LIMITS], r["effects"], effects)
        if self._kind == "censored":
            ratios = np.exp([r["effects"][name] for name in ("effect", *_LIMITS)])
            ours = effects[["hazard_ratio", "hazard_ratio_lower", "hazard_ratio_upper"]].T
            yield compare("hazard ratios and their naive limits", ratios, ours, self.tolerance)
            yield compare_columns("arms", ["n", "events"], r["arms"], arms)
        else:
            yield compare_columns("arms", ["n"], r["arms"], arms)
            yield self._close("arms", ["mean", *_LIMITS], r["arms"], arms)
        if "slope" in effects or any(isinstance(term, str) for term in r["nodes"]["term"]):
            terms = dict(zip(r["nodes"]["node"], r["nodes"]["term"], strict=True))
            theirs = [_term_name(terms[node]) for node in r["effects"]["node"]]
            yield compare("adjusted for", theirs, list(map(_term_name, effects["adjusted_for"])))
            # Per standard deviation of the covariate, so that its units do not matter.
            sd = np.array([self.frame[name].std() if name in self.frame else 1 for name in theirs])
            slopes = sd * r["effects"]["slope"], sd * effects["slope"]
            yield compare("slopes, per standard deviation", *slopes, self.tolerance, self._unit)

    def inference(self) -> Iterator[Comparison]:
        analysis = self.tree.analysis_
        if analysis.bootstrap:
            yield from self._intervals(analysis.bootstrap)
            yield from self._stability(analysis.bootstrap.stability())
        if analysis.importance:
            theirs = self.r["importance"]
            ours = self.tree.importance(analysis.importance.depth).sort_values("variable")
            yield compare_columns(
                "importance", ["score", "threshold"], theirs, ours, self.tolerance
            )
            yield compare_columns("importance", ["important"], theirs, ours)
        if test := analysis.heterogeneity:
            theirs = self.r["heterogeneity"]
            yield compare("test statistic", theirs["statistic"], test.statistic, self.tolerance)
            permuted = theirs["permuted"], test.null_statistics
            yield compare("permuted statistics", *permuted, self.tolerance)
            yield compare("p-value", theirs["p_value"], test.p_value, CLOSED_FORM)

    def _intervals(self, result: Any) -> Iterator[Comparison]:
        for level, theirs in zip(LEVELS, self.r["bootstrap"]["intervals"], strict=True):
            for kind in ("bootstrap", "calibrated", "simultaneous"):
                ours = _by_node(result.intervals(kind, level))
                yield self._close(f"{level:.0%} {kind} intervals", _LIMITS, theirs[kind], ours)
            if self._kind != "censored":
                ours = _by_node(result.arm_intervals(level))
                yield self._close(
                    f"{level:.0%} intervals of arm means", _LIMITS, theirs["arms"], ours
                )

    def _stability(self, ours: Any) -> Iterator[Comparison]:
        theirs = self.r["bootstrap"]["stability"]
        if len(ours.variables):
            tables = theirs["variables"], ours.variables.sort_values("variable")
            for columns in (["root_share", "tree_share"], ["cut_q25", "cut_median", "cut_q75"]):
                yield compare_columns("stability", columns, *tables, CLOSED_FORM)
        tables = theirs["leaves"], _by_node(ours.leaves)
        yield compare_columns(
            "stability", ["mean_jaccard", "recovered_share"], *tables, CLOSED_FORM
        )
        shares = theirs["no_split_share"], ours.no_split_share
        yield compare("stability: no_split_share", *shares, CLOSED_FORM)

    def _as_in_r(self, split: dict[str, Any]) -> dict[str, Any]:
        """R got the frame's spelling of each level: 1.0 for 1, if another level is 0.5."""
        spelling = {level: level for level in self.frame[split["variable"]].unique()}
        return split | {"left_levels": [spelling[each] for each in split["left_levels"] or ()]}

    def _close(self, label: str, columns: Any, theirs: Any, ours: Any) -> Comparison:
        return compare_columns(label, columns, theirs, ours, self.tolerance, self._unit)


def _unboxed(split: dict[str, list[Any]]) -> dict[str, Any]:
    """R has no scalars, so each field of a split arrives as a list."""
    return {name: values if name == "left_levels" else values[0] for name, values in split.items()}


def _describe(
    node: float, variable: str, threshold: float, left_levels: Any, missing_left: bool
) -> str:
    levels = ", ".join(map(str, left_levels))
    rule = f"in {{{levels}}}" if np.isnan(threshold) else f"<= {threshold + 0.0!r}"
    return f"{node:.0f}: {variable} {rule}{' or missing' if missing_left else ''}"


def _term_name(name: Any) -> str:
    return name if isinstance(name, str) else "nothing"


def _by_node(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.sort_values("node", kind="stable")


def _resamples(tree: SubgroupTree, row: np.ndarray) -> list[dict[str, Any]] | None:
    """`row` is the place in R's frame of each subject of the trial. R counts from 1."""
    result = tree.analysis_.bootstrap
    if result is None:
        return None
    return [
        {"rows": row[sample.rows] + 1, "folds": sample.folds if len(sample.folds) else None}
        for sample in replay_resamples(tree._with_data(), result.n_resamples, result.random_state)
    ]


def _permutations(tree: SubgroupTree, row: np.ndarray) -> np.ndarray | None:
    test = tree.analysis_.heterogeneity
    if test is None:
        return None
    donors = np.empty((test.n_permutations, len(row)), np.int64)
    for number, permutation in enumerate(donors):
        drawn = draw_permutation(
            cast(PaperTrees, tree._with_data().method).problem, test.random_state, number
        )
        permutation[row] = row[drawn] + 1
    return donors
