"""Whether a mutant changes what is reported: commands whose output is compared with its own.

They share no trial with the checks, and know no right answer, so they cannot favour the suite.
"""

import html
import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from ..checks.submissions import command
from ..shown.readers import read_rtf
from ..trials import Design

_ROLES = "--treatment arm --outcome y --level 0.9 --missing=-99"
_ORDER = "--ordered=grade=low,medium,high,very high"
_PAPERS = "--cv-folds 3 --cv-repeats 2 --se-rule 0.1 --importance"
_EFFECT = "--method effect --alpha 0.4"
_BY = "--by site,age,marker,grade --cuts age=55,65"
_MODEL = "--adjust-for age,grade --strata region"
_INFERENCE = "--bootstrap 4 --permutations 99 --modifiers"
_CENSORED = "--event event --baseline-iterations 2"
# A name, the outcome, the number of arms, and the options of `fit`.
PROBES = {
    "mean": ("continuous", 3, "--reference=dose_1"),
    "mean-model": ("continuous", 2, f"--method gs --grouping quartiles {_MODEL}"),
    "mean-linear": ("continuous", 2, "--adjust linear --level-search extended"),
    "risk": ("binary", 3, "--method gs --event-value 0"),
    "risk-model": ("binary", 2, _MODEL),
    "classes": ("binary", 2, "--method gc --prune-loss misclassification"),
    "odds": ("binary", 2, f"--scale odds_ratio {_MODEL}"),
    "risk-ratio": ("binary", 2, "--scale risk_ratio --adjust auto --importance-permutations 20"),
    "rate": ("count", 3, f"--scale rate_ratio --exposure years {_MODEL}"),
    "hazard": ("censored", 3, _CENSORED),
    "hazard-model": ("censored", 2, f"{_CENSORED} --method gs --ties efron {_MODEL}"),
    "hazard-linear": ("censored", 2, f"{_CENSORED} --adjust linear"),
    "restricted-mean": ("censored", 2, "--event event --scale rmst_difference --horizon 250"),
    "restricted-mean-model": (
        "censored",
        2,
        f"--event event --scale rmst_difference --horizon 250 {_MODEL}",
    ),
    "effect-mean": ("continuous", 3, f"{_EFFECT} --favour prognostic"),
    "effect-odds": ("binary", 2, f"{_EFFECT} --scale odds_ratio --strata region"),
    "effect-hazard": ("censored", 2, f"{_EFFECT} --event event"),
}
# These are slow. "report" is the HTML report and the RTF, and "forest" that command's outputs.
_OTHER_OUTPUTS = (
    "risk/report",
    "effect-hazard/report",
    "mean/forest",
    "odds/forest",
    "rate/forest",
)
NAMES = [*PROBES, *_OTHER_OUTPUTS, "adam"]
# Uncompiled, each takes seconds, so mutants of compiled code get one of each kind of search.
OF_THE_SEARCH = [
    f"{name}/search"
    for name in (
        "mean",
        "mean-model",
        "mean-linear",
        "classes",
        "hazard",
        "hazard-model",
        "hazard-linear",
    )
]
_NOT_A_RESULT = re.compile(
    r"<(style|svg|script).*?</\1>|<[a-z/!][^>]*>|\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?", re.DOTALL
)


def output(name: str) -> str:
    """All that a user would be handed."""
    with tempfile.TemporaryDirectory() as folder:
        return (_adam if name == "adam" else _analysis)(name, Path(folder)).replace(folder, "")


def _analysis(name: str, folder: Path) -> str:
    key, _, part = name.partition("/")
    outcome, n_arms, options = PROBES[key]
    first, second = (_write(outcome, n_arms, seed, folder) for seed in (101, 102))
    given = [first, _ORDER, *f"{_ROLES} {options}".split()]
    record, written, rtf = str(folder / "tree.json"), folder / "written", folder / "table.rtf"
    if part == "forest":
        printed = command("forest", *given, *_BY.split(), f"--json={written}", f"--rtf={rtf}")
        return "\n".join([printed, written.read_text(encoding="utf-8"), *read_rtf(rtf).lines])
    fit = ["fit", *given, "--max-depth=3", *_PAPERS.split() * (_EFFECT not in options)]
    if part == "search":
        return command(*fit, "--cv-repeats=1", "--json")
    fit += _INFERENCE.split()
    if part == "report":
        command(*fit, *_BY.split(), f"--report={written}", f"--rtf={rtf}")
        page = html.unescape(_NOT_A_RESULT.sub(" ", written.read_text(encoding="utf-8")))
        return "\n".join([page, *read_rtf(rtf).lines])
    times = ["--times", "100,300"] if key.startswith("hazard") else []
    parts = [
        command(*fit, "--json", "--save", record, "--to-r", str(written)),
        command(*fit),
        command("predict", record, second, "--recommend", "higher", *times),
        command("evaluate", record, second, "--json"),
        command("evaluate", record, second),
    ]
    return "\n".join([*parts, _NOT_A_RESULT.sub(" ", written.read_text(encoding="utf-8"))])


def _write(outcome: Any, n_arms: int, seed: int, folder: Path) -> str:
    frame = Design(outcome, 240, n_arms, n_sites=11, missing=0.06, regions=True, seed=seed).frame()
    frame = frame.assign(arm=frame["arm"].str.replace(" ", "_"), marker=frame["marker"].fillna(-99))
    frame.assign(y=frame["y"].mask(frame.index % 50 == 0)).to_csv(
        path := folder / f"{seed}.csv", index=False
    )
    return str(path)


def _adam(name: str, folder: Path) -> str:
    import pyreadstat

    frame = Design("censored", 200, seed=103).frame().astype({"arm": str, "site": str})
    frame["USUBJID"] = [f"S{row:03}" for row in frame.index]
    adsl = frame[["USUBJID", "marker", "site"]].assign(
        TRT01P=frame["arm"],
        ITTFL=[("Y", "Y", "Y", "Y", "Y", "N", "")[row % 7] for row in frame.index],
    )
    adtte = frame[["USUBJID"]].assign(PARAMCD="OS", AVAL=frame["y"], CNSR=1 - frame["event"])
    other = adtte.assign(PARAMCD="PFS", AVAL=adtte["AVAL"] % 200 + 1)
    pyreadstat.write_xport(adsl, folder / "adsl.xpt", file_format_version=5)
    pyreadstat.write_xport(pd.concat([other, adtte]), folder / "adtte.xpt", file_format_version=5)
    options = ["--param=OS", "--population=ITTFL", "--covariates=marker,site", "--json"]
    options += ["--cv-folds=0", "--max-depth=2"]
    return command("fit", str(folder / "adtte.xpt"), "--adsl", str(folder / "adsl.xpt"), *options)
