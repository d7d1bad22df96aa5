"""Conditioning: from data and assumptions to one history for each replicate."""
