"""What is true: population dynamics, fishing and observation. Arrays in, arrays out.

The modules serve `mse`, and their signatures may change; nothing here is public yet.
"""

__all__: list[str] = []
