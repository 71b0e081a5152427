"""One analysis beside its repetition in R. Each method compares one part of the results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup import SubgroupTree

from ..evidence import Comparison, compare, compare_columns
from ..reference import Reference
from ..tolerances import CLOSED_FORM, ITERATIVE
from .draws import compare_resamples, draws_for_r
from .groups import compare_curve
from .predictions import compare_predictions
from .source import Source, compare_coding
from .tables import Precision, as_labels, compare_table, listed, precision_on

LEVELS = (0.95, 0.8)
KINDS = ("bootstrap", "calibrated", "simultaneous")
# These decide only the random draws, which R is given.
_OF_THE_DRAWS = ("cv_folds", "cv_repeats", "random_state", "n_jobs")
_R_CODE = """
fit <- subgroup_tree(source, settings, folds, given_flips(flips), dealt)
results <- c(describe_fit(fit, levels), list(
  predictions = predictions(fit),
  test = if (!is.null(test)) heterogeneity_test(fit, given_flips(test$flips), test$count),
  shrunken = if (shrinks) shrunken_tables(fit, levels),
  curves = lapply(curves, function(curve) do.call(effect_curve, c(list(fit), curve))),
  bootstrap = if (!is.null(resamples)) bootstrap(fit, resamples, levels),
  importance = if (!is.null(depth)) importance(fit, depth, permutations),
  report = if (reports) describe_report(fit, source),
  evaluation = if (!is.null(second_trial)) evaluate(fit, second_trial, levels)
))
c(results, list(not_computed = not_computed(results)))
"""


@dataclass(frozen=True, eq=False)
class Repetition:
    """R repeats the fit, and whatever inference has been run on it, with the same random draws."""

    tree: SubgroupTree
    reference: Reference
    source: Source
    settings: Mapping[str, Any]  # only those that the user gave: R has its own defaults
    second_trial: Source | None = None
    curves: Sequence[Mapping[str, Any]] = ()  # the keywords of `effect_curve`, for each
    reports: bool = False  # whether R also gives what only the HTML report has

    @cached_property
    def coded(self) -> dict[str, Any]:
        """R's analysed subjects or, under "cannot", why it has no rule for this input."""
        source, scale = self.source.for_r(), self.settings.get("scale")
        return self.reference.run("describe_coding(source, scale)", source=source, scale=scale)

    @cached_property
    def r(self) -> dict[str, Any]:
        """R's results. Its "tables", and its bootstrap "intervals", are lists by `LEVELS`."""
        importance = self.tree.analysis_.importance
        return self.reference.run(
            _R_CODE,
            source=self.source.for_r(),
            settings={k: v for k, v in sorted(self.settings.items()) if k not in _OF_THE_DRAWS},
            levels=LEVELS,
            shrinks=self.tree.analysis_.shrunken is not None,
            curves=list(self.curves) or None,
            reports=self.reports,
            depth=importance.depth if importance else None,
            second_trial=self.second_trial and self.second_trial.for_r(),
            **draws_for_r(self.tree, self.source.rows(self.tree)),
        )

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The analysed rows of the user's frame, in R's order."""
        return self.source.frame.iloc[np.sort(self.source.rows(self.tree))]

    @cached_property
    def precision(self) -> Precision:
        return precision_on(self.r["scale"][0], float(self.tree.trial_.outcome.std()))

    def everything(self) -> Iterator[Comparison]:
        """If the two did not start from the same subjects, nothing else can be compared."""
        coding = list(self.coding())
        yield from coding
        if all(comparison.passed for comparison in coding):
            yield from self.search()
            yield from self.estimates()
            yield from self.by_subject()
            yield from self.heterogeneity()
            yield from self.inference()
            yield from self.evaluation()

    def coding(self) -> Iterator[Comparison]:
        yield from compare_coding(self.tree, self.source, self.coded)

    def search(self) -> Iterator[Comparison]:
        """The splits, nodes, scores and pruning table."""
        tree, r = self.tree, self.r
        yield self.splits(tree.splits_)
        nodes = tree.nodes_
        adjusted_for = [covariate.name for covariate in tree.model_.adjusted_for]
        yield compare("covariates of the model", listed(r["adjusted_for"]), listed(adjusted_for))
        yield compare("node sizes", r["nodes"]["n_fit"], nodes["n_fit"])
        if "p_value" in nodes:
            p_values = r["nodes"]["p_value"], nodes["p_value"]
            yield compare("p-value of each node that was tested", *p_values, CLOSED_FORM)
            nodes = nodes.dropna(subset="p_value")
        else:
            yield compare("node losses", r["nodes"]["loss"], nodes["loss"], *self._of_losses)
        if tree.model_.schema.covariates:
            theirs = [each for each in r["scores"] if isinstance(each, list)]
            scores = [tree.split_scores(node).tolist() for node in nodes["node"]]
            yield compare("scores at every node", theirs, scores, self.precision.tolerance)
        yield from self.pruning(tree.pruning_)

    def splits(self, ours: pd.DataFrame) -> Comparison:
        theirs = [_describe(**_unboxed(split)) for split in self.r["splits"]]
        found = [_describe(**split) for split in ours.to_dict("records")]
        return compare("splits", theirs or "no split", found or "no split")

    def pruning(self, ours: pd.DataFrame) -> Iterator[Comparison]:
        if self.r["pruning"]:
            tables = self.r["pruning"], ours[::-1].rename(columns={"n_leaves": "leaves"})
            yield compare_columns("pruning", ["leaves", "chosen"], *tables)
            # With one subtree there is nothing to choose, and no cross-validation is run.
            for columns in [("penalty", "loss"), ("cv_loss", "cv_se")][: len(ours)]:
                yield compare_columns("pruning", columns, *tables, *self._of_losses)

    def estimates(self) -> Iterator[Comparison]:
        tree, r = self.tree, self.r
        ours = {"overall": tree.overall_, "subgroups": tree.subgroups_, "arms": tree.arms_}
        yield from self.tables("", r["tables"][0], ours)
        effects = tree.subgroups_.sort_values("node", kind="stable")
        if "slope" in effects or any(isinstance(term, str) for term in r["nodes"]["term"]):
            terms = dict(zip(r["nodes"]["node"], r["nodes"]["term"], strict=True))
            theirs = as_labels(terms[node] for node in r["tables"][0]["subgroups"]["node"])
            yield compare("adjusted for", theirs, as_labels(effects["adjusted_for"]))
            # Per standard deviation of the covariate, so that its units do not matter.
            variables = tree.trial_.variables
            sd = np.array([np.nanstd(variables.get(name, [0, 2])) for name in theirs])
            slopes = sd * r["slopes"], sd * effects["slope"]
            yield compare("slopes, per standard deviation", *slopes, *self.precision)

    def tables(
        self, label: str, theirs: dict[str, Any], ours: Mapping[str, pd.DataFrame]
    ) -> Iterator[Comparison]:
        for name, table in ours.items():
            yield from compare_table(label + name, theirs[name], table, self.precision)

    def by_subject(self) -> Iterator[Comparison]:
        """Leaves, by `apply`, the rules and the exported function; and predictions."""
        tree, leaf = self.tree, self.r["leaf"]
        yield compare("leaf of each subject", leaf, tree.apply(self.rows))
        rules = tree.subgroups_[["node", "rule"]].drop_duplicates().to_numpy().tolist()
        theirs = self.applied(sorted(rules))
        yield compare("the same by the printed rules, applied in R", leaf, theirs["by_rule"])
        yield compare("the same by the exported R function", leaf, theirs["by_function"])
        yield from compare_predictions(tree, self.rows, self.r, self.precision)

    def applied(self, rules: Sequence[Any]) -> dict[str, Any]:
        """Each subject's leaf in R, by these (node, rule) pairs and by the exported function."""
        return self.reference.run(
            "leaves_by_output(source, scale, nodes, rules, exported)",
            source=self.source.for_r(),
            scale=self.settings.get("scale"),
            nodes=[node for node, _ in rules],
            rules=[rule for _, rule in rules],
            exported=self.tree.to_r(),
        )

    def not_compared(self) -> list[str]:
        """A sentence for each result that R could not give."""
        return (self.r["not_computed"] if "r" in vars(self) else None) or []

    def heterogeneity(self) -> Iterator[Comparison]:
        """The test, the modifiers, the shrunken effects and the effect curves."""
        tree, r = self.tree, self.r
        if test := tree.analysis_.heterogeneity:
            yield from self.test(vars(test))
            yield from self.modifiers(tree.modifiers())
            null = np.array(test.null_statistics)
            ours = [null[0], null.mean(), np.mean(null**2), null[-1]]
            label = "the flips' largest scores: the first, their mean and mean square, the last"
            yield compare(label, r["test"]["null"], ours, self.precision.tolerance)
        for level, theirs in zip(LEVELS, r["shrunken"] or (), strict=False):
            label = f"shrunken, {level:.0%}"
            yield from compare_table(label, theirs, tree.shrunken(level), self.precision)
        for keywords, theirs in zip(self.curves, r["curves"], strict=True):
            yield from compare_curve(theirs, tree.effect_curve(**keywords), self.precision)

    def test(self, ours: Mapping[str, Any]) -> Iterator[Comparison]:
        theirs = self.r["test"]
        first = {name: values[0] for name, values in theirs["modifiers"].items()}
        yield compare(
            "test: its variable, covariates and flips",
            [first["variable"], listed(theirs["adjusted_for"]), *theirs["count"]],
            [ours["variable"], listed(ours["adjusted_for"]), ours["n_permutations"]],
        )
        numbers = [first["score"], first["p_value"]], [ours["statistic"], ours["p_value"]]
        names = ["statistic", "p_value"]
        yield compare("test", *numbers, self.precision.tolerance, names=names)

    def modifiers(self, ours: pd.DataFrame) -> Iterator[Comparison]:
        tables = self.r["test"]["modifiers"], ours
        yield compare_columns("modifiers", ["variable"], *tables)
        yield compare_columns("modifiers", ["score", "p_value"], *tables, self.precision.tolerance)

    def inference(self) -> Iterator[Comparison]:
        analysis = self.tree.analysis_
        if result := analysis.bootstrap:
            yield from compare_resamples(self.tree)
            for level, theirs in zip(LEVELS, self.r["bootstrap"]["intervals"], strict=True):
                ours = {kind: result.intervals(kind, level) for kind in KINDS}
                ours |= {"arms": result.arm_intervals(level)} if theirs["arms"] else {}
                yield from self.tables(f"resampled, {level:.0%}, ", theirs, ours)
            yield from self.stability(**vars(result.stability()))
        if analysis.importance:
            yield from self.importance(analysis.importance.frame(self.tree.model_.schema))

    def importance(self, ours: pd.DataFrame) -> Iterator[Comparison]:
        tables = self.r["importance"], ours.sort_values("variable")
        numbers = [name for name in tables[0] if name not in ("variable", "important")]
        yield compare_columns("importance", numbers, *tables, self.precision.tolerance)
        yield compare_columns("importance", ["variable", "important"], *tables)

    def stability(
        self, variables: pd.DataFrame, leaves: pd.DataFrame, no_split_share: float
    ) -> Iterator[Comparison]:
        theirs = self.r["bootstrap"]["stability"]
        if len(variables):
            tables = theirs["variables"], variables.set_index("variable").sort_index().astype(float)
            for columns in (["root_share", "tree_share"], ["cut_q25", "cut_median", "cut_q75"]):
                yield compare_columns("stability", columns, *tables, CLOSED_FORM)
        tables = theirs["leaves"], leaves.sort_values("node")
        yield compare_columns(
            "stability", ["mean_jaccard", "recovered_share"], *tables, CLOSED_FORM
        )
        shares = theirs["no_split_share"], no_split_share
        yield compare("stability: no_split_share", *shares, CLOSED_FORM)

    def evaluation(self) -> Iterator[Comparison]:
        """On the second trial, if there is one, at the level that is not the default."""
        if self.second_trial is not None:
            found = self.tree.evaluate(self.second_trial.frame, level=LEVELS[1])
            ours = {"overall": found.overall, "subgroups": found.subgroups, "arms": found.arms}
            yield from self.evaluated(ours, found.p_value)

    def evaluated(self, ours: Mapping[str, pd.DataFrame], p_value: float) -> Iterator[Comparison]:
        theirs, label = self.r["evaluation"], f"second trial, {LEVELS[1]:.0%}, "
        first = self.r["tables"][1]["subgroups"]
        tables = dict(theirs["tables"][1])
        beside = {
            f"original_{name}": first[name] for name in ("n", "effect", "se", "lower", "upper")
        }
        tables["subgroups"] = tables["subgroups"] | beside
        yield from self.tables(label, tables, ours)
        # On the log scale, or any two tiny p-values would agree.
        logs = np.log(theirs["test"]["p_value"]), np.log(p_value)
        yield compare("second trial: log of the p-value", *logs, ITERATIVE)

    @property
    def _of_losses(self) -> Precision:
        return self.precision._replace(unit=self.precision.unit**2)


def _unboxed(split: dict[str, list[Any]]) -> dict[str, Any]:
    """R has no scalars, so each field of a split arrives as a list."""
    return {name: values if name == "left_levels" else values[0] for name, values in split.items()}


def _describe(
    node: float, variable: str, threshold: float | None, left_levels: Any, missing_left: bool
) -> str:
    levels = ", ".join(as_labels(left_levels or ()))
    is_cut = threshold is not None and not np.isnan(threshold)
    rule = f"<= {(threshold or 0) + 0.0!r}" if is_cut else f"in {{{levels}}}"
    return f"{node:.0f}: {variable} {rule}{' or missing' if missing_left else ''}"
