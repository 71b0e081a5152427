"""The object that `pysubgroup fit --json` prints, against R."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..evidence import Comparison, compare
from .repetition import KINDS, LEVELS, Repetition
from .tables import as_labels

# The words of docs/reference.md for what `effect` holds.
_EFFECT_SCALES = {
    "mean_difference": "mean difference",
    "risk_difference": "risk difference",
    "odds_ratio": "log odds ratio",
    "risk_ratio": "log risk ratio",
    "rate_ratio": "log rate ratio",
    "hazard_ratio": "log hazard ratio",
    "rmst_difference": "restricted mean difference",
}


def compare_json(
    repetition: Repetition, printed: dict[str, Any], level: float
) -> Iterator[Comparison]:
    """`printed` is of the same analysis as `repetition`, at one of `LEVELS`."""
    r, at = repetition.r, LEVELS.index(level)
    theirs = _facts(repetition) | {"level": [level]}
    expected = [f"{name}: {', '.join(as_labels(values))}" for name, values in theirs.items()]
    yield compare(", ".join(theirs), expected, [_fact(name, printed[name]) for name in theirs])
    given = dict(sorted(repetition.settings.items()))
    yield compare("settings", [*given.values()], [printed["settings"][name] for name in given])

    yield repetition.splits(pd.DataFrame(printed["splits"]))
    yield from repetition.pruning(pd.DataFrame(printed["pruning"]))
    tables = {name: pd.DataFrame(printed[name]) for name in ("overall", "subgroups", "arms")}
    yield from repetition.tables("", r["tables"][at], tables)
    yield from repetition.test(printed["heterogeneity"])
    yield from repetition.modifiers(pd.DataFrame(printed["modifiers"]))
    shrunken = {"shrunken": pd.DataFrame(printed["shrunken"])}
    yield from repetition.tables("", {"shrunken": r["shrunken"][at]}, shrunken)
    if r["importance"]:
        yield from repetition.importance(pd.DataFrame(printed["importance"]))
    ruled = [printed["subgroups"], printed["arms"], printed["shrunken"]]
    if r["bootstrap"]:
        resampled = printed["bootstrap"]
        yield from _bootstrap(repetition, resampled, at)
        ruled += [*resampled["intervals"].values(), resampled["stability"]["leaves"]]
    rules = sorted({(row["node"], row["rule"]) for rows in ruled for row in rows})
    yield compare(
        "leaf of each subject, by the rules", r["leaf"], repetition.applied(rules)["by_rule"]
    )


def _bootstrap(repetition: Repetition, printed: dict[str, Any], at: int) -> Iterator[Comparison]:
    r = repetition.r
    theirs = r["bootstrap"]["intervals"][at] | {"naive": r["tables"][at]["subgroups"]}
    tables = {kind: pd.DataFrame(printed["intervals"][kind]) for kind in (*KINDS, "naive")}
    tables |= {"arms": pd.DataFrame(printed["arms"])} if theirs["arms"] else {}
    yield from repetition.tables("resampled, ", theirs, tables)
    yield compare("n_resamples", r["bootstrap"]["n_resamples"], printed["n_resamples"])
    stability = printed["stability"]
    frames = (pd.DataFrame(stability[name]) for name in ("variables", "leaves"))
    yield from repetition.stability(next(frames), next(frames), stability["no_split_share"])


def _facts(repetition: Repetition) -> dict[str, list[Any]]:
    coding, (scale,) = repetition.coded, repetition.r["scale"]
    roles = coding["roles"]
    return {
        **{name: roles.get(name, []) for name in ("outcome", "event", "treatment", "exposure")},
        "adjusted_for": sorted(roles.get("adjust_for", [])),
        "strata": sorted(roles.get("strata", [])),
        "outcome_kind": coding["kind"],
        "event_values": coding.get("event_values", []),
        "reference": coding["arms"][:1],
        "covariates": coding["covariates"],
        "n_input": coding["n_input"],
        "n": [len(coding["rows"])],
        "scale": [scale],
        "effect_scale": [_EFFECT_SCALES[scale]],
    }


def _fact(name: str, value: Any) -> str:
    values = value if isinstance(value, list) else [] if value is None else [value]
    return f"{name}: {', '.join(as_labels(values))}"
