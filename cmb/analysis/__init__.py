"""Your own output: what to discard, an honest interval, and how much longer to run."""

from cmb.analysis._analyze import analyze
from cmb.analysis._result import Analysis

__all__ = ["Analysis", "analyze"]
