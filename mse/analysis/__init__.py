"""Statistics of simulations, and tuning to them."""
