"""Files that are no sound record get a refusal that names the cause."""

import json
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import DataError, load
from pysubgroup.records.file import MAX_RECORD_BYTES
from pysubgroup.reporting.export.json_results import format_json
from tests.records.documents import FIXTURES, document, put, signed
from tests.trials import awkward_trial

SOUND = (FIXTURES / "gbsg2.json").read_bytes()
FILES = {
    "empty": (b" \n", "empty"),
    "csv": (b"a,b\n1,2\n", "not a pysubgroup record"),
    "pickle": (pickle.dumps({"a": 1}), "not a pysubgroup record"),
    "list": (b"[" * 100_000, "not a pysubgroup record"),
    "printed json": (b'{"splits": [], "subgroups": []}', "not a pysubgroup record"),
    "truncated": (SOUND[: len(SOUND) // 2], "truncated or damaged.*line"),
    "twice": (SOUND * 2, "truncated or damaged"),
    "bad byte": (SOUND.replace(b"progrec", b"pro\xffrec"), "not utf-8"),
    "deep": (b'{"a":' * 100_000, "nested"),
    "digits": (SOUND.replace(b'"n": 686', b'"n": ' + b"9" * 100_000), "digits"),
    "newer": (SOUND.replace(b'"version": 1', b'"version": 3'), "version 3 record.*upgrade"),
    "no version": (SOUND.replace(b'"version": 1', b'"version": true'), "no valid version"),
    "repeated key": (SOUND.replace(b'"n": 686', b'"n": 1, "n": 686'), "'n' is repeated"),
    "edited": (SOUND.replace(b'"threshold": 21.0', b'"threshold": 22.0'), "checksum"),
    "lost key": (SOUND.replace(b'"n_input": 686,', b""), "model lacks 'n_input'"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file(tmp_path, name):
    content, cause = FILES[name]
    (tmp_path / "m.json").write_bytes(content)
    with pytest.raises(DataError, match=rf"Cannot read .*m\.json'\. .*{cause}"):
        load(tmp_path / "m.json")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "m.json").open("wb") as file:
        file.truncate(MAX_RECORD_BYTES + 1)
    with pytest.raises(DataError, match="limit of 256 MiB"):
        load(tmp_path / "m.json")


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("model.splits.0.threshold", "21", r"model.splits\[0\].threshold must be a number"),
        ("model.splits.0.threshold", float("nan"), "must be a number"),
        ("model.splits.0.missing_left", 0, "must be true or false"),
        ("model.splits.0.node", 2, "no parent"),
        ("model.splits.0.node", 2**40, "deeper than 30"),
        ("model.splits.0.variable", "bmi", "unknown covariate"),
        ("model.splits.0.variable", "tgrade", "does not suit"),
        ("model.splits", [], "leaves are not those of the splits"),
        ("model.leaves.0.arms.1.baseline", 1, "baseline is absent"),
        ("model.leaves.0.n", 280, "do not add up"),
        ("model.trial.arms", ["yes", "no"], "arms are not the trial's"),
        ("model.baselines.0.time.0", 1e9, "out of order"),
        ("model.settings.method", "cart", "method must be"),
        ("model.rows", [], "unknown 'rows'"),
        ("model.notices", json.loads("[" * 200 + "]" * 200), "must be text"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_impossible_record_with_a_right_checksum(tmp_path, path, value, cause):
    with pytest.raises(DataError, match=f"damaged: .*{cause}"):
        load(signed(put(document("gbsg2"), path, value), tmp_path / "m.json"))


def paths(value, path=""):
    """The path of each value, with only the first two items of a list."""
    items = value.items() if isinstance(value, dict) else ()
    for key, item in enumerate(value[:2]) if isinstance(value, list) else items:
        yield f"{path}{key}"
        yield from paths(item, f"{path}{key}.")


PLACES = [(name, path) for name in ("censored", "binary") for path in paths(document(name))]
VALUES = [None, True, -1, 0, 1, 3, 2**31, 1e308, 10**400, "", "Infinity", "age", [], ["B"], {}]
NEW_ROWS = awkward_trial(5, n=40)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=150)
@given(st.sampled_from(PLACES), st.sampled_from(VALUES))
def test_any_change_is_refused_or_harmless(tmp_path_factory, place, value):
    path = tmp_path_factory.getbasetemp() / "changed.json"
    try:
        tree = load(signed(put(document(place[0]), place[1], value), path))
    except DataError as error:
        assert len(str(error)) < 600
        return
    assert set(tree.apply(NEW_ROWS)) <= set(tree.subgroups_["node"])
    assert "Overall" in str(tree) and json.loads(format_json(tree.analysis_))["splits"]
    if place[0] == "censored":
        assert len(tree.predict_survival(NEW_ROWS, [3], arm="A")) == len(NEW_ROWS)
