"""Solve a bound for the sample size or for the tolerance."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cmb import _arguments
from cmb._arguments import LARGEST_COUNT, BoolArray, FloatArray, IntArray, first_of
from cmb.bounds._horizon import (
    effective_count,
    horizon,
    require_before,
    standardized_tolerance,
)
from cmb.bounds._methods import law_of


def sample_size(
    delta: ArrayLike,
    probability: ArrayLike = 0.95,
    *,
    sigma: ArrayLike = 1.0,
    m: ArrayLike | None = None,
    sides: int = 2,
    method: str = "bound",
) -> int | IntArray:
    """Find the least k from which a running mean stays within `delta`.

    Parameters
    ----------
    delta : float or array_like
        The tolerance, in the units of the data. Positive.
    probability : float or array_like, default 0.95
        The probability to reach, strictly between 0 and 1.
    sigma, m, sides, method
        As in `stay_probability`.

    Returns
    -------
    int or ndarray of int
        The k at which `stay_probability` returns at least `probability`, and at
        k - 1 does not. That holds to the last bit.

    Raises
    ------
    ValueError
        If no k below `m`, or none up to 1e15, reaches the probability.

    Notes
    -----
    With ``sides=1`` this is formula (2.12) of Singham and Atkinson (2018), the
    sample size of a confidence interval. With ``method="simple"`` it is (2.13).

    Examples
    --------
    >>> import cmb
    >>> cmb.sample_size(0.1)
    503
    >>> cmb.sample_size(0.1, [0.90, 0.95, 0.99], sides=1)
    array([271, 385, 664])
    """
    law = law_of(method, sides)
    delta = _arguments.positive("delta", delta)
    probability = _arguments.probability("probability", probability)
    sigma = _arguments.positive("sigma", sigma)
    m = horizon(m)
    _arguments.same_shape(delta=delta, probability=probability, sigma=sigma, m=m)

    def suffices(k: FloatArray) -> BoolArray:
        stay = law.cdf(standardized_tolerance(delta, k, sigma, m))
        return np.asarray(stay >= probability)

    largest = np.minimum(m - 1, LARGEST_COUNT)
    if (short := ~suffices(largest)).any():
        raise ValueError(
            f"delta = {first_of(delta, short)} is too small for probability = "
            f"{first_of(probability, short)}: no k up to {first_of(largest, short)} "
            f"reaches it (k must be less than m, and at most {LARGEST_COUNT:.0e})"
        )
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        guess = 1 / ((delta / sigma / law.ppf(probability)) ** 2 + 1 / m)
    k = _least_whole(suffices, np.clip(np.ceil(guess), 1, largest), largest)
    return int(k) if k.ndim == 0 else k.astype(np.int64)


def _least_whole(
    suffices: Callable[[FloatArray], BoolArray], guess: FloatArray, largest: FloatArray
) -> FloatArray:
    """Search outwards from `guess` in doubling steps, then bisect."""
    fails, works = np.zeros_like(guess), np.broadcast_to(largest, guess.shape)
    trial, step = guess, 1.0
    while (works - fails > 1).any():
        enough = suffices(trial)
        works = np.where(enough, trial, works)
        fails = np.where(enough, fails, trial)
        middle = np.ceil((fails + works) / 2)
        trial = np.clip(middle, trial - step, trial + step)
        step *= 2
    return works


def tolerance(
    k: ArrayLike,
    probability: ArrayLike = 0.95,
    *,
    sigma: ArrayLike = 1.0,
    m: ArrayLike | None = None,
    sides: int = 2,
    method: str = "bound",
) -> float | FloatArray:
    """Find the least delta within which a running mean stays from sample `k` on.

    Parameters
    ----------
    k : int or array_like
        The first sample at which the running mean must be within the tolerance.
    probability : float or array_like, default 0.95
        The probability to reach, strictly between 0 and 1.
    sigma, m, sides, method
        As in `stay_probability`.

    Returns
    -------
    float or ndarray
        The tolerance, in the units of the data. Its last digits are rounded up where
        needed, so that `stay_probability` returns at least `probability` for it.

    Examples
    --------
    >>> import cmb
    >>> round(cmb.tolerance(100, sigma=3), 4)
    0.6724
    >>> cmb.sample_size(cmb.tolerance(100))
    100
    """
    law = law_of(method, sides)
    k = _arguments.count("k", k)
    probability = _arguments.probability("probability", probability)
    sigma = _arguments.positive("sigma", sigma)
    m = horizon(m)
    _arguments.same_shape(k=k, probability=probability, sigma=sigma, m=m)
    require_before(k, m)

    with np.errstate(over="ignore", under="ignore"):
        delta = sigma * (law.ppf(probability) / np.sqrt(effective_count(k, m)))
        step = np.spacing(np.minimum(delta, 1e308))
        while np.any(
            short := law.cdf(standardized_tolerance(delta, k, sigma, m)) < probability
        ):
            delta = np.where(short, delta + step, delta)
            step = 2 * step
    _arguments.require(
        "sigma", sigma, delta < np.inf, "small enough for a finite delta"
    )
    return _arguments.scalar_or_array(delta)
