"""Repeat a recorded analysis on a frame, and say what differs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pysubgroup.data import Roles, earlier_notices, fingerprint, prepare_trial
from pysubgroup.data.messages import count
from pysubgroup.errors import DataError, warn
from pysubgroup.inference.analysis import Analysis, software_versions
from pysubgroup.inference.bootstrap import run_bootstrap
from pysubgroup.inference.heterogeneity import run_heterogeneity_test
from pysubgroup.inference.importance import scaled_importance, score_importance
from pysubgroup.inference.permutation import run_permutation_test
from pysubgroup.inference.shrunken import shrink
from pysubgroup.parallel import dask_cluster, worker_count
from pysubgroup.records.differences import TOLERANCE, differences
from pysubgroup.records.file import Record
from pysubgroup.records.layout import to_json_values
from pysubgroup.results.fit import Fitted, fit_trial
from pysubgroup.results.model import Model
from pysubgroup.wording import Message, ticked

_MODEL_PARTS = {
    "Arms and covariates": ("trial",),
    "Tree": ("splits",),
    "Effects": ("leaves", "overall", "last_time", "baselines", "adjusted_for", "coefficients"),
    "Scores and pruning": ("nodes", "pruning"),
}
_INFERENCE = ("importance", "heterogeneity", "shrunken", "bootstrap")
_MOST_SHOWN = 6


@dataclass
class Verification:
    parts: dict[str, list[str]] = field(default_factory=dict)  # what differs in each
    remarks: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not any(self.parts.values())

    def lines(self) -> list[Message]:
        lines = []
        for name, found in self.parts.items():
            lines.append(f"{name}: {'DIFFERENT' if found else 'same'}")
            lines += [f"  {line}" for line in found[:_MOST_SHOWN]]
            if len(found) > _MOST_SHOWN:
                lines.append(f"  and {len(found) - _MOST_SHOWN:,} more")
        verdict = (
            f"VERIFIED: the file gives the recorded results (estimates within {TOLERANCE:g})."
            if self.passed
            else "NOT VERIFIED: the record and this file do not agree."
        )
        return [*map(Message, [*lines, *self.remarks, verdict])]


def verify_record(
    record: Record,
    frame: Any,
    *,
    folds: Any = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Verification:
    """Refit with the recorded settings and seeds, and repeat any recorded inference."""
    recorded, model = record.analysis, record.analysis.model
    if model.own_folds and folds is None:
        raise DataError(
            f"This tree was pruned on supplied folds. Name their column with {ticked('folds')}."
        )
    if folds is not None and not model.own_folds:
        raise DataError(
            f"This tree was pruned on folds drawn from its seed. Leave {ticked('folds')} out."
        )
    n_threads = worker_count(n_jobs)
    changed = [] if record.intact else ["The record was changed after it was saved."]
    result = Verification({"Checksum": changed}, list(_other_versions(recorded)))
    try:
        trial = prepare_trial(frame, _recorded_roles(model), folds, model.settings.estimand)
        fitted = fit_trial(trial, model.settings, n_threads, progress)
    except DataError as error:
        result.parts["Data"] = [
            f"The analysis cannot be repeated on this file. {error.message.marked}"
        ]
        result.remarks += _notices_not_repeated(model, earlier_notices(frame))
        return result
    warn(trial.notices)
    result.parts["Data"] = _data_differences(recorded, fitted)
    now = Analysis(fitted.model, recorded.provenance)
    inference = [name for name in _INFERENCE if getattr(recorded, name)]
    if result.parts["Data"]:
        result.remarks += _notices_not_repeated(model, fitted.model.notices)
        result.remarks += [f"Not repeated on other data: {', '.join(inference)}."] * bool(inference)
        inference = []
    else:
        with dask_cluster(scheduler):
            now = _with_inference(now, recorded, fitted, n_jobs, progress)
    if trial.n_input != model.n_input:
        result.remarks.append(f"The fit was given {model.n_input:,} rows; now {trial.n_input:,}.")
    result.parts |= _result_differences(recorded, now, inference)
    return result


def _recorded_roles(model: Model) -> Roles:
    """With what the fit found out, since a CSV file cannot say that a factor is ordered."""
    schema, roles = model.schema, model.roles
    ordered = {name: roles.ordered[name] for name in roles.ordered.keys() & {roles.outcome}}
    read = (*schema.covariates, *schema.adjust_for)
    ordered |= {c.name: c.levels for c in read if c.kind == "ordered"}
    return replace(
        roles,
        reference=schema.arms[0],
        covariates=tuple(c.name for c in schema.covariates),
        exclude=(),
        categorical=tuple(c.name for c in read if c.kind == "categorical"),
        ordered=ordered | {roles.treatment: schema.arms},
    )


def _data_differences(recorded: Analysis, fitted: Fitted) -> list[str]:
    old, new = recorded.provenance.data_hash, fingerprint(fitted.trial)
    if old == new:
        return []
    return [
        f"recorded: {count(recorded.model.overall.n, 'subject')}, SHA-256 {old}",
        f"now:      {count(fitted.trial.n, 'subject')}, SHA-256 {new}",
    ]


def _with_inference(
    now: Analysis, recorded: Analysis, fitted: Fitted, n_jobs: int | None, progress: bool | None
) -> Analysis:
    if recorded.importance and (scaling := recorded.importance.scaling):
        size, seed = scaling.n_permutations, scaling.random_state
        scores = scaled_importance(fitted, recorded.importance.depth, size, seed, n_jobs, progress)
        now = replace(now, importance=scores)
    elif recorded.importance:
        now = replace(now, importance=score_importance(fitted, recorded.importance.depth))
    if test := recorded.heterogeneity:
        size, seed = test.n_permutations, test.random_state
        if test.is_current:
            test = run_heterogeneity_test(fitted, size, seed, progress)
        else:
            test = run_permutation_test(fitted, size, seed, n_jobs, progress)
        now = replace(now, heterogeneity=test)
    if recorded.shrunken:
        now = replace(now, shrunken=shrink(fitted))
    if resamples := recorded.bootstrap:
        size, seed = resamples.n_resamples, resamples.random_state
        resamples = run_bootstrap(
            fitted, size, seed, n_jobs, progress, resamples.stability_by_subject
        )
        now = replace(now, bootstrap=resamples)
    return now


def _result_differences(
    recorded: Analysis, now: Analysis, inference: list[str]
) -> dict[str, list[str]]:
    old, new = to_json_values(recorded), to_json_values(now)
    parts = {
        name: [
            line
            for key in keys
            for line in differences(old["model"][key], new["model"][key], f"model.{key}")
        ]
        for name, keys in _MODEL_PARTS.items()
    }
    before, after = ([leaf.rule for leaf in each.model.leaves] for each in (recorded, now))
    parts["Tree"][:0] = [
        *(f"recorded only: {rule}" for rule in before if rule not in after),
        *(f"now only: {rule}" for rule in after if rule not in before),
    ]
    return parts | {key.capitalize(): differences(old[key], new[key], key) for key in inference}


def _notices_not_repeated(model: Model, notices: Sequence[str]) -> list[str]:
    """They often name the cause, such as a population flag or a missing code left out."""
    return [
        f"The recorded fit also said: {text.marked}"
        for text in model.notices
        if text not in notices
    ]


def _other_versions(recorded: Analysis) -> Iterator[str]:
    for name, version in software_versions().items():
        if (earlier := recorded.provenance.versions.get(name, version)) != version:
            yield f"Recorded with {name} {earlier}; this is {version}."
