"""Show that the suite bites: python -m pysubgroup.validation.faults [NAME ...]

Each fault is put into a temporary copy of the package, where a check must then find a wrong
value. The copy runs uncompiled, and first passes without any fault. R's answers are the frozen
ones, unless a fault changes what R is asked.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from .environment import copy_package
from .fault_list import FAULTS, Fault
from .fault_record import record_experiment

_RUN_CHECKS = """
import json, pathlib, sys
import pysubgroup
from pysubgroup.validation.checks.catalogue import CHECKS
from pysubgroup.validation.reference import FrozenThenLiveR
from pysubgroup.validation.suite import run_suite
assert pathlib.Path(pysubgroup.__file__).resolve().parent.parent == pathlib.Path.cwd().resolve()
by_key = {check.key: check for check in CHECKS}
json.dump(run_suite([by_key[key] for key in sys.argv[1:]], [], FrozenThenLiveR()), sys.stdout)
"""


class FaultError(RuntimeError):
    """The experiment itself is broken, so it shows nothing about the suite."""


def with_fault(fault: Fault, source: str) -> str:
    if source.count(fault.correct) != 1:
        raise FaultError(
            f"{fault.name}: {fault.correct!r} occurs {source.count(fault.correct)} times in "
            f"{fault.file}, not once. Update the fault in validation/fault_list/."
        )
    return source.replace(fault.correct, fault.wrong)


def try_faults(faults: Sequence[Fault]) -> Iterator[tuple[Fault, bool, str]]:
    """Each fault, whether its check found a wrong value, and what happened."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        copy_package(root)
        for fault in faults:
            with_fault(fault, (root / "pysubgroup" / fault.file).read_text(encoding="utf-8"))
        control = _run(root, sorted({fault.check for fault in faults}))
        if not control["passed"]:
            failed = [
                f"{c['key']} {c['error'] or ''}" for c in control["checks"] if not c["passed"]
            ]
            raise FaultError(f"The control run, without any fault, failed: {'; '.join(failed)}")
        for fault in faults:
            path = root / "pysubgroup" / fault.file
            source = path.read_text(encoding="utf-8")
            path.write_text(with_fault(fault, source), encoding="utf-8")
            record = _run(root, [fault.check])
            path.write_text(source, encoding="utf-8")
            yield fault, *_outcome(record)


def _run(root: Path, keys: Iterable[str]) -> dict[str, Any]:
    # -B, since cached bytecode is only checked by size and whole seconds, and could hide a fault.
    command = [sys.executable, "-B", "-c", _RUN_CHECKS, *keys]
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(root)}
    result = subprocess.run(
        command, cwd=root, env=environment, capture_output=True, encoding="utf-8"
    )
    if result.returncode:
        raise FaultError(f"The copy did not run:\n{result.stderr}")
    return json.loads(result.stdout)


def _outcome(record: dict[str, Any]) -> tuple[bool, str]:
    """A crash does not count: the question is whether a plausible wrong number is caught."""
    (check,) = record["checks"]
    wrong = [item["quantity"] for item in check["comparisons"] if not item["passed"]]
    if wrong and not record["passed"]:
        return True, wrong[0]
    return False, check["error"] or "it passed"


def main(arguments: Sequence[str] | None = None) -> int:
    by_name = {fault.name: fault for fault in FAULTS}
    parser = argparse.ArgumentParser("python -m pysubgroup.validation.faults", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(by_name)}")
    parser.add_argument("--record", action="store_true", help="keep the results for the report")
    given = parser.parse_args(arguments)
    if given.record and given.names:
        parser.error("--record needs a run of all the faults")
    names = given.names or list(by_name)
    if unknown := [name for name in names if name not in by_name]:
        parser.error(f"no fault is called {', '.join(unknown)}; choose from {', '.join(by_name)}")
    results = []
    try:
        for fault, is_caught, evidence in try_faults([by_name[name] for name in names]):
            results.append((fault, is_caught, evidence))
            verdict = "caught" if is_caught else "NOT CAUGHT"
            print(f"{fault.name:<37}{verdict} by {fault.check}: {evidence}", flush=True)
    except FaultError as error:
        print(error, file=sys.stderr)
        return 1
    if given.record:
        record_experiment(results)
    n_caught = sum(is_caught for _, is_caught, _ in results)
    print(f"The control run passed. {n_caught} of {len(names)} faults made the suite fail.")
    return int(n_caught < len(names))


if __name__ == "__main__":
    sys.exit(main())
