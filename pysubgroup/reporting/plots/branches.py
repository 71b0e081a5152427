"""The nodes and branches of a tree, with a column for each node at the bottom."""

from collections.abc import Sequence

from pysubgroup.effects.tree import flips_for
from pysubgroup.reporting.names import label_of
from pysubgroup.reporting.plots.lettering import LINE, height, typeset_rule, wrap
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import GREY, PALE
from pysubgroup.reporting.tree_text import leaves_under
from pysubgroup.reporting.words import p_phrase
from pysubgroup.results.model import Model
from pysubgroup.results.rules import branch_rule

_BRANCH = {"color": GREY, "lw": 0.8, "solid_joinstyle": "miter"}
_LABEL_BOX = {"boxstyle": "square,pad=0.2", "fc": "white", "ec": "none"}
_NODE_BOX = {"boxstyle": "round,pad=0.45", "fc": "white", "ec": GREY, "lw": 0.7}
_PAD = 4.0


def bottom_nodes(model: Model, top: int, most: int) -> list[int]:
    """The leaves under `top`, from left to right; if over `most`, some of their ancestors."""
    inner, bottom = {split.node for split in model.splits}, {top}
    while len(bottom) < most and bottom & inner:
        node = min(bottom & inner)
        bottom ^= {node, 2 * node, 2 * node + 1}
    return sorted(bottom, key=bin)


def draw_branches(sheet: Sheet, model: Model, bottom: Sequence[int], column: float) -> None:
    """Draw from the top down. Node `bottom[k]` ends up over the middle of column k."""
    x = {node: (k + 0.5) * column for k, node in enumerate(bottom)}
    parents: list[int] = []
    while len(x) < 2 * len(bottom) - 1:
        node = max(n // 2 for n in x if n ^ 1 in x and n // 2 not in x)
        x[node] = (x[2 * node] + x[2 * node + 1]) / 2
        parents.insert(0, node)

    # Each branch runs down to its node, which for a bottom node may be several rows on.
    starts: dict[int, tuple[float, float]] = {}
    for depth in sorted({node.bit_length() for node in parents}):
        row = [node for node in parents if node.bit_length() == depth]
        middle, below = sheet.y + _PAD + LINE, _draw_nodes(sheet, model, row, x, starts, column)
        labels = {
            child: wrap(
                typeset_rule(branch_rule(model.schema, model.splits, child)), column - 14, 8
            )
            for node in row
            for child in (2 * node, 2 * node + 1)
        }
        for child, label in labels.items():
            starts[child] = (x[child // 2], middle)
            sheet.text(x[child], below + 8, label, "center", bbox=_LABEL_BOX)
        sheet.y = below + 8 + max(map(height, labels.values())) + 10
    sheet.y = _draw_nodes(sheet, model, bottom, x, starts, column) + _PAD


def _draw_nodes(
    sheet: Sheet,
    model: Model,
    nodes: Sequence[int],
    x: dict[int, float],
    starts: dict[int, tuple[float, float]],
    column: float,
) -> float:
    inner, top = {split.node for split in model.splits}, sheet.y + _PAD
    below = top
    for node in nodes:
        if node in starts:
            start_x, start_y = starts[node]
            sheet.line([start_x, x[node], x[node]], [start_y, start_y, top], **_BRANCH)
        box = _NODE_BOX if node in inner else _NODE_BOX | {"fc": PALE}
        if node in inner and 2 * node not in x:
            box = box | {"ls": (0, (3, 2))}
        text = _node_text(model, node, column - 24)
        below = max(below, sheet.text(x[node], top, text, "center", bbox=box))
    return below


def _node_text(model: Model, node: int, room: float) -> str:
    """Its size; its p-value in an effect tree; and the label of the variable that it splits on."""
    lines = [f"Node {node}", f"n = {sum(leaf.n for leaf in leaves_under(model, node)):,}"]
    p_value = next(each.p_value for each in model.nodes if each.node == node)
    if p_value is not None:
        lines.append(typeset_rule(p_phrase(p_value, flips_for(model.settings.alpha))))
    for split in model.splits:
        if split.node == node and split.variable in model.labels:
            lines.append(wrap(label_of(model.labels, split.variable), room, 5))
    return "\n".join(lines)
