"""The keywords or formula of `fit`, normalised and checked against each other."""

from collections.abc import Iterable, Mapping
from typing import Any

from pysubgroup.data.formula import parse_formula
from pysubgroup.data.labels import sort_key, to_label
from pysubgroup.data.messages import listing, quote
from pysubgroup.data.trial import Label, Roles
from pysubgroup.errors import DataError


def make_roles(
    formula: str | None = None,
    *,
    outcome: Any = None,
    treatment: Any = None,
    event: Any = None,
    event_value: Any = None,
    reference: Any = None,
    covariates: Any = None,
    exclude: Any = None,
    categorical: Any = None,
    ordered: Any = None,
) -> Roles:
    """Say which column plays which part, by keywords or by a formula.

    A lone name stands for a list of one. `ordered` is a list of names, or a mapping from each name
    to its levels from low to high.
    """
    if _is_collection(reference):
        raise DataError(f"`reference` must be one arm, not a {type(reference).__name__}.")
    given: dict[str, Any] = {
        "outcome": _name(outcome, "outcome"),
        "treatment": _name(treatment, "treatment"),
        "event": _name(event, "event"),
        "event_value": None if event_value is None else as_labels(event_value, "event_value"),
        "covariates": None if covariates is None else _names(covariates, "covariates"),
        "exclude": _names(exclude, "exclude"),
    }
    if formula is not None:
        _merge_formula(formula, given)
    for keyword in ("outcome", "treatment"):
        if given[keyword] is None:
            raise DataError(
                f"No {keyword} was named. Pass {keyword}='column', or a formula such as "
                "'y ~ arm | x1 + x2'."
            )
    roles = Roles(
        **given,
        reference=None if reference is None else to_label(reference),
        categorical=_names(categorical, "categorical"),
        ordered=_orders(ordered),
    )
    check_conflicts(roles)
    return roles


def check_conflicts(roles: Roles) -> None:
    """Refuse a column that has two parts."""
    parts = {
        "the outcome": {roles.outcome},
        "the treatment": {roles.treatment},
        "the event": set() if roles.event is None else {roles.event},
        "a covariate": set(roles.covariates or ()),
        "excluded": set(roles.exclude),
    }
    names = list(parts)
    clashes = [(a, b, parts[a] & parts[b]) for i, a in enumerate(names) for b in names[i + 1 :]]
    clashes.append(("categorical", "ordered", set(roles.categorical) & set(roles.ordered)))
    for first, second, both in clashes:
        if both:
            raise DataError(
                f"{listing(sorted(both))} cannot be both {first} and {second}. Name it only once."
            )


def _merge_formula(formula: object, given: dict[str, Any]) -> None:
    if not isinstance(formula, str):
        raise DataError(
            f"The formula must be text such as 'y ~ arm | x1 + x2', not a {type(formula).__name__}."
            " Or name the columns with outcome= and treatment=."
        )
    parsed = parse_formula(formula)
    given["exclude"] = tuple(dict.fromkeys(parsed.pop("exclude", ()) + given["exclude"]))
    for keyword, value in parsed.items():
        if given[keyword] is not None:
            raise DataError(
                f"Both the formula and `{keyword}=` give the {keyword}. Use one or the other."
            )
        given[keyword] = _names(value, keyword) if keyword == "covariates" and value else value


def _is_collection(value: object) -> bool:
    is_scalar = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar


def _name(value: object, keyword: str) -> str | None:
    if _is_collection(value):
        raise DataError(f"`{keyword}` takes a column's name, not a {type(value).__name__}.")
    return None if value is None else str(value)


def _names(value: Any, keyword: str) -> tuple[str, ...]:
    if value is None:
        return ()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    items = value if _is_collection(value) else [value]
    return tuple(dict.fromkeys(x if type(x) is str else str(_name(x, keyword)) for x in items))


def as_labels(value: Any, keyword: str) -> tuple[Label, ...]:
    """A keyword's one value or several, as plain scalars."""
    labels = [to_label(item) for item in (value if _is_collection(value) else [value])]
    if not labels:
        raise DataError(f"`{keyword}` is empty. Give at least one value.")
    return tuple(sorted(labels, key=sort_key) if isinstance(value, set | frozenset) else labels)


def _orders(ordered: Any) -> dict[str, tuple[Label, ...] | None]:
    if not isinstance(ordered, Mapping):
        return dict.fromkeys(_names(ordered, "ordered"))
    orders: dict[str, tuple[Label, ...] | None] = {}
    for name, levels in ordered.items():
        if levels is None:
            orders[str(name)] = None
            continue
        if not _is_collection(levels) or isinstance(levels, set | frozenset):
            raise DataError(f"`ordered` needs a list of the levels of {quote(name)}, low to high.")
        orders[str(name)] = labels = as_labels(levels, "ordered")
        if len(set(labels)) < len(labels):
            raise DataError(f"`ordered` repeats a level of {quote(name)}: {listing(labels)}.")
    return orders
