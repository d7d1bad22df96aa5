"""The text files of the Lowestoft VPA suite, which ICES's assessments take as input, and the tables that SAM gives."""
