"""A trial laid out for the search: built once, then shared by every fold and resample."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pysubgroup.array_types import Integers
from pysubgroup.compiled import read_only
from pysubgroup.data.trial import Trial, feature_blocks
from pysubgroup.outcomes.scale import Scale, SearchResponse
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.outcomes.trial_model import TrialModel
from pysubgroup.settings import Settings
from pysubgroup.tree.arrays import AT_MEAN, AT_QUARTILES, GC, GI, GS, Covariates, Response, Rules
from pysubgroup.tree.fast.ranks import rank_columns
from pysubgroup.tree.select.gc import gc_classes

_METHODS = {"gs": GS, "gi": GI, "gc": GC}


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays in the trial's canonical row order. Any number of arms, from one, is accepted."""

    settings: Settings
    rules: Rules
    covariates: Covariates
    numeric_columns: Integers  # the ordinal columns that may be adjustment terms
    scale: Scale
    subjects: Subjects

    @classmethod
    def of(cls, model: TrialModel, settings: Settings) -> "Problem":
        trial = model.trial
        rules = Rules(
            method=_METHODS[settings.method],
            grouping=AT_QUARTILES if settings.grouping == "quartiles" else AT_MEAN,
            poisson=model.scale.is_poisson,
            n_arms=model.subjects.n_arms,
            min_leaf_size=min(settings.leaf_size(trial.n), trial.n),
            min_arm_size=min(settings.min_arm_size, trial.n),
            max_depth=settings.max_depth,
            extended_levels=settings.level_search == "extended",
            count_errors=settings.prune_loss == "misclassification",
        )
        ordinal, _ = feature_blocks(trial.schema.covariates)
        numeric = np.flatnonzero([covariate.kind == "numeric" for covariate in ordinal])
        return cls(settings, rules, _covariates(trial), numeric, model.scale, model.subjects)

    @property
    def n(self) -> int:
        return self.subjects.n

    @property
    def most_levels(self) -> int:
        return int(self.covariates.n_levels.max(initial=0))

    def with_rules(self, **changes: Any) -> "Problem":
        return replace(self, rules=self.rules._replace(**changes))

    def response(self, rows: Integers, found: SearchResponse) -> Response:
        """Spread the response of these rows, in which copies agree, over all the trial's rows."""
        y, saturated, nothing = np.zeros((3, self.n))
        y[rows] = found.y
        if self.rules.method == GC:
            y = gc_classes(y, self.subjects.arm)
        if found.exposure is not None:
            np.log(y, out=saturated, where=y > 1)
            saturated *= 2 * y
        arm, nothing = read_only(self.subjects.arm, np.uint8), read_only(nothing)
        response = Response(read_only(y), arm, nothing, nothing, read_only(saturated))
        return response if found.exposure is None else response.with_exposure(rows, found.exposure)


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
        is_ordinal=is_ordinal,
        column=np.where(is_ordinal, is_ordinal.cumsum(), (~is_ordinal).cumsum()) - 1,
    )
