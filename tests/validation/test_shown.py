"""Rounded text must fail for a wrong digit, too few digits, a wrong word or a number too many."""

import pytest

from pysubgroup.validation.shown.readers import read_html, read_printed
from pysubgroup.validation.shown.text import Document, fixed, rounded


@pytest.mark.parametrize(
    ("expected", "shown", "passes"),
    [
        (rounded(0.45649), "0.456", True),
        (rounded(0.45649), "0.4565", True),
        (rounded(0.45649), "0.457", False),
        (rounded(0.45649), "0.46", False),
        (rounded(0.45649), "0.4561", False),
        (rounded(0.45649), "-0.456", False),
        (rounded(0.99996), "1.00", True),
        (rounded(12345.6), "12,346", True),
        (rounded(-5.034e-5), "-5.03e-05", True),
        (rounded(0), "0", True),
        (rounded(float("nan")), "not estimable", True),
        (rounded(float("nan")), "0", False),
        (fixed(0.125, 2), "0.12", True),
        (fixed(0.125, 2), "0.13", True),
        (f"{rounded(2)} calibrated", "2.00 bootstrap", False),
    ],
)
def test_a_number_is_rounded_correctly_and_finely_enough(expected, shown, passes):
    assert Document([shown]).block("x", [expected]).passed == passes
    assert Document([f"is {shown}."]).phrases("x", [f"is {expected}."]).passed == passes


def test_rows_must_be_whole_and_in_order():
    text = "Arm   n\n\n  a  1\n  b  2"
    assert read_printed(text).block("x", ["Arm | n", "a | 1", "b | 2"]).passed
    assert not read_printed(text).block("x", ["Arm | n", "b | 2", "a | 1"]).passed
    assert not read_printed(text).block("x", ["a | 1", "b | 2", "c | 3"]).passed
    assert not read_printed(text).block("x", ["Arm"]).passed


def test_a_number_that_was_not_compared_fails(tmp_path):
    page = (
        "<style>p {top: 0}</style><p>TRT01P (2015)</p><tr><td>a</td>\n<td>1</td></tr><p>n = 25</p>"
    )
    (tmp_path / "a.html").write_text(page, encoding="utf-8")
    document = read_html(tmp_path / "a.html")
    assert document.block("x", ["a | 1"]).passed
    assert document.rest("2015").observed == ["n = 25"]
    assert document.phrases("x", ["n = 2"]).passed and document.rest("2015").observed == ["5"]
    document = read_html(tmp_path / "a.html")
    assert document.phrases("x", ["a | 1", "n = 25"]).passed
    assert document.rest("2015").passed and not document.rest().passed
