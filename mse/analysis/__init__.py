"""What is made from simulations: statistics, tuning, comparison, simulation tests and advice."""
