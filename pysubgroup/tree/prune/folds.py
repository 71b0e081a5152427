"""Cross-validation folds."""

from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Integers
from pysubgroup.outcomes.scale import Scale
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.tree.arrays import HeldOut


class Draw(NamedTuple):
    """The trial's rows or a resample of them, with their folds."""

    rows: Integers  # ascending; a row drawn twice is listed twice
    folds: Integers  # (round, len(rows)), -1 outside the search; no rounds means no pruning


def with_folds(
    scale: Scale,
    subjects: Subjects,
    rows: Integers,
    n_folds: int,
    n_rounds: int,
    rng: np.random.Generator,
    by_subject: bool = False,
) -> Draw:
    """Folds for the rows that take part in the search. `by_subject` keeps copies in one fold."""
    folds = np.full((n_rounds if n_folds else 0, len(rows)), -1, np.int64)
    if n_folds:
        searched = scale.is_informative(subjects.take(rows))
        dealt, copies = rows[searched], slice(None)
        if by_subject:
            dealt, copies = np.unique(dealt, return_inverse=True)  # type: ignore[assignment]
        group = fold_groups(scale, subjects)[dealt]
        folds[:, searched] = draw_folds(group, n_folds, n_rounds, rng)[:, copies]
    return Draw(rows, folds)


def fold_groups(scale: Scale, subjects: Subjects) -> Integers:
    """What the folds are balanced for: the arm, and whether the subject has an event."""
    # Arms are numbered as they first appear, so that the reference does not change the folds.
    first_rows = [np.argmax(subjects.arm == arm) for arm in range(subjects.n_arms)]
    group, events = 2 * np.argsort(np.argsort(first_rows))[subjects.arm], scale.events(subjects)
    return (group if events is None else group + (events > 0)).astype(np.uint8)


def draw_folds(group: Integers, n_folds: int, n_rounds: int, rng: np.random.Generator) -> Integers:
    """Labels of shape (n_rounds, n), dealt in turn to the shuffled subjects of each group."""
    folds = np.empty((n_rounds, len(group)), np.int64)
    dealt = np.arange(len(group)) % min(n_folds, len(group))
    for labels in folds:
        shuffled = rng.permutation(len(group))
        labels[shuffled[np.argsort(group[shuffled], kind="stable")]] = dealt
    return folds


# The tree of all the rows is grown as that of one fold which holds none of them out.
NOTHING_HELD_OUT = HeldOut(np.empty(0, np.int64), np.zeros(2, np.int64), np.array([0, 1]))


def held_out_rows(rows: Integers, folds: Integers) -> HeldOut:
    """List these rows by their labels, of shape (n_rounds, len(rows))."""
    listed = np.empty(folds.shape, np.int64)
    starts, round_starts = [0], [0]
    for labels, out in zip(folds, listed, strict=True):
        sizes = np.bincount(labels)
        small = labels.astype(np.min_scalar_type(len(sizes)))  # which numpy sorts by radix
        out[:] = rows[small.argsort(kind="stable")]
        starts += (starts[-1] + sizes[sizes > 0].cumsum()).tolist()
        round_starts.append(len(starts) - 1)
    return HeldOut(listed.reshape(-1), np.array(starts), np.array(round_starts))
