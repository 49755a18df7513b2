"""Show that two expressions are equal, or refuse to display them as equal."""

import random
from collections.abc import Iterable, Mapping

import sympy as sp

from cmb.symbolic._equation import Equation
from cmb.symbolic._evaluation import carry_out, vanishes

_TRIAL_POINTS = 24


class NotEqualError(ValueError):
    """The two sides differ. The message gives a point at which they do."""


class UndecidedError(ValueError):
    """Neither a proof of equality nor a counterexample was found."""


def verify(
    lhs: sp.Expr | int,
    rhs: sp.Expr | int,
    *,
    where: Mapping[sp.Symbol, sp.Expr] | None = None,
    given: sp.Rel | Iterable[sp.Rel] = (),
) -> sp.Eq:
    """Return the equation ``lhs = rhs``, for display, once it is shown to hold.

    Sums, integrals, limits and derivatives are carried out, and the difference of
    the sides must then simplify to exactly zero. Numbers can refute an equation,
    but never prove one.

    Parameters
    ----------
    lhs, rhs : sympy.Expr or int
        The two sides, without floats. The assumptions on their symbols count.
    where : dict of {sympy.Symbol: sympy.Expr}, optional
        What abbreviations stand for. They are substituted in order for the check,
        and stay short in the display.
    given : inequality or list of inequalities, optional
        Conditions such as ``k < m`` or ``phi < 1``. Each must limit a different
        symbol: its larger side, or its smaller side if the larger is a number.

    Returns
    -------
    sympy.Eq
        The two sides as they were passed.

    Raises
    ------
    NotEqualError
        If the sides differ at some point.
    UndecidedError
        If they could not be shown equal, and no such point was found.

    Notes
    -----
    As everywhere in SymPy, equal means equal wherever both sides are defined:
    ``x/x`` equals 1. The proof is as sound as SymPy's simplification.

    Examples
    --------
    >>> import sympy as sp
    >>> from cmb.symbolic import verify
    >>> i, k, m = sp.symbols("i k m", positive=True, integer=True)
    >>> verify(sp.Sum(2 * i - 1, (i, 1, m)), m**2)
    Eq(Sum(2*i - 1, (i, 1, m)), m**2)
    >>> verify(abs(k - m), m - k, given=k < m)
    Eq(Abs(k - m), -k + m)
    >>> verify(sp.Sum(i, (i, 1, m)), m**2 / 2)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ...
    cmb.symbolic._verify.NotEqualError: ... differ by ... at m = ...
    """
    lhs, rhs = exact("lhs", lhs), exact("rhs", rhs)
    sides = sp.Tuple(lhs, rhs)
    for symbol, meaning in (where or {}).items():
        sides = sides.subs(symbol, _meaning_of(symbol, meaning))
    _refuse_namesakes(sides)
    changes = _changes_of_variable(given)
    left, right = map(carry_out, sides.subs(changes))

    if sp.Tuple(left, right).has(sp.nan, sp.zoo, sp.AccumBounds):
        raise UndecidedError(f"a side of {lhs} = {rhs} has no definite value")
    difference = sp.S.Zero if left == right else left - right
    if vanishes(difference):
        return Equation(lhs, rhs, evaluate=False)

    if found := _counterexample(difference, sp.Tuple(*sides.free_symbols), changes):
        raise NotEqualError(f"{lhs} and {rhs} differ by {found}")
    raise UndecidedError(
        f"could not decide whether {lhs} = {rhs}; their difference is {difference}"
    )


def exact(name: str, value: object) -> sp.Expr:
    """Accept a scalar expression without floats."""
    try:
        expression = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expression = None
    if not isinstance(expression, sp.Expr) or expression.is_Matrix:
        raise TypeError(f"{name} must be a scalar SymPy expression; got {value!r}")
    if expression.has(sp.Float):
        raise TypeError(f"{name} must be exact, but {value} has a float; use Rational")
    return expression


def _meaning_of(symbol: sp.Symbol, meaning: object) -> sp.Expr:
    # SymPy has already used the symbol's assumptions, so its meaning must honour them.
    expression = exact(f"where[{symbol}]", meaning)
    if sp.check_assumptions(expression, against=symbol) is False:
        raise ValueError(
            f"where[{symbol}] = {meaning} breaks that symbol's assumptions"
        )
    return expression


def _refuse_namesakes(sides: sp.Tuple) -> None:
    names = [str(symbol) for symbol in sides.free_symbols]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"two symbols with different assumptions are named {twice[0]}")


def _changes_of_variable(
    given: sp.Rel | Iterable[sp.Rel],
) -> list[tuple[sp.Symbol, sp.Expr]]:
    """Write k < m as m = k + gap, which SymPy's assumptions can express."""
    changes: list[tuple[sp.Symbol, sp.Expr]] = []
    for condition in given if isinstance(given, Iterable) else [given]:
        if condition is sp.true:
            continue
        symbol, limit, side = None, sp.nan, 1
        if isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            symbol, limit = condition.gts, condition.lts
            if symbol.is_number:
                symbol, limit, side = limit, symbol, -1
        if not isinstance(symbol, sp.Symbol) or symbol in dict(changes):
            raise ValueError(
                "given must hold inequalities that each limit a symbol of their own, "
                f"such as k < m or phi < 1; got {condition}"
            )
        limit = limit.subs(changes)
        if limit.has(symbol):
            raise ValueError(f"given bounds {symbol} by itself: {condition}")
        sign = "positive" if condition.rel_op in ("<", ">") else "nonnegative"
        whole = (limit.is_integer and symbol.is_integer) or None
        changes.append((symbol, limit + side * sp.Dummy(integer=whole, **{sign: True})))
    return changes


def _counterexample(
    difference: sp.Expr, symbols: sp.Tuple, changes: list[tuple[sp.Symbol, sp.Expr]]
) -> str | None:
    """Describe a point, within the assumptions, where the difference is not zero."""
    rng = random.Random(0)
    symbols = sp.Tuple(*sp.ordered(symbols))
    changed = symbols.subs(changes)
    pool = [sp.Rational(n, d) for n in range(-6, 7) for d in (1, 7)]
    allowed = {
        symbol: [value for value in pool if sp.check_assumptions(value, against=symbol)]
        for symbol in sp.ordered(changed.free_symbols)
    }
    if not all(allowed.values()):
        return None
    for _ in range(_TRIAL_POINTS if allowed else 1):
        point = {symbol: rng.choice(values) for symbol, values in allowed.items()}
        values = dict(zip(symbols, changed.subs(point), strict=True))
        if not all(sp.check_assumptions(v, against=s) for s, v in values.items()):
            continue
        value = difference.subs(point).doit()
        if not value.is_number or value.has(sp.nan, sp.zoo, sp.Sum, sp.Integral):
            continue
        # Rounding noise changes with the precision; a true difference does not.
        rough, fine = (value.evalf(digits, maxn=5 * digits) for digits in (30, 90))
        if sp.nan in (rough, fine):
            continue
        if fine.is_infinite or (fine != 0 and abs(rough / fine - 1) < 1e-20):
            at = ", ".join(f"{symbol} = {number}" for symbol, number in values.items())
            return f"{fine.evalf(3)!s} at {at}" if at else str(fine.evalf(3))
    return None
