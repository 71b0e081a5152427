"""R's files as R writes them, and frames that rpy2 has converted."""

import gzip
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import DataError, read_table
from pysubgroup.data import fingerprint
from pysubgroup.data.trial import ColumnLabel
from tests.data.samples import covariate, listed, prepare, quietly, read, said, told

ROOT = Path(__file__).parents[2]
R_SCRIPT = r"""
trial <- data.frame(y = c(1:39, 999) + 0)
trial$z <- haven::labelled(rep(c(1, 2), 20), c(Drug = 1, Placebo = 2), label = "Randomized arm")
trial$region <- haven::labelled(rep(c(3L, 1L, 2L, 2L), 10), c(North = 1L, South = 2L, East = 3L))
trial$sex <- haven::labelled(rep(c("f", "f", "m", "m"), 10), c(Female = "f", Male = "m"))
trial$pain <- haven::labelled_spss(rep(c(1, 2, 8, 9), 10), c(mild = 1, bad = 2), na_range = c(8, 9))
trial$y <- haven::labelled(trial$y, c(Missing = 999), label = "Weight loss")
haven::write_sav(trial, "labelled.sav")
attr(trial$y, "units") <- "kg"
saveRDS(trial, "labelled.rds")

for (n in c(150, 300)) {
  days <- c(rep(as.Date("2020-01-01") + 1:n, each = 4), NA)
  saveRDS(data.frame(day = days, at = as.POSIXct(days)), paste0("dates", n, ".rds"))
}

odd <- data.frame(
  down = 6:1, real = as.numeric(3:8), sorted = sort(c(3, 1, 2, 6, 5, 4)),
  whole = structure(c(18262L, NA, 0L, -1L, 1L, 2L), class = "Date"),
  far = as.Date(c("9999-12-31", "0001-01-01", NA, NA, NA, NA)),
  never = structure(c(Inf, -Inf, 1, 1, 1, 1), class = "Date"),
  text = as.character(c(1e5, 0.1 + 0.2, NA, 123456, 1e-4, 1 / 3)),
  digits = as.character(c(100000L, NA, 1L, 2L, 3L, 4L)),
  words = c("caf\u00e9", iconv("caf\u00e9", "UTF-8", "latin1"), "a b?\\\n'\"", "", NA, "NA"),
  none = NA, long = bit64::as.integer64(c("9007199254740993", NA, 1:4)),
  weeks = as.difftime(c(1, 2, NA, 0.5, 1, 1), units = "weeks"),
  hours = as.difftime(c(36L, 6L, NA, 1L, 1L, 1L), units = "hours"),
  clock = hms::hms(hours = c(30, 12, NA, 1, 1, 1))
)
compiled <- compiler::cmpfun(function(x, ...) {
  for (i in seq_along(x)) x[i] <- switch(class(x), a = sum(...), function(y) y + quote(f(1)))
})
others <- list(
  stats::lm, `+`, `if`, as.raw(1:9), 2i, new.env(), as.environment("package:stats"), y ~ x,
  expression(a + 1), 1:1e9, getClass("numeric"), lm(dist ~ speed, cars), new("externalptr")
)
survival <- data.frame(s = survival::Surv(1:2, 0:1))
save(compiled, others, survival, odd, file = "workspace.RData")
save(compiled, odd, file = "ascii.rda", ascii = TRUE, compress = FALSE)
save(compiled, odd, file = "old.rda", version = 2, compress = "bzip2", envir = list2env(list(
  compiled = compiled, odd = unserialize(serialize(odd, NULL, version = 2))
)))
writeBin(serialize(odd, NULL, xdr = FALSE), "native.rds")
saveRDS(list(a = 1, odd = odd), "list.rds", compress = "xz")
saveRDS(odd, "odd.rds")
saveRDS(data.frame(v = rawToChar(as.raw(c(0x63, 0xe9)))), "unmarked.rds")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    subprocess.run(["Rscript", "-"], input=R_SCRIPT, text=True, cwd=folder, check=True)
    return folder


def test_havens_labels_give_the_result_of_the_spss_file(folder):
    frames = (
        quietly(read_table, folder / name, missing=999) for name in ("labelled.rds", "labelled.sav")
    )
    from_r, from_spss = map(prepare, frames)
    assert fingerprint(from_r) == fingerprint(from_spss)
    assert (from_r.schema.arms, from_r.n) == (("Placebo", "Drug"), 39)
    assert covariate(from_r, "region").levels == ("East", "North", "South")
    assert covariate(from_r, "sex").levels == ("Female", "Male")
    assert covariate(from_r, "pain").n_missing == 19
    arm = ColumnLabel("Randomized arm")
    assert from_r.labels == {"y": ColumnLabel("Weight loss", "kg"), "z": arm}
    assert from_spss.labels == {"y": ColumnLabel("Weight loss"), "z": arm}
    assert "'y' (999 = 'Missing')" in told(prepare(quietly(read_table, folder / "labelled.rds")))


@pytest.mark.parametrize("n", [150, 300])
def test_a_missing_date_among_repeated_ones(folder, n):
    frame = read_table(folder / f"dates{n}.rds")
    days = [*pd.date_range("2020-01-02", periods=n).repeat(4), None]
    assert listed(frame["day"]) == listed(frame["at"]) == days


def days(values):
    return listed(values / pd.Timedelta(days=1))[:3]


@pytest.mark.parametrize(
    "name", ["odd.rds", "workspace.RData", "ascii.rda", "old.rda", "native.rds", "list.rds"]
)
def test_every_way_of_saving_and_whatever_else_is_saved(folder, name):
    frame = read_table(folder / name, sheet="odd" if name == "workspace.RData" else None)
    assert listed(frame["down"]) == [6, 5, 4, 3, 2, 1]
    assert listed(frame["real"]) == [3, 4, 5, 6, 7, 8]
    assert listed(frame["sorted"]) == [1, 2, 3, 4, 5, 6]
    dates = {x: [day and str(day.date()) for day in listed(frame[x])[:3]] for x in list(frame)[3:6]}
    assert dates == {
        "whole": ["2020-01-01", None, "1970-01-01"],
        "far": ["9999-12-31", "0001-01-01", None],
        "never": [None, None, "1970-01-02"],
    }
    assert listed(frame["text"]) == ["1e+05", "0.3", None, "123456", "1e-04", "0.333333333333333"]
    assert listed(frame["digits"])[:2] == ["100000", None]
    assert listed(frame["words"]) == ["café", "café", "a b?\\\n'\"", "", None, "NA"]
    assert listed(frame["none"]) == [None] * 6
    assert days(frame["weeks"]) == [7, 14, None]
    assert days(frame["hours"]) == [1.5, 0.25, None]
    assert days(frame["clock"]) == [1.25, 0.5, None]
    if name != "ascii.rda":  # whose 16 digits cannot hold an integer's bits
        assert listed(frame["long"])[:2] == [2**53 + 1, None]


def test_durations_are_analysed_as_days(folder):
    frame = read_table(folder / "odd.rds").assign(z=[0, 1] * 3)
    trial = prepare(frame, outcome="weeks", covariates="down")
    assert trial.outcome.tolist() == [3.5, 7, 7, 7, 14] and "read as days: 'weeks'" in told(trial)


def test_text_without_a_mark_of_its_encoding(folder):
    frame = quietly(read_table, folder / "unmarked.rds")
    assert listed(frame["v"]) == ["cé"] and "Windows-1252" in said(frame)
    assert listed(read_table(folder / "unmarked.rds", encoding="cp1251")["v"]) == ["cй"]


def test_an_r_file_is_known_under_any_name(folder, tmp_path):
    assert read(tmp_path, (folder / "odd.rds").read_bytes(), "odd.dat").shape == (6, 14)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.data())
def test_damage_gives_a_frame_or_a_data_error(folder, data):
    content = bytearray(gzip.decompress((folder / "odd.rds").read_bytes()))
    at = data.draw(st.integers(0, len(content) - 1))
    with pytest.raises(DataError):
        read(folder, bytes(content[:at]), "cut.rds")
    content[at] = data.draw(st.integers(0, 255))
    try:
        with np.errstate(all="ignore"):
            frame = read(folder, bytes(content), "changed.rds")
    except DataError:
        return
    assert frame.shape == (6, 14)


def test_rpy2s_missing_values_are_missing():
    script = """
import rpy2.robjects as r
from rpy2.robjects import pandas2ri
from tests.data.samples import cells, prepare, told
with (r.default_converter + pandas2ri.converter).context():
    frame = r.r('''data.frame(
        y = 1:24 + 0.5, z = c("Placebo", "Drug", "Drug", NA), empty = NA,
        smoker = c(TRUE, NA, FALSE, TRUE), region = c(NA, "NA", "EU", "EU"))''')
for each in (frame, frame.astype({"region": object, "z": object}).iloc[::-1]):
    trial = prepare(each)
    assert (trial.schema.arms, trial.n) == (("Placebo", "Drug"), 18), trial.schema
    assert cells(trial, "smoker", 3) == [True, None, False]
    assert cells(trial, "region", 3) == [None, "NA", "EU"]
    assert "Left out as empty: 'empty'" in told(trial)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
