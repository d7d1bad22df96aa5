"""`fit.html`: estimators fitted to the real data."""
