"""Calvin's methods against his definitions, on a stored path in exact arithmetic."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from cmb import reference
from cmb.intervals import Excursions, excursion, last_zero, paired_batches
from cmb.processes import AR1

# Small whole steps make ties of every kind.
STEPS = st.lists(st.integers(-3, 3), min_size=2, max_size=60).filter(any)


def path_of(steps):
    return [0, *itertools.accumulate(map(Fraction, steps))]


def excursions_of(path):
    for start, level in enumerate(path[:-1]):
        if level == min(path[: start + 1]) and path[start + 1] > level:
            end = next(
                (j for j in range(start + 1, len(path)) if path[j] <= level), None
            )
            if end is not None:
                overshoot = (level - path[end]) / (path[end - 1] - path[end])
                yield end - overshoot - start, max(path[start:end]) - level


@given(STEPS, st.integers(1, 4), st.sampled_from([1, 0.1, 1e-100]))
def test_the_longest_excursions_in_any_unit(steps, m, unit):
    expected = sorted(excursions_of(path_of(steps)), key=lambda pair: -pair[0])[:m]
    found = (
        Excursions(m)
        .update((np.array(steps) + 7) * unit, [7 * unit] * len(steps))
        .longest
    )
    assert found / [1, unit] == pytest.approx(
        np.array(expected, dtype=float).reshape(-1, 2)
    )


def test_the_excursion_interval_is_calvins():
    y1, y2 = AR1(0.3).sample(400, 1), AR1(0.3).sample(400, 5)
    longest = sorted(excursions_of(path_of(y1 - y2)), reverse=True)[:3]
    scale = np.mean([height / math.sqrt(length) for length, height in longest])
    point = float(reference.value("excursion-pivot-m3-quantile-p0.95"))
    result = excursion(y1, y2, 3, confidence_level=0.9)
    assert result.half_width == pytest.approx(
        point * scale / (2 * math.sqrt(400)), rel=1e-11
    )
    assert (result.mean, result.n) == (pytest.approx(np.mean([y1, y2])), 800)


@given(STEPS, st.sampled_from([1, 0.1]))
def test_the_last_zero_interval_is_calvins(steps, unit):
    path, n = path_of(steps), len(steps)
    zeros = [j for j, level in enumerate(path) if level == 0]
    zeros += [
        j + a / (a - b)
        for j, (a, b) in enumerate(itertools.pairwise(path))
        if a * b < 0
    ]
    before = path[: math.floor(zero := max(zeros)) + 1]
    assume(any(before))
    r2 = (max(before) - min(before)) ** 2 / zero
    u2 = path[-1] ** 2 / (n - zero) if zero < n else 0
    point = float(reference.value("last-zero-pivot-quantile-p0.975"))
    result = last_zero((np.array(steps) + 7) * unit, [7 * unit] * n)
    assert result.half_width / unit == pytest.approx(
        point * math.sqrt((r2 + u2 / 2) / n) / 2
    )


@pytest.mark.parametrize(("n", "m"), [(1, 1), (96, 8), (300_000, 3)])
def test_the_paired_interval_has_m_degrees_of_freedom(n, m):
    y1, y2 = AR1(0.3).sample(n, 1), AR1(0.3).sample(n, 2)
    increments = (y1 - y2).reshape(m, -1).sum(axis=1) / math.sqrt(n)
    expected = stats.t.ppf(0.975, m) * np.linalg.norm(increments) / (2 * math.sqrt(n))
    assert paired_batches(y1, y2, m).half_width == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("method", "y1", "y2", "message"),
    [
        (
            excursion,
            [1, 2, 3],
            [0, 0, 0],
            "too few excursions: the runs have finished 0",
        ),
        (last_zero, [0, 0, 1, 2], [0, 0, 0, 0], "no zero crossing"),
        (last_zero, [1, 2, 3], [1, 2, 3], "the two runs are identical"),
        (paired_batches, range(9), range(9), "the two runs are identical"),
        (
            paired_batches,
            range(9),
            range(10),
            "y1 and y2 must have the same length; got 9 and 10",
        ),
        (excursion, [1, 2], [1, np.inf], "y2 must be finite; got inf at position 1"),
    ],
)
def test_runs_that_cannot_give_an_interval(method, y1, y2, message):
    with pytest.raises(ValueError, match=message):
        method(y1, y2)
