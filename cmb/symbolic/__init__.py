"""Check derivations with SymPy. Nothing here touches the float64 code."""

from cmb.symbolic._bridge import bridge_inner_product, gram_schmidt
from cmb.symbolic._normal import Phi, normal_density
from cmb.symbolic._verify import NotEqualError, UndecidedError, verify

__all__ = [
    "NotEqualError",
    "Phi",
    "UndecidedError",
    "bridge_inner_product",
    "gram_schmidt",
    "normal_density",
    "verify",
]
