"""What SAS, Stata, SPSS, Excel, GUIDE and Dataset-JSON files hold besides plain cells."""

import datetime
import gzip
import json
import pickle
import zipfile
import zlib

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from pysubgroup import DataError, read_guide, read_table
from pysubgroup.data import make_roles, prepare_trial
from pysubgroup.data.encode import encode_variables
from pysubgroup.data.trial import ColumnLabel
from tests.data.samples import covariate, listed, prepare, quietly, read, said, small, told


def columns(frame):
    return {name: listed(frame[name]) for name in frame}


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_a_code_labelled_missing_is_shown(tmp_path, suffix):
    frame, path = small(c=[1.0, 2, 9]), tmp_path / f"t.{suffix}"
    frame.loc[0, "y"] = 999
    labels = {"y": {999: "Missing", 998: "Refused"}, "c": {1: "no", 2: "yes", 9: "Don't know"}}
    getattr(pyreadstat, f"write_{suffix}")(frame, str(path), variable_value_labels=labels)
    notices = said(quietly(read_table, path))
    assert "'y' (999 = 'Missing'). If a code means missing, list it in `missing`" in notices
    assert """'c' (9 = "Don't know"). If a code""" in notices
    for missing in (999, "missing"):
        assert prepare(quietly(read_table, path, missing=missing)).outcome.max() == 29.5


@pytest.mark.parametrize("suffix", ["xport", "dta", "sav", "por"])
def test_variable_labels_reach_the_trial(tmp_path, suffix):
    path = tmp_path / f"t.{suffix.replace('xport', 'xpt')}"
    frame = small(w=[1.0, 2]).rename(columns=str.upper)
    labels = ["Pain  score", "Z", "Dose (mg)", "Not used"]
    getattr(pyreadstat, f"write_{suffix}")(frame, str(path), column_labels=labels)
    trial = prepare(read_table(path), covariates="x")
    assert trial.labels == {"y": ColumnLabel("Pain score"), "x": ColumnLabel("Dose (mg)")}
    assert trial.outcome.tolist() == frame["Y"].tolist()


def test_a_read_frame_can_be_filtered_pickled_and_written(tmp_path):
    pyreadstat.write_sav(small(), str(tmp_path / "t.sav"), column_labels={"y": "Pain"})
    frame = read_table(tmp_path / "t.sav", missing=[-99], where={})
    frame.to_parquet(tmp_path / "t.parquet")
    copies = pd.read_parquet(tmp_path / "t.parquet"), pickle.loads(pickle.dumps(frame)), frame[4:]
    for trial in map(prepare, copies):
        assert (trial.labels, trial.reading) == ({"y": ColumnLabel("Pain")}, prepare(frame).reading)
        assert (trial.reading.format, trial.reading.missing) == ("SPSS", ("-99",))
    frame.attrs = {"labels": ["mine"], "reading": "ward 4"}
    assert (prepare(frame).labels, prepare(frame).reading) == ({}, None)


@pytest.mark.parametrize(
    ("suffix", "display", "per_second"),
    [
        *(("xpt", name, 1) for name in ("TIME8.", "HHMM5.", "HOUR4.1", "MMSS8.")),
        *(("sav", name, 1) for name in ("TIME8", "DTIME11")),
        ("dta", "%tcHH:MM:SS", 1000),
    ],
)
def test_durations_do_not_wrap(tmp_path, suffix, display, per_second):
    values = np.array([6, 36, -12, np.nan]) * 3600 * per_second
    write, path = getattr(pyreadstat, f"write_{suffix.replace('xpt', 'xport')}"), f"t.{suffix}"
    frame = pd.DataFrame({"y": values, "z": [0, 1, 0, 1], "ATM": values[0]})
    write(frame, str(tmp_path / path), variable_format={"y": display, "ATM": display})
    trial = prepare(read_table(tmp_path / path))
    assert trial.outcome.tolist() == [-0.5, 0.25, 1.5] and "read as days: 'y'" in told(trial)
    assert covariate(trial, "ATM") is None


