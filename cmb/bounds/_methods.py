"""Each bound as a distribution function of one number, the standardized tolerance."""

import math

import numpy as np
from scipy import special

from cmb import _arguments
from cmb._arguments import FloatArray
from cmb.laws import Law, brownian_supremum


class _OneSided(Law):
    """2 Phi(a) - 1: Singham and Atkinson (2015), Theorem 3.1."""

    def _cdf(self, x: FloatArray) -> FloatArray:
        return special.erf(x * math.sqrt(0.5))

    def _sf(self, x: FloatArray) -> FloatArray:
        return special.erfc(x * math.sqrt(0.5))

    def _quantile(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        roots = np.where(lower < upper, special.erfinv(lower), special.erfcinv(upper))
        return roots * math.sqrt(2)


class _Simple(Law):
    """4 Phi(a) - 3, or 0 if that is more: Singham and Atkinson (2018), (2.9)."""

    def _cdf(self, x: FloatArray) -> FloatArray:
        return 1 - self._sf(x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.minimum(4 * special.ndtr(-x), 1)

    def _quantile(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        return -special.ndtri(upper / 4)


def law_of(method: str, sides: int) -> Law:
    """Pick the law whose distribution function is the bound asked for."""
    _arguments.one_of("method", method, ("bound", "simple"))
    _arguments.one_of("sides", sides, (1, 2))
    if sides == 1:
        return _OneSided()
    return brownian_supremum if method == "bound" else _Simple()
