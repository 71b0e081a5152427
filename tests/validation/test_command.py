"""`pysubgroup validate FILE`."""

import hashlib
import json
import shlex

import numpy as np
import pyreadstat
import pytest
from typer.testing import CliRunner

from pysubgroup import datasets
from pysubgroup.cli.app import app
from pysubgroup.data.columns.values import Levels
from pysubgroup.tree.search import Search
from pysubgroup.validation import rbridge
from pysubgroup.validation.checks.submissions import SAMPLES, SUBMISSIONS
from pysubgroup.validation.trials import Design

OPTIONS = (
    "trial.csv --outcome y --event event --treatment arm --method gs --ordered grade=low,medium,"
    "high,top --exclude site --max-depth 2 --cv-folds 3 --cv-repeats 1 --baseline-iterations 2 "
    "--seed 5 --bootstrap 3 --permutations 4 --importance"
)
QUICK = (
    "gbsg2.csv --outcome time --event cens --treatment horTh --cv-folds 0 --max-depth 1 "
    "--analysis-only"
)
SAVE = "a <- frame[1:5, ]; b <- frame; save(a, b, file = path)"


@pytest.fixture(autouse=True)
def trial_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = Design("censored", 200, missing=0.1).frame()
    frame["grade"] = frame["grade"].cat.rename_categories({"very high": "top"})
    frame.to_csv("trial.csv", index=False)
    return tmp_path / "trial.csv"


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_the_analysis_that_fit_prints_is_repeated_in_r(trial_file, tmp_path):
    result = run(f"validate {OPTIONS} --analysis-only --out a/b")
    assert result.exit_code == 0, result.output
    assert "The rest of the package was not checked" in result.stdout
    record = json.loads((tmp_path / "a/b/validation.json").read_text(encoding="utf-8"))
    assert record["analysis"]["result"].split() == run(f"fit {OPTIONS}").stdout.split()
    digest = hashlib.sha256(trial_file.read_bytes()).hexdigest()
    assert "R read the file itself" in result.stdout
    assert "Left out: Nothing." in result.stdout
    assert record["analysis"]["from_the_file_alone"]
    assert digest in record["analysis"]["facts"]["File"]
    compared = " ".join(item["quantity"] for item in record["checks"][-1]["comparisons"])
    for part in ("splits", "pruning", "calibrated", "stability", "importance", "shrunken"):
        assert part in compared


@pytest.mark.parametrize(
    ("options", "part"),
    [
        ("--method effect --alpha 0.5 --bootstrap 2", "p-value of each node"),
        ("--adjust auto --cv-folds 0 --importance-permutations 20", "raw_threshold"),
    ],
)
def test_the_effect_tree_and_chosen_covariates_are_repeated(options, part, tmp_path):
    roles = "trial.csv --outcome y --event event --treatment arm --max-depth 2"
    result = run(f"validate {roles} {options} --analysis-only --out .")
    assert result.exit_code == 0, result.output
    record = json.loads((tmp_path / "validation.json").read_text(encoding="utf-8"))
    assert "(chosen from the data)" in record["analysis"]["result"]
    assert "\nNode " in record["analysis"]["result"]
    compared = " ".join(item["quantity"] for item in record["checks"][-1]["comparisons"])
    assert part in compared and "exported R function" in compared


def test_a_wrong_result_exits_with_1_and_is_named(monkeypatch):
    scores = Search.node_scores
    monkeypatch.setattr(Search, "node_scores", lambda *given: scores(*given) * 1.000001)
    result = run(f"validate {OPTIONS} --analysis-only")
    assert result.exit_code == 1
    assert "(own-analysis): importance: score, threshold: expected" in result.stdout
    assert "FAILED: 3 of 4 checks" in result.stdout


def test_a_mislabelled_reference_arm_fails(monkeypatch):
    def labels_only(levels, order):
        return levels._replace(labels=tuple(levels.labels[k] for k in order))

    monkeypatch.setattr(Levels, "reordered", labels_only)
    datasets.load_gbsg2().to_csv("gbsg2.csv", index=False)
    result = run(f"validate {QUICK} --reference yes")
    assert result.exit_code == 1
    assert "whose value differs: expected none; observed horTh" in result.stdout


def titled(frame, path):
    path.write_text("Study 7\n\n" + frame.to_csv(index=False))


def as_xpt(version):
    return lambda frame, path: pyreadstat.write_xport(frame, path, file_format_version=version)


OWN, FRAME = "R read the file itself", "R was given the frame"
FILES = {
    "tabs.tsv": (lambda frame, path: frame.to_csv(path, sep="\t", encoding="utf-16"), "", OWN),
    "zipped.csv.gz": (lambda frame, path: frame.to_csv(path, index=False), "", OWN),
    "latin.csv": (lambda frame, path: frame.to_csv(path, index=False, encoding="cp1252"), "", OWN),
    "header.csv": (titled, "--header-row 3", OWN),
    "title.csv": (titled, "", "R could not use the file: it has titles"),
    "five.xpt": (as_xpt(5), "", OWN),
    "eight.xpt": (as_xpt(8), "", OWN),
    "frames.rda": (lambda frame, path: rbridge.run(SAVE, frame=frame, path=path), "--sheet b", OWN),
    "sheet.xlsx": (
        lambda frame, path: frame.to_excel(path, index=False),
        "",
        "R could not use the file: it reads only",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_r_reads_the_file_or_says_why_not(name, tmp_path):
    write, options, said = FILES[name]
    frame = datasets.load_gbsg2().astype({"horTh": str, "menostat": str, "tgrade": str})
    frame["tsize"] = np.sqrt(frame["tsize"])  # R's own reading of some of these is one bit off
    if name.endswith(("sv", "gz")):
        frame["menostat"] = frame["menostat"].replace("Pre", "Pré")
    write(frame, tmp_path / name)
    result = run(f"validate {QUICK.replace('gbsg2.csv', name)} {options} --ordered tgrade")
    assert result.exit_code == 0, result.output
    assert said in result.stdout
    assert (FRAME in result.stdout) == (said != OWN)


@pytest.mark.parametrize("submission", SUBMISSIONS, ids=lambda each: each.key)
def test_r_takes_the_options_as_they_are_typed(submission, monkeypatch, tmp_path):
    monkeypatch.chdir(SAMPLES)
    unpruned = [] if submission.is_effect_tree else ["--cv-folds", "0"]
    options = [*shlex.split(submission.typed), *unpruned, "--max-depth", "2"]
    result = CliRunner().invoke(
        app, ["validate", *options, "--analysis-only", "--out", str(tmp_path)]
    )
    assert result.exit_code == 0, result.output
    assert OWN in result.stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--method gs", "need a FILE"),
        ("--analysis-only", "need a FILE"),
        (f"{OPTIONS} --frozen", "needs a live R"),
        ("--out trial.csv", "Cannot make the folder"),
        ("absent.csv --outcome y --treatment arm", "absent.csv"),
        ("trial.csv --outcome why --treatment arm", "why"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(line, message, tmp_path):
    result = run(f"validate {line}")
    assert result.exit_code == 2
    assert message in result.stderr
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["trial.csv"]
