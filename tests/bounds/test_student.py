import mpmath as mp
import numpy as np
import pytest

from cmb import exit_probability, sample_size, stay_probability, tolerance
from cmb.reference.walks import student_by_series

DEGREES = [1, 1.5, 2, 4, 29, 1000]


def close(value, truth):
    return abs(value - truth) <= 1e-12 * truth


@pytest.mark.parametrize("df", DEGREES)
@pytest.mark.parametrize("c", [0.6, 1.199, 1.2, 2.5, 30, 1e6])
def test_two_sides_against_the_series_of_students_tails(c, df):
    with mp.workdps(40):
        stay = student_by_series(mp.mpf(c), mp.mpf(df))
        assert close(stay_probability(c, 1, df=df), stay)
        assert 1 - stay < 1e-25 or close(exit_probability(c, 1, df=df), 1 - stay)


@pytest.mark.parametrize("df", [1, 3, 9, 41])
@pytest.mark.parametrize("c", [0.003, 0.05, 0.3])
def test_a_small_probability_against_the_fourier_series_averaged(c, df):
    with mp.workdps(30):
        order = mp.mpf(df) / 2

        def term(n):
            x = (2 * n + 1) * mp.pi * mp.sqrt(df) / (2 * c)
            return (
                (-1) ** n / mp.mpf(2 * n + 1) * (x / 2) ** order * mp.besselk(order, x)
            )

        stay = 8 / mp.pi / mp.gamma(order) * sum(map(term, range(8)))
        assert stay < 1e-300 or close(stay_probability(c, 1, df=df), stay)


@pytest.mark.parametrize("df", [*DEGREES, 1e5])
@pytest.mark.parametrize("c", [1e-200, 1e-5, 0.9, 2, 36, 1e8, 1e250])
def test_one_side_and_simple_are_students_distribution(c, df):
    with mp.workdps(40):
        square, half = mp.mpf(c) ** 2, mp.mpf(df) / 2
        if c < 1:
            stay = mp.betainc(0.5, half, 0, square / (df + square), regularized=True)
            risk = 1 - stay
        else:
            x = df / (df + square)  # the tail as an integral, which suits any df
            rest = mp.quad(
                lambda u: mp.exp(-u) / mp.sqrt(1 - x * mp.exp(-u / half)),
                [0, 1, 10, mp.inf],
            )
            risk = x**half * rest / (half * mp.beta(half, 0.5))
            stay = 1 - risk
        assert close(stay_probability(c, 1, sides=1, df=df), stay)
        if risk > 1e-300:
            assert close(exit_probability(c, 1, sides=1, df=df), risk)
            assert close(
                exit_probability(c, 1, method="simple", df=df), min(2 * risk, 1)
            )


@pytest.mark.parametrize("kind", [{}, {"sides": 1}, {"method": "simple"}])
def test_tends_to_the_known_sigma_value_like_one_over_df(kind):
    delta, known = np.array([0.09, 0.2, 0.5]), {"k": 100, "m": 900, **kind}
    limit = exit_probability(delta, **known)
    excess = [
        df * (exit_probability(delta, df=df, **known) / limit - 1) for df in (1e6, 1e9)
    ]
    assert excess[0] == pytest.approx(excess[1], rel=1e-3)
    for df in (1e17, 1e300, np.inf):
        assert exit_probability(delta, df=df, **known) == pytest.approx(
            limit, rel=1e-12
        )


def test_df_broadcasts_in_all_four_functions():
    for function, given in [
        (stay_probability, (0.3, 50)),
        (exit_probability, (0.3, 50)),
        (sample_size, (0.3,)),
        (tolerance, (50,)),
    ]:
        singles = [function(*given, df=df) for df in (3, None)]
        assert function(*given, df=[3, np.inf]) == pytest.approx(singles, rel=1e-14)
        assert function(*given, df=[np.inf]).shape == (1,)
