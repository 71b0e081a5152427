"""Tables of prespecified subgroups that are hard to lay out."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pysubgroup import DataWarning, subgroup_table
from pysubgroup.data.trial import ColumnLabel
from tests.outcomes.harsh import estimand, formula, with_outcomes
from tests.reporting.figure_trials import LONG_ARMS, LONG_SITES

LABELS = {
    "arm": ColumnLabel("Planned treatment"),
    "age": ColumnLabel("Age", "years"),
    "sex": ColumnLabel("Sex"),
    "race": ColumnLabel("Race"),
    "region": ColumnLabel("Geographic region of the enrolling centre"),
    "ecog": ColumnLabel("ECOG performance status"),
    "egfr": ColumnLabel("Baseline estimated glomerular filtration rate", "mL/min/1.73 m²"),
    "bmi": ColumnLabel("Body mass index (kg/m²)", "kg/m²"),
    "lines": ColumnLabel("Prior lines of systemic therapy, as counted by the investigator"),
    "smoker": ColumnLabel("Smoking history"),
    "pdl1": ColumnLabel("PD-L1 tumour proportion score", "%"),
    "liver": ColumnLabel("Liver metastases"),
    "diabetes": ColumnLabel("Type 2 diabetes at baseline"),
}
RARE = "Native Hawaiian or other Pacific Islander"


def twelve_variables(n_arms, n=1400):
    """The rare race has subjects in one arm alone, and two variables have missing values."""
    rng = np.random.default_rng(3)

    def factor(levels, p=None):
        return pd.Categorical(rng.choice(levels, n, p=p), levels)

    frame = pd.DataFrame(
        {
            "arm": factor(LONG_ARMS[:n_arms]),
            "age": rng.normal(63, 10, n).round(),
            "sex": factor(["Male", "Female"]),
            "race": factor(["White", "Black or African American", RARE], [0.95, 0.05, 0]),
            "region": factor(LONG_SITES),
            "ecog": rng.integers(2, size=n),
            "egfr": np.where(rng.random(n) < 0.03, np.nan, rng.normal(70, 18, n)),
            "bmi": rng.normal(28, 5, n).round(1),
            "lines": rng.choice([1, 2, 3], n, p=[0.6, 0.3, 0.1]),
            "smoker": factor(["Never", "Former or current"]),
            "pdl1": np.where(rng.random(n) < 0.1, np.nan, rng.uniform(0, 100, n).round()),
            "liver": factor(["Yes", "No"], [0.2, 0.8]),
            "diabetes": factor(["Yes", "No"], [0.3, 0.7]),
        }
    )
    frame.loc[frame.index[frame["arm"] == LONG_ARMS[1]][:3], "race"] = RARE
    benefit = (frame["arm"] != LONG_ARMS[0]) * (0.15 + 0.6 * (frame["pdl1"] >= 50))
    return with_outcomes(frame, (0.4 * frame["ecog"] - 0.4 - benefit).to_numpy(), rng)


def quiet_table(*arguments, **keywords):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return subgroup_table(*arguments, **keywords)


@cache
def long_table(scale, n_arms=2):
    table = quiet_table(
        twelve_variables(n_arms),
        formula(scale, " + strata(region)"),
        by=list(LABELS)[1:],
        cuts={"age": [65, 75], "bmi": 30, "pdl1": 50},
        closed="left",
        **estimand(scale),
    )
    return replace(table, labels=LABELS)
