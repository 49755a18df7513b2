import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from cmb import sample_size, stay_probability, tolerance

KINDS = st.sampled_from([{}, {"sides": 1}, {"method": "simple"}])
SIGMAS = st.floats(1e-3, 1e3)
COUNTS = st.integers(1, 10**9)
EXTRA = st.none() | st.integers(2, 10**9)
PROBABILITIES = st.floats(1e-300, 1, exclude_max=True) | st.floats(0.5, 0.9999)


@given(st.floats(0.7, 4), COUNTS, EXTRA, SIGMAS, KINDS)
def test_the_last_bit_of_the_probability_decides(a, k, extra, sigma, kind):
    m = extra and k + extra
    delta = a * sigma * np.sqrt((1 - k / (m or np.inf)) / k)
    options = {"sigma": sigma, "m": m, **kind}
    edge = stay_probability(delta, k, **options)
    assert sample_size(delta, edge, **options) == k
    assert sample_size(delta, np.nextafter(edge, 1), **options) == k + 1


@given(st.floats(1e-6, 100), PROBABILITIES, KINDS)
def test_k_suffices_and_one_less_does_not(delta, probability, kind):
    k = sample_size(delta, probability, **kind)
    assert stay_probability(delta, k, **kind) >= probability
    assert k == 1 or stay_probability(delta, k - 1, **kind) < probability


def test_agrees_with_trying_every_k():
    deltas, levels = np.geomspace(0.03, 3, 40), np.array([0.01, 0.5, 0.95, 0.999])
    every = stay_probability(deltas[:, None], np.arange(1, 500), m=500)
    expected = 1 + (every[:, None, :] < levels[:, None]).sum(axis=2)
    sizes = sample_size(deltas[:, None], levels, m=500)
    assert sizes.dtype == np.int64
    assert sizes.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("kind", "share"), [({"sides": 1}, 2), ({"method": "simple"}, 4)]
)
@pytest.mark.parametrize("alpha", [0.2, 0.1, 0.05, 0.01, 1e-4])
@pytest.mark.parametrize(("delta", "sigma"), [(0.1, 1), (5, 30), (0.003, 2), (9, 1)])
def test_gives_the_papers_formulas_2_12_and_2_13(kind, share, alpha, delta, sigma):
    z = mp.sqrt(2) * mp.erfinv(1 - 2 * mp.mpf(alpha) / share)
    k = sample_size(delta, 1 - alpha, sigma=sigma, **kind)
    assert type(k) is int
    assert k == mp.ceil((z * sigma / delta) ** 2)


@given(COUNTS, PROBABILITIES, EXTRA, SIGMAS, KINDS)
def test_tolerance_suffices_and_is_the_least(k, probability, extra, sigma, kind):
    options = {"sigma": sigma, "m": extra and k + extra, **kind}
    delta = tolerance(k, probability, **options)
    assert stay_probability(delta, k, **options) >= probability
    assume(1e-200 < probability < 0.9999)  # beyond, float64 cannot show the shortfall
    assert stay_probability(delta * (1 - 1e-12), k, **options) < probability
    assert sample_size(delta, probability, **options) == k


def test_tolerance_broadcasts():
    table = tolerance([[10], [40]], [0.9, 0.99], m=100)
    assert table[1, 0] == tolerance(40, 0.9, m=100)
    assert type(tolerance(40)) is float
    assert tolerance([]).shape == sample_size([]).shape == (0,)


def test_what_cannot_be_reached_is_refused():
    with pytest.raises(ValueError, match=r"delta = 0\.01 is too small .* up to 9 "):
        sample_size(0.01, m=10)
    with pytest.raises(ValueError, match=r"delta = 1e-200 at index \[1\] is too small"):
        sample_size([1, 1e-200])
    with pytest.raises(ValueError, match="sigma must be small enough"):
        tolerance(1, sigma=1e308)
