"""The HTML report's tables and sentences against R. Its figures are not read."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..evidence import Comparison, compare
from ..repeat.repetition import KINDS
from .text import fixed, rounded, row, whole, within
from .tree import Expected, is_under
from .wording import p_value, percent, records

_CONSTANTS = ("Loh, He and Man (2015)", "a chi-squared with 1 df")


def compare_report(expected: Expected, defaults: Mapping[str, Any]) -> Iterator[Comparison]:
    """Any table of prespecified subgroups must have been compared first."""
    document = expected.document
    yield from expected.by_rules()
    yield document.phrases("verdict", [expected.report_title(), *expected.verdict()])
    yield document.block("overall effect", expected.effects_table([None], titled=False))
    if expected.split_on:
        yield document.block("subgroups", expected.effects_table(expected.leaves))
    yield document.block("modifiers", expected.modifiers_table())
    yield document.block("other intervals", _intervals(expected))
    if len(cuts := list(_cuts(expected))) > 1:
        yield document.block("cuts in the resamples", cuts)
    yield document.block("balance within subgroups", _allocation(expected))
    yield document.block("balance of the covariates", _balance(expected))
    if expected.r["report"]["hazards"]:
        yield document.block("proportional hazards", _hazards(expected))
    yield document.block("population", _population(expected))
    yield document.block("covariates", _covariates(expected))
    if expected.method == "effect":
        yield from _nodes(expected)
    yield document.phrases("settings", _settings(expected, defaults))
    yield document.phrases("sentences", _sentences(expected))
    notices = f"Notices | {len(expected.repetition.tree.notices_)}, near the end"
    yield document.rest(*_CONSTANTS, notices)


def _intervals(expected: Expected) -> Iterator[str]:
    words = expected.words
    yield row("Arm", "Kind", f"Observed {words.effect}", words.interval, "Caution")
    for node in expected.leaves:
        yield expected.title(node)
        for arm in expected.coded["arms"][1:]:
            for kind in ("naive", *KINDS):
                estimate = words.estimate(expected.effect(kind, node, arm))
                yield row(arm, kind, *estimate, expected.effect_caution(kind, node, arm))


def _cuts(expected: Expected) -> Iterator[str]:
    yield "Variable | Trees that use it | Lower quartile | Median | Upper quartile"
    for each in sorted(expected.stable_variables(), key=lambda each: -each["tree_share"]):
        if not math.isnan(each["cut_median"]):
            cuts = (rounded(each[f"cut_{name}"], 10) for name in ("q25", "median", "q75"))
            yield row(expected.words.named(each["variable"]), percent(each["tree_share"]), *cuts)


def _allocation(expected: Expected) -> Iterator[str]:
    words, balance = expected.words, expected.r["report"]["balance"]
    has_events = words.kind != "continuous"
    treatment = words.label(words.role("treatment"))
    yield row(treatment, "Subjects", "Share of the subgroup", "Events" * has_events)
    for node in expected.leaves:
        at = sorted(expected.leaves).index(node)
        gap, name = max((each["by_leaf"][at], name) for name, each in balance.items())
        largest = f"Largest standardized difference: {fixed(gap, 2)}, in {words.named(name)}"
        yield f"{expected.title(node)}. {largest}"
        for arm in records(expected.tables["arms"], node=node):
            share = percent(arm["n"] / expected.size(node))
            yield row(arm["arm"], whole(arm["n"]), share, whole(arm["events"]) * has_events)


def _balance(expected: Expected) -> Iterator[str]:
    arms = [f"{x['arm']} (n = {whole(x['n'])})" for x in records(expected.tables["overall_arms"])]
    yield row("Covariate", "Level", *arms, "Standardized difference")
    balance = expected.r["report"]["balance"]
    for name in sorted(balance, key=lambda name: -balance[name]["difference"][0]):
        own, levels = balance[name], _levels(expected, name)
        if levels:
            shares = np.reshape(own["mean"], (len(levels), -1))
            rows = [[x, *map(percent, by_arm)] for x, by_arm in zip(levels, shares, strict=True)]
        else:
            pairs = zip(own["mean"], own["sd"], strict=True)
            rows = [[f"{within(mean, sd / 10)} ({within(sd, sd / 10)})" for mean, sd in pairs]]
        yield row(expected.words.named(name), *rows[0], fixed(own["difference"][0], 2))
        yield from (row(*cells) for cells in rows[1:])
        if any(own["missing"]):
            yield row("(number missing)", *map(whole, own["missing"]))


def _levels(expected: Expected, name: str) -> list[str]:
    in_python = {"TRUE": "True", "FALSE": "False"}
    return [in_python.get(level, level) for level in expected.coded["levels"][name] or ()]


def _hazards(expected: Expected) -> Iterator[str]:
    yield "Term | Chi-squared | df | p-value"
    for each in records(expected.r["report"]["hazards"]):
        yield row(each["term"], fixed(each["chisq"], 2), whole(each["df"]), p_value(each["p"]))


def _outcome(expected: Expected) -> str:
    words = expected.words
    event = words.event and f"; an event is {words.event}"
    return f"{words.named(words.role('outcome'))} ({words.kind}){event}"


def _population(expected: Expected) -> Iterator[str]:
    words, reference = expected.words, expected.coded["arms"][0]
    why = ", for a missing outcome, event indicator or arm" * bool(expected.n_left_out)
    yield f"Outcome | {_outcome(expected)}"
    yield f"Treatment | {words.named(words.role('treatment'))}; the reference arm is {reference!r}"
    yield f"Rows supplied | {whole(expected.coded['n_input'][0])}"
    yield f"Rows left out | {whole(expected.n_left_out)}{why}"
    yield f"Subjects analysed | {whole(expected.n)}"


def _covariates(expected: Expected) -> Iterator[str]:
    coded, importance = expected.coded, expected.r["importance"]
    headings = "Covariate", "Kind", "In the tree", "Missing", "Score at the root"
    yield row(*headings, "Importance" * bool(importance))
    for name, score in zip(coded["covariates"], expected.r["scores"][0], strict=True):
        levels = ", ".join(_levels(expected, name))
        yield row(
            expected.words.named(name),
            coded["kinds"][name][0] + f": {levels}" * bool(levels),
            "yes" * (name in expected.split_on.values()),
            whole(sum(expected.r["report"]["balance"][name]["missing"])),
            fixed(score, 2),
            *(fixed(each["score"], 0) for each in records(importance, variable=name)),
        )


def _nodes(expected: Expected) -> Iterator[Comparison]:
    """Inner nodes have their rules only here."""
    heading, document = "Node | Rule | Split on | Subjects | p-value", expected.document
    after = document.lines[document.lines.index(heading) + 1 :] if heading in document.lines else []
    lines = [heading]
    for (node, n, p, variable), line in zip(expected.node_tests(), after, strict=False):
        rule = line.split(" | ")[1]
        lines.append(row(str(node), rule, variable, n, p))
        members = [node * is_under(leaf, node) for leaf in expected.r["leaf"]]
        theirs = expected.repetition.applied([(node, rule)])["by_rule"]
        yield compare(f"subjects of node {node}, by its rule", members, theirs)
    yield document.block("nodes", lines)


def _settings(expected: Expected, defaults: Mapping[str, Any]) -> Iterator[str]:
    """Those that the user gave, and any others that the report lists."""
    size = f"{max(10, expected.n // 20)} (the default for this trial's size)"
    chooses = expected.method == "effect" and not expected.words.role("adjust_for")
    implied = {"min_leaf_size": size, "scale": expected.words.scale}
    implied["adjust"] = "auto" if chooses else "none"
    listed = {line.partition(" | ")[0] for line in expected.document.lines}
    for name, value in {**defaults, **implied, **expected.settings}.items():
        if name in listed or name in expected.settings:
            yield f"{name} | {value}"


def _sentences(expected: Expected) -> Iterator[str]:
    n, count = whole(expected.n), expected.n_resamples
    yield f"searched {len(expected.modifiers)} covariates in {n} subjects."
    yield f"Outcome: {_outcome(expected)}. Model: {expected.model()}."
    yield from expected.early_note()
    yield expected.flips_note()
    yield f"on {whole(count)} resamples."
    if redrawn := getattr(expected.repetition.tree.analysis_.bootstrap, "n_redrawn", None):
        yield f"Another {redrawn} could not be fitted"
    for kind, start in zip(KINDS, ("too seldom.", "at a time", "at once"), strict=True):
        text = start
        if kind != "bootstrap":
            text += f": the estimate ± {rounded(expected.multiplier(kind))} standard errors"
            text += ", as the resamples call for." if kind == "calibrated" else "."
        needed = expected.needed(kind)
        yield text + f" It needs {needed} resamples." * (count < needed)
    if rows := records(expected.r["importance"]):
        ranked = sorted(rows, key=lambda each: -each["score"])
        names = [expected.words.named(each["variable"]) for each in ranked if each["important"]]
        yield f"Above the threshold: {', '.join(names) or 'none'}."
    if early := expected.n_early:
        yield f"Subjects in the search | {whole(expected.n - early)}. The {whole(early)} subject"
    if expected.method == "effect":
        yield "A node is split if its p-value is at most 0.05."
