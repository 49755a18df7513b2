from functools import partial

import numpy as np
from scipy.special import ndtr
from timing import time_ratio

import cmb


def ratios():
    rng = np.random.default_rng(0)
    # ndtr is quickest near zero, and mixed regimes cost cmb the most.
    for low, high in [(0.01, 0.7), (0.01, 5), (5, 37)]:
        a = rng.uniform(low, high, 10**6)
        worst = max(
            time_ratio(partial(function, a, 1, **kind), partial(ndtr, a))
            for function in (cmb.stay_probability, cmb.exit_probability)
            for kind in ({}, {"m": 10**6}, {"sides": 1}, {"method": "simple"})
        )
        measured = (
            f"either probability, a million $a$ from {low} to {high}, slowest method"
        )
        yield measured, "`scipy.special.ndtr`", worst, "≤ 8"
