"""The check of proportional hazards in the fitted Cox model."""

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.data.splits import assign_leaves
from pysubgroup.data.trial import Trial, Variables
from pysubgroup.errors import DataError, DataWarning
from pysubgroup.outcomes.trial_model import stratify
from pysubgroup.reporting.text_table import TextTable
from pysubgroup.reporting.words import NOT_ESTIMABLE, format_p
from pysubgroup.results.model import Model
from pysubgroup.survival import proportional_hazards_test

_MOST_CELLS = 200  # the design is a dense matrix, with a column for each arm of each leaf


def cox_design(model: Model, trial: Trial) -> dict[str, pd.DataFrame]:
    """The columns of `leaf + leaf:arm` and of what the model adjusts for, by term."""
    nodes = assign_leaves(model.splits, trial.variables)
    terms, slopes = {}, {}
    for leaf in model.leaves:
        member = nodes == leaf.node
        # Centred within the leaf, or a drift of the whole leaf's hazard would look like the arm's.
        terms[f"Treatment in node {leaf.node}" if model.splits else "Treatment"] = {
            f"node {leaf.node}, arm {k}": member * ((trial.arm == k) - arm.n / leaf.n)
            for k, arm in enumerate(leaf.arms[1:], 1)
        }
        if leaf.term:
            values = trial.variables[leaf.term.variable]
            slopes[f"node {leaf.node}, slope"] = member * np.nan_to_num(values - leaf.term.centre)
    terms["Subgroup"] = {f"node {leaf.node}": nodes == leaf.node for leaf in model.leaves[1:]}
    terms["Adjustment terms"] = slopes
    named = Variables(trial.schema.adjust_for, trial.adjusters)
    for column in model.coefficients:
        name = column.variable
        source = named if name in named else trial.variables
        part = ", missing" if column.missing else f" = {column.level}" * (column.level is not None)
        values = column.values(source.covariates[name], source[name])
        terms.setdefault(f"Covariate {name}", {})[name + part] = values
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
    strata = stratify(Variables(trial.schema.strata, trial.strata), trial.n)[0]
    options: dict[str, Any] = {"strata": strata, "ties": trial.schema.estimand.ties}
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):  # they are shown below
            test = proportional_hazards_test(
                trial.outcome, trial.event, cox_design(model, trial), **options
            )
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
