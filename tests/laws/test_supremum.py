import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmb.laws import brownian_supremum as law
from cmb.reference.bounds import stay_by_fourier, stay_by_images

AROUND_THE_SWITCH = [np.nextafter(2, 0), 2.0, np.nextafter(2, 3)]


@pytest.mark.parametrize("a", [*np.geomspace(0.0424, 37, 60), *AROUND_THE_SWITCH])
def test_both_tails_meet_the_promised_error(a):
    # Each regime is judged by the series that float64 does not use there.
    with mp.workdps(30):
        stay = (stay_by_images if a < 2 else stay_by_fourier)(mp.mpf(a))
        assert abs(law.cdf(a) / stay - 1) < 1e-12
        assert abs(law.sf(a) / (1 - stay) - 1) < 1e-12


@given(st.floats(-300, -0.3).map(lambda exponent: 10**exponent) | st.floats(0.01, 0.99))
def test_quantiles_invert_each_tail(q):
    assert law.cdf(law.ppf(q)) == pytest.approx(q, rel=1e-12, abs=0)
    assert law.sf(law.isf(q)) == pytest.approx(q, rel=1e-12, abs=0)


def test_the_ends_are_exact_and_raise_no_floating_point_error():
    x = [-np.inf, -1, -0.0, 0, 1e-200, 0.01, 50, 1e200, np.inf]
    with np.errstate(all="raise"):
        assert law.cdf(x).tolist() == [0] * 6 + [1] * 3
        assert law.sf(x).tolist() == [1] * 6 + [0] * 3
        assert law.ppf([0, 1]).tolist() == [0, np.inf]
        assert law.isf([0, 1]).tolist() == [np.inf, 0]
        assert 0.04 < law.ppf(5e-324) < law.isf(5e-324) < 39


def test_long_arrays_keep_their_shape_and_order():
    x = np.random.default_rng(1).uniform(0, 5, (3, 20_000)).T
    result = law.cdf(x)
    assert result.shape == x.shape
    assert result[::997, 2].tolist() == [law.cdf(point) for point in x[::997, 2]]
    assert law.cdf([]).shape == law.ppf([]).shape == (0,)


def test_scalars_give_python_floats():
    assert {type(f(0.5)) for f in (law.cdf, law.sf, law.ppf, law.isf)} == {float}


@pytest.mark.parametrize(
    ("method", "value", "error", "message"),
    [
        ("cdf", np.nan, ValueError, "x must be a number; got nan"),
        ("sf", "1", TypeError, "x must be a real number"),
        ("ppf", 95, ValueError, "q must be from 0 to 1; got 95"),
        ("isf", [0.5, np.nan], ValueError, r"q .* got nan at index \[1\]"),
    ],
)
def test_bad_arguments_are_named(method, value, error, message):
    with pytest.raises(error, match=message):
        getattr(law, method)(value)
