"""Analyses of the sample files, which are run both from Python and from the command line."""

import io
import os
import shlex
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pysubgroup
from pysubgroup import SubgroupTree

from ..reference import Reference
from ..repeat.repetition import Repetition
from ..repeat.source import Source

SAMPLES = Path(__file__).parents[1] / "samples"
_PRUNING = {"cv_folds": 3, "cv_repeats": 1, "se_rule": 0.0}


@dataclass(frozen=True)
class Submission:
    key: str
    title: str
    file: str
    reading: dict[str, Any]
    roles: dict[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)
    subgroups: dict[str, Any] = field(default_factory=dict)  # the options of prespecified ones
    n_resamples: int = 5
    splits: bool = True  # whether its tree should

    @property
    def is_effect_tree(self) -> bool:
        return self.settings.get("method") == "effect"

    @property
    def all_settings(self) -> dict[str, Any]:
        """With those that keep it quick."""
        return {"max_depth": 2} | ({} if self.is_effect_tree else _PRUNING) | self.settings

    def repetition(self, reference: Reference) -> Repetition:
        """The fit in Python. Its second trial is the same file."""
        path = SAMPLES / self.file
        if "adsl" in self.reading:
            frame, implied = pysubgroup.read_adam(
                path, outcome=self.roles.get("outcome"), **self.reading
            )
        else:
            frame, implied = pysubgroup.read_table(path, **self.reading), {}
        tree = SubgroupTree(**self.all_settings).fit(frame, **implied | self.roles)
        source = Source(frame, self.roles, path, self.reading)
        return Repetition(tree, reference, source, self.all_settings, source, reports=True)

    def with_inference(self, repetition: Repetition) -> Repetition:
        repetition.tree.presented(progress=False)
        repetition.tree.bootstrap(self.n_resamples, progress=False)
        if not self.is_effect_tree:
            repetition.tree.importance()
        return repetition

    def fit(self, *more: str) -> str:
        """What the command prints for the same analysis, with the same inference."""
        options = as_options(self.reading | self.roles | self.all_settings)
        options += [
            f"--bootstrap={self.n_resamples}",
            *["--importance"] * (not self.is_effect_tree),
        ]
        return command("fit", str(SAMPLES / self.file), *options, *more)

    def with_record(self, name: str, record: Path, *more: str) -> str:
        """What `predict` or `evaluate` prints for the same file."""
        file = str(SAMPLES / self.file)
        return command(name, str(record), file, *as_options(self.reading), *more)

    @property
    def typed(self) -> str:
        options = as_options(self.reading | self.roles | self.settings)
        return shlex.join([self.file, *(x.replace(f"{SAMPLES}{os.sep}", "") for x in options)])

    @property
    def in_r(self) -> str:
        return f"the R implementation, from the file, on the same random draws ({self.typed})"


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


def as_options(keywords: dict[str, Any]) -> list[str]:
    def typed(value: Any, apart: bool = False) -> list[str]:
        if isinstance(value, dict):
            return [
                f"{name}={x}"
                for name, each in value.items()
                for x in (each if apart else typed(each))
            ]
        return [",".join(map(str, value)) if isinstance(value, list) else str(value)]

    return [
        f"--{name.replace('random_state', 'seed').replace('_', '-')}={text}"
        for name, value in keywords.items()
        for text in typed(value, apart=name == "where")
    ]


_TWO_ARMS = {
    "adsl": SAMPLES / "adsl.xpt",
    "param": "OS",
    "where": {"TRT01P": ["Placebo", "Drug 5 mg"]},
}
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
        {"by": ["stage", "age", "sex"], "cuts": {"age": [50, 65]}},
    ),
    Submission(
        "adam",
        "ADTTE and ADSL as transport files, with a parameter and a population",
        "adtte.xpt",
        {"adsl": SAMPLES / "adsl.xpt", "param": "PFS", "population": "ITTFL"},
        {"covariates": ["AGE", "MARKER", "STAGE", "SITEID"], "ordered": ["STAGE"]},
        {"baseline_iterations": 2},
        {"by": ["MARKER", "STAGE"], "quantiles": 3},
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
        subgroups={"by": ["SITEID", "AGE"], "cuts": {"AGE": [60]}, "closed": "left"},
    ),
    Submission(
        "rds",
        "An R file, with a formula and a reference arm that is not the first",
        "trial.rds",
        {},
        {"formula": "change ~ arm + strata(smoker) | .", "reference": "diet"},
        {"method": "gs"},
        {"by": ["severity", "marker"]},
    ),
    Submission(
        "counts",
        "A transport file with labels, counts and exposures, for the effect tree",
        "counts.xpt",
        {},
        {"outcome": "ATTACKS", "treatment": "GROUP", "exposure": "YEARS"},
        {"method": "effect", "scale": "rate_ratio"},
        {"by": ["STAGE", "MARKER"]},
    ),
    Submission(
        "cox",
        "Two arms of an ADaM file, for the effect tree with strata and Efron's ties",
        "adtte.xpt",
        _TWO_ARMS,
        {"covariates": ["AGE", "MARKER", "STAGE"], "strata": ["SITEID"]},
        {"method": "effect", "ties": "efron", "random_state": 3},
    ),
    Submission(
        "rmst",
        "Two arms of an ADaM file, for restricted means with linear adjustment",
        "adtte.xpt",
        _TWO_ARMS,
        {"covariates": ["AGE", "MARKER"]},
        {"scale": "rmst_difference", "horizon": 450.5, "adjust": "linear", "max_depth": 1},
        {"by": ["AGE", "MARKER"]},
    ),
    Submission(
        "no-split",
        "The CSV file without its modifiers, where the effect tree does not split",
        "trial.csv",
        {"missing": ["-99", "NE"]},
        {
            "outcome": "response",
            "event_value": ["CR", "PR"],
            "treatment": "group",
            "covariates": ["sex", "centre"],
        },
        {"method": "effect", "scale": "risk_ratio"},
        n_resamples=50,
        splits=False,
    ),
]
