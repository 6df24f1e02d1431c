import re

import numpy as np
import pytest

from stl_mpc_ros.errors import InvalidInput
from stl_mpc_ros.traces.series import Series, tidy


def series(tenths, values=None):
    """Stamps in tenths of a second, each its own value by default."""
    values = np.array(tenths if values is None else values, dtype=float)[:, None]
    return Series("/odom", ("x",), np.array(tenths) * 10**8, values)


@pytest.mark.parametrize(
    ("tenths", "kept", "warning"),
    [
        ([100, 102, 101, 103], [100, 101, 102, 103], "out of order; the first is stamped 10.1 s"),
        (list(range(30, -1, -1)), list(range(31)), "out of order"),
        ([100, 101, 101, 102], [100, 101, 102], "repeated stamp and the same values.*10.1 s"),
        ([0, 100, 101, 0, 102], [100, 101, 102], "2 of 5 samples whose stamp is zero"),
        ([0, 1, 2, 0, 3], [0, 1, 2, 3], "1 of 5 samples whose stamp is zero"),
        ([0, 0, 1, 2], [0, 1, 2], "repeated"),
    ],
)
def test_faulty_stamps_are_mended_and_named(tenths, kept, warning):
    mended = tidy(series(tenths))
    assert mended.stamps.tolist() == [tenth * 10**8 for tenth in kept]
    assert mended.values[:, 0].tolist() == kept
    assert len(mended.warnings) == 1
    assert re.search(warning, mended.warnings[0])


@pytest.mark.parametrize("tenths", [[0], [0, 1, 2], [0, 50], [0, 50, 100], [-1, 0, 1]])
def test_a_clock_may_pass_zero(tenths):
    assert tidy(series(tenths)).warnings == ()


def test_of_samples_with_one_stamp_the_first_counts():
    mended = tidy(series([1, 2, 2, 3], [1, 2, 9, 3]))
    assert mended.values[:, 0].tolist() == [1, 2, 3]
    assert "repeated stamp and other values" in mended.warnings[0]


def test_a_sample_that_is_not_a_number_is_left_out():
    mended = tidy(series([1, 2, 3], [1, np.nan, 5]))
    assert mended.at(np.array([2 * 10**8])).tolist() == [[3.0]]
    assert "NaN" in mended.warnings[0]


@pytest.mark.parametrize(
    ("tenths", "cause"),
    [
        ([0, 0, 0], "stamp is zero.*none remains"),
        ([*range(1, 40), *range(5, 20)], "back from 3.9 s to 0.5 s"),
    ],
)
def test_stamps_that_cannot_be_mended_are_refused(tenths, cause):
    with pytest.raises(InvalidInput, match=cause):
        tidy(series(tenths))


def test_a_gap_is_long_beside_the_tick_or_beside_the_usual_period():
    sparse = series([1, 2, 3, 5, 6, 7, 8, 12, 13])
    assert (sparse.gaps(dt=0.5) // 10**8).tolist() == [[8, 12]]
    assert (sparse.gaps(dt=0.1) // 10**8).tolist() == [[3, 5], [8, 12]]
