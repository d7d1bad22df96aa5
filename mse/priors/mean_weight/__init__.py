"""A prior on depletion, from a change in the mean weight of the catch."""
