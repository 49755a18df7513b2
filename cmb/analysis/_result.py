"""What `analyze` returns, and how it is shown."""

import html
from dataclasses import dataclass, field
from typing import Any

from cmb._arguments import FloatArray
from cmb.intervals import Interval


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

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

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

        Examples
        --------
        >>> import cmb
        >>> from matplotlib.figure import Figure
        >>> result = cmb.analyze(cmb.processes.AR1(0.9).sample(2000, rng=1))
        >>> [ax.get_ylabel() for ax in result.plot(Figure()).axes]
        ['value', 'running mean', 'autocorrelation']
        """
        from cmb.analysis._plot import draw  # Matplotlib loads only when needed

        return draw(self._series, self._cut, self.interval, self.status, figure, title)
