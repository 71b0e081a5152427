"""python -m pysubgroup.validation.mutation FOLDER"""

import argparse
import hashlib
import json
import os
import shutil
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .run import Run

Result = dict[str, Any]


def main(arguments: Sequence[str] | None = None) -> int:
    # Imported here, since each forked process imports this module again.
    from pysubgroup.writing import write_atomically

    from ..environment import is_checkout
    from .run import CHECKOUT, Run

    parser = argparse.ArgumentParser("python -m pysubgroup.validation.mutation")
    parser.add_argument("folder", type=Path, help="for the results; a run in it is resumed")
    parser.add_argument("--mutants", type=int, default=300, help="the size of the sample (300)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2, help="mutants at a time (2)")
    parser.add_argument("--only", default="*", help="a pattern of files, such as 'outcomes/*'")
    parser.add_argument(
        "--all", action="store_true", help="also judge mutants that change no output"
    )
    parser.add_argument(
        "--again", action="store_true", help="retry the survivors on new checks and tests"
    )
    parser.add_argument("--tests", default="*", help="a pattern of folders under tests/")
    given = parser.parse_args(arguments)
    if not is_checkout():
        parser.error("the run needs a checkout, with its tests")
    run = Run(given.folder, given.tests)
    os.chdir(CHECKOUT)
    try:
        plan = _plan(run, given.only, given.mutants, given.seed)
        if given.again:
            _forget_survivors(run)
        with ThreadPoolExecutor(given.jobs) as pool:
            results = []
            for result in pool.map(lambda mutant: _judge(run, mutant, given.all), plan["mutants"]):
                results.append(result)
                print(_line(result), flush=True)
    except RuntimeError as error:
        print(error, file=sys.stderr)
        return 1
    text = summary(results, plan["population"], given.seed)
    write_atomically(run.folder / "summary.txt", text + "\n")
    print(text)
    return 0


def _plan(run: "Run", pattern: str, size: int, seed: int) -> dict[str, Any]:
    from fnmatch import fnmatch

    from pysubgroup.writing import write_atomically

    from ..environment import PACKAGE
    from .mutants import files_in_scope, sample

    files = files_in_scope()
    code = hashlib.sha256(b"".join((PACKAGE / name).read_bytes() for name in files)).hexdigest()
    of_run, path = [code, pattern, seed], run.folder / "plan.json"
    plan = (
        json.loads(path.read_text(encoding="utf-8"))
        if path.exists()
        else {"of": of_run, "mutants": []}
    )
    if plan["of"] != of_run:
        raise RuntimeError(
            f"{run.folder} holds a run of other code, files or seed. Name a new folder."
        )
    if len(plan["mutants"]) < size:
        mutants, population = sample([name for name in files if fnmatch(name, pattern)], size, seed)
        numbered = [{"number": k, **mutant._asdict()} for k, mutant in enumerate(mutants)]
        plan |= {"mutants": numbered, "population": population}
        write_atomically(path, json.dumps(plan))
    return plan | {"mutants": plan["mutants"][:size]}


def _judge(run: "Run", mutant: dict[str, Any], judges_all: bool) -> Result:
    """The tests include `validate`, so only what it misses is put to the others."""
    from pysubgroup.writing import write_atomically

    path = run.folder / "results" / f"{mutant['number']}.json"
    result = {name: mutant[name] for name in ("number", "file", "line", "operator", "change")}
    result = json.loads(path.read_text(encoding="utf-8")) if path.exists() else result
    for stage in ("probes", "checks", "tests"):
        if stage not in result:
            result[stage] = run.ask(stage, mutant)
            write_atomically(path, json.dumps(result, indent=1))
        outcome = result[stage]["outcome"]
        goes_on = (
            outcome == "same" if stage != "probes" else judges_all or outcome in ("number", "words")
        )
        if not goes_on:
            break
    shutil.rmtree(run.cache_of(mutant), ignore_errors=True)
    return result


def _forget_survivors(run: "Run") -> None:
    for stage in ("checks", "tests"):
        (run.folder / f"{stage}.json").unlink(missing_ok=True)
    for path in run.folder.glob("results/*.json"):
        result = json.loads(path.read_text(encoding="utf-8"))
        if "checks" in result and not _is_caught(result, "checks"):
            kept = {
                name: value for name, value in result.items() if name not in ("checks", "tests")
            }
            path.write_text(json.dumps(kept, indent=1), encoding="utf-8")


def _is_caught(result: Result, *stages: str) -> bool:
    return any(result[stage]["outcome"] != "same" for stage in stages if stage in result)


def _line(result: Result) -> str:
    stages = [
        f"{stage}: {result[stage]['outcome']}"
        for stage in ("probes", "checks", "tests")
        if stage in result
    ]
    return f"{result['number']:>4} {result['file']}:{result['line']}  {', '.join(stages)}"


_EFFECTS = {
    "number": "change a reported number",
    "words": "change only words or labels",
    "crash": "crash",
    "endless": "never end",
    "same": "change no output of the probes",
}


def summary(results: Sequence[Result], population: int, seed: int) -> str:
    lines = [f"{len(results)} of {population} mutants, with seed {seed}."]
    counts = Counter(result["probes"]["outcome"] for result in results)
    for outcome, effect in _EFFECTS.items():
        line = f"{counts[outcome]:>4} {effect}."
        judged = [x for x in results if x["probes"]["outcome"] == outcome and "checks" in x]
        for who, stages in (
            ("validate catches", ["checks"]),
            ("The tests, with it, catch", ["checks", "tests"]),
        ):
            if judged:
                caught = sum(_is_caught(result, *stages) for result in judged)
                line += f" {who} {caught} of {len(judged)} ({caught / len(judged):.0%})."
        lines.append(line)
    missed = [
        x
        for x in results
        if x["probes"]["outcome"] in ("number", "words") and not _is_caught(x, "checks")
    ]
    lines += ["\nWhat validate missed:"] * bool(missed)
    return "\n".join(lines + [f"{_line(result)}\n{result['change']}" for result in missed])


if __name__ == "__main__":
    sys.exit(main())
