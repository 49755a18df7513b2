import inspect
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from cmb import exit_probability, sample_size, stay_probability, tolerance

GOOD = {"delta": 0.5, "k": 10}
NOT_NUMBERS = ["0.5", b"1", True, 1j, [1, "2"], [0.5, None], {}]
BAD_VALUES = {
    "delta": [0, -1, np.inf],
    "k": [0, -3, 2.5, np.inf, 10**15 + 1, 10**400],
    "sigma": [0, -1, np.inf],
    "df": [0, 0.5, -np.inf],
    "m": [1, -np.inf, 100.5],
    "probability": [95, 0, 1, -0.1],
}
ALWAYS_BAD = [np.nan, [[1], [1, 2]], np.ma.masked_array([0.5, 20], [True, False])]

CASES = [
    *((name, v, TypeError) for name in BAD_VALUES for v in NOT_NUMBERS),
    *(
        (name, v, ValueError)
        for name, bad in BAD_VALUES.items()
        for v in bad + ALWAYS_BAD
    ),
    *(("sides", v, ValueError) for v in [0, 3, "2", True, None, np.array([1, 2])]),
    *(("method", v, ValueError) for v in ["Bound", "", None, 1]),
]


def call(function, **arguments):
    names = inspect.signature(function).parameters
    return function(**{n: v for n, v in GOOD.items() if n in names} | arguments)


@pytest.mark.parametrize(
    ("function", "name", "value", "error"),
    [
        (function, *case)
        for function in (stay_probability, exit_probability, sample_size, tolerance)
        for case in CASES
        if case[0] in inspect.signature(function).parameters
    ],
)
def test_a_bad_argument_is_named(function, name, value, error):
    with pytest.raises(error, match=f"^{name} must "):
        call(function, **{name: value})


@pytest.mark.parametrize("function", [stay_probability, exit_probability, tolerance])
@pytest.mark.parametrize("m", [10, 9])
def test_k_must_come_before_m(function, m):
    with pytest.raises(
        ValueError, match=f"k must be less than m; got k = 10 and m = {m}"
    ):
        call(function, m=m)


def test_messages_give_the_value_its_place_and_the_remedy():
    with pytest.raises(ValueError, match=r"write 95% as 0\.95\); got 95$"):
        sample_size(0.1, 95)
    with pytest.raises(ValueError, match=r"got 2\.5 at index \[1, 0\]$"):
        stay_probability(0.1, [[1, 2], [2.5, 0]])
    with pytest.raises(ValueError, match=r"delta \(2,\), k \(3,\)$"):
        stay_probability([0.1, 0.2], [1, 2, 3])


def test_every_kind_of_real_number_is_accepted():
    expected = stay_probability(0.5, 10, sigma=2)
    assert (
        stay_probability(Fraction(1, 2), 10.0, sigma=Decimal(2), m=10**30) == expected
    )
