"""The partykit spelling of a model, `Surv(time, event) ~ arm | x1 + x2`. No code is evaluated."""

import re
from typing import Any, NoReturn

from pysubgroup.data.columns.labels import as_number, to_label
from pysubgroup.data.messages import quote
from pysubgroup.data.trial import Label
from pysubgroup.errors import DataError

_TOKEN = re.compile(r"""`[^`]+`|"[^"]*"|'[^']*'|[\w.]+|==|::|\S""")
_NAME = re.compile(r"`[^`]+`|(?!\.$)[\w.]+")
_END = ""


class _Tokens:
    def __init__(self, formula: str) -> None:
        self._formula = formula
        self._left = [_END, *reversed(_TOKEN.findall(formula))]

    def accept(self, *tokens: str) -> bool:
        """Consume `tokens` if they come next."""
        found = self._left[-len(tokens) :] == list(reversed(tokens))
        if found:
            del self._left[-len(tokens) :]
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.fail(repr(token) if token else "the end")

    def name(self) -> str:
        if not _NAME.fullmatch(self._left[-1]):
            self.fail("a column name")
        return self._left.pop().strip("`")

    def value(self) -> Label:
        sign = "-" if self.accept("-") else ""
        token = sign + self._left[-1]
        number = as_number(token)
        value: Label
        if number is not None:
            value = to_label(number)
        elif token in ("TRUE", "True", "FALSE", "False"):
            value = token[0] == "T"
        elif len(token) > 1 and token[0] in "'\"":
            value = token[1:-1]
        else:
            self.fail("a number or quoted text")
        self._left.pop()
        return value

    def fail(self, wanted: str) -> NoReturn:
        found = quote(self._left[-1]) if self._left[-1] else "the end"
        raise DataError(
            f"Cannot read the formula {quote(self._formula)}: expected {wanted}, found {found}. "
            "Write 'y ~ arm | x1 + x2', 'y ~ arm + baseline + strata(site) | . - id' or "
            "'Surv(time, event) ~ arm | .', with backticks around unusual names. Transformations "
            "and interactions are not evaluated: add them to the data as columns."
        )


def parse_formula(formula: str) -> dict[str, Any]:
    """The keywords of `fit` that a formula stands for."""
    tokens = _Tokens(formula)
    keywords = _response(tokens)
    tokens.expect("~")
    keywords["treatment"] = tokens.name()
    keywords |= _model_terms(tokens)
    if tokens.accept("|"):
        keywords |= _covariates(tokens)
    elif not tokens.accept(_END):
        tokens.fail("'|' between the treatment and the covariates")
    return keywords


def _response(tokens: _Tokens) -> dict[str, Any]:
    tokens.accept("survival", "::")
    if not tokens.accept("Surv", "("):
        return {"outcome": tokens.name()}
    tokens.accept("time", "=")
    keywords: dict[str, Any] = {"outcome": tokens.name()}
    tokens.expect(",")
    tokens.accept("event", "=")
    keywords["event"] = tokens.name()
    if tokens.accept("=="):
        keywords["event_value"] = (tokens.value(),)
    tokens.expect(")")
    return keywords


def _model_terms(tokens: _Tokens) -> dict[str, Any]:
    """What stands after the arm: names to adjust for, `strata(a, b)` and `exposure(years)`."""
    keywords: dict[str, Any] = {}
    while tokens.accept("+"):
        if tokens.accept("strata", "("):
            keywords.setdefault("strata", []).append(tokens.name())
            while tokens.accept(","):
                keywords["strata"].append(tokens.name())
            tokens.expect(")")
        elif "exposure" not in keywords and tokens.accept("exposure", "("):
            keywords["exposure"] = tokens.name()
            tokens.expect(")")
        else:
            keywords.setdefault("adjust_for", []).append(tokens.name())
    return keywords


def _covariates(tokens: _Tokens) -> dict[str, Any]:
    added, removed, everything = [], [], False
    while True:
        if tokens.accept("."):
            everything = True
        else:
            added.append(tokens.name())
        while tokens.accept("-"):
            removed.append(tokens.name())
        if not tokens.accept("+"):
            break
    tokens.expect(_END)
    if everything:
        return {"covariates": None, "exclude": tuple(removed)}
    unwanted = set(removed)
    return {"covariates": tuple(x for x in added if x not in unwanted), "exclude": tuple(removed)}
