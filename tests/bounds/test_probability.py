import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmb import exit_probability, stay_probability
from cmb.reference.bounds import stay_by_fourier, stay_by_images, tail_by_erfc


def true_tails(a, sides, method):
    if sides == 1:
        return mp.erf(a / mp.sqrt(2)), 2 * tail_by_erfc(a)
    if method == "simple":
        leave = min(4 * tail_by_erfc(a), 1)
        return 1 - leave, leave
    stay = (stay_by_fourier if a < 1 else stay_by_images)(a)
    return stay, 1 - stay


@pytest.mark.parametrize(
    ("sides", "method"), [(2, "bound"), (2, "simple"), (1, "bound")]
)
@pytest.mark.parametrize("horizon", ["none", "far", "next"])
def test_relative_error_counts_the_rounding_of_every_argument(sides, method, horizon):
    rng = np.random.default_rng(2)
    # The deep tails, which magnify rounding most, get two thirds of the points.
    targets = [
        np.geomspace(0.05, 36, 30),
        rng.uniform([0.0424, 36], [0.044, 37], (30, 2)),
    ]
    for target in np.concatenate(targets, axis=None):
        k, sigma = int(10 ** rng.uniform(0, 14)), 10 ** rng.uniform(-50, 50)
        m = {"none": None, "far": k + int(3 * k * rng.random()) + 1, "next": k + 1}[
            horizon
        ]
        with mp.workdps(40):
            scale = mp.sqrt(k / (1 - mp.mpf(k) / (m or mp.inf))) / sigma
            delta = float(target / scale)
            stay, leave = true_tails(delta * scale, sides, method)
            options = {"sigma": sigma, "m": m, "sides": sides, "method": method}
            assert abs(exit_probability(delta, k, **options) - leave) <= 1e-12 * leave
            assert abs(stay_probability(delta, k, **options) - stay) <= 1e-12 * stay


def test_simple_bound_near_its_zero_has_the_stated_absolute_error():
    with mp.workdps(30):
        for a in 0.67448975 + np.geomspace(1e-9, 1e-3, 40):
            truth = 4 * mp.ncdf(a) - 3
            assert abs(stay_probability(a, 1, method="simple") - truth) < 1e-15


def test_one_side_keeps_its_digits_for_a_tiny_tolerance():
    expected = 1e-290 * np.sqrt(2 / np.pi)
    assert stay_probability(1e-290, 1, sides=1) == pytest.approx(expected, 1e-15, 0)


@pytest.mark.parametrize("sides", [1, 2])
def test_bound_is_the_chance_for_a_continuous_bridge(sides):
    """Simulate on a grid, weighting each step by its chance of not crossing between."""
    delta, k, m, sigma, paths = 0.9, 10, 40, 2.0, 40_000
    j = np.arange(1, m + 1)
    sums = np.random.default_rng(3).normal(5, sigma, (paths, m)).cumsum(axis=1)
    bridge = (sums - j / m * sums[:, -1:])[:, k - 1 :]
    weight = np.ones(paths)
    for sign in (1, -1)[:sides]:
        room = np.maximum(delta * j[k - 1 :] - sign * bridge, 0)
        weight *= (1 - np.exp(-2 * room[:, 1:] * room[:, :-1] / sigma**2)).prod(axis=1)
    bound = stay_probability(delta, k, sigma=sigma, m=m, sides=sides)
    assert abs(weight.mean() - bound) < 4 * weight.std() / np.sqrt(paths)


@given(st.floats(1e-3, 10), st.integers(1, 10**4), st.integers(1, 10**6))
def test_the_bounds_are_ordered(delta, k, more):
    rounding = 1e-15
    simple, two = (stay_probability(delta, k, method=m) for m in ("simple", "bound"))
    one = stay_probability(delta, k, sides=1)
    assert 0 <= simple <= two + rounding
    assert two - rounding <= one <= 1
    assert one == stay_probability(delta, k, sides=1, method="simple")
    assert two - rounding <= stay_probability(delta, k, m=k + more)
    assert two - rounding <= stay_probability(delta, k + more)
    assert two - rounding <= stay_probability(delta * 1.001, k)
    assert two + exit_probability(delta, k) == pytest.approx(1, abs=rounding)


def test_arguments_broadcast_and_infinite_m_means_for_ever():
    table = stay_probability(
        [[0.1], [0.3]], [10, 20, 30], sigma=2, m=[50, np.inf, 1e300]
    )
    assert table.shape == (2, 3)
    assert table[1, 0] == stay_probability(0.3, 10, sigma=2, m=50)
    assert table[0, 1] == stay_probability(0.1, 20, sigma=2)
    assert table[1, 2] == stay_probability(0.3, 30, sigma=2)
    assert type(stay_probability(np.float32(0.5), np.int8(3))) is float


def test_extreme_ratios_saturate_quietly():
    with np.errstate(all="raise"):
        assert stay_probability(1e300, 10**15, sigma=1e-300) == 1
        assert stay_probability(1e-300, 1, sigma=1e300) == 0
