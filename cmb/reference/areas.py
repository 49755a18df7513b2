"""The weights and the tables of Foley and Goldsman (1988) in mpmath, each in two ways.

The tables are for 90% intervals on Gaussian AR(1) data with phi = 0.9. An estimator
is "batches" (two batch means), "area", or "cosine1", "cosine2" or "cosine3".
"""

import functools
from itertools import accumulate

import mpmath as mp


def norm_by_legendre(i: int) -> mp.mpf:
    """Give the leading coefficient of polynomial weight i, from Legendre's polynomial.

    It is one over the norm of the monic weight.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.areas import norm_by_legendre
    >>> int(mp.nint(norm_by_legendre(3) ** 2))
    25200
    """
    return mp.sqrt(2 * i + 1) * i * mp.binomial(2 * i, i)


def norm_by_determinants(i: int) -> mp.mpf:
    """Give the same from the Gram matrix of 1, t, ..., t^(i-1).

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.areas import norm_by_determinants
    >>> int(mp.nint(norm_by_determinants(3) ** 2))
    25200
    """

    def triangle(p: int, q: int) -> mp.mpf:  # the integral of s^p t^q s (1 - t), s < t
        return mp.mpf(1) / ((p + 2) * (p + q + 3) * (p + q + 4))

    with mp.extradps(2 * i):
        gram = mp.matrix(
            [[triangle(p, q) + triangle(q, p) for q in range(i)] for p in range(i)]
        )
        return mp.sqrt((gram**-1)[i - 1, i - 1])


def _linear_forms(estimator: str, n: int) -> list[list[mp.mpf]]:
    """Give the coefficients of the data in sqrt(n) times the mean, and in each area."""
    forms = [[1 / mp.sqrt(n)] * n]
    if estimator == "batches":
        return [*forms, [(1 if j < n // 2 else -1) / mp.sqrt(n) for j in range(n)]]
    steps = range(1, n + 1)
    if estimator == "area":
        weights = [[mp.sqrt(12)] * n]
    else:
        weights = [
            [mp.sqrt(8) * mp.pi * i * mp.cospi(mp.mpf(2 * i * k) / n) for k in steps]
            for i in range(1, int(estimator.removeprefix("cosine")) + 1)
        ]
    for weight in weights:
        through_mean = mp.fdot(weight, steps) / n
        from_here_on = list(accumulate(weight[::-1]))[::-1]
        forms.append([(through_mean - tail) / mp.sqrt(n) ** 3 for tail in from_here_on])
    return forms


@functools.cache
def _spectra(
    estimator: str, n: int, digits: int
) -> tuple[list[mp.mpf], list[mp.mpf], mp.mpf]:
    """Give the eigenvalues of the form for missing and of V, and Student's point."""
    phi, forms = mp.mpf("0.9"), _linear_forms(estimator, n)
    d = len(forms) - 1
    # In terms of independent innovations; the first has variance 1.
    rows = []
    for form in forms:
        sums = list(accumulate(form[::-1], lambda later, c: c + phi * later))[::-1]
        rows.append([sums[0], *(mp.sqrt(1 - phi**2) * c for c in sums[1:])])
    covariance = mp.matrix([[mp.fdot(a, b) for b in rows] for a in rows])

    t = mp.findroot(
        lambda x: (
            mp.betainc(d / 2, 1 / 2, 0, d / (d + x**2), regularized=True)
            - mp.mpf("0.1")
        ),
        (2, 7),
        solver="anderson",
    )
    factor = mp.cholesky(covariance)
    form = factor.T * mp.diag([1] + [-(t**2) / d] * d) * factor
    of_form = mp.eigsy(form, eigvals_only=True)
    of_estimator = mp.eigsy(covariance[1:, 1:] / d, eigvals_only=True)
    return sorted(of_form), sorted(of_estimator), t


def coverage_by_imhof(estimator: str, n: int) -> mp.mpf:
    """Give an entry of Table 1, by Imhof's inversion of a characteristic function.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.areas import coverage_by_imhof
    >>> mp.nstr(coverage_by_imhof("cosine3", 32), 6)
    '0.622526'
    """
    eigenvalues, _, _ = _spectra(estimator, n, mp.mp.dps)

    def integrand(x: mp.mpf) -> mp.mpf:  # Imhof's u is exp(sinh x)
        u = mp.exp(mp.sinh(x))
        angle = mp.fsum(mp.atan(value * u) for value in eigenvalues) / 2
        modulus = mp.fprod(1 + (value * u) ** 2 for value in eigenvalues) ** 0.25
        return mp.cosh(x) * mp.sin(angle) / modulus

    return 1 / mp.mpf(2) - mp.quad(integrand, [-6, -3, -1.5, 0, 1.5, 3, 6]) / mp.pi


def coverage_by_craig(estimator: str, n: int) -> mp.mpf:
    """Give the same by averaging Craig's form of the normal tail.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.areas import coverage_by_craig
    >>> mp.nstr(coverage_by_craig("cosine3", 32), 6)
    '0.622526'
    """
    (*negative, positive), _, _ = _spectra(estimator, n, mp.mp.dps)

    def transform(angle: mp.mpf) -> mp.mpf:
        return (
            mp.fprod(1 - v / (positive * mp.sin(angle) ** 2) for v in negative) ** -0.5
        )

    return 1 - 2 / mp.pi * mp.quad(transform, [0, mp.pi / 2])


def half_length_by_transform(estimator: str, n: int) -> mp.mpf:
    """Give an entry of Table 2, from the Laplace transform of the estimator.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.areas import half_length_by_transform
    >>> mp.nstr(half_length_by_transform("cosine3", 32), 5)
    '0.64568'
    """
    _, eigenvalues, t = _spectra(estimator, n, mp.mp.dps)

    def integrand(r: mp.mpf) -> mp.mpf:
        exponent = -mp.fsum(mp.log1p(2 * value / r**2) for value in eigenvalues) / 2
        return -mp.expm1(exponent)

    return t * mp.quad(integrand, [0, 1, 4, 16, mp.inf]) / mp.sqrt(mp.pi * n)


def half_length_by_carlson(estimator: str, n: int) -> mp.mpf:
    """Give the same from Carlson's elliptic integral, a mean over the sphere.

    Examples
    --------
    >>> import mpmath as mp
    >>> from cmb.reference.areas import half_length_by_carlson
    >>> mp.nstr(half_length_by_carlson("cosine3", 32), 5)
    '0.64568'
    """
    _, eigenvalues, t = _spectra(estimator, n, mp.mp.dps)
    return t * mp.sqrt(8 / (mp.pi * n)) * mp.elliprg(*[0, 0, *eigenvalues][-3:])
