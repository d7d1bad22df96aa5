"""Reads the output of Stock Synthesis."""
