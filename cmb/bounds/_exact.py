"""The true probability of leaving, for independent normal data with sigma = 1.

The event is that a Gaussian walk passes ±delta j at some step j >= k, and for finite m
the walk is tied to 0 at m. While the boundaries are near each other, or near the
walk's end, its density is pushed through them step by step. After that each boundary
acts alone, and the rest is a short series whose cost does not depend on k or m.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from cmb._arguments import FloatArray
from cmb.bounds._wiener_hopf import ComplexArray, step_factor, tail_constant

# The effect of a boundary's steps dies like exp(-2.5 distance): by 1e-13 at this one.
FAR = 11.0
# With fewer steps left, the series would need drifts too far off the real axis.
_FEWEST_STEPS_LEFT = 24
MOST_STEPS = 1000  # on one side; on two, the mass is gone by then
_DEVIATIONS = 8.0  # a normal tail beyond this is under 1e-15
_HOPELESS = 0.15  # at this standardized tolerance, P_L is 1e-24


@dataclass(frozen=True)
class _Walk:
    """Those paths of the untied walk that have stayed before `step`, at that step.

    They are normal laws of one `variance`, around `centres`, with these `masses`.
    """

    step: float
    centres: FloatArray
    masses: FloatArray
    variance: float

    def density(self, x: FloatArray) -> FloatArray:
        exponents = -((x[:, None] - self.centres) ** 2) / (2 * self.variance)
        return np.exp(exponents) @ self.masses / math.sqrt(2 * math.pi * self.variance)

    def probability(self, m: float) -> float:
        """Give their probability once the walk is tied to 0 at m."""
        if m == math.inf:
            return float(self.masses.sum())
        rest = m - self.step + self.variance
        to_zero = np.exp(-(self.centres**2) / (2 * rest))
        return float(to_zero @ self.masses) * math.sqrt(m / rest)


def exit_exactly(delta: float, k: float, m: float, sides: int) -> float:
    """Give the probability of leaving, to an absolute error under 1e-10."""
    walk = _Walk(k, np.zeros(1), np.ones(1), k)
    if _standardized(delta, k, m) > 39:
        return 0.0
    while (
        m - walk.step < _FEWEST_STEPS_LEFT
        or delta * m < FAR
        or (sides == 2 and 2 * delta * walk.step < FAR)
    ):
        walk = _advance(walk, delta, m, sides)
        if walk.step == m or walk.probability(m) < 1e-15:
            return 1 - walk.probability(m)
    if sides == 2 and _standardized(delta, walk.step, m) < _HOPELESS:
        return 1.0
    gone = 0.0 if walk.step == k else 1 - walk.probability(m)
    return gone + _leaves_later(walk, delta, m, sides)


def _standardized(delta: float, k: float, m: float) -> float:
    return delta * math.sqrt(k if m == math.inf else k * (m / (m - k)))


_gauss_legendre = functools.cache(special.roots_legendre)


def _advance(walk: _Walk, delta: float, m: float, sides: int) -> _Walk:
    """Cut off what is outside the band at this step, and take the next one."""
    reach = _DEVIATIONS * walk.step / _standardized(1, walk.step, m)
    high = min(delta * walk.step, reach)
    low = -high if sides == 2 else -reach
    # Three nodes to a unit resolve the product of two unit normal densities.
    nodes, weights = _gauss_legendre(8 * math.ceil((3 * (high - low) + 10) / 8))
    x = (high + low) / 2 + (high - low) / 2 * nodes
    return _Walk(walk.step + 1, x, (high - low) / 2 * weights * walk.density(x), 1.0)


def _leaves_later(walk: _Walk, delta: float, m: float, sides: int) -> float:
    """Add, with alternating signs, the chances of crossing n boundaries in turn.

    Each crossing after the first costs a factor kappa and steepens the first boundary
    by 2 delta. A walk tied at m is an average of walks with imaginary drift, and the
    average is taken along the line through its saddle point.
    """
    a, total = _standardized(delta, walk.step, m), 0.0
    left = m - walk.step
    for n in range(1 if sides == 1 else math.ceil(math.hypot(1, 8 / a) / 2)):
        slope = (2 * n + 1) * delta
        if m == math.inf:
            beta, weights = np.array([slope], dtype=complex), np.ones(1)
        else:
            slope *= m / left
            scale = min(slope, left**-0.5)
            end = math.asinh(_DEVIATIONS / math.sqrt(left) / scale)
            t = np.arange(0, end + 0.1, 0.1)
            beta = slope + 1j * scale * np.sinh(t)
            weights = 0.1 * scale * np.cosh(t) * np.exp(-left * beta.imag**2 / 2)
            weights *= np.where(t > 0, 2, 1) * math.sqrt(m / (2 * math.pi))
        earlier = np.ravel(beta - 2 * delta * np.arange(1, n + 1)[:, None])
        factors = tail_constant(earlier).reshape(n, beta.size).prod(axis=0)
        scaled = weights @ (factors * _crosses_one(walk, delta, beta)).real
        total += (-1) ** n * math.exp(-(((2 * n + 1) * a) ** 2) / 2) * scaled
    return sides * total


def _crosses_one(walk: _Walk, delta: float, beta: ComplexArray) -> ComplexArray:
    """Give exp(step beta^2 / 2) times the chance of crossing, at drift delta - beta.

    That chance is a Fourier integral of the transform of the walk's maximum. Its two
    poles give the normal tails of a Brownian motion, and what is left is smooth.
    """
    v = walk.variance
    room = delta * (walk.step - v) - walk.centres
    masses = walk.masses * np.exp(delta * walk.centres - delta**2 * (walk.step - v) / 2)
    r, b = tail_constant(beta)[:, None], beta[:, None]
    above, below = (
        special.erfcx((b * v + d) / math.sqrt(2 * v)) for d in (room, -room)
    )
    poles = (above + r * below) @ (masses * np.exp(-(room**2) / (2 * v))) / 2

    spacing = 2 * math.pi / (abs(room).max() + FAR + 2 + _DEVIATIONS * math.sqrt(v))
    count = math.ceil(_DEVIATIONS / math.sqrt(v) / spacing)
    # Slightly off the axis, so that no node meets a removable singularity.
    u = spacing * (1j * (np.arange(-count, count) + 0.5) + 0.2)
    transform = np.exp(v * u**2 / 2) * (np.exp(-u[:, None] * room) @ masses)
    smooth = (2 * b * step_factor(beta, u) - (b - u) - r * (b + u)) / (b**2 - u**2)
    return np.asarray(poles + smooth @ transform * spacing / (2 * math.pi))
