import importlib.metadata
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pysubgroup.validation import rbridge


@pytest.fixture
def frame():
    return pd.DataFrame(
        {
            "a number": [0.1 + 0.2, np.nan, -1e300],
            "count": pd.array([1, None, 3], dtype="Int64"),
            "flag": pd.array([True, None, False], dtype="boolean"),
            "text": ["NA", None, 'é"; stop()'],
            "grade": pd.Categorical(["low", None, "high"], ["low", "high"], ordered=True),
        }
    )


def test_missing_values_arrive_as_na_and_not_nan(frame):
    assert rbridge.run("sapply(d, function(x) which(is.na(x)))", d=frame).tolist() == [2] * 5
    assert not rbridge.run("any(is.nan(d[[1]]), is.nan(d$count))", d=frame)[0]


def test_a_factor_keeps_its_order(frame):
    assert rbridge.run("levels(d$grade)", d=frame).tolist() == ["low", "high"]
    assert rbridge.run("is.ordered(d$grade)", d=frame)[0]


def test_a_frame_comes_back_exactly(frame):
    back = rbridge.run("d", d=frame)
    np.testing.assert_array_equal(back["a number"], frame["a number"])
    assert back["text"].dropna().tolist() == ["NA", 'é"; stop()']
    assert back.isna().sum().tolist() == [1] * 5


def test_an_integer_na_comes_back_as_nan():
    np.testing.assert_array_equal(rbridge.run("c(1L, NA)"), [1, np.nan])


def test_matrices_and_nested_lists_keep_their_shape():
    matrix = np.arange(6).reshape(2, 3)
    back = rbridge.run("list(m = t(x$m), n = x$rows[[2]])", x={"m": matrix, "rows": [[1], [2, 3]]})
    np.testing.assert_array_equal(back["m"], matrix.T)
    assert back["n"].tolist() == [2, 3]


def test_each_call_has_its_own_environment():
    rbridge.run("left_behind <- 1")
    with pytest.raises(rbridge.RError, match="left_behind"):
        rbridge.run("left_behind")


def test_a_missing_r_package_names_the_remedy():
    assert set(rbridge.require("survival")) == {"R", "survival"}
    with pytest.raises(rbridge.RUnavailableError, match=r'install.packages\("absent"\)'):
        rbridge.require("absent")


def test_missing_r_names_the_remedy(monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with pytest.raises(rbridge.RUnavailableError, match="apt-get install r-base-core") as error:
        rbridge._start.__wrapped__()
    for package in "TH.data", "partykit":
        assert f"r-cran-{package.lower()}" in str(error.value)
        assert f'"{package}"' in str(error.value).partition("install.packages")[2]


@pytest.mark.parametrize(
    ("target", "error", "message"),
    [
        ("importlib.metadata.version", importlib.metadata.PackageNotFoundError, "not installed"),
        ("importlib.import_module", OSError("symbol 'R_getVar' not found"), "does not work with R"),
    ],
)
def test_missing_or_mismatched_rpy2_names_the_remedy(monkeypatch, target, error, message):
    def fail(name):
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(target, fail)
        with pytest.raises(rbridge.RUnavailableError, match=f'{message}.*pip install "rpy2>='):
            rbridge._start.__wrapped__()


def test_starting_r_leaves_workers_their_own_python_and_ctrl_c_stops_r():
    program = """
import os, signal
from pysubgroup.validation import rbridge
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ.pop("LD_LIBRARY_PATH", None)
try:
    rbridge.run("tools::pskill(Sys.getpid(), tools::SIGINT); repeat x <- 1")
except KeyboardInterrupt:
    print(rbridge.run("1 + 1")[0], os.environ.get("LD_LIBRARY_PATH"))
"""
    command = [sys.executable, "-c", program]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert result.stdout.split() == ["2.0", "None"]
    assert "Traceback" not in result.stderr
