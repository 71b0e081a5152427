"""What only a real process shows: imports, signals and pipes; and the test's own cluster."""

import json
import os
import signal
import subprocess
import sys

from distributed import LocalCluster

from pysubgroup import __version__
from tests.cli.commands import PROGRAM, QUICK, ROLES, run, saved
from tests.trials import awkward_trial


def test_help_imports_nothing_heavy():
    script = """
import sys
from pysubgroup.cli import main
for command in ("", "demo", "fit", "predict", "verify", "validate", "reproduce"):
    sys.argv = ["pysubgroup", *command.split(), "--help"]
    try:
        main()
    except SystemExit as end:
        assert end.code == 0
sys.exit(" ".join({"numba", "numpy", "pandas", "matplotlib", "scipy"} & set(sys.modules)) or 0)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.count("Usage:") == 7


def test_version_and_unknown_options():
    assert run("--version").stdout == f"pysubgroup {__version__}\n"
    assert run("fit", "x.csv", "--outcom", "y", code=2).stdout == ""


def test_a_plain_fit_loads_no_more_than_it_needs_and_suits_an_ascii_terminal(tmp_path):
    path = saved(awkward_trial(0).rename(columns={"age": "年齢"}), tmp_path)
    command = [sys.executable, "-X", "importtime", *PROGRAM[1:], "fit", path, "--formula"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    result = subprocess.run([*command, "y ~ arm | 年齢"], capture_output=True, env=environment)
    assert result.returncode == 0 and rb"Covariates: \u5e74\u9f62" in result.stdout
    imported = {line.split(b"|")[-1].strip().decode() for line in result.stderr.splitlines()}
    assert "numba" in imported
    assert not imported & {"matplotlib", "jinja2", "scipy.stats", "distributed", "pyreadstat"}


def test_a_closed_pipe_is_quiet_and_costs_no_file(gbsg2, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, "fit", gbsg2, *ROLES, "--exclude", "tgrade", "--save", "m.json"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, cwd=tmp_path)
    os.close(writer)
    said = [line for line in result.stderr.splitlines() if "compiling" not in line]
    assert (result.returncode, said) == (141, ["Wrote m.json"])
    assert (tmp_path / "m.json").exists()


def test_without_stderr_no_notice_spoils_the_json(gbsg2):
    command = [*PROGRAM, "fit", gbsg2, *ROLES, "--json"]
    output = subprocess.check_output(command, preexec_fn=lambda: os.close(2))
    assert len(json.loads(output)["notices"]) == 1


def test_ctrl_c(gbsg2, tmp_path):
    options = ["--bootstrap", "100000", "--progress", "--save", "m.json"]
    with subprocess.Popen(
        [*PROGRAM, "fit", gbsg2, *ROLES, *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        cwd=tmp_path,
        env=os.environ | {"FORCE_COLOR": "1", "TERM": "xterm"},  # so that the bar is drawn at once
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            said = b""
            while b"Bootstrap" not in said and process.poll() is None:
                said += os.read(process.stderr.fileno(), 4096)
            process.send_signal(signal.SIGINT)
            output, rest = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, output) == (130, b"")
    assert rest.endswith(b"Interrupted.\n") and b"Traceback" not in rest
    assert list(tmp_path.iterdir()) == []


def test_a_cluster_gives_the_serial_result(gbsg2):
    command = ["fit", gbsg2, *ROLES, *QUICK, "--bootstrap", 8, "--permutations", 8, "--json"]
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        on_cluster = run(*command, "--scheduler", cluster.scheduler_address).stdout
        assert cluster.scheduler.n_tasks >= 8
    assert on_cluster == run(*command).stdout
