"""The set-up script, and what Windows does differently, as far as it can be imitated."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

from pysubgroup import DataError, writing
from pysubgroup.cli import paths, streams

SCRIPTS = Path(__file__).parents[2] / "scripts"
# Stands in for a Python and its environments: it notes each call, and fails at one word.
FAKE_PYTHON = """#!/bin/sh
echo "{name} $1 $2" >> "{log}"
case "$*" in *{failure}*) exit 1;; esac
if [ "$2" = venv ]; then mkdir -p "$3/bin"; cp "$0" "$3/bin/python"; touch "$3/pyvenv.cfg"; fi
if [ "$3" = pysubgroup ]; then echo "{name} ran $4"; exit 7; fi
"""


@pytest.fixture
def start(tmp_path):
    shutil.copytree(SCRIPTS, tmp_path / "scripts")
    (tmp_path / "pyproject.toml").touch()

    def with_python(name, failure="nothing-fails"):
        log, python = tmp_path / "log", tmp_path / name
        python.write_text(FAKE_PYTHON.format(name=name, log=log, failure=failure))
        python.chmod(0o755)
        log.write_text("")
        command = [sys.executable, tmp_path / "scripts" / "run.py", "demo"]
        environment = os.environ | {"PYTHON": str(python)}
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return done, log.read_text()

    return with_python


@pytest.mark.parametrize(
    ("failure", "message"),
    [("version_info", "3.11 or later"), ("' venv '", "could not make"), ("--editable", "afresh")],
)
def test_a_failed_set_up_does_not_poison_the_next(start, failure, message):
    done, _ = start("wrong", failure)
    assert done.returncode == 1 and message in done.stderr
    done, _ = start("right")
    assert (done.returncode, done.stdout) == (7, "right ran demo\n")
    assert start("unused")[1] == "right -P -m\n"


def test_new_requirements_keep_the_environment_and_a_foreign_folder_is_left_alone(start, tmp_path):
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "notes.txt").touch()
    assert "not a virtual environment" in start("first")[0].stderr
    (tmp_path / ".venv" / "notes.txt").unlink()
    start("first")
    (tmp_path / "pyproject.toml").write_text("changed")
    done, log = start("second")
    assert "first -m pip" in log and done.stdout == "first ran demo\n"


def test_the_shell_script_runs_the_python_one(start, tmp_path):
    start("right")
    done = subprocess.run(["bash", "scripts/run", "a b"], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stdout) == (7, b"right ran a b\n")


def test_a_drive_without_inodes_or_case(tmp_path, monkeypatch):
    for name in ("trial.csv", "model.json"):
        (tmp_path / name).touch()
    flat = SimpleNamespace(path=os.path, stat=lambda _: SimpleNamespace(st_dev=1, st_ino=0))
    monkeypatch.setattr(paths, "os", flat)
    monkeypatch.setattr(paths, "sys", SimpleNamespace(platform="win32"))
    paths.check_outputs([tmp_path / "model.json"], [tmp_path / "trial.csv"])
    with pytest.raises(DataError, match="is read by this command"):
        paths.check_outputs([tmp_path / "TRIAL.csv"], [tmp_path / "trial.csv"])


def test_a_file_that_another_program_holds_is_refused_before_the_work(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    (tmp_path / "scores.csv").write_text("old")
    monkeypatch.setattr(writing, "os", SimpleNamespace(**vars(os) | {"open": locked}))
    with pytest.raises(DataError, match="open in another program"):
        writing.check_writable(tmp_path / "scores.csv")


@pytest.mark.parametrize(("platform", "code"), [("win32", 141), ("linux", 2)])
def test_a_closed_pipe_on_windows(monkeypatch, platform, code):
    def command():
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(streams, "sys", SimpleNamespace(**vars(sys) | {"platform": platform}))
    with pytest.raises(typer.Exit) as caught:
        streams.guarded(command)()
    assert caught.value.exit_code == code
