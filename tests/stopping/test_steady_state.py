import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest

import cmb
from cmb.processes import AR1, MM1
from cmb.stopping import TargetNotMetWarning, fixed_width, steady_state

QUEUE = MM1(0.8, start=300).sample(1_500_000, rng=1)
NOISE = AR1(0.5).sample(1_500_000, rng=2)


class Playing:
    """A draw that goes through some values, and may fail once on the way."""

    def __init__(self, y, fail_at=np.inf, error=KeyboardInterrupt):
        self.y, self.position, self.fail_at, self.error = y, 0, fail_at, error

    def __call__(self, n):
        if self.position + n > self.fail_at:
            self.fail_at = np.inf
            raise self.error
        self.position += n
        return self.y[self.position - n : self.position]


def given_up(*arguments, match, **options):
    with pytest.warns(TargetNotMetWarning, match=match):
        found = steady_state(*arguments, **options)
    assert not found.met
    assert found.cause in str(found)
    return found


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("target", [{"half_width": 0.2}, {"relative": 0.05}])
def test_it_meets_the_target_without_the_warm_up(target, sign):
    found = steady_state(draw := Playing(sign * QUEUE), **target)
    assert (found.met, found.status, found.n) == (True, "ok", draw.position)
    assert found.interval.half_width <= target.get("half_width", 0.05 * abs(found.mean))
    assert found.warmup > 1000
    assert found.mean == pytest.approx(sign * QUEUE[found.warmup : found.n].mean())
    assert 0.6 < found.n / (1.96**2 * MM1(0.8).sigma2 / 0.2**2) < 1.8


def test_an_iterable_gives_the_same_and_is_read_no_further():
    found = steady_state(values := iter(QUEUE[:200_000].tolist()), 0.4)
    assert found.interval == steady_state(Playing(QUEUE), 0.4).interval
    assert next(values) == QUEUE[found.n]


def test_a_loose_target_still_waits_for_the_verdict():
    found = steady_state(Playing(QUEUE), 1e6)
    assert found.status == "ok"
    assert found.n > 10_000


@pytest.mark.parametrize("target", [{"half_width": 0.01}, {"relative": 0.002}])
def test_ever_after_takes_what_the_bound_asks(target):
    found = steady_state(Playing(NOISE + 5), ever_after=True, **target)
    assert found.mean - found.tolerance <= found.interval.low
    assert found.interval.high <= found.mean + found.tolerance
    assert 0.85 < found.n / cmb.sample_size(0.01, sigma=3**0.5) < 1.3
    assert "stays within" in str(found)


def test_a_mean_near_zero_ends_early():
    found = given_up(Playing(NOISE), relative=0.05, maximum=10**6, match="near zero")
    assert found.n < 300_000


def test_a_small_mean_is_not_taken_for_zero():
    assert steady_state(Playing(NOISE + 0.05), relative=0.1, maximum=1_500_000).met


@pytest.mark.parametrize(
    ("y", "match"),
    [
        (NOISE.cumsum(), "drifting|too_short"),
        (np.arange(10**6), "drifting"),
        (np.zeros(10**6), "constant"),
        (NOISE, "0.001 needs about 1\\d,000,000"),
    ],
)
def test_the_maximum_ends_it_with_the_cause(y, match):
    assert given_up(Playing(y), 0.001, maximum=10**6, match=match).n == 10**6


@pytest.mark.parametrize("kind", [Playing, list, iter, np.array])
@pytest.mark.parametrize("n", [5, 1000, 40_001])
def test_a_source_that_ends_loses_nothing(kind, n):
    assert given_up(kind(NOISE[:n]), 1e-3, match=f"ended after {n:,} values").n == n


def test_a_source_may_end_after_the_target_is_met():
    assert steady_state(NOISE[:900], 1).met


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("through_file", [False, True])
def test_a_break_changes_nothing(error, through_file, tmp_path):
    file, draw = tmp_path / "run.json", Playing(QUEUE, 90_000, error)
    with pytest.raises(error) as caught:
        steady_state(draw, 0.2, checkpoint=file)
    so_far = caught.value.resume
    assert (so_far.n, so_far.met) == (draw.position, False)
    assert cmb.Monitor.from_json(file.read_text("utf-8")).n == so_far.n
    way = (
        {"checkpoint": file, "same_model": True} if through_file else {"resume": so_far}
    )
    expected = steady_state(Playing(QUEUE), 0.2)
    assert steady_state(draw, 0.2, **way).interval == expected.interval
    assert so_far.monitor.n == so_far.n


def test_a_failing_generator_loses_no_value():
    def model():
        yield from NOISE[:777]
        raise RuntimeError

    with pytest.raises(RuntimeError) as caught:
        steady_state(model(), 0.01)
    assert caught.value.resume.n == 777


@pytest.mark.parametrize("kind", [Playing, list])
def test_a_bad_value_is_named_and_those_before_are_kept(kind):
    with pytest.raises(ValueError, match="position 3000 is nan") as caught:
        steady_state(kind(np.insert(NOISE[:9000], 3000, np.nan)), 0.01)
    assert caught.value.resume.n == 3000