@pytest.fixture
def transport(tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"v": ["cafe"], "n": 1.0}), str(tmp_path / "t.xpt"))
    return (tmp_path / "t.xpt").read_bytes().replace(b"cafe", b"caf\xe8")


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *((name, "cafè") for name in ("latin-1", "latin_1", "WLATIN1", "cp1252", "latin9")),
        *((name, "cafč") for name in ("wlatin2", "iso8859_2")),
    ],
)
def test_encodings_by_pythons_and_by_sass_names(tmp_path, transport, encoding, text):
    assert listed(read(tmp_path, transport, "t.xpt", encoding=encoding)["v"]) == [text]
    assert listed(read(tmp_path, b"v,n\ncaf\xe8,1\n", encoding=encoding)["v"]) == [text]


def test_a_file_that_is_not_damaged_is_not_called_so(tmp_path, transport):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("adsl.csv", "a,b\n")
    for content, options, message in [
        (transport, {"encoding": "utf8"}, "not valid utf8"),
        (transport, {"encoding": "runic"}, "'runic' is unknown"),
        (b"**COMPRESSED** " * 5 + b"********LIB CONTROL", {}, "CPORT"),
        (b"USUBJID,AVAL\n1,2\n", {}, "It is text.*name it .csv"),
        (gzip.compress(transport), {}, "compressed SAS transport"),
        ((tmp_path / "a.zip").read_bytes(), {}, "zip archive.*'adsl.csv'"),
    ]:
        with pytest.raises(DataError, match=message) as caught:
            read(tmp_path, content, "t.xpt", **options)
        assert "It is truncated" not in str(caught.value)


def test_hidden_rows_columns_and_durations_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover"])
    book.active.row_dimensions[1].hidden = True
    sheet = book.create_sheet("R&D")
    for row in (["a", "old", "stay"], *([k, 0, datetime.timedelta(hours=36)] for k in range(4))):
        sheet.append(row)
    book.save(tmp_path / "plain.xlsx")
    assert "idden" not in said(quietly(read_table, tmp_path / "plain.xlsx"))
    for row in (3, 4, 50):
        sheet.row_dimensions[row].hidden = True
    sheet.column_dimensions["B"].hidden = True
    book.save(tmp_path / "hidden.xlsx")
    frame = quietly(read_table, tmp_path / "hidden.xlsx")
    assert columns(frame) == {"a": [0, 1, 2, 3], "old": [0] * 4, "stay": [1.5] * 4}
    for notice in ("2 rows hidden or filtered out, and read like the rest: 3, 4.", "'old'", "days"):
        assert notice in said(frame)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("# exported today, by the trial office\na,b\n1,x\n", {"a": [1], "b": ["x"]}),
        ("# exported today\na\n1\n2\n", {"a": [1, 2]}),
        ("#a,b,c\n\n# d,e,f\n" * 90 + "a;b\n1;x\n", {"a": [1], "b": ["x"]}),
        ("# one; two\na;b\nx;y\nx;z\n", {"a": ["x", "x"], "b": ["y", "z"]}),
        ("# exported\n#,b\n1,x\n2,y\n", {"#": [1, 2], "b": ["x", "y"]}),
    ],
    ids=["like a header", "one column", "many", "only words", "above a header with #"],
)
def test_comments_are_skipped_with_a_notice(tmp_path, content, expected):
    frame = read(tmp_path, content)
    assert columns(frame) == expected and "Comments above the table" in said(frame)


@pytest.mark.parametrize("content", ["#id,b\n1,x\n2,y\n", "# a,b\nx,y\nx,z\n", "a,b\n#1,2\n#2,3\n"])
def test_a_number_sign_may_begin_a_name_or_a_value(tmp_path, content):
    frame = read(tmp_path, content)
    assert frame.shape == (2, 2) and said(frame) == ""


