"""The keywords or formula of `fit`, normalised and checked against each other."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

from pysubgroup.data.columns.labels import sort_key, to_label
from pysubgroup.data.messages import listing, quote
from pysubgroup.data.roles.formula import parse_formula
from pysubgroup.data.trial import Label, Roles
from pysubgroup.errors import DataError
from pysubgroup.wording import Message, either, keyword, ticked

_LISTS = ("covariates", "adjust_for", "strata")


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
    adjust_for: Any = None,
    strata: Any = None,
    exposure: Any = None,
) -> Roles:
    """Say which column plays which part, by keywords or by a formula.

    A lone name stands for a list of one. `ordered` is a list of names, or a mapping from each name
    to its levels from low to high.
    """
    if _is_collection(reference):
        raise DataError(f"{ticked('reference')} must be one arm, not a {type(reference).__name__}.")
    given: dict[str, Any] = {
        "outcome": _name(outcome, "outcome"),
        "treatment": _name(treatment, "treatment"),
        "event": _name(event, "event"),
        "event_value": None if event_value is None else as_labels(event_value, "event_value"),
        "covariates": None if covariates is None else _names(covariates, "covariates"),
        "exclude": _names(exclude, "exclude"),
        "adjust_for": _names(adjust_for, "adjust_for") or None,
        "strata": _names(strata, "strata") or None,
        "exposure": _name(exposure, "exposure"),
    }
    if formula is not None:
        _merge_formula(formula, given)
    for role in ("outcome", "treatment"):
        if given[role] is None:
            raise DataError(
                f"No {role} was named. Pass {keyword(role, 'column')}, or a formula such as "
                "'y ~ arm | x1 + x2'."
            )
    roles = Roles(
        **{role: value for role, value in given.items() if value is not None},
        reference=None if reference is None else to_label(reference),
        categorical=_names(categorical, "categorical"),
        ordered=_orders(ordered),
    )
    check_conflicts(roles)
    return roles


def check_conflicts(roles: Roles) -> None:
    """Refuse a column that has two parts."""
    alone = {
        "the outcome": {roles.outcome},
        "the treatment": {roles.treatment},
        "the event": {roles.event or ""} - {""},
        "the exposure": {roles.exposure or ""} - {""},
    }
    parts = alone | {
        "a covariate": set(roles.covariates or ()),
        "excluded": set(roles.exclude),
        "adjusted for": set(roles.adjust_for),
        "a stratum": set(roles.strata),
        "categorical": set(roles.categorical),
        "ordered": set(roles.ordered),
    }
    # A column of the model may also be a candidate to split on, or be excluded from those.
    pairs = [(a, b) for a, b in combinations(list(parts)[:-2], 2) if a in alone]
    pairs += [
        ("a covariate", "excluded"),
        ("adjusted for", "a stratum"),
        ("categorical", "ordered"),
    ]
    for first, second in pairs:
        if both := parts[first] & parts[second]:
            raise DataError(
                f"{listing(sorted(both))} cannot be both {first} and {second}. Name it only once."
            )


def _merge_formula(formula: object, given: dict[str, Any]) -> None:
    if not isinstance(formula, str):
        raise DataError(
            f"The formula must be text such as 'y ~ arm | x1 + x2', not a {type(formula).__name__}."
            f" Or name the columns with {ticked('outcome')} and {ticked('treatment')}."
        )
    parsed = parse_formula(formula)
    given["exclude"] = tuple(dict.fromkeys(parsed.pop("exclude", ()) + given["exclude"]))
    for role, value in parsed.items():
        if given[role] is not None:
            named = either(f"`{role}=`", Message(ticked(role)).on_command_line)
            raise DataError(f"Both the formula and {named} give the {role}. Use one or the other.")
        given[role] = _names(value, role) if role in _LISTS and value else value


def _is_collection(value: object) -> bool:
    is_scalar = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar


def _name(value: object, role: str) -> str | None:
    if _is_collection(value):
        raise DataError(f"{ticked(role)} takes a column's name, not a {type(value).__name__}.")
    return None if value is None else str(value)


def _names(value: Any, role: str) -> tuple[str, ...]:
    if value is None:
        return ()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    items = value if _is_collection(value) else [value]
    return tuple(dict.fromkeys(x if type(x) is str else str(_name(x, role)) for x in items))


def as_labels(value: Any, role: str) -> tuple[Label, ...]:
    """A keyword's one value or several, as plain scalars."""
    labels = [to_label(item) for item in (value if _is_collection(value) else [value])]
    if not labels:
        raise DataError(f"{ticked(role)} is empty. Give at least one value.")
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
            raise DataError(
                f"{ticked('ordered')} needs a list of the levels of {quote(name)}, low to high."
            )
        orders[str(name)] = labels = as_labels(levels, "ordered")
        if len(set(labels)) < len(labels):
            raise DataError(
                f"{ticked('ordered')} repeats a level of {quote(name)}: {listing(labels)}."
            )
    return orders
