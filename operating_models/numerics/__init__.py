"""Numerical tools with no fisheries in them: the compiler, linear algebra and a fast exponential."""