COLUMNS = [
    {"name": "USUBJID", "label": "Subject", "dataType": "string"},
    {"name": "y", "label": "Größe", "dataType": "decimal", "targetDataType": "decimal"},
    {"name": "n", "label": "", "dataType": "integer"},
    {"name": "ok", "label": "ok", "dataType": "boolean"},
    {"name": "ADT", "label": "Date", "dataType": "date", "targetDataType": "integer"},
]
ROWS = [["001", "0.30000000000000004", 0, True, "2020-01-31"], ["", None, None, None, ""]]
METADATA = {"datasetJSONVersion": "1.1.0", "records": 2, "name": "ADXX", "columns": COLUMNS}
NDJSON = "\r\n".join(json.dumps(x, ensure_ascii=False) for x in (METADATA, *ROWS)).encode()
GROUP = {"items": [x | {"type": x["dataType"]} for x in COLUMNS], "itemData": ROWS, "records": 2}
FORMS = {
    "t.json": json.dumps({"rows": ROWS} | METADATA, indent=2),
    "t.ndjson": NDJSON,
    "t.dsjc": zlib.compress(NDJSON, 9),
    "gzip.dsjc": gzip.compress(NDJSON),
    "marked.txt": NDJSON.decode().encode("utf-8-sig"),
    "wide.json": NDJSON.decode().encode("utf-16"),
    "old.json": json.dumps({"clinicalData": {"itemGroupData": {"IG.ADXX": GROUP}}}),
}


