"""The candidate covariates as blocks of arrays, a few at a time, so that memory stays small."""

from collections.abc import Callable, Collection, Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data.trial import Covariate, Features, Trial

_VALUES_PER_BLOCK = 2**21


class Block(NamedTuple):
    variables: Integers  # positions among the candidates
    values: np.ndarray  # the first axis is the variable, and the last the subject


class Candidates:
    """The variables that may modify the effect, numbered in name order."""

    def __init__(self, covariates: Sequence[Covariate], features: Features) -> None:
        self.covariates, self.features = covariates, features
        self.bonus = np.zeros(len(covariates))  # added to each one's score
        self.is_ordinal = np.array([c.kind != "categorical" for c in covariates], np.bool_)
        self.n_levels = np.array([len(c.levels) for c in covariates], np.int64)
        self._n_codes = self.n_levels + [c.n_missing > 0 for c in covariates]
        self._column = (
            np.where(self.is_ordinal, self.is_ordinal.cumsum(), (~self.is_ordinal).cumsum()) - 1
        )

    @classmethod
    def of(cls, trial: Trial) -> "Candidates":
        return cls(trial.schema.covariates, trial.features)

    def favouring(self, names: Collection[str]) -> "Candidates":
        """These variables together get about half of the test's level, if they had less."""
        favoured, result = (
            np.array([c.name in names for c in self.covariates], np.bool_),
            copy(self),
        )
        if 0 < 2 * favoured.sum() < len(self):
            result.bonus = favoured * 2 * np.log(len(self) / favoured.sum() - 1)
        return result

    def __len__(self) -> int:
        return len(self.covariates)

    def numbers(
        self, variables: Integers, rows: Integers, cost: int, least: int = 1
    ) -> Iterator[Block]:
        """The ordinal ones among `variables`. `cost` is the values made of each one of these."""
        for some in _pieces(variables[self.is_ordinal[variables]], cost * len(rows), least):
            columns = self._column[some]
            span = self.features.ordinal[:, columns[0] : columns[-1] + 1][rows]
            yield Block(some, span.T[columns - columns[0]])

    def codes(
        self, variables: Integers, rows: Integers, cost: Callable[[int], int], least: int = 1
    ) -> Iterator[tuple[Block, int]]:
        """The categorical ones, and the number of codes that all in the block have."""
        variables = variables[~self.is_ordinal[variables]]
        for n_codes in np.unique(self._n_codes[variables]).tolist():
            alike = variables[self._n_codes[variables] == n_codes]
            for some in _pieces(alike, cost(n_codes) * len(rows), max(1, least // n_codes)):
                yield Block(some, self.features.codes[self._column[some]][:, rows]), n_codes


def _pieces(variables: Integers, cost: int, least: int) -> Iterator[Integers]:
    width = max(least, _VALUES_PER_BLOCK // max(cost, 1))
    return (variables[start : start + width] for start in range(0, len(variables), width))


def with_missing_indicators(block: Block, missing: Flags) -> Iterator[Block]:
    """Columns (variable, column, subject): the values, and an indicator if any is missing."""
    has_missing = missing.any(axis=1)
    if not has_missing.all():
        yield Block(block.variables[~has_missing], block.values[~has_missing, None])
    if has_missing.any():
        both = np.where(missing, 0.0, block.values)[has_missing], missing[has_missing]
        yield Block(block.variables[has_missing], np.stack(both, axis=1))


def indicators(block: Block, n_codes: int, most: int) -> Block:
    """A column for each code but the first. Beyond `most` levels, the smallest are pooled."""
    codes = block.values
    if n_codes > most:
        sizes = np.array([np.bincount(each, minlength=n_codes) for each in codes])
        places = np.argsort(np.argsort(-sizes, axis=1, kind="stable"), axis=1).clip(max=most - 1)
        codes, n_codes = np.take_along_axis(places, codes.astype(np.intp), axis=1), most
    return Block(block.variables, (codes[:, None] == np.arange(1, n_codes)[:, None]).astype(float))


def mid_ranks(values: Floats) -> Floats:
    """Along the last axis, from 0 to 1, with ties at their average. Missing values come last."""
    n = values.shape[1]
    order = values.argsort(axis=1)
    ascending = np.take_along_axis(values, order, axis=1)
    rises = ascending[:, 1:] != ascending[:, :-1]
    ranks = np.empty(values.shape)
    if rises.all():
        np.put_along_axis(ranks, order, np.arange(n) / n, axis=1)
        return ranks
    first, last = np.zeros(values.shape), np.full(values.shape, n - 1.0)
    first[:, 1:] = np.maximum.accumulate(rises * np.arange(1, n), axis=1)
    last[:, :-1] = np.minimum.accumulate(np.where(rises, np.arange(n - 1), n - 1)[:, ::-1], axis=1)[
        :, ::-1
    ]
    np.put_along_axis(ranks, order, (first + last) / (2 * n), axis=1)
    return ranks


def whitening(gram: Floats, least: float) -> Floats:
    """For each variable's matrix, W such that W'W is its pseudo-inverse. Spare rows are 0."""
    if gram.shape[1] == 1:
        return (gram > least) / np.sqrt(np.maximum(gram, least))
    values, vectors = np.linalg.eigh(gram)
    is_kept = values > np.maximum(least, 1e-10 * values[:, -1:])
    return (vectors * (is_kept / np.sqrt(np.maximum(values, least)))[:, None]).swapaxes(1, 2)
