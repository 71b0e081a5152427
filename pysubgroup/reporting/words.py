"""The words and number formats that the printed tree, the figures and the report share."""

import math
from collections.abc import Callable, Sequence

from pysubgroup.results.model import Model, Partition
from pysubgroup.results.rules import format_name
from pysubgroup.settings import Settings
from pysubgroup.wording import Notice

NOT_ESTIMABLE = "not estimable"
_SMALLEST_P = 0.001
# The codes of the notices that limit what the verdict means, and what the intervals mean.
SCREENED, UNEQUAL_VARIANCES = "screened_covariates", "unequal_variances"
OVERSTATED_STABILITY = (
    "This stability is overstated: the version that saved it let a subject's copies fall into "
    "different folds, so its resamples split too often. Fit the tree again on the data."
)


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


def flip_p(p_value: float, n_flips: int) -> str:
    """Such as "0.107", with a digit for each that the flips have; "<= 0.001" is their least."""
    return "<= " * is_least_p(p_value, n_flips) + f"{p_value:.{max(3, len(str(n_flips)))}f}"


def is_least_p(p_value: float, n_flips: int) -> bool:
    return float(p_value) * (n_flips + 1) < 1.5


def p_phrase(p_value: float, n_flips: int) -> str:
    """Such as "p = 0.107" or "p <= 0.001"."""
    return f"p {'= ' * (not is_least_p(p_value, n_flips))}{flip_p(p_value, n_flips)}"


def method_name(settings: Settings) -> str:
    """Gi, Gs, Gc or Effect."""
    return settings.method.capitalize()


def tree_name(settings: Settings) -> str:
    """Within a sentence: "Gi tree", or "effect tree"."""
    return "effect tree" if settings.method == "effect" else f"{method_name(settings)} tree"


def caveats(model: Model, *codes: str) -> list[Notice]:
    """The notices that are shown beside the numbers which they limit."""
    return [notice for notice in model.notices if notice.code in codes]


def model_sentence(partition: Partition, name: Callable[[str], str] = format_name) -> str:
    """Such as "Cox regression with Efron ties, adjusted for age, stratified by site"."""
    schema = partition.schema
    has_terms = any(leaf.term for leaf in partition.leaves)
    parts = [partition.scale.model_words(partition.is_adjusted, has_terms)]
    named = [name(covariate.name) for covariate in schema.adjust_for]
    chosen = [name(c.name) for c in partition.adjusted_for[len(named) :]]
    if named:
        parts.append(f"adjusted for {and_list(named)}")
    if chosen:
        parts.append(
            f"{'and' if named else 'adjusted'} for {and_list(chosen)} (chosen from the data)"
        )
    if schema.strata:
        parts.append(f"stratified by {and_list([name(c.name) for c in schema.strata])}")
    return ", ".join(parts)


def and_list(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
