"""Limit distributions in float64, accurate in both tails."""

from cmb.laws._law import Law
from cmb.laws._supremum import brownian_supremum

__all__ = ["Law", "brownian_supremum"]
