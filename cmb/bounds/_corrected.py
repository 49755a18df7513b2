"""Siegmund's correction: a continuous path, with the boundaries moved out by rho."""

import numpy as np
from scipy import special

from cmb._arguments import FloatArray
from cmb.bounds._horizon import effective_count

RHO = float(-special.zetac(0.5) - 1) / np.sqrt(2 * np.pi)

# Where slope times intercept is below this, under 1e-16 of the paths stay. Above it,
# the first term left out is under 1e-17.
_HOPELESS, _TERMS = 0.03, 27


def exit_corrected(
    ratio: FloatArray, k: FloatArray, m: FloatArray, sides: int
) -> FloatArray:
    """Give the chance that W(t) passes ±(ratio t + rho) from k on, if tied at m."""
    slope, time = np.minimum(ratio, 100) + RHO / m, effective_count(k, m)
    # Both in standard deviations at the start.
    a, shift = slope * np.sqrt(time), RHO / np.sqrt(time)
    total = special.ndtr(-a - shift)
    for n in range(1, 2 if sides == 1 else _TERMS):
        image = special.ndtr(shift - (2 * n - 1) * a)
        if sides == 2:
            image = image - special.ndtr(-shift - (2 * n + 1) * a)
        total = total - (-1) ** n * np.exp(-2 * n**2 * slope * RHO) * image
    return np.where((sides == 2) & (a * (a + shift) < _HOPELESS), 1.0, sides * total)
