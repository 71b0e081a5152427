"""Survival curves under the leaves, with the numbers at risk."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from pysubgroup.array_types import Floats
from pysubgroup.data.splits import assign_leaves
from pysubgroup.data.trial import Trial
from pysubgroup.errors import DataError
from pysubgroup.reporting.names import label_of
from pysubgroup.reporting.plots.grid import Grid
from pysubgroup.reporting.plots.lettering import Ticks, even_ticks, label_ticks, width, wrap
from pysubgroup.reporting.plots.style import LIGHT, arm_line
from pysubgroup.results.model import Leaf, Model
from pysubgroup.survival import KaplanMeier, kaplan_meier

_MOST_MARKS = 80  # any closer, and censoring marks would hide the dashes that tell arms apart
_GAP, _LEAST_INSET, _WIDEST_COLUMN = 5.0, 12.0, 600.0
_SURVIVAL_TICKS = label_ticks(np.linspace(0, 1, 6).tolist(), 0.2)


def column_for_times(model: Model, times: Sequence[float]) -> float:
    """The narrowest column in which the numbers at these times stay apart."""
    ticks = _given_ticks(times)
    room = _widest_number(model, ticks) + _GAP
    closest = np.diff(list(ticks)).min(initial=np.inf)
    column = room * max(model.last_time or 0, *ticks) / closest + max(room + _GAP, 2 * _LEAST_INSET)
    if column > _WIDEST_COLUMN:
        raise DataError(
            f"times that lie {closest:g} apart leave no room for the numbers at risk, on an axis "
            f"that runs to {max(model.last_time or 0, *ticks):g}. Give times further apart."
        )
    return float(column)


def draw_curves(
    grid: Grid,
    model: Model,
    trial: Trial | None,
    leaves: Mapping[int, Leaf],
    time_label: str,
    times: Sequence[float] | None,
) -> str:
    """Draw a panel in each column that has a leaf, and return what the figure's note must say."""
    sheet, end = grid.sheet, model.last_time or 1.0
    ticks = even_ticks(0, end, grid.column) if times is None else _given_ticks(times)
    inset = max(_widest_number(model, ticks) / 2 + _GAP, _LEAST_INSET)
    length = grid.column - 2 * inset
    if times is None:
        ticks = even_ticks(0, end, length, _widest_number(model, {}))
    end = max(end, *ticks)
    nodes = trial and assign_leaves(model.splits, trial.variables)
    label_once = width(time_label) > length

    sheet.y += 10
    rows: list[list[tuple[float, str]]] = [[] for _ in model.schema.arms]
    below = sheet.y
    for position, leaf in leaves.items():
        axes = grid.panel(position, leaf.node, inset, min(0.76 * grid.column, 140))
        axes.set(xlim=(0, end), ylim=(0, 1.02))
        below = sheet.x_axis(axes, ticks, "" if label_once else time_label)
        if position == min(leaves):
            source = "model-based" if trial is None else "Kaplan-Meier"
            sheet.y_axis(axes, _SURVIVAL_TICKS, f"Event-free probability ({source})")
        else:
            axes.set_yticks(list(_SURVIVAL_TICKS), [""] * len(_SURVIVAL_TICKS))
        for k, arm in enumerate(leaf.arms):
            if trial is None or trial.event is None:
                _draw_model_curve(axes, model, leaf, k)
                rows[k].append(grid.cell(position, f"{arm.events:,} / {arm.n:,}"))
                continue
            member = (nodes == leaf.node) & (trial.arm == k)
            curve = kaplan_meier(trial.outcome[member], trial.event[member])
            _draw_kaplan_meier(axes, curve, k, end)
            start = position * grid.column + inset
            at_risk = zip(ticks, curve.at(list(ticks))["at_risk"], strict=True)
            rows[k] += [(start + length * time / end, f"{n:,}") for time, n in at_risk]

    if label_once:
        first, last = min(leaves) * grid.column, (max(leaves) + 1) * grid.column
        below = sheet.text((first + last) / 2, below, wrap(time_label, last - first), "center")
    sheet.y = below - 4
    counted = "Events / subjects" if trial is None else "Number at risk"
    grid.heading(f"{counted}, by {label_of(model.labels, model.schema.treatment)}")
    top = sheet.y
    for k, label in enumerate(model.schema.arms):
        grid.row(label, rows[k], arm_line(k))
    for position in list(leaves)[1:]:
        sheet.line([position * grid.column] * 2, [top, sheet.y], color=LIGHT, lw=0.5)
    adjusted = model.is_adjusted or any(leaf.term for leaf in leaves.values())
    if trial is not None:
        note = "Ticks on the curves mark censoring; close ones are drawn as one."
        return note + " The curves are unadjusted." * adjusted
    return (
        "A saved tree holds no subjects, so the curves are the Cox model's, not Kaplan-Meier "
        "estimates, and there are no numbers at risk."
        + " They are at the mean of any adjustment term." * adjusted
        + " They are for the stratum with the most event times." * bool(model.schema.strata)
    )


def _draw_kaplan_meier(axes: Axes, curve: KaplanMeier, arm: int, end: float) -> None:
    table = curve.table
    x, y = np.append(0.0, table["time"]), np.append(1.0, table["survival"])
    _draw_steps(axes, x, y, arm)
    censored = table["time"][table["censored"] > 0].to_numpy()
    censored = censored[np.unique(np.round(censored / end * _MOST_MARKS), return_index=True)[1]]
    at_marks = y[np.searchsorted(x, censored, "right") - 1]
    style = {"color": arm_line(arm)["color"], "ms": 3.5, "mew": 0.4, "clip_on": False}
    axes.plot(censored, at_marks, "|", label=f"marks {arm}", **style)


def _draw_model_curve(axes: Axes, model: Model, leaf: Leaf, arm: int) -> None:
    baselines = [each for each in model.baselines if each.period == leaf.arms[arm].period]
    baseline = max(baselines, key=lambda each: len(each.time))
    hazard = np.array([0.0, *baseline.cumulative_hazard]) * np.exp(leaf.arms[arm].value)
    _draw_steps(axes, np.array([0.0, *baseline.time]), np.exp(-hazard), arm)


def _draw_steps(axes: Axes, x: Floats, y: Floats, arm: int) -> None:
    # Over the axes' own lines, which would hide a drop at time 0.
    axes.step(x, y, where="post", label=f"arm {arm}", zorder=3, clip_on=False, **arm_line(arm))


def _widest_number(model: Model, ticks: Ticks) -> float:
    largest_arm = max(arm.n for leaf in model.leaves for arm in leaf.arms)
    return max(map(width, [f"{largest_arm:,}", *ticks.values()]))


def _given_ticks(times: Sequence[float]) -> Ticks:
    try:
        values = np.unique(np.asarray(times, np.float64))
    except (TypeError, ValueError):
        values = np.array([])
    if not (values.size and np.isfinite(values).all() and values[0] >= 0):
        raise DataError(f"times must be a list of finite numbers from 0 up, not {times!r}.")
    return {value: f"{value:.12g}" for value in values.tolist()}
