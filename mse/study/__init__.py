"""The study file and its tables: the one place where input is checked."""
