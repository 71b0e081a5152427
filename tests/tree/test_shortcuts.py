"""The pieces that only make the search faster, against what they stand for."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.sparse.csgraph import connected_components

from pysubgroup.outcomes.hazard_ratio import _periods
from pysubgroup.outcomes.leaves import Cells
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.tree.family import cell_gain
from pysubgroup.tree.fast import lanes
from pysubgroup.tree.fast.closed_forms import cell_gain_bound
from pysubgroup.tree.fast.ranks import rank_columns

R_NA = np.uint64(0x7FF00000000007A2).view(float)  # a signalling NaN


@numba.njit
def lane_arithmetic(values, start, cut, out):
    x, one, limit = lanes.load(values, start), lanes.spread(1.0), lanes.spread(cut)
    lanes.store(out[0], 1, abs(x) * limit + one)
    lanes.store(out[1], 1, lanes.add_if(x <= limit, one, x))
    lanes.store(out[2], 1, lanes.add_if(x > limit, one, x))
    lanes.store(out[3], 1, lanes.add_if(x != x, one, one))
    lanes.add_to(out[4], 1, lanes.add_if(x == x, one, one))
    lanes.add_two(out[5], out[0, 1:])
    lanes.add_four(out[6], out[0, 1:])


@given(
    values=arrays(float, 11, elements=st.sampled_from([-1.5, 0.0, 0.1, 3.0, np.nan])),
    start=st.integers(0, 10),
    cut=st.sampled_from([-1.5, 0.1, 0.3]),
)
def test_lanes_are_numpy_arithmetic_and_stop_at_the_end_of_an_array(values, start, cut):
    x = np.append(values, np.zeros(8))[start : start + 8]
    expected = np.full((7, 10), 7.0)
    expected[:5, 1:9] = [
        abs(x) * cut + 1,
        np.where(x <= cut, 1 + x, 1),
        np.where(x > cut, 1 + x, 1),
        1 + np.isnan(x),
        9 - np.isnan(x),
    ]
    expected[5, :2] += expected[0, 1:3]
    expected[6, :4] += expected[0, 1:5]
    for function in (lane_arithmetic, getattr(lane_arithmetic, "py_func", lane_arithmetic)):
        out = np.full((7, 10), 7.0)
        function(np.append(values, np.full(8, 99.0))[:11], start, cut, out)
        np.testing.assert_array_equal(out, expected)


@given(
    arrays(
        float,
        st.tuples(st.integers(1, 30), st.integers(1, 3)),
        elements=st.floats(allow_infinity=False)
        | st.sampled_from([R_NA, np.nan, 0.0, -0.0, 1.0, 1 + 2e-16, 1 + 4e-16, -1.0, -1 - 2e-16]),
    )
)
def test_ranks_tell_apart_values_that_differ_in_their_last_bits(values):
    ranks, n_distinct = rank_columns(values)
    for column, x in enumerate(values.T):
        distinct = sorted(set(x[~np.isnan(x)].tolist()))
        assert n_distinct[column] == len(distinct)
        assert list(ranks[column]) == [distinct.index(v) if v == v else len(distinct) for v in x]


@given(observed=st.integers(1, 10**6), log_ratio=st.floats(-30, 30))
def test_the_bound_that_spares_a_logarithm_is_never_below_the_gain(observed, log_ratio):
    expected = observed * np.exp(log_ratio)
    gain = cell_gain(expected, observed, True)
    assert cell_gain_bound(expected, observed) >= gain - 1e-15 * observed
    if abs(log_ratio) < 0.1:
        assert cell_gain_bound(expected, observed) == pytest.approx(gain, abs=1e-5 * observed)


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 3)), min_size=1, max_size=8))
def test_cox_periods_are_the_groups_of_cells_that_overlap_in_time(spans):
    first, length = np.array(spans).T
    last, cells = first + length, np.arange(len(spans))
    # A cell has an event, a censored subject before it, and one at the end of its follow-up.
    time = np.concatenate([first, first // 2, last])
    order, n = np.argsort(time, kind="stable"), len(time)
    event, cell = np.repeat([1.0, 0.0, 0.0], len(spans)), np.tile(cells, 3)
    subjects = Subjects(
        event[order], cell[order], len(spans), np.empty((n, 0)), time_rank=time[order]
    )
    period = _periods(subjects, Cells(subjects, 0 * time, 1))
    _, group = connected_components((first <= last[:, None]) & (first[:, None] <= last))
    assert ((period == period[:, None]) == (group == group[:, None])).all()
    assert (np.diff(period[np.argsort(first)]) >= 0).all()
