"""GBSG2 as people save it: each file gives the clean result, or a message that names the cause."""

import gzip
import subprocess

import pandas as pd
import pyreadstat
import pytest

from pysubgroup.datasets import load_gbsg2
from tests.cli.commands import QUICK, ROLES, fit_json, refused, run, saved

PLAIN = load_gbsg2().astype(dict.fromkeys(["horTh", "menostat", "tgrade"], object))
OPTIONS = [*ROLES, *QUICK, "--max-depth", 2]
RESULTS = ("splits", "subgroups", "overall", "arms", "pruning", "covariates")


def text(frame=PLAIN, **options):
    return frame.to_csv(index=False, lineterminator="\n", **options)


def changed(name, value, rows=slice(3, 4)):
    frame = PLAIN.astype({name: object})
    frame.loc[rows, name] = value
    return frame


def results(path, *options):
    found = fit_json(path, *OPTIONS, *options)
    return {key: found[key] for key in RESULTS}


def written(folder, content, name="trial.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


@pytest.fixture(scope="module")
def clean(gbsg2):
    found = results(gbsg2)
    assert [leaf["rule"] for leaf in found["subgroups"]] == ["progrec <= 21", "progrec > 21"]
    return found


HEADER, BODY = text().split("\n", 1)
CLEAN = {
    "utf-16": text(sep="\t").encode("utf-16"),
    "bom": text().encode("utf-8-sig"),
    "windows-1252": text(PLAIN.assign(ward="Zürich")).replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": text(PLAIN.astype({"age": float, "time": float}), sep=";", decimal=","),
    "title rows": f"GBSG2 export\nFinal data\n\n{text()}",
    "blank rows": text().replace("\n", "\n\n,,,,,,,,,\n", 3),
    "padded headers": HEADER.replace(",", " , ") + "\n" + BODY,
    "recased headers": HEADER.replace("horTh", "HORTH").replace("time", "Time") + "\n" + BODY,
    "gzip": gzip.compress(text().encode(), mtime=0),
    "shuffled": text(PLAIN.sample(frac=1, random_state=0).iloc[:, ::-1]),
    "true and false": text(PLAIN.astype({"cens": bool})),
    "yes and no": text(PLAIN.assign(cens=PLAIN["cens"].map({0: "No", 1: "Yes"}))),
    "spellings": text(changed("horTh", "No ", [0])),
    "useless columns": text(PLAIN.assign(id=range(686), day="2020-01-31", one=1, empty=None)),
    "rows without an outcome": text() + "no,50,Pre,20,II,1,5,5,,1\n,50,Pre,20,II,1,5,5,99,1\n",
}


@pytest.mark.parametrize("way", CLEAN)
def test_text_that_gives_the_clean_result(clean, tmp_path, way):
    assert results(written(tmp_path, CLEAN[way])) == clean


@pytest.mark.parametrize(
    ("content", "cause", "remedy"),
    [
        (text(PLAIN.assign(cens=PLAIN["cens"] + 1)), "--event-value", ["--event-value", 2]),
        (text(changed("cens", 2, [0])), "0, 1, 2", ["--event-value", "1,2"]),
        (
            text(PLAIN.assign(time=PLAIN["time"].map("{:,}".format))),
            "--decimal",
            ["--decimal", "."],
        ),
        (text(PLAIN.assign(lab=["<5", *range(685)])), "'<5'", ["--exclude", "lab"]),
    ],
    ids=["1 and 2", "0, 1 and 2", "thousands", "below detection"],
)
def test_a_refusal_names_the_option_that_mends_it(clean, tmp_path, content, cause, remedy):
    path = written(tmp_path, content)
    assert cause in refused("fit", path, *OPTIONS)
    assert results(path, *remedy) == clean


REFUSED = {
    "More than one column": text().replace("tsize", "age", 1),
    "truncated": text()[:-20],
    "binary": bytes(range(256)) * 4,
    "empty": "",
    "negative in row": text(changed("time", -1)),
    "infinite in row": text(changed("time", "inf")),
    "'ND'": text(changed("progrec", "ND")),
    "only one arm": text(PLAIN.assign(horTh="no")),
    "no events in arm 'yes'": text(changed("cens", 0, PLAIN["horTh"] == "yes")),
    "constant": text(PLAIN.assign(time=5, cens=1)),
    "rows": HEADER,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_text_that_is_refused(tmp_path, cause):
    assert cause in refused("fit", written(tmp_path, REFUSED[cause]), *OPTIONS)


def test_what_is_no_file(tmp_path):
    assert "There is no file" in refused("fit", tmp_path / "absent.csv", *OPTIONS)
    assert "is a folder" in refused("fit", tmp_path, *OPTIONS)


@pytest.mark.parametrize("code", ["NA", ".", "N/A", -99])
def test_missing_codes(tmp_path, code):
    blank = results(written(tmp_path, text(changed("progrec", None, slice(0, 40)))))
    path = written(tmp_path, text(changed("progrec", code, slice(0, 40))))
    assert results(path, *["--missing", code] * (code == -99)) == blank


def test_reading_options(clean, tmp_path):
    content = "a\tb\tc\td\te\tf\tg\th\ti\tj\tk\n" + text(PLAIN.assign(ward="Łódź"), sep="\t")
    options = ["--encoding", "cp1250", "--delimiter", "tab", "--header-row", 2]
    assert results(written(tmp_path, content.encode("cp1250")), *options) == clean


def test_other_formats(clean, tmp_path):
    with pd.ExcelWriter(tmp_path / "g.xlsx") as book:
        PLAIN.head(30).to_excel(book, sheet_name="pilot", index=False)
        PLAIN.to_excel(book, sheet_name="final", index=False)
    assert results(tmp_path / "g.xlsx", "--sheet", 2) == clean
    pyreadstat.write_xport(PLAIN, str(tmp_path / "g.xpt"))
    pyreadstat.write_sav(PLAIN, str(tmp_path / "g.sav"))
    PLAIN.to_stata(tmp_path / "g.dta", write_index=False)
    PLAIN.to_parquet(tmp_path / "g.parquet")
    for suffix in ("xpt", "sav", "dta", "parquet"):
        assert results(tmp_path / f"g.{suffix}") == clean


def test_an_r_file_keeps_its_ordered_factor(gbsg2, tmp_path):
    script = 'saveRDS(TH.data::GBSG2, "g.rds")'
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    assert results(tmp_path / "g.rds") == results(gbsg2, "--ordered", "tgrade")


def test_a_guide_description(gbsg2, tmp_path):
    saved(PLAIN, tmp_path, "cancer.txt")
    roles = enumerate(zip(PLAIN, "rncncnnxtd", strict=True), 1)
    lines = ["cancer.txt", "NA", "2", *(f"{k} {name} {role}" for k, (name, role) in roles)]
    path = written(tmp_path, "\n".join(lines), "cancer.dsc")
    found = fit_json(path, *QUICK, "--max-depth", 2, "--exclude", "age", "--ordered", "tgrade")
    expected = results(gbsg2, "--exclude", "age,estrec", "--ordered", "tgrade")
    assert {key: found[key] for key in RESULTS} == expected
    assert "--outcome cannot be used with a GUIDE" in refused("fit", path, "--outcome", "age")
    assert "--missing cannot be used with a GUIDE" in refused("fit", path, "--missing", "9")
    run("fit", path, *QUICK, "--save", tmp_path / "m.json")
    run("verify", tmp_path / "m.json", path)
    data = tmp_path / "cancer.txt"
    assert "is read by this" in refused("fit", path, "--save", data)
    assert "is read by this" in refused("predict", tmp_path / "m.json", path, "--out", data)
    assert data.read_text() == text()


@pytest.fixture(scope="module")
def adam(tmp_path_factory):
    """GBSG2 as ADaM, with a second parameter and four subjects outside the population."""
    folder = tmp_path_factory.mktemp("adam")
    trial = pd.concat([PLAIN, PLAIN.head(4)], ignore_index=True)
    subjects = [f"G-{k:04}" for k in trial.index]
    adsl = trial[["age", "progrec"]].rename(columns=str.upper).assign(USUBJID=subjects)
    adsl["ITTFL"] = ["Y"] * 686 + ["N"] * 4
    adtte = pd.DataFrame({"USUBJID": subjects, "PARAMCD": "RFS", "AVAL": trial["time"]})
    adtte["CNSR"] = (1 - trial["cens"]) * (1 + trial.index % 2)
    adtte["TRTP"] = trial["horTh"].map({"no": "Placebo", "yes": "Tamoxifen"})
    both = pd.concat([adtte, adtte.assign(PARAMCD="OS", AVAL=adtte["AVAL"] % 100)])
    for name, frame in {"adtte": both, "adsl": adsl[::-1], "rfs": adtte.head(686)}.items():
        pyreadstat.write_xport(frame, str(folder / f"{name}.xpt"), file_format_version=5)
    return folder


def test_adam_from_fit_to_verify_and_predict(adam, clean, tmp_path):
    files = [adam / "adtte.xpt", "--adsl", adam / "adsl.xpt", "--param", "RFS"]
    model = tmp_path / "m.json"
    found = fit_json(
        *files, "--population", "ITTFL", "--covariates", "AGE,PROGREC", "--save", model
    )
    assert (found["reference"], found["n"]) == ("Placebo", 686)
    assert [arm["events"] for arm in found["arms"]] == [100, 57, 105, 37]
    effects = [[leaf["effect"] for leaf in each["subgroups"]] for each in (found, clean)]
    assert effects[0] == pytest.approx(effects[1], rel=1e-10)
    run("verify", model, *files, "--population", "ITTFL")
    run("verify", model, adam / "adtte.xpt")
    everyone = run("verify", model, *files, "--population", "none", code=1)
    assert "also said: Population 'ITTFL'" in everyone.stdout
    assert '\n1,"G-0689",3,"PROGREC > 21",' in run("predict", model, adam / "adsl.xpt").stdout


def test_adam_refusals(adam):
    files = [adam / "adtte.xpt", "--adsl", adam / "adsl.xpt"]
    assert "'OS', 'RFS'. Choose one with --param," in refused("fit", *files, "--covariates", "AGE")
    assert "baseline columns in --covariates" in refused("fit", *files, "--param", "RFS")
    assert "baseline columns in --covariates" in refused("fit", adam / "rfs.xpt")
    named = ["--param", "RFS", "--covariates", "AGE", "--event", "CNSR"]
    assert "Pass --event-value 0" in refused("fit", *files, *named)
