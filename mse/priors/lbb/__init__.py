"""Estimates of L∞, selectivity and mortality from length frequencies, by the method LBB."""
