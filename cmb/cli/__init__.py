"""The commands ``cmb analyze``, ``cmb plan`` and ``cmb cite``."""

import argparse
import io
import os
import sys
from typing import NoReturn

from cmb import __version__, bounds
from cmb.cli._text import plain

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, plain(f"{self.prog}: {message} (see {self.prog} --help)") + "\n")


def _warmup(text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise argparse.ArgumentTypeError(
            f"must be auto or a whole number; got {text!r}"
        )
    return text if text == "auto" else int(text)


def _rows(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number; got {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    top = _Parser(prog="cmb", description="How far to trust the mean of a simulation.")
    top.add_argument("--version", action="version", version=f"cmb {__version__}")
    commands = top.add_subparsers(dest="command", required=True)

    about = (
        "Discard the warm-up, give an interval for the mean, and say whether "
        "to trust it."
    )
    add = commands.add_parser(
        "analyze",
        help="an interval for each series in a file",
        description=about,
        epilog="example: cmb analyze waits.csv --column wait --tolerance 0.1",
    ).add_argument
    add(
        "file",
        metavar="FILE",
        help="delimited text, .xlsx or .npy; - for standard input",
    )
    add(
        "--column",
        metavar="NAME",
        action="append",
        help="a name or a number from 1; may be repeated (default: every numeric "
        "column but counters)",
    )
    add("--by", metavar="NAME", help="give one row for each value of this column")
    add(
        "--time",
        metavar="NAME",
        help="weight each value by the time until the next row",
    )
    add(
        "--warmup",
        metavar="auto|N",
        type=_warmup,
        default="auto",
        help="rows to discard from each series (default: auto)",
    )
    add("--independent", action="store_true", help="the rows are independent runs")
    add(
        "--tolerance",
        metavar="DELTA",
        type=float,
        help="say how long a run stays within this of the true mean",
    )
    add("--confidence", metavar="P", type=float, default=0.95, help="default: 0.95")
    add("--json", action="store_true", help="print JSON in place of a table")
    add("--plot", metavar="PNG", help="save a picture of each series, up to 12")
    add(
        "--separator",
        choices=[",", ";", "|", "tab", "space"],
        metavar="SEP",
        help="one of , ; | tab space (default: detected)",
    )
    add(
        "--decimal",
        choices=[".", ","],
        metavar="MARK",
        help=". or , (default: detected)",
    )
    add("--skip", metavar="N", type=_rows, default=0, help="ignore the first N lines")

    about = "Give any two of --delta, --k and --probability, and get the third."
    add = commands.add_parser(
        "plan",
        help="how many samples keep the running mean within a tolerance",
        description=about,
        epilog="example: cmb plan --delta 0.5 --sigma 5",
    ).add_argument
    add(
        "--delta",
        "--tolerance",
        type=float,
        help="the tolerance, in the units of the data",
    )
    add("--k", type=float, help="the first sample that must be within it")
    add("--probability", metavar="P", type=float, help="default: 0.95")
    add(
        "--sigma",
        type=float,
        default=1.0,
        help="the root of the variance parameter (default: 1)",
    )
    add("--df", type=float, help="the degrees of freedom, if sigma is an estimate")
    add(
        "--m",
        type=float,
        help="compare with the mean of the first M values, not the true mean",
    )
    add("--sides", type=int, choices=[1, 2], default=2, help="default: 2")
    add(
        "--method",
        choices=["bound", "simple", "corrected", "exact"],
        default="bound",
        help="default: bound",
    )

    add = commands.add_parser(
        "cite",
        help="cite a reference value",
        description="Print a citation, or with no ID list them all.",
        epilog="example: cmb cite two-sided-quantile-p0.95 --style bibtex",
    ).add_argument
    add("id", metavar="ID", nargs="?", help="the identifier of a reference value")
    add("--style", choices=["text", "bibtex"], default="text", help="default: text")
    return top


def _plan(options: argparse.Namespace) -> None:
    delta, k, probability = options.delta, options.k, options.probability
    if (delta is None and k is None) or None not in (delta, k, probability):
        raise ValueError("give --delta, or --k, or both without --probability")
    probability = 0.95 if probability is None else probability
    shared = {
        name: getattr(options, name) for name in ("sigma", "m", "sides", "method", "df")
    }
    if k is None:
        k = bounds.sample_size(delta, probability, **shared)
    elif delta is None:
        delta = bounds.tolerance(k, probability, **shared)
    else:
        probability = bounds.stay_probability(delta, k, **shared)
    centre = (
        "the true mean"
        if options.m is None
        else f"the mean of the first {options.m:.0f}"
    )
    band = "within {:.6g} of" if options.sides == 2 else "at most {:.6g} above"
    hedge = "about" if options.method == "corrected" else "at least"
    print(
        f"From sample {k:.0f} on, the running mean stays {band.format(delta)} "
        f"{centre}, with "
        f"probability {hedge} {probability:.10g}.\nThis is for independent normal "
        "data with "
        f"sigma = {options.sigma:g}; for other data it is a limit."
    )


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
    >>> main(["plan", "--delta", "0.5", "--sigma", "5"])  # doctest: +ELLIPSIS
    From sample 503 on, ...
    0
    """
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        {"analyze": _report, "plan": _plan, "cite": _cite}[options.command](options)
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