@pytest.mark.parametrize("name", FORMS)
def test_dataset_json(tmp_path, name):
    frame = read(tmp_path, FORMS[name], name)
    assert columns(frame) == {
        "USUBJID": ["001", None],
        "y": [0.1 + 0.2, None],
        "n": [0, None],
        "ok": [True, None],
        "ADT": [datetime.date(2020, 1, 31), None],
    }
    labels = {name: entry["label"] for name, entry in frame.attrs["labels"].items()}
    assert labels == {"USUBJID": "Subject", "y": "Größe", "ADT": "Date"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NDJSON[:-9], "truncated"),
        (NDJSON.rsplit(b"\n", 1)[0], "states 2 records but holds 1"),
        (zlib.compress(NDJSON)[:-9], "truncated"),
        (NDJSON.replace(b", true", b""), "Row 1 is not a list of 5"),
        (NDJSON.replace(b'"0.3', b'"<0.3'), "'y' is declared decimal, but holds '<0.3"),
        (NDJSON.replace(b'"001"', b"[1]"), "'USUBJID' holds lists"),
        (NDJSON.replace(b'"n"', b'"y"'), "More than one column"),
        (NDJSON.replace(b'"columns"', b'"items"'), "not laid out as Dataset-JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_dataset_json_refusals(tmp_path, content, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path, content, "t.json")


def guide(folder, data, name="data.txt", roles="drcn"):
    (folder / "data.txt").write_text(data)
    lines = (f"{k} {x} {role}" for k, (x, role) in enumerate(zip("yzcx", roles, strict=True), 1))
    (folder / "t.dsc").write_text("\n".join([name, "NA", "1", *lines]))
    return quietly(read_guide, folder / "t.dsc")


@pytest.mark.parametrize(
    "data",
    [
        "1,'low dose','a, b',3\n2,high,O'Neill's,4\n",
        "1 'low dose' \"a, b\" 3\n2 high \"O'Neill's\" 4\n",
        "1, 'low dose',\n 'a, b', 3\n2,high\n\"O'Neill's\",4\n",
        "1 'low dose'\n'a, b'\n3\n2 high O'Neill's 4\n",
        "1\t'low dose'\t'a, b'\t3\n2\thigh\tO'Neill's\n4\n",
    ],
)
def test_guides_quotes_and_long_records(tmp_path, data):
    expected = {"y": [1, 2], "z": ["low dose", "high"], "c": ["a, b", "O'Neill's"], "x": [3, 4]}
    assert columns(guide(tmp_path, data)[0]) == expected


@pytest.mark.parametrize("data", ["1 a b 3\n2 a b\n3 a b 4\n", "1 a b 3\n2 a b\n"])
def test_a_short_guide_record_is_not_made_up_from_the_next(tmp_path, data):
    with pytest.raises(DataError, match="Line 2 has 3 cells where 4"):
        guide(tmp_path, data)


def test_a_guide_path_from_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    frame, _ = guide(tmp_path, "1 a b 3\n", '"~/data/data.txt"')
    assert listed(frame["y"]) == [1] and "beside the description was read" in said(frame)
    (tmp_path / "home" / "data").mkdir(parents=True)
    (tmp_path / "home" / "data" / "data.txt").write_text("7 a b 3\n")
    frame, _ = guide(tmp_path, "1 a b 3\n", '"~/data/data.txt"')
    assert listed(frame["y"]) == [7] and said(frame) == ""


def test_guides_fit_only_roles(tmp_path):
    data = small(c=[1, 2, 3])[["y", "z", "c", "x"]].to_csv(index=False, header=False)
    frame, keywords = guide(tmp_path, data, roles="drIf")
    schema = prepare_trial(frame, make_roles(**keywords)).schema
    assert [(x.name, x.kind) for x in schema.adjust_for] == [("c", "categorical"), ("x", "numeric")]
    assert schema.covariates == ()


@pytest.mark.parametrize("code", ["\\N", 'it\'s "gone"', "x" * 70, "-99"])
def test_any_missing_code_of_the_fit_is_refused_in_raw_rows(tmp_path, code):
    raw = small(c=["u", "v", code])
    for source in (raw, raw[raw["c"] != code]):  # also if the fit's file never had it
        trial = prepare(read(tmp_path, source.to_csv(index=False), missing=[code]))
        with pytest.raises(DataError, match="which the fit read as missing"):
            encode_variables(raw, trial.schema.covariates, trial.notices, trial.reading)


def test_the_guard_after_a_merge_needs_the_attrs_again(tmp_path):
    raw = small(c=[1, 2, -99])
    frame = read(tmp_path, raw.to_csv(index=False), missing=-99)
    merged = frame.merge(pd.DataFrame({"z": ["a", "b"], "other": 1}))
    merged.attrs = frame.attrs
    trial = prepare(merged)
    with pytest.raises(DataError, match="'c' has '-99'"):
        encode_variables(raw, trial.schema.covariates, trial.notices, trial.reading)


@pytest.mark.parametrize("yes", ["Y", "yes", 1, True])
def test_blanks_as_no(tmp_path, yes):
    raw = small(y=[yes, None, None], smoker=[yes, yes, None, None, None])
    with pytest.raises(DataError, match=r"constant.* 40 blank rows .*blank_as_no='y'"):
        prepare(raw)
    frame = read(tmp_path, raw.to_csv(index=False), blank_as_no=["Y", "smoker"])
    trial = prepare(frame)
    assert (trial.schema.outcome_kind, trial.n, trial.outcome.sum()) == ("binary", 60, 20)
    assert "Blanks were read as no in 'y' (40 rows), 'smoker' (36 rows)." in told(trial)
    fit = trial.schema.covariates, trial.notices, trial.reading
    assert encode_variables(frame, *fit)[0]["smoker"][:3].tolist() == [1, 1, 0]
    with pytest.raises(DataError, match="'smoker' has blanks, which the fit read as no"):
        encode_variables(raw, *fit)


def test_only_the_blanks_of_a_flag_become_no(tmp_path):
    content = "a,v\n1,Y\n2,\n3,U\n"
    with pytest.raises(DataError, match=r"is for flags.*'U'"):
        read(tmp_path, content, blank_as_no="v")
    with pytest.raises(DataError, match="'v' has missing codes"):
        read(tmp_path, content, blank_as_no="v", missing="U")


def test_where(tmp_path):
    content = "a,visit,way\n1,6,\n2,6,LOCF\n3,12,\n4,24,\n"
    frame = read(tmp_path, content, where={"Visit": [6.0, "12"], "way": ""})
    assert listed(frame["a"]) == [1, 3] and "Kept 2 of 3 rows, where 'way' is ''" in said(frame)
    with pytest.raises(DataError, match=r"No row has '8' in 'visit'.*6, 12, 24"):
        read(tmp_path, content, where={"visit": 8})
