"""A tree's subgroups on another trial in words and rounded numbers, for the console and RTF."""

import math
from collections.abc import Iterator

from pysubgroup.data.messages import count
from pysubgroup.inference.evaluation import Evaluation
from pysubgroup.reporting.console.terminal import printable
from pysubgroup.reporting.estimates import arm_headings, shown_effects
from pysubgroup.reporting.names import in_text, label_of
from pysubgroup.reporting.text_table import Row, TextTable
from pysubgroup.reporting.tree_text import arm_rows, leaf_title, model_words, overall_title
from pysubgroup.reporting.words import format_p, level_label, tree_name
from pysubgroup.results.frames import subgroups_frame
from pysubgroup.results.model import Leaf
from pysubgroup.results.rules import format_level


def title(found: Evaluation) -> str:
    model = found.model
    outcome = in_text(model.labels, model.schema.outcome)
    return f"The {tree_name(model.settings)} for {outcome}, on another trial"


def heading(found: Evaluation) -> list[str]:
    left_out = found.n_input - found.everyone.n
    return [
        f"Subjects: {found.everyone.n:,}"
        + f" ({count(left_out, 'row')} left out)" * bool(left_out),
        f"Model: {model_words(found.model)}",
        _test(found),
    ]


def table(found: Evaluation) -> TextTable:
    model = found.model
    columns = [
        printable(label_of(model.labels, model.schema.treatment)),
        "Subjects",
        *arm_headings(model.scale),
        model.scale.words.capitalize(),
        level_label(found.level),
        "Originally (naive)",
    ]
    groups = [(overall_title(found.everyone), [*_rows(found, found.everyone, model.overall)])]
    for new, old in zip(found.leaves, model.leaves, strict=True) if model.splits else ():
        groups.append((leaf_title(model, new), [*_rows(found, new, old)]))
    return TextTable(columns, groups)


def notes(found: Evaluation) -> list[str]:
    same = [notice for notice in found.notices if notice.code == "same_trial"]
    return [*same] or [
        "The subgroups were fixed before this trial was seen, so its intervals and the test need "
        "no allowance for the search.",
        "The original estimates are exaggerated by the search, and their naive intervals too "
        "narrow.",
    ]


def _test(found: Evaluation) -> str:
    test, n_leaves = found.test, len(found.leaves)
    if n_leaves == 1:
        return "The tree has no split, so there are no subgroups to compare."
    if math.isnan(test.p_value):
        return "The subgroups cannot be compared: fewer than two have enough subjects and events."
    some = f", over the {test.n_compared} of {n_leaves} with enough subjects and events" * (
        test.n_compared < n_leaves
    )
    result = f"p = {format_p(test.p_value)} ({test.df} df{some})"
    return f"Test that the effect differs between the subgroups: {result}"


def _rows(found: Evaluation, new: Leaf, old: Leaf) -> Iterator[Row]:
    schema = found.model.schema
    now, before = (
        shown_effects(schema, subgroups_frame(schema, [x], found.level)) for x in (new, old)
    )
    for arm, counts in zip(new.arms, arm_rows(found.model, new, found.everyone), strict=True):
        start, key = [format_level(arm.arm), *counts], (new.node, arm.arm)
        if arm is new.arms[0]:
            yield [*start, "reference", "", ""]
        else:
            yield [*start, now[key].point(), now[key].interval(), before[key].as_effect()]
