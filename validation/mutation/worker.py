"""What runs in a forked process: some steps of one stage, with a mutant or without.

A stage is "probes", "checks" or "tests", and its steps are probes, checks or test files.
"""

import functools
import json
import math
import os
import re
import resource
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from .sitecustomize import install

UNCOMPILED_PROBES = "uncompiled-probes"  # for mutants of compiled code
_NUMBER = re.compile(r"(?<![\w.])[-+−]?\d+(?:\.\d+)?(?:e[-+]?\d+)?|\b(?:null|nan|inf)\b")


class Job(NamedTuple):
    stage: str
    steps: list[str]
    folder: Path  # the run's
    answer: Path
    environment: dict[str, str]
    seconds: int  # of CPU, after which the process is ended
    traced: Path | None = None  # the package, if this run is the unmutated one that maps its lines


def work(job: Job) -> None:
    """Writes the first step that goes wrong or, if traced, what each step ran and cost."""
    os.setpgrp()  # so that whatever it starts can be ended with it
    resource.setrlimit(resource.RLIMIT_CPU, (job.seconds, job.seconds + 1))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    quiet = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(quiet, stream)
    os.environ.update(job.environment)
    warnings.simplefilter("ignore")
    for name in [name for name in sys.modules if name.partition(".")[0] == "pysubgroup"]:
        del sys.modules[name]
    install()
    answer: dict[str, Any] = {} if job.traced else {"outcome": "same"}
    for step in job.steps:
        if job.traced:
            with _tracing(job.traced) as answer[step]:
                answer[step]["outcome"] = _outcome(job, step)
        elif (outcome := _outcome(job, step)) != "same":
            answer = {"outcome": outcome, "step": step}
            if outcome != "words":
                break
    if not job.traced:
        answer["seconds"] = round(time.process_time(), 1)
    job.answer.write_text(json.dumps(answer))
    os._exit(0)  # an orderly exit would wait five minutes for idle workers of joblib


def difference(before: str, after: str) -> str:
    """ "number" if any differs beyond rounding, else "words" if the rest does, else "same"."""
    old, new = (_NUMBER.findall(text.replace("−", "-")) for text in (before, after))
    if len(old) != len(new) or not all(map(_is_close, old, new)):
        return "number"
    words = [_NUMBER.sub("", text).split() for text in (before, after)]
    return "same" if words[0] == words[1] else "words"


def _is_close(a: str, b: str) -> bool:
    return a == b or (
        "null" not in (a, b) and math.isclose(float(a), float(b), rel_tol=1e-7, abs_tol=1e-10)
    )


def _outcome(job: Job, step: str) -> str:
    try:
        return STEPS[job.stage](job, step)
    except Exception:
        return "crash"


def _probe(job: Job, name: str) -> str:
    from pysubgroup.validation.mutation.probes import output

    kept = job.folder / "outputs" / f"{job.stage}-{name.replace('/', '-')}.txt"
    text = output(name)
    if not kept.exists():
        kept.write_text(text, encoding="utf-8")
    return difference(kept.read_text(encoding="utf-8"), text)


def _check(job: Job, key: str) -> str:
    from pysubgroup.validation.checks.catalogue import CHECKS
    from pysubgroup.validation.suite import run_check

    result = run_check(next(check for check in CHECKS if check.key == key), _reference())
    if not all(comparison["passed"] for comparison in result["comparisons"]):
        return "wrong value"
    return "same" if result["passed"] else "crash"


@functools.cache
def _reference() -> Any:
    from pysubgroup.validation.reference import FrozenThenLiveR

    return FrozenThenLiveR()


def _test(job: Job, file: str) -> str:
    import pytest

    return "failure" if pytest.main([file, "-x", "-q", "-p", "no:cacheprovider"]) else "same"


STEPS = {"probes": _probe, UNCOMPILED_PROBES: _probe, "checks": _check, "tests": _test}


@contextmanager
def _tracing(package: Path) -> Iterator[dict[str, Any]]:
    import coverage

    found: dict[str, Any] = {}
    tracer = coverage.Coverage(data_file=None, include=[f"{package}/*"], config_file=False)
    start = time.process_time()
    with tracer.collect():
        yield found
    data = tracer.get_data()
    found["seconds"] = time.process_time() - start
    found["lines"] = {
        Path(file).relative_to(package).as_posix(): lines
        for file in data.measured_files()
        if (lines := data.lines(file))
    }
