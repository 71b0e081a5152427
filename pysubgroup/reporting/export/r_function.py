"""A fitted tree as an R function that needs base R alone. Its source is ASCII."""

import re
from collections.abc import Iterator, Sequence

from pysubgroup.data.columns.labels import MISSING_CODES
from pysubgroup.data.messages import quote
from pysubgroup.data.splits import Split
from pysubgroup.data.trial import Covariate, Label
from pysubgroup.errors import DataError
from pysubgroup.reporting.export import r_helpers
from pysubgroup.results.model import Partition
from pysubgroup.results.rules import format_number

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9._]*")
_RESERVED = re.compile(
    "if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN"
    "|NA(_(integer|real|complex|character)_)?"
)
_WIDTH = 88


def r_function(model: Partition, name: str = "assign_subgroup") -> str:
    """R source that defines `name(data)`, which returns each row's leaf as `apply` does."""
    if not isinstance(name, str) or not _NAME.fullmatch(name) or _RESERVED.fullmatch(name):
        raise DataError(
            f"{quote(name)} cannot name an R function. Use a letter and then letters, digits, "
            "points or underscores, such as 'assign_subgroup'."
        )
    used = {split.variable for split in model.splits}
    covariates = [c for c in model.schema.covariates if c.name in used]
    symbols = {c.name: f"x{k}" for k, c in enumerate(covariates, 1)}
    body = [
        'if (!is.data.frame(data)) stop("data must be a data frame.", call. = FALSE)',
        *_helpers(covariates),
        *(line for c in covariates for line in _column(symbols[c.name], c)),
        "node <- rep(1L, nrow(data))",
        *(line for split in model.splits for line in _step(symbols[split.variable], split)),
        "node",
    ]
    lines = [
        "# Written by pysubgroup. Gives each row of a data frame the number of its leaf:",
        *(f"#   {leaf.node}: {_comment(leaf.rule)}" for leaf in model.leaves),
        # Nothing in the user's workspace can then stand in for a base function.
        f"{name} <- base::local(envir = base::baseenv(), function(data) {{",
        *(f"  {line}".rstrip() for line in body),
        "})",
    ]
    return "\n".join(lines) + "\n"


def _helpers(covariates: Sequence[Covariate]) -> Iterator[str]:
    is_numeric = [covariate.kind == "numeric" for covariate in covariates]
    if covariates:
        yield f"missing_codes <- c({', '.join(map(_string, sorted(MISSING_CODES)))})"
        yield from r_helpers.COMMON.splitlines()
    if any(is_numeric):
        yield from r_helpers.NUMBERS.splitlines()
    if not all(is_numeric):
        yield from r_helpers.LEVELS.splitlines()
    yield ""


def _column(symbol: str, covariate: Covariate) -> list[str]:
    name = _string(covariate.name)
    if covariate.kind == "numeric":
        return [f"{symbol} <- numbers({name})"]
    is_text = all(isinstance(level, str) for level in covariate.levels)
    start = f"{symbol} <- factor_levels({name}, "
    return _with_levels(start, covariate.levels, f", is_text = {_flag(is_text)})")


def _step(symbol: str, split: Split) -> list[str]:
    start = f"node <- branch(node, {split.node}L, missing_left = {_flag(split.missing_left)}, "
    if split.left_levels is not None:
        end = f", unseen_left = {_flag(split.unseen_left)}))"
        return _with_levels(f"{start}among({symbol}, ", split.left_levels, end)
    if split.threshold is None:
        return [f"{start}{symbol} <= -Inf)"]
    cut = format_number(split.threshold)
    if cut.lstrip("-").isdigit() and len(cut) < 16:
        return [f"{start}{symbol} <= {cut})"]
    return [f"{start}at_most({symbol}, {cut}, {_hexadecimal(split.threshold)}))"]


def _hexadecimal(value: float) -> str:
    """R misreads a subnormal number in this form, but multiplies exactly."""
    digits, _, exponent = value.hex().partition("p")
    return f"{digits}p0 * 2^{exponent}" if int(exponent) < -900 else value.hex()


def _with_levels(start: str, levels: Sequence[Label], end: str) -> list[str]:
    items = [_string(f"{x:.17g}" if isinstance(x, float) else str(x)) for x in levels]
    if len(joined := ", ".join(items)) < _WIDTH // 2:
        return [f"{start}c({joined}){end}"]
    lines = [" "]
    for item in items:
        if lines[-1].strip() and len(lines[-1]) + len(item) > _WIDTH:
            lines.append(" ")
        lines[-1] += f" {item},"
    return [f"{start}c(", *lines[:-1], lines[-1].removesuffix(","), f"){end}"]


def _flag(value: bool) -> str:
    return str(value).upper()


def _string(text: str) -> str:
    if re.search("[\0\ud800-\udfff]", text):
        raise DataError(f"R's text cannot hold a character in {quote(text)}. Rename it and refit.")
    return '"' + _comment(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _comment(text: str) -> str:
    """Printable ASCII, with R's escapes for the rest, so that no locale can change it."""
    return re.sub(r"[^ -~]", lambda match: f"\\U{{{ord(match[0]):04x}}}", text)
