"""From life history, lengths or weights to priors for a production model."""
