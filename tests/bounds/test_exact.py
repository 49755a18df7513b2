import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cmb import exit_probability, sample_size, stay_probability, tolerance
from cmb.bounds._corrected import exit_corrected
from cmb.bounds._exact import exit_exactly
from cmb.experiments import stay_frequency
from cmb.processes import Normal
from cmb.reference import walks


def exact(delta, k, **options):
    return stay_probability(delta, k, method="exact", **options)


def step_by_step(delta, k, m, sides):
    """Push the density backwards over panels of unit width, with no shortcut."""
    nodes, weights = np.polynomial.legendre.leggauss(10)
    x, value = np.zeros(1), np.full(1, math.sqrt(2 * math.pi * m))
    for j in range(m - 1, k - 1, -1):
        reach = 9 * math.sqrt(j * (m - j) / m)
        high = min(delta * j, reach)
        low = -high if sides == 2 else -reach
        edges, width = np.linspace(low, high, int((high - low) / 1.5) + 2, retstep=True)
        earlier = np.ravel(edges[:-1, None] + width * (nodes + 1) / 2)
        kernel = np.exp(-((earlier[:, None] - x) ** 2) / 2) / math.sqrt(2 * math.pi)
        x, value = (
            earlier,
            np.tile(weights * width / 2, edges.size - 1) * (kernel @ value),
        )
    return stats.norm.pdf(x, scale=math.sqrt(k)) @ value


@settings(max_examples=60)
@given(
    st.floats(0.1, 6),
    st.integers(1, 80) | st.integers(1, 10**12),
    st.integers(1, 140),
    st.sampled_from([1, 2]),
)
def test_equals_the_plain_recursion(a, k, left, sides):
    m = k + left
    delta = a * math.sqrt(left / (k * m))
    assert exact(delta, k, m=m, sides=sides) == pytest.approx(
        step_by_step(delta, k, m, sides), abs=1e-10
    )


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize(
    ("delta", "k", "m"),
    [
        (0.11, 76, 100),
        (0.11, 50, 100),
        (0.11, 49, 100),
        (0.11, 3, 100),
        (0.46, 1, 25),
        (5.5, 1, 25),
    ],
)
def test_the_edges_of_the_series_region(delta, k, m, sides):
    expected = step_by_step(delta, k, m, sides)
    assert exact(delta, k, m=m, sides=sides) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("delta", [0.003, 0.05, 0.7, 3, 9])
def test_spitzers_identity(delta):
    j = np.arange(1, 80 / delta**2 + 9)
    expected = math.exp(-math.fsum(stats.norm.sf(delta * np.sqrt(j)) / j))
    assert exact(delta, 1, sides=1) == pytest.approx(expected, abs=1e-12)


@given(st.floats(1e-6, 8), st.integers(1, 10**14))
def test_one_step_before_the_horizon_has_a_closed_form(a, k):
    delta = a / math.sqrt(k * (k + 1))
    assert exact(delta, k, m=k + 1) == pytest.approx(
        math.erf(a / math.sqrt(2)), abs=1e-12
    )
    assert exact(delta, k, m=k + 1, sides=1) == pytest.approx(
        stats.norm.cdf(a), abs=1e-12
    )


def test_for_ever_from_a_narrow_start():
    # From the plain recursion, run forwards until nothing more could leave.
    assert exact(0.5, 10) == pytest.approx(0.82468695484380, abs=1e-12)
    assert exact(0.5, 10, m=10**14) == pytest.approx(exact(0.5, 10), abs=1e-12)


def test_a_large_k_against_lindleys_equation():
    with mp.workdps(24):
        expected = walks.stay_for_ever(walks.one_side_by_lindley, mp.mpf("0.3"), 40, 2)
    assert exact(0.6, 40, sigma=2) == pytest.approx(float(expected), abs=1e-12)


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize(("m", "center"), [(1500, "sample"), (None, "true")])
def test_against_the_monte_carlo_engine(m, center, sides):
    delta, k = np.array([0.12, 0.3, 0.9]), [1, 7, 60, 400]
    options = {"replications": 20_000, "seed": 8, "center": center, "sides": sides}
    found = stay_frequency(
        Normal(), delta, k, m=m or 2500, workers=1, **options
    ).probability
    truth = exact(delta[:, None], k, m=m, sides=sides)
    assert (
        abs(found - truth) <= 4 * np.sqrt(truth * (1 - truth) / 20_000) + 1e-4
    ).all()


CASES = (
    st.floats(0.35, 7),
    st.integers(1, 50) | st.integers(1, 10**15),
    st.just(math.inf) | st.integers(1, 100) | st.integers(1, 10**15),
    st.sampled_from([1, 2]),
)


