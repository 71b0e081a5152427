"""The whole suite through the command line: once with live R, and once where there is no R."""

import getpass
import json
import os
import re
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from pysubgroup.cli.app import app
from pysubgroup.validation import reference
from pysubgroup.validation.checks.catalogue import CHECKS
from pysubgroup.validation.evidence import compare
from pysubgroup.validation.suite import failures
from pysubgroup.validation.tolerances import ITERATIVE


def read_report(folder):
    html, as_json = (
        (folder / f"validation.{kind}").read_text(encoding="utf-8") for kind in ("html", "json")
    )
    return html, json.loads(as_json)


def validate_without_r(folder, *options):
    environment = {**os.environ, "PATH": str(folder)}
    environment.pop("R_HOME", None)
    program = "import sys; sys.modules['rpy2'] = None; from pysubgroup.cli import main; main()"
    command = [sys.executable, "-c", program, "validate", "--out", ".", *options]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )


def scalars(value):
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [scalar for item in value for scalar in scalars(item)]
    return [value]


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder, r = tmp_path_factory.mktemp("live"), reference.LiveR()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reference, "LiveR", lambda: r)
        result = CliRunner().invoke(app, ["validate", "--out", str(folder)], catch_exceptions=False)
    html, record = read_report(folder)
    return SimpleNamespace(result=result, html=html, record=record, answers=r._answers)


def test_the_live_suite_passes(live):
    assert failures(live.record) == []
    assert live.result.exit_code == 0
    assert f"PASSED: {len(CHECKS)} of {len(CHECKS)} checks" in live.result.stdout
    assert live.record["r"]["live"]
    assert "R was run live, through rpy2" in live.html
    for fact in (getpass.getuser(), socket.gethostname(), "Command line", "faults were caught"):
        assert fact in live.html
    assert "R was not run" not in live.html


def test_the_report_is_self_contained_and_holds_the_record(live):
    targets = re.findall(r'(?:href|src)="([^"]*)"', live.html)
    assert {f"#{name}" for name in re.findall(r' id="([^"]*)"', live.html)} >= set(targets)
    assert not re.search(r"<script|<link|url\(|@import", live.html)
    checks = live.record["checks"]
    assert {f"#{item['id']}" for item in checks + live.record["requirements"]} <= set(targets)
    rows = sum(len(check["comparisons"]) for check in checks)
    assert live.html.count('class="quantity"') == rows
    assert not re.search("FDA|complian", live.html)


def test_the_frozen_output_is_current(live):
    frozen = reference.FrozenR()._read()["answers"]
    assert frozen.keys() == live.answers.keys(), reference.REFREEZE
    for key, answer in live.answers.items():
        now, then = scalars(answer), scalars(frozen[key])
        for is_number in (True, False):
            parts = [
                [0, *(x for x in xs if isinstance(x, float) == is_number)] for xs in (now, then)
            ]
            assert compare(key, *parts, ITERATIVE).passed, reference.REFREEZE


def test_the_frozen_suite_passes_without_r_and_says_so_first(tmp_path):
    result = validate_without_r(tmp_path, "--frozen", "--no-progress")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "R was not run" in result.stdout
    html, record = read_report(tmp_path)
    assert len(record["checks"]) == len(CHECKS)
    first_page = html[: html.index('id="section-1"')]
    assert "R was not run: this report uses frozen R output" in first_page
    assert f"R {record['r']['stamp']['versions']['R']}" in first_page


def test_missing_r_fails_and_names_the_remedy(tmp_path):
    result = validate_without_r(tmp_path)
    assert result.returncode == 1
    assert re.search("R was not found.*apt-get install.*--frozen", result.stdout)
    assert "Traceback" not in result.stdout + result.stderr
    html, record = read_report(tmp_path)
    assert "R was not found" in html
    assert not any(item["passed"] for item in record["requirements"])
