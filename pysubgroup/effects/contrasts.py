"""Every admissible split of a node, and how the effect differs between its two sides."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.effects.columns import Block, Candidates
from pysubgroup.effects.node import NodeFit

ALL_SUBSETS_BELOW = 10  # levels
_COUNT, _WEIGHT, _RESIDUAL, _SQUARE, _NEEDED = range(5)  # what is summed in each arm


class Limits(NamedTuple):
    leaf_size: int
    arm_size: int


class Splits(NamedTuple):
    """Some variables' admissible splits, each variable's in the order that breaks ties."""

    variable: Integers
    number: Integers  # which of its variable's splits; `NodeSplits.left_side` reads it
    left: Floats  # (split, sum): over its left side
    share: Floats  # of its variable's prior probability


class Contrasts(NamedTuple):
    """(split, arm): left less right in the arm's mean residual, and its variance."""

    difference: Floats
    variance: Floats

    def statistic(self) -> Floats:
        """d²/V for two arms: how far the differences are from being the same in every arm."""
        precision = 1 / self.variance
        common = (precision * self.difference).sum(axis=1) / precision.sum(axis=1)
        return (precision * (self.difference - common[:, None]) ** 2).sum(axis=1)


class NodeSplits:
    """`extra` (subject, column) is summed over each left side too, after the arms' sums."""

    def __init__(
        self, node: NodeFit, candidates: Candidates, limits: Limits, extra: Floats | None = None
    ) -> None:
        self.node, self._candidates, self._limits = node, candidates, limits
        own = np.column_stack(
            [node.copies, node.weight, node.residual, node.residual**2, node.needed]
        )
        self._shape, self._n_own = (own.shape[1], node.n_arms), own.shape[1] * node.n_arms
        by_arm = (own[:, :, None] * node.arm_columns()[:, None]).reshape(len(own), -1)
        self.terms = by_arm if extra is None else np.column_stack([by_arm, extra])
        self.total = self.terms.sum(axis=0)

    def of(self, variables: Integers) -> Iterator[Splits]:
        rows, cost = self.node.rows, self.terms.shape[1]
        for block in self._candidates.numbers(variables, rows, cost):
            yield self._ordinal(block)
        for block, n_codes in self._candidates.codes(variables, rows, lambda _: 2):
            yield from self._categorical(block, n_codes)

    def contrasts(self, left: Floats) -> Contrasts:
        """The variance is the model's or the robust one, whichever adds up to more."""
        left, right = self._by_arm(left), self._by_arm(self.total - left)
        a, b = 1 / left[:, _WEIGHT], 1 / right[:, _WEIGHT]
        model = self.node.dispersion * (a + b)
        robust = left[:, _SQUARE] * a * a + right[:, _SQUARE] * b * b
        is_robust = (robust.sum(axis=1) > model.sum(axis=1))[:, None]
        variance = np.where(is_robust, np.maximum(robust, 1e-6 * model), model)
        return Contrasts(left[:, _RESIDUAL] * a - right[:, _RESIDUAL] * b, variance)

    def weights(self, left: Floats) -> Floats:
        return self._by_arm(left)[:, _WEIGHT].sum(axis=1)

    def extra(self, left: Floats) -> Floats:
        return left[:, self._n_own :]

    def is_informed(self, left: Floats) -> Flags:
        """Whether every arm has some weight on both sides."""
        weight, whole = self._by_arm(left)[:, _WEIGHT], self._by_arm(self.total[None])[:, _WEIGHT]
        return (np.minimum(weight, whole - weight) > 1e-9 * whole.sum()).all(axis=1)

    def left_side(self, variable: int, number: int) -> Flags:
        """The subjects that one of a variable's splits sends left."""
        one = np.array([variable])
        for block in self._candidates.numbers(one, self.node.rows, 1):
            (values,), (n_lowest, missing_left) = block.values, divmod(number, 2)
            cut = np.sort(values)[n_lowest - 1] if n_lowest else -np.inf
            return (values <= cut) | (np.isnan(values) & bool(missing_left))
        ((block, n_codes),) = self._candidates.codes(one, self.node.rows, lambda _: 1)
        present, level = np.unique(block.values[0], return_inverse=True)
        if len(present) < ALL_SUBSETS_BELOW:
            return _subsets(len(present))[number, level] > 0
        orders = self._orders(self._level_sums(block, n_codes)[0, present])
        is_left = np.isin(level, orders[number // len(present), : number % len(present) + 1])
        return is_left if is_left[level.argmin()] else ~is_left

    def _by_arm(self, sums: Floats) -> Floats:
        return sums[:, : self._n_own].reshape(len(sums), *self._shape)

    def _admissible(self, variable: Integers, number: Integers, left: Floats) -> Splits:
        left = np.asfortranarray(left)  # so that the many splits are numpy's inner loop
        sides, whole = self._by_arm(left), self._by_arm(self.total[None])
        size, n = sides[:, _COUNT].sum(axis=1), whole[0, _COUNT].sum()
        smaller = np.minimum(sides, whole - sides)
        allowed = (
            (np.minimum(size, n - size) >= self._limits.leaf_size)
            & (smaller[:, _COUNT] >= self._limits.arm_size).all(axis=1)
            & (smaller[:, _NEEDED:] > 0).all(axis=(1, 2))
            & self.is_informed(left)
        )
        variable = variable[allowed]
        share = 1 / np.bincount(variable)[variable]
        return Splits(variable, number[allowed], left.T.compress(allowed, axis=1).T, share)

    def _ordinal(self, block: Block) -> Splits:
        """Split 2k sends the k lowest subjects left, and 2k + 1 the missing ones with them."""
        order = block.values.argsort(axis=1)
        ascending = np.take_along_axis(block.values, order, axis=1)
        running = self.terms.T.take(order, axis=1).cumsum(axis=2)
        own, place = np.nonzero(ascending[:, 1:] > ascending[:, :-1])
        left, number = (
            running.reshape(len(running), -1).take(own * order.shape[1] + place, axis=1).T,
            2 * (place + 1),
        )
        missing = np.isnan(block.values)
        if (gaps := np.flatnonzero(missing.any(axis=1))).size:
            of_missing, again = missing @ self.terms, np.isin(own, gaps)
            left = np.concatenate([left, left[again] + of_missing[own[again]], of_missing[gaps]])
            number = np.concatenate([number, number[again] + 1, np.ones_like(gaps)])
            own = np.concatenate([own, own[again], gaps])
            in_turn = np.lexsort((number, own))
            own, number, left = own[in_turn], number[in_turn], left[in_turn]
        return self._admissible(block.variables[own], number, left)

    def _categorical(self, block: Block, n_codes: int) -> Iterator[Splits]:
        sums = self._level_sums(block, n_codes)
        is_present = sums[:, :, : self.node.n_arms].sum(axis=2) > 0
        n_present = is_present.sum(axis=1)
        for n_levels in np.unique(n_present[n_present > 1]).tolist():
            alike = n_present == n_levels
            levels = sums[alike][is_present[alike]].reshape(alike.sum(), n_levels, -1)
            if n_levels < ALL_SUBSETS_BELOW:
                left = _subsets(n_levels) @ levels
            else:
                left = np.array([each[self._orders(each)].cumsum(axis=1) for each in levels])
            left = left.reshape(len(levels), -1, levels.shape[2])
            own, number = np.divmod(np.arange(left.shape[0] * left.shape[1]), left.shape[1])
            found = self._admissible(block.variables[alike][own], number, left[own, number])
            if n_levels >= ALL_SUBSETS_BELOW:  # these were picked by their effects from all subsets
                found = found._replace(share=np.full(len(found.share), 0.5 ** (n_levels - 1)))
            yield found

    def _level_sums(self, block: Block, n_codes: int) -> Floats:
        """(variable, code, sum)."""
        if n_codes < ALL_SUBSETS_BELOW:
            return np.stack(
                [(block.values == code) @ self.terms for code in range(n_codes)], axis=1
            )
        sums = [
            [np.bincount(codes, term, n_codes) for term in self.terms.T] for codes in block.values
        ]
        return np.array(sums).swapaxes(1, 2)

    def _orders(self, levels: Floats) -> Integers:
        """The levels by the effect of each arm against the rest; with two arms, of the second."""
        sums = self._by_arm(levels)
        weight, residual = sums[:, _WEIGHT], sums[:, _RESIDUAL]
        z = np.eye(self.node.n_arms) - weight.sum(axis=0) / weight.sum()
        effect = (residual @ z) / (weight @ z**2).clip(1e-300)
        effect = np.round(effect / np.abs(effect).max().clip(1e-300), 9)  # equal effects must tie
        return effect.T[int(self.node.n_arms == 2) :].argsort(axis=1, kind="stable")


def _subsets(n_levels: int) -> Floats:
    """(subset, level). The first level is always in, and the second is the counter's lowest bit."""
    masks = 2 * np.arange(2 ** (n_levels - 1) - 1) + 1
    return (masks[:, None] >> np.arange(n_levels) & 1).astype(np.float64)
