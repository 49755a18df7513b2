"""Weights under the Brownian bridge's covariance, in exact arithmetic."""

from collections.abc import Iterable

import sympy as sp

from cmb.symbolic._evaluation import carry_out, vanishes
from cmb.symbolic._verify import exact


def _require_symbol(t: object) -> None:
    if not isinstance(t, sp.Symbol):
        raise TypeError(f"t must be a SymPy symbol; got {t!r}")


def bridge_inner_product(f: sp.Expr | int, g: sp.Expr | int, t: sp.Symbol) -> sp.Expr:
    """Integrate ``f(s) g(t) min(s, t) (1 - max(s, t))`` over the unit square.

    This is the covariance of the areas under a Brownian bridge with weights `f` and
    `g`. Condition O of Foley and Goldsman (1988) asks weights to be orthonormal in it.

    Parameters
    ----------
    f, g : sympy.Expr
        Exact expressions in `t`.
    t : sympy.Symbol

    Returns
    -------
    sympy.Expr

    Examples
    --------
    >>> import sympy as sp
    >>> from cmb.symbolic import bridge_inner_product
    >>> t = sp.Symbol("t")
    >>> bridge_inner_product(1, 1, t)
    1/12
    """
    _require_symbol(t)
    x, s = sp.Dummy(positive=True), sp.Dummy(positive=True)
    f, g = exact("f", f).subs(t, x), exact("g", g).subs(t, x)

    def triangle(early: sp.Expr, late: sp.Expr) -> sp.Expr:
        inner = sp.Integral(s * early.subs(x, s), (s, 0, x))
        return carry_out(
            sp.Integral(sp.expand(carry_out(inner) * (1 - x) * late), (x, 0, 1))
        )

    return sp.simplify(triangle(f, g) + triangle(g, f))


def gram_schmidt(functions: Iterable[sp.Expr | int], t: sp.Symbol) -> list[sp.Expr]:
    """Make functions orthonormal in `bridge_inner_product`, exactly.

    Parameters
    ----------
    functions : list of sympy.Expr
        Linearly independent expressions in `t`, which SymPy can integrate.
    t : sympy.Symbol

    Returns
    -------
    list of sympy.Expr
        Weights that satisfy Condition O. The first i span the first i functions.

    Examples
    --------
    >>> import sympy as sp
    >>> from cmb.symbolic import gram_schmidt
    >>> t = sp.Symbol("t")
    >>> gram_schmidt([1, t], t)
    [2*sqrt(3), 12*sqrt(5)*(t - 1/2)]
    """
    orthogonal: list[tuple[sp.Expr, sp.Expr]] = []  # no roots are taken until the end
    for index, function in enumerate(functions):
        start = residual = exact(f"functions[{index}]", function)
        for earlier, square in orthogonal:
            residual -= bridge_inner_product(start, earlier, t) / square * earlier
        square = bridge_inner_product(residual := sp.expand(residual), start, t)
        if square.has(sp.Integral, sp.nan, sp.oo, sp.zoo):
            raise ValueError(
                f"functions[{index}] has no norm that SymPy can find: {start}"
            )
        if vanishes(square):
            raise ValueError(
                f"functions must be linearly independent, but functions[{index}] = "
                f"{start} is a combination of those before it"
            )
        orthogonal.append((residual, square))
    return [sp.sqrt(1 / square) * residual for residual, square in orthogonal]
