"""The sections under the printed tree. Each is empty unless its part has been run."""

import math
from collections.abc import Iterator

from pysubgroup.data.messages import count
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.stability import RECOVERED_FROM
from pysubgroup.reporting import tree_text
from pysubgroup.reporting.console.terminal import Row, align
from pysubgroup.reporting.estimates import arm_means, is_stability_overstated, mean_cautions
from pysubgroup.reporting.names import in_text
from pysubgroup.reporting.verdict import current_test
from pysubgroup.reporting.words import (
    OVERSTATED_STABILITY,
    interval_label,
    percent,
)
from pysubgroup.results.model import Model
from pysubgroup.results.rules import format_level, format_name

_MOST_VARIABLES = 10


def node_tests(model: Model) -> Iterator[str]:
    if model.splits and model.settings.method == "effect":
        yield f"The test in each node, which splits at a p-value up to {model.settings.alpha:g}"
        table = tree_text.nodes_table(model)
        # The rules stand above.
        rows = [[f"  {node}", n, p, on] for node, _, on, n, p in table.lines()]
        yield from align(rows, right=(1, 2))


def modifiers(analysis: Analysis, most: int) -> Iterator[str]:
    if most and (test := current_test(analysis)):
        table = tree_text.modifiers_table(analysis.model, test, most)
        yield f"Modifiers, the strongest first. {tree_text.flips_note(test)}"
        rows = [[f"  {name}", *rest] for name, *rest in table.lines()]
        yield from align(rows, right=(1, 2))
        yield from _rest(len(test.scores) - most)


def arm_intervals(analysis: Analysis, level: float) -> Iterator[str]:
    schema = analysis.model.schema
    name = analysis.model.scale.mean_word
    if analysis.bootstrap is None or name is None:
        return
    heading = f"{name} ({interval_label('bootstrap', level)})"
    cautions = mean_cautions(analysis, "bootstrap", level)
    rows: list[Row] = [
        ["  Node", format_name(schema.treatment), heading, "Caution" * any(cautions.values())]
    ]
    for (node, arm), mean in arm_means(analysis, "bootstrap", level).items():
        rows.append([f"  {node}", format_level(arm), mean.as_mean(), cautions[node, arm]])
    model = analysis.model
    adjusted = model.scale.adjusts_means and (
        model.is_adjusted or any(x.term for x in model.leaves)
    )
    yield f"{name} in each arm" + ", at the mean of any adjustment term in its node" * adjusted
    yield from align(rows)


def stability(analysis: Analysis) -> Iterator[str]:
    if analysis.bootstrap is None:
        return
    found = analysis.bootstrap.stability()
    yield f"Stability over the resamples: {percent(found.no_split_share)} gave no split"
    if is_stability_overstated(analysis):
        yield f"  {OVERSTATED_STABILITY}"
    used = found.variables[found.variables["tree_share"] > 0]
    rows: list[Row] = [["  Variable", "First split", "Any split", "Median cut (quartiles)"]]
    for row in used.head(_MOST_VARIABLES).itertuples():
        cuts = f"{row.cut_median:.10g} ({row.cut_q25:.10g} to {row.cut_q75:.10g})"
        shares = (percent(row.root_share), percent(row.tree_share))
        rows.append(
            [
                f"  {in_text(analysis.model.labels, row.variable)}",
                *shares,
                "" if math.isnan(row.cut_median) else cuts,
            ]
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
        f"above the threshold of {tree_text.importance_score(result, result.threshold)}"
    )
    yield f"  {tree_text.threshold_note(result)}"
    shown = table.head(max(_MOST_VARIABLES, n_important))
    rows = [
        [
            f"  {in_text(analysis.model.labels, row.variable)}",
            tree_text.importance_score(result, row.score),
            "important" * row.important,
        ]
        for row in shown.itertuples()
    ]
    yield from align(rows, right=[1])
    yield from _rest(len(table) - len(shown))


def _rest(n_hidden: int) -> Iterator[str]:
    if n_hidden > 0:
        yield f"  and {n_hidden:,} more"
