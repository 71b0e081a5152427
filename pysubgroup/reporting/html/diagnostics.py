"""The check of proportional hazards in the fitted Cox model."""

import math
import warnings

import numpy as np
import pandas as pd

from pysubgroup.data.splits import assign_leaves
from pysubgroup.data.trial import Trial, feature_blocks
from pysubgroup.errors import DataError, DataWarning
from pysubgroup.reporting.text_table import TextTable
from pysubgroup.reporting.words import NOT_ESTIMABLE, format_p
from pysubgroup.results.model import Model
from pysubgroup.survival import proportional_hazards_test

_MOST_CELLS = 200  # the design is a dense matrix, with a column for each arm of each leaf


def cox_design(model: Model, trial: Trial) -> dict[str, pd.DataFrame]:
    """The columns of `leaf + leaf:arm` and of the leaves' adjustment terms, by term."""
    schema = model.schema
    nodes = assign_leaves(model.splits, trial.variables)
    ordinal = [covariate.name for covariate in feature_blocks(schema.covariates)[0]]
    terms, slopes = {}, {}
    for leaf in model.leaves:
        member = nodes == leaf.node
        # Centred within the leaf, or a drift of the whole leaf's hazard would look like the arm's.
        terms[f"Treatment in node {leaf.node}" if model.splits else "Treatment"] = {
            f"node {leaf.node}, arm {k}": member * ((trial.arm == k) - arm.n / leaf.n)
            for k, arm in enumerate(leaf.arms[1:], 1)
        }
        if leaf.term:
            values = trial.features.ordinal[:, ordinal.index(leaf.term.variable)]
            slopes[f"node {leaf.node}, slope"] = member * np.nan_to_num(values - leaf.term.centre)
    terms["Subgroup"] = {f"node {leaf.node}": nodes == leaf.node for leaf in model.leaves[1:]}
    terms["Adjustment terms"] = slopes
    return {name: pd.DataFrame(columns, dtype=float) for name, columns in terms.items() if columns}


def hazards_table(model: Model, trial: Trial) -> TextTable | str:
    """Grambsch and Therneau's test of each term, or the reason why there is none."""
    if (cells := len(model.leaves) * len(model.schema.arms)) > _MOST_CELLS:
        return f"It was not run: the model has {cells:,} hazards, and the limit is {_MOST_CELLS}."
    if any(each.period for each in model.baselines) or any(
        math.isnan(effect.effect) for leaf in model.leaves for effect in leaf.effects
    ):
        return (
            "It cannot be run, because the Cox model has no finite estimate for some of its "
            "hazard ratios, as when follow-up in one group ends before another's first event."
        )
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):  # they are shown below
            test = proportional_hazards_test(trial.outcome, trial.event, cox_design(model, trial))
    except DataError as error:
        return f"It could not be run. {error}"
    rows = [
        [
            "All terms" if term == test.table.index[-1] else str(term),
            NOT_ESTIMABLE if math.isnan(statistic) else f"{statistic:.2f}",
            f"{df:,}",
            format_p(p_value),
        ]
        for term, statistic, df, p_value in test.table.itertuples()
    ]
    return TextTable(["Term", "Chi-squared", "df", "p-value"], [(" ".join(test.notices), rows)])
