import copy
import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cmb import intervals
from cmb.processes import MM1

RUNS = np.array([MM1(0.6).sample(45_007, seed) for seed in (1, 2)])
KINDS = {
    "Moments": (intervals.Moments, intervals.iid, 1),
    "Batches": (
        partial(intervals.Batches, 3),
        partial(intervals.batch_means, batches=3),
        1,
    ),
    "Excursions": (
        partial(intervals.Excursions, 3),
        partial(intervals.excursion, m=3),
        2,
    ),
    "PairedBatches": (
        partial(intervals.PairedBatches, 2),
        partial(intervals.paired_batches, m=2),
        2,
    ),
    "LastZero": (intervals.LastZero, intervals.last_zero, 2),
}
each_kind = pytest.mark.parametrize(
    ("make", "function", "runs"), KINDS.values(), ids=KINDS
)

# The batch grids thin out at 2,000, 3,000, 20,000 and 30,000 values.
CUTS = st.integers(0, 45_007) | st.sampled_from(
    [0, 1, 1999, 2000, 2001, 3000, 20_000, 30_000]
)


@each_kind
@settings(max_examples=15)
@given(cuts=st.lists(CUTS, max_size=6))
def test_any_cuts_and_any_saving_give_the_functions_interval(
    make, function, runs, cuts
):
    accumulator = make()
    for chunks in np.split(RUNS[:runs], sorted(cuts), axis=1):
        accumulator = type(accumulator).from_json(accumulator.update(*chunks).to_json())
    assert accumulator.interval(confidence_level=0.9) == function(
        *RUNS[:runs], confidence_level=0.9
    )


@each_kind
def test_single_values_with_looks_in_between(make, function, runs):
    accumulator = make()
    for n, values in enumerate(RUNS[:runs, :3100].T.tolist(), start=1):
        accumulator.update(*values)
        if n in (2000, 3000, 3100):
            assert accumulator.interval() == function(*RUNS[:runs, :n])


@each_kind
@pytest.mark.parametrize(
    "bad", [np.r_[np.ones(40_000), np.nan], [1, 1e200], ["a"], [[1, 2]]]
)
def test_a_rejected_chunk_changes_nothing(make, function, runs, bad):
    for accumulator in (make(), make().update(*RUNS[:runs, :100])):
        before = accumulator.to_json()
        with pytest.raises((TypeError, ValueError), match=r"^chunk2? must"):
            accumulator.update(*[np.ones(len(bad)), bad][-runs:])
        assert accumulator.to_json() == before


@each_kind
def test_copies_are_independent(make, function, runs):
    original = make().update(*RUNS[:runs, :5000])
    twins = [
        copy.copy(original),
        copy.deepcopy(original),
        pickle.loads(pickle.dumps(original)),
    ]
    for accumulator in (*twins, original):
        assert accumulator.update(*RUNS[:runs, 5000:]).interval() == function(
            *RUNS[:runs]
        )


@each_kind
def test_a_damaged_or_foreign_text_is_refused(make, function, runs):
    accumulator = make().update(*RUNS[:runs, :100])
    text, record = accumulator.to_json(), json.loads(accumulator.to_json())
    for bad, message in [
        (text[:-20], "damaged: it is not JSON"),
        ("", "damaged: it is not JSON"),
        (json.dumps(record | {"n": 99}), "damaged: its checksum"),
        (json.dumps({k: v for k, v in record.items() if k != "state"}), "damaged"),
        (json.dumps(record | {"format_version": 2}), "format version 2.* upgrade cmb"),
        (json.dumps(record | {"format": "cmb.Other"}), "its format is 'cmb.Other'"),
        (record, "text must be the JSON itself"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            type(accumulator).from_json(bad)


SAW = np.array([np.arange(2500) ** 3 % 1013, np.arange(2500) ** 5 % 1009 + 4]) / 4


@pytest.mark.parametrize("name", KINDS)
def test_states_saved_in_format_1_resume(name):
    """The files hold the first 2,200 values of SAW. Never write them again."""
    make, function, runs = KINDS[name]
    text = Path(__file__).with_name("format-1").joinpath(f"{name}.json").read_bytes()
    resumed = type(make()).from_json(text).update(*SAW[:runs, 2200:]).interval()
    fresh = function(*SAW[:runs])
    assert resumed.n == fresh.n
    assert (resumed.low, resumed.high) == pytest.approx(
        (fresh.low, fresh.high), rel=1e-12
    )
