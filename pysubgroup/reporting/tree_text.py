"""A tree's results in words and rounded numbers, for the console, notebooks, the report and RTF."""

from collections.abc import Iterator, Sequence
from functools import partial

from pysubgroup.data.messages import count
from pysubgroup.effects.tree import flips_for
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.heterogeneity import HeterogeneityTest
from pysubgroup.inference.importance import Importance
from pysubgroup.reporting.console.terminal import printable
from pysubgroup.reporting.estimates import (
    RESAMPLED,
    Estimates,
    arm_cells,
    arm_headings,
    leading_kinds,
    leaf_cautions,
    leaf_estimates,
    overall_estimates,
)
from pysubgroup.reporting.names import in_text, label_and_name, label_of, rule_key
from pysubgroup.reporting.text_table import Row, TextTable
from pysubgroup.reporting.words import (
    UNEQUAL_VARIANCES,
    caveats,
    flip_p,
    format_number,
    level_label,
    method_name,
    model_sentence,
)
from pysubgroup.results.model import Leaf, Model
from pysubgroup.results.rules import format_level, format_name, node_rules

_MEANINGS = {
    "naive": "the observed effect, which the search exaggerates, with an interval that ignores "
    "the search",
    "shrunken": "the effect to expect in another trial. Report it beside the observed one, with "
    "the verdict",
    "bootstrap": "as in Loh, He and Man (2015). With many prognostic covariates it can "
    "cover far too seldom",
    "calibrated": "scaled to cover in the resamples, for each effect on its own",
    "simultaneous": "scaled to cover in the resamples, for all effects at once",
}
NO_SHRUNKEN = "This saved tree has no shrunken effects. Fit it again on the data to get them."
TOP_MODIFIERS = 5  # shown unasked, where the tree says too little
NOT_TESTED = "not tested"


def title(model: Model) -> str:
    outcome, arm = (
        label_of(model.labels, x) for x in (model.schema.outcome, model.schema.treatment)
    )
    return f"Subgroup analysis of {outcome} by {arm}"


def heading(model: Model) -> str:
    """Such as "Gi tree for time (censored; event: cens = 1)"."""
    schema = model.schema
    kind: str = schema.outcome_kind
    if schema.event_values:
        values = " or ".join(map(format_level, schema.event_values))
        kind += f"; event: {format_name(schema.event or schema.outcome)} = {values}"
    return (
        f"{method_name(model.settings)} tree for {in_text(model.labels, schema.outcome)} ({kind})"
    )


def left_out(model: Model) -> str:
    """It is empty if every row was analysed."""
    n_rows = model.n_input - model.overall.n
    return f"{count(n_rows, 'row')} left out for a missing outcome or arm" * bool(n_rows)


def model_words(model: Model) -> str:
    return model_sentence(model, partial(in_text, model.labels))


def leaf_title(model: Model, leaf: Leaf) -> str:
    return f"Node {leaf.node}: {leaf.rule} (n = {leaf.n:,}){rule_key(model, leaf.node)}"


def overall_title(overall: Leaf) -> str:
    return f"Overall (n = {overall.n:,})"


def has_own_leaves(model: Model) -> bool:
    """False if its one leaf has the overall effect."""
    return bool(model.splits or model.leaves[0].term)


def arm_rows(model: Model, leaf: Leaf, overall: Leaf) -> Iterator[Row]:
    """Each arm's subjects and outcome. `overall` sets one precision for all leaves."""
    for arm in leaf.arms:
        yield [f"{arm.n:,}", *arm_cells(model.scale, arm, 4 * overall.arms[0].se)]


def table_kinds(analysis: Analysis) -> list[str]:
    """Those of `effects_table`."""
    return [kind for kind in leading_kinds(analysis) if kind not in RESAMPLED]


def effects_table(analysis: Analysis, level: float, overall: bool = True) -> TextTable:
    """A row for each arm of the whole trial and of each leaf: its observed and shrunken effects."""
    model, kinds = analysis.model, table_kinds(analysis)
    groups = []
    if overall:
        groups += [
            (overall_title(model.overall), model.overall, [overall_estimates(analysis, level)])
        ]
    if has_own_leaves(model):
        estimates = [leaf_estimates(analysis, kind, level) for kind in kinds]
        groups += [(leaf_title(model, x) + _term(model, x), x, estimates) for x in model.leaves]
    return _arms_table(model, groups, kinds, level)


def overall_table(analysis: Analysis, level: float) -> TextTable:
    group = "", analysis.model.overall, [overall_estimates(analysis, level)]
    return _arms_table(analysis.model, [group], ["naive"], level)


def _arms_table(
    model: Model,
    groups: Sequence[tuple[str, Leaf, list[Estimates]]],
    kinds: Sequence[str],
    level: float,
) -> TextTable:
    treatment = printable(label_of(model.labels, model.schema.treatment))
    columns = [treatment, "Subjects", *arm_headings(model.scale)]
    for kind in kinds:
        columns += [f"{'Observed' if kind == 'naive' else 'Shrunken'}\n{model.scale.words}"]
        columns += [f"{kind.capitalize()}\n{level_label(level)}"]

    def rows(leaf: Leaf, by_kind: list[Estimates]) -> Iterator[Row]:
        for arm, counts in zip(leaf.arms, arm_rows(model, leaf, model.overall), strict=True):
            row = [str(arm.arm), *counts]
            if arm is leaf.arms[0]:
                row.append("reference")
            else:
                found = (each[leaf.node, arm.arm] for each in by_kind)
                row += [text for each in found for text in (each.point(), each.interval())]
            yield row + [""] * (len(columns) - len(row))

    return TextTable(columns, [(name, [*rows(leaf, by_kind)]) for name, leaf, by_kind in groups])


