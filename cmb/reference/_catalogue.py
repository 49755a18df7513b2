"""Which values are published, under which identifiers, and by which two methods.

An identifier, once published, keeps its meaning for good. Add to this file; never
reword a definition into a different quantity or remove an argument.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import mpmath as mp

from cmb.reference import areas, excursions
from cmb.reference.bounds import (
    stay_by_fourier,
    stay_by_images,
    tail_by_erfc,
    tail_by_quadrature,
)

Curve: TypeAlias = Callable[[mp.mpf], mp.mpf]


@dataclass(frozen=True)
class Family:
    """One quantity at several arguments. Each fills in `id` and `definition`."""

    id: str
    definition: str
    arguments: str
    methods: Mapping[str, Curve]
    digits: int = 50


_IMAGES, _FOURIER = "image series", "Fourier series"
_ERFC, _QUADRATURE = "error function", "quadrature of the normal density"

_P_L = "P_L(a) = P(max |W(t)| <= a on [0, 1]) for a standard Brownian motion W"
_LEVELS = "0.5 0.8 0.9 0.95 0.975 0.98 0.99 0.995 0.999 0.9999"
_GAP_LEVELS = "0.3 0.5 0.8 0.9 0.95 0.99"


def _solve(curve: Curve, level: mp.mpf) -> mp.mpf:
    """Find the point between 0.1 and 4.5 at which a rising curve reaches `level`."""
    low, high = mp.mpf("0.1"), mp.mpf("4.5")
    with mp.workdps(10):
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (middle, high) if curve(middle) < level else (low, middle)
    # The secant method, until a step is far below the last published digit.
    miss_low, miss_high = curve(low) - level, curve(high) - level
    while abs(step := miss_high * (high - low) / (miss_high - miss_low)) > mp.eps**0.85:
        low, miss_low, high = high, miss_high, high - step
        miss_high = curve(high) - level
    return high - step


def _gap(stay: Curve, tail: Curve, level: mp.mpf) -> mp.mpf:
    return level - (1 - 4 * tail(_solve(stay, level)))


_BOUNDS = (
    Family(
        "two-sided-stay-a{}",
        "P_L({}), where " + _P_L,
        "0.043 0.05 0.075 0.1 0.15 0.2 0.3 0.4 0.5 0.75 1 1.25 1.5 1.75 2 2.5 3 4 5",
        {_IMAGES: stay_by_images, _FOURIER: stay_by_fourier},
    ),
    Family(
        "two-sided-exit-a{}",
        "1 - P_L({}), where " + _P_L,
        "0.2 0.5 1 1.5 2 2.5 3 3.5 4 5 6 8 10 15 20 25 30 37",
        {
            _IMAGES: lambda a: 1 - stay_by_images(a),
            _FOURIER: lambda a: 1 - stay_by_fourier(a),
        },
    ),
    Family(
        "two-sided-quantile-p{}",
        "the a at which P_L(a) = {}, where " + _P_L,
        "0.001 0.01 0.05 0.1 0.3 " + _LEVELS,
        {
            f"root of the {_IMAGES}": lambda p: _solve(stay_by_images, p),
            f"root of the {_FOURIER}": lambda p: _solve(stay_by_fourier, p),
        },
    ),
    Family(
        "one-sided-stay-a{}",
        "2 Phi({}) - 1, where Phi is the standard normal distribution function",
        "0.001 0.1 0.5 1 2 3",
        {
            _ERFC: lambda a: 1 - 2 * tail_by_erfc(a),
            _QUADRATURE: lambda a: 1 - 2 * tail_by_quadrature(a),
        },
    ),
    Family(
        "one-sided-exit-a{}",
        "2 (1 - Phi({})), where Phi is the standard normal distribution function",
        "1 2 3 5 10 20 37",
        {
            _ERFC: lambda a: 2 * tail_by_erfc(a),
            _QUADRATURE: lambda a: 2 * tail_by_quadrature(a),
        },
    ),
    Family(
        "one-sided-quantile-p{}",
        "the a at which 2 Phi(a) - 1 = {}, where Phi is the standard normal "
        "distribution function",
        "0.8 0.9 0.95 0.99 0.999",
        {
            f"inverse {_ERFC}": lambda p: mp.sqrt(2) * mp.erfinv(p),
            f"root of the {_QUADRATURE}": lambda p: _solve(
                lambda a: 1 - 2 * tail_by_quadrature(a), p
            ),
        },
    ),
    Family(
        "simple-quantile-p{}",
        "the a at which 4 Phi(a) - 3 = {}, where Phi is the standard normal "
        "distribution function",
        "0.8 0.9 0.95 0.99 0.999",
        {
            f"inverse {_ERFC}": lambda p: mp.sqrt(2) * mp.erfinv((1 + p) / 2),
            f"root of the {_QUADRATURE}": lambda p: _solve(
                lambda a: 1 - 4 * tail_by_quadrature(a), p
            ),
        },
    ),
    Family(
        "simple-gap-p{}",
        "P_L(a) - (4 Phi(a) - 3) at the a where P_L(a) = {}; " + _P_L,
        _GAP_LEVELS,
        {
            f"{_IMAGES} and {_ERFC}": lambda p: _gap(stay_by_images, tail_by_erfc, p),
            f"{_FOURIER} and quadrature": lambda p: _gap(
                stay_by_fourier, tail_by_quadrature, p
            ),
        },
    ),
    Family(
        "simple-gap-ceiling-p{}",
        "4 (1 - Phi(3a)) at the a where P_L(a) = {}; " + _P_L,
        _GAP_LEVELS,
        {
            f"{_IMAGES} and {_ERFC}": lambda p: (
                4 * tail_by_erfc(3 * _solve(stay_by_images, p))
            ),
            f"{_FOURIER} and quadrature": lambda p: (
                4 * tail_by_quadrature(3 * _solve(stay_by_fourier, p))
            ),
        },
    ),
)

_H = "H is the height of a standard Brownian excursion"
_PIVOT_LEVELS = "0.95 0.975 0.995"


def _excursion_pivot(m: int) -> Family:
    other: tuple[str, Curve] = (
        ("Bessel series", excursions.pivot_by_bessel)
        if m == 1
        else (
            "inverted characteristic function",
            partial(excursions.pivot_by_inversion, m=m),
        )
    )
    curves: list[tuple[str, Curve]] = [
        ("convolution", partial(excursions.pivot_by_convolution, m=m)),
        other,
    ]
    return Family(
        f"excursion-pivot-m{m}-quantile-p{{}}",
        f"the z at which P(Z / V <= z) = {{}}, where Z is standard normal, V is the "
        f"mean of {m} independent copies of H, and {_H}",
        _PIVOT_LEVELS,
        {f"root of the {name}": partial(_solve, curve) for name, curve in curves},
        digits=20,
    )


_EXCURSIONS = (
    Family(
        "excursion-height-quantile-p{}",
        "the x at which P(H <= x) = {}, where " + _H,
        "0.05 0.5 0.95",
        {
            "root of the series for small x": partial(_solve, excursions.height_cdf),
            "root of the series for large x": partial(
                _solve, lambda x: 1 - excursions.height_sf(x)
            ),
        },
    ),
    *map(_excursion_pivot, (1, 2, 3, 5, 10, 100)),
    Family(
        "last-zero-pivot-quantile-p{}",
        "the z at which P(Z / sqrt(H^2 + E) <= z) = {}, where Z is standard normal, "
        "E is exponential with mean 1, all are independent, and " + _H,
        _PIVOT_LEVELS,
        {
            "root of Calvin's series": lambda p: _solve(
                excursions.last_zero_by_series, 2 * p - 1
            ),
            "root of the integrated Laplace transform": lambda p: _solve(
                excursions.last_zero_by_transform, 2 * p - 1
            ),
        },
        digits=20,
    ),
)

_ESTIMATORS = {
    "batches": "two batch means (V_B)",
    "area": "the area with weight sqrt(12) (V_A)",
    **{f"cosine{d}": f"the cosine areas up to order {d} (V_W{d})" for d in (1, 2, 3)},
}


def _table_column(
    quantity: str, estimator: str, methods: Mapping[str, Callable[[str, int], mp.mpf]]
) -> Family:
    def entry(method: Callable[[str, int], mp.mpf], n: mp.mpf) -> mp.mpf:
        return method(estimator, int(n))

    return Family(
        f"ar1-{quantity}-{estimator}-n{{}}",
        f"the expected {quantity} of Foley and Goldsman's (1988) 90% interval from "
        f"{_ESTIMATORS[estimator]}, on {{}} values of a stationary Gaussian AR(1) "
        "process with phi = 0.9 and variance 1",
        "32 64 128 256 512",
        {name: partial(entry, method) for name, method in methods.items()},
        digits=20,
    )


_COVERAGE = {
    "Imhof's inversion": areas.coverage_by_imhof,
    "Craig's formula": areas.coverage_by_craig,
}
_HALF_LENGTH = {
    "integrated Laplace transform": areas.half_length_by_transform,
    "Carlson's elliptic integral": areas.half_length_by_carlson,
}
_AREAS = (
    Family(
        "polynomial-weight-scale-i{}",
        "the leading coefficient of function {} of Gram-Schmidt on 1, t, t^2, ... "
        "under the Brownian bridge's covariance, which is 1 over the norm of the monic "
        "function",
        "1 2 3 4 5 6 7 8 9 10",
        {
            "Legendre's polynomial": lambda i: areas.norm_by_legendre(int(i)),
            "inverse Gram matrix": lambda i: areas.norm_by_determinants(int(i)),
        },
    ),
    *(_table_column("coverage", name, _COVERAGE) for name in _ESTIMATORS),
    *(_table_column("half-length", name, _HALF_LENGTH) for name in _ESTIMATORS),
)

FAMILIES = (*_BOUNDS, *_AREAS, *_EXCURSIONS)
CATALOGUE = {
    family.id.format(argument): (family, argument)
    for family in FAMILIES
    for argument in family.arguments.split()
}
