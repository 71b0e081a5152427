"""The log-rank test of equal hazards in two or more groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.data.columns.values import as_levels
from pysubgroup.data.messages import listing, quote
from pysubgroup.errors import DataError
from pysubgroup.survival.follow_up import read_follow_up
from pysubgroup.survival.options import printed

MAX_GROUPS = 200


@dataclass(frozen=True, eq=False, repr=False)
class LogrankTest:
    """`table` has each group's n and its observed and expected events.

    `covariance` is that of observed minus expected.
    """

    statistic: float
    df: int
    p_value: float
    table: pd.DataFrame
    covariance: pd.DataFrame
    conventions: dict[str, Any]
    notices: tuple[str, ...]

    def __repr__(self) -> str:
        result = f"chi-squared {self.statistic:.6g} on {self.df} df, p = {self.p_value:.4g}"
        return printed([f"Log-rank test: {result}"], self.table, self.conventions, self.notices)


def logrank_test(
    time: Any, event: Any, group: Any, *, event_value: Any = None, timefix: bool = True
) -> LogrankTest:
    """Test whether the groups have one hazard, with the hypergeometric variance for ties.

    `group` holds each subject's group. The other parameters are those of `kaplan_meier`.
    """
    from scipy.special import chdtrc

    sample, (column,) = read_follow_up(time, event, event_value, timefix, [("group", group)])
    name = quote(column.name)
    levels = as_levels(column, sample.complete, sample.notices, keep_order=True)
    labels, code = levels.labels, levels.codes()[sample.source_row]
    if not 2 <= len(labels) <= MAX_GROUPS:
        raise DataError(
            f"The log-rank test compares 2 to {MAX_GROUPS} groups, but {name} has "
            f"{len(labels):,}: {listing(labels, 5)}. Check the column and any filter on the rows."
        )
    events, at_risk = sample.total(sample.event), sample.at_risk()
    failed = events > 0
    if not failed.any():
        raise DataError("There are no events to compare. Check the event's coding.")
    events, at_risk = events[failed], at_risk[failed]
    share = np.array([sample.at_risk(code == k)[failed] for k in range(len(labels))]) / at_risk
    observed, expected = np.bincount(code, sample.event), share @ events
    spread = events * (at_risk - events) / np.maximum(at_risk - 1, 1)
    covariance = np.diag(share @ spread) - (share * spread) @ share.T

    compared = np.flatnonzero(share @ spread > 0)
    if len(compared) < 2:
        raise DataError(
            f"No event occurs while two groups of {name} are at risk and someone outlasts it, so "
            "the groups cannot be compared. Check the times and the event's coding."
        )
    if idle := [label for k, label in enumerate(labels) if k not in compared]:
        sample.notices.add(
            "idle_group",
            f"In {name}, nobody in {listing(idle)} is at risk at any event. The test compares the "
            "other groups, on fewer degrees of freedom.",
        )
    free = compared[1:]
    excess = (observed - expected)[free]
    statistic = float(excess @ np.linalg.solve(covariance[np.ix_(free, free)], excess))
    index = pd.Index(labels, name=column.name)
    counts = {"n": np.bincount(code), "observed": observed.astype(np.int64), "expected": expected}
    return LogrankTest(
        statistic=statistic,
        df=len(free),
        p_value=float(chdtrc(len(free), statistic)),
        table=pd.DataFrame(counts, index),
        covariance=pd.DataFrame(covariance, index, index),
        conventions={"timefix": bool(timefix)},
        notices=sample.announce(),
    )
