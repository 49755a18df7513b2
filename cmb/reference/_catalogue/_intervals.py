"""The values behind the intervals of Foley and Goldsman and of Calvin."""

from collections.abc import Callable, Mapping
from functools import partial

import mpmath as mp

from cmb.reference import areas, excursions
from cmb.reference._catalogue._family import Curve, Family, solve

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
        {f"root of the {name}": partial(solve, curve) for name, curve in curves},
        digits=20,
    )


_EXCURSIONS = (
    Family(
        "excursion-height-quantile-p{}",
        "the x at which P(H <= x) = {}, where " + _H,
        "0.05 0.5 0.95",
        {
            "root of the series for small x": partial(solve, excursions.height_cdf),
            "root of the series for large x": partial(
                solve, lambda x: 1 - excursions.height_sf(x)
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
            "root of Calvin's series": lambda p: solve(
                excursions.last_zero_by_series, 2 * p - 1
            ),
            "root of the integrated Laplace transform": lambda p: solve(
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

FAMILIES = (*_AREAS, *_EXCURSIONS)
