"""`tail-prob`, and the measures of third-order tail probabilities."""
