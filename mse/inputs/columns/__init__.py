"""Decides which columns of a table are catch, which are indices, and which are neither."""
