"""The leaves' shrunken effects, as a result."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_level
from pysubgroup.effects.contrasts import Limits
from pysubgroup.effects.shrinkage import shrink_leaves
from pysubgroup.results.fit import Fitted
from pysubgroup.results.frames import effect_values, effects_frame
from pysubgroup.results.intervals import t_multiplier
from pysubgroup.results.model import Partition


@dataclass(frozen=True)
class Shrunken:
    """In the order of `subgroups_`."""

    effect: tuple[float, ...]
    se: tuple[float, ...]

    def frame(self, partition: Partition, level: float = 0.95) -> pd.DataFrame:
        check_level(level)
        effects = iter(self.effect)
        leaves = [
            replace(
                leaf, effects=tuple(replace(each, effect=next(effects)) for each in leaf.effects)
            )
            for leaf in partition.leaves
        ]
        # Without a split nothing is shrunk, and the interval is the ordinary one.
        df = np.inf if partition.splits else effect_values(leaves, "df")
        multiplier = t_multiplier(np.asarray(df), level)
        return effects_frame(partition.schema, leaves, np.array(self.se), multiplier, "shrunken")


def shrink(fitted: Fitted) -> Shrunken:
    model, settings = fitted.model, fitted.model.settings
    effect, se = (effect_values(model.leaves, name) for name in ("effect", "se"))
    if model.splits:
        overall = effect_values([model.overall], "effect"), effect_values([model.overall], "se")
        limits = Limits(settings.leaf_size(model.overall.n), settings.min_arm_size)
        by_leaf = effect.reshape(len(model.leaves), -1)
        effect, se = shrink_leaves(fitted.method.model, model.splits, limits, by_leaf, overall)
    return Shrunken(tuple(effect.ravel().tolist()), tuple(se.ravel().tolist()))
