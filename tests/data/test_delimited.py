"""CSV and TSV files as people save them."""

import codecs
import contextlib
import csv
import gzip
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import DataError, DataWarning, read_table
from pysubgroup.data import fingerprint
from pysubgroup.data.read import grid, text
from pysubgroup.datasets import load_gbsg2
from tests.data.samples import listed, prepare_gbsg2, read, said

FRAME = load_gbsg2().assign(
    tsize=lambda f: f["tsize"] / 10,
    menostat=lambda f: f["menostat"].cat.rename_categories(["Pré", "Post, or “late”"]),
)


def saved(**options):
    return FRAME.to_csv(**{"index": False, "lineterminator": "\n", **options})


CLEAN = saved()
HEADER, BODY = CLEAN.split("\n", 1)
WAYS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": saved(sep="\t").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": saved(lineterminator="\r\n").encode("cp1252"),
    "carriage returns": saved(lineterminator="\r"),
    "decimal commas": saved(sep=";", decimal=","),
    "quoted decimal commas": saved(decimal=","),
    "tabs with decimal commas": saved(sep="\t", decimal=","),
    "pipes": saved(sep="|"),
    "spaces": saved(sep=" "),
    "declared delimiter": "sep=;\n" + saved(sep=";"),
    "all quoted": saved(quoting=csv.QUOTE_ALL),
    "padded cells": saved(sep=";", quoting=csv.QUOTE_NONNUMERIC).replace(";", " ; "),
    "title rows": "Breast cancer trial\nExported,2024\n\n" + CLEAN,
    "padded title": "Table 1" + "," * 9 + "\n" + "," * 9 + "\n" + CLEAN,
    "grouping header": "Arm,Baseline" + "," * 7 + "Outcome,\n" + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\nyes", "\n\n,,,\nyes") + "\n\n",
    "footer": CLEAN + "Total,,,,,,,,771400,299\n\nSource: the study group\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters in the body": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "padded header": HEADER.replace(",", " , ") + "\n" + BODY,
    "recased header": HEADER.upper() + "\n" + BODY,
    "index column": saved(index=True),
    "row names": saved(sep="\t", index=True, index_label=False),
    "no last newline": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),  # or test ids would differ between processes
}
COVARIATES = ["age", "menostat", "tsize", "tgrade", "pnodes", "progrec", "estrec"]


@pytest.mark.parametrize("way", WAYS)
def test_each_way_gives_the_clean_result(tmp_path, way):
    covariates = COVARIATES if way == "recased header" else None
    trial = prepare_gbsg2(read(tmp_path, WAYS[way]), covariates=covariates)
    assert fingerprint(trial) == fingerprint(prepare_gbsg2(FRAME))


@pytest.mark.parametrize(
    ("way", "notice"),
    [
        ("windows-1252", "read as Windows-1252"),
        ("decimal commas", "decimal marks in 'tsize'"),
        ("title rows", "Line 4 was read as the header"),
        ("blank rows", "Skipped 492 blank lines"),
        ("footer", "line 688 ('Total')"),
        ("padded header", "Spaces were trimmed"),
    ],
)
def test_what_was_done_is_told(tmp_path, way, notice):
    frame = read(tmp_path, WAYS[way])
    assert notice in said(frame)
    assert prepare_gbsg2(frame).notices[0] == frame.attrs["notices"][0]
    with pytest.warns(DataWarning) as warned:
        read_table(tmp_path / "trial.csv")
    assert tuple(str(w.message) for w in warned) == frame.attrs["notices"]
    assert warned[0].filename == __file__


