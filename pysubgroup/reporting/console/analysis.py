"""The printed tree: a clinical table, followed by whatever inference has been run."""

from collections.abc import Iterator, Sequence

from pysubgroup.data.messages import count, join
from pysubgroup.inference.analysis import Analysis
from pysubgroup.reporting.console import inference
from pysubgroup.reporting.console.terminal import Row, align, printable
from pysubgroup.reporting.estimates import (
    Estimates,
    arm_cells,
    arm_headings,
    available_kinds,
    leaf_estimates,
    overall_estimates,
)
from pysubgroup.reporting.words import (
    caveats,
    format_number,
    level_label,
    method_name,
    model_sentence,
)
from pysubgroup.results.model import Leaf, Model
from pysubgroup.results.rules import format_level, format_name

_KIND_MEANINGS = {
    "calibrated": "Calibrated intervals allow for the search, each subgroup on its own.",
    "simultaneous": "Simultaneous intervals allow for the search, all subgroups at once.",
    "bootstrap": "Bootstrap intervals allow for the search, as in Loh, He and Man (2015).",
    "naive": "Naive intervals ignore the search for subgroups, and so are too narrow in them.",
}


def format_analysis(analysis: Analysis, kinds: Sequence[str] = (), level: float = 0.95) -> str:
    """The whole analysis as plain text. No rule is ever wrapped, cut or rounded."""
    kinds = kinds or available_kinds(analysis)
    sections = [
        _heading(analysis.model),
        _effects_table(analysis, kinds, level),
        _footnotes(analysis, kinds),
        inference.arm_intervals(analysis, level),
        inference.heterogeneity(analysis),
        inference.stability(analysis),
        inference.importance(analysis),
    ]
    texts = ("\n".join(map(printable, lines)) for lines in sections)
    return "\n\n".join(filter(None, texts))


def _heading(model: Model) -> Iterator[str]:
    schema, n = model.schema, model.overall.n
    outcome, treatment = format_name(schema.outcome), format_name(schema.treatment)
    kind: str = schema.outcome_kind
    if schema.event_values:
        values = " or ".join(map(format_level, schema.event_values))
        kind += f"; event: {format_name(schema.event or schema.outcome)} = {values}"
    yield f"{method_name(model.settings)} tree for {outcome} ({kind})"
    left_out = model.n_input - n
    yield (
        f"Subjects: {n:,}"
        + f" ({count(left_out, 'row')} left out for a missing outcome or arm)" * bool(left_out)
    )
    yield f"Reference arm: {treatment} = {format_level(schema.arms[0])}"
    yield f"Model: {model_sentence(model)}"
    yield f"Covariates: {join(format_name(c.name) for c in schema.covariates) or 'none'}"
    yield _finding(model)


def _finding(model: Model) -> str:
    if model.splits:
        unpruned = " The tree was not pruned." * (model.settings.cv_folds == 0)
        return f"Found {len(model.leaves):,} subgroups.{unpruned}"
    if len(model.pruning) > 1:
        return (
            "No subgroup was found: cross-validation kept no split. That does not show that the "
            "effect is the same for everyone."
        )
    if not model.schema.covariates:
        return "No subgroup was found: there are no covariates to split on."
    if model.settings.max_depth == 0:
        return "No subgroup was found: the greatest depth was set to 0."
    return "No subgroup was found: no split was both allowed and of any use."


def _effects_table(analysis: Analysis, kinds: Sequence[str], level: float) -> list[str]:
    model, schema = analysis.model, analysis.model.schema
    header = [
        format_name(schema.treatment),
        "Subjects",
        *arm_headings(model.scale),
        model.scale.words.capitalize(),
        level_label(level),
        "Kind",
    ]
    rows: list[Row | str] = [header, "", f"Overall (n = {model.overall.n:,})"]
    rows += _arm_rows(model, model.overall, {"naive": overall_estimates(analysis, level)})
    if model.splits or model.leaves[0].term or list(kinds) != ["naive"]:
        estimates = {kind: leaf_estimates(analysis, kind, level) for kind in kinds}
        for leaf in model.leaves:
            rows += ["", f"Node {leaf.node}: {leaf.rule} (n = {leaf.n:,})"]
            rows += _arm_rows(model, leaf, estimates)
    return align(rows, right=range(1, len(header) - 2))


def _arm_rows(model: Model, leaf: Leaf, by_kind: dict[str, Estimates]) -> Iterator[Row | str]:
    spread = 4 * model.overall.arms[0].se  # one precision for all rows
    for arm in leaf.arms:
        start = [f"  {format_level(arm.arm)}", f"{arm.n:,}", *arm_cells(model.scale, arm, spread)]
        if arm is leaf.arms[0]:
            yield [*start, "reference"]
            continue
        for position, (kind, estimates) in enumerate(by_kind.items()):
            found = estimates[leaf.node, arm.arm]
            yield [
                *([""] * (len(start) + 1) if position else [*start, found.point()]),
                found.interval(),
                kind,
            ]
    if leaf.term:
        yield (
            f"  adjusted for {format_name(leaf.term.variable)}: "
            f"{format_number(leaf.term.slope)} per unit on the {model.scale.predictor_words}"
        )


def _footnotes(analysis: Analysis, kinds: Sequence[str]) -> Iterator[str]:
    model, resamples = analysis.model, analysis.bootstrap
    if model.splits or resamples:
        yield from (_KIND_MEANINGS[kind] for kind in kinds)
    if resamples:
        yield (
            f"The search was repeated on {count(resamples.n_resamples, 'resample')} "
            f"(seed {resamples.random_state}; {resamples.n_redrawn:,} redrawn)."
        )
    elif model.splits:
        yield "The bootstrap gives intervals that allow for the search."
    if model.splits and model.settings.method == "gs":
        yield "Gs also splits on prognosis, so its subgroups need not differ in effect."
    if any(leaf.term for leaf in model.leaves):
        also = " and means" * ("mean" in model.scale.arm_columns and model.scale.adjusts_means)
        yield f"A node's effects{also} are adjusted where it says so; the overall ones are not."
    if model.splits and model.is_adjusted:
        yield "All subgroups are in one model, and share the coefficients of its other terms."
    if early := model.overall.n - model.overall.n_fit:
        yield (
            f"The counts include {count(early, 'subject')} censored before the first "
            f"event{' of their stratum' * bool(model.schema.strata)}, who cannot inform the fit."
        )
    yield from caveats(model)
