import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from cmb.laws import GaussianPivot, excursion_height, excursion_pivot, last_zero_pivot
from cmb.reference import excursions

PIVOTS = [
    excursion_pivot(1),
    excursion_pivot(7),
    last_zero_pivot,
    GaussianPivot(np.eye(4) + 1),
]


@pytest.mark.parametrize("x", np.geomspace(0.085, 18, 25))
def test_height_against_the_series_that_float64_does_not_use(x):
    with mp.workdps(330):
        point = mp.mpf(x)
        cdf = (
            1 - excursions.height_sf(point)
            if x < 1.25
            else excursions.height_cdf(point)
        )
        assert abs(excursion_height.cdf(x) / cdf - 1) < 1e-12
        assert abs(excursion_height.sf(x) / (1 - cdf) - 1) < 1e-12


@pytest.mark.parametrize("z", [0.2, 0.499, 0.5, 1, 4, 11])
def test_one_excursion_against_the_other_method(z):
    method = (
        excursions.pivot_by_bessel
        if z < 0.5
        else lambda z: excursions.pivot_by_convolution(z, 1)
    )
    with mp.workdps(30):
        assert abs(excursion_pivot(1).sf(z) / (1 - method(mp.mpf(z))) - 1) < 1e-11


@pytest.mark.parametrize("m", [2, 3, 4, 17, 100, 1000])
@pytest.mark.parametrize("z", [0.01, 0.7, 2, 4])
def test_convolution_against_the_characteristic_function(m, z):
    with mp.workdps(25):
        truth = 1 - excursions.pivot_by_inversion(mp.mpf(z), m)
        assert abs(excursion_pivot(m).sf(z) / truth - 1) < 1e-11


@pytest.mark.parametrize(("m", "z"), [(2, 9), (10, 6.7)])
def test_convolution_keeps_its_digits_near_1e_15(m, z):
    with mp.workdps(32):
        truth = 1 - excursions.pivot_by_convolution(mp.mpf(z), m)
        assert 1e-18 < truth < 1e-13
        assert abs(excursion_pivot(m).sf(z) / truth - 1) < 1e-11


@pytest.mark.parametrize("z", [0.05, 0.5, 1, 3])
def test_last_zero_against_calvins_series(z):
    with mp.workdps(25):
        truth = (1 - excursions.last_zero_by_series(mp.mpf(z))) / 2
        assert abs(last_zero_pivot.sf(z) / truth - 1) < 1e-12


@pytest.mark.parametrize("law", [*PIVOTS, excursion_height])
def test_quantiles_invert_and_the_ends_are_exact(law):
    levels = np.array([1e-15, 0.01, 0.5, 0.6, 0.999])
    assert law.cdf(law.ppf(levels)) == pytest.approx(levels, rel=1e-11, abs=0)
    assert law.sf(law.isf(levels)) == pytest.approx(levels, rel=1e-11, abs=0)
    with np.errstate(all="raise"):
        assert law.cdf([-np.inf, -1e300, 1e300, np.inf]).tolist() == [0, 0, 1, 1]
        assert law.ppf([0, 1]).tolist() == [
            0 if law is excursion_height else -np.inf,
            np.inf,
        ]


@pytest.mark.parametrize("d", [1, 2, 9])
def test_gaussian_pivot_with_independent_parts_is_students(d):
    law, z = GaussianPivot(4 * np.eye(d + 1)), np.array([-3, -0.01, 0, 0.4, -1e9])
    assert law.cdf(z) == pytest.approx(stats.t.cdf(z, d), rel=1e-12, abs=0)
    assert law.mean_scale == pytest.approx(
        2 * stats.chi.mean(d) / np.sqrt(d), rel=1e-13
    )


def test_gaussian_pivot_with_correlated_parts():
    # For d = 1, X0 / |X1| is within ±z when a Cauchy variable is; X0 / X1 is Cauchy.
    law, z = GaussianPivot([[1, 0.6], [0.6, 1]]), np.array([0.3, 2, 40])
    cauchy = stats.cauchy(0.6, 0.8)
    assert 1 - 2 * law.sf(z) == pytest.approx(cauchy.cdf(z) - cauchy.cdf(-z), abs=1e-13)


@pytest.mark.parametrize(
    "bad", [[1, 2], [[1]], [[1, 2], [2, 1]], [[2, 1], [0, 2]], [[np.nan] * 2] * 2]
)
def test_a_bad_covariance_is_named(bad):
    with pytest.raises(ValueError, match=r"^covariance must be"):
        GaussianPivot(bad)


@pytest.mark.parametrize("m", [0, 1.5, 1001])
def test_a_bad_m_is_named(m):
    with pytest.raises(ValueError, match="m must be a whole number from 1 to 1000"):
        excursion_pivot(m)