def test_a_clean_file_has_no_notices_and_plain_dtypes(tmp_path):
    frame = read(tmp_path, CLEAN)
    assert said(frame) == ""
    pd.testing.assert_frame_equal(frame, pd.read_csv(tmp_path / "trial.csv"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        (CLEAN[:-10], "Line 687 has . cells.*truncated"),
        ('a,b\n1,"two', "quotation mark on line 2.*truncated"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
        ("a,b,c\nlow dose,1,2\nhigh do", "Line 3 has 1 cell.*truncated"),
        (WAYS["gzip"][:-20], "truncated"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "Line 3 has 3 cells"),
        ("id,b\n1,2,5\n2,4,5\n", "Line 2 has 3 cells"),
        ("a,b,a \n1,2,3\n", "More than one column is named 'a'"),
        (BODY, "no row of column names"),
        (bytes(range(256)) * 4, "binary"),
        (b"a,b\n1,\x002\n", "binary.*line 2"),
        (b"a,b\n1,caf\xc3\xa9\n2,caf\xe9\n", "UTF-8 but for line 3"),
        ("<html><table></table></html>", "HTML"),
        ('[{"a": 1, "b": 2}]', "JSON"),
        ("a;b\n1;1.814\n2;2.018\n", "could be 1.814 or 1814.*`decimal`"),
        ("a,b\n1,1.814\n2,712\n3,448\n4,772\n", "could be 1.814 or 1814"),
        ('a,b\n1,"1,814"\n2,712\n', "could be 1.814 or 1814"),
        ("a\tb\n1.814\t1,234\n72\t2,345\n", "'b', '1,234' could be 1.234 or 1234"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, message):
    with pytest.raises(DataError, match=rf"trial\.csv.*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a,v\n1,1.5\n2,NA\n3,.\n4,N/A\n5,\n", {}, [1.5, None, None, None, None]),
        ("a,v\n1,-99.0\n2,NA\n3,4\n", {"missing": -99}, [None, None, 4]),
        ("a,v\n1,EU\n2,NA\n", {}, ["EU", "NA"]),
        ("a,v\n1,EU\n2,NA\n", {"missing": "NA"}, ["EU", None]),
        ("a,v\n1,Male\n2,NA\n", {}, ["Male", None]),
        ("a,v\n1,Male\n2,NA\n3,\n", {"missing": []}, ["Male", "NA", None]),
        ("v,a\nNA,1\n", {"missing": []}, ["NA"]),
        ("v,a\nNA,1\n", {}, [None]),
        ('a,v\n1.5,"9,999"\n2,7\n', {"missing": 9999}, [None, 7]),
        ("a;v\n1;-99,0\n2;7,5\n", {"missing": -99}, [None, 7.5]),
        ("a,v\n1,None\n2,null\n", {}, ["None", "null"]),
        ("a,v\n1,007\n2,12\n", {}, ["007", "12"]),
        ("a,v\n1,12345678901234567891\n", {}, ["12345678901234567891"]),
        ("a,v\n1,TRUE\n2,false\n3,NA\n", {}, [True, False, None]),
        ("a,v\n1,<5\n2,7\n", {}, ["<5", "7"]),
        ("a,v\n1,1.814\n2,2.018\n", {}, [1.814, 2.018]),
        ("a;v\n1;1.814\n2;712\n", {"decimal": ","}, [1814, 712]),
        ("a;v\n1;1.814\n2;712\n", {"decimal": "."}, [1.814, 712]),
        ("a;v\n1,5;1,814\n2;2,018\n", {}, [1.814, 2.018]),
        ('a,v\n1.5,"1,814"\n2,712\n', {}, [1814, 712]),
        ("a;v\n1;1.814,5\n2;1 000\n", {}, [1814.5, 1000]),
        ('a,v\n1,"two\nlines, ""quoted"" , too"\n', {}, ['two\nlines, "quoted" , too']),
        ("v\n1\n2\n", {}, [1, 2]),
        ("v\nlow dose\nhigh dose\n", {}, ["low dose", "high dose"]),
        ("a,v\n", {}, []),
        ("v,2019,2020\n1,2,3\n", {}, [1]),
        ("one,two\na:v\n1:2\n", {"delimiter": ":", "header_row": 2}, [2]),
        ("a,v\n1,Да\n".encode("cp1251"), {"encoding": "cp1251"}, ["Да"]),
        ("v,a,b\nlow dose,1,2\nlow dose,,\n", {}, ["low dose", "low dose"]),
        ("v,a\ntotal,1\npartial,2\ntotal,3\n", {}, ["total", "partial", "total"]),
    ],
)
def test_cells(tmp_path, content, options, expected):
    assert listed(read(tmp_path, content, **options)["v"]) == expected


def test_how_na_was_read_is_told(tmp_path):
    frame = read(tmp_path, "area,sex\nEU,F\nNA,NA\n")
    assert "read as a region in 'area'" in said(frame)
    assert "read as missing: 'NA' in 'sex'" in said(frame)


def test_na_alone_in_a_column_is_read_as_among_words(tmp_path):
    frame = read(tmp_path, "region,sex\nNA,NA\n")
    assert (listed(frame["region"]), listed(frame["sex"])) == (["NA"], [None])
    assert "read as missing: 'NA' in 'sex'" in said(frame)


def test_each_missing_code_is_told_with_its_columns(tmp_path):
    frame = read(tmp_path, "a,b,c\n-99.0,{},1\n2,-99,3\n", missing=[-99, "{}", 7])
    assert frame.attrs["notices"] == (
        "The missing code '-99' was found in 'a', 'b'.",
        "The missing code '{}' was found in 'b'.",
    )


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.floats(allow_nan=False), min_size=1), st.sampled_from(".,"))
def test_floats_round_trip_exactly(values, decimal):
    content = pd.DataFrame({"a": 0.5, "v": values}).to_csv(index=False, sep=";", decimal=decimal)
    with tempfile.TemporaryDirectory() as folder:
        frame = read(Path(folder), content, decimal=decimal)
    np.testing.assert_array_equal(frame["v"], values)


PIECES = [*'ab10.,;"\t\n\n -e#\r', "NA", "1.234", "é", "true", "Total", "sep=", "inf"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_any_text_gives_named_columns_or_a_data_error(content):
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(DataError):
        names = list(read(Path(folder), content).columns)
        assert names
        assert all(name == name.strip() != "" for name in names)


def test_a_file_of_many_chunks(tmp_path, monkeypatch):
    whole = read(tmp_path, CLEAN)
    monkeypatch.setattr(grid, "_CHUNK_CELLS", 70)
    pd.testing.assert_frame_equal(read(tmp_path, CLEAN), whole)


def test_paths_and_options(tmp_path):
    read(tmp_path, CLEAN)
    for path, options, message in (
        (tmp_path / "trail.csv", {}, "Did you mean 'trial.csv'"),
        (tmp_path, {}, "folder"),
        ((tmp_path / "trial.csv").as_uri(), {}, "Only local files"),
        (tmp_path / "trial.csv", {"encoding": "runic"}, "unknown"),
        (tmp_path / "trial.csv", {"decimal": ";"}, "`decimal`"),
        (tmp_path / "trial.csv", {"delimiter": ";;"}, "`delimiter`"),
        (tmp_path / "trial.csv", {"header_row": 0}, "`header_row`"),
        (tmp_path / "trial.csv", {"sheet": 1}, "`sheet`"),
    ):
        with pytest.raises(DataError, match=message):
            read_table(path, **options)


@pytest.mark.parametrize("way", ["clean", "gzip"])
def test_the_size_limit(tmp_path, monkeypatch, way):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", len(CLEAN) // 2)
    with pytest.raises(DataError, match="larger than the limit"):
        read(tmp_path, WAYS[way])
