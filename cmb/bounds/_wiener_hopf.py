"""The all-time maximum M of a Gaussian walk with drift -beta and unit variance.

Its transform is E exp(s M) = K(beta, s) * 2 beta / (2 beta - s). The second factor is
all that a Brownian motion would have; K is the effect of moving in steps. It comes
from splitting log G(u), where u = s - beta, w = (beta^2 - u^2) / 2 and
G = (1 - exp(-w)) / w, into g(u) + g(-u) with g analytic on the left. Then
K = exp(g(-beta) - g(u)). The formulas extend to complex beta with |Im beta| < 2.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

ComplexArray: TypeAlias = NDArray[np.complex128]

# A double-exponential rule on (0, inf), for integrands that fall like log(x) / x^2.
_T = (np.arange(96) + 0.5) / 24
_X = np.sinh(np.pi / 2 * np.sinh(_T))
_DX = np.cosh(np.pi / 2 * np.sinh(_T)) * np.cosh(_T) * np.pi / 48


def _log_g(beta: ComplexArray, u: ComplexArray) -> ComplexArray:
    w = (beta[:, None] ** 2 - u**2) / 2
    return np.asarray(np.log(-np.expm1(-w) / w))


def _g_at_minus(beta: ComplexArray) -> ComplexArray:
    integrand = _log_g(beta, 1j * _X) / (_X**2 + beta[:, None] ** 2)
    return np.asarray(beta / np.pi * (integrand @ _DX))


def tail_constant(beta: ComplexArray) -> ComplexArray:
    """Give kappa = K(beta, 2 beta): P(M > x) tends to kappa exp(-2 beta x)."""
    return np.exp(2 * _g_at_minus(beta))


def step_factor(beta: ComplexArray, u: ComplexArray) -> ComplexArray:
    """Give K(beta, beta + u), a row for each beta, for u near the imaginary axis."""
    at_u, kernel = _log_g(beta, u), _DX[:, None] / (_X[:, None] ** 2 + u**2)
    integral = _log_g(beta, 1j * _X) @ kernel - at_u * kernel.sum(axis=0)
    g = at_u / 2 - u / np.pi * integral
    return np.asarray(np.exp(_g_at_minus(beta)[:, None] - g))
