"""What is made of simulations: statistics, tuning, comparison, simulation tests and advice."""
