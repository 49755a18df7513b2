"""The laws behind the intervals of Calvin (2004) in mpmath, each in two ways.

Every function works at mpmath's current precision, and the laws of the pivots up to 32
digits. H is the height of a standard Brownian excursion, and V the mean of m
independent heights.
"""

import functools
from collections.abc import Callable
from itertools import count

import mpmath as mp


def _series(term: Callable[[int], mp.mpf]) -> mp.mpf:
    """Add terms from n = 1 on, until one no longer changes the sum."""
    total = mp.mpf(0)
    for n in count(1):
        total += (last := term(n))
        if n > 3 and abs(last) <= mp.eps * abs(total):
            break
    return total


def height_cdf(x: mp.mpf) -> mp.mpf:
    """Sum the series for P(H <= x) that Calvin (2004) prints.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.excursions import height_cdf
    >>> mp.nstr(height_cdf(mp.mpf(1)), 10)
    '0.1779233556'
    """
    total = _series(lambda n: n**2 * mp.exp(-((mp.pi * n / x) ** 2) / 2))
    return mp.sqrt(2) * mp.pi ** mp.mpf("2.5") * total / x**3


def height_sf(x: mp.mpf) -> mp.mpf:
    """Sum the dual series, for P(H > x).

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.excursions import height_sf
    >>> mp.nstr(1 - height_sf(mp.mpf(1)), 10)
    '0.1779233556'
    """
    return 2 * _series(lambda n: (4 * (n * x) ** 2 - 1) * mp.exp(-2 * (n * x) ** 2))


