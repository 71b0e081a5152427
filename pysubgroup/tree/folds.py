"""Random streams and cross-validation folds."""

from typing import NamedTuple

import numpy as np

from pysubgroup.compiled import Integers

FOLD_STREAM, BOOTSTRAP_STREAM, PERMUTATION_STREAM = 0, 1, 2


def random_stream(seed: int, purpose: int, index: int = 0) -> np.random.Generator:
    """An independent generator, the same whichever process asks for it and in whatever order."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, index)))


def draw_folds(
    stratum: Integers, n_folds: int, n_rounds: int, rng: np.random.Generator
) -> Integers:
    """Labels of shape (n_rounds, n), dealt in turn to the shuffled subjects of each stratum."""
    folds = np.empty((n_rounds, len(stratum)), np.int64)
    dealt = np.arange(len(stratum)) % min(n_folds, len(stratum))
    for labels in folds:
        shuffled = rng.permutation(len(stratum))
        labels[shuffled[np.argsort(stratum[shuffled], kind="stable")]] = dealt
    return folds


class HeldOut(NamedTuple):
    """The folds with any rows, round after round: fold k is `rows[starts[k]:starts[k + 1]]`."""

    rows: Integers
    starts: Integers
    round_starts: Integers  # likewise, the folds of each round


NO_FOLDS = HeldOut(np.empty(0, np.int64), np.zeros(1, np.int64), np.zeros(1, np.int64))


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
