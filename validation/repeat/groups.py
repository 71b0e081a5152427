"""Groups that are each a trial of their own: prespecified levels, and an effect curve's windows."""

import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..evidence import Comparison, compare
from ..reference import Reference
from ..tolerances import ITERATIVE
from .source import Source
from .tables import Precision, compare_table, precision_on

_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "": operator.eq}


def subgroups_in_r(
    reference: Reference, source: Source, options: Mapping[str, Any]
) -> dict[str, Any]:
    """`options` are keywords of `subgroup_table`, and the source's covariates its variables."""
    options = dict(sorted(options.items()))
    settings = {name: options.pop(name) for name in ("scale", "horizon", "ties") if name in options}
    code = "do.call(subgroup_table, c(list(source, settings), options))"
    return reference.run(code, source=source.for_r(), settings=settings, options=options)


def compare_subgroups(
    r: dict[str, Any], overall: pd.DataFrame, frame: pd.DataFrame
) -> Iterator[Comparison]:
    """`r` is the result of R's `subgroup_table`."""
    precision = precision_on(r["scale"][0], r["spread"][0])
    levels = [level_in_r(r, *row) for row in zip(frame["variable"], frame["level"], strict=True)]
    theirs = dict(r["frame"])
    # On the log scale, or any two tiny p-values would agree.
    logs = np.log(theirs.pop("interaction_p")), np.log(frame["interaction_p"].astype(float))
    yield from compare_table("overall", r["overall"], overall, precision)
    yield from compare_table("levels", theirs, frame.assign(level=levels), precision)
    yield compare("log of the interaction p-values", *logs, ITERATIVE)


def level_in_r(r: dict[str, Any], variable: str, label: str) -> str:
    """R names a range by its lowest and highest value. These are the ones that `label` takes in."""
    values: Sequence[float] = (r["values"] or {}).get(variable, ())
    if not values or label == "Missing":
        return label
    for sign, bound in re.findall(r"([<>]=?|) ?(-?\d[^ ]*)", label):
        values = [value for value in values if _SIGNS[sign](value, float(bound))]
    return f"{values[0]:.17g} to {values[-1]:.17g}" if values else ""


def compare_curve(
    theirs: dict[str, Any], ours: pd.DataFrame, precision: Precision
) -> Iterator[Comparison]:
    def in_r(label: str, low: float) -> str:
        ends = label.split(" to ")
        return label if np.isnan(low) else f"{float(ends[0]):.17g} to {float(ends[-1]):.17g}"

    ours = ours.assign(level=list(map(in_r, ours["level"], ours["low"])))
    yield from compare_table(f"effect against {theirs['variable'][0]}", theirs, ours, precision)
