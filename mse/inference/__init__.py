"""Mode finding, the Laplace approximation, the delta method and NUTS. Nothing here knows about fish.

A model is a `routine` log_density(problem, parameters, gradient), which returns the log density and fills in its
gradient. `problem` holds the model's data and workspace. Each compiled algorithm is a function that builds a routine
around that one, which the model's module then calls from a cached kernel.
"""
