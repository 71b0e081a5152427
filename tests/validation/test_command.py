"""`pysubgroup validate FILE`."""

import hashlib
import json

import pytest
from typer.testing import CliRunner

from pysubgroup.cli.app import app
from pysubgroup.tree.search import Search
from pysubgroup.validation.trials import Design

OPTIONS = (
    "trial.csv --outcome y --event event --treatment arm --method gs --ordered grade=low,medium,"
    "high,top --exclude site --max-depth 2 --cv-folds 3 --cv-repeats 1 --baseline-iterations 2 "
    "--seed 5 --bootstrap 3 --permutations 4 --importance"
)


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
    assert digest in record["analysis"]["facts"]["File"]
    compared = " ".join(item["quantity"] for item in record["checks"][-1]["comparisons"])
    for part in ("splits", "pruning", "calibrated", "stability", "importance", "p-value"):
        assert part in compared


def test_a_wrong_result_exits_with_1_and_is_named(monkeypatch):
    scores = Search.node_scores
    monkeypatch.setattr(Search, "node_scores", lambda *given: scores(*given) * 1.000001)
    result = run(f"validate {OPTIONS} --analysis-only")
    assert result.exit_code == 1
    assert "(own-analysis): importance: score, threshold: expected" in result.stdout
    assert "FAILED: 3 of 4 checks" in result.stdout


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
