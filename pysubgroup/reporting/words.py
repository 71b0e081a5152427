"""The words and number formats that the printed tree, the figures and the report share."""

import math

from pysubgroup.results.model import Model, Partition
from pysubgroup.results.rules import format_name
from pysubgroup.settings import Settings

NOT_ESTIMABLE = "not estimable"
_SMALLEST_P = 0.001
_CAVEATS = ("screened_covariates", "unequal_variances")  # codes of notices


def percent(share: float) -> str:
    """Such as "95%" or "99.5%". Only exactly none or all reads 0% or 100%."""
    if math.isnan(share):
        return NOT_ESTIMABLE
    for digits in range(3, 17):
        text = f"{100 * share:.{digits}g}"
        if text != "100" or share == 1:
            break
    return f"{text}%"


def level_label(level: float) -> str:
    """Such as "99.75% interval". Unlike a share, a level is never rounded."""
    return f"{100 * level:.12g}% interval"


def interval_label(kind: str, level: float) -> str:
    """Such as "naive 95% interval"."""
    return f"{kind} {level_label(level)}"


def format_number(value: float) -> str:
    """An estimate to three significant digits, or to the unit from 1,000 up."""
    if math.isnan(value):
        return NOT_ESTIMABLE
    if math.isinf(value):
        return "infinity" if value > 0 else "-infinity"
    if value == 0:
        return "0"
    if 999.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:#.3g}".removesuffix(".")


def format_interval(lower: float, upper: float) -> str:
    """Such as "0.412 to 0.786". Digits are added until limits that differ look different."""
    if math.isnan(lower) or math.isnan(upper):
        return NOT_ESTIMABLE
    low, high = format_number(lower), format_number(upper)
    for digits in range(4, 18):
        if low != high or lower == upper:
            break
        low, high = f"{lower:.{digits}g}", f"{upper:.{digits}g}"
    return f"{low} to {high}"


def format_p(p_value: float) -> str:
    """Three decimals, and two significant digits below 0.001, so that it follows "p = "."""
    if math.isnan(p_value):
        return NOT_ESTIMABLE
    return f"{p_value:.2g}" if 0 < p_value < _SMALLEST_P else f"{p_value:.3f}"


def method_name(settings: Settings) -> str:
    """Gi, Gs, Gc or Effect."""
    return settings.method.capitalize()


def caveats(model: Model) -> list[str]:
    """The notices that limit what intervals and tests mean, and so are shown beside them."""
    return [notice for notice in model.notices if notice.code in _CAVEATS]


def model_sentence(partition: Partition) -> str:
    """Such as "Cox regression with Efron ties, adjusted for age, stratified by site"."""
    schema = partition.schema
    has_terms = any(leaf.term for leaf in partition.leaves)
    parts = [partition.scale.model_words(partition.is_adjusted, has_terms)]
    named = [format_name(covariate.name) for covariate in schema.adjust_for]
    chosen = [format_name(c.name) for c in partition.adjusted_for[len(named) :]]
    if named:
        parts.append(f"adjusted for {_and(named)}")
    if chosen:
        parts.append(f"{'and' if named else 'adjusted'} for {_and(chosen)} (chosen from the data)")
    if schema.strata:
        parts.append(f"stratified by {_and([format_name(c.name) for c in schema.strata])}")
    return ", ".join(parts)


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
