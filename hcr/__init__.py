"""What to do about it: harvest control rules as pure NumPy functions, from estimates to a TAC."""

from hcr.limits import Change, Limit, Limits, apply_limits
from hcr.mp1 import mp1, recent_ratio

__all__ = ["Change", "Limit", "Limits", "apply_limits", "mp1", "recent_ratio"]
