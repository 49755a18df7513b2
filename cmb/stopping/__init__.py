"""When to stop sampling."""

from cmb.stopping._drawing import TargetNotMetWarning
from cmb.stopping._fixed_width import Stopped, fixed_width
from cmb.stopping._two_stage import TwoStage, two_stage

__all__ = ["Stopped", "TargetNotMetWarning", "TwoStage", "fixed_width", "two_stage"]
