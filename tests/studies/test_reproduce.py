"""Every study at its quick size, through the command."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from pysubgroup import DataError, SubgroupTree, datasets, studies
from pysubgroup.studies import accuracy, bias, gbsg2, methods
from pysubgroup.studies.reproduction import STUDIES
from pysubgroup.studies.runner import run_stream
from pysubgroup.studies.study import Plan
from tests.cli.commands import run


def values(result, measure):
    return result.table[result.table["measure"] == measure].set_index(["design", "method"])["value"]


@pytest.mark.parametrize("name", STUDIES)
def test_quick_study(name, tmp_path):
    done = run("reproduce", name, "--quick", "--out", tmp_path)
    table = pd.read_csv(tmp_path / f"{name}-quick.csv", index_col=["design", "method", "measure"])
    study = STUDIES[name]
    assert set(table.index.unique("method")) == set(study.methods)
    assert table["published"].dropna().to_dict() == pytest.approx(study.published)
    assert np.isfinite(table.loc[table["runs"] > 0, "value"]).all()
    assert {panel.measure for panel in study.panels} <= set(table.index.unique("measure"))
    _, printed, *_ = done.stdout.split("\n\n")
    assert len(printed.splitlines()) == 1 + len(table)
    assert "quick size" in done.stdout
    assert imread(tmp_path / f"{name}-quick.png").std() > 0
    assert json.loads((tmp_path / f"{name}-quick.json").read_text())["seed"] == 0


def test_the_command_resumes_and_passes_its_options_on(tmp_path):
    command = ["reproduce", "bias", "--methods", "GS, gi", "--seed", 3, "--out", tmp_path, "--runs"]
    run(*command, 2)
    done = run(*command, 3, "--progress")
    assert "40 of 60 runs are done" in done.stderr
    assert "20/20" in done.stderr
    fresh = studies.reproduce("bias", methods=["gi", "gs"], runs=3, random_state=3)
    assert done.stdout == f"{fresh}\n"
    runs = pd.read_csv(tmp_path / "bias-runs.csv")
    means = runs.groupby(["design", "method"], sort=False)["first type chosen"].mean()
    assert pd.read_csv(tmp_path / "bias.csv")["value"].tolist() == pytest.approx(means.tolist())


def test_gbsg2_gives_what_a_users_fit_gives_and_the_figure_shows_it():
    result = studies.reproduce("gbsg2", methods="gi", runs=5)
    tree = SubgroupTree().fit(datasets.load_gbsg2(), "Surv(time, cens) ~ horTh | .")
    lower = tree.bootstrap(5).intervals()["hazard_ratio_lower"].tolist()
    assert values(result, "bootstrap lower limit").tolist() == lower
    assert values(result, "size").to_dict() == {
        ("progrec <= 21", "gi"): 274,
        ("progrec > 21", "gi"): 398,
    }
    drawn = [list(line.get_xdata()) for line in result.plot().axes[0].lines]
    assert lower in drawn
    assert [0.55, 0.29] in drawn


def test_a_published_leaf_that_is_not_found_stays_in_the_table():
    (cell,) = STUDIES["gbsg2"].cells(Plan(("gi",)))
    rows = STUDIES["gbsg2"].summarise(cell, [{"age <= 50: size": 300}])
    assert rows["age <= 50", "gi", "size"].value == 300
    assert np.isnan(rows["progrec <= 21", "gi", "size"].value)


def test_the_error_of_a_bootstrap_sd_matches_its_spread():
    samples = np.random.default_rng(0).laplace(size=(500, 2_000))
    assert gbsg2._error_of_sd(samples).mean() == pytest.approx(samples.std(axis=0).std(), rel=0.1)


def test_names_cannot_tilt_the_bias_study(monkeypatch):
    def share():
        runs = [bias.simulate(run_stream(0, "", k), "Cont", "Cat3", "gi") for k in range(400)]
        return np.mean([run["first type chosen"] for run in runs])

    monkeypatch.setattr(bias, "root_variable", lambda *_: "X1")
    assert share() == pytest.approx(0.5, abs=0.075)
    monkeypatch.setattr(bias, "root_variable", lambda _, f, *__: f.nunique().idxmax())
    assert share() == 1


def test_a_large_trial_gives_the_right_subgroup_and_the_ceiling_names_it():
    assert accuracy.simulate(run_stream(0, "", 0), "M1", 20_000, 6, "gi") == pytest.approx(
        {"accuracy": 1, "non-trivial tree": 1, "X1 or X2 at level 1": 1, "X1 or X2 at level 2": 1}
    )
    assert set(accuracy.simulate_ceiling(run_stream(0, "", 0), 5_000, 20).values()) == {1}


def test_a_missing_library_is_a_notice_unless_its_method_was_asked_for(monkeypatch):
    monkeypatch.setattr(methods, "find_spec", lambda name: None)
    monkeypatch.setitem(STUDIES, "timing", replace(STUDIES["timing"], methods=("gi", "vt")))
    result = studies.reproduce("timing", quick=True)
    assert set(result.table["method"]) == {"gi"}
    assert "vt cannot be run here" in str(result)
    with pytest.raises(DataError, match="`forest` extra"):
        studies.reproduce("timing", methods="gi,vt", quick=True)


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        ("power", {}, "gbsg2, bias, accuracy"),
        ("coverage", {"methods": "gc"}, "one of gi, gs, effect, not 'gc'"),
        ("coverage", {"methods": []}, "one of gi, gs"),
        ("coverage", {"runs": 0}, "runs"),
        ("coverage", {"runs": 10**9}, "runs"),
        ("gbsg2", {"runs": 1}, "resamples"),
        ("coverage", {"random_state": -1}, "seed"),
        ("coverage", {"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(study, options, message, tmp_path):
    with pytest.raises(DataError, match=message):
        studies.reproduce(study, out=tmp_path / "results", **options)
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_made_is_refused_before_the_runs(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DataError, match="Cannot write"):
        studies.reproduce("coverage", out=tmp_path / "file")


def test_the_folder_may_start_at_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    studies.reproduce("bias", methods="gi", runs=1, out="~/results")
    assert not (tmp_path / "~").exists()
    assert {"bias.csv", "checkpoints"} <= {path.name for path in (tmp_path / "results").iterdir()}
