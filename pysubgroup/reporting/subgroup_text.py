"""Prespecified subgroups in words and rounded numbers, for the printed table, the plot and RTF."""

import math
from collections.abc import Iterator
from dataclasses import replace
from string import ascii_lowercase
from typing import NamedTuple

from pysubgroup.data.columns.labels import LabelIndex, to_label
from pysubgroup.data.messages import count, listing, quote
from pysubgroup.data.trial import Label
from pysubgroup.errors import DataError
from pysubgroup.inference.prespecified import Prespecified, Subgroup, Variable
from pysubgroup.reporting.console.terminal import printable
from pysubgroup.reporting.estimates import Estimate, effect_heading, format_mean, shown_effects
from pysubgroup.reporting.names import label_of
from pysubgroup.reporting.text_table import Row, TextTable
from pysubgroup.reporting.words import NOT_ESTIMABLE, level_label, model_sentence
from pysubgroup.results.frames import subgroups_frame
from pysubgroup.results.model import Arm, Leaf, Partition

OVERALL = "Overall"
_PARTIAL = "*"
_LONGEST_ARM = 16  # letters; every row would repeat a longer name, so a note gives it instead


class Comparison(NamedTuple):
    """One arm against the reference, in one subgroup."""

    arm: Arm
    reference: Arm
    key: str  # the arm, in its column
    observed: Estimate
    shrunken: Estimate | None  # None for all subjects
    se: float


class Section(NamedTuple):
    """A variable, or all subjects under no heading."""

    heading: str
    p_value: str
    levels: list[tuple[str, list[Comparison]]]


def sections(found: Prespecified) -> list[Section]:
    keys = _arm_keys(found)

    def comparisons(observed: Leaf, shrunken: Leaf | None) -> list[Comparison]:
        own = _estimates(found, observed)
        other = _estimates(found, shrunken) if shrunken else [None] * len(own)
        columns = zip(observed.arms[1:], keys, own, other, observed.effects, strict=True)
        return [Comparison(arm, observed.arms[0], key, a, b, e.se) for arm, key, a, b, e in columns]

    headings = [label_of(found.labels, variable.name) for variable in found.variables]
    return [Section("", "", [(OVERALL, comparisons(found.everyone, None))])] + [
        Section(
            heading if headings.count(heading) == 1 else f"{heading} [{variable.name}]",
            _p_value(variable),
            [(x.name, comparisons(x.observed, x.shrunken)) for x in variable.subgroups],
        )
        for heading, variable in zip(headings, found.variables, strict=True)
    ]


def one_arm(found: Prespecified, arm: Label) -> Prespecified:
    """The comparison of this arm with the reference. The tests remain those of all arms."""
    arms = found.schema.arms
    if not (k := LabelIndex(arms).find(to_label(arm))):
        raise DataError(
            f"The arm to draw must be one of {listing(arms[1:], 20)}, not {quote(arm)}."
        )

    def of(leaf: Leaf) -> Leaf:
        return replace(leaf, arms=(leaf.arms[0], leaf.arms[k]), effects=leaf.effects[k - 1 : k])

    variables = (
        x._replace(subgroups=tuple(Subgroup(name, of(a), of(b)) for name, a, b in x.subgroups))
        for x in found.variables
    )
    schema = replace(found.schema, arms=(arms[0], arms[k]))
    return replace(found, schema=schema, everyone=of(found.everyone), variables=tuple(variables))


def title(found: Prespecified) -> str:
    outcome, treatment = (
        label_of(found.labels, x) for x in (found.schema.outcome, found.schema.treatment)
    )
    return f"Prespecified subgroups: effect of {treatment} on {outcome}"


class Wording:
    """Every number in a column has the same decimals, which the overall interval's width sets."""

    def __init__(self, found: Prespecified) -> None:
        self._found, self._scale = found, found.scale
        widths = [(each.upper - each.lower) / 2 for each in _estimates(found, found.everyone)]
        self._spread = min((x for x in widths if x > 0), default=math.nan)
        self.has_arm_column = len(found.schema.arms) > 2

    def arm_names(self) -> list[str]:
        """Terse ones, such as "no" and "yes", get their column's name."""
        schema = self._found.schema
        are_terse = all(len(str(arm)) <= 3 or isinstance(arm, bool) for arm in schema.arms)
        return [f"{schema.treatment} = " * are_terse + str(arm) for arm in schema.arms]

    def count_headings(self) -> list[tuple[str, str]]:
        """Of the arm's counts and the reference's: whose they are, and what."""
        reference, other = self.arm_names()[:2]
        has_events = self._found.everyone.arms[0].events is not None
        names = ["Arm" if self.has_arm_column else other, reference]
        return [(name, "events/n" if has_events else "n") for name in names]

    def counts(self, arm: Arm, with_share: bool = False) -> str:
        if arm.events is None:
            return f"{arm.n:,}"
        has_share = with_share and arm.n and "share" in self._scale.arm_columns
        return f"{arm.events:,}/{arm.n:,}" + (f" ({arm.events / arm.n:.1%})" if has_share else "")

    def effect_headings(self) -> list[tuple[str, str]]:
        """Of the observed effects and the shrunken."""
        interval = f"({level_label(self._found.level)})"
        return [(self._scale.words.capitalize(), interval), ("Shrunken", interval)]

    def effect(self, estimate: Estimate | None) -> str:
        if estimate is None or math.isnan(estimate.value):
            return "" if estimate is None else NOT_ESTIMABLE
        value, lower, upper = map(self._number, estimate)
        return (
            f"{value} (no interval)" if lower == NOT_ESTIMABLE else f"{value} ({lower} to {upper})"
        )

    def _number(self, value: float) -> str:
        if not self._scale.is_ratio:
            return format_mean(value, self._spread)
        # Two decimals at least, as is usual, but two digits of a small ratio and three of a large.
        spread = value / 10 if value >= 10 else min(0.5, value, self._spread * 4)
        return format_mean(value, spread)


