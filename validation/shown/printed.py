"""What `pysubgroup fit` and `pysubgroup evaluate` print, and write as RTF, against R."""

import math
from collections.abc import Iterator

from ..evidence import Comparison
from ..repeat.repetition import KINDS, LEVELS
from .text import fixed, rounded, row, whole, within
from .tree import Expected
from .wording import p_value, percent, records

_CONSTANTS = ("Loh, He and Man (2015)", "a nominal 5% test")


def compare_printed(expected: Expected) -> Iterator[Comparison]:
    """Of `fit --modifiers`, with resamples."""
    document, words = expected.document, expected.words
    yield from expected.by_rules()
    yield document.phrases("verdict", [expected.heading(), *expected.verdict()])
    yield document.block("subjects and model", _facts(expected))
    yield document.block("effects", _effects(expected))
    yield document.phrases("notes", _notes(expected))
    if expected.method == "effect" and expected.split_on:
        rows = [row(str(node), *rest) for node, *rest in expected.node_tests()]
        start = "The test in each node, which splits at a p-value up to 0.05"
        yield document.block("nodes", [start, "Node | Subjects | p-value | Split on", *rows])
    yield document.block("modifiers", expected.modifiers_table())
    if words.mean:
        yield document.block("arm means", _means(expected))
    yield document.block("stability", _stability(expected))
    if expected.r["importance"]:
        yield from _importance(expected)
    yield document.rest(*_CONSTANTS)


def compare_rtf(expected: Expected) -> Iterator[Comparison]:
    document = expected.document
    yield from expected.by_rules()
    yield document.phrases("verdict", [expected.report_title(), *expected.verdict()])
    leaves = expected.leaves if expected.split_on else []
    yield document.block("effects", expected.effects_table([None, *leaves]))
    notes = [expected.heading(), f"Model: {expected.model()}.", expected.flips_note()]
    notes += [f"{whole(expected.n_left_out)} rows left out"] * bool(expected.n_left_out)
    yield document.phrases("notes", notes + expected.early_note())
    yield document.rest(*_CONSTANTS)


def compare_evaluation(expected: Expected) -> Iterator[Comparison]:
    """Printed or as RTF, at the second of `LEVELS`."""
    document, words, theirs = expected.document, expected.words, expected.r["evaluation"]
    assert words.level == LEVELS[1]
    yield from expected.by_rules()
    left_out = expected.coded["n_input"][0] - theirs["n"][0]
    facts = [
        f"Subjects: {whole(theirs['n'][0])}" + f" ({left_out:.0f} rows left out)" * bool(left_out)
    ]
    facts += [f"Model: {expected.model()}"]
    if expected.split_on:
        test = theirs["test"]
        facts += [f"subgroups: p = {p_value(test['p_value'][0])} ({whole(test['df'][0])} df)"]
    yield document.phrases("subjects, model and test", facts)

    tables, treatment = theirs["tables"][1], words.label(words.role("treatment"))
    headings = words.effect.capitalize(), words.interval, "Originally (naive)"
    lines = [row(treatment, *expected.arm_headings(), *headings)]
    for node in [None, *(expected.leaves if expected.split_on else [])]:
        (reference, counts), *others = expected.arms(node, tables)
        lines += [expected.title(node) if node else f"Overall (n = {whole(theirs['n'][0])})"]
        lines += [row(reference, *counts, "reference")]
        for arm, counts in others:
            (now,) = records(tables["subgroups" if node else "overall"], node=node or 1, arm=arm)
            before = "{} ({})".format(*words.estimate(expected.effect("naive", node, arm)))
            lines += [row(arm, *counts, *words.estimate(now), before)]
    yield document.block("effects", lines)
    yield document.rest(*_CONSTANTS)


def _facts(expected: Expected) -> Iterator[str]:
    words, left_out = expected.words, expected.n_left_out
    why = f" ({whole(left_out)} rows left out for a missing outcome or arm)" * bool(left_out)
    yield f"Subjects: {whole(expected.n)}{why}"
    yield f"Reference arm: {words.named(words.role('treatment'))} = {expected.coded['arms'][0]}"
    yield f"Model: {expected.model()}"
    yield f"Covariates: {', '.join(map(words.named, expected.coded['covariates']))}"


