"""What a family of reference values is made of."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import mpmath as mp

Curve: TypeAlias = Callable[..., mp.mpf]
MOST_DIGITS = 12  # of an argument, so that the proofs can recover it from a float


class Span(NamedTuple):
    """The values of an argument: from `low` to `high`, in steps if there is one."""

    low: float
    high: float
    step: float = 0

    def holds(self, text: str) -> bool:
        """Say whether a decimal is one of them."""
        low, high, step = (Fraction(str(x)) for x in self)
        return low <= (x := Fraction(text)) <= high and not (step and x % step)

    def __str__(self) -> str:
        low, high, step = (f"{Decimal(str(x)):f}" for x in self)
        if low == high:
            return f"equal to {low}"
        return f"from {low} to {high}" + f" in steps of {step}" * bool(self.step)


class Rule(NamedTuple):
    """What the arguments must meet together."""

    words: str
    holds: Callable[..., bool]


@dataclass(frozen=True)
class Family:
    """One quantity, whose arguments fill in `id` and `definition` by their names.

    `listed` has those of the table: rows, parted by ``;``, in which each argument
    has a list, parted by commas. The methods take them in the order of `spans`.
    """

    id: str
    definition: str
    spans: Mapping[str, Span]
    listed: str
    methods: Mapping[str, Curve]
    digits: int = 50
    rule: Rule = Rule("", lambda *_: True)  # noqa: RUF009 (it is immutable)

    def rows(self) -> Iterator[dict[str, str]]:
        """Give the arguments of each listed value."""
        for row in self.listed.split(";"):
            for texts in itertools.product(*(x.split(",") for x in row.split())):
                yield dict(zip(self.spans, texts, strict=True))

    def read(self, id: str) -> dict[str, str] | None:
        """Give an identifier's arguments, however spelt, if it is of this family."""
        number = r"(?P<\1>[0-9]*\\.?[0-9]+(?:e-?[0-9]{1,2})?|[0-9]+\\.)"
        found = re.fullmatch(re.sub(r"\\{(\w+)\\}", number, re.escape(self.id)), id)
        return found and found.groupdict()

    def allows(self, arguments: Mapping[str, str]) -> bool:
        """Say whether the arguments are within the family's range."""
        return all(
            span.holds(arguments[name]) for name, span in self.spans.items()
        ) and self.rule.holds(*map(Fraction, arguments.values()))

    def range(self) -> str:
        """Put that range in words."""
        spans = [f"{name} {span}" for name, span in self.spans.items()]
        return "; ".join(filter(None, [*spans, self.rule.words]))

    def numbers(self, arguments: Mapping[str, str]) -> list[mp.mpf | int]:
        """Give the arguments as the methods take them, at the working precision."""
        return [
            (int if span.step >= 1 else mp.mpf)(arguments[name])
            for name, span in self.spans.items()
        ]


def exact(argument: mp.mpf) -> Fraction:
    """Recover an argument's decimal, so that ties are exact."""
    return Fraction(mp.nstr(argument, MOST_DIGITS))


def solve(curve: Curve, level: mp.mpf) -> mp.mpf:
    """Find where, above 0.1, a rising curve reaches `level`."""
    low, high = mp.mpf("0.1"), mp.mpf("4.5")
    with mp.workdps(10):
        while curve(high) < level:
            low, high = high, 2 * high
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (middle, high) if curve(middle) < level else (low, middle)
    # The secant method, until a step is far below the last published digit.
    miss_low, miss_high = curve(low) - level, curve(high) - level
    for _ in range(20):
        step = miss_high * (high - low) / (miss_high - miss_low)
        if abs(step) <= mp.eps**0.85 * high:
            break
        low, miss_low, high = high, miss_high, high - step
        miss_high = curve(high) - level
    return high - step


def root_of(curve: Curve) -> Curve:
    """Give a curve's quantile, whose level follows the curve's other arguments."""
    return lambda *given: solve(lambda x: curve(x, *given[:-1]), given[-1])
