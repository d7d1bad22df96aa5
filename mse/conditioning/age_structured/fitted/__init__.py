"""Age-structured histories that are drawn from their posterior, given the catch and indices."""
