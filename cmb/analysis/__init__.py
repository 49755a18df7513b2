"""Your own output: what to discard, an honest interval, and how much longer to run."""

from cmb.analysis._analyze import Analysis, analyze

__all__ = ["Analysis", "analyze"]
