import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cmb.experiments import stay_frequency
from cmb.processes import AR1, MA1, MM1, Ehrenfest, Normal, Pareto


class Script:
    """A user's simulator that plays given pieces."""

    def __init__(self, *pieces):
        self.pieces = pieces

    def chunks(self, rng, size):
        yield from self.pieces


@settings(max_examples=60)
@given(
    st.sampled_from([Normal(), Pareto(3), AR1(-0.8), MA1(2), MM1(0.7), Ehrenfest()]),
    st.lists(st.integers(1, 59), min_size=1, max_size=6),
    st.integers(1, 70),
    st.sampled_from(["sample", "true"]),
    st.sampled_from([1, 2]),
    st.integers(0, 2**70),
)
def test_equals_a_naive_cumulative_sum_to_the_last_bit(
    process, k, size, center, sides, seed
):
    m, replications = 60, 7
    streams = np.random.SeedSequence(seed).spawn(replications)
    paths = np.array([process.sample(m, np.random.default_rng(s)) for s in streams])
    means = paths.cumsum(axis=1) / np.arange(1, m + 1)
    errors = means - (means[:, -1:] if center == "sample" else process.mean)
    errors = abs(errors) if sides == 2 else errors
    worst = np.array([errors[:, first - 1 :].max(axis=1) for first in k])
    # Tolerances exactly on each path's worst error, and one bit under it.
    delta = np.concatenate([[1], worst[worst > 0], np.nextafter(worst[worst > 0], 0)])

    options = {"center": center, "sides": sides, "chunk_size": size, "seed": seed}
    result = stay_frequency(
        process, delta, k, m=m, replications=replications, **options
    )
    assert (
        result.probability.tolist() == (worst <= delta[:, None, None]).mean(2).tolist()
    )


SPITZER = math.exp(-sum(stats.norm.sf(np.sqrt(j)) / j for j in range(1, 200)))


@pytest.mark.parametrize(
    ("delta", "k", "m", "center", "sides", "exact"),
    [
        (1, 1, 2, "sample", 2, math.erf(1)),
        (1, 1, 100, "true", 1, SPITZER),
        # From pushing the walk's density through the band by quadrature. Where the
        # centre is true, m is so far out that later exits are below 1e-8.
        (0.5, 10, 200, "true", 2, 0.82468695484380),
        (0.2, 100, 1000, "true", 2, 0.91862088085779),
        (0.5, 10, 50, "sample", 2, 0.88945166752488),
    ],
)
def test_matches_exact_probabilities(delta, k, m, center, sides, exact):
    options = {"center": center, "sides": sides, "workers": 1}
    result = stay_frequency(
        Normal(), delta, k, m=m, replications=30_000, seed=k, **options
    )
    error = math.sqrt(exact * (1 - exact) / 30_000)
    assert abs(result.probability.item() - exact) < 4 * error
    assert result.standard_error.item() == pytest.approx(error, rel=0.05)


def test_a_users_simulator_may_yield_pieces_of_any_kind():
    process = Script([True, False], 2, np.array([], dtype=int), np.float32([1, 1, 99]))
    result = stay_frequency(process, [0.4, 0.5], [3, 1], m=5, replications=2, seed=0)
    assert result.probability.tolist() == [[1, 0], [1, 1]]  # means 1, .5, 1, 1, 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"process": Script([1, 2], [3, np.nan, 5])}, "finite; got nan at position 3"),
        ({"process": Script([1e308] * 5)}, "too large to add up"),
        (
            {"process": Script([1, 2])},
            "must yield 5 values for a path; it ended after 2",
        ),
        ({"process": Script(np.ones((5, 2)))}, "must be one series"),
        ({"process": Script(["a"] * 5)}, "must be a real number"),
        ({"process": Script([1] * 5), "center": "true"}, "attribute `mean`"),
        ({"process": Normal}, "process must be an object"),
        ({"delta": []}, "delta must be a list"),
        ({"delta": [[1]]}, "delta must be a list"),
        ({"delta": [1, -1]}, "delta must be positive"),
        ({"k": [1, 5]}, "k must be less than m = 5"),
        ({"m": None}, "m must be"),
        ({"replications": 0}, "replications must be"),
        ({"seed": None}, "seed must be"),
        ({"seed": -1}, "seed must be"),
        ({"center": "mean"}, "center must be"),
        ({"sides": 3}, "sides must be"),
        ({"workers": 0}, "workers must be"),
        ({"chunk_size": 0}, "chunk_size must be"),
        ({"executor": "dask"}, "executor must be"),
    ],
)
def test_bad_input_is_named(changes, message):
    good = {
        "process": Normal(),
        "delta": 1,
        "k": 1,
        "m": 5,
        "replications": 3,
        "seed": 0,
    }
    with pytest.raises((TypeError, ValueError), match=message):
        stay_frequency(**good | changes)
