"""The cache of compiled code, tried on a package of the test's own that compiles in a moment."""

import ast
import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import pysubgroup
from pysubgroup import compile_cache
from pysubgroup.compile_cache import compiled_sources

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

FILES = {
    "__init__.py": "",
    "unrelated.py": "",
    "entry.py": """
from pysubgroup.compiled import entry_point
from toy.far import (  # a bracket) in a comment
    away as helpers,
)

@entry_point
def compute(x):
    return helpers.scaled(x)
""",
    "far/__init__.py": "",
    "far/away.py": """
from pysubgroup.compiled import kernel
from ..constants import FACTOR
if True:
    import os, toy.shift

@kernel
def scaled(x):
    return FACTOR * x + toy.shift.SHIFT
""",
    "constants/__init__.py": "from .hidden import FACTOR",
    "constants/hidden.py": "FACTOR = 2",
    "shift.py": "SHIFT = 1",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / "toy" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "toy" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compile_cache, "_said", set())
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "toy"


def imported_afresh():
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    importlib.invalidate_caches()
    return importlib.import_module("toy.entry").compute


def run(x=10):
    """The result as a new process would get it, and whether the code came from the cache."""
    compute = imported_afresh()
    return compute(x), bool(compute.stats.cache_hits)


def cache_files(toy):
    return sorted((toy.parent / "cache").iterdir())


def test_code_is_reused_until_any_of_its_sources_changes(toy, capsys):
    assert run() == (21, False)
    assert "compiling the search" in capsys.readouterr().err
    (toy / "unrelated.py").write_text("CHANGED = True")
    assert run() == (21, True)
    for name, old, new, result in [
        ("constants/hidden.py", "2", "3", 31),
        ("shift.py", "1", "2", 32),
        ("far/away.py", "x +", "x -", 28),
        ("entry.py", "scaled(x)", "scaled(-x)", -32),
    ]:
        (toy / name).write_text(FILES[name].replace(old, new))
        assert run() == (result, False)


def test_a_source_edited_after_its_import_does_not_get_the_old_code(toy):
    compute = imported_afresh()
    (toy / "shift.py").write_text("SHIFT = 5")
    assert compute(10) == 21
    assert run() == (25, False)


def test_the_key_of_each_real_entry_point_covers_all_that_it_imports():
    """Against Python's own parser. Every file with a kernel must be reached from one of them."""
    root = Path(pysubgroup.__file__).parent
    trees = {path: ast.parse(path.read_bytes()) for path in root.rglob("*.py")}

    def decorated(*names):
        return {
            path
            for path, tree in trees.items()
            for node in tree.body
            if any(
                ast.unparse(each).endswith(names) for each in getattr(node, "decorator_list", [])
            )
        }

    reached = set()
    for entry in decorated("entry_point"):
        sources = set(
            compiled_sources(".".join(entry.relative_to(root.parent).with_suffix("").parts))
        )
        assert entry in sources
        for node in (node for path in sources for node in ast.walk(trees[path])):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pysubgroup"):
                module = importlib.import_module(node.module)
                for name in node.names:
                    home = getattr(getattr(module, name.name), "__file__", module.__file__)
                    assert Path(home) in sources | {Path(compile_cache.__file__)}
        reached |= sources
    assert decorated("kernel", "inlined", "spliced") | {root / "tolerances.py"} <= reached
    assert root / "estimator.py" not in reached


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:500] + bytes([content[500] ^ 1]) + content[501:],
    ],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_file_is_replaced(toy, damage):
    run()
    (file,) = cache_files(toy)
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(21, False), (21, True)]


def test_the_code_of_another_signature_is_not_run(toy):
    run(10), run(0.25)
    first, second = cache_files(toy)
    first.write_bytes(second.read_bytes())
    assert (run(10)[0], run(0.25)[0]) == (21, 1.5)


@pytest.mark.parametrize("obstacle", ["full disk", "a file for a folder", "a folder for a file"])
def test_code_that_cannot_be_kept_still_runs(toy, obstacle, monkeypatch, capsys):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    if obstacle == "full disk":
        monkeypatch.setattr(os, "fsync", no_space)
    elif obstacle == "a file for a folder":
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(toy / "entry.py"))
    else:
        run()
        (file,) = cache_files(toy)
        file.unlink(), file.mkdir()
    assert [run(), run()] == [(21, False), (21, False)]
    assert capsys.readouterr().err.count("Set NUMBA_CACHE_DIR") == 1
    assert not [path for path in toy.parent.glob("cache/*") if path.is_file()]


def test_first_compiles_at_once(toy):
    """Each process saves its own signature, and one that they share, at the same moment."""
    code = """
import sys, toy.entry
from pysubgroup import compile_cache
write = compile_cache.write_atomically
def write_when_told(*given):
    print("ready", flush=True), input(), write(*given)
compile_cache.write_atomically = write_when_told
print(toy.entry.compute(eval(sys.argv[1])), toy.entry.compute(True))
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    processes = [
        subprocess.Popen([sys.executable, "-c", code, x], cwd=toy.parent, text=True, **pipes)
        for x in ("10", "0.25")
    ]
    for _ in range(2):
        assert [process.stdout.readline() for process in processes] == ["ready\n"] * 2
        for process in processes:
            print(file=process.stdin, flush=True)
    outputs = [process.communicate() for process in processes]
    assert [out for out, _ in outputs] == ["21 3\n", "1.5 3\n"]
    assert not any("NUMBA_CACHE_DIR" in said for _, said in outputs)
    assert len(cache_files(toy)) == 3
    assert [run(10), run(0.25), run(True)] == [(21, True), (1.5, True), (3, True)]
