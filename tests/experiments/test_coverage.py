import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from cmb.experiments import coverage, load
from cmb.processes import Exponential, Normal

T = stats.t.ppf(0.95, 4)


def student(y, scale=1.0):
    half_width = T * y.std(ddof=1) / math.sqrt(5)
    return scale * (y.mean() - half_width), scale * (y.mean() + half_width)


def test_students_interval_has_its_known_coverage_and_width():
    study = coverage(Normal(), student, n=5, replications=10_000, seed=1, workers=1)
    width = stats.chi(4, scale=T / math.sqrt(4 * 5))
    assert abs(study.coverage - 0.9) < 4 * study.coverage_error
    assert abs(study.half_width - width.mean()) < 4 * study.half_width_error
    assert abs(study.spread - width.std()) < 4 * study.spread_error
    # The standard errors are themselves estimates, good to a few percent.
    assert study.coverage_error == pytest.approx(0.003, rel=0.05)
    assert study.half_width_error == pytest.approx(width.std() / 100, rel=0.05)
    expected = width.std() * math.sqrt((width.stats("k") + 2) / 4) / 100
    assert study.spread_error == pytest.approx(expected, rel=0.1)


def test_equals_a_plain_loop_whatever_the_workers_or_interruptions(tmp_path):
    def between(y1, y2):
        return SimpleNamespace(low=min(y1[0], y2[2]), high=max(y1[0], y2[2]))

    def stream(*key):
        return np.random.default_rng(np.random.SeedSequence(7, spawn_key=key))

    data = [
        [Exponential().sample(3, stream(i, run)) for run in (0, 1)] for i in range(300)
    ]
    ends = np.sort([(y1[0], y2[2]) for y1, y2 in data])
    options = {"n": 3, "runs": 2, "seed": 7}
    study = coverage(Exponential(), between, replications=300, workers=3, **options)
    assert study.coverage == np.mean((ends[:, 0] <= 1) & (ends[:, 1] >= 1))
    assert study.half_width == pytest.approx(np.diff(ends).mean() / 2, rel=1e-12)
    assert study.spread == pytest.approx(np.diff(ends).std(ddof=1) / 2, rel=1e-12)

    options |= {"workers": 1, "chunk_size": 2, "checkpoint": tmp_path / "study.json"}
    for replications in (111, 300):
        resumed = coverage(Exponential(), between, replications=replications, **options)
    assert study == resumed == load(tmp_path / "study.json")


def test_named_methods_share_the_data_at_any_scale():
    scales = {"plain": 1, "tiny": 1e-150, "huge": 1e150}
    methods = {name: lambda y, s=s: student(y, s) for name, s in scales.items()}
    studies = coverage(Normal(), methods, n=5, replications=200, seed=2)
    for name, scale in scales.items():
        assert studies[name].coverage == studies["plain"].coverage
        assert studies[name].spread_error / scale == pytest.approx(
            studies["plain"].spread_error
        )


def test_a_refusal_stops_the_study_or_counts_as_a_miss():
    def picky(y):
        if y[0] > 0:
            raise ValueError("too high")
        return -1, 1

    with pytest.raises(ValueError, match=r"too high\n.* refused replication \d"):
        coverage(Normal(), picky, n=1, replications=100, seed=3)
    study = coverage(Normal(), picky, n=1, replications=100, seed=3, on_error="count")
    assert 30 < study.refused < 70
    assert round(100 * study.coverage) == 100 - study.refused
    assert (study.half_width, study.spread) == (1, 0)
    assert f"({study.refused} refused)" in str(study)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda y: (np.nan, 1), "method must return finite ends"),
        (lambda y: (1, -1), "method must return finite ends"),
        (lambda y: y.mean(), "method must return finite ends"),
        (lambda y: y.sort(), "read-only"),
        ("iid", "method must be a function"),
        ({}, "method must be a function"),
    ],
)
def test_a_bad_method_is_named(method, message):
    with pytest.raises((TypeError, ValueError), match=message):
        coverage(Normal(), method, n=5, replications=4, seed=0)
