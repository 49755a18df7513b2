"""A Sphinx extension for the calculator: its form, and the table that it reads.

The page's script holds no formula for the bounds. It interpolates in this table.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import cmb

_PAGE = "book/start/calculator"
_NODES = 1000  # enough for eight of them to give the log-odds to rounding
_LEAST_PROBABILITY, _LEAST_RISK = 1e-4, 1e-12


def _table(sides: int) -> dict[str, Any]:
    """Tabulate the log-odds of staying, at even steps of the logarithm of a."""
    ends = cmb.tolerance(1, [_LEAST_PROBABILITY, 1 - _LEAST_RISK], sides=sides)
    first, last = np.log(np.asarray(ends))
    step = (last - first) / (_NODES - 1)
    a = np.exp(first + step * np.arange(_NODES))
    stay = cmb.stay_probability(a, 1, sides=sides)
    log_odds = np.log(stay / cmb.exit_probability(a, 1, sides=sides))
    return {"first": first, "step": step, "logOdds": log_odds.tolist()}


class Calculator(SphinxDirective):
    """Place the form."""

    def run(self) -> list[Any]:
        """Read it from the file beside this one."""
        form = Path(__file__).with_suffix(".html")
        self.env.note_dependency(str(form))
        return [nodes.raw("", form.read_text(encoding="utf-8"), format="html")]


def _add_scripts(app: Sphinx, page: str, *unused: Any) -> None:
    if page == _PAGE:
        # A script, for a page opened from a file may not fetch data.
        tables = json.dumps({sides: _table(sides) for sides in (1, 2)})
        app.add_js_file(None, body=f"const CMB_TABLES = {tables};")
        app.add_js_file("calculator.js", loading_method="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the directive and the scripts."""
    app.add_directive("calculator", Calculator)
    app.connect("html-page-context", _add_scripts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
