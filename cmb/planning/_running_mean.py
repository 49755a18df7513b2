"""A running mean to put questions to: its risk, and the three inverses of that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmb import _arguments
from cmb._arguments import FloatArray
from cmb._text import option
from cmb._verdict._options import Options
from cmb._verdict._result import Analysis
from cmb.analysis._analyze import are_several, runs_of
from cmb.bounds._limits import Limits
from cmb.planning._backtest import Backtest, backtest_of
from cmb.planning._chart import Chart
from cmb.planning._forecast import Forecast
from cmb.planning._forecasting import Calendar, Forecaster, in_order
from cmb.planning._given import Cumulants, Paths
from cmb.planning._law import Law
from cmb.planning._models import Gaussian, of_distributions, of_process
from cmb.planning._questions import (
    checked_risk,
    checked_sides,
    checked_terms,
    each,
    one_question,
)
from cmb.planning._steady import Steady
from cmb.planning._store import Shortfall, answers_for, shortfall_of

_MOST_PATHS, _MOST_SAMPLED, _MOST_DRAWN = 10**6, 10**8, 10**4


@dataclass(frozen=True, repr=False)
class RunningMean:
    r"""The running mean of a process, and its risk of passing limits.

    Build it once, then ask for a `risk`, or for the `limit`, `start` or `stock` that
    gives one. The arguments of those questions broadcast, as SciPy's do.

    Parameters
    ----------
    mean : float
        The true mean of one value.
    sigma : float
        The standard deviation of one value. For correlated values, the square root
        of the variance parameter :math:`\lim \operatorname{Var}(S_n) / n`, where
        :math:`S_n` is the sum of the first :math:`n`.
    skewness : float, default 0
        The skewness of one value. For correlated values, that of the sum:
        :math:`\lim \kappa_3(S_n) / (n \sigma^3)`. Less than 1e6 in size.

    Attributes
    ----------
    mean, sigma, skewness : float
        As given, those of the distribution, or as estimated from a steady history.
        For paths or a forecast they only describe the values, and no answer uses them.
    analysis : Analysis or None
        The verdict on a steady history.

    See Also
    --------
    from_distribution : The exact risk, for a known law, a season or a Markov chain.
    from_process : For AR(1) or a queue.
    from_covariance : For any Gaussian process.
    from_history : For demand, or any process, that is known only by its past values.
    from_paths : For futures that some other model has simulated.
    cmb.exit_probability : The papers' case: for ever, no stock, equal limits.

    Notes
    -----
    With no skewness the sum is taken for a Brownian motion. For independent normal
    values that is a guarantee: the true risk is at most this. For other data it is a
    limit as `start` grows. Its relative error is under 1e-9 for risks down to 1e-12.

    With skewness, the sum is taken for an inverse Gaussian process on the side of
    the long tail, and for a Brownian motion on the other. The risk is the greatest for
    any skewness up to the one given, so more skewness never lowers it. With two limits
    the two risks are added. That is an approximation and no guarantee. It is meant for
    risks of 0.2% or more, and for correlated values, for a `start` of 30 integrated
    autocorrelation times or more.

    References
    ----------
    D. I. Singham and M. P. Atkinson, "Boundary crossing probabilities for the
    cumulative sample mean", Probab. Engrg. Inform. Sci. 32, 275-295, 2018.

    T. W. Anderson, "A modification of the sequential probability ratio test to reduce
    the sample size", Ann. Math. Statist. 31, 165-197, 1960.

    F. Dufresne and H. U. Gerber, "The probability of ruin for the inverse Gaussian and
    related processes", Insurance Math. Econom. 12, 9-22, 1993.

    Examples
    --------
    Daily demand has mean 100 and standard deviation 25. A factory makes 105 a day, and
    has 125 in stock. What is the risk of a backlog from day 30 to day 120?

    >>> import cmb
    >>> demand = cmb.RunningMean(100, 25)
    >>> round(demand.risk(105, start=30, until=120, stock=125), 4)
    0.0784
    >>> skewed = cmb.RunningMean(100, 25, skewness=2)
    >>> round(skewed.risk(105, start=30, until=120, stock=125), 4)
    0.0915
    """

    mean: float
    sigma: float
    skewness: float = field(default=0, kw_only=True)
    analysis: Analysis | None = field(default=None, init=False)
    _law: Law = field(init=False)

    def __post_init__(self) -> None:
        """Check the three numbers."""
        self._hold(Cumulants.of(self.mean, self.sigma, self.skewness))

    def _hold(self, law: Law) -> None:
        names = "mean", "sigma", "skewness", "analysis", "_law"
        for name, value in zip(names, (*law.moments, law.analysis, law), strict=True):
            object.__setattr__(self, name, value)

    @classmethod
    def _of(cls, law: Law) -> Self:
        """Make a plan from any law."""
        plan = cls(0, 1)
        plan._hold(law)
        return plan

    @classmethod
    def from_distribution(
        cls, law: Any, *, transition: ArrayLike | None = None, first: int | None = None
    ) -> Self:
        """Take values of a known law, or of a season or a chain, and give exact risks.

        Parameters
        ----------
        law : scipy.stats distribution, or list of them
            Frozen, or one of SciPy's newer objects; discrete or continuous, with a
            finite mean. Tables, made by ``rv_discrete(values=...)``, must lie on a
            lattice of at most a million steps, as whole numbers and short decimals do.
            A list is taken in turn, over and over, and may hold plain numbers.
        transition : array_like of shape (laws, laws), optional
            Take the list for the states of a Markov chain. Row i has the chances of the
            next state, after state i. Given the states, the values are independent.
        first : int, optional
            The place in the list, from 0, of the first value's law. By default a season
            begins with the first, and a chain in its stationary law.

        Returns
        -------
        RunningMean
            For a list, its questions need an `until`. Its `sigma` and `skewness` are
            those of the sum, and infinite or NaN where it has none. The answers do not
            use them.

        Notes
        -----
        The remaining risk is carried back from the horizon a sample at a time, on finer
        and finer grids. It has an absolute error under 1e-6, so a smaller risk may come
        out as 0, and the inverses take risks from 1e-5. For one limit, `stock` costs
        about as much as `risk`.

        On a lattice, a sum that touches a limit has not passed it, whatever the
        rounding of ``j * upper``. A risk then moves in steps, so an inverse may give
        less risk than was asked for.

        A question that would take more than some seconds raises `ValueError`, and
        says what would do. That happens with no horizon if the tail is very heavy,
        or a limit within about ``sigma / 30`` of the mean.

        References
        ----------
        S. Asmussen and H. Albrecher, *Ruin Probabilities*, 2nd ed., World Scientific,
        2010.

        Examples
        --------
        >>> import cmb
        >>> from scipy import stats
        >>> orders = cmb.RunningMean.from_distribution(stats.poisson(2))
        >>> round(orders.risk(2.5, 1.5, start=20, until=200), 6)
        0.172403
        >>> orders.stock(3, until=365)
        3.0

        Quiet spells and busy ones:

        >>> laws = [stats.norm(90, 15), stats.norm(130, 15)]
        >>> moves = [[0.95, 0.05], [0.15, 0.85]]
        >>> spells = cmb.RunningMean.from_distribution(laws, transition=moves)
        >>> round(spells.risk(110, until=365, stock=300), 5)
        0.10505
        """
        return cls._of(of_distributions(law, transition, first))

    @classmethod
    def from_process(cls, process: Any) -> Self:
        """Take one of `cmb.processes`, and give its exact risks.

        Parameters
        ----------
        process : AR1, MA1, MM1, Breakdowns, Ehrenfest, or an independent process
            It begins in its stationary law, or at its ``start``.

        Returns
        -------
        RunningMean
            Unless the values are independent, its questions need an `until`.

        Notes
        -----
        The method is that of `from_distribution`, with an error under 1e-6, or 1e-4 for
        `MM1`, whose inverses take risks from 1e-3. A queue's cost grows as the square
        of the horizon. `MA1` is sampled, as by `from_covariance`.

        Examples
        --------
        >>> import cmb
        >>> plan = cmb.RunningMean.from_process(cmb.processes.AR1(0.8))
        >>> round(plan.risk(0.5, start=30, until=365), 5)
        0.25063
        """
        return cls._of(of_process(process))

    @classmethod
    def from_covariance(cls, mean: ArrayLike, covariance: ArrayLike) -> Self:
        """Take Gaussian values with any trend and any correlation, down to tiny risks.

        Parameters
        ----------
        mean : float or array_like of shape (n,)
            Of all the values, or of each.
        covariance : array_like of shape (n, n)
            Of the values, and not of their sums. n is at most 4,000.

        Returns
        -------
        RunningMean
            Its questions need an `until`, up to n.

        Notes
        -----
        Paths are drawn given that a limit is passed, from a fixed seed, until the
        relative error is 1% or there are ``2e8 / until`` of them. `error` gives it.

        References
        ----------
        A. B. Owen, Y. Maximov and M. Chertkov, "Importance sampling the union of rare
        events with an application to power systems analysis", arXiv:1710.06965, 2017.

        Examples
        --------
        >>> import numpy as np, cmb
        >>> from scipy.linalg import toeplitz
        >>> plan = cmb.RunningMean.from_covariance(0, toeplitz(0.8 ** np.arange(365)))
        >>> f"{plan.risk(0.5, start=30, until=365, stock=150):.1e}"
        '1.8e-08'
        """
        return cls._of(Gaussian.of(mean, covariance))

    @classmethod
    def from_paths(cls, paths: ArrayLike) -> Self:
        """Take simulated futures from any model, such as Prophet's or a SimPy one.

        Parameters
        ----------
        paths : array_like of shape (paths, horizon)
            A future in each row: its values, and not their sums. The rows must be
            independent draws, and ten or more. Prophet gives a future in each column,
            so transpose it.

        Returns
        -------
        RunningMean
            Its questions need an `until`, up to the horizon.

        Notes
        -----
        If k of m paths pass a limit, the risk is (k + 1) / (m + 1), and so never 0.
        The inverses then keep their promise for a new path of the same model, on
        average over the m. They refuse a risk under 5 / m.

        Examples
        --------
        >>> import numpy as np, cmb
        >>> futures = np.random.default_rng(1).poisson(2, size=(10_000, 365))
        >>> cmb.RunningMean.from_paths(futures).stock(3, until=365)
        3.0
        """
        return cls._of(Paths.of(paths))

    @classmethod
    def from_history(
        cls,
        y: ArrayLike,
        *,
        period: float | Sequence[float] | None = None,
        forecast: Callable[[Any, int], ArrayLike] | None = None,
        steady: bool = False,
        independent: bool = False,
        warmup: int | str = 0,
    ) -> Self:
        """Plan for the values that follow `y`, from a forecast and its past errors.

        The forecast follows the level, a trend, and weekly and yearly patterns. It is
        tried from many past dates, and the future is taken to be as far off. Samples
        count from the first new value.

        Parameters
        ----------
        y : array_like or pandas.Series
            The history, of 8 to a million values. Bare numbers must be oldest first. A
            Series with dates may be in any order, and needs one value for each day,
            working day, week, month or other step. A steady history may also be a list
            or a dict of runs, which are pooled as by `cmb.analyze_runs`.
        period : float or sequence of float, optional
            The lengths of the patterns, in values, such as ``(7, 365.25)``. By default
            the dates give them. With no dates, a short period is sought, and years of
            months, weeks and days are all tried.
        forecast : callable, optional
            Your own point forecaster, in place of the one built in.
            ``forecast(history, horizon)`` gives the next `horizon` values. It is called
            up to 160 times for each horizon, on first parts of `y`, with their dates if
            there are any. It may fail on the shortest parts, but must work over the
            last third of the history, and the last one and a half horizons.
        steady : bool, default False
            Declare that the process is stable, with one mean for ever. The plan then
            counts the errors of the estimated mean, sigma and skewness, and needs no
            horizon. The result of `cmb.analyze` is kept as ``analysis``.
        independent : bool, default False
            Declare that the values are steady and independent too.
        warmup : int or "auto", default 0
            The values to discard from the start of a steady history.

        Returns
        -------
        RunningMean

        Raises
        ------
        ValueError
            If a date is repeated or absent, or under three values are not zero. For a
            steady plan, if the history has a trend, a cycle, or correlation that was
            denied, or is too short for its skewness or its correlation.

        Notes
        -----
        Questions to a forecast need an `until` of at most half the history's length n,
        and at most 10,000. The least risk that it can vouch for is the greatest of
        ``until / (10 * n)``, ``1 / n`` and 0.005. The inverses refuse a smaller one,
        and `risk` never gives one, so there read its answer as "at most".

        No risk from a history is guaranteed: it holds as far as the future is no
        stranger than the past. The book's chapters "Seasons, trends and forecasts" and
        "Plan from a steady history" give both methods, and measure them.

        References
        ----------
        P. Saoud, N. Kourentzes and J. E. Boylan, "Approximations for the lead time
        variance: a forecasting and inventory evaluation", Omega 110, 102614, 2022.

        R. J. Hyndman and G. Athanasopoulos, *Forecasting: Principles and Practice*,
        3rd ed., OTexts, 2021.

        Examples
        --------
        A shop is shut on Sundays. With 90 delivered each day, what stock covers the
        next four weeks?

        >>> import numpy as np, pandas as pd, cmb
        >>> days = pd.date_range("2023-01-01", "2024-12-31")
        >>> sold = np.random.default_rng(1).poisson(100 * (days.day_of_week < 6))
        >>> shop = cmb.RunningMean.from_history(pd.Series(sold, days))
        >>> shop.stock(90, until=28)
        85.0

        For a process that is known to be stable, a limit can hold for ever:

        >>> last_year = np.random.default_rng(1).gamma(25, 4, 365)
        >>> demand = cmb.RunningMean.from_history(last_year, independent=True)
        >>> round(demand.limit(start=30), 1)
        106.2
        """
        options = Options(warmup=warmup, independent=independent)
        if not (steady or independent):
            values, calendar = in_order(y)
            if options.warmup:
                raise ValueError(
                    f"warmup needs {option('steady', True)}, since a forecast discards "
                    "nothing; to leave out the first values all the same, cut them off"
                )
            return cls._of(
                Forecast.of(Forecaster.of(values, calendar, period, forecast))
            )
        if period is not None or forecast is not None:
            raise ValueError(
                "a steady history has one mean for ever, so it takes no period and no "
                "forecast; leave out those, or steady= and independent="
            )
        # The rows of an array may as well be days, and its columns products.
        is_pooled = are_several(y) and not hasattr(y, "shape")
        runs, calendar = (y, Calendar()) if is_pooled else in_order(y)
        return cls._of(Steady.of(runs_of(runs, independent), options, calendar))

    def sample(
        self,
        until: int,
        paths: int = 1000,
        *,
        rng: np.random.Generator | int | None = None,
    ) -> FloatArray:
        """Draw future values, for questions of your own.

        Parameters
        ----------
        until : int
            The horizon.
        paths : int, default 1000
            How many futures to draw: up to a million, and 1e8 values in all. A plan
            from paths gives its own, and repeats them only if it has too few.
        rng : numpy.random.Generator or int, optional
            The source of randomness, or a seed.

        Returns
        -------
        ndarray of shape (paths, until)
            A forecast's are never negative if its history is not, and whole numbers if
            its history is. They are made for their sums: single values far ahead vary
            more than real ones.

        Raises
        ------
        ValueError
            If the plan is from a mean and sigma, or a steady history.

        Examples
        --------
        >>> import numpy as np, cmb
        >>> y = np.random.default_rng(1).gamma(25, 4, 365)
        >>> futures = cmb.RunningMean.from_history(y).sample(28, rng=1)
        >>> futures.shape, bool(futures.min() >= 0)
        ((1000, 28), True)
        """
        until = _arguments.whole("until", until, most=_MOST_SAMPLED)
        most = min(_MOST_PATHS, _MOST_SAMPLED // until)
        paths = _arguments.whole("paths", paths, most=most)
        return self._law.sample(until, paths, np.random.default_rng(rng))

    def backtest(
        self,
        upper: float | None = None,
        lower: float | None = None,
        *,
        until: int,
        risk: float = 0.05,
        storage: float | None = None,
    ) -> Backtest:
        """Find the `stock` at past origins, and hold it against what came next.

        Each plan is made afresh, from the values before its origin alone. There are up
        to 25 origins, evenly spaced after the first third of the history.

        Parameters
        ----------
        upper, lower : float, optional
            Today's limits. At each origin they are scaled by the mean of the year
            before it, over that of the last year. If values can be negative, they are
            moved by the difference. A steady plan leaves them as they are.
        until : int
            The horizon, up to a third of the history.
        risk : float, default 0.05
        storage : float, optional
            As in `risk`. The stock needed is infinite where a full store fell short.

        Returns
        -------
        cmb.planning.Backtest

        References
        ----------
        R. J. Hyndman and G. Athanasopoulos, *Forecasting: Principles and Practice*,
        3rd ed., OTexts, 2021, on evaluation from a rolling origin.

        Examples
        --------
        >>> import numpy as np, cmb
        >>> y = np.random.default_rng(1).gamma(25, 4, 120)
        >>> len(cmb.RunningMean.from_history(y).backtest(102, until=7).table)
        19
        """
        if (history := self._law.history) is None:
            raise ValueError("a backtest needs a history; use RunningMean.from_history")
        limits, risk = one_question(upper, lower, until, risk, self._law.error, storage)
        return backtest_of(history, limits, risk)

    def plot(
        self,
        upper: float | None = None,
        lower: float | None = None,
        *,
        until: int,
        risk: float = 0.05,
        figure: Any = None,
        title: str = "",
    ) -> Any:
        """Draw the history and the mean future, over the likely course of the `stock`.

        Parameters
        ----------
        upper, lower, until, risk
            As in `stock`, but single numbers, and `until` up to 10,000. The band
            leaves out the share `risk` of futures on each side, at each date.
        figure : matplotlib.figure.Figure, optional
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
        >>> len(cmb.RunningMean(100, 20).plot(104, until=30, figure=Figure()).axes)
        2
        """
        from cmb.planning._pictures import draw_plan  # which loads Matplotlib

        until = _arguments.whole("until", until, most=_MOST_DRAWN)
        question = one_question(upper, lower, until, risk, self._law.error, None)
        return draw_plan(self._law, *question, figure, title)

    def chart(
        self, values: ArrayLike, *, risk: float = 0.05, until: int | None = None
    ) -> Chart:
        """Watch whether new values have left what the history led us to expect.

        Recent stretches of several lengths are held against the level before them, with
        the seasons, and a steady plan holds the running mean against its own too. An
        alarm rests on no later value, so looking every day costs nothing.

        Parameters
        ----------
        values : array_like or pandas.Series
            Those that came after the history, in order or with their dates.
        risk : float, default 0.05
            The probability of any false alarm up to `until`. For a forecast it comes
            from the history's own errors, of which it takes 20 or more. The chart has
            its own expectation, and does not call your ``forecast``.
        until : int, optional
            Watch only so many values, which narrows the limits. By default, and at
            most, half the history's length; for a steady plan, for ever.

        Returns
        -------
        cmb.planning.Chart

        References
        ----------
        L. Horváth, M. Hušková, P. Kokoszka and J. Steinebach, "Monitoring changes in
        linear models", J. Statist. Plann. Inference 126, 225-251, 2004.

        Examples
        --------
        >>> import numpy as np, cmb
        >>> rng = np.random.default_rng(1)
        >>> plan = cmb.RunningMean.from_history(rng.normal(size=100), independent=True)
        >>> plan.chart(rng.normal(1, 1, 200)).alarm
        15
        """
        chart: Chart = self._law.chart(values, risk, until)
        return chart

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __repr__(self) -> str:
        """Give the call that makes it."""
        return self._law.call

    def __str__(self) -> str:
        """Say how far to trust its risks."""
        return self._law.words

    def _inverse(
        self, name: str, arrays: dict[str, FloatArray], risk: ArrayLike, *more: str
    ) -> NDArray[Any]:
        def answer(limits: Limits, risk: float) -> Any:
            # A limit that is sought still has a side, and a store is still finite.
            asked = replace(limits, storage=0) if name == "storage" else limits
            asked = replace(asked, **dict.fromkeys(more, self.mean))
            answers = answers_for(self._law, asked, risk)
            return getattr(answers, name)(limits, risk, *more)

        return each(answer, arrays, checked_risk(risk, self._law.error))

    def risk(
        self,
        upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        *,
        start: ArrayLike = 1,
        until: ArrayLike | None = None,
        stock: ArrayLike = 0,
        storage: ArrayLike | None = None,
    ) -> Any:
        """Give the probability that the running mean passes a limit.

        That is the chance that the sum of the first j values is above
        ``stock + j * upper``, or below ``j * lower - stock``, for some j from `start`
        to `until`.

        Parameters
        ----------
        upper, lower : float or array_like, optional
            The limits, in the units of one value. Give one or both.
        start : int or array_like, default 1
            The first sample that counts. Samples are numbered from 1.
        until : int or array_like, optional
            The horizon: the last sample that counts. By default there is none, and a
            limit at the mean or on its wrong side has the risk 1. A plan from paths
            or from a forecast needs one.
        stock : float or array_like, default 0
            What the sum may draw on beyond each limit.
        storage : float or array_like, optional
            The most that the store holds; any more surplus is lost. It needs one limit
            and a horizon. By default all surplus is kept.

        Returns
        -------
        float or ndarray

        References
        ----------
        S. Asmussen and H. Albrecher, *Ruin Probabilities*, 2nd ed., 2010.

        Examples
        --------
        >>> import cmb
        >>> cmb.RunningMean(0, 1).risk(0.2, start=100, stock=[0, 5, 10]).round(4)
        array([0.0455, 0.0153, 0.0043])
        """
        arrays = checked_sides(upper, lower) | checked_terms(
            start, until, stock, storage
        )
        return _plain(each(lambda x, _: answers_for(self._law, x).risk(x), arrays))

    def error(
        self,
        upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        *,
        start: ArrayLike = 1,
        until: ArrayLike | None = None,
        stock: ArrayLike = 0,
    ) -> Any:
        """Give the error of a `risk`: its standard error if sampled, or else its bound.

        Parameters
        ----------
        upper, lower, start, until, stock
            As in `risk`.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ValueError
            For a plan from a mean and sigma or from a history, whose error is that of
            its assumptions.

        Examples
        --------
        >>> import numpy as np, cmb
        >>> plan = cmb.RunningMean.from_covariance(0, np.eye(100))
        >>> plan.error(1, start=40, until=100) < plan.risk(1, start=40, until=100) / 100
        True
        """
        arrays = checked_sides(upper, lower) | checked_terms(start, until, stock)
        answers = self._law.answers
        return _plain(
            each(lambda limits, _: answers(limits.until).error(limits), arrays)
        )

    def limit(
        self,
        risk: ArrayLike = 0.05,
        *,
        start: ArrayLike = 1,
        until: ArrayLike | None = None,
        stock: ArrayLike = 0,
        side: str = "upper",
        storage: ArrayLike | None = None,
    ) -> Any:
        """Find the tightest limit that is passed with at most this probability.

        Parameters
        ----------
        risk : float or array_like, default 0.05
            Strictly between 0 and 1.
        start, until, stock, storage
            As in `risk`.
        side : {"upper", "lower", "both"}, default "upper"
            With "both", each limit takes half the risk. For a mean and sigma alone
            they then come in a little, since some paths pass both.

        Returns
        -------
        float or ndarray
            The limit, or for "both" the pair ``(lower, upper)``. With a horizon and
            a large stock, an upper limit can lie under the mean.

        Examples
        --------
        >>> import cmb
        >>> demand = cmb.RunningMean(100, 25, skewness=2)
        >>> [round(x, 1) for x in demand.limit(start=100, side="both")]
        [94.4, 105.9]
        """
        _arguments.one_of("side", side, ("upper", "lower", "both"))
        arrays = checked_terms(start, until, stock, storage)
        if side == "both":
            if np.isfinite(arrays["storage"]).any():
                raise ValueError("storage needs one limit, upper or lower; got both")
            pairs = self._inverse("band", arrays, risk)
            pairs = pairs if pairs.size else np.empty((*pairs.shape, 2))
            return _plain(pairs[..., 0]), _plain(pairs[..., 1])
        return _plain(self._inverse("limit", arrays, risk, side))

    def start(
        self,
        upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        *,
        risk: ArrayLike = 0.05,
        until: ArrayLike | None = None,
        stock: ArrayLike = 0,
        storage: ArrayLike | None = None,
    ) -> Any:
        """Find the first sample from which the limits hold with at most this risk.

        Parameters
        ----------
        upper, lower, until, stock, storage
            As in `risk`.
        risk : float or array_like, default 0.05
            Strictly between 0 and 1.

        Returns
        -------
        int or ndarray of int

        Raises
        ------
        ValueError
            If no start up to `until`, or up to 1e15, is late enough.

        Examples
        --------
        >>> import cmb
        >>> cmb.RunningMean(0, 1).start(0.1, -0.1) == cmb.sample_size(0.1)
        True
        """
        arrays = checked_sides(upper, lower) | checked_terms(1, until, stock, storage)
        return _plain(self._inverse("start", arrays, risk).astype(np.int64))

    def stock(
        self,
        upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        *,
        risk: ArrayLike = 0.05,
        start: ArrayLike = 1,
        until: ArrayLike | None = None,
        storage: ArrayLike | None = None,
    ) -> Any:
        """Find the least stock with which the limits hold with at most this risk.

        Unless `storage` is given, that assumes that all surplus is kept, however much.

        Parameters
        ----------
        upper, lower, start, until, storage
            As in `risk`.
        risk : float or array_like, default 0.05
            Strictly between 0 and 1.

        Returns
        -------
        float or ndarray
            The stock, which is 0 where none is needed.

        Raises
        ------
        ValueError
            If there is no horizon, and the mean is not strictly between the limits;
            or if even a full store is not enough.

        Examples
        --------
        >>> import cmb
        >>> round(cmb.RunningMean(100, 25).stock(105, until=365), 1)
        187.2
        """
        arrays = checked_sides(upper, lower) | checked_terms(start, until, 0, storage)
        return _plain(self._inverse("stock", arrays, risk))

    def storage(
        self,
        upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        *,
        risk: ArrayLike = 0.05,
        until: ArrayLike,
    ) -> Any:
        """Find the least store that keeps the risk, if it starts full.

        Parameters
        ----------
        upper, lower : float or array_like
            One of them: a warehouse's supply, or a reservoir's draft.
        risk : float or array_like, default 0.05
        until : int or array_like

        Returns
        -------
        float or ndarray

        Notes
        -----
        A store depends on single values. For a mean and sigma they are taken to be
        normal, or gamma on the side of a long tail, and for a steady history AR(1).
        Those of a steady history, a covariance, a skewness over 2 or a queue's lower
        limit are simulated, and take risks from 0.001. No risk is less than with no
        store.

        References
        ----------
        E. S. Page, "Continuous inspection schemes", Biometrika 41, 100-115, 1954.

        Examples
        --------
        >>> import cmb
        >>> round(cmb.RunningMean(100, 20).storage(104, until=365), 1)
        288.9
        """
        arrays = checked_sides(upper, lower) | checked_terms(1, until, 0)
        return _plain(self._inverse("storage", arrays, risk))

    def shortfall(
        self,
        upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        *,
        until: ArrayLike,
        start: ArrayLike = 1,
        stock: ArrayLike = 0,
        storage: ArrayLike | None = None,
    ) -> Shortfall:
        """Say how likely, long and deep a shortfall is. A backlog is made up later.

        Parameters
        ----------
        upper, lower, until, start, stock, storage
            As in `risk`. The sizes take single values to be as `storage` does.

        Returns
        -------
        cmb.planning.Shortfall

        Examples
        --------
        >>> import cmb
        >>> round(cmb.RunningMean(100, 20).shortfall(104, until=365, stock=150).area, 2)
        31.07
        """
        arrays = checked_sides(upper, lower) | checked_terms(
            start, until, stock, storage
        )
        found = each(lambda limits, _: shortfall_of(self._law, limits), arrays)
        found = found if found.size else np.empty((*found.shape, 5))
        return Shortfall(*map(_plain, (found[..., i] for i in range(5))))


def _plain(answers: NDArray[Any]) -> Any:
    """Give a Python number where the arguments were scalars."""
    return answers if answers.ndim else answers.item()