def table(found: Prespecified, shrunken: bool = True) -> TextTable:
    wording = Wording(found)
    headings = wording.count_headings() + wording.effect_headings()[: 1 + shrunken]
    if "share" in found.scale.arm_columns:
        headings[:2] = [(name, f"{what} (%)") for name, what in headings[:2]]

    def rows(section: Section) -> Iterator[Row]:
        p_value = section.p_value
        for name, comparisons in section.levels:
            for each in comparisons:
                yield [
                    name,
                    *[each.key] * wording.has_arm_column,
                    wording.counts(each.arm, with_share=True),
                    wording.counts(each.reference, with_share=True),
                    *map(wording.effect, (each.observed, each.shrunken)[: 1 + shrunken]),
                    p_value,
                ]
                p_value = ""

    names = ["Subgroup", *["Arm"] * wording.has_arm_column]
    columns = [*names, *(f"{printable(a)}\n{b}" for a, b in headings), "Interaction\np-value"]
    return TextTable(columns, [(x.heading, [*rows(x)]) for x in sections(found)], len(names))


def model_words(found: Prespecified) -> str:
    schema = found.schema
    whole = Partition(schema, (), (), found.everyone, (), None, adjusted_for=schema.adjust_for)
    return model_sentence(whole)


def notes(found: Prespecified, shrunken: bool = True) -> list[str]:
    """What a reader needs beside the numbers."""
    schema, variables = found.schema, found.variables
    # The tests can cover more arms than are shown.
    arms = " of any of the trial's arms" * any(
        x.test.df >= x.test.n_compared > 1 for x in variables
    )
    missing = ", leaving out missing values" * any(each.has_missing for each in variables)
    events = " or ".join(map(str, schema.event_values))
    counted = f"; an event is {schema.event or schema.outcome} = {events}" * bool(events)
    texts = [
        f"The outcome is {label_of(found.labels, schema.outcome)}{counted}.",
        f"{effect_heading(schema, name_arm=True)}: {model_words(found)}, fitted to each subgroup "
        "by itself.",
        f"An interaction p-value tests whether the effect{arms} differs between a variable's levels"
        f"{missing}. Neither p-values nor observed intervals allow for multiplicity.",
    ]
    if (keys := _arm_keys(found)) != [*map(str, schema.arms[1:])]:
        texts.insert(0, "; ".join(map("{} {}".format, keys, schema.arms[1:])) + ".")
    if any(each.is_partly_tested for each in variables):
        texts.append(f"{_PARTIAL}Among the levels with enough subjects and events in every arm.")
    if shrunken:
        texts.append(
            "Shrunken effects are those to expect in another trial: an average over models in "
            "which the effect is constant, or differs by one of these variables."
        )
    if left_out := found.n_input - found.everyone.n:
        texts.append(f"Left out for a missing outcome, arm or follow-up: {count(left_out, 'row')}.")
    return texts


def _arm_keys(found: Prespecified) -> list[str]:
    names = [*map(str, found.schema.arms[1:])]
    if len(names) == 1 or max(map(len, names)) <= _LONGEST_ARM:
        return names
    return [f"({letter})" for letter in ascii_lowercase[: len(names)]]


def _estimates(found: Prespecified, leaf: Leaf) -> list[Estimate]:
    frame = subgroups_frame(found.schema, [leaf], found.level)
    return list(shown_effects(found.schema, frame).values())


def _p_value(variable: Variable) -> str:
    if math.isnan(p_value := variable.test.p_value):
        return NOT_ESTIMABLE
    return (
        "<0.001" if p_value < 0.001 else f"{p_value:.3f}"
    ) + _PARTIAL * variable.is_partly_tested
