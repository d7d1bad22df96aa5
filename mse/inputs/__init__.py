"""Reading what users write: the building blocks of settings, tables, curves, distributions and their own code."""
