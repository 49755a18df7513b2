"""Say whether an interval can be trusted, and if not, what to do."""

import itertools
import math

import numpy as np

from cmb._arguments import FloatArray
from cmb.intervals._auto import SlowScales, fit_spectrum
from cmb.intervals._interval import student

LEAST_ESS = 20
_MOST_SKEWNESS = 0.65  # two events in a run of zeros give 0.7
_PARTS = 40


def variance_of(y: FloatArray, mean: float) -> float:
    """Give the sample variance, without a copy of the whole run."""
    parts = (y[start : start + 2**15] - mean for start in range(0, y.size, 2**15))
    return sum(float(np.einsum("i,i", part, part)) for part in parts) / (y.size - 1)


def stuck_share(y: FloatArray) -> float:
    """Give the share of the run that is frozen, if it usually moves all the time."""
    ends = np.arange(_PARTS + 1) * (y.size - 1) // _PARTS
    moves = np.array(
        [
            np.count_nonzero(y[a + 1 : b + 1] != y[a:b])
            for a, b in itertools.pairwise(ends)
        ]
    )
    # A queue is idle and a rare event absent for long stretches, but not by this much.
    lively = moves.any() and np.median(moves[moves > 0]) >= max(
        10, y.size / _PARTS / 10
    )
    return float(np.mean(moves == 0)) if lively else 0.0


def is_drifting(scales: SlowScales, false_alarm: float) -> bool:
    """Test for a straight-line trend, against the spectrum of what it leaves."""
    orders = np.arange(1.0, scales.terms.size + 1)
    line = orders % 2 / orders**2  # the cosine terms of a straight line
    line /= np.linalg.norm(line)
    trend = float(line @ scales.terms)
    sigma2, df = fit_spectrum((scales.terms - trend * line)[1:], orders[1:])
    return bool(abs(trend) > student(df)(false_alarm / 2) * math.sqrt(sigma2))


def verdict(
    scales: SlowScales, ess: float, stuck: float, suspicion: float
) -> tuple[str, str]:
    """Give a status and its message, for a run that varies.

    `suspicion` is the rate of false alarms allowed in the test for a trend.
    """
    if stuck:
        return "too_short", (
            f"The series is stuck at one value for {stuck:.0%} of the run. Do not "
            "trust "
            "the interval; find out why it stopped moving, and run it again."
        )
    if is_drifting(scales, suspicion):
        return "drifting", (
            "The level is still changing, so there is no steady mean yet. Do not trust "
            "the interval; run several times longer, and check that the model can "
            "settle."
        )
    if ess < LEAST_ESS:
        return "too_short", (
            f"The run is worth only about {ess:.0f} independent values. Do not trust "
            "the "
            f"interval; run at least {math.ceil(3 * LEAST_ESS / ess)} times as long."
        )
    if abs(scales.skewness) > _MOST_SKEWNESS:
        return "too_short", (
            "One or two extreme events dominate the mean. Do not trust the interval; "
            "run until there are ten or more of them."
        )
    return (
        "ok",
        f"No problem found. The run is worth about {ess:,.0f} independent values.",
    )
