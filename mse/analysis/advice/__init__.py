"""Applies procedures to the real data, with the same code that the closed loop uses."""
