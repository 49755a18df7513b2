"""Cut a run of unknown length into a fixed number of nearly equal batches.

The running sum is kept at evenly spaced marks. When the marks run out, every tenth
is kept. Spacings are then powers of ten, so round run lengths divide exactly.
"""

import numpy as np

from cmb._arguments import FloatArray
from cmb._compiled import compiled

MARKS_PER_BATCH = 1000  # so a batch always spans at least 100 of them
MOST_BATCHES = 10_000


@compiled
def _spacing(n: int, marks: int) -> int:
    spacing = 1
    while n > spacing * marks:
        spacing *= 10
    return spacing


@compiled
def extend(
    y: FloatArray, origin: float, n: int, total: float, marks: FloatArray
) -> float:
    """Add the values that follow the first `n`, and return the new running sum."""
    spacing = _spacing(n, marks.size)
    while y.size:
        if n == spacing * marks.size:
            kept = marks[9::10].copy()
            marks[:] = 0
            marks[: kept.size] = kept
            spacing *= 10
        part = y[: spacing - n % spacing]
        for i in range(part.size):
            total += part[i] - origin
        y, n = y[part.size :], n + part.size
        if n % spacing == 0:
            marks[n // spacing - 1] = total
    return total


def batch_sums(
    n: int, total: float, marks: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Give each batch's sum and length. Batches end at the marks nearest to equal."""
    batches, spacing = marks.size // MARKS_PER_BATCH, _spacing(n, marks.size)
    ends = np.floor(np.arange(1, batches) * n / (batches * spacing) + 0.5).astype(int)
    sums = np.diff(marks[ends - 1], prepend=0, append=total)
    return sums, np.diff(ends * float(spacing), prepend=0, append=n)
