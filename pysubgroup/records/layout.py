"""An analysis as JSON's values, and back. docs/records.md says what each key means.

The keys are the fields of the result classes, but for those in `_KEYS`. Saved files depend on
them: when a field is renamed, keep its key there. When one is added, `migrate` must supply it.
"""

import math
import re
from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from functools import partial
from types import GenericAlias
from typing import Any, get_args, get_origin

from cattrs import Converter, transform_error
from cattrs.errors import BaseValidationError
from cattrs.gen import make_dict_structure_fn, make_dict_unstructure_fn, override

from pysubgroup.data.messages import listing, quote
from pysubgroup.data.trial import Label
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis, Provenance
from pysubgroup.inference.bootstrap_result import BootstrapResult, Replicate, TreeBySubject
from pysubgroup.inference.heterogeneity import HeterogeneityTest
from pysubgroup.inference.importance import PermutationScaling
from pysubgroup.results.model import Arm, Leaf, Model
from pysubgroup.settings import Settings
from pysubgroup.wording import Notice

# By class and field. None marks what is the model's, and is not written twice.
_KEYS: dict[type, dict[str, str | None]] = {
    Provenance: {"data_hash": "data_sha256"},
    Settings: {"random_state": "seed"},
    Model: {"schema": "trial"},
    Leaf: {"term": "adjustment"},
    Arm: {"period": "baseline"},
    PermutationScaling: {"random_state": "seed"},
    HeterogeneityTest: {"random_state": "seed"},
    BootstrapResult: {
        "random_state": "seed",
        "replicates": "resamples",
        "schema": None,
        "leaves": None,
    },
    Replicate: {"effect": "effects", "mean": "means", "overlap": "overlaps"},
    TreeBySubject: {"overlap": "overlaps"},
}
_IN_PATHS = {
    "schema": "trial",
    "term": "adjustment",
    "replicates": "resamples",
    "random_state": "seed",
}
_INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}
_JSON_NAMES = {dict: "an object", list: "a list", type(None): "null"}


def to_json_values(analysis: Analysis) -> dict[str, Any]:
    return _CONVERTER.unstructure(analysis)


def from_json_values(content: dict[str, Any]) -> Analysis:
    """Raises a `DataError` that gives the path of the first value that is not of its kind."""
    try:
        analysis = _CONVERTER.structure(content, Analysis)
    except (BaseValidationError, DataError) as error:
        first = transform_error(error, "", lambda cause, _: str(cause)[:200].rstrip("."))[0]
        problem, _, path = first.rpartition(" @ ")
        path = re.sub(r"(?<=\.)\w+", lambda step: _IN_PATHS.get(step[0], step[0]), path)
        raise DataError(f"{path.removeprefix('.') or 'it'} {problem}") from None
    model, resamples = analysis.model, analysis.bootstrap
    if resamples is None:
        return analysis
    return replace(analysis, bootstrap=replace(resamples, schema=model.schema, leaves=model.leaves))


def _require(holds: bool, value: Any, expected: str) -> Any:
    if not holds:
        raise DataError(
            f"must be {expected}, not {_JSON_NAMES.get(type(value)) or quote(value)[:80]}"
        )
    return value


def _is_finite(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= 1.7976931348623157e308


def _is_label(value: Any) -> bool:
    return type(value) in (str, bool) or _is_finite(value)


def _write_estimate(value: float) -> float | str | None:
    if math.isfinite(value):
        return float(value)
    return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"


def _read_estimate(value: Any, _: Any) -> float:
    if value is None:  # not estimable
        return math.nan
    if isinstance(value, str) and value in _INFINITIES:
        return _INFINITIES[value]
    return float(_require(_is_finite(value), value, "a number"))


def _write_notice(notice: Notice) -> dict[str, Any]:
    named = {name: list(values) for name, values in notice.fields.items()}
    return {"code": notice.code, "text": str(notice), "fields": named}


def _read_notice(value: Any, _: Any) -> Notice:
    _require_keys(value, {"code", "text", "fields"})
    text, code = (_CONVERTER.structure(value[key], str) for key in ("text", "code"))
    return Notice(text, code, _CONVERTER.structure(value["fields"], dict[str, tuple[str, ...]]))


def _require_keys(value: Any, keys: set[str]) -> None:
    _require(type(value) is dict, value, "an object")
    if absent := keys - value.keys():
        raise DataError(f"lacks {listing(sorted(absent))}")
    if unknown := value.keys() - keys:
        raise DataError(f"has the unknown {listing(sorted(unknown))}")


def _writer(kind: Any) -> Callable[..., Any]:
    renamed = {k: override(rename=key, omit=key is None) for k, key in _KEYS.get(kind, {}).items()}
    return make_dict_unstructure_fn(kind, _CONVERTER, **renamed)  # type: ignore[arg-type]


def _reader(kind: Any) -> Callable[..., Any]:
    """Every key must be present, and no other."""
    key_of = {field.name: field.name for field in fields(kind)} | _KEYS.get(kind, {})
    overrides = {
        name: override(rename=key) if key else override(struct_hook=lambda *_: None)
        for name, key in key_of.items()
    }
    read = make_dict_structure_fn(kind, _CONVERTER, **overrides)  # type: ignore[arg-type]
    unwritten = {name: None for name, key in key_of.items() if key is None}

    def strictly(value: Any, _: Any) -> Any:
        _require_keys(value, {key for key in key_of.values() if key})
        return read(value | unwritten, kind)

    return strictly


def _read_list(value: Any, kind: Any) -> tuple[Any, ...]:
    """cattrs would also take the letters of a text, or the keys of an object."""
    items = _require(type(value) is list, value, "a list")
    as_list: Any = GenericAlias(list, get_args(kind)[:1])
    return tuple(_CONVERTER.structure(items, as_list))


def _checked(expected: str, holds: Callable[[Any], bool], value: Any, _: Any) -> Any:
    return _require(holds(value), value, expected)


def _converter() -> Converter:
    """cattrs would turn one kind of plain value into another, so each is checked instead."""
    converter = Converter(unstruct_collection_overrides={tuple: list})
    checks: dict[Any, tuple[str, Callable[[Any], bool]]] = {
        str: ("text", lambda value: type(value) is str),
        bool: ("true or false", lambda value: type(value) is bool),
        int: ("a whole number from 0", lambda value: type(value) is int and value >= 0),
        int | str: ("a whole number or text", lambda value: type(value) in (int, str)),
        Label: ("text, a number, true or false", _is_label),
        Label | None: ("a label or null", lambda value: value is None or _is_label(value)),
    }
    for kind, (expected, holds) in checks.items():
        converter.register_structure_hook(kind, partial(_checked, expected, holds))
    converter.register_structure_hook(
        float | None, lambda x, _: x if x is None else float(_require(_is_finite(x), x, "a number"))
    )
    converter.register_structure_hook(float, _read_estimate)
    converter.register_unstructure_hook_func(lambda kind: kind is float, _write_estimate)
    converter.register_unstructure_hook_func(
        lambda kind: kind in (Label, Label | None), lambda x: x
    )
    converter.register_structure_hook_func(lambda kind: get_origin(kind) is tuple, _read_list)
    converter.register_structure_hook(Notice, _read_notice)
    converter.register_unstructure_hook(Notice, _write_notice)
    converter.register_structure_hook_factory(is_dataclass, _reader)
    converter.register_unstructure_hook_factory(is_dataclass, _writer)
    return converter


_CONVERTER = _converter()
