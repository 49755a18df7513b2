import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

from cmb import analyze, analyze_runs, sample_size
from cmb.processes import AR1, MM1, Normal


def runs_of(process, lengths, seed=1):
    rng = np.random.default_rng(seed)
    return [process.sample(n, rng) for n in lengths]


CHAINS = np.array(runs_of(AR1(0.9), [2000] * 4))


def test_one_run_is_analyzed_as_by_analyze():
    y = AR1(0.9, start=10).sample(3000, 1)
    one, pooled = analyze(y, tolerance=0.1), analyze_runs([y], tolerance=0.1)
    assert (pooled.interval, pooled.message) == (one.interval, one.message)


def test_hundreds_of_equal_runs_get_students_interval_but_for_the_lean():
    runs = np.array(runs_of(AR1(0.5), [40] * 300))
    result, means = analyze_runs(runs, warmup=0), runs.mean(axis=1)
    assert result.interval.sigma2 == pytest.approx(40 * means.var(ddof=1))
    half_width = stats.t.ppf(0.975, 299) * stats.sem(means)
    assert result.interval.half_width == pytest.approx(half_width, rel=0.01)


@settings(max_examples=80)
@given(
    st.lists(st.integers(2, 40) | st.integers(2, 900), min_size=2, max_size=12),
    st.sampled_from([Normal(), AR1(0.9, start=30), MM1(0.3, start=0), MM1(0.9)]),
    st.integers(0, 999),
)
def test_any_lengths_give_the_mean_of_what_is_kept_in_any_order(lengths, process, seed):
    runs = runs_of(process, lengths, seed)
    result = analyze_runs(runs)
    kept = [run[result.warmup :] for run in runs if run.size >= result.warmup + 2]
    assert result.interval.mean == pytest.approx(np.concatenate(kept).mean())
    assert (result.n, result.runs) == (sum(lengths), len(lengths))
    assert ("left out" in result.message) == (len(kept) < len(runs))
    assert (result.advised is not None) == (result.status == "too_short")
    moved = analyze_runs([5 - 2 * run for run in runs[::-1]], warmup=0)
    plain = analyze_runs(runs, warmup=0)
    assert moved.interval.sigma2 == pytest.approx(4 * plain.interval.sigma2)


def test_a_transient_too_faint_for_one_run_is_cut():
    runs = runs_of(Normal(), [400] * 100) - 0.4 * np.exp(-np.arange(400) / 20)
    assert np.mean([analyze(run).warmup > 0 for run in runs]) < 0.1
    assert 46 <= analyze_runs(runs).warmup < 200  # a tenth is left at 46


def test_a_transient_that_outlasts_the_cut_is_not_passed():
    # The second half shows little trend, but is still 6 standard errors too low.
    decay = 0.5 * np.exp(-np.arange(100) / 50)
    found = [
        analyze_runs(runs_of(Normal(), [100] * 50, seed) - decay) for seed in range(40)
    ]
    assert np.mean([result.status == "ok" for result in found]) < 0.15


def test_chains_that_start_on_opposite_sides_are_cut():
    runs = [AR1(0.9, start=s).sample(2000, i) for i, s in enumerate([-50, 50, 0, 0])]
    result = analyze_runs(runs)
    assert result.status == "ok"
    assert 59 <= result.warmup < 400  # 50 * 0.9^59 is 0.1


@pytest.mark.parametrize("lengths", [[200] * 200, [30] * 500, [200] * 200 + [70_000]])
def test_many_runs_that_have_not_settled_are_not_believed(lengths):
    result = analyze_runs(runs_of(MM1(0.9, start=0), lengths))
    if len(set(lengths)) == 1:
        assert result.interval.high < 9
        assert (result.status, "More runs would only" in result.message) == (
            "too_short",
            True,
        )
        assert result.advised >= 2 * lengths[0]
    else:
        assert "are left out: 200" in result.message


def test_the_odd_run_is_named():
    shifted = CHAINS + np.array([[0], [0], [3], [0]])
    result = analyze_runs(shifted)
    assert (result.status, result.odd) == ("disagree", 2)
    assert "odd one is runs[2]" in result.message
    named = analyze_runs(dict(zip("abcd", shifted, strict=True)))
    assert "odd one is run c" in named.message


