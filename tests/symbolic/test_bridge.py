import pytest
import sympy as sp
from scipy.integrate import dblquad

from cmb.symbolic import bridge_inner_product, gram_schmidt

t = sp.Symbol("t")


@pytest.mark.parametrize(
    ("f", "g"), [(t, t**3), (sp.exp(t), t), (sp.sin(sp.pi * t), t**2)]
)
def test_inner_product_against_quadrature(f, g):
    u, v = sp.lambdify(t, f), sp.lambdify(t, g)
    expected, _ = dblquad(
        lambda s, x: (u(s) * v(x) + u(x) * v(s)) * s * (1 - x), 0, 1, 0, lambda x: x
    )
    assert float(bridge_inner_product(f, g, t)) == pytest.approx(expected, rel=1e-12)


def test_powers_give_the_derivatives_of_legendres_polynomials():
    for i, weight in enumerate(gram_schmidt([t**p for p in range(6)], t), start=1):
        assert (
            sp.expand(weight - sp.sqrt(2 * i + 1) * sp.legendre(i, 2 * t - 1).diff(t))
            == 0
        )


def test_other_functions_become_orthonormal():
    u, v = gram_schmidt([sp.sin(sp.pi * t), 1], t)
    assert [bridge_inner_product(*pair, t) for pair in [(u, u), (u, v), (v, v)]] == [
        1,
        0,
        1,
    ]


@pytest.mark.parametrize(
    ("functions", "symbol", "message"),
    [
        ([1, t, 2 - 3 * t], t, r"functions\[2\] = 2 - 3\*t is a combination"),
        ([0.5 * t], t, "must be exact"),
        ([1], "t", "t must be a SymPy symbol"),
        ([sp.Function("f")(t)], t, "no norm that SymPy can find"),
    ],
)
def test_bad_functions_are_named(functions, symbol, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gram_schmidt(functions, symbol)
