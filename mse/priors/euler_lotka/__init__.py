"""A prior on the population growth rate Rmax, from the Euler-Lotka equation."""
