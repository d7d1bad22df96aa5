"""Harvest control rules as pure NumPy functions, from estimates to a total allowable catch (TAC)."""

from hcr.empirical import index_rule, log_slope
from hcr.hockey_stick import hockey_stick
from hcr.limits import Change, Limit, Limits, apply_limits
from hcr.mp1 import mp1, recent_ratio

__all__ = [
    "Change",
    "Limit",
    "Limits",
    "apply_limits",
    "hockey_stick",
    "index_rule",
    "log_slope",
    "mp1",
    "recent_ratio",
]
