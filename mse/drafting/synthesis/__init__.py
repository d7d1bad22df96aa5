"""A first study of one run of Stock Synthesis, or of a grid of runs."""
