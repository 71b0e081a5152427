"""Older records, brought to the current layout. Nothing that they hold is lost or changed."""

import ast
import re
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

# The keys that version 2 added, with the values that describe a version 1 analysis.
_ADDED: dict[str, dict[str, Any]] = {
    "model": {"adjusted_for": [], "coefficients": [], "reading": None, "labels": {}},
    "model.settings": {
        "scale": None,
        "horizon": None,
        "ties": "breslow",
        "alpha": 0.05,
        "grouping": "mean",
        "favour": "none",
    },
    "model.roles": {"adjust_for": [], "strata": [], "exposure": None},
    "model.trial": {
        "adjust_for": [],
        "strata": [],
        "exposure": None,
        "estimand": {"scale": None, "horizon": None, "ties": "breslow"},
    },
    "": {"shrunken": None},
    "importance": {"scaling": None},
    "heterogeneity": {"scheme": "permutation", "scores": [], "adjusted_for": []},
    "bootstrap": {"stability_by_subject": False},
    "bootstrap.resamples.*": {"by_subject": None},
    "model.nodes.*": {"p_value": None},
    "model.baselines.*": {"stratum": []},
}
# Version 1 kept notices as text alone. These are the ones that anything depends on.
_MISSING_CODE = re.compile(r"""The missing code (['"])(.*?)\1 was found in """)
_CODES = {
    "Thousands separators were ignored in ": "thousands_separator",
    "do not allow for that selection": "screened_covariates",
}


def from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    """What is not laid out as version 1 is left as it is, for the reader to refuse."""
    content = deepcopy(content)
    for path, added in _ADDED.items():
        for part in _objects_at(content, path):
            part |= deepcopy(added)
    for position, baseline in enumerate(_objects_at(content, "model.baselines.*")):
        baseline["period"] = position
    for model in _objects_at(content, "model"):
        if isinstance(model.get("notices"), list):
            model["notices"] = [*map(_coded, model["notices"])]
    return content


def _objects_at(value: Any, path: str) -> Iterator[dict[str, Any]]:
    step, _, rest = path.partition(".")
    if step == "*":
        for item in value if isinstance(value, list) else ():
            yield from _objects_at(item, rest)
    elif isinstance(value, dict):
        yield from _objects_at(value.get(step), rest) if step else [value]


def _unquoted(mark: str, text: str) -> str:
    try:
        return str(ast.literal_eval(mark + text + mark))
    except (SyntaxError, ValueError):
        return text


def _coded(text: Any) -> dict[str, Any]:
    if isinstance(text, str) and (match := _MISSING_CODE.match(text)):
        return {
            "code": "missing_code",
            "text": text,
            "fields": {"values": [_unquoted(match[1], match[2])]},
        }
    code = next((code for words, code in _CODES.items() if words in str(text)), "other")
    return {"code": code, "text": text, "fields": {}}
