"""Turn arguments into float64 arrays, or refuse them by name."""

import reprlib
from collections.abc import Collection
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]

# Well below 2**53, so that float64 holds every count and every difference exactly.
LARGEST_COUNT = 10**15


def real(name: str, value: ArrayLike) -> FloatArray:
    """Convert to float64, refusing text, booleans, complex and masked values."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} must have no masked values; fill or remove them")
    refusal = f"{name} must be a real number or an array of them; got "
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iuf" or (
            array.dtype == object
            and all(isinstance(item, Real | Decimal) for item in array.flat)
        ):
            return array.astype(np.float64, copy=False)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{refusal}{reprlib.repr(value)} ({error})") from None
    raise TypeError(refusal + reprlib.repr(value))


def require(name: str, values: FloatArray, valid: BoolArray, allowed: str) -> None:
    """Raise for the first of `values` that is not `valid`."""
    if not valid.all():
        raise ValueError(f"{name} must be {allowed}; got {first_of(values, ~valid)}")


def first_of(values: FloatArray, chosen: BoolArray) -> str:
    """Describe the first chosen value, with its position if there are several."""
    index = np.unravel_index(np.argmax(chosen), np.shape(chosen))
    value = float(np.broadcast_to(values, np.shape(chosen))[index])
    text = repr(value).removesuffix(".0")
    if np.size(chosen) == 1:
        return text
    return f"{text} at index [{', '.join(map(str, index))}]"


def positive(name: str, value: ArrayLike) -> FloatArray:
    """Accept finite numbers above zero."""
    values = real(name, value)
    require(name, values, (values > 0) & (values < np.inf), "positive and finite")
    return values


def count(name: str, value: ArrayLike, *, least: int = 1) -> FloatArray:
    """Accept whole numbers from `least` to `LARGEST_COUNT`, also as floats."""
    values = real(name, value)
    valid = (values >= least) & (values <= LARGEST_COUNT) & (np.floor(values) == values)
    require(name, values, valid, f"a whole number from {least} to {LARGEST_COUNT:.0e}")
    return values


def probability(name: str, value: ArrayLike) -> FloatArray:
    """Accept probabilities strictly between 0 and 1."""
    values = real(name, value)
    allowed = "strictly between 0 and 1 (write 95% as 0.95)"
    require(name, values, (values > 0) & (values < 1), allowed)
    return values


def one_of(name: str, value: object, choices: Collection[str | int]) -> None:
    """Accept one of a few words or whole numbers."""
    simple = isinstance(value, str | Real) and not isinstance(value, bool)
    if not simple or value not in choices:
        allowed = " or ".join(map(repr, choices))
        raise ValueError(f"{name} must be {allowed}; got {reprlib.repr(value)}")


def same_shape(**arrays: FloatArray) -> None:
    """Accept arrays that broadcast together."""
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
        raise ValueError(f"these shapes do not broadcast together: {shapes}") from None


def scalar_or_array(values: FloatArray) -> float | FloatArray:
    """Give a Python float where the arguments were scalars."""
    return float(values) if np.ndim(values) == 0 else values
