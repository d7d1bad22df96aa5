"""Whether a fit to real data should be believed, and what it implies."""
