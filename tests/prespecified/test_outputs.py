"""The printed table, its files, and the command."""

import json
import re
import struct
import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from pysubgroup import DataError, datasets, subgroup_table
from pysubgroup.reporting.export.rtf import write_rtf
from pysubgroup.reporting.text_table import TextTable
from tests.cli.commands import ROLES, refused, run, saved
from tests.outcomes.harsh import sound_trial
from tests.reporting.figure_checks import assert_shows
from tests.reporting.figure_tables import long_table

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")

HOSTILE = r"{é ± ≤ 日本 😀} \alpha \par a^b c_d <= >= $x$ \\ }"
_RTF_TOKEN = re.compile(r"\\u(-?\d+).|\\([a-z]+)-?\d* ?|\\(.)|[{}\n]|(.)")


def rtf_text(path):
    """What a word processor shows: rows as lines, and cells between tabs."""
    source, units = path.read_bytes().decode("ascii"), b""
    unescaped = re.sub(r"\\.", "", source)
    depth = np.cumsum([1 if c == "{" else -1 for c in unescaped if c in "{}"])
    assert depth[-1] == 0 < depth[:-1].min()
    for code, word, sign, letter in _RTF_TOKEN.findall(source[source.index(r"\paperw") :]):
        breaks = {"cell": "\t", "row": "\n", "par": "\n", "line": " "}
        text = breaks.get(word, "") + sign.replace("~", " ") + letter
        units += struct.pack("<h", int(code)) if code else text.encode("utf-16-le")
    return units.decode("utf-16-le")


def test_the_printed_table_and_rtf_show_the_frame(tmp_path):
    table = long_table("hazard_ratio", 3)
    table.to_rtf(tmp_path / "table.rtf")
    names = ["hazard_ratio" + end for end in ("", "_lower", "_upper")]
    columns = ["events_arm", "n_arm", "events_reference", "n_reference", *names]
    expected = table.frame[columns + [f"shrunken_{name}" for name in names]].dropna().to_numpy()
    for text in str(table), rtf_text(tmp_path / "table.rtf"):
        rows = re.findall(r"\([ab]\)\s+(\d+/.*\)\s+[\d.]+ \([^)]*\))", text)
        assert len(rows) == len(expected) == len(table.frame) - 2
        for row, numbers in zip(rows, expected, strict=True):
            assert_shows(row, *numbers)
        assert "Age (years)" in text
        assert "Body mass index (kg/m²)" + "\t" * ("\t" in text) + "\n" in text
        assert "(b) Xanomeline transdermal patch, low dose" in " ".join(text.split())
        assert "Efron ties, stratified by region" in " ".join(text.split())


def test_any_text_survives_in_rtf(tmp_path):
    rows = [[HOSTILE, "1"]]
    table = TextTable([HOSTILE, "b\nc"], [("", rows), (HOSTILE, rows), (HOSTILE, rows)], lead=1)
    write_rtf(tmp_path / "a.rtf", table, HOSTILE, [HOSTILE, "tab\there"])
    lines = [line.strip() for line in rtf_text(tmp_path / "a.rtf").split("\n") if line.strip()]
    row = f"{HOSTILE}\t1"
    assert lines == [HOSTILE, f"{HOSTILE}\tb c", row, *[HOSTILE, row] * 2, HOSTILE + r" tab\there"]


def test_rtf_without_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rtflite", None)
    with pytest.raises(DataError, match=r"pysubgroup-guide\[rtf\]"):
        long_table("hazard_ratio", 3).to_rtf(tmp_path / "a.rtf")
    arguments = saved(sound_trial(1, 60), tmp_path), "--formula", "y ~ arm | site"
    done = run(
        "forest", *arguments, "--rtf", tmp_path / "a.rtf", "--csv", tmp_path / "a.csv", code=2
    )
    assert "[rtf]" in done.stderr
    assert "north" in done.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "trial.csv"]


