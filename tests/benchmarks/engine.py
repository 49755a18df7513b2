from functools import partial

import numpy as np
from timing import peak_memory, time_ratio

from cmb.experiments import stay_frequency
from cmb.processes import AR1, MM1, Normal

M, PATHS = 10**6, 20


def simulate(process, m=M, replications=PATHS, workers=1):
    delta, k = [0.2, 0.06, 0.02], np.geomspace(10, 10**4, 30).round()
    options = {"m": m, "replications": replications, "workers": workers}
    stay_frequency(process, delta, k, seed=0, progress=False, **options)


def draw(method, per_value):
    # The hardest baseline: one buffer, reused, that stays in the cache.
    fill, buffer = getattr(np.random.default_rng(0), method), np.empty(50_000)
    for _ in range(per_value * M * PATHS // buffer.size):
        fill(out=buffer)


def ratios():
    for name, process, method, draws in [
        ("Normal", Normal(), "standard_normal", 1),
        ("AR1", AR1(0.9), "standard_normal", 1),
        ("MM1", MM1(0.9), "standard_exponential", 2),
    ]:
        ratio = time_ratio(partial(simulate, process), partial(draw, method, draws))
        against = f"{draws} × `{method}`"  # noqa: RUF001
        yield (
            f"`stay_frequency` on `{name}`, per value, one core",
            against,
            ratio,
            "≤ 1.5",
        )

    many = partial(simulate, AR1(0.9), replications=400)
    ratio = time_ratio(many, partial(many, workers=2), repeats=5)
    yield "its speed with two workers", "one worker", ratio, "≥ 1.7"

    long, short = (partial(simulate, AR1(0.9), m) for m in (10 * M, M))
    yield "its time at $m = 10^7$", "$m = 10^6$", time_ratio(long, short, 5), "≤ 11"
    ratio = peak_memory(long) / peak_memory(short)
    yield "its peak memory at $m = 10^7$", "$m = 10^6$", ratio, "1"
