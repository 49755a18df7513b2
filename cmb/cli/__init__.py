"""The commands ``cmb analyze``, ``cmb plan`` and ``cmb cite``."""

import argparse
import io
import os
import sys

from cmb.cli import _options, _plan
from cmb.cli._text import plain

__all__ = ["main"]


def _cite(options: argparse.Namespace) -> None:
    from cmb import reference  # each command loads only what it needs

    if options.id is None:
        print(*(entry.id for entry in reference.table()), sep="\n")
    else:
        print(reference.cite(options.id, options.style))


def _report(options: argparse.Namespace) -> None:
    from cmb.cli._analyze import run

    run(options)


def main(arguments: list[str] | None = None) -> int:
    """Run one command, and return its exit status: 0, or 2 for a mistake.

    Examples
    --------
    >>> from cmb.cli import main
    >>> main(["plan", "--delta", "0.5", "--sigma", "5"])  # doctest: +ELLIPSIS
    From sample 503 on, ...
    0
    """
    options = _options.parse(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    commands = {"analyze": _report, "plan": _plan.run, "cite": _cite}
    try:
        commands[options.command](options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError) as error:
        cause = (
            f"{error.filename}: {error.strerror}"
            if isinstance(error, OSError)
            else error
        )
        print(plain(f"cmb {options.command}: {cause}"), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
