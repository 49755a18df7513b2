"""Checks that several runs are independent tries at one mean, and each long enough."""

import math
from typing import Any

import numpy as np
from scipy import special

from cmb import _tuning
from cmb._arguments import FloatArray, IntArray
from cmb._series import Estimate, Fit, Spectrum, student
from cmb._tuning import AGREEMENT_SIGNIFICANCE, FEWEST_IN_EACH_RUN
from cmb._verdict._checks._case import Case, Finding, at_least, at_most
from cmb._verdict._checks._declared import uncorrelated


def agreement(case: Case) -> Finding | None:
    """Ask that the runs' means differ by no more than their noise."""
    estimate, names = case.estimate, case.sample.names
    lengths, means = np.array(estimate.lengths, dtype=float), estimate.means
    spectrum = Spectrum.of(estimate.lengths, estimate.coefficients)
    # Terms of one order alone cannot place the corner.
    noise = spectrum.estimate(2 * max(_tuning.FEWEST_TERMS, means.size))
    within = estimate.variance - _scatter(lengths, means) / (estimate.n - 1)
    least = _tuning.LEAST_ESS_TO_DISAGREE
    if noise.sigma2 and lengths.mean() * within < least * noise.sigma2:
        return None
    everyone = np.arange(means.size)
    level = AGREEMENT_SIGNIFICANCE / case.options.tests
    excess, odd = _excess(estimate, noise, everyone, level)
    if excess <= 1:
        return at_most("agreement", excess, 1)

    details: dict[str, Any] = {"error": math.sqrt(noise.sigma2 / lengths.mean())}
    others, shown = np.delete(everyone, odd), [means.argmin(), means.argmax()]
    if means.size > 2 and _excess(estimate, noise, others, level)[0] <= 1:
        rest = float(np.average(means[others], weights=lengths[others]))
        details, shown = details | {"odd": odd, "others": rest}, [np.intp(odd)]
    details["means"] = [[names[i], float(means[i])] for i in shown]
    return at_most("agreement", excess, 1, None, **details)


def _scatter(lengths: FloatArray, means: FloatArray) -> float:
    gaps = means - means[0]
    return float(lengths @ (gaps - np.average(gaps, weights=lengths)) ** 2)


def _excess(
    estimate: Estimate, noise: Fit, among: IntArray, level: float
) -> tuple[float, int]:
    """Test all the means, and the furthest alone. Over 1 is past a critical point."""
    lengths = np.array(estimate.lengths, dtype=float)[among]
    means, df = estimate.means[among] - estimate.runs[among[0]].mean, among.size - 1
    others = lengths.sum() - lengths
    gaps = means - (lengths @ means - lengths * means) / others
    i = int(np.argmax(gaps**2 / (1 / lengths + 1 / others)))
    far = int(among[i])

    ratio = float(special.fdtri(df, noise.df, 1 - level))
    ratio = max(_tuning.LEAST_VARIANCE_RATIO, ratio)
    # A queue's run that met congestion has a high mean, but also more noise of its own.
    own = Spectrum.of([estimate.runs[far].n], [estimate.coefficients[far]]).estimate()
    variance = max(own.sigma2, noise.sigma2) / lengths[i] + noise.sigma2 / others[i]
    point = student(noise.df)(level / 2 / among.size)
    tests = [
        (_scatter(lengths, means) / df, ratio * noise.sigma2),
        (abs(gaps[i]), point * math.sqrt(variance)),
    ]
    # Of two runs neither is the further, and the first test is the stricter anyway.
    tests = tests[: 1 if df == 1 else 2]
    return max(x / most if most else x and math.inf for x, most in tests), far


def copies(case: Case) -> Finding | None:
    """Ask that no two runs are the same."""
    if max(case.sample.sizes) < FEWEST_IN_EACH_RUN:
        return None
    seen: dict[tuple[float, int], int] = {}
    series, names = case.sample.series, case.sample.names
    for i, (run, mean) in enumerate(zip(series, case.estimate.means, strict=True)):
        twin = seen.setdefault((mean, run.size), i)
        # Short runs of a few distinct values can be the same by chance.
        if twin < i and np.array_equal(run, series[twin]) and _is_rich(run):
            return at_most("copies", 1, 0, runs=[names[twin], names[i]])
    return at_most("copies", 0, 0)


def _is_rich(run: FloatArray) -> bool:
    return bool(np.count_nonzero(np.diff(run)) >= 50 or np.unique(run).size >= 15)


def run_order(case: Case) -> Finding | None:
    """Ask that a run's mean does not resemble that of the one before."""
    if max(case.sample.sizes) < FEWEST_IN_EACH_RUN:
        return None
    return uncorrelated("run_order", case.estimate.means, case.options)


def run_length(case: Case) -> Finding:
    """Ask that some run has enough values to show whether it has settled."""
    sizes = case.sample.sizes
    growth = _tuning.FIRST_TRY / float(np.mean(sizes))
    return at_least(
        "run_length", max(sizes), FEWEST_IN_EACH_RUN, growth, runs=len(sizes)
    )


def relaxation(case: Case) -> Finding:
    """Ask that all but the shortest runs have had time to forget how they started."""
    sizes, tau = np.sort(case.sample.sizes), case.estimate.tau
    brief = sizes[np.searchsorted(sizes.cumsum(), case.n * _tuning.SHORT_RUNS_SHARE)]
    enough = _tuning.RELAXATION_OVERSHOOT * _tuning.RELAXATION_TAUS * tau
    growth = max(enough / sizes.mean(), _tuning.LEAST_GROWTH)
    least, length = _tuning.RELAXATION_TAUS * tau, case.sample.units.length(tau)
    return at_least("relaxation", brief, least, growth, tau=length)
