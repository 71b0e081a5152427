"""`pysubgroup verify`."""

import json
import re

import pytest

from pysubgroup import SubgroupTree
from pysubgroup.datasets import load_gbsg2
from tests.cli.commands import refused, run, saved
from tests.records.documents import FIXTURES, put, signed
from tests.trials import GBSG2, awkward_trial, fit, fit_gbsg2, formula

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verify")
    tree = fit_gbsg2(cv_repeats=1, max_depth=2, random_state=4)
    tree.bootstrap(3, random_state=5), tree.heterogeneity_test(9, random_state=6)
    tree.importance(2)
    tree.save(folder / "m.json")
    return folder / "m.json", saved(load_gbsg2(), folder)


def different(*arguments):
    text = run("verify", *arguments, code=1).stdout
    assert text.splitlines()[-1].startswith("NOT VERIFIED")
    return re.findall("^(.*): DIFFERENT", text, re.M), text


def test_the_same_data_in_another_shape(files, tmp_path):
    frame = load_gbsg2().sample(frac=1, random_state=0).iloc[:, ::-1].assign(added=range(686))
    lines = run("verify", files[0], saved(frame, tmp_path)).stdout.splitlines()
    assert lines[-5:-1] == [
        "Importance: same",
        "Heterogeneity: same",
        "Shrunken: same",
        "Bootstrap: same",
    ]
    assert lines[-1].startswith("VERIFIED")


def test_a_version_1_record_still_verifies(files):
    run("verify", FIXTURES / "gbsg2.json", files[1])


@pytest.mark.parametrize("kind", ["continuous", "binary", "censored"])
def test_what_a_csv_file_cannot_say_comes_from_the_record(tmp_path, kind):
    frame = awkward_trial(3)
    frame["arm"] = frame["arm"].astype("category").cat.reorder_categories(["C", "B", "A"])
    frame["count"] = frame["count"].astype(int).astype(str).astype("category")
    frame["grade"] = frame["grade"].cat.reorder_categories(["II", "I", "IV", "III"])
    fit(frame, formula(kind), cv_repeats=1, se_rule=0).save(tmp_path / "m.json")
    run("verify", tmp_path / "m.json", saved(frame, tmp_path))


@pytest.mark.parametrize("frame", [load_gbsg2(), load_gbsg2().drop(columns=["progrec", "tsize"])])
def test_a_refit_on_the_important_covariates(files, tmp_path, frame):
    tree = SubgroupTree(cv_repeats=1).fit(frame, GBSG2).refit_important(1)
    tree.bootstrap(2)
    tree.save(tmp_path / "m.json")
    run("verify", tmp_path / "m.json", files[1])


def test_supplied_folds(files, tmp_path):
    frame = load_gbsg2().assign(fold=lambda f: f.index % 3, other=lambda f: f.index % 4)
    fit(frame, f"{GBSG2} - other", folds="fold").save(tmp_path / "m.json")
    arguments = [tmp_path / "m.json", saved(frame, tmp_path)]
    assert "with --folds" in refused("verify", *arguments)
    run("verify", *arguments, "--folds", "fold")
    assert "Scores and pruning" in different(*arguments, "--folds", "other")[0]
    assert "Leave --folds out" in refused("verify", *files, "--folds", "age")


def test_one_changed_cell_fails_even_if_the_tree_stands(files, tmp_path):
    frame = load_gbsg2()
    frame.loc[0, "estrec"] += 1
    parts, text = different(files[0], saved(frame, tmp_path))
    assert "Data" in parts and "Tree: same" in text and "Effects: same" in text
    assert "Not repeated on other data: importance, heterogeneity, shrunken, bootstrap." in text


def test_another_tree_is_named_by_its_rules(files, tmp_path):
    frame = load_gbsg2().assign(progrec=lambda frame: frame["progrec"] * 10)
    _, text = different(files[0], saved(frame, tmp_path))
    assert "recorded only: progrec <= 21\n" in text and "now only: progrec <= 210\n" in text


def test_a_file_that_cannot_give_the_analysis(files, tmp_path):
    parts, text = different(files[0], saved(load_gbsg2().drop(columns="age"), tmp_path))
    assert parts == ["Data"] and "no column 'age'" in text


@pytest.mark.parametrize(
    ("path", "part"),
    [
        ("model.splits.0.threshold", "Tree"),
        ("model.leaves.1.effects.0.effect", "Effects"),
        ("model.overall.effects.0.se", "Effects"),
        ("model.baselines.0.cumulative_hazard.9", "Effects"),
        ("model.nodes.0.scores.2", "Scores and pruning"),
        ("model.pruning.0.cv_loss", "Scores and pruning"),
        ("importance.threshold", "Importance"),
        ("heterogeneity.p_value", "Heterogeneity"),
        ("bootstrap.resamples.2.z.0", "Bootstrap"),
    ],
)
def test_a_result_that_is_off_by_a_millionth(files, tmp_path, path, part):
    value = record = json.loads(files[0].read_text())
    for key in path.split("."):
        value = value[int(key) if key.isdigit() else key]
    changed = signed(put(record, path, value * (1 + 1e-6)), tmp_path / "m.json")
    parts, text = different(changed, files[1])
    assert parts == [part] and f", now {value!r}\n" in text


def test_another_machines_rounding_and_versions_pass_with_a_remark(files, tmp_path):
    record = put(json.loads(files[0].read_text()), "provenance.versions.numpy", "1.0")
    record["model"]["leaves"][0]["effects"][0]["effect"] *= 1 + 1e-12
    text = run("verify", signed(record, tmp_path / "m.json"), files[1]).stdout
    assert "Recorded with numpy 1.0; this is" in text


def test_an_edited_record_is_looked_into(files, tmp_path):
    (tmp_path / "m.json").write_text(files[0].read_text().replace("progrec > 21", "progrec > 12"))
    parts, text = different(tmp_path / "m.json", files[1])
    assert parts == ["Checksum", "Tree", "Effects"] and "recorded only: progrec > 12" in text


def test_what_cannot_be_read_is_bad_input(files, tmp_path):
    assert "not a pysubgroup record" in refused("verify", files[1], files[0])
    assert "There is no file" in refused("verify", files[0], tmp_path / "absent.csv")
