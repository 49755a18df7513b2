"""Check derivations with SymPy. Nothing here touches the float64 code."""

from cmb.symbolic._normal import Phi, normal_density
from cmb.symbolic._verify import NotEqualError, UndecidedError, verify

__all__ = ["NotEqualError", "Phi", "UndecidedError", "normal_density", "verify"]
