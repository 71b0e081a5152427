import subprocess
import sys

import pytest

from pysubgroup import SubgroupTree, datasets
from pysubgroup.validation.checks.submissions import SAMPLES
from pysubgroup.validation.reference import R_SOURCES


def test_the_r_reference_runs_alone_from_any_folder(tmp_path):
    frame = datasets.load_gbsg2()
    frame.to_csv(tmp_path / "a trial.csv", index=False)
    roles = {"outcome": "time", "event": "cens", "treatment": "horTh"}
    options = {**roles, "method": "gs", "max_depth": 1, "baseline_iterations": 1}
    command = ["Rscript", R_SOURCES / "run.R", "a trial.csv"]
    command += [f"{name}={value}" for name, value in options.items()]
    output = subprocess.run(
        command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True
    ).stdout
    assert "Node 1 goes left if pnodes <= 3" in output
    effects = [float(line.split()[3]) for line in output.splitlines()[-2:]]
    tree = SubgroupTree("gs").fit(frame, **roles)
    assert effects == pytest.approx(tree.subgroups_["effect"].tolist(), abs=1e-8)


def test_the_suite_runs_through_rscript_where_rpy2_cannot_load(tmp_path):
    program = "import sys; sys.modules['rpy2'] = None; from pysubgroup.cli import main; main()"
    options = "--adsl adsl.xpt --param OS --population ITTFL --covariates AGE,MARKER --bootstrap 2"
    command = [sys.executable, "-c", program, "validate", "adtte.xpt", *options.split()]
    command += ["--cv-folds", "0", "--max-depth", "1", "--analysis-only", "--out", tmp_path]
    done = subprocess.run(command, cwd=SAMPLES, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    html = (tmp_path / "validation.html").read_text(encoding="utf-8")
    assert "R was run live, through Rscript, since rpy2 does not load" in html