def _effects(expected: Expected) -> Iterator[str]:
    words, arms = expected.words, expected.coded["arms"][1:]
    kinds = ["naive", *["shrunken"] * bool(expected.split_on), *KINDS]
    has_caution = any(
        expected.effect_caution(kind, node, arm)
        for kind in KINDS
        for node in expected.leaves
        for arm in arms
    )
    headings = words.effect.capitalize(), words.interval, "Kind", "Caution" * has_caution
    yield row(words.role("treatment"), *expected.arm_headings(), *headings)
    for node in [None, *expected.leaves]:
        yield expected.title(node) if node else f"Overall (n = {whole(expected.n)})"
        (reference, counts), *others = expected.arms(node)
        yield row(reference, *counts, "reference")
        for arm, counts in others:
            for kind in kinds if node else ["naive"]:
                start = [arm, *counts] if kind == "naive" else []
                caution = expected.effect_caution(kind, node, arm) if node else ""
                yield row(*start, *words.estimate(expected.effect(kind, node, arm)), kind, caution)
        if node in expected.terms:
            unit = {"rmst_difference": "restricted mean"}.get(words.scale, "mean")
            name = words.named(expected.terms[node])
            yield f"adjusted for {name}: {expected.slope(node)} per unit on the {unit}"


def _notes(expected: Expected) -> Iterator[str]:
    count, needed = expected.n_resamples, expected.needed("calibrated")
    redrawn = getattr(expected.repetition.tree.analysis_.bootstrap, "n_redrawn", None)
    yield f"repeated on {whole(count)} resamples (seed {expected.seed}; {redrawn} redrawn)."
    yield from [f"These intervals need {needed}."] * (count < needed)
    yield from expected.early_note()
    yield expected.flips_note()


def _means(expected: Expected) -> Iterator[str]:
    words, rows = expected.words, []
    for node in expected.leaves:
        for own in records(expected.resampled["arms"], node=node):
            (naive,) = records(expected.tables["arms"], node=node, arm=own["arm"])
            step = (own["upper"] - own["lower"]) / 10
            mean = "{} ({} to {})".format(
                *(within(own[x], step) for x in ("mean", "lower", "upper"))
            )
            rows.append([str(node), own["arm"], mean, expected.caution("bootstrap", own, naive)])
    heading = f"{words.mean} (bootstrap {words.interval})"
    yield row("Node", words.role("treatment"), heading, "Caution" * any(x[-1] for x in rows))
    yield from (row(*cells) for cells in rows)


def _stability(expected: Expected) -> Iterator[str]:
    theirs, used = expected.r["bootstrap"]["stability"], expected.stable_variables()
    yield f"Stability over the resamples: {percent(theirs['no_split_share'][0])} gave no split"
    yield from ["Variable | First split | Any split | Median cut (quartiles)"] * bool(used)
    for each in used:
        cuts = (rounded(each[f"cut_{name}"], 10) for name in ("median", "q25", "q75"))
        yield row(
            expected.words.named(each["variable"]),
            percent(each["root_share"]),
            percent(each["tree_share"]),
            "" if math.isnan(each["cut_median"]) else "{} ({} to {})".format(*cuts),
        )
    by_leaf = dict(zip(sorted(expected.leaves), records(theirs["leaves"]), strict=True))
    for node in expected.leaves if expected.split_on else ():
        yield (
            f"Node {node} was found again in {percent(by_leaf[node]['recovered_share'])} (overlap "
            f"of 0.8 or more; mean overlap {fixed(by_leaf[node]['mean_jaccard'], 2)})."
        )


def _importance(expected: Expected) -> Iterator[Comparison]:
    rows = sorted(records(expected.r["importance"]), key=lambda each: -each["score"])
    heading = (
        f"Importance at depth 3: {sum(each['important'] for each in rows)} of {len(rows)} "
        f"covariates above the threshold of {fixed(rows[0]['threshold'], 0)}"
    )
    yield expected.document.block("important variables", [heading])
    lines = [
        row(expected.words.named(x["variable"]), fixed(x["score"], 0), "important" * x["important"])
        for x in rows
    ]
    yield expected.document.block("importance", lines)
