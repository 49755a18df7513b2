"""Tables for the book's chapters. Their figure style is ``book.mplstyle``."""

from collections.abc import Iterable, Sequence


class _Markdown(str):
    def _repr_markdown_(self) -> str:
        return str(self)


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table that a notebook displays, mathematics included.

    Parameters
    ----------
    header : sequence
        The column titles.
    rows : iterable of sequences
        The cells. The first column is set to the left, and the others to the right.

    Returns
    -------
    str
        The table in Markdown.

    Examples
    --------
    >>> from cmb.book import table
    >>> print(table(["method", "$k$"], [["bound", 503]]))
    | method | $k$ |
    | :-- | --: |
    | bound | 503 |
    """
    lines = [header, [":--"] + ["--:"] * (len(header) - 1), *rows]
    for line in lines:
        if len(line) != len(header):
            raise ValueError(f"rows must have {len(header)} cells each; got {line}")
    return _Markdown("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))
