"""The bounds that need only Phi, as laws of the standardized tolerance."""

import math

import numpy as np
from scipy import special

from cmb._arguments import FloatArray
from cmb.laws import Law


class OneSided(Law):
    """2 Phi(a) - 1: Singham and Atkinson (2015), Theorem 3.1."""

    def _cdf(self, x: FloatArray) -> FloatArray:
        return special.erf(x * math.sqrt(0.5))

    def _sf(self, x: FloatArray) -> FloatArray:
        return special.erfc(x * math.sqrt(0.5))

    def _quantile(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        roots = np.where(lower < upper, special.erfinv(lower), special.erfcinv(upper))
        return roots * math.sqrt(2)


class Simple(Law):
    """4 Phi(a) - 3, or 0 if that is more: Singham and Atkinson (2018), (2.9)."""

    def _cdf(self, x: FloatArray) -> FloatArray:
        return 1 - self._sf(x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.minimum(4 * special.ndtr(-x), 1)

    def _quantile(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        return -special.ndtri(upper / 4)
