"""Logistic regression: the plain fit, and fits with error in the linear predictor."""
