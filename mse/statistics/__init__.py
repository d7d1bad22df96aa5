"""Performance statistics, and the quantities that they summarise."""
