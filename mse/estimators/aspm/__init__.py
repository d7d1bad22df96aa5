"""Age-structured production models. Conditioning fits its histories with the same code."""
