"""The true probability of staying, and its Student form, in mpmath, each in two ways.

The data are independent and standard normal. The functions for the true probability
are sized for 15 digits, and those for the Student form for 20.
"""

import functools
from collections.abc import Callable
from itertools import count

import mpmath as mp
import numpy as np

from cmb.reference.bounds import stay_by_fourier, stay_by_images

_OneSide = Callable[[mp.mpf, int], tuple[mp.mpf, mp.mpf]]


def siegmund_by_zeta() -> mp.mpf:
    """Give Siegmund's constant from Riemann's zeta function.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.walks import siegmund_by_zeta
    >>> mp.nstr(siegmund_by_zeta(), 10)
    '0.5825971579'
    """
    return -mp.zeta(mp.mpf(1) / 2) / mp.sqrt(2 * mp.pi)


def _log_g(w: mp.mpf) -> mp.mpf:
    with mp.extradps(10 + max(0, -int(mp.log10(abs(w))))):
        return mp.log(-mp.expm1(-w) / w)


def siegmund_by_integral() -> mp.mpf:
    """Give the same as the slope of the Wiener-Hopf factor at zero.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.walks import siegmund_by_integral
    >>> mp.nstr(siegmund_by_integral(), 10)
    '0.5825971579'
    """
    return (
        -mp.quad(lambda x: _log_g(x**2 / 2) / x**2, [0, 2, 4, 8, 16, 32, mp.inf])
        / mp.pi
    )


def one_side_by_transform(beta: mp.mpf, k: int) -> tuple[mp.mpf, mp.mpf]:
    """Give the chance that a walk passes beta j at some j >= k, and its kappa.

    The walk's all-time maximum above that line exceeds x with a probability that tends
    to kappa exp(-2 beta x). Both come from the Wiener-Hopf integral for its
    transform.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.walks import one_side_by_transform
    >>> mp.nstr(1 - one_side_by_transform(mp.mpf(1), 1)[0], 10)
    '0.8005431181'
    """
    # Spitzer's formula, as an integral along the line Re s = beta. The trapezoid rule
    # applies, for the integrands fall like exp(-x^2 / 2).
    step = beta / 16
    xs = [step * (j + mp.mpf(1) / 2) for j in range(int(10 / step))]
    logs = [-mp.log1p(-mp.exp(-(beta**2 + x**2) / 2)) for x in xs]

    def half(u: mp.mpc) -> mp.mpc:  # for Re u < 0
        total = mp.fsum(v / (x**2 + u**2) for x, v in zip(xs, logs, strict=True))
        return -u / mp.pi * step * total

    at_zero = half(-beta)
    # The inversion runs along Re s = beta / 2, halfway between its two singular lines.
    total = mp.mpf(0)
    for j in count():
        s = beta / 2 + 1j * step * (j + mp.mpf(1) / 2)
        total += (mp.exp(k * (s**2 / 2 - beta * s) + half(s - beta) - at_zero) / s).real
        if k * s.imag**2 > 90:
            break
    return total * step / mp.pi, mp.exp(-2 * at_zero) / (2 * beta**2)


@functools.cache
def _gauss_legendre(n: int, digits: int) -> list[tuple[mp.mpf, mp.mpf]]:
    """Give nodes and weights on [0, 1], by Newton's method on Legendre's recurrence."""
    rule = []
    for x in map(mp.mpf, np.polynomial.legendre.leggauss(n)[0]):
        for _ in range(2):
            before, value = mp.mpf(1), x
            for j in range(1, n):
                before, value = value, ((2 * j + 1) * x * value - j * before) / (j + 1)
            slope = n * (before - x * value) / (1 - x**2)
            x -= value / slope
        rule.append(((1 + x) / 2, 1 / ((1 - x**2) * slope**2)))
    return rule


def one_side_by_lindley(beta: mp.mpf, k: int) -> tuple[mp.mpf, mp.mpf]:
    """Give the same by solving Lindley's equation for the tail of the maximum.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.walks import one_side_by_lindley
    >>> mp.nstr(1 - one_side_by_lindley(mp.mpf(1), 1)[0], 10)
    '0.8005431181'
    """
    far = 18  # from here on, the tail is exponential
    rule = [(far * x, far * w) for x, w in _gauss_legendre(56, mp.mp.dps)]

    def row(centre: mp.mpf, variance: int) -> list[mp.mpf]:
        # The unknowns are the tail times exp(2 beta x) at the nodes, and then kappa.
        sd = mp.sqrt(variance)
        inside = [w * mp.exp(-2 * beta * y) * mp.npdf(y, centre, sd) for y, w in rule]
        shifted = centre - 2 * beta * variance
        return [
            *inside,
            mp.exp(-beta * (centre + shifted)) * mp.ncdf((shifted - far) / sd),
        ]

    points = [x for x, _ in rule] + [far]
    growth = [mp.exp(2 * beta * x) for x in points]
    kernel = mp.diag(growth) * mp.matrix([row(x + beta, 1) for x in points])
    at_once = [g * mp.ncdf(-x - beta) for g, x in zip(growth, points, strict=True)]
    tail = mp.lu_solve(mp.eye(len(points)) - kernel, at_once)
    later = mp.fdot(row(beta * k, k), tail)
    return mp.ncdf(-beta * mp.sqrt(k)) + later, tail[len(rule)]