def test_a_finished_run_can_go_on_to_a_tighter_target():
    first = steady_state(draw := Playing(QUEUE), 0.4)
    assert steady_state(draw, 0.4, resume=first).n == first.n
    for earlier in (first, first.monitor):
        draw.position = first.n
        second = steady_state(draw, 0.2, resume=earlier)
        assert second.n == draw.position > 2 * first.n


@pytest.mark.parametrize("kind", [Playing, iter])
def test_a_model_that_starts_again_with_its_seed_is_refused(kind, tmp_path):
    first = steady_state(kind(QUEUE), 0.4, checkpoint=tmp_path / "run.json")
    with pytest.raises(ValueError, match="repeats the run's first values"):
        steady_state(
            kind(QUEUE), 0.2, checkpoint=tmp_path / "run.json", same_model=True
        )
    assert (
        cmb.Monitor.from_json((tmp_path / "run.json").read_text("utf-8")).n == first.n
    )


def test_a_checkpoint_is_never_written_over(tmp_path):
    (file := tmp_path / "notes").write_text("mine", "utf-8")
    with pytest.raises(ValueError, match=r"checkpoint .*not JSON"):
        steady_state(Playing(QUEUE), 0.4, checkpoint=file)
    assert file.read_text("utf-8") == "mine"
    steady_state(Playing(QUEUE), 0.4, checkpoint=(file := tmp_path / "run.json"))
    with pytest.raises(ValueError, match="would be lost"):
        steady_state(Playing(QUEUE), 0.4, checkpoint=file, resume=cmb.Monitor())
    with pytest.raises(FileNotFoundError):
        steady_state(draw := Playing(QUEUE), 0.4, checkpoint=tmp_path / "no" / "run")
    assert draw.position == 0


def test_progress_shows_the_interval_and_the_expected_length(capsys):
    quiet = steady_state(Playing(NOISE), 0.05)
    assert capsys.readouterr() == ("", "")
    assert steady_state(Playing(NOISE), 0.05, progress=True).interval == quiet.interval
    assert "1,000 of about " in capsys.readouterr().err
    steady_state(Playing(NOISE), 0.05, progress=(seen := []).append)
    assert (seen[0].n, seen[0].met) == (1000, False)


@pytest.mark.parametrize(
    ("source", "options", "match"),
    [
        (NOISE, {}, "got neither"),
        (NOISE, {"half_width": 1, "relative": 0.1}, "got both"),
        (NOISE, {"relative": 5}, "between 0 and 1"),
        (NOISE, {"half_width": 0}, "above 0"),
        (NOISE, {"half_width": 1, "resume": "run.json"}, "resume must be"),
        (MM1(0.5), {"half_width": 1}, "source must be"),
        ("123", {"half_width": 1}, "source must be"),
        ([], {"half_width": 1}, "got 0, and need at least 2"),
        (itertools.repeat((1.0, 2.0)), {"half_width": 1}, "single, finite numbers"),
        (["1", "2"], {"half_width": 1}, "position 0 is '1'"),
        (lambda n: NOISE[: n + 1], {"half_width": 1}, "next 256 values; got 257"),
        (lambda n: 3.0, {"half_width": 1}, "got a single number"),
    ],
)
def test_mistakes_are_named(source, options, match):
    with pytest.raises((TypeError, ValueError), match=match):
        steady_state(source, **options)


INDEPENDENT = np.random.default_rng(3).normal(size=10**6)


@pytest.mark.parametrize("mean", [2, -2, 0.5])
def test_replications_stop_near_the_first_relative_width(mean):
    y = INDEPENDENT[:20_000] + mean
    found = fixed_width(Playing(y), relative=0.05)
    n = np.arange(1, y.size + 1)
    means = y.cumsum() / n
    widths = 1.96 * np.sqrt(((y * y).cumsum() / n - means**2).clip(0) / n)
    first = 100 + np.argmax((widths <= 0.05 * abs(means))[99:])
    assert found.met
    assert found.interval.half_width <= 0.05 * abs(found.mean)
    assert first <= found.n <= 1.05 * first


def test_replications_give_up_near_zero_but_not_on_a_rare_event():
    with pytest.warns(TargetNotMetWarning, match="too near zero"):
        found = fixed_width(Playing(INDEPENDENT), relative=0.05, maximum=10**6)
    assert (found.met, found.n < 200_000) == (False, True)
    for events in (INDEPENDENT > 3, (INDEPENDENT > 3) * 1.0):
        assert fixed_width(Playing(events), relative=0.2).met
    with pytest.warns(TargetNotMetWarning, match="constant"):
        assert not fixed_width(np.zeros, relative=0.1, maximum=10**5).met


def test_a_checkpoint_from_0_3_0_goes_on_as_if_there_had_been_no_break(tmp_path):
    saved = Path(__file__).with_name("format-1") / "0.3.0-steady-state.json"
    file = shutil.copy(saved, tmp_path)  # it has the first 1,000 of these values
    y = np.random.default_rng(1).normal(10, 1, 50_000)
    options = {"half_width": 0.02, "same_model": True, "checkpoint": file}
    resumed = steady_state(Playing(y[1000:]), **options).interval
    whole = steady_state(Playing(y), half_width=0.02).interval
    assert resumed.n == whole.n > 1000
    assert resumed.mean == pytest.approx(y[: whole.n].mean(), rel=1e-12)
    assert (resumed.low, resumed.high) == pytest.approx((whole.low, whole.high))