@given(*CASES)
def test_the_methods_are_ordered_and_rise_with_delta(a, k, left, sides):
    m = k + left
    delta, options = (
        a * math.sqrt(1 / k if m == math.inf else left / (k * m)),
        {"m": m, "sides": sides},
    )
    simple, bound, true, corrected = (
        stay_probability([delta, 1.01 * delta], k, method=method, **options)
        for method in ("simple", "bound", "exact", "corrected")
    )
    assert (simple <= bound + 1e-15).all()
    assert all(p[0] <= p[1] + 1e-10 for p in (simple, bound, true, corrected))
    # The public functions never return less than the bound, so test what is under them.
    assert bound[0] <= 1 - exit_exactly(delta, k, m, sides) + 1e-10
    assert (
        bound[0] <= 1 - exit_corrected(*np.array([delta, k, m], float), sides) + 1e-14
    )
    assert true[0] + exit_probability(
        delta, k, method="exact", **options
    ) == pytest.approx(1)


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("horizon", [math.inf, 3])
def test_the_errors_fall_like_one_over_root_k_and_one_over_k(horizon, sides):
    k = np.array([10**4, 10**6, 10**8])
    bound, corrected, true = (
        stay_probability(1.5 / np.sqrt(k), k, m=horizon * k, sides=sides, method=method)
        for method in ("bound", "corrected", "exact")
    )
    for error in ((true - bound) * np.sqrt(k), (corrected - true) * k):
        assert error == pytest.approx(error[-1], rel=0.03)
        assert 0.01 < error[-1] < 1


@given(st.floats(0.01, 2), st.integers(1, 300), st.none() | st.integers(1, 300))
def test_the_correction_is_its_formula(delta, k, left):
    rho = walks.siegmund_by_zeta()
    slope, time = (
        (delta + rho / (k + left), k * (k + left) / left) if left else (delta, k)
    )
    b, root = slope * time + rho, mp.sqrt(time)

    def image(n, low):
        mass = mp.ncdf((b - 2 * n * slope * time) / root) - mp.ncdf(
            (low - 2 * n * slope * time) / root
        )
        return (-1) ** n * mp.exp(-2 * n**2 * slope * rho) * mass

    options = {"m": left and k + left, "method": "corrected"}
    two, one = (
        sum(image(n, -b) for n in range(-70, 71)),
        image(0, -mp.inf) + image(1, -mp.inf),
    )
    assert stay_probability(delta, k, **options) == pytest.approx(float(two), abs=1e-14)
    assert stay_probability(delta, k, sides=1, **options) == pytest.approx(
        float(one), abs=1e-14
    )


@settings(max_examples=40)
@given(
    st.floats(0.6, 0.9999),
    st.integers(2, 10**7),
    st.none() | st.integers(2, 10**7),
    st.sampled_from([1, 2]),
    st.sampled_from(
        [
            {"method": "exact"},
            {"method": "corrected"},
            {"df": 1},
            {"df": 7.5, "method": "simple"},
        ]
    ),
)
def test_sample_size_and_tolerance_invert_every_method(
    probability, k, left, sides, kind
):
    options = {"sigma": 3, "m": left and k + left, "sides": sides, **kind}
    if kind.get("method") == "corrected" and sides == 1:
        probability = max(probability, 0.7)  # near m, every delta reaches less
    delta = tolerance(k, probability, **options)
    assert 0 <= stay_probability(delta, k, **options) - probability < 1e-12
    assert sample_size(delta, probability, **options) == k
    assert sample_size(delta * (1 - 1e-8), probability, **options) == k + 1


@pytest.mark.parametrize("method", ["exact", "corrected"])
def test_extremes_broadcast_without_a_warning(method):
    delta = np.array([1e-300, 1e-9, 1e9, 1e300])[:, None, None]
    table = stay_probability(
        delta, [[1], [10**6]], m=[10**6 + 9, 1e30, np.inf], method=method
    )
    assert table.shape == (4, 2, 3)
    assert (table[:2] < 1e-6).all()
    assert (table[2:] == 1).all()


def test_what_is_out_of_reach_is_refused():
    with pytest.raises(ValueError, match=r"cannot reach .* use method='corrected'"):
        exact(1e-6, 10, m=10**6, sides=1)
    with pytest.raises(
        ValueError, match=r"at most 100,000 values .* method='corrected'"
    ):
        exact(np.ones((1000, 1)), np.arange(1, 102))
    with pytest.raises(ValueError, match="probability must be at least 1e-8"):
        tolerance(10, 1e-20, method="exact")
    with pytest.raises(ValueError, match="df must be None with method='exact'"):
        exact(1, 1, df=5)
    with pytest.raises(ValueError, match=r"every positive delta reaches 0\.3"):
        tolerance(1, 0.3, m=2, sides=1, method="exact")
