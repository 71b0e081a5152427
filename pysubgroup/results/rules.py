"""Rules in words. A leaf's rule selects exactly its rows, and names each variable once."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from pysubgroup.data.splits import Split
from pysubgroup.data.trial import Covariate, Label, Schema

EVERYONE = "all subjects"
_PLAIN_LEVEL = re.compile(r"[\w+\-./]+( [\w+\-./]+)*")
_PLAIN_NAME = re.compile(r"[^\W\d][\w.]*")
_KEYWORDS = {"and", "or", "in", "is", "not", "missing"}


@dataclass
class _Condition:
    """What is left of one variable's values on the way down the tree."""

    covariate: Covariate
    levels: tuple[Label, ...]
    above: float = -math.inf
    up_to: float = math.inf
    missing: bool = True

    def narrow(self, split: Split, left: bool) -> None:
        self.missing &= split.missing_left == left
        if split.left_levels is not None:
            left_levels = set(split.left_levels)
            self.levels = tuple(level for level in self.levels if (level in left_levels) == left)
            return
        cut = -math.inf if split.threshold is None else split.threshold
        if left:
            self.up_to = min(self.up_to, cut)
        else:
            self.above = max(self.above, cut)

    def words(self) -> str:
        name = format_name(self.covariate.name)
        numeric = self.covariate.kind == "numeric"
        if self.up_to == -math.inf or not (numeric or self.levels):
            return f"{name} is missing"
        if self.levels == self.covariate.levels and self.up_to == -self.above == math.inf:
            return f"{name} is not missing"
        if len(self.levels) == 1:
            text = f"{name} = {format_level(self.levels[0])}"
        elif not numeric:
            text = f"{name} in {{{', '.join(map(format_level, self.levels))}}}"
        elif self.up_to == math.inf:
            text = f"{name} > {format_number(self.above)}"
        else:
            text = f"{name} <= {format_number(self.up_to)}"
            if self.above > -math.inf:
                text = f"{format_number(self.above)} < {text}"
        return f"{text} or missing" if self.missing and self.covariate.n_missing else text


def node_rules(schema: Schema, splits: Iterable[Split], nodes: Iterable[int]) -> list[str]:
    """The rule that selects each of these nodes."""
    by_node = {split.node: split for split in splits}
    rules = []
    for node in nodes:
        parts = [condition.words() for condition in _conditions(schema, by_node, node).values()]
        if len(parts) > 1:
            parts = [f"({part})" if part.endswith(" or missing") else part for part in parts]
        rules.append(" and ".join(parts) or EVERYONE)
    return rules


def branch_rule(schema: Schema, splits: Iterable[Split], node: int) -> str:
    """The condition on the variable that leads into `node` from its parent, for drawing a tree."""
    by_node = {split.node: split for split in splits}
    return _conditions(schema, by_node, node)[by_node[node // 2].variable].words()


def _conditions(schema: Schema, splits: dict[int, Split], node: int) -> dict[str, _Condition]:
    conditions: dict[str, _Condition] = {}
    for shift in range(node.bit_length() - 1, 0, -1):
        split = splits[node >> shift]
        if split.variable not in conditions:
            covariate = next(c for c in schema.covariates if c.name == split.variable)
            conditions[split.variable] = _Condition(covariate, covariate.levels)
        conditions[split.variable].narrow(split, left=(node >> (shift - 1)) % 2 == 0)
    return conditions


def format_number(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def format_level(level: Label) -> str:
    """A level as it is, or in double quotes if it could be taken for part of the rule."""
    if not isinstance(level, str):
        return format_number(level) if isinstance(level, float) else str(level)
    plain = _PLAIN_LEVEL.fullmatch(level) and _KEYWORDS.isdisjoint(level.split())
    return level if plain else json.dumps(level, ensure_ascii=False)


def format_name(name: str) -> str:
    """A column name as it is, or in backticks, as a formula would have it."""
    plain = _PLAIN_NAME.fullmatch(name) and name not in _KEYWORDS
    return name if plain else "`" + name.replace("`", "``") + "`"
