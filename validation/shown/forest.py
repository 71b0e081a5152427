"""The table of prespecified subgroups as it is shown, against R's `subgroup_table`."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..evidence import Comparison, compare
from ..repeat.groups import level_in_r
from ..tolerances import ITERATIVE
from .readers import read_printed
from .text import NOT_ESTIMABLE, Document, fixed, row, whole, within
from .wording import Row, Wording, percent, records


def compare_printed(
    text: str, r: dict[str, Any], words: Wording, levels: Sequence[str]
) -> Iterator[Comparison]:
    """Its headings take several lines, and its notes are wrapped."""
    title, table, notes = text.split("\n\n")
    headings, overall, rows = table.partition("Overall")
    wanted = " ".join(part for heading in _headings(r, words) for part in heading).split()
    yield compare("words of the headings", sorted(wanted), sorted(headings.split()))
    document = read_printed("\n".join([title, overall + rows, " ".join(notes.split())]))
    yield document.block("title", [_title(words)])
    yield from compare_forest(document, r, words, levels, has_heading=False)
    yield document.rest()


def compare_rtf(
    document: Document, r: dict[str, Any], words: Wording, levels: Sequence[str]
) -> Iterator[Comparison]:
    yield document.block("title", [_title(words)])
    yield from compare_forest(document, r, words, levels)
    yield document.rest()


def compare_facts(found: dict[str, Any], r: dict[str, Any], words: Wording) -> Iterator[Comparison]:
    """What the JSON has beside its tables."""
    facts = {name: words.role(name) for name in ("outcome", "treatment")}
    facts |= {name: r[name][0] for name in ("scale", "n_input", "n")}
    facts |= {"reference": r["arms"][0], "model": words.model(plain=True)}
    yield compare(", ".join(facts), [*facts.values()], [found[name] for name in facts])
    yield compare("level", words.level, found["level"])
    names = ("statistic", "df", "p_value")
    theirs = [[test[name][0] for name in names] for test in r["tests"].values()]
    ours = np.array([[test[name] for name in names] for test in found["interactions"]], float)
    yield compare("tests of interaction", theirs, ours, ITERATIVE)


def compare_forest(
    document: Document,
    r: dict[str, Any],
    words: Wording,
    levels: Sequence[str],
    has_heading: bool = True,
) -> Iterator[Comparison]:
    """`levels` are the labels that the package gives the rows. R says whom they name."""
    theirs = r["frame"]
    named = [level_in_r(r, *pair) for pair in zip(theirs["variable"], levels, strict=False)]
    yield compare("the values that each level's label takes in", theirs["level"], named)
    heading = [row(*map(" ".join, _headings(r, words)))] * has_heading
    yield document.block("prespecified subgroups", [*heading, *_rows(r, words, levels)])
    arms, left_out = r["arms"], r["n_input"][0] - r["n"][0]
    treatment = words.role("treatment")
    reference = f"{treatment} = {arms[0]}" if len(arms[0]) <= 5 else arms[0]
    event = words.event and f"; an event is {words.event}"
    notes = [
        f"The outcome is {words.label(words.role('outcome'))}{event}.",
        f"{words.effect.capitalize()}{f', {arms[1]}' * (len(arms) == 2)} against {reference}: "
        f"{words.model(plain=True)}, fitted to each subgroup by itself.",
    ]
    notes += [f"or follow-up: {whole(left_out)} rows."] * bool(left_out)
    yield document.phrases("notes on them", notes)


def _title(words: Wording) -> str:
    outcome, treatment = (words.label(words.role(name)) for name in ("outcome", "treatment"))
    return f"Prespecified subgroups: effect of {treatment} on {outcome}"


def _headings(r: dict[str, Any], words: Wording) -> list[tuple[str, str]]:
    """The two lines of each."""
    arms = r["arms"]
    counted = {"continuous": "n", "binary": "events/n (%)"}.get(words.kind, "events/n")
    return [
        ("", "Subgroup"),
        *([("", "Arm"), ("Arm", counted)] if len(arms) > 2 else [(arms[1], counted)]),
        (arms[0], counted),
        (words.effect.capitalize(), f"({words.interval})"),
        ("Shrunken", f"({words.interval})"),
        ("Interaction", "p-value"),
    ]


def _rows(r: dict[str, Any], words: Wording, levels: Sequence[str]) -> Iterator[str]:
    overall = records(r["overall"])
    spread = min(each["upper"] - each["lower"] for each in overall) / 2

    def effect(each: Row, prefix: str = "") -> str:
        numbers = words.shown(each, prefix)
        value, lower, upper = (
            within(x, max(0.01, x / 100) if words.is_ratio else spread / 10) for x in numbers
        )
        if math.isnan(numbers[0]):
            return NOT_ESTIMABLE
        return f"{value} ({'no interval' if math.isnan(numbers[1]) else f'{lower} to {upper}'})"

    def counts(each: Row, side: str) -> str:
        n, events = each[f"n_{side}"], each.get(f"events_{side}")
        if events is None:
            return whole(n)
        share = f" ({percent(events / n)})" if n and words.kind == "binary" else ""
        return f"{whole(events)}/{whole(n)}{share}"

    def observed(each: Row) -> list[str]:
        arm = each["arm"] * (len(r["arms"]) > 2)
        return [arm, counts(each, "arm"), counts(each, "reference"), effect(each)]

    yield from (row("Overall", *observed(each)) for each in overall)
    last = None
    for each, level in zip(records(r["frame"]), levels, strict=False):
        test = ""
        if each["variable"] != last:
            last, p = each["variable"], each["interaction_p"]
            test = "<0.001" if p < 0.001 else fixed(p, 3)
            test += "*" * (r["tests"][last]["is_partial"][0] and not math.isnan(p))
            yield words.label(last)
        yield row(level, *observed(each), effect(each, "shrunken_"), test)
