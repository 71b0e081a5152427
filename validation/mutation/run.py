"""A run and its folder. Every result is written when it is known, so a run can be resumed."""

import ast
import json
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

from pysubgroup.compile_cache import compiled_sources
from pysubgroup.writing import write_atomically

from ..environment import PACKAGE
from . import sitecustomize
from .worker import STEPS, UNCOMPILED_PROBES, Job, work

CHECKOUT = PACKAGE.parent
# Tests of other things, and those that repeat `validate`, which is asked first.
_OTHER_TESTS = ("validation", "studies", "rivals")
_UNCOMPILED_SECONDS, _COMPILE_SECONDS, _MAPPING_SECONDS = 12, 240, 1800
_UNCOMPILED = {"NUMBA_DISABLE_JIT": "1"}
# Imported once, and not in each of a thousand processes. numba must first see each one's settings.
_PRELOADED = [
    "pandas",
    "scipy.stats",
    "scipy.special",
    "matplotlib.figure",
    "jinja2",
    "typer",
    "pytest",
]


class Run:
    def __init__(self, folder: Path, tests: str = "*") -> None:
        self.folder, self._tests = folder.resolve(), tests
        for name in ("outputs", "results", "hook"):
            (self.folder / name).mkdir(parents=True, exist_ok=True)
        shutil.copy(sitecustomize.__file__, self.folder / "hook")
        self._processes = multiprocessing.get_context("forkserver")
        self._processes.set_forkserver_preload(_PRELOADED)
        self._locks = {stage: threading.Lock() for stage in STEPS}

    def ask(self, stage: str, mutant: dict[str, Any]) -> dict[str, Any]:
        """What happens to the steps that reach the mutant, the cheapest first."""
        is_compiled = mutant["file"] in _compiled_files()
        if is_compiled and stage == "probes":
            stage = UNCOMPILED_PROBES
        mapped = self.lines_run(stage)
        # No tracer sees compiled code.
        steps = (
            list(mapped)
            if is_compiled and stage != UNCOMPILED_PROBES
            else _reaching(mapped, mutant)
        )
        steps.sort(key=lambda step: mapped[step]["seconds"])
        if not steps:
            return {"outcome": "same", "reached": False}
        limit = int(20 + 2 * sum(mapped[step]["seconds"] for step in steps))
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "mutant.py").write_text(mutant["source"], encoding="utf-8")
            environment = {
                "PYSUBGROUP_MUTATED_FILE": str(PACKAGE / mutant["file"]),
                "PYSUBGROUP_MUTANT": str(Path(folder, "mutant.py")),
                "PYTHONPATH": str(self.folder / "hook"),
            }
            if is_compiled and stage == "checks":
                # Most mutants show within seconds uncompiled, and a compile takes half a minute.
                answer = self._fork(stage, steps, environment | _UNCOMPILED, _UNCOMPILED_SECONDS)
                if answer["outcome"] != "endless":
                    return answer
            if is_compiled and stage != UNCOMPILED_PROBES:
                environment["NUMBA_CACHE_DIR"] = str(self.cache_of(mutant))
                limit += _COMPILE_SECONDS
            return self._fork(stage, steps, environment, limit)

    def cache_of(self, mutant: dict[str, Any]) -> Path:
        """The usual cache goes by the files on disk, so it must never see a compiled mutant."""
        return self.folder / "compiled" / str(mutant["number"])

    def lines_run(self, stage: str) -> dict[str, Any]:
        """Each step's cost and lines without a mutant. A step that fails then is an error."""
        with self._locks[stage]:
            path = self.folder / f"{stage}.json"
            mapped = json.loads(path.read_text()) if path.exists() else {}
            steps = [step for step in _steps(stage, self._tests) if step not in mapped]
            # A test file gets a process of its own, as its fixtures may fill the package's caches.
            for batch in [[step] for step in steps] if stage == "tests" else [steps] * bool(steps):
                found = self._fork(stage, batch, {}, _MAPPING_SECONDS, traced=PACKAGE)
                if stage == "probes":  # again, to show that their output can be repeated
                    found = (
                        found
                        if self._fork(stage, batch, {}, _MAPPING_SECONDS)["outcome"] == "same"
                        else {}
                    )
                if failed := [x for x in batch if found.get(x, {}).get("outcome") != "same"]:
                    raise RuntimeError(
                        f"Without any mutant, these {stage} fail or vary: {', '.join(failed)}"
                    )
                mapped |= found
                write_atomically(path, json.dumps(mapped))
            return mapped

    def _fork(
        self,
        stage: str,
        steps: list[str],
        environment: dict[str, str],
        seconds: int,
        traced: Path | None = None,
    ) -> dict[str, Any]:
        if stage == UNCOMPILED_PROBES:
            environment = environment | _UNCOMPILED
        with tempfile.TemporaryDirectory() as folder:
            answer = Path(folder, "answer.json")
            job = Job(stage, steps, self.folder, answer, environment, seconds, traced)
            process = self._processes.Process(target=work, args=(job,))
            process.start()
            process.join(20 * seconds)  # a deadlock uses no CPU
            is_endless = process.exitcode in (None, -signal.SIGXCPU)
            with suppress(ProcessLookupError):
                os.killpg(cast(int, process.pid), signal.SIGKILL)
            process.join()
            if answer.exists():
                return json.loads(answer.read_text())
        return {"outcome": "endless" if is_endless else "crash"}


def _steps(stage: str, tests: str) -> list[str]:
    if stage in ("probes", UNCOMPILED_PROBES):
        from .probes import NAMES, OF_THE_SEARCH

        return NAMES if stage == "probes" else OF_THE_SEARCH
    if stage == "checks":
        from ..checks.catalogue import CHECKS

        return [check.key for check in CHECKS if check.key not in ("package", "references")]
    files = sorted(CHECKOUT.glob(f"tests/{tests}/test_*.py"))
    return [
        str(path.relative_to(CHECKOUT)) for path in files if path.parent.name not in _OTHER_TESTS
    ]


def _reaching(mapped: dict[str, Any], mutant: dict[str, Any]) -> list[str]:
    """What runs on import is seen only by the first step."""
    file, lines = mutant["file"], set(mutant["lines"])
    if not _is_in_function(file, mutant["lines"][0]):
        return list(mapped)
    return [step for step, ran in mapped.items() if lines.intersection(ran["lines"].get(file, ()))]


def _is_in_function(file: str, line: int) -> bool:
    """In the body of one that is not cached, which also runs for the first step alone."""
    tree = ast.parse((PACKAGE / file).read_text(encoding="utf-8"))
    return any(
        node.body[0].lineno <= line <= (node.end_lineno or 0)
        and not any(ast.unparse(each).endswith("cache") for each in node.decorator_list)
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
    )


@cache
def _compiled_files() -> set[str]:
    """The files with compiled functions, and those whose constants these take in."""
    entries = [
        path for path in PACKAGE.glob("tree/**/*.py") if "\n@entry_point" in path.read_text("utf-8")
    ]
    modules = (".".join(path.relative_to(CHECKOUT).with_suffix("").parts) for path in entries)
    return {
        path.relative_to(PACKAGE).as_posix() for name in modules for path in compiled_sources(name)
    }
