"""How much the tree changes from resample to resample."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pysubgroup.array_types import Floats
from pysubgroup.data.splits import Split
from pysubgroup.data.trial import Schema
from pysubgroup.results.model import Leaf

RECOVERED_FROM = 0.8  # the Jaccard index at which a resample is said to have found a leaf


@dataclass(frozen=True, repr=False, eq=False)
class Stability:
    """Shares are of all resamples.

    Attributes
    ----------
    variables : frame, the most used first
        `variable`; `root_share` and `tree_share`, of trees that split on it first or anywhere;
        and, for a numeric variable, `cut_q25`, `cut_median` and `cut_q75` of its highest split.
    leaves : frame
        `node`, `rule`; `mean_jaccard`, the overlap of the leaf's subjects with the most similar
        leaf of a resample's tree; and `recovered_share`, of trees where that is at least 0.8.
    no_split_share : float
        The share of trees that were pruned to their root.
    """

    variables: pd.DataFrame
    leaves: pd.DataFrame
    no_split_share: float

    def __repr__(self) -> str:
        used = self.variables[self.variables["tree_share"] > 0].head(20)
        tables = [
            table.round(3).to_string(index=False, na_rep="")
            for table in (used, self.leaves)
            if len(table)
        ]
        return "\n\n".join([*tables, f"No split in {self.no_split_share:.0%} of the resamples."])


def summarise_stability(
    schema: Schema, leaves: Sequence[Leaf], trees: Sequence[Sequence[Split]], overlap: Floats
) -> Stability:
    at_root = Counter(splits[0].variable for splits in trees if splits)
    anywhere: Counter[str] = Counter()
    cuts = defaultdict(list)
    for splits in trees:
        highest = {split.variable: split for split in reversed(splits)}
        anywhere.update(highest.keys())
        for name, split in highest.items():
            if split.threshold is not None:
                cuts[name].append(split.threshold)
    variables = pd.DataFrame(
        [
            (
                c.name,
                at_root[c.name] / len(trees),
                anywhere[c.name] / len(trees),
                *(np.quantile(cuts[c.name], [0.25, 0.5, 0.75]) if c.name in cuts else [np.nan] * 3),
            )
            for c in schema.covariates
        ],
        columns=["variable", "root_share", "tree_share", "cut_q25", "cut_median", "cut_q75"],
    ).sort_values(["root_share", "tree_share", "variable"], ascending=[False, False, True])
    recovery = pd.DataFrame(
        {
            "node": [leaf.node for leaf in leaves],
            "rule": [leaf.rule for leaf in leaves],
            "mean_jaccard": overlap.mean(axis=0),
            "recovered_share": (overlap >= RECOVERED_FROM).mean(axis=0),
        }
    )
    return Stability(variables.reset_index(drop=True), recovery, 1 - at_root.total() / len(trees))
