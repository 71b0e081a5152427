"""The search of QUINT: split whichever leaf most raises the criterion of the whole tree."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data import Trial
from pysubgroup.errors import DataError
from pysubgroup.studies.rivals import moments
from pysubgroup.studies.rivals.candidates import Candidates, Scan
from pysubgroup.studies.rivals.cells import Cut, read_columns
from pysubgroup.studies.rivals.greedy import first_best
from pysubgroup.tolerances import TIE

_LARGE_EFFECT_SIZE = 3


class Step(NamedTuple):
    """The tree after one more split."""

    node: int
    cut: Cut
    members: dict[int, Flags]  # by leaf, among all subjects of the trial
    signs: Integers  # in that order: 1 or -1 for the class in which an arm is better, or 0
    value: float


class QuintSearch:
    def __init__(self, trial: Trial, standardised: bool, least: Floats, sign: int = 1) -> None:
        self._candidates = Candidates(read_columns(trial), trial.n)
        self._subjects = moments.with_squares(trial.arm, sign * trial.outcome)
        self._standardised, self._least = standardised, least
        lower, upper = np.quantile(trial.outcome, [0.25, 0.75])
        if not standardised and lower == upper:
            raise DataError(
                f"The interquartile range of {trial.schema.outcome!r} is 0, so differences in its "
                "means have no scale. Use criterion='effect size'."
            )
        self._effect_weight = 1 / math.log1p(_LARGE_EFFECT_SIZE if standardised else upper - lower)
        self._size_weight = 1 / math.log(max(trial.n, 4) / 2)

    def steps(self, multiplicity: Floats) -> Iterator[Step]:
        """Make the best split of any leaf, for as long as there is one."""
        members = {1: np.ones(len(multiplicity), np.bool_)}
        options: dict[int, tuple[Scan, Integers, Floats]] = {}
        while True:
            measures = self._leaf_measures(members, multiplicity)
            values = []
            for place, node in enumerate(members):
                if node not in options:
                    options[node] = self._options(multiplicity * members[node])
                children = options[node][2]
                others = np.delete(measures, place, axis=1)[:, None]
                others = np.broadcast_to(others, (2, children.shape[1], len(members) - 1))
                size, effect = np.concatenate([others, children], axis=2)
                values.append(
                    self._best_class(size, effect)[0] + self._best_class(size, -effect)[0]
                )
            best = np.array([each.max(initial=-np.inf) for each in values])
            if best.max() == -np.inf:
                return
            place = first_best(best)
            node = list(members)[place]
            scan, allowed, _ = options.pop(node)
            cut = self._candidates.cut(scan, allowed[first_best(values[place])])
            parent, left = members[node], cut.goes_left
            members = members | {2 * node: parent & left, 2 * node + 1: parent & ~left}
            members = {k: members[k] for k in sorted(members, key=bin) if k != node}
            size, effect = self._leaf_measures(members, multiplicity)[:, None]
            signs = sum(s * (s * effect >= self._best_class(size, s * effect)[1]) for s in (1, -1))
            yield Step(node, cut, members, np.ravel(signs), float(best[place]))

    def value_in_trial(self, step: Step) -> float:
        """The criterion of a resample's tree and classes. A wrong-signed class has effect 0."""
        size, effect = self._leaf_measures(step.members, 1.0)
        value = 0.0
        for sign in (1, -1):
            n = size * (step.signs == sign)
            value += float(self._class_value(n.sum(), max(0.0, sign * n @ effect)))
        return value

    def effect_sizes(self, step: Step) -> Floats:
        sums = self._leaf_sums(step.members, 1.0)
        return _effect_size(sums, sums)

    def _options(self, multiplicity: Floats) -> tuple[Scan, Integers, Floats]:
        """A leaf's allowed candidates, and their children's (size or effect, candidate, side)."""
        scan = self._candidates.scan(self._subjects, multiplicity)
        allowed = np.flatnonzero(scan.leaves_at_least(self._least))
        sums = np.stack([scan.left[:, :, 0, allowed], scan.right[:, :, 0, allowed]], axis=-1)
        measures = self._measures(sums, sums.sum(axis=-1, keepdims=True))
        defined = np.isfinite(measures[1]).all(axis=1)
        return scan, allowed[defined], measures[:, defined]

    def _leaf_sums(self, members: dict[int, Flags], multiplicity: Floats | float) -> Floats:
        multiplicities = (np.where(each, multiplicity, 0.0) for each in members.values())
        return np.stack([self._subjects.sums(each) for each in multiplicities], axis=-1)

    def _leaf_measures(self, members: dict[int, Flags], multiplicity: Floats | float) -> Floats:
        sums = self._leaf_sums(members, multiplicity)
        return self._measures(sums, sums)

    def _measures(self, sums: Floats, node: Floats) -> Floats:
        effect = _effect_size(sums, node) if self._standardised else _difference(sums, node)
        return np.array([moments.size(sums), effect])

    def _best_class(self, size: Floats, effect: Floats) -> tuple[Floats, Floats]:
        """For each row of leaves, the best class of positive effects: its value and least effect.

        The value is quasi-convex in the class's size and summed effect, so the best class is the
        leaves with the k largest effects for some k, and other subsets need not be tried.
        """
        order = np.argsort(-effect, axis=1, kind="stable")
        size, effect = (np.take_along_axis(each, order, axis=1) for each in (size, effect))
        summed = np.maximum((size * effect).cumsum(axis=1), 0)
        values = np.where(effect > 0, self._class_value(size.cumsum(axis=1), summed), -np.inf)
        best = values.argmax(axis=1)[:, None]
        return np.take_along_axis(values, best, 1)[:, 0], np.take_along_axis(effect, best, 1)

    def _class_value(self, n: Floats, summed_effect: Floats | float) -> Floats:
        return self._effect_weight * np.log1p(summed_effect / n) + self._size_weight * np.log(n)


def _difference(sums: Floats, node: Floats) -> Floats:
    """Rounding must not give a sign to a difference of 0."""
    difference = moments.difference(sums)
    scale = (node[2, 0] + node[2, 1]) / moments.size(node)
    return np.where(difference**2 > TIE**2 * scale, difference, 0.0)


@np.errstate(divide="ignore", invalid="ignore")
def _effect_size(sums: Floats, node: Floats) -> Floats:
    """Cohen's d, which is not finite when the outcome does not vary within the arms."""
    variance = moments.within_squares(sums, node) / (moments.size(sums) - 2)
    return _difference(sums, node) / np.sqrt(variance)
