"""What a method of finding subgroups gives: once for the trial, and again for each resample."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from pysubgroup.array_types import Integers
from pysubgroup.data.splits import Split
from pysubgroup.outcomes.trial_model import TrialModel
from pysubgroup.results.model import Node, Subtree
from pysubgroup.wording import Notice


class FoundTree(NamedTuple):
    splits: tuple[Split, ...]
    terms: Mapping[int, str]  # by leaf: the covariate that it adjusts for by itself, if any
    folds: Integers  # (round, row given), -1 outside the search
    flip_seed: int | None = None  # of the effect tree


class Findings(NamedTuple):
    tree: FoundTree
    nodes: tuple[Node, ...]
    pruning: tuple[Subtree, ...]
    notices: tuple[Notice, ...]


# From a resample's rows, its random stream, and whether a subject's copies must stay together.
Regrow = Callable[[Integers, np.random.Generator, bool], FoundTree]


class Method(Protocol):
    """It is sent to the workers, so it holds no work memory. `regrower` allocates that."""

    @property
    def model(self) -> TrialModel: ...

    @property
    def splits_copies(self) -> bool:
        """Whether its intervals come from trees that may part a subject's copies."""

    def regrower(self) -> Regrow: ...
