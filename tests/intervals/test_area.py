import math

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

from cmb.intervals import area, check_weights, weight_functions, weighted_areas
from cmb.processes import AR1

EXAMPLE_2 = [
    lambda t: math.sqrt(574560) * (-2 / 57 + 31 * t / 76 - t**2 + 25 * t**3 / 38),
    lambda t: math.sqrt(63000 / 19) * (1 / 5 - 9 * t / 10 + t**3),
]


def by_definition(y, weights):
    n, k = len(y), np.arange(1, len(y) + 1)
    series = -np.cumsum(y - np.mean(y, dtype=np.longdouble)) / np.sqrt(n)
    return np.array([float(np.sum(w(k / n) * series) / n) for w in weights])


def cosine(i):
    return lambda t: np.sqrt(8) * np.pi * i * np.cos(2 * np.pi * i * t)


def polynomial(i):
    # The derivative of P_i(2t - 1) is (i + 1) times a Jacobi polynomial.
    return lambda t: (
        np.sqrt(2 * i + 1) * (i + 1) * special.eval_jacobi(i - 1, 1, 1, 2 * t - 1)
    )


@pytest.mark.parametrize("n", [41, 1000, 10_240, 45_056, 300_007])
@pytest.mark.parametrize("d", [1, 3, 20])
@pytest.mark.parametrize("family", [cosine, polynomial])
def test_areas_equal_their_definition_with_and_without_blocks(n, d, family):
    y = AR1(0.9).sample(n, n) + 7
    expected = by_definition(y, [family(i) for i in range(1, d + 1)])
    # The areas are about 4 in size; the rest is rounding in sums of n terms.
    assert weighted_areas(y, d, family.__name__) == pytest.approx(expected, abs=1e-10)


def test_blocks_stay_exact_at_a_high_order():
    y = AR1(0.9).sample(250_000, 1)
    last = weight_functions("unbiased", 60)[-2:]
    assert weighted_areas(y, 60, "unbiased")[-2:] == pytest.approx(
        by_definition(y, last), abs=1e-9
    )


@pytest.mark.parametrize(
    "weight",
    [np.exp, np.sqrt, cosine(5000), lambda t: abs(t - 0.3), lambda t: 1.0 * (t > 0.25)],
)
def test_own_weights_are_exact_on_a_long_run_whether_smooth_or_not(weight):
    y = AR1(0.9).sample(200_003, 1)
    expected = by_definition(y, [weight])
    assert weighted_areas(y, weights=[weight]) == pytest.approx(expected, abs=1e-9)


def test_the_interval_with_batches():
    y = AR1(0.5).sample(1001, 2)
    parts = [y[:333], y[333:667], y[667:]]
    sigma2 = np.mean(
        [by_definition(part, [cosine(1), cosine(2)]) ** 2 for part in parts]
    )
    result = area(y, 2, batches=3, confidence_level=0.9)
    expected = stats.t.interval(0.9, 6, y.mean(), np.sqrt(sigma2 / 1001))
    assert (result.low, result.high) == pytest.approx(expected, rel=1e-11)


def test_own_weights_and_example_2():
    y = AR1(0.5).sample(500, 3)
    assert area(y, weights=EXAMPLE_2).high == pytest.approx(area(y, 2, "unbiased").high)
    one_at_a_time = [lambda t: math.sqrt(8) * math.pi * math.cos(2 * math.pi * t)]
    assert area(y, 1, one_at_a_time).high == pytest.approx(area(y, 1).high)


@pytest.mark.parametrize("family", ["cosine", "polynomial", "unbiased"])
def test_high_orders_stay_orthonormal(family):
    check = check_weights(weight_functions(family, 200), tolerance=1e-9)
    assert check.condition_o
    assert check.condition_u == (family != "polynomial")


def test_a_high_order_weight_against_mpmath():
    weight = weight_functions("polynomial", 200)[-1]
    for t in (0.001, 0.3, 1.0):
        with mp.workdps(40):
            exact = mp.sqrt(401) * mp.diff(lambda x: mp.legendre(200, 2 * x - 1), t)
        assert weight(t) == pytest.approx(float(exact), rel=1e-11)


def test_the_check_finds_known_inner_products_and_integrals():
    check = check_weights([lambda t: 1, lambda t: t, lambda t: abs(t - 1 / 3)])
    assert check.gram[:2, :2] == pytest.approx(
        np.array([[1 / 12, 1 / 24], [1 / 24, 1 / 45]]), abs=1e-13
    )
    assert check.integrals[1:] == pytest.approx(
        np.array([[1 / 2, 1 / 6], [5 / 18, 8 / 81]]), abs=1e-6
    )
    assert not check.condition_o
    assert not check_weights([lambda t: 1.001 * cosine(1)(t)]).condition_o
    assert not check_weights(
        [lambda t: t - 0.5]
    ).condition_u  # only its first integral is 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"d": 0}, "d must be"),
        ({"d": 201}, "d must be a whole number from 1 to 200"),
        ({"d": 50}, "got 100, and need at least 101"),
        ({"batches": 15}, "too few values for d = 3 and batches = 15"),
        ({"weights": "sine"}, "weights must be 'cosine' or"),
        ({"weights": cosine(1)}, "weights must be a list"),
        ({"weights": [1, 2]}, "weights must be a list"),
        (
            {"weights": [cosine(1)] * 2},
            r"weights\[0\] and weights\[1\] have the inner product 1, not 0",
        ),
        (
            {"weights": [lambda t: np.where(t > 0.5, np.nan, 1)]},
            r"weights\[0\] must be finite",
        ),
        (
            {"weights": [lambda t: [1, 2]]},
            r"weights\[0\] must return one value for each t",
        ),
        ({"weights": EXAMPLE_2, "d": 5}, "d must be the number of weights"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        area(np.arange(100) ** 2, **options)
