"""One call from a series to an interval, with a verdict."""

import html
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cmb import _arguments, bounds
from cmb._arguments import FloatArray
from cmb.analysis._diagnosis import LEAST_ESS, stuck_share, variance_of, verdict
from cmb.analysis._warmup import find_warmup
from cmb.intervals import Interval, iid
from cmb.intervals._auto import (
    FEWEST_VALUES,
    interval_from,
    slow_scales,
    unless_periodic,
)
from cmb.intervals._data import Extent, checked, require_length


@dataclass(frozen=True, eq=False)
class Analysis:
    """The result of `analyze`.

    Attributes
    ----------
    interval : Interval
        For the values after the warm-up.
    warmup : int
        The number of values discarded from the start.
    ess : float
        The effective sample size: how many independent values would give a mean as
        precise. It is more than the run's length if the values alternate.
    status : {"ok", "too_short", "drifting", "constant"}
        Trust the interval only if this is "ok".
    message : str
        What was found, and what to do.
    required : int or None
        If a tolerance was given and the status is "ok": the length of run, warm-up
        included, from which the running mean stays within it.
    """

    interval: Interval
    warmup: int
    ess: float
    status: str
    message: str
    required: int | None
    _series: FloatArray = field(repr=False)
    _cut: int = field(repr=False)

    def _rows(self) -> dict[str, str]:
        return {
            "mean": str(self.interval),
            "warm-up": f"{self.warmup:,} discarded",
            "status": f"{self.status}: {self.message}",
        }

    def __str__(self) -> str:
        return "\n".join(f"{label:8} {text}" for label, text in self._rows().items())

    def _repr_html_(self) -> str:
        cell = 'style="text-align: left; white-space: normal"'
        rows = (
            f"<tr><th nowrap>{label}</th><td {cell}>{html.escape(text)}</td></tr>"
            for label, text in self._rows().items()
        )
        return f"<table>{''.join(rows)}</table>"

    def plot(self, figure: Any = None, *, title: str = "") -> Any:
        """Draw the series and its cut, the running mean, and the autocorrelation.

        Parameters
        ----------
        figure : matplotlib.figure.Figure or SubFigure, optional
            Where to draw. By default, a new pyplot figure.
        title : str, optional
            Shown as plain text.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from cmb.analysis._plot import draw  # Matplotlib loads only when needed

        return draw(self._series, self._cut, self.interval, self.status, figure, title)


def analyze(
    y: ArrayLike,
    *,
    confidence_level: float = 0.95,
    warmup: int | str = "auto",
    tolerance: float | None = None,
    independent: bool = False,
    times: ArrayLike | None = None,
) -> Analysis:
    """Discard the warm-up of a run, give an interval for its mean, and judge it.

    Parameters
    ----------
    y : array_like
        One series of at least 2 finite values, in the order in which they arose.
    confidence_level : float, default 0.95
    warmup : int or "auto", default "auto"
        How many values to discard. "auto" never discards more than half.
    tolerance : float, optional
        Also find how long a run keeps its running mean within this of the truth ever
        after, with probability `confidence_level`. The uncertainty in the estimate of
        sigma is counted, as in `cmb.sample_size` with ``df``.
    independent : bool, default False
        Declare the values independent, such as one from each run. They then get
        Student's interval, and no automatic warm-up.
    times : array_like, optional
        When each value of a level, such as a queue length, began to hold. Each is then
        weighted by the time until the next; the last only marks the end. The level is
        averaged over equal spans, one for each value, and those are analyzed.

    Returns
    -------
    Analysis

    Notes
    -----
    No method can see a change slower than the run. "ok" means that none was found.

    Examples
    --------
    >>> import cmb
    >>> y = cmb.processes.AR1(0.9, start=10).sample(2000, rng=1)
    >>> result = cmb.analyze(y, tolerance=0.1)
    >>> result.status, result.warmup, result.required
    ('ok', 31, 19999)
    """
    values, extent = checked("y", y)
    require_length(values.size, 2 if times is None else 3, "an analysis")
    extent.require_resolvable()
    level = _arguments.level("confidence_level", confidence_level)
    if tolerance is not None:
        tolerance = _arguments.number("tolerance", tolerance, 0)
    if times is not None and independent:
        raise ValueError("times must not be given for independent values")
    clock = None if times is None else _clock(times, values.size)
    series = values if clock is None else _over_equal_spans(values, clock)

    if isinstance(warmup, str):
        _arguments.one_of("warmup", warmup, ("auto",))
        cut, settles = (0, True) if independent else find_warmup(series)
        rows = cut
        if clock is not None and cut:  # on to the next change of level
            rows = min(
                int(np.searchsorted(clock, clock[-1] * cut / series.size)),
                values.size - 3,
            )
    else:
        cut = rows = _arguments.whole("warmup", warmup, least=0, most=series.size - 2)
        settles = True
    # A long warm-up is itself a sign of drift, so less further evidence is asked for.
    long_warmup = warmup == "auto" and cut > series.size / 4
    suspicion = 0.05 if long_warmup else 0.002
    if not settles:
        suspicion = 1.0
    kept = series[cut:]
    if clock is not None and rows:
        kept = _over_equal_spans(
            values[rows:], _clock(clock[rows:], values.size - rows)
        )
        cut = int(series.size * clock[rows] / clock[-1])
    if clock is not None or rows:
        extent = Extent.of(kept)

    interval, df, ess, status, message = _judge(
        kept, extent, level, independent, suspicion
    )
    required = None
    if tolerance is not None and status == "ok":
        sigma = math.sqrt(interval.sigma2)
        required = rows + int(bounds.sample_size(tolerance, level, sigma=sigma, df=df))
        more = required - values.size
        message += (
            f" To stay within {tolerance:g} it needs {required:,} values in all, "
            f"{f'{more:,} more than it has' if more > 0 else 'which it has'}."
        )
    return Analysis(interval, rows, ess, status, message, required, series, cut)


def _judge(
    y: FloatArray, extent: Extent, level: float, independent: bool, suspicion: float
) -> tuple[Interval, float, float, str, str]:
    """Give the interval, its degrees of freedom, the ess, a status and a message."""
    n = y.size
    if extent.constant:
        message = (
            f"Every value after the warm-up is {extent.lowest:.15g}. If it should "
            "vary, the run is stuck, or too short to have met a rare event."
        )
        value = extent.lowest
        return (
            Interval(value, value, value, 0.0, level, n, 0.0, "auto"),
            1,
            1.0,
            "constant",
            message,
        )
    if independent:
        return (
            iid(y, confidence_level=level),
            n - 1,
            float(n),
            "ok",
            "Taken as independent, as declared.",
        )
    if n < max(FEWEST_VALUES, LEAST_ESS):
        message = (
            f"{n} values are too few to check for correlation, so the interval assumes "
            "that there is none. Run longer, or declare them independent."
        )
        return iid(y, confidence_level=level), n - 1, float(n), "too_short", message

    scales = unless_periodic(slow_scales(y), extent)
    interval = interval_from(scales, level, extent)
    ess, stuck = n * (variance_of(y, scales.mean) / scales.sigma2), stuck_share(y)
    ess = max(1.0, min(ess, 1 / stuck if stuck else math.inf))
    return interval, scales.df, ess, *verdict(scales, ess, stuck, suspicion)


def _clock(times: ArrayLike, n: int) -> FloatArray:
    """Check the times, and count them from the first."""
    clock, _ = checked("times", times)
    if clock.size != n:
        raise ValueError(
            f"times must have one entry for each of the {n} values; got {clock.size}"
        )
    rising = np.diff(clock, prepend=clock[0]) >= 0
    _arguments.require("times", clock, rising, "in increasing order")
    if clock[-1] == clock[0]:
        raise ValueError(
            f"times must span some time; all that are used are {clock[0]:g}"
        )
    return np.asarray(clock - clock[0])


def _over_equal_spans(levels: FloatArray, clock: FloatArray) -> FloatArray:
    """Average a step function over equal spans. Their mean is its time average."""
    shares = clock / clock[-1]
    area = np.append(0, np.cumsum((levels[:-1] - levels[0]) * np.diff(shares)))
    at_edges = np.interp(np.linspace(0, 1, levels.size), shares, area)
    return np.asarray(levels[0] + np.diff(at_edges) * (levels.size - 1))
