"""The horizon m, and how it acts like a larger k."""

import numpy as np
from numpy.typing import ArrayLike

from cmb import _arguments
from cmb._arguments import FloatArray


def horizon(m: ArrayLike | None) -> FloatArray:
    """Accept None or infinity (for ever), or whole numbers from 2 on."""
    values = _arguments.real("m", np.inf if m is None else m)
    valid = (values >= 2) & (np.floor(values) == values)
    _arguments.require("m", values, valid, "None or a whole number of at least 2")
    return values


def effective_count(k: FloatArray, m: FloatArray) -> FloatArray:
    """Compute k / (1 - k/m), without the cancellation in 1 - k/m."""
    if m.ndim == 0 and m == np.inf:
        return k
    m = np.minimum(m, 1e100)  # from here on m / (m - k) is exactly 1
    return k * (m / (m - k))
