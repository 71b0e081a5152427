"""The population of mutants, by mutmut's operators, and a seeded sample of it.

mutmut's own runner is not used: it cannot mutate decorated functions, and so no compiled one.
"""

import difflib
import random
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NamedTuple

import libcst as cst
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation.mutators import mutation_operators

from ..environment import PACKAGE

# What does not lie between a trial's file and a reported number. Nor are mutants let loose on the
# code that replaces files or that keeps the compiled cache.
LEFT_OUT = (
    "__*.py",
    "cli/demo.py",
    "cli/paths.py",
    "cli/reproduce.py",
    "cli/validate.py",
    "compile*.py",
    "datasets/*",
    "reporting/plots/*",
    "studies/*",
    "writing.py",
)
# These operators only reword messages, or put in a None that crashes at once.
_UNUSED_OPERATORS = ("string.wrap", "string.lower", "string.upper", "assignment", "lambda")
_NOT_ENTERED = (cst.Annotation, cst.Raise, cst.Assert, cst.Decorator, cst.Import, cst.ImportFrom)


class Mutant(NamedTuple):
    file: str  # under pysubgroup/
    line: int
    lines: list[int]  # of its whole statement, since a tracer may report any of them
    operator: str
    change: str
    source: str  # of the whole file


def files_in_scope(package: Path = PACKAGE) -> list[str]:
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    return [name for name in names if not any(fnmatch(name, pattern) for pattern in LEFT_OUT)]


def sample(
    files: list[str], size: int, seed: int, package: Path = PACKAGE
) -> tuple[list[Mutant], int]:
    """Mutants with equal chances, and how many there are. A larger sample extends a smaller one."""
    modules = {
        name: MetadataWrapper(cst.parse_module((package / name).read_text(encoding="utf-8")))
        for name in files
    }
    sites = [
        (name, *site) for name, each in modules.items() for site in _sites(each.module, each.module)
    ]
    random.Random(seed).shuffle(sites)
    mutants = []
    for name, statement, node, operator, replacement in sites[:size]:
        module, places = modules[name].module, modules[name].resolve(PositionProvider)
        source = cst.ensure_type(module.deep_replace(node, replacement), cst.Module).code
        changed = difflib.unified_diff(module.code.splitlines(), source.splitlines(), n=0)
        change = "\n".join(f"{x[0]} {x[1:].strip()}" for x in list(changed)[3:] if x[0] in "+-")
        span = places[statement]
        lines = list(range(span.start.line, span.end.line + 1))
        mutants.append(Mutant(name, places[node].start.line, lines, operator, change, source))
    return mutants, len(sites)


def _may_be_optional(call: Any, shorter: Any) -> bool:
    """Whether a keyword or the last argument was dropped. Any other loss crashes at once."""
    if len(shorter.args) == len(call.args):
        return False
    kept = [argument.value for argument in shorter.args]
    dropped = next(argument for argument in call.args if argument.value not in kept)
    return dropped.keyword is not None or (dropped is call.args[-1] and len(kept) > 1)


def _sites(
    node: cst.CSTNode, statement: cst.CSTNode
) -> Iterator[tuple[cst.CSTNode, cst.CSTNode, str, cst.CSTNode]]:
    if isinstance(node, _NOT_ENTERED):
        return
    for kind, name, mutate in mutation_operators:
        if isinstance(node, kind) and name not in _UNUSED_OPERATORS:
            yield from (
                (statement, node, name, replacement)
                for replacement in mutate(node)
                if name != "argument.removal" or _may_be_optional(node, replacement)
            )
    for child in node.children:
        is_statement = isinstance(child, cst.BaseStatement)
        yield from _sites(child, child if is_statement else statement)
