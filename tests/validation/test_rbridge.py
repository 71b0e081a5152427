import functools
import importlib.metadata
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pysubgroup.validation import rbridge

start = rbridge._start.__wrapped__
started = functools.cache(lambda name: start())


@pytest.fixture(params=["rpy2", "Rscript"])
def bridge(request, monkeypatch):
    monkeypatch.setenv(rbridge.CHOICE, request.param)
    monkeypatch.setattr(rbridge, "_start", functools.partial(started, request.param))
    assert rbridge.bridge().startswith(request.param)


@pytest.fixture
def frame(bridge):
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


def test_an_integer_na_comes_back_as_nan(bridge):
    np.testing.assert_array_equal(rbridge.run("c(1L, NA)"), [1, np.nan])


def test_matrices_and_nested_lists_keep_their_shape(bridge):
    matrix = np.arange(6).reshape(2, 3)
    back = rbridge.run("list(m = t(x$m), n = x$rows[[2]])", x={"m": matrix, "rows": [[1], [2, 3]]})
    np.testing.assert_array_equal(back["m"], matrix.T)
    assert back["n"].tolist() == [2, 3]


def test_each_call_has_its_own_environment(bridge):
    rbridge.run("left_behind <- 1")
    with pytest.raises(rbridge.RError, match="left_behind"):
        rbridge.run("left_behind")


def test_a_missing_r_package_names_the_remedy(bridge):
    assert set(rbridge.require("survival")) == {"R", "survival"}
    with pytest.raises(rbridge.RUnavailableError, match=r'install.packages\("absent"\)'):
        rbridge.require("absent")


def test_missing_r_names_the_remedy(monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with pytest.raises(rbridge.RUnavailableError, match="apt-get install r-base-core") as error:
        start()
    for package in "TH.data", "partykit":
        assert f"r-cran-{package.lower()}" in str(error.value)
        assert f'"{package}"' in str(error.value).partition("install.packages")[2]


@settings(derandomize=True, deadline=None, max_examples=25, suppress_health_check=HealthCheck)
@given(st.lists(st.floats(), min_size=1), st.text(st.characters(codec="utf-8", min_codepoint=1)))
def test_numbers_and_text_cross_unchanged(bridge, numbers, text):
    back = rbridge.run("list(x = x, text = text, size = nchar(text))", x=numbers, text=text)
    np.testing.assert_array_equal(back["x"], numbers)
    assert (back["text"][0], back["size"][0]) == (text, len(text))


def test_a_loaded_script_keeps_its_state(bridge, tmp_path):
    (tmp_path / "a script.R").write_text("count <- 0; bump <- function() count <<- count + 1")
    loaded = rbridge.load(tmp_path / "a script.R")
    assert [rbridge.run("cat('no newline'); bump()", loaded)[0] for _ in range(2)] == [1, 2]


def test_a_function_has_no_python_form(bridge):
    with pytest.raises(TypeError, match="class function"):
        rbridge.run("list(1, list(mean))")


@pytest.mark.parametrize("bridge", ["Rscript"], indirect=True)
def test_an_rscript_that_dies_is_an_error_and_is_replaced(bridge):
    with pytest.raises(rbridge.RError, match="ended with code 3"):
        rbridge.run("quit(status = 3)")
    assert rbridge.run("1 + 1")[0] == 2


@pytest.mark.parametrize(
    ("target", "error"),
    [
        ("importlib.metadata.version", importlib.metadata.PackageNotFoundError("rpy2")),
        ("importlib.import_module", OSError("symbol 'R_getVar' not found")),
    ],
)
def test_missing_or_mismatched_rpy2_gives_way_to_rscript(monkeypatch, target, error):
    def fail(name):
        raise error

    with monkeypatch.context() as patch:
        patch.delenv(rbridge.CHOICE, raising=False)
        patch.setattr(target, fail)
        assert start().description == f"Rscript, since rpy2 does not load ({error})"
        patch.setenv(rbridge.CHOICE, "rpy2")
        with pytest.raises(rbridge.RUnavailableError, match="rpy2 does not load"):
            start()


def test_an_unknown_bridge_is_refused(monkeypatch):
    monkeypatch.setenv(rbridge.CHOICE, "reticulate")
    with pytest.raises(rbridge.RUnavailableError, match="must be rpy2 or rscript"):
        start()


def test_starting_r_leaves_workers_their_own_python_and_ctrl_c_stops_r(bridge):
    program = """
import os, signal
from pysubgroup.validation import rbridge
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ.pop("LD_LIBRARY_PATH", None)
try:
    rbridge.run("tools::pskill(python, tools::SIGINT); repeat x <- 1", python=os.getpid())
except KeyboardInterrupt:
    print(rbridge.run("1 + 1")[0], os.environ.get("LD_LIBRARY_PATH"))
"""
    command = [sys.executable, "-c", program]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
    assert result.stdout.split() == ["2.0", "None"]
    assert "Traceback" not in result.stderr
