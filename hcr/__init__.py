"""What to do about it: harvest control rules as pure NumPy functions, from estimates to a TAC."""

from hcr.hockey_stick import hockey_stick
from hcr.limits import Change, Limit, Limits, apply_limits
from hcr.mp1 import mp1, recent_ratio

__all__ = ["Change", "Limit", "Limits", "apply_limits", "hockey_stick", "mp1", "recent_ratio"]
