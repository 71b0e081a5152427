"""Excel, SAS, Stata, SPSS, R and Parquet files."""

import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from pysubgroup import DataError, read_table
from pysubgroup.data import fingerprint
from pysubgroup.datasets import load_gbsg2
from tests.data.samples import listed, prepare_gbsg2, quietly, read, said

GBSG2 = load_gbsg2()
PLAIN = GBSG2.astype(dict.fromkeys(["horTh", "menostat", "tgrade"], object))
FILES = ["g.xlsx", "g.xpt", "g8.xpt", "g.dta", "g.sav", "g.parquet", "g.rds", "g.rda"]
R_SCRIPT = """
data(GBSG2, package = "TH.data")
saveRDS(GBSG2, "g.rds")
save(GBSG2, file = "g.rda", compress = "xz")
odd <- data.frame(
  f = factor(c("lo", NA, "hi"), c("lo", "hi"), ordered = TRUE), i = c(1L, NA, 3L),
  x = c(0.1 + 0.2, NA, NaN), b = c(TRUE, NA, FALSE), s = c("NA", NA, "caf\\u00e9"),
  d = as.Date(c("2020-01-31", NA, "1960-01-01")), p = as.POSIXct(c("2020-01-31", NA, NA), "UTC")
)
class(odd) <- c("tbl_df", "tbl", "data.frame")
save(GBSG2, odd, file = "two.RData")
shaped <- data.frame(f = addNA(factor(c("a", NA, "b"))))
shaped$z <- scale(c(1, 2, 3))
shaped$h <- structure(c(1, 2, 9), class = c("haven_labelled_spss", "haven_labelled"))
saveRDS(shaped, "shaped.rds")
attr(shaped$h, "na_values") <- 9
saveRDS(shaped, "declared.rds")
GBSG2$s <- survival::Surv(GBSG2$time, GBSG2$cens)
saveRDS(GBSG2, "surv.rds")
saveRDS(1:3, "vector.rds")
saveRDS(data.frame(a = 1, a = 2, check.names = FALSE), "repeats.rds")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    GBSG2.to_excel(folder / "g.xlsx", index=False)
    pyreadstat.write_xport(PLAIN, str(folder / "g.xpt"), file_format_version=5)
    pyreadstat.write_xport(PLAIN, str(folder / "g8.xpt"), file_format_version=8)
    GBSG2.to_stata(folder / "g.dta", write_index=False)
    pyreadstat.write_sav(PLAIN, str(folder / "g.sav"))
    GBSG2.to_parquet(folder / "g.parquet")
    subprocess.run(["Rscript", "-"], input=R_SCRIPT, text=True, cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_clean_result(folder, name):
    frame = quietly(read_table, folder / name)
    assert fingerprint(prepare_gbsg2(frame)) == fingerprint(prepare_gbsg2(GBSG2))


@pytest.mark.parametrize("name", FILES)
# A transport file cut exactly between two rows and two 80-byte cards would be a valid one.
@pytest.mark.parametrize("end", [160, 2400, -480, -333])
def test_a_truncated_file_is_refused(folder, tmp_path, name, end):
    with pytest.raises(DataError, match="truncated"):
        read(tmp_path, (folder / name).read_bytes()[:end], name)


@pytest.mark.parametrize("name", FILES)
def test_text_under_a_binary_name_is_refused(tmp_path, name):
    with pytest.raises(DataError, match=r"not in .* format"):
        read(tmp_path, "a,b\n1,2\n", name)


def test_content_outranks_the_name(folder, tmp_path):
    assert read(tmp_path, (folder / "g.xlsx").read_bytes(), "g.csv").shape == (686, 10)
    assert read(tmp_path, "a\tb\n1\t2\n", "export.xls").shape == (1, 2)


def test_sas7bdat():
    # Written from these values by the ReadStat command line.
    frame = read_table(Path(__file__).with_name("small.sas7bdat"))
    assert {name: listed(frame[name]) for name in frame} == {
        "time": [0, 0.1 + 0.2, 12.5, None],
        "cens": [0, 1, 1, 0],
        "arm": ["no", "yes", None, "yes"],
    }


def test_a_transport_file_in_windows_text_or_with_two_members(tmp_path):
    path = tmp_path / "t.xpt"
    pyreadstat.write_xport(
        pd.DataFrame({"v": ["cafe"], "n": 1.0}), str(path), file_format_version=5
    )
    content = path.read_bytes()
    frame = read(tmp_path, content.replace(b"cafe", b"caf\xe9"), "t.xpt")
    assert frame["v"].tolist() == ["café"]
    assert "Windows-1252" in said(frame)
    with pytest.raises(DataError, match="several data sets"):
        read(tmp_path, content + content[240:], "t.xpt")


def test_value_labels_and_missing_codes(tmp_path):
    path = tmp_path / "labels.sav"
    pyreadstat.write_sav(
        pd.DataFrame({"pain": [2, 1, 9], "age": [40, 90, -1]}),
        str(path),
        variable_value_labels={"pain": {1: "some", 2: "much", 9: "?"}, "age": {90: "90 or more"}},
        variable_measure={"pain": "ordinal"},
        missing_ranges={"pain": [9]},
    )
    frame = quietly(read_table, path, missing=-1)
    assert frame["pain"].dtype == pd.CategoricalDtype(["some", "much"], ordered=True)
    assert (listed(frame["pain"]), listed(frame["age"])) == (["much", "some", None], [40, 90, None])
    assert len(frame.attrs["notices"]) == 4


@pytest.mark.parametrize("missing", [9, "unknown"])
@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_a_labelled_value_is_missing_by_its_code_or_its_label(tmp_path, suffix, missing):
    path = tmp_path / f"labels.{suffix}"
    labels = {"smoker": {0: "no", 1: "yes", 9: "unknown"}}
    write = getattr(pyreadstat, f"write_{suffix}")
    write(pd.DataFrame({"smoker": [1, 9, 0]}), str(path), variable_value_labels=labels)
    assert listed(quietly(read_table, path, missing=missing)["smoker"]) == ["yes", None, "no"]


def test_a_missing_code_in_single_precision_or_beside_nested_values(tmp_path):
    frame = pd.DataFrame({"v": [999.9, 2.5]}, dtype="float32")
    frame.to_stata(tmp_path / "f.dta", write_index=False)
    frame.assign(visits=[[1, 2], [3]]).to_parquet(tmp_path / "f.parquet")
    for name in ("f.dta", "f.parquet"):
        assert listed(quietly(read_table, tmp_path / name, missing=999.9)["v"]) == [None, 2.5]


def test_r_columns_made_by_scale_addna_and_haven(folder):
    frame = read_table(folder / "shaped.rds")
    expected = {"f": ["a", None, "b"], "z": [-1, 0, 1], "h": [1, 2, 9]}
    assert {name: listed(frame[name]) for name in frame} == expected
    declared = quietly(read_table, folder / "declared.rds")
    assert listed(declared["h"]) == [1, 2, None] and "declares missing" in said(declared)


def test_r_types(folder):
    frame = read_table(folder / "two.RData", sheet="odd")
    assert frame["f"].dtype == pd.CategoricalDtype(["lo", "hi"], ordered=True)
    assert {name: listed(frame[name]) for name in frame} == {
        "f": ["lo", None, "hi"],
        "i": [1, None, 3],
        "x": [0.1 + 0.2, None, None],
        "b": [True, None, False],
        "s": ["NA", None, "café"],
        "d": [pd.Timestamp("2020-01-31"), None, pd.Timestamp("1960-01-01")],
        "p": [pd.Timestamp("2020-01-31"), None, None],
    }


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("two.RData", "'GBSG2', 'odd'.*`sheet`"),
        ("surv.rds", "Column 's' is a Surv object"),
        ("vector.rds", "no data frame"),
        ("repeats.rds", "More than one column is named 'a'"),
    ],
)
def test_r_refusals(folder, name, message):
    with pytest.raises(DataError, match=message):
        read_table(folder / name)


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["About this file"])
    data = book.create_sheet("Data")
    for row in (["Title"], [], ["a", "v"], [1, 1.234], [2, 712], [3, "#DIV/0!"], [4, "NA"]):
        data.append(row)
    book.save(path)
    for options in ({"sheet": "Data", "header_row": 3}, {"sheet": 2}, {}):
        frame = quietly(read_table, path, **options)
        assert listed(frame["v"]) == [1.234, 712, None, None]
    for notice in ("Sheet 'Data' was read", "error cells", "Line 3 was read as the header"):
        assert notice in said(frame)
    with pytest.raises(DataError, match="Did you mean 'Data'"):
        read_table(path, sheet="Dat")


def test_a_hidden_sheet_is_passed_over_with_a_notice(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        PLAIN.head(3).to_excel(book, sheet_name="shown", index=False)
        PLAIN.to_excel(book, sheet_name="locked", index=False)
        book.sheets["locked"].sheet_state = "hidden"
    frame = quietly(read_table, tmp_path / "book.xlsx")
    assert len(frame) == 3 and "chooses among 'shown', 'locked'" in said(frame)


def test_a_named_parquet_index_is_a_column(tmp_path):
    GBSG2.set_index("age").to_parquet(tmp_path / "g.parquet")
    assert read_table(tmp_path / "g.parquet")["age"].tolist() == GBSG2["age"].tolist()


@pytest.mark.parametrize(
    ("name", "module"),
    [
        ("g.xlsx", "python_calamine"),
        ("g.xpt", "pyreadstat"),
        ("g.parquet", "pyarrow.parquet"),
    ],
)
def test_a_missing_library_names_the_extra(folder, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(DataError, match=r"pysubgroup-guide\[files\]"):
        read_table(folder / name)
