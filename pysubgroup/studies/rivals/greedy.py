"""Grow a tree by the best of all splits at each node, and find its nested subtrees."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data.splits import Split
from pysubgroup.studies.rivals.candidates import Candidates, Scan, Subjects
from pysubgroup.studies.rivals.cells import Cut
from pysubgroup.studies.rivals.moments import size
from pysubgroup.tolerances import TIE
from pysubgroup.tree.prune.complexity import complexities
from pysubgroup.wording import Notice


class Criterion(ABC):
    subjects: Subjects

    @abstractmethod
    def gains(
        self, candidates: Candidates, scan: Scan, allowed: Flags, multiplicity: Floats
    ) -> Floats:
        """The gain of each allowed candidate in one node, and 0 for the others."""


@dataclass
class Grown:
    """Nodes from the root down, the two children of a node being next to each other."""

    members: list[Flags]  # among all subjects of the trial, whatever their multiplicity
    numbers: list[int] = field(default_factory=lambda: [1])
    left: list[int] = field(default_factory=list)  # the left child's position; 0 in a leaf
    gain: list[float] = field(default_factory=list)
    cuts: dict[int, Cut] = field(default_factory=dict)  # by position

    def complexity(self, loss: Floats | None = None) -> Floats:
        """The penalty from which each node is no longer split; by default on the summed gains."""
        if loss is None:
            loss = np.array(self.gain)
            for node in reversed(self.cuts):
                loss[node] += loss[self.left[node]] + loss[self.left[node] + 1]
        return complexities(np.array(self.left, np.int64), loss)

    def splits(self, is_split: Flags) -> tuple[Split, ...]:
        return tuple(cut.named(self.numbers[k]) for k, cut in self.cuts.items() if is_split[k])

    def leaves(self, is_split: Flags) -> list[int]:
        """The positions of a subtree's leaves, from left to right."""
        children = [self.left[k] + side for k in self.cuts if is_split[k] for side in (0, 1)]
        leaves = [k for k in [0, *children] if not is_split[k]]
        return sorted(leaves, key=lambda k: bin(self.numbers[k]))


@dataclass(frozen=True, eq=False)
class GreedySearch:
    candidates: Candidates
    criterion: Criterion
    min_leaf_size: int
    min_arm_size: int
    max_depth: int

    def best_cut(self, multiplicity: Floats) -> tuple[Cut | None, float]:
        if multiplicity.sum() < 2 * max(self.min_leaf_size, 2 * self.min_arm_size):
            return None, 0.0
        scan = self.candidates.scan(self.criterion.subjects, multiplicity)
        large = np.minimum(size(scan.left), size(scan.right)) >= self.min_leaf_size
        allowed = (large & scan.leaves_at_least(self.min_arm_size))[0]
        gains = self.criterion.gains(self.candidates, scan, allowed, multiplicity)
        if not gains.max(initial=0) > TIE:
            return None, 0.0
        best = first_best(gains)
        return self.candidates.cut(scan, best), float(gains[best])

    def root_variable(self, multiplicity: Floats | float = 1.0) -> int | None:
        cut, _ = self.best_cut(multiplicity * np.ones(len(self.criterion.subjects.arm)))
        return None if cut is None else cut.variable

    def grow(self, multiplicity: Floats) -> Grown:
        tree = Grown([np.ones(len(multiplicity), np.bool_)])
        for node, number in enumerate(tree.numbers):  # the list grows as it is read
            members, is_deepest = tree.members[node], number.bit_length() > self.max_depth
            cut, gain = (None, 0.0) if is_deepest else self.best_cut(multiplicity * members)
            tree.gain.append(gain)
            tree.left.append(0 if cut is None else len(tree.numbers))
            if cut is not None:
                tree.cuts[node], goes_left = cut, cut.goes_left
                tree.numbers += [2 * number, 2 * number + 1]
                tree.members += [members & goes_left, members & ~goes_left]
        return tree

    def notices(self, tree: Grown) -> tuple[Notice, ...]:
        if tree.cuts or not self.max_depth or not self.candidates.columns:
            return ()
        text = (
            f"No split with {self.min_leaf_size} subjects on each side (min_leaf_size) and "
            f"{self.min_arm_size} of every arm (min_arm_size) has any gain. The tree has one node."
        )
        return (Notice(text, "no_split_gains"),)


def first_best(values: Floats) -> int:
    """The first of the highest values, so that rounding decides nothing."""
    best = values.max()
    return int(np.argmax(values >= best - TIE * max(1.0, abs(best))))


def typical_penalties(penalties: Floats) -> Floats:
    """For each subtree, the geometric mean of the range of penalties at which it is the best."""
    return np.append(np.sqrt(penalties[:-1] * penalties[1:]), np.inf)


def resample(kind: Integers, rng: np.random.Generator) -> Floats:
    """How often each subject is drawn in a bootstrap sample that keeps the strata's sizes."""
    _, first, group, sizes = np.unique(kind, True, True, True)
    # Strata are laid out as they first appear, so that the reference arm changes no draw.
    by_kind = np.argsort(first[group], kind="stable")
    start = np.searchsorted(first[group][by_kind], first[group])
    drawn = by_kind[start + rng.integers(sizes[group])]
    return np.bincount(drawn, minlength=len(kind)).astype(np.float64)
