"""Average a bound over an estimate of sigma, which puts Student's law for Phi."""

import math

import numpy as np

from cmb._arguments import FloatArray
from cmb.laws import Law

# The trapezoid rule in t = log(estimate / sigma), in units of the integrand's width
# around its peak. With one degree of freedom the left tail is only exponential.
_NODES = np.arange(-56, 10, 1 / 6)
_BLOCK = 128
_SWITCH = 1.2  # about the median: the smaller tail is computed, and has no second peak
_AS_GOOD_AS_KNOWN = 1e22
_SERIES = [1 / math.factorial(n) for n in range(17, 1, -1)]


def student_tails(
    law: Law, flatness: float, c: FloatArray, df: FloatArray
) -> FloatArray:
    """Give the mean of law.cdf(c s) and of law.sf(c s), where df s^2 is chi-squared.

    The logarithm of the cdf must fall like -flatness / (2 a^2) as a tends to 0.
    """
    c, df = np.broadcast_arrays(
        np.clip(c, 1e-300, 1e300), np.minimum(df, _AS_GOOD_AS_KNOWN)
    )
    flat_c, flat_df = c.reshape(-1, 1), df.reshape(-1, 1)
    tails = np.empty((2, c.size))
    with np.errstate(over="ignore", under="ignore"):
        for start in range(0, c.size, _BLOCK):
            part = slice(start, start + _BLOCK)
            tails[:, part] = _average(law, flatness, flat_c[part], flat_df[part])
    return tails.reshape(2, *c.shape)


def _average(law: Law, flatness: float, c: FloatArray, df: FloatArray) -> FloatArray:
    low = c < _SWITCH
    # The peak and the curvature of the integrand's logarithm, from its leading terms.
    pull = flatness / np.maximum(c, 1e-4) ** 2 / df
    square = 1 / 2 + np.sqrt(1 / 4 + pull)
    ratio = c / np.sqrt(df)
    fall = np.where(
        ratio < 1, np.log1p(np.minimum(ratio, 1) ** 2) / 2, np.log(np.hypot(1, ratio))
    )
    peak = np.where(low, np.log1p(pull / square) / 2, -fall)
    narrowing = np.where(low, np.sqrt(square + pull / square), 1)

    at_rest = _NODES / np.sqrt(2 * df)
    t = peak + at_rest / narrowing
    points = c * np.exp(t)
    values = np.where(low, law.cdf(points), law.sf(points))
    total = _weight(at_rest, df).sum(axis=1) * narrowing[:, 0]
    smaller = (values * _weight(t, df)).sum(axis=1) / total
    return np.where(low[:, 0], [smaller, 1 - smaller], [1 - smaller, smaller])


def _weight(t: FloatArray, df: FloatArray) -> FloatArray:
    """Give the density of t, up to a factor: exp(-df (e^(2t) - 1 - 2t) / 2)."""
    x = 2 * t
    excess = np.where(abs(x) < 0.5, x**2 * np.polyval(_SERIES, x), np.expm1(x) - x)
    return np.asarray(np.exp(-df * excess / 2))
