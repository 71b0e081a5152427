"""From a file and the options of `pysubgroup fit` to what it hands out. R reads the file itself."""

import io
import json
import os
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import pysubgroup
from pysubgroup import SubgroupTree

from ..evidence import Check, Comparison, compare, labelled
from ..reference import Reference
from ..repeat.json_output import compare_json
from ..repeat.repetition import LEVELS, Repetition
from ..repeat.source import Source
from ..requirements import Req
from .case import EVERY_REPETITION

SAMPLES = Path(__file__).parents[1] / "samples"
N_RESAMPLES = 5
_SMALL: dict[str, Any] = {"max_depth": 2, "cv_folds": 3, "cv_repeats": 1, "se_rule": 0.0}


@dataclass(frozen=True)
class Submission:
    """One analysis of a sample file, which is run from Python and from the command line."""

    key: str
    title: str
    file: str
    reading: dict[str, Any]
    roles: dict[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)

    def repetition(self, reference: Reference) -> Repetition:
        """The analysis in Python. Its second trial is the same file."""
        path = SAMPLES / self.file
        if "adsl" in self.reading:
            frame, implied = pysubgroup.read_adam(
                path, outcome=self.roles.get("outcome"), **self.reading
            )
        else:
            frame, implied = pysubgroup.read_table(path, **self.reading), {}
        settings = _SMALL | self.settings
        tree = SubgroupTree(**settings).fit(frame, **implied | self.roles)
        source = Source(frame, self.roles, path, self.reading)
        return Repetition(tree, reference, source, settings, second_trial=source)

    def fit(self, *more: str) -> str:
        """What the command prints for the same analysis."""
        options = _options(self.reading | self.roles | _SMALL | self.settings)
        inference = ["--bootstrap", str(N_RESAMPLES), "--importance"]
        return command("fit", str(SAMPLES / self.file), *options, *inference, *more)

    def evaluate(self, *more: str) -> str:
        with tempfile.TemporaryDirectory() as folder:
            self.fit("--save", record := str(Path(folder, "tree.json")))
            return command(
                "evaluate", record, str(SAMPLES / self.file), *_options(self.reading), *more
            )

    @property
    def typed(self) -> str:
        options = _options(self.reading | self.roles | self.settings)
        return shlex.join([self.file, *(x.replace(f"{SAMPLES}{os.sep}", "") for x in options)])


def command(*arguments: str) -> str:
    """The standard output of `pysubgroup`, run in this process."""
    from pysubgroup.cli.app import app

    written, messages = io.BytesIO(), io.StringIO()
    output = io.TextIOWrapper(written, "utf-8", newline="", write_through=True)
    with redirect_stdout(output), redirect_stderr(messages):
        exit_code = app(list(arguments), prog_name="pysubgroup", standalone_mode=False)
    if exit_code:
        raise RuntimeError(f"pysubgroup {arguments[0]} failed: {messages.getvalue()}")
    return written.getvalue().decode()


def _options(keywords: dict[str, Any]) -> list[str]:
    def typed(value: Any) -> list[str]:
        if isinstance(value, dict):
            return [f"{name}={typed(levels)[0]}" for name, levels in value.items()]
        return [",".join(map(str, value)) if isinstance(value, list) else str(value)]

    return [
        f"--{name.replace('_', '-')}={text}"
        for name, value in keywords.items()
        for text in typed(value)
    ]


def _with_inference(repetition: Repetition) -> Repetition:
    repetition.tree.presented(progress=False)
    repetition.tree.bootstrap(N_RESAMPLES, progress=False)
    repetition.tree.importance()
    return repetition


def _file(submission: Submission, reference: Reference) -> Iterator[Comparison]:
    repetition = submission.repetition(reference)
    coding = list(repetition.coding())
    if not all(comparison.passed for comparison in coding):
        yield from coding  # the resamples of a misread trial may not even be fitted
        return
    yield from _with_inference(repetition).everything()
    yield compare("the case has subgroups", True, bool(repetition.r["splits"]))


def _json(submission: Submission, reference: Reference) -> Iterator[Comparison]:
    repetition = _with_inference(submission.repetition(reference))
    for level, options in zip(LEVELS, ([], ["--level", str(LEVELS[1])]), strict=True):
        printed = json.loads(submission.fit("--json", *options))
        yield from labelled(f"{level:.0%}", compare_json(repetition, printed, level))
    printed = json.loads(submission.evaluate("--json", "--level", str(LEVELS[1])))
    tables = {name: pd.DataFrame(printed[name]) for name in ("overall", "subgroups", "arms")}
    yield from repetition.evaluated(tables, printed["p_value"])
    theirs = [LEVELS[1], *repetition.r["scale"], *repetition.r["evaluation"]["n"]]
    yield compare(
        "second trial: level, scale, n", theirs, [printed[k] for k in ("level", "scale", "n")]
    )


SUBMISSIONS = [
    Submission(
        "csv",
        "A CSV file with decimal commas, missing codes and a response in words",
        "trial.csv",
        {"missing": ["-99", "NE"]},
        {
            "outcome": "response",
            "event_value": ["CR", "PR"],
            "treatment": "group",
            "exclude": ["patient"],
            "categorical": ["centre"],
            "ordered": {"stage": ["early", "advanced", "metastatic"]},
            "adjust_for": ["age"],
        },
        {"scale": "odds_ratio"},
    ),
    Submission(
        "adam",
        "ADTTE and ADSL as transport files, with a parameter and a population",
        "adtte.xpt",
        {"adsl": SAMPLES / "adsl.xpt", "param": "PFS", "population": "ITTFL"},
        {"covariates": ["AGE", "MARKER", "STAGE", "SITEID"], "ordered": ["STAGE"]},
        {"baseline_iterations": 2},
    ),
    Submission(
        "bds",
        "An ADaM BDS file, with a visit, an analysis flag, two populations and a flag with blanks",
        "adqs.xpt",
        {
            "adsl": SAMPLES / "adsl.xpt",
            "visit": "Week 24",
            "population": ["ITTFL", "SAFFL"],
            "where": {"DTYPE": [""]},
            "blank_as_no": ["CRIT1FL"],
        },
        {"outcome": "CRIT1FL", "covariates": ["AGE", "MARKER", "SITEID"]},
    ),
    Submission(
        "rds",
        "An R file, with a formula and a reference arm that is not the first",
        "trial.rds",
        {},
        {"formula": "change ~ arm + strata(smoker) | .", "reference": "diet"},
        {"method": "gs"},
    ),
]
CHECKS = [
    *(
        Check(
            f"file/{each.key}",
            "OQ",
            each.title,
            f"the R implementation, from the file, on the same random draws ({each.typed})",
            (Req.FILES, *EVERY_REPETITION),
            partial(_file, each),
        )
        for each in SUBMISSIONS
    ),
    *(
        Check(
            f"json/{each.key}",
            "OQ",
            f"The JSON of the commands fit and evaluate, for {each.file}",
            f"the R implementation, from the file, on the same random draws ({each.typed})",
            (Req.JSON,),
            partial(_json, each),
        )
        for each in SUBMISSIONS
    ),
]
