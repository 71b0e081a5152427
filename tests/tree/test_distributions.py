import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from pysubgroup.tree.select.distributions import chi_squared_to_one_df, f_to_one_df, one_df_quantile


def log_tail_of_one_df(q):
    return np.log(2) + special.log_ndtr(-np.sqrt(q))


@given(st.floats(-6, 7))
def test_the_quantile_inverts_the_tail(exponent):
    q = 10.0**exponent
    assert one_df_quantile(log_tail_of_one_df(q)) == pytest.approx(q, rel=1e-11)


@given(st.floats(0.3, 5), st.integers(1, 150))
def test_chi_squared_against_scipy(ratio, df):
    expected = stats.chi2.isf(stats.chi2.sf(ratio * df, df), 1)
    assert chi_squared_to_one_df(ratio * df, df) == pytest.approx(expected, rel=1e-10, abs=1e-12)


@given(st.floats(0.01, 12), st.integers(1, 60), st.sampled_from([1, 2, 7, 100, 5_000, 10**6]))
def test_f_against_scipy(f, df, residual_df):
    expected = stats.chi2.isf(stats.f.sf(f, df, residual_df), 1)
    observed = f_to_one_df(f * df, residual_df, df, residual_df)
    assert observed == pytest.approx(expected, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize(
    ("distribution", "statistic", "convert"),
    [
        (stats.chi2(5), 4_000, lambda x: chi_squared_to_one_df(x, 5)),
        (stats.f(3, 9_000), 1_500, lambda x: f_to_one_df(3 * x, 9_000, 3, 9_000)),
    ],
)
def test_tails_below_the_smallest_double(distribution, statistic, convert):
    assert distribution.sf(statistic) == 0
    peak = distribution.logpdf(statistic)
    area, _ = integrate.quad(
        lambda x: np.exp(distribution.logpdf(x) - peak), statistic, statistic + 200
    )
    assert log_tail_of_one_df(convert(statistic)) == pytest.approx(peak + np.log(area), rel=1e-11)
