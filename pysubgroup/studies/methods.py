"""The methods that the studies compare, by their short names."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

import pandas as pd

from pysubgroup.estimator import SubgroupTree

_OWN: dict[str, dict[str, Any]] = {
    "effect": {"method": "effect"},
    "effect-favour": {"method": "effect", "favour": "prognostic"},
    "gi": {"method": "gi"},
    "gs": {"method": "gs"},
    "gc": {"method": "gc"},
    "gc-errors": {"method": "gc", "prune_loss": "misclassification"},
    "gc-pairs": {"method": "gc", "prune_loss": "misclassification", "pair_tests": True},
}
RIVALS = {
    "it": "InteractionTree",
    "pl": "PartialLikelihoodTree",
    "vt": "VirtualTwins",
    "sides": "Sides",
    "quint": "Quint",
    "mob": "Mob",
}


def make_tree(method: str, seed: int) -> Any:
    """An unfitted tree with the method's defaults, but fewer rounds of folds or forest trees."""
    if method in RIVALS:
        rival = getattr(import_module("pysubgroup.studies.rivals"), RIVALS[method])
        return rival(random_state=seed, **({"n_trees": 100} if method == "vt" else {}))
    rounds: dict[str, Any] = {} if _OWN[method]["method"] == "effect" else {"cv_repeats": 1}
    return SubgroupTree(**_OWN[method], **rounds, random_state=seed, n_jobs=1)


def root_variable(method: str, frame: pd.DataFrame, roles: dict[str, Any], seed: int) -> str | None:
    """The variable that splits the root before any pruning; None if none can."""
    tree = make_tree(method, seed)
    if method in RIVALS:
        return tree.root_variable(frame, **roles)
    splits = tree.set_params(max_depth=1, cv_folds=0).fit(frame, **roles).model_.splits
    return splits[0].variable if splits else None


def why_unavailable(method: str) -> str | None:
    """What this machine lacks for the method, if anything."""
    if method == "vt" and find_spec("sklearn") is None:
        return "It needs scikit-learn: install the package's `forest` extra."
    if method == "mob":
        from pysubgroup.validation import rbridge

        try:
            rbridge.require("partykit")
        except rbridge.RUnavailableError as error:
            return str(error)
    return None
