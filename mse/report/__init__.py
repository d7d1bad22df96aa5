"""Figures, tables and pages. They read results, and never simulate."""
