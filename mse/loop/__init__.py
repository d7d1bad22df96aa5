"""The closed loop: observe, estimate, decide, limit, fish, grow."""
