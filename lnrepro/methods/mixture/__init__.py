"""Normal scale mixtures for the logistic distribution (Monahan and Stefanski, 1989)."""