@pytest.mark.parametrize("seed", range(12))
def test_one_trapped_run_is_found_among_a_hundred(seed):
    rng = np.random.default_rng(seed)
    runs = np.array([AR1(0.9).sample(500, rng) for _ in range(100)])
    runs[rng.permutation(100)[0]] += 5
    result = analyze_runs(runs)
    assert (result.status, result.findings[-2].code) == ("disagree", "agreement")


@pytest.mark.parametrize(
    "runs",
    [
        CHAINS + np.array([[0], [0], [3], [3]]),
        CHAINS[:2] + np.array([[0], [3]]),
        [np.full(50, 1.0), np.full(50, 2.0)],
    ],
)
def test_two_camps_have_no_odd_one(runs):
    result = analyze_runs(runs)
    assert (result.status, result.odd) == ("disagree", None)
    assert "means range from" in result.message


def test_a_frozen_chain_is_named_though_its_mean_agrees():
    result = analyze_runs([*CHAINS[:3], np.full(2000, CHAINS[:3].mean())])
    assert result.status == "too_short"
    assert "stuck" in result.message
    assert "in runs[3]" in result.message


def test_runs_that_share_a_seed_are_not_counted_twice():
    result = analyze_runs([*CHAINS, CHAINS[1]])
    assert result.status == "correlated"
    assert "runs[1] and runs[4]" in result.message


def test_a_transposed_array_is_noticed():
    with pytest.raises(
        ValueError, match="2,000 runs of 4 values is probably transposed"
    ):
        analyze_runs(CHAINS.T)
    for runs in (list(CHAINS.T), np.transpose(runs_of(AR1(0.9), [500] * 32))):
        result = analyze_runs(runs)
        assert (result.status != "ok", "transposed" in result.message) == (True, True)


@pytest.mark.parametrize("y", [CHAINS, CHAINS.tolist(), pd.DataFrame(CHAINS.T)])
def test_analyze_points_to_it(y):
    with pytest.raises(ValueError, match=r"cmb\.analyze_runs"):
        analyze(y)


def test_a_tolerance_gives_more_runs_or_longer_ones():
    result = analyze_runs(CHAINS, tolerance=0.02, warmup=100)
    known = sample_size(0.02, sigma=result.interval.sigma2**0.5)
    for total in (4 * (result.required - 100), 1900 * result.required_runs):
        assert known < total < 1.3 * known  # more, for the doubt in sigma
    assert f"{result.required_runs - 4} more runs" in result.message
    assert f"each run taken to {result.required:,} values" in result.message
    assert "are enough" in analyze_runs(CHAINS, tolerance=1).message


@pytest.mark.parametrize("warmup", [0, 5])
def test_each_run_is_weighted_by_its_time(warmup):
    rng = np.random.default_rng(2)
    levels = [rng.integers(0, 5, n) for n in (300, 40, 900)]
    times = [
        rng.exponential(h, y.size).cumsum()
        for h, y in zip((1, 30, 0.1), levels, strict=True)
    ]
    held = np.concatenate([np.diff(t)[warmup:] for t in times])
    mean = np.average(np.concatenate([y[warmup:-1] for y in levels]), weights=held)
    result = analyze_runs(levels, times=times, warmup=warmup)
    assert result.interval.mean == pytest.approx(mean, rel=1e-12)


def queue_lengths(events, rng):
    """Log an M/M/1 system at load 0.7 from empty. It holds 7/3 on average."""
    walk = np.append(0, np.where(rng.random(3 * events) < 0.7 / 1.7, 1, -1).cumsum())
    levels = walk - np.minimum.accumulate(walk)
    times = rng.exponential(1 / 1.7, levels.size).cumsum()
    changes = np.flatnonzero(np.diff(levels, prepend=-1))[:events]
    return levels[changes], times[changes]


