"""What the rivals share: reading the frame, checking it, and describing the leaves."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.data import Trial, earlier_notices, make_roles, prepare_trial
from pysubgroup.data.messages import listing
from pysubgroup.data.splits import Split
from pysubgroup.errors import DataError, NotFittedError, warn
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.scale import Scale
from pysubgroup.outcomes.trial_model import trial_model
from pysubgroup.results.checks import estimate_notices
from pysubgroup.results.describe import describe_partition
from pysubgroup.results.fitted_partition import FittedPartition
from pysubgroup.results.model import Partition
from pysubgroup.settings import Settings
from pysubgroup.studies.rivals.candidates import Candidates
from pysubgroup.studies.rivals.cells import read_columns
from pysubgroup.studies.rivals.greedy import Criterion, GreedySearch
from pysubgroup.studies.rivals.text import format_rival
from pysubgroup.wording import Notice

NOT_PRUNED = "The tree was not pruned."


@dataclass(frozen=True, eq=False)
class Found:
    """A method's own result, before the effects in its leaves are estimated."""

    splits: tuple[Split, ...] = ()
    selected: tuple[int, ...] = ()  # leaves, for a method that picks a subgroup
    tables: Mapping[str, pd.DataFrame | pd.Series] = field(default_factory=dict)
    conclusion: str = ""  # printed under the tree
    notices: tuple[Notice, ...] = ()


@dataclass(kw_only=True, eq=False)
class Rival(FittedPartition):
    """A published method with the results of a `SubgroupTree`. Its intervals are all naive."""

    random_state: int = 0

    _title: ClassVar[str]
    _scales: ClassVar[Collection[type[Scale]]]  # those on which the method is defined
    _two_arms_only: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self._result: tuple[Partition, Found, list[Notice]] | None = None

    def fit(self, frame: Any, formula: str | None = None, **roles: Any) -> Self:
        """Run the method. The columns are named as for `SubgroupTree.fit`, without `folds`."""
        self._result = None
        trial = self._prepare(frame, formula, roles)
        found = self._search(trial)
        splits = sorted(found.splits, key=lambda split: split.node)
        partition, _ = describe_partition(trial_model(trial), splits)
        not_estimable = estimate_notices(partition.scale, partition.leaves)
        notices = [*trial.notices, *found.notices, *not_estimable]
        self._result = partition, found, notices
        _warn(frame, notices)
        return self

    def root_variable(self, frame: Any, formula: str | None = None, **roles: Any) -> str | None:
        """The variable that splits the root before any pruning or test; None if none can."""
        trial = self._prepare(frame, formula, roles)
        _warn(frame, trial.notices)
        position = self._root_variable(trial) if trial.schema.covariates else None
        return None if position is None else trial.schema.covariates[position].name

    @property
    def model_(self) -> Partition:
        """The plain results behind the frames."""
        return self._fitted()[0]

    @property
    def notices_(self) -> list[str]:
        """All that `fit` said about the data."""
        return [*map(str, self._fitted()[2])]

    def __str__(self) -> str:
        if self._result is None:
            return repr(self)
        partition, found, _ = self._result
        return format_rival(self._title, partition, found.conclusion)

    @abstractmethod
    def _check_settings(self) -> None: ...

    @abstractmethod
    def _search(self, trial: Trial) -> Found: ...

    @abstractmethod
    def _root_variable(self, trial: Trial) -> int | None:
        """A position in the schema's covariates."""

    def _table(self, name: str) -> Any:
        return self._fitted()[1].tables[name].copy()

    def _fitted(self) -> tuple[Partition, Found, list[Notice]]:
        if self._result is None:
            raise NotFittedError(f"This {type(self).__name__} has no results yet. Call fit first.")
        return self._result

    def _prepare(self, frame: Any, formula: str | None, roles: dict[str, Any]) -> Trial:
        check_whole_number("random_state", self.random_state, 0)
        self._check_settings()
        trial = prepare_trial(frame, make_roles(formula, **roles))
        schema, name = trial.schema, type(self).__name__
        if type(scale_of(schema)) not in self._scales:
            kinds = " or ".join(scale.outcome_kind for scale in self._scales)
            raise DataError(
                f"{name} needs a {kinds} outcome, but {schema.outcome!r} is "
                f"{schema.outcome_kind}. Use SubgroupTree or InteractionTree."
            )
        if self._two_arms_only and len(schema.arms) != 2:
            raise DataError(
                f"{name} compares two arms, but {schema.treatment!r} has {len(schema.arms)}: "
                f"{listing(schema.arms)}. Keep the rows of two arms, or use SubgroupTree."
            )
        if schema.adjust_for or schema.strata or schema.exposure is not None:
            raise DataError(f"{name} takes no adjust_for, strata or exposure. Use SubgroupTree.")
        trial_model(trial)  # refuses what cannot be estimated
        return trial


@dataclass(kw_only=True, eq=False)
class GreedyRival(Rival):
    """A rival that grows a large tree, within the limits that `SubgroupTree` has, and prunes it."""

    min_leaf_size: int | None = None
    min_arm_size: int = 5
    max_depth: int = 10

    @property
    def pruning_(self) -> pd.DataFrame:
        """A row per subtree, from the root alone."""
        return self._table("pruning")

    def _limits(self) -> Settings:
        return Settings("gi", self.min_leaf_size, self.min_arm_size, self.max_depth)

    def _greedy_search(self, trial: Trial, criterion: Criterion) -> GreedySearch:
        candidates = Candidates(read_columns(trial), trial.n)
        leaf_size = self._limits().leaf_size(trial.n)
        return GreedySearch(candidates, criterion, leaf_size, self.min_arm_size, self.max_depth)


@dataclass(kw_only=True, eq=False)
class SelectingRival(Rival):
    """A rival that names the leaves in which the treatment is best."""

    higher_is_better: bool = True

    @property
    def selected_leaves_(self) -> tuple[int, ...]:
        """The node numbers of the method's own subgroup; none if it found none."""
        return self._fitted()[1].selected

    def _check_settings(self) -> None:
        self._check_flags("higher_is_better")

    def _check_flags(self, *names: str) -> None:
        for name in names:
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise DataError(f"{name} must be True or False, not {value!r}.")

    @property
    def _sign(self) -> int:
        return 1 if self.higher_is_better else -1

    def _direction(self, trial: Trial) -> str:
        side = "higher" if self.higher_is_better else "lower"
        return f"{scale_of(trial.schema).mean_name}: {side} is taken as better."


def _warn(frame: Any, notices: Sequence[Notice]) -> None:
    already_told = earlier_notices(frame)  # by the reader of the file
    warn([notice for notice in notices if notice not in already_told], stacklevel=3)
