"""The score test of whether the effect varies with any variable, by flipping signs."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.effects.columns import (
    Block,
    Candidates,
    indicators,
    mid_ranks,
    whitening,
    with_missing_indicators,
)
from pysubgroup.effects.node import NodeFit
from pysubgroup.tolerances import TIE

MOST_COLUMNS = 400  # of one factor, over all arms
_SKEW_ALLOWANCE = 0.75  # of the Edgeworth term; all of it overcorrects below about 25 events
_LEAST_BLOCK = 32  # columns, or drawing the signs would cost more than using them
_SIGNS_AT_A_TIME = 2**18
_SIGNS_OF_BYTE = 1.0 - 2.0 * np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)


class ScoreTest(NamedTuple):
    scores: Floats  # by variable, on the scale of a chi-squared with 1 df
    null: Floats  # by flip: the largest of them

    def p_values(self) -> Floats:
        """Each variable's, allowing for all of them."""
        return family_wise_p(self.scores, self.null)


def family_wise_p(scores: Floats, null: Floats) -> Floats:
    below = np.sort(null).searchsorted(scores - TIE * np.maximum(scores, 1.0))
    return (1 + len(null) - below) / (1 + len(null))


def is_borderline(p_value: float, alpha: float, n_flips: int) -> bool:
    """Whether the p-value is within two of its Monte Carlo standard errors of `alpha`."""
    return abs(p_value - alpha) < 2 * (alpha * (1 - alpha) / n_flips) ** 0.5


def draw_flips(n_subjects: int, n_flips: int, rng: np.random.Generator) -> Integers:
    """Bytes (subject, flip / 8), whose bits from the highest down say whether a sign is flipped."""
    return rng.integers(256, size=(n_subjects, -(-n_flips // 8)), dtype=np.uint8)


def score_test(
    node: NodeFit,
    candidates: Candidates,
    n_flips: int,
    rng: np.random.Generator,
    advance: Callable[[int], Any] = lambda n_variables: None,
) -> ScoreTest:
    n, arms = len(node.rows), node.arm_columns()
    flips = draw_flips(n, n_flips, rng)
    share = node.weight / (node.weight @ arms).clip(1e-300)[node.arm]  # of the arm's weight
    # An arm's fit takes up part of a subject's term, which the flips must not lack: 1/n of its
    # variance among equals, and far more for a subject of great weight.
    equal_share = 1 / arms.sum(axis=0).clip(2)[node.arm]
    kept = (1 - share).clip(0) ** 1.5 / (1 - equal_share)
    u = node.centred_arms()[1:] * np.divide(node.residual, kept, np.zeros(n), where=kept > 1e-6)
    u /= np.hypot.reduce(u.ravel()).clip(1e-300)
    scores, null = np.zeros(len(candidates)), np.zeros(n_flips)
    for block in _columns(candidates, node):
        centred = block.values - (block.values @ (arms * share[:, None])) @ arms.T
        terms = (centred[:, :, None] * u).reshape(len(centred), -1, n)
        found = (
            _scores(terms, kept, flips)[:, : 1 + n_flips] + candidates.bonus[block.variables, None]
        )
        scores[block.variables], null = found[:, 0], np.maximum(null, found[:, 1:].max(axis=0))
        advance(len(found))
    return ScoreTest(scores, null)


def _scores(terms: Floats, kept: Floats, flips: Integers) -> Floats:
    """From S as (variable, column, subject): each variable's score, and then its flipped ones."""
    whiten = whitening(terms @ terms.swapaxes(1, 2), 1e-20)
    terms = whiten * terms if terms.shape[1] == 1 else whiten @ terms
    df, leverage = whiten.any(axis=2).sum(axis=1), np.einsum("vcs,vcs->vs", terms, terms)
    rows = terms.reshape(-1, terms.shape[2])
    totals = np.column_stack([rows @ kept, _flipped(rows, flips)])
    statistics = (totals**2).reshape(len(df), terms.shape[1], -1).sum(axis=1)
    # Skewed terms, as with rare events, raise the statistic's mean. Flips cannot show that.
    squares = leverage * leverage
    skew = ((terms @ leverage[..., None]) ** 2).sum(axis=(1, 2)) - (squares * leverage).sum(axis=1)
    statistics[:, 0] /= 1 + _SKEW_ALLOWANCE * skew / np.maximum(df, 1)
    variance = 2 * (df - squares.sum(axis=1))  # of the flipped statistic, exactly
    return to_one_df(statistics, df[:, None], variance[:, None])


def to_one_df(statistic: Floats, df: Integers, variance: Floats | Integers) -> Floats:
    """The chi-squared with 1 df of about the same tail, by Wilson and Hilferty's cube root.

    The statistic has the mean `df` and this variance. One that cannot vary gives 0.
    """
    is_known, mean = variance > 1e-6, np.maximum(df, 1)
    spread = np.where(is_known, variance / (9 * mean**2), 1.0)
    root = 7 / 9 + (np.cbrt(statistic / mean) - 1 + spread) * np.sqrt(2 / (9 * spread))
    root = np.maximum(root, 0.0) * is_known
    return root * root * root


def _columns(candidates: Candidates, node: NodeFit) -> Iterator[Block]:
    everything, n_effects = np.arange(len(candidates)), node.n_arms - 1
    least, most = max(1, _LEAST_BLOCK // n_effects), max(2, MOST_COLUMNS // n_effects)
    for block in candidates.numbers(everything, node.rows, n_effects, least):
        ranks = block._replace(values=mid_ranks(block.values))
        yield from with_missing_indicators(ranks, np.isnan(block.values))
    for block, n_codes in candidates.codes(
        everything, node.rows, lambda n: min(n, most) * n_effects, least
    ):
        yield indicators(block, n_codes, most)


def _flipped(terms: Floats, flips: Integers) -> Floats:
    """Each row's sum under each flip of the subjects' signs."""
    totals = np.zeros((len(terms), 8 * flips.shape[1]))
    step = max(256, _SIGNS_AT_A_TIME // totals.shape[1])
    for start in range(0, len(flips), step):
        signs = _SIGNS_OF_BYTE.take(flips[start : start + step], axis=0)
        totals += terms[:, start : start + step] @ signs.reshape(len(signs), -1)
    return totals
