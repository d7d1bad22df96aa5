"""The Python code that a user's rule or estimator loads: how it is found, imported and identified."""
