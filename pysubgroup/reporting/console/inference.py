"""The sections under the printed tree. Each is empty unless its part has been run."""

import math
from collections.abc import Iterator

from pysubgroup.data.messages import count
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.stability import RECOVERED_FROM
from pysubgroup.reporting.console.terminal import Row, align
from pysubgroup.reporting.estimates import arm_means
from pysubgroup.reporting.words import format_number, format_p, interval_label, percent
from pysubgroup.results.rules import format_level, format_name

_MOST_VARIABLES = 10


def arm_intervals(analysis: Analysis, level: float) -> Iterator[str]:
    schema = analysis.model.schema
    name = analysis.model.scale.mean_word
    if analysis.bootstrap is None or name is None:
        return
    heading = f"{name} ({interval_label('bootstrap', level)})"
    rows: list[Row] = [["  Node", format_name(schema.treatment), heading]]
    for (node, arm), mean in arm_means(analysis, "bootstrap", level).items():
        rows.append([f"  {node}", format_level(arm), mean.as_mean()])
    model = analysis.model
    adjusted = model.scale.adjusts_means and (
        model.is_adjusted or any(x.term for x in model.leaves)
    )
    yield f"{name} in each arm" + ", at the mean of any adjustment term in its node" * adjusted
    yield from align(rows)


def heterogeneity(analysis: Analysis) -> Iterator[str]:
    test = analysis.heterogeneity
    if test is None:
        return
    yield f"Test of any heterogeneity of the effect: p = {format_p(test.p_value)}"
    yield (
        f"  Largest Gi score {format_number(test.statistic)}, for {format_name(test.variable)}; "
        f"{count(test.n_permutations, 'permutation')} (seed {test.random_state})."
    )


def stability(analysis: Analysis) -> Iterator[str]:
    if analysis.bootstrap is None:
        return
    found = analysis.bootstrap.stability()
    yield f"Stability over the resamples: {percent(found.no_split_share)} gave no split"
    used = found.variables[found.variables["tree_share"] > 0]
    rows: list[Row] = [["  Variable", "First split", "Any split", "Median cut (quartiles)"]]
    for row in used.head(_MOST_VARIABLES).itertuples():
        cuts = f"{row.cut_median:.10g} ({row.cut_q25:.10g} to {row.cut_q75:.10g})"
        shares = (percent(row.root_share), percent(row.tree_share))
        rows.append(
            [f"  {format_name(row.variable)}", *shares, "" if math.isnan(row.cut_median) else cuts]
        )
    if len(used):
        yield from align(rows, right=(1, 2))
        yield from _rest(len(used) - _MOST_VARIABLES)
    if analysis.model.splits:
        for leaf in found.leaves.itertuples():
            yield (
                f"  Node {leaf.node} was found again in {percent(leaf.recovered_share)} "
                f"(overlap of {RECOVERED_FROM} or more; mean overlap {leaf.mean_jaccard:.2f})."
            )


def importance(analysis: Analysis) -> Iterator[str]:
    result = analysis.importance
    if result is None:
        return
    table = result.frame(analysis.model.schema)
    n_important = int(table["important"].sum())
    yield (
        f"Importance at depth {result.depth}: {n_important:,} of {count(len(table), 'covariate')} "
        f"above the threshold of {format_number(result.threshold)}"
    )
    shown = table.head(max(_MOST_VARIABLES, n_important))
    rows = [
        [f"  {format_name(row.variable)}", format_number(row.score), "important" * row.important]
        for row in shown.itertuples()
    ]
    yield from align(rows, right=[1])
    yield from _rest(len(table) - len(shown))


def _rest(n_hidden: int) -> Iterator[str]:
    if n_hidden > 0:
        yield f"  and {n_hidden:,} more"
