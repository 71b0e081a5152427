"""What a method asks of a checked trial, and what the user should know about a fit."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pysubgroup.data.messages import listing
from pysubgroup.data.trial import Trial
from pysubgroup.errors import DataError
from pysubgroup.outcomes.scale import Scale
from pysubgroup.outcomes.trial_model import TrialModel
from pysubgroup.results.model import Leaf
from pysubgroup.settings import Settings
from pysubgroup.wording import Notice, keyword, ticked


def check_method(model: TrialModel, settings: Settings) -> None:
    schema, gi = model.trial.schema, keyword("method", "gi")
    if settings.method == "gc" and not (model.scale.suits_gc and len(schema.arms) == 2):
        raise DataError(
            f"Gc needs a binary outcome and two arms, but {schema.outcome!r} is "
            f"{schema.outcome_kind} and {schema.treatment!r} has {len(schema.arms)} arms. "
            f"Use Gi ({gi})."
        )
    if settings.method == "gc" and (schema.adjust_for or schema.strata):
        raise DataError(f"Gc has no node model to adjust or stratify. Use Gi ({gi}).")
    if settings.method == "effect" and model.trial.folds is not None:
        raise DataError(f"The effect tree is not pruned, so it takes no {ticked('folds')}.")


def method_notices(trial: Trial, settings: Settings) -> Iterator[Notice]:
    if settings.method == "gc":
        from scipy.special import bdtr

        sizes = np.bincount(trial.arm)
        if 2 * bdtr(sizes.min(), trial.n, 0.5) < 0.01:
            yield Notice(
                f"Gc presumes equal allocation, but the arms are unequal ({sizes[0]} and "
                f"{sizes[1]} subjects), so it can mistake a prognostic variable for a subgroup. "
                "Prefer Gi.",
                "unequal_allocation",
            )
    if settings.adjust == "linear" and all(c.kind != "numeric" for c in trial.schema.covariates):
        text = f"{keyword('adjust', 'linear')} has no effect, because no covariate is numeric."
        yield Notice(text, "nothing_to_adjust")


def too_few_rows(trial: Trial, settings: Settings, n: int, needs_events: bool) -> Notice:
    """`n` counts the subjects in the search."""
    leaf_size, arm_size = settings.leaf_size(trial.n), settings.min_arm_size
    sizes = zip(trial.schema.arms, np.bincount(trial.arm), strict=True)
    small = [arm for arm, size in sizes if size < 2 * arm_size]
    cause = f" Arm {listing(small)} is too small for any split." * (
        0 < len(small) < len(trial.schema.arms)
    )
    return Notice(
        f"Too few rows to split: no split of the {n} subjects leaves {leaf_size} on each side "
        f"({keyword('min_leaf_size')}) with {arm_size} of every arm ({keyword('min_arm_size')})"
        f"{' and an event in every arm' if needs_events else ''}. The tree has one node.{cause}",
        "too_few_rows",
    )


def estimate_notices(scale: Scale, leaves: Sequence[Leaf]) -> Iterator[Notice]:
    for leaf in leaves:
        for effect in leaf.effects:
            subject, fields = f"{effect.arm!r} for {leaf.rule}", {"nodes": [str(leaf.node)]}
            if math.isnan(effect.effect):
                text = f"The effect of {subject} is not estimable: {scale.why_not_estimable}."
                yield Notice(text, "effect_not_estimable", fields)
            elif not effect.se > 0:
                text = (
                    f"The naive interval of {subject} is not estimable: "
                    "the outcome does not vary within the arms, or an arm has one subject."
                )
                yield Notice(text, "interval_not_estimable", fields)
