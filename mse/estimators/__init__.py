"""Estimators: from observations to estimates, on real data and inside the loop alike."""
