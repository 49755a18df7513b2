"""Correlated processes. Each starts in its stationary law unless given a `start`.

Each kernel writes the current state before it draws the next, and returns the state
that opens the next chunk. So a path does not depend on how it is cut.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from cmb import _arguments
from cmb._arguments import FloatArray
from cmb._compiled import compiled
from cmb.processes._process import Process, settle


@compiled
def _autoregress(
    rng: np.random.Generator, out: FloatArray, y: float, phi: float
) -> float:
    scale = math.sqrt((1 - phi) * (1 + phi))
    for i in range(out.size):
        out[i] = y
        y = phi * y + scale * rng.standard_normal()
    return y


@dataclass(frozen=True)
class AR1(Process):
    """The Gaussian autoregression with variance 1 and lag-j correlation ``phi ** j``.

    Parameters
    ----------
    phi : float
        Strictly between -1 and 1.
    start : float, optional
        The first value. By default it is drawn from the stationary law.

    Examples
    --------
    >>> from cmb.processes import AR1
    >>> AR1(0.5).sigma2
    3.0
    >>> float(AR1(0.9, start=10).sample(5, rng=1)[0])
    10.0
    """

    phi: float
    start: float | None = field(default=None, kw_only=True)

    mean = 0.0
    skewness = 0.0

    def __post_init__(self) -> None:
        settle(self, "phi", _arguments.number("phi", self.phi, -1, 1))
        if self.start is not None:
            settle(self, "start", _arguments.number("start", self.start))

    @property
    def sigma2(self) -> float:
        return (1 + self.phi) / (1 - self.phi)

    def chunks(self, rng: np.random.Generator, size: int) -> Iterator[FloatArray]:
        y = rng.standard_normal() if self.start is None else self.start
        while True:
            y = _autoregress(rng, out := np.empty(size), y, self.phi)
            yield out


@dataclass(frozen=True)
class MA1(Process):
    """The moving average ``e[i] + theta * e[i - 1]`` of standard normal innovations.

    Parameters
    ----------
    theta : float
        Any finite number. At -1 the variance parameter is zero.
    start : float, optional
        The innovation before the first value. By default it is drawn like the others.

    Examples
    --------
    >>> from cmb.processes import MA1
    >>> MA1(0.5).sigma2
    2.25
    """

    theta: float
    start: float | None = field(default=None, kw_only=True)

    mean = 0.0
    skewness = 0.0

    def __post_init__(self) -> None:
        settle(self, "theta", _arguments.number("theta", self.theta))
        if self.start is not None:
            settle(self, "start", _arguments.number("start", self.start))

    @property
    def sigma2(self) -> float:
        return (1 + self.theta) ** 2

    def chunks(self, rng: np.random.Generator, size: int) -> Iterator[FloatArray]:
        innovations = np.empty(size + 1)
        innovations[-1] = rng.standard_normal() if self.start is None else self.start
        while True:
            innovations[0] = innovations[-1]
            rng.standard_normal(out=innovations[1:])
            yield innovations[1:] + self.theta * innovations[:-1]


@compiled
def _lindley(
    rng: np.random.Generator, out: FloatArray, wait: float, rho: float
) -> float:
    mean_gap = 1 / rho
    for i in range(out.size):
        out[i] = wait
        step = rng.standard_exponential() - mean_gap * rng.standard_exponential()
        wait = max(wait + step, 0.0)
    return wait


@dataclass(frozen=True)
class MM1(Process):
    """Successive customers' waits in the queue of an M/M/1 system with service rate 1.

    Parameters
    ----------
    rho : float
        The load, which is also the arrival rate. Strictly between 0 and 1.
    start : float, optional
        The first customer's wait; 0 starts the system empty. By default it is drawn
        from the stationary law.

    References
    ----------
    D. J. Daley, "The serial correlation coefficients of waiting times in a stationary
    single server queue", J. Austral. Math. Soc. 8, 683-699, 1968.

    Examples
    --------
    >>> from cmb.processes import MM1
    >>> MM1(0.5).mean, MM1(0.5).sigma2
    (1.0, 29.0)
    """

    rho: float
    start: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        settle(self, "rho", _arguments.number("rho", self.rho, 0, 1))
        if self.start is not None:
            settle(self, "start", _arguments.number("start", self.start))
            if self.start < 0:
                raise ValueError(f"start must be a wait of 0 or more; got {self.start}")

    @property
    def mean(self) -> float:
        return self.rho / (1 - self.rho)

    @property
    def sigma2(self) -> float:
        rho = self.rho
        return rho * (2 + 5 * rho - 4 * rho**2 + rho**3) / (1 - rho) ** 4

    @property
    def skewness(self) -> float:
        cumulant = np.polyval([2, -14, 42, -80, 86, 78, 6, 0], self.rho)
        return float(cumulant / (1 - self.rho) ** 7 / self.sigma2**1.5)

    def chunks(self, rng: np.random.Generator, size: int) -> Iterator[FloatArray]:
        wait = self.start
        if wait is None:
            # A customer waits with probability rho, and then exponentially.
            waits = rng.random() < self.rho
            wait = waits * rng.standard_exponential() / (1 - self.rho)
        while True:
            wait = _lindley(rng, out := np.empty(size), wait, self.rho)
            yield out


@compiled
def _move_balls(
    rng: np.random.Generator, out: FloatArray, held: int, balls: int
) -> int:
    for i in range(out.size):
        out[i] = held
        held += 1 - 2 * (rng.random() * balls < held)
    return held


@dataclass(frozen=True)
class Ehrenfest(Process):
    """The number of balls in one of two urns, as a random ball changes urn each step.

    Parameters
    ----------
    balls : int, default 8
        At least 2.
    start : int, optional
        The first value. By default it is drawn from the stationary, binomial law.

    Examples
    --------
    >>> from cmb.processes import Ehrenfest
    >>> Ehrenfest(8).mean, Ehrenfest(8).sigma2
    (4.0, 14.0)
    """

    balls: int = 8
    start: int | None = field(default=None, kw_only=True)

    skewness = 0.0

    def __post_init__(self) -> None:
        settle(self, "balls", _arguments.whole("balls", self.balls, least=2))
        if self.start is not None:
            start = _arguments.whole("start", self.start, least=0, most=self.balls)
            settle(self, "start", start)

    @property
    def mean(self) -> float:
        return self.balls / 2

    @property
    def sigma2(self) -> float:
        return self.balls * (self.balls - 1) / 4

    def chunks(self, rng: np.random.Generator, size: int) -> Iterator[FloatArray]:
        held = int(rng.binomial(self.balls, 0.5)) if self.start is None else self.start
        while True:
            held = _move_balls(rng, out := np.empty(size), held, self.balls)
            yield out
