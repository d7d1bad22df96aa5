"""A joint prior on r and the shape of the production curve, from an age-structured model at equilibrium."""
