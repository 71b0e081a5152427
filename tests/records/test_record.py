"""Saving and loading."""

import dataclasses
import hashlib
import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import DataError, load
from pysubgroup.datasets import load_gbsg2
from pysubgroup.records import file as record
from pysubgroup.writing import write_atomically
from tests.records.documents import FIXTURES, HEADER, document
from tests.trials import awkward_trial, fit, fit_gbsg2, formula

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")
VERSION_1 = ["gbsg2", "censored", "binary", "continuous"]


def holds(new, old):
    """Whether every value of `old` stands under the same keys in `new`."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def everything(value):
    """Each field with its type, including those that a repr leaves out."""
    if dataclasses.is_dataclass(value):
        return {f.name: everything(getattr(value, f.name)) for f in dataclasses.fields(value)}
    return tuple(map(everything, value)) if isinstance(value, tuple) else repr(value)


@settings(max_examples=25)
@given(
    seed=st.integers(0, 99),
    kind=st.sampled_from(["continuous", "binary", "censored"]),
    n_arms=st.integers(2, 3),
    adjust=st.sampled_from([None, "linear"]),
    cv_folds=st.sampled_from([0, 3]),
)
def test_a_loaded_tree_is_the_saved_one(tmp_path_factory, seed, kind, n_arms, adjust, cv_folds):
    path = tmp_path_factory.getbasetemp() / "round_trip.json"
    options = {"adjust": adjust, "cv_folds": cv_folds, "cv_repeats": 1, "max_depth": 3}
    tree = fit(awkward_trial(seed, n_arms=n_arms), formula(kind), **options)
    if seed % 3:
        tree.bootstrap(2), tree.importance(), tree.heterogeneity_test(3)
    tree.save(path)
    loaded, new = load(path), awkward_trial(seed + 1, n_arms=n_arms).replace("west", "overseas")
    assert everything(loaded.analysis_) == everything(tree.analysis_)
    assert str(loaded) == str(tree)
    assert np.array_equal(loaded.predict(new), tree.predict(new), equal_nan=True)
    if kind == "censored":
        assert loaded.predict_survival(new).equals(tree.predict_survival(new))


@pytest.mark.parametrize(
    "levels",
    [[True, False], [1, 2], [0.1 + 0.2, 1e300], ["1", "Infinity?"], ['"\\\n', "é🙂"], [2**62, 3]],
    ids=repr,
)
def test_labels_keep_their_values_and_types(tmp_path, levels):
    frame = pd.DataFrame({"arm": levels * 20, "g": np.repeat(levels, 20), "y": np.cos(range(40))})
    tree = fit(frame.astype({"g": "category"}), "y ~ arm | g", cv_folds=0, random_state=2**70)
    tree.save(tmp_path / "m.json")
    assert everything(load(tmp_path / "m.json").analysis_) == everything(tree.analysis_)


def test_a_record_does_not_grow_with_the_subjects(tmp_path):
    frame = awkward_trial(0, n=5_000).assign(patient=[f"P-{k}" for k in range(5_000)])
    tree = fit(frame, "cured ~ arm | . - y - time - died", cv_folds=0, max_depth=1)
    tree.heterogeneity_test(19)  # whose every flip is kept
    tree.save(tmp_path / "m.json")
    text = (tmp_path / "m.json").read_text()
    assert "P-" not in text and len(text) < 8_000


@pytest.mark.parametrize("name", VERSION_1)
def test_version_1_is_migrated_whole(tmp_path, name):
    """These files are never regenerated: users hold others like them."""
    load(FIXTURES / f"{name}.json").save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    again["model"]["notices"] = [notice["text"] for notice in again["model"]["notices"]]
    assert again["version"] == 2
    assert holds(again, {k: v for k, v in document(name).items() if k not in HEADER})


@pytest.mark.parametrize("name", VERSION_1[1:])
def test_version_1_predicts_as_its_documented_keys_say(name):
    model, frame = document(name)["model"], awkward_trial(7).replace("west", "overseas")
    splits = {split["node"]: split for split in model["splits"]}
    known = {c["name"]: c["levels"] for c in model["trial"]["covariates"]}
    effects = {leaf["node"]: [e["effect"] for e in leaf["effects"]] for leaf in model["leaves"]}

    def leaf(row, node=1):
        while split := splits.get(node):
            value = row[split["variable"]]
            if pd.isna(value):
                left = split["missing_left"]
            elif split["left_levels"] is None:
                left = split["threshold"] is not None and value <= split["threshold"]
            elif value in known[split["variable"]]:
                left = value in split["left_levels"]
            else:
                left = split["unseen_left"]
            node = 2 * node + (not left)
        return node

    tree, nodes = load(FIXTURES / f"{name}.json"), [*map(leaf, frame.to_dict("records"))]
    assert tree.apply(frame).tolist() == nodes and set(nodes) == set(effects)
    assert np.array_equal(tree.predict(frame), [effects[node] for node in nodes])


def test_the_version_1_record_of_gbsg2():
    tree = load(FIXTURES / "gbsg2.json")
    assert np.bincount(tree.apply(load_gbsg2())).tolist() == [0, 0, 281, 405]
    assert tree.subgroups_["effect"].tolist() == pytest.approx([-0.1177489939, -0.6501129866])
    assert tree.analysis_.provenance.data_hash == fit_gbsg2().analysis_.provenance.data_hash


def test_the_checksum_is_as_documented():
    def number(text):
        return int(float(text)) if float(text).is_integer() else float(text)

    content = json.loads((FIXTURES / "binary.json").read_text(), parse_float=number)
    recorded = [content.pop(key) for key in HEADER][-1]
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    assert hashlib.sha256(text.encode()).hexdigest() == recorded


def test_every_key_is_documented(tmp_path):
    def keys(value):
        for key, item in value.items() if isinstance(value, dict) else ():
            yield key
            if key not in (
                "versions",
                "ordered",
                "settings",
                "roles",
                "reading",
                "labels",
                "fields",
            ):
                yield from keys(item)
        for item in value if isinstance(value, list) else ():
            yield from keys(item)

    page = (Path(__file__).parents[2] / "docs" / "records.md").read_text(encoding="utf-8")
    model = formula("censored").replace("arm", "arm + grade + strata(region)")
    tree = fit(awkward_trial(0), model, cv_repeats=1)
    tree.bootstrap(2), tree.importance(n_permutations=20), tree.save(tmp_path / "m.json")
    records = [json.loads((tmp_path / "m.json").read_text()), *map(document, VERSION_1)]
    used = {key for each in records for key in keys(each)}
    assert used - set(re.findall(r"`(\w+)`", page)) == set()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_record_survives_an_editor(tmp_path, encoding):
    text = json.dumps(document("gbsg2"), indent="\t", sort_keys=True).replace(".0,", ",")
    text = re.sub(r'(": \d+),', r"\1.0,", text) if encoding == "utf-16" else text
    (tmp_path / "m.json").write_bytes(f"\n{text}\n".replace("\n", "\r\n").encode(encoding))
    assert str(load(tmp_path / "m.json")) == str(load(FIXTURES / "gbsg2.json"))


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "m.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(DataError, match=r"Cannot write .*no space left"):
        load(FIXTURES / "gbsg2.json").save(tmp_path / "m.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_replaced_file_keeps_its_permissions_and_links(tmp_path):
    (tmp_path / "private").touch(0o600)
    (tmp_path / "link").symlink_to("private")
    write_atomically(tmp_path / "link", "é")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "private").read_bytes() == "é".encode()
    assert (tmp_path / "private").stat().st_mode & 0o777 == 0o600


def test_nothing_is_written_that_could_not_be_read(tmp_path, monkeypatch):
    tree = load(FIXTURES / "gbsg2.json")
    monkeypatch.setattr(record, "MAX_RECORD_BYTES", 1_000)
    with pytest.raises(DataError, match="larger than the limit"):
        tree.save(tmp_path / "m.json")
    assert list(tmp_path.iterdir()) == []
