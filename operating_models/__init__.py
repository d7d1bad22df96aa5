"""The equations of the true system: population dynamics, fishing and observation. They take and return arrays.

The modules serve `mse`, and their signatures may change; nothing here is public yet.
"""

__all__: list[str] = []
