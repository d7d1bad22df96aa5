"""A prior on the population growth rate, from a Leslie matrix."""
