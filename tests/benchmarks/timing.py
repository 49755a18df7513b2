import time
import tracemalloc


def time_ratio(measured, against, repeats=9):
    """Divide the best times of two calls, taken in turn so that drift hits both."""
    best = [float("inf")] * 2
    for _ in range(repeats):
        for position, call in enumerate((measured, against)):
            start = time.perf_counter()
            call()
            best[position] = min(best[position], time.perf_counter() - start)
    return best[0] / best[1]


def peak_memory(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
