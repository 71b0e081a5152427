"""The results of the fault experiment, which take too long to be part of each run."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pysubgroup

from .environment import package_files, sha256
from .fault_list import Fault

RECORD_FILE = Path(__file__).with_name("fault_results.json")


def record_experiment(results: Sequence[tuple[Fault, bool, str]]) -> None:
    record = {
        "date": datetime.now(UTC).date().isoformat(),
        "version": pysubgroup.__version__,
        "code_sha256": _code_hash({name: sha256(path) for name, path in package_files().items()}),
        "faults": [
            {
                "name": fault.name,
                "file": fault.file,
                "check": fault.check,
                "caught": caught,
                "evidence": evidence,
            }
            for fault, caught, evidence in results
        ],
    }
    RECORD_FILE.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")


def describe_experiment(hashes: Mapping[str, str]) -> dict[str, Any]:
    """`hashes` are of the files that are being validated."""
    record = json.loads(RECORD_FILE.read_text(encoding="utf-8"))
    return record | {"same_code": record["code_sha256"] == _code_hash(hashes)}


def _code_hash(hashes: Mapping[str, str]) -> str:
    code = [digest for name, digest in hashes.items() if name.endswith((".py", ".R"))]
    return hashlib.sha256("".join(code).encode()).hexdigest()
