"""The normal law as SymPy functions that print as they do on paper."""

from typing import Any

import sympy as sp


class Abbreviation(sp.Function):
    """A function that prints as a name and computes as its definition."""

    def definition(self) -> sp.Expr:
        """Spell the function out in SymPy's own terms."""
        raise NotImplementedError

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.definition().diff(symbol)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return self.definition()._eval_evalf(prec) if self.is_number else None


class Phi(Abbreviation):
    """The standard normal distribution function.

    Examples
    --------
    >>> import sympy as sp
    >>> from cmb.symbolic import Phi, verify
    >>> a = sp.Symbol("a", real=True)
    >>> verify(Phi(-a), 1 - Phi(a))
    Eq(Phi(-a), 1 - Phi(a))
    >>> Phi(1).evalf(5)
    0.84134
    """

    nargs = 1

    def definition(self) -> sp.Expr:
        """Spell the function out with the error function."""
        return (1 + sp.erf(self.args[0] / sp.sqrt(2))) / 2


class normal_density(Abbreviation):
    """The density at ``x`` of a normal law with mean 0 and a given variance.

    Examples
    --------
    >>> import sympy as sp
    >>> from cmb.symbolic import normal_density, verify
    >>> x, v = sp.Symbol("x", real=True), sp.Symbol("v", positive=True)
    >>> verify(sp.Integral(x**2 * normal_density(x, v), (x, -sp.oo, sp.oo)), v).rhs
    v
    """

    nargs = 2

    def definition(self) -> sp.Expr:
        """Spell the function out with the exponential."""
        x, variance = self.args
        return sp.exp(-(x**2) / (2 * variance)) / sp.sqrt(2 * sp.pi * variance)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        x, variance = map(printer._print, self.args)
        power = f"^{{{exp}}}" if exp else ""
        return rf"\varphi{power}\!\left({x};\, {variance}\right)"
