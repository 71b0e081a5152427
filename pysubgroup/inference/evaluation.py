"""A tree's frozen subgroups, estimated again on another trial."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_level
from pysubgroup.data.encode import encode_variables
from pysubgroup.data.messages import listing
from pysubgroup.data.second_trial import prepare_second_trial
from pysubgroup.data.splits import leaf_positions
from pysubgroup.data.trial import Schema, Variables
from pysubgroup.inference.equal_effects import EqualEffectsTest, compare_effects
from pysubgroup.outcomes.trial_model import model_notices, trial_model
from pysubgroup.results.checks import estimate_notices
from pysubgroup.results.describe import Group, describe_groups, describe_overall
from pysubgroup.results.frames import arms_frame, subgroups_frame
from pysubgroup.results.model import Arm, Effect, Leaf, Model
from pysubgroup.wording import Notice

KIND = "prespecified"  # of its intervals


@dataclass(frozen=True, repr=False)
class Evaluation:
    """What `SubgroupTree.evaluate` returns.

    The subgroups were fixed before these data, so the intervals and the test need no allowance for
    the search. That holds only if the search saw none of these subjects.
    """

    model: Model  # the original fit
    leaves: tuple[Leaf, ...]
    everyone: Leaf
    test: EqualEffectsTest
    level: float
    n_input: int
    notices: tuple[Notice, ...]

    @property
    def subgroups(self) -> pd.DataFrame:
        """The rows of `subgroups_` on the new trial, and the original naive estimates."""
        return self._beside_original(self.leaves, self.model.leaves)

    @property
    def overall(self) -> pd.DataFrame:
        """The same for all subjects."""
        return self._beside_original((self.everyone,), (self.model.overall,))

    @property
    def arms(self) -> pd.DataFrame:
        """The rows of `arms_` on the new trial."""
        model = self.model
        return arms_frame(model.schema, self.leaves, self.level, None, KIND, model.is_adjusted)

    @property
    def p_value(self) -> float:
        """For a difference in effect between the leaves; NaN unless two can be compared."""
        return self.test.p_value

    def _beside_original(self, new: tuple[Leaf, ...], old: tuple[Leaf, ...]) -> pd.DataFrame:
        now, before = (subgroups_frame(self.model.schema, each, self.level) for each in (new, old))
        columns = {
            f"original_{name}": before[name] for name in ("n", "effect", "se", "lower", "upper")
        }
        return now.assign(interval=KIND, **columns)

    def __repr__(self) -> str:
        from pysubgroup.reporting.console.evaluation import format_evaluation

        return format_evaluation(self)


def evaluate(model: Model, frame: Any, level: float = 0.95) -> Evaluation:
    check_level(level)
    fit = model.notices, model.reading
    trial = prepare_second_trial(frame, model.schema, model.roles, model.adjusted_for, *fit)
    groups = [
        Group(leaf.node, leaf.rule, leaf.term.variable if leaf.term else None)
        for leaf in model.leaves
    ]
    needed = {split.variable for split in model.splits} | {group.term for group in groups}
    covariates = [covariate for covariate in model.schema.covariates if covariate.name in needed]
    given, notices = encode_variables(frame, covariates, *fit)
    variables = Variables(covariates, given.features.take(trial.source_row))
    own_model = trial_model(trial)
    found = describe_groups(own_model, leaf_positions(model.splits, variables), groups, variables)
    with np.errstate(divide="ignore", invalid="ignore"):
        test = compare_effects(found.estimates.effect, found.estimates.covariance())
    leaves = tuple(
        _with_all_arms(_finite_risks(leaf, model), model.schema) for leaf in found.leaves
    )
    notices = (
        *trial.notices,
        *notices,
        *model_notices(own_model),
        *found.estimates.notices,
        *_absences(model.schema, trial.schema, found.leaves),
        *estimate_notices(own_model.scale, [leaf for leaf in found.leaves if leaf.n]),
    )
    everyone = _with_all_arms(describe_overall(own_model), model.schema)
    if _counts_and_estimates(everyone) == _counts_and_estimates(model.overall):
        notices += (Notice(_SAME_TRIAL, "same_trial"),)
    return Evaluation(
        model, leaves, everyone, test, level, trial.n_input, tuple(dict.fromkeys(notices))
    )


_SAME_TRIAL = (
    "These seem to be the data that the tree was grown on, so these intervals and this test ignore "
    "the search, and confirm nothing. Evaluate the tree on another trial."
)


def _counts_and_estimates(leaf: Leaf) -> list[object]:
    return [(arm.n, arm.events) for arm in leaf.arms] + [
        f"{e.effect:.7g} {e.se:.7g}" for e in leaf.effects
    ]


def _finite_risks(leaf: Leaf, model: Model) -> Leaf:
    """Without the log risk of an arm that has no events: it is only where the fit stopped."""
    if model.scale.mean_word is not None:
        return leaf
    lost = {effect.arm for effect in leaf.effects if math.isnan(effect.effect)}
    arms = (replace(x, value=math.nan) if x.arm in lost or not x.events else x for x in leaf.arms)
    return replace(leaf, arms=tuple(arms))


def _with_all_arms(leaf: Leaf, schema: Schema) -> Leaf:
    """In the fit's order, with nothing for an arm that the new trial lacks."""
    arms, effects = {a.arm: a for a in leaf.arms}, {e.arm: e for e in leaf.effects}
    no_events = leaf.arms[0].events and 0
    return replace(
        leaf,
        arms=tuple(arms.get(x, Arm(x, 0, no_events, math.nan, math.nan, 0)) for x in schema.arms),
        effects=tuple(effects.get(x, Effect(x, *[math.nan] * 4)) for x in schema.arms[1:]),
    )


def _absences(before: Schema, now: Schema, leaves: tuple[Leaf, ...]) -> Iterator[Notice]:
    if absent := [arm for arm in before.arms if arm not in now.arms]:
        yield Notice(
            f"This trial has no arm {listing(absent)}, whose effect is not estimable.", "absent_arm"
        )
    for leaf in leaves:
        if not leaf.n:
            text = f"No subject of this trial has {leaf.rule}, so that effect is not estimable."
            yield Notice(text, "empty_leaf", {"nodes": [str(leaf.node)]})
