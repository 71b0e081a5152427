"""A trial laid out for the search: built once, then shared by every fold and resample."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pysubgroup.compiled import Floats, Integers, read_only
from pysubgroup.data.trial import Trial
from pysubgroup.survival.breslow import breslow_exposure
from pysubgroup.survival.risk_sets import tied_time_ranks
from pysubgroup.tree.arrays import GC, GI, GS, Covariates, Response, Rules
from pysubgroup.tree.ranks import rank_columns
from pysubgroup.tree.settings import Settings

_METHODS = {"gs": GS, "gi": GI, "gc": GC}


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays in the trial's canonical row order. Any number of arms, from one, is accepted."""

    settings: Settings
    rules: Rules
    covariates: Covariates
    numeric_columns: Integers  # the ordinal columns that may be adjustment terms
    binary: bool
    outcome: Floats  # centred; for censored data, the event indicator
    centre: float
    arm: Integers
    stratum: Integers  # of the folds

    @classmethod
    def from_trial(cls, trial: Trial, settings: Settings) -> "Problem":
        schema = trial.schema
        binary, censored = schema.outcome_kind == "binary", trial.event is not None
        rules = Rules(
            method=_METHODS[settings.method],
            poisson=censored,
            n_arms=len(schema.arms),
            min_leaf_size=min(settings.leaf_size(trial.n), trial.n),
            min_arm_size=min(settings.min_arm_size, trial.n),
            max_depth=settings.max_depth,
            extended_levels=settings.level_search == "extended",
            count_errors=settings.prune_loss == "misclassification",
            se_rule=float(settings.se_rule),
        )
        # An observed value, so that whole numbers stay exact however far they are shifted.
        centre = 0.0 if binary or censored else float(trial.outcome[trial.n // 2])
        outcome = trial.outcome - centre if trial.event is None else trial.event
        # Arms are numbered as they first appear, so that the reference does not change the folds.
        first_rows = np.unique(trial.arm, return_index=True)[1]
        stratum = 2 * np.argsort(np.argsort(first_rows))[trial.arm]
        kinds = [c.kind for c in schema.covariates if c.kind != "categorical"]
        return cls(
            settings=settings,
            rules=rules,
            covariates=_covariates(trial),
            numeric_columns=np.flatnonzero([kind == "numeric" for kind in kinds]),
            binary=binary,
            outcome=outcome,
            centre=centre,
            arm=trial.arm,
            stratum=(stratum + (outcome > 0) * (binary or censored)).astype(np.uint8),
        )

    @property
    def n(self) -> int:
        return len(self.outcome)

    @property
    def time_rank(self) -> Integers:
        return self.covariates.time_rank

    @property
    def most_levels(self) -> int:
        return int(self.covariates.n_levels.max(initial=0))

    def with_rules(self, **changes: Any) -> "Problem":
        return replace(self, rules=self.rules._replace(**changes))

    def response(self, weight: Floats) -> Response:
        """For censored data, with the Nelson-Aalen exposures of the rows that have this weight."""
        y = (self.outcome + self.arm) % 2 if self.rules.method == GC else self.outcome
        if self.rules.poisson:
            exposure = breslow_exposure(self.time_rank, weight * y, weight)
            log_exposure = np.log(exposure + (exposure == 0))
        else:
            exposure = log_exposure = np.zeros(self.n)
        return Response(read_only(y), read_only(self.arm, np.uint8), exposure, log_exposure)


def _covariates(trial: Trial) -> Covariates:
    ordinal, codes = trial.features
    described = trial.schema.covariates
    is_ordinal = np.array([c.kind != "categorical" for c in described], np.bool_)
    ranks, n_distinct = rank_columns(ordinal)
    return Covariates(
        ordinal=ordinal,
        ranks=ranks,
        n_distinct=n_distinct,
        codes=codes,
        n_levels=np.array([len(c.levels) for c in described if c.kind == "categorical"], np.int64),
        by_arm=np.argsort(trial.arm.astype(np.uint8), kind="stable").astype(np.uint32),
        time_rank=np.empty(0, np.int64) if trial.event is None else tied_time_ranks(trial.outcome),
        is_ordinal=is_ordinal,
        column=np.where(is_ordinal, is_ordinal.cumsum(), (~is_ordinal).cumsum()) - 1,
    )
