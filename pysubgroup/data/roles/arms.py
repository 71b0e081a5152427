"""The treatment arms, and which is the reference."""

import re
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from pysubgroup.data.columns.labels import LabelIndex, identity
from pysubgroup.data.columns.level_order import ordered_levels
from pysubgroup.data.columns.table import Column
from pysubgroup.data.columns.values import Levels, Rows, among, as_levels, blanks_advice
from pysubgroup.data.messages import Notices, count, listing, nearest, quote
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
# Among them the ARM and ARMCD that CDISC gives to subjects without an arm.
_NOT_RANDOMIZED = re.compile(
    r"screen(ing)? ?fail(ure|ed)?s?|failed screen(ing)?|scrnfail|notassgn|ineligible"
    r"|(not|non|un|never) ?(randomi[sz]ed|assigned|allocated|enrolled|eligible)"
)
_FEWEST_TO_SPLIT = 10  # twice the default of `min_arm_size`


def means_not_randomized(arm: Label) -> bool:
    return bool(_NOT_RANDOMIZED.fullmatch(re.sub("[-_]", " ", str(identity(arm)))))


def randomized_rows(column: Column, roles: Roles, rows: Rows, notices: Notices) -> Rows:
    """Without the subjects who have no arm, unless the caller named their label as one."""
    if not any(map(means_not_randomized, column.labels or ())):
        return rows
    levels = as_levels(column, rows, Notices())
    named = [x for x in (roles.reference, *(roles.ordered.get(column.name) or ())) if x is not None]
    out = [means_not_randomized(x) and LabelIndex(named).find(x) is None for x in levels.labels]
    if not any(out):
        return rows
    labels = f"{listing(compress(levels.labels, out))} in {quote(column.name)}"
    if out.count(False) < 2:
        notices.add(
            "not_randomized_kept",
            f"{labels} seems to mean not randomized, but was analysed as an arm, since fewer than "
            "two others are left. Check the column.",
        )
        return rows
    kept = among(np.array([*(not x for x in out), False])[levels.codes()], rows)
    notices.add(
        "not_randomized",
        f"Left out {count(len(levels.codes(rows)) - int(kept.sum()), 'row')} as not randomized: "
        f"{labels}. If that is an arm, rename it or list the arms in {ticked('ordered')}.",
    )
    return kept


def check_arm_sizes(arm: NDArray[np.int64], arms: Levels, name: str, notices: Notices) -> None:
    """Name an arm that alone would keep a larger trial from being split."""
    sizes = np.bincount(arm).tolist()
    for label, size in zip(arms.labels, sizes, strict=True):
        if size < _FEWEST_TO_SPLIT <= max(sizes) / 2:
            notices.about(
                "small_arm",
                "Every subgroup needs subjects of every arm, so an arm this small can prevent any "
                f"split: {{}}. If it is not wanted, keep the others with {ticked('where')} when "
                "reading the file.",
                name,
                f"{quote(label)} in {quote(name)} ({count(size, 'subject')})",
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
            + blanks_advice(column, arms)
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
