"""Applies procedures to the real data, through the code that the loop uses."""
