"""A program written against a release keeps working, with the same numbers and saved files.

This shows "the same as before". That the numbers are right is for the other tests to show.
"""

import gzip
import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from pysubgroup import DataError, load
from pysubgroup.cli.app import app
from tests.release import analyses, surface

RELEASES = {
    path.parent.name: json.loads(gzip.decompress(path.read_bytes()))
    for path in sorted(Path(__file__).parent.glob("*/snapshot.json.gz"))
}
RECORDS = sorted(Path(__file__).parent.glob("*/*.json"))
NO_DEFAULT = "<class 'inspect._empty'>"


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_arguments_still_exist(release):
    now = surface.python_surface()
    for name, before in RELEASES[release]["python"].items():
        assert name in now
        if before is None:
            continue
        positional = [each[0] for each in before if each[1].startswith("POSITIONAL")]
        assert [each[0] for each in now[name]][: len(positional)] == positional, name
        for parameter, kind, default in now[name]:
            is_optional = default != NO_DEFAULT or kind.startswith("VAR_")
            assert is_optional or [parameter, kind, default] in before, (name, parameter)
        defaults = {parameter: default for parameter, _, default in now[name]}
        for parameter, _, default in before:
            assert parameter in defaults, (name, parameter)
            assert default in (NO_DEFAULT, defaults[parameter]), (name, parameter)


@pytest.mark.parametrize("release", RELEASES)
def test_commands_and_flags_still_exist(release):
    now = surface.command_surface()
    for command, before in RELEASES[release]["commands"].items():
        assert {flag: now[command].get(flag) for flag in before} == before
        assert not [flag for flag in now[command].keys() - before.keys() if now[command][flag][0]]


@pytest.mark.parametrize(
    ("release", "name"), [(key, name) for key in RELEASES for name in RELEASES[key]["analyses"]]
)
def test_analyses_give_the_same_numbers(release, name):
    now = analyses.run(name)
    for key, before in RELEASES[release]["analyses"][name].items():
        if key == "notices":  # a release may say more
            assert set(before["text"]) <= set(now[key]["text"])
            continue
        for column, values in before.items():
            if values and all(isinstance(value, float) for value in values):
                values = pytest.approx(values, rel=1e-8, abs=1e-10, nan_ok=True)
            assert now[key][column] == values, (key, column)


@pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")
@pytest.mark.parametrize("path", RECORDS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_records_load_print_predict_and_verify(path, tmp_path):
    tree, saved = load(path), pd.read_csv(path.with_suffix(".csv"), float_precision="round_trip")
    assert tree.subgroups_["effect"].tolist() == saved["effect"].tolist()
    assert all(rule in str(tree) for rule in saved["rule"])
    assert ("do not allow for that selection" in str(tree)) == (path.stem == "binary")
    sizes = pd.Series(tree.apply(analyses.trial())).value_counts()
    assert sizes[saved["node"]].tolist() == saved["n"].tolist()
    with pytest.raises(DataError, match="which the fit read as missing"):
        tree.apply(pd.read_csv(analyses.TRIAL))
    tree.save(tmp_path / "again.json")
    for record in (path, tmp_path / "again.json"):
        arguments = ["verify", str(record), str(analyses.TRIAL), "--missing=-99"]
        done = CliRunner().invoke(app, arguments)
        assert done.exit_code == 0, done.output