def test_logs_that_end_after_so_many_events():
    # A calm run then lasts longer, so the longest runs understate the noise.
    rng = np.random.default_rng(3)

    def pooled(runs, events):
        levels, times = zip(
            *(queue_lengths(events, rng) for _ in range(runs)), strict=True
        )
        return analyze_runs(levels, times=times), levels, times

    assert "ok" not in {pooled(100, 100)[0].status for _ in range(20)}
    result, levels, times = pooled(30, 2000)
    assert result.warmup > 0
    kept = np.array(levels)[:, result.warmup : -1]
    mean = np.average(kept, weights=np.diff(times)[:, result.warmup :])
    assert result.interval.mean == pytest.approx(mean)
    assert abs(mean - 7 / 3) < 2 * result.interval.half_width


def test_runs_may_share_their_times():
    shared = analyze_runs(CHAINS, times=np.arange(2000.0), warmup=0)
    assert shared.interval.mean == pytest.approx(CHAINS[:, :-1].mean())


@pytest.mark.parametrize(
    "runs",
    [
        CHAINS + np.eye(4, 1) * 3,
        [[1, 2], [3, 5, 4]],
        np.ones((3, 30)),
        runs_of(AR1(0.5, start=9), range(5, 200, 5)),
    ],
    ids=range(4),
)
@pytest.mark.parametrize("timed", [False, True])
def test_it_displays_and_plots(runs, timed, tmp_path):
    runs = [np.append(run, run[-1]) for run in runs]
    times = [np.arange(run.size) ** 1.1 for run in runs] if timed else None
    result = analyze_runs(runs, times=times)
    assert "from each run" in str(result)
    figure = result.plot(Figure())
    labels = [text.get_text() for text in figure.axes[0].get_legend().texts]
    assert "average" in labels
    assert ("end of the warm-up" in labels) == (result.warmup > 0)
    assert ("the odd one" in labels) == (result.odd is not None)
    figure.savefig(tmp_path / "plot.png")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"runs": []}, "at least one run"),
        ({"runs": [1.5, 2.5]}, "independent=True"),
        ({"runs": "abc"}, "list of series"),
        ({"runs": pd.DataFrame(CHAINS)}, r"\.values"),
        ({"runs": [[1, 2], [3]]}, r"too few values for runs\[1\]"),
        ({"runs": {"a": [1, 2], "b": [3, np.nan]}}, r"runs\['b'\] must be finite"),
        ({"runs": np.ones((2, 3, 4))}, r"runs\[0\] must be one series"),
        ({"warmup": 3}, "warmup must be a whole number from 0 to 2"),
        ({"times": [range(4)]}, "one series for each of the 2 runs"),
        ({"times": [range(4), None]}, "one series for each of the 2 runs"),
        ({"times": {0: range(4)}}, "one series for each of the 2 runs"),
        ({"times": [range(4), range(4)]}, r"times\[1\] must have one entry"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        analyze_runs(**{"runs": [[1, 2, 4, 3], [3, 1, 2, 5, 4]]} | changes)


@pytest.mark.parametrize("count", [2, 4, 8])
@pytest.mark.parametrize(
    "bend", [lambda t: np.sin(np.pi * t), lambda t: t**4], ids=["hump", "late rise"]
)
def test_a_bent_trend_that_the_runs_share_is_not_passed(bend, count):
    noise = runs_of(AR1(0.3), [20_000 // count] * count)
    assert analyze_runs(noise).status == "ok"
    trend = 2 * bend(np.linspace(0, 1, noise[0].size))
    assert analyze_runs([run + trend for run in noise]).status != "ok"


def test_a_cycle_that_the_runs_share_is_no_trend():
    cycle = np.sin(np.linspace(0, 20 * np.pi, 7000))
    runs = [run + cycle for run in runs_of(AR1(0.3), [7000] * 3)]
    assert analyze_runs(runs).status == "periodic"
    assert analyze_runs(runs, period=700).status == "ok"


@pytest.mark.parametrize("seed", range(10))
def test_the_agreement_of_two_runs_does_not_depend_on_their_order(seed):
    runs = runs_of(MM1(0.5), [3000, 3000], seed)
    forwards, backwards = (
        {f.code: f.statistic for f in analyze_runs(each, warmup=0).findings}
        for each in (runs, runs[::-1])
    )
    assert forwards["agreement"] == pytest.approx(backwards["agreement"], rel=1e-9)
