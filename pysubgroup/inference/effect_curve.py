"""The effect against one covariate: in each level, or in overlapping windows of a number."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_level, is_number
from pysubgroup.array_types import Flags, Floats
from pysubgroup.data.messages import nearest, quote
from pysubgroup.data.trial import Covariate, Schema
from pysubgroup.errors import DataError
from pysubgroup.inference.levels import FEW_VALUES, missing_name
from pysubgroup.outcomes.trial_model import TrialModel
from pysubgroup.results.describe import Group, describe_groups
from pysubgroup.results.frames import subgroups_frame
from pysubgroup.results.model import Leaf
from pysubgroup.results.rules import format_number
from pysubgroup.wording import ticked

WINDOW = 0.3  # the share of the subjects with a value that a window holds, before ties
_N_WINDOWS = 21


class Span(NamedTuple):
    """A window of a number, both ends included. All are NaN for a factor and for missing values."""

    low: float = math.nan
    high: float = math.nan
    median: float = math.nan


@dataclass(frozen=True, eq=False)
class EffectCurve:
    schema: Schema
    covariate: Covariate
    groups: tuple[Leaf, ...]  # numbered from 0, with a name for a rule; missing values are last
    spans: tuple[Span, ...]
    has_windows: bool  # else levels
    values: Floats  # of the subjects who have one, ascending

    def frame(self, level: float = 0.95) -> pd.DataFrame:
        check_level(level)
        effects = subgroups_frame(self.schema, self.groups, level)
        spans = pd.DataFrame([self.spans[k] for k in effects["node"]])
        names = pd.DataFrame({"variable": self.covariate.name, "level": effects["rule"]})
        numbers = effects.drop(columns=["node", "rule", "n_fit", "interval"])
        return pd.concat([names, spans, numbers], axis=1)


def effect_curve(model: TrialModel, variable: str | None, window: float = WINDOW) -> EffectCurve:
    """Each group is a trial of its own, like a level of a prespecified variable."""
    covariate = find_covariate(model.trial.schema, variable)
    if not (is_number(window) and 0 < window < 1):
        raise DataError(f"{ticked('window')} must be a share between 0 and 1, not {window!r}.")
    values = model.trial.variables[covariate.name]
    present = np.sort(values[~np.isnan(values)])
    has_windows = covariate.kind == "numeric" and len(np.unique(present)) > FEW_VALUES
    parts = [*(_windows(values, present, window) if has_windows else _levels(covariate, values))]
    if covariate.n_missing:
        parts.append((missing_name(name for name, _, _ in parts), Span(), np.isnan(values)))
    groups: list[Leaf] = []
    for number, (name, _, members) in enumerate(parts):
        own = replace(model, subjects=model.subset(np.flatnonzero(members)))
        everyone = np.zeros(own.subjects.n, np.int64)
        groups += describe_groups(own, everyone, [Group(number, name)]).leaves
    spans = tuple(span for _, span, _ in parts)
    return EffectCurve(model.trial.schema, covariate, tuple(groups), spans, has_windows, present)


def find_covariate(schema: Schema, variable: object) -> Covariate:
    by_name = {covariate.name: covariate for covariate in schema.covariates}
    if not by_name:
        raise DataError("There is no covariate to show the effect against: this fit has none.")
    if not isinstance(variable, str) or variable not in by_name:
        raise DataError(
            f"The tree has no covariate {quote(variable)}. "
            + nearest(variable, by_name, "covariates")
        )
    return by_name[variable]


_Part = tuple[str, Span, Flags]  # its name, and its members


def _levels(covariate: Covariate, values: Floats) -> Iterator[_Part]:
    for value in np.unique(values[~np.isnan(values)]).tolist():
        if covariate.kind == "numeric":
            yield format_number(value), Span(value, value, value), values == value
        else:
            yield str(covariate.levels[int(value)]), Span(), values == value


def _windows(values: Floats, present: Floats, share: float) -> Iterator[_Part]:
    """As in Bonetti and Gelber's STEPP. Ties widen a window, so several can have one median."""
    size = max(1, math.ceil(round(share * len(present), 9)))
    starts = np.arange(_N_WINDOWS) * (len(present) - size) // (_N_WINDOWS - 1)
    by_median: dict[float, list[_Part]] = {}
    for low, high in zip(
        present[starts].tolist(), present[starts + size - 1].tolist(), strict=True
    ):
        members = (low <= values) & (values <= high)
        span = Span(low, high, float(np.median(values[members])))
        name = f"{format_number(low)} to {format_number(high)}"
        by_median.setdefault(span.median, []).append((name, span, members))
    for parts in by_median.values():
        yield min(parts, key=lambda part: int(part[2].sum()))
