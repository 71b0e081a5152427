"""The members that every fitted tree has, whichever method grew it."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.array_types import Floats, Integers
from pysubgroup.data.trial import Label
from pysubgroup.errors import DataError
from pysubgroup.results import frames, predict
from pysubgroup.results.model import Partition


class FittedPartition(ABC):
    """Result frames and predictions. Each frame is built afresh, so changing it changes nothing."""

    @property
    @abstractmethod
    def model_(self) -> Partition:
        """The plain results behind the frames."""

    @property
    def splits_(self) -> pd.DataFrame:
        """A row per inner node, the root first."""
        return frames.splits_frame(self.model_)

    @property
    def subgroups_(self) -> pd.DataFrame:
        """A row per leaf and non-reference arm, with naive 95% intervals."""
        return frames.subgroups_frame(self.model_.schema, self.model_.leaves)

    @property
    def overall_(self) -> pd.DataFrame:
        """The effects in all subjects under the same model, in the form of `subgroups_`."""
        return frames.subgroups_frame(self.model_.schema, [self.model_.overall])

    @property
    def arms_(self) -> pd.DataFrame:
        """The size, events and mean of each leaf and arm."""
        model = self.model_
        return frames.arms_frame(model.schema, model.leaves, is_adjusted=model.is_adjusted)

    @property
    def reference_(self) -> Label:
        """The arm that effects are measured against."""
        return self.model_.schema.arms[0]

    @property
    def baseline_(self) -> pd.DataFrame:
        """The cumulative hazard of the first leaf's reference arm, at the mean of any covariates.

        With strata there is one for each, after columns that name its levels.
        """
        model = self.model_
        if not model.baselines:
            raise _NoBaselineError(
                f"The model of a {model.scale.words} has no baseline hazard: the outcome is not "
                "censored, or the scale is not the hazard ratio."
            )
        names = [covariate.name for covariate in model.schema.strata]
        parts = [
            pd.DataFrame(
                dict(zip(names, each.stratum, strict=True))
                | {"time": each.time, "cumulative_hazard": each.cumulative_hazard}
            )
            for each in model.baselines
            if each.period == model.leaves[0].arms[0].period and each.time
        ]
        return pd.concat(parts, ignore_index=True)

    def apply(self, frame: Any) -> Integers:
        """The node number of each row's leaf. Only the split variables are needed."""
        return predict.apply(self.model_, frame)

    def predict(self, frame: Any, arm: Label | None = None) -> Floats | pd.DataFrame:
        """Each row's effect, on the scale of `subgroups_.effect`.

        An array when there are two arms or `arm` is given; else a frame with a column per arm.
        """
        return predict.predict_effect(self.model_, frame, arm)

    def predict_survival(
        self, frame: Any, times: Any = None, arm: Label | None = None
    ) -> pd.DataFrame:
        """The Cox model's survival, with a row per row of `frame` and a column per time.

        By default at the event times, and under each row's own arm.
        """
        return predict.predict_survival(self.model_, frame, times, arm)

    def recommend(self, frame: Any, higher_is_better: bool | None = None) -> np.ndarray:
        """The arm with the best estimate in each row's leaf, however small its lead.

        `higher_is_better` describes the outcome column, and must be given unless that is a
        censored time, where longer is taken as better. A tie goes to the earlier arm, the
        reference being first, and a leaf whose effect is not estimable gives None.
        """
        return predict.recommend(self.model_, frame, higher_is_better)


class _NoBaselineError(DataError, AttributeError):
    """Also an AttributeError, so that `hasattr` and debuggers can look at any fitted tree."""
