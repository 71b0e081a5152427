"""The printed tree: the verdict and a clinical table, followed by whatever else has been run."""

from collections.abc import Iterator, Sequence

from pysubgroup.data.messages import join
from pysubgroup.inference.analysis import Analysis
from pysubgroup.reporting import tree_text
from pysubgroup.reporting.console import inference
from pysubgroup.reporting.console.terminal import Row, align, printable
from pysubgroup.reporting.estimates import (
    Cautions,
    Estimates,
    arm_headings,
    available_kinds,
    leaf_cautions,
    leaf_estimates,
    overall_estimates,
)
from pysubgroup.reporting.names import in_text
from pysubgroup.reporting.verdict import verdict_of
from pysubgroup.reporting.words import format_number, level_label
from pysubgroup.results.model import Leaf, Model
from pysubgroup.results.rules import format_level, format_name

_MOST_MODIFIERS = 100


def format_analysis(
    analysis: Analysis, kinds: Sequence[str] = (), level: float = 0.95, modifiers: bool = False
) -> str:
    """The whole analysis as plain text. No rule is ever wrapped, cut or rounded."""
    model, verdict = analysis.model, verdict_of(analysis)
    kinds = _observed_first(kinds or available_kinds(analysis))
    n_modifiers = tree_text.TOP_MODIFIERS * (not model.splits or verdict.points_to_modifiers)
    sections = [
        [tree_text.heading(model), *str(verdict).split("\n")],
        _heading(model),
        _effects_table(analysis, kinds, level),
        [*tree_text.interval_notes(analysis, kinds, level), *tree_text.model_notes(model)],
        inference.node_tests(model),
        inference.modifiers(analysis, _MOST_MODIFIERS if modifiers else n_modifiers),
        inference.arm_intervals(analysis, level),
        inference.stability(analysis),
        inference.importance(analysis),
    ]
    texts = ("\n".join(map(printable, lines)) for lines in sections)
    return "\n\n".join(filter(None, texts))


def _observed_first(kinds: Sequence[str]) -> list[str]:
    """An arm's own row has its observed effect, and the shrunken one comes next."""
    first, *rest = [kind for kind in kinds if kind != "shrunken"] or ["naive"]
    return [first, *["shrunken"] * ("shrunken" in kinds), *rest]


def _heading(model: Model) -> Iterator[str]:
    schema, left_out = model.schema, tree_text.left_out(model)
    yield f"Subjects: {model.overall.n:,}" + f" ({left_out})" * bool(left_out)
    treatment = in_text(model.labels, schema.treatment)
    yield f"Reference arm: {treatment} = {format_level(schema.arms[0])}"
    yield f"Model: {tree_text.model_words(model)}"
    yield f"Covariates: {join(in_text(model.labels, c.name) for c in schema.covariates) or 'none'}"


def _effects_table(analysis: Analysis, kinds: Sequence[str], level: float) -> list[str]:
    model = analysis.model
    estimates = {kind: leaf_estimates(analysis, kind, level) for kind in kinds}
    cautions = {kind: leaf_cautions(analysis, kind, level) for kind in kinds}
    header = [
        format_name(model.schema.treatment),
        "Subjects",
        *arm_headings(model.scale),
        model.scale.words.capitalize(),
        level_label(level),
        "Kind",
        "Caution" * any(text for each in cautions.values() for text in each.values()),
    ]
    rows: list[Row | str] = [header, "", tree_text.overall_title(model.overall)]
    rows += _arm_rows(model, model.overall, {"naive": overall_estimates(analysis, level)}, {})
    if tree_text.has_own_leaves(model) or list(kinds) != ["naive"]:
        for leaf in model.leaves:
            rows += ["", tree_text.leaf_title(model, leaf)]
            rows += _arm_rows(model, leaf, estimates, cautions)
    return align(rows, right=range(1, len(header) - 3))


def _arm_rows(
    model: Model, leaf: Leaf, by_kind: dict[str, Estimates], cautions: dict[str, Cautions]
) -> Iterator[Row | str]:
    for arm, counts in zip(leaf.arms, tree_text.arm_rows(model, leaf, model.overall), strict=True):
        start, key = [f"  {format_level(arm.arm)}", *counts], (leaf.node, arm.arm)
        if arm is leaf.arms[0]:
            yield [*start, "reference"]
            continue
        for kind, estimates in by_kind.items():
            caution = cautions[kind][key] if cautions else ""
            yield [*start, estimates[key].point(), estimates[key].interval(), kind, caution]
            start = [""] * len(start)
    if leaf.term:
        yield (
            f"  adjusted for {in_text(model.labels, leaf.term.variable)}: "
            f"{format_number(leaf.term.slope)} per unit on the {model.scale.predictor_words}"
        )
