import functools
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from cmb import analyze
from cmb._engine._content import fingerprint
from cmb.experiments import assurance, coverage, load, stay_frequency
from cmb.intervals import batch_means, iid
from cmb.processes import AR1, Normal

RELEASED = Path(__file__).with_name("format-1")


class Model:
    mean, scale = 0.0, 1.0

    def __init__(self, held=None):
        self.held = held

    def chunks(self, rng, size):
        while True:
            yield self.scale * rng.normal(size=size)


def cover(file, process=None, method=iid, replications=20):
    options = {"n": 40, "seed": 1, "replications": replications, "checkpoint": file}
    return coverage(process or Model(), method, **options)


def times(factor):
    return lambda x: factor * x


def with_one(position):
    return np.eye(1, 5000, position)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (with_one(2000), with_one(2001)),
        (np.zeros((2, 3)), np.zeros((3, 2))),
        (np.array([0.1234567891]), np.array([0.1234567892])),
        ({"rates": [with_one(2000)]}, {"rates": [with_one(2001)]}),
        (times(2), times(3)),
        (lambda x: x + 1, lambda x: x - 1),
        (lambda x, k=1: x + k, lambda x, k=2: x + k),
        (np.sin, np.cos),
        (stats.gamma(2), stats.gamma(3)),
        (stats.gamma(2).rvs, stats.chi2(2).rvs),
        (Model(1).chunks, Model(2).chunks),
    ],
)
def test_a_change_in_what_the_model_holds_is_refused(tmp_path, before, after):
    file = tmp_path / "study.json"
    cover(file, Model(before))
    saved = file.read_bytes()
    with pytest.raises(
        ValueError, match="its process holds other values or other code"
    ):
        cover(file, Model(after))
    assert file.read_bytes() == saved
    assert cover(file, Model(before), replications=30) == cover(None, replications=30)


@pytest.mark.parametrize(
    ("name", "message"),
    [("mean", "its mean is 0.0, not 2.0"), ("scale", "its process drew other values")],
)
def test_a_change_in_its_class_is_refused(tmp_path, monkeypatch, name, message):
    cover(tmp_path / "study.json")
    monkeypatch.setattr(Model, name, 2.0)
    with pytest.raises(ValueError, match=message):
        cover(tmp_path / "study.json")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (iid, batch_means),
        (iid, functools.partial(iid, confidence_level=0.5)),
        (lambda y: iid(y), lambda y: batch_means(y)),
        (lambda y: iid(y[1:]), lambda y: iid(y[2:])),
    ],
)
def test_another_method_under_the_same_name_is_refused(tmp_path, before, after):
    cover(tmp_path / "study.json", method={"mine": before})
    with pytest.raises(ValueError, match="its method 'mine' holds other"):
        cover(tmp_path / "study.json", method={"mine": after})


def test_another_maximum_is_refused(tmp_path):
    def first(draw):
        return analyze(draw(50))

    options = {"replications": 3, "seed": 1, "checkpoint": tmp_path / "study.json"}
    assurance(Normal(), first, maximum=100, **options)
    with pytest.raises(ValueError, match="its maximum is 100, not 200"):
        assurance(Normal(), first, maximum=200, **options)


SCRIPT = """
import sys, numpy as np, cmb
from scipy import stats
RATE = float(sys.argv[2])
class Model:
    mean = 0.0
    def __init__(self):
        self.step = lambda rng, size: rng.normal(size=size)
        self.unused = {"a", "b", "c"}, stats.expon(2), lambda: RATE, self
    def chunks(self, rng, size):
        while True:
            yield self.step(rng, size)
print(cmb.experiments.stay_frequency(
    Model(), 0.3, 10, m=50, seed=1, replications=int(sys.argv[1]), checkpoint="c.json"
).replications)
"""


def test_a_model_that_holds_functions_resumes_in_another_process(tmp_path):
    def run(replications, rate):
        return subprocess.run(
            [sys.executable, "-c", SCRIPT, replications, rate],
            cwd=tmp_path,
            env=os.environ | {"PYTHONHASHSEED": replications},
            capture_output=True,
            text=True,
        )

    assert [run(n, "1").stdout for n in ("10", "20")] == ["10\n", "20\n"]
    assert "its process holds other values" in run("30", "2").stderr


def test_what_cannot_be_pickled_or_was_only_cached_is_no_obstacle():
    class Lazy(Model):
        @functools.cached_property
        def table(self):
            return np.ones(3)

    used = Lazy(threading.Lock())
    assert used.table.size == 3
    assert fingerprint(used) == fingerprint(Lazy(threading.Lock()))


def test_checkpoints_of_the_first_release_open_and_resume(tmp_path):
    def stay(process, **options):
        return stay_frequency(
            process, [0.2, 0.4], [20, 80], m=500, replications=400, seed=5, **options
        ).probability.tolist()

    def covers(method, **options):
        return coverage(Normal(), method, n=10, replications=400, seed=5, **options)

    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    stays, covered = tmp_path / "0.1.0-stay.json", tmp_path / "0.1.0-coverage.json"
    assert load(stays).replications == load(covered).replications == 150
    with pytest.raises(ValueError, match="its process is 'AR1"):
        stay(AR1(0.6), checkpoint=stays)
    assert stay(AR1(0.5), checkpoint=stays) == stay(AR1(0.5))
    resumed, whole = covers(iid, checkpoint=covered), covers(iid)
    assert (resumed.coverage, resumed.replications) == (whole.coverage, 400)
    # SciPy 1.12 has Student's quantile to 11 digits, and the file is from a later one.
    assert resumed.half_width == pytest.approx(whole.half_width, rel=1e-10)
    with pytest.raises(ValueError, match="its method"):
        covers(functools.partial(iid, confidence_level=0.5), checkpoint=covered)


def test_older_verdicts_and_histories_give_the_figures_of_their_release():
    verdicts = load(RELEASED / "0.3.0-assurance.json")
    assert verdicts.replications == 100
    assert (verdicts.coverage, verdicts.ok, verdicts.false_assurance) == pytest.approx(
        (0.92, 0.92, 0.08)
    )
    plans = load(RELEASED / "0.2.0-history.json")
    assert (plans.replications, plans.given) == (4000, 1)
    assert [*plans.risk, plans.false_alarms] == pytest.approx(
        [0.0398, 0.006875, 0.0435]
    )
    assert plans.distance == pytest.approx([1.0556971, 1.0573637])
