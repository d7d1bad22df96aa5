"""The `assessment` operating model: an existing assessment is the history."""
