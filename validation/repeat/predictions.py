"""What a tree says of each subject, against what R's own tree says."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup import SubgroupTree

from ..evidence import Comparison, compare
from .tables import Precision, as_labels


def compare_predictions(
    tree: SubgroupTree, rows: pd.DataFrame, r: dict[str, Any], precision: Precision
) -> Iterator[Comparison]:
    theirs, arms = r["predictions"], tree.model_.schema.arms
    leaf = np.searchsorted(theirs["nodes"], r["leaf"])
    effects = np.reshape(r["tables"][0]["subgroups"]["effect"], (-1, len(arms) - 1))[leaf]
    ours = np.column_stack([tree.predict(rows), *(tree.predict(rows, arm) for arm in arms[1:])])
    yield compare("predicted effects, together and by arm", np.tile(effects, 2), ours, *precision)

    directions: dict[bool | None, str] = {True: "higher", False: "lower"}
    if tree.model_.schema.outcome_kind == "censored":
        directions[None] = "higher"
    best = [as_labels(np.array(theirs[word], object)[leaf]) for word in directions.values()]
    recommended = [as_labels(tree.recommend(rows, direction)) for direction in directions]
    yield compare("recommended arm, if higher is better and if lower is", best, recommended)

    if survival := theirs["survival"]:
        under, times = np.array(survival["under"]), survival["times"]
        curves = [tree.predict_survival(rows, times, arm).to_numpy() for arm in arms]
        yield compare("survival under each arm, at two times", under, curves, *precision)
        own = under[np.array(survival["own_arm"]) - 1, np.arange(len(rows))]
        curves = [tree.predict_survival(rows, times).to_numpy()]
        yield compare("survival under one's own arm", own, curves, *precision)
