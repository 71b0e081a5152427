"""From a file and the options of a command to what it hands out. R reads the file itself."""

import io
import json
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..evidence import Check, Comparison, compare, labelled
from ..reference import Reference
from ..repeat.groups import compare_subgroups, subgroups_in_r
from ..repeat.repetition import LEVELS
from ..requirements import Req
from ..shown import data, forest, printed
from ..shown.readers import read_html, read_printed, read_rtf
from ..shown.report import compare_report
from ..shown.tree import Expected
from .case import EVERY_REPETITION
from .defaults import DOCUMENTED
from .submissions import SAMPLES, SUBMISSIONS, Submission, as_options, command

# The options that give each of `LEVELS`. The first is the default.
_AT_LEVEL = dict(zip(LEVELS, ([], [f"--level={LEVELS[1]}"]), strict=True))
_OTHER = LEVELS[1]
_ESTIMAND = ("scale", "horizon", "ties")
Comparisons = Iterator[Comparison]


def _file(submission: Submission, reference: Reference, folder: Path) -> Comparisons:
    repetition = submission.repetition(reference)
    coding = list(repetition.coding())
    if not all(comparison.passed for comparison in coding):
        yield from coding  # the resamples of a misread trial may not even be fitted
        return
    yield from submission.with_inference(repetition).everything()
    yield compare("whether the case has subgroups", submission.splits, bool(repetition.r["splits"]))


def _json(submission: Submission, reference: Reference, folder: Path) -> Comparisons:
    repetition, record = (
        submission.with_inference(submission.repetition(reference)),
        folder / "tree",
    )
    for level, options in _AT_LEVEL.items():
        found = json.loads(submission.fit("--json", f"--save={record}", *options))
        yield from labelled(f"{level:.0%}", data.compare_json(repetition, found, level))
    found = json.loads(submission.with_record("evaluate", record, "--json", *_AT_LEVEL[_OTHER]))
    yield from data.compare_evaluation(repetition, found)
    survival = repetition.r["predictions"]["survival"]
    times = as_options({"times": survival["times"]}) if survival else []
    for good in ("higher", "lower"):
        text = submission.with_record("predict", record, f"--recommend={good}", *times)
        table = _read_csv(io.StringIO(text))
        yield from labelled(f"predict, {good}", data.compare_predicted(repetition, table, good))


def _tables(submission: Submission, reference: Reference, folder: Path) -> Comparisons:
    repetition = submission.with_inference(submission.repetition(reference))
    record, rtf = folder / "tree", folder / "table.rtf"
    for level, options in _AT_LEVEL.items():
        text = submission.fit("--modifiers", f"--rtf={rtf}", f"--save={record}", *options)
        found = printed.compare_printed(Expected(repetition, read_printed(text), level))
        yield from labelled(f"printed, {level:.0%}", found)
        found = printed.compare_rtf(Expected(repetition, read_rtf(rtf), level))
        yield from labelled(f"RTF, {level:.0%}", found)
    text = submission.with_record("evaluate", record, f"--rtf={rtf}", *_AT_LEVEL[_OTHER])
    for name, document in ("printed", read_printed(text)), ("RTF", read_rtf(rtf)):
        found = printed.compare_evaluation(Expected(repetition, document, _OTHER))
        yield from labelled(f"second trial, {name}", found)


def _report(submission: Submission, reference: Reference, folder: Path) -> Comparisons:
    """A report takes seconds to draw, so only those without prespecified subgroups are at 95%."""
    repetition, path = (
        submission.with_inference(submission.repetition(reference)),
        folder / "a.html",
    )
    level = _OTHER if submission.subgroups else LEVELS[0]
    submission.fit(f"--report={path}", *as_options(submission.subgroups), *_AT_LEVEL[level])
    expected = Expected(repetition, read_html(path), level)
    if submission.subgroups:
        r = _subgroups_in_r(submission, expected)
        levels = [row["level"] for row in json.loads(_forest(submission, "--json"))["subgroups"]]
        yield from forest.compare_forest(expected.document, r, expected.words, levels)
    yield from labelled(f"{level:.0%}", compare_report(expected, DOCUMENTED))


def _prespecified(submission: Submission, reference: Reference, folder: Path) -> Comparisons:
    repetition = submission.with_inference(submission.repetition(reference))
    files = {name: folder / f"table.{name}" for name in ("json", "csv", "rtf")}
    for level, options in _AT_LEVEL.items():
        text = _forest(submission, *as_options(files), *options)
        expected = Expected(repetition, read_printed(""), level)
        r, words = _subgroups_in_r(submission, expected), expected.words
        found = json.loads(files["json"].read_text(encoding="utf-8"))
        overall, frame = (pd.DataFrame(found[name]) for name in ("overall", "subgroups"))
        parts = {
            "JSON": [*compare_subgroups(r, overall, frame), *forest.compare_facts(found, r, words)],
            "CSV": compare_subgroups(r, overall, _read_csv(files["csv"], level=str)),
            "printed": forest.compare_printed(text, r, words, frame["level"].tolist()),
            "RTF": forest.compare_rtf(read_rtf(files["rtf"]), r, words, frame["level"].tolist()),
        }
        for name, comparisons in parts.items():
            yield from labelled(f"{name}, {level:.0%}", comparisons)


def _forest(submission: Submission, *more: str) -> str:
    options = submission.reading | _forest_roles(submission) | submission.subgroups
    options |= {name: value for name, value in submission.settings.items() if name in _ESTIMAND}
    return command("forest", str(SAMPLES / submission.file), *as_options(options), *more)


def _forest_roles(submission: Submission) -> dict[str, Any]:
    """Without what concerns the tree's covariates."""
    roles = dict(submission.roles)
    for name in ("covariates", "exclude", "categorical"):
        roles.pop(name, None)
    return roles | (
        {"formula": roles["formula"].removesuffix(" | .")} if "formula" in roles else {}
    )


def _subgroups_in_r(submission: Submission, expected: Expected) -> dict[str, Any]:
    options = submission.subgroups | {"level": expected.words.level}
    options |= {name: value for name, value in submission.settings.items() if name in _ESTIMAND}
    roles = _forest_roles(submission) | {"covariates": options.pop("by")}
    repetition = expected.repetition
    return subgroups_in_r(repetition.reference, replace(repetition.source, roles=roles), options)


def _read_csv(source: Any, **kinds: type) -> pd.DataFrame:
    return pd.read_csv(source, dtype=kinds, float_precision="round_trip")


def _in_folder(
    run: Callable[..., Comparisons], each: Submission, reference: Reference
) -> Comparisons:
    with tempfile.TemporaryDirectory() as folder:
        yield from run(each, reference, Path(folder))


_KINDS = (
    ("file", "{title}", (Req.FILES, *EVERY_REPETITION), _file),
    ("json", "The JSON of fit and evaluate, and the CSV of predict: {name}", (Req.JSON,), _json),
    ("tables", "The printed and RTF tables of fit and evaluate: {name}", (Req.TABLES,), _tables),
    ("report", "The HTML report: {name}", (Req.REPORT,), _report),
    ("forest", "The outputs of forest: {name}", (Req.FOREST,), _prespecified),
)
CHECKS = [
    Check(
        f"{kind}/{each.key}",
        "OQ",
        title.format(title=each.title, name=each.title[0].lower() + each.title[1:]),
        each.in_r,
        requirements,
        partial(_in_folder, run, each),
    )
    for kind, title, requirements, run in _KINDS
    for each in SUBMISSIONS
    if kind != "forest" or each.subgroups
]
