import mpmath as mp
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Integral, Limit, Rational, Sum, exp, oo, sqrt

from cmb.symbolic import NotEqualError, Phi, UndecidedError, normal_density, verify

i, j, k, m, p, q = sp.symbols("i j k m p q", positive=True, integer=True)
a, b, v = sp.symbols("a b v", positive=True)
x, y = sp.symbols("x y", real=True)
matches = Sum(sp.KroneckerDelta(p, q), (q, 1, j), (p, 1, i))
crossing = Integral(exp(-2 * b * (b - x) / v) * normal_density(x, v), (x, -oo, b))

TRUE = [
    ((x + y) ** 2, x**2 + 2 * x * y + y**2, {}),
    (sp.sin(x) ** 2 + sp.cos(x) ** 2, 1, {}),
    (sqrt(a**2), a, {}),
    (Sum(i**2, (i, 1, m)), m * (m + 1) * (2 * m + 1) / 6, {}),
    (matches, i, {"given": i <= j}),
    (sp.Min(i, m), i, {"given": [i <= j, j <= m]}),
    (sp.Min(i, m), i, {"given": [m >= j, j > i]}),
    (sqrt(1 - k / m) * sqrt(m), sqrt(m - k), {"given": k < m}),
    (Sum(x**i, (i, 1, m)), x * (1 - x**m) / (1 - x), {"given": x < 1}),
    (Integral(sp.sin(i * x) * sp.sin(j * x), (x, 0, sp.pi)), 0, {"given": i < j}),
    (
        Integral(exp(sp.I * a * x) * normal_density(x, v), (x, -oo, oo)),
        exp(-v * a**2 / 2),
        {},
    ),
    (crossing, Phi(-b / sqrt(v)), {}),
    (crossing, 1 - Phi(a), {"where": {a: b / sqrt(v)}}),
    (sp.Derivative(Phi(x), x), normal_density(x, 1), {}),
    (Limit(Phi(a * m), m, oo), 1, {}),
    (Sum(1 / i, (i, 1, oo)), oo, {}),
]

NEAR_MISSES = [
    ((x + y) ** 2, x**2 - 2 * x * y + y**2, {}),
    (sqrt(x**2), x, {}),
    (sp.log(x**2), 2 * sp.log(x), {}),
    (Phi(a), Phi(a) + Rational(1, 10**60), {}),
    (sp.pi, Rational(355, 113), {}),
    (exp(sp.pi * sqrt(163)), 640320**3 + 744, {}),
    (Sum(i, (i, 1, m)), m * (m - 1) / 2, {}),
    (matches, i, {}),
    (matches, j, {"given": i <= j}),
    (sp.KroneckerDelta(i, j), 0, {"given": i <= j}),
    (abs(k - m), m - k, {}),
    (abs(x), -x, {"given": x < 1}),
    (Integral(sp.sin(i * x) * sp.sin(j * x), (x, 0, sp.pi)), 0, {"given": i <= j}),
    (crossing, Phi(b / sqrt(v)), {}),
    (crossing, 1 - Phi(a), {"where": {a: b / v}}),
    (Sum(sp.Piecewise((1, (p - 2) ** 2 > 0), (0, True)), (p, 1, 3)), 3, {}),
    (Sum(1 / i, (i, 1, oo)), 1, {}),
]


@pytest.mark.parametrize(("lhs", "rhs", "options"), TRUE)
def test_an_identity_comes_back_as_written(lhs, rhs, options):
    equation = verify(lhs, rhs, **options)
    assert isinstance(equation, sp.Eq)
    assert (equation.lhs, equation.rhs) == (lhs, rhs)


@pytest.mark.parametrize(("lhs", "rhs", "options"), NEAR_MISSES)
def test_a_near_miss_is_refuted(lhs, rhs, options):
    with pytest.raises(NotEqualError, match="differ by"):
        verify(lhs, rhs, **options)


@pytest.mark.parametrize(
    ("lhs", "rhs"),
    [
        (sp.Function("f")(x), sp.Function("f")(-x)),
        (sp.Min(x, 10**6), x),  # false, but only far from any trial point
        (Integral(x**-x, (x, 0, 1)), Sum(i**-i, (i, 1, oo))),  # true, beyond SymPy
        (Limit(sp.sin(x), x, oo), Limit(sp.cos(x), x, oo)),
        (sp.nan, sp.nan),
    ],
)
def test_numerical_agreement_is_no_proof(lhs, rhs):
    with pytest.raises(UndecidedError):
        verify(lhs, rhs)


@settings(max_examples=25)
@given(st.lists(st.integers(-9, 9), min_size=1, max_size=4), st.integers(0, 4))
def test_any_changed_coefficient_is_caught(roots, power):
    product = sp.prod(x - root for root in roots)
    assert verify(product, sp.expand(product)).lhs == product
    with pytest.raises(NotEqualError):
        verify(product, sp.expand(product) + x**power / 10**30)


def test_the_counterexample_respects_the_conditions():
    with pytest.raises(NotEqualError) as caught:
        verify(abs(k - m), k - m, given=k < m)
    point = dict(
        pair.split(" = ") for pair in str(caught.value).split(" at ")[1].split(", ")
    )
    assert 0 < int(point["k"]) < int(point["m"])


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((0.1 + x, x + Rational(1, 10)), {}, TypeError, "lhs must be exact"),
        ((x, "x"), {}, TypeError, "rhs must be a scalar SymPy expression"),
        ((True, True), {}, TypeError, "lhs must be a scalar"),
        ((x, sp.Symbol("x")), {}, ValueError, "different assumptions are named x"),
        ((x, x), {"given": k < 2 * m}, ValueError, "given must hold inequalities"),
        ((x, x), {"given": [i < m, j < m]}, ValueError, "given must hold inequalities"),
        ((x, x), {"given": [k < m, m < k]}, ValueError, "by itself"),
        ((x, x), {"given": a < 0}, ValueError, "given must hold inequalities"),
        (
            (abs(a), a),
            {"where": {a: -b}},
            ValueError,
            "breaks that symbol's assumptions",
        ),
    ],
)
def test_bad_arguments_are_named(arguments, options, error, message):
    with pytest.raises(error, match=message):
        verify(*arguments, **options)


def test_the_display_leads_with_a_positive_term_and_breaks_long_lines():
    short = verify(1 - k / m, (m - k) / m)._repr_latex_()
    assert short == r"$\displaystyle 1 - \frac{k}{m} = \frac{m - k}{m}$"
    assert r"\\" in verify((x + y) ** 16, sp.expand((x + y) ** 16))._repr_latex_()


def test_the_normal_functions_evaluate_as_mpmath_does():
    assert float(Phi(Rational(-3, 2))) == pytest.approx(float(mp.ncdf(-1.5)), rel=1e-14)
    assert float(normal_density(1, 4)) == pytest.approx(
        float(mp.npdf(1, 0, 2)), rel=1e-14
    )