def resampled_table(analysis: Analysis, level: float) -> TextTable:
    """A row for each observed effect and kind of interval, with what must be said beside it."""
    model, kinds = analysis.model, ("naive", *RESAMPLED)
    found = {kind: leaf_estimates(analysis, kind, level) for kind in kinds}
    cautions = {kind: leaf_cautions(analysis, kind, level) for kind in kinds}

    def rows(leaf: Leaf) -> Iterator[Row]:
        for key in ((leaf.node, effect.arm) for effect in leaf.effects):
            for kind in kinds:
                own = found[kind][key]
                yield [str(key[1]), kind, own.point(), own.interval(), cautions[kind][key]]

    columns = ["Arm", "Kind", f"Observed {model.scale.words}", level_label(level), "Caution"]
    groups = [(leaf_title(model, leaf), [*rows(leaf)]) for leaf in model.leaves]
    return TextTable(columns, groups, n_names=2, has_remarks=True)


def modifiers_table(model: Model, test: HeterogeneityTest, most: int) -> TextTable:
    frame = test.modifiers(model.schema)
    rows = [
        [label_and_name(model.labels, name), f"{score:.2f}", flip_p(p_value, test.n_permutations)]
        for name, score, p_value in frame.head(most).itertuples(index=False)
    ]
    heading = f"The first {len(rows):,} of {len(frame):,}" * (len(rows) < len(frame))
    return TextTable(["Variable", "Score", "p-value"], [(heading, rows)])


def nodes_table(model: Model) -> TextTable:
    """The effect tree's test in each node."""
    variables = {split.node: label_and_name(model.labels, split.variable) for split in model.splits}
    rules = node_rules(model.schema, model.splits, [node.node for node in model.nodes])
    rows = [
        [
            str(node.node),
            rule,
            variables.get(node.node, ""),
            f"{sum(leaf.n for leaf in leaves_under(model, node.node)):,}",
            NOT_TESTED
            if node.p_value is None
            else flip_p(node.p_value, flips_for(model.settings.alpha)),
        ]
        for node, rule in zip(model.nodes, rules, strict=True)
    ]
    return TextTable(["Node", "Rule", "Split on", "Subjects", "p-value"], [("", rows)], n_names=3)


def leaves_under(model: Model, node: int) -> list[Leaf]:
    return [leaf for leaf in model.leaves if bin(leaf.node).startswith(bin(node))]


def flips_note(test: HeterogeneityTest) -> str:
    allowed = f" and allow for all {len(test.scores):,} covariates" * (len(test.scores) > 1)
    flips = count(test.n_permutations, "sign flip")
    return f"The p-values come from {flips} (seed {test.random_state}){allowed}."


def interval_notes(analysis: Analysis, kinds: Sequence[str], level: float) -> Iterator[str]:
    """What these kinds of interval mean."""
    model, resamples = analysis.model, analysis.bootstrap
    resampled = [kind for kind in kinds if kind in RESAMPLED]
    for kind in kinds if model.splits else resampled:
        yield f"{kind.capitalize()}: {_MEANINGS[kind]}."
    if model.splits and "naive" in kinds and not analysis.shrunken:
        yield NO_SHRUNKEN
    if resamples and resampled:
        needed = max(resamples.resamples_needed(kind, level) for kind in resampled)
        yield (
            f"The search was repeated on {count(resamples.n_resamples, 'resample')} "
            f"(seed {resamples.random_state}; {resamples.n_redrawn:,} redrawn)."
            + f" These intervals need {needed:,}."
            * (resamples.n_resamples < needed)
        )


def model_notes(model: Model) -> Iterator[str]:
    """What a reader of the table needs to know of the model."""
    has_adjusted_means = "mean" in model.scale.arm_columns and model.scale.adjusts_means
    if model.splits and model.settings.method == "gs":
        yield "Gs also splits on prognosis, so its subgroups need not differ in effect."
    if any(leaf.term for leaf in model.leaves):
        also = " and means" * has_adjusted_means
        yield f"A node's effects{also} are adjusted where it says so; the overall ones are not."
    if model.is_adjusted and has_adjusted_means:
        yield f"{model.scale.mean_word}s are adjusted, and taken at their group's mean covariates."
    if model.splits and model.is_adjusted:
        yield "All subgroups are in one model, and share the coefficients of its other terms."
    if early := model.overall.n - model.overall.n_fit:
        yield (
            f"The counts include {count(early, 'subject')} censored before the first "
            f"event{' of their stratum' * bool(model.schema.strata)}, who cannot inform the fit."
        )
    yield from caveats(model, UNEQUAL_VARIANCES)


def importance_score(importance: Importance, score: float) -> str:
    """The paper's scores run to thousands, and scaled ones lie near 1."""
    return f"{score:.2f}" if importance.scaling else f"{score:,.0f}"


def threshold_note(importance: Importance) -> str:
    if scaling := importance.scaling:
        return (
            f"Scores are scaled by {scaling.n_permutations:,} permutations, so that an unrelated "
            "variable has about 1. The threshold is for all variables at once."
        )
    return "The threshold is a nominal 5% test of each variable alone, so some pass by chance."


def _term(model: Model, leaf: Leaf) -> str:
    if leaf.term is None:
        return ""
    name = label_and_name(model.labels, leaf.term.variable)
    return f", adjusted for {name} (slope {format_number(leaf.term.slope)})"
