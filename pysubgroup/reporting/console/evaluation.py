"""A tree's subgroups on another trial, beside their original estimates."""

import math
from collections.abc import Iterator

from pysubgroup.data.messages import count
from pysubgroup.inference.evaluation import Evaluation
from pysubgroup.reporting.console.terminal import Row, align, printable
from pysubgroup.reporting.estimates import arm_cells, arm_headings, shown_effects
from pysubgroup.reporting.words import format_p, level_label, method_name, model_sentence
from pysubgroup.results.frames import subgroups_frame
from pysubgroup.results.model import Leaf
from pysubgroup.results.rules import format_level, format_name


def format_evaluation(found: Evaluation) -> str:
    model, schema = found.model, found.model.schema
    header = [
        format_name(schema.treatment),
        "Subjects",
        *arm_headings(model.scale),
        model.scale.words.capitalize(),
        level_label(found.level),
        "Originally (naive)",
    ]
    rows: list[Row | str] = [header, *_rows(found, found.everyone, model.overall, "Overall")]
    for new, old in zip(found.leaves, model.leaves, strict=True) if model.splits else ():
        rows += _rows(found, new, old, f"Node {new.node}: {new.rule}")
    left_out = found.n_input - found.everyone.n
    lines = [
        f"The {method_name(model.settings)} tree for {format_name(schema.outcome)}, on another "
        "trial",
        f"Subjects: {found.everyone.n:,}"
        + f" ({count(left_out, 'row')} left out)" * bool(left_out),
        f"Model: {model_sentence(model)}",
        _test(found),
        "",
        *align(rows, right=range(1, len(header) - 2)),
        "",
        *_notes(found),
    ]
    return "\n".join(map(printable, lines))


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


def _rows(found: Evaluation, new: Leaf, old: Leaf, title: str) -> Iterator[Row | str]:
    schema, scale = found.model.schema, found.model.scale
    now, before = (
        shown_effects(schema, subgroups_frame(schema, [x], found.level)) for x in (new, old)
    )
    yield from ("", f"{title} (n = {new.n:,})")
    for arm in new.arms:
        start = [
            f"  {format_level(arm.arm)}",
            f"{arm.n:,}",
            *arm_cells(scale, arm, 4 * found.everyone.arms[0].se),
        ]
        if arm is new.arms[0]:
            yield [*start, "reference"]
        else:
            key = new.node, arm.arm
            yield [*start, now[key].point(), now[key].interval(), before[key].as_effect()]


def _notes(found: Evaluation) -> list[str]:
    same = [notice for notice in found.notices if notice.code == "same_trial"]
    return [*same] or [
        "The subgroups were fixed before this trial was seen, so its intervals and the test need "
        "no allowance for the search.",
        "The original estimates are exaggerated by the search, and their naive intervals too "
        "narrow.",
    ]
