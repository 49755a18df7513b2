"""What a family of published values is made of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import mpmath as mp

Curve: TypeAlias = Callable[[mp.mpf], mp.mpf]


@dataclass(frozen=True)
class Family:
    """One quantity at several arguments. Each fills in `id` and `definition`."""

    id: str
    definition: str
    arguments: str
    methods: Mapping[str, Curve]
    digits: int = 50


def solve(curve: Curve, level: mp.mpf, limit: float = 4.5) -> mp.mpf:
    """Find where, between 0.1 and `limit`, a rising curve reaches `level`."""
    low, high = mp.mpf("0.1"), mp.mpf(limit)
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