def pivot_by_bessel(z: mp.mpf) -> mp.mpf:
    """Compute G_1(z), for z > 0, by Theorem 2 of Calvin (2004).

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.excursions import pivot_by_bessel
    >>> mp.nstr(pivot_by_bessel(mp.mpf("1.39739")), 6)
    '0.95'
    """

    def k1(x: mp.mpf) -> mp.mpf:
        # The trapezoid rule on the defining integral; mp.besselk is slow at order 1.
        step = min(mp.mpf(1), 6 / mp.sqrt(x)) / max(mp.mp.dps // 3, 8)
        rest = _series(lambda j: mp.exp(-x * mp.cosh(j * step)) * mp.cosh(j * step))
        return step * (mp.exp(-x) / 2 + rest)

    return 1 - mp.pi * z**2 * _series(lambda n: n * k1(mp.pi * n * z))


_LATTICE = 128  # points in each unit of height; the error is below 1e-45


@functools.cache
def _sum_of_heights(m: int, bits: int) -> list[int]:
    """Give the masses of a sum of m heights on the lattice, in units of 2**-bits."""
    if m == 1:
        points = (mp.mpf(j) / _LATTICE for j in range(1, 8 * _LATTICE))
        masses = (mp.diff(height_cdf, x) / _LATTICE for x in points)
        return [0, *(max(int(mp.ldexp(mass, bits)), 0) for mass in masses)]
    # Packed side by side into long integers, two lists convolve in one product.
    width = bits // 4 + 1
    halves = [_sum_of_heights(part, bits) for part in (m // 2, m - m // 2)]
    left, right = (
        int.from_bytes(b"".join(mass.to_bytes(width) for mass in half))
        for half in halves
    )
    packed = (left * right).to_bytes(width * (sum(map(len, halves)) - 1))
    cells = (packed[i : i + width] for i in range(0, len(packed), width))
    sums = [int.from_bytes(cell) >> bits for cell in cells]
    return sums[: 1 + max(j for j, mass in enumerate(sums) if mass)]


def pivot_by_convolution(z: mp.mpf, m: int) -> mp.mpf:
    """Compute G_m(z) as the mean of Phi(z V), with the density of V by convolution.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.excursions import pivot_by_convolution
    >>> mp.nstr(pivot_by_convolution(mp.mpf("1.35466"), 2), 6)
    '0.95'
    """
    with mp.workprec(bits := 160):
        masses = _sum_of_heights(m, bits)
    # A sum of heights is smoother than one, so every m-th point (up to 8) is enough.
    stride = min(m, 8)
    terms = (
        mass * mp.ncdf(z * j / (m * _LATTICE))
        for j, mass in enumerate(masses)
        if mass and j % stride == 0
    )
    return stride * mp.ldexp(mp.fsum(terms), -bits)


@functools.cache
def _moment_over_factorial(s: int, digits: int) -> mp.mpf:
    """Give E H^s / s!, which is a value of Riemann's zeta function for s > 1."""
    with mp.workdps(digits):
        if s < 2:
            return mp.sqrt(mp.pi / 2) ** s
        moment = s * (s - 1) * mp.gamma(mp.mpf(s) / 2) * mp.zeta(s) / mp.sqrt(2) ** s
        return moment / mp.factorial(s)


def pivot_by_inversion(z: mp.mpf, m: int) -> mp.mpf:
    """Compute G_m(z), for z up to 4, from the characteristic function of Z - z V.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.excursions import pivot_by_inversion
    >>> mp.nstr(pivot_by_inversion(mp.mpf("1.35466"), 2), 6)
    '0.95'
    """
    reach = mp.sqrt(5 * mp.mp.dps)  # the normal's own transform is negligible beyond
    step = 2 * mp.pi / (z * mp.sqrt(mp.pi / 2) + reach * mp.sqrt(1 + z**2 / m))
    digits = 50 * int(2 + (mp.mp.dps + (reach * z / m) ** 2 / 16) / 50)
    with mp.workdps(digits):
        total = z * mp.sqrt(mp.pi / 2) / 2
        for j in range(1, int(reach / step) + 1):
            t = j * step
            transform = _height_transform(z * t / m, digits) ** m
            total += mp.exp(-(t**2) / 2) * transform.imag / t
        return 1 / mp.mpf(2) + step * total / mp.pi


def _height_transform(u: mp.mpf, digits: int) -> mp.mpc:
    parts, power = [mp.mpf(0)] * 4, mp.mpf(1)
    for s in count():
        parts[s % 4] += (term := power * _moment_over_factorial(s, digits))
        power *= u
        if term < mp.eps:
            break
    return mp.mpc(parts[0] - parts[2], parts[1] - parts[3])


def last_zero_by_series(z: mp.mpf) -> mp.mpf:
    """Sum Calvin's (2004) series for the chance that the last-zero pivot is within ±z.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.excursions import last_zero_by_series
    >>> mp.nstr(last_zero_by_series(mp.mpf(1)), 10)
    '0.8652385922'
    """
    first = 1 / mp.sqrt(1 + 2 / z**2)

    def term(k: mp.mpf) -> mp.mpf:
        root = mp.sqrt(1 + 4 * k**2 / z**2)
        weight = (2 * k**2 + 1) / (2 * k**2 - 1) ** 2
        return weight * (first - 1 / root) - 4 * k**2 / (
            z**2 * (2 * k**2 - 1) * root**3
        )

    # The terms fall only like 1/k^2, so the tail is extrapolated.
    return first + 2 * mp.nsum(term, [1, mp.inf], method="richardson")


def last_zero_by_transform(z: mp.mpf) -> mp.mpf:
    """Compute the same from the Laplace transform of the squared scale.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.excursions import last_zero_by_transform
    >>> mp.nstr(last_zero_by_transform(mp.mpf(1)), 10)
    '0.8652385922'
    """

    def transform(angle: mp.mpf) -> mp.mpf:
        s = z / mp.sin(angle)
        return (mp.pi * s / 2 / mp.sinh(mp.pi * s / 2)) ** 2 / (1 + s**2 / 2)

    return 1 - 2 / mp.pi * mp.quad(transform, mp.linspace(0, mp.pi / 2, 5))
