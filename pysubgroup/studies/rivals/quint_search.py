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
# (assignment, side): whether a child is in the class of its effect's sign, or in the third.
_ASSIGNMENTS = np.array([[1, 1], [1, 0], [0, 1], [0, 0]])


class Step(NamedTuple):
    """The tree after one more split."""

    node: int
    cut: Cut
    members: dict[int, Flags]  # by leaf, among all subjects of the trial
    signs: dict[int, int]  # by leaf: 1 or -1 for the class in which an arm is better, or 0
    value: float


class _Choice(NamedTuple):
    value: float
    option: int
    signs: list[int]  # of the other leaves, and then of the two children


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
        signs: dict[int, int] = {}
        options: dict[int, tuple[Scan, Integers, Floats]] = {}
        while True:
            measures = self._leaf_measures(members, multiplicity)
            choices = []
            for place, node in enumerate(members):
                if node not in options:
                    options[node] = self._options(multiplicity * members[node])
                others = np.delete(measures, place, axis=1)
                choices.append(self._best_choice(others, options[node][2], signs.get(node)))
            best = np.array([choice.value for choice in choices])
            if best.max() == -np.inf:
                return
            place = first_best(best)
            node, choice = list(members)[place], choices[place]
            scan, allowed, _ = options.pop(node)
            cut = self._candidates.cut(scan, allowed[choice.option])
            parent, left = members[node], cut.goes_left
            members = {k: each for k, each in members.items() if k != node}
            members |= {2 * node: parent & left, 2 * node + 1: parent & ~left}
            signs = dict(zip(members, choice.signs, strict=True))
            members = {k: members[k] for k in sorted(members, key=bin)}
            yield Step(node, cut, members, {k: signs[k] for k in members}, choice.value)

    def value_in_trial(self, step: Step) -> float:
        """The criterion of a resample's tree and classes. A wrong-signed class has effect 0."""
        size, effect = self._leaf_measures(step.members, 1.0)
        signs, value = np.array([*step.signs.values()]), 0.0
        for sign in (1, -1):
            n = size * (signs == sign)
            value += float(self._class_value(n.sum(), max(0.0, sign * n @ effect)))
        return value

    def weaker_class_effect(self, step: Step) -> float:
        """The largest Cohen's d of a leaf in each arm's class, and of those two the smaller."""
        sums, signs = self._leaf_sums(step.members, 1.0), np.array([*step.signs.values()])
        effect = np.abs(_effect_size(sums, sums))
        return min(effect[signs == sign].max() for sign in (1, -1))

    def _options(self, multiplicity: Floats) -> tuple[Scan, Integers, Floats]:
        """A leaf's allowed candidates, and their children's (size or effect, candidate, side)."""
        scan = self._candidates.scan(self._subjects, multiplicity)
        allowed = np.flatnonzero(scan.leaves_at_least(self._least))
        sums = np.stack([scan.left[:, :, 0, allowed], scan.right[:, :, 0, allowed]], axis=-1)
        return scan, allowed, self._measures(sums, sums.sum(axis=-1, keepdims=True))

    def _leaf_sums(self, members: dict[int, Flags], multiplicity: Floats | float) -> Floats:
        multiplicities = (np.where(each, multiplicity, 0.0) for each in members.values())
        return np.stack([self._subjects.sums(each) for each in multiplicities], axis=-1)

    def _leaf_measures(self, members: dict[int, Flags], multiplicity: Floats | float) -> Floats:
        sums = self._leaf_sums(members, multiplicity)
        return self._measures(sums, sums)

    def _measures(self, sums: Floats, node: Floats) -> Floats:
        effect = _effect_size(sums, node) if self._standardised else _difference(sums, node)
        return np.array([moments.size(sums), np.where(np.isfinite(effect), effect, 0.0)])

    def _best_choice(self, others: Floats, children: Floats, parent_sign: int | None) -> _Choice:
        """The best of a leaf's options, with the classes of its children and of the other leaves.

        The two children may not both keep their parent's class.
        """
        size, effect = children[:, :, None]
        child_signs = np.sign(effect).astype(np.int64) * _ASSIGNMENTS  # (option, assignment, side)
        classes = {}
        for sign in (1, -1):
            n = size * (child_signs == sign)
            classes[sign] = self._class_values(others, sign, n.sum(2), (sign * n * effect).sum(2))
        values = classes[1][0].max(axis=0) + classes[-1][0].max(axis=0)
        if parent_sign is not None:
            values[(child_signs == parent_sign).all(axis=2)] = -np.inf
        if values.max(initial=-np.inf) == -np.inf:
            return _Choice(-np.inf, 0, [])
        option, assignment = divmod(first_best(values.ravel()), len(_ASSIGNMENTS))
        signs = np.zeros(others.shape[1], np.int64)
        for sign, (by_number, order) in classes.items():
            signs[order[: by_number[:, option, assignment].argmax()]] = sign
        all_signs = np.append(signs, child_signs[option, assignment]).tolist()
        return _Choice(float(values[option, assignment]), option, all_signs)

    @np.errstate(divide="ignore", invalid="ignore")
    def _class_values(
        self, others: Floats, sign: int, n: Floats, summed_effect: Floats
    ) -> tuple[Floats, Integers]:
        """A class's value when 0, 1, ... other leaves join it, and those leaves in their order.

        The value is quasi-convex in the class's size and summed effect, so the best to add are the
        leaves with the k largest effects for some k, and other subsets need not be tried.
        """
        size, effect = others[0], sign * others[1]
        order = np.argsort(-effect, kind="stable")[: (effect > 0).sum()]
        n = np.add.outer(np.append(0, size[order].cumsum()), n)
        summed = np.add.outer(np.append(0, (size * effect)[order].cumsum()), summed_effect)
        return np.where(n > 0, self._class_value(n, summed), -np.inf), order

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
