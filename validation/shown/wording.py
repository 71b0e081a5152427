"""The words in which the outputs should describe a trial, given R's reading of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .text import fixed, rounded

Row = dict[str, Any]
# By scale: its name in words, that of an arm's mean, and the model without and with covariates.
SCALES = {
    "mean_difference": ("mean difference", "Mean", "least squares", None),
    "risk_difference": (
        "risk difference",
        "Risk",
        "observed risks",
        "least squares with sandwich errors",
    ),
    "odds_ratio": ("odds ratio", "Risk", "logistic regression", None),
    "risk_ratio": ("risk ratio", "Risk", "Poisson regression with sandwich errors", None),
    "rate_ratio": (
        "rate ratio",
        "Rate",
        "negative binomial regression (Poisson if not overdispersed), offset log {exposure}",
        None,
    ),
    "hazard_ratio": ("hazard ratio", None, "Cox regression with {ties} ties", None),
    "rmst_difference": (
        "restricted mean difference",
        "Restricted mean",
        "Kaplan-Meier areas, up to {outcome} = {horizon}",
        "pseudo-values with sandwich errors, up to {outcome} = {horizon}",
    ),
}


@dataclass(frozen=True)
class Wording:
    coded: Mapping[str, Any]  # R's `describe_coding`
    scale: str
    settings: Mapping[str, Any]
    labels: Mapping[str, Sequence[str]]  # of the file's columns, as R reads them
    level: float

    @property
    def effect(self) -> str:
        return SCALES[self.scale][0]

    @property
    def mean(self) -> str | None:
        return SCALES[self.scale][1]

    @property
    def is_ratio(self) -> bool:
        return self.scale.endswith("_ratio")

    @property
    def interval(self) -> str:
        return f"{100 * self.level:.0f}% interval"

    @property
    def kind(self) -> str:
        return self.coded["kind"][0]

    @property
    def event(self) -> str:
        """Such as "cens = 1". It is empty if the outcome has no events."""
        values = " or ".join(self.coded.get("event_values") or ())
        return values and f"{self.role('event') or self.role('outcome')} = {values}"

    def role(self, name: str) -> str:
        return self.coded["roles"].get(name, [""])[0]

    def label(self, name: str) -> str:
        return self.labels.get(name, [name])[0]

    def named(self, name: str) -> str:
        return f"{self.label(name)} [{name}]" if name in self.labels else name

    def model(
        self, chosen: Sequence[str] = (), has_terms: bool = False, plain: bool = False
    ) -> str:
        """`chosen` are the covariates that the data chose. `plain` leaves out the labels."""
        given, strata = (sorted(self.coded["roles"].get(x, ())) for x in ("adjust_for", "strata"))
        simple, adjusted = SCALES[self.scale][2:]
        is_adjusted = given or chosen or strata or has_terms
        start = ((is_adjusted and adjusted) or simple).format(
            **{name: self.role(name) for name in ("outcome", "exposure")},
            ties=self.settings.get("ties", "breslow").capitalize(),
            horizon=self.settings.get("horizon"),
        )
        parts = {
            "adjusted for {}": given,
            f"{'and' if given else 'adjusted'} for {{}} (chosen from the data)": chosen,
            "stratified by {}": strata,
        }
        name = str if plain else self.named
        return ", ".join(
            [start, *(k.format(and_list(map(name, v))) for k, v in parts.items() if v)]
        )

    def shown(self, row: Row, prefix: str = "") -> list[float]:
        """An effect and its limits: a ratio, and not its logarithm."""
        ratios = self.scale, f"{self.scale}_lower", f"{self.scale}_upper"
        names = ratios if self.is_ratio else ("effect", "lower", "upper")
        return [row[(prefix + name).removesuffix("_effect")] for name in names]

    def estimate(self, row: Row) -> tuple[str, str]:
        value, lower, upper = self.shown(row)
        return rounded(value), rounded(lower) + f" to {rounded(upper)}" * (not math.isnan(lower))


def records(table: Mapping[str, Sequence[Any]] | None, **where: Any) -> list[Row]:
    """The rows of one of R's tables that have these values."""
    table = table or {}
    rows = (dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True))
    return [row for row in rows if all(row[name] == value for name, value in where.items())]


def and_list(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def percent(share: float, decimals: int = 1) -> str:
    return f"{fixed(100 * share, decimals)}%"


def p_value(value: float) -> str:
    return rounded(value, 2) if value < 0.001 else fixed(value, 3)
