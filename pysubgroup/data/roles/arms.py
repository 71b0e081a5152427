"""The treatment arms, and which is the reference."""

import re

import numpy as np
from numpy.typing import NDArray

from pysubgroup.data.columns.labels import LabelIndex, identity
from pysubgroup.data.columns.level_order import ordered_levels
from pysubgroup.data.columns.table import Column
from pysubgroup.data.columns.values import Levels, Rows, as_levels
from pysubgroup.data.messages import Notices, listing, nearest, quote
from pysubgroup.data.trial import Label, Roles
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

MAX_ARMS = 20
# From the plainest sign of a control arm to the least plain.
_CONTROLS = tuple(
    re.compile(pattern)
    for pattern in (
        r"placebo|pbo",
        r"control|ctrl|ctl",
        r"0|no|n|false|none|untreated|no treatment|sham|vehicle|obs|observation",
        r"soc|standard|standard (of )?care|usual care",
        r"(.*\W)?placebo(\W.*)?",
        r"(.*\W)?control(\W.*)?",
    )
)


def read_arms(column: Column, roles: Roles, rows: Rows, notices: Notices) -> Levels:
    """The arms, with the reference first and the rest in level order."""
    name = quote(column.name)
    if column.name in roles.ordered:
        levels = ordered_levels(column, roles.ordered[column.name], rows, notices)
    else:
        levels = as_levels(column, rows, notices, keep_order=True)
    arms = levels.labels
    if len(arms) < 2:
        raise DataError(
            f"The treatment {name} has only one arm among the analysed rows, {listing(arms)}. "
            "A treatment effect needs at least two; check the column and any filter on the rows."
        )
    if len(arms) > MAX_ARMS:
        raise DataError(
            f"The treatment {name} has {len(arms):,} arms ({listing(arms, 5)}); the limit is "
            f"{MAX_ARMS}. Check that it is the right column, or group its values."
        )
    first = _control(arms) if roles.reference is None else LabelIndex(arms).find(roles.reference)
    if first is None:
        raise DataError(
            f"The reference {quote(roles.reference)} is not an arm of {name}. "
            + nearest(roles.reference, arms, "arms")
        )
    return levels.reordered([first, *(i for i in range(len(arms)) if i != first)])


def require_events(
    event: NDArray[np.float64], arm: NDArray[np.int64], arms: tuple[Label, ...], roles: Roles
) -> None:
    events = np.bincount(arm, weights=event, minlength=len(arms))
    without = [label for label, n in zip(arms, events, strict=True) if n == 0]
    if without:
        raise DataError(
            f"There are no events in arm {listing(without)} of {quote(roles.treatment)}, so no "
            f"hazard ratio can be estimated. Check the coding of {quote(roles.event)} and "
            f"{ticked('event_value')}, or leave that arm out."
        )


def _control(arms: tuple[Label, ...]) -> int:
    texts = [str(identity(arm)) for arm in arms]
    for pattern in _CONTROLS:
        matches = [i for i, text in enumerate(texts) if pattern.fullmatch(text)]
        if len(matches) == 1:
            return matches[0]
    return 0
