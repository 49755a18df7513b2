"""The picture of an analysis."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from cmb._arguments import FloatArray
from cmb.intervals import Interval, autocorrelation

_POINTS = 2000
_LONGEST_FOR_LAGS = 10**6


def draw(
    y: FloatArray, cut: int, interval: Interval, status: str, figure: Any, title: str
) -> Any:
    """Draw three panels, on `figure` or on a new one."""
    if figure is None:
        figure = plt.figure(figsize=(7.2, 4.4), layout="constrained")
    axes = figure.subplot_mosaic([["series", "series"], ["mean", "lags"]])
    figure.suptitle(
        f"{title}: {status}" if title else f"status: {status}", parse_math=False
    )
    _series(axes["series"], y, cut)
    _running_mean(axes["mean"], y[cut:], cut, interval)
    _lags(axes["lags"], y[cut:][:_LONGEST_FOR_LAGS], interval)
    return figure


def _series(ax: Any, y: FloatArray, cut: int) -> None:
    # Each stroke spans the least and the greatest of its values, so no spike is lost.
    starts = np.unique(np.linspace(0, y.size - 1, _POINTS).astype(int))
    ends = np.column_stack(
        [np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)]
    )
    ax.plot(starts.repeat(2), ends.ravel(), "-", color="C0", lw=0.6)
    if cut:
        ax.axvspan(0, cut, color="C1", alpha=0.25, lw=0)
        ax.axvline(cut, color="C1", ls="--", lw=1, label="end of the warm-up")
        ax.legend(loc="upper right")
    ax.set(xlabel="position", ylabel="value")


def _running_mean(ax: Any, y: FloatArray, cut: int, interval: Interval) -> None:
    counts = np.unique(np.linspace(1, y.size, _POINTS).astype(int))
    means = y[0] + np.cumsum(y - y[0])[counts - 1] / counts
    widening = np.sqrt(y.size / counts)
    below, above = interval.mean - interval.low, interval.high - interval.mean
    band = means - below * widening, means + above * widening
    label = f"{interval.confidence_level * 100:g}% at each position"
    ax.fill_between(cut + counts, *band, color="C0", alpha=0.25, lw=0, label=label)
    ax.plot(cut + counts, means, "-", color="C0", lw=1)
    if interval.low < interval.high:
        ax.set_ylim(
            interval.mean - 5 * interval.half_width,
            interval.mean + 5 * interval.half_width,
        )
    ax.set(xlabel="position", ylabel="running mean")
    ax.legend(loc="upper right")


def _lags(ax: Any, y: FloatArray, interval: Interval) -> None:
    ax.set(xlabel="lag", ylabel="autocorrelation")
    if y.min() < y.max():
        memory = interval.sigma2 / y.var()
        lags = int(min(y.size // 2, max(20, 4 * memory)))
        ax.plot(autocorrelation(y, lags), "-", color="C0", lw=1)
        ax.axhline(0, color="k", lw=0.6)
