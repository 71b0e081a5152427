"""The report's tables, as text. The templates escape it."""

import math
from dataclasses import asdict, replace
from heapq import nlargest

from pysubgroup.data.messages import count, join
from pysubgroup.data.trial import Covariate
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.stability import Stability
from pysubgroup.reporting.estimates import (
    arm_cells,
    arm_headings,
    available_kinds,
    effect_heading,
    leaf_estimates,
    overall_estimates,
)
from pysubgroup.reporting.text_table import Row, TextTable
from pysubgroup.reporting.words import interval_label, percent
from pysubgroup.results import rules
from pysubgroup.results.model import Arm, Leaf, Model

_MOST_LEVELS, _MOST_CUTS = 12, 15
_MOST_COVARIATES, _TOP_COVARIATES = 400, 100  # past the first, the table has only the second


def arms_table(model: Model) -> TextTable:
    schema, arms = model.schema, model.overall.arms
    rows = [
        [
            f"{arm.arm}{' (reference)' * (k == 0)}",
            f"{arm.n:,}",
            *arm_cells(model.scale, arm, arm.se),
        ]
        for k, arm in enumerate(arms)
    ]
    return TextTable(
        [schema.treatment, "Subjects", *arm_headings(model.scale, in_full=True)], [("", rows)]
    )


def overall_table(analysis: Analysis, level: float) -> TextTable:
    schema = analysis.model.schema
    rows = [
        [str(arm), estimate.point(), estimate.interval()]
        for (_, arm), estimate in overall_estimates(analysis, level).items()
    ]
    return TextTable(["Arm", effect_heading(schema), _heading("naive", level)], [("", rows)])


def subgroups_table(analysis: Analysis, level: float) -> TextTable:
    """Each leaf's effects, with every kind of interval that there is."""
    model, kinds = analysis.model, available_kinds(analysis)
    estimates = [leaf_estimates(analysis, kind, level) for kind in kinds]

    def row(leaf: Leaf, arm: Arm) -> Row:
        by_kind = [each[leaf.node, arm.arm] for each in estimates]
        return [str(arm.arm), by_kind[0].point(), *(each.interval() for each in by_kind)]

    columns = ["Arm", effect_heading(model.schema), *(_heading(kind, level) for kind in kinds)]
    groups = [
        (leaf_title(leaf) + _adjustment(leaf), [row(leaf, arm) for arm in leaf.arms[1:]])
        for leaf in model.leaves
    ]
    return TextTable(columns, groups, lead=2 if analysis.bootstrap else None)


def summary_table(analysis: Analysis, level: float) -> TextTable:
    """The overall effect above the subgroups'."""
    model, table = analysis.model, subgroups_table(analysis, level)
    if not (model.splits or model.leaves[0].term):
        return table  # its one leaf is the whole trial
    blank = [""] * (len(available_kinds(analysis)) - 1)
    rows = [[*row[:2], *blank, row[2]] for row in overall_table(analysis, level).groups[0][1]]
    return replace(table, groups=[(f"Overall (n = {model.overall.n:,})", rows), *table.groups])


def covariates_table(analysis: Analysis) -> tuple[TextTable, list[str]]:
    """The candidates by name; and, when there are too many for a table, the names of the rest."""
    model, covariates = analysis.model, analysis.model.schema.covariates
    used = {split.variable for split in model.splits}
    at_root = model.nodes[0].scores
    importance = analysis.importance.scores if analysis.importance else None
    shown = set(range(len(covariates)))
    if len(covariates) > _MOST_COVARIATES:
        shown = set(nlargest(_TOP_COVARIATES, shown, key=(importance or at_root).__getitem__))
    rows, rest = [], []
    for k, each in enumerate(covariates):
        if k not in shown and each.name not in used:
            rest.append(each.name)
            continue
        row = [each.name, _kind(each), "yes" * (each.name in used), f"{each.n_missing:,}"]
        rows.append([*row, f"{at_root[k]:.2f}", *([f"{importance[k]:,.0f}"] if importance else [])])
    columns = ["Covariate", "Kind", "In the tree", "Missing", "Score at the root"]
    title = f"The tree's variables and the {len(shown)} highest scoring of {len(covariates):,}"
    groups = [(title if rest else "", rows)]
    return TextTable(columns + ["Importance"] * bool(importance), groups, n_names=3), rest


def settings_table(model: Model) -> TextTable:
    settings, n = model.settings, model.overall.n
    values = {name: str(value) for name, value in asdict(settings).items()}
    if settings.min_leaf_size is None:
        values["min_leaf_size"] = f"{settings.leaf_size(n)} (the default for this trial's size)"
    if model.own_folds:
        for name in ("cv_folds", "cv_repeats"):
            values[name] += " (the tree was pruned on supplied folds instead)"
    elif settings.cv_folds == 0:
        values["cv_folds"] += " (no pruning)"
    elif settings.cv_repeats == "auto":
        values["cv_repeats"] += f" ({count(settings.rounds(n), 'round')})"
    return TextTable(
        ["Setting", "Value"], [("", [list(item) for item in values.items()])], n_names=2
    )


def cuts_table(stability: Stability) -> TextTable:
    numeric = stability.variables.dropna(subset="cut_median")
    shown = numeric.sort_values("tree_share", ascending=False, kind="stable").head(_MOST_CUTS)
    rows = [
        [
            row.variable,
            percent(row.tree_share),
            *(f"{cut:.10g}" for cut in (row.cut_q25, row.cut_median, row.cut_q75)),
        ]
        for row in shown.itertuples()
    ]
    title = f"The {_MOST_CUTS} most used of {len(numeric):,}" if len(shown) < len(numeric) else ""
    columns = ["Variable", "Trees that use it", "Lower quartile", "Median", "Upper quartile"]
    return TextTable(columns, [(title, rows)])


def leaf_title(leaf: Leaf) -> str:
    return f"Node {leaf.node}: {leaf.rule} (n = {leaf.n:,})"


def _heading(kind: str, level: float) -> str:
    return interval_label(kind, level).capitalize()


def _adjustment(leaf: Leaf) -> str:
    if leaf.term is None:
        return ""
    slope = f" (slope {leaf.term.slope:.3g})" if math.isfinite(leaf.term.slope) else ""
    return f", adjusted for {leaf.term.variable}{slope}"


def _kind(covariate: Covariate) -> str:
    if covariate.kind == "numeric":
        return "numeric"
    return f"{covariate.kind}: {join(map(rules.format_level, covariate.levels), _MOST_LEVELS)}"
