"""A rival's printed result."""

from collections.abc import Iterator

from pysubgroup.reporting.console.terminal import Row, align, printable
from pysubgroup.reporting.words import format_interval, format_number
from pysubgroup.results.frames import subgroups_frame
from pysubgroup.results.model import Leaf, Partition
from pysubgroup.results.rules import format_level, format_name


def format_rival(title: str, partition: Partition, conclusion: str) -> str:
    schema = partition.schema
    treatment = format_name(schema.treatment)
    header = [treatment, "Subjects", partition.scale.words.capitalize(), "Naive 95% interval"]
    rows: list[Row | str] = [header, *_leaf_rows(partition, partition.overall, "Overall")]
    finding = "No subgroup was found. That does not show that the effect is the same for everyone."
    if partition.splits:
        finding = "Naive intervals ignore the search for subgroups, and so are too narrow in them."
        for leaf in partition.leaves:
            rows += _leaf_rows(partition, leaf, f"Node {leaf.node}: {leaf.rule}")
    lines = [
        f"{title} for {format_name(schema.outcome)} ({schema.outcome_kind})",
        "",
        *align(rows, right=(1, 2)),
        "",
        *conclusion.splitlines(),
        finding,
    ]
    return "\n".join(map(printable, lines))


def _leaf_rows(partition: Partition, leaf: Leaf, name: str) -> Iterator[Row | str]:
    yield from ("", f"{name} (n = {leaf.n:,})")
    effects = subgroups_frame(partition.schema, [leaf])
    shown = partition.scale.shown(effects[["effect", "lower", "upper"]].to_numpy())
    cells = [[format_number(x), format_interval(*ends)] for x, *ends in shown]
    for arm, estimate in zip(leaf.arms, [["reference"], *cells], strict=True):
        yield [f"  {format_level(arm.arm)}", f"{arm.n:,}", *estimate]
