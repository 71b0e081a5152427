"""The report's tables of arm balance."""

import math

import numpy as np

from pysubgroup.data.splits import leaf_positions
from pysubgroup.data.trial import Trial
from pysubgroup.reporting.balance import Balance, covariate_balance
from pysubgroup.reporting.estimates import format_mean
from pysubgroup.reporting.names import label_and_name, label_of
from pysubgroup.reporting.text_table import Row, TextTable
from pysubgroup.reporting.tree_text import leaf_title
from pysubgroup.reporting.words import NOT_ESTIMABLE
from pysubgroup.results.model import Model

MOST_BALANCED = 20  # covariates, beside those that the tree uses
_MOST_LEVELS = 8


def allocation_table(model: Model, trial: Trial | None) -> TextTable:
    """The arms' sizes and events in each leaf, and the covariate in which they differ most."""
    schema = model.schema
    columns = [label_of(model.labels, schema.treatment), "Subjects", "Share of the subgroup"]
    columns += ["Events"] * (model.overall.arms[0].events is not None)
    remarks = _least_balanced(model, trial) if trial else {}
    groups = []
    for position, leaf in enumerate(model.leaves):
        rows = [
            [str(arm.arm), f"{arm.n:,}", f"{arm.n / leaf.n:.1%}"]
            + ([] if arm.events is None else [f"{arm.events:,}"])
            for arm in leaf.arms
        ]
        groups.append((leaf_title(model, leaf) + remarks.get(position, ""), rows))
    return TextTable(columns, groups)


def balance_table(model: Model, trial: Trial) -> TextTable:
    """The tree's variables and the least balanced of all, the worst first."""
    used = {split.variable for split in model.splits}
    ranked = sorted(
        covariate_balance(trial),
        key=lambda each: (-np.fmax(each.difference[0], -1), each.covariate.name),
    )
    rows = [
        row
        for rank, balance in enumerate(ranked)
        if rank < MOST_BALANCED or balance.covariate.name in used
        for row in _rows(balance, label_and_name(model.labels, balance.covariate.name))
    ]
    arms = [f"{arm.arm} (n = {arm.n:,})" for arm in model.overall.arms]
    return TextTable(
        ["Covariate", "Level", *arms, "Standardized difference"], [("", rows)], n_names=2
    )


def _least_balanced(model: Model, trial: Trial) -> dict[int, str]:
    """A remark for each leaf, by position, in which any covariate differs between the arms."""
    largest, remarks = np.zeros(len(model.leaves)), {}
    for balance in covariate_balance(trial, leaf_positions(model.splits, trial.variables)):
        for position in np.flatnonzero(balance.difference > largest).tolist():
            largest[position] = balance.difference[position]
            remarks[position] = (
                f". Largest standardized difference: {_difference(largest[position])}, "
                f"in {label_and_name(model.labels, balance.covariate.name)}"
            )
    return remarks


def _rows(balance: Balance, name: str) -> list[Row]:
    covariate, missing = balance.covariate, balance.missing[0]
    if covariate.kind == "numeric":
        pairs = zip(balance.mean.flat, balance.sd.flat, strict=True)
        rows = [["", *(_mean_and_sd(mean, sd) for mean, sd in pairs)]]
    elif not 0 < len(covariate.levels) <= _MOST_LEVELS:
        rows = [[f"{len(covariate.levels):,} levels", *[""] * len(missing)]]
    else:
        rows = [
            [str(level), *(NOT_ESTIMABLE if math.isnan(s) else f"{s:.1%}" for s in shares)]
            for level, shares in zip(covariate.levels, balance.mean[0].T, strict=True)
        ]
    if covariate.n_missing:
        rows.append(["(number missing)", *(f"{n:,}" for n in missing)])
    first = [name, *rows[0], _difference(balance.difference[0])]
    return [first, *(["", *row, ""] for row in rows[1:])]


def _mean_and_sd(mean: float, sd: float) -> str:
    return NOT_ESTIMABLE if math.isnan(mean) else f"{format_mean(mean, sd)} ({format_mean(sd, sd)})"


def _difference(value: float) -> str:
    if math.isinf(value):
        return "no overlap"
    return NOT_ESTIMABLE if math.isnan(value) else f"{value:.2f}"
