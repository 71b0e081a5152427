"""Effects and intervals as figures and reports show them: ratios, not their logarithms."""

import math
from typing import NamedTuple

import pandas as pd

from pysubgroup.arguments import check_level
from pysubgroup.array_types import Floats
from pysubgroup.data.trial import Label, Schema
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.bootstrap_result import INTERVAL_KINDS
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.scale import Scale
from pysubgroup.reporting.words import NOT_ESTIMABLE, format_interval, format_number
from pysubgroup.results.frames import arms_frame, subgroups_frame
from pysubgroup.results.model import Arm


class Estimate(NamedTuple):
    """NaN marks what is not estimable."""

    value: float
    lower: float
    upper: float

    def point(self) -> str:
        return format_number(self.value)

    def interval(self) -> str:
        return format_interval(self.lower, self.upper)

    def as_effect(self) -> str:
        if math.isnan(self.value):
            return NOT_ESTIMABLE
        return f"{self.point()} ({'interval ' * math.isnan(self.lower)}{self.interval()})"

    def as_mean(self) -> str:
        if math.isnan(self.lower):
            return self.as_effect()
        value, lower, upper = (format_mean(each, self.upper - self.lower) for each in self)
        return f"{value} ({lower} to {upper})"


Estimates = dict[tuple[int, Label], Estimate]  # by node and arm


def available_kinds(analysis: Analysis) -> list[str]:
    """The kinds of interval, the one to lead with first.

    The paper's bootstrap leads, since it keeps its coverage best in small trials with weak signals.
    """
    return ["bootstrap", "calibrated", "simultaneous"] * bool(analysis.bootstrap) + ["naive"]


def leaf_estimates(analysis: Analysis, kind: str, level: float) -> Estimates:
    check_level(level)
    if kind not in INTERVAL_KINDS:
        raise DataError(f"kind must be one of {', '.join(INTERVAL_KINDS)}, not {kind!r}.")
    if kind == "naive":
        return shown_effects(
            analysis.model.schema,
            subgroups_frame(analysis.model.schema, analysis.model.leaves, level),
        )
    if analysis.bootstrap is None:
        raise DataError(f"{kind.capitalize()} intervals need resamples. Call bootstrap() first.")
    return shown_effects(analysis.model.schema, analysis.bootstrap.intervals(kind, level))


def overall_estimates(analysis: Analysis, level: float) -> Estimates:
    """Their intervals are naive, which is right: no search chose the whole trial."""
    check_level(level)
    return shown_effects(
        analysis.model.schema,
        subgroups_frame(analysis.model.schema, [analysis.model.overall], level),
    )


def arm_means(analysis: Analysis, kind: str, level: float) -> Estimates:
    """`kind` is "naive", or "bootstrap" if there are resamples."""
    if kind == "bootstrap" and analysis.bootstrap:
        frame = analysis.bootstrap.arm_intervals(level)
    else:
        frame = arms_frame(analysis.model.schema, analysis.model.leaves, level)
    return _keyed(frame, frame[["mean", "lower", "upper"]].to_numpy())


def arm_headings(scale: Scale, in_full: bool = False) -> list[str]:
    """Of what a table shows of each arm's outcome."""
    mean = scale.mean_name if in_full else str(scale.mean_word)
    return [mean if column == "mean" else "Events" for column in scale.arm_columns]


def arm_cells(scale: Scale, arm: Arm, spread: float) -> list[str]:
    """A mean is given to the second digit of `spread`."""
    events = f"{arm.events or 0:,}"
    share = f" ({(arm.events or 0) / arm.n:.1%})" if arm.n else ""
    cells = {"events": events, "share": events + share, "mean": format_mean(arm.value, spread)}
    return [cells[column] for column in scale.arm_columns]


def effect_heading(schema: Schema, name_arm: bool = False) -> str:
    """Such as "Hazard ratio against Placebo". A terse arm, such as "no", gets its column."""
    terse = len(str(schema.arms[0])) <= len("false")
    reference = f"{schema.treatment} = {schema.arms[0]}" if terse else schema.arms[0]
    arm = f", {schema.arms[1]}" if name_arm and len(schema.arms) == 2 else ""
    return f"{scale_of(schema).words.capitalize()}{arm} against {reference}"


def format_mean(value: float, spread: float) -> str:
    """To the second digit of `spread`. Three digits of a mean such as 140.3 can hide an effect."""
    if not (math.isfinite(value) and 0 < spread < math.inf):
        return format_number(value)
    decimals = 1 - math.floor(math.log10(spread))
    if abs(decimals) <= 6:
        return f"{value:z,.{max(decimals, 0)}f}"
    return f"{round(value, decimals):z.15g}"


def shown_effects(schema: Schema, frame: pd.DataFrame) -> Estimates:
    """From a frame in the form of `subgroups_`."""
    return _keyed(frame, scale_of(schema).shown(frame[["effect", "lower", "upper"]].to_numpy()))


def _keyed(frame: pd.DataFrame, values: Floats) -> Estimates:
    keys = zip(frame["node"].tolist(), frame["arm"].tolist(), strict=True)
    return {key: Estimate(*row) for key, row in zip(keys, values.tolist(), strict=True)}