def stay_for_ever(one_side: _OneSide, delta: mp.mpf, k: int, sides: int) -> mp.mpf:
    """Give the true probability around the true mean; on two sides, for delta k >= 10.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.walks import one_side_by_lindley, stay_for_ever
    >>> mp.nstr(stay_for_ever(one_side_by_lindley, mp.mpf("0.2"), 100, 2), 10)
    '0.9186208809'
    """
    total, factor = mp.mpf(0), 1
    for n in count():
        if n and (sides == 1 or (2 * n + 1) * delta * mp.sqrt(k) > 9):
            break
        crossing, constant = one_side((2 * n + 1) * delta, k)
        total += factor * crossing
        factor *= -constant
    return 1 - sides * total


def stay_by_quadrature(delta: mp.mpf, k: int, m: int) -> mp.mpf:
    """Give the true two-sided probability for finite m, by Gauss-Legendre at each step.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.walks import stay_by_quadrature
    >>> mp.nstr(stay_by_quadrature(mp.mpf(1), 1, 2), 10)
    '0.8427007929'
    """
    masses, variance = [(mp.mpf(0), mp.mpf(1) / 2)], k
    for j in range(k, m):
        # The tied walk has no mass beyond nine of its standard deviations.
        edge = min(delta * j, 9 * mp.sqrt(mp.mpf(j) * (m - j) / m))
        rule = _gauss_legendre(8 * int((3.5 * edge + 20) / 8), mp.mp.dps)
        masses = [
            (edge * x, edge * w * _mirrored(masses, variance, edge * x))
            for x, w in rule
        ]
        variance = 1
    return _mirrored(masses, 1, 0) * mp.sqrt(2 * mp.pi * m)


def _mirrored(masses: list[tuple[mp.mpf, mp.mpf]], variance: int, x: mp.mpf) -> mp.mpf:
    """Give the density at x of normal laws with these masses, at y and at -y."""
    gaps = (
        (mass, (x - sign * y) ** 2 / (2 * variance))
        for y, mass in masses
        for sign in (1, -1)
    )
    total = mp.fsum(mass * mp.exp(-gap) for mass, gap in gaps if gap < 50)
    return total / mp.sqrt(2 * mp.pi * variance)


def stay_by_lattice(delta: mp.mpf, k: int, m: int) -> mp.mpf:
    """Give the same on an even lattice, with Gregory's corrections at the band's edges.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.walks import stay_by_lattice
    >>> mp.nstr(stay_by_lattice(mp.mpf(1), 1, 2), 10)
    '0.8427007929'
    """
    order, bits = 20, 100
    per_delta = int(mp.ceil(max(20 * delta, mp.mpf(order) / k)))
    h = delta / per_delta
    with mp.extradps(40):  # the corrections make Euler-Maclaurin exact for polynomials
        powers = mp.matrix(
            [[mp.mpf(i) ** p for i in range(order)] for p in range(order)]
        )
        corrections = mp.lu_solve(
            powers, [mp.bernoulli(p + 1) / (p + 1) for p in range(order)]
        )

    def fixed(values: list[mp.mpf]) -> np.ndarray[tuple[int], np.dtype[np.object_]]:
        return np.array([int(mp.ldexp(value, bits)) for value in values], dtype=object)

    reach = int(10 / h) + per_delta
    kernel = fixed([h * mp.npdf(h * i) for i in range(-reach, reach + 1)])
    ends = fixed([1 + c for c in corrections])
    density = fixed(
        [
            mp.npdf(h * i, 0, mp.sqrt(k))
            for i in range(-k * per_delta, k * per_delta + 1)
        ]
    )
    for _ in range(k, m):
        density[:order] = density[:order] * ends >> bits
        density[-order:] = density[-order:] * ends[::-1] >> bits
        density = (
            np.convolve(density, kernel)[reach - per_delta : per_delta - reach] >> bits
        )
    return mp.ldexp(density[density.size // 2], -bits) * mp.sqrt(2 * mp.pi * m)


def student_by_series(c: mp.mpf, df: mp.mpf) -> mp.mpf:
    """Sum the image series with Student's tails, by extrapolation.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.walks import student_by_series
    >>> mp.nstr(student_by_series(mp.mpf("2.5"), mp.mpf(9)), 10)
    '0.9323491658'
    """

    def term(n: mp.mpf) -> mp.mpf:
        x = df / (df + ((2 * n + 1) * c) ** 2)
        return (-1) ** n * mp.betainc(df / 2, mp.mpf(1) / 2, 0, x, regularized=True)

    return 1 - 2 * mp.nsum(term, [0, mp.inf], method="alternating")


def student_by_mixture(c: mp.mpf, df: mp.mpf) -> mp.mpf:
    """Give the same as the mean of P_L(c s), over the law of s = estimate / sigma.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.walks import student_by_mixture
    >>> mp.nstr(student_by_mixture(mp.mpf("2.5"), mp.mpf(9)), 10)
    '0.9323491658'
    """
    step, total = min(mp.mpf(1) / 16, 1 / mp.sqrt(16 * df)), mp.mpf(0)
    # In t = log s the integrand vanishes so fast that the trapezoid rule is exact.
    for j in count(int(mp.log(mp.mpf("0.12") / c) / step)):
        s = mp.exp(j * step)
        weight = s**df * mp.exp(df * (1 - s**2) / 2)
        if j > 0 and weight < mp.eps:
            break
        a = min(c * s, 14)
        total += weight * (stay_by_fourier if a < 2 else stay_by_images)(a)
    return 2 * step * total * (df / (2 * mp.e)) ** (df / 2) / mp.gamma(df / 2)
