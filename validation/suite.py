"""Run the checks, and assemble the record from which the report is written."""

import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from pysubgroup.errors import DataWarning

from .checks.installation import PREREQUISITES, ReferenceUnavailableError
from .environment import describe_environment
from .evidence import Check
from .fault_record import describe_experiment
from .reference import Reference
from .requirements import REQUIREMENTS, Req
from .statements import INTENDED_USE, KNOWN_DIFFERENCES, NOT_COVERED
from .tolerances import TOLERANCES

Record = dict[str, Any]


def run_check(check: Check, reference: Reference) -> Record:
    """A check that stops, or that compares nothing, has failed."""
    comparisons, error, trace = [], None, None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            for comparison in check.run(reference):
                comparisons.append(asdict(comparison))
    except ReferenceUnavailableError as problem:
        error = str(problem)
    except Exception as problem:
        error, trace = f"{type(problem).__name__}: {problem}", traceback.format_exc()
    if not comparisons and error is None:
        error = "The check compared nothing."
    passed = error is None and all(comparison["passed"] for comparison in comparisons)
    return {"comparisons": comparisons, "error": error, "traceback": trace, "passed": passed}


def run_suite(
    checks: Sequence[Check],
    requirements: Sequence[Req],
    reference: Reference,
    progress: Callable[[Record], None] | None = None,
) -> Record:
    """The record of one run, as JSON can hold it. It passes if every check and requirement does."""
    started, clock = datetime.now(UTC), time.monotonic()
    environment = describe_environment()
    has_references = run_check(PREREQUISITES, reference)["passed"]
    numbers: Counter[str] = Counter()
    results = []
    for check in sorted(checks, key=lambda check: check.stage):
        numbers[check.stage] += 1
        can_run = has_references or check is PREREQUISITES
        result = {
            "id": f"{check.stage}-{numbers[check.stage]:02}",
            "key": check.key,
            "stage": check.stage,
            "title": check.title,
            "reference": check.reference,
            "requirements": sorted(map(_label, check.requirements)),
            "ran": can_run,
            **(run_check(check, reference) if can_run else _NOT_RUN),
        }
        results.append(result)
        if progress and can_run:
            progress(result)
    traced = [_trace(number, results) for number in requirements]
    return {
        "passed": bool(results) and all(item["passed"] for item in results + traced),
        "started": started.isoformat(timespec="seconds"),
        "seconds": round(time.monotonic() - clock),
        "r": {"live": reference.is_live, "stamp": reference.stamp() if has_references else None},
        "whole_package": set(REQUIREMENTS) - set(requirements) <= {Req.OWN_ANALYSIS},
        "analysis": None,
        "intended_use": INTENDED_USE,
        "not_covered": NOT_COVERED,
        "environment": environment,
        "fault_experiment": describe_experiment(environment["files"]),
        "tolerances": [tolerance._asdict() for tolerance in TOLERANCES],
        "requirements": traced,
        "checks": results,
        "known_differences": [difference._asdict() for difference in KNOWN_DIFFERENCES],
        "approvals": [
            {"role": role, "name": None, "signature": None, "date": None}
            for role in ("Run by", "Reviewed by (statistics)", "Approved by (quality assurance)")
        ],
    }


def failures(record: Record) -> list[str]:
    """A line for each thing that made a run fail."""
    lines = [f"{r['id']} has no check." for r in record["requirements"] if not r["checks"]]
    for check in filter(lambda check: check["ran"], record["checks"]):
        name = f"{check['id']} ({check['key']})"
        lines += [
            f"{name}: {item['quantity']}: expected {', '.join(item['expected'])}; "
            f"observed {', '.join(item['observed'])}"
            for item in check["comparisons"]
            if not item["passed"]
        ]
        lines += [f"{name}: {check['error']}"] if check["error"] else []
    return lines


_NOT_RUN: Record = {
    "comparisons": [],
    "error": "Not run, because a reference is unavailable.",
    "traceback": None,
    "passed": False,
}


def _label(number: int) -> str:
    return f"REQ-{number:02}"


def _trace(number: Req, results: list[Record]) -> Record:
    evidence = [result for result in results if _label(number) in result["requirements"]]
    return {
        "id": _label(number),
        "statement": REQUIREMENTS[number].statement,
        "functions": list(REQUIREMENTS[number].functions),
        "checks": [result["id"] for result in evidence],
        "passed": bool(evidence) and all(result["passed"] for result in evidence),
    }
