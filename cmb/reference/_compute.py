"""Compute an entry from its definition."""

import mpmath as mp

from cmb.reference._catalogue import CATALOGUE, Family
from cmb.reference._table import Entry, find


def compute(family: Family, argument: str) -> Entry:
    """Compute one entry by both methods, which must agree on every digit."""
    identifier = family.id.format(argument)
    # At 50 digits, the smallest gap loses 16 of these guard digits to cancellation.
    with mp.workdps(family.digits * 8 // 5):
        values = {
            name: mp.nstr(
                method(mp.mpf(argument)), family.digits, strip_zeros=False, min_fixed=-4
            )
            for name, method in family.methods.items()
        }
    if len(values) < 2 or len(agreed := set(values.values())) > 1:
        raise ArithmeticError(
            f"{identifier} needs two methods that agree; got {values}"
        )
    definition = family.definition.format(argument)
    return Entry(identifier, agreed.pop(), definition, tuple(values))


def recompute(id: str) -> str:
    """Compute a published value afresh, by both of its methods.

    Parameters
    ----------
    id : str
        The identifier of an entry of `table`.

    Returns
    -------
    str
        The digits on which the methods agree, in the form that `value` returns.

    Raises
    ------
    ArithmeticError
        If the methods disagree in any published digit.

    Examples
    --------
    >>> from cmb import reference
    >>> reference.recompute("simple-gap-p0.5") == reference.value("simple-gap-p0.5")
    True
    """
    return compute(*CATALOGUE[find(id).id]).value