def test_names_cannot_run_in_a_spreadsheet_or_a_terminal(tmp_path):
    frame = sound_trial(1, 100).replace({"site": {"east": "=1+1", "west": "a\x1b[2J\nb"}})
    table = subgroup_table(frame, "y ~ arm | site")
    table.to_csv(tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv")["level"][0] == "'=1+1"
    assert r"a\u001b[2J\nb" in str(table)


def test_the_command_gives_the_librarys_results(tmp_path):
    file = saved(datasets.load_gbsg2(), tmp_path)
    paths = {kind: tmp_path / f"out.{kind}" for kind in ("csv", "json", "rtf", "svg")}
    arguments = [file, *ROLES, "--by", "tgrade,age", "--by", "progrec", "--cuts", "age=50,65"]
    arguments += ["--closed", "left", "--quantiles", 3, "--ties", "efron", "--strata", "menostat"]
    outputs = [x for k, path in paths.items() for x in ("--plot" if k == "svg" else f"--{k}", path)]
    done = run("forest", *arguments, *outputs, "--level", 0.9, "--title", "Table 14.2")
    table = subgroup_table(
        pd.read_csv(file),
        "Surv(time, cens) ~ horTh + strata(menostat) | tgrade + age + progrec",
        cuts={"age": [50, 65]},
        closed="left",
        quantiles=3,
        ties="efron",
        level=0.9,
    )
    assert done.stdout == f"{table}\n"
    pd.testing.assert_frame_equal(pd.read_csv(paths["csv"]), table.frame)
    written = json.loads(paths["json"].read_text())
    pd.testing.assert_frame_equal(pd.DataFrame(written["subgroups"]), table.frame)
    pd.testing.assert_frame_equal(pd.DataFrame(written["overall"]), table.overall)
    assert [test["df"] for test in written["interactions"]] == [2, 2, 2]
    assert rtf_text(paths["rtf"]).lstrip().startswith("Table 14.2")
    assert "<svg" in paths["svg"].read_text()
    assert json.loads(run("forest", *arguments, "--json", "--level", 0.9).stdout) == written


def test_adam_files_with_labels(tmp_path):
    frame = sound_trial(1, 120).assign(USUBJID=[f"S{k}" for k in range(120)])
    adsl = frame[["USUBJID"]].assign(TRT01P=frame["arm"], AGE=frame["age"], AGEU="YEARS")
    adtte = frame[["USUBJID"]].assign(PARAMCD="OS", AVAL=frame["time"], CNSR=1 - frame["died"])
    pyreadstat.write_xport(adsl, tmp_path / "adsl.xpt", column_labels={"AGE": "Age at entry"})
    pyreadstat.write_xport(adtte, tmp_path / "adtte.xpt")
    arguments = [tmp_path / "adtte.xpt", "--adsl", tmp_path / "adsl.xpt", "--by", "AGE"]
    assert "\nAge at entry" in run("forest", *arguments).stdout
    found = json.loads(run("forest", *arguments, "--json").stdout)["subgroups"]
    expected = subgroup_table(frame, "Surv(time, died) ~ arm | age").frame["effect"]
    assert [row["effect"] for row in found] == pytest.approx(list(expected))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "as in --by age,sex"),
        (["--by", "age", "--cuts", "50"], "one name and its points"),
        (["--by", "age,tsize", "--cuts", "age=50,tsize=20"], "one name and its points"),
        (["--by", "age", "--cuts", "age=old"], "takes numbers"),
        (["--by", "age", "--cuts", "age="], "as in --cuts 'age=50,65'"),
        (["--by", "age", "--covariates", "tsize"], "one or the other"),
        (["--by", "age", "--folds", "tsize"], "--folds"),
        (["--by", "age", "--plot", "a.gif"], "must end in"),
        (["--by", "age", "--better", "higher"], "Add --plot"),
        (["--by", "age", "--csv", "trial.csv"], "is read by this command"),
        (["--by", "age", "--csv", "a", "--json", "a"], "two outputs"),
        (["--by", "age", "--rtf", "nowhere/a.rtf"], "folder does not exist"),
    ],
)
def test_refusals(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert message in refused("forest", saved(datasets.load_gbsg2(), tmp_path), *ROLES, *arguments)
    assert [path.name for path in tmp_path.iterdir()] == ["trial.csv"]
