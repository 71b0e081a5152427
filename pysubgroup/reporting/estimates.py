"""Effects and intervals as figures and reports show them: ratios, not their logarithms."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from pysubgroup.arguments import check_level
from pysubgroup.array_types import Floats
from pysubgroup.data.trial import Label, Schema
from pysubgroup.errors import DataError
from pysubgroup.inference.bootstrap_result import INTERVAL_KINDS, caution
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.scale import Scale
from pysubgroup.reporting.words import NOT_ESTIMABLE, format_interval, format_number
from pysubgroup.results.frames import arms_frame, subgroups_frame
from pysubgroup.results.model import Arm

if TYPE_CHECKING:  # it imports numba, which prespecified subgroups do not need
    from pysubgroup.inference.analysis import Analysis


class Estimate(NamedTuple):
    """NaN marks what is not estimable."""

    value: float
    lower: float
    upper: float

    @property
    def width(self) -> float:
        return self.upper - self.lower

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
        value, lower, upper = (format_mean(each, self.width) for each in self)
        return f"{value} ({lower} to {upper})"


Estimates = dict[tuple[int, Label], Estimate]  # by node and arm
Cautions = dict[tuple[int, Label], str]  # the same; "" where there is none

KINDS = (*INTERVAL_KINDS, "shrunken")
RESAMPLED = ("bootstrap", "calibrated", "simultaneous")


def leading_kinds(analysis: "Analysis") -> list[str]:
    """The observed effects and the shrunken. Without a split those are the same."""
    if not analysis.model.splits:
        return ["naive"]
    if analysis.shrunken:  # which a version 1 record lacks
        return ["naive", "shrunken"]
    return ["naive", "bootstrap"] if analysis.bootstrap else ["naive"]


def available_kinds(analysis: "Analysis") -> list[str]:
    return [*dict.fromkeys([*leading_kinds(analysis), *RESAMPLED * bool(analysis.bootstrap)])]


def chosen_kinds(analysis: "Analysis", kind: Any) -> list[str]:
    """From a figure's `kind`: one, a list, or None for the leading ones."""
    if kind is None:
        return leading_kinds(analysis)
    kinds = kind if isinstance(kind, list | tuple) and kind else [kind]
    for each in kinds:
        if not (isinstance(each, str) and each in KINDS):
            raise DataError(f"kind must be one of {', '.join(KINDS)}, not {each!r}.")
    return [*dict.fromkeys(kinds)]


def leaf_estimates(analysis: "Analysis", kind: str, level: float) -> Estimates:
    """The kind "shrunken" has estimates of its own. The others' are the observed ones."""
    check_level(level)
    model = analysis.model
    if kind == "naive":
        frame = subgroups_frame(model.schema, model.leaves, level)
    elif kind == "shrunken":
        if analysis.shrunken is None:
            raise DataError("This saved tree has no shrunken effects. Fit it again on the data.")
        frame = analysis.shrunken.frame(model, level)
    elif analysis.bootstrap is None:
        raise DataError(f"{kind.capitalize()} intervals need resamples. Call bootstrap() first.")
    else:
        frame = analysis.bootstrap.intervals(kind, level)
    return shown_effects(model.schema, frame)


def leaf_cautions(analysis: "Analysis", kind: str, level: float) -> Cautions:
    """What must stand beside each interval of `leaf_estimates`."""
    keys = [(leaf.node, effect.arm) for leaf in analysis.model.leaves for effect in leaf.effects]
    if kind in RESAMPLED and analysis.bootstrap:
        return dict(zip(keys, analysis.bootstrap.cautions(kind, level), strict=True))
    return dict.fromkeys(keys, "")


def overall_estimates(analysis: "Analysis", level: float) -> Estimates:
    """Their intervals are naive, which is right: no search chose the whole trial."""
    check_level(level)
    return shown_effects(
        analysis.model.schema,
        subgroups_frame(analysis.model.schema, [analysis.model.overall], level),
    )


def arm_means(analysis: "Analysis", kind: str, level: float) -> Estimates:
    """`kind` is "naive", or "bootstrap" if there are resamples."""
    if kind == "bootstrap" and analysis.bootstrap:
        frame = analysis.bootstrap.arm_intervals(level)
    else:
        frame = arms_frame(analysis.model.schema, analysis.model.leaves, level)
    return _keyed(frame, frame[["mean", "lower", "upper"]].to_numpy())


def mean_cautions(analysis: "Analysis", kind: str, level: float) -> Cautions:
    """What must stand beside each interval of `arm_means`."""
    own, naive = (arm_means(analysis, each, level) for each in (kind, "naive"))
    resamples = analysis.bootstrap
    are_few = resamples and resamples.n_resamples < resamples.resamples_needed(kind, level)
    return {key: caution(each.width, naive[key].width, bool(are_few)) for key, each in own.items()}


def is_stability_overstated(analysis: "Analysis") -> bool:
    """As in a version 1 record, whose folds parted the copies of a subject in a resample."""
    resamples, is_pruned = analysis.bootstrap, analysis.model.settings.cv_folds > 0
    return resamples is not None and is_pruned and not resamples.stability_by_subject


def arm_headings(scale: Scale) -> list[str]:
    """Of what a table shows of each arm's outcome."""
    return [str(scale.mean_word) if x == "mean" else "Events" for x in scale.arm_columns]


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
