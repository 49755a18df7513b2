"""Turn a level that changes at uneven times into an evenly spaced series."""

import numpy as np
from numpy.typing import ArrayLike

from cmb import _arguments
from cmb._arguments import FloatArray
from cmb.intervals._data import checked


def clock_from(times: ArrayLike, n: int) -> FloatArray:
    """Check the times, and count them from the first."""
    clock, _ = checked("times", times)
    if clock.size != n:
        raise ValueError(
            f"times must have one entry for each of the {n} values; got {clock.size}"
        )
    rising = np.diff(clock, prepend=clock[0]) >= 0
    _arguments.require("times", clock, rising, "in increasing order")
    if clock[-1] == clock[0]:
        raise ValueError(
            f"times must span some time; all that are used are {clock[0]:g}"
        )
    return np.asarray(clock - clock[0])


def over_equal_spans(levels: FloatArray, clock: FloatArray) -> FloatArray:
    """Average a step function over equal spans. Their mean is its time average."""
    shares = clock / clock[-1]
    area = np.append(0, np.cumsum((levels[:-1] - levels[0]) * np.diff(shares)))
    at_edges = np.interp(np.linspace(0, 1, levels.size), shares, area)
    return np.asarray(levels[0] + np.diff(at_edges) * (levels.size - 1))
