"""The outputs for programs against R: the JSON of `fit` and `evaluate`, and `predict`'s CSV."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..evidence import Comparison, compare, compare_columns
from ..repeat.repetition import KINDS, LEVELS, Repetition
from ..repeat.tables import as_labels
from ..tolerances import CLOSED_FORM
from .text import Document
from .tree import Expected
from .wording import records


def compare_json(
    repetition: Repetition, printed: dict[str, Any], level: float
) -> Iterator[Comparison]:
    """`printed` is of the same analysis as `repetition`, at one of `LEVELS`."""
    r, at = repetition.r, LEVELS.index(level)
    verdict = printed["verdict"]
    lines = [f"Verdict: {verdict['headline']}", *(each["text"] for each in verdict["remarks"])]
    expected = Expected(repetition, Document(lines), level)
    yield _compare_facts(_facts(expected), printed)
    yield from _verdict(expected, verdict)
    roles = [name for names in repetition.coded["roles"].values() for name in names]
    labelled = {*roles, *repetition.coded["covariates"]} & expected.words.labels.keys()
    labels = {name: each["label"] for name, each in printed["labels"].items()}
    theirs = [f"{name}: {expected.words.label(name)}" for name in sorted(labelled)]
    yield compare(
        "labels", theirs or "none", [f"{k}: {labels[k]}" for k in sorted(labels)] or "none"
    )
    tested = [[x["node"], x["p_value"]] for x in records(r["nodes"]) if x["p_value"] > 0]
    ours = [[each["node"], each["p_value"]] for each in printed["node_tests"]]
    yield compare("nodes that were tested, and their p-values", tested or 0, ours or 0, CLOSED_FORM)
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
        yield from _cautions(expected, resampled)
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


def _verdict(expected: Expected, printed: dict[str, Any]) -> Iterator[Comparison]:
    first = expected.modifiers[0]
    yield expected.document.phrases("verdict", expected.verdict())
    yield compare("verdict: p_value", first["p_value"], printed["p_value"], CLOSED_FORM)
    theirs = [expected.evidence, first["variable"] if first["p_value"] <= 0.05 else None]
    yield compare("verdict: evidence, variable", theirs, [printed["evidence"], printed["variable"]])


def _cautions(expected: Expected, printed: dict[str, Any]) -> Iterator[Comparison]:
    rows = [(row["node"], row["arm"]) for row in printed["intervals"]["naive"]]
    theirs = [[expected.effect_caution(kind, *row) for row in rows] for kind in KINDS]
    yield compare("cautions", theirs, [printed["cautions"][kind] for kind in KINDS])
    needed = [printed["resamples_needed"][kind] for kind in KINDS]
    yield compare("resamples_needed", [*map(expected.needed, KINDS)], needed)


def compare_evaluation(repetition: Repetition, printed: dict[str, Any]) -> Iterator[Comparison]:
    """At the second of `LEVELS`."""
    tables = {name: pd.DataFrame(printed[name]) for name in ("overall", "subgroups", "arms")}
    yield from repetition.evaluated(tables, printed["p_value"] or np.nan)
    facts, theirs = (
        _facts(Expected(repetition, Document(()), LEVELS[1])),
        repetition.r["evaluation"],
    )
    names = ("scale", "effect_scale", "model", "reference", "level", "n_input")
    more = {"n": theirs["n"], "df": theirs["test"]["df"]}
    yield _compare_facts({name: facts[name] for name in names} | more, printed)


def compare_predicted(
    repetition: Repetition, table: pd.DataFrame, good: str
) -> Iterator[Comparison]:
    """Of the analysed rows. `good` is "higher" or "lower"."""
    r, arms, (scale,) = repetition.r, repetition.coded["arms"], repetition.r["scale"]
    yield compare("rows", np.arange(len(repetition.source.frame)) + 1, table["row"])
    table = table.iloc[np.sort(repetition.source.rows(repetition.tree))]
    yield compare("node", r["leaf"], table["node"])
    rules = sorted(table[["node", "rule"]].drop_duplicates().to_numpy().tolist())
    yield compare("the same by the rules", r["leaf"], repetition.applied(rules)["by_rule"])
    theirs, columns = r["predictions"], {}
    leaf = np.searchsorted(theirs["nodes"], r["leaf"])
    yield compare("recommended", np.array(theirs[good], object)[leaf], table["recommended"])
    for name in ["effect", *[scale] * scale.endswith("_ratio")]:
        values = np.reshape(r["tables"][0]["subgroups"][name], (-1, len(arms) - 1))[leaf]
        for arm, column in zip(arms[1:], values.T, strict=True):
            columns[name + f"_{arm}" * (len(arms) > 2)] = column
    if survival := theirs["survival"]:
        for arm, values in zip(arms, survival["under"], strict=True):
            for time, column in zip(survival["times"], np.transpose(values), strict=True):
                columns[f"survival_{time:g}_{arm}"] = column
    found = table.reindex(columns=[*columns])
    yield compare_columns("numbers", columns, columns, found, *repetition.precision)


def _facts(expected: Expected) -> dict[str, list[Any]]:
    coding, words = expected.coded, expected.words
    roles = coding["roles"]
    return {
        **{name: roles.get(name, []) for name in ("outcome", "event", "treatment", "exposure")},
        "adjusted_for": expected.r["adjusted_for"],
        "strata": sorted(roles.get("strata", [])),
        "outcome_kind": coding["kind"],
        "event_values": coding.get("event_values", []),
        "reference": coding["arms"][:1],
        "covariates": coding["covariates"],
        "n_input": coding["n_input"],
        "n": [len(coding["rows"])],
        "scale": [words.scale],
        "effect_scale": ["log " * words.is_ratio + words.effect],
        "model": [expected.model(plain=True)],
        "level": [words.level],
    }


def _compare_facts(theirs: dict[str, list[Any]], printed: dict[str, Any]) -> Comparison:
    expected = [_fact(name, values) for name, values in theirs.items()]
    return compare(", ".join(theirs), expected, [_fact(name, printed[name]) for name in theirs])


def _fact(name: str, value: Any) -> str:
    values = value if isinstance(value, list) else [] if value is None else [value]
    return f"{name}: {', '.join(as_labels(values))}"
