"""What a fit found. These objects hold no subject's row, and are what `save` writes."""

from dataclasses import KW_ONLY, dataclass, field

from pysubgroup.data.splits import Split
from pysubgroup.data.trial import ColumnLabel, Covariate, Label, Reading, Roles, Schema
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.scale import Scale
from pysubgroup.outcomes.terms import ModelColumn
from pysubgroup.settings import Settings
from pysubgroup.wording import Notice


@dataclass(frozen=True)
class Arm:
    """One arm of a leaf."""

    arm: Label
    n: int
    events: int | None  # None for a continuous outcome
    value: float  # the mean, risk or rate; on the hazard scale, the log risk
    se: float  # of the mean; NaN on the hazard scale
    period: int  # hazard scale: which baseline applies


@dataclass(frozen=True)
class Effect:
    """An arm against the reference. NaN marks what is not estimable."""

    arm: Label
    effect: float  # a difference, or the logarithm of a ratio
    se: float
    df: float  # of the naive t interval; infinite for a Wald interval
    calibration_se: float


@dataclass(frozen=True)
class Term:
    """A leaf's prognostic adjustment: slope * (value - centre), and 0 for a missing value."""

    variable: str
    slope: float
    centre: float


@dataclass(frozen=True)
class Leaf:
    node: int
    rule: str
    n: int
    n_fit: int  # without the subjects censored before their stratum's first event
    arms: tuple[Arm, ...]  # the reference first
    effects: tuple[Effect, ...]
    term: Term | None


@dataclass(frozen=True)
class Baseline:
    """Breslow's cumulative hazard at log risk 0, at the event times."""

    time: tuple[float, ...]
    cumulative_hazard: tuple[float, ...]
    period: int = 0
    stratum: tuple[Label | None, ...] = ()  # a level of each of `Schema.strata`; None is missing


@dataclass(frozen=True)
class Node:
    """The search's view of a node of the pruned tree, in its last iteration."""

    node: int
    n_fit: int
    loss: float
    scores: tuple[float, ...]  # q(X), in the order of `Schema.covariates`
    p_value: float | None = None  # of the effect tree's test, if the node was tested


@dataclass(frozen=True)
class Subtree:
    """One step of the pruning sequence."""

    n_leaves: int
    penalty: float
    loss: float
    cv_loss: float
    cv_se: float
    chosen: bool


@dataclass(frozen=True)
class Partition:
    """A trial cut into leaves by any method, with the effects in them."""

    schema: Schema
    splits: tuple[Split, ...]  # by node number
    leaves: tuple[Leaf, ...]  # from left to right
    overall: Leaf  # all subjects under the same model, without a term of their own
    baselines: tuple[Baseline, ...]  # hazard scale only: one for each period and stratum
    last_time: float | None  # censored only: the end of follow-up
    _: KW_ONLY
    adjusted_for: tuple[Covariate, ...] = ()  # those that were named, then those chosen
    coefficients: tuple[ModelColumn, ...] = ()  # of their columns, shared by all leaves

    @property
    def scale(self) -> Scale:
        return scale_of(self.schema)

    @property
    def is_adjusted(self) -> bool:
        """Whether the leaves share any strata or covariates."""
        return bool(self.adjusted_for or self.schema.strata)


@dataclass(frozen=True)
class Model(Partition):
    """A fitted `SubgroupTree`."""

    roles: Roles
    settings: Settings
    nodes: tuple[Node, ...]  # by node number
    pruning: tuple[Subtree, ...]  # from the root alone; empty without pruning
    notices: tuple[Notice, ...]
    n_input: int  # rows given, analysed or not
    own_folds: bool  # whether the caller supplied the folds
    reading: Reading | None = None
    labels: dict[str, ColumnLabel] = field(default_factory=dict)
