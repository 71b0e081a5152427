"""Subgroups that were named in advance, each estimated as a trial of its own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pysubgroup.array_types import Floats, Integers
from pysubgroup.data.messages import listing, quote
from pysubgroup.data.trial import ColumnLabel, Schema
from pysubgroup.effects.shrinkage import Grouping, shrink_levels
from pysubgroup.inference.equal_effects import EqualEffectsTest, compare_effects
from pysubgroup.inference.levels import Levels
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.leaves import EffectCovariance
from pysubgroup.outcomes.scale import Scale
from pysubgroup.outcomes.trial_model import TrialModel, model_notices
from pysubgroup.results.checks import estimate_notices
from pysubgroup.results.describe import Group, describe_groups, describe_overall
from pysubgroup.results.frames import effect_values, effects_frame
from pysubgroup.results.intervals import t_multiplier
from pysubgroup.results.model import Effect, Leaf
from pysubgroup.wording import Notice


class Subgroup(NamedTuple):
    """One level of a variable."""

    name: str
    observed: Leaf
    shrunken: Leaf  # the same, with other effects


class Variable(NamedTuple):
    name: str
    subgroups: tuple[Subgroup, ...]
    has_missing: bool  # then they are the last subgroup
    test: EqualEffectsTest  # over the others

    @property
    def is_partly_tested(self) -> bool:
        """Whether the test had to leave out a level that has subjects."""
        levels = self.subgroups[: len(self.subgroups) - self.has_missing]
        return 2 <= self.test.n_compared < sum(each.observed.n > 0 for each in levels)


@dataclass(frozen=True, repr=False)
class Prespecified:
    """The plain results behind `SubgroupTable`. They hold no subject's row."""

    schema: Schema
    labels: dict[str, ColumnLabel]
    everyone: Leaf
    variables: tuple[Variable, ...]
    level: float
    n_input: int
    notices: tuple[Notice, ...]

    @property
    def scale(self) -> Scale:
        return scale_of(self.schema)

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each variable, level and arm but the reference."""
        groups = [(variable, each) for variable in self.variables for each in variable.subgroups]
        rows = [group for group in groups for _ in self.everyone.effects]
        observed = [each.observed for _, each in groups]
        shrunken = self._estimates([each.shrunken for _, each in groups]).drop(columns=["arm", "n"])
        parts = [
            pd.DataFrame([(v.name, each.name) for v, each in rows], columns=["variable", "level"]),
            self._estimates(observed),
            pd.DataFrame({"interaction_p": [v.test.p_value for v, _ in rows]}),
            shrunken.add_prefix("shrunken_").rename(columns={"shrunken_effect": "shrunken"}),
            self._arms(observed),
        ]
        return pd.concat(parts, axis=1)

    @property
    def overall(self) -> pd.DataFrame:
        """The estimates, sizes and events of all subjects, in the columns of `frame`."""
        return pd.concat([self._estimates([self.everyone]), self._arms([self.everyone])], axis=1)

    def _estimates(self, leaves: Sequence[Leaf]) -> pd.DataFrame:
        multiplier = t_multiplier(effect_values(leaves, "df"), self.level)
        frame = effects_frame(self.schema, leaves, effect_values(leaves, "se"), multiplier, "")
        return frame.drop(columns=["node", "rule", "n_fit", "interval"])

    def _arms(self, leaves: Sequence[Leaf]) -> pd.DataFrame:
        pairs = [(arm, leaf.arms[0]) for leaf in leaves for arm in leaf.arms[1:]]
        columns: dict[str, list[Any]] = {}
        for role, arms in zip(("arm", "reference"), zip(*pairs, strict=True), strict=True):
            columns[f"n_{role}"] = [arm.n for arm in arms]
            columns[f"events_{role}"] = [math.nan if a.events is None else a.events for a in arms]
            if self.scale.mean_word is not None:
                columns[f"mean_{role}"] = [arm.value for arm in arms]
        return pd.DataFrame(columns)


def estimate_prespecified(
    model: TrialModel, variables: Sequence[Levels], level: float = 0.95
) -> Prespecified:
    trial, everyone = model.trial, describe_overall(model)
    fits = [
        [_fit(model, np.flatnonzero(each.codes == k), rule) for k, rule in enumerate(each.rules)]
        for each in variables
    ]
    leaves = [[leaf for leaf, _ in by_level] for by_level in fits]
    found = tuple(
        Variable(
            each.variable,
            tuple(map(Subgroup, each.names, own, shrunken)),
            each.has_missing,
            _interaction(by_level[: len(by_level) - each.has_missing]),
        )
        for each, by_level, own, shrunken in zip(
            variables, fits, leaves, _shrunken(model, variables, leaves, everyone), strict=True
        )
    )
    notices = (
        *trial.notices,
        *model_notices(model),
        *estimate_notices(model.scale, [everyone]),
        *(notice for variable in found for notice in _notices(model.scale, variable)),
    )
    return Prespecified(trial.schema, trial.labels, everyone, found, level, trial.n_input, notices)


def _fit(model: TrialModel, rows: Integers, rule: str) -> tuple[Leaf, EffectCovariance]:
    if not len(rows):  # a second leaf, to which nobody belongs
        found = describe_groups(model, np.zeros(model.trial.n, np.int64), [Group(1, rule)] * 2)
        size = model.subjects.n_arms - 1
        return found.leaves[1], EffectCovariance(np.full((size, size), np.nan), np.zeros(1))
    own = replace(model, subjects=model.subset(rows))
    found = describe_groups(own, np.zeros(len(rows), np.int64), [Group(1, rule)])
    with np.errstate(divide="ignore", invalid="ignore"):
        return found.leaves[0], found.estimates.covariance()


def _effects(leaves: Sequence[Leaf]) -> Floats:
    return effect_values(leaves, "effect").reshape(len(leaves), -1)


def _interaction(fits: Sequence[tuple[Leaf, EffectCovariance]]) -> EqualEffectsTest:
    """The levels share no subject and no coefficient, so their estimates are independent."""
    from scipy.linalg import block_diag

    leaves, parts = zip(*fits, strict=True)
    matrix, df = block_diag(*(x.matrix for x in parts)), np.concatenate([x.df for x in parts])
    return compare_effects(_effects(leaves), EffectCovariance(matrix, df))


def _shrunken(
    model: TrialModel, variables: Sequence[Levels], leaves: Sequence[list[Leaf]], everyone: Leaf
) -> Iterator[list[Leaf]]:
    """What has no estimate of its own gets no shrunken one."""
    groupings = []
    for each, own in zip(variables, leaves, strict=True):
        used, codes = np.unique(each.codes, return_inverse=True)
        effect = _effects(own)[used]
        groupings.append(Grouping(codes, len(used), each.is_ordered, each.has_missing, effect))
    overall = (effect_values([everyone], name) for name in ("effect", "se"))
    for own, found in zip(leaves, shrink_levels(model, groupings, *overall), strict=True):
        values = np.full((*_effects(own).shape, 2), np.nan)
        values[[leaf.n > 0 for leaf in own]] = np.stack(found, axis=-1)
        values[np.isnan(_effects(own))] = np.nan
        yield [*map(_with_effects, own, values.tolist())]


def _with_effects(leaf: Leaf, values: list[list[float]]) -> Leaf:
    pairs = zip(leaf.effects, values, strict=True)
    effects = (Effect(old.arm, effect, se, math.inf, se) for old, (effect, se) in pairs)
    return replace(leaf, effects=tuple(effects))


def _notices(scale: Scale, variable: Variable) -> Iterator[Notice]:
    name, fields = quote(variable.name), {"columns": [variable.name]}
    effects = [
        (each, e) for each in variable.subgroups if each.observed.n for e in each.observed.effects
    ]
    faults = {
        "empty_level": (
            [each for each in variable.subgroups if not each.observed.n],
            "No subject is in {}. Check the points at which it is cut, and their unit.",
        ),
        "effect_not_estimable": (
            [each for each, e in effects if math.isnan(e.effect)],
            f"An effect is not estimable in {{}}: {scale.why_not_estimable}.",
        ),
        "interval_not_estimable": (
            [each for each, e in effects if not (math.isnan(e.effect) or e.se > 0)],
            "An interval is not estimable in {}: the outcome does not vary within the arms, or an "
            "arm has one subject.",
        ),
    }
    for code, (subgroups, template) in faults.items():
        if levels := [*dict.fromkeys(each.name for each in subgroups)]:
            where = f"the level{'s' * (len(levels) > 1)} {listing(levels)} of {name}"
            yield Notice(template.format(where), code, fields | {"levels": levels})
    if math.isnan(variable.test.p_value):
        text = (
            f"{name} has no interaction test: that needs two levels with enough subjects and "
            "events in every arm."
        )
        yield Notice(text, "no_interaction_test", fields)
    elif variable.is_partly_tested:
        text = (
            f"The interaction test of {name} compares only the {variable.test.n_compared} levels "
            "with enough subjects and events in every arm."
        )
        yield Notice(text, "partial_interaction_test", fields)
