"""The result frames as one strict JSON object: what `pysubgroup fit --json` prints."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.bootstrap_result import BootstrapResult
from pysubgroup.inference.evaluation import Evaluation
from pysubgroup.reporting.estimates import RESAMPLED, is_stability_overstated, mean_cautions
from pysubgroup.reporting.verdict import Verdict, current_test, verdict_of
from pysubgroup.reporting.words import OVERSTATED_STABILITY, model_sentence
from pysubgroup.results import frames


def format_json(analysis: Analysis, kinds: Sequence[str] = (), level: float = 0.95) -> str:
    """Numbers keep every digit. What is not estimable or not finite is null."""
    model, schema = analysis.model, analysis.model.schema
    test = current_test(analysis)
    results: dict[str, Any] = {
        "verdict": _verdict(verdict_of(analysis)),
        "settings": asdict(model.settings),
        "outcome": schema.outcome,
        "outcome_kind": schema.outcome_kind,
        "event": schema.event,
        "event_values": schema.event_values,
        "treatment": schema.treatment,
        "reference": schema.arms[0],
        "covariates": [covariate.name for covariate in schema.covariates],
        "effect_scale": model.scale.effect_words,
        "scale": model.scale.name,
        "model": model_sentence(model),
        "adjusted_for": [covariate.name for covariate in model.adjusted_for],
        "strata": [covariate.name for covariate in schema.strata],
        "exposure": schema.exposure,
        "level": level,
        "n_input": model.n_input,
        "n": model.overall.n,
        "splits": frames.splits_frame(model),
        "subgroups": frames.subgroups_frame(schema, model.leaves, level),
        "shrunken": analysis.shrunken and analysis.shrunken.frame(model, level),
        "modifiers": test and test.modifiers(schema),
        "overall": frames.subgroups_frame(schema, [model.overall], level),
        "arms": frames.arms_frame(schema, model.leaves, level, is_adjusted=model.is_adjusted),
        "node_tests": [{"node": x.node, "p_value": x.p_value} for x in model.nodes if x.p_value],
        "pruning": frames.pruning_frame(model),
        "labels": {name: asdict(label) for name, label in model.labels.items()},
        "notices": model.notices,
    }
    if analysis.bootstrap:
        kinds = [kind for kind in kinds or (*RESAMPLED, "naive") if kind != "shrunken"]
        results["bootstrap"] = _bootstrap(analysis, analysis.bootstrap, kinds, level)
    if analysis.importance:
        results["importance"] = analysis.importance.frame(schema)
    if analysis.heterogeneity:
        results["heterogeneity"] = vars(analysis.heterogeneity).copy()
        del results["heterogeneity"]["null_statistics"]
    return strict_json(results)


def evaluation_json(found: Evaluation) -> str:
    model = found.model
    results = {
        "scale": model.scale.name,
        "effect_scale": model.scale.effect_words,
        "model": model_sentence(model),
        "reference": model.schema.arms[0],
        "level": found.level,
        "n_input": found.n_input,
        "n": found.everyone.n,
        "subgroups": found.subgroups,
        "overall": found.overall,
        "arms": found.arms,
        **found.test._asdict(),
        "notices": found.notices,
    }
    return strict_json(results)


def strict_json(results: dict[str, Any]) -> str:
    """A frame becomes a list of its rows."""
    return json.dumps(_plain(results), indent=2, allow_nan=False)


def _verdict(verdict: Verdict) -> dict[str, Any]:
    remarks = [{"code": x.code, "text": x, "fields": x.fields} for x in verdict.remarks]
    return vars(verdict) | {"remarks": remarks}


def _bootstrap(
    analysis: Analysis, result: BootstrapResult, kinds: Sequence[str], level: float
) -> dict[str, Any]:
    has_means = analysis.model.scale.mean_word is not None
    arm_cautions = [*mean_cautions(analysis, "bootstrap", level).values()] if has_means else None
    return {
        "n_resamples": result.n_resamples,
        "n_redrawn": result.n_redrawn,
        "random_state": result.random_state,
        "intervals": {kind: result.intervals(kind, level) for kind in kinds},
        "cautions": {kind: result.cautions(kind, level) for kind in kinds},
        "resamples_needed": {kind: result.resamples_needed(kind, level) for kind in kinds},
        "arms": result.arm_intervals(level) if has_means else None,
        "arm_cautions": arm_cautions,
        "stability": vars(result.stability()),
        "stability_caution": OVERSTATED_STABILITY if is_stability_overstated(analysis) else "",
    }


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
