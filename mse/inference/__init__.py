"""Mode finding, the Laplace approximation and NUTS. Nothing here knows about fish.

A model is a `routine` log_density(problem, position, gradient), which returns the log density and fills in its
gradient; `problem` is whatever it needs. Each algorithm is a function that builds a routine around that one,
which the model's own module then calls from a cached kernel.
"""
