"""`convolution`, and the measures of the sum of logistic variables."""
