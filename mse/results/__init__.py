"""How results are stored, and how the output folder is written."""
